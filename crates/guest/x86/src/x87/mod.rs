//! The x87. A push or a pop moves all eight registers along, so each has a fixed name and compiled
//! code never indexes by the top of the stack.

mod environment;
mod fast;
mod stack;

use xukut_guest::ir::Value;

pub use self::stack::{read_register, top_of, write_register};
use crate::Lifter;

/// All exceptions masked, 64 bits of precision, and rounding to the nearest.
pub const FIRST_CONTROL: u64 = 0x37F;
const ROUNDING_SHIFT: u32 = 10;

/// The six exceptions' flags in the status word, and their masks in the control word.
const EXCEPTIONS: u64 = 0x3F;
const TOP_SHIFT: u32 = 11;
const TOP: u64 = 7 << TOP_SHIFT;

/// The condition bits of the status word.
const C0: u64 = 1 << 8;
const C1: u64 = 1 << 9;
const C2: u64 = 1 << 10;
const C3: u64 = 1 << 14;

/// An 80-bit number in the IR.
#[derive(Clone, Copy)]
pub struct Extended {
    /// An `I64`.
    pub significand: Value,
    /// An `I16`, with the sign.
    pub exponent: Value,
}

impl Lifter<'_> {
    pub(super) fn x87(&self) -> Option<()> {
        self.environment().or_else(|| self.fast_x87())
    }
}
