//! Between OARCC and the conventions that name their registers.
//!
//! Values go by way of the object stack, so no two registers ever have to be exchanged.

use alloc::vec::Vec;

use xukut_abi::convention::{Place, Signature};
use xukut_abi::gate::{Gate, Raw};
use xukut_abi::register::{
    LR, NAR, O6, OAR, OSP, PRESERVED_NUMBERS, PRESERVED_OBJECTS, TMP0, TMP1, stacked,
};
use xukut_abi::value::TAG_BITS;
use xukut_abi::{Reg, Storage, Tag};

use crate::assembler::{Assembler, Label};
use crate::emit::call::{compare_count, drop_results};
use crate::emit::test::has_tag;
use crate::encode::{self, Access, Alu, Condition, NSP, Shift, When, X, ZERO};
use crate::note::{Event, SiteId};
use crate::stacks::{bytes, pop_numbers, push_numbers, push_objects, slide, transfer};

/// How much stack an ASMCC_k function has. A page fault there would be the kernel's own.
const KERNEL_ROOM: i64 = 64 << 10;
/// How much of what it has pushed it can count on finding there after a call.
const KERNEL_REACH: i64 = 4 << 10;

/// Makes an OARCC function, whose count of arguments has been checked, that calls `function`.
pub fn call(
    assembler: &mut Assembler,
    signature: &Signature,
    function: Label,
    storage: Storage,
    site: SiteId,
) {
    let named = |&register: &Reg| register == LR || signature.names(register);
    let objects = PRESERVED_OBJECTS.map(Reg::from);
    let numbers = [LR].into_iter().chain(PRESERVED_NUMBERS.map(Reg::from));
    let objects: Vec<_> = objects.into_iter().filter(named).map(X::from).collect();
    let numbers: Vec<_> = numbers.filter(named).map(X::from).collect();
    let (inputs, outputs) = (signature.inputs.len(), signature.outputs.len());

    push_numbers(assembler, &numbers, numbers.len());
    push_objects(assembler, &objects);
    push_objects(assembler, &in_registers(inputs));
    let slot = |index| index + if index < OAR.len() { 0 } else { objects.len() };
    load_places(assembler, &signature.inputs, slot, Some(site));
    assembler.adjust(OSP, bytes(in_registers(inputs).len()));

    switch_stack(assembler, storage, true);
    assembler.jump_or_call(function, true);
    switch_stack(assembler, storage, false);

    push_places(assembler, &signature.outputs);
    transfer(
        assembler,
        Access::Load,
        &objects,
        OSP.into(),
        bytes(outputs),
    );
    pop_numbers(assembler, &numbers, numbers.len());
    pop_into_registers(assembler, outputs);
    slide(assembler, stacked(outputs), objects.len() + stacked(inputs));
    assembler.emit(encode::RET);
}

/// Makes a function with `signature` that calls the OARCC function `inner`.
pub fn accept(
    assembler: &mut Assembler,
    signature: &Signature,
    inner: Label,
    storage: Storage,
    site: Option<SiteId>,
) {
    let kept = |&register: &Reg| {
        !signature
            .outputs
            .iter()
            .any(|it| it.reg() == Some(register))
    };
    let objects: Vec<_> = OAR
        .map(Reg::from)
        .into_iter()
        .filter(kept)
        .map(X::from)
        .collect();
    let numbers: Vec<_> = [LR, NAR.reg()]
        .into_iter()
        .filter(kept)
        .map(X::from)
        .collect();
    let outputs = signature.outputs.len();

    switch_stack(assembler, storage, false);
    push_numbers(assembler, &numbers, numbers.len());
    push_objects(assembler, &objects);
    push_places(assembler, &signature.inputs);
    pop_into_registers(assembler, signature.inputs.len());

    assembler.jump_or_call(inner, true);
    expect_results(assembler, outputs, site);

    push_objects(assembler, &in_registers(outputs));
    load_places(assembler, &signature.outputs, |index| index, site);
    transfer(
        assembler,
        Access::Load,
        &objects,
        OSP.into(),
        bytes(outputs),
    );
    assembler.adjust(OSP, bytes(outputs + objects.len()));
    pop_numbers(assembler, &numbers, numbers.len());
    switch_stack(assembler, storage, true);
    assembler.emit(encode::RET);
}

/// A caller that wants no results takes any number, since most procedures give one anyway.
fn expect_results(assembler: &mut Assembler, count: usize, site: Option<SiteId>) {
    if count == 0 {
        return drop_results(assembler, Storage::Stacks);
    }
    let event = Event::ValueCount(count as u32);
    let failed = assembler.rarely(move |assembler| assembler.trap(site, event));
    compare_count(assembler, count);
    assembler.branch(When::Flags(Condition::NE), failed);
}

fn in_registers(count: usize) -> Vec<X> {
    OAR.into_iter().take(count).map(X::from).collect()
}

/// Makes OARCC's values of the top `count` words of the object stack.
fn pop_into_registers(assembler: &mut Assembler, count: usize) {
    let registers = in_registers(count);
    transfer(assembler, Access::Load, &registers, OSP.into(), 0);
    assembler.adjust(OSP, bytes(registers.len()));
    assembler.load_immediate(NAR, count as u64);
}

/// Pushes what `places` hold, as objects. The objects go first, since boxing takes `o6`.
fn push_places(assembler: &mut Assembler, places: &[Place]) {
    let at_hand = |place: &Place| match *place {
        Place::Object(register) => register.into(),
        _ => ZERO,
    };
    push_objects(assembler, &places.iter().map(at_hand).collect::<Vec<_>>());
    for (index, &place) in places.iter().enumerate() {
        match place {
            Place::Object(_) => continue,
            Place::Number(register) => box_integer(assembler, register.into()),
            Place::Float(register) => {
                assembler.emit(encode::from_float(TMP0, register));
                assembler.gate(Gate::Box(Raw::Float));
            }
        }
        assembler.word(Access::Store, O6, OSP, bytes(index));
    }
}

/// Fills each of `places` from its `slot` of the object stack. The objects go last, as `o6` may be one.
fn load_places(
    assembler: &mut Assembler,
    places: &[Place],
    slot: impl Fn(usize) -> usize,
    site: Option<SiteId>,
) {
    let mut places: Vec<_> = places.iter().copied().enumerate().collect();
    places.sort_by_key(|(_, place)| matches!(place, Place::Object(_)));
    for (index, place) in places {
        let first = if let Place::Object(register) = place {
            register
        } else {
            O6
        };
        assembler.word(Access::Load, first, OSP, bytes(slot(index)));
        match place {
            Place::Object(_) => {}
            Place::Number(register) => unbox_integer(assembler, register.into(), site),
            Place::Float(register) => {
                unbox(assembler, Raw::Float, site);
                assembler.emit(encode::to_float(register, TMP0));
            }
        }
    }
}

fn box_integer(assembler: &mut Assembler, integer: X) {
    let done = assembler.label();
    let large = assembler.rarely(move |assembler| {
        assembler.emit(encode::mov(TMP0, integer));
        assembler.gate(Gate::Box(Raw::Integer));
        assembler.jump(done);
    });
    assembler.emit(encode::shift(TMP0, integer, Shift::Lsl(TAG_BITS)));
    let restored = Shift::Asr(TAG_BITS);
    assembler.emit(encode::alu_shifted(
        Alu::Subs,
        ZERO,
        integer,
        TMP0,
        restored,
    ));
    assembler.branch(When::Flags(Condition::NE), large);
    assembler.emit(encode::add(O6, TMP0, Tag::Fixnum.bits() as i64));
    assembler.bind(done);
}

fn unbox_integer(assembler: &mut Assembler, to: X, site: Option<SiteId>) {
    let done = assembler.label();
    let other = assembler.rarely(move |assembler| {
        unbox(assembler, Raw::Integer, site);
        assembler.emit(encode::mov(to, TMP0));
        assembler.jump(done);
    });
    assembler.branch(!has_tag(O6, Tag::Fixnum), other);
    assembler.emit(encode::shift(to, O6, Shift::Asr(TAG_BITS)));
    assembler.bind(done);
}

fn unbox(assembler: &mut Assembler, raw: Raw, site: Option<SiteId>) {
    assembler.gate(Gate::Unbox(raw));
    assembler.note(site, Event::Return);
}

/// For ASMCC_k, goes to SP_EL1 with exceptions masked if `entering`, or else comes back.
///
/// SP_EL1 is pointed at the number stack, and Rust's own value of it waits in `tpidr_el0`. So the
/// function can call out again, and the traps of its callee find the kernel's stack as it was.
fn switch_stack(assembler: &mut Assembler, storage: Storage, entering: bool) {
    if storage != Storage::KernelStack {
        return;
    }
    let copy = |to: X, from: X| encode::add(to, from, 0);
    let (numbers, rust) = (TMP0.into(), TMP1.into());
    if entering {
        // The function can take no fault, so the stack is touched first, once nothing can move it.
        assembler.emit(encode::mask_exceptions(true));
        assembler.word(Access::Load, ZERO, NSP, KERNEL_REACH);
        assembler.emit(encode::add(TMP0, NSP, -KERNEL_ROOM));
        assembler.word(Access::Load, ZERO, TMP0, 0);
        assembler.words.extend([
            copy(numbers, NSP),
            encode::select_stack(true),
            copy(rust, NSP),
            encode::thread_register(Access::Store, rust),
            copy(NSP, numbers),
        ]);
    } else {
        assembler.words.extend([
            copy(numbers, NSP),
            encode::thread_register(Access::Load, rust),
            copy(NSP, rust),
            encode::select_stack(false),
            copy(NSP, numbers),
            encode::mask_exceptions(false),
        ]);
    }
}
