//! The relocations that assemblers make for aarch64 code with no global offset table.

use object::elf::{self, RelocationType};
use xukut_abi::VirtAddr;

/// What can be wrong with a relocation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RelocationProblem {
    #[error("has a type that is not supported: {0:?}")]
    Unsupported(RelocationType),
    #[error("lies outside its section")]
    OutsideSection,
    #[error("names a symbol that is not loaded")]
    NoSymbol,
    #[error("cannot reach its target, or the target is misaligned")]
    OutOfReach,
}

/// `value` without its low `scale` bits, which are zero, if it then fits `width` signed bits.
fn signed(value: i64, scale: u32, width: u32) -> Result<u64, RelocationProblem> {
    let field = value >> scale;
    let fits = field << scale == value && matches!(field >> (width - 1), 0 | -1);
    fits.then_some(field as u64 & ((1 << width) - 1))
        .ok_or(RelocationProblem::OutOfReach)
}

/// The bits to set, the mask of their field, and the size of the word that holds it.
fn field(
    kind: RelocationType,
    value: u64,
    place: u64,
) -> Result<(u64, u64, usize), RelocationProblem> {
    let distance = value.wrapping_sub(place) as i64;
    let at = |bits: u64, lowest: u32, width: u32| (bits << lowest, ((1 << width) - 1) << lowest, 4);
    let split = |bits: u64| ((bits & 3) << 29 | (bits >> 2) << 5, 0x60FF_FFE0, 4);
    let low = |scale| Ok(at(signed(value as i64 & 0xFFF, scale, 13)?, 10, 12));
    let half = |index: u32| at(value >> (16 * index) & 0xFFFF, 5, 16);
    Ok(match kind {
        elf::R_AARCH64_NONE => (0, 0, 0),
        elf::R_AARCH64_ABS64 => (value, u64::MAX, 8),
        elf::R_AARCH64_PREL64 => (distance as u64, u64::MAX, 8),
        elf::R_AARCH64_PREL32 => at(signed(distance, 0, 32)?, 0, 32),
        elf::R_AARCH64_CALL26 | elf::R_AARCH64_JUMP26 => at(signed(distance, 2, 26)?, 0, 26),
        elf::R_AARCH64_CONDBR19 | elf::R_AARCH64_LD_PREL_LO19 => {
            at(signed(distance, 2, 19)?, 5, 19)
        }
        elf::R_AARCH64_TSTBR14 => at(signed(distance, 2, 14)?, 5, 14),
        elf::R_AARCH64_ADR_PREL_LO21 => split(signed(distance, 0, 21)?),
        elf::R_AARCH64_ADR_PREL_PG_HI21 => split(signed(
            (value >> 12).wrapping_sub(place >> 12) as i64,
            0,
            21,
        )?),
        elf::R_AARCH64_ADD_ABS_LO12_NC | elf::R_AARCH64_LDST8_ABS_LO12_NC => low(0)?,
        elf::R_AARCH64_LDST16_ABS_LO12_NC => low(1)?,
        elf::R_AARCH64_LDST32_ABS_LO12_NC => low(2)?,
        elf::R_AARCH64_LDST64_ABS_LO12_NC => low(3)?,
        elf::R_AARCH64_LDST128_ABS_LO12_NC => low(4)?,
        elf::R_AARCH64_MOVW_UABS_G0_NC => half(0),
        elf::R_AARCH64_MOVW_UABS_G1_NC => half(1),
        elf::R_AARCH64_MOVW_UABS_G2_NC => half(2),
        elf::R_AARCH64_MOVW_UABS_G3 => half(3),
        _ => return Err(RelocationProblem::Unsupported(kind)),
    })
}

/// Makes the word at `offset` in a section at `start` refer to `value`.
pub fn relocate(
    section: &mut [u8],
    start: VirtAddr,
    offset: u64,
    kind: RelocationType,
    value: u64,
) -> Result<(), RelocationProblem> {
    let (bits, mask, size) = field(kind, value, start.0.wrapping_add(offset))?;
    let word = section
        .get_mut(offset as usize..)
        .and_then(|rest| rest.get_mut(..size));
    let parts = bits.to_le_bytes().into_iter().zip(mask.to_le_bytes());
    for (byte, (bits, mask)) in word
        .ok_or(RelocationProblem::OutsideSection)?
        .iter_mut()
        .zip(parts)
    {
        *byte = *byte & !mask | bits;
    }
    Ok(())
}
