//! Signals. Only the process itself can send one, so each is delivered as a system call returns.

use alloc::format;

use syscalls::Errno;
use xukut_guest::ir::Register;
use xukut_guest::{Cause, GuestAddr};
use xukut_x86::registers::*;
use xukut_x86::{
    FLOATING_POINT_SIZE, reset_floating_point, restore_floating_point, save_floating_point,
};

use super::Call;
use crate::failure::{Answer, endless, require};
use crate::process::PROCESS_ID;

const COUNT: u64 = 64;
const NAMES: [&str; 31] = [
    "HUP", "INT", "QUIT", "ILL", "TRAP", "ABRT", "BUS", "FPE", "KILL", "USR1", "SEGV", "USR2",
    "PIPE", "ALRM", "TERM", "STKFLT", "CHLD", "CONT", "STOP", "TSTP", "TTIN", "TTOU", "URG",
    "XCPU", "XFSZ", "VTALRM", "PROF", "WINCH", "IO", "PWR", "SYS",
];
pub const BROKEN_PIPE: Signal = Signal(13);
/// SIGKILL and SIGSTOP.
const UNCATCHABLE: u64 = Signal(9).bit() | Signal(19).bit();
/// SIGCHLD, SIGCONT, SIGURG and SIGWINCH.
const HARMLESS: u64 = Signal(17).bit() | Signal(18).bit() | Signal(23).bit() | Signal(28).bit();

const SIG_DFL: u64 = 0;
const SIG_IGN: u64 = 1;
const SA_ONSTACK: u64 = 0x800_0000;
const SA_NODEFER: u64 = 0x4000_0000;
const SA_RESETHAND: u64 = 0x8000_0000;
const SS_ONSTACK: u64 = 1;
const SS_DISABLE: u64 = 2;
const MINSIGSTKSZ: u64 = 2048;
const SI_TKILL: u64 = -6_i32 as u32 as u64;
const RED_ZONE: u64 = 128;

/// The words of a handler's frame: the address to return to, a `ucontext_t`, and a `siginfo_t`.
mod frame {
    pub const CONTEXT: usize = 1;
    pub const REGISTERS: usize = 6;
    pub const PC: usize = 22;
    pub const FLOATING_POINT: usize = 29;
    pub const MASK: usize = 38;
    pub const INFORMATION: usize = 39;
    pub const SIZE: usize = 55;
}

/// In the order of `mcontext_t`.
const SAVED: [Register; 16] = [
    R8, R9, R10, R11, R12, R13, R14, R15, RDI, RSI, RBP, RBX, RDX, RAX, RCX, RSP,
];

/// A number from 1 to 64.
#[derive(Clone, Copy)]
pub struct Signal(u64);

impl Signal {
    fn new(number: u64) -> Answer<Self> {
        let number = u64::from(number as u32);
        require((1..=COUNT).contains(&number), Errno::EINVAL).map(|()| Self(number))
    }

    const fn bit(self) -> u64 {
        1 << self.index()
    }

    const fn index(self) -> usize {
        self.0 as usize - 1
    }
}

/// The kernel's `struct sigaction`.
#[derive(Clone, Copy, Default)]
struct Handling {
    handler: u64,
    flags: u64,
    restorer: u64,
    mask: u64,
}

pub struct Signals {
    handling: [Handling; COUNT as usize],
    blocked: u64,
    pending: u64,
    /// Those of the pending signals that were sent to the thread rather than to the process.
    directed: u64,
    /// The mask to go back to after `sigsuspend`.
    suspended_mask: Option<u64>,
    /// The bottom and the size of the stack of `sigaltstack`.
    stack: Option<(u64, u64)>,
}

impl Default for Signals {
    fn default() -> Self {
        Self {
            handling: [Handling::default(); _],
            blocked: 0,
            pending: 0,
            directed: 0,
            suspended_mask: None,
            stack: None,
        }
    }
}

impl Signals {
    pub fn raise(&mut self, signal: Signal, is_directed: bool) {
        self.pending |= signal.bit();
        self.directed = self.directed & !signal.bit() | (u64::from(is_directed) * signal.bit());
    }

    fn take_next(&mut self) -> Option<Signal> {
        let ready = Some(self.pending & !self.blocked).filter(|&ready| ready != 0)?;
        let signal = Signal(u64::from(ready.trailing_zeros()) + 1);
        self.pending &= !signal.bit();
        Some(signal)
    }

    fn is_on_stack(&self, pointer: u64) -> bool {
        (self.stack).is_some_and(|(bottom, size)| pointer.wrapping_sub(bottom) < size)
    }
}

fn killed(signal: Signal) -> Cause {
    Cause::Platform(match NAMES.get(signal.index()) {
        Some(&"ABRT") => "the program has aborted (SIGABRT)".into(),
        Some(name) => format!("the program has been ended by SIG{name}"),
        None => format!("the program has been ended by signal {}", signal.0),
    })
}

impl Call<'_> {
    pub(super) fn set_action(&mut self, number: u64, new: u64, old: u64, size: u64) -> Answer {
        let signal = Signal::new(number)?;
        require(
            size == 8 && (new == 0 || signal.bit() & UNCATCHABLE == 0),
            Errno::EINVAL,
        )?;
        let was = self.process.signals.handling[signal.index()];
        if new != 0 {
            let [handler, flags, restorer, mask] = self.read_words(new)?;
            let signals = &mut self.process.signals;
            signals.handling[signal.index()] = Handling {
                handler,
                flags,
                restorer,
                mask,
            };
            if handler == SIG_IGN {
                signals.pending &= !signal.bit();
            }
        }
        self.give_if_wanted(old, &[was.handler, was.flags, was.restorer, was.mask])
    }

    pub(super) fn set_mask(&mut self, how: u64, new: u64, old: u64, size: u64) -> Answer {
        require(size == 8, Errno::EINVAL)?;
        let was = self.process.signals.blocked;
        if new != 0 {
            // They are SIG_BLOCK, SIG_UNBLOCK and SIG_SETMASK.
            let blocked = match (how as u32, self.read_words(new)?) {
                (0, [set]) => was | set,
                (1, [set]) => was & !set,
                (2, [set]) => set,
                _ => return Err(Errno::EINVAL.into()),
            };
            self.process.signals.blocked = blocked & !UNCATCHABLE;
        }
        self.give_if_wanted(old, &[was])
    }

    pub(super) fn pending_signals(&mut self, set: u64) -> Answer {
        self.give(set, &[self.process.signals.pending])
    }

    /// `pause` has no mask.
    pub(super) fn await_signal(&mut self, mask: Option<u64>) -> Answer {
        if let Some(address) = mask {
            let ([mask], signals) = (self.read_words(address)?, &mut self.process.signals);
            signals.suspended_mask = Some(signals.blocked);
            signals.blocked = mask & !UNCATCHABLE;
        }
        match self.process.signals.pending & !self.process.signals.blocked {
            0 => Err(endless("for a signal")),
            _ => Err(Errno::EINTR.into()),
        }
    }

    pub(super) fn set_signal_stack(&mut self, new: u64, old: u64) -> Answer {
        let is_on = self.process.signals.is_on_stack(self.machine.get(RSP));
        let was = match self.process.signals.stack {
            Some((bottom, size)) => [bottom, u64::from(is_on) * SS_ONSTACK, size],
            None => [0, SS_DISABLE, 0],
        };
        if new != 0 {
            let [bottom, flags, size] = self.read_words(new)?;
            let is_enabled = flags & SS_DISABLE == 0;
            require(!is_on, Errno::EPERM)?;
            require(!is_enabled || size >= MINSIGSTKSZ, Errno::ENOMEM)?;
            self.process.signals.stack = is_enabled.then_some((bottom, size));
        }
        self.give_if_wanted(old, &was)
    }

    /// Zero and the negated number both name the process's group.
    pub(super) fn kill(&mut self, target: u64, number: u64) -> Answer {
        let target = u64::from((target as i32).unsigned_abs());
        require(target == 0 || target == PROCESS_ID, Errno::ESRCH)?;
        self.send(number, false)
    }

    pub(super) fn kill_thread(&mut self, process: u64, thread: u64, number: u64) -> Answer {
        require(
            [process as u32, thread as u32] == [PROCESS_ID as u32; 2],
            Errno::ESRCH,
        )?;
        self.send(number, true)
    }

    /// Signal zero only asks whether the target exists.
    fn send(&mut self, number: u64, is_directed: bool) -> Answer {
        if number as u32 != 0 {
            self.process
                .signals
                .raise(Signal::new(number)?, is_directed);
        }
        Ok(0)
    }

    /// Gives the address to go on from: a handler's, or else `next`.
    pub(super) fn deliver_signal(&mut self, next: GuestAddr) -> Result<GuestAddr, Cause> {
        let signals = &mut self.process.signals;
        let mask = signals.suspended_mask.take().unwrap_or(signals.blocked);
        while let Some(signal) = signals.take_next() {
            match signals.handling[signal.index()].handler {
                SIG_DFL if signal.bit() & HARMLESS == 0 => return Err(killed(signal)),
                SIG_DFL | SIG_IGN => {}
                _ => return self.enter_handler(signal, mask, next),
            }
        }
        signals.blocked = mask;
        Ok(next)
    }

    /// The condition flags are not saved, since no C library keeps them across a system call.
    fn enter_handler(
        &mut self,
        signal: Signal,
        mask: u64,
        next: GuestAddr,
    ) -> Result<GuestAddr, Cause> {
        let (signals, pointer) = (&mut self.process.signals, self.machine.get(RSP));
        let handling = signals.handling[signal.index()];
        let top = match signals.stack {
            Some((bottom, size))
                if handling.flags & SA_ONSTACK != 0 && !signals.is_on_stack(pointer) =>
            {
                bottom.wrapping_add(size)
            }
            _ => pointer.wrapping_sub(RED_ZONE),
        };
        let floating_point = top.wrapping_sub(FLOATING_POINT_SIZE as u64) & !63;
        let start =
            GuestAddr((floating_point.wrapping_sub(8 * frame::SIZE as u64) & !15).wrapping_sub(8));

        let mut words = [0; frame::SIZE];
        words[0] = handling.restorer;
        words[frame::REGISTERS..frame::PC].copy_from_slice(&SAVED.map(|it| self.machine.get(it)));
        (
            words[frame::PC],
            words[frame::FLOATING_POINT],
            words[frame::MASK],
        ) = (next.0, floating_point, mask);
        let code = u64::from(signals.directed & signal.bit() != 0) * SI_TKILL;
        words[frame::INFORMATION..][..3].copy_from_slice(&[signal.0, code, PROCESS_ID]);

        let own = u64::from(handling.flags & SA_NODEFER == 0) * signal.bit();
        signals.blocked |= (handling.mask | own) & !UNCATCHABLE;
        if handling.flags & SA_RESETHAND != 0 {
            signals.handling[signal.index()].handler = SIG_DFL;
        }
        let image = save_floating_point(self.machine, self.process.x87);
        self.machine.write(GuestAddr(floating_point), &image)?;
        self.write_words(start.0, &words)?;

        let word = |index: usize| (start + 8 * index as u64).0;
        let arguments = [
            (RDI, signal.0),
            (RSI, word(frame::INFORMATION)),
            (RDX, word(frame::CONTEXT)),
        ];
        for (register, value) in
            arguments
                .into_iter()
                .chain([(RSP, start.0), (RAX, 0), (DIRECTION, 0)])
        {
            self.machine.set(register, value);
        }
        reset_floating_point(self.machine);
        Ok(GuestAddr(handling.handler))
    }

    /// The handler has popped the first word of its frame.
    pub(super) fn return_from_handler(&mut self) -> Result<GuestAddr, Cause> {
        let start = self.machine.get(RSP).wrapping_sub(8);
        let words: [u64; frame::INFORMATION] = self.read_words(start)?;
        for (register, &value) in SAVED.into_iter().zip(&words[frame::REGISTERS..]) {
            self.machine.set(register, value);
        }
        let mut image = [0; FLOATING_POINT_SIZE];
        self.machine
            .read(GuestAddr(words[frame::FLOATING_POINT]), &mut image)?;
        restore_floating_point(self.machine, self.process.x87, &image);
        self.process.signals.blocked = words[frame::MASK] & !UNCATCHABLE;
        Ok(GuestAddr(words[frame::PC]))
    }
}
