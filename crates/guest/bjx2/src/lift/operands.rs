//! Reads and writes operands.

use xukut_guest::ir::Type::I64;
use xukut_guest::ir::Value;

use super::{Lifted, Lifter, Mode, Refusal};
use crate::isa::{Address, Base, Control, Gpr, Operand, Sources, Words};
use crate::registers::{ADDRESS_MASK, GBR, TBR, control, general, set_status, status};

/// How many bits of an index count, with their sign.
const INDEX_BITS: u32 = 33;

/// The bit of MMCR that turns translation on.
const MMU_ENABLED: u64 = 1;

impl Lifter<'_> {
    pub(super) fn base(&self, base: Base) -> Value {
        let block = self.block;
        match base {
            Base::Register(register) => block.get(general(register)),
            Base::Pc => block.constant(I64, self.next.0),
            Base::Gbr => block.get(GBR),
            Base::Tbr => block.get(TBR),
            Base::Absolute => block.constant(I64, 0),
        }
    }

    /// The bytes that an address adds to its base.
    pub(super) fn offset(&self, address: Address) -> Value {
        let block = self.block;
        let Some((index, scale)) = address.index else {
            return block.constant(I64, address.displacement.cast_unsigned());
        };
        let spare = if address.base == Base::Absolute {
            0
        } else {
            64 - INDEX_BITS
        };
        let index =
            block.shift_right_signed(block.shift_left(block.get(general(index)), spare), spare);
        block.add(block.shift_left(index, scale.ilog2()), address.displacement)
    }

    /// An operand's value, or its address, or the low word of a pair.
    pub(super) fn read(&self, operand: Operand) -> Lifted<Value> {
        let block = self.block;
        Ok(match operand {
            Operand::Register(register) | Operand::Pair(register) => block.get(general(register)),
            Operand::Immediate(value) => block.constant(I64, value.cast_unsigned()),
            Operand::Float(bits) => block.constant(I64, bits),
            Operand::Address(address) => block.and(
                block.add(self.base(address.base), self.offset(address)),
                ADDRESS_MASK,
            ),
            Operand::Control(Control::PC) => self.base(Base::Pc),
            Operand::Control(Control::SR) => status(block),
            // Start-up code reads VBR to learn whether it has a system.
            Operand::Control(
                register @ (Control::LR | Control::GBR | Control::TBR | Control::VBR),
            ) => block.get(control(register)),
            Operand::Control(register) => {
                self.check_privilege(register)?;
                block.get(control(register))
            }
        })
    }

    fn check_privilege(&self, Control(number): Control) -> Lifted {
        match self.mode {
            _ if usize::from(number) >= Control::NAMES.len() => Err(Refusal::LeftOut(
                "the MMU, a second thread or 96-bit addressing",
            )),
            Mode::User => Err(Refusal::Privileged),
            Mode::Supervisor => Ok(()),
        }
    }

    pub(super) fn write(&self, operand: Operand, value: Value) -> Lifted {
        let block = self.block;
        match operand {
            Operand::Register(register) => block.set(general(register), value),
            Operand::Control(register @ (Control::LR | Control::GBR)) => {
                block.set(control(register), value)
            }
            Operand::Control(Control::PC) => {
                block.when(block.constant(I64, 1), || self.jump(value));
            }
            Operand::Control(register) => {
                self.check_privilege(register)?;
                self.write_control(register, value);
            }
            _ => return Err(Refusal::Malformed),
        }
        Ok(())
    }

    fn write_control(&self, register: Control, value: Value) {
        let block = self.block;
        if register == Control::SR {
            return set_status(block, value);
        } else if register == Control::MMCR {
            let cause = xukut_guest::Cause::Platform(
                "the guest turned on the MMU, which is left out".into(),
            );
            block.when(block.and(value, MMU_ENABLED), || block.fault(cause));
        }
        block.set(control(register), value);
    }

    pub(super) fn write_pair(&self, operand: Operand, words: [Value; 2]) -> Lifted {
        let Operand::Pair(Gpr(low)) = operand else {
            return Err(Refusal::Malformed);
        };
        self.block.set(general(Gpr(low)), words[0]);
        self.block.set(general(Gpr(low + 1)), words[1]);
        Ok(())
    }

    pub(super) fn words(&self, operands: &[Operand]) -> Lifted<Words> {
        let first = operands.first().copied().unwrap_or(Operand::Immediate(0));
        let mut words: Words = [self.read(first)?; _];
        let mut places = words.iter_mut();
        for &operand in operands {
            *places.next().ok_or(Refusal::Malformed)? = self.read(operand)?;
            if let Operand::Pair(Gpr(low)) = operand {
                *places.next().ok_or(Refusal::Malformed)? = self.block.get(general(Gpr(low + 1)));
            }
        }
        Ok(words)
    }

    /// The words of the sources, and the destination.
    pub(super) fn sources(&self, sources: Sources) -> Lifted<(Words, Operand)> {
        let (words, destination) = match (sources, self.operands) {
            (_, &[left, right, destination, mode @ Operand::Immediate(_)]) => {
                (self.words(&[left, right, mode]), destination)
            }
            (Sources::Two, &[source, destination]) => {
                (self.words(&[destination, source]), destination)
            }
            (_, all @ &[destination]) | (Sources::Three, all @ &[_, _, destination]) => {
                (self.words(all), destination)
            }
            (_, [given @ .., destination]) => (self.words(given), *destination),
            (_, []) => return Err(Refusal::Malformed),
        };
        Ok((words?, destination))
    }
}
