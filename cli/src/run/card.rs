//! `--card`: checks an image, and shows it to QEMU as an SD card.

use std::fs::{self, File, TryLockError};
use std::io;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use xukut_card::{Damage, SECTOR_SIZE, Volume};

use crate::Error;
use crate::card::image::{self, Image};
use crate::size::{GIB, MIB};

// The names in QEMU's directory.
const LINK: &str = "card.img";
const PADDING: &str = "padding.img";
const DESCRIPTOR: &str = "card.vmdk";

/// The sizes that QEMU's SD card can have, if they are powers of two.
const SMALLEST: u64 = MIB;
const LARGEST: u64 = 2048 * GIB;

/// Holding one proves that the image was sound, and that no other run is using it.
pub struct Card {
    path: PathBuf,
    size: u64,
    _lock: File,
}

impl Card {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let refuse = |reason: &str| Error::Usage(format!("{}: {reason}", path.display()));
        let found = fs::metadata(path).map_err(Error::file(path))?;
        if !found.is_file() {
            return Err(refuse("it is not a regular file"));
        }
        let file = File::options().read(true).write(true).open(path);
        let file = file.map_err(Error::file(path))?;
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(refuse("another run is using it"));
        }
        check(&file, found.len()).map_err(|reason| refuse(&reason))?;
        Ok(Self {
            path: path.canonicalize().map_err(Error::file(path))?,
            size: found.len(),
            _lock: file,
        })
    }

    /// Puts what QEMU needs in its directory, and gives the value of its option `-drive`.
    ///
    /// An image of another size is not resized. It becomes the first part of a disk of two files.
    pub fn attach(&self, directory: &Path) -> io::Result<String> {
        symlink(&self.path, directory.join(LINK))?;
        let size = self.size.next_power_of_two().max(SMALLEST);
        if size == self.size {
            return Ok(format!("if=sd,format=raw,file={LINK}"));
        }
        let own = self.size / SECTOR_SIZE as u64;
        let rest = size / SECTOR_SIZE as u64 - own;
        File::create(directory.join(PADDING))?.set_len(rest * SECTOR_SIZE as u64)?;
        let descriptor = format!(
            "# Disk DescriptorFile\nversion=1\nCID=1\nparentCID=ffffffff\ncreateType=\"monolithicFlat\"\n\
             RW {own} FLAT \"{LINK}\" 0\nRW {rest} FLAT \"{PADDING}\" 0\n"
        );
        fs::write(directory.join(DESCRIPTOR), descriptor)?;
        Ok(format!("if=sd,format=vmdk,file={DESCRIPTOR}"))
    }
}

fn check(file: &File, size: u64) -> Result<(), String> {
    if size > LARGEST {
        return Err("it is larger than any SD card".into());
    }
    let mut volume = Volume::mount(Image(file), image::now).or(Err(
        "it has no FAT volume that can be read; `xukut card` makes an image",
    ))?;
    if volume.extent() > size {
        let needed = volume.extent();
        return Err(format!(
            "it is cut short: its volume needs {needed} bytes, and it has {size}"
        ));
    }
    volume
        .check()
        .map_err(|Damage { path, cause }| format!("{cause}, at {path:?}"))
}
