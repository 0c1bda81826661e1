//! The section that stands for XFrame's helpers and thunks in an executable.
//!
//! It starts with [`HEADER`]. Each placeholder is `ud2`, a name and a NUL, padded with zeros to a
//! multiple of 16 bytes and to at least the size of a thunk.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use object::write::{Object, Symbol, SymbolSection};
use object::{
    Architecture, BinaryFormat, Endianness, SectionKind, SymbolFlags, SymbolKind, SymbolScope,
};
use xukut_formats::relocatable::{Image, Relocatable};
use xukut_guest::{GuestAddr, LoadError};

use super::PLATFORM;
use crate::frames::helpers::Helper;
use crate::frames::thunk;
use crate::functions::{Function, THUNK_PREFIX};
use crate::load::object::platform_of;
use crate::load::{BASE, malformed};

pub const SECTION: &str = ".xframe.stubs";
/// With the format's version.
const HEADER: &[u8; 16] = b"XFRAME stubs 1\0\0";
/// `ud2`, so that the executable stops at once on any other system.
const TRAP: [u8; 2] = [0x0F, 0x0B];
const ALIGNMENT: usize = 16;

fn size_of(name: &str) -> usize {
    let size = (TRAP.len() + name.len() + 1).next_multiple_of(ALIGNMENT);
    size.max(thunk::SPACING as usize)
}

/// The address and the name of a placeholder.
type Placeholder<'a> = (GuestAddr, &'a str);

/// The section's addresses, and its placeholders.
pub fn read(image: &Image) -> Result<(Range<GuestAddr>, Vec<Placeholder<'_>>), LoadError> {
    let damaged = || {
        malformed(format!(
            "its section {SECTION} is damaged, or of a later version"
        ))
    };
    let section = image.section(SECTION).ok_or_else(damaged)?;
    let range = GuestAddr(section.range.start)..GuestAddr(section.range.end);
    let (mut rest, mut all) = (
        image
            .bytes_of(section)
            .strip_prefix(HEADER)
            .ok_or_else(damaged)?,
        Vec::new(),
    );
    while !rest.is_empty() {
        let name = rest
            .strip_prefix(&TRAP)
            .and_then(|it| it.split(|&byte| byte == 0).next());
        let name = name
            .and_then(|it| str::from_utf8(it).ok())
            .ok_or_else(damaged)?;
        all.push((GuestAddr(range.end.0 - rest.len() as u64), name));
        rest = rest.get(size_of(name)..).ok_or_else(damaged)?;
    }
    Ok((range, all))
}

/// Adds the helpers that an object imports, and the thunks of its XFrame functions.
fn gather(bytes: &[u8], names: &mut BTreeSet<String>) -> Result<(), LoadError> {
    let object = Relocatable::parse(bytes).map_err(malformed)?;
    if platform_of(&object) != Some(PLATFORM) {
        return Err(malformed(
            "expected an ELF object for x86-64, as `nasm -f elf64` makes",
        ));
    }
    let image = object.link(BASE, &mut |name| {
        names.extend(Helper::named(name).map(|_| name.into()));
        Some(BASE.into())
    });
    let functions = Function::of_metadata(&image.map_err(malformed)?, object.width)?;
    names.extend(
        functions
            .iter()
            .map(|it| format!("{THUNK_PREFIX}{}", it.name)),
    );
    Ok(())
}

/// An ELF object that defines what `objects` need of XFrame. An error comes with its object's index.
pub fn stub_object(objects: &[&[u8]]) -> Result<Vec<u8>, (usize, LoadError)> {
    let mut names = BTreeSet::new();
    for (index, bytes) in objects.iter().enumerate() {
        gather(bytes, &mut names).map_err(|error| (index, error))?;
    }
    let mut object = Object::new(BinaryFormat::Elf, Architecture::X86_64, Endianness::Little);
    // Without this section a linker makes the stack executable.
    object.add_section(Vec::new(), ".note.GNU-stack".into(), SectionKind::Other);
    let section = object.add_section(Vec::new(), SECTION.into(), SectionKind::Text);
    object.append_section_data(section, HEADER, ALIGNMENT as u64);
    for name in names {
        let mut placeholder = [&TRAP, name.as_bytes()].concat();
        placeholder.resize(size_of(&name), 0);
        let value = object.append_section_data(section, &placeholder, ALIGNMENT as u64);
        object.add_symbol(Symbol {
            name: name.into(),
            value,
            size: placeholder.len() as u64,
            kind: SymbolKind::Text,
            scope: SymbolScope::Linkage,
            weak: false,
            section: SymbolSection::Section(section),
            flags: SymbolFlags::None,
        });
    }
    object.write().map_err(|error| (0, malformed(error)))
}
