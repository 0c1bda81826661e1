//! One computation of the x87, as a helper for lifted code.

use core::cmp::Ordering;

use rustc_apfloat::{Float, Round};
use xukut_guest::ir::paired;

use super::format::{LEADING, Layout};
use super::transcendental::{self, Constant, cosine, sine, tangent};
use super::{
    DIVISION_BY_ZERO, Format, NanChoice, Unit, Unrounded, Wide, decompose, integer, numbered,
    rounding_of,
};

/// The condition bits of the status word.
pub const C0: u64 = 1 << 8;
pub const C1: u64 = 1 << 9;
pub const C2: u64 = 1 << 10;
pub const C3: u64 = 1 << 14;

pub const ROUNDING_SHIFT: u32 = 10;
const PRECISION_SHIFT: u32 = 8;

/// The NaN that an invalid operation gives.
pub const INDEFINITE: u128 = 0xFFFF_C000 << 48;

/// To scale any number by more than this overflows or underflows just the same.
const LARGEST_SCALE: i128 = 40_000;

numbered! {
    /// What is done with the left operand, a register, and the right, which may have any format.
    Operation {
        Add,
        Subtract,
        SubtractReversed,
        Multiply,
        Divide,
        DivideReversed,
        Compare,
        CompareQuietly,
        /// Gives the right operand.
        Load,
        /// Gives the left operand, in the format.
        Store,
        /// The same, but rounding towards zero.
        StoreTruncated,
        SquareRoot,
        RoundToWhole,
        Scale,
        Remainder,
        NearestRemainder,
        Exponent,
        Significand,
        Examine,
        Sine,
        Cosine,
        Tangent,
        /// What `fptan` pushes after the tangent.
        OneAfterTangent,
        PowerMinusOne,
        Logarithm,
        LogarithmNearOne,
        Angle,
        Pi,
        Ln2,
        Log2E,
        Log2Ten,
        Log10Two,
    }
}

/// Which word of the outcome a call of [`compute`] gives.
#[derive(Clone, Copy)]
pub enum Part {
    /// The low 64 bits of the result.
    Low,
    /// Its top 16 bits, and above them the bits to set in the status word.
    Rest,
}

/// The last argument of [`compute`].
pub fn request(operation: Operation, format: Format, part: Part) -> u64 {
    operation as u64 | (format as u64) << 8 | (part as u64) << 16
}

/// Takes the operands' low words. `context` holds four fields of 16 bits: their top bits, the
/// control word, and the status of a stack fault if there was one.
pub fn compute(left: u64, right: u64, context: u64, request: u64) -> u64 {
    let [operation, format, part, ..] = request.to_le_bytes();
    let (operation, format) = (
        Operation::from_number(operation),
        Format::from_number(format),
    );
    let [left_top, right_top, control, fault] = [0, 16, 32, 48].map(|at| context >> at & 0xFFFF);
    let operands = [paired(left, left_top), paired(right, right_top)];
    let (bits, status) = match (operation, fault) {
        (Operation::Examine, _) => (0, examine(operands[0], fault != 0)),
        (_, 0) => Computation::new(control).run(operation, format, operands),
        _ => {
            let mut computation = Computation::new(control);
            computation.unit.has_read_unsupported = true;
            let (bits, status) = computation.run(operation, format, [INDEFINITE; 2]);
            (bits, status & (C0 | C2 | C3) | fault)
        }
    };
    match part {
        0 => bits as u64,
        _ => (bits >> 64) as u64 | status << 16,
    }
}

fn examine(bits: u128, is_empty: bool) -> u64 {
    let fields = Layout::EXTENDED.split(bits);
    let is_special = fields.exponent == Layout::EXTENDED.special();
    let class = match (fields.exponent, fields.significand) {
        _ if is_empty => C3 | C0,
        (0, 0) => C3,
        (0, _) => C3 | C2,
        (_, ..LEADING) => 0,
        (_, LEADING) if is_special => C2 | C0,
        _ if is_special => C0,
        _ => C2,
    };
    class | if fields.is_negative { C1 } else { 0 }
}

struct Computation {
    unit: Unit,
    /// That of sums, products, quotients and roots.
    precision: u32,
    conditions: u64,
}

impl Computation {
    fn new(control: u64) -> Self {
        let rounding = rounding_of(control >> ROUNDING_SHIFT);
        Self {
            unit: Unit::new(rounding, NanChoice::Larger, control),
            precision: [24, 64, 53, 64][(control >> PRECISION_SHIFT) as usize % 4],
            conditions: 0,
        }
    }

    /// Gives the result's bits, and those to set in the status word.
    fn run(
        mut self,
        operation: Operation,
        format: Format,
        [left, right]: [u128; 2],
    ) -> (u128, u64) {
        use Operation::*;
        let bits = match operation {
            Load => {
                let number = self.unit.read(format, right);
                let result = self.unit.copy(number);
                self.unit.write(Format::Extended, result)
            }
            Store | StoreTruncated => self.store(left, format, operation == StoreTruncated),
            Pi => return self.constant(transcendental::PI),
            Ln2 => return self.constant(transcendental::LN_2),
            Log2E => return self.constant(transcendental::LOG2_E),
            Log2Ten => return self.constant(transcendental::LOG2_10),
            Log10Two => return self.constant(transcendental::LOG10_2),
            _ => {
                let operands = [(Format::Extended, left), (format, right)];
                let [left, right] = operands.map(|(format, bits)| self.unit.read(format, bits));
                let (result, precision) = match self.basic(operation, left, right) {
                    Some(result) => (result, self.precision),
                    None => (self.other(operation, left, right), 64),
                };
                self.unit.write_float(Layout::EXTENDED, precision, result)
            }
        };
        let rounded_up = if self.unit.has_rounded_up { C1 } else { 0 };
        (bits, self.unit.exceptions() | self.conditions | rounded_up)
    }

    fn store(&mut self, bits: u128, format: Format, truncates: bool) -> u128 {
        if truncates {
            self.unit.rounding = Round::TowardZero;
        }
        let number = self.unit.read(Format::Extended, bits);
        self.unit.has_read_denormal = false;
        let result = self.unit.copy(number);
        self.unit.write(format, result)
    }

    /// A constant is rounded as the mode says, but raises nothing.
    fn constant(mut self, constant: Constant) -> (u128, u64) {
        let result = self.unit.copy(constant.value());
        (self.unit.write(Format::Extended, result), 0)
    }

    /// The operations that the precision control applies to.
    fn basic(&mut self, operation: Operation, left: Wide, right: Wide) -> Option<Unrounded> {
        let unit = &mut self.unit;
        Some(match operation {
            Operation::Add => unit.add(left, right),
            Operation::Subtract => unit.subtract(left, right),
            Operation::SubtractReversed => unit.subtract(right, left),
            Operation::Multiply => unit.multiply(left, right),
            Operation::Divide => unit.divide(left, right),
            Operation::DivideReversed => unit.divide(right, left),
            Operation::SquareRoot => unit.square_root(left),
            _ => return None,
        })
    }

    fn other(&mut self, operation: Operation, left: Wide, right: Wide) -> Unrounded {
        use Operation::*;
        let unit = &mut self.unit;
        match operation {
            Compare | CompareQuietly => {
                self.conditions = match unit.compare(left, right, operation == CompareQuietly) {
                    Some(Ordering::Greater) => 0,
                    Some(Ordering::Less) => C0,
                    Some(Ordering::Equal) => C3,
                    None => C0 | C2 | C3,
                };
                Wide::ZERO.into()
            }
            RoundToWhole => {
                let whole = unit.round_to_whole(left);
                self.conditions = if unit.has_rounded_up { C1 } else { 0 };
                whole.into()
            }
            Scale => self.scale(left, right).into(),
            Remainder | NearestRemainder => {
                let remainder = unit.remainder(left, right, operation == NearestRemainder);
                self.conditions = remainder.quotient.map_or(C2, quotient_conditions);
                remainder.value.into()
            }
            Exponent => self.exponent(left),
            Significand if left.is_finite_non_zero() => left.scalbn(-decompose(left).1).into(),
            Sine => self.circular(left, left, sine),
            Cosine => self.circular(left, integer(1), cosine),
            Tangent => self.circular(left, left, tangent),
            OneAfterTangent => self.circular(left, integer(1), |_| integer(1)).value.into(),
            PowerMinusOne => unit.power_minus_one(left),
            Logarithm => unit.scaled_logarithm(left, right),
            LogarithmNearOne => unit.scaled_logarithm_near_one(left, right),
            Angle => unit.angle_of(left, right),
            _ => unit.copy(left),
        }
    }

    fn circular(&mut self, angle: Wide, at_zero: Wide, function: fn(Wide) -> Wide) -> Unrounded {
        let result = self.unit.circular(angle, at_zero, function);
        result.unwrap_or_else(|| {
            self.conditions = C2;
            angle.into()
        })
    }

    fn scale(&mut self, number: Wide, power: Wide) -> Wide {
        if let Some(nan) = self.unit.pass_nan(number, power) {
            return nan;
        } else if power.is_infinite() {
            let factor = if power.is_negative() {
                Wide::ZERO
            } else {
                power
            };
            return self.unit.multiply(number, factor).value;
        }
        let power = power.to_i128(32).value;
        number.scalbn(power.clamp(-LARGEST_SCALE, LARGEST_SCALE) as i32)
    }

    fn exponent(&mut self, number: Wide) -> Unrounded {
        match number {
            _ if number.is_nan() => self.unit.copy(number),
            _ if number.is_infinite() => Wide::INFINITY.into(),
            _ if number.is_zero() => {
                self.unit.raised |= DIVISION_BY_ZERO;
                (-Wide::INFINITY).into()
            }
            _ => integer(decompose(number).1.into()).into(),
        }
    }
}

/// How the status word shows the low three bits of a remainder's quotient.
pub fn quotient_conditions(quotient: u64) -> u64 {
    let shown = |bit: usize| (quotient >> bit & 1) * [C1, C3, C0][bit];
    (0..3).map(shown).sum()
}
