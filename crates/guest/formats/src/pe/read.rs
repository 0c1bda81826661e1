//! From a file to an [`Image`].
//!
//! BGBCC's files depart from the format in three ways that we accept: a section's address may be
//! absolute, the count of directories may be too low, and the image's size may leave out `.bss`.

use alloc::{string::String, vec::Vec};
use core::ops::Range;

use super::header::{self, Fields, Layout, put};
use super::{Image, LARGEST_IMAGE, Packing, PeError, PeProblem, Section, Width, checksum, packing};

const STUB_POINTER: usize = 0x3C;

impl Image {
    /// Whether `file` starts as an image does.
    pub fn is_image(file: &[u8]) -> bool {
        matches!(
            file,
            [b'P', b'E', 0, 0, ..] | [b'P', b'E', b'L', b'0'..=b'9', ..] | [b'M', b'Z', ..]
        )
    }

    /// Unpacks and checks a file. A checksum of zero means that there is none.
    pub fn parse(file: &[u8]) -> Result<Self, PeError> {
        let headers = Headers::find(file)?;
        let Headers { fields, start, .. } = headers;
        let packing = match fields.bytes(start, 4)? {
            b"PE\0\0" | b"PEL0" => Packing::Stored,
            b"PEL4" | b"PEL6" if start == 0 => Packing::Lz4,
            b"PEL3" => return Err(PeProblem::Rp2.at(start)),
            _ => return Err(PeProblem::Magic.at(start)),
        };
        let width = headers.width()?;
        let layout = Layout::of(width);
        let base = fields.number(start + layout.base, width.bytes())?;
        let sections = headers.sections(base)?;
        Ok(Self {
            machine: fields.u16(start + header::MACHINE)?,
            width,
            packing,
            base,
            entry: fields.u32(start + header::ENTRY)?,
            directories: headers.directories(&layout)?,
            bytes: match start {
                0 => headers.bare_contents(packing)?,
                _ => headers.traditional_contents(&sections)?,
            },
            sections,
        })
    }
}

#[derive(Clone, Copy)]
struct Headers<'a> {
    fields: Fields<'a>,
    /// The offset of the magic number, which an MZ stub moves from 0.
    start: usize,
    section_table: usize,
}

impl<'a> Headers<'a> {
    fn find(file: &'a [u8]) -> Result<Self, PeError> {
        let fields = Fields(file, "the headers");
        let start = match file {
            [b'M', b'Z', ..] => fields.size(STUB_POINTER)?,
            _ => 0,
        };
        let optional_size = usize::from(fields.u16(start + header::OPTIONAL_SIZE)?);
        Ok(Self {
            fields,
            start,
            section_table: start + header::OPTIONAL + optional_size,
        })
    }

    fn width(self) -> Result<Width, PeError> {
        let offset = self.start + header::OPTIONAL;
        let magic = self.fields.u16(offset)?;
        let mut widths = [Width::Bits32, Width::Bits64].into_iter();
        let width = widths.find(|&width| Layout::of(width).magic == magic);
        width.ok_or(PeProblem::OptionalMagic(magic).at(offset))
    }

    fn directories(self, layout: &Layout) -> Result<[Range<u32>; 16], PeError> {
        let mut directories = <[Range<u32>; 16]>::default();
        let offsets = (self.start + layout.directories..self.section_table).step_by(8);
        for (directory, offset) in directories.iter_mut().zip(offsets) {
            let (rva, size) = (self.fields.u32(offset)?, self.fields.u32(offset + 4)?);
            *directory = extent(rva, size, "a directory", offset)?;
        }
        Ok(directories)
    }

    fn section_offsets(self) -> Result<impl Iterator<Item = usize>, PeError> {
        let count = self.fields.u16(self.start + header::SECTION_COUNT)?;
        if count > 96 {
            let problem = PeProblem::Malformed("an image has at most 96 sections");
            return Err(problem.at(self.start + header::SECTION_COUNT));
        }
        let offsets = (self.section_table..).step_by(header::SECTION_SIZE);
        Ok(offsets.take(count.into()))
    }

    fn sections(self, base: u64) -> Result<Vec<Section>, PeError> {
        let section = |offset| {
            let name = String::from_utf8_lossy(self.fields.bytes(offset, 8)?);
            let size = self.fields.u32(offset + 8)?;
            let address = self.fields.u32(offset + 12)?;
            let stored_at = self.fields.u32(offset + 20)?;
            let is_absolute = self.start == 0 && address == stored_at.wrapping_add(base as u32);
            let rva = if is_absolute { stored_at } else { address };
            Ok(Section {
                name: name.trim_end_matches('\0').into(),
                range: extent(rva, size, "a section", offset)?,
                flags: self.fields.u32(offset + 36)?,
            })
        };
        self.section_offsets()?.map(section).collect()
    }

    fn bare_contents(self, packing: Packing) -> Result<Vec<u8>, PeError> {
        let size = self.fields.u32(header::IMAGE_SIZE)?;
        let size = extent(0, size, "the image", header::IMAGE_SIZE)?.len();
        if size < header::CHECKSUM + 4 {
            let problem = PeProblem::Malformed("the image is smaller than its headers");
            return Err(problem.at(header::IMAGE_SIZE));
        }
        let file = self.fields.0;
        let mut bytes = match (packing, file.get(..size)) {
            (Packing::Lz4, _) => packing::unpack(file, size)?,
            (Packing::Stored, Some(stored)) => stored.to_vec(),
            (Packing::Stored, None) => return Err(PeProblem::Truncated("a section").at(file.len())),
        };
        put(&mut bytes, 0, header::STORED_MAGIC);
        self.check_sum(&mut bytes, checksum::of_bare_image)?;
        Ok(bytes)
    }

    fn traditional_contents(self, sections: &[Section]) -> Result<Vec<u8>, PeError> {
        let file = Fields(self.fields.0, "a section");
        let mut bytes = self.fields.bytes(0, self.section_table)?.to_vec();
        for (section, offset) in sections.iter().zip(self.section_offsets()?) {
            let size = file.size(offset + 16)?.min(section.range.len());
            if size != 0 {
                let stored = file.bytes(file.size(offset + 20)?, size)?;
                let rva = section.range.start as usize;
                let growth = (rva + size).saturating_sub(bytes.len());
                bytes
                    .try_reserve(growth)
                    .map_err(|_| PeProblem::OutOfMemory.at(offset))?;
                bytes.resize(bytes.len() + growth, 0);
                put(&mut bytes, rva, stored);
            }
        }
        self.check_sum(&mut file.0.to_vec(), checksum::of_traditional_file)?;
        Ok(bytes)
    }

    fn check_sum(self, bytes: &mut [u8], sum: fn(&[u8]) -> u32) -> Result<(), PeError> {
        let offset = self.start + header::CHECKSUM;
        let stated = self.fields.u32(offset)?;
        put(bytes, offset, &[0; 4]);
        match sum(bytes) {
            computed if stated == 0 || stated == computed => Ok(()),
            computed => Err(PeProblem::Checksum { stated, computed }.at(offset)),
        }
    }
}

fn extent(rva: u32, size: u32, what: &'static str, offset: usize) -> Result<Range<u32>, PeError> {
    let end = rva.checked_add(size).filter(|&end| end <= LARGEST_IMAGE);
    Ok(rva..end.ok_or(PeProblem::TooLarge(what).at(offset))?)
}
