//! What the less common instructions compute: either as IR, or as a pure function that the IR calls.

/// The two words of what a function of two 128-bit values gives, for the first four of `$words`.
macro_rules! by_pairs {
    ($block:expr, $words:expr, |$left:pat_param, $right:pat_param| $body:expr) => {
        [
            by_pairs!(0, $block, $words, |$left, $right| $body),
            by_pairs!(64, $block, $words, |$left, $right| $body),
        ]
    };
    ($shift:literal, $block:expr, $words:expr, |$left:pat_param, $right:pat_param| $body:expr) => {
        $block.helper(
            |first, second, third, fourth| {
                let ($left, $right) = (super::paired(first, second), super::paired(third, fourth));
                let result: u128 = $body;
                result.unbounded_shr($shift) as u64
            },
            &$words[..4],
        )
    };
}

pub mod float;
pub mod integer;
pub mod lanes;
pub mod packed;
pub mod pixel;
pub mod predicates;
pub mod quad;
pub mod rounding;
pub mod tags;
pub mod wide;

fn paired(low: u64, high: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}
