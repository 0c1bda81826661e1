//! What the system says about a file, and which files must not be opened.

use std::fs::File;
use std::os::fd::AsFd;

use cap_std::fs::{Dir, Metadata, MetadataExt};
use rustix::fs::OFlags;
use xukut_link::FileError;
use xukut_link::files::{FileInfo, FileKind, FolderEntry, Timestamp};

use super::classify;

/// If a file is swapped for a pipe or a terminal after it was checked, opening it does no harm.
pub const WARILY: OFlags = OFlags::NONBLOCK.union(OFlags::NOCTTY);

/// The most symbolic links that one path may lead through, as on Linux.
pub const LINK_LIMIT: u32 = 40;

pub fn describe(metadata: &Metadata) -> FileInfo {
    let kind = match metadata.file_type() {
        found if found.is_file() => FileKind::File,
        found if found.is_dir() => FileKind::Folder,
        found if found.is_symlink() => FileKind::Link,
        _ => FileKind::Other,
    };
    let nanoseconds = i128::from(metadata.mtime()) * 1_000_000_000;
    let nanoseconds = nanoseconds + i128::from(metadata.mtime_nsec());
    FileInfo {
        kind,
        size: metadata.len(),
        modified: Timestamp(nanoseconds.clamp(0, u64::MAX.into()) as u64),
        permissions: (metadata.mode() & 0o7777) as u16,
        names: metadata.nlink().try_into().unwrap_or(u32::MAX),
        // Several file systems may be mounted beneath a root, and each numbers its inodes from 1.
        identity: metadata.ino() ^ metadata.dev().reverse_bits() >> 1,
    }
}

pub fn of_open(file: &File) -> Result<FileInfo, FileError> {
    Ok(describe(&Metadata::from_file(file).map_err(classify)?))
}

/// A name that is not UTF-8 is listed with replacement characters, and cannot be opened.
pub fn entries(folder: &Dir) -> Result<Vec<FolderEntry>, FileError> {
    let mut entries = Vec::new();
    for entry in folder.entries().map_err(classify)? {
        let entry = entry.map_err(classify)?;
        match entry.metadata().map(|it| describe(&it)).map_err(classify) {
            Ok(FileInfo { kind, identity, .. }) => entries.push(FolderEntry {
                name: entry.file_name().to_string_lossy().into(),
                kind,
                identity,
            }),
            // It has been removed meanwhile.
            Err(FileError::NotFound) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(entries)
}

pub fn require_file(kind: FileKind) -> Result<(), FileError> {
    match kind {
        FileKind::File => Ok(()),
        FileKind::Folder => Err(FileError::IsAFolder),
        FileKind::Link | FileKind::Other => Err(FileError::NotAFile),
    }
}

/// Refuses whatever is in a file system such as `/proc`, whose files are the host's memory and settings.
#[cfg(target_os = "linux")]
pub fn require_storage(opened: impl AsFd) -> Result<(), FileError> {
    /// The types that `statfs(2)` gives.
    const PSEUDO_FILE_SYSTEMS: [u32; 19] = [
        0x0000_9FA0, // proc
        0x6265_6572, // sysfs
        0x0000_1CD1, // devpts
        0x0027_E0EB, // cgroup
        0x6367_7270, // cgroup2
        0x6462_6720, // debugfs
        0x7472_6163, // tracefs
        0x7363_6673, // securityfs
        0xF97C_FF8C, // selinuxfs
        0x4341_5D53, // smackfs
        0xCAFE_4A11, // bpf
        0x6265_6570, // configfs
        0xDE5E_81E4, // efivarfs
        0x6165_676C, // pstore
        0x1980_0202, // mqueue
        0x4249_4E4D, // binfmt_misc
        0x6573_5543, // fusectl
        0x6E73_6673, // nsfs
        0xABBA_1974, // xenfs
    ];
    let found = rustix::fs::fstatfs(opened).map_err(classify)?;
    match PSEUDO_FILE_SYSTEMS.contains(&(found.f_type as u32)) {
        true => Err(FileError::NotFound),
        false => Ok(()),
    }
}

#[cfg(not(target_os = "linux"))]
pub fn require_storage(_opened: impl AsFd) -> Result<(), FileError> {
    Ok(())
}
