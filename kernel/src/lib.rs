//! Everything that touches the machine. `docs/kernel.md` is the map.

#![no_std]
#![cfg(target_os = "none")]

extern crate alloc;

mod arch;
mod console;
mod cores;
mod devices;
mod guest;
mod host;
mod lock;
mod memory;
mod panic;
mod pi;
mod profile;
mod sandbox;
mod scheme;

use core::fmt::Write;

use xukut_board::{Board, BoardError, PhysAddr};
use xukut_guest::Loader;
use xukut_link::{BootArguments, chainloader, status};

/// The front ends, in the order in which each is asked whether a file is its own.
const LOADERS: &[Loader] = &[
    xukut_linux::LOADER,
    xukut_xframe::LOADER,
    xukut_bjx2::LOADER,
];

/// The least memory that leaves room for a heap beside the kernel's stack and reserve.
const LEAST_MEMORY: usize = 52 << 20;

/// Where `boot/entry.s` ends. Only the image and the device tree are mapped, and the stack is small.
extern "C" fn start(tree: PhysAddr, image: PhysAddr) -> ! {
    cores::adopt(0);
    // SAFETY: this is the tree that the loader passed, and the early mappings are in force.
    let bytes = unsafe { memory::early_device_tree(tree) };
    let mut board = match Board::new(bytes) {
        Ok(board) => board,
        Err(BoardError::NoTree) => console::fail(
            format_args!(
                "cannot boot: the device tree at {:#x} is missing, damaged or too large",
                tree.0
            ),
            status::PANIC,
        ),
        Err(error) => console::fail(format_args!("cannot boot: {error}"), status::PANIC),
    };
    let arguments =
        BootArguments::parse(arch::command_line_in_image().unwrap_or(board.command_line));
    if arguments.reboot {
        let copy = chainloader::COPY;
        board.ram.remove(PhysAddr(copy.start)..PhysAddr(copy.end));
    }
    // SAFETY: this is the only call, and these are the places of the image and the tree.
    unsafe { memory::initialise(&board, image, tree..tree + bytes.len(), arguments.memory) };
    // SAFETY: this is the only call, and the board's registers have just been mapped.
    unsafe { devices::initialise(&board, arguments) };

    let size = memory::physical::total();
    defmt::info!("booted on {=str}, with {} MiB", board.model, size >> 20);
    if size < LEAST_MEMORY {
        console::fail(
            format_args!(
                "{} MiB of memory is too little; give it 64M or more",
                size >> 20
            ),
            status::USAGE,
        );
    }
    cores::start::plan(&board, arguments.cpus);
    if !arguments.link {
        introduce(&board);
    }
    memory::map_kernel_stack();
    arch::unmask_interrupts();
    match scheme::start(LOADERS) {
        Ok(()) => scheme::run(),
        Err(reason) => console::fail(
            format_args!("cannot start: {reason}"),
            status::UNCAUGHT_ERROR,
        ),
    }
}

/// Tells someone at a plain terminal what has been found. Writing to the console cannot fail.
fn introduce(board: &Board) {
    let (cores, size) = (cores::start::available(), memory::physical::total() >> 20);
    let _ = write!(
        console::Stream::Error,
        "\n{}: {size} MiB, {cores} cores",
        board.model
    );
    if let Some(hertz) = pi::get().and_then(|pi| pi.clock) {
        let _ = write!(console::Stream::Error, " at {} MHz", hertz / 1_000_000);
    }
    console::end_line();
}
