//! Writes a finished unit as a COFF object, through the `object` crate.
//!
//! COFF has no machine number for these bytecodes, so x86-64's or x86's gives the width of a pointer.

use alloc::vec::Vec;

use object::write::{Object, Relocation, SectionId, Symbol, SymbolId, SymbolSection};
use object::{
    Architecture, BinaryFormat, Endianness, RelocationEncoding, RelocationFlags, RelocationKind,
    SectionKind, SymbolFlags, SymbolKind, SymbolScope,
};

use super::{LINK_SECTION, Language, METADATA_SECTION, Section, Unit};
use crate::assembly::{Place, Problem};
use crate::metadata::PointerWidth;

const LEAST_ALIGNMENT: u64 = 16;

pub fn write<L: Language>(unit: &Unit) -> Result<Vec<u8>, Problem> {
    let is_narrow = unit.width == PointerWidth::Four;
    let architecture = if is_narrow {
        Architecture::I386
    } else {
        Architecture::X86_64
    };
    let mut object = Object::new(BinaryFormat::Coff, architecture, Endianness::Little);
    let sections = Section::ALL.map(|section| add_section::<L>(&mut object, unit, section));
    let mut bases: Vec<_> = sections
        .iter()
        .map(|id| id.map(|id| object.section_symbol(id)))
        .collect();
    for name in &unit.imports {
        bases.push(Some(add_symbol(
            &mut object,
            name,
            SymbolSection::Undefined,
            0,
            true,
        )));
    }
    for (name, term) in unit.symbols() {
        if let Some(&Some(section)) = term.base.and_then(|base| sections.get(base.0 as usize)) {
            add_symbol(
                &mut object,
                name,
                SymbolSection::Section(section),
                term.value as u32,
                unit.globals.contains(name),
            );
        }
    }
    for relocation in &unit.relocations {
        let (Some(section), Some(symbol)) = (
            sections[relocation.section as usize],
            bases[relocation.base.0 as usize],
        ) else {
            return Err(relocation
                .place
                .problem("this refers to a section that is empty"));
        };
        let flags = RelocationFlags::Generic {
            kind: if relocation.is_relative {
                RelocationKind::Relative
            } else {
                RelocationKind::Absolute
            },
            encoding: RelocationEncoding::Generic,
            // x86 has none of 64 bits, but there the upper half of an address is zero.
            size: if is_narrow {
                32
            } else {
                8 * relocation.bytes as u8
            },
        };
        let added = object.add_relocation(
            section,
            Relocation {
                offset: relocation.offset,
                symbol,
                addend: relocation.addend,
                flags,
            },
        );
        added.map_err(|error| relocation.place.problem(error))?;
    }
    object.write().map_err(|error| Place::START.problem(error))
}

/// One that has neither bytes nor labels is left out, unless it is that of the code.
fn add_section<'unit, L: Language>(
    object: &mut Object<'unit>,
    unit: &'unit Unit,
    section: Section,
) -> Option<SectionId> {
    let bytes = &unit.contents[section as usize];
    let has_labels = unit
        .symbols()
        .any(|(_, term)| term.base == Some(section.base()));
    if bytes.is_empty() && !has_labels && section != Section::Code {
        return None;
    }
    let (name, kind) = match section {
        Section::Code if L::IS_EXECUTABLE => (L::CODE_SECTION, SectionKind::Text),
        Section::Code => (L::CODE_SECTION, SectionKind::ReadOnlyData),
        Section::Constants => (".rdata", SectionKind::ReadOnlyData),
        Section::Data => (".data", SectionKind::Data),
        Section::Zeros => (".bss", SectionKind::UninitializedData),
        Section::Metadata => (METADATA_SECTION, SectionKind::ReadOnlyData),
        Section::Links => (LINK_SECTION, SectionKind::ReadOnlyData),
    };
    let (id, alignment) = (
        object.add_section(Vec::new(), name.into(), kind),
        unit.alignment.max(LEAST_ALIGNMENT),
    );
    match section {
        Section::Zeros => _ = object.append_section_bss(id, unit.zeros, alignment),
        _ => object.set_section_data(id, bytes.as_slice(), alignment),
    }
    Some(id)
}

fn add_symbol(
    object: &mut Object,
    name: &str,
    section: SymbolSection,
    value: u32,
    is_global: bool,
) -> SymbolId {
    object.add_symbol(Symbol {
        name: name.into(),
        value: value.into(),
        size: 0,
        kind: SymbolKind::Data,
        scope: if is_global {
            SymbolScope::Linkage
        } else {
            SymbolScope::Compilation
        },
        weak: false,
        section,
        flags: SymbolFlags::None,
    })
}
