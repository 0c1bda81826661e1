//! The bundled libraries: `.sld` files inside the kernel, which cost nothing until they are imported.
//!
//! Their bodies hold only definitions, which become built-in ones, so each is compiled only if a
//! program needs it. They can see the built-in library's private names and primitives.

use alloc::format;
use alloc::string::String;
use core::cell::OnceCell;

use hashbrown::HashMap;

use crate::Name;
use crate::expand::scope::Exports;

/// What the name of each bundled file starts with.
pub const BUNDLE_FOLDER: &str = "<bundled>/";

/// Only other bundled libraries are meant to import from here.
const PRIVATE: &str = "xukut/private/";
/// The prompt does not offer this library's names, which are many and serve only test suites.
const NOT_AT_THE_PROMPT: &str = "srfi/64.sld";

/// Paths and texts. Where two libraries export a name, the prompt offers the earlier one's.
pub type BundledFiles = &'static [(&'static str, &'static str)];

pub struct Bundle {
    files: BundledFiles,
    pub loaded: HashMap<Name, Exports>,
    /// From each exported name to the index of its file.
    index: OnceCell<HashMap<&'static str, usize>>,
}

/// A name that a bundled library exports.
pub struct Offer {
    pub path: &'static str,
    text: &'static str,
}

impl Offer {
    /// The library's name, as it is written.
    pub fn library(&self) -> Name {
        let parts = self.path.trim_end_matches(".sld").replace('/', " ");
        Name::new(&format!("({parts})"))
    }

    pub fn is_syntax(&self, name: &str) -> bool {
        let mut after = self.text.split("(define-syntax ").skip(1);
        after.any(|rest| rest.split_whitespace().next() == Some(name))
    }
}

impl Bundle {
    pub fn new(files: BundledFiles) -> Self {
        Self {
            files,
            loaded: HashMap::new(),
            index: OnceCell::new(),
        }
    }
    /// The text of a file, by its name with [`BUNDLE_FOLDER`].
    pub fn text(&self, file: &str) -> Option<&'static str> {
        let wanted = file.strip_prefix(BUNDLE_FOLDER)?;
        let found = self.files.iter().find(|(path, _)| *path == wanted);
        found.map(|&(_, text)| text)
    }

    pub fn file_name(path: &str) -> String {
        format!("{BUNDLE_FOLDER}{path}")
    }

    /// A library has one `export`, which renames nothing, so its names are found without reading it.
    fn index(&self) -> &HashMap<&'static str, usize> {
        self.index.get_or_init(|| {
            let mut index = HashMap::new();
            for (number, (path, text)) in self.files.iter().enumerate() {
                if !path.ends_with(".sld") || path.starts_with(PRIVATE) {
                    continue;
                }
                let (_, rest) = text.split_once("(export").unwrap_or_default();
                let (names, _) = rest.split_once(')').unwrap_or_default();
                for name in names.split_ascii_whitespace() {
                    index.entry(name).or_insert(number);
                }
            }
            index
        })
    }

    fn exporter(&self, name: &str) -> Option<Offer> {
        let (path, text) = self.files[*self.index().get(name)?];
        Some(Offer { path, text })
    }

    pub fn library_of(&self, name: &str) -> Option<Name> {
        self.exporter(name).map(|offer| offer.library())
    }

    /// Where the prompt gets `name` from, if it has no other meaning there.
    pub fn offer(&self, name: &str) -> Option<Offer> {
        let offer = self.exporter(name);
        offer.filter(|offer| offer.path != NOT_AT_THE_PROMPT)
    }

    pub fn offered_names(&self) -> impl Iterator<Item = Name> {
        let names = self.index().keys().copied();
        names
            .filter(|name| self.offer(name).is_some())
            .map(Name::new)
    }
}
