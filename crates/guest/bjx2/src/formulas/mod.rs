//! What the less common instructions compute: either as IR, or as a pure function that the IR calls.

pub mod float;
pub mod integer;
pub mod lanes;
pub mod packed;
pub mod pixel;
pub mod predicates;
pub mod quad;
pub mod rounding;
pub mod tags;
pub mod wide;
