//! Reads the tables inside an image: exports, imports, relocations, functions and thread data.

use alloc::vec::Vec;
use core::ops::Range;

use super::{Directory, Image, PeError, PeProblem, header::Fields};

/// Tables may point into one another, so their size alone does not bound the work of reading them.
const MOST_IMPORTS: usize = 1 << 16;

/// Something that other images may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Export<'a> {
    /// Its name, unless it has only an ordinal.
    pub name: Option<&'a str>,
    /// Its number.
    pub ordinal: u32,
    /// Where it is.
    pub rva: u32,
}

/// Something that an image needs from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Import<'a> {
    /// The other image's name, without folder or extension.
    pub library: &'a str,
    /// What it is known by there.
    pub name: ImportName<'a>,
    /// The RVA at which the loader puts its address.
    pub slot: u32,
}

/// The two ways to ask for an export.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImportName<'a> {
    /// By name.
    Name(&'a str),
    /// By number.
    Ordinal(u32),
}

/// A place that the loader must adjust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relocation {
    /// Where it is.
    pub rva: u32,
    /// What it holds.
    pub kind: RelocationKind,
}

/// The types of base relocation, with their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RelocationKind {
    /// The high half of a 32-bit address.
    High16 = 1,
    /// The low half of a 32-bit address.
    Low16 = 2,
    /// A 32-bit address.
    Absolute32 = 3,
    /// An instruction with a 24- or 48-bit address.
    Instruction = 5,
    /// An instruction that loads the image's place in the table of data regions, or a short
    /// thread-local offset.
    GlobalIndex = 6,
    /// A 32-bit offset from GBR.
    GlobalOffset32 = 7,
    /// A 24-bit offset from GBR.
    GlobalOffset24 = 8,
    /// An instruction with the index of a thread-local variable; index 0 is the image's place in
    /// the table of data regions.
    ThreadIndex = 9,
    /// A 64-bit address.
    Absolute64 = 10,
    /// A place that a debugger may guard.
    Tripwire = 11,
}

impl RelocationKind {
    const ALL: [Self; 10] = [
        Self::High16,
        Self::Low16,
        Self::Absolute32,
        Self::Instruction,
        Self::GlobalIndex,
        Self::GlobalOffset32,
        Self::GlobalOffset24,
        Self::ThreadIndex,
        Self::Absolute64,
        Self::Tripwire,
    ];
}

/// What each thread has a copy of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ThreadData {
    /// The RVAs of the first contents.
    pub template: Range<u32>,
    /// The size of a copy. What the template leaves is zero.
    pub size: u32,
}

impl Image {
    /// The offset of a table, if the image has it.
    fn table(&self, directory: Directory) -> Option<usize> {
        let range = self.directory(directory);
        (!range.is_empty()).then_some(range.start as usize)
    }

    /// Its exports. One with several names appears once for each.
    pub fn exports(&self) -> Result<Vec<Export<'_>>, PeError> {
        let Some(table) = self.table(Directory::Exports) else {
            return Ok(Vec::new());
        };
        let fields = Fields(&self.bytes, "the export table");
        let first_ordinal = fields.u32(table + 0x10)?;
        let addresses = fields.size(table + 0x1C)?;
        let mut exports = Vec::new();
        for index in 0..fields.u32(table + 0x14)? {
            exports.push(Export {
                name: None,
                ordinal: first_ordinal.wrapping_add(index),
                rva: fields.u32(addresses + 4 * index as usize)?,
            });
        }
        let names = fields.size(table + 0x20)?;
        let indices = fields.size(table + 0x24)?;
        let count = fields.size(table + 0x18)?;
        // BGBCC writes 32-bit ordinals here, where the format has 16-bit indices.
        let is_wide = count == exports.len() && has_wide_ordinals(fields, indices, count);
        for position in 0..count {
            let name = Some(fields.name(fields.size(names + 4 * position)?)?);
            let index = match is_wide {
                true => position,
                false => fields.u16(indices + 2 * position)?.into(),
            };
            let problem = PeProblem::Malformed("an exported name has no address");
            let export = exports.get_mut(index).ok_or(problem.at(indices))?;
            match export.name {
                None => export.name = name,
                Some(_) => {
                    let alias = Export { name, ..*export };
                    exports.push(alias);
                }
            }
        }
        exports.retain(|export| export.rva != 0);
        Ok(exports)
    }

    /// Its imports, library by library.
    pub fn imports(&self) -> Result<Vec<Import<'_>>, PeError> {
        let mut imports = Vec::new();
        let fields = Fields(&self.bytes, "the import table");
        let pointer_size = self.width.bytes();
        let by_ordinal = 1 << (8 * pointer_size - 1);
        for entry in self.directory(Directory::Imports).step_by(20) {
            let entry = entry as usize;
            let (library, slots) = (fields.size(entry + 12)?, fields.u32(entry + 16)?);
            if library == 0 {
                break;
            }
            let library = fields.name(library)?;
            let lookup = Some(fields.size(entry)?).filter(|&rva| rva != 0);
            let lookup = lookup.unwrap_or(slots as usize);
            for offset in (0..).step_by(pointer_size as usize) {
                let name = match fields.number(lookup + offset, pointer_size)? {
                    0 => break,
                    wanted if wanted & by_ordinal != 0 => {
                        ImportName::Ordinal(wanted as u32 & 0xFFFF)
                    }
                    hint => ImportName::Name(fields.name(hint as u32 as usize + 2)?),
                };
                fields.number(slots as usize + offset, pointer_size)?;
                if imports.len() == MOST_IMPORTS {
                    return Err(PeProblem::Malformed("there are over 65,536 imports").at(entry));
                }
                imports.push(Import {
                    library,
                    name,
                    slot: slots + offset as u32,
                });
            }
        }
        Ok(imports)
    }

    /// Its base relocations. Whether each lies inside the image is not checked.
    pub fn relocations(&self) -> Result<Vec<Relocation>, PeError> {
        let fields = Fields(&self.bytes, "the relocations");
        let table = self.directory(Directory::Relocations);
        let mut relocations = Vec::new();
        let mut block = table.start as usize;
        while block < table.end as usize {
            let (mut page, size) = (fields.u32(block)?, fields.size(block + 4)?);
            if size < 8 || block + size > table.end as usize {
                let problem = PeProblem::Malformed("a block of relocations has an impossible size");
                return Err(problem.at(block + 4));
            }
            for offset in (block + 8..block + size).step_by(2) {
                let entry = fields.u16(offset)?;
                let number = entry >> 12;
                let rva = page.saturating_add(u32::from(entry & 0xFFF));
                let mut kinds = RelocationKind::ALL.into_iter();
                match kinds.find(|&kind| kind as u16 == number) {
                    Some(kind) => relocations.push(Relocation { rva, kind }),
                    // Padding has no offset. With one, this moves on by so many pages.
                    None if number == 0 => page = page.saturating_add(u32::from(entry) << 12),
                    None => return Err(PeProblem::RelocationType(number).at(offset)),
                }
            }
            block += size;
        }
        Ok(relocations)
    }

    /// The RVAs of each function that the exception table lists.
    pub fn functions(&self) -> Result<Vec<Range<u32>>, PeError> {
        let fields = Fields(&self.bytes, "the function table");
        let function = |entry: u32| {
            let start = fields.u32(entry as usize)?;
            let description = fields.u32(entry as usize + 4)?;
            let unit = if description & 1 << 30 == 0 { 2 } else { 4 };
            Ok(start..start.saturating_add((description >> 8 & 0x3F_FFFF) * unit))
        };
        let entries = self.directory(Directory::Functions).step_by(8);
        entries.map(function).collect()
    }

    /// Its thread-local data, if it has any.
    pub fn thread_data(&self) -> Result<Option<ThreadData>, PeError> {
        let Some(table) = self.table(Directory::ThreadData) else {
            return Ok(None);
        };
        let fields = Fields(&self.bytes, "the thread-local data");
        let template = fields.u32(table)?..fields.u32(table + 4)?;
        fields.bytes(template.start as usize, template.len())?;
        let size = fields.u32(table + 0x10)?.max(template.len() as u32);
        Ok(Some(ThreadData { template, size }))
    }
}

/// Whether the table holds 1, 2, 3 … in 32 bits each.
fn has_wide_ordinals(fields: Fields<'_>, table: usize, count: usize) -> bool {
    (0..count).all(|index| fields.size(table + 4 * index) == Ok(index + 1))
}
