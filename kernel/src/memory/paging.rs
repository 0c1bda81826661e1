//! Page tables. No [`Rights`] are both to write and to execute.

use core::ops::Range;
use core::ptr::NonNull;

use aarch64_cpu::asm::barrier;
use aarch64_paging::Mapping;
use aarch64_paging::descriptor::{El1Attributes as Attributes, PhysicalAddress};
use aarch64_paging::paging::{Constraints, El1And0, MemoryRegion, PageTable, Translation, VaRange};
use xukut_abi::VirtAddr;
use xukut_board::PhysAddr;
use xukut_heap::PAGE_SIZE;

use super::layout::direct;
use super::physical::{self, Purpose};
use crate::arch::{DEVICE_MEMORY, NORMAL_MEMORY, UNCACHED_MEMORY};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rights {
    Code,
    Constants,
    Data,
    Device,
    Framebuffer,
    GuestCode,
    GuestConstants,
    GuestData,
    /// A guest's page that the guest may not touch for now.
    GuestHidden,
}

impl Rights {
    pub const fn attributes(self) -> Attributes {
        const PRESENT: Attributes = Attributes::VALID.union(Attributes::ACCESSED);
        const KERNEL: Attributes = PRESENT.union(NORMAL_MEMORY).union(Attributes::UXN);
        const GUEST: Attributes = (PRESENT.union(NORMAL_MEMORY).union(Attributes::PXN))
            .union(Attributes::USER.union(Attributes::NON_GLOBAL));
        const INERT: Attributes = Attributes::PXN.union(Attributes::UXN);
        match self {
            Self::Code => KERNEL.union(Attributes::READ_ONLY),
            Self::Constants => KERNEL.union(INERT).union(Attributes::READ_ONLY),
            Self::Data => KERNEL.union(INERT),
            Self::Device => PRESENT.union(DEVICE_MEMORY).union(INERT),
            Self::Framebuffer => PRESENT.union(UNCACHED_MEMORY).union(INERT),
            Self::GuestCode => GUEST.union(Attributes::READ_ONLY),
            Self::GuestConstants => GUEST.union(INERT).union(Attributes::READ_ONLY),
            Self::GuestData => GUEST.union(INERT),
            Self::GuestHidden => GUEST.union(INERT).difference(Attributes::USER),
        }
    }
}

/// Zeroed pages in the image, for the tables that map all other memory.
pub struct FirstTables {
    pub physical: Range<PhysAddr>,
    pub start: VirtAddr,
    pub used: usize,
}

struct Tables(Option<FirstTables>);

impl Translation<Attributes> for Tables {
    fn allocate_table(&mut self) -> (NonNull<PageTable<Attributes>>, PhysicalAddress) {
        let first = self
            .0
            .as_mut()
            .filter(|first| first.physical.start + first.used < first.physical.end);
        let page = first.map(|first| {
            first.used += PAGE_SIZE;
            first.physical.start + (first.used - PAGE_SIZE)
        });
        let page = page.or_else(|| physical::allocate_zeroed(Purpose::Promised));
        let page = PhysicalAddress(page.expect("memory is kept back for page tables").0 as usize);
        (self.physical_to_virtual(page), page)
    }

    unsafe fn deallocate_table(&mut self, table: NonNull<PageTable<Attributes>>) {
        let page = PhysAddr((VirtAddr::of(table.as_ptr()) - direct(PhysAddr(0))) as u64);
        if direct(page) < super::layout::IMAGE {
            // SAFETY: the table came from `physical`, and the caller has finished with it.
            unsafe { physical::free(page..page + PAGE_SIZE) };
        }
    }

    fn physical_to_virtual(
        &self,
        PhysicalAddress(address): PhysicalAddress,
    ) -> NonNull<PageTable<Attributes>> {
        let page = PhysAddr(address as u64);
        let address = match &self.0 {
            Some(first) if first.physical.contains(&page) => {
                first.start + (page - first.physical.start)
            }
            _ => direct(page),
        };
        NonNull::new(address.pointer()).expect("the upper half has no null address")
    }
}

type Runs = heapless::Vec<Range<PhysAddr>, 32>;

/// One half of the address space.
pub struct Space(Mapping<Tables, El1And0>);

fn region(range: &Range<VirtAddr>) -> MemoryRegion {
    MemoryRegion::new(range.start.0 as usize, range.end.0 as usize)
}

impl Space {
    pub fn upper(first: FirstTables) -> Self {
        Self(Mapping::with_asid_and_va_range(
            Tables(Some(first)),
            0,
            0,
            El1And0,
            VaRange::Upper,
        ))
    }

    pub fn lower() -> Self {
        Self(Mapping::with_asid_and_va_range(
            Tables(None),
            0,
            0,
            El1And0,
            VaRange::Lower,
        ))
    }

    /// The root table, for a translation table register. Changes are from now on made safely for
    /// a processor that is using them.
    pub fn root(&self) -> PhysAddr {
        if !self.0.active() {
            self.0.mark_active();
        }
        PhysAddr(self.0.root_address().0 as u64)
    }

    /// Frees the tables, and the memory behind `pages`. To unmap those first would take a
    /// TLB operation for each gibibyte, used or not.
    ///
    /// # Safety
    ///
    /// - The pages were populated, if they have memory at all.
    /// - No processor uses the space any more, or has translations from it.
    pub unsafe fn retire(self, pages: Range<VirtAddr>) {
        // SAFETY: the caller gives up the whole space.
        unsafe { self.free_pages(&pages) };
        if self.0.active() {
            self.0.mark_inactive();
        }
    }

    fn set(
        &mut self,
        range: Range<VirtAddr>,
        physical: PhysAddr,
        attributes: Attributes,
        constraints: Constraints,
    ) {
        let mapped = self.0.map_range(
            &region(&range),
            PhysicalAddress(physical.0 as usize),
            attributes,
            constraints,
        );
        mapped.expect("the kernel maps only ranges of its layout");
        barrier::dsb(barrier::ISH);
        barrier::isb(barrier::SY);
    }

    /// Maps memory that will stay as it is for good, with blocks where they fit.
    pub fn map_for_good(&mut self, start: VirtAddr, physical: Range<PhysAddr>, rights: Rights) {
        let range = start..start + (physical.end - physical.start);
        self.set(
            range,
            physical.start,
            rights.attributes(),
            Constraints::empty(),
        );
    }

    pub fn map(&mut self, start: VirtAddr, physical: Range<PhysAddr>, rights: Rights) {
        let range = start..start + (physical.end - physical.start);
        self.set(
            range,
            physical.start,
            rights.attributes(),
            Constraints::NO_BLOCK_MAPPINGS,
        );
    }

    /// Puts new memory behind pages that have none, or behind none of them.
    pub fn populate(
        &mut self,
        pages: Range<VirtAddr>,
        rights: Rights,
        purpose: Purpose,
    ) -> Option<()> {
        let mut next = pages.start;
        while next < pages.end {
            let Some(run) = physical::allocate_run(pages.end - next, purpose) else {
                // SAFETY: nobody has been told of these pages.
                unsafe { self.release(pages.start..next) };
                return None;
            };
            self.map(next, run.clone(), rights);
            next += run.end - run.start;
        }
        Some(())
    }

    /// Calls `visit` with each page of `range` that has memory, and with that memory.
    pub fn for_each_page(
        &self,
        range: &Range<VirtAddr>,
        mut visit: impl FnMut(VirtAddr, PhysAddr),
    ) {
        let walked = self
            .0
            .walk_range(&region(range), &mut |page, descriptor, _| {
                if descriptor.is_valid() {
                    let physical = PhysAddr(descriptor.output_address().0 as u64);
                    visit(VirtAddr(page.start().0 as u64), physical);
                }
                Ok(())
            });
        walked.expect("the kernel walks only ranges of its layout");
    }

    /// The memory behind a page that was not mapped for good.
    pub fn translate(&self, page: VirtAddr) -> Option<PhysAddr> {
        let mut found = None;
        self.for_each_page(&(page..page + PAGE_SIZE), |_, physical| {
            found = Some(physical)
        });
        found
    }

    /// Gives a page other rights. `None` if it has no memory.
    pub fn change_rights(&mut self, page: VirtAddr, rights: Rights) -> Option<()> {
        let physical = self.translate(page)?;
        // The paging crate changes who may use a page only by way of an invalid entry.
        let (range, invalid) = (page..page + PAGE_SIZE, Attributes::empty());
        self.set(range, PhysAddr(0), invalid, Constraints::empty());
        self.map(page, physical..physical + PAGE_SIZE, rights);
        Some(())
    }

    /// Allows or forbids writes to pages of data that are all present.
    pub fn set_writable(&mut self, pages: Range<VirtAddr>, writable: bool) {
        let (none, read_only) = (Attributes::empty(), Attributes::READ_ONLY);
        let (set, clear) = if writable {
            (none, read_only)
        } else {
            (read_only, none)
        };
        let modified = self.0.modify_range(&region(&pages), &|_, descriptor| {
            descriptor.modify_flags(set, clear)
        });
        modified.expect("the right to write can be changed in place");
        barrier::dsb(barrier::ISH);
        barrier::isb(barrier::SY);
    }

    /// Frees the memory behind `pages`, which stay mapped.
    ///
    /// # Safety
    ///
    /// - The pages were populated, if they have memory at all.
    /// - No processor uses the space any more, or has translations from it.
    unsafe fn free_pages(&self, pages: &Range<VirtAddr>) {
        let mut run = PhysAddr(0)..PhysAddr(0);
        self.for_each_page(pages, |_, page| {
            if page != run.end {
                // SAFETY: the caller gives the memory up.
                unsafe { physical::free(core::mem::replace(&mut run, page..page)) };
            }
            run.end = page + PAGE_SIZE;
        });
        // SAFETY: as above.
        unsafe { physical::free(run) };
    }

    /// The first stretch of `pages` that all have memory, and the runs of that memory. The stretch
    /// ends early if there are many runs.
    fn first_stretch(&self, pages: &Range<VirtAddr>) -> Option<(Range<VirtAddr>, Runs)> {
        let (mut stretch, mut runs) = (None, Runs::new());
        // The walk fails only where this stops it.
        let _ = self
            .0
            .walk_range(&region(pages), &mut |page, descriptor, _| {
                if !descriptor.is_valid() {
                    return if stretch.is_some() { Err(()) } else { Ok(()) };
                }
                let physical = PhysAddr(descriptor.output_address().0 as u64);
                match runs.last_mut() {
                    Some(run) if run.end == physical => run.end = physical + PAGE_SIZE,
                    _ => runs.push(physical..physical + PAGE_SIZE).map_err(drop)?,
                }
                let page = VirtAddr(page.start().0 as u64);
                stretch.get_or_insert(page..page).end = page + PAGE_SIZE;
                Ok(())
            });
        Some((stretch?, runs))
    }

    /// Unmaps pages and frees their memory. Gives how many bytes that was.
    ///
    /// # Safety
    ///
    /// - The pages were populated, if they have memory at all.
    /// - Nothing uses their contents any more.
    pub unsafe fn release(&mut self, mut pages: Range<VirtAddr>) -> usize {
        let mut bytes = 0;
        // Gaps are left alone, since to unmap a page takes a TLB operation even if it has no memory.
        while !pages.is_empty()
            && let Some((stretch, runs)) = self.first_stretch(&pages)
        {
            pages.start = stretch.end;
            // Another core may take freed memory at once, so no translation may still lead there.
            self.set(
                stretch,
                PhysAddr(0),
                Attributes::empty(),
                Constraints::empty(),
            );
            for run in runs {
                bytes += run.end - run.start;
                // SAFETY: the caller gives the memory up, and it is no longer mapped here.
                unsafe { physical::free(run) };
            }
        }
        bytes
    }
}
