//! Writes one glob.
//!
//! A pointer's length depends on distances that depend on lengths. The glob is therefore written
//! over and over with the places that the last attempt found. Fields only grow, so this settles.

use alloc::{collections::BTreeMap, vec::Vec};

use super::{EnvironmentId, MAGIC, Metadata, PointerWidth, tag};
use crate::vli;

/// Encodes `metadata` as a glob, to be placed at a multiple of eight.
///
/// The functions' entries fill its one PtrsMeta block, in order, from offset 16.
pub fn write(metadata: &Metadata, width: PointerWidth) -> Vec<u8> {
    let mut writer = Writer::default();
    loop {
        let previous = core::mem::take(&mut writer.output);
        writer.glob(metadata, width);
        if writer.output == previous {
            return previous;
        }
    }
}

/// Something whose offset a field depends on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Label<'a> {
    Text(&'a str),
    Entry(usize),
    Variable(usize),
    Environment(usize),
}

#[derive(Default)]
struct Writer<'a> {
    output: Vec<u8>,
    /// The offset of each label in this attempt so far.
    found: BTreeMap<Label<'a>, usize>,
    /// The offset of each label in the last attempt.
    places: BTreeMap<Label<'a>, usize>,
    /// The greatest length that each field has had.
    lengths: Vec<usize>,
    next_field: usize,
    /// The size of each block in the last attempt, by the number of its size field.
    sizes: BTreeMap<usize, usize>,
}

impl<'a> Writer<'a> {
    fn glob(&mut self, metadata: &'a Metadata, width: PointerWidth) {
        self.next_field = 0;
        self.output.extend(MAGIC);
        self.entries(metadata, width);
        self.strings(metadata);
        for (index, variable) in metadata.variables.iter().enumerate() {
            self.mark(Label::Variable(index));
            self.block(tag::VARIABLE, |writer| {
                writer.field(variable.flags);
                writer.pointer(Label::Text(&variable.name));
                writer.pointer(Label::Text(&variable.signature));
            });
        }
        for (index, environment) in metadata.environments.iter().enumerate() {
            self.mark(Label::Environment(index));
            self.block(tag::ENVIRONMENT, |writer| {
                writer.field(environment.flags);
                writer.environment_pointer(environment.next);
                for variable in &environment.variables {
                    writer.pointer(Label::Variable(variable.0));
                }
                writer.field(0);
            });
        }
        for (index, function) in metadata.functions.iter().enumerate() {
            self.block(tag::FUNCTION, |writer| {
                writer.pointer(Label::Entry(index));
                writer.field(function.flags);
                writer.pointer(Label::Text(&function.name));
                writer.pointer(Label::Text(&function.signature));
                writer.environment_pointer(function.locals);
                writer.environment_pointer(function.arguments);
            });
        }
        self.block(tag::NULL, |_| {});
        self.places = core::mem::take(&mut self.found);
    }

    /// Writes the PtrsMeta block. It comes first with a header of fixed length, so that an
    /// assembler knows where to put its relocations.
    fn entries(&mut self, metadata: &Metadata, width: PointerWidth) {
        let size = 1 + metadata.functions.len() * width as usize;
        vli::write_unsigned(&mut self.output, tag::POINTERS);
        vli::write_padded(&mut self.output, size as u128, 6);
        vli::write_unsigned(&mut self.output, 0);
        for (index, function) in metadata.functions.iter().enumerate() {
            self.mark(Label::Entry(index));
            let pointer = function.entry.to_le_bytes();
            self.output.extend(&pointer[..width as usize]);
        }
    }

    fn strings(&mut self, metadata: &'a Metadata) {
        let (variables, functions) = (metadata.variables.iter(), metadata.functions.iter());
        let texts = variables
            .flat_map(|variable| [&variable.name, &variable.signature])
            .chain(functions.flat_map(|function| [&function.name, &function.signature]));
        self.block(tag::STRINGS, |writer| {
            for text in texts {
                if !writer.found.contains_key(&Label::Text(text)) {
                    writer.mark(Label::Text(text));
                    writer.output.extend(text.bytes().chain([0]));
                }
            }
        });
    }

    fn block(&mut self, tag: u128, write_payload: impl FnOnce(&mut Self)) {
        self.field(tag);
        let size_field = self.next_field;
        self.field(self.sizes.get(&size_field).map_or(0, |&size| size as u128));
        let start = self.output.len();
        write_payload(self);
        self.sizes.insert(size_field, self.output.len() - start);
    }

    fn mark(&mut self, label: Label<'a>) {
        self.found.insert(label, self.output.len());
    }

    fn environment_pointer(&mut self, target: Option<EnvironmentId>) {
        match target {
            Some(EnvironmentId(index)) => self.pointer(Label::Environment(index)),
            None => self.field(0),
        }
    }

    fn pointer(&mut self, target: Label<'a>) {
        let here = self.output.len();
        let place = self.found.get(&target).or(self.places.get(&target));
        let distance = *place.unwrap_or(&here) as i128 - here as i128;
        self.field(vli::fold_sign(distance));
    }

    fn field(&mut self, value: u128) {
        if self.next_field == self.lengths.len() {
            self.lengths.push(1);
        }
        let length = &mut self.lengths[self.next_field];
        *length = vli::length_of(value).max(*length);
        vli::write_padded(&mut self.output, value, *length);
        self.next_field += 1;
    }
}
