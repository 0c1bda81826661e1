//! Reading and writing the elements of blocks, always as a reference plus an index.

use xukut_abi::register::{TMP0, TMP1};
use xukut_abi::value::{CHARACTER_SHIFT, TAG_BITS};
use xukut_abi::{FloatReg, ObjectReg};

use super::compute::tag_character;
use super::memory::{mark_card, publish, store_slot};
use super::operand::Operand;
use crate::assembler::Assembler;
use crate::encode::{self, Access, Alu, Shift};
use crate::operation::Element;
use crate::stacks::bytes;

/// The first of the four registers that bytes are copied through. No variable is put in them.
pub const CARRIER: FloatReg = FloatReg::new(28).unwrap();

/// The offset of an object whose index is a small constant.
fn constant_offset(index: Operand) -> Option<i64> {
    let index = u16::try_from(index.integer()?).ok()?;
    Some(bytes(index.into()))
}

/// Leaves an index in `tmp1`, unless the check just before has done so.
fn load_index(assembler: &mut Assembler, index: Operand) {
    if assembler.checked_index != Some((assembler.here(), index)) {
        assembler.load_integer(TMP1, index);
    }
}

pub fn load(
    assembler: &mut Assembler,
    element: Element,
    to: ObjectReg,
    block: ObjectReg,
    index: Operand,
) {
    if let (Element::Object, Some(offset)) = (element, constant_offset(index)) {
        return assembler.word(Access::Load, to, block, offset);
    }
    load_index(assembler, index);
    match element {
        Element::Object => assembler.emit(encode::element(Access::Load, 3, to, block, TMP1, true)),
        Element::Character => {
            assembler.emit(encode::element(Access::Load, 2, TMP0, block, TMP1, true));
            tag_character(assembler, to);
        }
        Element::Unsigned(size) => {
            assembler.emit(encode::element(
                Access::Load,
                size,
                TMP0,
                block,
                TMP1,
                false,
            ));
            assembler.tag(to, TMP0);
        }
        Element::Signed(size) => {
            assembler.emit(encode::signed_element(size, TMP0, block, TMP1));
            assembler.tag(to, TMP0);
        }
    }
}

pub fn store(
    assembler: &mut Assembler,
    element: Element,
    block: ObjectReg,
    index: Operand,
    value: Operand,
) {
    if let (Element::Object, Some(offset)) = (element, constant_offset(index)) {
        let value = assembler.storable(value);
        return assembler.word(Access::Store, value, block, offset);
    }
    load_index(assembler, index);
    let (size, shift, scaled) = match element {
        Element::Object => {
            let value = assembler.storable(value);
            return assembler.emit(encode::element(Access::Store, 3, value, block, TMP1, true));
        }
        Element::Character => (2, CHARACTER_SHIFT, true),
        Element::Unsigned(size) | Element::Signed(size) => (size, TAG_BITS, false),
    };
    match value {
        Operand::Constant(value) => {
            assembler.load_immediate(TMP0, u64::from((value.bits() >> shift) as u32));
        }
        _ => assembler.emit(encode::shift(TMP0, value.object(), Shift::Lsr(shift))),
    }
    assembler.emit(encode::element(
        Access::Store,
        size,
        TMP0,
        block,
        TMP1,
        scaled,
    ));
}

pub fn store_reference(
    assembler: &mut Assembler,
    block: ObjectReg,
    index: Operand,
    value: Operand,
) {
    let offset = constant_offset(index);
    if offset.is_none() {
        load_index(assembler, index);
    }
    let value = assembler.storable(value);
    publish(assembler);
    if let Some(offset) = offset {
        return store_slot(assembler, value, block.into(), offset, true);
    }
    assembler.emit(encode::alu_shifted(
        Alu::Add,
        TMP0,
        block,
        TMP1,
        Shift::Lsl(3),
    ));
    mark_card(assembler, TMP0.into());
    assembler.emit(encode::element(Access::Store, 3, value, block, TMP1, true));
}

/// All the bytes are loaded before any is stored, so the two places may overlap.
pub fn move_bytes(
    assembler: &mut Assembler,
    size: u32,
    to: (ObjectReg, Operand),
    from: (ObjectReg, Operand),
) {
    for (access, (block, offset)) in [(Access::Load, from), (Access::Store, to)] {
        if size < encode::WIDE_BYTES {
            assembler.load_integer(TMP1, offset);
            assembler.emit(encode::float_element(
                access,
                size.ilog2(),
                CARRIER,
                block,
                TMP1,
            ));
        } else {
            // `restart.rs` knows these two instructions.
            let (offset, shift) = (assembler.in_register(offset), Shift::Asr(TAG_BITS));
            assembler.emit(encode::alu_shifted(Alu::Add, TMP0, block, offset, shift));
            assembler.emit(encode::wide(access, CARRIER, TMP0));
        }
    }
}
