//! From an executable and the libraries that it names to a program in a machine.

mod link;
mod names;
mod relocate;
mod unit;

use alloc::borrow::Cow;
use alloc::string::ToString;
use alloc::vec::Vec;

use xukut_formats::pe::Width;
use xukut_guest::ir::Type;
use xukut_guest::{Host, Image, LoadError, Machine, Symbols};

pub use self::link::HOST_LIBRARY;
use self::link::Linker;
use self::relocate::{Offsets, relocate};
use crate::devices::Devices;
use crate::program::Program;
use crate::tasks::{THREAD_VARIABLES, Tasks, table_offset};
use crate::testkern::TestKern;

const STACK_SIZE: u64 = 8 << 20;

fn malformed(error: impl ToString) -> LoadError {
    LoadError::Malformed(error.to_string())
}

/// The file itself, unless it is a source.
pub fn assembled<'a>(path: &str, bytes: &'a [u8]) -> Result<Cow<'a, [u8]>, LoadError> {
    match crate::is_source(path) {
        true => crate::assemble(path, bytes)
            .map(Cow::Owned)
            .map_err(malformed),
        false => Ok(Cow::Borrowed(bytes)),
    }
}

pub fn load(
    image: &Image,
    machine: &mut Machine,
    host: &mut dyn Host,
) -> Result<Program, LoadError> {
    let mut linker = Linker::gather(image, machine, host)?;
    let (width, count) = (linker.units[0].file.width, linker.units.len());
    let pointer_size = width.bytes() as usize;
    let (mut modules, mut locals, mut symbols) = (Vec::new(), THREAD_VARIABLES, Symbols::default());
    for index in 0..count {
        let bindings = linker.bindings(index)?;
        let unit = &mut linker.units[index];
        let offsets = Offsets {
            table: table_offset(index, count, pointer_size),
            locals,
        };
        let module = relocate(unit, offsets)
            .and_then(|pointers| unit.install(machine, &bindings, &pointers, locals));
        let module = module.map_err(|error| unit.blame(error))?;
        locals += module.locals.size().next_multiple_of(16);
        modules.push(module);
    }
    // The executable's names come last, so they hide any that a library has too.
    for unit in linker.units.iter().rev() {
        names::add(unit, host, &mut symbols).map_err(|error| unit.blame(error))?;
    }
    let executable = &linker.units[0];
    Ok(Program {
        model: crate::model(width),
        symbols,
        entry: (executable.file.entry != 0).then(|| executable.address(executable.file.entry)),
        imports: image.imports.to_vec(),
        stubs: linker.stubs,
        stack_top: machine.allocate_stack(STACK_SIZE)?,
        tasks: Tasks::new(machine, modules, pointer_size)?,
        system: TestKern::new(if width == Width::Bits32 {
            Type::I32
        } else {
            Type::I64
        }),
        devices: Devices::default(),
    })
}
