//! Infers types by copying a function path by path, and leaves out the tests that they answer.
//!
//! This is static basic block versioning, after Serrano, Melançon and Feeley (2024). A path carries
//! a [`Context`] of facts. Generic arithmetic becomes tests of its operands, so a path forks into
//! one for fixnums, perhaps one for flonums, and a cold one for all else. Where paths meet, those
//! that know different and useful things get different *versions* of the block, up to a limit.
//!
//! A flonum is boxed only when something needs the object.

mod analysis;
mod arithmetic;
mod branch;
mod call;
mod context;
mod fact;
mod instruction;
mod versions;

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use xukut_codegen::ir::{Action, Block, BlockId, Exit, Function, Source, Variable};
use xukut_codegen::operation::Operation;

pub use self::analysis::Analysis;
pub use self::call::{Callees, Class, Variant};
use self::context::Context;
use self::fact::{Fact, Form};
use self::versions::{Arrival, Version};

/// Code that is being added to, and what is known at its end.
#[derive(Clone)]
struct Path {
    block: BlockId,
    context: Context,
    /// How many second guesses at types have led here, or `COLD`.
    doubt: u8,
}

const COLD: u8 = Block::COLD;

struct Specialiser<'a> {
    source: &'a Analysis,
    callees: &'a mut dyn Callees,
    out: Function,
    /// Whether the function is to return a bare float, and has been able to so far.
    gives_float: Option<bool>,
    /// Paths that go on into a block of the source, where they meet no other.
    ready: Vec<(Path, BlockId)>,
    /// Paths that wait for others, by when their turn comes and then by the position of their block.
    waiting: BTreeMap<(usize, Reverse<usize>), Vec<Arrival>>,
    versions: Vec<Vec<Version>>,
    /// How much of the source has been copied, and the budget for that.
    work: (usize, usize),
}

/// Specialises a function for the classes of its parameters. If `gives_float` it is to return a
/// bare float, and there is no such function unless every path gives a flonum.
pub fn specialise(
    source: &Analysis,
    classes: &[Class],
    gives_float: bool,
    callees: &mut dyn Callees,
) -> Option<Function> {
    let Function {
        stacked_parameters,
        stash_size,
        variable_limit,
        ..
    } = source.function;
    let blocks = Vec::with_capacity(source.function.blocks.len());
    let mut specialiser = Specialiser {
        out: Function {
            blocks,
            stacked_parameters,
            stash_size,
            variable_limit,
        },
        gives_float: gives_float.then_some(true),
        ready: Vec::new(),
        waiting: BTreeMap::new(),
        versions: vec![Vec::new(); source.function.blocks.len()],
        work: (0, (5 * source.size + 100).min(source.size + 2000)),
        source,
        callees,
    };
    let entry = specialiser.enter(classes);
    specialiser.ready.push((entry, BlockId::ENTRY));
    while specialiser.gives_float != Some(false) {
        if let Some((path, block)) = specialiser.ready.pop() {
            specialiser.block(path, block);
        } else if let Some(((_, Reverse(position)), arrivals)) = specialiser.waiting.pop_first() {
            specialiser.meet(source.loops.order()[position], arrivals);
        } else {
            return Some(specialiser.out);
        }
    }
    None
}

impl Specialiser<'_> {
    /// Whether paths that rest on second guesses may still be made.
    fn can_afford_doubt(&self) -> bool {
        self.work.0 < self.work.1
    }

    /// Whether any paths may still be kept apart.
    fn has_budget(&self) -> bool {
        self.work.0 < 2 * self.work.1
    }

    fn enter(&mut self, classes: &[Class]) -> Path {
        let mut parameters = self.source.function[BlockId::ENTRY].parameters.clone();
        let mut context = Context::default();
        for (parameter, class) in parameters.iter_mut().zip(classes) {
            context.set(*parameter, class.fact());
            if *class == Class::Flonum {
                *parameter = parameter.float();
            }
        }
        self.path(&parameters, context, 0)
    }

    /// A path that starts in a new block.
    fn path(&mut self, parameters: &[Variable], context: Context, doubt: u8) -> Path {
        let block = self.out.block(parameters);
        self.out[block].doubt = doubt;
        Path {
            block,
            context,
            doubt,
        }
    }

    /// Moves a path on to a new block.
    fn break_block(&mut self, path: &mut Path) {
        let next = self.path(&[], Context::default(), path.doubt).block;
        self.out.end(path.block, Exit::Jump(next), &[]);
        path.block = next;
    }

    fn block(&mut self, mut path: Path, id: BlockId) {
        let block = &self.source.function[id];
        self.work.0 += block.instructions.len() + 1;
        for instruction in &block.instructions {
            self.instruction(&mut path, instruction);
        }
        let operands = &block.operands[..];
        match block.exit {
            Exit::Jump(target) => self.arrive(path, id, target, operands),
            Exit::Branch(predicate, targets) => {
                for (path, target) in self
                    .fork(path, predicate, operands)
                    .into_iter()
                    .zip(targets)
                    .rev()
                {
                    path.into_iter()
                        .for_each(|path| self.go_on(path, id, target));
                }
            }
            Exit::Calculate(..) | Exit::Compare(..) => self.arithmetic(path, id),
            Exit::Return => self.give(path, operands),
            Exit::TailCall(callee) => self.tail_call(path, callee, operands),
            exit @ Exit::WrongCount { .. } => self.out.end(path.block, exit, &[]),
            Exit::Checked(..) => unreachable!("only this pass makes checked arithmetic"),
        }
    }

    /// Sends the only path from `from` on to `target`. One that leaves a loop waits for the loop's
    /// other versions, so that what follows is not copied for each.
    fn go_on(&mut self, mut path: Path, from: BlockId, target: BlockId) {
        let loops = &self.source.loops;
        if loops.depth(target) == loops.depth(from) && self.has_budget() {
            path.context.keep(&self.source.live[target]);
            self.ready.push((path, target));
        } else {
            self.arrive(path, from, target, &[]);
        }
    }

    fn compute(
        &mut self,
        path: &Path,
        operation: Operation,
        operands: &[Source],
        result: Variable,
    ) {
        self.out.push(
            path.block,
            Action::Compute(operation, None),
            operands,
            &[result],
        );
    }

    /// The object that `source` stands for.
    fn boxed(&mut self, path: &mut Path, source: Source) -> Source {
        if let (Source::Variable(variable), Form::Unboxed) =
            (source, path.context.fact(source).form)
        {
            self.compute(path, Operation::Box, &[variable.float().into()], variable);
            path.context.set(variable, Fact::flonum(Form::Both));
        }
        source
    }

    /// The float of `source`, which is a flonum.
    fn unboxed(&mut self, path: &mut Path, source: Source) -> Source {
        let variable = source.variable().unwrap_or_else(|| self.out.variable());
        if path.context.fact(source).form == Form::Boxed {
            self.compute(path, Operation::Unbox, &[source], variable.float());
            path.context
                .update(source, |fact| *fact = Fact::flonum(Form::Both));
        }
        variable.float().into()
    }
}
