//! Helpers on 128-bit values, which the IR holds as pairs of words.

/// The value that has these two words.
pub fn paired(low: u64, high: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// The two words of what a pure function of two 128-bit values gives, for the first four of `$words`.
/// After a leading 0 or 64, it is only the word that starts at that bit.
#[macro_export]
macro_rules! by_pairs {
    ($shift:literal, $block:expr, $words:expr, |$left:pat_param, $right:pat_param| $body:expr) => {
        $block.helper(
            |first, second, third, fourth| {
                let ($left, $right) = (
                    $crate::ir::paired(first, second),
                    $crate::ir::paired(third, fourth),
                );
                let result: u128 = $body;
                result.unbounded_shr($shift) as u64
            },
            &$words[..4],
        )
    };
    ($block:expr, $words:expr, |$left:pat_param, $right:pat_param| $body:expr) => {
        [
            $crate::by_pairs!(0, $block, $words, |$left, $right| $body),
            $crate::by_pairs!(64, $block, $words, |$left, $right| $body),
        ]
    };
}
