//! Tells whether the code at an address may read the flags before it replaces them. Nothing is
//! assumed: code that cannot be seen, as after a return, may read them.

use smallvec::SmallVec;

use crate::GuestAddr;
use crate::blocks::Blocks;
use crate::ir::{Block, Exit, Op, RegisterSet, Value};

/// The most blocks that are looked at for one answer.
const LOOKAHEAD: usize = 12;

/// What one block does with the flags that it is entered with.
#[derive(Clone, Copy)]
pub enum FlagUse {
    Reads,
    /// They reach the exits before the operation with this index, whole or in part.
    PassesUntil(u16),
}

impl FlagUse {
    pub fn of(block: &Block, flags: RegisterSet) -> Self {
        // The values that depend on those flags, and the flags that still do.
        let (mut derived, mut old) = (SmallVec::<[usize; 32]>::new(), flags);
        let (mut conditional_until, mut end) = (0, u16::MAX);
        for (index, op) in block.ops.iter().enumerate() {
            let is_derived = |value: Value| derived.binary_search(&value.index()).is_ok();
            match *op {
                Op::Get(_, register) if old.contains(register) => derived.push(index),
                Op::Set(register, value) if flags.contains(register) && is_derived(value) => {
                    old.insert(register);
                    end = u16::MAX;
                }
                Op::Set(register, _) | Op::Forget(register) if flags.contains(register) => {
                    if index >= conditional_until {
                        old.remove(register);
                    }
                    if old == RegisterSet::EMPTY {
                        end = end.min(index as u16);
                    }
                }
                _ if !derived.is_empty() && op.operands().any(is_derived) => match op.is_pure() {
                    true => derived.push(index),
                    false => return Self::Reads,
                },
                Op::When(_, after) => conditional_until = conditional_until.max(after.into()),
                _ => {}
            }
        }
        Self::PassesUntil(end)
    }
}

/// `None` if the flags may be read. Otherwise the blocks that show that they are not.
pub fn proof_of_dead_flags(
    address: GuestAddr,
    blocks: &mut Blocks,
) -> Option<SmallVec<[GuestAddr; LOOKAHEAD]>> {
    let (mut met, mut next) = (SmallVec::from_elem(address, 1), 0);
    while let Some(&address) = met.get(next) {
        next += 1;
        // Writable code might come to read them.
        let record = blocks
            .records
            .get_mut(&address)
            .filter(|record| record.source.is_none())?;
        let flag_use = record
            .flag_use
            .get_or_insert_with(|| FlagUse::of(&record.block, blocks.flags));
        let FlagUse::PassesUntil(end) = *flag_use else {
            return None;
        };
        for &index in record.block.exits.iter().take_while(|&&index| index < end) {
            match record.block.exit_at(index) {
                Exit::Fault(_) => {}
                Exit::Direct(target, _) if met.contains(&target) => {}
                Exit::Direct(target, _) if met.len() < LOOKAHEAD => met.push(target),
                _ => return None,
            }
        }
    }
    Some(met)
}
