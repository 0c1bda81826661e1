//! `XFRAMEMD` metadata: the names, signatures and variables of XFrame functions.
//!
//! A glob is an 8-aligned magic number, then blocks of `tag, size, payload` up to a null block.
//! Blocks refer to each other by SVLI distances. In a [`Metadata`] those have become indices,
//! and a chain of environments that [`read`] gives always ends.

mod read;
mod write;

use alloc::{string::String, vec::Vec};

pub use read::{MetadataError, Problem, read};
pub use write::write;

/// The first eight bytes of a glob.
pub const MAGIC: [u8; 8] = *b"XFRAMEMD";

/// The tags of the six block types.
mod tag {
    pub const NULL: u128 = 0;
    pub const STRINGS: u128 = 1;
    pub const POINTERS: u128 = 2;
    pub const VARIABLE: u128 = 3;
    pub const ENVIRONMENT: u128 = 4;
    pub const FUNCTION: u128 = 5;
}

/// The size of the pointers in a PtrsMeta block, which a glob does not record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PointerWidth {
    /// 32-bit pointers.
    Four = 4,
    /// 64-bit pointers.
    #[default]
    Eight = 8,
}

/// An index into [`Metadata::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VariableId(pub usize);

/// An index into [`Metadata::environments`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EnvironmentId(pub usize);

/// A VarMeta block. A null name or signature reads as an empty one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Variable {
    /// Bits that no specification defines yet.
    pub flags: u128,
    /// The variable's name.
    pub name: String,
    /// The variable's type.
    pub signature: String,
}

/// An EnvMeta block: the variables of one frame, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Environment {
    /// Bits that no specification defines yet.
    pub flags: u128,
    /// The enclosing environment.
    pub next: Option<EnvironmentId>,
    /// The frame's variables.
    pub variables: Vec<VariableId>,
}

/// A FuncMeta block. A null name or signature reads as an empty one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Function {
    /// The address of the block's tag, by which code names it. [`write`] ignores this.
    pub block: u64,
    /// The address of the function's first instruction.
    pub entry: u64,
    /// Bits that no specification defines yet.
    pub flags: u128,
    /// The function's name.
    pub name: String,
    /// The function's type, as `(arguments)result`.
    pub signature: String,
    /// Its local variables.
    pub locals: Option<EnvironmentId>,
    /// Its arguments.
    pub arguments: Option<EnvironmentId>,
}

/// The contents of any number of globs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Metadata {
    /// The VarMeta blocks.
    pub variables: Vec<Variable>,
    /// The EnvMeta blocks.
    pub environments: Vec<Environment>,
    /// The FuncMeta blocks.
    pub functions: Vec<Function>,
}

impl Metadata {
    /// The environment `first`, then each that encloses it.
    pub fn scopes(&self, first: Option<EnvironmentId>) -> impl Iterator<Item = &Environment> {
        let find = |id: Option<EnvironmentId>| self.environments.get(id?.0);
        core::iter::successors(find(first), move |scope| find(scope.next))
    }

    /// The variables of `environment`, in order.
    pub fn variables_of<'a>(
        &'a self,
        environment: &'a Environment,
    ) -> impl Iterator<Item = &'a Variable> {
        let ids = environment.variables.iter();
        ids.filter_map(|id| self.variables.get(id.0))
    }
}
