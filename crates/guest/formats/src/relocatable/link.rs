//! Gives an object's sections and symbols their addresses.
//!
//! Sections with the same access share a segment. An unmapped page follows each segment, so that
//! running off the end of one is a fault.

use alloc::{collections::BTreeMap, string::String, vec::Vec};
use core::ops::Range;

use xukut_linking::Placer;

use super::relocate::{OffsetTable, Relocator};
use super::{Access, Definition, MAX_IMAGE_SIZE, ObjectError, Relocatable, Section};

const PAGE_SIZE: u64 = 4096;
/// Enough for any type of SSE's, since COFF records no alignment for a common symbol.
const COMMON_ALIGNMENT: u64 = 64;

/// An object laid out in memory.
#[derive(Debug, Default)]
pub struct Image {
    /// The memory to map, by rising address.
    pub segments: Vec<Segment>,
    /// The sections, by rising address.
    pub sections: Vec<PlacedSection>,
    /// The named symbols that the object defines in its memory, by rising address.
    pub symbols: Vec<PlacedSymbol>,
    /// The addresses that relocations stored as pointers, which an indirect jump might use.
    pub pointers: Vec<u64>,
}

/// Whole pages with one kind of access.
#[derive(Debug)]
pub struct Segment {
    /// Its addresses.
    pub range: Range<u64>,
    /// What the program may do there.
    pub access: Access,
    /// Its first bytes; the rest are zero.
    pub bytes: Vec<u8>,
}

/// A section with its addresses.
#[derive(Debug)]
pub struct PlacedSection {
    /// Its name.
    pub name: String,
    /// Its addresses.
    pub range: Range<u64>,
    /// What the program may do there.
    pub access: Access,
}

/// A symbol with its address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlacedSymbol {
    /// Its name as C spells it, without the underscore that 32-bit COFF adds.
    pub name: String,
    /// Its address.
    pub address: u64,
    /// Whether other objects could see it.
    pub is_global: bool,
}

impl Image {
    /// The first section with this name.
    pub fn section(&self, name: &str) -> Option<&PlacedSection> {
        self.sections.iter().find(|section| section.name == name)
    }

    /// The relocated bytes of `section`; none if it is all zeros.
    pub fn bytes_of(&self, section: &PlacedSection) -> &[u8] {
        let within = |segment: &Segment| {
            let start = section.range.start.checked_sub(segment.range.start)?;
            Some(start as usize..(section.range.end - segment.range.start) as usize)
        };
        let mut segments = self.segments.iter();
        let found = segments.find_map(|segment| segment.bytes.get(within(segment)?));
        found.unwrap_or_default()
    }
}

fn place(placer: &mut Placer, name: &str, size: u64, alignment: u64) -> Result<u64, ObjectError> {
    let address = placer.place(size, alignment);
    address.ok_or_else(|| ObjectError::TooLarge(name.into()))
}

/// Ends the segment that began at `start`, unless it is empty.
fn close_segment(placer: &mut Placer, start: u64, access: Access) -> Option<Segment> {
    let range = start..placer.first_free().next_multiple_of(PAGE_SIZE);
    (!range.is_empty()).then(|| {
        placer.skip_to(range.end + PAGE_SIZE);
        Segment {
            range,
            access,
            bytes: Vec::new(),
        }
    })
}

/// Where things went, by their numbers in the file.
#[derive(Default)]
pub(super) struct Addresses {
    pub sections: BTreeMap<usize, u64>,
    pub symbols: BTreeMap<usize, u64>,
}

impl Relocatable<'_> {
    /// The bytes of the first section with this name, before any relocation.
    pub fn section(&self, name: &str) -> Option<&[u8]> {
        self.sections
            .iter()
            .find(|section| section.name == name)
            .map(|section| section.bytes)
    }

    /// Where [`link`](Self::link) will put everything. The image has no bytes.
    pub fn lay_out(&self, base: u32) -> Result<Image, ObjectError> {
        self.place(base.into()).map(|(image, ..)| image)
    }

    fn place(&self, base: u64) -> Result<(Image, Addresses, OffsetTable), ObjectError> {
        let mut image = Image::default();
        let mut addresses = Addresses::default();
        let mut placer = Placer::new(base..base + MAX_IMAGE_SIZE);
        let mut table = OffsetTable::for_object(self);
        for (write, execute) in [(false, true), (true, true), (false, false), (true, false)] {
            let (start, access) = (placer.first_free(), Access { write, execute });
            if !write && !execute {
                table.address = place(&mut placer, "the offset table", table.size(), 1)?;
            }
            self.place_sections(access, &mut placer, &mut addresses, &mut image)?;
            if write && !execute {
                self.place_common_symbols(&mut placer, &mut addresses)?;
            }
            image
                .segments
                .extend(close_segment(&mut placer, start, access));
        }
        self.place_symbols(&mut addresses, &mut image);
        Ok((image, addresses, table))
    }

    /// Lays the object out from the page at `base`. `resolve` gives the address of an import.
    pub fn link(
        &self,
        base: u32,
        resolve: &mut dyn FnMut(&str) -> Option<u64>,
    ) -> Result<Image, ObjectError> {
        let base = u64::from(base);
        let (mut image, mut addresses, table) = self.place(base)?;
        self.resolve_imports(&mut addresses, &table, resolve)?;

        store(&mut image, table.address, &table.contents(&addresses))?;
        let mut relocator = Relocator {
            base,
            pointers: Vec::new(),
            table: &table,
            addresses: &addresses,
        };
        for section in &self.sections {
            let bytes = relocator.relocate(section)?;
            store(&mut image, addresses.sections[&section.index], &bytes)?;
        }
        image.pointers = relocator.pointers;
        Ok(image)
    }

    fn place_sections(
        &self,
        access: Access,
        placer: &mut Placer,
        addresses: &mut Addresses,
        image: &mut Image,
    ) -> Result<(), ObjectError> {
        let mut sections: Vec<&Section> = self.sections.iter().collect();
        sections.retain(|section| section.access == access);
        // Zeros go last, where they need no bytes in the segment.
        sections.sort_by_key(|section| section.bytes.is_empty());
        for section in sections {
            let address = place(placer, section.name, section.size, section.alignment)?;
            addresses.sections.insert(section.index, address);
            image.sections.push(PlacedSection {
                name: section.name.into(),
                range: address..address + section.size,
                access,
            });
        }
        Ok(())
    }

    fn place_common_symbols(
        &self,
        placer: &mut Placer,
        addresses: &mut Addresses,
    ) -> Result<(), ObjectError> {
        for symbol in &self.symbols {
            if let Definition::Common { size } = symbol.definition {
                let address = place(placer, symbol.name, size, COMMON_ALIGNMENT)?;
                addresses.symbols.insert(symbol.index, address);
            }
        }
        Ok(())
    }

    fn place_symbols(&self, addresses: &mut Addresses, image: &mut Image) {
        for symbol in &self.symbols {
            let address = match symbol.definition {
                Definition::InSection { section, offset } => {
                    let start = addresses.sections.get(&section);
                    start.map(|start| start.wrapping_add(offset))
                }
                Definition::Absolute(value) => Some(value),
                Definition::Common { .. } => addresses.symbols.get(&symbol.index).copied(),
                Definition::Imported { .. } => None,
            };
            let Some(address) = address else { continue };
            addresses.symbols.insert(symbol.index, address);
            if !symbol.name.is_empty() && !matches!(symbol.definition, Definition::Absolute(_)) {
                image.symbols.push(PlacedSymbol {
                    name: symbol.name.into(),
                    address,
                    is_global: symbol.is_global,
                });
            }
        }
        image.symbols.sort_by_key(|symbol| symbol.address);
    }

    fn resolve_imports(
        &self,
        addresses: &mut Addresses,
        table: &OffsetTable,
        resolve: &mut dyn FnMut(&str) -> Option<u64>,
    ) -> Result<(), ObjectError> {
        let mut unresolved = Vec::new();
        for symbol in &self.symbols {
            let Definition::Imported { is_weak } = symbol.definition else {
                continue;
            };
            let address = match symbol.name {
                "_GLOBAL_OFFSET_TABLE_" => Some(table.address),
                name => resolve(name).or(is_weak.then_some(0)),
            };
            match address {
                Some(address) => _ = addresses.symbols.insert(symbol.index, address),
                None => unresolved.push(symbol.name.into()),
            }
        }
        if unresolved.is_empty() {
            Ok(())
        } else {
            Err(ObjectError::Unresolved(unresolved))
        }
    }
}

/// Copies `bytes` into the segment that was laid out for them.
fn store(image: &mut Image, address: u64, bytes: &[u8]) -> Result<(), ObjectError> {
    let mut segments = image.segments.iter_mut();
    let segment = segments.find(|segment| segment.range.contains(&address));
    let Some(segment) = segment.filter(|_| !bytes.is_empty()) else {
        return Ok(());
    };
    let start = (address - segment.range.start) as usize;
    let end = start + bytes.len();
    // A section's alignment can ask for far more memory than its file is long.
    let growth = end.saturating_sub(segment.bytes.len());
    let reserved = segment.bytes.try_reserve(growth);
    reserved.map_err(|_| ObjectError::OutOfMemory)?;
    segment.bytes.resize(segment.bytes.len() + growth, 0);
    segment.bytes[start..end].copy_from_slice(bytes);
    Ok(())
}
