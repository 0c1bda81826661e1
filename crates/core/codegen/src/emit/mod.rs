//! The short sequences of instructions that compiled code, the shared routines and the adapters
//! are made of. They are given registers, and know nothing of variables.

pub mod call;
pub mod compute;
mod element;
pub mod integer;
pub mod lock;
pub mod memory;
pub mod operand;
pub mod test;
