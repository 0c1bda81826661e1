//! The standard streams, the terminal and Ctrl-C.

use alloc::string::String;

use xukut_link::{FileError, TerminalMode, ToHost};
use xukut_prompt::LineDiscipline;
use xukut_runtime::ProcessId;
use xukut_runtime::host::{Cores, Interrupts, Streams, Terminal};

use super::Host;
use super::input::take;
use crate::console::{self, Stream};
use crate::devices::timer::Ticks;
use crate::{cores, pi};

fn echo(bytes: &[u8]) {
    console::write(Stream::Error, bytes);
}

impl Host {
    fn await_input(&mut self) -> Result<(), FileError> {
        while !self.is_interrupted && !self.input.ask() {
            self.inbox.wait();
            self.receive_pending();
        }
        if self.is_interrupted {
            Err(FileError::Interrupted)
        } else {
            Ok(())
        }
    }

    fn write_stream(&mut self, stream: Stream, bytes: &[u8]) -> Result<(), FileError> {
        if self.is_interrupted() {
            return Err(FileError::Interrupted);
        }
        if let Some(eraser) = self.eraser.take_if(|_| !bytes.is_empty()) {
            echo(eraser.as_bytes());
            // The prompt must wake, to show the entry again.
            self.announce();
        }
        console::write(stream, bytes);
        Ok(())
    }
}

impl Streams for Host {
    fn read_input(&mut self, buffer: &mut [u8]) -> Result<usize, FileError> {
        while let Some(terminal) = &mut self.terminal {
            if let Some(mut line) = terminal.line.take() {
                let count = take(&mut line, buffer);
                terminal.line = Some(line).filter(|rest| !rest.is_empty());
                return Ok(count);
            }
            let Some(key) = self.read_key()? else { break };
            self.terminal
                .iter_mut()
                .for_each(|terminal| terminal.press(key, echo));
        }
        self.await_input()
            .map(|()| take(&mut self.input.ready, buffer))
    }

    fn input_ready(&mut self) -> bool {
        while self.has_keys() {
            match (&mut self.terminal, self.input.ready.front()) {
                (Some(terminal @ LineDiscipline { line: None, .. }), Some(&key)) => {
                    self.input.ready.pop_front();
                    terminal
                        .translate(key)
                        .into_iter()
                        .for_each(|key| terminal.press(key, echo));
                }
                _ => return true,
            }
        }
        self.terminal
            .as_ref()
            .is_some_and(|terminal| terminal.line.is_some())
    }

    fn write_output(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.write_stream(Stream::Output, bytes)
    }

    fn write_error(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.write_stream(Stream::Error, bytes)
    }

    fn flush(&mut self) {
        console::flush();
    }

    fn log(&mut self, message: &str) {
        defmt::warn!("{=str}", message);
    }

    fn while_logging(&mut self, text: core::fmt::Arguments) {
        console::write_held(text);
    }
}

impl Terminal for Host {
    fn set_eraser(&mut self, eraser: String) {
        self.eraser = Some(eraser);
    }

    fn take_eraser(&mut self) -> Option<String> {
        self.eraser.take()
    }

    fn take_terminal(&mut self, catch_interrupt: bool) {
        if self.terminal.is_some() {
            return;
        }
        console::send(&ToHost::Terminal(TerminalMode {
            raw: true,
            catch_interrupt,
        }));
        self.terminal = Some(LineDiscipline::default());
        self.ticks = Some(Ticks::start());
    }

    fn first_entry(&mut self) -> &'static str {
        let Some(card) = self.card.as_mut().filter(|_| pi::get().is_some()) else {
            return "";
        };
        if !self.inbox.is_linked() {
            card.announce();
        }
        card.first_entry()
    }

    fn read_key(&mut self) -> Result<Option<u8>, FileError> {
        loop {
            self.await_input()?;
            let (Some(terminal), Some(key)) = (&mut self.terminal, self.input.ready.pop_front())
            else {
                return Ok(None);
            };
            if let Some(key) = terminal.translate(key) {
                return Ok(Some(key));
            }
        }
    }

    fn has_keys(&mut self) -> bool {
        self.receive_pending();
        self.input.ask()
    }

    fn columns(&mut self) -> usize {
        self.columns
    }

    fn end_line(&mut self) {
        if self.terminal.is_some() {
            console::end_line();
        }
    }
}

impl Interrupts for Host {
    fn has_interrupt(&mut self) -> bool {
        let news = cores::news();
        if self.terminal.is_some() && core::mem::replace(&mut self.polled, news) != news {
            self.receive_pending();
        }
        self.is_interrupted
    }

    fn is_interrupted(&mut self) -> bool {
        self.has_interrupt() && self.process() == ProcessId::default()
    }

    fn forget_interrupt(&mut self) {
        self.is_interrupted = false;
    }
}
