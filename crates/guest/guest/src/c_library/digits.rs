//! The exact decimal digits of a double or of an 80-bit number, which `printf` then rounds.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::iter::repeat_n;

/// A long number is kept in limbs of nine digits, lowest first.
const LIMB: u64 = 1_000_000_000;
/// A limb times this power of two or of five still fits in a word.
const LONGEST_STEP: u32 = 13;

/// A number that is not negative.
#[derive(Clone)]
pub struct Digits {
    /// In ASCII. The first is not zero, so zero has none.
    digits: Vec<u8>,
    /// How many of them come before the point. It may be negative, or more than there are.
    point: isize,
}

impl Digits {
    /// `significand` times two to the power `scale`.
    pub fn new(significand: u64, scale: i32) -> Self {
        if significand == 0 {
            let digits = Vec::new();
            return Self { digits, point: 1 };
        }
        let zeros = significand.trailing_zeros();
        let (odd, scale) = (significand >> zeros, scale + zeros as i32);
        let mut limbs = Vec::from([odd % LIMB, odd / LIMB % LIMB, odd / LIMB / LIMB]);
        // To halve is to multiply by five and move the point.
        let (factor, mut left) = (if scale < 0 { 5_u64 } else { 2 }, scale.unsigned_abs());
        while left > 0 {
            let step = left.min(LONGEST_STEP);
            multiply(&mut limbs, factor.pow(step));
            left -= step;
        }
        let text: String = limbs
            .iter()
            .rev()
            .map(|limb| format!("{limb:09}"))
            .collect();
        let digits = Vec::from(text.trim_start_matches('0'));
        let point = digits.len() as isize + scale.min(0) as isize;
        Self { digits, point }
    }

    /// Keeps the first `count` digits. A tie goes to the even neighbour.
    fn round(mut self, count: isize) -> Self {
        let Ok(count) = usize::try_from(count) else {
            self.digits.clear();
            return self;
        };
        let rest = self.digits.split_off(count.min(self.digits.len()));
        let is_odd = self.digits.last().is_some_and(|digit| digit % 2 == 1);
        let goes_up = match &rest[..] {
            [b'5', later @ ..] => is_odd || later.iter().any(|&digit| digit != b'0'),
            rest => rest.first() > Some(&b'5'),
        };
        if goes_up {
            while self.digits.pop_if(|digit| *digit == b'9').is_some() {}
            match self.digits.last_mut() {
                Some(digit) => *digit += 1,
                None => (self.digits, self.point) = (b"1".into(), self.point + 1),
            }
        }
        self
    }

    /// As `%f` writes it.
    pub fn fixed(&self, precision: usize) -> String {
        let rounded = self.clone().round(self.point + precision as isize);
        let digit = |index: isize| {
            let found = usize::try_from(index)
                .ok()
                .and_then(|it| rounded.digits.get(it));
            char::from(found.copied().unwrap_or(b'0'))
        };
        let mut text: String = ((rounded.point - 1).min(0)..rounded.point)
            .map(digit)
            .collect();
        text.extend(repeat_n('.', precision.min(1)));
        text.extend((rounded.point..).take(precision).map(digit));
        text
    }

    /// As `%e` writes it, with its exponent apart.
    pub fn scientific(&self, precision: usize) -> (String, isize) {
        let Self { digits, point } = self.clone().round(precision as isize + 1);
        (Self { digits, point: 1 }.fixed(precision), point - 1)
    }
}

fn multiply(limbs: &mut Vec<u64>, factor: u64) {
    let mut carry = 0;
    for limb in limbs.iter_mut() {
        carry += *limb * factor;
        (*limb, carry) = (carry % LIMB, carry / LIMB);
    }
    while carry > 0 {
        limbs.push(carry % LIMB);
        carry /= LIMB;
    }
}
