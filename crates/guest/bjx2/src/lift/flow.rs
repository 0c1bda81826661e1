//! The instructions that leave a block: branches, calls, returns and exceptions.

use xukut_guest::Cause;
use xukut_guest::ir::Type::I64;
use xukut_guest::ir::{Type, Value};

use super::{Lifted, Lifter, Mode, Refusal, Service};
use crate::isa::{Control, Gpr, Meaning, Operand, Relation};
use crate::registers::{
    ADDRESS_MASK, BUS, DATA, LR, SP, STATUS, VBR, control, link_flags, restore_flags, set_status,
    status,
};

/// The bits of a tagged target that select XG2 or RISC-V. They are kept in the address that is
/// jumped to, where they cost nothing until [`fetch`](super::fetch) refuses them.
const OTHER_MODES: u64 = 0xC4 << 48;
const CODE_MASK: u64 = ADDRESS_MASK & !1;

const IN_HANDLER: u64 = 1 << 29;
/// An exception blocks interrupts, and enters a handler in the supervisor's mode.
const ON_ENTRY: u64 = 1 << 28 | IN_HANDLER | 1 << 30;
/// The top digit of a system call's code.
const SYSTEM_CALL: u64 = 0xE;
/// The offset from VBR of each top digit's vector, in eights: a digit for each, from 0 upwards.
const VECTORS: u64 = 0x1422_2311_1111_1111;

impl Lifter<'_> {
    /// Tells whether the instruction ends with an exit.
    pub(super) fn leave_or_compute(&self, meaning: Meaning) -> Lifted<bool> {
        let block = self.block;
        match (meaning, self.operands) {
            (Meaning::Return, _) => self.return_to(block.get(LR)),
            (Meaning::Branch(..), &[link @ Operand::Register(Gpr::R1)]) => {
                self.return_to(self.read(link)?)
            }
            (Meaning::Branch(..) | Meaning::BranchIf(..), &[.., target]) => {
                self.jump(self.read(target)?)
            }
            (Meaning::Call(_), &[target]) => {
                let target = self.read(target)?;
                block.set(LR, block.or(link_flags(block), self.next));
                self.leave_for(target, |address| block.call(address, self.next));
            }
            (Meaning::Raise(code), operands) => self.raise(code(block, self.words(operands)?)),
            (Meaning::ReturnFromException, _) if self.mode == Mode::User => {
                return Err(Refusal::Privileged);
            }
            (Meaning::ReturnFromException, _) => self.return_from_exception(),
            (Meaning::Identify, &[index]) => self.ask(Service::Identify, self.read(index)?),
            _ => return self.compute(meaning).and(Ok(false)),
        }
        Ok(true)
    }

    pub(super) fn ask(&self, service: Service, value: Value) {
        self.block.set(DATA, value);
        self.block.service(service.number(), self.next);
    }

    pub(super) fn branch_condition(
        &self,
        relation: Relation,
        ty: Type,
        wanted: bool,
    ) -> Lifted<Value> {
        let [first, second] = match *self.operands {
            [first, second, _] => [first, second],
            [only, _] => [Operand::Immediate(0), only],
            _ => return Err(Refusal::Malformed),
        };
        let holds = self.relates(relation, ty, self.read(first)?, self.read(second)?);
        Ok(if wanted {
            holds
        } else {
            self.block.equal(holds, 0)
        })
    }

    /// The lowest bit of a target says that it has a tag.
    fn leave_for(&self, target: Value, leave: impl Fn(Value)) {
        let block = self.block;
        let (has_tag, tagged) = (block.and(target, 1), || {
            leave(block.and(target, CODE_MASK | OTHER_MODES))
        });
        match block.known(has_tag) {
            Some(0) => {}
            Some(_) => return tagged(),
            None => block.when(has_tag, tagged),
        }
        leave(block.and(target, CODE_MASK));
    }

    pub(super) fn jump(&self, target: Value) {
        self.leave_for(target, |address| self.block.jump(address));
    }

    fn return_to(&self, link: Value) {
        restore_flags(self.block, link);
        self.block
            .return_to(self.block.and(link, CODE_MASK | OTHER_MODES));
    }

    /// The low 16 bits of `code` are for EXSR, and the rest for TEA.
    fn raise(&self, code: Value) {
        let block = self.block;
        let kind = block.and(block.shift_right(code, 12), 15);
        if self.mode == Mode::User {
            block.when(block.equal(kind, SYSTEM_CALL), || {
                block.set(BUS, self.own_address);
                self.ask(Service::SystemCall, code)
            });
            return block.fault(Cause::Platform(
                "the guest raised an exception that is not a system call".into(),
            ));
        }
        let old = status(block);
        self.swap_stacks_unless(old);
        block.set(control(Control::SPC), self.next);
        block.set(control(Control::TEA), block.shift_right(code, 16));
        block.set(
            control(Control::EXSR),
            block.or(block.shift_left(old, 32), block.and(code, 0xFFFF)),
        );
        block.set(STATUS, block.or(block.get(STATUS), ON_ENTRY));
        let vector = block.and(
            block.shift_right(block.constant(I64, VECTORS), block.shift_left(kind, 2)),
            15,
        );
        block.jump(block.and(
            block.add(block.get(VBR), block.shift_left(vector, 3)),
            CODE_MASK,
        ));
    }

    fn return_from_exception(&self) {
        let block = self.block;
        let old = block.shift_right(block.get(control(Control::EXSR)), 32);
        self.swap_stacks_unless(old);
        set_status(block, old);
        block.jump(block.and(block.get(control(Control::SPC)), CODE_MASK));
    }

    /// A handler has its own stack, which it keeps through an exception of its own.
    fn swap_stacks_unless(&self, status: Value) {
        let (block, saved) = (self.block, control(Control::SSP));
        let (keeps, own, other) = (
            block.and(status, IN_HANDLER),
            block.get(SP),
            block.get(saved),
        );
        block.set(SP, block.select(keeps, own, other));
        block.set(saved, block.select(keeps, other, own));
    }
}
