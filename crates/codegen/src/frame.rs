//! A function's part of the two stacks.
//!
//! From `osp` up come the spilled objects, the preserved object registers that the function uses,
//! and its stacked arguments. From `nsp` up come `lr`, the preserved number registers, and the
//! spilled numbers. The frame is only pushed on the way to a block that needs it.

use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashMap;
use regalloc2::{Allocation, Block, Edit, Function as _, InstOrEdit, Output, RegClass, SpillSlot};
use xukut_abi::register::{LR, OSP, PRESERVED_NUMBERS, PRESERVED_OBJECTS, stacked};
use xukut_abi::{Reg, WORD};

use crate::assembler::Assembler;
use crate::encode::{self, Access, Indexing, NSP, X, ZERO};
use crate::ir::Instruction;
use crate::registers::{Graph, OBJECTS};

#[derive(Default)]
pub struct Frame {
    /// The index of each slot among those of its role.
    object_slots: HashMap<SpillSlot, usize>,
    number_slots: HashMap<SpillSlot, usize>,
    saved_objects: Vec<X>,
    /// Starts with `lr`, if it is not empty.
    saved_numbers: Vec<X>,
    pub stacked_parameters: usize,
    /// Whether each block runs with the frame pushed.
    framed: Vec<bool>,
}

pub fn bytes(words: usize) -> i64 {
    (words * WORD) as i64
}

pub fn register(allocation: Allocation) -> Option<Reg> {
    Reg::new(allocation.as_reg()?.hw_enc())
}

impl Frame {
    pub fn new(graph: &Graph, output: &Output) -> Self {
        let mut frame = Self {
            stacked_parameters: stacked(graph.function.parameter_count),
            framed: vec![false; graph.num_blocks()],
            ..Self::default()
        };
        let mut unvisited: Vec<_> = (0..graph.num_blocks()).map(Block::new).collect();
        unvisited.retain(|&block| frame.provide_for(graph, output, block));
        while let Some(block) = unvisited.pop() {
            if !core::mem::replace(&mut frame.framed[block.index()], true) {
                unvisited.extend(graph.block_succs(block));
            }
        }
        frame
    }

    /// Makes room for what `block` uses, and tells whether that is anything.
    fn provide_for(&mut self, graph: &Graph, output: &Output, block: Block) -> bool {
        let mut needed = false;
        for step in output.block_insts_and_edits(graph, block) {
            match step {
                InstOrEdit::Edit(Edit::Move { from, to }) => {
                    let class = from
                        .as_reg()
                        .or(to.as_reg())
                        .map_or(OBJECTS, |it| it.class());
                    needed |= self.provide(*from, class) | self.provide(*to, class);
                }
                InstOrEdit::Inst(index) => {
                    for (operand, &allocation) in graph
                        .inst_operands(index)
                        .iter()
                        .zip(output.inst_allocs(index))
                    {
                        needed |= self.provide(allocation, operand.class());
                    }
                    if let Instruction::Call { .. } = graph.instruction(index) {
                        self.save_number(LR);
                        needed = true;
                    }
                }
            }
        }
        needed
    }

    fn provide(&mut self, allocation: Allocation, class: RegClass) -> bool {
        if let Some(slot) = allocation.as_stack() {
            if class != OBJECTS {
                self.save_number(LR);
            }
            let slots = if class == OBJECTS {
                &mut self.object_slots
            } else {
                &mut self.number_slots
            };
            let next = slots.len();
            slots.entry(slot).or_insert(next);
            return true;
        }
        match register(allocation) {
            Some(used) if PRESERVED_OBJECTS.iter().any(|it| it.reg() == used) => {
                add_once(&mut self.saved_objects, used);
            }
            Some(used) if PRESERVED_NUMBERS.iter().any(|it| it.reg() == used) => {
                self.save_number(used)
            }
            _ => return false,
        }
        true
    }

    fn save_number(&mut self, register: Reg) {
        add_once(&mut self.saved_numbers, LR);
        add_once(&mut self.saved_numbers, register);
    }

    pub fn is_pushed_in(&self, block: Block) -> bool {
        self.framed[block.index()]
    }

    /// The words that the frame takes on the object stack.
    pub fn object_words(&self) -> usize {
        self.object_slots.len() + self.saved_objects.len()
    }

    fn number_bytes(&self) -> i64 {
        bytes((self.saved_numbers.len() + self.number_slots.len()).next_multiple_of(2))
    }

    /// The stack pointer and the offset of a slot, with `pushed` more words on the object stack.
    pub fn slot(&self, slot: SpillSlot, pushed: usize) -> (X, i64) {
        match self.object_slots.get(&slot) {
            Some(index) => (OSP.into(), bytes(pushed + index)),
            None => (
                NSP,
                bytes(self.saved_numbers.len() + self.number_slots[&slot]),
            ),
        }
    }

    pub fn push(&self, assembler: &mut Assembler) {
        // The collector reads every word above `osp`, so none may be reserved without being written.
        let slots = self.object_slots.iter().map(|_| ZERO);
        push_objects(
            assembler,
            &slots
                .chain(self.saved_objects.iter().copied())
                .collect::<Vec<_>>(),
        );

        if self.number_bytes() == bytes(2) {
            assembler.emit(encode::pair(
                Access::Store,
                self.number_pair(),
                NSP,
                -bytes(2),
                Indexing::Before,
            ));
        } else {
            assembler.adjust(NSP, -self.number_bytes());
            transfer(assembler, Access::Store, &self.saved_numbers, NSP, 0);
        }
    }

    fn number_pair(&self) -> [X; 2] {
        [
            LR.into(),
            self.saved_numbers.get(1).copied().unwrap_or(ZERO),
        ]
    }

    /// Restores the preserved registers and pops the number stack, but leaves `osp`.
    pub fn restore(&self, assembler: &mut Assembler, pushed: usize) {
        let offset = bytes(pushed + self.object_slots.len());
        transfer(
            assembler,
            Access::Load,
            &self.saved_objects,
            OSP.into(),
            offset,
        );
        if self.number_bytes() == bytes(2) {
            assembler.emit(encode::pair(
                Access::Load,
                self.number_pair(),
                NSP,
                bytes(2),
                Indexing::After,
            ));
        } else {
            transfer(assembler, Access::Load, &self.saved_numbers, NSP, 0);
            assembler.adjust(NSP, self.number_bytes());
        }
    }
}

fn add_once(registers: &mut Vec<X>, register: Reg) {
    if !registers.contains(&register.into()) {
        registers.push(register.into());
    }
}

/// Pushes objects so that the first ends up on top.
pub fn push_objects(assembler: &mut Assembler, registers: &[X]) {
    for chunk in registers.rchunks(2) {
        assembler.emit(match *chunk {
            [first, second] => encode::pair(
                Access::Store,
                [first, second],
                OSP,
                -bytes(2),
                Indexing::Before,
            ),
            _ => encode::word_indexed(
                Access::Store,
                chunk[0],
                OSP,
                -(WORD as i8),
                Indexing::Before,
            ),
        });
    }
}

/// Loads or stores registers at consecutive words.
fn transfer(assembler: &mut Assembler, access: Access, registers: &[X], base: X, offset: i64) {
    for (index, chunk) in registers.chunks(2).enumerate() {
        let offset = offset + bytes(2 * index);
        match *chunk {
            [first, second] if offset < bytes(64) => {
                assembler.emit(encode::pair(
                    access,
                    [first, second],
                    base,
                    offset,
                    Indexing::Offset,
                ));
            }
            _ => {
                for (index, &register) in chunk.iter().enumerate() {
                    assembler.word(access, register, base, offset + bytes(index));
                }
            }
        }
    }
}
