//! The heap blocks that take the place of stacks under frame-based OARCC.
//!
//! `ofp` is an ordinary reference, whose tag makes it point at its block's first object. `nfp` must
//! be 16-byte aligned, so it points at word 2 of its block, after the header and a word of padding.

use crate::{Header, Kind};

/// The slot of an object frame that holds the one before it.
pub const PREVIOUS: usize = 0;
/// The slot that holds the number frame to go back to, or else any object.
pub const NUMBERS: usize = 1;
/// The slot of the ninth argument or result, or of a function's first variable.
pub const FIRST_VALUE: usize = 2;

/// `nfp` is the reference to its block plus this.
pub const NFP_OFFSET: usize = 8;

/// This bit is set in the address of every block and clear in that of every stack, which is how
/// `ofp` and `nfp` are told from `osp` and `nsp`.
pub const HEAP_BIT: u32 = 47;

/// The header of an object frame with `count` slots after its two links.
pub const fn object_header(count: usize) -> Header {
    Header::new(Kind::ObjectFrame, FIRST_VALUE + count)
}

/// The header of a number frame with `count` words from `nfp` on.
pub const fn number_header(count: usize) -> Header {
    Header::new(Kind::NumberFrame, 1 + count)
}
