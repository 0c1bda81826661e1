//! The two checksums. Both are taken with the checksum's own field zeroed.

/// For images without an MZ stub: a sum of 32-bit words and a sum of those sums.
pub fn of_bare_image(image: &[u8]) -> u32 {
    // The image counts as padded with zeros to 16 bytes, which the second sum notices.
    let word_count = image.len().next_multiple_of(16) / 4;
    let words = words(image, 4).chain(core::iter::repeat(0));
    let (mut sum, mut sum_of_sums) = (1_u64, 0_u64);
    for word in words.take(word_count) {
        sum = sum.wrapping_add(word);
        sum_of_sums = sum_of_sums.wrapping_add(sum);
    }
    fold(sum, 32) ^ fold(sum_of_sums, 32)
}

/// For files with an MZ stub: the ones' complement sum of 16-bit words, plus the length.
pub fn of_traditional_file(file: &[u8]) -> u32 {
    fold(words(file, 2).sum(), 16).wrapping_add(file.len() as u32)
}

fn words(bytes: &[u8], size: usize) -> impl Iterator<Item = u64> {
    bytes.chunks(size).map(|chunk| {
        let mut word = [0; 8];
        word[..chunk.len()].copy_from_slice(chunk);
        u64::from_le_bytes(word)
    })
}

/// Adds the carries back in until the sum fits in `bits`.
fn fold(mut sum: u64, bits: u32) -> u32 {
    while sum >> bits != 0 {
        sum = (sum & ((1 << bits) - 1)) + (sum >> bits);
    }
    sum as u32
}
