//! The standard streams, and the terminal that they may be attached to.

use alloc::string::String;
use core::fmt;

use xukut_link::FileError;

/// The width of a terminal that does not report its width.
pub const USUAL_COLUMNS: usize = 80;

/// The standard streams. The library shares them with guests and so does not buffer them: they get
/// many short writes.
pub trait Streams {
    /// Waits for at least one byte of standard input, and gives how many were read. Zero means the end.
    fn read_input(&mut self, buffer: &mut [u8]) -> Result<usize, FileError>;

    /// Whether reading standard input would return at once.
    fn input_ready(&mut self) -> bool;

    /// Writes all of `bytes` to standard output.
    fn write_output(&mut self, bytes: &[u8]) -> Result<(), FileError>;

    /// Writes all of `bytes` to standard error.
    fn write_error(&mut self, bytes: &[u8]) -> Result<(), FileError>;

    /// Sends any output that is still buffered.
    fn flush(&mut self) {}

    /// Puts a warning in the kernel's log.
    fn log(&mut self, _message: &str) {}

    /// Formats `text` while the console's lock is held. This tests a panic at that moment.
    fn while_logging(&mut self, _text: fmt::Arguments) {}
}

/// The terminal that the prompt takes over. The defaults are for a run that has none.
pub trait Terminal {
    /// Puts the terminal in raw mode, unless it already is, so that the kernel sees each key. If it
    /// does not catch Ctrl-C, that ends the run.
    fn take_terminal(&mut self, _catch_interrupt: bool) {}

    /// Has `eraser` sent before any other output, to take the entry that is being typed off the screen.
    fn set_eraser(&mut self, _eraser: String) {}

    /// Takes the eraser back, unless it has been sent.
    fn take_eraser(&mut self) -> Option<String> {
        None
    }

    /// What the prompt is to evaluate first, as if it had been typed.
    fn first_entry(&mut self) -> &'static str {
        ""
    }

    /// Waits for one byte of a key, with no echo. Enter is one LF, and `None` is the end of input.
    fn read_key(&mut self) -> Result<Option<u8>, FileError> {
        Ok(None)
    }

    /// Whether [`Self::read_key`] would return at once.
    fn has_keys(&mut self) -> bool {
        false
    }

    /// The terminal's width.
    fn columns(&mut self) -> usize {
        USUAL_COLUMNS
    }

    /// Starts a new line, if the cursor is in the middle of one.
    fn end_line(&mut self) {}
}

/// Ctrl-C. From the key press until it is forgotten, the first process's standard streams fail.
pub trait Interrupts {
    /// Whether Ctrl-C has been pressed.
    fn has_interrupt(&mut self) -> bool {
        false
    }

    /// Whether Ctrl-C has been pressed, and the running process is the one that it stops.
    fn is_interrupted(&mut self) -> bool {
        false
    }

    /// Marks the Ctrl-C as handled.
    fn forget_interrupt(&mut self) {}
}
