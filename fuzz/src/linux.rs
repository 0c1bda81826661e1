//! Linux executables, and the system calls that they make.

use crate::guests::{load, run};

const BASE: u64 = 0x40_0000;
/// The ELF header and one program header.
const HEADERS: u64 = 64 + 56;
/// Every number of a system call that is implemented is below this.
const CALL_LIMIT: u64 = 440;
/// The opcodes that load a 64-bit constant into rax, and into each register of an argument.
const LOADS: [[u8; 2]; 7] = [
    [0x48, 0xB8],
    [0x48, 0xBF],
    [0x48, 0xBE],
    [0x48, 0xBA],
    [0x49, 0xBA],
    [0x49, 0xB8],
    [0x49, 0xB9],
];
const SYSCALL: [u8; 2] = [0x0F, 0x05];
const MEMFD_CREATE: u64 = 319;

/// Whatever loads also runs, to an end or a fault.
pub fn executable(input: &[u8]) -> bool {
    load(input).map(run).is_some()
}

/// Each opens a file in memory as descriptor 3, and makes one other call with several sets of arguments.
pub fn executables() -> Vec<Vec<u8>> {
    let data = BASE + 4096;
    let program = |number| {
        let calls = [
            [MEMFD_CREATE, data, 0, 0, 0, 0, 0],
            [number, 3, data, 16, 0, 0, 0],
            [number, data, 4096, 3, 1, 3, 0],
            [number, 3, data, u64::MAX, i64::MAX as u64, 0, 0],
            [number, u64::MAX, u64::MAX, 1, u64::MAX, u64::MAX, u64::MAX],
        ];
        image(&calls.map(call).concat())
    };
    (0..CALL_LIMIT).map(program).collect()
}

fn call(registers: [u64; 7]) -> Vec<u8> {
    let load = |(opcode, value): ([u8; 2], u64)| opcode.into_iter().chain(value.to_le_bytes());
    let loads = LOADS.into_iter().zip(registers).flat_map(load);
    loads.chain(SYSCALL).collect()
}

/// A static executable with one segment, which has `code` and then zeros.
fn image(code: &[u8]) -> Vec<u8> {
    let identity = [u64::from_le_bytes(*b"\x7FELF\x02\x01\x01\0"), 0];
    // Its type, machine and version; its entry; its tables; and their sizes and counts.
    let header = [
        2 | 62 << 16 | 1 << 32,
        BASE + HEADERS,
        64,
        0,
        64 << 32 | 56 << 48,
        1,
    ];
    // Loaded with all rights; its offset and addresses; its two sizes; and its alignment.
    let segment = [
        1 | 7 << 32,
        0,
        BASE,
        BASE,
        HEADERS + code.len() as u64,
        3 * 4096,
        4096,
    ];
    let words = [&identity[..], &header, &segment].concat();
    let headers = words.into_iter().flat_map(u64::to_le_bytes);
    headers.chain(code.iter().copied()).collect()
}
