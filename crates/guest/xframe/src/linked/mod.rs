//! XFrame code in a Linux executable.
//!
//! A linker needs a definition of each helper and thunk that the code names. [`stub_object`] makes an
//! object of placeholders for them, and [`load`] gives those their meanings.

mod executable;
mod placeholders;

use alloc::boxed::Box;
use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_formats::metadata::PointerWidth;
use xukut_guest::ir::Type;
use xukut_guest::{Architecture, FrontEnd, GuestAddr, Image, LoadError, Machine, Symbols, X87Mode};

pub use self::placeholders::stub_object;
use crate::bytecode::Bytecode;
use crate::frames::arena::Arena;
use crate::frames::helpers::Helper;
use crate::frames::thunk;
use crate::functions::{Function, Functions, THUNK_PREFIX, Thunks};
use crate::load::malformed;
use crate::platform::{Abi, Platform};
use crate::program::Program;
use crate::routines::Routines;
use crate::stubs::{Stub, Stubs};

const PLATFORM: Platform = Platform {
    abi: Abi::SystemV,
    word: Type::I64,
    x87: X87Mode::Exact,
};

/// That of every Linux executable, with XFrame code or without.
pub fn architecture() -> Architecture {
    crate::program::architecture(PLATFORM, false)
}

/// If an executable has XFrame code, gives a front end that lifts all of its code and serves the
/// helpers. The executable is already mapped, `bias` bytes above the addresses that it was linked for.
pub fn load(
    image: &Image,
    bias: u64,
    stack: Range<GuestAddr>,
    machine: &mut Machine,
) -> Result<Option<Box<dyn FrontEnd>>, LoadError> {
    let Some(sections) = executable::sections(image.bytes, bias)? else {
        return Ok(None);
    };
    let (mut stubs, mut thunks, mut captures) = (Stubs::default(), Thunks::default(), false);
    let (range, names) = placeholders::read(&sections)?;
    for (address, name) in names {
        if let Some(function) = name.strip_prefix(THUNK_PREFIX) {
            machine.initialise(address, &[0; thunk::SPACING as usize])?;
            thunks.place(function, address);
            continue;
        }
        let helper = Helper::named(name);
        let helper = helper.ok_or_else(|| malformed(format!("there is no helper `{name}`")))?;
        captures |= matches!(helper, Helper::Close | Helper::Conti);
        stubs.place(address, Stub::Helper(helper));
    }
    let mut functions = Function::of_metadata(&sections, PointerWidth::Eight)?;
    for function in &mut functions {
        function.note_sections(&sections);
    }
    // The C library runs the constructors, so there are none to find.
    let routines = Routines::find(&[], PLATFORM, &mut stubs)?;
    let functions = Functions::load(functions, thunks, PLATFORM, machine)?;
    stubs.reserve(machine, &[], &mut Symbols::default())?;
    Ok(Some(Box::new(Program {
        arena: Arena::new(machine, PLATFORM, stack, captures)?,
        bytecode: Bytecode::new(Vec::new(), &functions, PLATFORM, machine)?,
        members: Default::default(),
        imports: Vec::new(),
        symbols: Symbols::default(),
        platform: Platform {
            x87: image.x87,
            ..PLATFORM
        },
        has_mxcsr: true,
        routines,
        environment: None,
        placeholders: Some(range),
        stubs,
        functions,
    })))
}
