//! The kernel to boot. One ELF file yields the raw image, the `defmt` table and a debugger's symbols.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{env, fs};

use defmt_decoder::Table;
use object::elf::{ELFMAG, FileHeader64, PT_LOAD};
use object::read::elf::{FileHeader, ProgramHeader};
use object::{LittleEndian, Object, ObjectSymbol, SymbolKind};
use xukut_link::image::write_names;

use crate::Error;

/// Keeps a segment with a stray load address from making an image of gigabytes.
const MAX_IMAGE_SIZE: u64 = 256 << 20;

/// The kernel's ELF file, or a raw image, which has neither log strings nor symbols.
pub struct Kernel(Cow<'static, [u8]>);

impl Kernel {
    /// The file that `XUKUT_KERNEL` names, or else the embedded one.
    pub fn find(embedded: &'static [u8]) -> Result<Self, Error> {
        match env::var_os("XUKUT_KERNEL").map(PathBuf::from) {
            Some(path) => Ok(Self(fs::read(&path).map_err(Error::file(&path))?.into())),
            None if embedded.is_empty() => Err(Error::NoKernel),
            None => Ok(Self(embedded.into())),
        }
    }

    pub fn elf(&self) -> Option<&[u8]> {
        self.0.starts_with(&ELFMAG).then_some(&self.0)
    }

    /// The bytes that a boot loader puts in memory: the kernel with its functions' names, or the chainloader.
    pub fn boot_image(&self, chainloader: bool) -> Result<Vec<u8>, Error> {
        let image = match (self.elf(), chainloader) {
            (None, false) => Some(self.0.to_vec()),
            (elf, false) => elf.and_then(with_names),
            (elf, true) => elf.and_then(cut_chainloader),
        };
        image.ok_or_else(|| {
            Error::BadKernel("it is not an ELF file with the parts of an image".to_owned())
        })
    }

    /// The strings that the kernel's log refers to by number.
    pub fn log_table(&self) -> Result<Table, Error> {
        Table::parse(&self.0)
            .map_err(|error| Error::BadKernel(format!("cannot read its log strings: {error}")))?
            .ok_or_else(|| Error::BadKernel("it has no log strings".to_owned()))
    }
}

/// How far into the image a symbol is.
fn offset_of(elf: &object::File, name: &str) -> Option<usize> {
    let offset = elf
        .symbol_by_name(name)?
        .address()
        .checked_sub(elf.entry())?;
    (offset < MAX_IMAGE_SIZE).then_some(offset as usize)
}

fn cut_chainloader(bytes: &[u8]) -> Option<Vec<u8>> {
    let elf = object::File::parse(bytes).ok()?;
    let part = offset_of(&elf, "xukut_chainloader")?..offset_of(&elf, "xukut_chainloader_end")?;
    flatten(bytes)?.get(part).map(<[u8]>::to_vec)
}

fn with_names(bytes: &[u8]) -> Option<Vec<u8>> {
    let (elf, mut image) = (object::File::parse(bytes).ok()?, flatten(bytes)?);
    let mut functions = BTreeMap::new();
    for symbol in elf
        .symbols()
        .filter(|symbol| symbol.kind() == SymbolKind::Text || symbol.is_global())
    {
        let offset = symbol
            .address()
            .checked_sub(elf.entry())
            .and_then(|offset| u32::try_from(offset).ok());
        functions.extend(
            offset.zip(
                symbol
                    .name()
                    .ok()
                    .map(|name| format!("{:#}", rustc_demangle::demangle(name))),
            ),
        );
    }
    if let Some(start) = offset_of(&elf, "__names").filter(|&start| start >= image.len()) {
        image.resize(start, 0);
        image.extend(write_names(
            functions.iter().map(|(&offset, name)| (offset, &name[..])),
        ));
    }
    Some(image)
}

/// Lays the loadable segments out by their load addresses, from the lowest.
fn flatten(elf: &[u8]) -> Option<Vec<u8>> {
    let header = FileHeader64::<LittleEndian>::parse(elf).ok()?;
    let mut segments = Vec::new();
    for segment in header.program_headers(LittleEndian, elf).ok()? {
        let bytes = segment.data(LittleEndian, elf).ok()?;
        if segment.p_type(LittleEndian) == PT_LOAD && !bytes.is_empty() {
            segments.push((segment.p_paddr(LittleEndian), bytes));
        }
    }
    segments.sort_by_key(|&(address, _)| address);

    let &(start, _) = segments.first()?;
    let mut image = Vec::new();
    for (address, bytes) in segments {
        let offset = address - start;
        if !(image.len() as u64..MAX_IMAGE_SIZE).contains(&offset) {
            return None;
        }
        image.resize(offset as usize, 0);
        image.extend_from_slice(bytes);
    }
    Some(image)
}
