//! What a process sees of files: their names, their contents, and its descriptors for them.

pub mod descriptors;
pub mod devices;
pub mod mapped;
pub mod names;
pub mod regular;
