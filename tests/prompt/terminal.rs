//! The tool on a pseudo-terminal, whose screen is kept by a terminal emulator.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, ExitStatus};
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{Winsize, tcgetattr, tcsetwinsize};
use xukut_toolchain::KERNEL_VARIABLE;

use crate::run::{Outcome, Sandbox, TOOL, kernel};

const COLUMNS: u16 = 40;
const ROWS: u16 = 24;
/// How long the screen may stay as it is, when something is awaited.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Terminal {
    pub sandbox: Rc<Sandbox>,
    /// The user's state folder, which has the history.
    state: Rc<Sandbox>,
    pub tool: Child,
    keyboard: File,
    line: File,
    first_settings: String,
    output: Receiver<Vec<u8>>,
    screen: vt100::Parser,
}

fn settings(line: &File) -> Outcome<String> {
    Ok(format!("{:?}", tcgetattr(line)?))
}

impl Terminal {
    /// Waits for the first prompt.
    pub fn start(options: &[&str]) -> Outcome<Self> {
        Self::start_in(Sandbox::new()?.into(), Sandbox::new()?.into(), options)
    }

    /// Leaves the prompt, and starts another in the same directory and with the same home.
    pub fn restart(mut self) -> Outcome<Self> {
        let (sandbox, state) = (self.sandbox.clone(), self.state.clone());
        self.press("\x04", "")?;
        self.finish()?;
        Self::start_in(sandbox, state, &[])
    }

    fn start_in(sandbox: Rc<Sandbox>, state: Rc<Sandbox>, options: &[&str]) -> Outcome<Self> {
        let keyboard = File::from(openpt(
            OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC,
        )?);
        grantpt(&keyboard).and_then(|()| unlockpt(&keyboard))?;
        let line = File::from(rustix::fs::open(
            ptsname(&keyboard, Vec::new())?,
            OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC,
            Mode::empty(),
        )?);
        tcsetwinsize(
            &line,
            Winsize {
                ws_row: ROWS,
                ws_col: COLUMNS,
                ws_xpixel: 0,
                ws_ypixel: 0,
            },
        )?;

        let first_settings = settings(&line)?;
        let mut command = sandbox.command(TOOL);
        command
            .env(KERNEL_VARIABLE, kernel()?)
            .env("XDG_STATE_HOME", state.path("."))
            .args(["run", "--timeout", "120"])
            .args(options);
        command
            .stdin(line.try_clone()?)
            .stdout(line.try_clone()?)
            .stderr(line.try_clone()?);
        // Ctrl-C signals only the processes that a terminal controls.
        let take_control = || {
            Ok(rustix::process::setsid()
                .and_then(|_| rustix::process::ioctl_tiocsctty(rustix::stdio::stdin()))?)
        };
        // SAFETY: both calls are safe between `fork` and `exec`.
        let tool = unsafe { command.pre_exec(take_control) }.spawn()?;

        let ((sender, output), mut display) = (mpsc::channel(), keyboard.try_clone()?);
        thread::spawn(move || {
            let mut buffer = [0; 4096];
            while display
                .read(&mut buffer)
                .is_ok_and(|length| length > 0 && sender.send(buffer[..length].to_vec()).is_ok())
            {
            }
        });
        let screen = vt100::Parser::new(ROWS, COLUMNS, 0);
        let mut terminal = Self {
            sandbox,
            state,
            tool,
            keyboard,
            line,
            first_settings,
            output,
            screen,
        };
        terminal.press("", "leave.\n> ").map(|()| terminal)
    }

    /// Types, and waits until the screen ends with `expected`.
    pub fn press(&mut self, keys: &str, expected: &str) -> Outcome {
        self.keyboard.write_all(keys.as_bytes())?;
        self.wait(expected, |screen| {
            screen.contents().trim_end().ends_with(expected.trim_end())
        })
    }

    /// Waits until the cursor is in this column.
    pub fn expect_column(&mut self, column: u16) -> Outcome {
        self.wait("the cursor to move", |screen| {
            screen.cursor_position().1 == column
        })
    }

    pub fn contents(&self) -> String {
        self.screen.screen().contents()
    }

    fn wait(&mut self, what: &str, holds: impl Fn(&vt100::Screen) -> bool) -> Outcome {
        while !holds(self.screen.screen()) {
            let bytes = self
                .output
                .recv_timeout(PATIENCE)
                .map_err(|_| format!("expected {what:?}, found:\n{}", self.contents()))?;
            self.screen.process(&bytes);
        }
        Ok(())
    }

    /// Waits for the tool to end, and checks that the terminal is as it was.
    pub fn finish(mut self) -> Outcome<ExitStatus> {
        let status = self.tool.wait()?;
        assert_eq!(settings(&self.line)?, self.first_settings);
        Ok(status)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // These fail only if it has already ended.
        let _ = self.tool.kill();
        let _ = self.tool.wait();
    }
}
