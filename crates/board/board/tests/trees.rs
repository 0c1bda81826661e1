//! Trees that are laid out as a Raspberry Pi 4's is. The addresses are those of its datasheet.

use vm_fdt::{FdtReserveEntry, FdtWriter, FdtWriterResult as Result};
use xukut_board::{Board, BoardError, Interrupt, PhysAddr};

fn device(
    tree: &mut FdtWriter,
    name: &str,
    compatible: &str,
    cells: &[(&str, &[u32])],
    status: &str,
) -> Result<()> {
    let node = tree.begin_node(name)?;
    tree.property_string("compatible", compatible)?;
    tree.property_string("status", status)?;
    for (name, values) in cells {
        tree.property_array_u32(name, values)?;
    }
    tree.end_node(node)
}

fn pi(memory: &[u32], uart_status: &str) -> Result<Vec<u8>> {
    let mut tree = FdtWriter::new_with_mem_reserv(&[FdtReserveEntry::new(0x2000_0800, 0x1000)?])?;
    let root = tree.begin_node("")?;
    tree.property_u32("#address-cells", 2)?;
    tree.property_u32("#size-cells", 1)?;
    let node = tree.begin_node("memory@0")?;
    tree.property_string("device_type", "memory")?;
    tree.property_array_u32("reg", memory)?;
    tree.end_node(node)?;
    let interrupts = [1, 13, 8, 1, 14, 8, 1, 11, 8, 1, 10, 8];
    device(
        &mut tree,
        "timer",
        "arm,armv8-timer",
        &[("interrupts", &interrupts)],
        "okay",
    )?;

    let soc = tree.begin_node("soc")?;
    tree.property_u32("#address-cells", 1)?;
    tree.property_u32("#size-cells", 1)?;
    let ranges = [
        0x7e00_0000,
        0,
        0xfe00_0000,
        0x180_0000,
        0x4000_0000,
        0,
        0xff80_0000,
        0x80_0000,
    ];
    tree.property_array_u32("ranges", &ranges)?;
    device(
        &mut tree,
        "serial@7e201400",
        "arm,pl011",
        &[("reg", &[0x7e20_1400, 0x200])],
        "disabled",
    )?;
    let uart = [
        ("reg", &[0x7e20_1000, 0x200][..]),
        ("interrupts", &[0, 121, 4]),
    ];
    device(
        &mut tree,
        "serial@7e201000",
        "arm,pl011",
        &uart,
        uart_status,
    )?;
    let gic = [0x4004_1000, 0x1000, 0x4004_2000, 0x2000];
    device(
        &mut tree,
        "gic@40041000",
        "arm,gic-400",
        &[("reg", &gic)],
        "okay",
    )?;
    tree.end_node(soc)?;
    tree.end_node(root)?;
    tree.finish()
}

const FOUR_GIGABYTES: [u32; 6] = [0, 0, 0x3b40_0000, 0, 0x4000_0000, 0xbc00_0000];

#[test]
fn devices_are_found_through_their_bus() {
    let tree = pi(&FOUR_GIGABYTES, "okay").unwrap();
    let board = Board::new(&tree).unwrap();
    assert_eq!(
        (board.uart, board.uart_interrupt),
        (PhysAddr(0xfe20_1000), Interrupt(153))
    );
    assert_eq!(
        (board.distributor, board.cpu_interface),
        (PhysAddr(0xff84_1000), PhysAddr(0xff84_2000))
    );
    assert_eq!(board.timer_interrupt, Interrupt(27));
}

#[test]
fn memory_leaves_out_holes_reservations_and_the_spin_table() {
    let eight_gigabytes = [
        &FOUR_GIGABYTES[..],
        &[1, 0, 0x8000_0000, 1, 0x8000_0000, 0x8000_0000],
    ]
    .concat();
    let tree = pi(&eight_gigabytes, "okay").unwrap();
    let mut ram = Board::new(&tree).unwrap().ram;
    let ranges: Vec<_> = ram
        .ranges()
        .iter()
        .map(|range| range.start.0..range.end.0)
        .collect();
    let expected = [
        0x1000..0x2000_0000,
        0x2000_2000..0x3b40_0000,
        0x4000_0000..0xfc00_0000,
        0x1_0000_0000..0x1_8000_0000,
        0x1_8000_0000..0x2_0000_0000,
    ];
    assert_eq!(ranges, expected);
    ram.truncate(1 << 30);
    assert_eq!((ram.size(), ram.ranges().len()), (1 << 30, 3));
}

#[test]
fn a_tree_that_will_not_do_says_what_it_lacks() {
    let tree = pi(&FOUR_GIGABYTES, "disabled").unwrap();
    assert_eq!(Board::new(&tree).unwrap_err(), BoardError::Missing("PL011"));
    assert_eq!(Board::new(&[0; 64]).unwrap_err(), BoardError::NoTree);
}

#[test]
fn a_node_that_the_loader_has_deleted_is_passed_over() {
    let mut tree = pi(&FOUR_GIGABYTES, "okay").unwrap();
    let find = |tree: &[u8], name: &[u8]| tree.windows(name.len()).position(|it| it == name);
    let [uart, gic] = [&b"serial@7e201000"[..], b"gic@"].map(|name| find(&tree, name).unwrap() - 4);
    tree[uart..gic].as_chunks_mut().0.fill(4_u32.to_be_bytes());
    assert_eq!(Board::new(&tree).err(), Some(BoardError::Missing("PL011")));
    assert_eq!(Board::new(&tree[..gic]).err(), Some(BoardError::NoTree));
}

#[test]
fn a_name_that_the_specification_forbids_is_tolerated() {
    let mut tree = pi(&FOUR_GIGABYTES, "okay").unwrap();
    let name = tree.windows(4).position(|it| it == b"gic@").unwrap();
    tree[name] = b'*';
    assert!(Board::new(&tree).is_ok());
}
