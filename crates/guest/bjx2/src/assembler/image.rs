//! What the assembler has made, and the file round it.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_formats::assembly::PADDING_LIMIT;
use xukut_formats::pe::{
    Directory, EncodedTables, HEADER_SIZE, Image, Packing, Relocation, Section, Tables, ThreadData,
    Width,
};
use xukut_guest::PAGE_SIZE;

use super::parse::{Part, Setting};

/// The largest `.bss`.
const ZEROS_LIMIT: usize = 128 << 20;
/// Where BGBCC puts its executables too.
const BASE: u64 = 0x0110_0000;
const ENTRIES: [&str; 2] = ["_start", "main"];

/// The settings that a source has anywhere in it.
#[derive(Clone, Default)]
pub struct Format(pub Vec<Setting>);

impl Format {
    pub fn has(&self, setting: Setting) -> bool {
        self.0.contains(&setting)
    }

    pub fn base(&self) -> u64 {
        if self.has(Setting::Rom) { 0 } else { BASE }
    }

    pub fn width(&self) -> Width {
        if self.has(Setting::Narrow) {
            Width::Bits32
        } else {
            Width::Bits64
        }
    }
}

pub struct Output<'text> {
    pub format: Format,
    pub part: Part,
    parts: [Vec<u8>; Part::ALL.len()],
    /// The size of `.bss`, which has no bytes.
    zeros: usize,
    pub exports: Vec<(String, u32)>,
    /// Each one's library and name.
    pub imports: Vec<(&'text str, &'text str)>,
    pub relocations: Vec<Relocation>,
}

/// The RVAs of the parts. Code and variables have pages to themselves, so that no code is writable.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Layout {
    parts: [Range<u32>; Part::ALL.len()],
    tables: u32,
    slots: Vec<u32>,
}

impl Layout {
    pub fn start(&self, part: Part) -> u32 {
        self.parts[part as usize].start
    }

    pub fn slot(&self, import: usize) -> u32 {
        self.slots.get(import).copied().unwrap_or(0)
    }
}

impl<'text> Output<'text> {
    pub fn new(format: &Format) -> Self {
        let mut parts = <[Vec<u8>; Part::ALL.len()]>::default();
        // A data region starts with its own address, and an offset of zero never means a variable.
        parts[Part::Data as usize].resize(if format.has(Setting::Pbo) { 8 } else { 0 }, 0);
        parts[Part::Thread as usize].resize(8, 0);
        Self {
            format: format.clone(),
            part: Part::Text,
            parts,
            zeros: 0,
            exports: Vec::new(),
            imports: Vec::new(),
            relocations: Vec::new(),
        }
    }

    /// The current part.
    pub fn bytes(&mut self) -> &mut Vec<u8> {
        &mut self.parts[self.part as usize]
    }

    /// That of the current part.
    pub fn size(&self) -> usize {
        if self.part == Part::Zeros {
            self.zeros
        } else {
            self.parts[self.part as usize].len()
        }
    }

    /// Adds zeros. It fails with the limit that they would take the part past.
    pub fn pad(&mut self, count: usize) -> Result<(), usize> {
        let size = self.size().saturating_add(count);
        match self.part {
            Part::Zeros => {
                self.zeros = Some(size)
                    .filter(|&size| size <= ZEROS_LIMIT)
                    .ok_or(ZEROS_LIMIT)?
            }
            _ if size > PADDING_LIMIT.max(self.size() + PAGE_SIZE as usize) => {
                return Err(PADDING_LIMIT);
            }
            _ => self.bytes().resize(size, 0),
        }
        Ok(())
    }

    fn contents(&self, part: Part) -> &[u8] {
        match &self.parts[part as usize][..] {
            unused if part == Part::Thread && unused.len() == 8 => &[],
            bytes => bytes,
        }
    }

    fn tables(&self, layout: &Layout) -> EncodedTables {
        let template = layout.parts[Part::Thread as usize].clone();
        let tables = Tables {
            name: "program",
            exports: self
                .exports
                .iter()
                .map(|(name, rva)| (name.as_str(), *rva))
                .collect(),
            imports: self.imports.clone(),
            relocations: self.relocations.clone(),
            thread_data: (!template.is_empty()).then(|| ThreadData {
                size: template.len() as u32,
                template,
            }),
        };
        match self.format.has(Setting::Rom) {
            true => EncodedTables::default(),
            false => tables.encode(layout.tables, self.format.width()),
        }
    }

    pub fn layout(&self) -> Layout {
        let is_rom = self.format.has(Setting::Rom);
        let (mut layout, mut end) = (Layout::default(), if is_rom { 0 } else { HEADER_SIZE });
        for part in Part::ALL {
            if part == Part::Data {
                layout.tables = end.next_multiple_of(16);
                let tables = self.tables(&layout);
                (end, layout.slots) = (
                    layout.tables + tables.bytes.len() as u32,
                    tables.import_slots,
                );
            }
            let has_own_page = matches!(part, Part::Constants | Part::Data) && !is_rom;
            let start = end.next_multiple_of(if has_own_page { PAGE_SIZE as u32 } else { 16 });
            let size = if part == Part::Zeros {
                self.zeros
            } else {
                self.contents(part).len()
            };
            end = start + size as u32;
            layout.parts[part as usize] = start..end;
        }
        layout
    }

    fn sections(&self, layout: &Layout, tables: &EncodedTables) -> Vec<Section> {
        let global = if self.format.has(Setting::Pbo) {
            Section::GLOBAL
        } else {
            0
        };
        let range = |part: Part| layout.parts[part as usize].clone();
        let sections = [
            (".text", range(Part::Text), Section::CODE | Section::EXECUTE),
            (".rodata", range(Part::Constants), Section::DATA),
            (".tlsvar", range(Part::Thread), Section::DATA),
            (
                ".rdata",
                layout.tables..layout.tables + tables.bytes.len() as u32,
                Section::DATA,
            ),
            (
                ".data",
                range(Part::Data),
                Section::DATA | Section::WRITE | global,
            ),
            (
                ".bss",
                range(Part::Zeros),
                Section::ZEROED | Section::WRITE | global,
            ),
        ];
        let used = sections
            .into_iter()
            .filter(|(_, range, _)| !range.is_empty());
        used.map(|(name, range, flags)| Section {
            name: name.into(),
            range,
            flags: flags | Section::READ,
        })
        .collect()
    }

    pub fn into_file(self) -> Vec<u8> {
        let layout = self.layout();
        let (tables, mut bytes) = (self.tables(&layout), Vec::new());
        let stored = Part::ALL.into_iter().filter(|&part| part != Part::Zeros);
        let stored = stored.map(|part| (layout.start(part) as usize, self.contents(part)));
        for (start, contents) in stored
            .chain([(layout.tables as usize, &tables.bytes[..])])
            .filter(|(_, contents)| !contents.is_empty())
        {
            bytes.resize(bytes.len().max(start + contents.len()), 0);
            bytes[start..][..contents.len()].copy_from_slice(contents);
        }
        if self.format.has(Setting::Rom) {
            return bytes;
        }
        let mut directories = tables.directories.clone();
        if self.format.has(Setting::Pbo) {
            directories[Directory::GlobalData as usize] =
                layout.start(Part::Data)..layout.parts[Part::Zeros as usize].end;
        }
        let entry = ENTRIES
            .iter()
            .find_map(|entry| self.exports.iter().find(|(name, _)| name == entry));
        bytes.resize(bytes.len().max(HEADER_SIZE as usize), 0);
        let image = Image {
            machine: crate::MACHINE,
            width: self.format.width(),
            packing: if self.format.has(Setting::Packed) {
                Packing::Lz4
            } else {
                Packing::Stored
            },
            base: BASE,
            entry: entry.map_or(0, |(_, rva)| *rva),
            sections: self.sections(&layout, &tables),
            directories,
            bytes,
        };
        image.to_file()
    }
}
