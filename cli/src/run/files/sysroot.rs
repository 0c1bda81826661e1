//! The folder of `--sysroot`, which a guest sees as `/` and can only read.
//!
//! The system never follows a link or `..` here. A path is walked one name at a time, and the
//! folders on the way are kept open, so `..` goes back to one of those and a link's text starts
//! from one of those. Devices, pipes, sockets and file systems such as `/proc` do not exist in it.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use cap_std::ambient_authority;
use cap_std::fs::Dir;
use rustix::fs::{Mode, OFlags, openat};
use xukut_link::FileError;
use xukut_link::files::{FileInfo, FileKind, FolderEntry, Links};

use super::{classify, facts};

/// Linux can open a folder that may be passed through but not listed.
#[cfg(target_os = "linux")]
const FOR_SEARCH: OFlags = OFlags::PATH.union(OFlags::DIRECTORY);
#[cfg(not(target_os = "linux"))]
const FOR_SEARCH: OFlags = OFlags::DIRECTORY;

pub struct Sysroot(Dir);

/// Where a path ends: at a name in a folder. For a folder itself the name is `.`.
struct Place {
    folder: Dir,
    name: OsString,
    info: FileInfo,
}

impl Sysroot {
    pub fn new(path: &Path) -> io::Result<Self> {
        Dir::open_ambient_dir(path, ambient_authority()).map(Self)
    }

    pub fn open(&self, path: &str) -> Result<File, FileError> {
        let place = self.resolve(path, Links::Follow)?;
        facts::require_file(place.info.kind)?;
        let file = open_name(&place.folder, &place.name, facts::WARILY)?;
        facts::require_file(facts::of_open(&file)?.kind)?;
        Ok(file)
    }

    pub fn info(&self, path: &str, links: Links) -> Result<FileInfo, FileError> {
        Ok(self.resolve(path, links)?.info)
    }

    pub fn read_link(&self, path: &str) -> Result<String, FileError> {
        let Place { folder, name, .. } = self.resolve(path, Links::Keep)?;
        let text = folder.read_link_contents(name).map_err(classify)?;
        let text = text.into_os_string().into_string();
        text.map_err(|_| FileError::BadName)
    }

    pub fn list(&self, path: &str) -> Result<Vec<FolderEntry>, FileError> {
        let Place { folder, info, .. } = self.resolve(path, Links::Follow)?;
        if info.kind != FileKind::Folder {
            return Err(FileError::NotAFolder);
        }
        let mut entries = facts::entries(&folder)?;
        entries.retain(|entry| match entry.kind {
            FileKind::Folder => {
                enter(&folder, entry.name.as_ref()).err() != Some(FileError::NotFound)
            }
            kind => kind != FileKind::Other,
        });
        Ok(entries)
    }

    fn resolve(&self, path: &str, links: Links) -> Result<Place, FileError> {
        if path.is_empty() {
            return Err(FileError::NotFound);
        }
        let mut folder = enter(&self.0, ".".as_ref())?;
        // The folders above `folder`, from the root, and the names to come, from the last.
        let mut parents: Vec<Dir> = Vec::new();
        let mut names: Vec<OsString> = names_from_last(path.as_ref()).collect();
        let mut links_followed = 0;
        while let Some(name) = names.pop() {
            if name == ".." {
                folder = parents.pop().unwrap_or(folder);
                continue;
            }
            if name.is_empty() || name == "." {
                continue;
            }
            let info = facts::describe(&folder.symlink_metadata(&name).map_err(classify)?);
            match info.kind {
                FileKind::Other => return Err(FileError::NotFound),
                FileKind::Folder => {
                    let child = enter(&folder, &name)?;
                    parents.push(std::mem::replace(&mut folder, child));
                }
                FileKind::Link if links == Links::Follow || !names.is_empty() => {
                    links_followed += 1;
                    if links_followed > facts::LINK_LIMIT {
                        return Err(FileError::LinkLoop);
                    }
                    let target = folder.read_link_contents(&name).map_err(classify)?;
                    if target.is_absolute() {
                        folder = parents.drain(..).next().unwrap_or(folder);
                    }
                    names.extend(names_from_last(target.as_ref()));
                }
                _ if names.is_empty() => return Ok(Place { folder, name, info }),
                _ => return Err(FileError::NotAFolder),
            }
        }
        let info = facts::describe(&folder.dir_metadata().map_err(classify)?);
        let name = ".".into();
        Ok(Place { folder, name, info })
    }
}

/// A final `/` gives an empty name, which makes the name before it have to be a folder.
fn names_from_last(path: &OsStr) -> impl Iterator<Item = OsString> {
    let names = path.as_bytes().rsplit(|&byte| byte == b'/');
    names.map(|name| OsStr::from_bytes(name).to_owned())
}

fn enter(folder: &Dir, name: &OsStr) -> Result<Dir, FileError> {
    open_name(folder, name, FOR_SEARCH).map(Dir::from_std_file)
}

/// `name` has no `/` in it, and is not `..`.
fn open_name(folder: &Dir, name: &OsStr, flags: OFlags) -> Result<File, FileError> {
    let flags = flags | OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    let opened = openat(folder, name, flags, Mode::empty()).map_err(classify)?;
    facts::require_storage(&opened)?;
    Ok(opened.into())
}
