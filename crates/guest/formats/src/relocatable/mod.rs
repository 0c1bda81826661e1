//! Relocatable ELF and COFF objects, linked straight into memory.
//!
//! [`Relocatable::parse`] reduces either format to one form, and [`Relocatable::link`] lays that
//! out at an address and relocates it. Neither trusts an offset, size or index in the file.

mod link;
mod parse;
mod relocate;

use alloc::{string::String, vec::Vec};
use thiserror::Error;
use xukut_linking::Section;

pub use link::{Image, PlacedSection, PlacedSymbol, Segment};
pub use xukut_linking::Access;

use crate::metadata::PointerWidth;

/// The most memory that one object may take.
pub const MAX_IMAGE_SIZE: u64 = 1 << 30;

/// The format of an object file, which also tells its platform's C convention.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    /// ELF, of System V.
    Elf,
    /// COFF, of Windows.
    Coff,
}

/// Why an object cannot be loaded.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum ObjectError {
    #[error("expected an ELF or COFF object")]
    NotAnObject,
    #[error("the object is damaged: {0}")]
    Damaged(object::Error),
    #[error("this ELF file is already linked; expected an object, as `cc -c` makes")]
    AlreadyLinked,
    #[error("the object holds code for {0:?}; expected x86-64 or x86")]
    WrongMachine(object::Architecture),
    #[error("section {0} holds thread-local variables, which an object cannot have")]
    ThreadLocal(String),
    #[error("{0} needs the start-up code of a C library")]
    NeedsStartUp(String),
    #[error("{0} takes the object past {MAX_IMAGE_SIZE} bytes of memory")]
    TooLarge(String),
    #[error("there is not enough memory for the object's sections")]
    OutOfMemory,
    #[error("unresolved import: {}", .0.join(", "))]
    Unresolved(Vec<String>),
    #[error("the relocation at {section}+{offset:#x} {problem}")]
    Relocation {
        section: String,
        offset: u64,
        problem: RelocationProblem,
    },
}

/// What can be wrong with a relocation.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum RelocationProblem {
    #[error("has a type that is not supported: {0:?}")]
    Unsupported(object::RelocationFlags),
    #[error("lies outside its section")]
    OutsideSection,
    #[error("names a symbol that is not loaded")]
    NoSymbol,
    #[error("cannot hold {value:#x} in {bits} bits")]
    Overflow { value: i64, bits: u8 },
}

impl From<object::Error> for ObjectError {
    fn from(error: object::Error) -> Self {
        Self::Damaged(error)
    }
}

/// An x86-64 or x86 object that has been read but has no addresses yet.
#[derive(Debug)]
pub struct Relocatable<'file> {
    /// The file's format.
    pub container: Container,
    /// Eight for x86-64, and four for x86.
    pub width: PointerWidth,
    /// The sections that take memory.
    sections: Vec<Section<'file>>,
    symbols: Vec<Symbol<'file>>,
}

#[derive(Debug)]
struct Symbol<'file> {
    /// Its number in the file.
    index: usize,
    /// Its name as C spells it; empty for the symbol of a section.
    name: &'file str,
    is_global: bool,
    definition: Definition,
}

#[derive(Clone, Copy, Debug)]
enum Definition {
    InSection { section: usize, offset: u64 },
    Absolute(u64),
    Common { size: u64 },
    Imported { is_weak: bool },
}
