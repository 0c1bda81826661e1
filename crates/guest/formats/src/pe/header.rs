//! Where the header's fields are, counted from its magic number, and checked reading of fields.

use super::{PeError, PeProblem, Width};

pub const STORED_MAGIC: &[u8; 4] = b"PE\0\0";
pub const LZ4_MAGIC: &[u8; 4] = b"PEL4";

pub const MACHINE: usize = 0x04;
pub const SECTION_COUNT: usize = 0x06;
pub const OPTIONAL_SIZE: usize = 0x14;
pub const CHARACTERISTICS: usize = 0x16;
pub const OPTIONAL: usize = 0x18;
pub const ENTRY: usize = 0x28;
pub const SECTION_ALIGNMENT: usize = 0x38;
pub const FILE_ALIGNMENT: usize = 0x3C;
pub const IMAGE_SIZE: usize = 0x50;
pub const HEADERS_SIZE: usize = 0x54;
pub const CHECKSUM: usize = 0x58;

pub const SECTION_SIZE: usize = 40;

/// What differs between PE32 and PE32+.
pub struct Layout {
    pub magic: u16,
    pub base: usize,
    pub directories: usize,
}

impl Layout {
    pub fn of(width: Width) -> Self {
        let (magic, base, directories) = match width {
            Width::Bits32 => (0x10B, 0x34, 0x78),
            Width::Bits64 => (0x20B, 0x30, 0x88),
        };
        Self {
            magic,
            base,
            directories,
        }
    }
}

/// Bytes to read fields from, with the name of the part for the error if they run out.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [u8], pub &'static str);

impl<'a> Fields<'a> {
    pub fn bytes(self, offset: usize, length: usize) -> Result<&'a [u8], PeError> {
        let found = self.0.get(offset..).and_then(|rest| rest.get(..length));
        found.ok_or(PeProblem::Truncated(self.1).at(offset))
    }

    pub fn number(self, offset: usize, length: u32) -> Result<u64, PeError> {
        let bytes = self.bytes(offset, length as usize)?.iter().rev();
        Ok(bytes.fold(0, |high, &byte| high << 8 | u64::from(byte)))
    }

    pub fn u16(self, offset: usize) -> Result<u16, PeError> {
        self.number(offset, 2).map(|value| value as u16)
    }

    pub fn u32(self, offset: usize) -> Result<u32, PeError> {
        self.number(offset, 4).map(|value| value as u32)
    }

    /// A 32-bit field that is an offset, size or count.
    pub fn size(self, offset: usize) -> Result<usize, PeError> {
        self.number(offset, 4).map(|value| value as usize)
    }

    pub fn name(self, offset: usize) -> Result<&'a str, PeError> {
        const LONGEST_NAME: usize = 4096;
        let rest = self.0.get(offset..).unwrap_or_default();
        let length = rest.iter().take(LONGEST_NAME).position(|&byte| byte == 0);
        let name = length.and_then(|length| str::from_utf8(&rest[..length]).ok());
        name.ok_or(PeProblem::Malformed("expected a name in UTF-8, ended by a zero").at(offset))
    }
}

pub fn put(bytes: &mut [u8], offset: usize, field: &[u8]) {
    bytes[offset..offset + field.len()].copy_from_slice(field);
}
