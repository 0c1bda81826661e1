//! A range of addresses, dealt out in runs of whole units. Memory is mapped only where it is needed.

use core::marker::PhantomData;
use core::ops::Range;

use xukut_abi::VirtAddr;

/// The bytes in a unit.
pub const UNIT: usize = 128 << 10;
const UNITS: usize = 32 << 10;
/// The bytes of addresses that an [`Arena`](crate::Arena) needs.
pub const EXTENT: usize = UNITS * UNIT;
/// So many free units keep their memory, so that work which is repeated does not map it each time.
const IDLE_LIMIT: usize = 8;

/// The supplier of an arena's memory.
///
/// # Safety
///
/// - Pages can be read and written from [`Self::map`] until [`Self::unmap`].
/// - Neither function allocates.
pub unsafe trait Pages {
    /// Puts memory behind all of `pages`, or if there is too little, behind none.
    fn map(pages: Range<VirtAddr>) -> Option<()>;

    /// Frees the memory behind `pages`.
    ///
    /// # Safety
    ///
    /// - The pages were mapped by [`Self::map`].
    /// - Nothing uses their contents any more.
    unsafe fn unmap(pages: Range<VirtAddr>);
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unmapped,
    /// Mapped, but free.
    Idle,
    Used,
}

pub struct Units<P> {
    start: VirtAddr,
    states: [State; UNITS],
    /// No unit from here on has ever been mapped.
    reach: usize,
    mapped: usize,
    idle: usize,
    pages: PhantomData<fn() -> P>,
}

impl<P: Pages> Units<P> {
    pub const fn new(start: VirtAddr) -> Self {
        Self {
            start,
            states: [State::Unmapped; _],
            reach: 0,
            mapped: 0,
            idle: 0,
            pages: PhantomData,
        }
    }

    pub fn mapped_bytes(&self) -> usize {
        self.mapped * UNIT
    }

    fn addresses(&self, unit: usize) -> Range<VirtAddr> {
        self.start + unit * UNIT..self.start + (unit + 1) * UNIT
    }

    /// The lowest run of `count` units that are not in use.
    fn find(&self, count: usize) -> Option<Range<usize>> {
        let mut first = 0;
        for (unit, &state) in self.states[..self.reach].iter().enumerate() {
            if unit - first == count {
                break;
            } else if state == State::Used {
                first = unit + 1;
            }
        }
        (count <= UNITS - first).then_some(first..first + count)
    }

    /// A run of mapped units that holds `size` bytes.
    pub fn take(&mut self, size: usize) -> Option<VirtAddr> {
        let run = self.find(size.div_ceil(UNIT))?;
        if self.map(run.clone()).is_none() {
            self.unmap_idle();
            self.map(run.clone()).or_else(|| {
                self.unmap_idle();
                None
            })?;
        }
        self.idle -= run.len();
        self.states[run.clone()].fill(State::Used);
        Some(self.addresses(run.start).start)
    }

    /// Leaves the units idle, as far as there is memory for them.
    fn map(&mut self, run: Range<usize>) -> Option<()> {
        for unit in run {
            if self.states[unit] == State::Unmapped {
                P::map(self.addresses(unit))?;
                self.states[unit] = State::Idle;
                self.reach = self.reach.max(unit + 1);
                self.mapped += 1;
                self.idle += 1;
            }
        }
        Some(())
    }

    /// Takes back a run.
    ///
    /// # Safety
    ///
    /// - [`Self::take`] gave `start`, for a size that has as many units as `size`.
    /// - Nothing uses the run any more.
    pub unsafe fn give_back(&mut self, start: VirtAddr, size: usize) {
        let first = (start - self.start) / UNIT;
        let run = first..first + size.div_ceil(UNIT);
        self.idle += run.len();
        self.states[run].fill(State::Idle);
        self.keep_idle(IDLE_LIMIT);
    }

    fn unmap_idle(&mut self) {
        self.keep_idle(0);
    }

    /// Keeps the lowest idle units, since those are the next to be used.
    fn keep_idle(&mut self, count: usize) {
        for unit in (0..self.reach).rev() {
            if self.idle <= count {
                break;
            } else if self.states[unit] == State::Idle {
                // SAFETY: an idle unit is mapped and unused.
                unsafe { P::unmap(self.addresses(unit)) };
                self.states[unit] = State::Unmapped;
                self.mapped -= 1;
                self.idle -= 1;
            }
        }
    }

    /// Frees all the memory.
    ///
    /// # Safety
    ///
    /// - Nothing uses any run that [`Self::take`] has given.
    pub unsafe fn unmap_all(&mut self) {
        let states = self.states[..self.reach].iter_mut();
        states
            .filter(|state| **state == State::Used)
            .for_each(|state| *state = State::Idle);
        self.idle = self.mapped;
        self.unmap_idle();
    }
}
