//! What a file system offers. The tool's folders and the card both do this, and so does the link.

use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::{FileError, FileId};

/// The folder that a path starts from, and cannot leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Root {
    /// The directory of the run, or the card.
    Run,
    /// The folder of `--sysroot`. It is read-only, and symbolic links resolve as if it were `/`.
    System,
    /// A folder of `-L`, by its place among them. It is read-only.
    Library(u8),
    /// The one file that holds the prompt's history. It can only be opened, and by any name.
    History,
}

/// A file's name. Its parts are separated by `/`, and `.` names the root itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Path<'a> {
    /// Where it starts.
    pub root: Root,
    /// The way from there.
    pub text: &'a str,
}

impl<'a> Path<'a> {
    /// A path from the directory of the run.
    pub const fn run(text: &'a str) -> Self {
        let root = Root::Run;
        Self { root, text }
    }
}

/// What a file is opened for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Opening {
    /// Reading a file that exists.
    Read,
    /// Reading and writing a file that exists.
    Update,
    /// Reading and writing, after making the file if it is missing.
    UpdateOrCreate,
    /// Reading and writing a new file. The path must not name anything yet.
    CreateNew,
    /// Reading and writing a file that starts empty. On a card, a file that it replaces keeps its
    /// old contents until the first flush or the close.
    Replace,
}

/// Where a write starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Position {
    /// This many bytes into the file. A gap beyond the end reads as zeros.
    At(u64),
    /// At the end, wherever that is by then.
    End,
}

/// Whether a symbolic link at the end of a path stands for its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names say all")]
pub enum Links {
    Follow,
    Keep,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileKind {
    /// A regular file.
    File,
    /// A folder.
    Folder,
    /// A symbolic link.
    Link,
    /// A pipe, socket or device of the host. It cannot be opened.
    Other,
}

/// Nanoseconds since the start of 1970, in UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Timestamp(pub u64);

/// The facts about a file or a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileInfo {
    /// What it is.
    pub kind: FileKind,
    /// Its length in bytes.
    pub size: u64,
    /// When its contents last changed.
    pub modified: Timestamp,
    /// The low twelve bits of a Unix mode.
    pub permissions: u16,
    /// How many names it has.
    pub names: u32,
    /// It differs from that of every other file under the same root, as an inode number does.
    pub identity: u64,
}

/// A change to a file's facts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Attribute {
    /// When its contents last changed.
    Modified(Timestamp),
    /// The low nine bits of a Unix mode. A card keeps only whether the owner may write.
    Permissions(u16),
}

/// One name in a folder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FolderEntry {
    /// Never `.` or `..`.
    pub name: String,
    /// What it stands for. A symbolic link is not followed.
    pub kind: FileKind,
    /// As in [`FileInfo`].
    pub identity: u64,
}

/// Files and folders. An open file has no position of its own: each read and write names one.
pub trait FileSystem {
    /// Opens a regular file.
    fn open(&mut self, path: Path, opening: Opening) -> Result<FileId, FileError>;

    /// Fills `buffer` from `offset`, and gives the count. That is short only at the end of the file.
    fn read(&mut self, file: FileId, offset: u64, buffer: &mut [u8]) -> Result<usize, FileError>;

    /// Writes all of `data`, and gives the offset after it.
    fn write(&mut self, file: FileId, position: Position, data: &[u8]) -> Result<u64, FileError>;

    /// Cuts a file short, or extends it with zeros.
    fn set_size(&mut self, file: FileId, size: u64) -> Result<(), FileError>;

    /// Makes what has been written outlast a loss of power.
    fn flush(&mut self, file: FileId) -> Result<(), FileError>;

    /// Closes a file, even if that gives an error. On a card it flushes first.
    fn close(&mut self, file: FileId) -> Result<(), FileError>;

    /// The facts about an open file.
    fn file_info(&mut self, file: FileId) -> Result<FileInfo, FileError>;

    /// The facts about whatever a path names.
    fn info(&mut self, path: Path, links: Links) -> Result<FileInfo, FileError>;

    /// Changes one fact about whatever a path names.
    fn set_attribute(&mut self, path: Path, attribute: Attribute) -> Result<(), FileError>;

    /// The text of a symbolic link. Anything else is [`FileError::BadName`].
    fn read_link(&mut self, path: Path) -> Result<String, FileError>;

    /// The names in a folder, in no particular order.
    fn list(&mut self, folder: Path) -> Result<Vec<FolderEntry>, FileError>;

    /// Makes a folder, whose parent must exist.
    fn make_folder(&mut self, path: Path) -> Result<(), FileError>;

    /// Removes an empty folder.
    fn remove_folder(&mut self, path: Path) -> Result<(), FileError>;

    /// Removes a file's name. Whoever has the file open can go on using it.
    fn remove_file(&mut self, path: Path) -> Result<(), FileError>;

    /// Moves a file or a folder, in place of any file or empty folder of its own kind at `to`.
    fn rename(&mut self, from: Path, to: Path) -> Result<(), FileError>;
}
