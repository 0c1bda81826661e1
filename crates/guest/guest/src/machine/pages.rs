//! Changes to any run of pages, whatever mappings it cuts through, as an operating system offers them.
//!
//! Each range here starts and ends at a page's boundary.

use core::ops::Range;

use super::{ADDRESS_LIMIT, Machine, MapError, PAGE_SIZE};
use crate::mappings::Protection;
use crate::{Access, Cause, GuestAddr};

/// With more mappings than this, a guest could fill the kernel's heap with their list.
const MAPPING_LIMIT: usize = 1 << 16;

impl Machine {
    /// Whether nothing is mapped in `pages`.
    pub fn is_free(&self, pages: &Range<GuestAddr>) -> bool {
        self.mappings.overlapping(pages).is_empty()
    }

    /// Whether all of `pages` are mapped.
    pub fn is_mapped(&self, pages: &Range<GuestAddr>) -> bool {
        self.mappings.reach(pages.clone(), |_| true) == pages.end
    }

    /// The protection that all of `pages` have, if they are mapped and alike.
    pub fn protection_of(&self, pages: &Range<GuestAddr>) -> Option<Protection> {
        let first = self.protection(pages.start)?;
        (self.mappings.reach(pages.clone(), |it| it == first) == pages.end).then_some(first)
    }

    /// About how many more bytes its pages could take.
    pub fn memory_left(&self) -> u64 {
        let allowed = self.memory_limit.saturating_sub(self.memory_size());
        allowed.min(self.backend.room() as u64)
    }

    /// The lowest place in `within` where `length` bytes are free.
    pub fn find_free(&self, within: Range<GuestAddr>, length: u64) -> Option<GuestAddr> {
        self.mappings.gap(within, length, 0)
    }

    fn check_room(&self, pages: &Range<GuestAddr>) -> Result<(), MapError> {
        let length = pages.end.0.wrapping_sub(pages.start.0);
        if pages.is_empty() || pages.end.0 > ADDRESS_LIMIT {
            return Err(MapError::Unavailable(pages.start, length));
        }
        // Cutting the middle out of one mapping is the only way to have more of them.
        let may_split = self
            .mappings
            .overlapping(pages)
            .iter()
            .all(|mapping| mapping.range.start < pages.start || mapping.range.end > pages.end);
        match self.mappings.len() < MAPPING_LIMIT || !may_split {
            true => Ok(()),
            false => Err(MapError::Full(length)),
        }
    }

    /// Maps zeros over `pages`, in place of whatever was there.
    pub fn map_pages(
        &mut self,
        pages: Range<GuestAddr>,
        protection: Protection,
    ) -> Result<(), MapError> {
        self.unmap_pages(pages.clone())?;
        self.map(pages.start, pages.end.0 - pages.start.0, protection)?;
        self.mappings.join(&pages);
        Ok(())
    }

    /// Removes whatever is mapped in `pages`.
    pub fn unmap_pages(&mut self, pages: Range<GuestAddr>) -> Result<(), MapError> {
        self.check_room(&pages)?;
        self.clear_pages(pages.clone());
        self.mappings.remove(&pages);
        Ok(())
    }

    /// Makes `pages` read as zeros, whether they hold code or data. They stay mapped.
    pub fn clear_pages(&mut self, pages: Range<GuestAddr>) {
        self.forget_code_in(&pages);
        if !self.is_free(&pages) {
            self.backend.release(pages);
        }
    }

    /// Changes the protection of `pages`, which must all be mapped.
    pub fn protect_pages(
        &mut self,
        pages: Range<GuestAddr>,
        protection: Protection,
    ) -> Result<(), MapError> {
        self.check_room(&pages)?;
        if !self.is_mapped(&pages) {
            let length = pages.end.0 - pages.start.0;
            return Err(MapError::Unavailable(pages.start, length));
        }
        self.forget_code_in(&pages);
        self.mappings.protect(&pages, protection);
        if protection.allows(Access::Execute) {
            // A jump here may already have been lifted as a fault.
            self.note_change(pages.clone());
        }
        for page in self.backend.present_pages(pages) {
            self.backend.commit(page, protection);
        }
        Ok(())
    }

    /// Moves the contents of `pages` to `destination`, which is mapped and has never been touched.
    pub fn move_pages(
        &mut self,
        pages: Range<GuestAddr>,
        destination: GuestAddr,
    ) -> Result<(), Cause> {
        let mut contents = alloc::vec![0; PAGE_SIZE as usize];
        for page in self.backend.present_pages(pages.clone()) {
            self.inspect(page, &mut contents);
            self.clear_pages(page..page + PAGE_SIZE);
            self.initialise(destination + (page.0 - pages.start.0), &contents)?;
        }
        Ok(())
    }

    fn forget_code_in(&mut self, pages: &Range<GuestAddr>) {
        let mut mappings = self.mappings.overlapping(pages).iter();
        if mappings.any(|mapping| mapping.protection.allows(Access::Execute)) {
            self.note_change(pages.clone());
        }
    }
}
