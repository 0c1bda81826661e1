//! Lifts BJX2 code to the guest IR.

mod compute;
mod flow;
mod memory;
mod operands;
mod service;

use alloc::format;
use alloc::string::String;

use xukut_guest::ir::{Builder, Value};
use xukut_guest::{Access, Cause, GuestAddr, Machine};

pub use self::service::{DEVICES, Service};
use crate::isa::{self, Flag, Instruction, Meaning, Operand};
use crate::registers::{ADDRESS_MASK, flag_is};

/// What code may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// A program, with the control registers and the devices left to its system.
    User,
    /// The only code on a bare machine.
    Supervisor,
}

/// Why an instruction cannot run here.
#[derive(Clone, Copy, Debug)]
enum Refusal {
    Breakpoint,
    Privileged,
    LeftOut(&'static str),
    /// The table and the lifter disagree about its operands.
    Malformed,
}

type Lifted<T = ()> = Result<T, Refusal>;

struct Lifter<'a> {
    block: &'a Builder,
    mode: Mode,
    operands: &'a [Operand],
    own_address: GuestAddr,
    next: GuestAddr,
}

pub fn lift(mut address: GuestAddr, machine: &mut Machine, block: &Builder, mode: Mode) {
    loop {
        let fetched = fetch(address, machine);
        block.instruction(
            GuestAddr(address.0 & ADDRESS_MASK),
            fetched.as_ref().map_or(1, |(_, size)| *size),
        );
        let (instruction, next) = match fetched {
            Ok((instruction, size)) => (instruction, address + size),
            Err(cause) => return block.fault(cause),
        };
        let lifter = Lifter {
            block,
            mode,
            operands: &instruction.operands,
            own_address: address,
            next,
        };
        let has_exit = match lifter.condition(&instruction) {
            Some(condition) => block.when(condition, || lifter.lift(&instruction)),
            None if lifter.lift(&instruction) => return,
            None => false,
        };
        address = next;
        if has_exit || block.is_full() {
            return block.jump(address);
        }
    }
}

fn fetch(address: GuestAddr, machine: &mut Machine) -> Result<(Instruction, u64), Cause> {
    if address.0 > ADDRESS_MASK {
        return Err(Cause::IllegalInstruction(
            "in XG2 or a later encoding, which is left out".into(),
        ));
    }
    let mut buffer = [0; isa::LONGEST];
    let code = machine.fetch(address, &mut buffer);
    match isa::decode(code) {
        Some((Some(instruction), size)) => Ok((instruction, size as u64)),
        Some((None, size)) => Err(Cause::IllegalInstruction(crate::dump::words(&code[..size]))),
        None => Err(Cause::Wild(Access::Execute, address + code.len() as u64)),
    }
}

impl Refusal {
    fn describe(self, instruction: &Instruction) -> String {
        match self {
            Self::Breakpoint | Self::Malformed => format!("`{instruction}`"),
            Self::Privileged => format!("`{instruction}`: it is for the supervisor"),
            Self::LeftOut(part) => {
                format!("`{instruction}`: it belongs to {part}, which is left out")
            }
        }
    }
}

impl Lifter<'_> {
    /// What must hold for the instruction to do anything, unless it always does.
    fn condition(&self, instruction: &Instruction) -> Option<Value> {
        let own = match instruction.mnemonic.meaning {
            Meaning::Branch(Some(wanted), _) => Some(flag_is(self.block, Flag::T, wanted)),
            Meaning::BranchIf(relation, ty, wanted) => {
                self.branch_condition(relation, ty, wanted).ok()
            }
            _ => None,
        };
        let predicate = instruction
            .predicate
            .map(|(flag, wanted)| flag_is(self.block, flag, wanted));
        own.into_iter()
            .chain(predicate)
            .reduce(|own, predicate| self.block.and(own, predicate))
    }

    /// Tells whether the instruction ends with an exit.
    fn lift(&self, instruction: &Instruction) -> bool {
        self.leave_or_compute(instruction.mnemonic.meaning)
            .unwrap_or_else(|refusal| {
                self.block
                    .fault(Cause::IllegalInstruction(refusal.describe(instruction)));
                true
            })
    }
}
