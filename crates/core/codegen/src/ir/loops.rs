//! The loops of a function, and an order of its blocks that keeps each loop together.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use smallvec::SmallVec;

use super::{BlockId, Function};

#[derive(Clone, Default)]
struct Node {
    /// When the search entered and left it. It is empty if the block is never reached.
    visit: Range<u32>,
    predecessors: SmallVec<[BlockId; 4]>,
    /// How many of those are not the end of a loop that starts here.
    entries: u32,
    depth: u32,
    position: u32,
    /// The latest header whose loop it was found to be in.
    mark: Option<BlockId>,
}

/// The shape of a function's flow of control.
pub struct Loops {
    nodes: Vec<Node>,
    order: Vec<BlockId>,
}

impl Loops {
    /// Finds the loops of `function`.
    pub fn new(function: &Function) -> Self {
        let mut loops = Self {
            nodes: vec![Node::default(); function.blocks.len()],
            order: Vec::with_capacity(function.blocks.len()),
        };
        loops.search(function);
        for header in (0..function.blocks.len() as u32).map(BlockId) {
            if loops.is_header(header) {
                loops.deepen(header);
            }
        }
        loops.sort(function);
        loops
    }

    /// The blocks that can be reached. Each comes after all that lead to it, but for the end of a loop.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    /// The index of a block in that order.
    pub fn position(&self, block: BlockId) -> usize {
        self.nodes[block.index()].position as usize
    }

    /// How many loops a block is in.
    pub fn depth(&self, block: BlockId) -> u32 {
        self.nodes[block.index()].depth
    }

    /// The blocks that go to `block`.
    pub fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.nodes[block.index()].predecessors
    }

    /// Whether a loop starts at `block`.
    pub fn is_header(&self, block: BlockId) -> bool {
        self.nodes[block.index()].entries < self.predecessors(block).len() as u32
    }

    /// The blocks from a header to the last one that goes back to it.
    pub fn body(&self, header: BlockId) -> &[BlockId] {
        let ends = self
            .predecessors(header)
            .iter()
            .map(|&end| self.position(end));
        let start = self.position(header);
        &self.order[start..=ends.fold(start, usize::max)]
    }

    /// Whether the search went through `outer` to reach `inner`.
    fn encloses(&self, outer: BlockId, inner: BlockId) -> bool {
        let inner = self.nodes[inner.index()].visit.start;
        self.nodes[outer.index()].visit.contains(&inner)
    }

    fn search(&mut self, function: &Function) {
        let (mut path, mut clock) = (vec![(BlockId::ENTRY, 0)], 1);
        self.nodes[0].visit = clock..u32::MAX;
        while let Some((block, next)) = path.pop() {
            clock += 1;
            let Some(&target) = function[block].exit.targets().get(next) else {
                self.nodes[block.index()].visit.end = clock;
                continue;
            };
            path.push((block, next + 1));
            let node = &mut self.nodes[target.index()];
            node.predecessors.push(block);
            node.entries += u32::from(node.visit.end != u32::MAX);
            if node.visit.is_empty() {
                node.visit = clock..u32::MAX;
                path.push((target, 0));
            }
        }
    }

    /// Counts one more loop round each block from which `header` is reached again.
    fn deepen(&mut self, header: BlockId) {
        let mut unvisited = vec![header];
        while let Some(block) = unvisited.pop() {
            if self.encloses(header, block) && self.nodes[block.index()].mark != Some(header) {
                let node = &mut self.nodes[block.index()];
                (node.mark, node.depth) = (Some(header), node.depth + 1);
                unvisited.extend(&node.predecessors);
            }
        }
    }

    /// Of the blocks whose entries have all been placed, always takes one in the deepest loop.
    fn sort(&mut self, function: &Function) {
        let mut unplaced: Vec<_> = self.nodes.iter().map(|node| node.entries).collect();
        let mut ready = vec![BlockId::ENTRY];
        while let Some(block) = ready.pop() {
            self.nodes[block.index()].position = self.order.len() as u32;
            self.order.push(block);
            for &target in function[block].exit.targets().iter().rev() {
                if self.encloses(target, block) {
                    continue;
                }
                unplaced[target.index()] -= 1;
                if unplaced[target.index()] == 0 {
                    let is_outer = |&other: &BlockId| self.depth(other) <= self.depth(target);
                    ready.insert(ready.partition_point(is_outer), target);
                }
            }
        }
    }
}
