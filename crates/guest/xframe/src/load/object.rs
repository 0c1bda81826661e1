//! One object of a guest, and what it holds besides machine code.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::vec::Vec;

use xukut_aleph::metadata::{self, Node};
use xukut_formats::assembly::object::METADATA_SECTION;
use xukut_formats::metadata::PointerWidth;
use xukut_formats::relocatable::{Container, Image, Relocatable};
use xukut_formats::xcall::Linkage;
use xukut_guest::ir::Type;
use xukut_guest::{GuestAddr, LoadError, X87Mode};
use xukut_jxbc::{Function, Reader};

use super::malformed;
use super::names::{Names, exports};
use crate::platform::{Abi, Platform};

/// The platform that an object is for. JXBC suits any.
pub fn platform_of(object: &Relocatable) -> Option<Platform> {
    let has = |name| object.section(name).is_some();
    let abi = match object.container {
        _ if has(xukut_aleph::SECTION) => Abi::Aleph,
        _ if has(xukut_jxbc::SECTION) && object.section(".text").is_none_or(<[u8]>::is_empty) => {
            return None;
        }
        Container::Elf => Abi::SystemV,
        Container::Coff => Abi::Windows,
    };
    Some(Platform {
        abi,
        x87: X87Mode::default(),
        word: if object.width == PointerWidth::Eight {
            Type::I64
        } else {
            Type::I32
        },
    })
}

/// A JXBC function, with the addresses of its symbol and of its section.
pub struct Chunks {
    pub function: Function,
    pub symbol: GuestAddr,
    pub section: GuestAddr,
}

pub fn read_bytecode(image: &Image, reader: &mut Reader) -> Result<Vec<Chunks>, LoadError> {
    let functions = exports(image).filter(|(_, export)| export.linkage == Linkage::Bytecode);
    let read = functions.map(|(symbol, export)| {
        let section = image
            .sections
            .iter()
            .find(|section| section.range.contains(&symbol.address));
        let section = section
            .ok_or_else(|| malformed(format!("the function `{}` is in no section", export.name)))?;
        let offset = (symbol.address - section.range.start) as usize;
        let function = reader
            .function(&export, image.bytes_of(section), offset)
            .map_err(malformed)?;
        Ok(Chunks {
            function,
            symbol: GuestAddr(symbol.address),
            section: GuestAddr(section.range.start),
        })
    });
    read.collect()
}

/// The address of an Aleph2 object's metadata, and its nodes.
pub fn read_nodes(image: &Image, width: PointerWidth) -> Result<(GuestAddr, Vec<Node>), LoadError> {
    let section = image.section(METADATA_SECTION).ok_or_else(|| {
        malformed(format!(
            "the Aleph2 object has no section {METADATA_SECTION}"
        ))
    })?;
    let nodes = metadata::read(image.bytes_of(section)).map_err(malformed)?;
    match metadata::native_size(&nodes).map_err(malformed)? {
        native if native == width => Ok((GuestAddr(section.range.start), nodes)),
        native => Err(malformed(format!(
            "the metadata's native size is {}, but the COFF header's is {}",
            native as u8, width as u8
        ))),
    }
}

/// Resolves the names that an object's literals and metadata hold. Its own labels come first.
pub struct Scope<'image>(BTreeMap<&'image str, GuestAddr>);

impl<'image> Scope<'image> {
    pub fn new(image: &'image Image) -> Self {
        Self(
            image
                .symbols
                .iter()
                .map(|symbol| (symbol.name.as_str(), GuestAddr(symbol.address)))
                .collect(),
        )
    }

    pub fn resolve(&self, name: &str, names: &mut Names) -> Result<GuestAddr, LoadError> {
        self.0
            .get(name)
            .map_or_else(|| names.resolve(name), |&address| Ok(address))
    }
}
