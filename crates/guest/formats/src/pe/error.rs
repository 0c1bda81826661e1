//! Why an image was refused, and where.

/// A fault in an image.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("at offset {offset:#x}: {problem}")]
pub struct PeError {
    /// In the file for headers and packed data, and in the unpacked image for tables.
    pub offset: usize,
    /// What is wrong there.
    pub problem: PeProblem,
}

/// The kinds of fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PeProblem {
    /// The data ends inside the named part.
    #[error("the image is truncated: it ends inside {0}")]
    Truncated(&'static str),
    /// The first four bytes are not a known magic number.
    #[error("expected the magic number PE, PEL0, PEL4 or PEL6")]
    Magic,
    /// PEL3.
    #[error("PEL3 (RP2) packing is not supported; use PEL4 or a stored image")]
    Rp2,
    /// The optional header is of neither width.
    #[error("expected 0x10b (PE32) or 0x20b (PE32+), found {0:#x}")]
    OptionalMagic(u16),
    /// The contents do not match the header's checksum.
    #[error("the checksum is {stated:#010x}, but the contents sum to {computed:#010x}")]
    Checksum {
        /// In the header.
        stated: u32,
        /// From the contents.
        computed: u32,
    },
    /// The named part ends beyond the limit.
    #[error("{0} reaches beyond the limit of 256 MiB")]
    TooLarge(&'static str),
    /// Its contents do not fit in memory.
    #[error("there is not enough memory for the image")]
    OutOfMemory,
    /// The named part contradicts the format.
    #[error("{0}")]
    Malformed(&'static str),
    /// A relocation has a type that we do not apply.
    #[error("relocation type {0} is not supported")]
    RelocationType(u16),
}

impl PeProblem {
    pub(super) fn at(self, offset: usize) -> PeError {
        PeError {
            offset,
            problem: self,
        }
    }
}
