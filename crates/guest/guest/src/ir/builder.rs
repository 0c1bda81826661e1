//! Builds a block, folding constants and remembering registers as it goes.
//!
//! Methods take `&self` so that calls can nest: `b.set(r, b.add(b.get(r), 1))`.

use super::{
    Binary, Block, Condition, Conversion, Exit, Helper, Op, Packed, REGISTER_LIMIT, Register,
    Transfer, Type, Unary, Value, evaluate,
};
use crate::{Cause, GuestAddr};
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};

/// A block is full at this many operations, which leaves one instruction ample room in a `u16`.
const FULL: usize = 1024;
/// Few blocks have more than this.
const USUAL: usize = 128;

/// A [`Value`], or an integer that stands for a constant of the type that its place needs.
pub trait Operand {
    /// The value, made as a `ty` if it is a constant.
    fn value(self, block: &Builder, ty: Type) -> Value;
}

impl Operand for Value {
    fn value(self, _: &Builder, _: Type) -> Value {
        self
    }
}

macro_rules! constant_operands {
    ($($integer:ty),*) => {$(
        impl Operand for $integer {
            fn value(self, block: &Builder, ty: Type) -> Value {
                block.constant(ty, self as u64)
            }
        }
    )*};
}

constant_operands!(i32, u32, i64, u64);

impl Operand for GuestAddr {
    fn value(self, block: &Builder, ty: Type) -> Value {
        block.constant(ty, self.0)
    }
}

/// A block under construction. Whatever goes unused is removed later, so a front end may compute
/// and set every flag.
pub struct Builder {
    block: RefCell<Block>,
    types: &'static [Type],
    /// What each register is known to hold.
    held: Cell<[Option<Value>; REGISTER_LIMIT]>,
    ends_at_stores: bool,
    has_stored: Cell<bool>,
    has_ended: Cell<bool>,
}

impl Builder {
    /// An empty block over registers of these types. If `ends_at_stores`, it is full after any
    /// instruction that stores, as that may have changed the next.
    pub fn new(types: &'static [Type], ends_at_stores: bool) -> Self {
        Self {
            block: RefCell::new(Block {
                ops: Vec::with_capacity(USUAL),
                ..Block::default()
            }),
            types,
            held: Cell::new([None; REGISTER_LIMIT]),
            ends_at_stores,
            has_stored: Cell::new(false),
            has_ended: Cell::new(false),
        }
    }

    /// The block, whose last operation must be an exit.
    pub fn finish(self) -> Block {
        let mut block = self.block.into_inner();
        block.ops.shrink_to_fit();
        assert!(matches!(block.ops.last(), Some(Op::Exit(_))));
        block
    }

    #[inline(always)]
    fn push(&self, op: Op) -> u16 {
        let ops = &mut self.block.borrow_mut().ops;
        ops.push(op);
        self.has_ended.set(false);
        u16::try_from(ops.len() - 1).expect("a front end stops when its block is full")
    }

    fn exit(&self, exit: Exit) {
        let index = self.push(Op::Exit(exit));
        self.block.borrow_mut().exits.push(index);
        self.has_ended.set(true);
    }

    #[inline(always)]
    fn define(&self, ty: Type, op: Op) -> Value {
        let index = self.push(op);
        Value { index, ty }
    }

    #[inline]
    pub(crate) fn definition(&self, value: Value) -> Op {
        self.block.borrow().ops[value.index()]
    }

    /// Starts the guest instruction of `length` bytes at `address`. Faults are blamed on it.
    #[inline]
    pub fn instruction(&self, address: GuestAddr, length: u64) {
        self.push(Op::Instruction(address));
        let source = &mut self.block.borrow_mut().source;
        if source.is_empty() {
            *source = address..address + length;
        } else if length != 0 {
            *source = source.start.min(address)..source.end.max(address + length);
        }
    }

    /// Whether the block must end with a jump before another instruction starts.
    #[inline]
    pub fn is_full(&self) -> bool {
        (self.ends_at_stores && self.has_stored.get()) || self.block.borrow().ops.len() >= FULL
    }

    /// The constant with the low bits of `bits`.
    #[inline(always)]
    pub fn constant(&self, ty: Type, bits: u64) -> Value {
        self.define(ty, Op::Constant(ty, bits & ty.mask()))
    }

    /// The bits of `value`, if it is a constant.
    #[inline]
    pub fn known(&self, value: Value) -> Option<u64> {
        match self.definition(value) {
            Op::Constant(_, bits) => Some(bits),
            _ => None,
        }
    }

    #[inline]
    fn held(&self, register: Register) -> &Cell<Option<Value>> {
        &self.held.as_array_of_cells()[register.index()]
    }

    /// Reads a register.
    pub fn get(&self, register: Register) -> Value {
        let held = self.held(register);
        let ty = self.types[register.index()];
        let read = || self.define(ty, Op::Get(ty, register));
        let value = held.get().unwrap_or_else(read);
        held.set(Some(value));
        value
    }

    /// Writes a register with a value of its type.
    pub fn set(&self, register: Register, value: impl Operand) {
        let ty = self.types[register.index()];
        let value = value.value(self, ty);
        debug_assert_eq!(value.ty, ty, "setting {register:?}");
        self.held(register).set(Some(value));
        self.push(Op::Set(register, value));
    }

    /// Says that a register may hold anything until it is next set.
    pub fn forget(&self, register: Register) {
        self.held(register).set(None);
        self.push(Op::Forget(register));
    }

    /// Applies a unary operator.
    pub fn unary(&self, operator: Unary, value: Value) -> Value {
        match self.known(value) {
            Some(bits) => self.constant(value.ty, evaluate::unary(operator, value.ty, bits)),
            None => self.define(value.ty, Op::Unary(operator, value)),
        }
    }

    /// Applies a binary operator.
    pub fn binary(&self, operator: Binary, left: Value, right: impl Operand) -> Value {
        let ty = left.ty;
        let right = right.value(self, ty);
        let mixes_types = operator.is_shift() || operator == Binary::WithLowSingle;
        debug_assert!(mixes_types || right.ty == ty, "{operator:?} of {ty:?}");
        if let Some(right) = self.known(right) {
            let fold = |left| evaluate::binary(operator, ty, left, right);
            if let Some(bits) = self.known(left).and_then(fold) {
                return self.constant(ty, bits);
            }
            use Binary::{Add, Or, Subtract, Xor};
            if right == 0 && (operator.is_shift() || matches!(operator, Add | Subtract | Or | Xor))
            {
                return left;
            }
        }
        self.define(ty, Op::Binary(operator, left, right))
    }

    /// Compares, giving an `I8` that is 0 or 1.
    pub fn compare(&self, condition: Condition, left: Value, right: impl Operand) -> Value {
        let right = right.value(self, left.ty);
        debug_assert_eq!(left.ty, right.ty, "{condition:?}");
        if let (Some(first), Some(second)) = (self.known(left), self.known(right)) {
            let holds = evaluate::compare(condition, left.ty, first, second);
            return self.constant(Type::I8, holds.into());
        }
        self.define(Type::I8, Op::Compare(condition, left, right))
    }

    /// Converts to the type `to`, which may be the value's own.
    pub fn convert(&self, conversion: Conversion, to: Type, value: Value) -> Value {
        use Conversion::{Bits, Signed, Unsigned};
        if value.ty == to {
            return value;
        }
        match (conversion, self.definition(value)) {
            (_, Op::Constant(from, bits)) => {
                self.constant(to, evaluate::convert(conversion, from, to, bits))
            }
            (Bits, Op::Convert(Bits, _, original)) => original,
            (Signed | Unsigned, Op::Convert(inner @ (Signed | Unsigned), _, original))
                if to.bits() < value.ty.bits() =>
            {
                self.convert(inner, to, original)
            }
            _ => self.define(to, Op::Convert(conversion, to, value)),
        }
    }

    /// `chosen` if the integer `condition` is not zero, and else `otherwise`.
    pub fn select(&self, condition: Value, chosen: Value, otherwise: impl Operand) -> Value {
        let otherwise = otherwise.value(self, chosen.ty);
        debug_assert_eq!(chosen.ty, otherwise.ty);
        match self.known(condition) {
            Some(0) => otherwise,
            Some(_) => chosen,
            None => self.define(chosen.ty, Op::Select(condition, chosen, otherwise)),
        }
    }

    /// Applies an operator to each `lane` of two 64-bit values.
    pub fn packed(&self, operator: Packed, lane: Type, left: Value, right: impl Operand) -> Value {
        let right = right.value(self, Type::I64);
        debug_assert!(left.ty.bits() == 64 && (operator.is_shift() || right.ty == left.ty));
        self.define(left.ty, Op::Packed(operator, lane, left, right))
    }

    /// Calls a pure function on the bits of one to four values, padded with repeats of the first,
    /// and gives an `I64`. Compiled code enters the kernel for this, so keep it for the rare.
    pub fn helper(&self, function: Helper, arguments: &[Value]) -> Value {
        let mut padded = [arguments[0]; 4];
        padded[..arguments.len()].copy_from_slice(arguments);
        if let [Some(first), Some(second), Some(third), Some(fourth)] =
            padded.map(|value| self.known(value))
        {
            return self.constant(Type::I64, function(first, second, third, fourth));
        }
        let index = self.block.borrow().helpers.len() as u16;
        self.block.borrow_mut().helpers.push(function);
        self.define(Type::I64, Op::Helper(index, padded))
    }

    /// Loads from an `I64` address, little-endian and at any alignment.
    pub fn load(&self, ty: Type, address: impl Operand) -> Value {
        let address = address.value(self, Type::I64);
        debug_assert_eq!(address.ty, Type::I64);
        self.define(ty, Op::Load(ty, address))
    }

    /// Stores as many bytes as the value's type has.
    pub fn store(&self, address: impl Operand, value: Value) {
        let address = address.value(self, Type::I64);
        debug_assert_eq!(address.ty, Type::I64);
        self.has_stored.set(true);
        self.push(Op::Store(address, value));
    }

    /// Does what `body` builds only if the integer `condition` is not zero. The body may end with
    /// an exit. Values made in it must not be used after it: pass them on in registers.
    pub fn when<T>(&self, condition: Value, body: impl FnOnce() -> T) -> T {
        let start = self.push(Op::When(condition, 0));
        let before = self.held.get();
        let result = body();
        // What follows a body that leaves is reached only if that did not run.
        let (ops, has_left) = (&mut self.block.borrow_mut().ops, self.has_ended.take());
        for op in &ops[start.into()..] {
            if let Op::Get(_, register) | Op::Set(register, _) | Op::Forget(register) = op {
                self.held(*register)
                    .set(before[register.index()].filter(|_| has_left));
            }
        }
        ops[usize::from(start)] = Op::When(condition, ops.len() as u16);
        result
    }

    pub(crate) fn transfer(&self, target: impl Operand, transfer: Transfer) {
        let target = target.value(self, Type::I64);
        debug_assert_eq!(target.ty, Type::I64);
        self.exit(match self.known(target) {
            Some(address) => Exit::Direct(GuestAddr(address), transfer),
            None => Exit::Indirect(target, transfer),
        });
    }

    /// Leaves for an `I64` address.
    pub fn jump(&self, target: impl Operand) {
        self.transfer(target, Transfer::Jump);
    }

    /// Leaves for `taken` if the integer `condition` is not zero, and else for `otherwise`.
    pub fn branch(&self, condition: Value, taken: GuestAddr, otherwise: GuestAddr) {
        let start = self.push(Op::When(condition, 0));
        self.block.borrow_mut().ops[usize::from(start)] = Op::When(condition, start + 2);
        self.exit(Exit::Direct(taken, Transfer::Jump));
        self.exit(Exit::Direct(otherwise, Transfer::Jump));
    }

    /// A jump that is expected to come back to `return_to`. Saving that is the front end's job.
    pub fn call(&self, target: impl Operand, return_to: GuestAddr) {
        self.transfer(target, Transfer::Call(return_to));
    }

    /// A jump that is expected to go to the latest call's `return_to`.
    pub fn return_to(&self, target: impl Operand) {
        self.transfer(target, Transfer::Return);
    }

    /// Leaves for [`FrontEnd::serve`](crate::FrontEnd::serve), which is told `number` and `next`.
    pub fn service(&self, number: u32, next: GuestAddr) {
        self.exit(Exit::Service(number, next));
    }

    /// Ends the guest.
    pub fn fault(&self, cause: Cause) {
        let index = self.block.borrow().causes.len() as u16;
        self.block.borrow_mut().causes.push(cause);
        self.exit(Exit::Fault(index));
    }
}
