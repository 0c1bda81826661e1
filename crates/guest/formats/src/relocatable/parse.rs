//! Reads the sections and symbols of either format, through the `object` crate.

use alloc::{format, vec::Vec};
use object::{
    Architecture, BinaryFormat, File, FileKind, Object, ObjectKind, ObjectSymbol, SymbolFlags,
    SymbolKind, SymbolSection, elf,
};

use super::{Container, Definition, ObjectError, Relocatable, Section, Symbol};
use crate::assembly::object::LINK_SECTION;
use crate::metadata::PointerWidth;

impl<'file> Relocatable<'file> {
    /// Whether `bytes` start as an ELF file or a COFF object does.
    pub fn recognises(bytes: &[u8]) -> bool {
        matches!(
            FileKind::parse(bytes),
            Ok(FileKind::Elf32 | FileKind::Elf64 | FileKind::Coff | FileKind::CoffBig)
        )
    }

    /// Reads an object file.
    pub fn parse(bytes: &'file [u8]) -> Result<Self, ObjectError> {
        if !Self::recognises(bytes) {
            return Err(ObjectError::NotAnObject);
        }
        let file = File::parse(bytes)?;
        let width = match file.architecture() {
            Architecture::X86_64 => PointerWidth::Eight,
            Architecture::I386 => PointerWidth::Four,
            other => return Err(ObjectError::WrongMachine(other)),
        };
        if file.kind() != ObjectKind::Relocatable {
            return Err(ObjectError::AlreadyLinked);
        }
        let container = match file.format() {
            BinaryFormat::Elf => Container::Elf,
            _ => Container::Coff,
        };
        let has_underscores = (container, width) == (Container::Coff, PointerWidth::Four);
        Ok(Self {
            container,
            width,
            sections: sections(&file)?,
            symbols: symbols(&file, has_underscores)?,
        })
    }
}

fn sections<'file>(file: &File<'file>) -> Result<Vec<Section<'file>>, ObjectError> {
    // A list of files is read even if it does not ask for memory.
    let sections = Section::all(file, &[LINK_SECTION])?;
    sections.iter().try_for_each(check_section)?;
    Ok(sections)
}

fn check_section(section: &Section) -> Result<(), ObjectError> {
    let name = section.name;
    if section.is_thread_local {
        Err(ObjectError::ThreadLocal(name.into()))
    } else if matches!(name, ".init" | ".fini") && section.size > 0 {
        Err(ObjectError::NeedsStartUp(format!("the section {name}")))
    } else {
        Ok(())
    }
}

fn symbols<'file>(
    file: &File<'file>,
    has_underscores: bool,
) -> Result<Vec<Symbol<'file>>, ObjectError> {
    let mut symbols = Vec::new();
    for symbol in file.symbols() {
        if let SymbolFlags::Elf { st_info, .. } = symbol.flags()
            && st_info.st_type() == elf::STT_GNU_IFUNC
        {
            let name = symbol.name()?;
            return Err(ObjectError::NeedsStartUp(format!(
                "the indirect function `{name}`"
            )));
        }
        let definition = match symbol.section() {
            SymbolSection::Section(section) => Definition::InSection {
                section: section.0,
                offset: symbol.address(),
            },
            SymbolSection::Absolute => Definition::Absolute(symbol.address()),
            SymbolSection::Common => Definition::Common {
                size: symbol.size(),
            },
            SymbolSection::Undefined => Definition::Imported {
                is_weak: symbol.is_weak(),
            },
            _ => continue,
        };
        let name = match (symbol.kind(), symbol.name()?) {
            (SymbolKind::Section | SymbolKind::File, _) => "",
            (_, name) if has_underscores => name.strip_prefix('_').unwrap_or(name),
            (_, name) => name,
        };
        symbols.push(Symbol {
            index: symbol.index().0,
            name,
            is_global: symbol.is_global(),
            definition,
        });
    }
    Ok(symbols)
}
