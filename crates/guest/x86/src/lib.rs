//! Lifts x86-64 and x86 code, which `iced-x86` decodes, to the guest IR.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

pub mod aleph;
mod arithmetic;
mod bits;
mod control;
mod flags;
mod movement;
mod operands;
pub mod registers;
mod sse;
mod x87;

use alloc::format;
use alloc::string::String;
use core::ops::Range;

use iced_x86::{Decoder, DecoderError, DecoderOptions, Formatter, Instruction, IntelFormatter};
use xukut_guest::ir::{Builder, Type, Value};
use xukut_guest::{Access, Cause, GuestAddr, Machine};

use self::flags::Flags;
pub use self::movement::{pop, push};

/// The most bytes in one instruction.
const LONGEST: usize = 15;
/// Code is fetched this much at a time, which is enough for most blocks.
const WINDOW: usize = 48;

/// A page of zeros that FS and GS point to, since stack protectors read a canary there.
pub const THREAD_BLOCK: GuestAddr = GuestAddr(0x1F_0000);

/// Puts the floating-point controls as a program finds them.
pub fn reset_floating_point(machine: &mut Machine) {
    machine.set(registers::X87_CONTROL, x87::FIRST_CONTROL);
    machine.set(registers::MXCSR, 0x1F80);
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
    /// The type of a pointer. In 32-bit code the upper half of every register stays zero.
    word: Type,
    inliner: Inliner<'a>,
    /// That of its memory operand, if it stands for an instruction of Aleph2.
    given_address: Option<Value>,
}

/// Lifts the block at `address`. `word` is the type of a pointer, and so tells x86-64 from x86.
pub fn lift(
    address: GuestAddr,
    word: Type,
    machine: &mut Machine,
    block: &Builder,
    inliner: Inliner,
) {
    let mut window = Window::new(address);
    lift_run(address, block, |address, flags| {
        let decoded = decode(address, word, window.at(address, machine));
        block.instruction(
            address,
            decoded
                .as_ref()
                .map_or(1, |instruction| instruction.len() as u64),
        );
        let instruction = decoded?;
        let lifter = Lifter {
            block,
            flags,
            instruction,
            word,
            inliner,
            given_address: None,
        };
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
            Err(cause) => return block.fault(cause),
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

impl Lifter<'_> {
    /// Each group gives `None` for an instruction that is not its own.
    fn lift(&self) -> Result<Flow, Cause> {
        let plain = || {
            (self.movement().or_else(|| self.arithmetic()))
                .or_else(|| self.bits())
                .or_else(|| self.sse())
                .or_else(|| self.x87())
        };
        let lifted = || self.control().or_else(|| plain().map(|()| Flow::Next));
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
