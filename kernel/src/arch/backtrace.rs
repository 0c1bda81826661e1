//! The calls that Rust is in, by its frame pointers and the names that the tool has put in the image.

use core::arch::asm;
use core::fmt;

use aarch64_cpu::asm::barrier;
use xukut_abi::VirtAddr;
use xukut_link::image::{NAMES_SIZE, Names};

use crate::memory::layout::IMAGE;

const DEPTH_LIMIT: usize = 48;

unsafe extern "C" {
    static __constants_start: u8;
    static __names: [u8; NAMES_SIZE];
}

/// It starts at `pc`, in the function whose frame pointer is `frame`.
pub struct Backtrace {
    pub pc: Option<VirtAddr>,
    pub frame: VirtAddr,
}

impl Backtrace {
    #[inline(always)]
    pub fn here() -> Self {
        let frame;
        // SAFETY: this only reads the register.
        unsafe { asm!("mov {}, x29", out(reg) frame, options(nomem, nostack)) };
        Self {
            pc: None,
            frame: VirtAddr(frame),
        }
    }

    /// For each caller, the address of its call.
    fn callers(&self) -> impl Iterator<Item = VirtAddr> {
        let mut frame = self.frame;
        core::iter::from_fn(move || {
            let link = read(frame + 8)?;
            frame = read(frame)?;
            Some(VirtAddr(link.0.wrapping_sub(4)))
        })
    }
}

/// A stack may be damaged after a fault, so the processor is first asked whether a read would work.
fn read(address: VirtAddr) -> Option<VirtAddr> {
    let outcome: u64;
    // SAFETY: this translates the address, and does not fault.
    unsafe {
        asm!("at s1e1r, {}", in(reg) address.0, options(nostack));
        barrier::isb(barrier::SY);
        asm!("mrs {}, par_el1", out(reg) outcome, options(nostack));
    }
    let (has_failed, is_device) = (outcome & 1 != 0, outcome >> 60 == 0);
    // SAFETY: it is aligned, readable memory.
    (!has_failed && !is_device && address.0.is_multiple_of(8))
        .then(|| unsafe { address.pointer::<VirtAddr>().read() })
}

/// The names of the kernel's functions.
pub struct Functions(Names<'static>);

impl Functions {
    pub fn new() -> Self {
        // SAFETY: the table is part of the image, and nothing writes to it.
        Self(Names::new(unsafe { &__names }))
    }

    /// The function at `address`, and how far into it that is. Addresses must come in ascending order.
    pub fn at(&mut self, address: VirtAddr) -> Option<(&str, u32)> {
        is_code(address).then_some(())?;
        self.0.find((address - IMAGE) as u32)
    }
}

fn is_code(address: VirtAddr) -> bool {
    (IMAGE..VirtAddr::of(&raw const __constants_start)).contains(&address)
}

impl fmt::Display for Backtrace {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let callers = self.callers().take_while(|&address| is_code(address));
        self.pc
            .into_iter()
            .chain(callers)
            .take(DEPTH_LIMIT)
            .try_for_each(|address| match Functions::new().at(address) {
                Some((name, distance)) => {
                    writeln!(formatter, "  at {address} {name}+{distance:#x}")
                }
                None => writeln!(formatter, "  at {address}"),
            })
    }
}
