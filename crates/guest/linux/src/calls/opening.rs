//! Making and closing descriptors.

use syscalls::Errno;
use xukut_link::FileError;
use xukut_link::files::{Attribute, FileKind, Links, Opening};

use super::Call;
use super::paths::{At, names_a_folder};
use crate::failure::{Answer, Failure, require};
use crate::files::descriptors::{DESCRIPTOR_LIMIT, Object, Pipe, flag};
use crate::files::devices::{Device, Special};
use crate::files::names::{Absolute, Located, Place, anonymous};

/// The permissions that the host gives a new file, unless it is told others.
const USUAL_PERMISSIONS: u16 = 0o644;

impl Call<'_> {
    pub(super) fn open(&mut self, at: At, flags: u64, mode: u64) -> Answer {
        let mut flags = u64::from(flags as u32) | flag::LARGE;
        if flags & flag::PATH != 0 {
            flags &= flag::PATH | flag::FOLDER | flag::NO_FOLLOW | flag::CLOSE_ON_EXEC;
        }
        let text = self.text(at.1)?;
        let path = self.resolve(at.0, &text)?;
        self.process.descriptors.first_free(0)?;
        let object = if flags & flag::TEMPORARY != 0 {
            require(flags & flag::ACCESS != flag::READ, Errno::EINVAL)?;
            Object::File(self.process.files.add_in_memory(anonymous("")))
        } else if names_a_folder(&text) {
            require(flags & flag::CREATE == 0, Errno::EISDIR)?;
            self.open_path(path, flags & !flag::NO_FOLLOW | flag::FOLDER, mode)?
        } else {
            self.open_path(path, flags, mode)?
        };
        self.process.descriptors.add(object, flags)
    }

    fn open_path(&mut self, path: Absolute, flags: u64, mode: u64) -> Answer<Object> {
        let is_writing = flags & (flag::ACCESS | flag::CREATE | flag::TRUNCATE) != 0;
        let is_exclusive = flags & flag::CREATE != 0 && flags & flag::EXCLUSIVE != 0;
        let links = match flags & flag::NO_FOLLOW != 0 || is_exclusive {
            true => Links::Keep,
            false => Links::Follow,
        };
        let kind = match self.facts(&path, links) {
            Err(Failure::Error(Errno::ENOENT)) if flags & flag::CREATE != 0 => None,
            facts => Some(facts?.info.kind),
        };
        require(kind.is_none() || !is_exclusive, Errno::EEXIST)?;
        match (kind, self.process.names.place(&path)) {
            (Some(FileKind::Folder), _) if is_writing => Err(Errno::EISDIR.into()),
            (Some(FileKind::Folder), _) => Ok(Object::Folder(path, Default::default())),
            _ if flags & flag::FOLDER != 0 => Err(Errno::ENOTDIR.into()),
            _ if flags & flag::PATH != 0 => Ok(Object::Name(path)),
            (Some(FileKind::Link), _) => Err(Errno::ELOOP.into()),
            (_, Place::Special(special)) => self.open_special(special, path, is_writing),
            (None, Place::Stored(location)) => self.create(location, path, is_exclusive, mode),
            (Some(_), Place::Stored(location)) => self.open_existing(location, path, flags),
        }
    }

    fn open_special(&mut self, special: Special, path: Absolute, writes: bool) -> Answer<Object> {
        match special {
            Special::Device(Device::Terminal) if !self.process.terminal.exists() => {
                Err(Errno::ENXIO.into())
            }
            Special::Device(device) => Ok(Object::Device(device)),
            Special::Descriptor(number) => Ok(self.process.descriptors.get(number)?.object.clone()),
            Special::Program if writes => Err(Errno::ETXTBSY.into()),
            Special::Program => self.open_existing(self.process.executable.clone(), path, 0),
        }
    }

    fn open_existing(&mut self, location: Located, path: Absolute, flags: u64) -> Answer<Object> {
        let opening = match flags & (flag::ACCESS | flag::TRUNCATE) {
            flag::READ => Opening::Read,
            access if access & flag::TRUNCATE == 0 => Opening::Update,
            _ => Opening::Replace,
        };
        let id = self
            .host
            .files(|files| files.open(location.path(), opening))?;
        let file = self.process.files.add(id, location, path);
        if opening == Opening::Replace {
            self.set_size(&file, 0)?;
        }
        Ok(Object::File(file))
    }

    fn create(
        &mut self,
        location: Located,
        path: Absolute,
        is_exclusive: bool,
        mode: u64,
    ) -> Answer<Object> {
        let opening = match is_exclusive {
            true => Opening::CreateNew,
            false => Opening::UpdateOrCreate,
        };
        let id = self
            .host
            .files(|files| files.open(location.path(), opening))?;
        let file = self.process.files.add(id, location.clone(), path);
        self.set_first_permissions(&location, mode, USUAL_PERMISSIONS)?;
        Ok(Object::File(file))
    }

    pub(super) fn set_first_permissions(
        &mut self,
        location: &Located,
        mode: u64,
        usual: u16,
    ) -> Result<(), FileError> {
        match mode as u16 & 0o777 & !self.process.attributes.creation_mask {
            permissions if permissions == usual => Ok(()),
            permissions => self.host.files(|files| {
                files.set_attribute(location.path(), Attribute::Permissions(permissions))
            }),
        }
    }

    pub(super) fn open_in_memory(&mut self, name: u64, options: u64) -> Answer {
        // Those are MFD_CLOEXEC and MFD_ALLOW_SEALING.
        require(options as u32 <= 3, Errno::EINVAL)?;
        let path = anonymous(&self.text(name)?);
        self.process.descriptors.first_free(0)?;
        let file = Object::File(self.process.files.add_in_memory(path));
        let flags = flag::READ_WRITE | flag::LARGE | ((options & 1) * flag::CLOSE_ON_EXEC);
        self.process.descriptors.add(file, flags)
    }

    pub(super) fn open_pipe(&mut self, ends: u64, flags: u64) -> Answer {
        let flags = u64::from(flags as u32);
        require(
            flags & !(flag::CLOSE_ON_EXEC | flag::NONBLOCKING) == 0,
            Errno::EINVAL,
        )?;
        let reader = self.process.descriptors.first_free(0)?;
        let writer = self.process.descriptors.first_free(reader + 1)?;
        self.write_words(ends, &[reader | writer << 32])?;
        let pipe = Object::Pipe(Pipe::default());
        self.process
            .descriptors
            .add(pipe.clone(), flags | flag::READ)?;
        self.process.descriptors.add(pipe, flags | flag::WRITE)?;
        Ok(0)
    }

    pub(super) fn close(&mut self, number: u64) -> Answer {
        self.process.descriptors.remove(number)?;
        self.process.files.close_unused(self.host)?;
        Ok(0)
    }

    pub(super) fn close_range(&mut self, first: u64, last: u64, options: u64) -> Answer {
        let (first, last) = (u64::from(first as u32), u64::from(last as u32));
        require(first <= last && options as u32 == 0, Errno::EINVAL)?;
        for number in first..DESCRIPTOR_LIMIT.min(last + 1) {
            // The range may have numbers that are not open.
            let _ = self.process.descriptors.remove(number);
        }
        self.process.files.close_unused(self.host)?;
        Ok(0)
    }

    pub(super) fn duplicate(&mut self, number: u64, least: u64, flags: u64) -> Answer {
        let descriptors = &mut self.process.descriptors;
        let open = descriptors.get(number)?;
        require(least < DESCRIPTOR_LIMIT, Errno::EINVAL)?;
        descriptors.put(descriptors.first_free(least)?, open, flags)
    }

    pub(super) fn duplicate_to(&mut self, number: u64, target: u64, flags: u64) -> Answer {
        let is_known = flags as u32 & !(flag::CLOSE_ON_EXEC as u32) == 0;
        require(is_known && number as u32 != target as u32, Errno::EINVAL)?;
        let open = self.process.descriptors.get(number)?;
        let target = self.process.descriptors.put(target, open, flags)?;
        self.process.files.close_unused(self.host)?;
        Ok(target)
    }
}
