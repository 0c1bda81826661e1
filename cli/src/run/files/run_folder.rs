//! The directory of the run.
//!
//! Every path is resolved beneath it by `cap-std`, which lets neither `..` nor a symbolic link lead
//! out, even while the tree is being changed.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use cap_std::ambient_authority;
use cap_std::fs::{Dir, OpenOptions, OpenOptionsExt, Permissions, PermissionsExt};
use xukut_link::FileError;
use xukut_link::files::{Attribute, FileInfo, FileKind, FolderEntry, Links, Opening, Timestamp};

use super::{classify, facts};

pub struct RunFolder {
    root: Dir,
    root_path: PathBuf,
    /// The way from the root to the sysroot, if that lies beneath it. It is read-only from here too.
    sysroot: Option<PathBuf>,
}

impl RunFolder {
    pub fn new(path: &Path, sysroot: Option<&Path>) -> io::Result<Self> {
        let root_path = path.canonicalize()?;
        let sysroot = sysroot.map(Path::canonicalize).transpose()?;
        let beneath = sysroot
            .as_ref()
            .and_then(|it| it.strip_prefix(&root_path).ok());
        Ok(Self {
            root: Dir::open_ambient_dir(path, ambient_authority())?,
            sysroot: beneath.filter(|it| *it != "").map(Path::to_owned),
            root_path,
        })
    }

    pub fn open(&self, path: &str, opening: Opening) -> Result<File, FileError> {
        // Opening a named pipe would wait for its other end, and a device is no part of the directory.
        if opening != Opening::CreateNew
            && let Ok(found) = self.info(path, Links::Follow)
        {
            facts::require_file(found.kind)?;
        }
        if opening != Opening::Read {
            self.changeable(path, Links::Follow)?;
        }
        let mut options = OpenOptions::new();
        options
            .read(true)
            .write(opening != Opening::Read)
            .create(matches!(
                opening,
                Opening::UpdateOrCreate | Opening::Replace
            ))
            .create_new(opening == Opening::CreateNew);
        let file = match self.open_with(path, &mut options) {
            // The user may be allowed to write the file but not to read it.
            Err(FileError::Denied) if opening == Opening::Replace => {
                self.open_with(path, options.read(false))?
            }
            opened => opened?,
        };
        facts::require_file(facts::of_open(&file)?.kind)?;
        if opening == Opening::Replace {
            file.set_len(0).map_err(classify)?;
        }
        Ok(file)
    }

    pub fn info(&self, path: &str, links: Links) -> Result<FileInfo, FileError> {
        let metadata = match links {
            Links::Follow => self.root.metadata(self.relative(path)),
            Links::Keep => self.root.symlink_metadata(self.relative(path)),
        };
        Ok(facts::describe(&metadata.map_err(classify)?))
    }

    pub fn set_attribute(&self, path: &str, attribute: Attribute) -> Result<(), FileError> {
        if self.info(path, Links::Follow)?.kind == FileKind::Other {
            return Err(FileError::NotAFile);
        }
        self.changeable(path, Links::Follow)?;
        let changed = match attribute {
            Attribute::Modified(Timestamp(nanoseconds)) => self
                .open_with(path, OpenOptions::new().read(true))?
                .set_modified(SystemTime::UNIX_EPOCH + Duration::from_nanos(nanoseconds)),
            Attribute::Permissions(mode) => {
                let permissions = Permissions::from_mode(u32::from(mode) & 0o777);
                self.root.set_permissions(self.relative(path), permissions)
            }
        };
        changed.map_err(classify)
    }

    pub fn read_link(&self, path: &str) -> Result<String, FileError> {
        let text = self.root.read_link_contents(self.relative(path));
        let text = text.map_err(classify)?.into_os_string();
        text.into_string().map_err(|_| FileError::BadName)
    }

    pub fn list(&self, path: &str) -> Result<Vec<FolderEntry>, FileError> {
        facts::entries(&self.root.open_dir(self.relative(path)).map_err(classify)?)
    }

    pub fn make_folder(&self, path: &str) -> Result<(), FileError> {
        self.root
            .create_dir(self.changeable(path, Links::Keep)?)
            .map_err(classify)
    }

    pub fn remove_folder(&self, path: &str) -> Result<(), FileError> {
        self.root
            .remove_dir(self.changeable(path, Links::Keep)?)
            .map_err(classify)
    }

    pub fn remove_file(&self, path: &str) -> Result<(), FileError> {
        self.root
            .remove_file(self.changeable(path, Links::Keep)?)
            .map_err(classify)
    }

    pub fn rename(&self, from: &str, to: &str) -> Result<(), FileError> {
        let from = self.changeable(from, Links::Keep)?;
        let to = self.changeable(to, Links::Keep)?;
        // To move a folder above the sysroot would take the sysroot from under its guard.
        if let Some(sysroot) = &self.sysroot
            && sysroot.starts_with(self.real_path(from, Links::Keep)?)
        {
            return Err(FileError::ReadOnly);
        }
        self.root.rename(from, &self.root, to).map_err(classify)
    }

    /// As [`relative`](Self::relative), but it refuses a path that leads into the sysroot.
    fn changeable<'a>(&self, path: &'a str, links: Links) -> Result<&'a Path, FileError> {
        let path = self.relative(path);
        match &self.sysroot {
            Some(sysroot) if self.real_path(path, links)?.starts_with(sysroot) => {
                Err(FileError::ReadOnly)
            }
            _ => Ok(path),
        }
    }

    /// The way from the root with no `..` and no link on it. The last name need not exist.
    fn real_path(&self, path: &Path, links: Links) -> Result<PathBuf, FileError> {
        let mut path = Path::new(".").join(path);
        for _ in 0..=facts::LINK_LIMIT {
            let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else {
                return self.root.canonicalize(&path).map_err(classify);
            };
            let parent = self.root.canonicalize(parent).map_err(classify)?;
            let parent = parent.strip_prefix(".").unwrap_or(&parent);
            let real = parent.join(name);
            match self.root.read_link_contents(&real) {
                Ok(target) if links == Links::Follow => {
                    path = Path::new(".").join(parent).join(target)
                }
                _ => return Ok(real),
            }
        }
        Err(FileError::LinkLoop)
    }

    fn open_with(&self, path: &str, options: &mut OpenOptions) -> Result<File, FileError> {
        options.custom_flags(facts::WARILY.bits().cast_signed());
        let opened = self.root.open_with(self.relative(path), options);
        let file = opened.map_err(classify)?.into_std();
        facts::require_storage(&file)?;
        Ok(file)
    }

    /// Lets an absolute path name a file beneath the root. Any other stays absolute, and is refused.
    fn relative<'a>(&self, path: &'a str) -> &'a Path {
        let path = Path::new(path);
        match path.strip_prefix(&self.root_path) {
            Ok(rest) if rest.as_os_str().is_empty() => Path::new("."),
            Ok(rest) => rest,
            Err(_) => path,
        }
    }
}
