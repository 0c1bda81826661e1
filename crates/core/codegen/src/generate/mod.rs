//! Machine code for one function, with its registers allocated in the same pass.
//!
//! The generator keeps a [`State`], which says where each live variable is, and changes it as
//! each instruction needs. The first jump to a block decides that block's state, and later jumps
//! move their variables to match. A value is saved only when a call is about to overwrite it, so a
//! path that calls nothing has no frame.
//!
//! `nar` holds 1 throughout compiled code, except round a call or a return that counts its values.
//! So a direct call and the return of one value need not set it.

mod call;
mod exit;
mod frame;
mod instruction;
mod join;
mod lookahead;
mod registers;
mod shuffle;
mod state;

use alloc::vec;
use alloc::vec::Vec;

use xukut_abi::Storage;
use xukut_abi::register::NAR;

pub use self::frame::FrameSize;
use self::state::{Register, State};
use crate::assembler::{Assembler, Label};
use crate::ir::{Block, BlockId, Exit, Function, Instruction, Liveness, Loops, Source, Variable};
use crate::routines::Routines;

/// What is worked out once for a function, however often its code is generated.
pub struct Plan<'a> {
    function: &'a Function,
    loops: Loops,
    live: Liveness,
    /// The doubt of each block, which is at least that of the likeliest way to it.
    doubts: Vec<u8>,
}

impl<'a> Plan<'a> {
    pub fn new(function: &'a Function) -> Self {
        let loops = Loops::new(function);
        let mut doubts = vec![Block::COLD; function.blocks.len()];
        for &block in loops.order() {
            let entries = loops.predecessors(block).iter();
            let least = entries.map(|from| doubts[from.index()]).min();
            doubts[block.index()] = least.map_or(0, |least| least.max(function[block].doubt));
        }
        Self {
            live: Liveness::new(function, &loops),
            function,
            loops,
            doubts,
        }
    }

    fn doubt(&self, block: BlockId) -> u8 {
        self.doubts[block.index()]
    }
}

struct Generator<'a> {
    assembler: &'a mut Assembler,
    routines: &'a Routines<Label>,
    plan: &'a Plan<'a>,
    labels: Vec<Label>,
    /// The state at the start of each block that something has gone to.
    entries: Vec<Option<State>>,
    state: State,
    /// The size that heap frames are made with, and the size that has been needed so far.
    frame: (FrameSize, FrameSize),
    /// How many arguments of a call lie on top of the frame.
    pushed: usize,
    block: BlockId,
    /// The index of the current instruction in its block. The exit comes after the last.
    index: usize,
    /// Counts the instructions of all the blocks so far.
    now: u32,
    /// For each variable, the last time at which the current block needs it.
    last_use: Vec<u32>,
}

/// Generates a function, and gives the size of heap frame that it needs. The code is right on
/// frames only if that is `frame`.
pub fn generate(
    assembler: &mut Assembler,
    routines: &Routines<Label>,
    plan: &Plan,
    frame: FrameSize,
) -> FrameSize {
    let function = plan.function;
    let mut generator = Generator {
        labels: function.blocks.iter().map(|_| assembler.label()).collect(),
        entries: vec![None; function.blocks.len()],
        last_use: vec![0; function.variable_limit.max(Variable::FIRST)],
        state: State::on_entry(&function[BlockId::ENTRY].parameters),
        frame: (frame, FrameSize::default()),
        assembler,
        routines,
        plan,
        pushed: 0,
        block: BlockId::ENTRY,
        index: 0,
        now: 1,
    };
    for register in Register::PRESERVED.map(Register) {
        generator.last_use[register.callers_value().index()] = u32::MAX;
    }
    if function.stacked_parameters > 0 {
        generator.assembler.load_immediate(NAR, 1);
    }
    generator.open_stash();
    generator.entries[0] = Some(generator.state.clone());
    let mut layout = plan.loops.order().to_vec();
    layout.sort_by_key(|&block| plan.doubt(block));
    layout.into_iter().for_each(|block| generator.block(block));
    generator.assembler.emit_rare();
    generator.frame.1
}

impl<'a> Generator<'a> {
    fn is_on_heap(&self) -> bool {
        self.routines.storage == Storage::Frames
    }

    fn current(&self) -> &'a Block {
        &self.plan.function[self.block]
    }

    /// Whether anything after the current instruction needs `variable`.
    fn is_live(&self, variable: Variable) -> bool {
        self.last_use[variable.index()] > self.now
    }

    fn is_needed(&self, instruction: &Instruction) -> bool {
        !instruction.action.is_pure() || instruction.results.iter().any(|&it| self.is_live(it))
    }

    fn block(&mut self, id: BlockId) {
        let entry = &mut self.entries[id.index()];
        let state = match self.plan.loops.predecessors(id) {
            [] | [_] => entry.take(),
            _ => entry.clone(),
        };
        self.state = state.expect("a block is laid out after one that goes to it");
        self.block = id;
        self.assembler.begin_block(self.labels[id.index()]);
        let live = &self.plan.live[id];
        self.state.keep(|variable| live.contains(variable));
        self.find_last_uses();
        for (index, instruction) in self.current().instructions.iter().enumerate() {
            self.index = index;
            if self.is_needed(instruction) {
                self.instruction(instruction);
            }
            self.now += 1;
        }
        self.index = self.current().instructions.len();
        self.exit();
        self.now += 2;
    }

    fn find_last_uses(&mut self) {
        let (block, start, plan) = (self.current(), self.now, self.plan);
        self.now += block.instructions.len() as u32;
        for &target in block.exit.targets() {
            let parameters = &plan.function[target].parameters;
            for variable in plan.live[target].as_slice() {
                if !parameters.contains(variable) {
                    self.last_use[variable.index()] = self.now + 1;
                }
            }
        }
        for (index, &operand) in block.operands.iter().enumerate() {
            let is_dead =
                |target| !plan.live[target].contains(plan.function[target].parameters[index]);
            if !matches!(block.exit, Exit::Jump(target) if is_dead(target)) {
                self.note_use(operand);
            }
        }
        for instruction in block.instructions.iter().rev() {
            self.now -= 1;
            if self.is_needed(instruction) {
                instruction
                    .operands
                    .iter()
                    .for_each(|&it| self.note_use(it));
            }
        }
        debug_assert_eq!(self.now, start);
    }

    fn note_use(&mut self, operand: Source) {
        if let Source::Variable(variable) = operand {
            let last = &mut self.last_use[variable.index()];
            *last = self.now.max(*last);
        }
    }
}
