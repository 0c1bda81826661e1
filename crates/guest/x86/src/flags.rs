//! The condition flags. Within a block each is only a note of the operation that last defined it,
//! so most are never computed, and a condition after a comparison becomes one comparison.

use core::cell::{Cell, OnceCell};

use iced_x86::ConditionCode;
use xukut_guest::ir::{Binary, Builder, Condition, Type, Value};

use super::deferred::{Deferred, Operation, defer};
use super::registers::Flag;

/// An operation that defines flags. One that the processor leaves undefined may be anything.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// `carry` is the one that went in, if any.
    Add {
        left: Value,
        right: Value,
        carry: Option<Value>,
        result: Value,
    },
    Subtract {
        left: Value,
        right: Value,
        carry: Option<Value>,
        result: Value,
    },
    Logic(Value),
    /// By a count that is not zero.
    Shift {
        operator: Binary,
        value: Value,
        count: Value,
        result: Value,
    },
    /// Carry and overflow tell whether the full product differs from `result`.
    Multiply {
        left: Value,
        right: Value,
        signed: bool,
        result: Value,
    },
    FloatComparison(Value, Value),
    /// The flag is this.
    Known(Value),
}

/// The operation to leave in the registers for `source`, and the flags that follow from that.
fn operation_of(source: Source) -> (Operation, &'static [Flag]) {
    use Flag::{Adjust, Parity, Sign, Zero};
    match source {
        Source::Add {
            right,
            carry: None,
            result,
            ..
        } => (Operation::Sum { result, right }, &Flag::ALL),
        Source::Subtract {
            left,
            right,
            carry: None,
            ..
        } => (Operation::Difference { left, right }, &Flag::ALL),
        Source::Logic(result) => (Operation::Result(result), &Flag::ALL),
        Source::Add { result, .. } | Source::Subtract { result, .. } => {
            (Operation::Result(result), &[Zero, Sign, Parity])
        }
        Source::Shift { result, .. } | Source::Multiply { result, .. } => {
            (Operation::Result(result), &[Zero, Sign, Parity, Adjust])
        }
        Source::FloatComparison(..) | Source::Known(_) => (Operation::None, &[]),
    }
}

pub struct Flags<'a> {
    block: &'a Builder,
    /// For each flag, its source, unless the registers have it.
    sources: [Cell<Option<Source>>; Flag::ALL.len()],
}

impl<'a> Flags<'a> {
    pub fn new(block: &'a Builder) -> Self {
        Self {
            block,
            sources: Default::default(),
        }
    }

    pub fn define(&self, flags: &[Flag], source: Source) {
        flags
            .iter()
            .for_each(|&flag| self.sources[flag as usize].set(Some(source)));
    }

    pub fn set(&self, flag: Flag, value: Value) {
        self.define(&[flag], Source::Known(value));
    }

    /// Defines the flags only if `condition` holds when the code runs.
    pub fn define_if(&self, condition: Value, flags: &[Flag], source: Source) {
        match self.block.known(condition) {
            Some(0) => {}
            Some(_) => self.define(flags, source),
            None => (flags.iter()).for_each(|&flag| {
                self.set(
                    flag,
                    self.block
                        .select(condition, self.compute(flag, source), self.get(flag)),
                );
            }),
        }
    }

    /// Brings the registers up to date, as they must be when the block is left.
    pub fn settle(&self) {
        let sources = self.sources.each_ref().map(Cell::take);
        let main = sources[Flag::Zero as usize];
        if sources.iter().all(Option::is_none) {
            return;
        }
        let (operation, follows) = main.map_or((Operation::Unchanged, &[][..]), operation_of);
        let exception = |flag: Flag| match sources[flag as usize] {
            source if source == main && (main.is_none() || follows.contains(&flag)) => None,
            Some(source) => Some(self.compute(flag, source)),
            None => Some(Deferred::read(self.block).flag(flag)),
        };
        defer(self.block, operation, Flag::ALL.map(exception));
    }

    pub fn get(&self, flag: Flag) -> Value {
        self.getter()(flag)
    }

    /// Gives flags, and reads the registers at most once for them.
    pub fn getter(&self) -> impl Fn(Flag) -> Value {
        let deferred = OnceCell::new();
        move |flag| match self.sources[flag as usize].get() {
            Some(source) => self.compute(flag, source),
            None => deferred
                .get_or_init(|| Deferred::read(self.block))
                .flag(flag),
        }
    }

    fn is_negative(&self, value: Value) -> Value {
        self.block.less_signed(value, 0)
    }

    fn low_bit(&self, value: Value) -> Value {
        self.block.and(self.block.unsigned(Type::I8, value), 1)
    }

    fn compute(&self, flag: Flag, source: Source) -> Value {
        let block = self.block;
        let result = match source {
            Source::Known(value) => return value,
            Source::FloatComparison(left, right) => return self.float_flag(flag, left, right),
            Source::Logic(result)
            | Source::Add { result, .. }
            | Source::Subtract { result, .. }
            | Source::Shift { result, .. }
            | Source::Multiply { result, .. } => result,
        };
        match (flag, source) {
            (Flag::Zero, _) => block.equal(result, 0),
            (Flag::Sign, _) => self.is_negative(result),
            (Flag::Parity, _) => super::deferred::parity(block, result),
            (
                Flag::Adjust,
                Source::Add { left, right, .. } | Source::Subtract { left, right, .. },
            ) => self.low_bit(block.shift_right(block.xor(block.xor(left, right), result), 4)),
            (Flag::Carry, Source::Add { left, carry, .. }) => self.below(result, left, carry),
            (
                Flag::Carry,
                Source::Subtract {
                    left, right, carry, ..
                },
            ) => self.below(left, right, carry),
            (Flag::Overflow, Source::Add { left, right, .. }) => {
                self.is_negative(block.and(block.xor(left, result), block.xor(right, result)))
            }
            (Flag::Overflow, Source::Subtract { left, right, .. }) => {
                self.is_negative(block.and(block.xor(left, right), block.xor(left, result)))
            }
            (
                Flag::Carry | Flag::Overflow,
                Source::Multiply {
                    left,
                    right,
                    signed,
                    ..
                },
            ) => self.product_overflows(left, right, signed, result),
            (
                Flag::Carry,
                Source::Shift {
                    operator,
                    value,
                    count,
                    ..
                },
            ) => self.shifted_out(operator, value, count, result),
            (Flag::Overflow, Source::Shift { value, .. }) => {
                self.is_negative(block.xor(value, result))
            }
            _ => block.constant(Type::I8, 0),
        }
    }

    /// Whether `left` is below `right` plus a carry.
    fn below(&self, left: Value, right: Value, carry: Option<Value>) -> Value {
        let below = self.block.less_unsigned(left, right);
        carry.map_or(below, |carry| {
            self.block
                .or(below, self.block.and(carry, self.block.equal(left, right)))
        })
    }

    fn product_overflows(&self, left: Value, right: Value, signed: bool, low: Value) -> Value {
        let block = self.block;
        if !signed {
            return block.not_equal(block.binary(Binary::MultiplyHighUnsigned, left, right), 0);
        }
        let sign = block.shift_right_signed(low, low.ty().bits() - 1);
        block.not_equal(block.binary(Binary::MultiplyHighSigned, left, right), sign)
    }

    fn shifted_out(&self, operator: Binary, value: Value, count: Value, result: Value) -> Value {
        let all_but_one =
            || super::bits::shifted(self.block, operator, value, self.block.subtract(count, 1));
        match operator {
            Binary::RotateLeft => self.low_bit(result),
            Binary::RotateRight => self.is_negative(result),
            Binary::ShiftLeft => self.is_negative(all_but_one()),
            _ => self.low_bit(all_but_one()),
        }
    }

    fn float_flag(&self, flag: Flag, left: Value, right: Value) -> Value {
        let block = self.block;
        let unordered = || block.compare(Condition::FloatUnordered, left, right);
        match flag {
            Flag::Parity => unordered(),
            Flag::Zero => block.or(
                block.compare(Condition::FloatEqual, left, right),
                unordered(),
            ),
            Flag::Carry => block.equal(block.compare(Condition::FloatLessOrEqual, right, left), 0),
            _ => block.constant(Type::I8, 0),
        }
    }

    /// The one comparison that gives a condition, if the flags all come from the same operation.
    fn direct(&self, code: ConditionCode) -> Option<Value> {
        use Condition::*;
        let source = self.sources[0]
            .get()
            .filter(|&first| self.sources.iter().all(|other| other.get() == Some(first)))?;
        let (left, right) = match (source, code) {
            // The result outlasts the left operand, which it has usually replaced.
            (Source::Subtract { result, .. }, ConditionCode::e | ConditionCode::ne) => {
                (result, self.block.constant(result.ty(), 0))
            }
            (
                Source::Subtract {
                    left,
                    right,
                    carry: None,
                    ..
                },
                _,
            ) => (left, right),
            (Source::Logic(result), _) => (result, self.block.constant(result.ty(), 0)),
            (Source::FloatComparison(left, right), ConditionCode::a) => {
                return Some(self.block.compare(FloatLess, right, left));
            }
            (Source::FloatComparison(left, right), ConditionCode::ae) => {
                return Some(self.block.compare(FloatLessOrEqual, right, left));
            }
            _ => return None,
        };
        let (condition, left, right) = match code {
            ConditionCode::e => (Equal, left, right),
            ConditionCode::ne => (NotEqual, left, right),
            ConditionCode::b => (LessUnsigned, left, right),
            ConditionCode::be => (LessOrEqualUnsigned, left, right),
            ConditionCode::a => (LessUnsigned, right, left),
            ConditionCode::ae => (LessOrEqualUnsigned, right, left),
            ConditionCode::l => (LessSigned, left, right),
            ConditionCode::le => (LessOrEqualSigned, left, right),
            ConditionCode::g => (LessSigned, right, left),
            ConditionCode::ge => (LessOrEqualSigned, right, left),
            _ => return None,
        };
        Some(self.block.compare(condition, left, right))
    }

    /// One if the condition holds, and otherwise zero.
    pub fn condition(&self, code: ConditionCode) -> Value {
        use ConditionCode::*;
        let block = self.block;
        let get = self.getter();
        let less =
            || match [Flag::Sign, Flag::Overflow].map(|flag| self.sources[flag as usize].get()) {
                [Option::None, Option::None] => Deferred::read(block).is_less(),
                _ => block.xor(get(Flag::Sign), get(Flag::Overflow)),
            };
        self.direct(code).unwrap_or_else(|| {
            let positive = match code {
                o | no => get(Flag::Overflow),
                b | ae => get(Flag::Carry),
                be | a => block.or(get(Flag::Carry), get(Flag::Zero)),
                s | ns => get(Flag::Sign),
                p | np => get(Flag::Parity),
                l | ge => less(),
                le | g => block.or(less(), get(Flag::Zero)),
                _ => get(Flag::Zero),
            };
            if matches!(code, no | ae | ne | a | ns | np | ge | g) {
                block.equal(positive, 0)
            } else {
                positive
            }
        })
    }
}
