//! Runs compiled programs: their stacks, their continuations, their traps, and the jobs that they wait for.
//!
//! The kernel resumes a program until it traps, and hands the [`Trap`] to the [`World`], which
//! changes the program's registers and stacks to answer it. The world reaches the hardware only
//! through the traits in [`machine`], and the language only through those in [`library`], so it
//! runs on the host too.

#![no_std]

extern crate alloc;

mod continuation;
mod core_block;
mod failure;
mod frames;
mod gates;
mod jobs;
pub mod library;
pub mod machine;
mod obstacle;
mod registers;
mod request;
mod segment;
mod stack;
mod thread;
mod world;

pub use continuation::saved_words;
pub use core_block::CoreBlock;
pub use failure::{Delivery, Failure, Origin};
pub use jobs::{Control, Running};
pub use obstacle::{Obstacle, Overflow, Shortage, Stop};
pub use registers::{Registers, Trap};
pub use request::{Request, Turn};
pub use thread::TRACE_WORDS;
pub use world::{Errand, Settings, Stress, World};
