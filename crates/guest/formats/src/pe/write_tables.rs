//! Lays out the tables of a new image as one run of bytes.

use alloc::vec::Vec;
use core::ops::Range;

use super::{Directory, Relocation, ThreadData, Width};

/// What the tables of a new image say.
#[derive(Clone, Debug, Default)]
pub struct Tables<'a> {
    /// The name by which other images import from it.
    pub name: &'a str,
    /// Each export's name and RVA. There are at most 65,535.
    pub exports: Vec<(&'a str, u32)>,
    /// Each import's library and name.
    pub imports: Vec<(&'a str, &'a str)>,
    /// Its base relocations.
    pub relocations: Vec<Relocation>,
    /// Its thread-local data.
    pub thread_data: Option<ThreadData>,
}

/// Tables, ready to be copied to the RVA that they were encoded for.
#[derive(Clone, Debug, Default)]
pub struct EncodedTables {
    /// The tables and their names.
    pub bytes: Vec<u8>,
    /// Where each table is, for [`super::Image::directories`].
    pub directories: [Range<u32>; 16],
    /// The RVA of each import's slot, in the order of [`Tables::imports`].
    pub import_slots: Vec<u32>,
    start: u32,
}

impl Tables<'_> {
    /// Encodes the tables to lie at `rva`, which is a multiple of 8.
    pub fn encode(&self, rva: u32, width: Width) -> EncodedTables {
        let mut out = EncodedTables {
            start: rva,
            ..EncodedTables::default()
        };
        if !self.imports.is_empty() {
            out.imports(&self.imports, width);
        }
        if !self.exports.is_empty() {
            out.exports(self.name, self.exports.clone());
        }
        if let Some(ThreadData { template, size }) = &self.thread_data {
            let table = out.words([template.start, template.end, 0, 0, *size, 0]);
            out.end_table(Directory::ThreadData, table);
        }
        if !self.relocations.is_empty() {
            out.relocations(self.relocations.clone());
        }
        out
    }
}

impl EncodedTables {
    fn imports(&mut self, imports: &[(&str, &str)], width: Width) {
        let mut descriptors = Vec::new();
        // Neighbours from one library share a descriptor.
        for run in imports.chunk_by(|one, other| one.0 == other.0) {
            let library = self.name(&[], run[0].0);
            let names = run.iter().map(|(_, name)| self.name(&[0, 0], name));
            let names: Vec<u32> = names.chain([0]).collect();
            let lookup = self.pointers(&names, width);
            let slots = self.pointers(&names, width);
            let slot = |index| slots + index as u32 * width.bytes();
            self.import_slots.extend((0..run.len()).map(slot));
            descriptors.extend([lookup, 0, 0, library, slots]);
        }
        let table = self.words(descriptors.into_iter().chain([0; 5]));
        self.end_table(Directory::Imports, table);
    }

    fn exports(&mut self, library: &str, mut exports: Vec<(&str, u32)>) {
        // Loaders search the names by halving.
        exports.sort_unstable();
        let library = self.name(&[], library);
        let names = exports.iter().map(|(name, _)| self.name(&[], name));
        let names: Vec<u32> = names.collect();
        let names = self.words(names);
        let addresses = self.words(exports.iter().map(|&(_, rva)| rva));
        let count = exports.len() as u32;
        let indices = self.align(2);
        let index_bytes = (0..count as u16).flat_map(u16::to_le_bytes);
        self.bytes.extend(index_bytes);
        let table = self.words([0, 0, 0, library, 1, count, count, addresses, names, indices]);
        self.end_table(Directory::Exports, table);
    }

    fn relocations(&mut self, mut relocations: Vec<Relocation>) {
        relocations.sort_by_key(|relocation| relocation.rva);
        let table = self.align(4);
        for page in relocations.chunk_by(|one, other| one.rva >> 12 == other.rva >> 12) {
            let size = (8 + 2 * page.len() as u32).next_multiple_of(4);
            self.words([page[0].rva & !0xFFF, size]);
            for Relocation { rva, kind } in page {
                let entry = (*kind as u16) << 12 | *rva as u16 & 0xFFF;
                self.bytes.extend(entry.to_le_bytes());
            }
        }
        self.align(4);
        self.end_table(Directory::Relocations, table);
    }

    fn end_table(&mut self, directory: Directory, start: u32) {
        self.directories[directory as usize] = start..self.align(1);
    }

    /// Pads to a multiple of `alignment`, and gives the RVA reached.
    fn align(&mut self, alignment: usize) -> u32 {
        let length = self.bytes.len().next_multiple_of(alignment);
        self.bytes.resize(length, 0);
        self.start + length as u32
    }

    fn name(&mut self, hint: &[u8], name: &str) -> u32 {
        let rva = self.align(2);
        self.bytes.extend([hint, name.as_bytes(), &[0]].concat());
        rva
    }

    fn words(&mut self, words: impl IntoIterator<Item = u32>) -> u32 {
        let rva = self.align(4);
        let bytes = words.into_iter().flat_map(u32::to_le_bytes);
        self.bytes.extend(bytes);
        rva
    }

    fn pointers(&mut self, rvas: &[u32], width: Width) -> u32 {
        let start = self.align(8);
        for &rva in rvas {
            let pointer = u64::from(rva).to_le_bytes();
            self.bytes.extend(&pointer[..width.bytes() as usize]);
        }
        start
    }
}
