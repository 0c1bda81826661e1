//! Copies between the kernel and a guest's memory, a page at a time.

use alloc::vec::Vec;
use core::ops::Range;

use super::{Machine, PAGE_SIZE, page_of};
use crate::ir::Type;
use crate::{Access, Cause, GuestAddr};

/// Up to so many bytes, loading words costs less than the walk of the tables that finds their page.
const SHORT: usize = 128;

/// Cuts `length` bytes at `start` at the boundaries of pages. Gives each part's address, and its
/// place among the bytes.
fn parts(start: GuestAddr, length: usize) -> impl Iterator<Item = (GuestAddr, Range<usize>)> {
    let mut done = 0;
    core::iter::from_fn(move || {
        let address = start + done as u64;
        let room = (PAGE_SIZE - address.0 % PAGE_SIZE) as usize;
        let part = done..length.min(done + room);
        done = part.end;
        (!part.is_empty()).then_some((address, part))
    })
}

impl Machine {
    /// Fails unless the guest may make this access to all of `length` bytes.
    pub fn check(&self, start: GuestAddr, length: u64, access: Access) -> Result<(), Cause> {
        let end = GuestAddr(start.0.saturating_add(length));
        let reach = self.mappings.reach(start..end, |it| it.allows(access));
        match reach.0 - start.0 == length {
            true => Ok(()),
            false => Err(self.blame(reach, access)),
        }
    }

    /// Fills `buffer` as the guest would read it.
    pub fn read(&mut self, mut address: GuestAddr, buffer: &mut [u8]) -> Result<(), Cause> {
        if buffer.len() > SHORT {
            self.check(address, buffer.len() as u64, Access::Load)?;
            self.inspect(address, buffer);
            return Ok(());
        }
        let (words, rest) = buffer.as_chunks_mut();
        for word in words {
            *word = self.load(address, Type::I64)?.to_le_bytes();
            address = address + 8;
        }
        for (offset, byte) in (0..).zip(rest) {
            *byte = self.load(address + offset, Type::I8)? as u8;
        }
        Ok(())
    }

    /// Fills `buffer` from memory whatever its protection. A page that is not present gives zeros.
    pub fn inspect(&mut self, address: GuestAddr, buffer: &mut [u8]) {
        for (address, part) in parts(address, buffer.len()) {
            let is_mapped = self.protection(address).is_some();
            let (offset, part) = ((address.0 % PAGE_SIZE) as usize, &mut buffer[part]);
            match is_mapped.then(|| self.backend.page(page_of(address))) {
                Some(Some(page)) => part.copy_from_slice(&page[offset..][..part.len()]),
                _ => part.fill(0),
            }
        }
    }

    /// Writes as the guest would.
    pub fn write(&mut self, address: GuestAddr, bytes: &[u8]) -> Result<(), Cause> {
        self.check(address, bytes.len() as u64, Access::Store)?;
        parts(address, bytes.len()).try_for_each(|(address, part)| self.put(address, &bytes[part]))
    }

    /// Writes to mapped memory whatever its protection, as a loader must.
    pub fn initialise(&mut self, address: GuestAddr, bytes: &[u8]) -> Result<(), Cause> {
        for (address, part) in parts(address, bytes.len()) {
            let protection = self.protection(address);
            let protection = protection.ok_or(Cause::Wild(Access::Store, address))?;
            if protection.allows(Access::Execute) {
                self.note_change(address..address + part.len() as u64);
            }
            self.put(address, &bytes[part])?;
        }
        Ok(())
    }

    /// Writes within one mapped page.
    fn put(&mut self, address: GuestAddr, bytes: &[u8]) -> Result<(), Cause> {
        let (page, offset) = (page_of(address), (address.0 % PAGE_SIZE) as usize);
        loop {
            if let Some(contents) = self.backend.page(page) {
                contents[offset..][..bytes.len()].copy_from_slice(bytes);
                return Ok(());
            }
            let protection = self.protection(page);
            self.commit(page, protection.ok_or(Cause::Wild(Access::Store, address))?)?;
        }
    }

    /// The bytes up to a NUL, but no more than `limit` of them.
    pub fn read_string(&mut self, address: GuestAddr, limit: usize) -> Result<Vec<u8>, Cause> {
        let mut bytes = Vec::new();
        while bytes.len() < limit {
            match self.load(address + bytes.len() as u64, Type::I8)? {
                0 => break,
                byte => bytes.push(byte as u8),
            }
        }
        Ok(bytes)
    }

    /// As much of `buffer` as there is code for at `address`, filled with that code.
    pub fn fetch<'a>(&mut self, address: GuestAddr, buffer: &'a mut [u8]) -> &'a [u8] {
        let wanted = address..GuestAddr(address.0.saturating_add(buffer.len() as u64));
        let end = self.mappings.reach(wanted, |it| it.allows(Access::Execute));
        let code = &mut buffer[..(end.0 - address.0) as usize];
        match self.read(address, code) {
            Ok(()) => code,
            Err(_) => &[],
        }
    }
}
