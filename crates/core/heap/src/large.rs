//! Blocks that are too large to be worth moving. Each has pages of its own.

use alloc::collections::BTreeMap;
use core::cell::Cell;
use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_abi::layout::Contents;

use crate::{Heap, HeapFull, PAGE_SIZE};

/// The least size of such a block.
pub const LARGE: usize = 128 << 10;

pub struct Block {
    pub extent: Range<VirtAddr>,
    pub contents: Contents,
    pub is_marked: Cell<bool>,
}

pub struct Large {
    pub extent: Range<VirtAddr>,
    pub blocks: BTreeMap<VirtAddr, Block>,
    /// The bytes of their pages.
    pub used: usize,
}

impl Block {
    fn pages(&self) -> Range<VirtAddr> {
        self.extent.start..self.extent.end.align_up(PAGE_SIZE)
    }
}

impl Large {
    pub fn new(extent: Range<VirtAddr>) -> Self {
        Self {
            extent,
            blocks: BTreeMap::new(),
            used: 0,
        }
    }

    /// The blocks of objects that overlap `range`.
    pub fn objects_in(&self, range: Range<VirtAddr>) -> impl Iterator<Item = &Block> {
        let below = self.blocks.range(..range.end).rev().map(|(_, block)| block);
        below
            .take_while(move |block| block.extent.end > range.start)
            .filter(|block| block.contents == Contents::Objects)
    }

    /// The lowest place that has room, which keeps the cards that are in use together.
    fn place(&self, size: usize) -> Option<VirtAddr> {
        let mut start = self.extent.start;
        for block in self.blocks.values() {
            if size <= block.extent.start - start {
                break;
            }
            start = block.pages().end;
        }
        (size <= self.extent.end - start).then_some(start)
    }
}

impl Heap {
    pub(crate) fn reserve_large(
        &self,
        size: usize,
        contents: Contents,
    ) -> Result<VirtAddr, HeapFull> {
        let start = self.large.borrow().place(size).ok_or(HeapFull)?;
        self.claim(size)?;
        let block = Block {
            extent: start..start + size,
            contents,
            is_marked: Cell::new(false),
        };
        self.commit_with_cards(block.pages(), contents);
        let mut large = self.large.borrow_mut();
        large.used += block.pages().end - start;
        large.blocks.insert(start, block);
        Ok(start)
    }

    /// Frees those that are not marked, and unmarks the others.
    pub(crate) fn sweep_large(&mut self) {
        let Large { blocks, used, .. } = self.large.get_mut();
        for (start, dead) in blocks.extract_if(.., |_, block| !block.is_marked.take()) {
            self.memory.release(dead.pages());
            *used -= dead.pages().end - start;
        }
    }
}
