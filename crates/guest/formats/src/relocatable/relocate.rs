//! Applies relocations. Imports get addresses near the object, so a call needs no linkage table,
//! but position-independent code still finds addresses in a global offset table.

use alloc::{collections::BTreeMap, vec::Vec};
use object::{Relocation, RelocationFlags, RelocationKind, RelocationTarget, elf};

use super::link::Addresses;
use super::{ObjectError, Relocatable, RelocationProblem, Section};
use crate::metadata::PointerWidth;

/// What a relocation computes, for the symbol S at the place P. The addend is added to each.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Formula {
    /// S
    Absolute,
    /// S - P
    Relative,
    /// S - the image's base
    FromImage,
    /// S - the table
    FromTable,
    /// The table - P
    TableRelative,
    /// S's slot - the table
    SlotOffset,
    /// S's slot - P
    SlotRelative,
}

/// A relocation's formula, and the size of its field in bits.
fn classify(relocation: &Relocation, width: PointerWidth) -> Option<(Formula, u8)> {
    // The `object` crate leaves these without a generic kind.
    if let RelocationFlags::Elf { r_type } = relocation.flags() {
        use PointerWidth::{Eight, Four};
        match (width, r_type) {
            (Eight, elf::R_X86_64_GOTPCRELX | elf::R_X86_64_REX_GOTPCRELX) => {
                return Some((Formula::SlotRelative, 32));
            }
            (Eight, elf::R_X86_64_PC64) => return Some((Formula::Relative, 64)),
            (Eight, elf::R_X86_64_GOT64) => return Some((Formula::SlotOffset, 64)),
            (Eight, elf::R_X86_64_GOTOFF64 | elf::R_X86_64_PLTOFF64) => {
                return Some((Formula::FromTable, 64));
            }
            (Eight, elf::R_X86_64_GOTPC32) => return Some((Formula::TableRelative, 32)),
            (Eight, elf::R_X86_64_GOTPC64) => return Some((Formula::TableRelative, 64)),
            (Four, elf::R_386_GOT32X) => return Some((Formula::SlotOffset, 32)),
            _ => {}
        }
    }
    let formula = match relocation.kind() {
        RelocationKind::Absolute => Formula::Absolute,
        RelocationKind::Relative | RelocationKind::PltRelative => Formula::Relative,
        RelocationKind::ImageOffset => Formula::FromImage,
        RelocationKind::GotBaseOffset => Formula::FromTable,
        RelocationKind::GotBaseRelative => Formula::TableRelative,
        RelocationKind::Got => Formula::SlotOffset,
        RelocationKind::GotRelative => Formula::SlotRelative,
        _ => return None,
    };
    matches!(relocation.size(), 8 | 16 | 32 | 64).then_some((formula, relocation.size()))
}

/// The global offset table: one pointer for each symbol that is reached through it.
pub(super) struct OffsetTable {
    pub address: u64,
    width: PointerWidth,
    /// The offset of each symbol's slot, rising with the symbol's number.
    slots: BTreeMap<usize, u64>,
}

impl OffsetTable {
    pub fn for_object(object: &Relocatable) -> Self {
        let mut slots = BTreeMap::new();
        let sections = object.sections.iter();
        for (_, relocation) in sections.flat_map(|section| &section.relocations) {
            let class = classify(relocation, object.width);
            if let Some((Formula::SlotOffset | Formula::SlotRelative, _)) = class
                && let RelocationTarget::Symbol(symbol) = relocation.target()
            {
                slots.insert(symbol.0, 0);
            }
        }
        for (position, offset) in slots.values_mut().enumerate() {
            *offset = position as u64 * object.width as u64;
        }
        Self {
            address: 0,
            width: object.width,
            slots,
        }
    }

    pub fn size(&self) -> u64 {
        self.slots.len() as u64 * self.width as u64
    }

    pub fn contents(&self, addresses: &Addresses) -> Vec<u8> {
        let pointer = |symbol| {
            let address = addresses.symbols.get(symbol).unwrap_or(&0);
            address.to_le_bytes().into_iter().take(self.width as usize)
        };
        self.slots.keys().flat_map(pointer).collect()
    }
}

pub(super) struct Relocator<'a> {
    pub base: u64,
    /// The addresses stored so far.
    pub pointers: Vec<u64>,
    pub table: &'a OffsetTable,
    pub addresses: &'a Addresses,
}

impl Relocator<'_> {
    /// The bytes of `section` as they are to lie in memory.
    pub fn relocate(&mut self, section: &Section) -> Result<Vec<u8>, ObjectError> {
        let address = self.addresses.sections[&section.index];
        let mut bytes = section.bytes.to_vec();
        for (offset, relocation) in &section.relocations {
            if relocation.kind() == RelocationKind::None {
                continue;
            }
            let applied = self.apply(relocation, &mut bytes, address, *offset);
            applied.map_err(|problem| ObjectError::Relocation {
                section: section.name.into(),
                offset: *offset,
                problem,
            })?;
        }
        Ok(bytes)
    }

    fn apply(
        &mut self,
        relocation: &Relocation,
        bytes: &mut [u8],
        address: u64,
        offset: u64,
    ) -> Result<(), RelocationProblem> {
        let (formula, bits) = classify(relocation, self.table.width)
            .ok_or(RelocationProblem::Unsupported(relocation.flags()))?;
        let (before, field) = bytes
            .split_at_mut_checked(offset as usize)
            .and_then(|(before, rest)| Some((before, rest.get_mut(..usize::from(bits / 8))?)))
            .ok_or(RelocationProblem::OutsideSection)?;

        let mut value = self.evaluate(relocation, formula, address + offset)?;
        value = value.wrapping_add(relocation.addend());
        if relocation.has_implicit_addend() {
            value = value.wrapping_add(signed(field));
        }
        if self.wants_slot_address(relocation, before) {
            value = value.wrapping_add_unsigned(self.table.address);
        }
        let may_wrap = bits >= 8 * self.table.width as u8;
        if !may_wrap && !(-1 << (bits - 1)..1 << bits).contains(&value) {
            return Err(RelocationProblem::Overflow { value, bits });
        }
        match formula {
            Formula::Absolute => self.pointers.push(value as u64),
            Formula::FromTable => self
                .pointers
                .push(self.table.address.wrapping_add_signed(value)),
            _ => {}
        }
        field.copy_from_slice(&value.to_le_bytes()[..field.len()]);
        Ok(())
    }

    fn evaluate(
        &self,
        relocation: &Relocation,
        formula: Formula,
        place: u64,
    ) -> Result<i64, RelocationProblem> {
        let (symbol, slot) = match relocation.target() {
            RelocationTarget::Symbol(symbol) => (
                self.addresses.symbols.get(&symbol.0),
                self.table.slots.get(&symbol.0),
            ),
            RelocationTarget::Absolute => (Some(&0), None),
            _ => (None, None),
        };
        let symbol = *symbol.ok_or(RelocationProblem::NoSymbol)?;
        let slot = || slot.copied().ok_or(RelocationProblem::NoSymbol);
        let table = self.table.address;
        let (to, from) = match formula {
            Formula::Absolute => (symbol, 0),
            Formula::Relative => (symbol, place),
            Formula::FromImage => (symbol, self.base),
            Formula::FromTable => (symbol, table),
            Formula::TableRelative => (table, place),
            Formula::SlotOffset => (slot()?, 0),
            Formula::SlotRelative => (table + slot()?, place),
        };
        Ok(to.wrapping_sub(from) as i64)
    }

    /// On x86, `name@GOT` in an operand with no base register is the slot's whole address.
    fn wants_slot_address(&self, relocation: &Relocation, before: &[u8]) -> bool {
        const MODE_AND_BASE: u8 = 0b11_000_111;
        const NO_BASE: u8 = 0b00_000_101;
        let r_type = elf::R_386_GOT32X;
        self.table.width == PointerWidth::Four
            && relocation.flags() == RelocationFlags::Elf { r_type }
            && before
                .last()
                .is_some_and(|modrm| modrm & MODE_AND_BASE == NO_BASE)
    }
}

/// The value of a little-endian field of one to eight bytes.
fn signed(field: &[u8]) -> i64 {
    let mut bytes = [0; 8];
    bytes[8 - field.len()..].copy_from_slice(field);
    i64::from_le_bytes(bytes) >> (64 - 8 * field.len())
}
