//! The core language, which the expander makes, the optimiser improves and the compiler consumes.
//!
//! Each [`Local`] is bound in exactly one place, and used only within that binding's scope.
//! Operands are evaluated from left to right.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::{Kind, Name, Place};

/// What is compiled and run in one go.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// To be run in order. The last one's values are the unit's.
    pub forms: Vec<Form>,
    /// The local variables of all the forms, indexed by [`Local::index`].
    pub variables: Vec<Variable>,
}

/// A top-level form.
#[derive(Clone, Debug)]
pub enum Form {
    /// Gives a global its value.
    Define(GlobalId, Expression),
    /// Evaluates an expression, which may have any number of values.
    Expression(Expression),
}

/// A global variable. The numbers are dense, and last as long as the session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(pub u32);

impl GlobalId {
    /// The number, as an index.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// What the compiler may know of a global variable.
#[derive(Clone, Debug)]
pub struct Global {
    /// Its name in the source. Different globals may share one.
    pub name: Name,
    /// Whether it can change.
    pub mutability: Mutability,
}

/// Whether a global variable can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mutability {
    /// It has one definition, in the first unit that mentions it, and no assignment. A program
    /// may still try to read it before that definition has run.
    Fixed,
    /// It may be defined and assigned any number of times, or never.
    Assignable,
}

/// A local variable. The numbers are dense within a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Local(pub u32);

impl Local {
    /// The number, as an index.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// What the compiler may know of a local variable.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name in the source.
    pub name: Name,
    /// Whether any [`Expression::SetLocal`] names it.
    pub assigned: bool,
    /// How many [`Expression::Local`] name it.
    pub references: u32,
}

/// What to tell the user when an operation fails.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    /// Where the operation was written.
    pub place: Place,
    /// Its name as the user knows it, such as `cadr`.
    pub operation: Name,
    /// The innermost of the user's procedures that was inlined to bring the operation here.
    pub inlined: Option<Arc<InlinedCall>>,
}

/// A call that the optimiser removed, which a backtrace should still show.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct InlinedCall {
    /// The procedure that was called.
    pub procedure: Name,
    /// The call.
    pub site: Site,
}

/// An expression.
#[derive(Clone, Debug)]
pub enum Expression {
    /// A literal. One that has an identity, such as a list or a string, is never duplicated.
    Constant(Kind),
    /// The value of a local variable.
    Local(Local),
    /// The value of a global variable; an error if it has none.
    Global(GlobalId, Site),
    /// Assigns a local variable. The value is unspecified.
    SetLocal(Local, Box<Expression>),
    /// Assigns a global variable; an error if it was never defined. The value is unspecified.
    SetGlobal(GlobalId, Box<Expression>, Site),
    /// A test, a consequent and an alternative.
    If(Box<Expression>, Box<Expression>, Box<Expression>),
    /// Two or more expressions. All but the last may have any number of values.
    Sequence(Vec<Expression>),
    /// Binds each variable in turn, as `let*` does, so that a long body does not nest deeply.
    Let(Vec<(Local, Expression)>, Box<Expression>),
    /// Binds procedures that may refer to each other. The variables are never assigned.
    Fix(Vec<(Local, Lambda)>, Box<Expression>),
    /// Makes a procedure.
    Lambda(Lambda),
    /// Calls a procedure with arguments.
    Call(Box<Expression>, Vec<Expression>, Site),
    /// Applies the primitive with this name, which starts with `%`.
    Primitive(Name, Vec<Expression>, Site),
    /// Binds the values of a producer.
    Receive(Box<Receive>),
}

/// A procedure's code. A call runs the first clause that accepts its arguments.
#[derive(Clone, Debug)]
pub struct Lambda {
    /// The variable that it was first bound to, if any.
    pub name: Option<Name>,
    /// Where it was written.
    pub place: Place,
    /// At least one clause.
    pub clauses: Vec<Clause>,
}

/// One way to call a procedure.
#[derive(Clone, Debug)]
pub struct Clause {
    /// The parameters.
    pub formals: Formals,
    /// What it computes.
    pub body: Expression,
}

/// The variables that take a call's arguments or a producer's values.
#[derive(Clone, Debug, Default)]
pub struct Formals {
    /// One variable for each of the first values.
    pub required: Vec<Local>,
    /// Takes a new list of the others. Without it there must be no others.
    pub rest: Option<Local>,
}

impl Formals {
    /// Whether `count` values fit.
    pub fn accepts(&self, count: usize) -> bool {
        count == self.required.len() || (count > self.required.len() && self.rest.is_some())
    }

    /// All the variables, in order.
    pub fn locals(&self) -> impl Iterator<Item = Local> {
        self.required.iter().copied().chain(self.rest)
    }
}

/// Evaluates `producer`, binds its values to `formals`, and goes on with `body`.
#[derive(Clone, Debug)]
pub struct Receive {
    /// The variables.
    pub formals: Formals,
    /// An expression with any number of values.
    pub producer: Expression,
    /// The scope of the variables, in tail position.
    pub body: Expression,
    /// Blamed if the number of values is wrong.
    pub site: Site,
}
