//! Where each of a guest's registers is while compiled code runs. All units agree on this, so one
//! can jump straight into another.

use core::mem::offset_of;

use super::a64::{Class, Host};
use crate::Architecture;
use crate::backend::State;
use crate::ir::{REGISTER_LIMIT, Register, RegisterSet};

/// The most guest registers that are pinned to each class of the processor's.
const PINNED_LIMIT: u8 = 24;

pub struct Homes {
    /// A register that is not pinned stays in the [`State`].
    pinned: [Option<Host>; REGISTER_LIMIT],
    /// The processor's registers that are left for temporary values, as a mask for each class.
    spare: [u64; 2],
    /// The registers that are up to date at every load and store, for the report of a fault.
    pub exact: RegisterSet,
    pub stack_pointer: Register,
}

impl Homes {
    pub fn new(architecture: &Architecture) -> Self {
        let mut homes = Self {
            pinned: [None; _],
            spare: [
                u64::from(u32::MAX) & !Host::ZERO.bit() & !Host::TABLE.bit(),
                u64::MAX << 32,
            ],
            exact: RegisterSet::EMPTY,
            stack_pointer: architecture.stack_pointer,
        };
        let (highest, mut counts) = ([Host::TABLE.0 - 1, Host::COUNT as u8 - 1], [0; 2]);
        for &register in architecture.busiest {
            let class = Class::of(architecture.registers[register.index()]);
            let count = &mut counts[class as usize];
            if *count < PINNED_LIMIT {
                let host = Host(highest[class as usize] - *count);
                *count += 1;
                homes.pinned[register.index()] = Some(host);
                homes.spare[class as usize] &= !host.bit();
                if class == Class::General && !architecture.flags.contains(register) {
                    homes.exact.insert(register);
                }
            }
        }
        homes
    }

    pub fn of(&self, register: Register) -> Option<Host> {
        self.pinned[register.index()]
    }

    pub fn spare(&self, class: Class) -> u64 {
        self.spare[class as usize]
    }
}

/// Where a register is in the [`State`].
pub fn offset_of_register(register: Register) -> usize {
    offset_of!(State, registers) + size_of::<u64>() * register.index()
}
