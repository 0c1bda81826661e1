//! Making and leaving the frames of frame-based OARCC, where `x1` is `ofp` and `sp` is `nfp`.
//!
//! A frame is allocated as any block is, and the instruction that ends the allocation also pushes
//! it. It is never freed: once it has been popped it is garbage.

use alloc::vec::Vec;

use xukut_abi::frame::{FIRST_VALUE, HEAP_BIT, NFP_OFFSET, NUMBERS, PREVIOUS};
use xukut_abi::gate::Gate;
use xukut_abi::layout::ALLOCATION_SLACK;
use xukut_abi::register::{O6, OSP as OFP, SYS0, TMP0, TMP1};
use xukut_abi::{Header, Storage, Tag, frame};

use crate::assembler::Assembler;
use crate::emit::memory::{begin_allocation, store_slot};
use crate::encode::{self, Access, Indexing, NSP as NFP, When, X, ZERO};
use crate::stacks::{bytes, padded, transfer};

const TAG: i64 = Tag::Block.bits() as i64;

/// The offset from `ofp` of a frame's value `index`.
pub fn value_offset(index: usize) -> i64 {
    bytes(FIRST_VALUE + index)
}

fn fits_inline(header: Header) -> bool {
    header.block_size() < ALLOCATION_SLACK
}

/// Fills a block whose allocation has begun, from its second word on. Then points `pointer` at
/// `offset` in it.
fn fill(assembler: &mut Assembler, header: Header, words: &[X], pointer: X, offset: i64) {
    let size = header.block_size() as i64;
    assembler.load_immediate(TMP0, header.bits());
    let first = [TMP0.into(), words[0]];
    assembler.emit(encode::pair(
        Access::Store,
        first,
        SYS0,
        size,
        Indexing::After,
    ));
    for (index, chunk) in words[1..].chunks(2).enumerate() {
        let (pair, offset) = (padded(chunk), bytes(2 + 2 * index) - size);
        assembler.emit(encode::pair(
            Access::Store,
            pair,
            SYS0,
            offset,
            Indexing::Offset,
        ));
    }
    assembler.emit(encode::add(pointer, SYS0, offset - size));
}

/// Pushes an object frame that holds `values`, and links it to the present two frames.
pub fn push_objects(assembler: &mut Assembler, values: &[X]) {
    let header = frame::object_header(values.len());
    if fits_inline(header) {
        begin_allocation(assembler);
        assembler.emit(encode::add(TMP1, NFP, -(NFP_OFFSET as i64)));
        let words = [&[OFP.into(), TMP1.into()], values].concat();
        return fill(assembler, header, &words, OFP.into(), TAG);
    }
    assembler.load_immediate(TMP0, values.len() as u64);
    assembler.gate(Gate::NewObjectFrame);
    for (index, &value) in values.iter().enumerate().filter(|(_, it)| **it != ZERO) {
        store_slot(assembler, value, OFP.into(), value_offset(index), true);
    }
}

/// Points `nfp` at a new frame of `count` words, if any, of which `registers` are the first.
pub fn push_numbers(assembler: &mut Assembler, registers: &[X], count: usize) {
    let header = frame::number_header(count);
    if !fits_inline(header) {
        assembler.load_immediate(TMP0, count as u64);
        assembler.gate(Gate::NewNumberFrame);
        transfer(assembler, Access::Store, registers, NFP, 0);
    } else if count > 0 {
        let words: Vec<_> = [ZERO].iter().chain(registers).copied().collect();
        begin_allocation(assembler);
        fill(assembler, header, &words, NFP, TAG + NFP_OFFSET as i64);
    }
}

/// Undoes [`push_numbers`], given the object frame that was pushed with it. It overwrites `o6`.
pub fn pop_numbers(assembler: &mut Assembler, registers: &[X], objects: X) {
    if !registers.is_empty() {
        transfer(assembler, Access::Load, registers, NFP, 0);
        assembler.word(Access::Load, O6, objects, bytes(NUMBERS));
        assembler.emit(encode::add(NFP, O6, NFP_OFFSET as i64));
    }
}

/// The register that holds the object frame `depth` links down: `ofp`, or else `o6`.
pub fn reach(assembler: &mut Assembler, depth: usize) -> X {
    (0..depth).fold(OFP.into(), |frame, _| {
        assembler.word(Access::Load, O6, frame, bytes(PREVIOUS));
        O6.into()
    })
}

/// Pops `count` object frames.
pub fn pop_objects(assembler: &mut Assembler, count: usize) {
    for _ in 0..count {
        assembler.word(Access::Load, OFP, OFP, bytes(PREVIOUS));
    }
}

/// Takes the `count` frames beneath the top one out of the chain.
pub fn unlink(assembler: &mut Assembler, count: usize) {
    if count > 0 {
        let kept = reach(assembler, count + 1);
        store_slot(assembler, kept, OFP.into(), bytes(PREVIOUS), true);
    }
}

/// Crosses to stacks or to frames, unless the caller is there already.
pub fn ensure(assembler: &mut Assembler, storage: Storage) {
    let there = When::Bit(OFP.into(), HEAP_BIT, storage == Storage::Frames);
    assembler.words.extend(encode::branch(there, 8));
    assembler.gate(Gate::Cross);
}
