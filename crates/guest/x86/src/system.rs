//! The instructions that ask about the processor or call the system.

use iced_x86::Mnemonic;
use xukut_guest::Machine;
use xukut_guest::ir::Type;

use crate::operands::Place;
use crate::registers::{R11, RAX, RBX, RCX, RDX};
use crate::{Flow, Lifter, cpuid};

/// The service that `syscall` asks for. RCX and R11 are already set.
pub const SYSCALL: u32 = 0x100;
/// The service that `rdtsc` asks for. Answer it with [`give_timestamp`].
pub const TIMESTAMP: u32 = 0x101;

/// Leaves the result of `rdtsc`.
pub fn give_timestamp(machine: &mut Machine, ticks: u64) {
    machine.set(RAX, ticks & Type::I32.mask());
    machine.set(RDX, ticks >> 32);
}

impl Lifter<'_> {
    pub(super) fn system(&self) -> Option<Flow> {
        let block = self.block;
        let service = match self.instruction.mnemonic() {
            Mnemonic::Cpuid => {
                self.identify();
                return Some(Flow::Next);
            }
            Mnemonic::Rdtsc => TIMESTAMP,
            Mnemonic::Syscall if self.options.has_system_calls => {
                block.set(RCX, self.next());
                block.set(R11, self.flags_word());
                SYSCALL
            }
            _ => return None,
        };
        self.flags.settle();
        block.service(service, self.next());
        Some(Flow::Ended)
    }

    fn identify(&self) {
        let block = self.block;
        let [leaf, subleaf] = [RAX, RCX].map(|it| self.read(Place::Register(it, Type::I32)));
        let word = |leaf, subleaf, index, _| {
            u64::from(cpuid::answer(leaf as u32, subleaf as u32)[index as usize % 4])
        };
        for (index, register) in (0..).zip([RAX, RBX, RCX, RDX]) {
            let index = block.constant(Type::I8, index);
            block.set(register, block.helper(word, &[leaf, subleaf, index]));
        }
    }
}
