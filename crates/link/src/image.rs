//! What the tool writes into the kernel's raw image: a command line, and the names of its functions.

use alloc::vec::Vec;
use core::ops::Range;

/// The bytes after the arm64 Image header. A text here replaces the device tree's command line.
pub const ARGUMENTS: Range<usize> = 64..256;

/// The room that the kernel keeps for the names, as in `linker.ld`.
pub const NAMES_SIZE: usize = 1 << 20;

/// Starts a table of names, in version 1 of the format. Memory that the tool did not fill lacks it.
const MARK: &[u8] = b"XUKUT NAMES 1\0\0\0";

/// Makes a table of offsets in the image and the functions that start there, in ascending order.
/// An entry is the offset in four bytes, how much of the name before it is kept, and the length and
/// bytes of the rest. What does not fit is left out.
pub fn write_names<'n>(functions: impl Iterator<Item = (u32, &'n str)>) -> Vec<u8> {
    let (mut table, mut previous, end) = (MARK.to_vec(), &[][..], u32::MAX.to_le_bytes());
    for (offset, name) in functions {
        let name = &name.as_bytes()[..name.floor_char_boundary(u8::MAX.into())];
        let kept = name
            .iter()
            .zip(previous)
            .take_while(|(new, old)| new == old)
            .count();
        let entry = [
            &offset.to_le_bytes(),
            &[kept as u8, (name.len() - kept) as u8][..],
            &name[kept..],
        ]
        .concat();
        if table.len() + entry.len() + end.len() > NAMES_SIZE {
            break;
        }
        table.extend(entry);
        previous = name;
    }
    table.extend(end);
    table
}

/// The function that `offset` is in, and how far. Its name is put together in `room`.
pub fn find_name<'r>(table: &[u8], offset: u32, room: &'r mut [u8; 256]) -> Option<(&'r str, u32)> {
    let (mut rest, mut found) = (table.strip_prefix(MARK)?, None);
    while let Some((&[a, b, c, d, kept, added], after)) = rest.split_first_chunk()
        && let Some(distance) = offset.checked_sub(u32::from_le_bytes([a, b, c, d]))
    {
        let (new, length);
        ((new, rest), length) = (
            after.split_at_checked(added.into())?,
            usize::from(kept) + usize::from(added),
        );
        room.get_mut(kept.into()..length)?.copy_from_slice(new);
        found = Some((length, distance));
    }
    let (length, distance) = found?;
    Some((str::from_utf8(&room[..length]).ok()?, distance))
}
