//! Reading, writing and making blocks. `restart.rs` knows the allocation and barrier sequences.

use xukut_abi::gate::Gate;
use xukut_abi::layout::{CARD_SHIFT, Contents, word_offset};
use xukut_abi::register::{SYS0, SYS1, TMP0, TMP1};
use xukut_abi::value::{CHARACTER_MARK, CHARACTER_SHIFT, TAG_BITS};
use xukut_abi::{Header, Kind, NumberReg, ObjectReg, Tag, Value, VirtAddr};

use super::Emitter;
use super::test::has_tag;
use crate::assembler::Assembler;
use crate::encode::{self, Access, Alu, Condition, Indexing, Shift, When, X, ZERO};
use crate::ir::{Field, Number, Object, Source, Type};
use crate::note::{Event, SiteId};
use crate::stacks::bytes;

/// Loads the header of a block into `tmp0`.
pub fn load_header(assembler: &mut Assembler, block: ObjectReg) {
    assembler.word(Access::Load, TMP0, block, word_offset(Tag::Block, 0));
}

/// Makes a fixnum of `integer`, which is in range. It overwrites `tmp0`.
pub fn tag_fixnum(assembler: &mut Assembler, to: ObjectReg, integer: NumberReg) {
    assembler.emit(encode::shift(TMP0, integer, Shift::Lsl(TAG_BITS)));
    assembler.emit(encode::add(to, TMP0, Tag::Fixnum.bits() as i64));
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

/// The logarithm of an element's size.
fn element_size(kind: Kind) -> u32 {
    match kind.description().contents {
        Contents::Objects => 3,
        Contents::Flat { shift } => shift,
    }
}

/// How an element of a flat block becomes an object: shifted left by this much, plus these bits.
fn element_tag(kind: Kind) -> (u32, u64) {
    match kind {
        Kind::String => (CHARACTER_SHIFT, CHARACTER_MARK),
        _ => (TAG_BITS, Tag::Fixnum.bits()),
    }
}

impl Emitter<'_> {
    pub(super) fn load_permanent(&mut self, to: Object, slot: VirtAddr) {
        let offset = self.assembler.load_page(TMP0.into(), slot);
        self.assembler
            .word(Access::Load, self.object(to), TMP0, offset);
    }

    pub(super) fn store(&mut self, block: Object, offset: i64, value: Object, barrier: bool) {
        let (block, value) = (self.object(block), self.object(value));
        if barrier {
            publish(self.assembler);
        }
        store_slot(self.assembler, value.into(), block.into(), offset, barrier);
    }

    pub(super) fn length(&mut self, to: Object, block: Object) {
        load_header(self.assembler, self.object(block));
        self.assembler
            .emit(encode::shift(TMP0, TMP0, Shift::Lsr(Header::LENGTH_SHIFT)));
        tag_fixnum(self.assembler, self.object(to), TMP0);
    }

    pub(super) fn code_point(&mut self, to: Object, character: Object) {
        self.assembler.emit(encode::shift(
            TMP0,
            self.object(character),
            Shift::Lsr(CHARACTER_SHIFT),
        ));
        tag_fixnum(self.assembler, self.object(to), TMP0);
    }

    pub(super) fn index(
        &mut self,
        to: Number,
        (block, kind, known): (Object, Kind, bool),
        index: Source,
        site: SiteId,
    ) {
        let (to, block) = (self.number(to), self.object(block));
        if known {
            load_header(self.assembler, block);
        } else {
            self.check_type(block, Type::Block(kind), site);
        }
        let failed = self.trap_showing(index, site, Event::BadIndex(block));
        match index {
            Source::Constant(value) => self
                .assembler
                .load_immediate(to, value.as_fixnum().unwrap_or(-1) as u64),
            Source::Variable(variable) => {
                let index = self.object(variable);
                self.assembler.branch(!has_tag(index, Tag::Fixnum), failed);
                self.assembler
                    .emit(encode::shift(to, index, Shift::Asr(TAG_BITS)));
            }
        }
        let length = Shift::Lsr(Header::LENGTH_SHIFT);
        self.assembler
            .emit(encode::alu_shifted(Alu::Subs, ZERO, to, TMP0, length));
        self.assembler.branch(When::Flags(Condition::HS), failed);
    }

    pub(super) fn load_element(&mut self, to: Object, block: Object, kind: Kind, index: Number) {
        let (to, block, index) = (self.object(to), self.object(block), self.number(index));
        let load =
            |to: X| encode::element(Access::Load, element_size(kind), to, block, index, true);
        if kind == Kind::Vector {
            return self.assembler.emit(load(to.into()));
        }
        let (shift, tag) = element_tag(kind);
        self.assembler.emit(load(TMP0.into()));
        self.assembler
            .emit(encode::shift(TMP0, TMP0, Shift::Lsl(shift)));
        self.assembler.emit(encode::add(to, TMP0, tag as i64));
    }

    pub(super) fn store_element(
        &mut self,
        block: Object,
        kind: Kind,
        index: Number,
        value: Object,
        barrier: bool,
    ) {
        let (block, index) = (self.object(block), self.number(index));
        let mut value = X::from(self.object(value));
        if kind != Kind::Vector {
            self.assembler
                .emit(encode::shift(TMP0, value, Shift::Lsr(element_tag(kind).0)));
            value = TMP0.into();
        } else if barrier {
            publish(self.assembler);
            self.assembler.emit(encode::alu_shifted(
                Alu::Add,
                TMP0,
                block,
                index,
                Shift::Lsl(3),
            ));
            mark_card(self.assembler, TMP0.into());
        }
        self.assembler.emit(encode::element(
            Access::Store,
            element_size(kind),
            value,
            block,
            index,
            true,
        ));
    }

    /// The first store moves `sys0` past the whole block, and the others reach back from there.
    pub(super) fn allocate(&mut self, to: Object, tag: Tag, fields: &[Field]) {
        let size = bytes(fields.len().next_multiple_of(2));
        begin_allocation(self.assembler);
        for (granule, fields) in fields.chunks(2).enumerate() {
            let offset = bytes(2 * granule) - if granule == 0 { 0 } else { size };
            if granule > 0
                && (fields.len() == 1 || fields.iter().any(|field| self.is_spilled(field)))
            {
                for (index, field) in fields.iter().enumerate() {
                    let register = self.field(field, offset, TMP0);
                    self.assembler
                        .word(Access::Store, register, SYS0, offset + bytes(index));
                }
                continue;
            }
            let first = self.field(&fields[0], offset, TMP0);
            let second = fields
                .get(1)
                .map_or(ZERO, |field| self.field(field, offset, TMP1));
            self.assembler.emit(match granule {
                0 => encode::pair(Access::Store, [first, second], SYS0, size, Indexing::After),
                _ => encode::pair(
                    Access::Store,
                    [first, second],
                    SYS0,
                    offset,
                    Indexing::Offset,
                ),
            });
        }
        commit_allocation(self.assembler, self.object(to), tag, size);
    }

    fn is_spilled(&self, field: &Field) -> bool {
        matches!(*field, Field::Object(Source::Variable(variable)) if self.in_register(variable).is_none())
    }

    /// The register that holds a field of the granule at `offset` from `sys0`.
    fn field(&mut self, field: &Field, offset: i64, scratch: NumberReg) -> X {
        let scratch = scratch.into();
        match *field {
            Field::Object(Source::Variable(variable)) => return self.fetch(variable, 0).into(),
            Field::Object(Source::Constant(Value::NIL)) => return ZERO,
            Field::Object(Source::Constant(value)) => {
                self.assembler.load_value_through(scratch, value, scratch)
            }
            Field::Header(header) => self.assembler.load_immediate(scratch, header.bits()),
            Field::Entry(label) => self.assembler.load_address(scratch, label),
            Field::NextPair => self.assembler.emit(encode::add(
                scratch,
                SYS0,
                offset + bytes(2) + Tag::Pair.bits() as i64,
            )),
        }
        scratch
    }
}
