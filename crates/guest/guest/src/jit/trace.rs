//! Copies a block, simplified, and with the small blocks that its calls and returns lead to.
//!
//! In the copy a callee knows where it returns to, so the call costs only the store of that address.

use alloc::vec::Vec;
use core::ops::Range;

use super::simplify::Simplifier;
use crate::blocks::{Blocks, Record, Seen};
use crate::engine::Origin;
use crate::ir::{Block, Builder, Conversion, Exit, Op, Transfer, Type, Value};
use crate::{Architecture, GuestAddr};

/// The most operations in a block that is copied into another.
const SMALL: usize = 160;
/// The most that are so copied into one trace.
const BUDGET: usize = 500;

/// A block of a region.
pub struct Trace {
    pub address: GuestAddr,
    pub block: Block,
    /// Where each operation was copied from.
    pub origins: Vec<Origin>,
    /// Where its computed jumps have gone, with the commonest first.
    pub seen: Vec<Seen>,
}

/// What was stored at so many bytes from a base.
#[derive(Clone, Copy)]
struct Stored {
    base: Value,
    offset: u64,
    value: Value,
}

struct Tracer<'a> {
    copy: &'a Builder,
    simplifier: Simplifier<'a>,
    blocks: &'a Blocks,
    origins: Vec<Origin>,
    seen: Vec<Seen>,
    /// How many blocks lead to the present one.
    depth: usize,
    budget: usize,
    /// These are still in memory. All have one base, since two might be the same place.
    stored: Vec<Stored>,
}

/// A block that is being copied.
struct Source<'a> {
    address: GuestAddr,
    record: &'a Record,
    /// What each of its values has become.
    values: Vec<Option<Value>>,
}

impl Source<'_> {
    fn of(&self, value: Value) -> Value {
        self.values[value.index()].expect("a value is defined before it is used")
    }
}

impl Trace {
    /// The block at `address` must have been lifted.
    pub fn new(address: GuestAddr, architecture: Architecture, blocks: &Blocks) -> Self {
        let copy = Builder::new(architecture.registers, false);
        let mut tracer = Tracer {
            copy: &copy,
            simplifier: Simplifier {
                block: &copy,
                masks: architecture.masks,
            },
            blocks,
            origins: Vec::new(),
            seen: Vec::new(),
            depth: 0,
            // A store may change the code of the very next block.
            budget: if blocks.watches_stores { 0 } else { BUDGET },
            stored: Vec::new(),
        };
        tracer.block(address);
        let Tracer {
            origins, mut seen, ..
        } = tracer;
        seen.sort_by_key(|seen| core::cmp::Reverse(seen.count));
        Self {
            address,
            block: copy.finish(),
            origins,
            seen,
        }
    }
}

impl<'a> Tracer<'a> {
    fn block(&mut self, address: GuestAddr) {
        let record = &self.blocks.records[&address];
        let count = record.block.ops.len();
        self.operations(
            0..count,
            &mut Source {
                address,
                record,
                values: alloc::vec![None; count],
            },
        );
    }

    /// Blames an operation for all that has been added since this was last called.
    fn blame(&mut self, source: &Source, index: usize) {
        self.origins.resize(
            self.copy.length(),
            Origin {
                block: source.address,
                index,
            },
        );
    }

    fn operations(&mut self, Range { mut start, end }: Range<usize>, source: &mut Source<'a>) {
        while start < end && !self.copy.has_ended() {
            let index = start;
            start += 1;
            match source.record.block.ops[index] {
                Op::When(condition, after) => {
                    self.when(source.of(condition), start..after.into(), source);
                    start = after.into();
                }
                Op::Exit(exit) => self.exit(exit, index, source),
                op => source.values[index] = self.operation(op, source),
            }
            self.blame(source, index);
        }
    }

    fn when(&mut self, condition: Value, body: Range<usize>, source: &mut Source<'a>) {
        match self.copy.known(condition) {
            Some(0) => {}
            Some(_) => self.operations(body, source),
            None => {
                let before = self.stored.clone();
                let has_left = self.copy.when(condition, || {
                    self.operations(body, source);
                    self.copy.has_ended()
                });
                self.stored = if has_left { before } else { Vec::new() };
            }
        }
    }

    fn operation(&mut self, op: Op, source: &Source) -> Option<Value> {
        let (copy, of) = (self.copy, |value| source.of(value));
        Some(match op {
            Op::Constant(ty, bits) => copy.constant(ty, bits),
            Op::Get(_, register) => copy.get(register),
            Op::Unary(operator, value) => copy.unary(operator, of(value)),
            Op::Binary(operator, left, right) => {
                self.simplifier.binary(operator, of(left), of(right))
            }
            Op::Compare(condition, left, right) => {
                self.simplifier.compare(condition, of(left), of(right))
            }
            Op::Convert(conversion, to, value) => {
                self.simplifier.convert(conversion, to, of(value))
            }
            Op::Select(condition, chosen, otherwise) => {
                copy.select(of(condition), of(chosen), of(otherwise))
            }
            Op::Packed(operator, lane, left, right) => {
                copy.packed(operator, lane, of(left), of(right))
            }
            Op::Helper(helper, arguments) => copy.helper(
                source.record.block.helpers[usize::from(helper)],
                &arguments.map(of),
            ),
            Op::Load(ty, address) => self.load(ty, of(address)),
            Op::Set(register, value) => {
                copy.set(register, of(value));
                return None;
            }
            Op::Store(address, value) => {
                self.store(of(address), of(value));
                return None;
            }
            Op::Instruction(_) | Op::When(..) | Op::Exit(_) => return None,
        })
    }

    fn load(&self, ty: Type, address: Value) -> Value {
        let place = self.copy.split_address(address);
        let mut stored = self.stored.iter();
        let known = stored.find(|it| (it.base, it.offset) == place && it.value.ty() == ty);
        known.map_or_else(|| self.copy.load(ty, address), |known| known.value)
    }

    fn store(&mut self, address: Value, value: Value) {
        let (base, offset) = self.copy.split_address(address);
        let is_apart = |other: &Stored| {
            other.offset.wrapping_sub(offset) >= value.ty().bytes()
                && offset.wrapping_sub(other.offset) >= other.value.ty().bytes()
        };
        self.stored
            .retain(|other| other.base == base && is_apart(other));
        self.stored.push(Stored {
            base,
            offset,
            value,
        });
        match self.copy.definition(value) {
            Op::Convert(Conversion::Bits, _, original) => self.copy.store(address, original),
            _ => self.copy.store(address, value),
        }
    }

    fn exit(&mut self, exit: Exit, index: usize, source: &Source<'a>) {
        let (copy, record) = (self.copy, source.record);
        let (target, transfer) = match exit {
            Exit::Service(number, next) => return copy.service(number, next),
            Exit::Fault(cause) => {
                return copy.fault(record.block.causes[usize::from(cause)].clone());
            }
            Exit::Direct(target, transfer) => (copy.constant(Type::I64, target.0), transfer),
            Exit::Indirect(target, transfer) => (source.of(target), transfer),
        };
        let seen = Vec::from_iter(record.seen.iter().filter(|seen| seen.exit == index));
        match (copy.known(target).map(GuestAddr), &seen[..]) {
            (Some(next), _) if self.takes(next, transfer) => self.follow(next, index, source),
            (None, [only]) if self.fits(only.target, transfer) => {
                copy.when(copy.not_equal(target, only.target), || {
                    copy.transfer(target, transfer)
                });
                self.follow(only.target, index, source);
            }
            (known, _) => {
                let exit = copy.length();
                self.seen.extend(
                    seen.iter()
                        .filter(|_| known.is_none())
                        .map(|&&seen| Seen { exit, ..seen }),
                );
                copy.transfer(target, transfer);
            }
        }
    }

    fn follow(&mut self, address: GuestAddr, index: usize, source: &Source) {
        self.blame(source, index);
        self.budget -= self.blocks.records[&address].block.ops.len();
        self.depth += 1;
        self.block(address);
        self.depth -= 1;
    }

    /// Whether the block at `address` has run, and can be afforded. What follows a return must leave
    /// room for its own callee, since a call that is cut off has lost what was gained.
    fn fits(&self, address: GuestAddr, transfer: Transfer) -> bool {
        let kept = if transfer == Transfer::Return {
            SMALL
        } else {
            0
        };
        let record = self.blocks.records.get(&address);
        record.is_some_and(|record| {
            record.runs > 0 && record.block.ops.len() <= SMALL.min(self.budget.saturating_sub(kept))
        })
    }

    /// Whether to copy the block at `address` too. After a plain jump, that is worth it only if it
    /// returns, or makes a computed call, for which all the flags must be at hand.
    fn takes(&self, address: GuestAddr, transfer: Transfer) -> bool {
        self.fits(address, transfer)
            && match (transfer, self.blocks.records[&address].block.ops.last()) {
                (Transfer::Jump, Some(Op::Exit(Exit::Indirect(_, Transfer::Return)))) => true,
                (Transfer::Jump, Some(Op::Exit(Exit::Indirect(_, Transfer::Call(_))))) => {
                    self.depth == 0
                }
                _ => transfer != Transfer::Jump,
            }
    }
}
