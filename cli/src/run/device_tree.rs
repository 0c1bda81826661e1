//! The device tree for QEMU's `raspi4b`, which brings none.
//!
//! It describes what the kernel and the library drive, in the shape of the firmware's tree, so that the kernel
//! finds its devices in the same way on both. QEMU fills in the low memory and the command line.

use vm_fdt::{FdtWriter, FdtWriterResult as Result};

const INTERRUPT_CONTROLLER: u32 = 1;

/// The first cell of a GIC interrupt: shared, or private to a core.
const SHARED: u32 = 0;
const PRIVATE: u32 = 1;
/// The third cell: how the interrupt is signalled, and for a private one, on which cores.
const LEVEL_HIGH: u32 = 4;
const LEVEL_LOW_ON_ALL_CORES: u32 = 0xf08;

/// The word that core 0 would wait on; those of the other cores follow it.
const SPIN_TABLE: u64 = 0xd8;

/// A node's name, what it is compatible with, its bus address and size, and its shared interrupts.
type Device = (
    &'static str,
    &'static [&'static str],
    u32,
    u32,
    &'static [u32],
);

const I2C: &[&str] = &["brcm,bcm2711-i2c", "brcm,bcm2835-i2c"];

#[rustfmt::skip]
const DEVICES: &[Device] = &[
    ("timer",    &["brcm,bcm2835-system-timer"],  0x7e00_3000, 0x1000, &[64, 65, 66, 67]),
    ("mailbox",  &["brcm,bcm2835-mbox"],          0x7e00_b880, 0x40,   &[33]),
    ("watchdog", &["brcm,bcm2711-pm"],            0x7e10_0000, 0x114,  &[]),
    ("gpio",     &["brcm,bcm2711-gpio"],          0x7e20_0000, 0xb4,   &[113, 114, 115, 116]),
    ("serial",   &["arm,pl011", "arm,primecell"], 0x7e20_1000, 0x200,  &[121]),
    ("spi",      &["brcm,bcm2835-spi"],           0x7e20_4000, 0x200,  &[118]),
    ("i2c",      I2C,                             0x7e20_5000, 0x200,  &[117]),
    ("serial",   &["brcm,bcm2835-aux-uart"],      0x7e21_5040, 0x40,   &[93]),
    ("mmc",      &["brcm,bcm2835-sdhci"],         0x7e30_0000, 0x100,  &[126]),
    ("i2c",      I2C,                             0x7e80_4000, 0x1000, &[117]),
];

pub fn raspi4b(cores: u32) -> Result<Vec<u8>> {
    let mut tree = FdtWriter::new()?;
    node(&mut tree, "", |tree| {
        compatible(tree, &["raspberrypi,4-model-b", "brcm,bcm2711"])?;
        tree.property_string("model", "Raspberry Pi 4 Model B")?;
        tree.property_u32("interrupt-parent", INTERRUPT_CONTROLLER)?;
        cell_counts(tree, 2, 1)?;
        node(tree, "chosen", |tree| {
            tree.property_string("stdout-path", "/soc/serial@7e201000")
        })?;
        // QEMU describes only the first GiB, and removes any node whose name is `memory`.
        node(tree, "ram@40000000", |tree| {
            tree.property_string("device_type", "memory")?;
            tree.property_array_u32("reg", &[0, 0x4000_0000, 0x4000_0000])
        })?;
        node(tree, "cpus", |tree| cpus(tree, cores))?;
        node(tree, "timer", timer)?;
        node(tree, "soc", peripherals)
    })?;
    tree.finish()
}

fn cpus(tree: &mut FdtWriter, cores: u32) -> Result<()> {
    cell_counts(tree, 1, 0)?;
    (0..cores).try_for_each(|core| {
        node(tree, &format!("cpu@{core}"), |tree| {
            compatible(tree, &["arm,cortex-a72"])?;
            tree.property_string("device_type", "cpu")?;
            tree.property_u32("reg", core)?;
            tree.property_string("enable-method", "spin-table")?;
            tree.property_u64("cpu-release-addr", SPIN_TABLE + 8 * u64::from(core))
        })
    })
}

fn timer(tree: &mut FdtWriter) -> Result<()> {
    compatible(tree, &["arm,armv8-timer"])?;
    // The secure, non-secure, virtual and hypervisor timers.
    let interrupts = [13, 14, 11, 10].map(|number| [PRIVATE, number, LEVEL_LOW_ON_ALL_CORES]);
    tree.property_array_u32("interrupts", interrupts.as_flattened())
}

fn peripherals(tree: &mut FdtWriter) -> Result<()> {
    compatible(tree, &["simple-bus"])?;
    cell_counts(tree, 1, 1)?;
    // Each row is a bus address, a physical address in two cells, and a size.
    let ranges = [
        [0x7e00_0000, 0, 0xfe00_0000, 0x0180_0000],
        [0x7c00_0000, 0, 0xfc00_0000, 0x0200_0000],
        [0x4000_0000, 0, 0xff80_0000, 0x0080_0000],
    ];
    tree.property_array_u32("ranges", ranges.as_flattened())?;

    node(tree, "interrupt-controller@40041000", |tree| {
        compatible(tree, &["arm,gic-400"])?;
        tree.property_array_u32("reg", &[0x4004_1000, 0x1000, 0x4004_2000, 0x2000])?;
        tree.property_null("interrupt-controller")?;
        tree.property_u32("#interrupt-cells", 3)?;
        tree.property_phandle(INTERRUPT_CONTROLLER)
    })?;
    DEVICES
        .iter()
        .try_for_each(|&(kind, names, start, size, interrupts)| {
            node(tree, &format!("{kind}@{start:x}"), |tree| {
                compatible(tree, names)?;
                tree.property_array_u32("reg", &[start, size])?;
                let cells = interrupts.iter().flat_map(|&it| [SHARED, it, LEVEL_HIGH]);
                tree.property_array_u32("interrupts", &Vec::from_iter(cells))
            })
        })
}

fn node(
    tree: &mut FdtWriter,
    name: &str,
    contents: impl FnOnce(&mut FdtWriter) -> Result<()>,
) -> Result<()> {
    let node = tree.begin_node(name)?;
    contents(tree)?;
    tree.end_node(node)
}

fn compatible(tree: &mut FdtWriter, names: &[&str]) -> Result<()> {
    tree.property_string_list(
        "compatible",
        names.iter().map(|&name| name.into()).collect(),
    )
}

fn cell_counts(tree: &mut FdtWriter, address: u32, size: u32) -> Result<()> {
    tree.property_u32("#address-cells", address)?;
    tree.property_u32("#size-cells", size)
}
