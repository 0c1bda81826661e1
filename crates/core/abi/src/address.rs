//! Addresses in the one collected address space.

use core::fmt;
use core::ops::{Add, AddAssign, Range, Sub};

/// A virtual address. Holding one does not prove that anything is mapped there.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct VirtAddr(pub u64);

impl VirtAddr {
    /// The address of what `pointer` points to.
    pub fn of<T>(pointer: *const T) -> Self {
        Self(pointer.expose_provenance() as u64)
    }

    /// A pointer to a `T` at this address.
    pub const fn pointer<T>(self) -> *mut T {
        core::ptr::with_exposed_provenance_mut(self.0 as usize)
    }

    /// The nearest multiple of `alignment`, a power of two, that is not above this address.
    pub const fn align_down(self, alignment: usize) -> Self {
        Self(self.0 & !(alignment as u64 - 1))
    }

    /// The nearest multiple of `alignment`, a power of two, that is not below this address.
    pub const fn align_up(self, alignment: usize) -> Self {
        Self(self.0 + (alignment as u64 - 1)).align_down(alignment)
    }

    /// The start of each aligned run of `size` bytes, such as a cache line, that `range` touches.
    pub fn lines(range: Range<Self>, size: usize) -> impl Iterator<Item = Self> {
        (range.start.align_down(size).0..range.end.0)
            .step_by(size)
            .map(Self)
    }
}

impl Add<usize> for VirtAddr {
    type Output = Self;

    fn add(self, bytes: usize) -> Self {
        Self(self.0 + bytes as u64)
    }
}

impl AddAssign<usize> for VirtAddr {
    fn add_assign(&mut self, bytes: usize) {
        *self = *self + bytes;
    }
}

impl Sub<usize> for VirtAddr {
    type Output = Self;

    fn sub(self, bytes: usize) -> Self {
        Self(self.0 - bytes as u64)
    }
}

impl Sub for VirtAddr {
    type Output = usize;

    fn sub(self, lower: Self) -> usize {
        (self.0 - lower.0) as usize
    }
}

impl fmt::Debug for VirtAddr {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl fmt::Display for VirtAddr {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:#x}", self.0)
    }
}
