//! The IR as regalloc2 sees it. Objects and numbers are separate register classes, so the
//! allocator can never put one where the other belongs.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use regalloc2::{Block, Inst, InstRange, MachineEnv, Operand, PReg, PRegSet, RegClass, VReg};
use xukut_abi::register::{NAR, O6, OAR, PRESERVED_NUMBERS, PRESERVED_OBJECTS, TMP0};
use xukut_abi::{NumberReg, ObjectReg};

use crate::ir::{
    BlockId, Field, Function, Instruction, Number, Object, Operation, Requirement, Results, Source,
    Test,
};

pub const OBJECTS: RegClass = RegClass::Int;
const NUMBERS: RegClass = RegClass::Vector;

fn object_register(register: ObjectReg) -> PReg {
    PReg::new(register.index(), OBJECTS)
}

fn number_register(register: NumberReg) -> PReg {
    PReg::new(register.index(), NUMBERS)
}

fn scratch() -> [PRegSet; 3] {
    let objects = OAR.map(object_register).into_iter().collect();
    [
        objects,
        PRegSet::empty(),
        PRegSet::empty().with(number_register(NAR)),
    ]
}

fn preserved() -> [PRegSet; 3] {
    let objects = PRESERVED_OBJECTS.map(object_register).into_iter().collect();
    let numbers = PRESERVED_NUMBERS.map(number_register).into_iter().collect();
    [objects, PRegSet::empty(), numbers]
}

pub fn machine() -> MachineEnv {
    MachineEnv {
        preferred_regs_by_class: scratch(),
        non_preferred_regs_by_class: preserved(),
        scratch_by_class: [Some(object_register(O6)), None, Some(number_register(TMP0))],
        fixed_stack_slots: Vec::new(),
    }
}

impl From<Object> for VReg {
    fn from(Object(index): Object) -> Self {
        Self::new(index as usize, OBJECTS)
    }
}

impl From<Number> for VReg {
    fn from(Number(index): Number) -> Self {
        Self::new(index as usize, NUMBERS)
    }
}

/// Lists an instruction's operands.
struct Operands<'a>(&'a mut Vec<Operand>);

impl Operands<'_> {
    fn reads(&mut self, variable: impl Into<VReg>) -> &mut Self {
        self.0.push(Operand::reg_use(variable.into()));
        self
    }

    fn writes(&mut self, variable: impl Into<VReg>) -> &mut Self {
        self.0.push(Operand::reg_def(variable.into()));
        self
    }

    fn source(&mut self, source: Source) -> &mut Self {
        match source {
            Source::Variable(variable) => self.reads(variable),
            Source::Constant(_) => self,
        }
    }

    fn operation(&mut self, operation: &Operation) -> &mut Self {
        self.reads(operation.left).source(operation.right)
    }

    fn passes(&mut self, values: &[Object]) -> &mut Self {
        let operand = |(index, &value): (usize, &Object)| match OAR.get(index) {
            Some(&register) => Operand::reg_fixed_use(value.into(), object_register(register)),
            None => Operand::any_use(value.into()),
        };
        self.0.extend(values.iter().enumerate().map(operand));
        self
    }

    fn receives(&mut self, values: &[Object]) -> &mut Self {
        let operand = |(&value, register): (&Object, _)| {
            Operand::reg_fixed_def(value.into(), object_register(register))
        };
        self.0.extend(values.iter().zip(OAR).map(operand));
        self
    }

    /// The first two words are stored together. The others may come from the stack, one at a time.
    fn fields(&mut self, fields: &[Field]) -> &mut Self {
        for (index, field) in fields.iter().enumerate() {
            if let Field::Object(Source::Variable(variable)) = *field {
                let operand = if index < 2 {
                    Operand::reg_use
                } else {
                    Operand::any_use
                };
                self.0.push(operand(variable.into()));
            }
        }
        self
    }

    fn list(&mut self, instruction: &Instruction) -> &mut Self {
        use Instruction::*;
        match instruction {
            Parameters(parameters) => self.receives(parameters),
            StackParameter { to, .. }
            | Constant { to, .. }
            | LoadPermanent { to, .. }
            | Lock { to }
            | Environment { to } => self.writes(*to),
            Load {
                to, block: from, ..
            }
            | Length { to, block: from }
            | CodePoint {
                to,
                character: from,
            } => self.reads(*from).writes(*to),
            Compute { to, operands, .. }
            | Pure { to, operands, .. }
            | Sized { to, operands, .. } => operands
                .iter()
                .fold(self, |all, &it| all.reads(it))
                .writes(*to),
            Branch(Test::Holds(_, operands), _) => {
                operands.iter().fold(self, |all, &it| all.reads(it))
            }
            Store { block, value, .. } => self.reads(*block).reads(*value),
            Index {
                to, block, index, ..
            } => self.reads(*block).source(*index).writes(*to),
            LoadElement {
                to, block, index, ..
            } => self.reads(*block).reads(*index).writes(*to),
            StoreElement {
                block,
                index,
                value,
                ..
            } => self.reads(*block).reads(*index).reads(*value),
            SetEnvironment(object)
            | Unlock(object)
            | Check(Requirement::Is(object, _) | Requirement::Defined(object), _)
            | Branch(Test::Is(object, _), _) => self.reads(*object),
            Check(Requirement::RecordOf(object, other), _)
            | Branch(Test::Same(object, other) | Test::RecordOf(object, other), _) => {
                self.reads(*object).source(*other)
            }
            Branch(Test::Compare(operation), _) => self.operation(operation),
            Arithmetic { to, operation } => self.operation(operation).writes(*to),
            Allocate { to, fields, .. } => self.fields(fields).writes(*to),
            Gate { to, arguments, .. } => self.passes(arguments).receives(&[*to]),
            Call {
                arguments, results, ..
            } => self.passes(arguments).receives(results.variables()),
            Return(values) | TailCall(_, values) => self.passes(values),
            Jump(..) | WrongCount { .. } => self,
        }
    }
}

impl Results {
    /// The variables that the call defines.
    pub fn variables(&self) -> &[Object] {
        match self {
            Self::Single(variable) | Self::List(variable) => core::slice::from_ref(variable),
            Self::Exactly(variables) => variables,
            Self::Ignored => &[],
        }
    }
}

/// A finished function, with its blocks numbered by their places in the layout.
pub struct Graph<'a> {
    pub function: &'a Function,
    operands: Vec<Operand>,
    operand_ranges: Vec<Range<usize>>,
    successors: Vec<Vec<Block>>,
    predecessors: Vec<Vec<Block>>,
    parameters: Vec<Vec<VReg>>,
    arguments: Vec<Vec<VReg>>,
    call_clobbers: PRegSet,
}

impl<'a> Graph<'a> {
    pub fn new(function: &'a Function) -> Self {
        let count = function.layout.len();
        let mut graph = Self {
            function,
            operands: Vec::new(),
            operand_ranges: Vec::new(),
            successors: vec![Vec::new(); count],
            predecessors: vec![Vec::new(); count],
            parameters: vec![Vec::new(); count],
            arguments: vec![Vec::new(); count],
            call_clobbers: PRegSet::empty(),
        };
        for instruction in &function.instructions {
            let start = graph.operands.len();
            Operands(&mut graph.operands).list(instruction);
            graph.operand_ranges.push(start..graph.operands.len());
        }
        (0..count).for_each(|index| graph.connect(Block::new(index)));

        // Saving a preserved register costs as much as one spill, so it only pays in a loop.
        let mut edges = graph.successors.iter().enumerate();
        let loops = edges.any(|(from, to)| to.iter().any(|to| to.index() <= from));
        let sets = scratch()
            .into_iter()
            .chain(preserved().into_iter().filter(|_| !loops));
        sets.for_each(|set| graph.call_clobbers.union_from(set));
        graph
    }

    pub fn place(&self, block: BlockId) -> Block {
        let position = self.function.blocks[block.0 as usize].position;
        Block::new(position.expect("every block that is gone to is started") as usize)
    }

    pub fn instruction(&self, instruction: Inst) -> &'a Instruction {
        &self.function.instructions[instruction.index()]
    }

    fn connect(&mut self, block: Block) {
        let variables = |objects: &[Object]| objects.iter().map(|&object| object.into()).collect();
        let (id, _) = self.function.layout[block.index()];
        self.parameters[block.index()] = variables(&self.function.blocks[id.0 as usize].parameters);
        let targets = match self.instruction(regalloc2::Function::block_insns(self, block).last()) {
            Instruction::Jump(target, arguments) => {
                self.arguments[block.index()] = variables(arguments);
                core::slice::from_ref(target)
            }
            Instruction::Branch(_, targets) => targets,
            _ => &[],
        };
        for &target in targets {
            let target = self.place(target);
            self.successors[block.index()].push(target);
            self.predecessors[target.index()].push(block);
        }
    }
}

impl regalloc2::Function for Graph<'_> {
    fn num_insts(&self) -> usize {
        self.function.instructions.len()
    }

    fn num_blocks(&self) -> usize {
        self.function.layout.len()
    }

    fn entry_block(&self) -> Block {
        Block::new(0)
    }

    fn block_insns(&self, block: Block) -> InstRange {
        let layout = &self.function.layout;
        let end = layout
            .get(block.index() + 1)
            .map_or(self.num_insts(), |next| next.1);
        InstRange::new(Inst::new(layout[block.index()].1), Inst::new(end))
    }

    fn block_succs(&self, block: Block) -> &[Block] {
        &self.successors[block.index()]
    }

    fn block_preds(&self, block: Block) -> &[Block] {
        &self.predecessors[block.index()]
    }

    fn block_params(&self, block: Block) -> &[VReg] {
        &self.parameters[block.index()]
    }

    fn is_ret(&self, instruction: Inst) -> bool {
        use Instruction::{Return, TailCall, WrongCount};
        matches!(
            self.instruction(instruction),
            Return(_) | TailCall(..) | WrongCount { .. }
        )
    }

    fn is_branch(&self, instruction: Inst) -> bool {
        matches!(
            self.instruction(instruction),
            Instruction::Jump(..) | Instruction::Branch(..)
        )
    }

    fn branch_blockparams(&self, block: Block, _: Inst, _: usize) -> &[VReg] {
        &self.arguments[block.index()]
    }

    fn inst_operands(&self, instruction: Inst) -> &[Operand] {
        &self.operands[self.operand_ranges[instruction.index()].clone()]
    }

    fn inst_clobbers(&self, instruction: Inst) -> PRegSet {
        match self.instruction(instruction) {
            Instruction::Call { results, .. } => {
                let mut clobbers = self.call_clobbers;
                for &register in &OAR[..results.variables().len()] {
                    clobbers.remove(object_register(register));
                }
                clobbers
            }
            Instruction::Arithmetic { .. }
            | Instruction::Gate { .. }
            | Instruction::Compute { .. }
            | Instruction::Pure { .. }
            | Instruction::Sized { .. } => PRegSet::empty().with(number_register(NAR)),
            _ => PRegSet::empty(),
        }
    }

    fn num_vregs(&self) -> usize {
        self.function.variable_count as usize
    }

    fn spillslot_size(&self, _: RegClass) -> usize {
        1
    }
}
