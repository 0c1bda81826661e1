//! Calls, tail calls and returns, on stacks or on frames.

use alloc::vec::Vec;

use smallvec::SmallVec;
use xukut_abi::Value;
use xukut_abi::gate::Gate;
use xukut_abi::register::{NAR, O6, OAR, OSP, stacked};

use super::Generator;
use super::shuffle::Moves;
use super::state::{Place, Register, Slot};
use crate::emit::call::{enter, expect_one, expect_several, ignore_results};
use crate::emit::memory::store_slot;
use crate::emit::operand::Operand;
use crate::encode::{self, Access, X, ZERO};
use crate::heap_frames;
use crate::ir::{Action, Callee, Instruction, Results, Source, Variable};
use crate::note::{Event, SiteId};
use crate::stacks::{bytes, push_objects, slide};

impl Generator<'_> {
    pub(super) fn stacked_parameter(&mut self, to: Operand, index: usize) {
        let (base, offset) = if self.is_on_heap() {
            let depth = self.has_heap_frame().into();
            (
                heap_frames::reach(self.assembler, depth),
                heap_frames::value_offset(index),
            )
        } else {
            (OSP.into(), bytes(self.frame_words() + index))
        };
        self.assembler.word(Access::Load, to.object(), base, offset);
    }

    /// The register to store an object from. It may be `o6`.
    fn storable(&mut self, value: Source) -> X {
        let operand = match value {
            Source::Constant(value) => Operand::Constant(value),
            Source::Variable(variable) => {
                self.fetch(self.state.place(variable), Operand::Object(O6), false)
            }
        };
        self.assembler.storable(operand)
    }

    /// Places the values beyond the eighth.
    fn push_stacked(&mut self, values: &[Source]) {
        let values = values.get(OAR.len()..).unwrap_or_default();
        if !self.is_on_heap() {
            for &value in values.iter().rev() {
                let register = self.storable(value);
                push_objects(self.assembler, &[register]);
                self.pushed += 1;
            }
        } else if !values.is_empty() {
            self.push_frame_of(values);
        }
    }

    /// A value that is in no register has only `o6` to go through, so it is stored once the frame exists.
    fn push_frame_of(&mut self, values: &[Source]) {
        let register = |value: &Source| self.state.register(value.variable()?);
        let registers = values.iter().map(register);
        let registers: Vec<X> = registers
            .map(|it| it.map_or(ZERO, |it| it.operand().object().into()))
            .collect();
        heap_frames::push_objects(self.assembler, &registers);
        self.pushed = values.len();
        for index in (0..values.len()).filter(|&index| registers[index] == ZERO) {
            let (value, offset) = (
                self.storable(values[index]),
                heap_frames::value_offset(index),
            );
            store_slot(self.assembler, value, OSP.into(), offset, true);
        }
    }

    fn argument_moves(&self, arguments: &[Source]) -> Moves {
        let mut moves = Moves::new();
        let registers = Register::of_arguments(arguments.iter().map(|it| it.is_float()));
        for (register, &argument) in registers.flatten().zip(arguments) {
            self.plan_move(&mut moves, Place::Register(register), argument);
        }
        moves
    }

    /// Does all that is common to a call, a gate and a call of a pure function.
    pub(super) fn call(&mut self, instruction: &Instruction) {
        let Instruction {
            action,
            operands,
            results,
        } = instruction;
        let objects = if action.calls() {
            Register::ARGUMENTS
        } else {
            0..0
        };
        let changed = objects.chain(Register::FLOATS);
        let held = changed
            .clone()
            .filter_map(|index| self.state.registers[index]);
        let unsaved = held.filter(|&it| self.is_live(it) && self.state.slot(it).is_none());
        let unsaved: SmallVec<[Variable; 8]> = unsaved.collect();
        if !unsaved.is_empty() {
            self.save(&unsaved);
        }
        match action {
            Action::Gate { .. } => self.clear_dead_slots(),
            _ => self.grow_numbers(2),
        }
        self.push_stacked(operands);
        self.shuffle(self.argument_moves(operands));
        self.pushed = 0;
        match *action {
            Action::Pure(pure) => self
                .assembler
                .jump_or_call(self.routines.pure[pure as usize], true),
            Action::Gate {
                primitive, site, ..
            } => {
                self.set_count(operands.len());
                self.assembler.gate(Gate::Primitive(primitive));
                self.assembler.note(Some(site), Event::Return);
                self.assembler.load_immediate(NAR, 1);
            }
            Action::Call(callee, expected, site) => {
                self.go_to(callee, operands.len(), true);
                self.take_results(expected, results.len(), site);
            }
            _ => unreachable!("{action:?} is no call"),
        }
        changed.for_each(|index| self.state.registers[index] = None);
        self.release(operands);
        self.state.receive(results);
        for &result in results {
            self.release(&[result.into()]);
        }
    }

    /// The gate may be `(collect)`, after which a program expects its dead objects to be gone.
    fn clear_dead_slots(&mut self) {
        for index in 0..self.state.objects.len() {
            if self.state.objects[index].is_none() {
                let slot = Slot {
                    is_float: false,
                    index,
                };
                self.store_slot(Operand::Constant(Value::NIL), slot);
            }
        }
    }

    fn set_count(&mut self, count: usize) {
        if count != 1 {
            self.assembler.load_immediate(NAR, count as u64);
        }
    }

    /// Goes to `callee`, whose `count` arguments are in place.
    fn go_to(&mut self, callee: Callee, count: usize, link: bool) {
        // A function knows its count, but the role checker must be told of arguments on the stack.
        if callee == Callee::LastArgument || stacked(count) > 0 {
            self.set_count(count);
        }
        match (callee, OAR.get(count.wrapping_sub(1))) {
            (Callee::Function(label), _) => self.assembler.jump_or_call(label, link),
            (Callee::LastArgument, Some(&procedure)) => enter(self.assembler, procedure, link),
            (Callee::LastArgument, None) => {
                let offset = match self.is_on_heap() {
                    true => heap_frames::value_offset(stacked(count) - 1),
                    false => bytes(stacked(count) - 1),
                };
                self.assembler.word(Access::Load, O6, OSP, offset);
                enter(self.assembler, O6, link);
            }
        }
    }

    fn take_results(&mut self, expected: Results, count: usize, site: Option<SiteId>) {
        let event = if expected == Results::Single {
            Event::ReturnOne
        } else {
            Event::Return
        };
        self.assembler.note(site, event);
        match expected {
            Results::Single => {}
            Results::Exactly if count == 1 => expect_one(self.assembler, site),
            Results::Exactly => expect_several(self.assembler, count, site),
            Results::Ignored => ignore_results(self.assembler, self.routines.storage),
            Results::List => {
                match self.is_on_heap() {
                    true => self.assembler.gate(Gate::GatherResults),
                    false => self
                        .assembler
                        .jump_or_call(self.routines.gather_results, true),
                }
                self.assembler.load_immediate(NAR, 1);
            }
        }
    }

    /// Replaces the frame and the stacked parameters by `values`, then returns or goes to `callee`.
    pub(super) fn leave(&mut self, values: &[Source], callee: Option<Callee>) {
        let (outgoing, incoming) = (stacked(values.len()), self.plan.function.stacked_parameters);
        let owned = self.frame_words() + incoming;
        if outgoing <= incoming && !self.is_on_heap() {
            for (index, &value) in values.iter().skip(OAR.len()).enumerate() {
                let (register, offset) = (self.storable(value), bytes(owned - outgoing + index));
                self.assembler.word(Access::Store, register, OSP, offset);
            }
        } else {
            self.push_stacked(values);
        }
        let mut moves = self.argument_moves(values);
        for register in Register::PRESERVED.map(Register) {
            self.plan_move(
                &mut moves,
                Place::Register(register),
                register.callers_value().into(),
            );
        }
        self.shuffle(moves);
        let frames = usize::from(self.has_heap_frame()) + usize::from(incoming > 0);
        match (self.is_on_heap(), self.pushed) {
            (true, _) => {}
            (false, 0) => self.assembler.pop_objects(owned - outgoing),
            // Every word above `osp` is an object throughout, though for a while some are copies.
            (false, pushed) => slide(self.assembler, pushed, owned),
        }
        self.shrink_numbers(0);
        match (self.is_on_heap(), core::mem::take(&mut self.pushed)) {
            (false, _) => {}
            (true, 0) => heap_frames::pop_objects(self.assembler, frames),
            (true, _) => heap_frames::unlink(self.assembler, frames),
        }
        match callee {
            Some(callee) => self.go_to(callee, values.len(), false),
            None => {
                self.set_count(values.len());
                self.assembler.emit(encode::RET);
            }
        }
        self.assembler.end_path();
    }
}
