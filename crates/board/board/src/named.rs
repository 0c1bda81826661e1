//! What a program's own driver needs: a device by its name, and which addresses are not a program's to use.

use core::ops::Range;

use dtoolkit::Node;
use dtoolkit::fdt::FdtNode;

use crate::bus::{Bus, Device, cells, is_compatible, is_enabled, text};
use crate::{Board, Interrupt, PhysAddr};

/// On a Pi the firmware keeps a part of this for itself, which the tree does not list as memory.
const FIRMWARE_MEMORY: Range<PhysAddr> = PhysAddr(0)..PhysAddr(1 << 30);

/// A device of the tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Described {
    /// Its first block of registers.
    pub registers: Range<PhysAddr>,
    /// Its first interrupts, if they go straight to the GIC.
    pub interrupts: heapless::Vec<Interrupt, 16>,
}

impl Board<'_> {
    /// Finds a device by a path, an alias, a label, its node's name with or without the address, or a name
    /// that it is compatible with. A disabled one is found only if no enabled one has the name.
    pub fn device(&self, name: &str) -> Option<Described> {
        let tree = crate::parse(self.tree).ok()?;
        let root = tree.root();
        let path = ["/aliases", "/__symbols__"]
            .into_iter()
            .find_map(|list| text(tree.find_node(list)?, name))
            .or(name.starts_with('/').then_some(name));
        let device = match path {
            Some(path) => {
                let wanted = tree.find_node(path)?;
                Bus::root(root).search(&|node| core::ptr::eq(node.name(), wanted.name()))
            }
            None => Bus::root(root)
                .search(&|node| is_called(node, name) && is_enabled(node))
                .or_else(|| Bus::root(root).search(&|node| is_called(node, name))),
        }?;
        let start = device.registers[0]?;
        Some(Described {
            registers: start..start + device.size,
            interrupts: interrupts(&device, root).take(16).collect(),
        })
    }

    /// What the kernel uses some of these addresses for, if anything.
    pub fn owner(&self, wanted: &Range<PhysAddr>) -> Option<&'static str> {
        let overlaps =
            |range: &Range<PhysAddr>| range.start < wanted.end && wanted.start < range.end;
        if self.all_memory.ranges().iter().any(overlaps)
            || self.pi.is_some() && overlaps(&FIRMWARE_MEMORY)
        {
            return Some("RAM");
        }
        let pi = self.pi.as_ref();
        let devices = [
            (Some(self.uart), 0x200, "the console's UART"),
            (Some(self.distributor), 0x1000, "the interrupt controller"),
            (Some(self.cpu_interface), 0x2000, "the interrupt controller"),
            (pi.map(|pi| pi.mailbox), 0x40, "the firmware's mailbox"),
            (pi.and_then(|pi| pi.power), 0x114, "the power manager"),
            (pi.and_then(|pi| pi.emmc2), 0x100, "an SD controller"),
            (pi.and_then(|pi| pi.emmc), 0x100, "an SD controller"),
        ];
        devices
            .into_iter()
            .find(|&(start, size, _)| start.is_some_and(|start| overlaps(&(start..start + size))))
            .map(|(_, _, owner)| owner)
    }
}

fn is_called(node: FdtNode, name: &str) -> bool {
    let is_named = node.name() == name || node.name_without_address() == name;
    (is_compatible(node, &[name]) || is_named) && node.property("reg").is_some()
}

fn interrupts(device: &Device, root: FdtNode) -> impl Iterator<Item = Interrupt> {
    let parent = |node| cells(node, "interrupt-parent").next();
    let is_direct = parent(device.node).is_none_or(|own| Some(own) == parent(root));
    (0..).map_while(move |index| device.interrupt(index).filter(|_| is_direct))
}
