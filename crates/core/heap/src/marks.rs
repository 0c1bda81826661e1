//! One bit for each live granule of a space. The bits below a block also say where it will slide to.

use core::iter;
use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_abi::layout::GRANULE;

const BITS: usize = u64::BITS as usize;
/// The bytes that one [`Group`] covers.
pub const GROUP_SIZE: usize = BITS * GRANULE;

#[derive(Clone, Copy, Default)]
pub struct Group {
    bits: u64,
    /// Where its first live granule will go.
    destination: VirtAddr,
}

pub struct Marks<'t> {
    start: VirtAddr,
    groups: &'t mut [Group],
}

impl<'t> Marks<'t> {
    pub fn new(start: VirtAddr, groups: &'t mut [Group]) -> Self {
        groups.fill(Group::default());
        Self { start, groups }
    }

    pub fn reborrow(&mut self) -> Marks<'_> {
        Marks {
            start: self.start,
            groups: self.groups,
        }
    }

    /// The index of the group of `address`, which may be any number at all, and its bit there.
    #[inline(always)]
    fn locate(&self, address: VirtAddr) -> (usize, u64) {
        let granule = address.0.wrapping_sub(self.start.0) as usize / GRANULE;
        (granule / BITS, 1 << (granule % BITS))
    }

    pub fn is_marked(&self, address: VirtAddr) -> bool {
        let (index, bit) = self.locate(address);
        self.groups
            .get(index)
            .is_some_and(|group| group.bits & bit != 0)
    }

    /// Marks one granule, and tells whether that is news. `None` if it is not in this space.
    #[inline(always)]
    pub fn mark(&mut self, address: VirtAddr) -> Option<bool> {
        let (index, bit) = self.locate(address);
        let bits = &mut self.groups.get_mut(index)?.bits;
        Some(core::mem::replace(bits, *bits | bit) & bit == 0)
    }

    #[inline(always)]
    pub fn mark_all(&mut self, block: &Range<VirtAddr>) {
        let ((first, low), (last, high)) =
            (self.locate(block.start), self.locate(block.end - GRANULE));
        let mut bits = low.wrapping_neg();
        for index in first..last {
            self.groups[index].bits |= core::mem::replace(&mut bits, !0);
        }
        self.groups[last].bits |= bits & (high | (high - 1));
    }

    /// Works out the destinations, and gives the end of the last.
    pub fn plan(&mut self) -> VirtAddr {
        self.groups.iter_mut().fold(self.start, |next, group| {
            group.destination = next;
            next + GRANULE * group.bits.count_ones() as usize
        })
    }

    /// Where a live address will be once that plan is carried out. `None` if it is not in this space.
    #[inline(always)]
    pub fn destination(&self, address: VirtAddr) -> Option<VirtAddr> {
        let (index, bit) = self.locate(address);
        let group = self.groups.get(index)?;
        let below = GRANULE * (group.bits & (bit - 1)).count_ones() as usize;
        Some(group.destination + below + address.0 as usize % GRANULE)
    }

    /// Runs of live granules by ascending address, each with its destination.
    #[inline(always)]
    pub fn runs(&self) -> impl Iterator<Item = (Range<VirtAddr>, VirtAddr)> {
        self.groups.iter().enumerate().flat_map(
            |(
                index,
                &Group {
                    mut bits,
                    mut destination,
                },
            )| {
                let base = self.start + index * GROUP_SIZE;
                iter::from_fn(move || {
                    let first = (bits != 0).then(|| bits.trailing_zeros())?;
                    let size = GRANULE * (bits >> first).trailing_ones() as usize;
                    bits &= bits.wrapping_add(1 << first);
                    destination += size;
                    let start = base + GRANULE * first as usize;
                    Some((start..start + size, destination - size))
                })
            },
        )
    }
}
