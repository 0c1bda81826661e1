//! A loader that deletes part of a tree leaves NOP tokens, which the `fdt` crate panics on.

const BEGIN_NODE: usize = 1;
const PROPERTY: usize = 3;
const NOP: usize = 4;
const END: usize = 9;

/// The offsets of fields in the header.
const TOTAL_SIZE: usize = 4;
const STRUCTURE: usize = 8;
const STRINGS: usize = 12;
const STRINGS_SIZE: usize = 32;
const STRUCTURE_SIZE: usize = 36;

fn cell(tree: &[u8], offset: usize) -> Option<usize> {
    Some(u32::from_be_bytes(*tree.get(offset..)?.first_chunk()?) as usize)
}

/// Copies a tree into `room`, with its NOP tokens left out. `None` if it is damaged or does not fit.
pub fn close_gaps<'r>(tree: &[u8], room: &'r mut [u8]) -> Option<&'r [u8]> {
    let start = cell(tree, STRUCTURE)?;
    let size =
        (start + cell(tree, STRUCTURE_SIZE)?).max(cell(tree, STRINGS)? + cell(tree, STRINGS_SIZE)?);
    let copy = room.get_mut(..size)?;
    copy.copy_from_slice(tree.get(..size)?);
    *copy.get_mut(TOTAL_SIZE..)?.first_chunk_mut()? = (size as u32).to_be_bytes();

    let (mut from, mut to) = (start, start);
    loop {
        let token = cell(tree, from)?;
        let payload = match token {
            BEGIN_NODE => 1 + tree[from + 4..].iter().position(|&byte| byte == 0)?,
            PROPERTY => 8 + cell(tree, from + 4)?,
            _ => 0,
        };
        let length = 4 + payload.next_multiple_of(4);
        if token != NOP {
            copy.get_mut(to..to + length)?
                .copy_from_slice(tree.get(from..from + length)?);
            to += length;
        }
        if token == END {
            return Some(copy);
        }
        from += length;
    }
}
