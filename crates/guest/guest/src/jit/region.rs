//! Chooses the blocks that are compiled together.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use hashbrown::HashSet;

use super::trace::Trace;
use crate::blocks::Blocks;
use crate::ir::Exit;
use crate::{Architecture, GuestAddr, JitMode, Machine, RETURN_ADDRESS};

/// Bounds the time of one compilation.
const OPERATION_LIMIT: usize = 6000;
/// The same when code is compiled before it runs. Each place that a call returns to then starts a
/// region, and large ones would compile the same code over and over.
const UNTRIED_LIMIT: usize = 1000;

/// The entry comes first.
pub struct Region(pub Vec<Trace>);

impl Region {
    /// Takes blocks in order of distance. Unless all code is to be compiled, they must have run.
    pub fn grow(
        entry: GuestAddr,
        mode: JitMode,
        architecture: Architecture,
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
            blocks.at(address, machine);
            let trace = Trace::new(address, architecture, blocks);
            let direct = trace.block.exits().filter_map(|(_, exit)| match exit {
                Exit::Direct(target, _) => Some(target),
                _ => None,
            });
            waiting.extend(
                direct
                    .chain(trace.seen.iter().map(|seen| seen.target))
                    .filter(|&target| met.insert(target)),
            );
            size += trace.block.ops.len();
            members.push(trace);
        }
        Self(members)
    }

    /// The blocks that it was copied from, some more than once.
    pub fn sources(&self) -> impl Iterator<Item = GuestAddr> {
        let runs = self
            .0
            .iter()
            .flat_map(|trace| trace.origins.chunk_by(|one, next| one.block == next.block));
        self.addresses().chain(runs.map(|run| run[0].block))
    }

    pub fn addresses(&self) -> impl Iterator<Item = GuestAddr> {
        self.0.iter().map(|member| member.address)
    }
}
