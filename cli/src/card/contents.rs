//! The files that go on a card. The user's own take the place of any others of the same name.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use xukut_card::fold_case;
use xukut_link::files::Timestamp;

use super::{firmware, image};
use crate::kernel::Kernel;
use crate::{Error, asm};

/// The examples' sources, and the objects that the build script could make of them.
const EXAMPLES: &[(&str, &[u8])] = &include!(concat!(env!("OUT_DIR"), "/examples.rs"));
const CONFIGURATION: &str = include_str!("../../../boot/config.txt");

/// Ends a circle of symbolic links.
const DEPTH_LIMIT: usize = 32;
const USUAL_CLUSTER: u64 = 4096;

pub enum Item {
    Folder,
    /// Its bytes, and when they last changed.
    File(Vec<u8>, Timestamp),
}

/// Each path and its item, by the path as the card compares it. So a folder comes before what is in it.
#[derive(Default)]
pub struct Contents(BTreeMap<String, (String, Item)>);

impl Contents {
    pub fn items(&self) -> impl Iterator<Item = (&str, &Item)> {
        self.0.values().map(|(path, item)| (&path[..], item))
    }

    pub fn file_count(&self) -> usize {
        let is_file = |(_, item): &(_, &Item)| matches!(item, Item::File(..));
        self.items().filter(is_file).count()
    }

    pub fn size(&self) -> u64 {
        let size = |(_, item): (_, &Item)| match item {
            Item::Folder => USUAL_CLUSTER,
            Item::File(bytes, _) => (bytes.len() as u64).next_multiple_of(USUAL_CLUSTER),
        };
        self.items().map(size).sum()
    }

    /// Adds the folders that lead to it too. Tells whether the name was free, or both are folders.
    fn insert(&mut self, path: &str, item: Item) -> bool {
        if let Some((parent, _)) = path.rsplit_once('/')
            && !self.insert(parent, Item::Folder)
        {
            return false;
        }
        let key = fold_case(path);
        if let Some((_, known)) = self.0.get(&key) {
            return matches!((known, item), (Item::Folder, Item::Folder));
        }
        self.0.insert(key, (path.into(), item));
        true
    }

    /// Adds one of our own files, unless the user has taken its name.
    fn add(&mut self, path: &str, bytes: impl Into<Vec<u8>>) {
        self.insert(path, Item::File(bytes.into(), image::now()));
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
        let item = if found.is_dir() {
            Item::Folder
        } else if found.is_file() && found.len() <= u32::MAX.into() {
            let modified = found.modified().map_or(image::now(), image::timestamp);
            Item::File(fs::read(source).map_err(Error::file(source))?, modified)
        } else {
            return refuse("FAT holds only regular files of less than 4 GiB");
        };
        if path != "." && !self.insert(&path, item) {
            return refuse("another file would have the same name on the card");
        }
        match &path[..] {
            _ if found.is_file() => Ok(()),
            "." => self.add_inside("", source),
            _ if path.matches('/').count() >= DEPTH_LIMIT => refuse("folders are nested too deep"),
            _ => self.add_inside(&format!("{path}/"), source),
        }
    }

    fn add_inside(&mut self, folder: &str, source: &Path) -> Result<(), Error> {
        let mut entries = source.read_dir().map_err(Error::file(source))?;
        entries.try_for_each(|entry| {
            self.add_beneath(folder, &entry.map_err(Error::file(source))?.path())
        })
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
        // The 4B's tree describes all that the kernel uses, so it can stand in for a missing one.
        for (name, _) in firmware::OTHER_TREES {
            let path = folder.join(name);
            let tree = fs::read(&path).or_else(|_| fs::read(folder.join(firmware::DEVICE_TREE)));
            self.add(name, tree.map_err(Error::file(&path))?);
        }
        for name in firmware::LICENCES {
            if let Ok(bytes) = fs::read(folder.join(name)) {
                self.add(name, bytes);
            }
        }
        Ok(())
    }
}
