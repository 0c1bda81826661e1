//! What the engine needs of the hardware. The kernel provides it, and [`crate::hosted`] a stand-in.
//!
//! Compiled code shares its address space with the guest, so nothing that it leaves behind is
//! trusted: a [`State`], a [`Stop`] or an upcall may hold any numbers at all.

use crate::ir::{REGISTER_LIMIT, Type};
use crate::{Access, GuestAddr, PAGE_SIZE, Protection};
use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;

/// What compiled code and the engine share.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct State {
    /// The guest's registers.
    pub registers: [u64; REGISTER_LIMIT],
    /// Stores to the `watch_length` bytes from here may change code.
    pub watch_start: u64,
    /// See `watch_start`.
    pub watch_length: u64,
}

impl Default for State {
    fn default() -> Self {
        Self {
            registers: [0; REGISTER_LIMIT],
            watch_start: 0,
            watch_length: 0,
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
    /// once.
    fn processor(&mut self) -> Option<Box<dyn Processor>>;
}

/// An address in compiled code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CodeAddr(pub u64);

/// The bit that is set in the number of a site after which the engine must see to the guest.
pub const SITE_NEEDS_ENGINE: u64 = 1;

/// Runs compiled regions. Each is a C function that takes the [`State`]'s address, and returns
/// the guest's next address and the number of the site that it left by.
pub trait Processor {
    /// The address of a C function of five integers that gives the answer of
    /// [`Supervisor::upcall`] to them.
    fn upcall(&self) -> CodeAddr;
    /// The address of the [`State`], as compiled code sees it.
    fn state(&self) -> GuestAddr;
    /// Copies in position-independent code; `None` if there is no room.
    fn install(&mut self, code: &[u8]) -> Option<CodeAddr>;
    /// Forgets all code.
    fn discard(&mut self);
    /// Runs `code`, the region that starts at `entry`. Unless a site has [`SITE_NEEDS_ENGINE`],
    /// it may go on to any region that it has been given in this way before.
    fn run(&mut self, entry: GuestAddr, code: CodeAddr, supervisor: &mut dyn Supervisor) -> Stop;
}

/// What a [`Processor`] may ask while it runs.
pub trait Supervisor {
    /// Answers a request from compiled code.
    fn upcall(&mut self, request: [u64; 5]) -> u64;
    /// Whether an access that the hardware refused should be tried again.
    fn page_fault(&mut self, address: GuestAddr, access: Access) -> bool;
    /// Whether [`Self::may_go_on`] must be asked now and then, even of code that never stops.
    fn keeps_time(&self) -> bool;
    /// Whether code that has been interrupted at `pc` should go on.
    fn may_go_on(&mut self, pc: CodeAddr) -> bool;
}

/// Why compiled code has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// A region returned.
    Left {
        /// The guest's next address.
        next: GuestAddr,
        /// The way out that it took.
        site: u64,
    },
    /// The instruction here trapped, or was stopped by the supervisor.
    Trapped(CodeAddr),
}
