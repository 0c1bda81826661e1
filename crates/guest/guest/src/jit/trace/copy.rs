//! Copies blocks' operations into a trace.
//!
//! A `Set` is dropped when another replaces it before anything could see it. Flags are not set
//! until an exit that may lead to their being read.

use alloc::vec::Vec;
use core::ops::Range;

use super::path::Path;
use super::{Step, Trace};
use crate::blocks::Blocks;
use crate::ir::{
    Binary, Block, Condition, Conversion, Op, REGISTER_LIMIT, Register, RegisterSet, Type, Value,
};
use crate::jit::exits::Destination;
use crate::jit::liveness::proof_of_dead_flags;
use crate::{Architecture, Cause, GuestAddr, Machine};

/// The most that one change of the stack pointer may be put off by. Addresses must stay in reach.
const LAG_LIMIT: u64 = 128;

/// What is known of one guest register.
#[derive(Clone, Copy, Default)]
struct Held {
    value: Option<Value>,
    /// One more than the index of the step that set it, if that may yet be dropped.
    set_at: u16,
}

/// A constant that is still in memory, at a distance from a base. It is usually a return address.
#[derive(Clone, Copy)]
struct Stored {
    base: Option<Value>,
    offset: u64,
    value: Value,
}

pub struct Tracer<'a> {
    pub(super) trace: &'a mut Trace,
    pub(super) blocks: &'a mut Blocks,
    pub(super) machine: &'a mut Machine,
    pub(super) path: Path,
    architecture: &'a Architecture,
    /// See [`Homes::exact`](crate::jit::homes::Homes::exact).
    exact: RegisterSet,
    /// What each value of the present block has become.
    values: &'a mut Vec<Value>,
    held: [Held; REGISTER_LIMIT],
    /// What `held` had before the changes in the conditional parts that are open.
    earlier: Vec<(Register, Held, bool)>,
    depth: usize,
    /// The flags whose `Set` is still to come.
    unsaved: RegisterSet,
    /// How many steps there were at the last branch, and at the last load or store.
    last_branch: usize,
    last_access: usize,
    /// What the stack pointer's last `Set` added to it.
    stack_step: i32,
    stored: Option<Stored>,
}

impl<'a> Tracer<'a> {
    pub fn new(
        trace: &'a mut Trace,
        values: &'a mut Vec<Value>,
        architecture: &'a Architecture,
        exact: RegisterSet,
        blocks: &'a mut Blocks,
        machine: &'a mut Machine,
    ) -> Self {
        trace.clear();
        Self {
            trace,
            blocks,
            machine,
            path: Path::default(),
            architecture,
            exact,
            values,
            held: [Held::default(); _],
            earlier: Vec::new(),
            depth: 0,
            unsaved: RegisterSet::EMPTY,
            last_branch: 0,
            last_access: 0,
            stack_step: 0,
            stored: None,
        }
    }

    #[inline]
    pub(super) fn of(&self, value: Value) -> Value {
        self.values[value.index()]
    }

    pub(super) fn begin_block(&mut self, block: &Block) {
        if self.values.len() < block.ops.len() {
            self.values.resize(block.ops.len(), Value::new(0, Type::I8));
        }
    }

    /// Has `copy` copy another block in the middle of the present one.
    pub(super) fn within(&mut self, block: &Block, copy: impl FnOnce(&mut Self)) {
        let outer = core::mem::take(self.values);
        self.begin_block(block);
        copy(self);
        *self.values = outer;
    }

    /// Copies operations up to the first `When` or exit, and gives the index of that.
    pub(super) fn copy_straight(&mut self, block: &Block, range: Range<usize>) -> usize {
        for (index, &op) in (range.start..).zip(&block.ops[range.clone()]) {
            let (graph, of) = (&mut self.trace.graph, |value: Value| {
                self.values[value.index()]
            });
            self.values[index] = match op {
                Op::Constant(ty, bits) => graph.constant(ty, bits),
                Op::Unary(operator, value) => graph.unary(operator, of(value)),
                Op::Binary(operator, left, right) if operator.is_division() => {
                    self.divide(operator, of(left), of(right))
                }
                Op::Binary(operator, left, right) => graph.binary(operator, of(left), of(right)),
                Op::Compare(condition, left, right) => {
                    graph.compare(condition, of(left), of(right))
                }
                Op::Convert(conversion, to, value) => graph.convert(conversion, to, of(value)),
                Op::Select(condition, chosen, otherwise) => {
                    graph.select(of(condition), of(chosen), of(otherwise))
                }
                Op::Packed(operator, lane, left, right) => graph.add(
                    left.ty(),
                    Op::Packed(operator, lane, of(left), of(right)),
                    u64::MAX,
                ),
                Op::Get(ty, register) => self.get(ty, register),
                Op::Load(ty, address) => self.load(ty, of(address)),
                Op::Helper(helper, arguments) => {
                    let op = Op::Helper(self.trace.helpers.len() as u16, arguments.map(of));
                    self.trace.helpers.push(block.helpers[usize::from(helper)]);
                    self.trace.graph.add(Type::I64, op, u64::MAX)
                }
                Op::When(..) | Op::Exit(_) => return index,
                Op::Instruction(_) | Op::Set(..) | Op::Forget(_) | Op::Store(..) => {
                    self.effect(op);
                    continue;
                }
            };
        }
        range.end
    }

    #[inline]
    fn effect(&mut self, op: Op) {
        match op {
            Op::Instruction(address) => self.trace.steps.push(Step::Instruction(address)),
            Op::Set(register, value) => self.set(register, self.of(value)),
            Op::Store(address, value) => self.store(self.of(address), self.of(value)),
            Op::Forget(register) => {
                self.hold(register, Held::default(), true);
                self.unsaved.remove(register);
            }
            _ => {}
        }
    }

    fn read(&mut self, ty: Type, op: Op, ones: u64) -> Value {
        let value = self.trace.graph.add(ty, op, ones);
        self.trace.steps.push(Step::Read(value));
        value
    }

    #[inline]
    fn hold(&mut self, register: Register, held: Held, is_change: bool) {
        let old = core::mem::replace(&mut self.held[register.index()], held);
        if self.depth > 0 {
            self.earlier.push((register, old, is_change));
        }
    }

    #[inline]
    fn get(&mut self, ty: Type, register: Register) -> Value {
        self.held[register.index()].value.unwrap_or_else(|| {
            let mask = self.architecture.masks.iter().find(|it| it.0 == register);
            let value = self.read(ty, Op::Get(ty, register), mask.map_or(u64::MAX, |it| it.1));
            self.hold(
                register,
                Held {
                    value: Some(value),
                    set_at: 0,
                },
                false,
            );
            value
        })
    }

    #[inline]
    fn set(&mut self, register: Register, value: Value) {
        let old = self.held[register.index()];
        if old.value == Some(value) {
            return;
        }
        let mut new = Held {
            value: Some(value),
            set_at: 0,
        };
        if self.architecture.flags.contains(register) {
            self.unsaved.insert(register);
            return self.hold(register, new, true);
        }
        let is_stack = register == self.architecture.stack_pointer;
        let step = old
            .value
            .filter(|_| is_stack)
            .and_then(|old| self.small_step(old, value));
        let set_at = usize::from(old.set_at);
        if let Some(dropped) = old.value.filter(|_| set_at > self.last_branch) {
            if is_stack {
                self.trace.steps[set_at - 1] = Step::StackLag(self.stack_step);
            } else if set_at > self.last_access || !self.exact.contains(register) {
                self.trace.steps[set_at - 1] = Step::Dropped(dropped);
            }
        }
        self.trace.graph.nodes[value.index()].is_kept = true;
        self.trace.written.insert(register);
        self.trace.steps.push(Step::Set(register, value));
        if !is_stack || step.is_some() {
            new.set_at = self.trace.steps.len() as u16;
        }
        self.stack_step = step.unwrap_or(self.stack_step);
        self.hold(register, new, true);
    }

    /// What has been added to `old` to make `new`, if that is a small constant.
    fn small_step(&self, old: Value, new: Value) -> Option<i32> {
        let (base, step) = self.trace.graph.with_constant(Binary::Add, new)?;
        (base == old && step.cast_signed().unsigned_abs() <= LAG_LIMIT).then_some(step as i32)
    }

    fn load(&mut self, ty: Type, address: Value) -> Value {
        if let Some(stored) = self.stored
            && stored.value.ty() == ty
            && self.trace.graph.split(address) == (stored.base, stored.offset)
        {
            return stored.value;
        }
        self.last_access = self.trace.steps.len();
        self.read(ty, Op::Load(ty, address), u64::MAX)
    }

    fn store(&mut self, address: Value, value: Value) {
        self.last_access = self.trace.steps.len();
        self.trace.steps.push(Step::Store(address, value));
        if let Some(stored) = self.stored {
            let (base, offset) = self.trace.graph.split(address);
            let is_apart = offset.wrapping_sub(stored.offset) >= stored.value.ty().bytes()
                && stored.offset.wrapping_sub(offset) >= value.ty().bytes();
            self.stored = self.stored.filter(|_| base == stored.base && is_apart);
        }
    }

    /// Remembers where the call that has just been copied put its return address, if it stored that.
    pub(super) fn note_return_address(&mut self, expected: GuestAddr) {
        let graph = &self.trace.graph;
        if let Some(&Step::Store(address, value)) = self.trace.steps.get(self.last_access)
            && self.last_access >= self.last_branch
            && graph.known(value) == Some(expected.0)
        {
            let (base, offset) = graph.split(address);
            self.stored = Some(Stored {
                base,
                offset,
                value,
            });
        }
    }

    /// The processor's division never faults, so the checks are made here.
    fn divide(&mut self, operator: Binary, left: Value, right: Value) -> Value {
        let ty = left.ty();
        self.fault_if(right, false);
        let may_be_negative = |value| self.trace.graph.ones(value) > ty.mask() >> 1;
        let is_extended = matches!(self.trace.graph.op(left), Op::Convert(Conversion::Signed, _, narrow) if narrow.ty().bits() < ty.bits());
        if operator == Binary::DivideSigned
            && may_be_negative(left)
            && may_be_negative(right)
            && !is_extended
        {
            let is_minus_one = self.equals(right, u64::MAX);
            if self.trace.graph.known(is_minus_one) != Some(0) {
                self.when(is_minus_one, true, |this| {
                    let overflows = this.equals(left, 1 << (ty.bits() - 1));
                    this.fault_if(overflows, true);
                    false
                });
            }
        }
        self.trace.graph.binary(operator, left, right)
    }

    pub(super) fn equals(&mut self, value: Value, bits: u64) -> Value {
        let constant = self.trace.graph.constant(value.ty(), bits);
        self.trace.graph.compare(Condition::Equal, value, constant)
    }

    fn fault_if(&mut self, condition: Value, wanted: bool) {
        if self
            .trace
            .graph
            .known(condition)
            .is_none_or(|bits| (bits != 0) == wanted)
        {
            self.when(condition, wanted, |this| {
                this.push_exit(Destination::Fault(Cause::Divide));
                true
            });
        }
    }

    /// Leaves unless the guest's memory at `start` still holds `code`.
    pub(super) fn check_code(&mut self, block: GuestAddr, start: GuestAddr, code: &[u8]) {
        let sizes = [Type::I64, Type::I32, Type::I16];
        let ty = sizes
            .into_iter()
            .find(|ty| ty.bytes() <= code.len() as u64)
            .unwrap_or(Type::I8);
        let size = ty.bytes() as usize;
        let mut difference = self.trace.graph.constant(ty, 0);
        self.trace.steps.push(Step::Instruction(block));
        for offset in (0..code.len())
            .step_by(size)
            .map(|offset| offset.min(code.len() - size))
        {
            let bits = code[offset..][..size]
                .iter()
                .rfold(0, |bits, &byte| bits << 8 | u64::from(byte));
            let address = self
                .trace
                .graph
                .constant(Type::I64, start.0 + offset as u64);
            let found = self.load(ty, address);
            let graph = &mut self.trace.graph;
            let expected = graph.constant(ty, bits);
            let differing = graph.binary(Binary::Xor, found, expected);
            difference = graph.binary(Binary::Or, difference, differing);
        }
        self.when(difference, true, |this| {
            this.save_flags();
            this.push_exit(Destination::Stale(block));
            true
        });
    }

    /// Adds a conditional part. `body` says whether it ends with an exit. If it does not, and may
    /// set a flag, the caller must first have saved the flags.
    pub(super) fn when(
        &mut self,
        condition: Value,
        wanted: bool,
        body: impl FnOnce(&mut Self) -> bool,
    ) {
        let (start, earlier) = (self.trace.steps.len(), self.earlier.len());
        let (unsaved, stored) = (self.unsaved, self.stored);
        self.trace.steps.push(Step::End);
        self.last_branch = self.trace.steps.len();
        self.depth += 1;
        let leaves = body(self);
        if !leaves && unsaved == RegisterSet::EMPTY {
            self.commit_flags();
        }
        self.depth -= 1;
        let mut changed = RegisterSet::EMPTY;
        for (register, held, is_change) in self.earlier.drain(earlier..).rev() {
            self.held[register.index()] = held;
            if is_change && !leaves {
                changed.insert(register);
            }
        }
        for register in changed.iter() {
            self.hold(register, Held::default(), true);
        }
        self.unsaved = unsaved;
        self.stored = stored.filter(|_| leaves || self.last_access < start);
        self.trace.steps[start] = Step::When {
            condition,
            wanted,
            leaves,
        };
        self.trace.steps.push(Step::End);
        self.last_branch = self.trace.steps.len();
    }

    pub(super) fn is_flag(&self, register: Register) -> bool {
        self.architecture.flags.contains(register)
    }

    /// Brings the flags' registers up to date.
    pub(super) fn commit_flags(&mut self) {
        for register in core::mem::take(&mut self.unsaved).iter() {
            self.trace.written.insert(register);
            if let Some(value) = self.held[register.index()].value {
                let value = self.stack_relative(value).unwrap_or(value);
                self.trace.steps.push(Step::Set(register, value));
            }
        }
    }

    /// An earlier value of the stack pointer, by its distance from the present one. A function's
    /// last flags are often such, and so nothing need be kept for them.
    fn stack_relative(&mut self, value: Value) -> Option<Value> {
        let (top, graph) = (
            self.held[self.architecture.stack_pointer.index()].value?,
            &mut self.trace.graph,
        );
        let ((base, offset), (top_base, top_offset)) = (graph.split(value), graph.split(top));
        (base.is_some() && base == top_base).then_some(())?;
        let distance = graph.constant(top.ty(), offset.wrapping_sub(top_offset));
        Some(graph.binary(Binary::Add, top, distance))
    }

    /// The same, just before an exit.
    pub(super) fn save_flags(&mut self) {
        self.trace.steps.push(Step::Flags);
        self.commit_flags();
    }

    pub(super) fn has_unsaved_flags(&self) -> bool {
        self.unsaved != RegisterSet::EMPTY
    }

    pub(super) fn may_read_flags(&mut self, address: GuestAddr) -> bool {
        let proof = proof_of_dead_flags(address, self.blocks);
        proof
            .map(|blocks| self.trace.sources.extend(blocks))
            .is_none()
    }

    pub(super) fn push_exit(&mut self, destination: Destination) {
        self.trace
            .steps
            .push(Step::Exit(self.trace.destinations.len() as u16));
        self.trace.destinations.push(destination);
    }
}
