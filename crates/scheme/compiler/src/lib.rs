//! From the core language to machine code: optimisation, closure conversion, and lowering to the role-typed IR.
//!
//! Code never holds a movable address. Literals, the cells of globals, and procedures that close
//! over nothing are permanent blocks, or are held by permanent cells. The [`World`] makes them.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod analysis;
mod code_map;
mod code_space;
mod definitions;
mod lower;
mod optimise;
mod passes;
mod unit;

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use hashbrown::HashMap;
use xukut_abi::gate::PrimitiveId;
use xukut_abi::{Storage, Value, VirtAddr};
use xukut_codegen::{Code, CodegenError, Module, Routines, SiteId};
use xukut_syntax::tree::{GlobalId, Site, Unit};
use xukut_syntax::{Kind, Name, Number, Place, Real, Session};

pub use code_map::{Arity, CodeMap, Description};
pub use optimise::Optimiser;

use code_space::CodeSpace;

fn lowering_of(primitive: &str) -> Option<xukut_primitives::Lowering> {
    xukut_primitives::find(primitive).map(|row| row.lowering)
}

/// The value of a literal, if it is a flonum.
fn flonum_in(literal: &Kind) -> Option<f64> {
    match literal {
        Kind::Number(number) => match **number {
            Number::Real(Real::Flonum(float)) => Some(float),
            _ => None,
        },
        _ => None,
    }
}

/// How long a unit's code and constants last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifetime {
    /// For good, as they must if later code is to call them directly.
    Permanent,
    /// Until nothing points into the code.
    Mortal,
}

/// How code reaches a literal, or a procedure that closes over nothing.
#[derive(Clone, Copy, Debug)]
pub enum Constant {
    /// It is an immediate or a permanent block.
    Direct(Value),
    /// This permanent cell holds it.
    InCell(Value),
}

/// What the compiler needs of the running system.
pub trait World {
    /// A copy of `datum`.
    fn constant(&mut self, datum: &Kind, lifetime: Lifetime) -> Result<Constant, String>;

    /// A new permanent cell, which holds [`Value::UNBOUND`].
    fn cell(&mut self) -> Result<Value, String>;

    /// Whether such a cell has been given a value.
    fn is_defined(&self, cell: Value) -> bool;

    /// A new closure, with no entry yet.
    fn closure(&mut self, lifetime: Lifetime) -> Result<Constant, String>;

    /// Gives such a closure its entry.
    fn set_entry(&mut self, closure: Constant, entry: VirtAddr);

    /// The primitive in Rust that has this name and takes `count` arguments.
    fn primitive(&self, name: &str, count: usize) -> Option<PrimitiveId>;

    /// About how many more bytes can be allocated.
    fn room(&self) -> usize;

    /// Makes `code` executable at its address.
    fn publish(&mut self, code: &Code) -> Result<(), String>;
}

/// Why a unit could not be compiled.
#[derive(Clone, Debug, thiserror::Error)]
pub enum CompileError {
    /// The [`World`] could not provide something.
    #[error("{0}")]
    World(String),
    /// No gap among the code is large enough.
    #[error("there is no room for more code")]
    NoRoom,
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

/// Compiles one unit after another.
pub struct Compiler {
    routines: Routines<VirtAddr>,
    space: CodeSpace,
    globals: HashMap<GlobalId, Linkage<VirtAddr>>,
    map: CodeMap,
    /// Whether a handler may answer the failed checks of code that is compiled from now on.
    pub resumes: bool,
    /// Whether arithmetic on values of unknown type is to have inline code for flonums.
    pub expects_flonums: bool,
}

impl Compiler {
    /// Starts by publishing the shared routines at the start of `extent`, which is aligned to a granule.
    pub fn new(
        extent: Range<VirtAddr>,
        storage: Storage,
        is_shared: bool,
        world: &mut dyn World,
    ) -> Result<Self, CompileError> {
        let (routines, code) = Routines::new(extent.start, storage, is_shared);
        let mut compiler = Self {
            routines,
            space: CodeSpace::new(extent),
            globals: HashMap::new(),
            map: CodeMap::default(),
            resumes: false,
            expects_flonums: false,
        };
        compiler.publish(code, Vec::new(), Vec::new(), world)?;
        Ok(compiler)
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
        self.space.largest_gap().start
    }

    /// How many bytes of code there are.
    pub fn code_size(&self) -> usize {
        self.space.used
    }

    /// Forgets the code of a mortal unit, and gives the gap that it is now part of.
    pub fn free(&mut self, code: Range<VirtAddr>) -> Range<VirtAddr> {
        self.map.remove(code.start);
        self.space.free(code)
    }

    /// Starts code that is not compiled from Scheme. Nothing else may be compiled before it is
    /// given to [`Self::publish`], or dropped.
    pub fn module(&self) -> Module {
        Module::new(self.next_code(), &self.routines)
    }

    /// Records a place that such code can blame an error on.
    pub fn add_site(&mut self, site: Site) -> SiteId {
        self.map.add_site(site)
    }

    /// Makes `code` executable. `procedures` and `functions` are those that start in it, by
    /// ascending address.
    pub fn publish(
        &mut self,
        code: Code,
        procedures: Vec<(VirtAddr, Description)>,
        functions: Vec<VirtAddr>,
        world: &mut dyn World,
    ) -> Result<(), CompileError> {
        if code.end() > self.space.largest_gap().end {
            return Err(CompileError::NoRoom);
        }
        world.publish(&code).map_err(CompileError::World)?;
        self.space.take(code.base..code.end());
        self.map.add(code, procedures, functions);
        Ok(())
    }

    /// Gives a procedure of no arguments that runs `unit`, and where its code is if it is mortal.
    pub fn compile(
        &mut self,
        unit: &Unit,
        lifetime: Lifetime,
        session: &Session,
        world: &mut dyn World,
    ) -> Result<(Constant, Option<Range<VirtAddr>>), CompileError> {
        unit::compile(self, unit, lifetime, session, world)
    }
}
