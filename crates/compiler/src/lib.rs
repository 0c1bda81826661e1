//! From the core language to machine code: closure conversion, and lowering to the role-typed IR.
//!
//! Code never holds a movable address. Literals, the cells of globals, and procedures that close
//! over nothing are permanent blocks, which the [`World`] makes.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod analysis;
mod code_map;
mod lower;
mod unit;

use alloc::string::String;
use alloc::vec::Vec;

use hashbrown::HashMap;
use xukut_abi::gate::PrimitiveId;
use xukut_abi::{Value, VirtAddr};
use xukut_codegen::{Code, CodegenError, Routines};
use xukut_syntax::tree::{GlobalId, Unit};
use xukut_syntax::{Kind, Name, Place, Session};

pub use code_map::{Arity, CodeMap, Description};

/// What the compiler needs of the running system.
pub trait World {
    /// An immediate, or a permanent copy of `datum`.
    fn constant(&mut self, datum: &Kind) -> Result<Value, String>;

    /// A new permanent cell, which holds [`Value::UNBOUND`].
    fn cell(&mut self) -> Result<Value, String>;

    /// A new permanent closure, with no entry yet.
    fn closure(&mut self) -> Result<Value, String>;

    /// Gives such a closure its entry.
    fn set_entry(&mut self, closure: Value, entry: VirtAddr);

    /// The primitive in Rust that has this name and takes `count` arguments.
    fn primitive(&self, name: &str, count: usize) -> Option<PrimitiveId>;

    /// Makes `code` executable at its address.
    fn publish(&mut self, code: &Code) -> Result<(), String>;
}

/// Why a unit could not be compiled.
#[derive(Clone, Debug, thiserror::Error)]
pub enum CompileError {
    /// The [`World`] could not provide something.
    #[error("{0}")]
    World(String),
    /// The back end gave up on a procedure.
    #[error("{0}: {1}")]
    Procedure(Place, CodegenError),
    /// The built-in library is at fault.
    #[error("{0}: there is no primitive {1} for these operands")]
    Primitive(Place, Name),
}

/// What compiled code knows a global as.
#[derive(Clone)]
enum Linkage<Address> {
    /// A permanent cell that holds its value.
    Cell(Value),
    /// A procedure that never changes.
    Procedure(unit::Procedure<Address>),
}

/// Compiles one unit after another, into one run of code.
pub struct Compiler {
    routines: Routines<VirtAddr>,
    next_code: VirtAddr,
    globals: HashMap<GlobalId, Linkage<VirtAddr>>,
    map: CodeMap,
}

impl Compiler {
    /// Starts by publishing the shared routines at `base`, which is aligned to a granule.
    pub fn new(base: VirtAddr, world: &mut dyn World) -> Result<Self, CompileError> {
        let (routines, code) = Routines::new(base);
        world.publish(&code).map_err(CompileError::World)?;
        Ok(Self {
            routines,
            next_code: code.end(),
            globals: HashMap::new(),
            map: CodeMap::new(code.notes),
        })
    }

    /// The shared routines.
    pub fn routines(&self) -> &Routines<VirtAddr> {
        &self.routines
    }

    /// What the code so far was compiled from.
    pub fn map(&self) -> &CodeMap {
        &self.map
    }

    /// Publishes whole granules of instructions from elsewhere, and gives their address.
    pub fn append(
        &mut self,
        words: Vec<u32>,
        world: &mut dyn World,
    ) -> Result<VirtAddr, CompileError> {
        let code = Code {
            base: self.next_code,
            words,
            notes: Vec::new(),
        };
        world.publish(&code).map_err(CompileError::World)?;
        Ok(core::mem::replace(&mut self.next_code, code.end()))
    }

    /// Gives a permanent procedure of no arguments that runs `unit`.
    pub fn compile(
        &mut self,
        unit: &Unit,
        session: &Session,
        world: &mut dyn World,
    ) -> Result<Value, CompileError> {
        unit::compile(self, unit, session, world)
    }
}
