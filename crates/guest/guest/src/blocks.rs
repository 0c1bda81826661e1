//! The blocks lifted so far, with what has been seen of their running.
//!
//! Every block here is true to the guest's code, provided that [`Blocks::forget_changed`] is
//! called between one block's running and the next's.

use crate::ir::{Block, Builder};
use crate::machine::overlap;
use crate::{FrontEnd, GuestAddr, Machine, Protection};
use alloc::rc::Rc;
use core::ops::Range;
use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

/// Writable code is tracked in lines of this many bytes, to tell it quickly from data beside it.
const LINE: u64 = 32;

/// At most this many targets are remembered for a block's computed jumps.
const TARGET_LIMIT: usize = 256;

/// All blocks are forgotten when they hold this many operations, which bounds the kernel's memory.
const OPERATION_LIMIT: usize = 1 << 20;
/// They are also forgotten when they could not double, at this many bytes for each operation.
const OPERATION_COST: usize = 64;
/// That is looked into after each run of so many operations.
const CHECK_INTERVAL: usize = 1 << 13;

/// A target that a computed jump has had.
#[derive(Clone, Copy)]
pub(crate) struct Seen {
    /// The index of the exit in its block.
    pub exit: usize,
    pub target: GuestAddr,
    pub count: u32,
}

/// A block and its profile.
pub(crate) struct Record {
    pub block: Rc<Block>,
    /// How often it has been interpreted.
    pub runs: u64,
    pub seen: SmallVec<[Seen; 1]>,
    #[cfg(feature = "jit")]
    pub tier: crate::jit::Tier,
}

impl Record {
    pub(crate) fn note_target(&mut self, exit: usize, target: GuestAddr) {
        let same = |seen: &&mut Seen| seen.target == target && seen.exit == exit;
        if let Some(seen) = self.seen.iter_mut().find(same) {
            seen.count = seen.count.saturating_add(1);
        } else if self.seen.len() < TARGET_LIMIT {
            let count = 1;
            self.seen.push(Seen {
                exit,
                target,
                count,
            });
        }
    }
}

/// A guest's program: its front end, and what that has lifted.
pub(crate) struct Blocks {
    pub front_end: alloc::boxed::Box<dyn FrontEnd>,
    pub records: HashMap<GuestAddr, Record>,
    operations: usize,
    writable_lines: HashSet<u64>,
    /// Whether blocks end at stores. It is set for good once writable code has been lifted.
    pub watches_stores: bool,
    /// Whether there are too many blocks, or one was lifted before `watches_stores` was set.
    stale: bool,
}

fn lines(range: &Range<GuestAddr>) -> Range<u64> {
    range.start.0 / LINE..range.end.0.div_ceil(LINE)
}

impl Blocks {
    pub(crate) fn new(front_end: alloc::boxed::Box<dyn FrontEnd>) -> Self {
        Self {
            front_end,
            records: HashMap::new(),
            operations: 0,
            writable_lines: HashSet::new(),
            watches_stores: false,
            stale: false,
        }
    }

    /// The record of the block at `address`, which is lifted if need be.
    #[cfg(feature = "jit")]
    pub(crate) fn at(&mut self, address: GuestAddr, machine: &mut Machine) -> &mut Record {
        if !self.records.contains_key(&address) {
            self.add(address, machine);
        }
        self.records.get_mut(&address).expect("it was just lifted")
    }

    /// Lifts the block at `address`, which has no record.
    pub(crate) fn add(&mut self, address: GuestAddr, machine: &mut Machine) {
        let block = Rc::new(self.lift(address, machine));
        let record = Record {
            #[cfg(feature = "jit")]
            tier: crate::jit::Tier::of(&block),
            block,
            runs: 0,
            seen: SmallVec::new(),
        };
        self.records.insert(address, record);
    }

    fn lift(&mut self, address: GuestAddr, machine: &mut Machine) -> Block {
        let registers = self.front_end.architecture().registers;
        let builder = Builder::new(registers, self.watches_stores);
        self.front_end.lift(address, machine, &builder);
        let mut block = builder.finish();
        if block.source.is_empty() {
            block.source = address..address + 1;
        }
        let ends = [block.source.start, block.source.end + u64::MAX];
        let writable = |end| machine.protection(end) == Some(Protection::ReadWriteExecute);
        if ends.into_iter().any(writable) {
            if !self.watches_stores {
                (self.watches_stores, self.stale) = (true, true);
                return self.lift(address, machine);
            }
            machine.watch(block.source.clone());
            self.writable_lines.extend(lines(&block.source));
        }
        self.operations += block.ops.len();
        if self.operations % CHECK_INTERVAL < block.ops.len() {
            let affordable = machine.backend.room() / OPERATION_COST;
            self.stale |= self.operations > OPERATION_LIMIT.min(affordable);
        }
        block
    }

    /// Whether there may be work for [`Self::forget_changed`].
    #[inline]
    pub(crate) fn may_have_changed(&self, machine: &Machine) -> bool {
        machine.changed.is_some() || self.stale
    }

    /// Forgets the blocks that are no longer true, and says whether there were any.
    #[cold]
    pub(crate) fn forget_changed(&mut self, machine: &mut Machine) -> bool {
        let before = self.records.len();
        let changed = machine.changed.take();
        if self.stale {
            self.records.clear();
            (self.stale, self.operations) = (false, 0);
        } else if let Some(changed) = changed.filter(|range| self.may_hold_code(range, machine)) {
            let untouched = |record: &Record| !overlap(&record.block.source, &changed);
            self.records.retain(|_, record| untouched(record));
        }
        self.records.len() != before
    }

    fn may_hold_code(&self, range: &Range<GuestAddr>, machine: &Machine) -> bool {
        let is_one_store = range.end <= range.start + LINE
            && machine.protection(range.start) == Some(Protection::ReadWriteExecute);
        !is_one_store || lines(range).any(|line| self.writable_lines.contains(&line))
    }
}
