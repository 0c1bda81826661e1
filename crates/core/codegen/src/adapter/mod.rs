//! Adapters, which let a function of any convention call one of any other.
//!
//! They meet at Swail-OARCC. An [`entry`] makes a procedure of a function, and a [`stub`] makes a
//! function of a procedure, so twelve sequences serve all thirty-six pairs. Within the OARCC family
//! both end in a jump, so a tail call stays one.

mod counted;
mod named;

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use xukut_abi::convention::Signature;
use xukut_abi::gate::Gate;
use xukut_abi::register::{O6, OAR, TMP0};
use xukut_abi::{Convention, ObjectReg, Storage, Tag, VirtAddr};

use crate::assembler::{Assembler, Label};
use crate::emit::call::{call_keeping_link, compare_count, enter};
use crate::emit::test::has_tag;
use crate::encode::{self, Access, Condition, When};
use crate::heap_frames;
use crate::ir::Type;
use crate::note::{Event, SiteId};

/// The procedure that a stub calls.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// The one in this slot of a permanent block.
    Slot(VirtAddr),
    /// The one that it is given: in `val` under Swail-ASM, and otherwise as its last argument.
    Operand,
}

/// A function that is to become a procedure.
#[derive(Clone, Debug)]
pub struct Native {
    /// Its first instruction.
    pub address: VirtAddr,
    /// How it is called.
    pub convention: Convention,
    /// How many arguments it may be given. A range that has no end ends at `usize::MAX`.
    pub counts: Vec<RangeInclusive<usize>>,
}

/// Makes the entry of a procedure. `gather` is the routine that makes a list of its arguments.
pub fn entry(assembler: &mut Assembler, native: &Native, gather: Label, site: SiteId) {
    let function = assembler.label_at(native.address);
    heap_frames::ensure(assembler, Storage::Stacks);
    check_count(assembler, &native.counts);
    match &native.convention {
        Convention::SwailOarcc => assembler.jump(function),
        Convention::Oarcc => {
            counted::drop_last(assembler);
            assembler.jump(function);
        }
        Convention::OarccFrames => {
            counted::drop_last(assembler);
            assembler.gate(Gate::Cross);
            assembler.jump(function);
        }
        Convention::SwailAsm => {
            assembler.load_immediate(TMP0, 0);
            call_keeping_link(assembler, gather);
            assembler.emit(encode::mov(OAR[0], O6));
            assembler.emit(encode::mov(OAR[1], OAR[7]));
            named::call(
                assembler,
                &Signature::swail_asm(),
                function,
                Storage::Stacks,
                site,
            );
        }
        convention @ (Convention::Asmcc(signature) | Convention::AsmccK(signature)) => {
            counted::drop_last(assembler);
            named::call(assembler, signature, function, convention.storage(), site);
        }
    }
}

/// Raises the error of arity unless the arguments before the procedure have one of these counts.
fn check_count(assembler: &mut Assembler, counts: &[RangeInclusive<usize>]) {
    let admitted = assembler.label();
    for range in counts {
        let next = assembler.label();
        compare_count(assembler, range.start() + 1);
        assembler.branch(When::Flags(Condition::LO), next);
        match range.end().checked_add(1) {
            Some(most) => {
                compare_count(assembler, most);
                assembler.branch(When::Flags(Condition::LS), admitted);
            }
            None => assembler.jump(admitted),
        }
        assembler.bind(next);
    }
    assembler.trap(None, Event::Arity);
    assembler.bind(admitted);
}

/// Makes a function of `convention` that calls `target`. `apply` is the routine of that name.
pub fn stub(
    assembler: &mut Assembler,
    convention: &Convention,
    target: Target,
    apply: Label,
    site: Option<SiteId>,
) {
    let inner = assembler.label();
    match convention {
        Convention::Oarcc => {}
        Convention::OarccFrames => assembler.gate(Gate::Cross),
        Convention::SwailOarcc => {
            if let Target::Slot(_) = target {
                counted::drop_last(assembler);
            }
        }
        Convention::SwailAsm => {
            named::accept(
                assembler,
                &Signature::swail_asm(),
                inner,
                Storage::Stacks,
                site,
            );
            assembler.bind(inner);
            fetch(assembler, target, OAR[1], site);
            return assembler.jump(apply);
        }
        Convention::Asmcc(signature) | Convention::AsmccK(signature) => {
            named::accept(assembler, signature, inner, convention.storage(), site);
            assembler.bind(inner);
        }
    }
    match target {
        Target::Slot(_) => counted::append(assembler, |it| fetch(it, target, O6, site)),
        Target::Operand => {
            counted::load_last(assembler);
            fetch(assembler, target, O6, site);
        }
    }
    enter(assembler, O6, false);
}

/// Loads the procedure into `register`, or checks the operand that is there.
fn fetch(assembler: &mut Assembler, target: Target, register: ObjectReg, site: Option<SiteId>) {
    if let Target::Slot(slot) = target {
        let offset = assembler.load_page(TMP0.into(), slot);
        return assembler.word(Access::Load, register, TMP0, offset);
    }
    let event = Event::Expected(Type::Tagged(Tag::Procedure), register);
    let failed = assembler.rarely(move |assembler| assembler.trap(site, event));
    assembler.branch(!has_tag(register, Tag::Procedure), failed);
}
