//! The layout of a continuation: a closure with the objects, and a flat block with the numbers.
//!
//! Each constant is an index among the elements of a block.

use crate::register::{PRESERVED_NUMBERS, PRESERVED_OBJECTS};

/// In the closure, after its entry, the block of numbers.
pub const NUMBERS: usize = 1;
/// The frames that the program was on, or nil.
pub const FRAMES: usize = 2;
/// The four words of [`RESTS`](crate::core_block::RESTS).
pub const RESTS: usize = 3;
/// `env`, and then the preserved object registers.
pub const OBJECT_REGISTERS: usize = RESTS + 4;
/// What was in the object stack.
pub const OBJECT_STACK: usize = OBJECT_REGISTERS + 1 + PRESERVED_OBJECTS.len();
/// In the block of numbers, what was in the number stack. Before it are `lr`, the preserved
/// number registers and padding.
pub const NUMBER_STACK: usize = PRESERVED_NUMBERS.len() + 2;

/// A stack of fewer bytes than this is copied into a continuation. A deeper one is moved to
/// segments, which the continuation and the stack then share.
pub const SHALLOW: usize = 1024;
