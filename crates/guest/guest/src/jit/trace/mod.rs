//! A trace is the likeliest path from one block, copied through the blocks that follow it and the
//! small functions that they call. It is entered at its top, and has an exit for each other path.

mod copy;
pub mod graph;
mod path;

use alloc::vec::Vec;

use self::graph::Graph;
use super::exits::Destination;
use crate::GuestAddr;
use crate::ir::{Helper, Register, RegisterSet, Transfer, Value};

pub use self::copy::Tracer;

/// What a trace does that has a place in its order.
#[derive(Clone, Copy)]
pub enum Step {
    /// A `Set` to this value that another replaces before anything could see it.
    Dropped(Value),
    Instruction(GuestAddr),
    /// Reads a register or memory, as the value's operation says.
    Read(Value),
    Set(Register, Value),
    /// Stands for a `Set` that would have added this to the stack pointer. A later one makes up for it.
    StackLag(i32),
    Store(Value, Value),
    /// Up to the matching `End` runs if whether the value is other than zero is as `wanted`.
    When {
        condition: Value,
        wanted: bool,
        leaves: bool,
    },
    End,
    /// The `Set`s from here to the next exit are of flags.
    Flags,
    /// With an index into [`Trace::destinations`].
    Exit(u16),
    /// Looks for a computed address in the first table. Up to the next `Miss` runs if it is not there.
    Probe(Value),
    Miss(Value, Transfer),
    /// Goes back to the top.
    Repeat,
}

#[derive(Default)]
pub struct Trace {
    pub graph: Graph,
    pub steps: Vec<Step>,
    pub destinations: Vec<Destination>,
    pub helpers: Vec<Helper>,
    /// The registers that it sets.
    pub written: RegisterSet,
    /// How many steps make a loop that is likely to go round, or else 0.
    pub loop_length: usize,
    /// Whether it may use the flags that it is entered with.
    pub needs_flags: bool,
    /// The blocks that it was made from, or that it counts on not to read the flags.
    pub sources: Vec<GuestAddr>,
    /// Where the call that ends it will return to.
    pub continuation: Option<GuestAddr>,
}

impl Trace {
    fn clear(&mut self) {
        self.graph.nodes.clear();
        self.steps.clear();
        self.destinations.clear();
        self.helpers.clear();
        self.sources.clear();
        (self.written, self.loop_length, self.continuation) = (RegisterSet::EMPTY, 0, None);
    }
}
