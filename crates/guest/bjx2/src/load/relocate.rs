//! Adjusts an image for its base, and for its places in the tables that GBR and TBR lead to.

use alloc::format;
use alloc::vec::Vec;

use xukut_formats::pe::{Relocation, RelocationKind};
use xukut_guest::LoadError;

use super::malformed;
use super::unit::Unit;
use crate::isa::{Operand, decode, encode};

/// Where an image's own things are, in bytes.
#[derive(Clone, Copy)]
pub struct Offsets {
    /// From GBR, the pointer to its data region.
    pub table: i64,
    /// From TBR, its thread-local variables.
    pub locals: u64,
}

type Patched = Result<(), &'static str>;

const OUTSIDE: &str = "it lies outside the image";

/// Gives the RVAs of the pointers.
pub fn relocate(unit: &mut Unit, offsets: Offsets) -> Result<Vec<u32>, LoadError> {
    let shift = unit.base.0.wrapping_sub(unit.file.base);
    let (pointer_size, mut pointers) = (i64::from(unit.file.width.bytes()), Vec::new());
    for Relocation { rva, kind } in unit.file.relocations().map_err(malformed)? {
        let bytes = unit.file.bytes.get_mut(rva as usize..).unwrap_or_default();
        let patched = match kind {
            RelocationKind::High16 => add::<2>(bytes, shift >> 16),
            RelocationKind::Low16 => add::<2>(bytes, shift),
            RelocationKind::Absolute32 => add::<4>(bytes, shift),
            RelocationKind::Absolute64 => add::<8>(bytes, shift),
            RelocationKind::Instruction => {
                change_constant(bytes, |address, _| address.wrapping_add_unsigned(shift))
            }
            // The long form indexes the table by a scaled register, and the short one by bytes.
            RelocationKind::GlobalIndex => change_constant(bytes, |old, size| match (old, size) {
                (0, 2) => offsets.table,
                (0, _) => offsets.table / pointer_size,
                _ => old.wrapping_add_unsigned(offsets.locals),
            }),
            RelocationKind::ThreadIndex => change_constant(bytes, |old, _| match old {
                0 => offsets.table,
                _ => old.wrapping_add_unsigned(offsets.locals),
            }),
            // An offset within a data region holds for every copy of it.
            RelocationKind::GlobalOffset32
            | RelocationKind::GlobalOffset24
            | RelocationKind::Tripwire => Ok(()),
        };
        patched.map_err(|reason| {
            malformed(format!(
                "bad relocation of type {} at RVA {rva:#x}: {reason}",
                kind as u8
            ))
        })?;
        if matches!(
            (kind, pointer_size),
            (RelocationKind::Absolute32, 4) | (RelocationKind::Absolute64, 8)
        ) {
            pointers.push(rva);
        }
    }
    Ok(pointers)
}

fn add<const SIZE: usize>(bytes: &mut [u8], amount: u64) -> Patched {
    let (field, mut word) = (bytes.first_chunk_mut::<SIZE>().ok_or(OUTSIDE)?, [0; 8]);
    word[..SIZE].copy_from_slice(field);
    field.copy_from_slice(&u64::from_le_bytes(word).wrapping_add(amount).to_le_bytes()[..SIZE]);
    Ok(())
}

/// `change` is told the instruction's immediate or displacement, and its size.
fn change_constant(code: &mut [u8], change: impl FnOnce(i64, usize) -> i64) -> Patched {
    let (mut instruction, size) = decode(code).ok_or(OUTSIDE)?;
    let mut operands = instruction.iter_mut().flat_map(|it| &mut it.operands);
    let constant = operands.find_map(|operand| match operand {
        Operand::Immediate(constant) => Some(constant),
        Operand::Address(address) => Some(&mut address.displacement),
        _ => None,
    });
    let constant = constant.ok_or("the instruction there has no constant")?;
    let new = change(*constant, size);
    if core::mem::replace(constant, new) != new {
        let changed = instruction.and_then(|instruction| encode(&instruction, size));
        code[..size]
            .copy_from_slice(&changed.ok_or("the new value does not fit in the instruction")?);
    }
    Ok(())
}
