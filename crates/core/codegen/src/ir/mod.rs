//! The role-typed IR: blocks of instructions, whose variables hold objects or floats.
//!
//! No instruction makes an object from an address, or an address from an object, so a program
//! that is well typed here keeps to the roles.
//!
//! A variable may be defined in several blocks, so that a pass can copy a block without renaming
//! anything. Within one block it is defined at most once, and before any use.

mod liveness;
mod loops;
mod variable;

use alloc::vec::Vec;
use core::fmt;
use core::ops::{Index, IndexMut};

use smallvec::SmallVec;
use xukut_abi::gate::PrimitiveId;
use xukut_abi::layout::ALLOCATION_SLACK;
use xukut_abi::{Kind, Tag, VirtAddr, WORD};

pub use self::liveness::Liveness;
pub use self::loops::Loops;
pub use self::variable::{Source, Variable, VariableSet};
use crate::operation::{Integer, Operation, Operator, Predicate};
use crate::{Label, Pure, SiteId};

/// The most words in one [`Action::Allocate`].
pub const ALLOCATION_WORDS: usize = ALLOCATION_SLACK / WORD - 2;
/// The most operands of a call, a return or a jump.
pub const OPERAND_LIMIT: usize = 128;

/// What an instruction or an exit reads.
pub type Operands = SmallVec<[Source; 2]>;
/// What an instruction or a block defines.
pub type Variables = SmallVec<[Variable; 4]>;

/// A set of objects that code can test for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// Fixnums, pairs, or procedures.
    Tagged(Tag),
    /// Blocks of one kind, whose tag is [`Tag::Block`].
    Block(Kind),
    /// Characters.
    Character,
    /// The fixnums from 0 to 255.
    Byte,
    /// Bignums, ratios and complex numbers.
    ExtendedNumber,
}

impl Type {
    /// Fixnums.
    pub const FIXNUM: Self = Self::Tagged(Tag::Fixnum);
    /// Flonums.
    pub const FLONUM: Self = Self::Block(Kind::Flonum);
    /// Pairs.
    pub const PAIR: Self = Self::Tagged(Tag::Pair);
    /// Procedures.
    pub const PROCEDURE: Self = Self::Tagged(Tag::Procedure);
}

/// What a message calls one of them.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Block(kind) => return write!(out, "a {}", kind.description().name),
            Self::Tagged(Tag::Pair) => "a pair",
            Self::Tagged(Tag::Procedure) => "a procedure",
            Self::Tagged(_) => "an exact integer",
            Self::Character => "a character",
            Self::Byte => "a byte",
            Self::ExtendedNumber => "a number",
        })
    }
}

/// What must hold for a program to go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Requirement {
    /// The object has the type.
    Is(Type),
    /// The first operand is a record whose type is the second.
    RecordOf,
    /// The object is not the mark of a variable that has no value yet.
    Defined,
    /// The first operand is a block that has an element at the second.
    Index {
        /// The kind that the block must be, unless it is known to be.
        kind: Option<Kind>,
        /// Whether the index is known to be a fixnum.
        is_fixnum: bool,
    },
}

/// What an allocation makes of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A list of all but the last, which is its tail.
    List,
    /// A block of objects.
    Block(Kind),
    /// A closure with this entry.
    Closure(Label),
}

/// What is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    /// A function. Its floats are passed from `d0` on, and its objects as in OARCC.
    Function(Label),
    /// The last argument, which is a procedure, by Swail-OARCC.
    LastArgument,
}

/// How the values that a call gives become the instruction's results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Results {
    /// There is known to be exactly one.
    Single,
    /// There must be one for each result, and at most eight.
    Exactly,
    /// They are put in a list.
    List,
    /// They are dropped.
    Ignored,
}

/// What an instruction does. Offsets are in bytes from a tagged reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Fetches a parameter that came on the stack, before any tail call could overwrite it.
    StackParameter(usize),
    /// Does an operation, whose result may have a known type.
    Compute(Operation, Option<Type>),
    /// Reads a slot of a block.
    Load(i64),
    /// Reads a slot of a permanent block.
    LoadPermanent {
        /// The slot.
        slot: VirtAddr,
        /// Whether it keeps the first value that it is given.
        is_fixed: bool,
    },
    /// Writes the second operand to a slot of the first.
    Store {
        /// The slot.
        offset: i64,
        /// Whether the value may be a reference, and so needs the write barrier.
        barrier: bool,
    },
    /// Puts an object in one of the function's own slots, where it takes no register.
    Stash(usize),
    /// Reads such a slot.
    Fetch(usize),
    /// Reads `env`.
    Environment,
    /// Writes `env`.
    SetEnvironment,
    /// Takes the scheduler's lock, and reads the core's process.
    Lock,
    /// Writes the core's process, and gives up that lock.
    Unlock,
    /// Raises an error unless the requirement holds.
    Check(Requirement, SiteId),
    /// Tells the role checker that the object is a fixnum or a character.
    Claim(Type),
    /// Makes a block or a list.
    Allocate(Shape),
    /// Makes a block from its length and a vector's fill.
    AllocateSized(Kind, SiteId),
    /// Calls a function of floats.
    Pure(Pure),
    /// Runs a primitive that is written in Rust, on at most eight arguments.
    Gate {
        /// Which one.
        primitive: PrimitiveId,
        /// What to blame if it fails.
        site: SiteId,
        /// Whether it always does.
        raises: bool,
    },
    /// Calls. Only a call that was a tail call in the source has no site.
    Call(Callee, Results, Option<SiteId>),
}

impl Action {
    /// Whether it can be left out when nothing uses its result. An allocation cannot: a loop that
    /// only conses must still fill the heap, and not spin for ever.
    pub const fn is_pure(self) -> bool {
        match self {
            Self::Compute(operation, _) => !operation.writes(),
            Self::StackParameter(_) | Self::Load(_) | Self::LoadPermanent { .. } => true,
            Self::Fetch(_) | Self::Environment | Self::Pure(_) => true,
            _ => false,
        }
    }

    /// Whether other code runs, which may change memory and the argument registers.
    pub const fn calls(self) -> bool {
        matches!(self, Self::Call(..) | Self::Gate { .. })
    }
}

/// One step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// What it does.
    pub action: Action,
    /// What it reads.
    pub operands: Operands,
    /// What it defines.
    pub results: Variables,
}

impl Instruction {
    /// An instruction from its parts.
    pub fn new(action: Action, operands: &[Source], results: &[Variable]) -> Self {
        Self {
            action,
            operands: Operands::from_slice(operands),
            results: Variables::from_slice(results),
        }
    }
}

/// A basic block, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BlockId(pub u32);

impl BlockId {
    /// Where a function starts. Its parameters are those that come in registers.
    pub const ENTRY: Self = Self(0);

    /// The index.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// Arithmetic on numbers of any type. The optimiser replaces it, and the back end never sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arithmetic {
    /// What to do.
    pub operator: Operator,
    /// A function that does it for any operands.
    pub general: Label,
    /// What to blame if they are not numbers.
    pub site: SiteId,
}

/// How a block ends. Only a jump may go to a block that something else goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Goes to a block, with the operands for its parameters.
    Jump(BlockId),
    /// Goes to the first block if the predicate holds, or else to the second.
    Branch(Predicate, [BlockId; 2]),
    /// Adds, subtracts or multiplies fixnums, for the parameter of the first block. Goes to the
    /// second if the result is no fixnum.
    Checked(Integer, [BlockId; 2]),
    /// Goes to a block whose parameter is the result.
    Calculate(Arithmetic, BlockId),
    /// Goes to the first block if a comparison holds, or else to the second.
    Compare(Arithmetic, [BlockId; 2]),
    /// Returns any number of objects, or one float.
    Return,
    /// Calls, in place of this function.
    TailCall(Callee),
    /// Raises the error for a wrong number of values.
    WrongCount {
        /// How many were wanted.
        expected: u32,
        /// How many there are.
        found: u32,
        /// What to blame.
        site: Option<SiteId>,
    },
}

impl Exit {
    /// The blocks that it may go to.
    pub fn targets(&self) -> &[BlockId] {
        match self {
            Self::Jump(target) | Self::Calculate(_, target) => core::slice::from_ref(target),
            Self::Branch(_, targets) | Self::Checked(_, targets) | Self::Compare(_, targets) => {
                targets
            }
            Self::Return | Self::TailCall(_) | Self::WrongCount { .. } => &[],
        }
    }
}

/// A run of instructions that is entered only at its start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// What the exit that comes here defines.
    pub parameters: Variables,
    /// What it does.
    pub instructions: Vec<Instruction>,
    /// How it ends.
    pub exit: Exit,
    /// The operands of the exit.
    pub operands: Operands,
    /// How many guesses must have been wrong for it to run, or [`Self::COLD`].
    pub doubt: u8,
}

impl Block {
    /// The doubt of a block that is expected never to run.
    pub const COLD: u8 = u8::MAX;
}

impl Default for Block {
    fn default() -> Self {
        Self {
            parameters: Variables::new(),
            instructions: Vec::new(),
            exit: Exit::Return,
            operands: Operands::new(),
            doubt: 0,
        }
    }
}

/// A function. Blocks that nothing goes to are ignored.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// Its blocks.
    pub blocks: Vec<Block>,
    /// How many parameters come on the stack.
    pub stacked_parameters: usize,
    /// How many slots [`Action::Stash`] may use.
    pub stash_size: usize,
    /// The index of each variable is below this.
    pub variable_limit: usize,
}

impl Function {
    /// Starts a function of objects, and gives its parameters.
    pub fn new(parameter_count: usize) -> (Self, Vec<Variable>) {
        let stacked = xukut_abi::register::stacked(parameter_count);
        let mut function = Self {
            stacked_parameters: stacked,
            ..Self::default()
        };
        let parameters: Vec<_> = (0..parameter_count).map(|_| function.variable()).collect();
        let (in_registers, on_stack) = parameters.split_at(parameter_count - stacked);
        let entry = function.block(in_registers);
        for (index, &to) in on_stack.iter().enumerate() {
            function.push(entry, Action::StackParameter(index), &[], &[to]);
        }
        (function, parameters)
    }

    /// A new variable for an object.
    pub fn variable(&mut self) -> Variable {
        self.variable_limit = self.variable_limit.max(Variable::FIRST) + 2;
        Variable::at(self.variable_limit - 2)
    }

    /// A new block, which returns no values until it is given another exit.
    pub fn block(&mut self, parameters: &[Variable]) -> BlockId {
        let parameters = Variables::from_slice(parameters);
        self.blocks.push(Block {
            parameters,
            ..Block::default()
        });
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// Adds an instruction to a block.
    pub fn push(
        &mut self,
        block: BlockId,
        action: Action,
        operands: &[Source],
        results: &[Variable],
    ) {
        self[block]
            .instructions
            .push(Instruction::new(action, operands, results));
    }

    /// Gives a block its exit.
    pub fn end(&mut self, block: BlockId, exit: Exit, operands: &[Source]) {
        (self[block].exit, self[block].operands) = (exit, Operands::from_slice(operands));
    }

    /// How many instructions and exits there are.
    pub fn size(&self) -> usize {
        self.blocks
            .iter()
            .map(|block| block.instructions.len() + 1)
            .sum()
    }
}

impl Index<BlockId> for Function {
    type Output = Block;

    fn index(&self, block: BlockId) -> &Block {
        &self.blocks[block.index()]
    }
}

impl IndexMut<BlockId> for Function {
    fn index_mut(&mut self, block: BlockId) -> &mut Block {
        &mut self.blocks[block.index()]
    }
}
