//! Finds devices, and translates their addresses through each bus's `ranges`.

use fdt::node::FdtNode;

use crate::{Interrupt, PhysAddr};

const FIRST_PRIVATE_INTERRUPT: u32 = 16;
const FIRST_SHARED_INTERRUPT: u32 = 32;

pub fn cells<'tree>(
    node: FdtNode<'_, 'tree>,
    name: &str,
) -> impl Iterator<Item = u32> + use<'tree> {
    let bytes = node
        .property(name)
        .map_or(&[][..], |property| property.value);
    bytes.as_chunks().0.iter().copied().map(u32::from_be_bytes)
}

/// The rows of a property whose columns have these numbers of cells.
pub fn rows<'tree, const N: usize>(
    node: FdtNode<'_, 'tree>,
    name: &str,
    widths: [usize; N],
) -> impl Iterator<Item = [u64; N]> + use<'tree, N> {
    let mut cells = cells(node, name).peekable();
    core::iter::from_fn(move || {
        cells.peek()?;
        Some(widths.map(|width| {
            cells
                .by_ref()
                .take(width)
                .fold(0, |high, low| high << 32 | u64::from(low))
        }))
    })
}

pub fn is_enabled(node: FdtNode) -> bool {
    node.property("status")
        .is_none_or(|status| status.as_str() == Some("okay"))
}

pub struct Device<'node, 'tree> {
    pub node: FdtNode<'node, 'tree>,
    /// The starts of its first two blocks of registers.
    pub registers: [Option<PhysAddr>; 2],
    /// The size of the first.
    pub size: usize,
}

impl Device<'_, '_> {
    pub fn interrupt(&self, index: usize) -> Option<Interrupt> {
        let [private, number, _] = rows(self.node, "interrupts", [1; 3]).nth(index)?;
        let first = if private == 0 {
            FIRST_SHARED_INTERRUPT
        } else {
            FIRST_PRIVATE_INTERRUPT
        };
        first.checked_add(number as u32).map(Interrupt)
    }
}

pub struct Bus<'bus, 'node, 'tree> {
    node: FdtNode<'node, 'tree>,
    parent: Option<&'bus Self>,
}

impl<'node, 'tree> Bus<'_, 'node, 'tree> {
    pub fn root(node: FdtNode<'node, 'tree>) -> Self {
        Self { node, parent: None }
    }

    /// The first enabled device on this bus, or below it, that has one of the names.
    pub fn find(&self, compatible: &[&str]) -> Option<Device<'node, 'tree>> {
        self.search(&|node| {
            let matches = node
                .compatible()
                .is_some_and(|names| names.all().any(|name| compatible.contains(&name)));
            is_enabled(node) && matches
        })
    }

    /// The first device on this bus, or below it, that is wanted.
    pub fn search(&self, is_wanted: &dyn Fn(FdtNode) -> bool) -> Option<Device<'node, 'tree>> {
        self.node.children().find_map(|node| {
            if !is_wanted(node) {
                let parent = Some(self);
                return Bus { node, parent }.search(is_wanted);
            }
            let sizes = self.node.cell_sizes();
            let blocks = || rows(node, "reg", [sizes.address_cells, sizes.size_cells]);
            Some(Device {
                node,
                registers: [0, 1].map(|index| self.translate(blocks().nth(index)?[0])),
                size: blocks().next().map_or(0, |[_, size]| size as usize),
            })
        })
    }

    fn translate(&self, address: u64) -> Option<PhysAddr> {
        let Some(parent) = self.parent else {
            return Some(PhysAddr(address));
        };
        if self.node.property("ranges")?.value.is_empty() {
            return parent.translate(address);
        }
        let own = self.node.cell_sizes();
        let widths = [
            own.address_cells,
            parent.node.cell_sizes().address_cells,
            own.size_cells,
        ];
        let mut ranges = rows(self.node, "ranges", widths);
        let [inner, outer, _] =
            ranges.find(|&[inner, _, size]| address.wrapping_sub(inner) < size)?;
        parent.translate(outer.checked_add(address.wrapping_sub(inner))?)
    }
}
