//! Reading and writing an instruction's integer operands.

use iced_x86::{OpKind, Register as Named};
use xukut_guest::ir::{Register, Type, Value};

use super::Lifter;
use super::registers::{FS_BASE, GS_BASE};

/// Where an operand is. A memory operand's address is worked out once, before anything changes.
#[derive(Clone, Copy)]
pub enum Place {
    /// The low part of a register.
    Register(Register, Type),
    /// AH, CH, DH or BH.
    HighByte(Register),
    Memory(Value, Type),
}

pub fn integer_type(bytes: usize) -> Type {
    match bytes {
        1 => Type::I8,
        2 => Type::I16,
        4 => Type::I32,
        _ => Type::I64,
    }
}

fn named(register: Named) -> Place {
    let whole = Register(register.full_register().number() as u8);
    match register {
        Named::AH | Named::CH | Named::DH | Named::BH => Place::HighByte(whole),
        _ => Place::Register(whole, integer_type(register.size())),
    }
}

impl Lifter<'_> {
    /// Guests have no 16-bit addresses, and no segment or system registers.
    pub(super) fn has_known_operands(&self) -> bool {
        let instruction = &self.instruction;
        let known =
            |it: Named| it == Named::None || it.is_gpr() || it.is_xmm() || it.is_mm() || it.is_st();
        !instruction.memory_base().is_gpr16()
            && (0..instruction.op_count()).all(|index| known(instruction.op_register(index)))
    }

    pub(super) fn address(&self) -> Value {
        self.in_segment(self.offset())
    }

    /// Adds the base of the segment that a prefix names. Only FS and GS have one.
    pub(super) fn in_segment(&self, offset: Value) -> Value {
        let base = match self.instruction.segment_prefix() {
            Named::FS => FS_BASE,
            Named::GS => GS_BASE,
            _ => return offset,
        };
        self.block.add(self.block.get(base), offset)
    }

    /// A memory operand's address within its segment.
    pub(super) fn offset(&self) -> Value {
        if let Some(address) = self.given_address {
            return address;
        }
        let (block, instruction) = (self.block, &self.instruction);
        let (base, index) = (instruction.memory_base(), instruction.memory_index());
        let part = |register: Named| {
            let whole = || block.get(Register(register.full_register().number() as u8));
            // Only `xlat` has an index of one byte.
            let part = || {
                if register.is_gpr8() {
                    block.and(whole(), 0xFF)
                } else {
                    whole()
                }
            };
            register.is_gpr().then(part)
        };
        let scaled = part(index)
            .map(|index| block.shift_left(index, instruction.memory_index_scale().ilog2()));
        let displacement = block.constant(Type::I64, instruction.memory_displacement64());
        let parts = part(base).into_iter().chain(scaled).chain([displacement]);
        let sum = parts
            .reduce(|sum, part| block.add(sum, part))
            .unwrap_or(displacement);
        if base.is_gpr32() || index.is_gpr32() {
            return block.unsigned(Type::I64, block.unsigned(Type::I32, sum));
        }
        sum
    }

    pub(super) fn place(&self, index: u32) -> Place {
        match self.instruction.op_kind(index) {
            OpKind::Register => named(self.instruction.op_register(index)),
            _ => Place::Memory(self.address(), self.operand_type(index)),
        }
    }

    pub(super) fn operand_type(&self, index: u32) -> Type {
        match self.instruction.op_kind(index) {
            OpKind::Register => integer_type(self.instruction.op_register(index).size()),
            OpKind::Immediate8 => Type::I8,
            OpKind::Immediate16 | OpKind::Immediate8to16 => Type::I16,
            OpKind::Immediate32 | OpKind::Immediate8to32 => Type::I32,
            OpKind::Immediate64 | OpKind::Immediate8to64 | OpKind::Immediate32to64 => Type::I64,
            _ => integer_type(self.instruction.memory_size().size()),
        }
    }

    pub(super) fn operand(&self, index: u32) -> Value {
        match self.instruction.try_immediate(index) {
            Ok(bits) => self.block.constant(self.operand_type(index), bits),
            Err(_) => self.read(self.place(index)),
        }
    }

    pub(super) fn read(&self, place: Place) -> Value {
        let block = self.block;
        match place {
            Place::Register(register, ty) => block.unsigned(ty, block.get(register)),
            Place::HighByte(register) => {
                block.unsigned(Type::I8, block.shift_right(block.get(register), 8))
            }
            Place::Memory(address, ty) => block.load(ty, address),
        }
    }

    /// A write of 32 bits clears the rest of its register, and a narrower one keeps it.
    pub(super) fn write(&self, place: Place, value: Value) {
        let block = self.block;
        let (register, shift) = match place {
            Place::Memory(address, _) => return block.store(address, value),
            Place::Register(register, Type::I32 | Type::I64) => {
                return block.set(register, block.unsigned(Type::I64, value));
            }
            Place::Register(register, _) => (register, 0),
            Place::HighByte(register) => (register, 8),
        };
        let kept = block.and(block.get(register), !(value.ty().mask() << shift));
        block.set(
            register,
            block.or(
                kept,
                block.shift_left(block.unsigned(Type::I64, value), shift),
            ),
        );
    }

    /// The low part of a register, as an address or a count.
    pub(super) fn get_wrapped(&self, register: Register, ty: Type) -> Value {
        if ty == self.options.word {
            return self.block.get(register);
        }
        let low = self.read(Place::Register(register, ty));
        self.block.unsigned(Type::I64, low)
    }

    /// Sets a register to an address or a count, which wraps at the width of `ty`.
    pub(super) fn set_wrapped(&self, register: Register, ty: Type, value: Value) {
        self.write(
            Place::Register(register, ty),
            self.block.unsigned(ty, value),
        );
    }

    /// Replaces the first operand by what `change` makes of it.
    pub(super) fn modify(&self, change: impl FnOnce(Value) -> Value) {
        let place = self.place(0);
        self.write(place, change(self.read(place)));
    }
}
