//! Chooses the blocks that are compiled together.

use alloc::collections::VecDeque;
use alloc::rc::Rc;
use alloc::vec::Vec;

use hashbrown::HashSet;

use crate::blocks::{Blocks, Seen};
use crate::ir::{Block, Exit};
use crate::{GuestAddr, JitMode, Machine, RETURN_ADDRESS};

/// Bounds the time of one compilation.
const OPERATION_LIMIT: usize = 6000;
/// The same when code is compiled before it runs. Each place that a call returns to then starts a
/// region, and large ones would compile the same code over and over.
const UNTRIED_LIMIT: usize = 1000;

pub struct Member {
    pub address: GuestAddr,
    pub block: Rc<Block>,
    /// Where its computed jumps have gone, with the commonest first.
    pub seen: Vec<Seen>,
}

/// The entry comes first.
pub struct Region(pub Vec<Member>);

impl Region {
    /// Takes blocks in order of distance. Unless all code is to be compiled, they must have run.
    pub fn grow(
        entry: GuestAddr,
        mode: JitMode,
        blocks: &mut Blocks,
        machine: &mut Machine,
    ) -> Self {
        let (mut members, mut size) = (Vec::new(), 0);
        let (mut waiting, mut met) = (
            VecDeque::from([entry]),
            HashSet::<_>::from([entry, RETURN_ADDRESS]),
        );
        let limit = if mode == JitMode::Always {
            UNTRIED_LIMIT
        } else {
            OPERATION_LIMIT
        };
        while let Some(address) = waiting.pop_front().filter(|_| size < limit) {
            let has_run = blocks
                .records
                .get(&address)
                .is_some_and(|record| record.runs > 0);
            if !has_run && mode != JitMode::Always {
                continue;
            }
            let record = blocks.at(address, machine);
            let mut seen = record.seen.to_vec();
            seen.sort_by_key(|seen| core::cmp::Reverse(seen.count));
            let direct = record.block.exits().filter_map(|(_, exit)| match exit {
                Exit::Direct(target, _) => Some(target),
                _ => None,
            });
            waiting.extend(
                direct
                    .chain(seen.iter().map(|seen| seen.target))
                    .filter(|&target| met.insert(target)),
            );
            size += record.block.ops.len();
            members.push(Member {
                address,
                block: record.block.clone(),
                seen,
            });
        }
        Self(members)
    }

    pub fn addresses(&self) -> impl Iterator<Item = GuestAddr> {
        self.0.iter().map(|member| member.address)
    }
}
