//! From an object file to a program in a machine.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use xukut_formats::metadata::{self, PointerWidth};
use xukut_formats::relocatable::{self, Access, Relocatable};
use xukut_guest::c_library::Function;
use xukut_guest::{GuestAddr, Image, LoadError, Machine, Protection, Symbol, Symbols};

use crate::frames::helpers::Helper;
use crate::frames::{Arena, thunk};
use crate::program::{Program, Stub, Stubs};

/// Where executables usually start.
pub const BASE: u32 = 0x40_0000;
const STACK_SIZE: u64 = 8 << 20;
/// A symbol with this before a function's name is that function's ThunkInfo.
const THUNK_PREFIX: &str = "xframe_Thunk_";
/// The thunks lie here, below the object, so that their addresses are known while it is linked.
const THUNKS: GuestAddr = GuestAddr(0x20_0000);
const THUNK_LIMIT: usize = ((BASE as u64 - THUNKS.0) / thunk::SIZE) as usize - 1;

pub fn malformed(error: impl ToString) -> LoadError {
    LoadError::Malformed(error.to_string())
}

/// The functions that have thunks, by name.
#[derive(Default)]
struct Thunks(Vec<String>);

impl Thunks {
    fn address(&mut self, name: &str) -> Option<GuestAddr> {
        let index = self
            .0
            .iter()
            .position(|known| known == name)
            .unwrap_or_else(|| {
                self.0.push(name.into());
                self.0.len() - 1
            });
        (index < THUNK_LIMIT).then(|| THUNKS + thunk::SIZE * index as u64)
    }
}

pub fn load(image: &Image, machine: &mut Machine) -> Result<Program, LoadError> {
    let object = Relocatable::parse(image.bytes).map_err(malformed)?;
    if object.width != PointerWidth::Eight {
        return Err(malformed("the object holds 32-bit code; expected x86-64"));
    }
    let (mut stubs, mut thunks) = (Stubs::default(), Thunks::default());
    let mut resolve = |name: &str| {
        let import = image
            .imports
            .iter()
            .position(|import| import.name == name)
            .map(Stub::Import);
        let stub = import
            .or_else(|| Helper::named(name).map(Stub::Helper))
            .or_else(|| Function::named(name).map(Stub::Library));
        let address = stub.map_or_else(
            || thunks.address(name.strip_prefix(THUNK_PREFIX)?),
            |stub| stubs.add(stub),
        );
        address.map(|address| address.0)
    };
    let linked = object.link(BASE, &mut resolve).map_err(malformed)?;
    for segment in &linked.segments {
        let start = GuestAddr(segment.range.start);
        machine.map(
            start,
            segment.range.end - start.0,
            protection(segment.access),
        )?;
        machine.initialise(start, &segment.bytes)?;
    }

    let mut symbols = Symbols::default();
    // Of two names for one place, a global one makes the better report.
    for global in [false, true] {
        for symbol in linked
            .symbols
            .iter()
            .filter(|symbol| symbol.is_global == global)
        {
            symbols.add(Symbol {
                name: symbol.name.clone(),
                address: GuestAddr(symbol.address),
                signature: None,
            });
        }
    }
    stubs.reserve(machine, image.imports, &mut symbols)?;
    Ok(Program {
        container: object.container,
        thunks: make_thunks(&linked, thunks, &mut symbols, machine)?,
        stack_top: machine.allocate_stack(STACK_SIZE)?,
        arena: Arena::new(machine)?,
        imports: image.imports.to_vec(),
        symbols,
        stubs,
    })
}

fn protection(access: Access) -> Protection {
    match (access.write, access.execute) {
        (false, false) => Protection::Read,
        (true, false) => Protection::ReadWrite,
        (false, true) => Protection::ReadExecute,
        (true, true) => Protection::ReadWriteExecute,
    }
}

/// Gives each function that has a FuncMeta its signature and a thunk, and lists the entries with those.
fn make_thunks(
    linked: &relocatable::Image,
    mut thunks: Thunks,
    symbols: &mut Symbols,
    machine: &mut Machine,
) -> Result<Vec<(GuestAddr, GuestAddr)>, LoadError> {
    machine.map(THUNKS, thunk::SIZE * THUNK_LIMIT as u64, Protection::Read)?;
    let (mut missing, mut made) = (thunks.0.clone(), Vec::new());
    for section in &linked.sections {
        let found = metadata::read(
            linked.bytes_of(section),
            section.range.start,
            PointerWidth::Eight,
        );
        for function in found.map_err(malformed)?.functions {
            let signature = Some(&function.signature)
                .filter(|text| !text.is_empty())
                .map(|text| text.parse());
            let signature = signature
                .transpose()
                .map_err(|error| malformed(format!("{}: {error}", function.name)))?;
            let thunk = thunks
                .address(&function.name)
                .ok_or_else(|| malformed("the object has too many XFrame functions"))?;
            machine.initialise(thunk + thunk::ENTRY, &function.entry.to_le_bytes())?;
            made.push((GuestAddr(function.entry), thunk));
            missing.retain(|name| *name != function.name);
            symbols.add(Symbol {
                name: function.name,
                address: GuestAddr(function.entry),
                signature,
            });
        }
    }
    missing.pop().map_or(Ok(made), |name| {
        Err(LoadError::UnresolvedImport(format!("{THUNK_PREFIX}{name}")))
    })
}
