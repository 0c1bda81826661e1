//! How the cores after the first are started.

use dtoolkit::Node;
use dtoolkit::fdt::Fdt;
use heapless::Vec;

use crate::PhysAddr;
use crate::bus::{cell_sizes, rows, text};

/// As many as a GICv2 serves.
pub const CORE_LIMIT: usize = 8;

/// How to start one core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// By PSCI, through `hvc`.
    Hypervisor {
        /// Which core it is.
        affinity: u64,
    },
    /// By PSCI, through `smc`.
    Monitor {
        /// Which core it is.
        affinity: u64,
    },
    /// It waits for an address to be written to this word.
    SpinTable(PhysAddr),
}

/// A core's place in the tree is its number at the GIC, so the list ends at one that cannot be started.
pub fn others(tree: Fdt) -> Option<Vec<Start, CORE_LIMIT>> {
    let says = |node, name, expected| text(node, name) == Some(expected);
    let parent = tree.find_node("/cpus")?;
    let start = |core| {
        if says(core, "enable-method", "spin-table") {
            return rows(core, "cpu-release-addr", [2])
                .next()
                .map(|[word]| Start::SpinTable(PhysAddr(word)));
        }
        let [affinity] = rows(core, "reg", [cell_sizes(parent)[0]]).next()?;
        let psci = tree
            .find_node("/psci")
            .filter(|_| says(core, "enable-method", "psci"))?;
        Some(if says(psci, "method", "hvc") {
            Start::Hypervisor { affinity }
        } else {
            Start::Monitor { affinity }
        })
    };
    let cores = parent
        .children()
        .filter(|&node| says(node, "device_type", "cpu"));
    Some(cores.take(CORE_LIMIT).skip(1).map_while(start).collect())
}
