//! The stack that a process starts with, as the System V ABI lays it out.
//!
//! ```text
//! rsp -> argc | argv... 0 | envp... 0 | auxiliary pairs... 0 0 | padding | strings, random bytes
//! ```

use alloc::vec::Vec;

use xukut_guest::{Cause, GuestAddr, Invocation, Machine, PAGE_SIZE};

use crate::files::names::Located;
use crate::layout::{STACK, STACK_SIZE};

/// What the loader has found out.
pub struct Startup {
    pub file: Located,
    /// The interpreter's entry point, or else the executable's.
    pub first_instruction: GuestAddr,
    /// The interpreter's base, or zero.
    pub interpreter: u64,
    pub entry: GuestAddr,
    pub headers: GuestAddr,
    pub header_count: u64,
    /// Where `brk` starts.
    pub heap: GuestAddr,
}

/// The keys of the auxiliary vector.
mod key {
    pub const HEADERS: u64 = 3;
    pub const HEADER_SIZE: u64 = 4;
    pub const HEADER_COUNT: u64 = 5;
    pub const PAGE_SIZE: u64 = 6;
    pub const INTERPRETER: u64 = 7;
    pub const ENTRY: u64 = 9;
    /// The flags, the real and effective user and group, and whether the process is privileged.
    pub const ZEROS: [u64; 6] = [8, 11, 12, 13, 14, 23];
    pub const PLATFORM: u64 = 15;
    pub const CLOCK_TICKS: u64 = 17;
    pub const RANDOM: u64 = 25;
    pub const FILE_NAME: u64 = 31;
}

pub const TICKS_PER_SECOND: u64 = 100;
const HEADER_SIZE: u64 = 56;

/// Gives the first stack pointer.
pub fn build(
    startup: &Startup,
    invocation: &Invocation,
    random: [u8; 16],
    machine: &mut Machine,
) -> Result<GuestAddr, Cause> {
    let variables = invocation.variables();
    let strings = || invocation.arguments.iter().chain(&variables);
    let size: usize = strings().map(|text| text.len() + 1).sum();
    if (size + 8 * strings().count()) as u64 > STACK_SIZE / 4 {
        return Err(Cause::Platform(
            "the arguments and the environment take more than 2 MiB".into(),
        ));
    }

    // Programs expect the strings in this order, at rising addresses.
    let mut next = GuestAddr(STACK.end.0 - 2 * PAGE_SIZE - size as u64);
    let bottom = next;
    let mut place = |bytes: &[u8]| {
        let address = next;
        next = next + bytes.len() as u64 + 1;
        machine.write(address, bytes).map(|()| address.0)
    };
    let mut words = Vec::from([invocation.arguments.len() as u64]);
    for list in [&invocation.arguments, &variables] {
        for text in list {
            words.push(place(text.as_bytes())?);
        }
        words.push(0);
    }
    let pairs = [
        [key::HEADERS, startup.headers.0],
        [key::HEADER_SIZE, HEADER_SIZE],
        [key::HEADER_COUNT, startup.header_count],
        [key::PAGE_SIZE, PAGE_SIZE],
        [key::INTERPRETER, startup.interpreter],
        [key::ENTRY, startup.entry.0],
        [key::CLOCK_TICKS, TICKS_PER_SECOND],
        [key::FILE_NAME, place(startup.file.text.as_bytes())?],
        [key::PLATFORM, place(b"x86_64")?],
        [key::RANDOM, place(&random)?],
    ];
    let zeros = key::ZEROS.map(|key| [key, 0]);
    words.extend(pairs.into_iter().chain(zeros).chain([[0, 0]]).flatten());

    let bytes: Vec<_> = words.into_iter().flat_map(u64::to_le_bytes).collect();
    let pointer = GuestAddr((bottom.0 - bytes.len() as u64) & !15);
    machine.write(pointer, &bytes).map(|()| pointer)
}
