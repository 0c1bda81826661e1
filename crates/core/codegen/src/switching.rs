//! The routines that capture and resume shallow stacks without the kernel.
//!
//! They hold addresses in number registers. That is safe because each such stretch can be run again
//! from its start, and the kernel takes a program back there before it collects or preempts.

use core::ops::Range;

use xukut_abi::continuation::{
    FRAMES, NUMBER_STACK, NUMBERS, OBJECT_REGISTERS, OBJECT_STACK, RESTS, SHALLOW,
};
use xukut_abi::frame::HEAP_BIT;
use xukut_abi::gate::Gate;
use xukut_abi::layout::word_offset;
use xukut_abi::register::{
    ENV, LR, NAR, O6, OAR, OSP, PRESERVED_NUMBERS, PRESERVED_OBJECTS, SYS0, SYS1, TMP0, TMP1,
};
use xukut_abi::{FloatReg, Header, Kind, NumberReg, ObjectReg, Tag, VirtAddr, WORD, core_block};

use crate::assembler::{Assembler, Label};
use crate::emit::call::{compare_count, enter};
use crate::encode::{self, Access, Alu, Condition, Indexing, NSP, Shift, When, X, ZERO};
use crate::stacks::{bytes, transfer};

/// Two registers of 128 bits, through which memory is copied.
const CARRIER: [FloatReg; 2] = [FloatReg::new(0).unwrap(), FloatReg::new(1).unwrap()];
const CARRIED: i64 = 32;
/// These hold what a capture will need again, for want of scratch registers.
const OBJECT_BYTES: FloatReg = FloatReg::new(2).unwrap();
const NUMBER_BYTES: FloatReg = FloatReg::new(3).unwrap();
const KEPT_RESTS: [FloatReg; 2] = [FloatReg::new(5).unwrap(), FloatReg::new(6).unwrap()];
const END: FloatReg = FloatReg::new(4).unwrap();

/// From a size in bytes to a header's length in words.
const BYTES_TO_LENGTH: u32 = Header::LENGTH_SHIFT - WORD.ilog2();

/// Where those routines are. They all follow OARCC.
#[derive(Clone, Debug)]
pub struct Switching<T> {
    /// Takes a procedure, and calls it with the current continuation.
    pub capture: T,
    /// Takes two objects and a procedure, and calls that with them and the continuation. It must
    /// be resumed only once, with one value, and so can share its frames.
    pub capture_once: T,
    /// The entry of a continuation.
    pub resume: T,
    /// The entry of one whose frames must be copied each time.
    pub resume_copy: T,
    /// Takes a procedure, and calls it on empty stacks. The scheduler's lock must be held.
    pub afresh: T,
    /// A program that is stopped in one of these must go back to its start, with nil in `o6`.
    pub restartable: [Range<T>; 3],
}

impl<T: Copy> Switching<T> {
    pub(crate) fn map<U>(&self, convert: &mut impl FnMut(T) -> U) -> Switching<U> {
        Switching {
            capture: convert(self.capture),
            capture_once: convert(self.capture_once),
            resume: convert(self.resume),
            resume_copy: convert(self.resume_copy),
            afresh: convert(self.afresh),
            restartable: self
                .restartable
                .clone()
                .map(|range| convert(range.start)..convert(range.end)),
        }
    }
}

impl Switching<VirtAddr> {
    pub(crate) fn new(assembler: &mut Assembler, finished: VirtAddr) -> Self {
        let (resume_copy, ()) = assembler.routine(|assembler| assembler.gate(Gate::Resume));
        let (resume, resuming) = assembler.routine(resume);
        let (capture, capturing) = assembler.routine(|assembler| capture(assembler, resume, false));
        let (capture_once, capturing_once) =
            assembler.routine(|assembler| self::capture(assembler, resume, true));
        let (afresh, ()) = assembler.routine(|assembler| afresh(assembler, finished));
        Self {
            capture,
            capture_once,
            resume,
            resume_copy,
            afresh,
            restartable: [resuming, capturing, capturing_once],
        }
    }
}

/// The offset of an element from the start of its block.
fn element(index: usize) -> i64 {
    bytes(1 + index)
}

fn transfer_objects(assembler: &mut Assembler, access: Access, closure: NumberReg) {
    let [a, b, c, d, e] = PRESERVED_OBJECTS;
    transfer(
        assembler,
        access,
        &[ENV, a, b, c, d, e].map(X::from),
        closure.into(),
        element(OBJECT_REGISTERS),
    );
}

/// `stack` is the address of the element after them.
fn transfer_numbers(assembler: &mut Assembler, access: Access, stack: NumberReg) {
    let mut registers = [X::from(LR); 1 + PRESERVED_NUMBERS.len()];
    registers[1..].copy_from_slice(&PRESERVED_NUMBERS.map(X::from));
    transfer(
        assembler,
        access,
        &registers,
        stack.into(),
        -bytes(NUMBER_STACK),
    );
}

/// Copies the `size` bytes below `from` to below `to`, and up to 32 bytes more. All three go down
/// by the same amount.
fn copy_down(assembler: &mut Assembler, from: NumberReg, to: NumberReg, size: NumberReg) {
    let next = assembler.label_here();
    assembler.words.extend([
        encode::quad_pair(Access::Load, CARRIER, from, -CARRIED, Indexing::Before),
        encode::quad_pair(Access::Store, CARRIER, to, -CARRIED, Indexing::Before),
        encode::adds(size, size, -CARRIED),
    ]);
    assembler.branch(When::Flags(Condition::GT), next);
}

/// Leaves in `tmp1` the header of a block of `leading` elements and then `tmp0` bytes.
fn make_header(assembler: &mut Assembler, kind: Kind, leading: usize) {
    assembler.load_immediate(TMP1, Header::new(kind, leading).bits());
    assembler.emit(encode::alu_shifted(
        Alu::Add,
        TMP1,
        TMP1,
        TMP0,
        Shift::Lsl(BYTES_TO_LENGTH),
    ));
}

fn capture(assembler: &mut Assembler, resume: VirtAddr, is_once: bool) -> Range<VirtAddr> {
    let captured = assembler.label();
    let by_kernel = |assembler: &mut Assembler, gate| {
        assembler.rarely(move |assembler| {
            assembler.gate(gate);
            assembler.jump(captured);
        })
    };
    let start = assembler.here();
    assembler.emit(encode::core_register(NAR));
    if !is_once {
        let copying = by_kernel(assembler, Gate::CaptureCopy);
        assembler.word(Access::Load, TMP0, NAR, core_block::FRAMES_USED);
        assembler.branch(When::Zero(TMP0.into(), false), copying);
    }
    let sharing = by_kernel(assembler, Gate::Capture);
    measure(assembler, sharing);
    save_objects(assembler, resume);
    save_numbers(assembler);
    assembler.emit(encode::add(O6, SYS0, Tag::Procedure.bits() as i64));
    assembler.emit(encode::from_float(SYS0, END));
    let end = assembler.here();

    assembler.bind(captured);
    let place = if is_once { 2 } else { 0 };
    assembler.words.extend([
        encode::mov(OAR[place + 1], OAR[place]),
        encode::mov(OAR[place], O6),
    ]);
    assembler.load_immediate(NAR, place as u64 + 2);
    enter(assembler, OAR[place + 1], false);
    start..end
}

/// Takes the core's block in `nar`. Leaves the bytes of the object stack in `tmp0`, if both stacks are shallow and there is room.
fn measure(assembler: &mut Assembler, otherwise: Label) {
    assembler.branch(When::Bit(OSP.into(), HEAP_BIT, true), otherwise);
    assembler.words.extend([
        encode::quad_pair(
            Access::Load,
            KEPT_RESTS,
            NAR,
            core_block::RESTS,
            Indexing::Offset,
        ),
        encode::pair(
            Access::Load,
            [TMP0.into(), TMP1.into()],
            NAR,
            core_block::TOPS,
            Indexing::Offset,
        ),
        encode::alu(Alu::Sub, TMP0, TMP0, OSP),
        encode::add(NAR, NSP, 0),
        encode::alu(Alu::Sub, TMP1, TMP1, NAR),
        encode::alu(Alu::Orr, NAR, TMP0, TMP1),
        encode::cmp_immediate(NAR, SHALLOW as i64),
    ]);
    assembler.branch(When::Flags(Condition::HS), otherwise);
    // What comes before the two stacks fits in the slack beyond `sys1`.
    assembler.emit(encode::alu_shifted(Alu::Add, NAR, SYS0, NAR, Shift::Lsl(1)));
    assembler.emit(encode::cmp(NAR, SYS1));
    assembler.branch(When::Flags(Condition::HS), otherwise);
    assembler.words.extend([
        encode::to_float(OBJECT_BYTES, TMP0),
        encode::to_float(NUMBER_BYTES, TMP1),
    ]);
}

/// Makes the closure at `sys0`, and leaves the address after it in `nar`.
fn save_objects(assembler: &mut Assembler, resume: VirtAddr) {
    assembler.words.extend([
        encode::alu(Alu::Add, TMP1, OSP, TMP0),
        encode::alu(Alu::Add, NAR, SYS0, TMP0),
        encode::add(NAR, NAR, element(OBJECT_STACK)),
    ]);
    copy_down(assembler, TMP1, NAR, TMP0);
    transfer_objects(assembler, Access::Store, SYS0);
    assembler.emit(encode::quad_pair(
        Access::Store,
        KEPT_RESTS,
        SYS0,
        element(RESTS),
        Indexing::Offset,
    ));
    assembler.emit(encode::from_float(TMP0, OBJECT_BYTES));
    make_header(assembler, Kind::Closure, OBJECT_STACK);
    assembler.load_nearby(NAR.into(), resume);
    transfer(
        assembler,
        Access::Store,
        &[TMP1.into(), NAR.into()],
        SYS0.into(),
        0,
    );
    assembler.words.extend([
        encode::add(TMP0, TMP0, element(OBJECT_STACK + 1)),
        encode::shift(TMP0, TMP0, Shift::Lsr(4)),
        encode::alu_shifted(Alu::Add, NAR, SYS0, TMP0, Shift::Lsl(4)),
        encode::add(TMP0, NAR, Tag::Block.bits() as i64),
    ]);
    transfer(
        assembler,
        Access::Store,
        &[TMP0.into(), ZERO],
        SYS0.into(),
        element(NUMBERS),
    );
}

/// Makes the block of numbers at `nar`.
fn save_numbers(assembler: &mut Assembler) {
    assembler.emit(encode::from_float(TMP0, NUMBER_BYTES));
    make_header(assembler, Kind::NumberStack, NUMBER_STACK);
    assembler.word(Access::Store, TMP1, NAR, 0);
    assembler.words.extend([
        encode::add(TMP1, NSP, 0),
        encode::alu(Alu::Add, TMP1, TMP1, TMP0),
        encode::alu(Alu::Add, NAR, NAR, TMP0),
        encode::add(NAR, NAR, element(NUMBER_STACK)),
        encode::to_float(END, NAR),
    ]);
    copy_down(assembler, TMP1, NAR, TMP0);
    assembler.emit(encode::alu(Alu::Sub, NAR, NAR, TMP0));
    transfer_numbers(assembler, Access::Store, NAR);
}

/// Empties both stacks, and leaves the core's block in `nar`.
fn empty_stacks(assembler: &mut Assembler) {
    assembler.emit(encode::core_register(NAR));
    transfer(
        assembler,
        Access::Load,
        &[OSP.into(), TMP1.into()],
        NAR.into(),
        core_block::TOPS,
    );
    assembler.emit(encode::add(NSP, TMP1, 0));
}

/// Copies the stack in the block at `tmp0` to below `tmp1`, and leaves both at their first words.
fn restore_stack(assembler: &mut Assembler, leading: usize) {
    assembler.word(Access::Load, NAR, TMP0, 0);
    // The shift drops the whole of either kind, as is asserted below.
    assembler.words.extend([
        encode::shift(NAR, NAR, Shift::Lsr(BYTES_TO_LENGTH)),
        encode::alu(Alu::Add, TMP0, TMP0, NAR),
        encode::add(TMP0, TMP0, element(0)),
        encode::add(NAR, NAR, -bytes(leading)),
    ]);
    copy_down(assembler, TMP0, TMP1, NAR);
    assembler.emit(encode::alu(Alu::Sub, TMP1, TMP1, NAR));
}

const _: () = assert!(
    (Header::new(Kind::Closure, 0).bits() | Header::new(Kind::NumberStack, 0).bits())
        >> BYTES_TO_LENGTH
        == 0
);

/// The kernel deals with any other count than one value, and with frames.
fn resume(assembler: &mut Assembler) -> Range<VirtAddr> {
    let continuation = OAR[1];
    let field = |index| word_offset(Tag::Procedure, 1 + index);
    let general = assembler.rarely(|assembler| assembler.gate(Gate::Resume));
    compare_count(assembler, 2);
    assembler.branch(When::Flags(Condition::NE), general);
    assembler.branch(When::Bit(OSP.into(), HEAP_BIT, true), general);
    assembler.word(Access::Load, O6, continuation, field(FRAMES));
    assembler.branch(When::Zero(O6.into(), false), general);

    let start = assembler.here();
    empty_stacks(assembler);
    assembler.emit(encode::add(
        TMP0,
        continuation,
        word_offset(Tag::Procedure, 0),
    ));
    assembler.words.extend([
        encode::quad_pair(
            Access::Load,
            CARRIER,
            TMP0,
            element(RESTS),
            Indexing::Offset,
        ),
        encode::quad_pair(
            Access::Store,
            CARRIER,
            NAR,
            core_block::RESTS,
            Indexing::Offset,
        ),
    ]);
    transfer_objects(assembler, Access::Load, TMP0);
    assembler.emit(encode::mov(TMP1, OSP));
    restore_stack(assembler, OBJECT_STACK);
    assembler.emit(encode::mov(OSP, TMP1));

    assembler.word(Access::Load, O6, continuation, field(NUMBERS));
    assembler.words.extend([
        encode::add(TMP0, O6, word_offset(Tag::Block, 0)),
        encode::add(TMP1, NSP, 0),
    ]);
    restore_stack(assembler, NUMBER_STACK);
    assembler.words.extend([
        encode::add(NSP, TMP1, 0),
        encode::alu(Alu::Sub, TMP0, TMP0, NAR),
    ]);
    transfer_numbers(assembler, Access::Load, TMP0);
    let end = assembler.here();
    assembler.load_immediate(NAR, 1);
    assembler.emit(encode::RET);
    start..end
}

fn afresh(assembler: &mut Assembler, finished: VirtAddr) {
    let on_stacks = assembler.label();
    assembler.branch(When::Bit(OSP.into(), HEAP_BIT, false), on_stacks);
    assembler.gate(Gate::LeaveFrames);
    assembler.bind(on_stacks);
    empty_stacks(assembler);
    transfer(
        assembler,
        Access::Store,
        &[ZERO; 4],
        NAR.into(),
        core_block::RESTS,
    );
    let registers = ObjectReg::all().filter(|&register| register != OAR[0]);
    assembler
        .words
        .extend(registers.map(|register| encode::mov(register, ZERO)));
    assembler.load_nearby(LR.into(), finished);
    assembler.load_immediate(NAR, 1);
    enter(assembler, OAR[0], false);
}
