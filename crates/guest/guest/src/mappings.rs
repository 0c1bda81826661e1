//! The list of what a guest has mapped, and with which protection.

use alloc::vec::Vec;
use core::ops::Range;

use crate::{Access, GuestAddr};

/// What a guest may do with a mapping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protection {
    /// Nothing. The addresses are taken, and keep their contents.
    None,
    /// Constants.
    Read,
    /// Variables.
    ReadWrite,
    /// Code.
    ReadExecute,
    /// Code that can change. Once any of it has run, all the guest's stores are checked.
    ReadWriteExecute,
}

impl Protection {
    /// The protection that allows reading, and these.
    pub fn readable(write: bool, execute: bool) -> Self {
        match (write, execute) {
            (false, false) => Self::Read,
            (true, false) => Self::ReadWrite,
            (false, true) => Self::ReadExecute,
            (true, true) => Self::ReadWriteExecute,
        }
    }

    /// Whether a guest may make this access.
    pub fn allows(self, access: Access) -> bool {
        match access {
            Access::Load => self != Self::None,
            Access::Store => matches!(self, Self::ReadWrite | Self::ReadWriteExecute),
            Access::Execute => matches!(self, Self::ReadExecute | Self::ReadWriteExecute),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mapping {
    pub range: Range<GuestAddr>,
    pub protection: Protection,
    pub is_stack: bool,
}

/// They are in order of address, disjoint, and never empty.
#[derive(Default)]
pub(crate) struct Mappings(Vec<Mapping>);

impl Mappings {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn first_ending_after(&self, address: GuestAddr) -> usize {
        self.0
            .partition_point(|mapping| mapping.range.end <= address)
    }

    /// The mapping that holds `address`, if any, and all that lie above it.
    pub fn from(&self, address: GuestAddr) -> &[Mapping] {
        &self.0[self.first_ending_after(address)..]
    }

    pub fn at(&self, address: GuestAddr) -> Option<&Mapping> {
        let mapping = self.from(address).first()?;
        (mapping.range.start <= address).then_some(mapping)
    }

    pub fn overlapping(&self, range: &Range<GuestAddr>) -> &[Mapping] {
        let rest = self.from(range.start);
        &rest[..rest.partition_point(|mapping| mapping.range.start < range.end)]
    }

    /// The first address of `range` that is unmapped or whose protection is not `accepted`, or else
    /// the end of the range.
    pub fn reach(
        &self,
        range: Range<GuestAddr>,
        accepted: impl Fn(Protection) -> bool,
    ) -> GuestAddr {
        let mut end = range.start;
        for mapping in self.from(range.start) {
            if end >= range.end || mapping.range.start > end || !accepted(mapping.protection) {
                break;
            }
            end = mapping.range.end;
        }
        end.min(range.end)
    }

    /// The lowest place in `within` for `length` bytes with `margin` free bytes on either side.
    pub fn gap(&self, within: Range<GuestAddr>, length: u64, margin: u64) -> Option<GuestAddr> {
        let end_from = |start: GuestAddr| start.0.saturating_add(length).saturating_add(margin);
        let mut start = within.start;
        for mapping in self.from(GuestAddr(start.0.saturating_sub(margin))) {
            if end_from(start) <= mapping.range.start.0 {
                break;
            }
            start = start.max(mapping.range.end + margin);
        }
        (end_from(start) <= within.end.0).then_some(start)
    }

    /// Adds a mapping where there is none.
    pub fn insert(&mut self, mapping: Mapping) {
        let index = self.first_ending_after(mapping.range.start);
        self.0.insert(index, mapping);
    }

    pub fn remove(&mut self, range: &Range<GuestAddr>) {
        let indices = self.isolate(range);
        self.0.drain(indices);
    }

    pub fn protect(&mut self, range: &Range<GuestAddr>, protection: Protection) {
        let indices = self.isolate(range);
        for mapping in &mut self.0[indices] {
            mapping.protection = protection;
        }
        self.join(range);
    }

    /// Makes one mapping of neighbours that are alike, in `range` and at its ends.
    pub fn join(&mut self, range: &Range<GuestAddr>) {
        let mut index = self.first_ending_after(range.start).saturating_sub(1);
        while let Some([low, high]) = self.0.get_mut(index..index + 2)
            && high.range.start <= range.end
        {
            let is_alike = (low.protection, low.is_stack) == (high.protection, high.is_stack);
            if is_alike && low.range.end == high.range.start {
                low.range.end = high.range.end;
                self.0.remove(index + 1);
            } else {
                index += 1;
            }
        }
    }

    /// Splits the mappings that cross the ends of `range`, and gives the indices of those inside it.
    fn isolate(&mut self, range: &Range<GuestAddr>) -> Range<usize> {
        self.split(range.start)..self.split(range.end)
    }

    /// Gives the index of the first mapping that starts at or above `address`.
    fn split(&mut self, address: GuestAddr) -> usize {
        let index = self.first_ending_after(address);
        match self.0.get_mut(index) {
            Some(low) if low.range.start < address => {
                let mut high = low.clone();
                (low.range.end, high.range.start) = (address, address);
                self.0.insert(index + 1, high);
                index + 1
            }
            _ => index,
        }
    }
}
