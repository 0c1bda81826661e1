//! The link: the one protocol between the kernel and the `xukut` tool.
//!
//! The kernel sends [`ToHost`] messages and receives [`ToKernel`] ones, in a [`ring`] or in checksummed
//! frames, which on a cable go in [`packet`]s. The host sends data only when the kernel has asked for
//! it, so a kernel that keeps room for what it asked for never loses a byte. See `docs/link.md`.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod boot;
pub mod chainloader;
mod client;
pub mod files;
mod frame;
pub mod image;
mod launch;
mod message;
pub mod packet;
pub mod request;
pub mod ring;
mod server;
pub mod status;
pub mod version1;

pub use boot::{BootArguments, LogLevel};
pub use client::Exchange;
pub use frame::{Decoder, Encoder, FrameError, MAX_DATA, MAX_FRAME};
pub use launch::{Convention, GcStress, JitMode, Launch, X87Mode};
pub use message::{FileError, FileId, TerminalMode, ToHost, ToKernel};
pub use server::Server;

/// The protocol's latest version. The kernel states the one that it will speak in [`ToHost::Hello`].
///
/// Variants and fields are encoded by position, so any change but a new last variant needs a new one.
pub const VERSION: u16 = 2;
