//! Moves, extensions, the stack, and the flags as data.

use iced_x86::{Code, ConditionCode, FlowControl, Mnemonic};
use xukut_guest::ir::{Builder, Register, Type, Value};

use super::Lifter;
use super::operands::{Place, integer_type};
use super::registers::{DIRECTION, Flag, RAX, RBP, RDX, RSP};

const DIRECTION_BIT: u32 = 10;
/// Bit 1 is always set, and a program always runs with interrupts enabled.
const FIXED_FLAGS: u64 = 0x202;

/// Pushes a value on the guest's stack.
pub fn push(block: &Builder, value: Value) {
    let top = block.subtract(block.get(RSP), value.ty().bytes());
    block.store(top, value);
    block.set(RSP, top);
}

/// Pops a value from the guest's stack.
pub fn pop(block: &Builder, ty: Type) -> Value {
    let value = block.load(ty, block.get(RSP));
    block.set(RSP, block.add(block.get(RSP), ty.bytes()));
    value
}

impl Lifter<'_> {
    pub(super) fn movement(&self) -> Option<()> {
        use Mnemonic::*;
        let block = self.block;
        let (to, byte) = (
            || self.operand_type(0),
            |bits| block.constant(Type::I8, bits),
        );
        match self.instruction.mnemonic() {
            Nop | Reservednop | Endbr64 | Endbr32 | Prefetch | Prefetchw | Clflush | Pause
            | Lfence | Sfence | Mfence | Prefetcht0 | Prefetcht1 | Prefetcht2 | Prefetchnta => {}
            // Without a shadow stack, this leaves its operand as it was.
            Rdsspd | Rdsspq => {}
            Mov | Movzx | Movnti => {
                self.write(self.place(0), block.unsigned(to(), self.operand(1)))
            }
            Movsx | Movsxd => self.write(self.place(0), block.signed(to(), self.operand(1))),
            Lea => self.write(self.place(0), block.unsigned(to(), self.offset())),
            Xchg => self.exchange(),
            Cbw => self.widen(Type::I16),
            Cwde => self.widen(Type::I32),
            Cdqe => self.widen(Type::I64),
            Cwd => self.spread_sign(Type::I16),
            Cdq => self.spread_sign(Type::I32),
            Cqo => self.spread_sign(Type::I64),
            Push => push(block, self.operand(0)),
            Pop => {
                let value = pop(block, to());
                self.write(self.place(0), value);
            }
            _ if matches!(
                self.instruction.code(),
                Code::Leavew | Code::Enterw_imm16_imm8
            ) =>
            {
                return None;
            }
            Leave => {
                block.set(RSP, block.get(RBP));
                self.set_wrapped(RBP, self.options.word, pop(block, self.options.word));
            }
            Enter => self.enter(),
            Pushad => {
                let values = [0, 1, 2, 3, 4, 5, 6, 7]
                    .map(|number| self.read(Place::Register(Register(number), Type::I32)));
                values.into_iter().for_each(|value| push(block, value));
            }
            Popad => {
                let popped = (0..8)
                    .rev()
                    .map(|number| (Register(number), pop(block, Type::I32)));
                popped
                    .filter(|(register, _)| *register != RSP)
                    .for_each(|(register, value)| self.set_wrapped(register, Type::I32, value));
            }
            Xlatb => self.write(
                Place::Register(RAX, Type::I8),
                block.load(Type::I8, self.address()),
            ),
            Clc => self.flags.set(Flag::Carry, byte(0)),
            Stc => self.flags.set(Flag::Carry, byte(1)),
            Cmc => self
                .flags
                .set(Flag::Carry, block.xor(self.flags.get(Flag::Carry), 1)),
            Cld => block.set(DIRECTION, 0),
            Std => block.set(DIRECTION, 1),
            Pushfq | Pushfd => push(block, block.unsigned(self.options.word, self.flags_word())),
            Lahf => self.write(
                Place::HighByte(RAX),
                block.unsigned(Type::I8, self.flags_word()),
            ),
            Popfq | Popfd => self.set_flags(pop(block, self.options.word)),
            Sahf => self.set_flags(self.read(Place::HighByte(RAX))),
            _ => return self.conditional(),
        }
        Some(())
    }

    /// `setcc` has one operand, and `cmovcc` two.
    fn conditional(&self) -> Option<()> {
        (self.instruction.flow_control() == FlowControl::Next
            && !self.instruction.op0_register().is_st())
        .then_some(())?;
        let code =
            Some(self.instruction.condition_code()).filter(|&code| code != ConditionCode::None)?;
        let holds = self.flags.condition(code);
        match self.instruction.op_count() {
            1 => self.write(self.place(0), holds),
            _ => self.modify(|old| self.block.select(holds, self.operand(1), old)),
        }
        Some(())
    }

    /// A nested procedure also gets copies of the frame pointers of those around it.
    fn enter(&self) {
        let (block, word) = (self.block, self.options.word);
        let (outer, depth) = (block.get(RBP), self.instruction.immediate8_2nd() % 32);
        push(block, block.unsigned(word, outer));
        let frame = block.get(RSP);
        for level in 1..=depth {
            let place = block.subtract(outer, u64::from(level) * word.bytes());
            match level == depth {
                true => push(block, block.unsigned(word, frame)),
                false => push(block, block.load(word, place)),
            }
        }
        block.set(RBP, frame);
        let locals = u64::from(self.instruction.immediate16());
        block.set(RSP, block.subtract(block.get(RSP), locals));
    }

    fn exchange(&self) {
        let places = [self.place(0), self.place(1)];
        let values = places.map(|place| self.read(place));
        self.write(places[0], values[1]);
        self.write(places[1], values[0]);
    }

    fn widen(&self, to: Type) {
        let half = self.read(Place::Register(RAX, integer_type(to.bytes() as usize / 2)));
        self.write(Place::Register(RAX, to), self.block.signed(to, half));
    }

    fn spread_sign(&self, ty: Type) {
        let sign = self
            .block
            .shift_right_signed(self.read(Place::Register(RAX, ty)), ty.bits() - 1);
        self.write(Place::Register(RDX, ty), sign);
    }

    pub(super) fn flags_word(&self) -> Value {
        let block = self.block;
        let get = self.flags.getter();
        let flags = Flag::ALL.map(|flag| (get(flag), flag.bit()));
        let add = |word, (flag, bit)| {
            block.or(word, block.shift_left(block.unsigned(Type::I64, flag), bit))
        };
        flags
            .into_iter()
            .chain([(block.get(DIRECTION), DIRECTION_BIT)])
            .fold(block.constant(Type::I64, FIXED_FLAGS), add)
    }

    /// Gives some flags their values, and clears the rest.
    pub(super) fn define_only(&self, flags: &[(Flag, Value)]) {
        let zero = self.block.constant(Type::I8, 0);
        for flag in Flag::ALL {
            let given = flags.iter().find(|(other, _)| *other == flag);
            self.flags
                .set(flag, given.map_or(zero, |(_, value)| *value));
        }
    }

    /// Sets those flags that `word` is wide enough to hold.
    fn set_flags(&self, word: Value) {
        let block = self.block;
        let bit = |bit: u32| {
            (bit < word.ty().bits())
                .then(|| block.and(block.unsigned(Type::I8, block.shift_right(word, bit)), 1))
        };
        for flag in Flag::ALL {
            bit(flag.bit())
                .into_iter()
                .for_each(|value| self.flags.set(flag, value));
        }
        bit(DIRECTION_BIT)
            .into_iter()
            .for_each(|value| block.set(DIRECTION, value));
    }
}
