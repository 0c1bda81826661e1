//! What the assembler has made, and the PE image round it.

use alloc::vec;
use alloc::vec::Vec;

use xukut_formats::pe::{
    EncodedTables, HEADER_SIZE, Image, Packing, Relocation, RelocationKind, Section, Tables, Width,
};
use xukut_guest::PAGE_SIZE;

use super::parse::Part;

/// Where BGBCC puts its executables too.
pub const BASE: u64 = 0x0110_0000;
/// The library that every import is said to come from. The loader goes by names alone.
const LIBRARY: &str = "host";

pub struct Output<'text> {
    pub part: Part,
    text: Vec<u8>,
    data: Vec<u8>,
    pub exports: Vec<(&'text str, u32)>,
    pub imports: Vec<&'text str>,
    /// The RVAs of the words that hold addresses.
    pub pointers: Vec<u32>,
}

/// The RVAs of the parts. Each has pages to itself, so that no code is writable.
#[derive(Clone, PartialEq, Eq)]
pub struct Layout {
    data: u32,
    slots: Vec<u32>,
}

impl Layout {
    pub fn start(&self, part: Part) -> u32 {
        if part == Part::Text {
            HEADER_SIZE
        } else {
            self.data
        }
    }

    pub fn slot(&self, import: usize) -> u64 {
        BASE + u64::from(self.slots.get(import).copied().unwrap_or(0))
    }
}

fn page_after(start: u32, bytes: &[u8]) -> u32 {
    (start + bytes.len() as u32).next_multiple_of(PAGE_SIZE as u32)
}

impl Default for Output<'_> {
    fn default() -> Self {
        Self {
            part: Part::Text,
            text: vec![],
            data: vec![],
            exports: vec![],
            imports: vec![],
            pointers: vec![],
        }
    }
}

impl Output<'_> {
    /// The current part.
    pub fn bytes(&mut self) -> &mut Vec<u8> {
        if self.part == Part::Text {
            &mut self.text
        } else {
            &mut self.data
        }
    }

    pub fn pad(&mut self, count: usize) {
        self.bytes().extend(core::iter::repeat_n(0, count));
    }

    fn tables_start(&self) -> u32 {
        page_after(page_after(HEADER_SIZE, &self.text), &self.data)
    }

    fn tables(&self) -> EncodedTables {
        let tables = Tables {
            name: "program",
            exports: self.exports.clone(),
            imports: self.imports.iter().map(|&name| (LIBRARY, name)).collect(),
            relocations: self
                .pointers
                .iter()
                .map(|&rva| Relocation {
                    rva,
                    kind: RelocationKind::Absolute64,
                })
                .collect(),
            thread_data: None,
        };
        tables.encode(self.tables_start(), Width::Bits64)
    }

    pub fn layout(&self) -> Layout {
        Layout {
            data: page_after(HEADER_SIZE, &self.text),
            slots: self.tables().import_slots,
        }
    }

    pub fn into_file(self) -> Vec<u8> {
        let (tables, mut bytes, mut sections) = (self.tables(), Vec::new(), Vec::new());
        for (name, start, contents, flags) in [
            (
                ".text",
                HEADER_SIZE,
                &self.text,
                Section::CODE | Section::EXECUTE,
            ),
            (
                ".data",
                self.layout().data,
                &self.data,
                Section::DATA | Section::WRITE,
            ),
            (".rdata", self.tables_start(), &tables.bytes, Section::DATA),
        ] {
            bytes.resize(start as usize, 0);
            bytes.extend(contents);
            let section = Section {
                name: name.into(),
                range: start..bytes.len() as u32,
                flags: flags | Section::READ,
            };
            sections.extend(Some(section).filter(|_| !contents.is_empty()));
        }
        let entry = self
            .exports
            .iter()
            .find(|(name, _)| *name == "main")
            .map_or(0, |(_, rva)| *rva);
        let (machine, directories) = (crate::MACHINE, tables.directories);
        Image {
            machine,
            width: Width::Bits64,
            packing: Packing::Stored,
            base: BASE,
            entry,
            sections,
            directories,
            bytes,
        }
        .to_file()
    }
}
