//! What an imported name stands for: another object's symbol, else the host's import, else our own.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;

use xukut_formats::relocatable::{Image, PlacedSymbol};
use xukut_formats::xcall::{Export, Linkage};
use xukut_guest::{GuestAddr, Import, LoadError};

use super::malformed;
use crate::frames::helpers::Helper;
use crate::functions::{THUNK_PREFIX, Thunks};
use crate::platform::Platform;
use crate::stubs::{Stub, Stubs};

enum Definition {
    At(GuestAddr),
    /// That of the XFrame function with this name, since only a thunk can be called from outside.
    Thunk(String),
    /// Several objects have the name. That is harmless unless another wants it.
    Ambiguous,
}

pub struct Names<'a> {
    defined: BTreeMap<String, Definition>,
    imports: &'a [Import],
    platform: Platform,
    pub stubs: Stubs,
    pub thunks: Thunks,
    /// Whether the guest can make closures or continuations.
    pub captures: bool,
}

/// The symbols of an object that are XCall's names of functions.
pub fn exports(image: &Image) -> impl Iterator<Item = (&PlacedSymbol, Export)> {
    image
        .symbols
        .iter()
        .filter_map(|symbol| Some((symbol, Export::of_symbol(&symbol.name).ok()??)))
}

impl<'a> Names<'a> {
    pub fn new(imports: &'a [Import], platform: Platform) -> Self {
        Self {
            defined: BTreeMap::new(),
            imports,
            platform,
            stubs: Stubs::default(),
            thunks: Thunks::default(),
            captures: false,
        }
    }

    /// Takes in the global symbols of an object. A mangled one is known by its plain name too.
    pub fn add(&mut self, image: &Image) {
        let globals = image.symbols.iter().filter(|symbol| symbol.is_global);
        let mut own: BTreeMap<_, _> = globals
            .map(|symbol| {
                (
                    symbol.name.clone(),
                    Definition::At(GuestAddr(symbol.address)),
                )
            })
            .collect();
        for (symbol, Export { name, linkage, .. }) in
            exports(image).filter(|(symbol, _)| symbol.is_global)
        {
            for known_as in [&symbol.name, &name] {
                let definition = match linkage {
                    Linkage::Plain => Definition::At(GuestAddr(symbol.address)),
                    Linkage::XFrame | Linkage::Bytecode => Definition::Thunk(name.clone()),
                };
                own.insert(known_as.clone(), definition);
            }
        }
        for (name, definition) in own {
            self.defined
                .entry(name)
                .and_modify(|known| *known = Definition::Ambiguous)
                .or_insert(definition);
        }
    }

    pub fn resolve(&mut self, name: &str) -> Result<GuestAddr, LoadError> {
        let address = match self.defined.get(name) {
            Some(Definition::At(address)) => Some(*address),
            Some(Definition::Thunk(function)) => self.thunks.named(function),
            Some(Definition::Ambiguous) => {
                return Err(malformed(format!("more than one object defines `{name}`")));
            }
            None => self.outside(name),
        };
        address.ok_or_else(|| LoadError::UnresolvedImport(name.into()))
    }

    fn outside(&mut self, name: &str) -> Option<GuestAddr> {
        let import = self.imports.iter().position(|import| import.name == name);
        let Some(stub) = import
            .map(Stub::Import)
            .or_else(|| Stub::built_in(name, self.platform.is_wide()))
        else {
            return self.thunks.named(name.strip_prefix(THUNK_PREFIX)?);
        };
        self.captures |= matches!(stub, Stub::Helper(Helper::Close | Helper::Conti));
        let address = self.stubs.add(stub)?;
        self.defined.insert(name.into(), Definition::At(address));
        Some(address)
    }
}
