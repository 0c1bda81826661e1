//! The XFrame functions of a guest, and their thunks.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_formats::metadata::{self, EnvironmentId, Metadata, PointerWidth, Variable};
use xukut_formats::relocatable::{Image, PlacedSection};
use xukut_formats::signature::Signature;
use xukut_guest::{GuestAddr, LoadError, Machine, Protection};

use crate::frames::thunk;
use crate::load::{BASE, malformed};
use crate::platform::Platform;

/// A symbol with this before a function's name is that function's ThunkInfo.
pub const THUNK_PREFIX: &str = "xframe_Thunk_";
/// The thunks lie here, below the object, so that their addresses are known while it is linked.
pub const THUNKS: Range<GuestAddr> = GuestAddr(0x20_0000)..GuestAddr(BASE as u64 - 0x1_0000);

pub struct Function {
    pub name: String,
    pub entry: GuestAddr,
    pub signature: Option<Signature>,
    /// What `xframe_Close` knows it by: its FuncMeta, or else its symbol.
    pub block: GuestAddr,
    pub thunk: GuestAddr,
    /// The sections of its object, or zeros for those that are not there.
    pub text: GuestAddr,
    pub data: GuestAddr,
    pub arguments: Vec<Variable>,
    pub locals: Vec<Variable>,
}

/// The thunks that have been given addresses, by the names of their functions.
#[derive(Default)]
pub struct Thunks(BTreeMap<String, GuestAddr>, u64);

impl Thunks {
    fn next(&mut self) -> Option<GuestAddr> {
        self.1 += 1;
        Some(THUNKS.start + thunk::SPACING * (self.1 - 1))
            .filter(|&address| address + thunk::SPACING <= THUNKS.end)
    }

    /// Gives the thunk of a function the address that a linker has chosen.
    pub fn place(&mut self, name: &str, address: GuestAddr) {
        self.0.insert(name.into(), address);
    }

    /// The address of the thunk of a function that may not have been met yet.
    pub fn named(&mut self, name: &str) -> Option<GuestAddr> {
        let address = self.0.get(name).copied().or_else(|| self.next())?;
        Some(*self.0.entry(name.into()).or_insert(address))
    }
}

pub struct Functions {
    /// A thunk knows its function by its place here, counting from one.
    all: Vec<Function>,
    /// The place of the first that starts at each address.
    by_entry: BTreeMap<GuestAddr, usize>,
    /// Covers their blocks.
    pub blocks: Range<GuestAddr>,
    /// For each four bytes of that, the thunk of the block that starts there, or zero.
    pub table: GuestAddr,
}

fn variables(metadata: &Metadata, environment: Option<EnvironmentId>) -> Vec<Variable> {
    let innermost = metadata.scopes(environment).take(1);
    innermost
        .flat_map(|scope| metadata.variables_of(scope))
        .cloned()
        .collect()
}

impl Function {
    /// One that has no FuncMeta, so its arguments have only numbers. It has no thunk yet.
    pub fn of_symbol(name: &str, signature: Signature, block: GuestAddr, entry: GuestAddr) -> Self {
        let argument = |(number, ty)| Variable {
            name: format!("#{number}"),
            signature: format!("{ty}"),
            flags: 0,
        };
        Self {
            name: name.into(),
            arguments: (1..).zip(&signature.parameters).map(argument).collect(),
            locals: Vec::new(),
            signature: Some(signature),
            thunk: GuestAddr::default(),
            text: GuestAddr::default(),
            data: GuestAddr::default(),
            block,
            entry,
        }
    }

    /// Its text is the section that holds its code.
    pub fn note_sections(&mut self, image: &Image) {
        let start = |section: &PlacedSection| GuestAddr(section.range.start);
        let text = image
            .sections
            .iter()
            .find(|it| it.range.contains(&self.entry.0));
        self.text = text.map(start).unwrap_or_default();
        self.data = image.section(".data").map(start).unwrap_or_default();
    }

    /// Those that have a FuncMeta in an object. They have no thunks yet.
    pub fn of_metadata(image: &Image, width: PointerWidth) -> Result<Vec<Self>, LoadError> {
        let mut all = Vec::new();
        for section in &image.sections {
            let metadata = metadata::read(image.bytes_of(section), section.range.start, width)
                .map_err(malformed)?;
            for function in &metadata.functions {
                let name = &function.name;
                let signature = Some(&function.signature)
                    .filter(|text| !text.is_empty())
                    .map(|text| text.parse());
                all.push(Self {
                    name: name.clone(),
                    entry: GuestAddr(function.entry),
                    signature: signature
                        .transpose()
                        .map_err(|error| malformed(format!("{name}: {error}")))?,
                    block: GuestAddr(function.block),
                    thunk: GuestAddr::default(),
                    text: GuestAddr::default(),
                    data: GuestAddr::default(),
                    arguments: variables(&metadata, function.arguments),
                    locals: variables(&metadata, function.locals),
                });
            }
        }
        Ok(all)
    }
}

impl Functions {
    /// Gives each function its thunk, and maps those.
    pub fn load(
        mut all: Vec<Function>,
        mut thunks: Thunks,
        platform: Platform,
        machine: &mut Machine,
    ) -> Result<Self, LoadError> {
        for function in &mut all {
            let thunk = thunks.0.remove(&function.name).or_else(|| thunks.next());
            function.thunk =
                thunk.ok_or_else(|| malformed("the guest has too many XFrame functions"))?;
        }
        if let Some((name, _)) = thunks.0.pop_first() {
            return Err(LoadError::UnresolvedImport(format!("{THUNK_PREFIX}{name}")));
        }

        let blocks = || all.iter().map(|function| function.block);
        let span = blocks()
            .min()
            .zip(blocks().max())
            .map_or_else(Range::default, |(first, last)| first..last + 1);
        let table = machine.allocate(span.end.0 - span.start.0 + 4, Protection::Read)?;
        machine.map(
            THUNKS.start,
            THUNKS.end.0 - THUNKS.start.0,
            Protection::Read,
        )?;
        for (number, function) in (1_u32..).zip(&all) {
            let field = |field| function.thunk + platform.slot() * platform.thunk_slot(field);
            machine.initialise(field(thunk::FUNCTION), &number.to_le_bytes())?;
            let pointers = [
                (thunk::TEXT, function.text),
                (thunk::DATA, function.data),
                (thunk::ENTRY, function.entry),
            ];
            for (place, pointer) in pointers {
                machine.initialise(
                    field(place),
                    &pointer.0.to_le_bytes()[..platform.slot() as usize],
                )?;
            }
            machine.initialise(
                table + ((function.block.0 - span.start.0) & !3),
                &(function.thunk.0 as u32).to_le_bytes(),
            )?;
        }
        let entries = all.iter().map(|function| function.entry);
        Ok(Self {
            by_entry: entries.zip(0..all.len()).rev().collect(),
            all,
            blocks: span,
            table,
        })
    }

    pub fn all(&self) -> &[Function] {
        &self.all
    }

    pub fn at(&self, entry: GuestAddr) -> Option<&Function> {
        Some(&self.all[*self.by_entry.get(&entry)?])
    }

    /// The function of a thunk or a closure, or the one that captured a continuation.
    pub fn of_thunk(
        &self,
        machine: &mut Machine,
        platform: Platform,
        thunk: GuestAddr,
    ) -> Option<&Function> {
        let number = platform
            .load(machine, thunk, platform.thunk_slot(thunk::FUNCTION))
            .ok()?;
        self.all.get(number.0.checked_sub(1)? as usize)
    }
}
