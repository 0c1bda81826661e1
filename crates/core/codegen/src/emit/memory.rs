//! Making blocks, and storing in them. `restart.rs` knows the allocation and barrier sequences.

use smallvec::SmallVec;
use xukut_abi::gate::Gate;
use xukut_abi::layout::{CARD_SHIFT, word_offset};
use xukut_abi::register::{NAR, O6, SYS0, SYS1, TMP0, TMP1};
use xukut_abi::{Header, Kind, NumberReg, ObjectReg, Tag, Value};

use super::operand::Operand;
use crate::assembler::{Assembler, Label};
use crate::encode::{self, Access, Alu, Condition, Indexing, Shift, When, X, ZERO};
use crate::ir::Shape;
use crate::note::{Event, SiteId};
use crate::sized;
use crate::stacks::bytes;

/// Loads the header of a block into `tmp0`.
pub fn load_header(assembler: &mut Assembler, block: ObjectReg) {
    assembler.word(Access::Load, TMP0, block, word_offset(Tag::Block, 0));
}

/// Starts an allocation, which collects and starts again if there is no room.
pub fn begin_allocation(assembler: &mut Assembler) {
    let start = assembler.label_here();
    let exhausted = assembler.rarely(move |assembler| {
        assembler.gate(Gate::Collect);
        assembler.jump(start);
    });
    assembler.emit(encode::cmp(SYS0, SYS1));
    assembler.branch(When::Flags(Condition::HS), exhausted);
}

/// Ends an allocation of `size` bytes. From here on the block exists.
pub fn commit_allocation(assembler: &mut Assembler, to: ObjectReg, tag: Tag, size: i64) {
    assembler.emit(encode::add(to, SYS0, tag.bits() as i64 - size));
}

/// Another core that sees the next store must see the contents of the block that it refers to.
pub fn publish(assembler: &mut Assembler) {
    if assembler.is_shared {
        assembler.emit(encode::ORDER_STORES);
    }
}

/// Dirties the card of the address in `slot`.
pub fn mark_card(assembler: &mut Assembler, slot: X) {
    assembler.emit(encode::shift(TMP0, slot, Shift::Asr(CARD_SHIFT)));
    assembler.emit(encode::strb(ZERO, TMP0));
}

/// Stores an object at any `offset` from a reference, through the write barrier if `barrier`.
pub fn store_slot(assembler: &mut Assembler, value: X, block: X, offset: i64, barrier: bool) {
    let direct =
        encode::word(Access::Store, value, block, offset).filter(|_| encode::is_small(offset));
    let (address, store) = match direct {
        Some(store) => (encode::add(TMP0, block, offset), store),
        None => {
            assembler.load_immediate(TMP1, offset as u64);
            let store = encode::element(Access::Store, 3, value, block, TMP1, false);
            (encode::alu(Alu::Add, TMP0, block, TMP1), store)
        }
    };
    // A reference points into its block's first granule, which is under one card.
    if barrier && offset <= word_offset(Tag::Pair, 1) {
        mark_card(assembler, block);
    } else if barrier {
        assembler.emit(address);
        mark_card(assembler, TMP0.into());
    }
    assembler.emit(store);
}

/// The first contents of a word of a new block.
#[derive(Clone, Copy)]
pub enum Field {
    /// An object in a register, or a constant.
    Object(Operand),
    /// An object at this offset from a register. It is not one of the first two words.
    Spilled(X, i64),
    Header(Header),
    /// The address of a procedure's entry.
    Entry(Label),
    /// A reference to the pair that comes next in the same allocation.
    NextPair,
}

/// Makes a block or a list of `objects`.
pub fn allocate(assembler: &mut Assembler, to: ObjectReg, shape: Shape, objects: &[Field]) {
    let mut fields = SmallVec::<[Field; 8]>::new();
    let tag = match shape {
        Shape::Block(kind) => {
            fields.push(Field::Header(Header::new(kind, objects.len())));
            fields.extend_from_slice(objects);
            Tag::Block
        }
        Shape::Closure(entry) => {
            let header = Header::new(Kind::Closure, 1 + objects.len());
            fields.extend([Field::Header(header), Field::Entry(entry)]);
            fields.extend_from_slice(objects);
            Tag::Procedure
        }
        Shape::List => {
            let (linked, last_pair) = objects.split_at(objects.len() - 2);
            fields.extend(linked.iter().flat_map(|&item| [item, Field::NextPair]));
            fields.extend_from_slice(last_pair);
            Tag::Pair
        }
    };
    let size = bytes(fields.len().next_multiple_of(2));
    begin_allocation(assembler);
    for (index, granule) in fields.chunks(2).enumerate() {
        store_granule(assembler, granule, bytes(2 * index), size);
    }
    commit_allocation(assembler, to, tag, size);
}

/// The first store moves `sys0` past the whole block, and the others reach back from there.
fn store_granule(assembler: &mut Assembler, fields: &[Field], start: i64, size: i64) {
    let offset = if start == 0 { 0 } else { start - size };
    if let [Field::Spilled(..), Field::Spilled(..)] = fields {
        for (index, &field) in fields.iter().enumerate() {
            let register = load_field(assembler, field, offset, TMP0);
            assembler.word(Access::Store, register, SYS0, offset + bytes(index));
        }
        return;
    }
    // The second goes first, since a distant slot is reached through `tmp1`.
    let second = fields
        .get(1)
        .map_or(ZERO, |&field| load_field(assembler, field, offset, TMP0));
    let registers = [load_field(assembler, fields[0], offset, TMP1), second];
    assembler.emit(match start {
        0 => encode::pair(Access::Store, registers, SYS0, size, Indexing::After),
        _ => encode::pair(Access::Store, registers, SYS0, offset, Indexing::Offset),
    });
}

/// The register that holds a field of the granule at `offset` from `sys0`.
fn load_field(assembler: &mut Assembler, field: Field, offset: i64, scratch: NumberReg) -> X {
    let scratch = scratch.into();
    match field {
        Field::Object(Operand::Constant(Value::NIL)) => return ZERO,
        Field::Object(Operand::Constant(value)) => {
            assembler.load_value_through(scratch, value, scratch)
        }
        Field::Object(operand) => return operand.object().into(),
        Field::Spilled(base, offset) => {
            assembler.word(Access::Load, O6, base, offset);
            return O6.into();
        }
        Field::Header(header) => assembler.load_immediate(scratch, header.bits()),
        Field::Entry(label) => assembler.load_address(scratch, label),
        Field::NextPair => {
            let next = offset + bytes(2) + Tag::Pair.bits() as i64;
            assembler.emit(encode::add(scratch, SYS0, next));
        }
    }
    scratch
}

/// Makes a block from its length and a vector's fill.
pub fn allocate_sized(
    assembler: &mut Assembler,
    to: ObjectReg,
    kind: Kind,
    operands: &[Operand],
    site: SiteId,
) {
    match operands.get(1) {
        Some(&Operand::Constant(fill)) => assembler.load_value(O6, fill),
        Some(fill) => assembler.emit(encode::mov(O6, fill.object())),
        None => {}
    }
    assembler.load_integer(TMP0, operands[0]);
    assembler.words.extend(sized::sequence(kind));
    assembler.note(Some(site), Event::Return);
    assembler.emit(encode::mov(to, O6));
    assembler.load_immediate(NAR, 1);
}
