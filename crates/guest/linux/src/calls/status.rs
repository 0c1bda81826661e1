//! The calls that tell the facts about a file.

use syscalls::Errno;
use xukut_link::FileError;
use xukut_link::files::{FileInfo, FileKind, Links, Root, Timestamp};

use super::Call;
use super::clocks::split;
use super::paths::{At, CURRENT_FOLDER, EMPTY_PATH, links, names_a_folder};
use crate::failure::{Answer, require};
use crate::files::descriptors::Object;
use crate::files::devices::{Device, Special};
use crate::files::names::{Absolute, Located, Place};

/// The top four bits of a mode. A folder's listing has them as `d_type`.
pub mod format {
    pub const PIPE: u64 = 1;
    pub const DEVICE: u64 = 2;
    pub const FOLDER: u64 = 4;
    pub const FILE: u64 = 8;
    pub const LINK: u64 = 10;
}

const BLOCK_SIZE: u64 = 4096;
const SECTOR_SIZE: u64 = 512;
/// The fields of `statx` that `stat` has too.
const STATX_BASIC_STATS: u64 = 0x7FF;

pub fn format_of(kind: FileKind) -> u64 {
    match kind {
        FileKind::File => format::FILE,
        FileKind::Folder => format::FOLDER,
        FileKind::Link => format::LINK,
        FileKind::Other => format::DEVICE,
    }
}

pub struct Facts {
    pub info: FileInfo,
    format: u64,
    /// `None` for what the kernel provides.
    root: Option<Root>,
    /// Which device it is, if it is one.
    device: u64,
}

impl Facts {
    fn stored(info: FileInfo, root: Option<Root>) -> Self {
        Self {
            format: format_of(info.kind),
            info,
            root,
            device: 0,
        }
    }

    fn provided(kind: FileKind, permissions: u16, identity: u64) -> Self {
        let info = FileInfo {
            kind,
            size: 0,
            modified: Timestamp::default(),
            permissions,
            names: 1,
            identity,
        };
        Self::stored(info, None)
    }

    fn pipe(identity: u64) -> Self {
        Self {
            format: format::PIPE,
            ..Self::provided(FileKind::Other, 0o600, identity)
        }
    }

    fn mode(&self) -> u64 {
        self.format << 12 | u64::from(self.info.permissions)
    }

    /// `st_dev`, which keeps the identities of different roots apart.
    fn volume(&self) -> u64 {
        match (self.root, self.info.kind) {
            (Some(Root::Run), _) => 1,
            (Some(_), _) => 2,
            (None, FileKind::File) => 3,
            (None, _) => 4,
        }
    }

    fn sectors(&self) -> u64 {
        self.info.size.div_ceil(BLOCK_SIZE) * (BLOCK_SIZE / SECTOR_SIZE)
    }
}

impl Call<'_> {
    pub(super) fn facts(&mut self, path: &Absolute, links: Links) -> Answer<Facts> {
        let location = match self.process.names.place(path) {
            Place::Stored(location) => location,
            Place::Special(Special::Device(device)) => return Ok(self.device_facts(device)),
            Place::Special(Special::Descriptor(number)) => {
                self.process
                    .descriptors
                    .get(number)
                    .or(Err(Errno::ENOENT))?;
                return self.open_facts(number);
            }
            Place::Special(Special::Program) if links == Links::Keep => {
                return Ok(Facts::provided(FileKind::Link, 0o777, 1));
            }
            Place::Special(Special::Program) => self.process.executable.clone(),
        };
        let stored = self.stored_facts(&location, links);
        let is_folder = stored
            .as_ref()
            .is_ok_and(|it| it.info.kind == FileKind::Folder);
        if !is_folder && self.process.names.implied(path).is_some() {
            // There are few of these, so a simple hash of the path tells them apart.
            let mix = |hash: u64, byte| hash.wrapping_mul(257).wrapping_add(u64::from(byte));
            let identity = path.as_str().bytes().fold(1, mix);
            return Ok(Facts::provided(FileKind::Folder, 0o555, identity));
        }
        Ok(stored?)
    }

    fn stored_facts(&mut self, location: &Located, links: Links) -> Result<Facts, FileError> {
        let info = self
            .host
            .files(|files| files.info(location.path(), links))?;
        Ok(Facts::stored(info, Some(location.root)))
    }

    /// A standard stream that is no terminal is a pipe, whatever the host has behind it.
    fn device_facts(&self, device: Device) -> Facts {
        match device {
            Device::Input if !self.process.terminal.is(device) => Facts::pipe(2),
            Device::Output(stream) if !self.process.terminal.is(device) => {
                Facts::pipe(3 + stream as u64)
            }
            _ => Facts {
                device: device.number(),
                ..Facts::provided(FileKind::Other, 0o666, device.number())
            },
        }
    }

    fn open_facts(&mut self, number: u64) -> Answer<Facts> {
        match &self.process.descriptors.get(number)?.object {
            Object::File(file) => {
                let root = file.location().map(|location| location.root);
                Ok(Facts::stored(file.info(self.host)?, root))
            }
            Object::Folder(path, _) => self.facts(path, Links::Follow),
            Object::Name(path) => match self.process.names.place(path) {
                // It could name itself, through /proc/self/fd.
                Place::Special(Special::Descriptor(_)) => Err(Errno::ENOENT.into()),
                _ => {
                    let flags = self.process.descriptors.get(number)?.flags.get();
                    let follows = flags & crate::files::descriptors::flag::NO_FOLLOW == 0;
                    self.facts(path, if follows { Links::Follow } else { Links::Keep })
                }
            },
            Object::Device(device) => Ok(self.device_facts(*device)),
            Object::Pipe(_) => Ok(Facts::pipe(5)),
        }
    }

    pub(super) fn facts_at(&mut self, at: At, flags: u64) -> Answer<Facts> {
        let text = self.text(at.1)?;
        if text.is_empty() && flags & EMPTY_PATH != 0 {
            return match at.0 as u32 == CURRENT_FOLDER as u32 {
                true => self.facts(&self.process.names.current.clone(), Links::Follow),
                false => self.open_facts(at.0),
            };
        }
        let path = self.path(at)?;
        self.facts(&path, links(if names_a_folder(&text) { 0 } else { flags }))
    }

    pub(super) fn status(&mut self, at: At, buffer: u64, flags: u64) -> Answer {
        let facts = self.facts_at(at, flags)?;
        self.give_status(&facts, buffer)
    }

    pub(super) fn open_status(&mut self, number: u64, buffer: u64) -> Answer {
        let facts = self.open_facts(number)?;
        self.give_status(&facts, buffer)
    }

    /// Writes a `struct stat`. The owner and the group are zero, and all three times are the same.
    fn give_status(&mut self, facts: &Facts, buffer: u64) -> Answer {
        let (info, time) = (&facts.info, split(facts.info.modified.0, 1));
        let who = [
            facts.volume(),
            info.identity,
            info.names.into(),
            facts.mode(),
            0,
        ];
        let what = [facts.device, info.size, BLOCK_SIZE, facts.sectors()];
        self.give(
            buffer,
            &[&who[..], &what, &time, &time, &time, &[0; 3]].concat(),
        )
    }

    pub(super) fn extended_status(&mut self, at: At, flags: u64, buffer: u64) -> Answer {
        let facts = self.facts_at(at, flags)?;
        let (info, time) = (&facts.info, split(facts.info.modified.0, 1));
        let who = [
            STATX_BASIC_STATS | BLOCK_SIZE << 32,
            0,
            info.names.into(),
            facts.mode() << 32,
        ];
        let what = [info.identity, info.size, facts.sectors(), 0];
        // Each is a major number and then a minor one.
        let devices = [
            facts.device >> 8 | (facts.device & 0xFF) << 32,
            facts.volume() << 32,
        ];
        let fields = [
            &who[..],
            &what,
            &time,
            &[0; 2],
            &time,
            &time,
            &devices,
            &[0; 14],
        ];
        self.give(buffer, &fields.concat())
    }

    /// The process is taken for the owner of every file.
    pub(super) fn check_access(&mut self, at: At, wanted: u64, flags: u64) -> Answer {
        const WRITE: u16 = 2;
        require(wanted as u32 <= 7, Errno::EINVAL)?;
        let (facts, wanted) = (self.facts_at(at, flags)?, wanted as u16);
        let is_read_only = match facts.root {
            Some(root) => root != Root::Run,
            None => facts.info.kind == FileKind::Folder,
        };
        require(wanted & WRITE == 0 || !is_read_only, Errno::EROFS)?;
        require(
            facts.info.permissions >> 6 & wanted == wanted,
            Errno::EACCES,
        )?;
        Ok(0)
    }
}
