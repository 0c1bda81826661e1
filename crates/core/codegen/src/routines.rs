//! The routines that all compiled code shares. They are made once, at boot.

use xukut_abi::gate::Gate;
use xukut_abi::layout::word_offset;
use xukut_abi::register::{LR, NAR, O6, OAR, OSP, SYS0, TMP0, TMP1};
use xukut_abi::{Convention, ObjectReg, Storage, Tag, Value, VirtAddr};

use crate::adapter::{self, Target};
use crate::assembler::Assembler;
use crate::emit::call::{compare_count, enter};
use crate::emit::memory::{begin_allocation, commit_allocation};
use crate::emit::test::has_tag;
use crate::encode::{self, Access, Alu, Condition, Indexing, Shift, When, X};
use crate::module::Code;
use crate::note::Event;
use crate::pure::{self, Pure};
use crate::stacks::{bytes, push_objects};
use crate::switching::Switching;

const LAST: ObjectReg = OAR[7];

/// Where each routine is, as an address or as a label.
#[derive(Clone, Debug)]
pub struct Routines<T> {
    /// Where compiled code keeps its activation records: on stacks, or in frames.
    pub storage: Storage,
    /// Whether several cores will share the heap.
    pub is_shared: bool,
    /// Swail-ASM: applies any object through its description. The kernel calls in through this.
    pub apply_object: T,
    /// What a call returns to after a [`Gate::Cross`].
    pub cross_back: T,
    /// What a call from a procedure in Rust returns to.
    pub returned: T,
    /// OARCC: takes a list and a procedure, and applies the one to the other.
    pub apply: T,
    /// OARCC: takes a list, and returns its elements.
    pub return_list: T,
    /// Those for continuations and the scheduler.
    pub switching: Switching<T>,
    /// What the kernel's own call returns to.
    pub finished: T,
    /// What it returns to when a handler may answer an error.
    pub answered: T,
    /// Does on stacks what [`Gate::GatherArguments`] does. The first six registers are kept.
    pub gather_arguments: T,
    /// Does on stacks what [`Gate::GatherResults`] does.
    pub gather_results: T,
    /// ASMCC: each calls a [`Pure`] function.
    pub pure: [T; Pure::ALL.len()],
}

impl<T: Copy> Routines<T> {
    pub(crate) fn map<U>(&self, mut convert: impl FnMut(T) -> U) -> Routines<U> {
        Routines {
            storage: self.storage,
            is_shared: self.is_shared,
            apply_object: convert(self.apply_object),
            cross_back: convert(self.cross_back),
            returned: convert(self.returned),
            apply: convert(self.apply),
            return_list: convert(self.return_list),
            switching: self.switching.map(&mut convert),
            finished: convert(self.finished),
            answered: convert(self.answered),
            gather_arguments: convert(self.gather_arguments),
            gather_results: convert(self.gather_results),
            pure: self.pure.map(convert),
        }
    }
}

impl Routines<VirtAddr> {
    /// Makes the routines, to be put at `base`.
    pub fn new(base: VirtAddr, storage: Storage, is_shared: bool) -> (Self, Code) {
        let mut assembler = Assembler::new(base, is_shared);
        let (finished, ()) = assembler.routine(|assembler| assembler.gate(Gate::Finished));
        let switching = Switching::new(&mut assembler, finished);
        let mut routine = |emit: &dyn Fn(&mut Assembler)| assembler.routine(emit).0;
        let apply = routine(&|assembler| spread(assembler, true));
        let routines = Self {
            storage,
            is_shared,
            finished,
            switching,
            apply,
            apply_object: routine(&|assembler| {
                let apply = assembler.label_at(apply);
                adapter::stub(
                    assembler,
                    &Convention::SwailAsm,
                    Target::Operand,
                    apply,
                    None,
                );
            }),
            cross_back: routine(&cross_back),
            returned: routine(&|assembler| {
                assembler.gate(Gate::Returned);
                assembler.emit(encode::RET);
            }),
            return_list: routine(&|assembler| spread(assembler, false)),
            answered: routine(&|assembler| assembler.gate(Gate::Answered)),
            gather_arguments: routine(&|assembler| gather(assembler, true)),
            gather_results: routine(&|assembler| gather(assembler, false)),
            pure: Pure::ALL.map(|pure| routine(&|assembler| pure::routine(assembler, pure))),
        };
        assembler.link().expect("the routines are small");
        (routines, Code::new(base, assembler))
    }
}

/// A function need not return with `lr` intact, so this sets it for the gate to see.
fn cross_back(assembler: &mut Assembler) {
    assembler.words.extend(encode::adr(LR, 0));
    assembler.gate(Gate::Cross);
    assembler.emit(encode::RET);
}

/// Spreads a list over the registers, and leaves a longer one to the kernel.
fn spread(assembler: &mut Assembler, applying: bool) {
    let improper = assembler.label();
    let finish = |assembler: &mut Assembler, procedure| match applying {
        true => enter(assembler, procedure, false),
        false => assembler.emit(encode::RET),
    };
    assembler.emit(encode::mov(O6, OAR[0]));
    assembler.emit(encode::mov(LAST, OAR[1]));
    let ends = [(); 7].map(|()| assembler.label());
    for (register, end) in OAR.into_iter().zip(ends) {
        assembler.branch(!has_tag(O6, Tag::Pair), end);
        assembler.word(Access::Load, register, O6, word_offset(Tag::Pair, 0));
        assembler.word(Access::Load, O6, O6, word_offset(Tag::Pair, 1));
    }
    assembler.gate(if applying {
        Gate::SpreadArguments
    } else {
        Gate::SpreadResults
    });
    finish(assembler, O6);
    for (count, end) in ends.into_iter().enumerate() {
        assembler.bind(end);
        assembler.branch(When::Zero(O6.into(), false), improper);
        if applying {
            assembler.emit(encode::mov(OAR[count], LAST));
        }
        assembler.load_immediate(NAR, count as u64 + u64::from(applying));
        finish(assembler, LAST);
    }
    assembler.bind(improper);
    assembler.trap(None, Event::ImproperList);
}

/// Pushing the eight registers puts all the values in one array, which is read from its end.
fn gather(assembler: &mut Assembler, arguments: bool) {
    let [next, done] = [(); 2].map(|()| assembler.label());
    let take_previous = |assembler: &mut Assembler, register: ObjectReg| {
        assembler.emit(encode::add(TMP1, TMP1, -1));
        assembler.emit(encode::element(Access::Load, 3, register, OSP, TMP1, true));
    };
    push_objects(assembler, &OAR.map(X::from));
    assembler.emit(encode::narrow(encode::mov(TMP1, NAR)));
    match arguments {
        true => take_previous(assembler, LAST),
        false => assembler.load_immediate(TMP0, 0),
    }
    assembler.load_value(O6, Value::NIL);
    assembler.jump(done);

    assembler.bind(next);
    take_previous(assembler, OAR[6]);
    begin_allocation(assembler);
    assembler.emit(encode::pair(
        Access::Store,
        [OAR[6].into(), O6.into()],
        SYS0,
        bytes(2),
        Indexing::After,
    ));
    commit_allocation(assembler, O6, Tag::Pair, bytes(2));
    assembler.bind(done);
    assembler.emit(encode::cmp(TMP1, TMP0));
    assembler.branch(When::Flags(Condition::NE), next);

    compare_count(assembler, OAR.len());
    assembler.load_immediate(TMP0, OAR.len() as u64);
    assembler.emit(encode::narrow(encode::csel(TMP0, NAR, TMP0, Condition::HI)));
    assembler.emit(encode::alu_shifted(Alu::Add, OSP, OSP, TMP0, Shift::Lsl(3)));
    if !arguments {
        assembler.emit(encode::mov(OAR[0], O6));
    }
    assembler.emit(encode::RET);
}
