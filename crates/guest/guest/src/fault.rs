//! The ways in which a guest can go wrong.

use crate::GuestAddr;
use crate::ir::RegisterSet;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

/// What a guest tried to do with an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Read data.
    Load,
    /// Write data.
    Store,
    /// Run code.
    Execute,
}

impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Load => "load from",
            Self::Store => "store to",
            Self::Execute => "jump to",
        })
    }
}

/// Why a guest cannot go on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    /// The address is unmapped, or its protection forbids the access.
    #[error("wild {0} {1}")]
    Wild(Access, GuestAddr),
    /// An access just below a stack.
    #[error("stack overflow at {0}")]
    StackOverflow(GuestAddr),
    /// An undefined, privileged or unsupported instruction, named or given as bytes.
    #[error("illegal instruction {0}")]
    IllegalInstruction(String),
    /// A divisor of zero, or a quotient that does not fit.
    #[error("divide error (a zero divisor or an overflow)")]
    Divide,
    /// A floating-point exception that the guest has unmasked.
    #[error("unmasked floating-point exception")]
    FloatingPoint,
    /// The guest has used all the memory that it may.
    #[error("out of guest memory")]
    OutOfMemory,
    /// A call has gone on for longer than it may.
    #[error("the time limit has passed")]
    OutOfTime,
    /// The user has pressed Ctrl-C.
    #[error("interrupted")]
    Interrupted,
    /// A rule of the guest's own platform was broken.
    #[error("{0}")]
    Platform(String),
}

/// The report on a guest that has gone wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// What happened.
    pub cause: Cause,
    /// The instruction that did it.
    pub pc: GuestAddr,
    /// The symbol that covers `pc`, and the distance from it.
    pub symbol: Option<(String, u64)>,
    /// The general registers by name, if the front end shows them.
    pub registers: Vec<(&'static str, u64)>,
    /// The registers that still hold what they did at `pc`. After a load or store in compiled code
    /// these are the general ones. After a time-out or an interrupt there may be none.
    pub exact_registers: RegisterSet,
    /// The functions in progress that the front end can describe, from the innermost.
    pub backtrace: Vec<String>,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, at pc {}", self.cause, self.pc)?;
        if let Some((name, offset)) = &self.symbol {
            write!(f, " ({name}+{offset:#x})")?;
        }
        for line in self.registers.chunks(4) {
            f.write_str("\n")?;
            for (name, value) in line {
                write!(f, "  {name:>3} {value:016x}")?;
            }
        }
        if !self.registers.is_empty() && self.exact_registers == RegisterSet::EMPTY {
            f.write_str(
                "\n  (compiled code was stopped within an instruction, so these are not exact)",
            )?;
        }
        self.backtrace
            .iter()
            .try_for_each(|call| write!(f, "\n  in {call}"))
    }
}
