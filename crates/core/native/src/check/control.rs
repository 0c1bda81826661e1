//! Branches, and the instructions that concern the system.

use alloc::collections::BTreeSet;

use xukut_abi::register::LR;
use xukut_abi::{Storage, VirtAddr};
use xukut_codegen::encode;
use yaxpeax_arm::armv8::a64::{Instruction, Opcode, Operand};

use super::compute::{holds, test_of};
use super::state::{Flags, State};
use super::step::{Step, Stepped, Stop};
use super::value::{Kind, Value};
use super::{Rule, allocation};
use crate::disassemble::{decode, target};

const EQ: u8 = 0;
const NE: u8 = 1;
const LO: u8 = 3;

/// `nzcv` and `fpsr`, by the bits of `mrs` and `msr` that name them.
const WRITABLE: [u32; 2] = [0x5A10, 0x5A21];
/// `fpcr`, `cntfrq_el0`, `cntpct_el0` and `cntvct_el0`.
const READABLE: [u32; 4] = [0x5A20, 0x5F00, 0x5F01, 0x5F02];
/// `tpidrro_el0`, which only the compiler may read.
const CORE: u32 = 0x5E83;

fn is_branch(word: u32) -> bool {
    word >> 26 & 0b111 == 0b101
}

/// Where direct branches lead. A trap needs no state kept for it.
pub fn branch_targets(base: VirtAddr, words: &[u32]) -> BTreeSet<VirtAddr> {
    let branches = words
        .iter()
        .enumerate()
        .filter(|(_, word)| is_branch(**word));
    let targets = branches.filter_map(|(index, &word)| target(&decode(word)?, base + 4 * index));
    let word_at = |to: VirtAddr| words.get(to.0.wrapping_sub(base.0) as usize / 4);
    targets
        .filter(|&to| word_at(to).is_some_and(|&word| word != encode::BRK))
        .collect()
}

/// Takes it that condition `code` holds, and tells whether that can be so.
fn assume(state: &mut State, flags: Flags, code: u8) -> bool {
    match (flags, code) {
        (Flags::Known(flags, _), _) => holds(code, flags),
        (Flags::Test(class, mask, expected), EQ | NE) => {
            state.assume((class, mask, expected), code == EQ)
        }
        (Flags::Room, LO) => {
            allocation::open(state);
            true
        }
        _ => true,
    }
}

impl Step<'_, '_> {
    /// Does a branch or a system instruction, and gives the next instruction if it is one.
    pub fn control(&mut self, instruction: &Instruction, word: u32) -> Stepped<Option<VirtAddr>> {
        use Opcode::*;
        if !is_branch(word) && instruction.opcode != UDF {
            return Ok(None);
        }
        let to = target(instruction, self.pc).unwrap_or_default();
        Ok(Some(match (instruction.opcode, instruction.operands) {
            (B | Bcc(14 | 15), _) => self.jump(to)?,
            (BL, _) => self.call_address(to)?,
            (Bcc(code), _) => self.branch(self.state.flags, code, to)?,
            (CBZ | CBNZ, [register, ..]) => {
                let test = self.test(register, u64::MAX)?;
                self.branch(test, if instruction.opcode == CBZ { EQ } else { NE }, to)?
            }
            (TBZ | TBNZ, [register, Operand::Imm16(bit), ..]) => {
                let test = self.test(register, 1 << (bit % 64))?;
                self.branch(test, if instruction.opcode == TBZ { EQ } else { NE }, to)?
            }
            (BR | RET | BLR, [register, ..]) => {
                let destination = self.read(register)?;
                self.indirect(destination, instruction.opcode)?
            }
            (BRK | UDF, _) => return Err(Stop::Ended),
            (SVC, [Operand::Imm16(number), ..]) => self.gate(number)?,
            _ => self.system(instruction, word)?,
        }))
    }

    fn test(&mut self, register: Operand, mask: u64) -> Stepped<Flags> {
        let value = self.read(register)?;
        Ok(match value.bits.matches(mask, 0) {
            Some(zero) => Flags::Known([false, zero, false, false], false),
            None => test_of(value, mask, 0),
        })
    }

    fn branch(&mut self, flags: Flags, code: u8, to: VirtAddr) -> Stepped<VirtAddr> {
        if self.walk.program.word(to) != Some(encode::BRK) {
            let mut state = self.state.clone();
            if assume(&mut state, flags, code) {
                match (Step {
                    walk: self.walk,
                    state: &mut state,
                    pc: self.pc,
                })
                .jump(to)
                {
                    Ok(next) => self.walk.fork(next, state),
                    Err(Stop::Ended) => {}
                    Err(stop) => return Err(stop),
                }
            }
        }
        if assume(self.state, flags, code ^ 1) {
            Ok(self.pc + 4)
        } else {
            Err(Stop::Ended)
        }
    }

    fn indirect(&mut self, destination: Value, opcode: Opcode) -> Stepped<VirtAddr> {
        let links = opcode == Opcode::BLR;
        match destination.constant().map(VirtAddr) {
            Some(to) if links => self.call_address(to),
            Some(to) => self.jump(to),
            None if destination.kind == Kind::Entry => self.call_procedure(links),
            None if destination.origin == Some(LR) && !links => self.leave(),
            None if opcode == Opcode::RET => Err(Rule::Clobbered(LR).into()),
            None => Err(Rule::Control(
                "the target is not a constant, a procedure's entry or the return address",
            )
            .into()),
        }
    }

    fn system(&mut self, instruction: &Instruction, word: u32) -> Stepped<VirtAddr> {
        use Opcode::*;
        let named = word >> 5 & 0x7FFF;
        if instruction.opcode == MRS && named == CORE && self.is_compiled() {
            let core = self.walk.unknown(Kind::Core);
            return self
                .write(instruction.operands[0], core)
                .and(Ok(self.pc + 4));
        }
        let is_harmless = match instruction.opcode {
            DMB(_) | DSB(_) | ISB | CLREX | SSBB | PSSBB => true,
            // All the hints but `wfi` and `wfe` do nothing that a program can see.
            HINT | PACIASP | PACIBSP | AUTIASP | AUTIBSP => !matches!(word >> 5 & 0x7F, 2 | 3),
            MSR => WRITABLE.contains(&named),
            MRS => WRITABLE.contains(&named) || READABLE.contains(&named),
            SYS(_) | SYSL(_) | HVC | SMC | HLT | ERET | DRPS | DCPS1 | DCPS2 | DCPS3 => false,
            _ => return Err(Rule::Undefined.into()),
        };
        if !is_harmless && self.walk.storage != Storage::KernelStack {
            return Err(Rule::System.into());
        }
        let unknown = self.walk.unknown(Kind::Number);
        match instruction.opcode {
            ERET | DRPS => {
                return Err(Rule::Control("an exception return cannot be followed").into());
            }
            MRS | SYSL(_) => self.write(instruction.operands[0], unknown)?,
            MSR => self.state.flags = Flags::Unknown,
            _ => {}
        }
        Ok(self.pc + 4)
    }
}
