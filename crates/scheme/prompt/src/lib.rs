//! The prompt's line editor, and the simpler editing that a program gets when it reads the terminal.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod buffer;
mod discipline;
mod editor;
mod keys;
mod scan;
mod screen;

use alloc::string::String;
pub use discipline::LineDiscipline;

pub use editor::{HISTORY_LIMIT, LineEditor, Progress};

/// Why a terminal has no key to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoKey {
    /// Ctrl-C was pressed.
    Interrupted,
    /// The terminal has gone.
    Ended,
}

/// A VT100 terminal in raw mode.
pub trait Terminal {
    /// Waits for one byte of a key. Enter is one LF.
    fn read(&mut self) -> Result<u8, NoKey>;

    /// Whether [`Self::read`] would return at once.
    fn has_keys(&mut self) -> bool;

    /// Whether waiting for a key would keep other work from running.
    fn would_hold_up(&mut self) -> bool;

    /// Shows `text` at once.
    fn show(&mut self, text: &str);

    /// Starts a new line, if the cursor is in the middle of one.
    fn end_line(&mut self);

    /// Has `eraser` shown before any other process's output.
    fn set_eraser(&mut self, eraser: String);

    /// Takes the eraser back, unless it has been shown.
    fn take_eraser(&mut self) -> Option<String>;

    /// The terminal's width.
    fn columns(&mut self) -> usize;

    /// The time in nanoseconds, by which pasted text is told from typing.
    fn nanoseconds(&mut self) -> u64;
}
