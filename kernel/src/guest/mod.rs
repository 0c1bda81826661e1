//! A guest's address space. The guest's own pages come first; far above lie those of the JIT.

mod identifier;
mod processor;

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::ops::Range;
use core::sync::atomic::Ordering;

use xukut_abi::VirtAddr;
use xukut_board::PhysAddr;
use xukut_guest::backend::{Backend, Processor, State};
use xukut_guest::ir::Type;
use xukut_guest::{GuestAddr, Protection};
use xukut_heap::PAGE_SIZE;

use self::identifier::Asid;
use crate::arch::unprivileged;
use crate::cores;
use crate::memory::layout::direct;
use crate::memory::paging::{Rights, Space};
use crate::memory::physical::{self, Purpose};
use crate::memory::switch_lower_half;

const STATE: VirtAddr = VirtAddr(xukut_guest::backend::STATE.0);
const LOWER_HALF: Range<VirtAddr> = VirtAddr(0)..VirtAddr(1 << 47);

const _: () = assert!(size_of::<State>() <= PAGE_SIZE && STATE.0 >= xukut_guest::ADDRESS_LIMIT);

/// Empties this core's lower half. With several cores, each does so before another can get at the
/// guest, which might free its tables.
#[inline]
pub fn leave() {
    if cores::current().lower_half.load(Ordering::Relaxed) != 0 {
        cores::current().lower_half.store(0, Ordering::Relaxed);
        switch_lower_half(None);
    }
}

/// What a guest's [`Pages`] and its processor share.
struct AddressSpace {
    /// These two are only ever absent while it is dropped.
    space: RefCell<Option<Space>>,
    asid: Option<Asid>,
    /// The value for the translation table register: the root table and the ASID.
    base: u64,
}

impl AddressSpace {
    #[inline]
    fn enter(&self) {
        let current = &cores::current().lower_half;
        if current.load(Ordering::Relaxed) != self.base {
            current.store(self.base, Ordering::Relaxed);
            switch_lower_half(Some(self.base));
            self.asid.iter().for_each(Asid::claim);
        }
    }

    fn with<T>(&self, act: impl FnOnce(&mut Space) -> Option<T>) -> Option<T> {
        act(self.space.borrow_mut().as_mut()?)
    }

    /// Maps a page of zeros where there was none, and gives its memory.
    fn add_page(&self, page: VirtAddr, rights: Rights) -> Option<PhysAddr> {
        self.with(|space| {
            let memory = physical::allocate_zeroed(Purpose::Program)?;
            space.map(page, memory..memory + PAGE_SIZE, rights);
            Some(memory)
        })
    }
}

impl Drop for AddressSpace {
    fn drop(&mut self) {
        leave();
        drop(self.asid.take());
        if let Some(space) = self.space.take() {
            // SAFETY: the guest is gone, and no core has its space in the lower half or in the TLB.
            unsafe { space.retire(LOWER_HALF) };
        }
    }
}

pub struct Pages {
    space: Rc<AddressSpace>,
    state: PhysAddr,
    count: u64,
}

impl Pages {
    pub fn new() -> Option<Self> {
        (physical::available(Purpose::Program) > 0).then_some(())?;
        let (space, asid) = (Space::lower(), Asid::new());
        let space = Rc::new(AddressSpace {
            base: space.root().0 | asid.bits(),
            asid: Some(asid),
            space: RefCell::new(Some(space)),
        });
        Some(Self {
            state: space.add_page(STATE, Rights::GuestData)?,
            space,
            count: 0,
        })
    }
}

impl Backend for Pages {
    fn state(&mut self) -> &mut State {
        // SAFETY: the page lasts as long as this does, any bits are a state, and the guest cannot
        // run while this is borrowed.
        unsafe { &mut *direct(self.state).pointer() }
    }

    fn load(&mut self, address: GuestAddr, ty: Type) -> Option<u64> {
        self.space.enter();
        unprivileged::load(address, ty)
    }

    fn store(&mut self, address: GuestAddr, ty: Type, bits: u64) -> Option<()> {
        self.space.enter();
        unprivileged::store(address, ty, bits)
    }

    fn commit(&mut self, page: GuestAddr, protection: Protection) -> Option<()> {
        let page = VirtAddr(page.0);
        let rights = match protection {
            Protection::None => Rights::GuestHidden,
            Protection::Read | Protection::ReadExecute => Rights::GuestConstants,
            Protection::ReadWrite | Protection::ReadWriteExecute => Rights::GuestData,
        };
        let present = self.space.with(|space| space.change_rights(page, rights));
        present.or_else(|| self.space.add_page(page, rights).map(|_| self.count += 1))
    }

    fn page(&mut self, page: GuestAddr) -> Option<&mut [u8; PAGE_SIZE]> {
        let memory = self.space.with(|space| space.translate(VirtAddr(page.0)))?;
        // SAFETY: the page is this guest's alone. While `self` is borrowed, the guest cannot run and
        // the page cannot be released.
        Some(unsafe { &mut *direct(memory).pointer() })
    }

    fn present_pages(&self, pages: Range<GuestAddr>) -> Vec<GuestAddr> {
        let (pages, mut present) = (VirtAddr(pages.start.0)..VirtAddr(pages.end.0), Vec::new());
        self.space.with(|space| {
            space.for_each_page(&pages, |page, _| present.push(GuestAddr(page.0)));
            Some(())
        });
        present
    }

    fn page_count(&self) -> u64 {
        self.count
    }

    fn room(&self) -> usize {
        crate::memory::allocator::room()
    }

    fn release(&mut self, pages: Range<GuestAddr>) {
        let pages = VirtAddr(pages.start.0)..VirtAddr(pages.end.0);
        // SAFETY: the kernel holds no reference into a guest's own pages.
        let release = |space: &mut Space| Some(unsafe { space.release(pages) });
        self.count -= (self.space.with(release).unwrap_or(0) / PAGE_SIZE) as u64;
    }

    fn processor(&mut self) -> Option<Box<dyn Processor>> {
        Some(Box::new(processor::Unprivileged::new(self.space.clone())?))
    }
}
