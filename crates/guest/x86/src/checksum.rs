//! `crc32`, which uses Castagnoli's polynomial and inverts nothing.

/// With its bits reversed, since the lowest bit of the data is taken first.
const POLYNOMIAL: u32 = 0x82F6_3B78;

/// What eight steps of the division make of each byte.
const TABLE: [u32; 256] = {
    let mut table = [0; _];
    let mut byte = 0;
    while byte < table.len() {
        let (mut rest, mut step) = (byte as u32, 0);
        while step < 8 {
            rest = (rest >> 1) ^ ((rest & 1) * POLYNOMIAL);
            step += 1;
        }
        table[byte] = rest;
        byte += 1;
    }
    table
};

/// Adds the low `length` bytes of `data` to a checksum.
pub fn accumulate(checksum: u64, data: u64, length: u64, _: u64) -> u64 {
    let bytes = data.to_le_bytes().into_iter().take(length as usize);
    let add = |sum: u32, byte: u8| sum >> 8 ^ TABLE[usize::from(sum as u8 ^ byte)];
    bytes.fold(checksum as u32, add).into()
}
