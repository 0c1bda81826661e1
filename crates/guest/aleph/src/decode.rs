//! From bytes to an instruction: prefixes, an opcode, an address and an immediate, in that order.

use xukut_formats::metadata::PointerWidth;

use crate::encode::{ESCAPE, FLOAT, NATIVE, REX, Rex, WORD};
use crate::{
    Address, Displacement, Field, Instruction, Mnemonic, Operand, Pattern, Register, Row, Scale,
    Size, rows,
};

/// The most bytes in one instruction.
pub const LONGEST: usize = 17;

/// Why some bytes are not an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say it")]
pub enum DecodeError {
    #[error("the code ends inside it")]
    CutShort,
    #[error("its opcode is unknown, or its prefixes are repeated or out of order")]
    Unknown,
    #[error("it cannot have those prefixes")]
    Prefixes,
    #[error("it has both REX and SIB2")]
    RexWithSib2,
    #[error("its address has a reserved form")]
    Reserved,
    #[error("it takes the address of a register")]
    NotMemory,
    #[error("its operand is wider than a slot of the stack")]
    TooWide,
}

struct Decoder<'a> {
    rest: &'a [u8],
    has_rex: bool,
    /// From REX or from SIB2.
    rex: Rex,
}

/// What `rm` gives.
#[derive(Clone, Copy)]
enum Target {
    Register(Register),
    Memory(Address),
}

fn extended(field: u8, is_high: bool) -> Register {
    Register(field & 7 | u8::from(is_high) << 3)
}

fn has_opcode(row: &Row, opcode: u16) -> bool {
    let varying = match row.field {
        _ if row.mnemonic.is_conditional() => 15,
        Field::InOpcode => 7,
        _ => 0,
    };
    opcode & !varying == row.opcode
}

/// Reads the instruction at the start of `bytes`, and gives its length.
pub fn decode(bytes: &[u8], native: PointerWidth) -> Result<(Instruction, usize), DecodeError> {
    let mut decoder = Decoder {
        rest: bytes,
        has_rex: false,
        rex: Rex::default(),
    };
    let instruction = decoder.instruction(native)?;
    let is_stacked = matches!(instruction.row.mnemonic, Mnemonic::Push | Mnemonic::Pop);
    match is_stacked && instruction.size.bytes(native) > native as usize {
        true => Err(DecodeError::TooWide),
        false => Ok((instruction, bytes.len() - decoder.rest.len())),
    }
}

impl Decoder<'_> {
    fn byte(&mut self) -> Result<u8, DecodeError> {
        self.rest
            .split_off_first()
            .copied()
            .ok_or(DecodeError::CutShort)
    }

    fn accept(&mut self, wanted: impl Fn(u8) -> bool) -> Option<u8> {
        self.rest.first().filter(|&&byte| wanted(byte))?;
        self.byte().ok()
    }

    fn signed(&mut self, count: usize) -> Result<i64, DecodeError> {
        let mut bytes = [0; 8];
        bytes[8 - count..]
            .copy_from_slice(self.rest.split_off(..count).ok_or(DecodeError::CutShort)?);
        Ok(i64::from_le_bytes(bytes).unbounded_shr(64 - 8 * count as u32))
    }

    fn displacement(&mut self, count: usize) -> Result<i32, DecodeError> {
        Ok(self.signed(count)? as i32)
    }

    fn instruction(&mut self, native: PointerWidth) -> Result<Instruction, DecodeError> {
        let prefix = self.accept(|byte| matches!(byte, FLOAT | WORD | NATIVE));
        if let Some(byte) = self.accept(|byte| byte & 0xF0 == REX) {
            (self.has_rex, self.rex) = (true, Rex::of_bits(byte));
        }
        let opcode = match self.byte()? {
            ESCAPE => u16::from_be_bytes([ESCAPE, self.byte()?]),
            byte => byte.into(),
        };
        let candidates = || rows().filter(|row| has_opcode(row, opcode));
        let (reg, target) = match candidates().next().ok_or(DecodeError::Unknown)?.field {
            Field::Bare if self.has_rex => return Err(DecodeError::Prefixes),
            Field::Bare | Field::InOpcode => (extended(opcode as u8, self.rex.base), None),
            Field::ModRm | Field::Digit(_) => {
                self.mod_rm().map(|(reg, target)| (reg, Some(target)))?
            }
        };
        let has_digit =
            |row: &&Row| !matches!(row.field, Field::Digit(digit) if digit != reg.0 & 7);
        let mut candidates = candidates().filter(has_digit).peekable();
        candidates.peek().ok_or(DecodeError::Unknown)?;
        let sizes = self.sizes(prefix);
        let sized =
            |row: &'static Row| Some((row, *sizes.iter().find(|size| row.sizes.contains(size))?));
        let (row, size) = candidates.find_map(sized).ok_or(DecodeError::Prefixes)?;
        let operands = row
            .patterns
            .iter()
            .map(|&pattern| self.operand(pattern, size, native, reg, target));
        let condition = if row.mnemonic.is_conditional() {
            opcode as u8 & 15
        } else {
            0
        };
        Ok(Instruction {
            row,
            condition,
            size,
            operands: operands.collect::<Result<_, _>>()?,
        })
    }

    /// Those that the prefixes allow. W may come from SIB2, so this is known only after the address.
    fn sizes(&self, prefix: Option<u8>) -> &'static [Size] {
        match (prefix, self.rex.wide) {
            (None, false) => &[Size::Byte, Size::Dword],
            (None, true) => &[Size::Qword],
            (Some(FLOAT), false) => &[Size::Single],
            (Some(FLOAT), true) => &[Size::Double],
            (Some(WORD), false) => &[Size::Word],
            (Some(_), false) => &[Size::Native],
            (Some(_), true) => &[],
        }
    }

    fn operand(
        &mut self,
        pattern: Pattern,
        size: Size,
        native: PointerWidth,
        reg: Register,
        target: Option<Target>,
    ) -> Result<Operand, DecodeError> {
        let (own, value) = (
            pattern.size(size),
            self.signed(pattern.trailing_bytes(size, native))?,
        );
        Ok(match (pattern, target) {
            (Pattern::Reg | Pattern::RegOf(_), _) => Operand::Register(reg, own),
            (Pattern::Cl, _) => Operand::Register(Register::COUNT, own),
            (Pattern::Count, _) => Operand::Immediate(value & 0xFF),
            (Pattern::Imm8 | Pattern::Imm | Pattern::Full, _) => Operand::Immediate(value),
            (Pattern::Rel8 | Pattern::Rel32, _) => Operand::Distance(value as i32),
            (_, Some(Target::Memory(address))) => Operand::Memory(address, own),
            (Pattern::Rm | Pattern::RmOf(_), Some(Target::Register(register))) => {
                Operand::Register(register, own)
            }
            _ => return Err(DecodeError::NotMemory),
        })
    }

    fn mod_rm(&mut self) -> Result<(Register, Target), DecodeError> {
        let byte = self.byte()?;
        let (mode, base) = (usize::from(byte >> 6), extended(byte, self.rex.base));
        let target = match (mode, byte & 7) {
            (3, _) => Target::Register(base),
            (0, 4) => Target::Memory(self.sib2()?),
            (0, 5) => Target::Memory(Address::Relative(self.displacement(4)?)),
            (1, 5) => Target::Memory(Address::Static(self.displacement(4)?)),
            (2, 5) => return Err(DecodeError::Reserved),
            (_, rm) => {
                let (base, index, power) = if rm == 4 {
                    self.sib()?
                } else {
                    (base, None, 0)
                };
                let displacement = Displacement::Plain(self.displacement([0, 1, 4][mode])?);
                Target::Memory(Address::Based {
                    base,
                    index,
                    scale: Scale::Power(power),
                    displacement,
                })
            }
        };
        Ok((extended(byte >> 3, self.rex.reg), target))
    }

    /// The low six bits of SIB and of SIB2.
    fn base_and_index(&self, byte: u8) -> (Register, Option<Register>) {
        (
            extended(byte, self.rex.base),
            Some(extended(byte >> 3, self.rex.index)).filter(|&index| index != Register::STACK),
        )
    }

    fn sib(&mut self) -> Result<(Register, Option<Register>, u8), DecodeError> {
        let byte = self.byte()?;
        match (self.base_and_index(byte), byte >> 6) {
            ((_, None), 1..) => Err(DecodeError::Reserved),
            ((base, index), power) => Ok((base, index, power)),
        }
    }

    fn sib2(&mut self) -> Result<Address, DecodeError> {
        if self.has_rex {
            return Err(DecodeError::RexWithSib2);
        }
        let (first, second) = (self.byte()?, self.byte()?);
        self.rex = Rex::of_bits(first);
        let (base, index) = self.base_and_index(second);
        let scale = match first >> 4 {
            10 => Scale::Slots,
            ..=9 if index.is_none() => Scale::Power(0),
            power @ ..=8 => Scale::Power(power),
            9 => Scale::Native,
            _ => return Err(DecodeError::Reserved),
        };
        let displacement = match usize::from(second >> 6) {
            3 => Displacement::Meta(self.displacement(4)?),
            mode => Displacement::Plain(self.displacement([0, 1, 4][mode])?),
        };
        Ok(Address::Based {
            base,
            index,
            scale,
            displacement,
        })
    }
}
