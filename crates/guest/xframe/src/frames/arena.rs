//! The memory that frames come from. It starts with the free lists, which compiled code uses.
//!
//! The rest is units, and a batch of one or more units holds frames of one class. Only the table of
//! units is in the kernel, so nothing that a guest writes can mislead more than that guest.

use alloc::vec::Vec;
use core::ops::Range;

use xukut_guest::ir::Type;
use xukut_guest::{Cause, GuestAddr, Machine, MapError, Protection};

use super::{Class, state};
use crate::platform::Platform;

/// This much address space, which takes memory only as it is used.
pub const SIZE: u64 = 512 << 20;
pub const UNIT: u64 = 16 << 10;
pub const ALIGNMENT: u64 = 16;

/// Where in the first unit the running function's frame is recorded, for backtraces.
const CURRENT: u64 = 0x400;
/// Where the frame is that stands for a caller that is not XFrame code. It is all zeros.
const ROOT: u64 = 0x800;

/// The bytes of batches at which the collector first runs.
const LEAST_THRESHOLD: u64 = 4 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Batch {
    pub start: GuestAddr,
    pub class: Class,
}

pub struct Arena {
    pub start: GuestAddr,
    pub platform: Platform,
    /// The guest's stack, which the collector reads.
    pub stack: Range<GuestAddr>,
    pub(super) pinned: Vec<GuestAddr>,
    /// The batch that each unit is part of, from the second unit on.
    pub(super) units: Vec<Option<Batch>>,
    /// No unit before this is free.
    pub(super) first_free: usize,
    pub(super) used: u64,
    /// What `used` may reach before a collection. Frames are only ever dropped, rather than freed,
    /// by a guest that makes closures or continuations.
    threshold: Option<u64>,
}

impl Arena {
    pub fn new(
        machine: &mut Machine,
        platform: Platform,
        stack: Range<GuestAddr>,
        collects: bool,
    ) -> Result<Self, MapError> {
        // A return reads a whole vector from the arguments, which the last frame may not have.
        let start = machine.allocate(SIZE + ALIGNMENT, Protection::ReadWrite)?;
        let threshold = collects.then_some(LEAST_THRESHOLD);
        Ok(Self {
            start,
            platform,
            stack,
            pinned: Vec::new(),
            units: Vec::new(),
            first_free: 0,
            used: 0,
            threshold,
        })
    }

    pub fn contains(&self, address: GuestAddr) -> bool {
        (self.start..self.start + SIZE).contains(&address)
    }

    pub fn current(&self) -> GuestAddr {
        self.start + CURRENT
    }

    pub fn root(&self) -> GuestAddr {
        self.start + ROOT
    }

    pub(super) fn list(&self, class: Class) -> GuestAddr {
        self.start + class.state()
    }

    fn stride(&self, class: Class) -> u64 {
        (self.platform.slot() * class.slots() + Type::I32.bytes()).next_multiple_of(ALIGNMENT)
    }

    pub(super) fn batch_size(&self, class: Class) -> u64 {
        (ALIGNMENT + self.stride(class)).next_multiple_of(UNIT)
    }

    pub(super) fn frames_in(
        &self,
        Batch { start, class }: Batch,
    ) -> impl DoubleEndedIterator<Item = GuestAddr> + use<> {
        let stride = self.stride(class);
        (0..(self.batch_size(class) - ALIGNMENT) / stride)
            .map(move |index| start + ALIGNMENT + stride * index)
    }

    /// The frame that `address` is in, whether or not it is in use.
    pub fn frame_at(&self, address: GuestAddr) -> Option<(GuestAddr, Class)> {
        let unit = address.0.checked_sub(self.start.0 + UNIT)? / UNIT;
        let Batch { start, class } = (*self.units.get(unit as usize)?)?;
        let (offset, stride) = (
            address.0.checked_sub(start.0 + ALIGNMENT)?,
            self.stride(class),
        );
        let frame = ALIGNMENT + offset - offset % stride;
        (frame + stride <= self.batch_size(class)).then_some((start + frame, class))
    }

    /// The class and state of the frame that starts at `address`, if one does and it is in use.
    pub fn in_use(&self, machine: &mut Machine, address: GuestAddr) -> Option<(Class, u64)> {
        let (_, class) = self
            .frame_at(address)
            .filter(|(frame, _)| *frame == address)?;
        let state = machine.load(address + state::OFFSET, Type::I32).ok()?;
        (state != 0).then_some((class, state))
    }

    pub(super) fn set_state(
        &self,
        machine: &mut Machine,
        frame: GuestAddr,
        state: u64,
    ) -> Result<(), Cause> {
        machine.store(frame + state::OFFSET, Type::I32, state)
    }

    /// Puts frames whose state is zero on the free list, to be taken in their order.
    pub(super) fn offer(
        &self,
        machine: &mut Machine,
        class: Class,
        frames: impl DoubleEndedIterator<Item = GuestAddr>,
    ) -> Result<(), Cause> {
        let mut first = machine.load(self.list(class), Type::I32)?;
        for frame in frames.rev() {
            machine.store(frame, Type::I32, core::mem::replace(&mut first, frame.0))?;
        }
        machine.store(self.list(class), Type::I32, first)
    }

    fn new_batch(&mut self, class: Class) -> Result<Batch, Cause> {
        let count = (self.batch_size(class) / UNIT) as usize;
        let is_taken = |unit: usize| self.units.get(unit).is_some_and(Option::is_some);
        self.first_free = (self.first_free..)
            .find(|&unit| !is_taken(unit))
            .unwrap_or(0);
        let first = (self.first_free..(SIZE / UNIT) as usize - count)
            .find(|&first| !(first..first + count).any(is_taken));
        let first = first.ok_or(Cause::OutOfMemory)?;
        let batch = Batch {
            start: self.start + UNIT * (1 + first as u64),
            class,
        };
        self.units.resize(self.units.len().max(first + count), None);
        self.units[first..first + count].fill(Some(batch));
        self.used += self.batch_size(class);
        Ok(batch)
    }

    /// Makes sure that the free list of `class` has a frame. The guest's registers must be up to date.
    pub fn refill(&mut self, machine: &mut Machine, class: Class) -> Result<(), Cause> {
        let is_empty =
            |machine: &mut Machine, list| Ok::<_, Cause>(machine.load(list, Type::I32)? == 0);
        if self
            .threshold
            .is_some_and(|threshold| self.used >= threshold)
            && is_empty(machine, self.list(class))?
        {
            self.collect(machine)?;
            self.threshold = Some(LEAST_THRESHOLD + self.used + self.used / 2);
        }
        if is_empty(machine, self.list(class))? {
            let batch = self.new_batch(class)?;
            self.offer(machine, class, self.frames_in(batch))?;
        }
        Ok(())
    }

    /// Does for the kernel what `xframe_AllocFrame` does for a guest. It may collect, which frees
    /// any frame that only the kernel knows of.
    pub fn allocate(&mut self, machine: &mut Machine, class: Class) -> Result<GuestAddr, Cause> {
        self.refill(machine, class)?;
        let frame = GuestAddr(machine.load(self.list(class), Type::I32)?);
        let next = machine.load(frame, Type::I32)?;
        machine.store(self.list(class), Type::I32, next)?;
        self.set_state(machine, frame, class.state())?;
        Ok(frame)
    }
}
