//! The ways out of compiled code. Each starts as a call of the routine that leaves for the kernel,
//! and a direct one is later overwritten with a branch to its target's code.
//!
//! ```text
//! branch:    b.cond  shortcut     if it is a side exit with nothing else to do
//!            ...
//! shortcut:  ...                  saves the guest's flags
//! tail:      bl      leave
//! ```

use super::a64;
use crate::backend::CodeAddr;
use crate::{Cause, GuestAddr};

#[derive(Clone, Debug)]
pub enum Destination {
    Jump(GuestAddr),
    Call(GuestAddr),
    /// The address is in [`Host::TARGET`](a64::Host::TARGET).
    Computed,
    Service(u32, GuestAddr),
    Fault(Cause),
    /// The block at this address was about to run, but its code has been overwritten.
    Stale(GuestAddr),
}

pub struct Exit<Place = CodeAddr> {
    /// The guest instruction that it belongs to.
    pub from: GuestAddr,
    pub to: Destination,
    pub branch: Option<Place>,
    pub shortcut: Place,
    pub tail: Place,
}

impl Exit {
    /// The instruction to overwrite so that it goes to `code`, and its replacement. `read`
    /// gives an instruction as it is.
    pub fn patch(
        &self,
        code: CodeAddr,
        needs_flags: bool,
        read: impl Fn(CodeAddr) -> u32,
    ) -> Option<(CodeAddr, u32)> {
        let aim = |word, from: CodeAddr| Some((from, a64::aimed(word, code - from)?));
        match self.to {
            Destination::Call(_) => aim(a64::BL, self.tail),
            _ if needs_flags && self.shortcut != self.tail => aim(a64::B, self.tail),
            _ => (self.branch.and_then(|branch| aim(read(branch), branch)))
                .or_else(|| aim(a64::B, self.shortcut)),
        }
    }
}
