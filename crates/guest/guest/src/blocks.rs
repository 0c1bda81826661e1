//! The blocks lifted so far, with what has been seen of their running.
//!
//! A block from memory that the guest cannot write is true to its code, provided that the blocks in
//! [`Machine::changed`] are forgotten before another runs. One from writable memory keeps a copy
//! of its code, which is compared with that memory each time that it starts.

use crate::ir::{Block, Builder, RegisterSet, Type};
use crate::jit::{FlagUse, UnitId};
use crate::machine::overlap;
use crate::{FrontEnd, GuestAddr, Machine, PAGE_SIZE};
use alloc::collections::BTreeMap;
use alloc::{boxed::Box, rc::Rc, vec, vec::Vec};
use core::ops::Range;
use hashbrown::HashMap;
use smallvec::SmallVec;

/// At most this many targets are remembered for a block's exits.
const TARGET_LIMIT: usize = 6;

/// All blocks are forgotten when they hold this many operations, which bounds the kernel's memory.
const OPERATION_LIMIT: usize = 1 << 22;
/// They are also forgotten when they could not double, at this many bytes for each operation.
const OPERATION_COST: usize = 64;
/// That is looked into after each run of so many operations.
const CHECK_INTERVAL: usize = 1 << 13;

/// No instruction is longer, so this covers all that a block which ends in bad code was made from.
const LONGEST_INSTRUCTION: u64 = 16;

/// A target that an exit has had.
#[derive(Clone, Copy)]
pub(crate) struct Seen {
    /// The index of the exit in its block.
    pub exit: u16,
    pub target: GuestAddr,
    pub count: u32,
}

/// A block, its profile, and what the JIT knows of it.
pub(crate) struct Record {
    pub block: Rc<Block>,
    /// The bytes that it was lifted from, if the guest can change them.
    pub source: Option<Rc<[u8]>>,
    /// How often it has been interpreted.
    pub runs: u32,
    pub seen: SmallVec<[Seen; 2]>,
    /// The unit that starts with it.
    pub unit: Option<UnitId>,
    /// The units that are wrong if it changes.
    pub dependents: SmallVec<[UnitId; 4]>,
    /// How many traces it has been copied into.
    pub copies: u8,
    pub flag_use: Option<FlagUse>,
    /// Whether it is known to be the top of a loop.
    pub is_loop: bool,
    /// Whether compiling from it has failed.
    pub is_refused: bool,
}

impl Record {
    #[inline]
    pub(crate) fn note_exit(&mut self, exit: u16, target: GuestAddr) {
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

    /// Whether the guest has overwritten its code.
    #[inline]
    pub(crate) fn is_stale(&self, machine: &mut Machine) -> bool {
        self.source.as_ref().is_some_and(|source| {
            let mut code = SmallVec::<[u8; 128]>::from_elem(0, source.len());
            machine.read(self.block.source.start, &mut code).is_err() || code[..] != source[..]
        })
    }
}

/// A guest's program: its front end, and what that has lifted.
pub(crate) struct Blocks {
    pub front_end: Box<dyn FrontEnd>,
    pub records: HashMap<GuestAddr, Box<Record>>,
    /// See [`Architecture::flags`](crate::Architecture::flags).
    pub flags: RegisterSet,
    registers: &'static [Type],
    /// By page number, the blocks that were lifted from it.
    by_page: BTreeMap<u64, Vec<GuestAddr>>,
    operations: usize,
    pub are_too_many: bool,
    /// How many have ever been lifted.
    pub lifted: u64,
}

fn pages(range: &Range<GuestAddr>) -> Range<u64> {
    range.start.0 / PAGE_SIZE
        ..range
            .end
            .0
            .div_ceil(PAGE_SIZE)
            .max(range.start.0 / PAGE_SIZE)
}

/// The addresses where a change may make a block untrue.
fn extent(block: &Block) -> Range<GuestAddr> {
    let beyond = if block.causes.is_empty() {
        0
    } else {
        LONGEST_INSTRUCTION
    };
    block.source.start..GuestAddr(block.source.end.0.saturating_add(beyond))
}

impl Blocks {
    pub(crate) fn new(front_end: Box<dyn FrontEnd>) -> Self {
        let architecture = front_end.architecture();
        Self {
            front_end,
            records: HashMap::new(),
            flags: architecture.flags,
            registers: architecture.registers,
            by_page: BTreeMap::new(),
            operations: 0,
            are_too_many: false,
            lifted: 0,
        }
    }

    /// The record of the block at `address`, which is lifted if need be.
    pub(crate) fn at(&mut self, address: GuestAddr, machine: &mut Machine) -> &mut Record {
        if !self.records.contains_key(&address) {
            self.add(address, machine);
        }
        self.records.get_mut(&address).expect("it was just lifted")
    }

    /// Lifts the block at `address`, which has no record.
    pub(crate) fn add(&mut self, address: GuestAddr, machine: &mut Machine) {
        let mut block = self.lift(address, machine, false);
        let mut source = None;
        if machine.has_writable_code(&extent(&block)) {
            block = self.lift(address, machine, true);
            let mut code =
                vec![0; (block.source.end.0.saturating_sub(block.source.start.0)) as usize];
            source = machine
                .read(block.source.start, &mut code)
                .ok()
                .map(|()| code.into());
        }
        for page in pages(&extent(&block)) {
            self.by_page.entry(page).or_default().push(address);
        }
        self.lifted += 1;
        self.operations += block.ops.len();
        if self.operations % CHECK_INTERVAL < block.ops.len() {
            let affordable = machine.backend.room() / OPERATION_COST;
            self.are_too_many |= self.operations > OPERATION_LIMIT.min(affordable);
        }
        let record = Record {
            is_loop: block.jumps_to(address),
            block: Rc::new(block),
            source,
            runs: 0,
            seen: SmallVec::new(),
            unit: None,
            dependents: SmallVec::new(),
            copies: 0,
            flag_use: None,
            is_refused: false,
        };
        self.records.insert(address, Box::new(record));
    }

    fn lift(&mut self, address: GuestAddr, machine: &mut Machine, ends_at_stores: bool) -> Block {
        let builder = Builder::new(self.registers, ends_at_stores);
        self.front_end.lift(address, machine, &builder);
        let mut block = builder.finish();
        if block.source.is_empty() {
            block.source = address..address + 1;
        }
        block
    }

    pub(crate) fn forget_all(&mut self) {
        self.records.clear();
        self.by_page.clear();
        (self.are_too_many, self.operations) = (false, 0);
    }

    /// The blocks that a change in `range` may have made untrue. Some may be given twice.
    pub(crate) fn within(&self, range: &Range<GuestAddr>) -> Vec<GuestAddr> {
        let nearby = self
            .by_page
            .range(pages(range))
            .flat_map(|(_, blocks)| blocks);
        let is_touched = |address: &&GuestAddr| {
            self.records
                .get(*address)
                .is_some_and(|record| overlap(&extent(&record.block), range))
        };
        nearby.filter(is_touched).copied().collect()
    }

    /// Forgets a block, and gives the units that depended on it.
    pub(crate) fn forget(&mut self, address: GuestAddr) -> SmallVec<[UnitId; 4]> {
        let Some(record) = self.records.remove(&address) else {
            return SmallVec::new();
        };
        for (_, blocks) in self.by_page.range_mut(pages(&extent(&record.block))) {
            blocks.retain(|&other| other != address);
        }
        record.dependents
    }
}
