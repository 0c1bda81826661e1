//! One lane of an SSE computation, as a helper for lifted code.

use core::cmp::Ordering;

use rustc_apfloat::Round;

use super::{EXCEPTIONS, Format, INEXACT, NanChoice, Unit, Wide, integer, numbered, rounding_of};

// The fields of MXCSR, above the exceptions' flags.
pub const DENORMALS_ARE_ZERO: u64 = 1 << 6;
pub const MASKS_SHIFT: u32 = 7;
pub const ROUNDING_SHIFT: u32 = 13;
const FLUSH_TO_ZERO: u64 = 1 << 15;

// The immediate of `roundsd` and its like has a rounding mode, and then these.
pub const ROUNDS_BY_MXCSR: u8 = 4;
pub const HIDES_INEXACT: u8 = 8;

numbered! {
    /// Those with one operand take the right one.
    Operation {
        Add,
        Subtract,
        Multiply,
        Divide,
        SquareRoot,
        Minimum,
        Maximum,
        /// All ones if the comparison that the immediate names holds.
        Mask,
        /// Gives the carry, parity and zero flags, in their places in RFLAGS.
        Order,
        OrderQuietly,
        Convert,
        Truncate,
        RoundToWhole,
        Reciprocal,
        ReciprocalRoot,
    }
}

/// What is to be done to each lane.
#[derive(Clone, Copy)]
pub struct Request {
    pub operation: Operation,
    pub from: Format,
    pub to: Format,
    pub immediate: u8,
}

impl Request {
    /// The last argument of [`result`] and of [`exceptions`].
    pub fn encode(self) -> u64 {
        let bytes = [
            self.operation as u8,
            self.from as u8,
            self.to as u8,
            self.immediate,
        ];
        u32::from_le_bytes(bytes).into()
    }

    fn decode(word: u64) -> Self {
        let [operation, from, to, immediate, ..] = word.to_le_bytes();
        Self {
            operation: Operation::from_number(operation),
            from: Format::from_number(from),
            to: Format::from_number(to),
            immediate,
        }
    }
}

/// The bits of the result.
pub fn result(left: u64, right: u64, mxcsr: u64, request: u64) -> u64 {
    compute(&mut unit(mxcsr), Request::decode(request), [left, right])
}

/// The flags of the exceptions that it raises.
pub fn exceptions(left: u64, right: u64, mxcsr: u64, request: u64) -> u64 {
    let mut unit = unit(mxcsr);
    compute(&mut unit, Request::decode(request), [left, right]);
    unit.exceptions()
}

fn unit(mxcsr: u64) -> Unit {
    let rounding = rounding_of(mxcsr >> ROUNDING_SHIFT);
    Unit {
        denormals_are_zero: mxcsr & DENORMALS_ARE_ZERO != 0,
        flushes_to_zero: mxcsr & FLUSH_TO_ZERO != 0,
        ..Unit::new(
            rounding,
            NanChoice::First,
            mxcsr >> MASKS_SHIFT & EXCEPTIONS,
        )
    }
}

fn compute(unit: &mut Unit, request: Request, operands: [u64; 2]) -> u64 {
    use Operation::*;
    let Request { operation, to, .. } = request;
    if matches!(operation, Reciprocal | ReciprocalRoot) {
        return estimate(operands[1], operation == ReciprocalRoot);
    }
    let [left, right] = operands.map(|bits| unit.read(request.from, bits.into()));
    let result = match operation {
        Add => unit.add(left, right),
        Subtract => unit.subtract(left, right),
        Multiply => unit.multiply(left, right),
        Divide => unit.divide(left, right),
        SquareRoot => unit.square_root(right),
        Minimum => return choose(unit, to, left, right, Ordering::Less),
        Maximum => return choose(unit, to, left, right, Ordering::Greater),
        Mask => return mask(unit, request.immediate, left, right),
        Order | OrderQuietly => {
            return match unit.compare(left, right, operation == OrderQuietly) {
                Some(Ordering::Greater) => 0,
                Some(Ordering::Less) => 0x01,
                Some(Ordering::Equal) => 0x40,
                None => 0x45,
            };
        }
        RoundToWhole => round_to_whole(unit, request.immediate, right).into(),
        _ => {
            if operation == Truncate {
                unit.rounding = Round::TowardZero;
            }
            unit.has_read_denormal &= to.layout().is_some();
            unit.copy(right)
        }
    };
    unit.write(to, result) as u64
}

/// The right operand, unless the left is strictly the better. It is passed on untouched.
fn choose(unit: &mut Unit, format: Format, left: Wide, right: Wide, better: Ordering) -> u64 {
    let is_left = unit.compare(left, right, false) == Some(better);
    (unit.flushes_to_zero, unit.masks) = (false, EXCEPTIONS);
    unit.write(format, if is_left { left } else { right }.into()) as u64
}

fn mask(unit: &mut Unit, predicate: u8, left: Wide, right: Wide) -> u64 {
    let order = unit.compare(left, right, matches!(predicate % 4, 0 | 3));
    let holds = match predicate % 4 {
        0 => order.is_some_and(Ordering::is_eq),
        1 => order.is_some_and(Ordering::is_lt),
        2 => order.is_some_and(Ordering::is_le),
        _ => order.is_none(),
    };
    u64::from(holds != (predicate & 4 != 0)).wrapping_neg()
}

fn round_to_whole(unit: &mut Unit, immediate: u8, number: Wide) -> Wide {
    if immediate & ROUNDS_BY_MXCSR == 0 {
        unit.rounding = rounding_of(immediate.into());
    }
    let whole = unit.round_to_whole(number);
    unit.has_read_denormal = false;
    if immediate & HIDES_INEXACT != 0 {
        unit.raised &= !INEXACT;
    }
    whole
}

/// `rcpss` and `rsqrtss` ignore MXCSR, raise nothing, and know no denormals.
fn estimate(bits: u64, takes_root: bool) -> u64 {
    let mut unit = unit(DENORMALS_ARE_ZERO | FLUSH_TO_ZERO);
    let mut number = unit.read(Format::Single, bits.into());
    if takes_root {
        number = unit.square_root(number).value;
    }
    let result = unit.divide(integer(1), number);
    unit.write(Format::Single, result) as u64
}
