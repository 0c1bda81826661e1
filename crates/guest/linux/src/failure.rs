//! The ways in which a system call ends other than with a result.

use syscalls::Errno;
use xukut_guest::{Cause, MapError};
use xukut_link::FileError;

/// What a system call leaves in `rax`, or why it leaves something else.
pub type Answer<T = u64> = Result<T, Failure>;

pub enum Failure {
    /// The call fails, and the program goes on.
    Error(Errno),
    /// The call has done nothing yet, and is to be made again.
    NotYet,
    /// The program cannot go on.
    Fault(Cause),
}

impl From<Errno> for Failure {
    fn from(errno: Errno) -> Self {
        Self::Error(errno)
    }
}

impl From<Cause> for Failure {
    /// A bad pointer is the call's error, as on Linux.
    fn from(cause: Cause) -> Self {
        match cause {
            Cause::Wild(..) | Cause::StackOverflow(_) => Self::Error(Errno::EFAULT),
            other => Self::Fault(other),
        }
    }
}

impl From<MapError> for Failure {
    fn from(_: MapError) -> Self {
        Self::Error(Errno::ENOMEM)
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::Error(match error {
            FileError::NotFound | FileError::NoCard | FileError::NoFileSystem => Errno::ENOENT,
            FileError::Outside | FileError::Denied | FileError::NotAFile => Errno::EACCES,
            FileError::BadName => Errno::EINVAL,
            FileError::NotOpen => Errno::EBADF,
            FileError::TooManyOpen => Errno::ENFILE,
            FileError::Full => Errno::ENOSPC,
            FileError::Failed | FileError::Damaged | FileError::OldTool => Errno::EIO,
            FileError::Busy => Errno::EBUSY,
            FileError::Exists => Errno::EEXIST,
            FileError::NotEmpty => Errno::ENOTEMPTY,
            FileError::NotAFolder => Errno::ENOTDIR,
            FileError::IsAFolder => Errno::EISDIR,
            FileError::ReadOnly => Errno::EROFS,
            FileError::NameTooLong => Errno::ENAMETOOLONG,
            FileError::TooLarge => Errno::EFBIG,
            FileError::LinkLoop => Errno::ELOOP,
            FileError::Interrupted => return Self::Fault(Cause::Interrupted),
        })
    }
}

/// Fails with `errno` unless `condition` holds.
pub fn require(condition: bool, errno: Errno) -> Answer<()> {
    match condition {
        true => Ok(()),
        false => Err(errno.into()),
    }
}

/// The failure of a wait that nothing could ever end, since a guest has one thread.
pub fn endless(what: &str) -> Failure {
    Failure::Fault(Cause::Platform(alloc::format!(
        "the program would wait for ever {what}"
    )))
}
