//! The one table of primitives: the operations whose names start with `%`, which only the built-in
//! library can name.
//!
//! A row gives a primitive's operands, the type of its result, its effect, and how it is lowered.
//! The compiler makes its checks from the operands. The optimiser trusts the result and the effect.

#![no_std]
#![forbid(unsafe_code)]

mod index;
mod table;

use xukut_abi::{Kind, Value};
use xukut_codegen::Pure;
use xukut_codegen::ir::Type;
use xukut_codegen::operation::{Operation, Operator, Predicate};

pub use index::{all, find};

/// What a primitive asks of one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// Nothing that compiled code tests.
    Any,
    /// An object of another type is an error.
    Checked(Type),
    /// The library vouches for the type.
    Trusted(Type),
}

/// What a primitive does besides giving its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Nothing but reading and allocating, once its operands have passed their checks.
    None,
    /// It may change something, or fail.
    Some,
    /// It always raises an error, and returns only if a handler answers that.
    Raises,
    /// It passes control on, so any number of values may come back.
    Calls,
}

/// What a primitive becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lowering {
    /// This value.
    Constant(Value),
    /// Its operand, which must not be [`Value::UNBOUND`].
    Defined,
    /// A new pair.
    Cons,
    /// A new list of its operands.
    List,
    /// A new block of its operands.
    Block(Kind),
    /// A new block whose length is its first operand.
    Sized(Kind),
    /// A read of this word of a pair.
    PairRef(usize),
    /// A write of it.
    PairSet(usize),
    /// A read of an element of this kind of block, with a check of the index.
    Element(Kind),
    /// A write of one.
    SetElement(Kind),
    /// A read of a record's field. It takes the record, its type and a constant index.
    Field(Access),
    /// A write of one.
    SetField(Access),
    /// A read of a field with no check. It takes the record and a constant index.
    Slot,
    /// A write of one.
    SetSlot,
    /// One operation of the IR.
    Compute(Operation),
    /// A plain call of a function of floats.
    Pure(Pure),
    /// A read of the dynamic environment.
    Environment,
    /// A write of it.
    SetEnvironment,
    /// Takes the scheduler's lock.
    Lock,
    /// Gives it up.
    Unlock,
    /// Arithmetic on numbers of any type. The built-in procedure of this name does what is not done inline.
    Arithmetic(Operator, &'static str),
    /// A branch.
    Test(Predicate),
    /// A branch on whether its operand is nil.
    IsNull,
    /// Its operands, as several values.
    Values,
    /// A call whose last operand is a list of arguments.
    Apply,
    /// The elements of a list, as several values.
    ReturnList,
    /// A call of its operand with the current continuation.
    Capture,
    /// Takes a lambda and `call/cc`. Where it can, it makes each call of the continuation a jump.
    Escape,
    /// The same as `Capture` with two more arguments, for a continuation that is resumed once.
    CaptureOnce,
    /// A call of its operand on empty stacks.
    Afresh,
    /// A gate to a function of the runtime, which takes up to this many more operands.
    Rust(usize),
}

/// Who wrote an access to a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// The built-in library.
    Library,
    /// `define-record-type`. The accessor has no text of its own, so its errors are its caller's.
    Accessor,
}

/// One row of the table.
#[derive(Clone, Copy, Debug)]
pub struct Primitive {
    /// Its name, with the `%`.
    pub name: &'static str,
    /// The operands that it must have.
    pub operands: &'static [Operand],
    /// The type of its result, if that is known.
    pub result: Option<Type>,
    /// What else it does.
    pub effect: Effect,
    /// What it becomes.
    pub lowering: Lowering,
}

impl Primitive {
    /// Whether it takes `count` operands.
    pub fn accepts(&self, count: usize) -> bool {
        let optional = match self.lowering {
            Lowering::List | Lowering::Values | Lowering::Apply => usize::MAX,
            Lowering::Block(Kind::Vector | Kind::Record) => usize::MAX,
            Lowering::Rust(optional) => optional,
            _ => 0,
        };
        let extra = count.checked_sub(self.operands.len());
        extra.is_some_and(|extra| extra <= optional)
    }

    /// Whether it can be left out when its result is not wanted.
    pub fn is_pure(&self) -> bool {
        let is_checked = |operand: &Operand| matches!(operand, Operand::Checked(_));
        self.effect == Effect::None && !self.operands.iter().any(is_checked)
    }

    /// Whether it gives one value, and neither branches nor passes control on.
    pub fn is_plain(&self) -> bool {
        match self.lowering {
            Lowering::Arithmetic(operator, _) => operator.order().is_none(),
            Lowering::Test(_) | Lowering::IsNull | Lowering::Values => false,
            _ => self.effect != Effect::Calls,
        }
    }
}
