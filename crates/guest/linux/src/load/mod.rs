//! From an executable to a process that is ready to start, as Linux's `execve` would do it.

pub mod elf;
pub mod stack;

use alloc::format;

use xukut_guest::{GuestAddr, Host, Image, LoadError, Machine};
use xukut_link::FileError;
use xukut_link::files::Root;

use self::elf::Executable;
pub use self::elf::is_linked;
use self::stack::Startup;
use crate::files::names::{Located, read_whole};
use crate::layout::{EXECUTABLE, LIBRARIES, STACK, STACK_SIZE};
use crate::program::Program;
use crate::report::Modules;

pub fn load(
    image: &Image,
    machine: &mut Machine,
    host: &mut dyn Host,
) -> Result<Program, LoadError> {
    let executable = Executable::parse(image.bytes)?;
    let bias = bias_at(&executable, EXECUTABLE);
    let entry = GuestAddr(executable.entry()?) + bias;
    executable.map(bias, machine)?;
    machine.map_stack(STACK.start, STACK_SIZE, executable.stack_protection())?;

    let (file, mut modules) = (Located::of_program(image.path, host), Modules::default());
    for (code, offset) in executable.code(bias) {
        modules.add(code, offset, &file, host);
    }
    let interpreter = match executable.interpreter()? {
        Some(path) => Some(load_interpreter(path, &mut modules, machine, host)?),
        None => None,
    };
    let xframe = xukut_xframe::linked::load(image, bias, STACK, machine)?;
    let (headers, header_count) = executable.headers();
    let startup = Startup {
        file,
        first_instruction: interpreter.map_or(entry, |(_, entry)| entry),
        interpreter: interpreter.map_or(0, |(bias, _)| bias),
        entry,
        headers: GuestAddr(headers) + bias,
        header_count,
        heap: executable.span.end + bias,
    };
    Ok(Program {
        startup,
        modules,
        x87: image.x87,
        xframe,
        process: None,
    })
}

/// How far a file is moved if it may go to `base`.
fn bias_at(executable: &Executable, base: GuestAddr) -> u64 {
    match executable.is_position_independent() {
        true => base.0.wrapping_sub(executable.span.start.0),
        false => 0,
    }
}

/// Gives the dynamic linker's bias and its entry point.
fn load_interpreter(
    path: &str,
    modules: &mut Modules,
    machine: &mut Machine,
    host: &mut dyn Host,
) -> Result<(u64, GuestAddr), LoadError> {
    let refused = |reason| LoadError::Malformed(format!("its interpreter {path}: {reason}"));
    let file = Located::new(Root::System, path);
    let bytes = read_whole(&file, host).map_err(|error| match error {
        FileError::NotFound | FileError::NoCard => LoadError::Malformed(format!(
            "it is linked dynamically, and needs {path}; give a folder that has that and its \
             libraries with --sysroot (`--sysroot /` for this machine's own), or link it with -static"
        )),
        error => refused(format!("{error}")),
    })?;
    let mut map = || {
        let interpreter = Executable::parse(&bytes)?;
        let bias = bias_at(&interpreter, LIBRARIES.start);
        interpreter.map(bias, machine)?;
        for (code, offset) in interpreter.code(bias) {
            modules.add(code, offset, &file, host);
        }
        Ok((bias, GuestAddr(interpreter.entry()?) + bias))
    };
    map().map_err(|error: LoadError| refused(format!("{error}")))
}
