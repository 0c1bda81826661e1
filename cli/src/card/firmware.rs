//! The Raspberry Pi's firmware and device tree, which are not ours to ship.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::debian::Archive;
use crate::{Error, tell};

const DEVICE_TREE: &str = "bcm2711-rpi-4-b.dtb";
pub const FILES: [&str; 3] = ["start4.elf", "fixup4.dat", DEVICE_TREE];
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
    if !FILES.iter().all(|name| folder.join(name).exists()) {
        tell(format_args!(
            "fetching the firmware and the device tree from Debian (75 MB), into {}",
            folder.display()
        ));
        fs::create_dir_all(&folder).map_err(Error::file(&folder))?;
        fetch(&folder)?;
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
    Ok(())
}
