//! Follows the paths through one function, for one count of arguments, until nothing is new.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use xukut_abi::frame::{FIRST_VALUE, NUMBERS, PREVIOUS};
use xukut_abi::register::{NAR, OSP, stacked};
use xukut_abi::{Reg, Role, Storage, VirtAddr, WORD};

use super::bits::Bits;
use super::state::{Flags, SP, State};
use super::step::{Step, Stop};
use super::value::{Area, Class, FrameId, Kind, Location, Value, pointer_bits};
use super::{COUNT_LIMIT, Function, Program, Rule};

/// The most states that are kept apart at one join. It bounds how often a loop that changes the
/// depth of a stack is gone round.
const VARIANT_LIMIT: usize = 64;

/// The work that is allowed, in instructions followed and words copied: this much, and as much
/// again for each hundred instructions of the function.
const WORK_LIMIT: usize = 1 << 20;

#[derive(Default)]
pub struct Outcome {
    pub broken: Vec<(VirtAddr, Rule)>,
    /// Whether any path returns, or makes a tail call.
    pub returned: bool,
    /// Whether anything used the count that was in `nar` on entry.
    pub read_count: bool,
    /// Whether anything read an argument that is not in a register.
    pub read_argument: bool,
}

pub struct Walk<'a> {
    pub program: &'a Program,
    pub function: &'a Function,
    pub storage: Storage,
    /// The count on entry.
    pub count: usize,
    pub outcome: Outcome,
    /// The paths that are still to be followed.
    pub waiting: Vec<(VirtAddr, State)>,
    seen: BTreeMap<VirtAddr, Vec<State>>,
    classes: u32,
    work: usize,
}

impl<'a> Walk<'a> {
    pub fn run(program: &'a Program, function: &'a Function, count: usize) -> Outcome {
        let mut walk = Self {
            program,
            function,
            storage: program.storage_of(&function.convention),
            count,
            outcome: Outcome::default(),
            waiting: Vec::new(),
            seen: BTreeMap::new(),
            classes: 0,
            work: 0,
        };
        let state = walk.entry_state();
        walk.waiting.push((function.extent.start, state));
        while let Some((pc, state)) = walk.waiting.pop() {
            walk.follow(pc, state);
        }
        walk.outcome
    }

    pub fn value(&mut self, kind: Kind, bits: Bits) -> Value {
        self.classes += 1;
        Value {
            kind,
            bits,
            origin: None,
            class: Class(self.classes),
            is_pivot: false,
        }
    }

    pub fn unknown(&mut self, kind: Kind) -> Value {
        self.value(kind, Bits::UNKNOWN)
    }

    pub fn pointer(&mut self, location: Location) -> Value {
        self.value(Kind::Pointer(location), pointer_bits(location.0))
    }

    /// Any value that `register` may hold.
    pub fn anything_in(&mut self, register: Reg) -> Value {
        self.unknown(if register.role() == Role::Object {
            Kind::Object
        } else {
            Kind::Number
        })
    }

    fn entry_state(&mut self) -> State {
        let mut registers = [self.unknown(Kind::Number); Reg::COUNT + 1];
        for register in Reg::all() {
            registers[register.index()] = Value {
                origin: Some(register),
                ..self.anything_in(register)
            };
        }
        let mut state = State {
            registers,
            slots: BTreeMap::new(),
            flags: Flags::Unknown,
        };
        let (objects, numbers) = self.bases();
        state.registers[SP] = self.pointer(numbers);
        if self.storage != Storage::KernelStack {
            state.put(OSP, self.pointer(objects));
        }
        if self.function.convention.counts_values() {
            self.give_values(&mut state, self.count, FrameId::Arguments);
            state.registers[NAR.index()].origin = Some(NAR.reg());
        }
        state
    }

    /// Where `x1` and `sp` are when the function has nothing on them.
    pub fn bases(&self) -> (Location, Location) {
        let areas = match self.storage {
            Storage::Frames => (
                Area::ObjectFrame(FrameId::Caller),
                Area::NumberFrame(FrameId::Caller),
            ),
            _ => (Area::ObjectStack, Area::NumberStack),
        };
        ((areas.0, 0), (areas.1, 0))
    }

    /// Puts `count` in `nar`, and pushes the values that do not fit in registers.
    fn give_values(&mut self, state: &mut State, count: usize, frame: FrameId) {
        let exactly = self.value(Kind::Number, Bits::exactly(count as u64));
        state.put(
            NAR,
            Value {
                is_pivot: true,
                ..exactly
            },
        );
        let (below, size) = (state.get(OSP), (WORD * stacked(count)) as i64);
        let (top, first) = match below.pointer() {
            Some((Area::ObjectStack, offset)) if size > 0 => {
                ((Area::ObjectStack, offset - size), offset - size)
            }
            Some(_) if size > 0 => {
                let area = Area::ObjectFrame(frame);
                state.forget(area, i64::MIN, i64::MAX);
                state.slots.insert((area, (WORD * PREVIOUS) as i64), below);
                state
                    .slots
                    .insert((area, (WORD * NUMBERS) as i64), self.unknown(Kind::Object));
                ((area, 0), (WORD * FIRST_VALUE) as i64)
            }
            _ => return,
        };
        for offset in (first..first + size).step_by(WORD) {
            state
                .slots
                .insert((top.0, offset), self.unknown(Kind::Object));
        }
        state.put(OSP, self.pointer(top));
    }

    /// Tries an instruction again with each count of results. If the function has moved its stack
    /// since the call, it has taken it that they are all in registers.
    fn split_on_count(&mut self, pc: VirtAddr, state: &State) {
        let unmoved = state.get(OSP).pointer().map(Kind::Results) == Some(state.get(NAR).kind);
        for count in (0..=COUNT_LIMIT).filter(|&count| unmoved || stacked(count) == 0) {
            let mut state = state.clone();
            self.work += state.slots.len();
            self.give_values(&mut state, count, FrameId::Made(pc));
            self.waiting.push((pc, state));
        }
    }

    /// The state to go on with from a join, unless all that follows from it has been seen.
    fn meet(&mut self, pc: VirtAddr, state: State) -> Option<State> {
        let variants = self.seen.entry(pc).or_default();
        let full = variants.len() == VARIANT_LIMIT;
        self.work += state.slots.len() + SP + variants.len();
        let alike = variants.iter().position(|it| it.has_shape_of(&state));
        let fallback = || {
            variants
                .iter()
                .rposition(|it| full && it.has_depth_of(&state))
        };
        let Some(index) = alike.or_else(fallback) else {
            variants.extend((!full).then(|| state.clone()));
            return (!full).then_some(state);
        };
        let new_class = || {
            self.classes += 1;
            Class(self.classes)
        };
        variants[index]
            .merge(&state, new_class)
            .then(|| variants[index].clone())
    }

    fn follow(&mut self, mut pc: VirtAddr, mut state: State) {
        let length = (self.function.extent.end - self.function.extent.start) / 4;
        loop {
            self.work += 1;
            if self.work > WORK_LIMIT * (1 + length / 100).min(64) {
                self.waiting.clear();
                return self
                    .outcome
                    .broken
                    .push((self.function.extent.start, Rule::TooComplex));
            }
            if self.program.joins.contains(&pc) {
                let Some(met) = self.meet(pc, state) else {
                    return;
                };
                state = met;
            }
            match (Step {
                walk: self,
                state: &mut state,
                pc,
            })
            .run()
            {
                Ok(next) => pc = next,
                Err(Stop::Ended) => return,
                Err(Stop::CountWanted) => return self.split_on_count(pc, &state),
                Err(Stop::Broken(rule)) => return self.outcome.broken.push((pc, rule)),
            }
        }
    }

    /// Leaves a path for later.
    pub fn fork(&mut self, pc: VirtAddr, state: State) {
        self.work += state.slots.len();
        self.waiting.push((pc, state));
    }
}
