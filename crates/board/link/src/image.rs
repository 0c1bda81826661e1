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

/// Reads a table of names, from its start to its end. It needs no heap.
pub struct Names<'t> {
    rest: &'t [u8],
    /// The start of the latest function that has been read, and the length of its name.
    latest: Option<(u32, usize)>,
    name: [u8; 256],
}

impl<'t> Names<'t> {
    /// What is not a table has no names.
    pub fn new(table: &'t [u8]) -> Self {
        Self {
            rest: table.strip_prefix(MARK).unwrap_or_default(),
            latest: None,
            name: [0; _],
        }
    }

    /// The function that `offset` is in, and how far. Offsets must be asked for in ascending order.
    pub fn find(&mut self, offset: u32) -> Option<(&str, u32)> {
        while let Some((&[a, b, c, d, kept, added], after)) = self.rest.split_first_chunk()
            && let start = u32::from_le_bytes([a, b, c, d])
            && start <= offset
        {
            let (new, rest) = after.split_at_checked(added.into())?;
            let length = usize::from(kept) + new.len();
            self.name.get_mut(kept.into()..length)?.copy_from_slice(new);
            (self.rest, self.latest) = (rest, Some((start, length)));
        }
        let (start, length) = self.latest?;
        Some((
            str::from_utf8(&self.name[..length]).ok()?,
            offset.checked_sub(start)?,
        ))
    }
}
