//! The system calls. Each is a method of [`Call`], and follows its manual page.

pub mod attributes;
pub mod clocks;
mod control;
mod folders;
mod memory;
mod opening;
mod paths;
mod reading;
pub mod signals;
mod status;
mod table;
pub mod terminal;
mod waiting;
mod writing;

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use syscalls::Errno;
use syscalls::x86_64::Sysno;
use xukut_guest::ir::{Register, Type};
use xukut_guest::{Action, Cause, GuestAddr, Host, Machine};
use xukut_x86::registers::{R8, R9, R10, RAX, RDI, RDX, RSI};

use crate::failure::{Answer, Failure, require};
use crate::process::Process;
use crate::report::Modules;

const ARGUMENTS: [Register; 6] = [RDI, RSI, RDX, R10, R8, R9];
/// The length of the instruction `syscall`.
const SYSCALL_LENGTH: u64 = 2;
/// With its NUL.
const PATH_LIMIT: usize = 4096;
/// The most unknown calls that are logged.
const LOG_LIMIT: usize = 512;

/// A system call in progress.
pub struct Call<'a> {
    pub process: &'a mut Process,
    pub modules: &'a mut Modules,
    pub machine: &'a mut Machine,
    pub host: &'a mut dyn Host,
}

impl Call<'_> {
    /// Does the call that the registers ask for. `next` is the instruction after it.
    pub fn serve(mut self, next: GuestAddr) -> Result<Action, Cause> {
        let number = self.machine.get(RAX) as u32;
        let arguments = ARGUMENTS.map(|register| self.machine.get(register));
        let answer = match Sysno::new(number as usize) {
            Some(Sysno::exit | Sysno::exit_group) => {
                return Ok(Action::Exit((arguments[0] as u8).into()));
            }
            Some(Sysno::rt_sigreturn) => {
                let resumed = self.return_from_handler()?;
                return self.deliver_signal(resumed).map(Action::Continue);
            }
            Some(name) => self.perform(name, arguments),
            None => self.unknown(number.into(), "with no name"),
        };
        let result = match answer {
            Ok(result) => result,
            Err(Failure::Error(errno)) => (-i64::from(errno.into_raw())).cast_unsigned(),
            Err(Failure::NotYet) => {
                return Ok(Action::Continue(next + SYSCALL_LENGTH.wrapping_neg()));
            }
            Err(Failure::Fault(cause)) => return Err(cause),
        };
        self.process.clocks.deadline = None;
        self.machine.set(RAX, result);
        self.deliver_signal(next).map(Action::Continue)
    }

    fn unknown(&mut self, number: u64, name: &str) -> Answer {
        let logged = &mut self.process.logged;
        if logged.len() < LOG_LIMIT && logged.insert(number) {
            self.host.log(&format!(
                "system call {number}, {name}, is not implemented: it fails with ENOSYS"
            ));
        }
        Err(Errno::ENOSYS.into())
    }

    /// Ends the process: writes back what it has mapped, and closes its files.
    pub fn end(mut self) -> Result<(), Cause> {
        let written = self.forget_files(&(GuestAddr(0)..GuestAddr(u64::MAX)));
        self.process.descriptors = Default::default();
        let reason = match (written, self.process.files.close_unused(self.host)) {
            (Err(Failure::Fault(cause)), _) => return Err(cause),
            (Err(Failure::Error(errno)), _) => format!("{errno}"),
            (_, Err(error)) => format!("{error}"),
            _ => return Ok(()),
        };
        Err(Cause::Platform(format!(
            "a file that the program left open could not be written: {reason}"
        )))
    }

    fn read_words<const COUNT: usize>(&mut self, address: u64) -> Result<[u64; COUNT], Cause> {
        let mut words = [0; COUNT];
        for (offset, word) in (0..).step_by(8).zip(&mut words) {
            *word = self.machine.load(GuestAddr(address) + offset, Type::I64)?;
        }
        Ok(words)
    }

    fn write_words(&mut self, address: u64, words: &[u64]) -> Result<(), Cause> {
        let bytes: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        self.machine.write(GuestAddr(address), &bytes)
    }

    /// Writes a call's results, and gives the zero that it then returns.
    fn give(&mut self, address: u64, words: &[u64]) -> Answer {
        self.write_words(address, words)?;
        Ok(0)
    }

    /// The same, where the caller may pass a null pointer.
    fn give_if_wanted(&mut self, address: u64, words: &[u64]) -> Answer {
        match address {
            0 => Ok(0),
            _ => self.give(address, words),
        }
    }

    /// The same, for a C `int`.
    fn give_int(&mut self, address: u64, value: u64) -> Answer {
        self.machine.store(GuestAddr(address), Type::I32, value)?;
        Ok(0)
    }

    /// A path. The host and the card name files in UTF-8, so they have no other.
    fn text(&mut self, address: u64) -> Answer<String> {
        let bytes = self.machine.read_string(GuestAddr(address), PATH_LIMIT)?;
        require(bytes.len() < PATH_LIMIT, Errno::ENAMETOOLONG)?;
        Ok(String::from_utf8(bytes).or(Err(Errno::EILSEQ))?)
    }
}
