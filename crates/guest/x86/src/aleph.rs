//! Lifts Aleph2. An integer instruction that x86 has too is encoded again as x86-64's, and so has
//! the same meaning. Only the addresses, the floats and the stack's slots are Aleph2's own.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::vec::Vec;

use iced_x86::{Decoder, DecoderOptions};
use xukut_aleph::metadata::Member;
use xukut_aleph::{
    Address, DecodeError, Displacement, Instruction, LONGEST, Mnemonic, Operand, Scale, Size,
    decode,
};
use xukut_formats::metadata::PointerWidth;
use xukut_guest::ir::{Binary, Builder, Conversion, Register, Type, Unary, Value};
use xukut_guest::{Access, Cause, GuestAddr, Machine};

use super::flags::Source;
use super::movement::{pop, push};
use super::operands::{Place, integer_type};
use super::registers::{Flag, xmm};
use super::{Flow, Lifter, Options, lift_run};

/// The nodes that `meta32rel` may name, by their addresses. A static has its storage too.
pub type Members = BTreeMap<GuestAddr, (Member, Option<GuestAddr>)>;

/// The opcode of the two-operand divide, which x86 does not have.
const DIVIDE: u16 = 0x0FA7;

/// Lifts the block of Aleph2 at `address`.
pub fn lift(
    address: GuestAddr,
    options: &Options,
    members: &Members,
    machine: &mut Machine,
    block: &Builder,
) {
    let word = options.word;
    let native = if word == Type::I64 {
        PointerWidth::Eight
    } else {
        PointerWidth::Four
    };
    lift_run(address, block, |address, flags| {
        let decoded = fetch(address, native, machine);
        block.instruction(
            address,
            decoded.as_ref().map_or(1, |&(_, length)| length as u64),
        );
        let (instruction, length) = decoded?;
        let next = address + length as u64;
        let given_address = instruction
            .address()
            .map(|place| locate(block, place, word, next, members))
            .transpose()?;
        let x86 = Lifter {
            given_address,
            ..Lifter::new(block, flags, options)
        };
        Ok((
            Step {
                x86,
                instruction,
                native,
                next,
            }
            .lift()?,
            next,
        ))
    });
}

fn fetch(
    address: GuestAddr,
    native: PointerWidth,
    machine: &mut Machine,
) -> Result<(Instruction, usize), Cause> {
    let mut buffer = [0; LONGEST];
    let bytes = machine.fetch(address, &mut buffer);
    decode(bytes, native).map_err(|error| match error {
        DecodeError::CutShort => Cause::Wild(Access::Execute, address + bytes.len() as u64),
        _ => Cause::IllegalInstruction(format!("{:02x?}: {error}", &bytes[..bytes.len().min(4)])),
    })
}

/// Works out an address, which wraps at the native size.
fn locate(
    block: &Builder,
    place: Address,
    word: Type,
    next: GuestAddr,
    members: &Members,
) -> Result<Value, Cause> {
    let at = |distance: i32| next + i64::from(distance) as u64;
    let wrong = |distance, what| {
        Cause::Platform(format!(
            "meta32rel leads to {}, which is not the node of {what}",
            at(distance)
        ))
    };
    let sum = match place {
        Address::Relative(distance) => block.constant(Type::I64, at(distance).0),
        Address::Static(distance) => match members.get(&at(distance)) {
            Some((member, Some(storage))) => {
                block.constant(Type::I64, (*storage + member.offset as u64).0)
            }
            _ => return Err(wrong(distance, "a static")),
        },
        Address::Based {
            base,
            index,
            scale,
            displacement,
        } => {
            let (offset, size) = match displacement {
                Displacement::Plain(offset) => (offset.into(), 1),
                Displacement::Meta(distance) => match members.get(&at(distance)) {
                    Some((member, None)) => (member.offset, member.size),
                    _ => return Err(wrong(distance, "a field or an array")),
                },
            };
            let slot = word.bytes().ilog2();
            let (index_power, offset_power) = match scale {
                Scale::Power(power) => (power.into(), 0),
                Scale::Native => (slot, 0),
                Scale::Slots => (slot, slot),
            };
            let element = index.map(|index| {
                scaled(
                    block,
                    block.get(Register(index.0)),
                    (size as u64) << index_power,
                )
            });
            let sum = element
                .into_iter()
                .fold(block.get(Register(base.0)), |sum, element| {
                    block.add(sum, element)
                });
            block.add(sum, offset << offset_power)
        }
    };
    Ok(block.unsigned(Type::I64, block.unsigned(word, sum)))
}

fn scaled(block: &Builder, index: Value, factor: u64) -> Value {
    if factor.is_power_of_two() {
        block.shift_left(index, factor.ilog2())
    } else {
        block.multiply(index, factor)
    }
}

/// One instruction of Aleph2.
struct Step<'a> {
    x86: Lifter<'a>,
    instruction: Instruction,
    native: PointerWidth,
    next: GuestAddr,
}

impl Step<'_> {
    fn lift(mut self) -> Result<Flow, Cause> {
        let (block, word, row) = (self.x86.block, self.x86.options.word, self.instruction.row);
        match row.mnemonic {
            Mnemonic::Call | Mnemonic::Jmp if row.has_registers() => {
                return Ok(self.leave_indirectly());
            }
            Mnemonic::Push => push(block, self.slot_of(0)),
            Mnemonic::Pop => self.write(0, from_bits(block, self.type_of(0), pop(block, word))),
            _ if self.instruction.size.is_float() => self.float(),
            _ if row.opcode == DIVIDE => {
                self.x86
                    .flags
                    .define(&Flag::ALL, Source::Known(block.constant(Type::I8, 0)));
                self.write(
                    0,
                    block.binary(Binary::DivideSigned, self.read(0), self.read(1)),
                );
            }
            _ => {
                self.x86.instruction = self.as_x86();
                return self.x86.lift();
            }
        }
        Ok(Flow::Next)
    }

    /// With `[rax]` for any address and a size in bytes for N, the encodings are the same. Only
    /// the byte registers from 4 to 7 need a REX that Aleph2 can leave out.
    fn as_x86(&self) -> iced_x86::Instruction {
        let mut plain = self.instruction.clone();
        if plain.size == Size::Native {
            plain.size = if self.native == PointerWidth::Eight {
                Size::Qword
            } else {
                Size::Dword
            };
        }
        for operand in &mut plain.operands {
            if let Operand::Memory(address, _) = operand {
                *address = Address::Based {
                    base: xukut_aleph::Register(0),
                    index: None,
                    scale: Scale::Power(0),
                    displacement: Displacement::Plain(0),
                };
            }
        }
        let mut bytes: Vec<u8> = plain.encode(self.native);
        let rex = usize::from(plain.size == Size::Word);
        if plain.row.has_registers() && bytes[rex] & 0xF0 != 0x40 {
            bytes.insert(rex, 0x40);
        }
        Decoder::with_ip(
            64,
            &bytes,
            self.next.0.wrapping_sub(bytes.len() as u64),
            DecoderOptions::NONE,
        )
        .decode()
    }

    fn type_of(&self, index: usize) -> Type {
        let size = match self.instruction.operands[index] {
            Operand::Register(_, size) | Operand::Memory(_, size) => size,
            Operand::Immediate(_) | Operand::Distance(_) => self.instruction.size,
        };
        match size {
            Size::Single => Type::F32,
            Size::Double => Type::F64,
            _ => integer_type(size.bytes(self.native)),
        }
    }

    fn read(&self, index: usize) -> Value {
        self.read_as(index, self.type_of(index))
    }

    fn read_as(&self, index: usize, ty: Type) -> Value {
        let block = self.x86.block;
        match (self.instruction.operands[index], ty) {
            (Operand::Immediate(bits), _) => block.constant(ty, bits as u64),
            (Operand::Register(number, _), Type::F32 | Type::F64) => block.convert(
                Conversion::LowSingle,
                ty,
                block.get(xmm(number.0.into())[0]),
            ),
            _ => self.x86.read(self.place(index, ty)),
        }
    }

    fn place(&self, index: usize, ty: Type) -> Place {
        match self.instruction.operands[index] {
            Operand::Register(number, _) => Place::Register(Register(number.0), ty),
            _ => Place::Memory(self.x86.offset(), ty),
        }
    }

    /// A single replaces only the low half of its register, as in SSE.
    fn write(&self, index: usize, value: Value) {
        let block = self.x86.block;
        match (self.instruction.operands[index], value.ty()) {
            (Operand::Register(number, _), ty @ (Type::F32 | Type::F64)) => {
                let register = xmm(number.0.into())[0];
                block.set(
                    register,
                    if ty == Type::F32 {
                        block.binary(Binary::WithLowSingle, block.get(register), value)
                    } else {
                        value
                    },
                );
            }
            (_, ty) => self.x86.write(self.place(index, ty), value),
        }
    }

    /// An immediate fills its slot by its sign, and anything else with zeros.
    fn slot_of(&self, index: usize) -> Value {
        let (block, word) = (self.x86.block, self.x86.options.word);
        match self.instruction.operands[index] {
            Operand::Immediate(_) => self.read_as(index, word),
            _ => block.unsigned(
                word,
                block.bits(
                    integer_type(self.type_of(index).bytes() as usize),
                    self.read(index),
                ),
            ),
        }
    }

    fn leave_indirectly(&self) -> Flow {
        let (block, word) = (self.x86.block, self.x86.options.word);
        let target = block.unsigned(Type::I64, self.read_as(0, word));
        self.x86.flags.settle();
        if self.instruction.row.mnemonic == Mnemonic::Call {
            push(block, block.constant(word, self.next.0));
            block.call(target, self.next);
        } else {
            block.jump(target);
        }
        Flow::Ended
    }

    fn float(&self) {
        let (block, last) = (self.x86.block, self.instruction.operands.len() - 1);
        let apply = |operator| {
            self.write(
                0,
                block.binary(operator, self.read(last - 1), self.read(last)),
            )
        };
        match self.instruction.row.mnemonic {
            Mnemonic::Add => apply(Binary::FloatAdd),
            Mnemonic::Sub => apply(Binary::FloatSubtract),
            Mnemonic::Mul => apply(Binary::FloatMultiply),
            Mnemonic::Div => apply(Binary::FloatDivide),
            Mnemonic::Neg => self.write(0, block.unary(Unary::FloatNegate, self.read(0))),
            Mnemonic::Cmp => self.x86.flags.define(
                &Flag::ALL,
                Source::FloatComparison(self.read(0), self.read(1)),
            ),
            Mnemonic::Xchg => {
                let values = [self.read(0), self.read(1)];
                self.write(0, values[1]);
                self.write(1, values[0]);
            }
            // That leaves `cvt`, and `mov`, which converts to the same type.
            _ => {
                let (to, value) = (self.type_of(0), self.read(1));
                let conversion = match (value.ty().is_float(), to.is_float()) {
                    (true, true) => Conversion::Float,
                    (true, false) => Conversion::FloatToSigned,
                    (false, _) => Conversion::SignedToFloat,
                };
                self.write(0, block.convert(conversion, to, value));
            }
        }
    }
}

/// The value of a type that the low bits of a slot hold.
fn from_bits(block: &Builder, ty: Type, slot: Value) -> Value {
    block.bits(ty, block.unsigned(integer_type(ty.bytes() as usize), slot))
}
