//! Calls, of XFrame functions and of those that follow the platform's C convention.

use alloc::vec::Vec;

use xukut_guest::ir::{Type, Value};
use xukut_guest::{Cause, GuestAddr};
use xukut_jxbc::{Call, Kind, Operand, Operation};

use super::Stage;
use super::cells::{Cell, types};
use super::convert::narrow;
use super::lifter::{Lifter, words_of};
use super::passing::{self, Placed};
use crate::frames::call_frame::THIS;
use crate::frames::helpers::Owner;
use crate::frames::{Class, arena, env_frame};
use crate::functions::THUNKS;
use crate::stubs::Stub;
use xukut_x86::registers::{RAX, RDI, RSI, RSP};
use xukut_x86::{Flow, push};

/// What C's stack pointer is a multiple of at a call.
const STACK_ALIGNMENT: u64 = 16;

/// A call instruction.
pub struct Site<'a> {
    operation: Operation,
    call: &'a Call,
    /// Unless it is on the stack.
    target: Option<GuestAddr>,
    /// How many values are below those that it takes.
    kept: usize,
    /// The cells that it saves, each with its offset in an EnvFrame.
    saved: Vec<(Cell, Kind, u64)>,
    /// That frame's, unless there are none.
    class: Option<Class>,
}

impl Site<'_> {
    fn first_argument(&self) -> usize {
        self.kept + usize::from(self.operation == Operation::CallMethod)
    }
}

impl<'a> Lifter<'a> {
    /// `None` if the instruction is not a call.
    pub fn site(&self) -> Option<Site<'a>> {
        let (operation, &Operand::Literal(number)) = (
            self.instruction().row.operation,
            &self.instruction().operand,
        ) else {
            return None;
        };
        let call = (operation != Operation::Constant).then(|| self.unit.verified.callee(number))?;
        let extra = matches!(operation, Operation::CallMethod | Operation::CallIndirect);
        let kept = self.stack.len() - call.parameters.len() - usize::from(extra);
        let target = (operation != Operation::CallIndirect).then(|| self.unit.pointers[number]);
        // The C library never calls back, so no other function can use the cells meanwhile.
        let is_library = matches!(
            target.and_then(|target| self.program.stubs.at(target)),
            Some(Stub::Library(..))
        );
        let slots = self
            .live_slots()
            .map(|(slot, suffix)| (Cell::Slot(slot), suffix.kind()));
        let stacked = self.stack[..kept]
            .iter()
            .enumerate()
            .map(|(depth, &(kind, _))| (Cell::Stacked(depth, kind), kind));
        let slot_size = self.program.platform.slot();
        let mut end = env_frame::DATA * slot_size;
        let place = |(cell, kind)| {
            let start = end;
            end += 8 * types(kind).len() as u64;
            (cell, kind, start)
        };
        let saved: Vec<_> = slots
            .chain(stacked)
            .filter(|_| !is_library && operation != Operation::TailCall)
            .map(place)
            .collect();
        let class = Class::holding(end / slot_size).filter(|_| !saved.is_empty());
        Some(Site {
            operation,
            call,
            target,
            kept,
            saved,
            class,
        })
    }

    pub fn begin_call(&mut self, site: &Site) {
        self.flush();
        if let Some(class) = site.class {
            let frame = self.helpers_at(Stage::Start).push_environment(class);
            for &(cell, kind, offset) in &site.saved {
                let words = self.read(cell, kind).into_iter().take(types(kind).len());
                (offset..).step_by(8).zip(words).for_each(|(offset, word)| {
                    self.block.store(self.block.add(frame, offset), word)
                });
            }
        }
        self.continue_call(site, Stage::Saved);
    }

    pub fn continue_call(&mut self, site: &Site, stage: Stage) -> Flow {
        match stage {
            Stage::Saved => self.dispatch(site),
            Stage::Filled => self.enter_callee(site),
            _ => return self.come_back(site, stage),
        }
        Flow::Ended
    }

    fn dispatch(&self, site: &Site) {
        let block = self.block;
        match site.target.map(|target| {
            (
                block.constant(Type::I64, target.0),
                THUNKS.contains(&target),
            )
        }) {
            Some((thunk, true)) => self.fill_frame(site, thunk),
            Some((function, false)) => self.call_c(site, function),
            None => {
                let [target, _] = self.peek(self.stack.len() - 1);
                let within = |start: GuestAddr, size| {
                    block.less_unsigned(block.subtract(target, start), size)
                };
                let is_thunk = block.or(
                    within(THUNKS.start, THUNKS.end.0 - THUNKS.start.0),
                    within(self.program.arena.start, arena::SIZE),
                );
                block.when(is_thunk, || self.fill_frame(site, target));
                self.call_c(site, target);
            }
        }
    }

    fn pass_arguments(&self, site: &Site, places: &[Placed], base: Value) {
        for ((depth, place), &suffix) in (site.first_argument()..)
            .zip(places)
            .zip(&site.call.parameters)
        {
            place.write(
                self.block,
                base,
                narrow(self.block, suffix, self.peek(depth)),
            );
        }
    }

    /// The frame keeps `this` until the next stage.
    fn fill_frame(&self, site: &Site, thunk: Value) {
        let (block, helpers) = (self.block, self.helpers_at(Stage::Saved));
        let (places, class) = passing::in_frame(site.call, self.program.platform);
        let frame = helpers.allocate(class);
        self.pass_arguments(site, &places, frame);
        helpers.store(
            frame,
            THIS,
            if site.operation == Operation::CallMethod {
                self.peek(site.kept)[0]
            } else {
                block.constant(Type::I64, 0)
            },
        );
        block.set(RSI, frame);
        block.set(RDI, thunk);
        self.enter_callee(site);
    }

    fn enter_callee(&self, site: &Site) {
        let helpers = self.helpers_at(Stage::Filled);
        let this = helpers.load(self.block.get(RSI), THIS);
        if site.operation == Operation::TailCall {
            self.unit
                .blob_class
                .into_iter()
                .for_each(|class| helpers.pop_environment(class));
            helpers.tail_call(this);
        } else {
            helpers.call(None, Owner::XFrame, this);
        }
    }

    /// The old stack pointer is kept just above the arguments.
    fn call_c(&self, site: &Site, function: Value) {
        let (block, platform) = (self.block, self.program.platform);
        let (places, size) = match passing::for_c(site.call, platform) {
            Ok(placed) => placed,
            Err(cause) => return block.fault(cause),
        };
        let (old, back) = (block.get(RSP), self.address(self.index, Stage::BackFromC));
        let stack = block.and(block.subtract(old, size + 8), !(STACK_ALIGNMENT - 1));
        block.store(block.add(stack, size), old);
        self.pass_arguments(site, &places, stack);
        // A variadic function is told how many vector registers may hold arguments.
        block.set(RAX, 8);
        block.set(RSP, stack);
        push(block, block.constant(platform.word, back.0));
        block.call(function, back);
    }

    /// A frame that has just been freed still holds its result.
    fn take_result(&self, site: &Site, stage: Stage) -> Result<Option<[Value; 2]>, Cause> {
        let (block, platform) = (self.block, self.program.platform);
        if stage == Stage::BackFromXFrame {
            return Ok(site
                .call
                .result
                .map(|suffix| Placed::frame_result(suffix, platform).read(block, block.get(RSI))));
        }
        let (_, size) = passing::for_c(site.call, platform)?;
        block.set(RSP, block.load(Type::I64, block.add(block.get(RSP), size)));
        site.call
            .result
            .map(|suffix| passing::take_c_result(block, suffix, platform))
            .transpose()
    }

    /// A tail call comes back only from C, and then returns.
    fn come_back(&mut self, site: &Site, stage: Stage) -> Flow {
        let (block, helpers) = (self.block, self.helpers_at(stage));
        let result = match self.take_result(site, stage) {
            Ok(result) => site.call.result.zip(result),
            Err(cause) => {
                block.fault(cause);
                return Flow::Ended;
            }
        };
        if let Some(class) = site.class {
            let frame = helpers.environment();
            for &(cell, kind, offset) in &site.saved {
                self.write(
                    cell,
                    words_of(kind, |part, ty| {
                        block.load(ty, block.add(frame, offset + 8 * part as u64))
                    }),
                );
            }
            helpers.pop_environment(class);
        }
        self.stack.truncate(site.kept);
        result
            .into_iter()
            .for_each(|(suffix, words)| self.push(suffix.kind(), words));
        if site.operation != Operation::TailCall {
            return Flow::Next;
        }
        self.return_from_function();
        Flow::Ended
    }
}
