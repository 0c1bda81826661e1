//! A stopped program's general registers, and the reason for which it stopped.

use core::fmt;
use core::ops::{Index, IndexMut};

use xukut_abi::{Reg, VirtAddr};

/// The registers that have roles. Their order is that of [`xukut_abi::core_block::LATEST`].
#[derive(Clone, Default)]
#[repr(C)]
pub struct Registers {
    /// `x0` to `x30`.
    pub general: [u64; Reg::COUNT],
    /// The stack pointer.
    pub sp: VirtAddr,
    /// The next instruction to run.
    pub pc: VirtAddr,
}

impl<R: Into<Reg>> Index<R> for Registers {
    type Output = u64;

    fn index(&self, register: R) -> &u64 {
        &self.general[register.into().index()]
    }
}

impl<R: Into<Reg>> IndexMut<R> for Registers {
    fn index_mut(&mut self, register: R) -> &mut u64 {
        &mut self.general[register.into().index()]
    }
}

/// Why a program has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    /// An `svc` with this immediate. The program counter is past it.
    Call(u16),
    /// A `brk`.
    Break,
    /// One instruction has been stepped.
    Step,
    /// An access was refused.
    Access {
        /// The address.
        address: VirtAddr,
        /// Whether the access was a write.
        write: bool,
    },
    /// An interrupt came, and its handler has run.
    Interrupt,
    /// Anything else, with its syndrome.
    Other(u64),
}

impl fmt::Display for Trap {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Call(number) => write!(formatter, "svc {number}"),
            Self::Break => formatter.write_str("a breakpoint"),
            Self::Interrupt => formatter.write_str("an interrupt"),
            Self::Step => formatter.write_str("a step"),
            Self::Access {
                address,
                write: true,
            } => write!(formatter, "a bad store to {address}"),
            Self::Access {
                address,
                write: false,
            } => write!(formatter, "a bad load from {address}"),
            Self::Other(syndrome) => write!(formatter, "an exception with syndrome {syndrome:#x}"),
        }
    }
}
