//! Machine code for a function whose registers have been allocated.
//!
//! One IR instruction becomes a short sequence, which may use `o6`, `tmp0` and `tmp1` as it likes.
//! Whatever is rare goes after the function's last block.

pub mod arithmetic;
pub mod call;
mod compute;
mod element;
mod integer;
mod lock;
pub mod memory;
pub mod operand;
mod primitive;
pub mod test;

use alloc::vec::Vec;

use regalloc2::{Allocation, Block, Edit, Function as _, Inst, InstOrEdit, Output, VReg};
use xukut_abi::register::{ENV, NAR, O6};
use xukut_abi::{NumberReg, ObjectReg};

use crate::assembler::{Assembler, Label};
use crate::encode::{self, Access};
use crate::frame::{self, Frame};
use crate::ir::{Instruction, Number, Object, Source};
use crate::note::{Event, SiteId};
use crate::registers::Graph;
use crate::routines::Routines;

pub struct Emitter<'a> {
    assembler: &'a mut Assembler,
    routines: &'a Routines<Label>,
    graph: &'a Graph<'a>,
    output: &'a Output,
    frame: Frame,
    labels: Vec<Label>,
    block: Block,
    instruction: Inst,
}

impl<'a> Emitter<'a> {
    pub fn emit(
        assembler: &'a mut Assembler,
        routines: &'a Routines<Label>,
        graph: &'a Graph,
        output: &'a Output,
    ) {
        let mut emitter = Self {
            labels: (0..graph.num_blocks()).map(|_| assembler.label()).collect(),
            frame: Frame::new(graph, output, routines.storage),
            assembler,
            routines,
            graph,
            output,
            block: Block::new(0),
            instruction: Inst::new(0),
        };
        for block in (0..graph.num_blocks()).map(Block::new) {
            if emitter.shortcut(block).is_none() {
                emitter.block(block);
            }
        }
        emitter.assembler.emit_rare();
    }

    /// Where `block` leads, if it does nothing but jump there from a branch.
    fn shortcut(&self, block: Block) -> Option<Block> {
        let (&[from], &[to]) = (self.graph.block_preds(block), self.graph.block_succs(block))
        else {
            return None;
        };
        let alone = self
            .output
            .block_insts_and_edits(self.graph, block)
            .nth(1)
            .is_none();
        let same_frame = self.frame.is_pushed_in(from) == self.frame.is_pushed_in(to);
        (alone && same_frame && self.graph.block_succs(from).len() > 1).then_some(to)
    }

    /// The label to go to for `block`, and whether it comes straight after the current block.
    fn target(&self, block: Block) -> (Label, bool) {
        let block = self.shortcut(block).unwrap_or(block);
        let mut later = (self.block.index() + 1..self.graph.num_blocks()).map(Block::new);
        let next = later.find(|&block| self.shortcut(block).is_none());
        (self.labels[block.index()], next == Some(block))
    }

    fn block(&mut self, block: Block) {
        self.block = block;
        self.assembler.bind(self.labels[block.index()]);
        let arrives_without_frame = match self.graph.block_preds(block) {
            [] => true,
            &[from] => self.graph.block_succs(from).len() > 1 && !self.frame.is_pushed_in(from),
            _ => false,
        };
        if arrives_without_frame && self.frame.is_pushed_in(block) {
            self.frame.push(self.assembler);
        }
        for step in self.output.block_insts_and_edits(self.graph, block) {
            match step {
                InstOrEdit::Edit(Edit::Move { from, to }) => self.shuffle(*from, *to),
                InstOrEdit::Inst(index) => {
                    self.instruction = index;
                    self.instruction(self.graph.instruction(index));
                }
            }
        }
    }

    fn shuffle(&mut self, from: Allocation, to: Allocation) {
        let (access, register, slot) = match (frame::register(from), frame::register(to)) {
            (Some(from), Some(to)) => return self.assembler.emit(encode::mov(to, from)),
            (Some(from), None) => (Access::Store, Some(from), to.as_stack()),
            (None, to) => (Access::Load, to, from.as_stack()),
        };
        let (register, slot) = register
            .zip(slot)
            .expect("no move is from one slot to another");
        self.frame.access(self.assembler, access, register, slot, 0);
    }

    /// Where each operand of the current instruction that is `variable` was put.
    fn allocations(&self, variable: impl Into<VReg>) -> impl Iterator<Item = Allocation> {
        let variable = variable.into();
        let operands = self.graph.inst_operands(self.instruction).iter();
        let operands = operands.zip(self.output.inst_allocs(self.instruction));
        operands.filter_map(move |(operand, &place)| (operand.vreg() == variable).then_some(place))
    }

    fn in_register(&self, variable: Object) -> Option<ObjectReg> {
        self.allocations(variable)
            .find_map(|place| ObjectReg::new(frame::register(place)?))
    }

    fn object(&self, variable: Object) -> ObjectReg {
        self.in_register(variable)
            .expect("the operand was given an object register")
    }

    fn number(&self, variable: Number) -> NumberReg {
        let register = self
            .allocations(variable)
            .find_map(|place| NumberReg::new(frame::register(place)?));
        register.expect("the operand was given a number register")
    }

    /// The register of an operand that may have been spilled, which is `o6` if so. `pushed` values
    /// lie on top of the frame.
    fn fetch(&mut self, variable: Object, pushed: usize) -> ObjectReg {
        self.in_register(variable).unwrap_or_else(|| {
            let slot = self.allocations(variable).find_map(Allocation::as_stack);
            let slot = slot.expect("the operand is somewhere");
            self.frame
                .access(self.assembler, Access::Load, O6.reg(), slot, pushed);
            O6
        })
    }

    /// The register of `source`, which is `o6` for a constant.
    fn source(&mut self, source: Source) -> ObjectReg {
        match source {
            Source::Variable(variable) => self.object(variable),
            Source::Constant(value) => {
                self.assembler.load_value(O6, value);
                O6
            }
        }
    }

    /// The words that this function has pushed on the object stack.
    fn frame_words(&self) -> usize {
        if self.frame.is_pushed_in(self.block) {
            self.frame.object_words()
        } else {
            0
        }
    }

    fn trap(&mut self, site: SiteId, event: Event) -> Label {
        self.assembler
            .rarely(move |assembler| assembler.trap(Some(site), event))
    }

    fn jump(&mut self, target: Block) {
        if self.frame.is_pushed_in(target) && !self.frame.is_pushed_in(self.block) {
            self.frame.push(self.assembler);
        }
        if let (label, false) = self.target(target) {
            self.assembler.jump(label);
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        use Instruction::*;
        match *instruction {
            Parameters(_) => {}
            StackParameter { to, index } => self.stacked_parameter(to, index),
            Constant { to, value } => self.assembler.load_value(self.object(to), value),
            Load { to, block, offset } => {
                self.assembler
                    .word(Access::Load, self.object(to), self.object(block), offset)
            }
            LoadPermanent { to, slot } => self.load_permanent(to, slot),
            Store {
                block,
                offset,
                value,
                barrier,
            } => self.store(block, offset, value, barrier),
            Length { to, block } => self.length(to, block),
            Index {
                to,
                block,
                kind,
                known,
                index,
                site,
            } => self.index(to, (block, kind, known), index, site),
            LoadElement {
                to,
                block,
                kind,
                index,
            } => self.load_element(to, block, kind, index),
            StoreElement {
                block,
                kind,
                index,
                value,
                barrier,
            } => self.store_element(block, kind, index, value, barrier),
            CodePoint { to, character } => self.code_point(to, character),
            Compute {
                to,
                operation,
                ref operands,
            } => self.compute(to, operation, operands),
            Pure {
                to,
                function,
                ref operands,
                site,
            } => self.pure(to, function, operands, site),
            Sized {
                to,
                kind,
                ref operands,
                site,
            } => self.sized(to, kind, operands, site),
            Environment { to } => self.assembler.emit(encode::mov(self.object(to), ENV)),
            SetEnvironment(value) => self.assembler.emit(encode::mov(ENV, self.object(value))),
            Lock { to } => self.lock(to),
            Unlock(process) => self.unlock(process),
            Check(requirement, site) => self.check(requirement, site),
            Arithmetic { to, operation } => self.arithmetic(to, operation),
            Allocate {
                to,
                tag,
                ref fields,
            } => self.allocate(to, tag, fields),
            Gate {
                primitive,
                ref arguments,
                site,
                ..
            } => self.primitive(primitive, arguments.len(), site),
            Call {
                callee,
                ref arguments,
                ref results,
                site,
            } => self.call(callee, arguments, results, site),
            Jump(target, _) => self.jump(self.graph.place(target)),
            Branch(test, targets) => {
                self.branch(test, targets.map(|it| self.target(self.graph.place(it))))
            }
            Return(ref values) => self.leave(values, None),
            TailCall(callee, ref arguments) => self.leave(arguments, Some(callee)),
            WrongCount {
                expected,
                found,
                site,
            } => {
                self.assembler.load_immediate(NAR, found.into());
                self.assembler.trap(site, Event::ValueCount(expected));
            }
        }
    }
}
