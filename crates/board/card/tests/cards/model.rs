//! Random requests, whose outcomes are compared with a map, with what mtools reads, and by `fsck.vfat`.

use fastrand::Rng;
use xukut_card::Volume;
use xukut_link::FileError;
use xukut_link::files::{FileSystem, Opening, Path, Position};

use crate::image::{FAT12, FAT16, FAT32, Image, Shape};
use crate::tree::{Tree, WholeFiles, assert_same, noise, read_by_mtools};

const STEMS: [&str; 20] = [
    "settings",
    "settings-backup",
    "settings-backup-old",
    "SETTIN~1",
    "settin~2",
    "a+b",
    "a_b",
    "A_B~1",
    "café",
    "cafe",
    "caf_",
    "Über",
    "søren",
    "日本語",
    "two words",
    "twowords",
    ".hidden",
    "x.y.z",
    "straße",
    "strasse",
];
const EXTENSIONS: [&str; 6] = ["", ".scm", ".scm", ".sc", ".scheme", ".é"];

/// The first three are short entries alone, in code page 850, and the next three in 437.
const BY_MTOOLS: &str = "
    put() { printf %s \"$1\" > file; mcopy -i $IMAGE file \"::$1\"; }
    mmd -i $IMAGE ::old '::An old folder'
    for name in café.scm SØREN.SCM old/õã settings-backup.scm a+b 'An old folder/two words.scheme' gone; do put \"$name\"; done
    mdel -i $IMAGE ::gone
    echo default_codepage=437 > rc; export MTOOLSRC=rc
    for name in ÜBER.SCM old/año.txt old/ÅÄÖ; do put \"$name\"; done
";

struct Model {
    volume: Volume<Image>,
    tree: Tree,
    /// Each path of the tree in small letters, and as it is spelled there.
    spellings: std::collections::BTreeMap<String, String>,
    folders: Vec<String>,
    random: Rng,
    created: usize,
}

impl Model {
    fn new(image: &Image, seed: u64) -> Self {
        // Each file holds the name that mtools was given for it.
        let named = |(path, contents): (String, Option<Vec<u8>>)| match &contents {
            Some(name) => (String::from_utf8(name.clone()).unwrap(), contents),
            None => (path, None),
        };
        let tree: Tree = read_by_mtools(image).into_iter().map(named).collect();
        let folders = tree.iter().filter(|(_, it)| it.is_none());
        Self {
            volume: image.mount(),
            spellings: tree
                .keys()
                .map(|it| (it.to_lowercase(), it.clone()))
                .collect(),
            folders: folders
                .map(|(path, _)| format!("{path}/"))
                .chain([String::new()])
                .collect(),
            tree,
            random: Rng::with_seed(seed),
            created: 0,
        }
    }

    fn new_name(&mut self) -> String {
        let (stem, extension) = (
            self.random.choice(STEMS).unwrap(),
            self.random.choice(EXTENSIONS).unwrap(),
        );
        match self.random.u8(..20) {
            0 => format!("{:n>255}", self.random.u8(..)),
            1..8 => format!("{stem}{}{extension}", self.random.u8(..)),
            _ => format!("{stem}{extension}"),
        }
    }

    /// A path in a folder that exists, with its last name in any case.
    fn path(&mut self, prefers_existing: bool) -> String {
        let existing = self.random.choice(self.tree.keys()).cloned();
        let path = match existing.filter(|_| prefers_existing && self.random.u8(..8) > 0) {
            Some(path) => path,
            None => self.random.choice(&self.folders).unwrap().clone() + &self.new_name(),
        };
        let (folder, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
        let mut recase = |letter: char| match self.random.bool() && letter != 'ß' {
            true => letter.to_uppercase().to_string(),
            false => letter.to_lowercase().to_string(),
        };
        let mixed: String = name.chars().map(&mut recase).collect();
        format!(
            "{folder}{}",
            if self.random.u8(..4) == 0 {
                &mixed
            } else {
                name
            }
        )
    }

    fn spelling(&self, path: &str) -> Option<String> {
        self.spellings.get(&path.to_lowercase()).cloned()
    }

    fn insert(&mut self, path: String, contents: Option<Vec<u8>>) {
        self.folders
            .extend(contents.is_none().then(|| format!("{path}/")));
        self.spellings.insert(path.to_lowercase(), path.clone());
        self.tree.insert(path, contents);
    }

    fn take(&mut self, path: &str) -> Option<Vec<u8>> {
        self.folders
            .retain(|folder| folder.strip_suffix('/') != Some(path));
        self.spellings.remove(&path.to_lowercase());
        self.tree.remove(path).unwrap()
    }

    fn beneath(&self, folder: &str) -> Vec<String> {
        let inside = self.tree.range(format!("{folder}/")..format!("{folder}0"));
        inside.map(|(path, _)| path.clone()).collect()
    }

    /// What stops a request that needs `path` to be a folder that is empty, or to be a file.
    fn obstacle(&self, path: &str, wants_folder: bool) -> Result<(), FileError> {
        match (self.tree[path].is_none(), wants_folder) {
            (true, false) => Err(FileError::IsAFolder),
            (false, true) => Err(FileError::NotAFolder),
            _ if self.beneath(path).is_empty() => Ok(()),
            _ => Err(FileError::NotEmpty),
        }
    }

    fn write(&mut self, opening: Opening) {
        let path = self.path(opening != Opening::Replace);
        let length = self
            .random
            .choice([0, 1, 40, 511, 512, 513, 1024, 2500])
            .unwrap();
        let (data, offset) = (
            noise(self.random.u64(..), length),
            self.random.usize(..1500),
        );
        let position = match opening {
            Opening::Update => Position::At(offset as u64),
            _ => Position::End,
        };
        let outcome = self.volume.put(&path, opening, position, &data);
        let (name, mut bytes) = match self.spelling(&path) {
            Some(name) if self.tree[&name].is_none() => {
                return assert_eq!(outcome, Err(FileError::IsAFolder));
            }
            Some(name) => (name.clone(), self.take(&name).unwrap()),
            None if opening == Opening::Update => {
                return assert_eq!(outcome, Err(FileError::NotFound));
            }
            None => {
                self.created += 1;
                (path, Vec::new())
            }
        };
        assert_eq!(outcome, Ok(()), "{name}");
        match opening {
            Opening::Replace => bytes = data,
            Opening::Update if length > 0 => {
                bytes.resize(bytes.len().max(offset + length), 0);
                bytes[offset..][..length].copy_from_slice(&data);
            }
            _ => bytes.extend(data),
        }
        self.insert(name, Some(bytes));
    }

    fn resize(&mut self) {
        let (path, size) = (self.path(true), self.random.usize(..2100));
        if let Some(bytes) = self
            .spelling(&path)
            .and_then(|it| self.tree.get_mut(&it)?.as_mut())
        {
            let file = self.volume.open(Path::run(&path), Opening::Update).unwrap();
            self.volume.set_size(file, size as u64).unwrap();
            self.volume.close(file).unwrap();
            bytes.resize(size, 0);
        }
    }

    fn make_folder(&mut self) {
        let path = self.path(false);
        if path.len() < 200 {
            let expected = self
                .spelling(&path)
                .map_or(Ok(()), |_| Err(FileError::Exists));
            assert_eq!(self.volume.make_folder(Path::run(&path)), expected);
            expected
                .into_iter()
                .for_each(|()| self.insert(path.clone(), None));
        }
    }

    fn remove(&mut self, is_folder: bool) {
        let path = match is_folder && self.random.bool() {
            true => self
                .random
                .choice(&self.folders)
                .unwrap()
                .trim_end_matches('/')
                .to_owned(),
            false => self.path(true),
        };
        let outcome = match is_folder {
            true => self.volume.remove_folder(Path::run(&path)),
            false => self.volume.remove_file(Path::run(&path)),
        };
        let name = self.spelling(&path).ok_or(FileError::NotFound);
        assert_eq!(
            outcome,
            name.clone()
                .and_then(|name| self.obstacle(&name, is_folder)),
            "{path}"
        );
        if outcome.is_ok() {
            self.take(&name.unwrap());
        }
    }

    fn rename(&mut self) {
        let onto_existing = self.random.u8(..3) == 0;
        let (from, to) = (self.path(true), self.path(onto_existing));
        let outcome = self.volume.move_to(&from, &to);
        let Some(from) = self.spelling(&from) else {
            return assert_eq!(outcome, Err(FileError::NotFound));
        };
        let old = self.spelling(&to).filter(|old| *old != from);
        let expected = match &old {
            _ if to.starts_with(&format!("{from}/")) => Err(FileError::BadName),
            Some(old) => self.obstacle(old, self.tree[&from].is_none()),
            None => Ok(()),
        };
        assert_eq!(outcome, expected, "{from} to {to}");
        if outcome.is_ok() {
            let to = old.inspect(|old| drop(self.take(old))).unwrap_or(to);
            for path in self.beneath(&from).into_iter().chain([from.clone()]) {
                let contents = self.take(&path);
                self.insert(format!("{to}{}", &path[from.len()..]), contents);
            }
        }
    }

    fn read(&mut self) {
        let path = self.path(true);
        let expected = match self.spelling(&path) {
            Some(name) => self.tree[&name].clone().ok_or(FileError::IsAFolder),
            None => Err(FileError::NotFound),
        };
        assert!(self.volume.load(&path) == expected, "{path}");
    }

    fn step(&mut self) {
        match self.random.u8(..100) {
            0..45 => self.write(Opening::Replace),
            45..53 => self.write(Opening::UpdateOrCreate),
            53..58 => self.write(Opening::Update),
            58..62 => self.resize(),
            62..65 => self.make_folder(),
            65..67 => self.remove(true),
            67..80 => self.remove(false),
            80..94 => self.rename(),
            _ => self.read(),
        }
    }
}

/// mtools reads a short entry's accented letters as capitals, even where it wrote them as small ones.
fn small_accents(tree: Tree) -> Tree {
    let small = |letter: char| match letter.is_ascii() {
        true => letter.to_string(),
        false => letter.to_lowercase().to_string(),
    };
    let renamed = |(path, contents): (String, _)| (path.chars().map(small).collect(), contents);
    tree.into_iter().map(renamed).collect()
}

/// Gives the number of files that it made.
fn run(shape: Shape, seed: u64, steps: usize) -> usize {
    let image = Image::new(shape);
    image.change(BY_MTOOLS);
    let mut model = Model::new(&image, seed);
    assert_eq!(model.tree.len(), 11);
    for _ in 0..2 {
        assert_same(&model.volume.tree().unwrap(), &model.tree);
        (0..steps / 2).for_each(|_| model.step());
        image.assert_clean();
        assert_same(
            &small_accents(read_by_mtools(&image)),
            &small_accents(model.tree.clone()),
        );
        model.volume = image.mount();
        assert_eq!(model.volume.check(), Ok(()));
    }
    assert_same(&model.volume.tree().unwrap(), &model.tree);
    model.created
}

#[test]
fn fat12_agrees_with_the_model() {
    assert!(run(FAT12, 12, 1000) > 300);
}

#[test]
fn fat16_agrees_with_the_model() {
    assert!(run(FAT16, 16, 1500) > 500);
}

#[test]
fn fat32_agrees_with_the_model() {
    assert!(run(FAT32, 32, 6000) > 2000);
}

#[test]
fn sectors_of_4096_bytes_agree_with_the_model() {
    assert!(run(("-F 16 -S 4096 -s 1", 20_000), 4096, 300) > 100);
}
