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
mod scheme;

use xukut_board::{Board, PhysAddr};
use xukut_guest::Loader;
use xukut_link::{BootArguments, status};

/// The front ends, in the order in which each is asked whether a file is its own.
const LOADERS: &[Loader] = &[xukut_xframe::LOADER, xukut_bjx2::LOADER];

/// The least memory that leaves room for a heap beside the kernel's stack and reserve.
const LEAST_MEMORY: usize = 54 << 20;

/// Where `boot/entry.s` ends. Only the image and the device tree are mapped, and the stack is small.
extern "C" fn start(tree: PhysAddr, image: PhysAddr) -> ! {
    cores::adopt(0);
    // SAFETY: this is the tree that the loader passed, and the early mappings are in force.
    let bytes = unsafe { memory::early_device_tree(tree) };
    // With no tree there is no console to complain on.
    let Ok(board) = Board::new(bytes) else {
        arch::halt()
    };
    let arguments = BootArguments::parse(board.command_line);
    // SAFETY: this is the only call, and these are the places of the image and the tree.
    unsafe { memory::initialise(&board, image, tree..tree + bytes.len(), arguments.memory) };
    // SAFETY: this is the only call, and the board's registers have just been mapped.
    unsafe { devices::initialise(&board, arguments) };

    let size = memory::frames::total();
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
    cores::start::plan(&board, image, arguments.cpus);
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
