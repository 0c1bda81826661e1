//! File descriptors, and the open file descriptions that `dup` lets them share.

use alloc::collections::VecDeque;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};

use syscalls::Errno;
use xukut_guest::Stream;
use xukut_link::files::FolderEntry;

use super::devices::Device;
use super::names::Absolute;
use super::regular::File;
use crate::failure::{Answer, require};

/// The flags of `open`.
pub mod flag {
    pub const ACCESS: u64 = 3;
    pub const READ: u64 = 0;
    pub const WRITE: u64 = 1;
    pub const READ_WRITE: u64 = 2;
    pub const CREATE: u64 = 0o100;
    pub const EXCLUSIVE: u64 = 0o200;
    pub const TRUNCATE: u64 = 0o1000;
    pub const APPEND: u64 = 0o2000;
    pub const NONBLOCKING: u64 = 0o4000;
    /// It is part of `O_SYNC` too.
    pub const SYNCHRONOUS: u64 = 0o1_0000;
    pub const LARGE: u64 = 0o10_0000;
    pub const FOLDER: u64 = 0o20_0000;
    pub const NO_FOLLOW: u64 = 0o40_0000;
    pub const CLOSE_ON_EXEC: u64 = 0o200_0000;
    pub const PATH: u64 = 0o1000_0000;
    pub const TEMPORARY: u64 = 0o2000_0000;
}

pub const DESCRIPTOR_LIMIT: u64 = 1024;

/// The bytes in a pipe. Its two ends share them, so an end that is alone knows that the other is closed.
pub type Pipe = Rc<RefCell<VecDeque<u8>>>;

#[derive(Clone)]
pub enum Object {
    File(Rc<File>),
    /// With its entries, from when they are first read.
    Folder(Absolute, RefCell<Vec<FolderEntry>>),
    /// Opened with `O_PATH`, and no folder.
    Name(Absolute),
    Device(Device),
    Pipe(Pipe),
}

pub struct Description {
    pub object: Object,
    pub flags: Cell<u64>,
    /// In bytes, or for a folder in entries.
    pub offset: Cell<u64>,
}

impl Description {
    pub fn new(object: Object, flags: u64) -> Rc<Self> {
        let once = flag::CREATE | flag::EXCLUSIVE | flag::TRUNCATE | flag::CLOSE_ON_EXEC;
        Rc::new(Self {
            object,
            flags: Cell::new(flags & !once),
            offset: Cell::new(0),
        })
    }

    pub fn has(&self, flag: u64) -> bool {
        self.flags.get() & flag != 0
    }

    pub fn may_read(&self) -> bool {
        let access = self.flags.get() & flag::ACCESS;
        matches!(access, flag::READ | flag::READ_WRITE) && !self.has(flag::PATH)
    }

    pub fn may_write(&self) -> bool {
        let access = self.flags.get() & flag::ACCESS;
        matches!(access, flag::WRITE | flag::READ_WRITE) && !self.has(flag::PATH)
    }
}

#[derive(Clone)]
pub struct Descriptor {
    pub description: Rc<Description>,
    /// It has no effect, since a guest cannot `exec`, but programs read it back.
    pub closes_on_exec: bool,
}

#[derive(Default)]
pub struct Descriptors(Vec<Option<Descriptor>>);

/// Linux takes a descriptor as a C `int`, and ignores the rest of the register.
fn index(number: u64) -> usize {
    number as u32 as usize
}

impl Descriptors {
    /// Standard input, output and error.
    pub fn standard() -> Self {
        let streams = [
            (Device::Input, flag::READ),
            (Device::Output(Stream::Output), flag::WRITE),
            (Device::Output(Stream::Error), flag::WRITE),
        ];
        let descriptor = |(device, access)| {
            Some(Descriptor {
                description: Description::new(Object::Device(device), access),
                closes_on_exec: false,
            })
        };
        Self(streams.map(descriptor).into())
    }

    pub fn descriptor(&mut self, number: u64) -> Answer<&mut Descriptor> {
        let found = self.0.get_mut(index(number)).and_then(Option::as_mut);
        Ok(found.ok_or(Errno::EBADF)?)
    }

    pub fn get(&mut self, number: u64) -> Answer<Rc<Description>> {
        Ok(self.descriptor(number)?.description.clone())
    }

    /// The lowest number from `least` on that is not in use.
    pub fn first_free(&self, least: u64) -> Answer {
        let is_free = |&number: &u64| self.0.get(index(number)).is_none_or(Option::is_none);
        Ok((least..DESCRIPTOR_LIMIT)
            .find(is_free)
            .ok_or(Errno::EMFILE)?)
    }

    /// Makes `number` refer to `description`, and gives it. Only [`flag::CLOSE_ON_EXEC`] counts in `flags`.
    pub fn put(&mut self, number: u64, description: Rc<Description>, flags: u64) -> Answer {
        let index = index(number);
        require((index as u64) < DESCRIPTOR_LIMIT, Errno::EBADF)?;
        self.0.resize(self.0.len().max(index + 1), None);
        self.0[index] = Some(Descriptor {
            description,
            closes_on_exec: flags & flag::CLOSE_ON_EXEC != 0,
        });
        Ok(index as u64)
    }

    /// Opens `object` with the lowest free number.
    pub fn add(&mut self, object: Object, flags: u64) -> Answer {
        self.put(self.first_free(0)?, Description::new(object, flags), flags)
    }

    pub fn remove(&mut self, number: u64) -> Answer<()> {
        let removed = self.0.get_mut(index(number)).and_then(Option::take);
        require(removed.is_some(), Errno::EBADF)
    }
}
