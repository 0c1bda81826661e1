//! Lifts BJX2 code to the guest IR: the registers, operands and control flow.

mod compute;

use alloc::format;

use xukut_guest::ir::{Builder, Register, Type, Value};
use xukut_guest::{Access, Cause, GuestAddr, Machine};

use crate::isa::{self, Base, CONTROL_REGISTERS, Gpr, Instruction, Meaning, Offset, Operand};

pub const LR: Register = Register(Gpr::COUNT);
pub const GBR: Register = Register(Gpr::COUNT + 1);
pub const TBR: Register = Register(Gpr::COUNT + 2);
pub const T: Register = Register(Gpr::COUNT + 3);

pub const TYPES: [Type; T.0 as usize + 1] = {
    let mut types = [Type::I64; _];
    types[T.0 as usize] = Type::I8;
    types
};

/// The processor ignores the top 16 bits of an address. In a return address, the lowest of them is T.
const ADDRESS_BITS: u32 = 48;
pub const ADDRESS_MASK: u64 = (1 << ADDRESS_BITS) - 1;
/// How many bits of an index count, with their sign.
const INDEX_BITS: u32 = 33;

impl From<Gpr> for Register {
    fn from(Gpr(number): Gpr) -> Self {
        Self(number % Gpr::COUNT)
    }
}

struct Lifter<'a> {
    block: &'a Builder,
    operands: &'a [Operand],
    next: GuestAddr,
}

pub fn lift(mut address: GuestAddr, machine: &mut Machine, block: &Builder) {
    loop {
        let mut buffer = [0; isa::LONGEST];
        let code = machine.fetch(address, &mut buffer);
        let decoded = isa::decode(code);
        block.instruction(
            address,
            decoded.as_ref().map_or(1, |(_, size)| *size as u64),
        );
        let (instruction, next) = match decoded {
            Some((Some(instruction), size)) => (instruction, address + size as u64),
            Some((None, size)) => {
                return block.fault(Cause::IllegalInstruction(crate::dump::words(&code[..size])));
            }
            None => return block.fault(Cause::Wild(Access::Execute, address + code.len() as u64)),
        };
        let lifter = Lifter {
            block,
            operands: &instruction.operands,
            next,
        };
        let leaves = matches!(
            instruction.mnemonic.meaning,
            Meaning::Branch(_) | Meaning::Call | Meaning::Return
        );
        match (instruction.predicate, instruction.mnemonic.meaning) {
            (_, Meaning::Branch(Some(wanted))) | (Some(wanted), _) => {
                _ = block.when(lifter.t_is(wanted), || lifter.lift(&instruction))
            }
            _ if lifter.lift(&instruction) => return,
            _ => {}
        }
        address = next;
        if leaves || block.is_full() {
            return block.jump(address);
        }
    }
}

impl Lifter<'_> {
    /// Tells whether the instruction ends with an exit.
    fn lift(&self, instruction: &Instruction) -> bool {
        let block = self.block;
        let refuse = || block.fault(Cause::IllegalInstruction(format!("`{instruction}`")));
        match (instruction.mnemonic.meaning, self.operands) {
            (Meaning::Return, _) => self.return_to(block.get(LR)),
            (Meaning::Branch(_), [Operand::Register(Gpr::R1)]) => {
                self.return_to(block.get(Gpr::R1.into()))
            }
            (Meaning::Branch(_), [target]) => block.jump(self.target(*target)),
            (Meaning::Call, [target]) => {
                let (target, t) = (
                    self.target(*target),
                    block.unsigned(Type::I64, block.get(T)),
                );
                block.set(LR, block.or(block.shift_left(t, ADDRESS_BITS), self.next));
                block.call(target, self.next);
            }
            (meaning, _) if self.compute(meaning).is_some() => return false,
            _ => refuse(),
        }
        true
    }

    fn t_is(&self, wanted: bool) -> Value {
        if wanted {
            self.block.get(T)
        } else {
            self.block.equal(self.block.get(T), 0)
        }
    }

    /// The lowest bit of a target only says that it has a tag.
    fn code_address(&self, tagged: Value) -> Value {
        self.block.and(tagged, ADDRESS_MASK & !1)
    }

    fn target(&self, operand: Operand) -> Value {
        self.code_address(
            self.read(operand)
                .unwrap_or_else(|| self.block.constant(Type::I64, 0)),
        )
    }

    fn return_to(&self, link: Value) {
        let block = self.block;
        block.set(
            T,
            block.and(
                block.unsigned(Type::I8, block.shift_right(link, ADDRESS_BITS)),
                1,
            ),
        );
        block.return_to(self.code_address(link));
    }

    fn address(&self, base: Base, offset: Offset) -> Value {
        let block = self.block;
        let base = match base {
            Base::Register(register) => block.get(register.into()),
            Base::Pc => block.constant(Type::I64, self.next.0),
            Base::Gbr => block.get(GBR),
            Base::Tbr => block.get(TBR),
            Base::Absolute => return block.and(block.get(Gpr::R0.into()), ADDRESS_MASK),
        };
        let offset = match offset {
            Offset::Bytes(bytes) => block.constant(Type::I64, bytes as u64),
            Offset::Index(index, scale) => {
                let spare = 64 - INDEX_BITS;
                block.shift_right_signed(
                    block.shift_left(block.get(index.into()), spare),
                    spare - scale.ilog2(),
                )
            }
        };
        block.and(block.add(base, offset), ADDRESS_MASK)
    }

    /// An operand's value, or its address. `None` for a control register that is the system's.
    fn read(&self, operand: Operand) -> Option<Value> {
        let block = self.block;
        Some(match operand {
            Operand::Register(register) => block.get(register.into()),
            Operand::Immediate(value) => block.constant(Type::I64, value as u64),
            Operand::Address(base, offset) => self.address(base, offset),
            Operand::Control(number) => match *CONTROL_REGISTERS.get(usize::from(number))? {
                "LR" => block.get(LR),
                "GBR" => block.get(GBR),
                "TBR" => block.get(TBR),
                "SR" => block.unsigned(Type::I64, block.get(T)),
                _ => return None,
            },
        })
    }

    /// Writes the last operand.
    fn write(&self, value: Value) -> Option<()> {
        let register = match *self.operands.last()? {
            Operand::Register(register) => register.into(),
            Operand::Control(number) => match *CONTROL_REGISTERS.get(usize::from(number))? {
                "LR" => LR,
                "GBR" => GBR,
                _ => return None,
            },
            _ => return None,
        };
        self.block.set(register, value);
        Some(())
    }
}
