//! The clusters of a file or a folder, kept as runs of neighbours, so that a seek is a binary search.

use alloc::vec::Vec;
use core::ops::Range;

use crate::layout::{Cluster, Layout};

#[derive(Clone, Copy)]
struct Run {
    /// How many clusters of the chain come before it.
    index: u32,
    first: Cluster,
    length: u32,
}

impl Run {
    fn numbers(&self) -> Range<u32> {
        self.first.0..self.first.0 + self.length
    }
}

#[derive(Clone, Default)]
pub struct Chain(Vec<Run>);

impl Chain {
    pub fn len(&self) -> u32 {
        self.0.last().map_or(0, |run| run.index + run.length)
    }

    pub fn first(&self) -> Cluster {
        self.0.first().map_or(Cluster::NONE, |run| run.first)
    }

    pub fn last(&self) -> Option<Cluster> {
        self.0.last().map(|run| Cluster(run.numbers().end - 1))
    }

    pub fn push(&mut self, first: Cluster) {
        let index = self.len();
        match self.0.last_mut() {
            Some(run) if run.numbers().end == first.0 => run.length += 1,
            _ => self.0.push(Run {
                index,
                first,
                length: 1,
            }),
        }
    }

    /// The clusters from the one at `index` on.
    pub fn clusters_from(&self, index: u32) -> impl DoubleEndedIterator<Item = Cluster> {
        self.0[self.run_at(index)..]
            .iter()
            .flat_map(move |run| {
                let skipped = index.saturating_sub(run.index);
                run.first.0 + skipped..run.numbers().end
            })
            .map(Cluster)
    }

    /// Keeps the first `length` clusters, and gives the rest.
    pub fn split_off(&mut self, length: u32) -> Self {
        let mut rest = Self::default();
        self.clusters_from(length)
            .for_each(|cluster| rest.push(cluster));
        self.0
            .truncate(self.0.partition_point(|run| run.index < length));
        if let Some(run) = self.0.last_mut() {
            run.length = run.length.min(length - run.index);
        }
        rest
    }

    /// Whether the last cluster has come before. That is so of every chain that has entered a circle.
    pub fn has_circled(&self) -> bool {
        let mut earlier = self.0.iter().rev().skip(1);
        self.last()
            .is_some_and(|last| earlier.any(|run| run.numbers().contains(&last.0)))
    }

    /// The bytes of the card that hold the chain's bytes from `offset`, as far as they are in one piece.
    pub fn locate(&self, layout: &Layout, offset: u32) -> Option<Range<u64>> {
        let run = self.0.get(self.run_at(offset / layout.cluster_size))?;
        let start = layout.address(run.first);
        let skipped = offset - run.index * layout.cluster_size;
        Some(start + u64::from(skipped)..layout.address(Cluster(run.numbers().end)))
    }

    fn run_at(&self, index: u32) -> usize {
        self.0
            .partition_point(|run| run.index + run.length <= index)
    }
}
