//! The user's terminal, which is left as it was found however the run ends.

use std::io;
use std::os::fd::AsFd;

use rustix::termios::{
    InputModes, LocalModes, OptionalActions, SpecialCodeIndex, Termios, tcgetattr, tcgetwinsize,
    tcsetattr,
};

/// The value of a control character that no key gives (`_POSIX_VDISABLE`).
const NO_KEY: u8 = if cfg!(target_os = "linux") { 0 } else { 0xff };

/// Standard input's settings. It does nothing if that is not a terminal.
#[derive(Default)]
pub struct Terminal {
    /// The settings to go back to, while the terminal is raw.
    original: Option<Termios>,
}

impl Terminal {
    /// Gives it only while the terminal is raw.
    pub fn width(&self) -> Option<u16> {
        self.original.as_ref().and_then(|_| width_of(io::stdin()))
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

/// `None` if `stream` is not a terminal, or the terminal does not know.
pub fn width_of(stream: impl AsFd) -> Option<u16> {
    Some(tcgetwinsize(stream).ok()?.ws_col).filter(|&columns| columns > 0)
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
