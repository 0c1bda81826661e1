//! The ends of blocks.

use xukut_abi::register::NAR;

use super::Generator;
use super::state::Register;
use crate::emit::integer::checked;
use crate::emit::test::{holds, takes_constant};
use crate::ir::{BlockId, Exit, Source};
use crate::note::Event;
use crate::operation::Integer;

impl Generator<'_> {
    pub(super) fn exit(&mut self) {
        let (exit, operands) = (self.current().exit, &self.current().operands);
        match exit {
            Exit::Jump(target) => self.jump(target, operands),
            Exit::Branch(predicate, targets) => {
                let operands = self.load(operands, |index| takes_constant(predicate, index));
                let [yes, no] = targets.map(|target| self.labels[target.index()]);
                let condition = holds(self.assembler, predicate, &operands, no);
                self.assembler.branch(condition, yes);
                self.assembler.end_block(no);
                for target in targets {
                    self.entries[target.index()] = Some(self.state.clone());
                }
            }
            Exit::Checked(operation, targets) => self.checked(operation, operands, targets),
            Exit::Return => self.leave(operands, None),
            Exit::TailCall(callee) => self.leave(operands, Some(callee)),
            Exit::WrongCount {
                expected,
                found,
                site,
            } => {
                self.assembler.load_immediate(NAR, found.into());
                self.assembler.trap(site, Event::ValueCount(expected));
                self.assembler.end_path();
            }
            Exit::Calculate(..) | Exit::Compare(..) => {
                unreachable!("the optimiser replaces {exit:?}")
            }
        }
    }

    /// The result may take the register of an operand that only an overflow needs, which gets it back.
    fn checked(&mut self, operation: Integer, sources: &[Source], [fits, overflows]: [BlockId; 2]) {
        let operands = self.load(sources, |index| index == 1);
        let (result, live) = (
            self.plan.function[fits].parameters[0],
            &self.plan.live[fits],
        );
        let is_spare = |register: &Register| {
            let held = self.state.registers[register.0];
            held.is_some_and(|it| sources.contains(&it.into()) && !live.contains(it))
        };
        let wish = self.wish(result);
        let register = match wish.filter(is_spare) {
            Some(register) => register,
            None => self.take_register(false, wish, 0),
        };
        let (to, failed) = (register.operand().object(), self.labels[overflows.index()]);
        checked(
            self.assembler,
            operation,
            to,
            [operands[0], operands[1]],
            failed,
        );
        self.assembler.end_block(self.labels[fits.index()]);
        self.entries[overflows.index()] = Some(self.state.clone());
        self.state.registers[register.0] = Some(result);
        self.entries[fits.index()] = Some(self.state.clone());
    }
}
