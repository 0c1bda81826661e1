//! The files that go on a card. The user's own take the place of any others of the same name.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use super::firmware;
use crate::kernel::Kernel;
use crate::{Error, asm};

/// The examples' sources, and the objects that the build script could make of them.
const EXAMPLES: &[(&str, &[u8])] = &include!(concat!(env!("OUT_DIR"), "/examples.rs"));
const CONFIGURATION: &str = include_str!("../../../boot/config.txt");

/// Ends a circle of symbolic links.
const DEPTH_LIMIT: usize = 32;

/// Each path and its bytes, by the path in capitals, since FAT ignores case.
#[derive(Default)]
pub struct Contents(BTreeMap<String, (String, Vec<u8>)>);

impl Contents {
    pub fn files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.0.values().map(|(path, bytes)| (&path[..], &bytes[..]))
    }

    pub fn size(&self) -> u64 {
        self.files()
            .map(|(_, bytes)| bytes.len().next_multiple_of(4096) as u64)
            .sum()
    }

    /// Tells whether the name was still free.
    fn add(&mut self, path: &str, bytes: impl Into<Vec<u8>>) -> bool {
        let count = self.0.len();
        self.0
            .entry(path.to_uppercase())
            .or_insert_with(|| (path.into(), bytes.into()));
        self.0.len() > count
    }

    /// A file goes in the root. So does a folder, with all that is in it.
    pub fn add_own(&mut self, source: &Path) -> Result<(), Error> {
        self.add_beneath("", source)
    }

    fn add_beneath(&mut self, folder: &str, source: &Path) -> Result<(), Error> {
        let refuse = |reason| Err(Error::Usage(format!("{}: {reason}", source.display())));
        let found = fs::metadata(source).map_err(Error::file(source))?;
        let path = match source.file_name().map(|name| name.to_str()) {
            Some(Some(name)) => format!("{folder}{name}"),
            Some(None) => return refuse("its name is not UTF-8"),
            None => ".".to_owned(),
        };
        if found.is_dir() && path.matches('/').count() < DEPTH_LIMIT {
            let mut entries = source.read_dir().map_err(Error::file(source))?;
            let inside = if path == "." {
                String::new()
            } else {
                path + "/"
            };
            entries.try_for_each(|entry| {
                self.add_beneath(&inside, &entry.map_err(Error::file(source))?.path())
            })
        } else if found.is_dir() {
            refuse("folders are nested too deep")
        } else if !found.is_file() || found.len() > u32::MAX.into() {
            refuse("FAT holds only regular files of less than 4 GiB")
        } else if self.add(&path, fs::read(source).map_err(Error::file(source))?) {
            Ok(())
        } else {
            refuse("another file would have the same name on the card")
        }
    }

    pub fn add_system(&mut self, kernel: &Kernel, chainloader: bool) -> Result<(), Error> {
        self.add("config.txt", CONFIGURATION);
        self.add("kernel8.img", kernel.boot_image(chainloader)?);
        for &(path, bytes) in EXAMPLES {
            self.add(path, bytes);
            if let Some((name, object)) = asm::assemble_example(Path::new(path), bytes) {
                self.add(&format!("build/{name}"), object);
            }
        }
        Ok(())
    }

    pub fn add_firmware(&mut self, folder: &Path) -> Result<(), Error> {
        for name in firmware::FILES {
            let path = folder.join(name);
            self.add(name, fs::read(&path).map_err(Error::file(&path))?);
        }
        for name in firmware::LICENCES {
            fs::read(folder.join(name))
                .into_iter()
                .for_each(|text| _ = self.add(name, text));
        }
        Ok(())
    }
}
