//! Guesses whether an operation on numbers will take long enough to be worth a job.

use xukut_abi::{Kind, WORD};
use xukut_heap::Object;

/// So many products of two words take about a million instructions, and a job costs a tenth of that.
const LONG: usize = 400_000;
/// A step of Euclid's algorithm, or of printing, costs about as much as so many products.
const SLOW_STEP: usize = 4;

/// About how many words the digits of a number take.
fn words(number: Object) -> usize {
    match number.slots(Kind::Ratio).or(number.slots(Kind::Complex)) {
        Some(parts) => parts.iter().map(|part| words(part.get())).sum(),
        None => number.bytes(Kind::Bignum).map_or(0, <[_]>::len) / WORD + 1,
    }
}

/// For a sum, which needs products only if it has fractions.
pub fn of_sum(left: Object, right: Object) -> bool {
    let is_integer =
        |number: Object| number.as_fixnum().is_some() || number.kind() == Some(Kind::Bignum);
    !(is_integer(left) && is_integer(right)) && of_divisor(left, right)
}

pub fn of_product(left: Object, right: Object) -> bool {
    words(left) * words(right) > LONG || of_sum(left, right)
}

pub fn of_quotient(dividend: Object, divisor: Object) -> bool {
    words(dividend).saturating_sub(words(divisor)) * words(divisor) > LONG
}

/// For whatever finds a greatest common divisor.
pub fn of_divisor(left: Object, right: Object) -> bool {
    SLOW_STEP * words(left) * words(right) > LONG
}

/// For a square root, or for a number's digits.
pub fn of_one(number: Object) -> bool {
    of_divisor(number, number)
}

pub fn of_power(base: Object, power: Object) -> bool {
    let base_bits = match base.as_fixnum() {
        Some(small) => small.unsigned_abs().max(1).ilog2() as usize,
        None if base.flonum().is_some() => 0,
        None => 64 * words(base),
    };
    let count = power.as_fixnum().unwrap_or(0).unsigned_abs() as usize;
    // The last squaring, of half of the result, does most of the work.
    (base_bits.saturating_mul(count) / 128).saturating_pow(2) > LONG
}
