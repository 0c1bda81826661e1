//! PE32 and PE32+ executables as BJX2's tools write them: stored, or packed as PEL4.
//!
//! An [`Image`] is the file as it lies in memory, so that an offset in it is an RVA.

mod checksum;
mod error;
mod header;
mod packing;
mod read;
mod tables;
mod write;
mod write_tables;

use alloc::{string::String, vec::Vec};
use core::ops::Range;

pub use error::{PeError, PeProblem};
pub use tables::{Export, Import, ImportName, Relocation, RelocationKind, ThreadData};
pub use write_tables::{EncodedTables, Tables};

/// The room for headers, which a packed file leaves unpacked. Sections start after it.
pub const HEADER_SIZE: u32 = 1024;

/// No image may ask for more memory than this.
pub const LARGEST_IMAGE: u32 = 256 << 20;

/// An executable or library.
///
/// One that came from [`Image::parse`] had the right checksum, and its sections and directories
/// end below [`LARGEST_IMAGE`]. Its tables are checked only as they are read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    /// The processor and ABI that it is for.
    pub machine: u16,
    /// PE32 or PE32+.
    pub width: Width,
    /// How the file is stored.
    pub packing: Packing,
    /// The address at which it needs no relocation.
    pub base: u64,
    /// The RVA of its first instruction, or 0 for none.
    pub entry: u32,
    /// Its sections.
    pub sections: Vec<Section>,
    /// The RVAs of its tables, indexed by [`Directory`].
    pub directories: [Range<u32>; 16],
    /// Its initialised contents, from RVA 0. Whatever lies beyond is zero.
    pub bytes: Vec<u8>,
}

/// The size of an image's pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// PE32.
    Bits32,
    /// PE32+.
    Bits64,
}

/// How an image is kept in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// As it is in memory.
    Stored,
    /// PEL4 or PEL6: LZ4 in blocks of 1,024 bytes.
    Lz4,
}

/// The data directories that we use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directory {
    /// Exported names.
    Exports = 0,
    /// Imported names.
    Imports = 1,
    /// The extent of each function.
    Functions = 3,
    /// Base relocations.
    Relocations = 5,
    /// The data that each process has a copy of, which GBR points to.
    GlobalData = 8,
    /// The description of the thread-local data.
    ThreadData = 9,
}

/// A part of an image with one purpose.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Section {
    /// Up to eight bytes.
    pub name: String,
    /// Its RVAs.
    pub range: Range<u32>,
    /// A combination of this type's constants.
    pub flags: u32,
}

impl Section {
    /// Holds instructions.
    pub const CODE: u32 = 0x20;
    /// Holds initialised data.
    pub const DATA: u32 = 0x40;
    /// Starts as zeros, and takes no room in the file.
    pub const ZEROED: u32 = 0x80;
    /// Is reached through GBR.
    pub const GLOBAL: u32 = 0x8000;
    /// May be run.
    pub const EXECUTE: u32 = 0x2000_0000;
    /// May be read.
    pub const READ: u32 = 0x4000_0000;
    /// May be written.
    pub const WRITE: u32 = 0x8000_0000;

    /// Whether `flag` is set.
    pub fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

impl Width {
    /// The bytes in a pointer.
    pub fn bytes(self) -> u32 {
        match self {
            Self::Bits32 => 4,
            Self::Bits64 => 8,
        }
    }
}

impl Image {
    /// The RVAs of a table; empty if the image has none.
    pub fn directory(&self, directory: Directory) -> Range<u32> {
        self.directories[directory as usize].clone()
    }

    /// The bytes of memory that it takes, zeroed sections included.
    pub fn memory_size(&self) -> u32 {
        let ends = self.sections.iter().map(|section| section.range.end);
        ends.fold(self.bytes.len() as u32, u32::max)
    }
}

#[cfg(test)]
mod tests;
