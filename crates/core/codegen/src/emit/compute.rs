//! The instructions of each [`Operation`]. A result may share its register with any operand.

use xukut_abi::register::{SYS0, TMP0, TMP1};
use xukut_abi::value::{CHARACTER_MARK, CHARACTER_SHIFT, TAG_BITS};
use xukut_abi::{FloatReg, Header, Kind, ObjectReg, Tag};

use super::element;
use super::integer::integer;
use super::memory::{begin_allocation, commit_allocation, load_header};
use super::operand::Operand;
use crate::assembler::Assembler;
use crate::encode::{self, Access, Alu, Indexing, Shift};
use crate::operation::Operation;
use crate::stacks::bytes;

/// The bits of the greatest code point.
const CODE_POINT_BITS: u32 = 21;

/// Emits an operation that has no result.
pub fn perform(assembler: &mut Assembler, operation: Operation, operands: &[Operand]) {
    match (operation, operands) {
        (Operation::Store(element), &[block, index, value]) => {
            element::store(assembler, element, block.object(), index, value);
        }
        (Operation::StoreReference, &[block, index, value]) => {
            element::store_reference(assembler, block.object(), index, value);
        }
        (Operation::Move(size), &[to, at, from, start]) => {
            element::move_bytes(assembler, size, (to.object(), at), (from.object(), start));
        }
        _ => unreachable!("{operation:?} of {operands:?}"),
    }
}

/// Emits an operation whose result is an object.
pub fn object(
    assembler: &mut Assembler,
    operation: Operation,
    to: ObjectReg,
    operands: &[Operand],
) {
    let first = operands[0];
    match operation {
        Operation::Integer(operation) => {
            return integer(assembler, operation, to, [first, operands[1]]);
        }
        Operation::Load(element) => {
            return element::load(assembler, element, to, first.object(), operands[1]);
        }
        Operation::Copy => {
            return match first {
                Operand::Constant(value) => assembler.load_value(to, value),
                _ => assembler.emit(encode::mov(to, first.object())),
            };
        }
        Operation::Box => return box_float(assembler, to, first.float()),
        Operation::Character => {
            assembler.emit(encode::ubfx(
                TMP0,
                first.object(),
                TAG_BITS,
                CODE_POINT_BITS,
            ));
            return tag_character(assembler, to);
        }
        Operation::BitLength => {
            assembler.load_integer(TMP0, first);
            assembler.emit(encode::clz(TMP0, TMP0));
            assembler.load_immediate(TMP1, u64::BITS.into());
            assembler.emit(encode::alu(Alu::Sub, TMP0, TMP1, TMP0));
        }
        Operation::Address => {
            assembler.emit(encode::shift(TMP0, first.object(), Shift::Lsr(TAG_BITS)));
        }
        Operation::CodePoint => {
            let shift = Shift::Lsr(CHARACTER_SHIFT);
            assembler.emit(encode::shift(TMP0, first.object(), shift));
        }
        Operation::Length => {
            load_header(assembler, first.object());
            assembler.emit(encode::shift(TMP0, TMP0, Shift::Lsr(Header::LENGTH_SHIFT)));
        }
        Operation::ToFixnum => assembler.emit(encode::fcvtzs(TMP0, first.float())),
        Operation::Half(lowest) => assembler.words.extend([
            encode::from_float(TMP0, first.float()),
            encode::ubfx(TMP0, TMP0, lowest, u32::BITS),
        ]),
        _ => unreachable!("{operation:?} gives no object"),
    }
    assembler.tag(to, TMP0);
}

/// Emits an operation whose result is a float.
pub fn float(assembler: &mut Assembler, operation: Operation, to: FloatReg, operands: &[Operand]) {
    let instruction = match (operation, operands) {
        (Operation::Float(fpu), &[left, right]) => {
            encode::fpu(fpu, to, left.float(), right.float())
        }
        (Operation::FloatUnary(fpu), &[operand]) => encode::fpu_unary(fpu, to, operand.float()),
        (Operation::Unbox, &[flonum]) => encode::double(Access::Load, to, flonum.object(), 0),
        (Operation::ToFloat, &[fixnum]) => {
            assembler.load_integer(TMP0, fixnum);
            encode::scvtf(to, TMP0)
        }
        (Operation::FromHalves, &[high, low]) => {
            assembler.load_integer(TMP0, high);
            assembler.words.extend([
                encode::ubfx(TMP1, low.object(), TAG_BITS, u32::BITS),
                encode::alu_shifted(Alu::Orr, TMP0, TMP1, TMP0, Shift::Lsl(u32::BITS)),
            ]);
            encode::to_float(to, TMP0)
        }
        (Operation::FloatConstant(0), []) => encode::to_float(to, encode::ZERO),
        (Operation::FloatConstant(bits), []) => {
            encode::float_immediate(to, bits).unwrap_or_else(|| {
                assembler.words.extend(encode::load_bits(TMP0, bits));
                encode::to_float(to, TMP0)
            })
        }
        _ => unreachable!("{operation:?} of {operands:?}"),
    };
    assembler.emit(instruction);
}

/// Makes a character of the code point in `tmp0`.
pub fn tag_character(assembler: &mut Assembler, to: ObjectReg) {
    assembler.words.extend([
        encode::shift(TMP0, TMP0, Shift::Lsl(CHARACTER_SHIFT)),
        encode::add(to, TMP0, CHARACTER_MARK as i64),
    ]);
}

fn box_float(assembler: &mut Assembler, to: ObjectReg, float: FloatReg) {
    begin_allocation(assembler);
    assembler.load_immediate(TMP0, Header::new(Kind::Flonum, 1).bits());
    let header = [TMP0.into(); 2];
    assembler.words.extend([
        encode::pair(Access::Store, header, SYS0, bytes(2), Indexing::After),
        encode::double(Access::Store, float, SYS0, -8),
    ]);
    commit_allocation(assembler, to, Tag::Block, bytes(2));
}
