//! Finds devices, and translates their addresses through each bus's `ranges`.

use dtoolkit::fdt::FdtNode;
use dtoolkit::{Node, Property};

use crate::{Interrupt, PhysAddr};

const FIRST_PRIVATE_INTERRUPT: u32 = 16;
const FIRST_SHARED_INTERRUPT: u32 = 32;

fn bytes<'tree>(node: FdtNode<'tree>, name: &str) -> Option<&'tree [u8]> {
    node.property(name)?.value_as().ok()
}

pub fn text<'tree>(node: FdtNode<'tree>, name: &str) -> Option<&'tree str> {
    node.property(name)?.value_as().ok()
}

pub fn cells<'tree>(node: FdtNode<'tree>, name: &str) -> impl Iterator<Item = u32> + use<'tree> {
    let bytes = bytes(node, name).unwrap_or_default();
    bytes.as_chunks().0.iter().copied().map(u32::from_be_bytes)
}

/// How many cells an address and a size take in the children of `node`.
pub fn cell_sizes(node: FdtNode) -> [usize; 2] {
    // A width of no cells at all would make a property's rows endless.
    let address = cells(node, "#address-cells").next().unwrap_or(2).max(1);
    [address, cells(node, "#size-cells").next().unwrap_or(1)].map(|count| count as usize)
}

/// The node at or below `node` that has this handle.
pub fn with_handle(node: FdtNode<'_>, handle: u32) -> Option<FdtNode<'_>> {
    if cells(node, "phandle").next() == Some(handle) {
        return Some(node);
    }
    node.children().find_map(|child| with_handle(child, handle))
}

/// The rows of a property whose columns have these numbers of cells.
pub fn rows<'tree, const N: usize>(
    node: FdtNode<'tree>,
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
    text(node, "status").is_none_or(|status| status == "okay")
}

/// Whether `node` is compatible with any of these devices.
pub fn is_compatible(node: FdtNode, wanted: &[&str]) -> bool {
    let names = text(node, "compatible");
    names.is_some_and(|names| names.split('\0').any(|name| wanted.contains(&name)))
}

pub struct Device<'tree> {
    pub node: FdtNode<'tree>,
    /// The starts of its first two blocks of registers.
    pub registers: [Option<PhysAddr>; 2],
    /// The size of the first.
    pub size: usize,
}

impl Device<'_> {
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

pub struct Bus<'bus, 'tree> {
    node: FdtNode<'tree>,
    parent: Option<&'bus Self>,
}

impl<'tree> Bus<'_, 'tree> {
    pub fn root(node: FdtNode<'tree>) -> Self {
        Self { node, parent: None }
    }

    /// The first enabled device on this bus, or below it, that has one of the names.
    pub fn find(&self, compatible: &[&str]) -> Option<Device<'tree>> {
        self.search(&|node| is_compatible(node, compatible) && is_enabled(node))
    }

    /// The first device on this bus, or below it, that is wanted.
    pub fn search(&self, is_wanted: &dyn Fn(FdtNode) -> bool) -> Option<Device<'tree>> {
        self.node.children().find_map(|node| {
            if !is_wanted(node) {
                let parent = Some(self);
                return Bus { node, parent }.search(is_wanted);
            }
            let blocks = || rows(node, "reg", cell_sizes(self.node));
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
        if bytes(self.node, "ranges")?.is_empty() {
            return parent.translate(address);
        }
        let ([address_cells, size_cells], [outer_cells, _]) =
            (cell_sizes(self.node), cell_sizes(parent.node));
        let widths = [address_cells, outer_cells, size_cells];
        let mut ranges = rows(self.node, "ranges", widths);
        let [inner, outer, _] =
            ranges.find(|&[inner, _, size]| address.wrapping_sub(inner) < size)?;
        parent.translate(outer.checked_add(address.wrapping_sub(inner))?)
    }
}
