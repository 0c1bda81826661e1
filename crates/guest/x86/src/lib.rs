//! Lifts x86-64 and x86 code, which `iced-x86` decodes, to the guest IR.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

pub mod aleph;
mod arithmetic;
mod bits;
mod checksum;
mod control;
mod cpuid;
mod deferred;
mod flags;
mod movement;
mod operands;
pub mod registers;
mod soft;
mod sse;
mod state;
mod system;
mod x87;

use alloc::format;
use alloc::string::String;
use core::ops::Range;

use iced_x86::{Decoder, DecoderError, DecoderOptions, Formatter, Instruction, IntelFormatter};
use xukut_guest::ir::{Builder, Type, Value};
use xukut_guest::{Access, Cause, GuestAddr, Machine, X87Mode};

pub use self::cpuid::BASIC_FEATURES;
use self::flags::Flags;
pub use self::movement::{pop, push};
pub use self::state::{
    FLOATING_POINT_SIZE, may_reach_mxcsr, reset_floating_point, restore_floating_point,
    rounds_to_nearest, save_floating_point,
};
pub use self::system::{SYSCALL, TIMESTAMP, give_timestamp};
pub use self::x87::{
    lift_float_result, lift_taking_float_result, pop_float_result, push_float_result,
};

/// The most bytes in one instruction.
const LONGEST: usize = 15;
/// Code is fetched this much at a time, which is enough for most blocks.
const WINDOW: usize = 48;

/// How a front end wants its code lifted.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// The type of a pointer, which tells x86-64 from x86. In 32-bit code the upper half of every
    /// register stays zero.
    pub word: Type,
    /// What the x87's registers hold.
    pub x87: X87Mode,
    /// Whether `syscall` asks for the service [`SYSCALL`]. If not, it is illegal.
    pub has_system_calls: bool,
    /// Whether the program may read or write MXCSR. If not, the instructions that do so are
    /// illegal, and SSE's arithmetic is quicker for not keeping the exceptions' flags.
    pub has_mxcsr: bool,
    /// What expands calls in place.
    pub inliner: Option<Inliner<'a>>,
}

impl Options<'_> {
    /// The options for an x86-64 program that runs under an operating system.
    pub const fn executable(x87: X87Mode) -> Self {
        Self {
            word: Type::I64,
            x87,
            has_system_calls: true,
            has_mxcsr: true,
            inliner: None,
        }
    }
}

/// Lifts a direct call in place, if it knows the target. It is given that, and the call's own bytes.
pub type Inliner<'a> = &'a dyn Fn(GuestAddr, Range<GuestAddr>) -> Option<Flow>;

/// Whether the block goes on after an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    /// The next instruction follows in the same block.
    Next,
    /// The block has its last exit.
    Ended,
}

/// One instruction, and the block that it is added to.
struct Lifter<'a> {
    block: &'a Builder,
    flags: &'a Flags<'a>,
    instruction: Instruction,
    options: &'a Options<'a>,
    /// That of its memory operand, if it stands for an instruction of Aleph2.
    given_address: Option<Value>,
    /// Whether the last instruction has already made the x87's registers into MMX's.
    follows_mmx: bool,
}

/// Lifts the block at `address`. The front end must serve [`TIMESTAMP`], and perhaps [`SYSCALL`].
pub fn lift(address: GuestAddr, options: &Options, machine: &mut Machine, block: &Builder) {
    let (mut window, mut follows_mmx) = (Window::new(address), false);
    lift_run(address, block, |address, flags| {
        let decoded = decode(address, options.word, window.at(address, machine));
        block.instruction(
            address,
            decoded
                .as_ref()
                .map_or(1, |instruction| instruction.len() as u64),
        );
        let instruction = decoded?;
        let lifter = Lifter {
            instruction,
            follows_mmx,
            ..Lifter::new(block, flags, options)
        };
        follows_mmx = sse::uses_mmx(&instruction);
        Ok((lifter.lift()?, GuestAddr(instruction.next_ip())))
    });
}

/// Fills a block by `step`, which lifts the instruction at an address and gives that of the next.
fn lift_run(
    mut address: GuestAddr,
    block: &Builder,
    mut step: impl FnMut(GuestAddr, &Flags) -> Result<(Flow, GuestAddr), Cause>,
) {
    let flags = Flags::new(block);
    loop {
        match step(address, &flags) {
            Err(cause) => {
                flags.settle();
                return block.fault(cause);
            }
            Ok((Flow::Ended, _)) => return,
            Ok((Flow::Next, next)) if block.is_full() => {
                flags.settle();
                return block.jump(next);
            }
            Ok((Flow::Next, next)) => address = next,
        }
    }
}

/// The code that was fetched last.
struct Window {
    start: GuestAddr,
    bytes: [u8; WINDOW],
    length: usize,
}

impl Window {
    fn new(start: GuestAddr) -> Self {
        Self {
            start,
            bytes: [0; WINDOW],
            length: 0,
        }
    }

    /// All of the instruction at `address` that there is, and perhaps more.
    fn at(&mut self, address: GuestAddr, machine: &mut Machine) -> &[u8] {
        let offset = address.0.wrapping_sub(self.start.0) as usize;
        if offset.saturating_add(LONGEST) <= self.length {
            return &self.bytes[offset..self.length];
        }
        (self.start, self.length) = (address, machine.fetch(address, &mut self.bytes).len());
        &self.bytes[..self.length]
    }
}

fn decode(address: GuestAddr, word: Type, bytes: &[u8]) -> Result<Instruction, Cause> {
    let mut decoder = Decoder::with_ip(word.bits(), bytes, address.0, DecoderOptions::NONE);
    let instruction = decoder.decode();
    match decoder.last_error() {
        DecoderError::None => Ok(instruction),
        DecoderError::NoMoreBytes => {
            Err(Cause::Wild(Access::Execute, address + bytes.len() as u64))
        }
        _ => Err(Cause::IllegalInstruction(format!(
            "{:02x?}",
            &bytes[..bytes.len().min(4)]
        ))),
    }
}

impl<'a> Lifter<'a> {
    fn new(block: &'a Builder, flags: &'a Flags<'a>, options: &'a Options<'a>) -> Self {
        Self {
            block,
            flags,
            instruction: Instruction::default(),
            options,
            given_address: None,
            follows_mmx: false,
        }
    }

    /// Each group gives `None` for an instruction that is not its own.
    fn lift(&self) -> Result<Flow, Cause> {
        let plain = || {
            (self.movement().or_else(|| self.arithmetic()))
                .or_else(|| self.bits())
                .or_else(|| self.sse())
                .or_else(|| self.x87())
                .or_else(|| self.whole_state())
        };
        let lifted = || {
            self.control()
                .or_else(|| plain().map(|()| Flow::Next))
                .or_else(|| self.system())
        };
        self.has_known_operands()
            .then(lifted)
            .flatten()
            .ok_or_else(|| {
                let mut text = String::new();
                IntelFormatter::new().format(&self.instruction, &mut text);
                Cause::IllegalInstruction(format!("`{text}`"))
            })
    }
}
