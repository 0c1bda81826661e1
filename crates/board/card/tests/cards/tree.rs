//! Whole files and whole trees, as the crate reads them and as mtools does.

use std::collections::BTreeMap;
use std::fs;

use xukut_card::Volume;
use xukut_link::FileError;
use xukut_link::files::{FileKind, FileSystem, Opening, Path, Position};

use crate::image::Image;

/// Each path, with a file's bytes or a folder's `None`.
pub type Tree = BTreeMap<String, Option<Vec<u8>>>;

/// Bytes in which a sector that is out of place shows.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

pub trait WholeFiles: FileSystem {
    fn put(
        &mut self,
        path: &str,
        opening: Opening,
        position: Position,
        data: &[u8],
    ) -> Result<(), FileError> {
        let file = self.open(Path::run(path), opening)?;
        let written = self.write(file, position, data);
        written.and(self.close(file))
    }

    fn save(&mut self, path: &str, data: &[u8]) -> Result<(), FileError> {
        self.put(path, Opening::Replace, Position::At(0), data)
    }

    fn append(&mut self, path: &str, data: &[u8]) -> Result<(), FileError> {
        self.put(path, Opening::UpdateOrCreate, Position::End, data)
    }

    fn load(&mut self, path: &str) -> Result<Vec<u8>, FileError> {
        let file = self.open(Path::run(path), Opening::Read)?;
        let mut bytes = vec![0; self.file_info(file)?.size as usize + 1];
        let count = self.read(file, 0, &mut bytes);
        self.close(file)?;
        bytes.truncate(count?);
        Ok(bytes)
    }

    fn move_to(&mut self, from: &str, to: &str) -> Result<(), FileError> {
        self.rename(Path::run(from), Path::run(to))
    }

    fn tree(&mut self) -> Result<Tree, FileError> {
        let (mut tree, mut pending) = (Tree::new(), vec![String::new()]);
        while let Some(folder) = pending.pop() {
            for entry in self.list(Path::run(&format!("./{folder}")))? {
                let path = format!("{folder}{}", entry.name);
                let contents = match entry.kind {
                    FileKind::Folder => None,
                    _ => Some(self.load(&path)?),
                };
                pending.extend(contents.is_none().then(|| format!("{path}/")));
                if tree.insert(path, contents).is_some() {
                    return Err(FileError::Exists);
                }
            }
        }
        Ok(tree)
    }
}

impl WholeFiles for Volume<Image> {}

pub fn read_by_mtools(image: &Image) -> Tree {
    let (folder, _) = image.run("mkdir all; mcopy -s -n -i $IMAGE :: all");
    let root = folder.path().join("all");
    let (mut tree, mut pending) = (Tree::new(), vec![root.clone()]);
    while let Some(folder) = pending.pop() {
        for entry in folder.read_dir().unwrap() {
            let path = entry.unwrap().path();
            let name = path.strip_prefix(&root).unwrap().to_str().unwrap();
            tree.insert(name.into(), fs::read(&path).ok());
            pending.extend(path.is_dir().then_some(path));
        }
    }
    tree
}

/// Names the paths that differ, since the trees are too large to print.
#[track_caller]
pub fn assert_same(found: &Tree, expected: &Tree) {
    let paths = found.keys().chain(expected.keys());
    let differing: Vec<_> = paths
        .filter(|&path| found.get(path) != expected.get(path))
        .collect();
    assert!(differing.is_empty(), "these differ: {differing:?}");
}
