//! The role-typed IR: functions in SSA form, whose variables are objects or numbers by type.
//!
//! No instruction makes an object from an address, or an address from an object, so a program
//! that is well typed here keeps to the roles.

use alloc::vec::Vec;
use core::fmt;

use xukut_abi::gate::{Operator, PrimitiveId};
use xukut_abi::layout::ALLOCATION_SLACK;
use xukut_abi::{Kind, Tag, Value, VirtAddr, WORD};

use crate::operation::{self, Predicate};
use crate::{Label, Pure, SiteId};

/// The most words in one [`Instruction::Allocate`].
pub const ALLOCATION_WORDS: usize = ALLOCATION_SLACK / WORD - 2;
/// The most arguments or results of one instruction.
pub const OPERAND_LIMIT: usize = 128;

/// A variable that holds an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object(pub(crate) u32);

/// A variable that holds raw bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Number(pub(crate) u32);

/// An object that is in a variable, or is an immediate or a permanent block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the type's description covers both")]
pub enum Source {
    Variable(Object),
    Constant(Value),
}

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

/// The operands of generic arithmetic.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    /// What to do with them.
    pub operator: Operator,
    /// The first.
    pub left: Object,
    /// The second.
    pub right: Source,
    /// Which of the two are known to be fixnums.
    pub fixnums: [bool; 2],
    /// What to blame if they are not numbers.
    pub site: SiteId,
}

/// A question about objects.
#[derive(Clone, Copy, Debug)]
pub enum Test {
    /// Whether the object has the type.
    Is(Object, Type),
    /// Whether the two are the same object.
    Same(Object, Source),
    /// Whether the first is a record whose type is the second.
    RecordOf(Object, Source),
    /// Whether a numerical comparison holds.
    Compare(Operation),
    /// Whether a predicate holds of as many of the objects as it takes.
    Holds(Predicate, [Object; 4]),
}

/// What must hold for a program to go on.
#[derive(Clone, Copy, Debug)]
pub enum Requirement {
    /// As [`Test::Is`].
    Is(Object, Type),
    /// As [`Test::RecordOf`].
    RecordOf(Object, Source),
    /// The object is not [`Value::UNBOUND`].
    Defined(Object),
}

/// The first contents of a word of a new block.
#[derive(Clone, Copy, Debug)]
pub enum Field {
    /// An object.
    Object(Source),
    /// A header.
    Header(xukut_abi::Header),
    /// The address of a procedure's entry.
    Entry(Label),
    /// A reference to the pair that comes next in the same allocation.
    NextPair,
}

/// What is called.
#[derive(Clone, Copy, Debug)]
pub enum Callee {
    /// An OARCC function.
    Function(Label),
    /// The last argument, which is a procedure, by Swail-OARCC.
    LastArgument,
}

/// What becomes of a call's results.
#[derive(Clone, Debug)]
pub enum Results {
    /// There is known to be exactly one.
    Single(Object),
    /// There must be this many, which is at most eight.
    Exactly(Vec<Object>),
    /// They are put in a list.
    List(Object),
    /// They are dropped.
    Ignored,
}

/// A basic block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockId(pub(crate) u32);

/// One step. Offsets are in bytes from a tagged reference. A block ends with one of the last five.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's description covers its fields")]
pub enum Instruction {
    /// Defines the parameters that came in registers. It comes first.
    Parameters(Vec<Object>),
    /// Fetches a parameter that came on the stack, before any tail call could overwrite it.
    StackParameter { to: Object, index: usize },
    /// Loads an immediate, or a reference to a permanent block.
    Constant { to: Object, value: Value },
    /// Reads a slot.
    Load {
        to: Object,
        block: Object,
        offset: i64,
    },
    /// Reads a slot of a permanent block.
    LoadPermanent { to: Object, slot: VirtAddr },
    /// Writes a slot, through the write barrier if `barrier`.
    Store {
        block: Object,
        offset: i64,
        value: Object,
        barrier: bool,
    },
    /// Gives the length of a block that has a header.
    Length { to: Object, block: Object },
    /// Checks that `block` has `kind`, unless that is `known`, and an element at `index`.
    Index {
        to: Number,
        block: Object,
        kind: Kind,
        known: bool,
        index: Source,
        site: SiteId,
    },
    /// Reads an element of a vector, a bytevector or a string.
    LoadElement {
        to: Object,
        block: Object,
        kind: Kind,
        index: Number,
    },
    /// Writes an element, which has the right type.
    StoreElement {
        block: Object,
        kind: Kind,
        index: Number,
        value: Object,
        barrier: bool,
    },
    /// Gives a character's code point.
    CodePoint { to: Object, character: Object },
    /// Does an operation. Floats are taken from flonums, and given as one.
    Compute {
        to: Object,
        operation: operation::Operation,
        operands: Vec<Object>,
    },
    /// Calls a function of flonums.
    Pure {
        to: Object,
        function: Pure,
        operands: Vec<Object>,
        site: SiteId,
    },
    /// Makes a block from its length and a vector's fill.
    Sized {
        to: Object,
        kind: Kind,
        operands: Vec<Object>,
        site: SiteId,
    },
    /// Reads `env`.
    Environment { to: Object },
    /// Writes `env`.
    SetEnvironment(Object),
    /// Takes the scheduler's lock, and reads the core's process.
    Lock { to: Object },
    /// Writes the core's process, and gives up that lock.
    Unlock(Object),
    /// Raises an error unless the requirement holds.
    Check(Requirement, SiteId),
    /// Generic arithmetic that is not a comparison.
    Arithmetic { to: Object, operation: Operation },
    /// Makes a block, or a chain of pairs, from its words.
    Allocate {
        to: Object,
        tag: Tag,
        fields: Vec<Field>,
    },
    /// Runs a primitive that is written in Rust, on at most eight arguments.
    Gate {
        to: Object,
        primitive: PrimitiveId,
        arguments: Vec<Object>,
        site: SiteId,
    },
    /// Calls.
    Call {
        callee: Callee,
        arguments: Vec<Object>,
        results: Results,
        site: SiteId,
    },
    /// Goes to a block, with values for its parameters.
    Jump(BlockId, Vec<Object>),
    /// Goes to the first block if the test holds, or else the second. Nothing else goes to either.
    Branch(Test, [BlockId; 2]),
    /// Returns any number of values.
    Return(Vec<Object>),
    /// Calls, in place of this function.
    TailCall(Callee, Vec<Object>),
    /// Raises the error for `found` values where `expected` were wanted.
    WrongCount {
        expected: u32,
        found: u32,
        site: Option<SiteId>,
    },
}

#[derive(Default)]
pub(crate) struct Block {
    pub parameters: Vec<Object>,
    /// Its place in the layout, once it has been started.
    pub position: Option<u32>,
}

/// A function that is being built. Blocks are laid out in the order in which they are started.
pub struct Function {
    pub(crate) parameter_count: usize,
    pub(crate) variable_count: u32,
    pub(crate) instructions: Vec<Instruction>,
    pub(crate) blocks: Vec<Block>,
    /// Each started block, and the index of its first instruction.
    pub(crate) layout: Vec<(BlockId, usize)>,
}

impl Function {
    /// Starts a function, and gives its parameters.
    pub fn new(parameter_count: usize) -> (Self, Vec<Object>) {
        let mut function = Self {
            parameter_count,
            variable_count: 0,
            instructions: Vec::new(),
            blocks: Vec::new(),
            layout: Vec::new(),
        };
        let entry = function.block(0);
        function.start(entry);
        let parameters: Vec<_> = (0..parameter_count).map(|_| function.object()).collect();
        let stacked = xukut_abi::register::stacked(parameter_count);
        let (in_registers, on_stack) = parameters.split_at(parameter_count - stacked);
        function.push(Instruction::Parameters(in_registers.to_vec()));
        for (index, &to) in on_stack.iter().enumerate() {
            function.push(Instruction::StackParameter { to, index });
        }
        (function, parameters)
    }

    /// A new object variable.
    pub fn object(&mut self) -> Object {
        self.variable_count += 1;
        Object(self.variable_count - 1)
    }

    /// A new number variable.
    pub fn number(&mut self) -> Number {
        Number(self.object().0)
    }

    /// A new block with `count` parameters.
    pub fn block(&mut self, count: usize) -> BlockId {
        let parameters = (0..count).map(|_| self.object()).collect();
        self.blocks.push(Block {
            parameters,
            position: None,
        });
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// Makes `block` the one that instructions go in, and gives its parameters. The one before must
    /// have ended, and something must go to this one.
    pub fn start(&mut self, block: BlockId) -> &[Object] {
        let started = &mut self.blocks[block.0 as usize];
        started.position = Some(self.layout.len() as u32);
        self.layout.push((block, self.instructions.len()));
        &started.parameters
    }

    /// Adds an instruction.
    pub fn push(&mut self, instruction: Instruction) {
        self.instructions.push(instruction);
    }

    /// Adds the instruction that `make` gives for a new variable, and gives that variable.
    pub fn define(&mut self, make: impl FnOnce(Object) -> Instruction) -> Object {
        let to = self.object();
        self.push(make(to));
        to
    }

    /// How many instructions there are.
    pub fn size(&self) -> usize {
        self.instructions.len()
    }
}
