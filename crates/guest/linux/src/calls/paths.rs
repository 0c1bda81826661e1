//! The calls that change what a path names, or the facts about it.

use alloc::string::String;

use syscalls::Errno;
use xukut_guest::GuestAddr;
use xukut_link::files::{Attribute, FileKind, Links, Timestamp};

use super::Call;
use crate::failure::{Answer, require};
use crate::files::descriptors::Object;
use crate::files::devices::{Device, Special};
use crate::files::names::{Absolute, Located, Place};

/// `AT_FDCWD`, and the other `AT_` flags.
pub const CURRENT_FOLDER: u64 = -100_i32 as u32 as u64;
pub const NO_FOLLOW: u64 = 0x100;
pub const REMOVE_FOLDER: u64 = 0x200;
pub const EMPTY_PATH: u64 = 0x1000;

const RENAME_NOREPLACE: u32 = 1;
const UTIME_NOW: u64 = (1 << 30) - 1;
const UTIME_OMIT: u64 = (1 << 30) - 2;
/// The permissions that the host gives a new folder, unless it is told others.
const USUAL_PERMISSIONS: u16 = 0o755;

/// A folder's descriptor, and the address of a path from there.
#[derive(Clone, Copy)]
pub struct At(pub u64, pub u64);

/// Whether its spelling says that a path must lead to a folder.
pub fn names_a_folder(text: &str) -> bool {
    text.ends_with('/') || text.ends_with("/.")
}

pub fn links(flags: u64) -> Links {
    match flags & NO_FOLLOW {
        0 => Links::Follow,
        _ => Links::Keep,
    }
}

impl Call<'_> {
    pub(super) fn resolve(&mut self, folder: u64, text: &str) -> Answer<Absolute> {
        require(!text.is_empty(), Errno::ENOENT)?;
        let names = &self.process.names;
        if text.starts_with('/') || folder as u32 == CURRENT_FOLDER as u32 {
            return names.resolve(&names.current, text, self.host);
        }
        match &self.process.descriptors.get(folder)?.object {
            Object::Folder(path, _) => names.resolve(path, text, self.host),
            _ => Err(Errno::ENOTDIR.into()),
        }
    }

    /// A path that ends in a slash names a folder or nothing.
    pub(super) fn path(&mut self, At(folder, address): At) -> Answer<Absolute> {
        let text = self.text(address)?;
        let path = self.resolve(folder, &text)?;
        if names_a_folder(&text)
            && let Ok(facts) = self.facts(&path, Links::Follow)
        {
            require(facts.info.kind == FileKind::Folder, Errno::ENOTDIR)?;
        }
        Ok(path)
    }

    /// The host's name for something that is to be changed.
    pub(super) fn stored(&self, path: &Absolute) -> Answer<Located> {
        match self.process.names.place(path) {
            Place::Stored(location) => Ok(location),
            Place::Special(_) => Err(Errno::EROFS.into()),
        }
    }

    pub(super) fn read_link(&mut self, at: At, buffer: u64, room: u64) -> Answer {
        require(room as i32 > 0, Errno::EINVAL)?;
        let path = self.path(at)?;
        let names = &self.process.names;
        let target = match names.place(&path) {
            _ if names.implied(&path).is_some() => return Err(Errno::EINVAL.into()),
            Place::Stored(link) => self.host.files(|files| files.read_link(link.path()))?,
            Place::Special(Special::Program) => {
                names.absolute(&self.process.executable).as_str().into()
            }
            Place::Special(Special::Descriptor(number)) => self.name_of(number)?,
            Place::Special(Special::Device(_)) => return Err(Errno::EINVAL.into()),
        };
        let shown = &target.as_bytes()[..target.len().min(room as u32 as usize)];
        self.machine.write(GuestAddr(buffer), shown)?;
        Ok(shown.len() as u64)
    }

    /// What `/proc/self/fd` says of a descriptor.
    fn name_of(&mut self, number: u64) -> Answer<String> {
        let open = self
            .process
            .descriptors
            .get(number)
            .or(Err(Errno::ENOENT))?;
        let name = match &open.object {
            Object::File(file) => file.path.as_str(),
            Object::Folder(path, _) | Object::Name(path) => path.as_str(),
            Object::Device(device) if self.process.terminal.is(*device) => "/dev/tty",
            Object::Device(Device::Null) => "/dev/null",
            Object::Device(Device::Zero) => "/dev/zero",
            Object::Device(Device::Full) => "/dev/full",
            Object::Device(Device::Random) => "/dev/urandom",
            Object::Device(_) | Object::Pipe(_) => "pipe:[1]",
        };
        Ok(name.into())
    }

    pub(super) fn make_folder(&mut self, at: At, mode: u64) -> Answer {
        let text = self.text(at.1)?;
        let path = self.resolve(at.0, &text)?;
        // `mkdir -p` must hear that a folder is there, and not that it is read-only.
        require(self.facts(&path, Links::Keep).is_err(), Errno::EEXIST)?;
        let folder = self.stored(&path)?;
        self.host.files(|files| files.make_folder(folder.path()))?;
        self.set_first_permissions(&folder, mode, USUAL_PERMISSIONS)?;
        Ok(0)
    }

    pub(super) fn remove(&mut self, at: At, flags: u64) -> Answer {
        let is_folder = flags as u32 == REMOVE_FOLDER as u32;
        require(is_folder || flags as u32 == 0, Errno::EINVAL)?;
        // The last part of these is lost once they are resolved.
        match self.text(at.1)?.trim_end_matches('/').rsplit('/').next() {
            Some(".") if is_folder => return Err(Errno::EINVAL.into()),
            Some("..") if is_folder => return Err(Errno::ENOTEMPTY.into()),
            _ => {}
        }
        let path = self.path(at)?;
        let location = self.stored(&path)?;
        self.host.files(|files| match is_folder {
            true => files.remove_folder(location.path()),
            false => files.remove_file(location.path()),
        })?;
        Ok(0)
    }

    pub(super) fn rename(&mut self, from: At, to: At, flags: u64) -> Answer {
        require(flags as u32 <= RENAME_NOREPLACE, Errno::EINVAL)?;
        let (from, to) = (self.path(from)?, self.path(to)?);
        if flags as u32 == RENAME_NOREPLACE {
            require(self.facts(&to, Links::Keep).is_err(), Errno::EEXIST)?;
        }
        let (source, target) = (self.stored(&from)?, self.stored(&to)?);
        require(source.root == target.root, Errno::EXDEV)?;
        self.host
            .files(|files| files.rename(source.path(), target.path()))?;
        self.process.names.moved(&from, &to);
        Ok(0)
    }

    fn set_attribute(&mut self, path: &Absolute, attribute: Attribute) -> Answer {
        let location = self.stored(path)?;
        (self.host).files(|files| files.set_attribute(location.path(), attribute))?;
        Ok(0)
    }

    /// The host changes a file by its name, so the name must still be this file's.
    fn set_open_attribute(&mut self, number: u64, attribute: Attribute) -> Answer {
        match &self.process.descriptors.get(number)?.object {
            Object::Folder(path, _) => self.set_attribute(path, attribute),
            Object::File(file) if file.location().is_some() => {
                let own = file.info(self.host)?;
                match self.facts(&file.path, Links::Follow) {
                    Ok(named) if named.info.identity == own.identity => {
                        self.set_attribute(&file.path, attribute)
                    }
                    _ => Err(Errno::ESTALE.into()),
                }
            }
            _ => Err(Errno::EPERM.into()),
        }
    }

    pub(super) fn change_mode(&mut self, at: At, mode: u64) -> Answer {
        let path = self.path(at)?;
        self.set_attribute(&path, Attribute::Permissions(mode as u16 & 0o777))
    }

    pub(super) fn change_open_mode(&mut self, number: u64, mode: u64) -> Answer {
        self.set_open_attribute(number, Attribute::Permissions(mode as u16 & 0o777))
    }

    pub(super) fn change_owner(&mut self, at: At, owners: [u64; 2], flags: u64) -> Answer {
        self.facts_at(at, flags)?;
        self.become_user(&owners)
    }

    pub(super) fn change_open_owner(&mut self, number: u64, owners: [u64; 2]) -> Answer {
        self.process.descriptors.get(number)?;
        self.become_user(&owners)
    }

    /// Only the time of modification is kept.
    pub(super) fn change_times(&mut self, at: At, times: u64, flags: u64) -> Answer {
        let modified = match times {
            0 => [0, UTIME_NOW],
            _ => self.read_words(times.wrapping_add(16))?,
        };
        let attribute = Attribute::Modified(match modified {
            [_, UTIME_OMIT] if at.1 == 0 => return self.process.descriptors.get(at.0).and(Ok(0)),
            [_, UTIME_OMIT] => return self.facts_at(at, flags).and(Ok(0)),
            [_, UTIME_NOW] => self.process.clocks.calendar(self.host),
            given => Timestamp(super::clocks::nanoseconds(given, 1)?),
        });
        if at.1 == 0 {
            return self.set_open_attribute(at.0, attribute);
        }
        if self.facts_at(at, flags)?.info.kind == FileKind::Link {
            return Err(Errno::EPERM.into());
        }
        let path = self.path(at)?;
        self.set_attribute(&path, attribute)
    }
}
