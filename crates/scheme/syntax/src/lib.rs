//! The Scheme reader and expander: from source text to the core language of [`tree`].

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod built_in;
mod bundle;
mod datum;
mod error;
mod excerpt;
mod expand;
mod name;
mod names;
mod number;
mod read;
mod session;
pub mod tree;
mod warnings;

pub use bundle::{BUNDLE_FOLDER, BundledFiles};
pub use datum::{Datum, Embedded, Items, Kind};
pub use error::{Problem, SyntaxError};
pub use expand::FEATURES;
pub use expand::showing::Expansion;
pub use name::{Name, Place, Position};
pub use names::Hint;
pub use number::{Number, Real};
pub use read::{CHARACTER_NAMES, ReadError, ReadProblem, Reader, decode};
pub use session::{Environment, Files, Session};
pub use warnings::Warning;
