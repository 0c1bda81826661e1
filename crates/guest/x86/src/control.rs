//! Jumps, calls and returns, and the string instructions, which repeat by jumping to themselves.

use iced_x86::{Code, ConditionCode, Mnemonic, OpKind, Register as Named};
use xukut_guest::GuestAddr;
use xukut_guest::ir::{Type, Value};

use super::movement::{pop, push};
use super::operands::{Place, integer_type};
use super::registers::{DIRECTION, Flag, RAX, RCX, RDI, RSI, RSP};
use super::{Flow, Lifter};

impl Lifter<'_> {
    pub(super) fn next(&self) -> GuestAddr {
        GuestAddr(self.instruction.next_ip())
    }

    pub(super) fn control(&self) -> Option<Flow> {
        let (block, instruction) = (self.block, &self.instruction);
        let code = instruction.condition_code();
        match instruction.code() {
            _ if instruction.is_string_instruction() => return self.string(),
            _ if instruction.is_jcc_short_or_near() => self.branch(self.flags.condition(code)),
            Code::Jrcxz_rel8_64 => self.branch(block.equal(block.get(RCX), 0)),
            Code::Jecxz_rel8_32 | Code::Jecxz_rel8_64 => {
                self.branch(block.equal(self.get_wrapped(RCX, Type::I32), 0))
            }
            Code::Loop_rel8_64_RCX | Code::Loope_rel8_64_RCX | Code::Loopne_rel8_64_RCX => {
                self.branch(self.count_down(Type::I64, code))
            }
            Code::Loop_rel8_64_ECX
            | Code::Loope_rel8_64_ECX
            | Code::Loopne_rel8_64_ECX
            | Code::Loop_rel8_32_ECX
            | Code::Loope_rel8_32_ECX
            | Code::Loopne_rel8_32_ECX => self.branch(self.count_down(Type::I32, code)),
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
                let target = block.unsigned(Type::I64, pop(block, self.options.word));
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
            (self.options.inliner?)(
                GuestAddr(target),
                GuestAddr(self.instruction.ip())..self.next(),
            )
        });
        inlined.unwrap_or_else(|| {
            push(
                self.block,
                self.block.constant(self.options.word, self.next().0),
            );
            self.block.call(target, self.next());
            Flow::Ended
        })
    }

    /// Takes one off RCX, and tells whether some is left and the condition, if any, holds.
    fn count_down(&self, width: Type, code: ConditionCode) -> Value {
        let block = self.block;
        self.set_wrapped(RCX, width, block.subtract(block.get(RCX), 1));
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
        let is_wide = uses(OpKind::MemorySegRSI) || uses(OpKind::MemoryESRDI);
        let (width, reads, writes) = match is_wide {
            true => (
                Type::I64,
                uses(OpKind::MemorySegRSI),
                uses(OpKind::MemoryESRDI),
            ),
            false => (
                Type::I32,
                uses(OpKind::MemorySegESI),
                uses(OpKind::MemoryESEDI),
            ),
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
            block.when(block.equal(self.get_wrapped(RCX, width), 0), || {
                block.jump(self.next())
            });
        }
        let source = match reads {
            true => Place::Memory(self.in_segment(self.get_wrapped(RSI, width)), ty),
            false => Place::Register(RAX, ty),
        };
        let destination = match writes {
            true => Place::Memory(self.get_wrapped(RDI, width), ty),
            false => Place::Register(RAX, ty),
        };
        let value = self.read(source);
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
            self.set_wrapped(pointer, width, block.add(block.get(pointer), step));
        }
        if !repeats {
            return Some(Flow::Next);
        }
        let again = self.count_down(
            width,
            match (compares, instruction.has_repne_prefix()) {
                (false, _) => ConditionCode::None,
                (true, false) => ConditionCode::e,
                (true, true) => ConditionCode::ne,
            },
        );
        self.flags.settle();
        block.branch(again, GuestAddr(instruction.ip()), self.next());
        Some(Flow::Ended)
    }
}
