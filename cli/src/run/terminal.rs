//! The user's terminal, which is left as it was found however the run ends.

use std::io;

use rustix::termios::{
    InputModes, LocalModes, OptionalActions, SpecialCodeIndex, Termios, tcgetattr, tcgetwinsize,
    tcsetattr,
};
use xukut_link::{FrameError, ToKernel};

use super::outbox::Outbox;

/// The value of a control character that no key gives (`_POSIX_VDISABLE`).
const NO_KEY: u8 = if cfg!(target_os = "linux") { 0 } else { 0xff };

/// Standard input's settings. It does nothing if that is not a terminal.
#[derive(Default)]
pub struct Terminal {
    /// The settings to go back to, while the terminal is raw.
    original: Option<Termios>,
}

impl Terminal {
    /// Does so only while it is raw, and only if it knows.
    pub fn tell_width(&self, outbox: &Outbox) -> Result<(), FrameError> {
        match tcgetwinsize(io::stdin()) {
            Ok(size) if size.ws_col > 0 && self.original.is_some() => {
                outbox.send(&ToKernel::Columns(size.ws_col))
            }
            _ => Ok(()),
        }
    }

    pub fn set_raw(&mut self, raw: bool) {
        let settings = match (raw, &self.original) {
            (true, Some(_)) => return,
            (true, None) => {
                self.original = tcgetattr(io::stdin()).ok();
                self.original.clone().map(made_raw)
            }
            (false, _) => self.original.take(),
        };
        if let Some(settings) = settings {
            // This fails when the terminal has hung up, and then nobody is left to mind.
            let _ = tcsetattr(io::stdin(), OptionalActions::Now, &settings);
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.set_raw(false);
    }
}

/// Keys arrive as from a serial terminal. Ctrl-C and Ctrl-\ still signal, and LF still starts a line.
fn made_raw(mut settings: Termios) -> Termios {
    settings.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::IEXTEN;
    settings.input_modes -= InputModes::ICRNL | InputModes::IXON;
    settings.special_codes[SpecialCodeIndex::VMIN] = 1;
    settings.special_codes[SpecialCodeIndex::VTIME] = 0;
    // Ctrl-Z would hand a raw terminal to the shell.
    settings.special_codes[SpecialCodeIndex::VSUSP] = NO_KEY;
    settings
}
