//! The condition flags between blocks. Most are never read, so the registers hold the operation that
//! gives them, which takes two or three instructions to record.
//!
//! That is a subtraction of `FLAGS_OPERAND` from `FLAGS_VALUE`. For an addition the value is the
//! sum, and the subtraction that undoes it has the same carries and overflow. `FLAGS_KIND` has the
//! rest, and any flags that do not follow from the operation:
//!
//! ```text
//! | 29..24     | 21..16     | 15..6     | 5..3            | 1             | 0      |
//! | their bits | exceptions | immediate | 8 - size (bytes) | has immediate | is sum |
//! ```

use xukut_guest::ir::{Builder, Type, Unary, Value};

use super::registers::{FLAGS_KIND, FLAGS_OPERAND, FLAGS_VALUE, Flag};

const IS_SUM: u32 = 1;
/// The operand is in the kind, with its sign.
const HAS_IMMEDIATE: u32 = 2;
/// As a number, these bits are how far to shift an operand to the top of 64 bits.
const SPARE_BITS: u32 = 0b11_1000;
const IMMEDIATE_START: u32 = 6;
const IMMEDIATE_BITS: u32 = 10;
const EXCEPTIONS_START: u32 = 16;
const EXCEPTION_BITS_START: u32 = 24;

#[derive(Clone, Copy)]
pub enum Operation {
    /// The one that the registers have.
    Unchanged,
    /// Every flag is an exception.
    None,
    Sum {
        result: Value,
        right: Value,
    },
    Difference {
        left: Value,
        right: Value,
    },
    /// A result with no carries or overflow.
    Result(Value),
}

fn exception_mask(flag: Flag) -> u32 {
    1 << (EXCEPTIONS_START + flag as u32)
}

fn exception_position(flag: Flag) -> u32 {
    EXCEPTION_BITS_START + flag as u32
}

/// Leaves an operation in the registers, with the flags that do not follow from it.
pub fn defer(block: &Builder, operation: Operation, exceptions: [Option<Value>; Flag::ALL.len()]) {
    let exceptions = Flag::ALL.into_iter().zip(exceptions);
    let exceptions = exceptions.filter_map(|(flag, value)| Some((flag, value?)));
    let mask = exceptions
        .clone()
        .fold(0, |mask, (flag, _)| mask | exception_mask(flag));
    let plain = |bits| block.constant(Type::I32, u64::from(mask | bits));
    let mut kind = match operation {
        Operation::Unchanged => {
            let bits = mask << (EXCEPTION_BITS_START - EXCEPTIONS_START);
            block.or(block.and(block.get(FLAGS_KIND), !bits), mask)
        }
        Operation::None => {
            block.forget(FLAGS_VALUE);
            block.forget(FLAGS_OPERAND);
            plain(0)
        }
        Operation::Sum { result, right } => {
            plain(IS_SUM | set_operands(block, result, Some(right)))
        }
        Operation::Difference { left, right } => plain(set_operands(block, left, Some(right))),
        Operation::Result(result) => plain(set_operands(block, result, None)),
    };
    for (flag, value) in exceptions {
        let bit = block.shift_left(block.unsigned(Type::I32, value), exception_position(flag));
        kind = block.or(kind, bit);
    }
    block.set(FLAGS_KIND, kind);
}

/// Gives the bits of the kind that describe them.
fn set_operands(block: &Builder, value: Value, operand: Option<Value>) -> u32 {
    let spare = 64 - value.ty().bits();
    let signed = |bits: u64| (bits << spare).cast_signed() >> spare;
    let reach = 1 << (IMMEDIATE_BITS - 1);
    block.set(FLAGS_VALUE, block.widened_loosely(value));
    match (
        operand,
        operand.map_or(Some(0), |it| block.known(it)).map(signed),
    ) {
        (Some(operand), known) if known.is_none_or(|number| !(-reach..reach).contains(&number)) => {
            block.set(FLAGS_OPERAND, block.widened_loosely(operand));
            spare
        }
        (_, known) => {
            block.forget(FLAGS_OPERAND);
            let immediate = known.unwrap_or(0) as u32 % (1 << IMMEDIATE_BITS);
            spare | HAS_IMMEDIATE | immediate << IMMEDIATE_START
        }
    }
}

/// One if the low byte has an even number of ones.
pub fn parity(block: &Builder, value: Value) -> Value {
    let ones = block.unary(Unary::CountOnes, block.unsigned(Type::I8, value));
    block.xor(block.and(ones, 1), 1)
}

/// What the registers hold, with the operands shifted to the top. Where a trace knows the kind,
/// nearly all of this is folded away.
pub struct Deferred<'a> {
    block: &'a Builder,
    kind: Value,
    spare: Value,
    value: Value,
    operand: Value,
    difference: Value,
}

impl<'a> Deferred<'a> {
    pub fn read(block: &'a Builder) -> Self {
        let kind = block.get(FLAGS_KIND);
        let spare = block.and(kind, SPARE_BITS);
        let top = block.shift_left(
            block.unsigned(Type::I64, kind),
            64 - IMMEDIATE_START - IMMEDIATE_BITS,
        );
        let immediate = block.shift_right_signed(top, 64 - IMMEDIATE_BITS);
        let operand = block.select(
            block.and(kind, HAS_IMMEDIATE),
            immediate,
            block.get(FLAGS_OPERAND),
        );
        let [value, operand] =
            [block.get(FLAGS_VALUE), operand].map(|it| block.shift_left(it, spare));
        Self {
            block,
            kind,
            spare,
            value,
            operand,
            difference: block.subtract(value, operand),
        }
    }

    pub fn flag(&self, flag: Flag) -> Value {
        let Self {
            block,
            kind,
            spare,
            value,
            operand,
            difference,
        } = *self;
        let result = || block.select(block.and(kind, IS_SUM), value, difference);
        let low_bit = |value| block.and(block.unsigned(Type::I8, value), 1);
        let usual = match flag {
            Flag::Carry => block.less_unsigned(value, operand),
            Flag::Zero => block.equal(result(), 0),
            Flag::Sign => block.less_signed(result(), 0),
            Flag::Parity => parity(block, block.shift_right(result(), spare)),
            Flag::Overflow => block.less_signed(
                block.and(block.xor(value, operand), block.xor(value, difference)),
                0,
            ),
            Flag::Adjust => {
                let carries = block.xor(block.xor(value, operand), difference);
                low_bit(block.shift_right(carries, block.add(spare, 4)))
            }
        };
        let exception = low_bit(block.shift_right(kind, exception_position(flag)));
        block.select(block.and(kind, exception_mask(flag)), exception, usual)
    }

    /// Whether the sign and overflow flags differ. After a comparison that is one comparison again.
    pub fn is_less(&self) -> Value {
        let block = self.block;
        let unusual = IS_SUM | exception_mask(Flag::Sign) | exception_mask(Flag::Overflow);
        let differ = block.xor(self.flag(Flag::Sign), self.flag(Flag::Overflow));
        block.select(
            block.and(self.kind, unusual),
            differ,
            block.less_signed(self.value, self.operand),
        )
    }
}
