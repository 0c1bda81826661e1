//! The memory that the kernel may use.

use core::ops::Range;

use dtoolkit::Node;
use dtoolkit::fdt::{Fdt, FdtNode};
use heapless::Vec;

use crate::PhysAddr;
use crate::bus::{cell_sizes, rows, text};

const PAGE_SIZE: u64 = 4096;

/// Disjoint runs of whole pages. If there are ever too many, the surplus goes unused.
#[derive(Clone, Debug, Default)]
pub struct Ram(Vec<Range<PhysAddr>, 32>);

impl Ram {
    /// No memory at all.
    pub const EMPTY: Self = Self(Vec::new());

    /// All that the tree's memory nodes list.
    pub(crate) fn listed(root: FdtNode) -> Self {
        let is_memory = |&node: &FdtNode| text(node, "device_type") == Some("memory");
        let mut ram = Self::EMPTY;
        let nodes = root.children().filter(is_memory);
        nodes
            .flat_map(|node| blocks(root, node))
            .for_each(|range| ram.add(range));
        ram
    }

    pub(crate) fn new(tree: Fdt) -> Option<Self> {
        let mut ram = Self::listed(tree.root());
        for reservation in tree.memory_reservations() {
            let start = PhysAddr(reservation.address());
            ram.remove(start..start + reservation.size() as usize);
        }
        if let Some(reserved) = tree.find_node("/reserved-memory") {
            reserved
                .children()
                .flat_map(|node| blocks(reserved, node))
                .for_each(|range| ram.remove(range));
        }
        // The other cores of a Pi wait in the first page, whether or not the tree says so.
        ram.remove(PhysAddr(0)..PhysAddr(PAGE_SIZE));
        (ram.size() > 0).then_some(ram)
    }

    fn add(&mut self, range: Range<PhysAddr>) {
        let start = range
            .start
            .0
            .checked_next_multiple_of(PAGE_SIZE)
            .unwrap_or(u64::MAX);
        let range = PhysAddr(start)..PhysAddr(range.end.0 / PAGE_SIZE * PAGE_SIZE);
        if !range.is_empty() {
            let _ = self.0.push(range);
        }
    }

    /// The runs.
    pub fn ranges(&self) -> &[Range<PhysAddr>] {
        &self.0
    }

    /// How many bytes there are.
    pub fn size(&self) -> usize {
        self.0.iter().map(|range| range.end - range.start).sum()
    }

    /// Takes out every page that `used` touches.
    pub fn remove(&mut self, used: Range<PhysAddr>) {
        for range in core::mem::take(&mut self.0) {
            self.add(range.start..range.end.min(used.start));
            self.add(range.start.max(used.end)..range.end);
        }
    }

    /// Keeps only the first `bytes`.
    pub fn truncate(&mut self, bytes: usize) {
        for range in core::mem::take(&mut self.0) {
            self.add(range.start..range.end.min(range.start + (bytes - self.size())));
        }
    }

    /// Takes out a run of at most `bytes`, which is a whole number of pages.
    pub fn take(&mut self, bytes: usize) -> Option<Range<PhysAddr>> {
        let range = self.0.pop()?;
        let split = range.end.min(range.start + bytes);
        self.add(split..range.end);
        Some(range.start..split)
    }
}

fn blocks<'tree>(
    parent: FdtNode,
    node: FdtNode<'tree>,
) -> impl Iterator<Item = Range<PhysAddr>> + use<'tree> {
    let rows = rows(node, "reg", cell_sizes(parent));
    rows.map(|[start, size]| PhysAddr(start)..PhysAddr(start) + size as usize)
}
