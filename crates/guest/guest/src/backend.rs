//! What the engine needs of the hardware. The kernel provides it, and [`crate::hosted`] a stand-in.
//!
//! Compiled code shares its address space with the guest, so nothing that it leaves behind is
//! trusted: a [`State`], a [`Trap`] or a register may hold any numbers at all.
//!
//! ```text
//! 0                    STATE     TABLES                  CODE
//! | the guest's own ... | State | first | second table | routines | units ...
//! ```

use crate::ir::{REGISTER_LIMIT, Type};
use crate::{Access, GuestAddr, PAGE_SIZE, Protection};
use alloc::{boxed::Box, vec::Vec};
use core::ops::{Range, Sub};

/// Where compiled code finds the [`State`]. A stray pointer is unlikely to land near it.
pub const STATE: GuestAddr = GuestAddr(0x7A5C_0000_0000);
/// Where the two tables of computed jumps are, and the size of each.
pub const TABLES: GuestAddr = GuestAddr(STATE.0 + (1 << 20));
/// See [`TABLES`].
pub const TABLE_SIZE: u64 = 128 << 10;
/// Where compiled code goes. One `b` reaches all of it.
pub const CODE: Range<CodeAddr> = CodeAddr(STATE.0 + (4 << 20))..CodeAddr(STATE.0 + (68 << 20));
/// How many values one trace can put aside for want of registers.
pub const SPILL_SLOTS: usize = 256;

/// What compiled code and the engine share.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct State {
    /// The guest's registers.
    pub registers: [u64; REGISTER_LIMIT],
    /// A helper's arguments. Its result takes the place of the first.
    pub arguments: [u64; 4],
    /// Room for compiled code's own values.
    pub spills: [u64; SPILL_SLOTS],
}

impl Default for State {
    fn default() -> Self {
        Self {
            registers: [0; REGISTER_LIMIT],
            arguments: [0; _],
            spills: [0; _],
        }
    }
}

/// One guest's pages.
pub trait Backend {
    /// The state, which stays at one address.
    fn state(&mut self) -> &mut State;
    /// Loads with the guest's own rights; `None` if any byte is not in a present page.
    fn load(&mut self, address: GuestAddr, ty: Type) -> Option<u64>;
    /// Stores with the guest's own rights; `None` if any byte is not in a writable page.
    fn store(&mut self, address: GuestAddr, ty: Type, bits: u64) -> Option<()>;
    /// Makes a page present, as zeros if it was not, and sets which loads and stores it allows.
    /// `None` if there is no memory for it.
    fn commit(&mut self, page: GuestAddr, protection: Protection) -> Option<()>;
    /// The contents of a page, if it is present.
    fn page(&mut self, page: GuestAddr) -> Option<&mut [u8; PAGE_SIZE as usize]>;
    /// Those of `pages` that are present, in order.
    fn present_pages(&self, pages: Range<GuestAddr>) -> Vec<GuestAddr>;
    /// How many pages are present.
    fn page_count(&self) -> u64;
    /// About how many more bytes the engine itself can allocate.
    fn room(&self) -> usize {
        usize::MAX
    }
    /// Frees the present pages in a range.
    fn release(&mut self, pages: Range<GuestAddr>);
    /// Something that runs compiled code against these pages, if there can be one. It is asked for
    /// once, and makes the [`TABLES`] present, as zeros.
    fn processor(&mut self) -> Option<Box<dyn Processor>>;
}

/// An address in compiled code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CodeAddr(pub u64);

impl CodeAddr {
    /// The address so many instructions on.
    pub fn after(self, instructions: u32) -> Self {
        Self(self.0 + 4 * u64::from(instructions))
    }
}

impl Sub for CodeAddr {
    type Output = i64;

    fn sub(self, other: Self) -> i64 {
        self.0.wrapping_sub(other.0).cast_signed()
    }
}

/// Runs aarch64 code with a guest's rights, and with `sp` at [`STATE`].
pub trait Processor {
    /// Writes instructions in [`CODE`], with no gap after the earlier ones. `None` if there is no room.
    fn write(&mut self, address: CodeAddr, code: &[u32]) -> Option<()>;
    /// An instruction that has been written.
    fn read(&self, address: CodeAddr) -> u32;
    /// x0 to x30. All registers keep their values from one run to the next.
    fn registers(&mut self) -> &mut [u64; 31];
    /// Runs until a trap, and gives that with the address to go on from. If it `keeps_time`, even code
    /// that never stops is interrupted now and then.
    fn run(&mut self, from: CodeAddr, keeps_time: bool) -> (Trap, CodeAddr);
}

/// Why compiled code has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    /// An `svc` with this number.
    Call(u16),
    /// A load or store that the present pages do not allow.
    Access(GuestAddr, Access),
    /// An interrupt, which has been handled.
    Interrupt,
    /// Anything else. Compiled code does nothing else unless its data has been damaged.
    Other,
}
