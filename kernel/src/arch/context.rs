//! A program's registers while the kernel runs, and the switch between the two.
//!
//! To the kernel a program is a coroutine: [`Context::resume`] returns at its next trap or
//! interrupt.

use core::arch::asm;
use core::fmt;
use core::ops::{Deref, DerefMut};
use core::sync::atomic::Ordering;

use aarch64_cpu::registers::{ESR_EL1, MDSCR_EL1, SPSR_EL1};
use tock_registers::LocalRegisterCopy;
use tock_registers::interfaces::Writeable;
use xukut_abi::register::TMP1;
use xukut_abi::{Reg, VirtAddr};
use xukut_execution::Registers;
pub use xukut_execution::Trap;
use xukut_execution::machine::{self, UNNAMED_WORDS};

use super::backtrace::Backtrace;
use crate::cores;

/// In a saved state, the condition flags.
const FLAGS: u64 = 0xF << 28;

/// In a saved state, lets one instruction run before a step exception.
const STEP_ONCE: u64 = 1 << 21;
/// In the syndrome of a data abort, tells a write from a read.
const WRITE: u64 = 1 << 6;

/// What runs, and so at which level and on which stack pointer.
#[derive(Clone, Copy)]
pub enum Level {
    Kernel,
    Program,
    Guest,
}

impl Level {
    pub const fn state(self) -> u64 {
        let unused = SPSR_EL1::F::Masked.value | SPSR_EL1::A::Masked.value;
        unused
            | match self {
                Self::Kernel => {
                    SPSR_EL1::M::EL1h.value | SPSR_EL1::I::Masked.value | SPSR_EL1::D::Masked.value
                }
                Self::Program => SPSR_EL1::M::EL1t.value,
                Self::Guest => SPSR_EL1::M::EL0t.value,
            }
    }
}

/// `vectors.s` saves these in pairs, in this order.
#[derive(Clone, Default)]
#[repr(C, align(16))]
pub struct Context {
    pub(super) registers: Registers,
    state: u64,
    syndrome: u64,
    fault_address: VirtAddr,
    pub(super) floating: [u128; 32],
}

unsafe extern "C" {
    fn xukut_resume(context: *mut Context);
}

impl Context {
    pub fn new(level: Level) -> Self {
        Self {
            state: level.state(),
            ..Self::default()
        }
    }

    /// Runs the program until it traps.
    ///
    /// # Safety
    ///
    /// - The context is a guest's, or its program keeps to the conventions: it has the kernel's rights.
    /// - No other core touches the context until this returns.
    #[inline]
    pub unsafe fn resume(&mut self) -> Trap {
        self.show_in_panics();
        // A board faults on a stack pointer that is out of line, and QEMU does not.
        assert!(self.sp.0.is_multiple_of(16), "nsp is out of line");
        // SAFETY: the caller vouches for the program, and this returns as a C function does.
        unsafe { xukut_resume(self) };
        self.trap()
    }

    /// Runs one instruction.
    ///
    /// # Safety
    ///
    /// - The conditions of [`Self::resume`] hold.
    pub unsafe fn step(&mut self) -> Trap {
        // The kernel runs with debug exceptions masked, so only the program is stepped.
        MDSCR_EL1.write(MDSCR_EL1::SS::SET + MDSCR_EL1::KDE::SET);
        self.state |= STEP_ONCE;
        // SAFETY: the caller vouches for the program.
        let trap = unsafe { self.resume() };
        MDSCR_EL1.set(0);
        trap
    }

    #[inline]
    pub fn trap(&self) -> Trap {
        use ESR_EL1::EC::Value::*;
        let syndrome = LocalRegisterCopy::<_, ESR_EL1::Register>::new(self.syndrome);
        match syndrome.read_as_enum(ESR_EL1::EC) {
            Some(SVC64) => Trap::Call(self.syndrome as u16),
            Some(Brk64) => Trap::Break,
            Some(SoftwareStepCurrentEL) => Trap::Step,
            Some(DataAbortCurrentEL | DataAbortLowerEL) => Trap::Access {
                address: self.fault_address,
                write: self.syndrome & WRITE != 0,
            },
            _ if self.syndrome == 0 => Trap::Interrupt,
            _ => Trap::Other(self.syndrome),
        }
    }

    /// The calls that the kernel was in, if it is the kernel that has stopped here.
    pub fn kernel_backtrace(&self) -> Option<Backtrace> {
        let is_kernel = self.state & 0xF == SPSR_EL1::M::EL1h.value;
        is_kernel.then(|| Backtrace {
            pc: Some(self.pc),
            frame: VirtAddr(self[TMP1]),
        })
    }

    #[inline]
    pub fn show_in_panics(&mut self) {
        cores::current().latest.store(self, Ordering::Relaxed);
    }

    /// The registers of the program that ran last, or of the kernel where it faulted.
    ///
    /// # Safety
    ///
    /// - This core resumes no program afterwards.
    pub unsafe fn latest() -> Option<&'static Self> {
        // SAFETY: contexts that have run are in the kernel's heap or image, which stay mapped.
        unsafe { cores::current().latest.load(Ordering::Relaxed).as_ref() }
    }
}

impl machine::Context for Context {
    #[inline]
    fn masks_interrupts(&self) -> bool {
        self.state & SPSR_EL1::I::Masked.value != 0
    }

    /// `fpsr` is still in the processor. `fpcr` is left out, since no program may write it.
    fn unnamed(&self) -> [u64; UNNAMED_WORDS] {
        let mut words = [self.state & FLAGS; UNNAMED_WORDS];
        // SAFETY: this only reads the register.
        unsafe { asm!("mrs {}, fpsr", out(reg) words[1], options(nomem, nostack)) };
        for (pair, register) in words[2..].as_chunks_mut().0.iter_mut().zip(self.floating) {
            *pair = [register as u64, (register >> 64) as u64];
        }
        words
    }

    fn set_unnamed(&mut self, words: &[u64; UNNAMED_WORDS]) {
        self.state = self.state & !FLAGS | words[0] & FLAGS;
        // SAFETY: Rust makes no use of these flags.
        unsafe { asm!("msr fpsr, {}", in(reg) words[1], options(nomem, nostack)) };
        for (&[low, high], register) in words[2..].as_chunks().0.iter().zip(&mut self.floating) {
            *register = u128::from(high) << 64 | u128::from(low);
        }
    }
}

impl Deref for Context {
    type Target = Registers;

    #[inline]
    fn deref(&self) -> &Registers {
        &self.registers
    }
}

impl DerefMut for Context {
    #[inline]
    fn deref_mut(&mut self) -> &mut Registers {
        &mut self.registers
    }
}

impl fmt::Display for Context {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let general = Reg::all().map(|register| (register.nickname(), self[register]));
        let special = [("nsp", self.sp.0), ("pc", self.pc.0)];
        for (index, (name, word)) in general.chain(special).enumerate() {
            write!(
                formatter,
                "{name:>6} {word:016x}{}",
                if index % 3 == 2 { "\n" } else { " " }
            )?;
        }
        Ok(())
    }
}
