//! What the kernel is told about code, so that it can word an error. The collector needs none of it.

use xukut_abi::{ObjectReg, VirtAddr};

use crate::ir::Type;

/// A place in the source, which only the front end can interpret.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SiteId(pub u32);

/// A fact about one instruction.
#[derive(Clone, Copy, Debug)]
pub struct Note {
    /// The instruction.
    pub address: VirtAddr,
    /// What it was compiled from. A shared routine has no site.
    pub site: Option<SiteId>,
    /// What it means to be there.
    pub event: Event,
}

/// Why a program is at an instruction. All but the first three are at a `brk`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// A call or a gate returns here.
    Return,
    /// A call that always gives one value returns here.
    ReturnOne,
    /// The compiler has proved that the register holds this type. Only the role checker cares.
    Holds(Type, ObjectReg),
    /// The register should hold another type of object.
    Expected(Type, ObjectReg),
    /// The register should hold a record whose type is in `o6`.
    ExpectedRecord(ObjectReg),
    /// The block in the register has no element with the index in `o6`.
    BadIndex(ObjectReg),
    /// A variable has no value yet.
    Undefined,
    /// `nar` counts the values that came, and this many should have.
    ValueCount(u32),
    /// No clause of the procedure takes the arguments that `nar` counts.
    Arity,
    /// The list that was being spread ends in `o6`.
    ImproperList,
}
