//! From an instruction to its shortest bytes.

use alloc::vec::Vec;

use xukut_formats::metadata::PointerWidth;

use crate::{Address, Displacement, Field, Instruction, Operand, Pattern, Register, Scale, Size};

/// The G prefix.
pub const FLOAT: u8 = 0x3F;
/// The W prefix.
pub const WORD: u8 = 0x66;
/// The S prefix.
pub const NATIVE: u8 = 0x67;
/// The X prefix, without its four bits.
pub const REX: u8 = 0x40;
/// The first byte of a long opcode.
pub const ESCAPE: u8 = 0x0F;

/// WRXB: a 64-bit operation, and the high bits of three registers.
#[derive(Clone, Copy, Default)]
pub struct Rex {
    pub wide: bool,
    pub reg: bool,
    pub index: bool,
    pub base: bool,
}

impl Rex {
    pub fn of_bits(bits: u8) -> Self {
        let [wide, reg, index, base] = [8, 4, 2, 1].map(|bit| bits & bit != 0);
        Self {
            wide,
            reg,
            index,
            base,
        }
    }

    fn bits(self) -> u8 {
        [self.wide, self.reg, self.index, self.base]
            .into_iter()
            .fold(0, |bits, bit| bits << 1 | u8::from(bit))
    }
}

/// The two fields that end an instruction, and that may need relocating: each has a value and so many bytes.
#[derive(Clone, Copy, Default)]
pub struct Tail {
    pub displacement: (i64, usize),
    pub immediate: (i64, usize),
}

/// What an `rm` operand adds to an instruction.
#[derive(Default)]
struct Addressing {
    mode: u8,
    rm: u8,
    /// All of SIB, or the second byte of SIB2.
    sib: Option<u8>,
    /// The `ssss` of SIB2, if that is used.
    long_scale: Option<u8>,
    displacement: (i64, usize),
}

fn is_high(register: Register) -> bool {
    register.0 > 7
}

fn addressing(address: Address, rex: &mut Rex) -> Addressing {
    let short = |mode, distance: i32| Addressing {
        mode,
        rm: 5,
        displacement: (distance.into(), 4),
        ..Addressing::default()
    };
    match address {
        Address::Relative(distance) => short(0, distance),
        Address::Static(distance) => short(1, distance),
        Address::Based {
            base,
            index,
            scale,
            displacement,
        } => {
            (rex.base, rex.index) = (is_high(base), index.is_some_and(is_high));
            based(base.0 & 7, index, scale, displacement)
        }
    }
}

fn based(
    base: u8,
    index: Option<Register>,
    scale: Scale,
    displacement: Displacement,
) -> Addressing {
    let (mode, value) = match displacement {
        Displacement::Plain(0) => (0, 0),
        Displacement::Plain(value @ -128..=127) => (1, value),
        Displacement::Plain(value) => (2, value),
        Displacement::Meta(distance) => (3, distance),
    };
    let sized = |mode: u8| (value.into(), [0, 1, 4, 4][usize::from(mode)]);
    let registers = (index.unwrap_or(Register::STACK).0 & 7) << 3 | base;
    let long_scale = match (scale, mode) {
        (Scale::Power(0), ..=2) if index.is_none() && !matches!(base, 4 | 5) => {
            return Addressing {
                mode,
                rm: base,
                displacement: sized(mode),
                ..Addressing::default()
            };
        }
        // Without a displacement SIB2 is as short, but this form is x86's too.
        (Scale::Power(power @ ..=3), ..=2) => {
            let mode = mode.max(1);
            return Addressing {
                mode,
                rm: 4,
                sib: Some(power << 6 | registers),
                long_scale: None,
                displacement: sized(mode),
            };
        }
        (Scale::Power(power), _) => power,
        (Scale::Native, _) => 9,
        (Scale::Slots, _) => 10,
    };
    Addressing {
        mode: 0,
        rm: 4,
        sib: Some(mode << 6 | registers),
        long_scale: Some(long_scale),
        displacement: sized(mode),
    }
}

impl Instruction {
    /// Its bytes up to the displacement, and the rest.
    pub(crate) fn encode_parts(&self, native: PointerWidth) -> (Vec<u8>, Tail) {
        let mut rex = Rex {
            wide: matches!(self.size, Size::Qword | Size::Double),
            ..Rex::default()
        };
        let (mut opcode, mut tail) = (self.row.opcode | u16::from(self.condition), Tail::default());
        let (mut reg, mut rm) = (
            if let Field::Digit(digit) = self.row.field {
                digit
            } else {
                0
            },
            None,
        );
        for (&pattern, &operand) in self.row.patterns.iter().zip(&self.operands) {
            let trailing = pattern.trailing_bytes(self.size, native);
            match (pattern, operand) {
                (Pattern::Cl, _) => {}
                (_, Operand::Register(register, _)) if self.row.field == Field::InOpcode => {
                    (opcode, rex.base) = (opcode | u16::from(register.0 & 7), is_high(register));
                }
                (Pattern::Reg | Pattern::RegOf(_), Operand::Register(register, _)) => {
                    (reg, rex.reg) = (register.0 & 7, is_high(register))
                }
                (_, Operand::Register(register, _)) => {
                    (rm, rex.base) = (
                        Some(Addressing {
                            mode: 3,
                            rm: register.0 & 7,
                            ..Addressing::default()
                        }),
                        is_high(register),
                    );
                }
                (_, Operand::Memory(address, _)) => rm = Some(addressing(address, &mut rex)),
                (_, Operand::Immediate(value)) => tail.immediate = (value, trailing),
                (_, Operand::Distance(distance)) => tail.immediate = (distance.into(), trailing),
            }
        }
        let has_rex = rex.bits() != 0 && rm.as_ref().is_none_or(|rm| rm.long_scale.is_none());
        let mut bytes = Vec::from_iter(self.size_prefix());
        bytes.extend(has_rex.then_some(REX | rex.bits()));
        bytes.extend(
            (opcode > 0xFF)
                .then_some(ESCAPE)
                .into_iter()
                .chain([opcode as u8]),
        );
        if let Some(rm) = rm {
            bytes.push(rm.mode << 6 | reg << 3 | rm.rm);
            bytes.extend(
                rm.long_scale
                    .map(|scale| scale << 4 | rex.bits())
                    .into_iter()
                    .chain(rm.sib),
            );
            tail.displacement = rm.displacement;
        }
        (bytes, tail)
    }

    fn size_prefix(&self) -> Option<u8> {
        match self.size {
            Size::Single | Size::Double => Some(FLOAT),
            Size::Word => Some(WORD),
            Size::Native => Some(NATIVE),
            Size::Byte | Size::Dword | Size::Qword => None,
        }
    }

    /// Its bytes.
    pub fn encode(&self, native: PointerWidth) -> Vec<u8> {
        let (mut bytes, tail) = self.encode_parts(native);
        for (value, count) in [tail.displacement, tail.immediate] {
            bytes.extend(&value.to_le_bytes()[..count]);
        }
        bytes
    }
}
