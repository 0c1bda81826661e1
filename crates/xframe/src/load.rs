//! From an object file to a program in a machine.

use alloc::string::ToString;

use xukut_formats::metadata::PointerWidth;
use xukut_formats::relocatable::{self, Access, Relocatable};
use xukut_guest::ir::Type;
use xukut_guest::{GuestAddr, Image, LoadError, Machine, PAGE_SIZE, Protection, Symbol, Symbols};

use crate::frames::arena::Arena;
use crate::frames::helpers::Helper;
use crate::functions::{Functions, Thunks};
use crate::platform::Platform;
use crate::program::Program;
use crate::stubs::{Stub, Stubs};
use crate::x86::THREAD_BLOCK;

/// Where executables usually start.
pub const BASE: u32 = 0x40_0000;
const STACK_SIZE: u64 = 8 << 20;

pub fn malformed(error: impl ToString) -> LoadError {
    LoadError::Malformed(error.to_string())
}

pub fn load(image: &Image, machine: &mut Machine) -> Result<Program, LoadError> {
    let object = Relocatable::parse(image.bytes).map_err(malformed)?;
    let word = if object.width == PointerWidth::Eight {
        Type::I64
    } else {
        Type::I32
    };
    let platform = Platform {
        container: object.container,
        word,
    };
    let (mut stubs, mut thunks, mut captures) = (Stubs::default(), Thunks::default(), false);
    let mut resolve = |name: &str| {
        let import = image.imports.iter().position(|import| import.name == name);
        let stub = import
            .map(Stub::Import)
            .or_else(|| Stub::built_in(name, platform.is_wide()));
        captures |= matches!(stub, Some(Stub::Helper(Helper::Close | Helper::Conti)));
        let address = stub.map_or_else(|| thunks.resolve(name), |stub| stubs.add(stub));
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
    machine.map(THREAD_BLOCK, PAGE_SIZE, Protection::Read)?;

    let top = machine.allocate_stack(STACK_SIZE)?;
    let functions = Functions::load(&linked, object.width, thunks, platform, machine)?;
    let mut symbols = symbols(&linked, &functions);
    stubs.reserve(machine, image.imports, &mut symbols)?;
    Ok(Program {
        arena: Arena::new(
            machine,
            platform,
            GuestAddr(top.0 - STACK_SIZE)..top,
            captures,
        )?,
        imports: image.imports.to_vec(),
        platform,
        functions,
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

/// Of two names for one place, a global one makes the better report, and a function's the best.
fn symbols(image: &relocatable::Image, functions: &Functions) -> Symbols {
    let mut symbols = Symbols::default();
    for global in [false, true] {
        for symbol in image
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
    for function in functions.all() {
        symbols.add(Symbol {
            name: function.name.clone(),
            address: function.entry,
            signature: function.signature.clone(),
        });
    }
    symbols
}
