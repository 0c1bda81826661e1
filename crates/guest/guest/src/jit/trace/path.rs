//! Chooses a trace's path, by the exits that its blocks took while they were interpreted.

use alloc::rc::Rc;
use core::ops::Range;

use smallvec::SmallVec;

use super::{Step, Tracer};
use crate::blocks::{Record, Seen};
use crate::ir::{Block, Exit, Op, Transfer, Type, Value};
use crate::jit::exits::Destination;
use crate::{GuestAddr, RETURN_ADDRESS};

/// A trace takes no more blocks once it has copied this many operations.
const OPERATION_LIMIT: usize = 2000;
/// A function is copied into its caller if its usual path has no more blocks and operations than these.
const SMALL_FUNCTION: (usize, usize) = (6, 240);
/// A block of no more operations than this costs less to copy than to jump to.
const TINY: usize = 24;
/// A larger one is copied into no more traces than this, and then starts its own.
const COPY_LIMIT: u8 = 2;
/// A computed jump is expected to go where it has gone this many times, if it has gone nowhere else.
const HABIT: u32 = 8;
/// A block that has run fewer times than this is not worth compiling yet.
const WARM_RUNS: u32 = 3;
/// A probability of one.
const CERTAIN: u32 = 1 << 12;

#[derive(Default)]
pub(super) struct Path {
    /// Whether blocks that have never run are followed too.
    is_eager: bool,
    /// The blocks so far, but for those of callees. The first is the top.
    visited: SmallVec<[GuestAddr; 16]>,
    operations: usize,
    /// Where the calls that are being copied will return to.
    returns: SmallVec<[GuestAddr; 2]>,
    /// Where a call will return to that has been followed to a block which only jumps on.
    forwarded: Option<GuestAddr>,
    /// The probability of getting this far from the top, and of taking the exit that is being copied.
    chance: u32,
    chance_of_exit: u32,
}

impl Path {
    /// The probability of getting here and then going one way, given how often each way was gone.
    fn chance_of(&self, counts: [u32; 2], way: usize) -> u32 {
        let total = u64::from(counts[0]) + u64::from(counts[1]);
        let chance = (u64::from(self.chance) * u64::from(counts[way])).checked_div(total);
        chance.map_or(self.chance / 2, |chance| chance as u32)
    }
}

/// The index of the exit that ends these operations, if it is not conditional.
fn final_exit(block: &Block, Range { mut start, end }: Range<usize>) -> Option<usize> {
    while start < end {
        start = match block.ops[start] {
            Op::When(_, after) => after.into(),
            Op::Exit(_) => return Some(start),
            _ => start + 1,
        };
    }
    None
}

/// Where these operations jump to, if they do nothing else.
fn only_jump(ops: &[Op]) -> Option<GuestAddr> {
    match ops.iter().find(|op| !matches!(op, Op::Constant(..)))? {
        Op::Exit(Exit::Direct(target, Transfer::Jump)) => Some(*target),
        _ => None,
    }
}

fn times_left(seen: &[Seen], range: &Range<usize>) -> u32 {
    let within = seen.iter().filter(|seen| range.contains(&seen.exit.into()));
    within.fold(0, |sum, seen| sum.saturating_add(seen.count))
}

/// The only target that an exit has had, if it has had it often.
fn habit(record: &Record, exit: usize) -> Option<GuestAddr> {
    let mut seen = record
        .seen
        .iter()
        .filter(|seen| usize::from(seen.exit) == exit);
    let only = seen
        .next()
        .filter(|first| first.count >= HABIT && seen.next().is_none());
    only.map(|seen| seen.target)
}

impl Tracer<'_> {
    /// Makes the trace that starts at `top`.
    pub fn run(mut self, top: GuestAddr, is_eager: bool) {
        (self.path.is_eager, self.path.chance) = (is_eager, CERTAIN);
        self.blocks.at(top, self.machine);
        self.trace.needs_flags = self.may_read_flags(top);
        let mut next = Some(top);
        while let Some(address) = next {
            next = self.block(address);
        }
    }

    /// Copies a block, and gives the one to go on with.
    fn block(&mut self, address: GuestAddr) -> Option<GuestAddr> {
        let record = self.blocks.at(address, self.machine);
        record.copies = record.copies.saturating_add(1);
        let (block, seen) = (Rc::clone(&record.block), record.seen.clone());
        if let Some(code) = record.source.clone() {
            self.check_code(address, block.source.start, &code);
        }
        if self.path.returns.is_empty() {
            self.path.visited.push(address);
        }
        self.path.operations += block.ops.len();
        self.path.chance_of_exit = self.path.chance;
        self.trace.sources.push(address);
        self.begin_block(&block);
        let mut rest = 0..block.ops.len();
        loop {
            let index = self.copy_straight(&block, rest.clone());
            let Op::When(condition, after) = block.ops[index] else {
                return self.follow(address, &block, index);
            };
            let (condition, body, others) = (
                self.of(condition),
                index + 1..after.into(),
                after.into()..rest.end,
            );
            rest = match self.trace.graph.known(condition) {
                Some(0) => others,
                Some(_) => body.start..rest.end,
                None if final_exit(&block, body.clone()).is_none() => {
                    self.aside(&block, condition, true, body);
                    others
                }
                None => self.fork(&block, &seen, condition, [others, body]),
            };
        }
    }

    /// Takes one of the two ways that a condition may go, and makes the other an exit.
    fn fork(
        &mut self,
        block: &Block,
        seen: &[Seen],
        condition: Value,
        mut ways: [Range<usize>; 2],
    ) -> Range<usize> {
        let counts = ways.each_ref().map(|way| times_left(seen, way));
        let likelier = usize::from(counts[1] > counts[0]);
        // A jump that cannot be followed is best made by the conditional branch itself.
        let targets = ways
            .each_ref()
            .map(|way| only_jump(&block.ops[way.clone()]));
        let is_dead_end = targets[likelier].is_some_and(|target| !self.may_follow(target));
        let taken = likelier ^ usize::from(is_dead_end && targets[1 - likelier].is_some());
        if let Some(target) = targets[likelier].filter(|_| taken != likelier)
            && self.has_unsaved_flags()
            && self.epilogue_at(target).is_none()
            && self.may_read_flags(target)
        {
            self.commit_flags();
        }
        self.path.chance_of_exit = self.path.chance_of(counts, 1 - taken);
        self.aside(block, condition, taken == 0, ways[1 - taken].clone());
        self.path.chance = self.path.chance_of(counts, taken);
        self.path.chance_of_exit = self.path.chance;
        core::mem::take(&mut ways[taken])
    }

    /// Copies operations as a conditional part, from which no exit is followed.
    fn aside(&mut self, block: &Block, condition: Value, wanted: bool, range: Range<usize>) {
        if self.goes_on_with_new_flags(block, range.clone()) {
            self.commit_flags();
        }
        self.when(condition, wanted, |this| this.copy_all(block, range));
    }

    /// Whether these operations may change a flag and then not leave.
    fn goes_on_with_new_flags(&self, block: &Block, mut range: Range<usize>) -> bool {
        if final_exit(block, range.clone()).is_some() {
            return false;
        }
        while let Some(index) = range.next() {
            match block.ops[index] {
                Op::Set(register, _) | Op::Forget(register) if self.is_flag(register) => {
                    return true;
                }
                Op::When(_, after) if final_exit(block, index + 1..after.into()).is_some() => {
                    range.start = after.into()
                }
                _ => {}
            }
        }
        false
    }

    /// Says whether the operations end with an exit.
    fn copy_all(&mut self, block: &Block, mut range: Range<usize>) -> bool {
        loop {
            let index = self.copy_straight(block, range.clone());
            range.start = match block.ops[..range.end].get(index) {
                Some(&Op::When(condition, after)) => {
                    match self.trace.graph.known(self.of(condition)) {
                        Some(0) => after.into(),
                        Some(_) => index + 1,
                        None => {
                            self.aside(block, self.of(condition), true, index + 1..after.into());
                            after.into()
                        }
                    }
                }
                Some(&Op::Exit(exit)) => {
                    self.leave(block, self.renamed(exit));
                    return true;
                }
                _ => return false,
            };
        }
    }

    /// An exit in the trace's own values, and direct if it has turned out to be.
    fn renamed(&self, exit: Exit) -> Exit {
        let Exit::Indirect(target, transfer) = exit else {
            return exit;
        };
        match self.trace.graph.known(self.of(target)) {
            Some(address) => Exit::Direct(GuestAddr(address), transfer),
            None => Exit::Indirect(self.of(target), transfer),
        }
    }

    /// Ends a block at its exit `index`, unless the trace can go on through that.
    fn follow(&mut self, address: GuestAddr, block: &Block, index: usize) -> Option<GuestAddr> {
        let mut exit = self.renamed(block.exit_at(index as u16));
        if let (Some(to), Exit::Direct(_, transfer) | Exit::Indirect(_, transfer)) =
            (self.path.forwarded.take(), &mut exit)
        {
            *transfer = Transfer::Call(to);
        }
        let expected = match exit {
            Exit::Direct(target, transfer) => Some((target, transfer)),
            Exit::Indirect(_, Transfer::Return) => {
                self.path.returns.last().map(|&to| (to, Transfer::Return))
            }
            Exit::Indirect(_, transfer) => {
                habit(&self.blocks.records[&address], index).map(|target| (target, transfer))
            }
            Exit::Service(..) | Exit::Fault(_) => None,
        };
        if let Some((target, transfer)) = expected
            && self.enters(target, transfer, matches!(exit, Exit::Direct(..)))
        {
            if let Exit::Indirect(found, _) = exit {
                let is_expected = self.equals(found, target.0);
                self.when(is_expected, false, |this| {
                    this.leave(block, exit);
                    true
                });
            }
            return Some(target);
        }
        match exit {
            Exit::Direct(_, Transfer::Call(to)) | Exit::Indirect(_, Transfer::Call(to)) => {
                self.trace.continuation = Some(to)
            }
            // The processor was not told of the call that this returns from.
            Exit::Direct(target, Transfer::Return) => exit = Exit::Direct(target, Transfer::Jump),
            _ => {}
        }
        self.leave(block, exit);
        None
    }

    /// Whether the trace goes on at `target`.
    fn enters(&mut self, target: GuestAddr, transfer: Transfer, is_direct: bool) -> bool {
        match transfer {
            Transfer::Jump => self.may_follow(target),
            Transfer::Return => {
                self.path.returns.pop();
                self.may_follow(target)
            }
            Transfer::Call(_) if self.path.operations > OPERATION_LIMIT => false,
            Transfer::Call(to) if self.is_small_function(target) => {
                self.path.returns.push(to);
                self.note_return_address(to);
                true
            }
            Transfer::Call(to) if is_direct && self.only_jumps_on(target) => {
                self.path.forwarded = Some(to);
                self.note_return_address(to);
                true
            }
            Transfer::Call(_) => false,
        }
    }

    fn may_follow(&mut self, address: GuestAddr) -> bool {
        let path = &self.path;
        if path.operations > OPERATION_LIMIT
            || address == RETURN_ADDRESS
            || path.visited.contains(&address) && path.returns.is_empty()
        {
            return false;
        }
        if path.is_eager {
            self.blocks.at(address, self.machine);
        }
        self.blocks.records.get(&address).is_some_and(|record| {
            let is_wanted = match record.unit {
                _ if !path.returns.is_empty() => true,
                _ if record.block.ops.len() <= TINY && !record.is_loop => true,
                Some(_) => false,
                None => record.copies < COPY_LIMIT,
            };
            is_wanted && (record.runs >= WARM_RUNS || record.unit.is_some() || path.is_eager)
        })
    }

    /// Whether the usual path from `address` soon comes to a return, without a call or a loop.
    fn is_small_function(&self, mut address: GuestAddr) -> bool {
        let (blocks, mut operations) = SMALL_FUNCTION;
        for _ in 0..blocks {
            let Some(record) = self
                .blocks
                .records
                .get(&address)
                .filter(|record| !record.is_loop)
            else {
                return false;
            };
            let usual = record.seen.iter().max_by_key(|seen| seen.count);
            let (Some(usual), Some(left)) = (usual, operations.checked_sub(record.block.ops.len()))
            else {
                return false;
            };
            match record.block.exit_at(usual.exit) {
                Exit::Direct(_, Transfer::Return) | Exit::Indirect(_, Transfer::Return) => {
                    return true;
                }
                Exit::Direct(_, Transfer::Jump) => {}
                Exit::Indirect(_, Transfer::Jump) if habit(record, usual.exit.into()).is_some() => {
                }
                _ => return false,
            }
            (address, operations) = (usual.target, left);
        }
        false
    }

    /// Such are the entries of a procedure linkage table.
    fn only_jumps_on(&self, address: GuestAddr) -> bool {
        self.blocks.records.get(&address).is_some_and(|record| {
            let block = &record.block;
            let is_jump =
                |&index| matches!(block.exit_at(index), Exit::Indirect(_, Transfer::Jump));
            block.ops.len() <= TINY && block.exits.len() == 1 && block.exits.iter().all(is_jump)
        })
    }

    /// A short block that only returns is copied into an exit, where that saves setting the flags or
    /// looking for the caller.
    fn epilogue_at(&self, address: GuestAddr) -> Option<Rc<Block>> {
        (self.has_unsaved_flags() || !self.path.returns.is_empty()).then_some(())?;
        let record = self.blocks.records.get(&address)?;
        let returns = |&index| {
            matches!(
                record.block.exit_at(index),
                Exit::Indirect(_, Transfer::Return)
            )
        };
        let is_short = record.block.ops.len() <= 2 * TINY && record.block.exits.iter().all(returns);
        (is_short && record.runs > 0 && record.source.is_none()).then(|| Rc::clone(&record.block))
    }

    fn leave(&mut self, block: &Block, exit: Exit) {
        match exit {
            Exit::Direct(target, Transfer::Jump) if self.path.visited.first() == Some(&target) => {
                if self.trace.needs_flags {
                    self.commit_flags();
                }
                self.trace.steps.push(Step::Repeat);
                if self.path.chance_of_exit >= CERTAIN / 3 * 2 {
                    self.trace.loop_length = self.trace.steps.len();
                }
            }
            Exit::Direct(target, Transfer::Jump)
                if let Some(epilogue) = self.epilogue_at(target) =>
            {
                self.trace.sources.push(target);
                self.within(&epilogue, |this| {
                    _ = this.copy_all(&epilogue, 0..epilogue.ops.len())
                });
            }
            Exit::Direct(target, transfer) => {
                if self.has_unsaved_flags() && self.may_read_flags(target) {
                    self.save_flags();
                }
                self.push_exit(match transfer {
                    Transfer::Call(_) => Destination::Call(target),
                    Transfer::Jump | Transfer::Return => Destination::Jump(target),
                });
            }
            Exit::Indirect(target, transfer) => {
                debug_assert_eq!(target.ty(), Type::I64);
                self.trace.steps.push(Step::Probe(target));
                self.commit_flags();
                self.trace.steps.push(Step::Miss(target, transfer));
            }
            Exit::Service(number, next) => {
                self.commit_flags();
                self.push_exit(Destination::Service(number, next));
            }
            Exit::Fault(cause) => {
                self.push_exit(Destination::Fault(block.causes[usize::from(cause)].clone()))
            }
        }
    }
}
