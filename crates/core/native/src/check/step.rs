//! One instruction: reading its operands, and holding what it writes to each register's role.

use xukut_abi::register::{ENV, NAR, OSP, SYS0, SYS1};
use xukut_abi::value::{CHARACTER_MARK, REFERENCE_MASK, TAG_MASK};
use xukut_abi::{Reg, Role, Storage, Tag, VirtAddr, WORD};
use xukut_codegen::ir::Type;
use yaxpeax_arm::armv8::a64::{Operand, ShiftStyle, SizeCode};

use super::bits::Bits;
use super::state::{SP, State};
use super::value::{Area, Kind, Value};
use super::walk::Walk;
use super::{Author, Rule};
use crate::disassemble::decode;

/// Why a path does not go on to another instruction.
pub enum Stop {
    Ended,
    /// The instruction reads a count of results. It has changed nothing yet.
    CountWanted,
    Broken(Rule),
}

impl From<Rule> for Stop {
    fn from(rule: Rule) -> Self {
        Self::Broken(rule)
    }
}

pub type Stepped<T = ()> = Result<T, Stop>;

pub struct Step<'s, 'a> {
    pub walk: &'s mut Walk<'a>,
    pub state: &'s mut State,
    pub pc: VirtAddr,
}

pub fn mask_of(size: SizeCode) -> u64 {
    if size == SizeCode::X {
        u64::MAX
    } else {
        u32::MAX.into()
    }
}

/// The width of an operand that is a general-purpose register.
pub fn size_of(operand: Operand) -> Option<SizeCode> {
    match operand {
        Operand::Register(size, _) | Operand::RegisterOrSP(size, _) => Some(size),
        _ => None,
    }
}

fn shifted(word: u64, style: ShiftStyle, amount: u8, size: SizeCode) -> u64 {
    use ShiftStyle::*;
    let signed = if size == SizeCode::X {
        word as i64
    } else {
        (word as i32).into()
    };
    let extended = match style {
        LSR => return word >> (amount % 64),
        ASR => return (signed >> (amount % 64)) as u64,
        ROR if size == SizeCode::X => return word.rotate_right(amount.into()),
        ROR => return (word as u32).rotate_right(amount.into()).into(),
        UXTB => (word as u8).into(),
        UXTH => (word as u16).into(),
        UXTW => (word as u32).into(),
        SXTB => word as i8 as u64,
        SXTH => word as i16 as u64,
        SXTW => word as i32 as u64,
        LSL | UXTX | SXTX => word,
    };
    extended << (amount % 64)
}

impl Step<'_, '_> {
    /// Gives the next instruction of this path.
    pub fn run(&mut self) -> Stepped<VirtAddr> {
        let word = self.walk.program.word(self.pc);
        let word = word.ok_or(Rule::Control("the path leaves the code"))?;
        let instruction = decode(word).ok_or(Rule::Undefined)?;
        self.watch_allocation()?;
        self.assume_claims()?;
        if let Some(next) = self.sized_allocation()? {
            return Ok(next);
        }
        if let Some(next) = self.control(&instruction, word)? {
            return Ok(next);
        }
        if !self.access(&instruction, word)? {
            self.compute(&instruction)?;
        }
        Ok(self.pc + 4)
    }

    /// A path on which a claim is false is one that the compiler has proved is never taken.
    fn assume_claims(&mut self) -> Stepped {
        for &(known, register) in self.walk.program.claims.get(&self.pc).into_iter().flatten() {
            let (mask, expected) = match known {
                Type::Character => (0xFF, CHARACTER_MARK),
                _ => (TAG_MASK, Tag::Fixnum.bits()),
            };
            let class = self.state.get(register).class;
            if !self.state.assume((class, mask, expected), true) {
                return Err(Stop::Ended);
            }
        }
        Ok(())
    }

    pub fn is_compiled(&self) -> bool {
        self.walk.program.author != Author::Assembler
    }

    pub fn number(&mut self, word: u64) -> Value {
        self.walk.value(Kind::Number, Bits::exactly(word))
    }

    /// A number that is computed from `sources`.
    pub fn derive(&mut self, bits: Bits, sources: &[Value]) -> Value {
        let is_pivot = bits.constant().is_some() && sources.iter().any(|it| it.is_pivot);
        Value {
            is_pivot,
            ..self.walk.value(Kind::Number, bits)
        }
    }

    /// Reads `x0` to `x30`, or `sp`.
    pub fn register(&mut self, number: u16) -> Stepped<Value> {
        let value = self.state.registers[usize::from(number)];
        if let Kind::Results(_) = value.kind {
            return Err(Stop::CountWanted);
        }
        self.walk.outcome.read_count |= value.origin == Some(NAR.reg());
        Ok(value)
    }

    pub fn narrow(&mut self, value: Value, size: SizeCode) -> Value {
        let bits = value.bits & Bits::exactly(mask_of(size));
        if size == SizeCode::X || bits == value.bits {
            return value;
        }
        let kind = if let Kind::Field(..) = value.kind {
            value.kind
        } else {
            Kind::Field(value.class, mask_of(size))
        };
        Value {
            kind,
            ..self.derive(bits, &[value])
        }
    }

    pub fn read(&mut self, operand: Operand) -> Stepped<Value> {
        Ok(match operand {
            Operand::Register(_, 31) => self.number(0),
            Operand::Register(size, number) | Operand::RegisterOrSP(size, number) => {
                let value = self.register(number)?;
                self.narrow(value, size)
            }
            Operand::RegShift(style, amount, size, number) => {
                let value = self.read(Operand::Register(size, number))?;
                if (style, amount) == (ShiftStyle::LSL, 0) {
                    return Ok(value);
                }
                self.derive(
                    value.bits.map(|word| shifted(word, style, amount, size)),
                    &[value],
                )
            }
            Operand::Immediate(word) => self.number(word.into()),
            Operand::Imm16(word) => self.number(word.into()),
            Operand::Imm64(word) => self.number(word),
            Operand::ImmShift(word, shift) => self.number(u64::from(word) << (shift % 64)),
            _ => self.walk.unknown(Kind::Number),
        })
    }

    pub fn write(&mut self, operand: Operand, value: Value) -> Stepped {
        match operand {
            Operand::Register(_, 31) => Ok(()),
            Operand::Register(size, number) | Operand::RegisterOrSP(size, number) => {
                let value = self.narrow(value, size);
                self.set(number, value)
            }
            _ => Ok(()),
        }
    }

    /// Writes `x0` to `x30`, or `sp`.
    pub fn set(&mut self, number: u16, value: Value) -> Stepped {
        let Some(register) = Reg::new(number.into()) else {
            return self.set_sp(value);
        };
        let is_reserved = [SYS0.reg(), SYS1.reg()].contains(&register)
            || register == ENV.reg() && !self.is_compiled();
        let value = match register.role() {
            _ if is_reserved => return Err(Rule::Reserved(register).into()),
            _ if register == OSP => return self.set_osp(value),
            Role::Object => {
                let value = self.commit(value)?;
                self.as_object(value).ok_or(match value.may_move() {
                    true => Rule::InteriorPointer(register),
                    false => Rule::NumberInObject(register),
                })?
            }
            // Nothing moves without the allocation being started again.
            _ if self.is_allocating() && value.pointer().is_some() => value,
            _ => value.as_number(),
        };
        self.state.put(register, value);
        Ok(())
    }

    /// `value` as an object, if it is known to be one or may validly be made one.
    pub fn as_object(&self, value: Value) -> Option<Value> {
        let is_tagged =
            |word: u64| (word & TAG_MASK).is_power_of_two() && word & REFERENCE_MASK != 0;
        let is_permanent = self.is_compiled()
            && value.kind == Kind::Address
            && value.constant().is_some_and(is_tagged);
        if value.is_object() {
            return Some(value);
        }
        (is_permanent || value.bits.is_immediate()).then_some(Value {
            kind: Kind::Object,
            ..value
        })
    }

    fn set_osp(&mut self, value: Value) -> Stepped {
        let value = self.commit(value)?;
        match (self.walk.storage, value.pointer()) {
            (Storage::KernelStack, _) => return Err(Rule::Reserved(OSP).into()),
            (Storage::Frames, Some((Area::ObjectFrame(_), 0))) => {}
            (Storage::Frames, _) => return Err(Rule::LostStack("ofp").into()),
            (_, Some((Area::ObjectStack, offset))) => self.move_object_stack(offset)?,
            _ => return Err(Rule::LostStack("osp").into()),
        }
        self.state.put(OSP, value);
        Ok(())
    }

    fn move_object_stack(&mut self, to: i64) -> Stepped {
        let from = self
            .state
            .get(OSP)
            .pointer()
            .map_or(0, |(_, offset)| offset);
        let is_written = |offset| self.state.slots.contains_key(&(Area::ObjectStack, offset));
        if to % WORD as i64 != 0 {
            return Err(Rule::Misaligned("osp", 8).into());
        } else if to > 0 {
            return Err(Rule::Unbalanced("osp").into());
        } else if !(to..from).step_by(WORD).all(is_written) {
            return Err(Rule::UnwrittenSlot.into());
        }
        self.state.forget(Area::ObjectStack, i64::MIN, to);
        Ok(())
    }

    fn set_sp(&mut self, value: Value) -> Stepped {
        let value = self.commit(value)?;
        match (self.walk.storage, value.pointer()) {
            (Storage::Frames, Some((Area::NumberFrame(_), 0))) => {}
            (Storage::Frames, _) => return Err(Rule::LostStack("nfp").into()),
            (_, Some((Area::NumberStack, offset))) if offset % 16 != 0 => {
                return Err(Rule::Misaligned("nsp", 16).into());
            }
            (_, Some((Area::NumberStack, 1..))) => return Err(Rule::Unbalanced("nsp").into()),
            (_, Some((Area::NumberStack, offset))) => {
                self.state.forget(Area::NumberStack, i64::MIN, offset)
            }
            _ => return Err(Rule::LostStack("nsp").into()),
        }
        self.state.registers[SP] = value;
        Ok(())
    }
}
