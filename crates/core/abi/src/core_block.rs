//! What each core keeps for the routines that switch stacks. `tpidrro_el0` holds its address.
//!
//! Each constant is the offset of a field.

/// The top of its object stack, and then that of its number stack.
pub const TOPS: i64 = 0;
/// For each stack in that order, the segment that continues it in the heap or nil, and how many
/// of that segment's words have been taken, as a fixnum or nil.
pub const RESTS: i64 = 16;
/// The process that it is running: nil before there is a scheduler, and `#f` while it is idle.
pub const PROCESS: i64 = 48;
/// Not zero while it holds the scheduler's lock, or is about to.
pub const HOLDS_LOCK: i64 = 56;
/// The address of that lock.
pub const LOCK: i64 = 64;
/// Not zero once any program has been on frames.
pub const FRAMES_USED: i64 = 72;
/// The address of the registers that it saved last, from `x0` to `x30`, then `sp` and `pc`.
pub const LATEST: i64 = 88;
