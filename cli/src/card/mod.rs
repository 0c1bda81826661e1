//! `xukut card`: an SD image from which a Raspberry Pi 4 boots.
//!
//! The image is made under another name and then moved into place, so a failure harms no file.

mod contents;
mod debian;
mod firmware;
pub mod image;

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use xukut_card::{SECTOR_SIZE, Volume};
use xukut_link::FileError;
use xukut_link::files::{self, Attribute, FileSystem, Opening, Position, Timestamp};

use self::contents::{Contents, Item};
use self::image::Image;
use crate::kernel::Kernel;
use crate::size::{GIB, MIB, parse_size};
use crate::{Error, tell};

/// The least that holds FAT32, and the most that a partition table of this kind can describe.
const SIZES: std::ops::RangeInclusive<u64> = 64 * MIB..=2047 * GIB;
const USUAL_SIZE: u64 = 256 * MIB;

const EXAMPLES: &str = "\
Examples:
  xukut card sd.img                      boot to the prompt
  xukut card sd.img init.scm data/       run init.scm at boot, with a folder of data
  xukut card sd.img --chainloader        wait for `xukut run --serial`

Copy the image to a card with dd or Raspberry Pi Imager.";

/// Writes an SD card image for the Raspberry Pi 4
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// The image to write, which must be a regular file
    image: PathBuf,
    /// Files and folders to put on the card, beside the examples
    files: Vec<PathBuf>,
    /// A folder with start4.elf, fixup4.dat and bcm2711-rpi-4-b.dtb [default: fetched from Debian]
    #[arg(long, value_name = "DIR")]
    firmware: Option<PathBuf>,
    /// The image's size, as 512M or 2G. [default: 256M, or more if needed]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    size: Option<u64>,
    /// Boot the chainloader, which waits for a kernel on the serial line
    #[arg(long)]
    chainloader: bool,
    /// Replace the image if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(options: &Options, embedded_kernel: &'static [u8]) -> Result<(), Error> {
    let path = destination(options)?;
    if options.size.is_some_and(|size| !SIZES.contains(&size)) {
        return Err(Error::Usage("--size must be from 64M to 2047G".into()));
    }
    let mut contents = Contents::default();
    options
        .files
        .iter()
        .try_for_each(|file| contents.add_own(file))?;
    contents.add_system(&Kernel::find(embedded_kernel)?, options.chainloader)?;
    contents.add_firmware(&firmware::find(options.firmware.as_deref())?)?;
    let size = options
        .size
        .unwrap_or_else(|| (2 * contents.size()).next_power_of_two().max(USUAL_SIZE));

    let mut draft = tempfile::Builder::new();
    draft
        .prefix(".xukut-")
        .permissions(Permissions::from_mode(0o666));
    let draft = draft
        .tempfile_in(path.parent().unwrap_or(Path::new(".")))
        .map_err(Error::file(&path))?;
    draft.as_file().set_len(size).map_err(Error::file(&path))?;
    fill(draft.as_file(), size, &contents)?;
    let placed = if options.force {
        draft.persist(&path)
    } else {
        draft.persist_noclobber(&path)
    };
    placed.map_err(|failure| Error::file(&path)(failure.error))?;
    tell(format_args!(
        "{}: {} MiB, with {} files",
        options.image.display(),
        size / MIB,
        contents.file_count()
    ));
    Ok(())
}

/// Where the image goes. A link is followed, so that it stays a link.
fn destination(Options { image, force, .. }: &Options) -> Result<PathBuf, Error> {
    let refuse = |reason| Err(Error::Usage(format!("{}: {reason}", image.display())));
    match fs::metadata(image) {
        Ok(found) if !found.is_file() => {
            refuse("it is not a regular file; write an image, and copy that to the card")
        }
        Ok(_) if !force => refuse("it exists; give --force to replace it"),
        Ok(_) => image.canonicalize().map_err(Error::file(image)),
        Err(_) => std::path::absolute(image).map_err(Error::file(image)),
    }
}

fn fill(image: &File, size: u64, contents: &Contents) -> Result<(), Error> {
    let mut volume =
        Volume::format(Image(image), (size / SECTOR_SIZE as u64) as u32, image::now)
            .map_err(|error| Error::BadInput(format!("cannot format the image: {error}")))?;
    for (path, item) in contents.items() {
        let put = match item {
            Item::Folder => volume.make_folder(files::Path::run(path)),
            Item::File(bytes, modified) => put_file(&mut volume, path, bytes, *modified),
        };
        put.map_err(|error| Error::BadInput(format!("cannot put {path} on the card: {error}")))?;
    }
    Ok(())
}

fn put_file(
    volume: &mut Volume<Image>,
    name: &str,
    bytes: &[u8],
    modified: Timestamp,
) -> Result<(), FileError> {
    let (path, size) = (files::Path::run(name), bytes.len() as u64);
    if size > 64 * MIB {
        tell(format_args!("copying {name}, of {} MiB", size / MIB));
    }
    let file = volume.open(path, Opening::CreateNew)?;
    volume.write(file, Position::End, bytes)?;
    volume.close(file)?;
    volume.set_attribute(path, Attribute::Modified(modified))
}
