//! Writes what goes round a function's code.
//!
//! First come a `BC` chunk, an overflow chunk and a null one. The code follows, and then the literal
//! table, the literals and the data of the `LS` chunk. That goes by the overflow chunk so that it can
//! have any length, and so that the code's place is known before the locals are.

use alloc::vec::Vec;

use super::{BYTECODE, LOCALS, Literal, MAGIC, NULL, OVERFLOW, Tag, VERSION};

const CHUNK_SIZE: usize = 16;
/// The bytes before the code.
pub const HEADER_SIZE: usize = 2 * CHUNK_SIZE + 4;

fn pointer(bytes: &mut Vec<u8>, start: usize, target: usize) {
    bytes.extend(((target - start - bytes.len()) as u32).to_le_bytes());
}

fn chunk(bytes: &mut Vec<u8>, tag: Tag) {
    bytes.extend(tag);
    bytes.extend(((CHUNK_SIZE - tag.len()) as u16).to_le_bytes());
}

/// The bytes that go before and after so many of code. The first must be 4-aligned.
pub fn surroundings(code_size: usize, literals: &[Literal], locals: &str) -> (Vec<u8>, Vec<u8>) {
    let end = HEADER_SIZE + code_size;
    let table = (end + 1).next_multiple_of(4);
    let first = table + 4 * (literals.len() + 1);
    // The null opcode, and padding.
    let (mut trailer, mut data) = (alloc::vec![0; table - end], Vec::new());
    for literal in literals {
        pointer(&mut trailer, end, first + data.len());
        data.extend(literal.tag().bytes().chain(literal.payload()));
        data.resize(data.len().next_multiple_of(4), 0);
    }
    let locals_start = first + data.len();
    let locals: Vec<u8> = VERSION
        .to_le_bytes()
        .into_iter()
        .chain(locals.bytes())
        .chain([0])
        .collect();
    trailer.extend([&[0; 4], &data[..], &locals].concat());

    let mut header = Vec::new();
    chunk(&mut header, BYTECODE);
    header.extend(MAGIC);
    pointer(&mut header, 0, HEADER_SIZE);
    pointer(&mut header, 0, table);
    chunk(&mut header, OVERFLOW);
    header.extend(
        LOCALS
            .into_iter()
            .chain(*b"  ")
            .chain((locals.len() as u32).to_le_bytes()),
    );
    pointer(&mut header, 0, locals_start);
    header.extend(NULL.into_iter().chain([0; 2]));
    (header, trailer)
}
