//! Reads the sections and symbols of either format, through the `object` crate.

use alloc::{format, vec::Vec};
use object::{
    Architecture, BinaryFormat, File, FileKind, Object, ObjectKind, ObjectSection, ObjectSymbol,
    SectionFlags, SectionKind, SymbolFlags, SymbolKind, SymbolSection, elf, pe,
};

use super::{Access, Container, Definition, ObjectError, Relocatable, Section, Symbol};
use crate::assembly::object::LINK_SECTION;
use crate::metadata::PointerWidth;

/// Sections that only an unwinder reads. Guests have none.
const UNWINDING_SECTIONS: [&str; 3] = [".eh_frame", ".pdata", ".xdata"];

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
    let mut sections = Vec::new();
    for section in file.sections() {
        let name = section.name()?;
        // A list of files is read even if it does not ask for memory.
        let least = (name == LINK_SECTION).then_some(Access {
            write: false,
            execute: false,
        });
        let Some(access) = access(section.flags()).or(least) else {
            continue;
        };
        if UNWINDING_SECTIONS.contains(&name) {
            continue;
        }
        let kind = section.kind();
        if matches!(kind, SectionKind::Tls | SectionKind::UninitializedTls) || name == ".tls$" {
            return Err(ObjectError::ThreadLocal(name.into()));
        }
        if matches!(name, ".init" | ".fini") && section.size() > 0 {
            return Err(ObjectError::NeedsStartUp(format!("the section {name}")));
        }
        sections.push(Section {
            index: section.index().0,
            name,
            access,
            alignment: section.align().max(1),
            size: section.size(),
            bytes: section.data()?,
            relocations: section.relocations().collect(),
        });
    }
    Ok(sections)
}

/// The access that a section asks for, if it takes memory at all.
fn access(flags: SectionFlags) -> Option<Access> {
    match flags {
        SectionFlags::Elf { sh_flags, .. } => sh_flags.contains(elf::SHF_ALLOC).then_some(Access {
            write: sh_flags.contains(elf::SHF_WRITE),
            execute: sh_flags.contains(elf::SHF_EXECINSTR),
        }),
        SectionFlags::Coff { characteristics } => {
            let unloaded =
                pe::IMAGE_SCN_MEM_DISCARDABLE | pe::IMAGE_SCN_LNK_REMOVE | pe::IMAGE_SCN_LNK_INFO;
            (!characteristics.intersects(unloaded)).then_some(Access {
                write: characteristics.contains(pe::IMAGE_SCN_MEM_WRITE),
                execute: characteristics.contains(pe::IMAGE_SCN_MEM_EXECUTE),
            })
        }
        _ => None,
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
