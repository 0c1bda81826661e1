//! How a function lies in its section: a list of chunks, which point to its code and its literals.
//!
//! Numbers are little-endian. An RPTR has 32 bits and an RSPTR 16; each is the signed distance from
//! its own first byte, and zero is null.

mod literal;
mod read;
pub(crate) mod write;

pub use literal::Literal;
pub use read::Reader;

type Tag = [u8; 2];

const BYTECODE: Tag = *b"BC";
const OVERFLOW: Tag = *b"OV";
/// Our own chunk: a 32-bit version, and then `locals_sig` with a NUL.
const LOCALS: Tag = *b"LS";
const NULL: Tag = [0; 2];

const MAGIC: [u8; 4] = *b"JXBC";
/// That of our opcode numbers and of the `LS` chunk.
const VERSION: u32 = 1;
