//! From an [`Image`] to a file, with no MZ stub.

use alloc::vec::Vec;

use super::header::{self, Layout, put};
use super::{HEADER_SIZE, Image, Packing, Section, Width, checksum, packing};

const ALIGNMENT: u32 = 64;
const IS_EXECUTABLE: u16 = 0x0002;
const IS_LIBRARY: u16 = 0x2000;

impl Image {
    /// The file. The headers replace the first [`HEADER_SIZE`] bytes, which hold 19 sections.
    pub fn to_file(&self) -> Vec<u8> {
        let mut bytes = self.bytes.clone();
        let size = bytes.len().max(HEADER_SIZE as usize);
        bytes.resize(size.next_multiple_of(ALIGNMENT as usize), 0);
        bytes[..HEADER_SIZE as usize].fill(0);
        self.put_headers(&mut bytes);
        let sum = checksum::of_bare_image(&bytes);
        put(&mut bytes, header::CHECKSUM, &sum.to_le_bytes());
        if self.packing == Packing::Lz4 {
            put(&mut bytes, 0, header::LZ4_MAGIC);
            return packing::pack(&bytes);
        }
        bytes
    }

    fn put_headers(&self, bytes: &mut [u8]) {
        let layout = Layout::of(self.width);
        let section_table = layout.directories + 8 * self.directories.len();
        let kind = if self.entry == 0 { IS_LIBRARY } else { 0 };
        put(bytes, 0, header::STORED_MAGIC);
        for (offset, value) in [
            (header::MACHINE, self.machine),
            (header::SECTION_COUNT, self.sections.len() as u16),
            (
                header::OPTIONAL_SIZE,
                (section_table - header::OPTIONAL) as u16,
            ),
            (header::CHARACTERISTICS, IS_EXECUTABLE | kind),
            (header::OPTIONAL, layout.magic),
        ] {
            put(bytes, offset, &value.to_le_bytes());
        }
        for (offset, value) in [
            (header::ENTRY, self.entry),
            (header::SECTION_ALIGNMENT, ALIGNMENT),
            (header::FILE_ALIGNMENT, ALIGNMENT),
            (header::IMAGE_SIZE, bytes.len() as u32),
            (header::HEADERS_SIZE, HEADER_SIZE),
            (layout.directories - 4, self.directories.len() as u32),
        ] {
            put_words(bytes, offset, &[value]);
        }
        match self.width {
            Width::Bits32 => put_words(bytes, layout.base, &[self.base as u32]),
            Width::Bits64 => put(bytes, layout.base, &self.base.to_le_bytes()),
        }
        for (index, range) in self.directories.iter().enumerate() {
            let offset = layout.directories + 8 * index;
            put_words(bytes, offset, &[range.start, range.len() as u32]);
        }
        for (index, section) in self.sections.iter().enumerate() {
            put_section(bytes, section_table + index * header::SECTION_SIZE, section);
        }
    }
}

fn put_section(bytes: &mut [u8], offset: usize, section: &Section) {
    let (rva, size) = (section.range.start, section.range.len() as u32);
    let stored = if section.has(Section::ZEROED) {
        0
    } else {
        size
    };
    let name = section.name.as_bytes();
    put(bytes, offset, &name[..name.len().min(8)]);
    put_words(bytes, offset + 8, &[size, rva, stored, rva]);
    put_words(bytes, offset + 36, &[section.flags]);
}

fn put_words(bytes: &mut [u8], offset: usize, words: &[u32]) {
    for (index, word) in words.iter().enumerate() {
        put(bytes, offset + 4 * index, &word.to_le_bytes());
    }
}
