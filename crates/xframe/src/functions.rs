//! The XFrame functions of an object, which are those that have a FuncMeta, and their thunks.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_formats::metadata::{self, EnvironmentId, Metadata, PointerWidth, Variable};
use xukut_formats::relocatable::Image;
use xukut_formats::signature::Signature;
use xukut_guest::{GuestAddr, LoadError, Machine, Protection};

use crate::frames::thunk;
use crate::load::{BASE, malformed};
use crate::platform::Platform;

/// A symbol with this before a function's name is that function's ThunkInfo.
const THUNK_PREFIX: &str = "xframe_Thunk_";
/// The thunks lie here, below the object, so that their addresses are known while it is linked.
pub const THUNKS: Range<GuestAddr> = GuestAddr(0x20_0000)..GuestAddr(BASE as u64 - 0x1_0000);

pub struct Function {
    pub name: String,
    pub entry: GuestAddr,
    pub signature: Option<Signature>,
    pub thunk: GuestAddr,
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

    /// The address of an import, if it is a thunk's symbol.
    pub fn resolve(&mut self, symbol: &str) -> Option<GuestAddr> {
        let (name, address) = (symbol.strip_prefix(THUNK_PREFIX)?, self.next()?);
        Some(*self.0.entry(name.into()).or_insert(address))
    }
}

pub struct Functions {
    /// A thunk knows its function by its place here, counting from one.
    all: Vec<Function>,
    /// Covers their FuncMetas.
    pub blocks: Range<GuestAddr>,
    /// For each four bytes of that, the thunk of the FuncMeta that starts there, or zero.
    pub table: GuestAddr,
}

fn variables(metadata: &Metadata, environment: Option<EnvironmentId>) -> Vec<Variable> {
    let innermost = metadata.scopes(environment).take(1);
    innermost
        .flat_map(|scope| metadata.variables_of(scope))
        .cloned()
        .collect()
}

impl Functions {
    pub fn load(
        image: &Image,
        width: PointerWidth,
        mut thunks: Thunks,
        platform: Platform,
        machine: &mut Machine,
    ) -> Result<Self, LoadError> {
        let (mut all, mut blocks) = (Vec::new(), Vec::new());
        for section in &image.sections {
            let metadata = metadata::read(image.bytes_of(section), section.range.start, width)
                .map_err(malformed)?;
            for function in &metadata.functions {
                let name = &function.name;
                let signature = Some(&function.signature)
                    .filter(|text| !text.is_empty())
                    .map(|text| text.parse());
                let thunk = thunks.0.remove(name).or_else(|| thunks.next());
                blocks.push(GuestAddr(function.block));
                all.push(Function {
                    name: name.clone(),
                    entry: GuestAddr(function.entry),
                    signature: signature
                        .transpose()
                        .map_err(|error| malformed(format!("{name}: {error}")))?,
                    thunk: thunk
                        .ok_or_else(|| malformed("the object has too many XFrame functions"))?,
                    arguments: variables(&metadata, function.arguments),
                    locals: variables(&metadata, function.locals),
                });
            }
        }
        if let Some((name, _)) = thunks.0.pop_first() {
            return Err(LoadError::UnresolvedImport(format!("{THUNK_PREFIX}{name}")));
        }

        let bounds = blocks.iter().min().zip(blocks.iter().max());
        let span = bounds.map_or_else(Range::default, |(&first, &last)| first..last + 1);
        let table = machine.allocate(span.end.0 - span.start.0 + 4, Protection::Read)?;
        machine.map(
            THUNKS.start,
            THUNKS.end.0 - THUNKS.start.0,
            Protection::Read,
        )?;
        for ((number, function), block) in (1_u32..).zip(&all).zip(blocks) {
            let field = |field| function.thunk + platform.slot() * platform.thunk_slot(field);
            machine.initialise(field(thunk::FUNCTION), &number.to_le_bytes())?;
            machine.initialise(
                field(thunk::ENTRY),
                &function.entry.0.to_le_bytes()[..platform.slot() as usize],
            )?;
            machine.initialise(
                table + ((block.0 - span.start.0) & !3),
                &(function.thunk.0 as u32).to_le_bytes(),
            )?;
        }
        Ok(Self {
            all,
            blocks: span,
            table,
        })
    }

    pub fn all(&self) -> &[Function] {
        &self.all
    }

    pub fn at(&self, entry: GuestAddr) -> Option<&Function> {
        self.all.iter().find(|function| function.entry == entry)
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
