//! Joins chains of blocks, and drops the loads and checks that have just been done.
//!
//! What is known flows forward only. A call forgets all loads, which also keeps their values from
//! having to be saved, and the start of a loop forgets the checks too.

use alloc::vec;
use alloc::vec::Vec;
use core::mem;

use xukut_abi::WORD;
use xukut_codegen::SiteId;
use xukut_codegen::ir::{Action, BlockId, Exit, Function, Instruction, Loops, Source};
use xukut_codegen::operation::{Element, Operation};

/// Only the latest are remembered, which bounds the cost of a long function.
const CAPACITY: usize = 10;

/// An instruction that has been done, and its result.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Done {
    action: Action,
    operands: [Option<Source>; 2],
    result: Option<Source>,
}

#[derive(Clone, Default)]
struct Memory(Vec<Done>);

const LOAD_OBJECT: Action = Action::Compute(Operation::Load(Element::Object), None);

/// An action without its site, if doing it twice is the same as doing it once.
fn repeatable(action: Action) -> Option<Action> {
    match action {
        Action::Check(requirement, _) => Some(Action::Check(requirement, SiteId(0))),
        Action::Load(_) | Action::LoadPermanent { .. } | LOAD_OBJECT => Some(action),
        Action::Compute(Operation::Length | Operation::CodePoint, _) => Some(action),
        _ => None,
    }
}

impl Memory {
    fn add(&mut self, done: Done) {
        if self.0.len() == CAPACITY {
            self.0.remove(0);
        }
        self.0.push(done);
    }

    fn forget_loads(&mut self, is_stale: impl Fn(Action) -> bool) {
        self.0
            .retain(|done| done.result.is_none() || !is_stale(done.action));
    }

    /// Takes note of an instruction, and gives an earlier one that makes it needless.
    fn note(&mut self, instruction: &Instruction) -> Option<Done> {
        let operand = |index: usize| instruction.operands.get(index).copied();
        match instruction.action {
            Action::Store { offset, .. } => {
                self.forget_loads(|action| match action {
                    Action::Load(other) => other == offset,
                    Action::LoadPermanent { .. } => offset == 0,
                    _ => action == LOAD_OBJECT,
                });
                self.add(Done {
                    action: Action::Load(offset),
                    operands: [operand(0), None],
                    result: operand(1),
                });
            }
            // The slots of pairs and closures are at other offsets from their references.
            Action::Compute(operation, _) if operation.writes() => self.forget_loads(|action| {
                action == LOAD_OBJECT
                    || matches!(action, Action::Load(offset) if offset % WORD as i64 == 0)
            }),
            Action::Lock | Action::Unlock | Action::Pure(_) => self.forget_loads(|_| true),
            action if action.calls() => self.forget_loads(|_| true),
            _ => {}
        }
        let (action, operands) = (repeatable(instruction.action)?, [operand(0), operand(1)]);
        let earlier = self
            .0
            .iter()
            .find(|done| done.operands == operands && done.action == action)
            .copied();
        if earlier.is_none() {
            let result = instruction.results.first().map(|&result| result.into());
            self.add(Done {
                action,
                operands,
                result,
            });
        }
        earlier
    }
}

struct Forwarder<'f> {
    function: &'f mut Function,
    loops: Loops,
    /// What stands for each variable whose definition has been dropped.
    substitutes: Vec<Option<Source>>,
}

/// If `resumes`, a handler may run in the middle of arithmetic, and may change memory.
pub fn forward(function: &mut Function, resumes: bool) {
    let mut memories: Vec<Option<Memory>> = vec![None; function.blocks.len()];
    memories[0] = Some(Memory::default());
    let mut forwarder = Forwarder {
        loops: Loops::new(function),
        substitutes: vec![None; function.variable_limit],
        function,
    };
    for position in 0..forwarder.loops.order().len() {
        let block = forwarder.loops.order()[position];
        let Some(mut memory) = memories[block.index()].take() else {
            continue;
        };
        if forwarder.loops.is_header(block) {
            memory = Memory::default();
        }
        let exit = forwarder.chain(block, &mut memory);
        if resumes && matches!(exit, Exit::Calculate(..) | Exit::Compare(..)) {
            memory.forget_loads(|_| true);
        }
        for &target in exit.targets() {
            match &mut memories[target.index()] {
                _ if forwarder.loops.position(target) <= position => {}
                Some(other) => other.0.retain(|done| memory.0.contains(done)),
                unset => *unset = Some(memory.clone()),
            }
        }
    }
}

impl Forwarder<'_> {
    fn substitute(&self, operands: &mut [Source]) {
        for operand in operands {
            let substitute = operand
                .variable()
                .and_then(|it| self.substitutes[it.index()]);
            *operand = substitute.unwrap_or(*operand);
        }
    }

    /// Does `first`, and adds to it each block that only it jumps to. Gives its new exit.
    fn chain(&mut self, first: BlockId, memory: &mut Memory) -> Exit {
        let (mut kept, mut current) = (Vec::new(), first);
        loop {
            kept.reserve(self.function[current].instructions.len());
            for mut instruction in mem::take(&mut self.function[current].instructions) {
                self.substitute(&mut instruction.operands);
                match (memory.note(&instruction), instruction.results.first()) {
                    (Some(earlier), Some(result)) => {
                        self.substitutes[result.index()] = earlier.result
                    }
                    (Some(_), None) => {}
                    (None, _) => kept.push(instruction),
                }
            }
            let exit = mem::replace(&mut self.function[current].exit, Exit::Return);
            let mut operands = mem::take(&mut self.function[current].operands);
            self.substitute(&mut operands);
            match exit {
                Exit::Jump(next) if self.loops.predecessors(next).len() == 1 => {
                    for (parameter, argument) in self.function[next].parameters.iter().zip(operands)
                    {
                        self.substitutes[parameter.index()] = Some(argument);
                    }
                    current = next;
                }
                _ => {
                    let block = &mut self.function[first];
                    (block.instructions, block.exit, block.operands) = (kept, exit, operands);
                    return exit;
                }
            }
        }
    }
}
