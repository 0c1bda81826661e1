//! A guest's registers and memory, as front ends and the engine see them.
//!
//! The list of mappings kept here is the truth. The [`Backend`] holds only pages that have been
//! touched, and an access that it refuses comes here to be either granted or blamed.

mod copying;
mod pages;

use crate::backend::{Backend, State};
use crate::c_library::Heap;
use crate::ir::{REGISTER_LIMIT, Register, Type};
use crate::mappings::{Mapping, Mappings, Protection};
use crate::{Access, Cause, GuestAddr, RETURN_ADDRESS};
use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;

/// Mappings start and end at multiples of this.
pub const PAGE_SIZE: u64 = 4096;

/// A guest's own mappings lie below this address, and the JIT's above it.
pub const ADDRESS_LIMIT: u64 = 1 << 38;

/// [`Machine::allocate`] searches from here, above the usual bases of executables.
const FIRST_ALLOCATION: u64 = 0x1000_0000;

/// The unmapped space around each allocation.
const GUARD: u64 = 0x10_0000;

/// Why a range cannot be mapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MapError {
    /// It overlaps a mapping, or is not the guest's to map.
    #[error("cannot map {1} bytes at {0}: the range is in use or out of reach")]
    Unavailable(GuestAddr, u64),
    /// No gap is large enough.
    #[error("no room for {0} bytes in the guest's address space")]
    Full(u64),
}

/// The state of one guest.
pub struct Machine {
    pub(crate) backend: Box<dyn Backend>,
    mappings: Mappings,
    /// Where code may have changed since the engine last looked, other than by the guest's stores.
    pub(crate) changed: Vec<Range<GuestAddr>>,
    /// The most bytes that its present pages may take.
    pub(crate) memory_limit: u64,
    pub(crate) heap: Heap,
}

fn page_of(address: GuestAddr) -> GuestAddr {
    GuestAddr(address.0 & !(PAGE_SIZE - 1))
}

pub(crate) fn overlap(first: &Range<GuestAddr>, second: &Range<GuestAddr>) -> bool {
    first.start < second.end && second.start < first.end
}

impl Machine {
    /// A machine with nothing mapped.
    pub fn new(backend: Box<dyn Backend>) -> Self {
        Self {
            backend,
            mappings: Mappings::default(),
            changed: Vec::new(),
            memory_limit: u64::MAX,
            heap: Heap::default(),
        }
    }

    pub(crate) fn state(&mut self) -> &mut State {
        self.backend.state()
    }

    /// A register's bits.
    pub fn get(&mut self, register: Register) -> u64 {
        self.backend.state().registers[register.index()]
    }

    /// Sets a register's bits.
    pub fn set(&mut self, register: Register, bits: u64) {
        self.backend.state().registers[register.index()] = bits;
    }

    /// Maps zeros over the pages that a range touches. They cost nothing until they are used.
    pub fn map(
        &mut self,
        start: GuestAddr,
        length: u64,
        protection: Protection,
    ) -> Result<(), MapError> {
        self.insert(start, length, protection, false)
    }

    fn insert(
        &mut self,
        start: GuestAddr,
        length: u64,
        protection: Protection,
        is_stack: bool,
    ) -> Result<(), MapError> {
        let unavailable = MapError::Unavailable(start, length);
        let end = start.0.saturating_add(length.max(1));
        if end > ADDRESS_LIMIT {
            return Err(unavailable);
        }
        let range = page_of(start)..GuestAddr(end.next_multiple_of(PAGE_SIZE));
        if range.contains(&RETURN_ADDRESS) || !self.is_free(&range) {
            return Err(unavailable);
        }
        if protection.allows(Access::Execute) {
            // A jump here may already have been lifted as a fault.
            self.note_change(range.clone());
        }
        let mapping = Mapping {
            range,
            protection,
            is_stack,
        };
        self.mappings.insert(mapping);
        Ok(())
    }

    /// Maps zeros at the lowest free place below 2 GiB, with unmapped space on either side.
    pub fn allocate(&mut self, length: u64, protection: Protection) -> Result<GuestAddr, MapError> {
        let start = self.find_gap(length)?;
        self.insert(start, length, protection, false)?;
        Ok(start)
    }

    /// Maps a stack, and gives its top. Running off its bottom is reported as an overflow.
    pub fn allocate_stack(&mut self, length: u64) -> Result<GuestAddr, MapError> {
        let start = self.find_gap(length)?;
        self.map_stack(start, length, Protection::ReadWrite)?;
        Ok(start + length.next_multiple_of(PAGE_SIZE))
    }

    /// Maps a stack with its bottom at `start`.
    pub fn map_stack(
        &mut self,
        start: GuestAddr,
        length: u64,
        protection: Protection,
    ) -> Result<(), MapError> {
        self.insert(start, length, protection, true)
    }

    fn find_gap(&self, length: u64) -> Result<GuestAddr, MapError> {
        let within = GuestAddr(FIRST_ALLOCATION)..RETURN_ADDRESS;
        let start = self.mappings.gap(within, length, GUARD);
        start.ok_or(MapError::Full(length))
    }

    /// Removes the mapping that starts at `start`, and says whether there was one.
    pub fn unmap(&mut self, start: GuestAddr) -> bool {
        let range = self.mappings.at(start).map(|mapping| mapping.range.clone());
        let range = range.filter(|range| range.start == start);
        range.is_some_and(|range| self.unmap_pages(range).is_ok())
    }

    /// Makes whole pages of data read as zeros, and gives back their memory. They stay mapped.
    pub fn discard(&mut self, pages: Range<GuestAddr>) {
        self.backend.release(pages);
    }

    /// The bytes that its present pages take.
    pub fn memory_size(&self) -> u64 {
        self.backend.page_count() * PAGE_SIZE
    }

    /// The bits of every register.
    pub fn registers(&mut self) -> [u64; REGISTER_LIMIT] {
        self.state().registers
    }

    /// The present pages that the guest may write, but for those of the mapping at `except`.
    pub fn written_pages(&self, except: GuestAddr) -> Vec<GuestAddr> {
        let writable =
            |it: &&Mapping| it.protection.allows(Access::Store) && it.range.start != except;
        let mappings = self.mappings.from(GuestAddr(0)).iter().filter(writable);
        mappings
            .flat_map(|mapping| self.backend.present_pages(mapping.range.clone()))
            .collect()
    }

    /// The protection at an address, if it is mapped.
    pub fn protection(&self, address: GuestAddr) -> Option<Protection> {
        Some(self.mappings.at(address)?.protection)
    }

    /// Makes present the page of an access that the backend refused, if the guest may make it.
    pub fn grant(&mut self, address: GuestAddr, access: Access) -> Result<(), Cause> {
        match self.protection(address) {
            Some(protection) if protection.allows(access) => {
                self.commit(page_of(address), protection)
            }
            _ => Err(self.blame(address, access)),
        }
    }

    fn commit(&mut self, page: GuestAddr, protection: Protection) -> Result<(), Cause> {
        if self.memory_size() >= self.memory_limit && self.backend.page(page).is_none() {
            return Err(Cause::OutOfMemory);
        }
        let committed = self.backend.commit(page, protection);
        committed.ok_or(Cause::OutOfMemory)
    }

    fn blame(&self, address: GuestAddr, access: Access) -> Cause {
        match self.mappings.from(address).first() {
            Some(above)
                if above.is_stack
                    && (address + 1..=address + GUARD / 2).contains(&above.range.start) =>
            {
                Cause::StackOverflow(address)
            }
            _ => Cause::Wild(access, address),
        }
    }

    #[cold]
    fn grant_value(&mut self, address: GuestAddr, ty: Type, access: Access) -> Result<(), Cause> {
        self.grant(address, access)?;
        let last_page = page_of(address + (ty.bytes() - 1));
        if last_page > address {
            self.grant(last_page, access)?;
        }
        Ok(())
    }

    pub(crate) fn note_change(&mut self, range: Range<GuestAddr>) {
        match self.changed.last_mut() {
            Some(last) if last.end == range.start || *last == range => last.end = range.end,
            _ => self.changed.push(range),
        }
    }

    /// Whether the guest can both write and run anything in `range`.
    pub(crate) fn has_writable_code(&self, range: &Range<GuestAddr>) -> bool {
        let mut mappings = self.mappings.overlapping(range).iter();
        mappings.any(|mapping| mapping.protection == Protection::ReadWriteExecute)
    }

    /// Loads as the guest would.
    #[inline]
    pub fn load(&mut self, address: GuestAddr, ty: Type) -> Result<u64, Cause> {
        if let Some(bits) = self.backend.load(address, ty) {
            return Ok(bits);
        }
        self.grant_value(address, ty, Access::Load)?;
        let loaded = self.backend.load(address, ty);
        loaded.ok_or(Cause::Wild(Access::Load, address))
    }

    /// Stores as the guest would.
    #[inline]
    pub fn store(&mut self, address: GuestAddr, ty: Type, bits: u64) -> Result<(), Cause> {
        if self.backend.store(address, ty, bits).is_some() {
            return Ok(());
        }
        self.grant_value(address, ty, Access::Store)?;
        let stored = self.backend.store(address, ty, bits);
        stored.ok_or(Cause::Wild(Access::Store, address))
    }
}
