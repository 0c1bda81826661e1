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
use xukut_abi::{Storage, Value, VirtAddr};
use xukut_codegen::{Code, CodegenError, Module, Routines, SiteId};
use xukut_syntax::tree::{GlobalId, Site, Unit};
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
    /// Whether a handler may answer the failed checks of code that is compiled from now on.
    pub resumes: bool,
}

impl Compiler {
    /// Starts by publishing the shared routines at `base`, which is aligned to a granule.
    pub fn new(
        base: VirtAddr,
        storage: Storage,
        world: &mut dyn World,
    ) -> Result<Self, CompileError> {
        let (routines, code) = Routines::new(base, storage);
        world.publish(&code).map_err(CompileError::World)?;
        Ok(Self {
            routines,
            next_code: code.end(),
            globals: HashMap::new(),
            map: CodeMap::new(code.notes),
            resumes: false,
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

    /// Where the next code will go.
    pub fn next_code(&self) -> VirtAddr {
        self.next_code
    }

    /// Starts code that is not compiled from Scheme. Nothing else may be compiled before it is
    /// given to [`Self::publish`], or dropped.
    pub fn module(&self) -> Module {
        Module::new(self.next_code, &self.routines)
    }

    /// Records a place that such code can blame an error on.
    pub fn add_site(&mut self, site: Site) -> SiteId {
        self.map.add_site(site)
    }

    /// Makes `code` executable. `procedures` are those that start in it, by ascending address.
    pub fn publish(
        &mut self,
        code: Code,
        procedures: Vec<(VirtAddr, Description)>,
        world: &mut dyn World,
    ) -> Result<(), CompileError> {
        world.publish(&code).map_err(CompileError::World)?;
        self.next_code = code.end();
        self.map.notes.extend(code.notes);
        self.map.procedures.extend(procedures);
        Ok(())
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
