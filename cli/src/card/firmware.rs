//! The Raspberry Pi's firmware and device tree, which are not ours to ship.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::debian::Archive;
use crate::{Error, tell};

pub const DEVICE_TREE: &str = "bcm2711-rpi-4-b.dtb";
pub const FILES: [&str; 3] = ["start4.elf", "fixup4.dat", DEVICE_TREE];
/// The trees of the 400 and the Compute Module 4, by the names that the firmware looks for, and Debian's.
pub const OTHER_TREES: [(&str, &str); 2] = [
    ("bcm2711-rpi-400.dtb", "bcm2711-rpi-400.dtb"),
    ("bcm2711-rpi-cm4.dtb", "bcm2711-rpi-cm4-io.dtb"),
];
/// The firmware may be passed on only with its terms. Raspberry Pi's folder has the first, and Debian's package the second.
pub const LICENCES: [&str; 2] = ["LICENCE.broadcom", "copyright"];

/// The folder that was named, or else the user's cache, which is filled if need be.
pub fn find(named: Option<&Path>) -> Result<PathBuf, Error> {
    let variable = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    if let Some(folder) = named
        .map(Path::to_owned)
        .or_else(|| variable("XUKUT_FIRMWARE"))
    {
        return Ok(folder);
    }
    let caches = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let caches = caches.ok_or_else(|| Error::Firmware("HOME is not set".into()))?;
    let folder = caches.join("xukut/firmware");
    let has = |name| folder.join(name).exists();
    let is_usable = FILES.into_iter().all(has);
    if !is_usable || !OTHER_TREES.into_iter().all(|(name, _)| has(name)) {
        tell(format_args!(
            "fetching the firmware and the device tree from Debian (75 MB), into {}",
            folder.display()
        ));
        fs::create_dir_all(&folder).map_err(Error::file(&folder))?;
        match fetch(&folder) {
            Err(error) if is_usable => tell(format_args!("{error}\nGoing on with what is there.")),
            fetched => fetched?,
        }
    }
    Ok(folder)
}

fn fetch(folder: &Path) -> Result<(), Error> {
    let archive = Archive::open(folder)?;
    let firmware = archive.unpack("raspi-firmware")?;
    let linux = archive.dependency_of("linux-image-arm64")?;
    let trees = archive.unpack(&linux)?.join("usr/lib").join(&linux);
    for file in [
        firmware
            .join("usr/share/doc/raspi-firmware")
            .join(LICENCES[1]),
        firmware.join("usr/lib/raspi-firmware").join(FILES[0]),
        firmware.join("usr/lib/raspi-firmware").join(FILES[1]),
        trees.join("broadcom").join(DEVICE_TREE),
    ] {
        fs::rename(&file, folder.join(file.file_name().unwrap_or_default()))
            .map_err(Error::file(&file))?;
    }
    OTHER_TREES.into_iter().try_for_each(|(name, in_debian)| {
        let file = trees.join("broadcom").join(in_debian);
        fs::rename(&file, folder.join(name)).map_err(Error::file(&file))
    })
}
