//! The aarch64 instructions that the JIT uses, as words whose register fields are still empty.

use crate::ir::Type;

/// A register of the processor: x0 to x30, the zero register, and then v0 to v31.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Host(pub u8);

impl Host {
    pub const COUNT: usize = 64;
    /// As the base of an address it is `sp`, which points to the guest's state.
    pub const ZERO: Self = Self(31);
    pub const LINK: Self = Self(30);
    /// Points into the table of computed jumps.
    pub const TABLE: Self = Self(29);
    /// Tells the shared routines where to go.
    pub const TARGET: Self = Self(0);

    pub fn field(self) -> u32 {
        u32::from(self.0) % 32
    }

    pub fn index(self) -> usize {
        usize::from(self.0) % Self::COUNT
    }

    pub fn bit(self) -> u64 {
        1 << self.index()
    }

    pub fn class(self) -> Class {
        if self.0 < 32 {
            Class::General
        } else {
            Class::Vector
        }
    }
}

/// A kind of register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    General,
    Vector,
}

impl Class {
    pub fn of(ty: Type) -> Self {
        if ty.is_float() {
            Self::Vector
        } else {
            Self::General
        }
    }
}

/// Where the register fields start.
pub const RN: u32 = 5;
pub const RA: u32 = 10;
pub const RM: u32 = 16;
/// An `Rn` that names the zero register, or `sp`.
pub const RN_31: u32 = 31 << RN;
/// An `Rd` that drops the result.
pub const NO_RESULT: u32 = 31;

/// Makes an integer instruction work on 64 bits.
pub const WIDE: u32 = 1 << 31;
/// Makes a floating-point instruction work on doubles.
pub const DOUBLE: u32 = 1 << 22;
/// Makes an addition subtract.
pub const SUBTRACT: u32 = 1 << 30;
/// Makes a logical instruction invert its second operand.
pub const INVERT: u32 = 1 << 21;

pub const ADD: u32 = 0x0B00_0000;
pub const ADD_EXTENDED: u32 = 0x0B20_0000;
pub const ADD_IMMEDIATE: u32 = 0x1100_0000;
/// Makes an addition or subtraction a comparison.
pub const COMPARING: u32 = 1 << 29 | NO_RESULT;
pub const AND: u32 = 0x0A00_0000;
pub const ORR: u32 = 0x2A00_0000;
pub const EOR: u32 = 0x4A00_0000;
pub const TST: u32 = 0x6A00_0000 | NO_RESULT;
pub const SBFM: u32 = 0x1300_0000;
pub const BFM: u32 = 0x3300_0000;
pub const UBFM: u32 = 0x5300_0000;
pub const EXTR: u32 = 0x1380_0000;
pub const MADD: u32 = 0x1B00_0000;
pub const MSUB: u32 = 0x1B00_8000;
pub const MUL: u32 = MADD | 31 << RA;
pub const SMULL: u32 = 0x9B20_7C00;
pub const UMULL: u32 = 0x9BA0_7C00;
pub const SMULH: u32 = 0x9B40_7C00;
pub const UMULH: u32 = 0x9BC0_7C00;
pub const UDIV: u32 = 0x1AC0_0800;
pub const SDIV: u32 = 0x1AC0_0C00;
pub const LSLV: u32 = 0x1AC0_2000;
pub const LSRV: u32 = 0x1AC0_2400;
pub const ASRV: u32 = 0x1AC0_2800;
pub const RORV: u32 = 0x1AC0_2C00;
pub const RBIT: u32 = 0x5AC0_0000;
pub const REV16: u32 = 0x5AC0_0400;
pub const REV32: u32 = 0x5AC0_0800;
pub const REV64: u32 = 0xDAC0_0C00;
pub const CLZ: u32 = 0x5AC0_1000;
pub const CSEL: u32 = 0x1A80_0000;
pub const CSINC: u32 = 0x1A80_0400;
const MOVN: u32 = 0x1280_0000;
const MOVZ: u32 = 0x5280_0000;
const MOVK: u32 = 0x7280_0000;

pub const FMOV: u32 = 0x1E20_4000;
pub const FMOV_TO_GENERAL: u32 = 0x1E26_0000;
pub const FMOV_TO_VECTOR: u32 = 0x1E27_0000;
pub const FCMP: u32 = 0x1E20_2000;
pub const FCCMP: u32 = 0x1E20_0400;
pub const FCSEL: u32 = 0x1E20_0C00;
pub const VECTOR_ZERO: u32 = 0x2F00_E400;

pub const B: u32 = 0x1400_0000;
pub const BL: u32 = 0x9400_0000;
pub const B_COND: u32 = 0x5400_0000;
pub const CBNZ: u32 = 0x3500_0000;
pub const TBNZ: u32 = 0x3700_0000;
/// Makes those two branch on zero instead.
pub const ON_ZERO: u32 = 1 << 24;
pub const BR: u32 = 0xD61F_0000;
pub const BLR: u32 = 0xD63F_0000;
pub const RET: u32 = 0xD65F_0000;
pub const ADR: u32 = 0x1000_0000;
pub const LDR_LITERAL: u32 = 0x5800_0000;

/// In a load or store, says that its register is a vector's.
pub const VECTOR: u32 = 1 << 26;
pub const LOAD: u32 = 1 << 22;
pub const LOAD_SIGNED_64: u32 = 2 << 22;
pub const LOAD_SIGNED_32: u32 = 3 << 22;
const UNSCALED: u32 = 0x3800_0000;
const SCALED: u32 = 0x3900_0000;
pub const INDEXED: u32 = 0x3820_0800;
const PAIR: u32 = 0x2900_0000;

/// How a register is extended, for an address or an addition.
pub const UXTW: u32 = 2 << 13;
pub const UXTX: u32 = 3 << 13;
pub const SXTW: u32 = 6 << 13;

/// A condition on the processor's flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Holds(pub u32);

impl Holds {
    pub const EQUAL: Self = Self(0);
    pub const NOT_EQUAL: Self = Self(1);
    pub const HIGHER_OR_SAME: Self = Self(2);
    pub const LOWER: Self = Self(3);
    pub const MINUS: Self = Self(4);
    pub const OVERFLOW: Self = Self(6);
    pub const HIGHER: Self = Self(8);
    pub const LOWER_OR_SAME: Self = Self(9);
    pub const GREATER_OR_EQUAL: Self = Self(10);
    pub const LESS: Self = Self(11);
    pub const GREATER: Self = Self(12);
    pub const LESS_OR_EQUAL: Self = Self(13);

    pub fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Narrow integers are worked on as 32 bits.
pub fn width_of(ty: Type) -> u32 {
    if ty.bits() == 64 { WIDE } else { 0 }
}

pub fn precision_of(ty: Type) -> u32 {
    if ty.bits() == 64 { DOUBLE } else { 0 }
}

pub fn call_kernel(number: u16) -> u32 {
    0xD400_0001 | u32::from(number) << 5
}

pub fn copy(to: Host, from: Host) -> u32 {
    match to.class() {
        Class::General => WIDE | ORR | RN_31 | from.field() << RM | to.field(),
        Class::Vector => FMOV | DOUBLE | from.field() << RN | to.field(),
    }
}

/// Adds a constant, if one instruction can.
pub fn add_immediate(amount: i64) -> Option<u32> {
    let word = ADD_IMMEDIATE | if amount < 0 { SUBTRACT } else { 0 };
    match amount.unsigned_abs() {
        size @ ..0x1000 => Some(word | (size as u32) << 10),
        size if size & !0xFF_F000 == 0 => Some(word | 1 << 22 | (size as u32) >> 2),
        _ => None,
    }
}

/// The logical instruction `operation` with a constant, if that is a repeated run of ones.
pub fn logical_immediate(operation: u32, mut bits: u64) -> Option<u32> {
    if operation & WIDE == 0 {
        bits = bits << 32 | bits & 0xFFFF_FFFF;
    }
    if bits == 0 || bits == u64::MAX {
        return None;
    }
    // This rotation puts the start of a run at bit 0, and so a zero at bit 63.
    let rotation = (bits & bits.wrapping_add(1)).trailing_zeros() % 64;
    let rotated = bits.rotate_right(rotation);
    let ones = rotated.trailing_ones();
    let period = rotated.leading_zeros() + ones;
    if bits.rotate_right(period % 64) != bits {
        return None;
    }
    let immr = rotation.wrapping_neg() & (period - 1);
    let imms = ((period << 1).wrapping_neg() | (ones - 1)) & 0x3F;
    Some(operation & 0xE000_0000 | 0x1200_0000 | (period >> 6) << 22 | immr << 16 | imms << 10)
}

/// `sbfm`, `bfm` or `ubfm`, taking the `length` bits from bit `start`.
pub fn extract_field(operation: u32, start: u32, length: u32) -> u32 {
    operation | (operation & WIDE) >> 9 | start << 16 | (start + length - 1) << 10
}

/// The same three, putting the low `length` bits at bit `start`.
pub fn insert_field(operation: u32, start: u32, length: u32) -> u32 {
    let last = if operation & WIDE == 0 { 31 } else { 63 };
    operation | (operation & WIDE) >> 9 | (start.wrapping_neg() & last) << 16 | (length - 1) << 10
}

/// The one instruction that makes a constant, if there is one.
pub fn short_constant(bits: u64) -> Option<u32> {
    let half = |operation: u32, bits: u64| {
        let shift = bits.trailing_zeros() % 64 / 16 * 16;
        let half = u16::try_from(bits >> shift).ok()?;
        Some(operation | (shift / 16) << 21 | u32::from(half) << 5)
    };
    half(WIDE | MOVZ, bits).or_else(|| match u32::try_from(bits) {
        Ok(low) => half(MOVN, (!low).into())
            .or_else(|| logical_immediate(ORR, bits).map(|word| word | RN_31)),
        Err(_) => half(WIDE | MOVN, !bits)
            .or_else(|| logical_immediate(WIDE | ORR, bits).map(|word| word | RN_31)),
    })
}

/// The two that make a 32-bit constant, signed or unsigned.
pub fn long_constant(bits: u64) -> Option<[u32; 2]> {
    let (low, high) = (bits as u32 & 0xFFFF, bits as u32 >> 16);
    let first = match (bits >> 32) as u32 {
        0 => MOVZ | low << 5,
        u32::MAX => WIDE | MOVN | (low ^ 0xFFFF) << 5,
        _ => return None,
    };
    Some([first, WIDE | MOVK | 1 << 21 | high << 5])
}

/// The size and class of a store. [`LOAD`] makes it a load.
pub fn access(class: Class, ty: Type) -> u32 {
    ty.bytes().ilog2() << 30 | if class == Class::Vector { VECTOR } else { 0 }
}

/// An [`access`] at a distance from its base, if that is within reach.
pub fn at_offset(access: u32, offset: i64) -> Option<u32> {
    let size = access >> 30;
    match offset >> size {
        scaled @ 0..0x1000 if scaled << size == offset => {
            Some(SCALED | access | (scaled as u32) << 10)
        }
        _ if (-256..256).contains(&offset) => {
            Some(UNSCALED | access | (offset as u32 & 0x1FF) << 12)
        }
        _ => None,
    }
}

/// An [`access`] to the guest's state.
pub fn in_state(access: u32, offset: usize) -> u32 {
    SCALED | access | RN_31 | (offset as u32 >> (access >> 30)) << 10
}

/// Two neighbouring [`access`]es of 32 or 64 bits, if they are within reach.
pub fn pair_at_offset(access: u32, offset: i64) -> Option<u32> {
    let size = access >> 30;
    let scaled = offset >> size;
    let fits = size >= 2 && scaled << size == offset && (-64..64).contains(&scaled);
    let kind = (size & 1) << if access & VECTOR == 0 { 31 } else { 30 };
    fits.then_some(PAIR | kind | access & (VECTOR | LOAD) | (scaled as u32 & 0x7F) << 15)
}

fn signed_field(word: u32, start: u32, length: u32) -> i32 {
    (word << (32 - start - length)).cast_signed() >> (32 - length)
}

/// One instruction for the load or store `first` followed by `second`, if that only steps its base.
pub fn with_writeback(first: u32, second: u32) -> Option<u32> {
    let base = second & 31;
    let is_step = second & !SUBTRACT & 0xFFC0_0000 == WIDE | ADD_IMMEDIATE;
    if !is_step || second >> RN & 31 != base || first >> RN & 31 != base {
        return None;
    }
    let amount = (second >> 10 & 0xFFF).cast_signed();
    let step = if second & SUBTRACT == 0 {
        amount
    } else {
        -amount
    };
    let is_base = |field: u32| first & VECTOR == 0 && first >> field & 31 == base;
    if first & 0x3B80_0000 == PAIR {
        let size = 2 + (first >> 31 | first >> 30 & 1);
        let (scaled, offset) = (step >> size, signed_field(first, 15, 7));
        let fits =
            scaled << size == step && (-64..64).contains(&scaled) && !is_base(0) && !is_base(RA);
        let mode = (offset == 0)
            .then_some(1)
            .or((offset == scaled).then_some(3))?;
        return fits.then_some(first & 0xFC40_7FFF | mode << 23 | (scaled as u32 & 0x7F) << 15);
    }
    let offset = match first & 0x3B00_0000 {
        SCALED => ((first >> 10 & 0xFFF) << (first >> 30)).cast_signed(),
        UNSCALED if first & 0x0020_0C00 == 0 => signed_field(first, 12, 9),
        _ => return None,
    };
    let mode = (offset == 0)
        .then_some(1)
        .or((offset == step).then_some(3))?;
    let fits = (-256..256).contains(&step) && !is_base(0);
    fits.then_some(first & 0xFCC0_03FF | (step as u32 & 0x1FF) << 12 | mode << 10)
}

/// A branch or a literal's load, made to refer to what is `distance` bytes on, if it can reach that.
pub fn aimed(word: u32, distance: i64) -> Option<u32> {
    let (start, length) = match word & 0x7E00_0000 {
        0x1400_0000 | 0x1600_0000 => (0, 26),
        0x3600_0000 => (5, 14),
        _ => (5, 19),
    };
    let (words, mask) = (distance / 4, (1 << length) - 1);
    let reach = 1 << (length - 1);
    (-reach..reach)
        .contains(&words)
        .then_some(word & !(mask << start) | (words as u32 & mask) << start)
}

/// The conditional branch that is taken when this one is not.
pub fn opposite_branch(word: u32) -> u32 {
    word ^ if word & 0xFF00_0000 == B_COND {
        1
    } else {
        ON_ZERO
    }
}
