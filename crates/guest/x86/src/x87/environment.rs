//! The x87's control, status and tag words, and the instructions that load and store them.

use iced_x86::MemorySize;
use iced_x86::Mnemonic::*;
use xukut_guest::ir::Type::{I8, I16, I32};
use xukut_guest::ir::{Binary, Value};
use xukut_guest::{Cause, Machine};

use super::{FIRST_CONTROL, TOP, TOP_SHIFT};
use crate::Lifter;
use crate::registers::{X87_CONTROL, X87_STATUS, X87_TAGS};
use crate::soft::EXCEPTIONS;

/// The bits of the control word that can be changed, and the one that is always set.
const CONTROL_BITS: u64 = 0x1F3F;
const CONTROL_ONES: u64 = 0x40;
/// The two bits of the status word that say that an unmasked exception is pending.
const PENDING: u64 = 0x8080;
/// What `fnclex` keeps: TOP and the condition bits.
const NOT_EXCEPTIONS: u64 = 0x7F00;

/// An environment is seven words of 32 bits. `fnsave` puts the registers after it.
const ENVIRONMENT_SIZE: u64 = 28;
const UNUSED_HALF: u64 = 0xFFFF_0000;

/// What the tag word says of each register.
enum Tag {
    Valid,
    Zero,
    Special,
    Empty,
}

/// The status word as a program sees it.
pub fn read_status(machine: &mut Machine) -> u64 {
    let status = machine.get(X87_STATUS) & !PENDING;
    match status & !machine.get(X87_CONTROL) & EXCEPTIONS {
        0 => status,
        _ => status | PENDING,
    }
}

impl Lifter<'_> {
    pub(super) fn environment(&self) -> Option<()> {
        let block = self.block;
        let is_for_16_bits = matches!(
            self.instruction.memory_size(),
            MemorySize::FpuEnv14 | MemorySize::FpuState94
        );
        match self.instruction.mnemonic() {
            _ if is_for_16_bits => return None,
            Fnstsw => self.write(self.place(0), self.status_word()),
            Fnstcw => self.write(self.place(0), block.get(X87_CONTROL)),
            Fldcw => self.load_control_word(self.operand(0)),
            Fnclex => block.set(X87_STATUS, block.and(block.get(X87_STATUS), NOT_EXCEPTIONS)),
            Fninit => self.initialise(),
            Wait => self.deliver_exceptions(),
            Fnop | Fneni | Fndisi | Fnsetpm => {}
            Fnstenv => {
                self.store_environment(self.address());
                block.set(X87_CONTROL, block.or(block.get(X87_CONTROL), EXCEPTIONS));
            }
            Fldenv => self.load_environment(self.address()),
            Fnsave => {
                self.store_environment(self.address());
                for index in 0..8 {
                    self.store_extended(self.saved_at(index), self.saved_register(index));
                }
                self.initialise();
            }
            Frstor => {
                self.load_environment(self.address());
                for index in 0..8 {
                    self.restore_register(index, self.load_extended(self.saved_at(index)));
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn saved_at(&self, index: usize) -> Value {
        let offset = ENVIRONMENT_SIZE + 10 * index as u64;
        self.block.add(self.address(), offset)
    }

    fn unmasked_exceptions(&self) -> Value {
        let block = self.block;
        let unmasked = block.and(block.not(block.get(X87_CONTROL)), EXCEPTIONS);
        block.and(block.get(X87_STATUS), unmasked)
    }

    pub(crate) fn deliver_exceptions(&self) {
        let block = self.block;
        block.when(self.unmasked_exceptions(), || {
            block.fault(Cause::FloatingPoint)
        });
    }

    pub(crate) fn status_word(&self) -> Value {
        let block = self.block;
        let quiet = block.and(block.get(X87_STATUS), !PENDING);
        block.select(self.unmasked_exceptions(), block.or(quiet, PENDING), quiet)
    }

    pub(crate) fn load_control_word(&self, word: Value) {
        let block = self.block;
        let kept = block.and(word, CONTROL_BITS);
        block.set(X87_CONTROL, block.or(kept, CONTROL_ONES));
    }

    fn initialise(&self) {
        let block = self.block;
        self.turn_to(block.constant(I8, 0));
        block.set(X87_CONTROL, FIRST_CONTROL);
        block.set(X87_STATUS, 0);
        block.set(X87_TAGS, 0);
    }

    fn tag(&self, index: usize) -> Value {
        let (block, number) = (self.block, self.saved_register(index));
        let tag = |tag: Tag| block.constant(I16, tag as u64);
        let exponent = block.and(number.exponent, 0x7FFF);
        let is_valid = block.and(
            block.less_unsigned(block.subtract(exponent, 1), 0x7FFE),
            block.less_signed(number.significand, 0),
        );
        let is_zero = block.and(block.equal(exponent, 0), block.equal(number.significand, 0));
        let unusual = block.select(is_zero, tag(Tag::Zero), tag(Tag::Special));
        block.select(
            block.and(block.get(X87_TAGS), 1 << index),
            block.select(is_valid, tag(Tag::Valid), unusual),
            tag(Tag::Empty),
        )
    }

    fn tag_word(&self) -> Value {
        let block = self.block;
        let relative = (0..8).rfold(block.constant(I16, 0), |word, index| {
            block.or(block.shift_left(word, 2), self.tag(index))
        });
        block.binary(
            Binary::RotateLeft,
            relative,
            block.shift_left(self.top(), 1),
        )
    }

    /// The addresses of the last instruction and of its operand are not kept, and read as zeros.
    fn store_environment(&self, address: Value) {
        let block = self.block;
        let padded = |word| block.or(block.unsigned(I32, word), UNUSED_HALF);
        let zero = block.constant(I32, 0);
        let words = [
            padded(block.get(X87_CONTROL)),
            padded(self.status_word()),
            padded(self.tag_word()),
            zero,
            zero,
            zero,
            padded(zero),
        ];
        for (index, word) in (0..).zip(words) {
            block.store(block.add(address, 4 * index), word);
        }
    }

    /// Of a tag, only whether it says "empty" counts.
    fn load_environment(&self, address: Value) {
        let block = self.block;
        let [control, status, tags] = [0, 4, 8].map(|at| block.load(I16, block.add(address, at)));
        self.turn_to(block.unsigned(I8, block.shift_right(block.and(status, TOP), TOP_SHIFT)));
        self.load_control_word(control);
        block.set(X87_STATUS, status);
        let full = (0..8).rfold(block.constant(I8, 0), |full, index| {
            let tag = block.and(block.shift_right(tags, 2 * index), 3);
            let is_full = block.not_equal(tag, Tag::Empty as u64);
            block.or(block.shift_left(full, 1), is_full)
        });
        self.set_physical_tags(full);
    }
}
