//! The facts about the process and about the system.

use syscalls::Errno;
use xukut_guest::GuestAddr;
use xukut_x86::registers::{FS_BASE, GS_BASE};

use super::Call;
use super::clocks::SECOND;
use crate::failure::{Answer, require};
use crate::files::descriptors::DESCRIPTOR_LIMIT;
use crate::layout::STACK_SIZE;

const ARCH_SET_GS: u32 = 0x1001;
const ARCH_SET_FS: u32 = 0x1002;
const ARCH_GET_FS: u32 = 0x1003;
const ARCH_GET_GS: u32 = 0x1004;
const PR_SET_NAME: u32 = 15;
const PR_GET_NAME: u32 = 16;
const RLIMIT_STACK: u32 = 3;
const RLIMIT_CORE: u32 = 4;
const RLIMIT_NOFILE: u32 = 7;
const RLIMIT_COUNT: u32 = 16;

/// The fields of `uname`. A C library refuses to start on a release that is too old for it.
const SYSTEM_NAME: [&str; 6] = ["Linux", "xukut", "6.1.0", "Xukut", "x86_64", "(none)"];
const FIELD_SIZE: usize = 65;
const NAME_SIZE: usize = 16;

pub struct Attributes {
    pub creation_mask: u16,
    name: [u8; NAME_SIZE],
}

fn padded<const SIZE: usize>(text: &[u8]) -> [u8; SIZE] {
    let (mut field, length) = ([0; SIZE], text.len().min(SIZE - 1));
    field[..length].copy_from_slice(&text[..length]);
    field
}

impl Attributes {
    pub fn new(path: &str) -> Self {
        Self {
            creation_mask: 0o022,
            name: padded(path.rsplit('/').next().unwrap_or(path).as_bytes()),
        }
    }
}

impl Call<'_> {
    /// Thread-local storage is found through these.
    pub(super) fn segment_base(&mut self, code: u64, argument: u64) -> Answer {
        let register = match code as u32 {
            ARCH_SET_FS | ARCH_GET_FS => FS_BASE,
            ARCH_SET_GS | ARCH_GET_GS => GS_BASE,
            _ => return Err(Errno::EINVAL.into()),
        };
        let base = self.machine.get(register);
        if matches!(code as u32, ARCH_GET_FS | ARCH_GET_GS) {
            return self.give(argument, &[base]);
        }
        self.machine.set(register, argument);
        Ok(0)
    }

    pub(super) fn process_control(&mut self, option: u64, argument: u64) -> Answer {
        let (name, address) = (&mut self.process.attributes.name, GuestAddr(argument));
        match option as u32 {
            PR_SET_NAME => *name = padded(&self.machine.read_string(address, NAME_SIZE - 1)?),
            PR_GET_NAME => self.machine.write(address, name)?,
            _ => return Err(Errno::EINVAL.into()),
        }
        Ok(0)
    }

    /// Succeeds if each number is that of the one user, or the -1 that asks for no change.
    pub(super) fn become_user(&self, numbers: &[u64]) -> Answer {
        let is_same = numbers.iter().all(|&it| matches!(it as i32, 0 | -1));
        require(is_same, Errno::EPERM).and(Ok(0))
    }

    pub(super) fn set_creation_mask(&mut self, mask: u64) -> Answer {
        let current = &mut self.process.attributes.creation_mask;
        Ok(core::mem::replace(current, mask as u16 & 0o777).into())
    }

    pub(super) fn system_name(&mut self, buffer: u64) -> Answer {
        let fields = SYSTEM_NAME.map(|field| padded::<FIELD_SIZE>(field.as_bytes()));
        self.machine
            .write(GuestAddr(buffer), fields.as_flattened())?;
        Ok(0)
    }

    /// The memory that there is, for a process, is what it has and what it could still get.
    pub(super) fn system_facts(&mut self, buffer: u64) -> Answer {
        let (uptime, free) = (self.host.nanoseconds() / SECOND, self.machine.memory_left());
        let total = self.machine.memory_size() + free;
        let (processes, unit) = (1, 1);
        let facts = [
            uptime, 0, 0, 0, total, free, 0, 0, 0, 0, processes, 0, 0, unit,
        ];
        self.give(buffer, &facts)
    }

    pub(super) fn processors(&mut self, size: u64, mask: u64) -> Answer {
        require(size as u32 >= 8 && size.is_multiple_of(8), Errno::EINVAL)?;
        self.give(mask, &[1]).and(Ok(8))
    }

    pub(super) fn current_processor(&mut self, processor: u64, node: u64) -> Answer {
        let mut wanted = [processor, node]
            .into_iter()
            .filter(|&address| address != 0);
        wanted.try_fold(0, |_, address| self.give_int(address, 0))
    }

    /// The limits are fixed. To ask for another fails, since it would not be kept.
    pub(super) fn limit(&mut self, resource: u64, new: u64, old: u64) -> Answer {
        let limit = match resource as u32 {
            RLIMIT_STACK => STACK_SIZE,
            RLIMIT_CORE => 0,
            RLIMIT_NOFILE => DESCRIPTOR_LIMIT,
            RLIMIT_COUNT.. => return Err(Errno::EINVAL.into()),
            _ => u64::MAX,
        };
        if new != 0 {
            require(self.read_words(new)? == [limit; 2], Errno::EPERM)?;
        }
        self.give_if_wanted(old, &[limit; 2])
    }
}
