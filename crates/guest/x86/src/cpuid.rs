//! What `cpuid` answers. The feature bits are exactly the instructions that we lift.
//!
//! glibc reads no feature bits from a vendor that it does not know, and then refuses to start. So
//! we give the vendor and model of Intel's Silvermont, which has x86-64-v2 and no AVX. For that
//! model glibc also chooses its SSE2 string functions, which translate best.

const VENDOR: &[u8; 12] = b"GenuineIntel";
const BRAND: &[u8] = b"Xukut x86-64 guest";
/// Family 6, model 0x37.
const SIGNATURE: u32 = 0x0003_0670;
const LINE_SIZE: u32 = 64;

const LAST_LEAF: u32 = 4;
const EXTENDED: u32 = 0x8000_0000;
const EXTENDED_FEATURES: u32 = EXTENDED + 1;
const FIRST_BRAND: u32 = EXTENDED + 2;
const LAST_BRAND: u32 = EXTENDED + 4;

// Leaf 1, EDX.
const FPU: u32 = 1 << 0;
const TSC: u32 = 1 << 4;
const CX8: u32 = 1 << 8;
const CMOV: u32 = 1 << 15;
const CLFLUSH: u32 = 1 << 19;
const MMX: u32 = 1 << 23;
const FXSR: u32 = 1 << 24;
const SSE: u32 = 1 << 25;
const SSE2: u32 = 1 << 26;

// Leaf 1, ECX.
const SSE3: u32 = 1 << 0;
const SSSE3: u32 = 1 << 9;
const CX16: u32 = 1 << 13;
const SSE4_1: u32 = 1 << 19;
const SSE4_2: u32 = 1 << 20;
const POPCNT: u32 = 1 << 23;

// The extended features, ECX.
const LAHF: u32 = 1 << 0;
const LZCNT: u32 = 1 << 5;
const PREFETCHW: u32 = 1 << 8;

// The extended features, EDX.
const SYSCALL: u32 = 1 << 11;
const NO_EXECUTE: u32 = 1 << 20;
const LONG_MODE: u32 = 1 << 29;

/// EDX of leaf 1, which Linux also passes as `AT_HWCAP`.
pub const BASIC_FEATURES: u32 = FPU | TSC | CX8 | CMOV | CLFLUSH | MMX | FXSR | SSE | SSE2;
const LATER_FEATURES: u32 = SSE3 | SSSE3 | CX16 | SSE4_1 | SSE4_2 | POPCNT;

/// One round of descriptors, whose only one says that leaf 4 describes the caches.
const SEE_LEAF_FOUR: u32 = 0xFF01;

enum Holds {
    Data = 1,
    Code = 2,
    Both = 3,
}

/// EAX, EBX, ECX and EDX.
pub fn answer(leaf: u32, subleaf: u32) -> [u32; 4] {
    match leaf {
        0 => [LAST_LEAF, text(VENDOR, 0), text(VENDOR, 2), text(VENDOR, 1)],
        1 => {
            let flushed = (LINE_SIZE / 8) << 8;
            [SIGNATURE, flushed, LATER_FEATURES, BASIC_FEATURES]
        }
        2 => [SEE_LEAF_FOUR, 0, 0, 0],
        // The caches are those of the Raspberry Pi 4.
        4 if subleaf == 0 => cache(Holds::Data, 1, 2, 32 << 10),
        4 if subleaf == 1 => cache(Holds::Code, 1, 3, 48 << 10),
        4 if subleaf == 2 => cache(Holds::Both, 2, 16, 1 << 20),
        EXTENDED => [LAST_BRAND, 0, 0, 0],
        EXTENDED_FEATURES => {
            let modes = SYSCALL | NO_EXECUTE | LONG_MODE;
            [0, 0, LAHF | LZCNT | PREFETCHW, modes]
        }
        FIRST_BRAND..=LAST_BRAND => {
            let first = 4 * (leaf - FIRST_BRAND) as usize;
            [0, 1, 2, 3].map(|index| text(BRAND, first + index))
        }
        _ => [0; 4],
    }
}

/// Four letters of a name, with zeros after its end.
fn text(name: &[u8], index: usize) -> u32 {
    let letter = |offset| name.get(4 * index + offset).copied().unwrap_or(0);
    u32::from_le_bytes([0, 1, 2, 3].map(letter))
}

fn cache(holds: Holds, level: u32, ways: u32, bytes: u32) -> [u32; 4] {
    const NEEDS_NO_SETUP: u32 = 1 << 8;
    let sets = bytes / ways / LINE_SIZE;
    [
        holds as u32 | level << 5 | NEEDS_NO_SETUP,
        (ways - 1) << 22 | (LINE_SIZE - 1),
        sets - 1,
        0,
    ]
}
