//! Checks a linked ELF file, and maps its segments.

use alloc::string::String;
use core::ops::Range;

use object::elf::{self, FileHeader64, ProgramHeader64};
use object::read::elf::{FileHeader, ProgramHeader};
use object::{FileKind, LittleEndian as LE, Object};
use thiserror::Error;
use xukut_guest::{GuestAddr, LoadError, Machine, PAGE_SIZE, Protection};

use crate::layout::{LOWEST, pages_of};

/// Why a linked file cannot be run.
#[derive(Debug, Error)]
pub enum ElfError {
    #[error("the executable is damaged: {0}")]
    Damaged(object::Error),
    #[error("this executable is for {0}; expected one for x86-64")]
    WrongMachine(String),
    #[error("this executable is for another system than Linux (its OS ABI is {0})")]
    WrongSystem(u8),
    #[error("this is a shared library, with no entry point; expected an executable")]
    NoEntry,
    #[error("the executable has no segment to load")]
    NoSegments,
    #[error("the executable is damaged: segment {0} {1}")]
    Segment(usize, &'static str),
    #[error("the executable is damaged: the name of its interpreter is not an absolute path")]
    BadInterpreter,
}

impl From<ElfError> for LoadError {
    fn from(error: ElfError) -> Self {
        Self::Malformed(alloc::format!("{error}"))
    }
}

/// Whether this is an ELF file, for any machine, that is an executable or a shared library.
pub fn is_linked(bytes: &[u8]) -> bool {
    bytes.starts_with(&elf::ELFMAG) && matches!(bytes.get(16..18), Some([2 | 3, 0]))
}

/// A linked file for x86-64. Each segment lies within the file, and within a guest's address space.
pub struct Executable<'a> {
    bytes: &'a [u8],
    header: &'a FileHeader64<LE>,
    segments: &'a [ProgramHeader64<LE>],
    /// The pages that its segments cover, at the addresses that it was linked for.
    pub span: Range<GuestAddr>,
}

impl<'a> Executable<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ElfError> {
        if FileKind::parse(bytes) == Ok(FileKind::Elf32) {
            return Err(wrong_machine(bytes));
        }
        let header = FileHeader64::<LE>::parse(bytes).map_err(ElfError::Damaged)?;
        if header.e_machine(LE) != elf::EM_X86_64 {
            return Err(wrong_machine(bytes));
        }
        if ![elf::ELFOSABI_SYSV, elf::ELFOSABI_GNU].contains(&header.e_ident.os_abi) {
            return Err(ElfError::WrongSystem(bytes[7]));
        }
        let segments = header.program_headers(LE, bytes);
        let segments = segments.map_err(ElfError::Damaged)?;
        Ok(Self {
            span: span_of(segments, bytes)?,
            bytes,
            header,
            segments,
        })
    }

    pub fn is_position_independent(&self) -> bool {
        self.header.e_type(LE) == elf::ET_DYN
    }

    pub fn entry(&self) -> Result<u64, ElfError> {
        let entry = Some(self.header.e_entry(LE));
        entry.filter(|&it| it != 0).ok_or(ElfError::NoEntry)
    }

    fn loaded(&self) -> impl Iterator<Item = &'a ProgramHeader64<LE>> + use<'a> {
        self.segments.iter().filter(|it| is_loaded(it))
    }

    /// The path of the dynamic linker, if it needs one.
    pub fn interpreter(&self) -> Result<Option<&'a str>, ElfError> {
        for segment in self.segments {
            let name = segment.interpreter(LE, self.bytes);
            if let Some(name) = name.map_err(ElfError::Damaged)? {
                let path = str::from_utf8(name).ok().filter(|it| it.starts_with('/'));
                return path.map(Some).ok_or(ElfError::BadInterpreter);
            }
        }
        Ok(None)
    }

    pub fn stack_protection(&self) -> Protection {
        let is_executable = |it: &ProgramHeader64<LE>| {
            it.p_type(LE) == elf::PT_GNU_STACK && it.p_flags(LE).contains(elf::PF_X)
        };
        Protection::readable(true, self.segments.iter().any(is_executable))
    }

    /// The address that the byte at `offset` in the file was linked for.
    pub fn address_of(&self, offset: u64) -> Option<u64> {
        self.loaded().find_map(|segment| {
            let (start, size) = segment.file_range(LE);
            let distance = offset.checked_sub(start).filter(|&it| it < size)?;
            Some(segment.p_vaddr(LE) + distance)
        })
    }

    /// The address of the table of segments, and their count.
    pub fn headers(&self) -> (u64, u64) {
        let address = self.address_of(self.header.e_phoff(LE));
        (address.unwrap_or(0), self.segments.len() as u64)
    }

    /// The addresses and the offset in the file of each segment of code.
    pub fn code(&self, bias: u64) -> impl Iterator<Item = (Range<GuestAddr>, u64)> + use<'a> {
        let code = self
            .loaded()
            .filter(|it| it.p_flags(LE).contains(elf::PF_X));
        code.map(move |segment| {
            let start = GuestAddr(segment.p_vaddr(LE)) + bias;
            (start..start + segment.p_filesz(LE), segment.p_offset(LE))
        })
    }

    /// Maps it `bias` bytes above the addresses that it was linked for.
    pub fn map(&self, bias: u64, machine: &mut Machine) -> Result<(), LoadError> {
        for (index, segment) in self.segments.iter().enumerate() {
            if !is_loaded(segment) {
                continue;
            }
            let start = GuestAddr(segment.p_vaddr(LE)) + bias;
            let pages = pages_of(start, segment.p_memsz(LE)).filter(|it| it.start >= LOWEST);
            let pages = pages.ok_or(ElfError::Segment(index, OUT_OF_REACH))?;
            let flags = segment.p_flags(LE);
            let protection =
                Protection::readable(flags.contains(elf::PF_W), flags.contains(elf::PF_X));
            // Linux maps whole pages of the file, and a segment may share its first with the last one.
            let (offset, size) = segment.file_range(LE);
            let lead = (start.0 % PAGE_SIZE).min(offset);
            let contents = &self.bytes[(offset - lead) as usize..(offset + size) as usize];
            machine.map_pages(pages, protection)?;
            machine.initialise(GuestAddr(start.0 - lead), contents)?;
        }
        Ok(())
    }
}

const OUT_OF_REACH: &str = "lies outside a guest's address space";

fn is_loaded(segment: &ProgramHeader64<LE>) -> bool {
    segment.p_type(LE) == elf::PT_LOAD && segment.p_memsz(LE) > 0
}

fn span_of(segments: &[ProgramHeader64<LE>], bytes: &[u8]) -> Result<Range<GuestAddr>, ElfError> {
    let mut span: Option<Range<GuestAddr>> = None;
    for (index, segment) in segments.iter().enumerate().filter(|(_, it)| is_loaded(it)) {
        let (offset, size) = segment.file_range(LE);
        if offset.saturating_add(size) > bytes.len() as u64 {
            return Err(ElfError::Segment(index, "runs past the end of the file"));
        }
        if size > segment.p_memsz(LE) {
            return Err(ElfError::Segment(index, "has more contents than room"));
        }
        let pages = pages_of(GuestAddr(segment.p_vaddr(LE)), segment.p_memsz(LE));
        let pages = pages.ok_or(ElfError::Segment(index, OUT_OF_REACH))?;
        span = Some(match span {
            Some(span) if segment.p_vaddr(LE) + PAGE_SIZE <= span.end.0 => {
                return Err(ElfError::Segment(index, "overlaps an earlier one"));
            }
            Some(span) => span.start.min(pages.start)..pages.end,
            None => pages,
        });
    }
    span.ok_or(ElfError::NoSegments)
}

fn wrong_machine(bytes: &[u8]) -> ElfError {
    match object::File::parse(bytes) {
        Ok(file) => ElfError::WrongMachine(alloc::format!("{:?}", file.architecture())),
        Err(error) => ElfError::Damaged(error),
    }
}
