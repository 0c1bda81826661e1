//! Tells the user how far the kernel has come on its way to the board.

use std::io::{self, IsTerminal, Write};

use crate::tell;

/// On a terminal it is one line that changes and then goes. Elsewhere it is a line for each tenth.
#[derive(Default)]
pub struct Progress {
    /// The percentage that was shown last.
    shown: Option<usize>,
}

impl Progress {
    pub fn show(&mut self, done: usize, total: usize) {
        let is_terminal = io::stderr().is_terminal();
        let step = if is_terminal { 1 } else { 10 };
        let percentage = 100 * done / total / step * step;
        if self.shown.replace(percentage) == Some(percentage) {
            return;
        }
        if is_terminal {
            // With standard error gone, there is nobody to tell.
            let _ = write!(io::stderr(), "\rxukut: sending the kernel, {percentage}%");
        } else {
            tell(format_args!("sending the kernel, {percentage}%"));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.shown.is_some() && io::stderr().is_terminal() {
            let _ = write!(io::stderr(), "\r\x1B[K");
        }
    }
}
