//! Jumps, calls and returns, and the string instructions, which repeat by jumping to themselves.

use iced_x86::{Code, ConditionCode, Mnemonic, OpKind, Register as Named};
use xukut_guest::GuestAddr;
use xukut_guest::ir::{Type, Value};

use super::movement::{pop, push};
use super::operands::{Place, integer_type};
use super::registers::{DIRECTION, Flag, RAX, RCX, RDI, RSI, RSP};
use super::{Flow, Lifter};

impl Lifter<'_> {
    fn next(&self) -> GuestAddr {
        GuestAddr(self.instruction.next_ip())
    }

    pub(super) fn control(&self) -> Option<Flow> {
        let (block, instruction) = (self.block, &self.instruction);
        let code = instruction.condition_code();
        match instruction.code() {
            _ if instruction.is_string_instruction() => return self.string(),
            _ if instruction.is_jcc_short_or_near() => self.branch(self.flags.condition(code)),
            Code::Jrcxz_rel8_64 | Code::Jecxz_rel8_32 => {
                self.branch(block.equal(block.get(RCX), 0))
            }
            Code::Loop_rel8_64_RCX
            | Code::Loope_rel8_64_RCX
            | Code::Loopne_rel8_64_RCX
            | Code::Loop_rel8_32_ECX
            | Code::Loope_rel8_32_ECX
            | Code::Loopne_rel8_32_ECX => self.branch(self.count_down(code)),
            Code::Jmp_rel8_64
            | Code::Jmp_rel32_64
            | Code::Jmp_rm64
            | Code::Jmp_rel8_32
            | Code::Jmp_rel32_32
            | Code::Jmp_rm32 => block.jump(self.leave_for_operand()),
            Code::Call_rel32_64 | Code::Call_rm64 | Code::Call_rel32_32 | Code::Call_rm32 => {
                return Some(self.call());
            }
            Code::Retnq | Code::Retnq_imm16 | Code::Retnd | Code::Retnd_imm16 => {
                let target = block.unsigned(Type::I64, pop(block, self.word));
                block.set(
                    RSP,
                    block.add(block.get(RSP), instruction.try_immediate(0).unwrap_or(0)),
                );
                self.flags.settle();
                block.return_to(target);
            }
            _ => return None,
        }
        Some(Flow::Ended)
    }

    fn leave_for_operand(&self) -> Value {
        self.flags.settle();
        match self.instruction.op0_kind() {
            OpKind::NearBranch64 | OpKind::NearBranch32 => self
                .block
                .constant(Type::I64, self.instruction.near_branch_target()),
            _ => self.block.unsigned(Type::I64, self.operand(0)),
        }
    }

    fn branch(&self, condition: Value) {
        self.flags.settle();
        self.block.branch(
            condition,
            GuestAddr(self.instruction.near_branch_target()),
            self.next(),
        );
    }

    fn call(&self) -> Flow {
        let target = self.leave_for_operand();
        let inlined = self.block.known(target).and_then(|target| {
            (self.inliner)(
                GuestAddr(target),
                GuestAddr(self.instruction.ip())..self.next(),
            )
        });
        inlined.unwrap_or_else(|| {
            push(self.block, self.block.constant(self.word, self.next().0));
            self.block.call(target, self.next());
            Flow::Ended
        })
    }

    /// Takes one off RCX, and tells whether some is left and the condition, if any, holds.
    fn count_down(&self, code: ConditionCode) -> Value {
        let block = self.block;
        self.set_word(RCX, block.subtract(block.get(RCX), 1));
        let more = block.not_equal(block.get(RCX), 0);
        if code == ConditionCode::None {
            more
        } else {
            block.and(more, self.flags.condition(code))
        }
    }

    fn string(&self) -> Option<Flow> {
        use Mnemonic::*;
        let (block, instruction) = (self.block, &self.instruction);
        let ty = integer_type(instruction.memory_size().size());
        let uses =
            |kind| (0..instruction.op_count()).any(|index| instruction.op_kind(index) == kind);
        let (reads, writes) = match self.word {
            Type::I64 => (uses(OpKind::MemorySegRSI), uses(OpKind::MemoryESRDI)),
            _ => (uses(OpKind::MemorySegESI), uses(OpKind::MemoryESEDI)),
        };
        let compares = matches!(
            instruction.mnemonic(),
            Cmpsb | Cmpsw | Cmpsd | Cmpsq | Scasb | Scasw | Scasd | Scasq
        );
        if !(reads || writes)
            || instruction.op0_register() == Named::DX
            || instruction.op1_register() == Named::DX
        {
            return None;
        }
        let repeats = instruction.has_rep_prefix() || instruction.has_repne_prefix();
        if repeats {
            self.flags.settle();
            block.when(block.equal(block.get(RCX), 0), || block.jump(self.next()));
        }
        let place = |used: bool, pointer| {
            if used {
                Place::Memory(block.get(pointer), ty)
            } else {
                Place::Register(RAX, ty)
            }
        };
        let (value, destination) = (self.read(place(reads, RSI)), place(writes, RDI));
        match compares {
            true => _ = self.subtract(value, self.read(destination), None, &Flag::ALL),
            false => self.write(destination, value),
        }
        let step = block.select(
            block.get(DIRECTION),
            block.constant(Type::I64, ty.bytes().wrapping_neg()),
            ty.bytes(),
        );
        for (_, pointer) in [(reads, RSI), (writes, RDI)]
            .into_iter()
            .filter(|(used, _)| *used)
        {
            self.set_word(pointer, block.add(block.get(pointer), step));
        }
        if !repeats {
            return Some(Flow::Next);
        }
        let again = self.count_down(match (compares, instruction.has_repne_prefix()) {
            (false, _) => ConditionCode::None,
            (true, false) => ConditionCode::e,
            (true, true) => ConditionCode::ne,
        });
        self.flags.settle();
        block.branch(again, GuestAddr(instruction.ip()), self.next());
        Some(Flow::Ended)
    }
}
