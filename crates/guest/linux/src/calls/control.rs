//! `fcntl` and `ioctl`.

use syscalls::Errno;
use xukut_guest::GuestAddr;
use xukut_guest::ir::Type;

use super::Call;
use super::writing::PIPE_SIZE;
use crate::failure::Answer;
use crate::files::descriptors::{Object, flag};

const F_DUPFD: u32 = 0;
const F_GETFD: u32 = 1;
const F_SETFD: u32 = 2;
const F_GETFL: u32 = 3;
const F_SETFL: u32 = 4;
const F_GETLK: u32 = 5;
const F_SETLK: u32 = 6;
const F_SETLKW: u32 = 7;
const F_DUPFD_CLOEXEC: u32 = 1030;
const F_GETPIPE_SZ: u32 = 1032;
const F_UNLCK: u64 = 2;

const FIONREAD: u32 = 0x541B;
const FIONBIO: u32 = 0x5421;
const FIONCLEX: u32 = 0x5450;
const FIOCLEX: u32 = 0x5451;

impl Call<'_> {
    pub(super) fn control(&mut self, number: u64, command: u64, argument: u64) -> Answer {
        let descriptor = self.process.descriptors.descriptor(number)?;
        let (flags, int) = (&descriptor.description.flags, u64::from(argument as u32));
        match command as u32 {
            F_DUPFD => return self.duplicate(number, int, 0),
            F_DUPFD_CLOEXEC => return self.duplicate(number, int, flag::CLOSE_ON_EXEC),
            F_GETFD => return Ok(descriptor.closes_on_exec.into()),
            F_SETFD => descriptor.closes_on_exec = argument & 1 != 0,
            F_GETFL => return Ok(flags.get()),
            F_SETFL => {
                let changeable = flag::APPEND | flag::NONBLOCKING;
                flags.set(flags.get() & !changeable | argument & changeable);
            }
            // A process's own locks never stand in its way, and it can see no other process.
            F_GETLK => self
                .machine
                .store(GuestAddr(argument), Type::I16, F_UNLCK)?,
            F_SETLK | F_SETLKW => _ = self.read_words::<4>(argument)?,
            F_GETPIPE_SZ if matches!(descriptor.description.object, Object::Pipe(_)) => {
                return Ok(PIPE_SIZE as u64);
            }
            _ => return Err(Errno::EINVAL.into()),
        }
        Ok(0)
    }

    pub(super) fn control_device(&mut self, number: u64, request: u64, argument: u64) -> Answer {
        let open = self.process.descriptors.get(number)?;
        match (request as u32, &open.object) {
            (FIOCLEX, _) => self.control(number, F_SETFD.into(), 1),
            (FIONCLEX, _) => self.control(number, F_SETFD.into(), 0),
            (FIONBIO, _) => {
                let is_on = self.machine.load(GuestAddr(argument), Type::I32)? != 0;
                let others = open.flags.get() & !flag::NONBLOCKING;
                open.flags
                    .set(others | (u64::from(is_on) * flag::NONBLOCKING));
                Ok(0)
            }
            (FIONREAD, Object::File(file)) => {
                let rest = file.info(self.host)?.size.saturating_sub(open.offset.get());
                self.give_int(argument, rest.min(i32::MAX as u64))
            }
            (FIONREAD, Object::Pipe(pipe)) => self.give_int(argument, pipe.borrow().len() as u64),
            (FIONREAD, Object::Device(device)) if self.process.terminal.is(*device) => {
                let count = self.count_input();
                self.give_int(argument, count as u64)
            }
            (request, Object::Device(device)) if self.process.terminal.is(*device) => {
                self.control_terminal(request, argument)
            }
            _ => Err(Errno::ENOTTY.into()),
        }
    }
}
