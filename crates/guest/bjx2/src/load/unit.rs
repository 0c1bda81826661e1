//! One image, and its place in the machine.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_formats::pe::{Directory, Image, Section, Width};
use xukut_guest::{GuestAddr, LoadError, Machine, PAGE_SIZE, Protection};

use super::{assembled, malformed};
use crate::tasks::{Module, Template};
use crate::{MACHINE, NARROW_MACHINE};

/// The other machine numbers that BGBCC writes.
const LEFT_OUT: [(u16, &str); 4] = [
    (0xB265, "the XG2 encoding"),
    (0xB250, "the XG2RV encoding"),
    (0xB296, "96-bit addressing"),
    (0xB297, "XG2 with 96-bit addressing"),
];

pub struct Unit {
    pub path: String,
    /// What other images call it, if it is a library.
    pub name: Option<String>,
    pub file: Image,
    pub base: GuestAddr,
}

/// Those of x86, x86-64 and aarch64.
const WINDOWS_MACHINES: [u16; 3] = [0x14C, 0x8664, 0xAA64];

fn check_machine(file: &Image) -> Result<(), LoadError> {
    let number = file.machine;
    let problem = match LEFT_OUT.iter().find(|(known, _)| *known == number) {
        _ if number == MACHINE || (number, file.width) == (NARROW_MACHINE, Width::Bits32) => {
            return Ok(());
        }
        Some((_, name)) => format!("is for {name}, which is left out"),
        None if WINDOWS_MACHINES.contains(&number) => {
            format!("is not BJX2's Baseline, {MACHINE:#06x}: this is a program for Windows or UEFI")
        }
        None => format!("is not BJX2's Baseline, {MACHINE:#06x}"),
    };
    Err(malformed(format!(
        "the header's machine, {number:#06x}, {problem}"
    )))
}

/// The rights of each page from `lead` bytes before the image. A page has those of all its sections.
fn protections(file: &Image, lead: u64) -> Vec<Protection> {
    let page = |rva: u32| (lead + u64::from(rva)) / PAGE_SIZE;
    let protection = |index: u64| {
        let within = |section: &&Section| {
            !section.range.is_empty()
                && (page(section.range.start)..=page(section.range.end - 1)).contains(&index)
        };
        let any = |flags| {
            file.sections
                .iter()
                .filter(within)
                .any(|section| section.has(flags))
        };
        match (
            any(Section::WRITE | Section::ZEROED),
            any(Section::EXECUTE | Section::CODE),
        ) {
            (false, false) => Protection::Read,
            (true, false) => Protection::ReadWrite,
            (false, true) => Protection::ReadExecute,
            (true, true) => Protection::ReadWriteExecute,
        }
    };
    (0..=page(file.memory_size())).map(protection).collect()
}

/// Maps zeros for the image, at its own base if that is free, and gives the base.
fn map(file: &Image, machine: &mut Machine) -> Result<GuestAddr, LoadError> {
    let lead = file.base % PAGE_SIZE;
    let pages = protections(file, lead);
    let (wanted, size) = (GuestAddr(file.base - lead), PAGE_SIZE * pages.len() as u64);
    // The page at zero stays empty, so that a null pointer faults.
    let first = match wanted.0 != 0 && machine.map(wanted, size, Protection::Read).is_ok() {
        true => wanted,
        false => machine.allocate(size, Protection::Read)?,
    };
    machine.unmap(first);
    let mut start = first;
    for run in pages.chunk_by(PartialEq::eq) {
        machine.map(start, PAGE_SIZE * run.len() as u64, run[0])?;
        start = start + PAGE_SIZE * run.len() as u64;
    }
    Ok(first + lead)
}

impl Unit {
    pub fn new(
        path: &str,
        name: Option<&str>,
        bytes: &[u8],
        machine: &mut Machine,
    ) -> Result<Self, LoadError> {
        let file = Image::parse(&assembled(path, bytes)?).map_err(malformed)?;
        check_machine(&file)?;
        let base = map(&file, machine)?;
        Ok(Self {
            path: path.into(),
            name: name.map(String::from),
            file,
            base,
        })
    }

    pub fn address(&self, rva: u32) -> GuestAddr {
        self.base + rva.into()
    }

    /// Whoever loads the executable names that in any error, but knows nothing of its libraries.
    pub fn blame(&self, error: LoadError) -> LoadError {
        match self.name {
            Some(_) => malformed(format!("{}: {error}", self.path)),
            None => error,
        }
    }

    /// The first `stored` bytes of `range` are in the image.
    fn template(&self, range: Range<u32>, stored: usize, pointers: &[u32]) -> Template {
        let bytes: Vec<u8> = self
            .file
            .bytes
            .iter()
            .skip(range.start as usize)
            .take(stored)
            .copied()
            .collect();
        let offsets = pointers
            .iter()
            .filter_map(|rva| rva.checked_sub(range.start))
            .map(|offset| offset as usize);
        Template {
            pointers: offsets.filter(|&offset| offset < bytes.len()).collect(),
            range: self.address(range.start)..self.address(range.end),
            bytes,
        }
    }

    /// Copies it in with its imports' slots filled. `pointers` are the RVAs of its addresses.
    pub fn install(
        &mut self,
        machine: &mut Machine,
        bindings: &[(u32, GuestAddr)],
        pointers: &[u32],
        locals_offset: u64,
    ) -> Result<Module, LoadError> {
        let size = self.file.width.bytes() as usize;
        for &(slot, target) in bindings {
            self.file.bytes[slot as usize..][..size]
                .copy_from_slice(&target.0.to_le_bytes()[..size]);
        }
        machine.initialise(self.base, &self.file.bytes)?;
        let data = self.file.directory(Directory::GlobalData);
        let locals = self.file.thread_data().map_err(malformed)?.map(|locals| {
            let start = locals.template.start;
            self.template(
                start..start.saturating_add(locals.size),
                locals.template.len(),
                pointers,
            )
        });
        Ok(Module {
            globals: self.template(data.clone(), data.len(), pointers),
            locals: locals.unwrap_or_default(),
            locals_offset,
        })
    }
}
