//! The sequences that a collection or a preemption must not split, and how to take them back.
//!
//! They are recognised from the instructions alone, so code needs no table for the collector.
//!
//! An **allocation** runs from `cmp sys0, sys1` to the `sub` that makes a reference from `sys0`.
//! In between it writes only the new block, `sys0` and scratch registers.
//!
//! A **barrier** is an optional `add` of the slot's address into `tmp0`, an `asr` of that or of the
//! reference into `tmp0`, `strb wzr, [tmp0]`, and the store itself.
//!
//! A **sized allocation** is the fixed sequence of [`sized`].
//!
//! A **wide access** is an `add` of an address inside a block into `tmp0`, and an `ld1` or `st1` there.
//!
//! A **lock** reads the core's register, and notes in that core's block that it holds the lock.

use xukut_abi::layout::CARD_SHIFT;
use xukut_abi::register::{O6, SYS0, SYS1, TMP0, TMP1};
use xukut_abi::value::TAG_BITS;
use xukut_abi::{FloatReg, ObjectReg, Reg, VirtAddr, core_block};

use crate::encode::{self, Access, Alu, Shift, ZERO};
use crate::sized;

const REGISTER_MASK: u32 = 31;

/// How to take back the finished part of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Restart {
    /// Where the sequence starts.
    pub pc: VirtAddr,
    /// How many bytes to take off `sys0`.
    pub allocated: usize,
}

/// The restart for a program whose next instruction is at `pc`, if it is inside a sequence.
/// `fetch` gives the instruction at an address, if there is one.
pub fn restart(pc: VirtAddr, fetch: impl Fn(VirtAddr) -> Option<u32>) -> Option<Restart> {
    allocation(pc, &fetch).or_else(|| {
        let start = barrier_start(pc, &fetch)
            .or_else(|| lock_start(pc, &fetch))
            .or_else(|| wide_access_start(pc, &fetch))
            .or_else(|| sized::retry(pc, &fetch))?;
        Some(Restart {
            pc: start,
            allocated: 0,
        })
    })
}

fn names(word: u32, shift: u32, register: impl Into<Reg>) -> bool {
    (word >> shift & REGISTER_MASK) as usize == register.into().index()
}

fn allocation(mut pc: VirtAddr, fetch: impl Fn(VirtAddr) -> Option<u32>) -> Option<Restart> {
    let mut allocated = 0;
    loop {
        pc = pc - 4;
        let word = fetch(pc)?;
        if word == encode::cmp(SYS0, SYS1) {
            return Some(Restart { pc, allocated });
        }
        let from_pointer = names(word, 5, SYS0);
        let is_memory = word >> 25 & 0b0101 == 0b0100;
        let is_branch = word >> 24 == 0x54 || word >> 26 == 0b000101;
        let is_immediate = word >> 26 & 0b111 == 0b100;
        if word >> 22 == 0b10_1010_0010 && from_pointer {
            // This is the `stp` that moves `sys0`.
            allocated += 8 * (word >> 15 & 0x7F) as usize;
        } else if !(is_branch
            || is_memory && (from_pointer || names(word, 0, O6))
            || is_immediate && (names(word, 0, TMP0) || names(word, 0, TMP1)))
        {
            return None;
        }
    }
}

fn barrier_start(pc: VirtAddr, fetch: impl Fn(VirtAddr) -> Option<u32>) -> Option<VirtAddr> {
    let is_mark = |address: &VirtAddr| fetch(*address) == Some(encode::strb(ZERO, TMP0));
    let mark = [pc - 4, pc, pc + 4].into_iter().find(is_mark)?;
    let shifts_an_address = fetch(mark - 4)? == encode::shift(TMP0, TMP0, Shift::Asr(CARD_SHIFT));
    let start = mark - if shifts_an_address { 8 } else { 4 };
    (start < pc).then_some(start)
}

fn lock_start(pc: VirtAddr, fetch: impl Fn(VirtAddr) -> Option<u32>) -> Option<VirtAddr> {
    (fetch(pc) == encode::word(Access::Store, TMP0, TMP0, core_block::HOLDS_LOCK)).then(|| pc - 4)
}

/// The start of the wide access whose load or store is at `pc`, if it is one.
pub fn wide_access_start(
    pc: VirtAddr,
    fetch: impl Fn(VirtAddr) -> Option<u32>,
) -> Option<VirtAddr> {
    let word = fetch(pc)?;
    let first = FloatReg::new((word & REGISTER_MASK) as usize)?;
    let accesses = [Access::Load, Access::Store].map(|access| encode::wide(access, first, TMP0));
    let sum = fetch(pc - 4).filter(|_| accesses.contains(&word))?;
    let object = |shift: u32| ObjectReg::new(Reg::new((sum >> shift & REGISTER_MASK) as usize)?);
    let (block, offset) = (object(5)?, object(16)?);
    let expected = encode::alu_shifted(Alu::Add, TMP0, block, offset, Shift::Asr(TAG_BITS));
    (sum == expected).then(|| pc - 4)
}
