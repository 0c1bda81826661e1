//! What a function keeps in memory, and where.
//!
//! Its objects are the spilled ones, and then the preserved registers that it uses. Its numbers are
//! `lr`, the preserved registers, and then the spilled ones. They go on the two stacks, or in two
//! heap frames, and only on the way to a block that needs them.

use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashMap;
use regalloc2::{Allocation, Block, Edit, Function as _, InstOrEdit, Output, RegClass, SpillSlot};
use xukut_abi::register::{LR, OSP, PRESERVED_NUMBERS, PRESERVED_OBJECTS, stacked};
use xukut_abi::{Reg, Storage};

use crate::assembler::Assembler;
use crate::emit::memory::store_slot;
use crate::encode::{Access, NSP, X, ZERO};
use crate::ir::Instruction;
use crate::registers::{Graph, OBJECTS};
use crate::stacks::{bytes, transfer};
use crate::{heap_frames, stacks};

pub struct Frame {
    storage: Storage,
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

pub fn register(allocation: Allocation) -> Option<Reg> {
    Reg::new(allocation.as_reg()?.hw_enc())
}

impl Frame {
    pub fn new(graph: &Graph, output: &Output, storage: Storage) -> Self {
        let mut frame = Self {
            storage,
            object_slots: HashMap::new(),
            number_slots: HashMap::new(),
            saved_objects: Vec::new(),
            saved_numbers: Vec::new(),
            stacked_parameters: stacked(graph.function.parameter_count),
            framed: vec![false; graph.num_blocks()],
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

    fn number_words(&self) -> usize {
        self.saved_numbers.len() + self.number_slots.len()
    }

    pub fn is_on_heap(&self) -> bool {
        self.storage == Storage::Frames
    }

    /// The register and offset of the frame's object `index`, under `pushed` values of a call. It
    /// may overwrite `o6`.
    fn object_place(&self, assembler: &mut Assembler, index: usize, pushed: usize) -> (X, i64) {
        if self.is_on_heap() {
            let frame = heap_frames::reach(assembler, usize::from(pushed > 0));
            (frame, heap_frames::value_offset(index))
        } else {
            (OSP.into(), bytes(pushed + index))
        }
    }

    /// Loads or stores a spilled variable.
    pub fn access(
        &self,
        assembler: &mut Assembler,
        access: Access,
        register: Reg,
        slot: SpillSlot,
        pushed: usize,
    ) {
        let Some(&index) = self.object_slots.get(&slot) else {
            let offset = bytes(self.saved_numbers.len() + self.number_slots[&slot]);
            return assembler.word(access, register, NSP, offset);
        };
        let (base, offset) = self.object_place(assembler, index, pushed);
        if self.is_on_heap() && access == Access::Store {
            // A collection may have promoted the frame.
            store_slot(assembler, register.into(), base, offset, true);
        } else {
            assembler.word(access, register, base, offset);
        }
    }

    pub fn push(&self, assembler: &mut Assembler) {
        // The collector reads every slot, so none may be reserved without being written.
        let slots = self.object_slots.iter().map(|_| ZERO);
        let objects: Vec<_> = slots.chain(self.saved_objects.iter().copied()).collect();
        if self.is_on_heap() {
            heap_frames::push_objects(assembler, &objects);
            heap_frames::push_numbers(assembler, &self.saved_numbers, self.number_words());
        } else {
            stacks::push_objects(assembler, &objects);
            stacks::push_numbers(assembler, &self.saved_numbers, self.number_words());
        }
    }

    /// Restores the preserved registers and pops the numbers, but leaves `osp` or `ofp`.
    pub fn restore(&self, assembler: &mut Assembler, pushed: usize) {
        let (base, offset) = self.object_place(assembler, self.object_slots.len(), pushed);
        transfer(assembler, Access::Load, &self.saved_objects, base, offset);
        if self.is_on_heap() {
            heap_frames::pop_numbers(assembler, &self.saved_numbers, base);
        } else {
            stacks::pop_numbers(assembler, &self.saved_numbers, self.number_words());
        }
    }
}

fn add_once(registers: &mut Vec<X>, register: Reg) {
    if !registers.contains(&register.into()) {
        registers.push(register.into());
    }
}
