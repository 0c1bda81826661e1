//! The C ABI: where a call's values go, and putting them there.

mod passing;
mod placement;

pub(crate) use passing::{Frame, begin_call, end_call};
pub use placement::{FloatAbi, Place, Placement, Placer, UnknownSize};
