//! The exit statuses that have a fixed meaning. Any other status is the program's own.

/// The command line was wrong, or FILE cannot be read.
pub const USAGE: u8 = 2;
/// An error was raised and nothing caught it.
pub const UNCAUGHT_ERROR: u8 = 70;
/// A guest faulted and nothing caught it.
pub const GUEST_FAULT: u8 = 71;
/// The kernel panicked, died or stayed silent.
pub const PANIC: u8 = 101;
/// The run took longer than `--timeout`.
pub const TIMEOUT: u8 = 124;
