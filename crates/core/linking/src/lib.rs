//! What the two linkers share: finding the sections that take memory, and giving them places.
//!
//! One linker is for aarch64 objects, in `native`, and the other for guests' objects, in `formats`.
//! Nothing here trusts a size or an alignment in the file.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

use alloc::vec::Vec;
use core::ops::Range;

use object::{File, Object, ObjectSection, Relocation, SectionFlags, SectionKind, elf, pe};

/// Sections that only an unwinder reads. Nothing that we load has one.
const UNWINDING_SECTIONS: [&str; 3] = [".eh_frame", ".pdata", ".xdata"];

/// What a program may do with some memory besides reading it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Access {
    /// It may store there.
    pub write: bool,
    /// It may jump there.
    pub execute: bool,
}

/// A section of an ELF or COFF file that takes memory.
#[derive(Debug)]
pub struct Section<'file> {
    /// Its number in the file.
    pub index: usize,
    /// Its name.
    pub name: &'file str,
    /// What the program may do there.
    pub access: Access,
    /// Whether it holds thread-local variables.
    pub is_thread_local: bool,
    /// The address that the file gives it, which is zero in an object.
    pub address: u64,
    /// At least 1.
    pub alignment: u64,
    /// Its size in memory, which is at least that of its bytes.
    pub size: u64,
    /// Empty if the section is all zeros.
    pub bytes: &'file [u8],
    /// Each relocation, after its offset in the section.
    pub relocations: Vec<(u64, Relocation)>,
}

impl<'file> Section<'file> {
    /// The sections of `file` that take memory, in the file's order. Those that are named in
    /// `also` are given read-only memory even if they ask for none.
    pub fn all(file: &File<'file>, also: &[&str]) -> object::Result<Vec<Self>> {
        let mut sections = Vec::new();
        for section in file.sections() {
            let name = section.name()?;
            let is_wanted = !UNWINDING_SECTIONS.contains(&name);
            let least = also.contains(&name).then(Access::default);
            let Some(access) = access(section.flags()).or(least).filter(|_| is_wanted) else {
                continue;
            };
            let bytes = section.data()?;
            sections.push(Self {
                index: section.index().0,
                name,
                access,
                is_thread_local: is_thread_local(&section, name),
                address: section.address(),
                alignment: section.align().max(1),
                size: section.size().max(bytes.len() as u64),
                bytes,
                relocations: section.relocations().collect(),
            });
        }
        Ok(sections)
    }
}

fn is_thread_local(section: &object::Section, name: &str) -> bool {
    match section.flags() {
        SectionFlags::Elf { sh_flags, .. } => sh_flags.contains(elf::SHF_TLS),
        _ => section.kind() == SectionKind::Tls || name == ".tls$",
    }
}

/// The access that a section asks for, if it takes memory at all.
fn access(flags: SectionFlags) -> Option<Access> {
    match flags {
        SectionFlags::Elf { sh_flags, .. } => sh_flags.contains(elf::SHF_ALLOC).then_some(Access {
            write: sh_flags.contains(elf::SHF_WRITE),
            execute: sh_flags.contains(elf::SHF_EXECINSTR),
        }),
        SectionFlags::Coff { characteristics } => {
            let unloaded =
                pe::IMAGE_SCN_MEM_DISCARDABLE | pe::IMAGE_SCN_LNK_REMOVE | pe::IMAGE_SCN_LNK_INFO;
            (!characteristics.intersects(unloaded)).then_some(Access {
                write: characteristics.contains(pe::IMAGE_SCN_MEM_WRITE),
                execute: characteristics.contains(pe::IMAGE_SCN_MEM_EXECUTE),
            })
        }
        _ => None,
    }
}

/// Deals out addresses in rising order, from a range that it never leaves.
#[derive(Clone, Debug)]
pub struct Placer {
    free: Range<u64>,
}

impl Placer {
    /// A placer for these addresses.
    pub fn new(free: Range<u64>) -> Self {
        Self { free }
    }

    /// The lowest address that has not been dealt out.
    pub fn first_free(&self) -> u64 {
        self.free.start
    }

    /// The address for `size` bytes, or `None` if they do not fit.
    pub fn place(&mut self, size: u64, alignment: u64) -> Option<u64> {
        let start = self.free.start.checked_next_multiple_of(alignment)?;
        self.free.start = start
            .checked_add(size)
            .filter(|&end| end <= self.free.end)?;
        Some(start)
    }

    /// Leaves the addresses below `address` unused.
    pub fn skip_to(&mut self, address: u64) {
        self.free.start = self.free.start.max(address);
    }
}
