//! The passes over the IR, in the order in which they run.
//!
//! | Pass | What it does |
//! |---|---|
//! | [`forward`] | Joins chains of blocks, and drops repeated loads and checks |
//! | [`stash`] | Bounds how many variables are live at once, so that later passes cost in proportion |
//! | [`specialise`] | Infers types, removes the tests that they answer, and unboxes flonums |
//! | [`rotate`] | Moves the test of a loop to its end |
//!
//! The first two need each variable to have one definition, as it has after lowering.

pub mod forward;
pub mod rotate;
pub mod specialise;
pub mod stash;
pub mod variants;

#[cfg(test)]
mod tests;
