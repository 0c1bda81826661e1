//! Moves the test of a loop to its end, so that a round takes one branch and no jump.
//!
//! The loop's first block is copied for the jumps that go back to it. The original then runs only
//! once, and what follows it becomes the start of the loop.

use alloc::vec::Vec;

use xukut_codegen::ir::{Block, BlockId, Exit, Function, Loops};

/// The most instructions in a block that is copied.
const SIZE_LIMIT: usize = 4;

/// Rotates each loop that starts by testing whether to leave.
pub fn rotate(function: &mut Function) {
    let goes_back = |(index, block): (usize, &Block)| matches!(block.exit, Exit::Jump(target) if target.index() <= index);
    if !function.blocks.iter().enumerate().any(goes_back) {
        return;
    }
    let loops = Loops::new(function);
    for &header in loops
        .order()
        .iter()
        .filter(|&&block| loops.is_header(block))
    {
        let block = &function[header];
        let Exit::Branch(predicate, targets) = block.exit else {
            continue;
        };
        let leaves = |&target: &BlockId| {
            loops.depth(target) < loops.depth(header) && function[target].doubt <= block.doubt
        };
        if block.doubt == Block::COLD
            || block.instructions.len() > SIZE_LIMIT
            || !targets.iter().any(leaves)
        {
            continue;
        }
        let copy = function.block(&[]);
        function[copy] = function[header].clone();
        for test in [header, copy] {
            let edges = targets.map(|target| {
                let edge = function.block(&[]);
                function.end(edge, Exit::Jump(target), &[]);
                edge
            });
            function[test].exit = Exit::Branch(predicate, edges);
        }
        let is_in_loop = |&&end: &&BlockId| loops.position(end) > loops.position(header);
        let ends: Vec<_> = loops
            .predecessors(header)
            .iter()
            .filter(is_in_loop)
            .collect();
        for &end in ends {
            function[end].exit = Exit::Jump(copy);
        }
    }
}
