//! The tree of names that a process sees.
//!
//! The directory of the run has an absolute path in it. Every other path is beneath the sysroot, but
//! for the kernel's own devices. The host confines paths again, so nothing here is a defence.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use syscalls::Errno;
use xukut_guest::Host;
use xukut_link::FileError;
use xukut_link::files::{FileKind, Links, Opening, Path, Root};

use super::devices::{self, Special};
use crate::failure::{Answer, require};

/// As on Linux.
const LINK_LIMIT: usize = 40;
/// The most bytes of a file that is read whole: an interpreter, or a library's symbols.
const WHOLE_LIMIT: u64 = 64 << 20;

/// A path for the host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Located {
    pub root: Root,
    pub text: String,
}

impl Located {
    pub fn new(root: Root, text: &str) -> Self {
        let text = text.into();
        Self { root, text }
    }

    /// Where the executable was read from.
    pub fn of_program(path: &str, host: &mut dyn Host) -> Self {
        let is_in_run = host.files(|files| files.info(Path::run(path), Links::Follow));
        match is_in_run.is_ok() || !path.starts_with('/') {
            true => Self::new(Root::Run, path),
            false => Self::new(Root::System, path),
        }
    }

    pub fn path(&self) -> Path<'_> {
        let (root, text) = (self.root, &self.text);
        Path { root, text }
    }
}

/// All of a regular file.
pub fn read_whole(file: &Located, host: &mut dyn Host) -> Result<Vec<u8>, FileError> {
    host.files(|files| {
        let info = files.info(file.path(), Links::Follow)?;
        let mut bytes = Vec::new();
        if info.kind != FileKind::File {
            return Err(FileError::NotAFile);
        } else if info.size > WHOLE_LIMIT || bytes.try_reserve_exact(info.size as usize).is_err() {
            return Err(FileError::TooLarge);
        }
        bytes.resize(info.size as usize, 0);
        let id = files.open(file.path(), Opening::Read)?;
        let count = files.read(id, 0, &mut bytes);
        files.close(id)?;
        bytes.truncate(count?);
        Ok(bytes)
    })
}

/// An absolute path with no empty, `.` or `..` parts. It may lead through symbolic links.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Absolute(String);

impl Absolute {
    fn root() -> Self {
        Self("/".into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    fn push(&mut self, name: &str) {
        if self.0 != "/" {
            self.0.push('/');
        }
        self.0.push_str(name);
    }

    fn pop(&mut self) {
        self.0.truncate(self.0.rfind('/').unwrap_or(0).max(1));
    }

    /// Follows `text` from here by its spelling alone.
    pub fn join(&self, text: &str) -> Self {
        let mut path = self.start_of(text);
        for name in names_in(text) {
            match name {
                ".." => path.pop(),
                name => path.push(name),
            }
        }
        path
    }

    fn start_of(&self, text: &str) -> Self {
        match text.starts_with('/') {
            true => Self::root(),
            false => self.clone(),
        }
    }

    /// The way to here from `folder`, which is empty for the folder itself.
    fn beneath(&self, folder: &Self) -> Option<&str> {
        let rest = self.0.strip_prefix(folder.0.trim_end_matches('/'))?;
        rest.strip_prefix('/').or(rest.is_empty().then_some(""))
    }
}

fn names_in(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split('/').filter(|name| !matches!(*name, "" | "."))
}

/// What an absolute path leads to.
pub enum Place {
    Stored(Located),
    Special(Special),
}

pub struct Names {
    /// The absolute path of the directory of the run.
    run: Absolute,
    pub current: Absolute,
}

impl Names {
    /// `directory` is the host's own path for the directory of the run, and is empty for a card.
    pub fn new(directory: &str) -> Self {
        let run = Absolute::root().join(match directory {
            "" => "/card",
            // Otherwise no path would be left for the sysroot.
            "/" => "/host",
            other => other,
        });
        let current = run.clone();
        Self { run, current }
    }

    pub fn place(&self, path: &Absolute) -> Place {
        let stored = |root, text| Place::Stored(Located::new(root, text));
        match (Special::named(&path.0), path.beneath(&self.run)) {
            (Some(special), _) => Place::Special(special),
            (_, Some("")) => stored(Root::Run, "."),
            (_, Some(text)) => stored(Root::Run, text),
            (_, None) => stored(Root::System, &path.0),
        }
    }

    /// Lets the current folder follow a rename of itself or of an ancestor.
    pub fn moved(&mut self, from: &Absolute, to: &Absolute) {
        if let Some(rest) = self.current.beneath(from) {
            self.current = to.join(rest);
        }
    }

    /// The absolute path of a file of the host.
    pub fn absolute(&self, file: &Located) -> Absolute {
        self.run.join(&file.text)
    }

    /// If a folder is there whatever the sysroot holds, the names that it must have. Those folders
    /// are the kernel's own and the ancestors of the directory of the run.
    pub fn implied(&self, folder: &Absolute) -> Option<Vec<(&str, FileKind)>> {
        let next = self
            .run
            .beneath(folder)
            .and_then(|rest| names_in(rest).next());
        let mut names = devices::contents(&folder.0).or(next.map(|_| Vec::new()))?;
        names.retain(|&(name, _)| Some(name) != next);
        names.extend(next.map(|name| (name, FileKind::Folder)));
        Some(names)
    }

    /// Follows `text` from `folder`. The host is asked only about what comes before a `..`, since
    /// the parent of a symbolic link is that of its target.
    pub fn resolve(&self, folder: &Absolute, text: &str, host: &mut dyn Host) -> Answer<Absolute> {
        let mut path = folder.start_of(text);
        for name in names_in(text) {
            if name == ".." {
                path = self.real_folder(&path, host)?;
                path.pop();
            } else {
                path.push(name);
            }
        }
        Ok(path)
    }

    /// The path of a folder with no symbolic link in it.
    pub fn real_folder(&self, folder: &Absolute, host: &mut dyn Host) -> Answer<Absolute> {
        let mut pending: Vec<String> = names_in(&folder.0).rev().map(Into::into).collect();
        let (mut path, mut links) = (Absolute::root(), 0);
        while let Some(name) = pending.pop() {
            path = path.join(&name);
            if self.implied(&path).is_some() {
                continue;
            }
            let Place::Stored(file) = self.place(&path) else {
                return Err(Errno::ENOTDIR.into());
            };
            match host
                .files(|files| files.info(file.path(), Links::Keep))?
                .kind
            {
                FileKind::Folder => {}
                FileKind::Link => {
                    links += 1;
                    require(links <= LINK_LIMIT, Errno::ELOOP)?;
                    let target = host.files(|files| files.read_link(file.path()))?;
                    pending.extend(names_in(&target).rev().map(Into::into));
                    path.pop();
                    path = path.start_of(&target);
                }
                FileKind::File | FileKind::Other => return Err(Errno::ENOTDIR.into()),
            }
        }
        Ok(path)
    }
}

/// A name for a file that has none.
pub fn anonymous(name: &str) -> Absolute {
    Absolute(format!("/memfd:{name} (deleted)"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stored(names: &Names, text: &str) -> Option<(Root, String)> {
        match names.place(&names.current.join(text)) {
            Place::Stored(file) => Some((file.root, file.text)),
            Place::Special(_) => None,
        }
    }

    #[test]
    fn only_the_directory_of_the_run_is_outside_the_sysroot() {
        let names = Names::new("/home/ada");
        let cases = [
            ("", Root::Run, "."),
            ("a//b/./c", Root::Run, "a/b/c"),
            ("/home/ada/a", Root::Run, "a"),
            ("../ada/a", Root::Run, "a"),
            ("/home/adam", Root::System, "/home/adam"),
            ("..", Root::System, "/home"),
            ("../../../../etc", Root::System, "/etc"),
        ];
        for (text, root, expected) in cases {
            assert_eq!(
                stored(&names, text),
                Some((root, expected.into())),
                "{text}"
            );
        }
        assert_eq!(stored(&names, "/dev/../dev/null"), None);
    }
}
