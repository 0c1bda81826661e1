//! What the engine asks of an instruction set and its platform.

use crate::ir::{Builder, Register, RegisterSet, Type};
use crate::{
    Cause, DataModel, Datum, Fault, GuestAddr, Host, Invocation, Machine, MapError, Symbols,
};
use alloc::{boxed::Box, string::String, vec::Vec};
use xukut_formats::signature::Signature;

/// A call from the host has returned when the guest jumps here. It is never mapped, and suits
/// 32-bit guests too.
pub const RETURN_ADDRESS: GuestAddr = GuestAddr(0x7fff_f000);

/// The fixed facts about an instruction set.
#[derive(Clone, Copy, Debug)]
pub struct Architecture {
    /// The type of each register, by its number.
    pub registers: &'static [Type],
    /// The registers that compiled code should keep in the processor's own, with the most used
    /// first. There is room for 24 integers and 24 floats.
    pub busiest: &'static [Register],
    /// The register that a guest steps up and down by small constants.
    pub stack_pointer: Register,
    /// The registers that hold the condition flags. They are set often and seldom read, so compiled
    /// code sets them only on its way to code that may read them.
    pub flags: RegisterSet,
    /// The registers in which only some bits are ever ones, with those bits.
    pub masks: &'static [(Register, u64)],
    /// The sizes of C's types.
    pub model: DataModel,
    /// Whether variants, references and fat pointers are the BJX2 ABI's, and not mere bits.
    pub has_tags: bool,
}

/// A loaded program, with the knowledge of its instruction set and conventions.
pub trait FrontEnd {
    /// The registers and the sizes of types.
    fn architecture(&self) -> Architecture;

    /// The program's names.
    fn symbols(&self) -> &Symbols;

    /// Where the program starts when it is run as a whole.
    fn entry(&self) -> Option<Entry>;

    /// What to call, with no arguments, to make a library ready for use. It has no result.
    fn initialiser(&self) -> Option<GuestAddr> {
        None
    }

    /// The type of the function at an address, if the program itself records that.
    fn signature_at(&self, _: &mut Machine, _: GuestAddr) -> Option<Signature> {
        None
    }

    /// Lifts the code at `address`, up to its first jump or until the block [is
    /// full](Builder::is_full), and ends the block with an exit.
    ///
    /// The code may never run, so bad code lifts to [a fault](Builder::fault), and the result must
    /// not depend on registers or data. A front end may give unmapped addresses meanings of its
    /// own.
    fn lift(&mut self, address: GuestAddr, machine: &mut Machine, block: &Builder);

    /// Places a call's arguments so that it will return to [`RETURN_ADDRESS`], and gives the
    /// address to run from.
    fn begin_call(&mut self, machine: &mut Machine, call: &Call<'_>) -> Result<GuestAddr, Cause>;

    /// Reads the result of the call to `function` that has just returned.
    fn end_call(
        &mut self,
        machine: &mut Machine,
        function: GuestAddr,
        signature: &Signature,
    ) -> Result<Datum, Cause>;

    /// Carries out the [service](Builder::service) `number`, whose exit named `next`.
    fn serve(
        &mut self,
        number: u32,
        next: GuestAddr,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<Action, Cause>;

    /// Places the result of an import, and gives the address to go on from. The registers are as
    /// [`serve`](Self::serve) left them.
    fn end_import(
        &mut self,
        machine: &mut Machine,
        signature: &Signature,
        result: &Datum,
    ) -> Result<GuestAddr, Cause>;

    /// Adds what it can tell to the report of a fault, such as the calls in progress.
    fn describe_fault(&mut self, _: &mut Fault, _: &mut Machine, _: &mut dyn Host) {}

    /// Is told that a whole program is about to start.
    fn start(&mut self, _: &Invocation, _: &mut Machine, _: &mut dyn Host) -> Result<(), Cause> {
        Ok(())
    }

    /// Writes out what it has held back. The guest has returned to its host, or ended.
    fn flush(&mut self, _: &mut Machine, _: &mut dyn Host) -> Result<(), Cause> {
        Ok(())
    }

    /// Makes a task that has the same code as `parent`, and shares this much more with it.
    fn new_task(&mut self, _: &mut Machine, _parent: Task, _: Sharing) -> Result<Task, Cause> {
        Err(Cause::Platform(
            "this kind of guest has one process and one thread".into(),
        ))
    }

    /// Where a task has what the first task has at `address`.
    fn locate(&self, _: Task, address: GuestAddr) -> GuestAddr {
        address
    }
}

/// One of a guest's threads, in one of its processes. They take turns in one address space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Task(pub usize);

/// What a new task has in common with its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// Only code: it is a new process.
    Code,
    /// Global variables too: it is a new thread.
    Globals,
}

/// How a whole program starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// It is called as `int main(int argc, char **argv)`.
    pub address: GuestAddr,
}

/// A call from the host into a guest.
#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    /// The function.
    pub function: GuestAddr,
    /// The task that runs it.
    pub task: Task,
    /// Its type, with variadic arguments spelled out.
    pub signature: &'a Signature,
    /// One for each parameter, of the right [shape](crate::Shape).
    pub arguments: &'a [Datum],
    /// Whether the guest is in the middle of an import. If so the call goes below the present
    /// stack pointer, and the engine restores every register afterwards. If not, the stack
    /// pointer may hold anything and must be set afresh.
    pub nested: bool,
}

/// What follows a service.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// The guest goes on from here.
    Continue(GuestAddr),
    /// The guest calls the import with this index in [`Image::imports`].
    Import(usize, Vec<Datum>),
    /// The guest ends with this status.
    Exit(i32),
}

/// A procedure that the host offers to a guest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    /// The symbol that it defines.
    pub name: String,
    /// Its type.
    pub signature: Signature,
}

/// A file to load.
#[derive(Clone, Copy, Debug)]
pub struct Image<'a> {
    /// Its name, for messages and for finding the files beside it.
    pub path: &'a str,
    /// Its contents.
    pub bytes: &'a [u8],
    /// These take precedence over a front end's built-in functions.
    pub imports: &'a [Import],
    /// Whether it is the firmware of a bare machine, which its contents cannot tell.
    pub is_rom: bool,
    /// How an x86 guest's x87 computes.
    pub x87: X87Mode,
}

/// What the registers of an x86 guest's x87 hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum X87Mode {
    /// All 80 bits, which are computed in software.
    #[default]
    Exact,
    /// Doubles.
    Fast,
}

/// Why a file cannot become a guest.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LoadError {
    /// No loader recognises it.
    #[error("unknown format: expected a guest's object, executable or assembly source")]
    UnknownFormat,
    /// The front end's own message, which names the place.
    #[error("{0}")]
    Malformed(String),
    /// Neither the host nor the front end defines this symbol.
    #[error("unresolved import `{0}`")]
    UnresolvedImport(String),
    /// It does not fit in the address space.
    #[error(transparent)]
    Map(#[from] MapError),
    /// It does not fit in memory.
    #[error(transparent)]
    Memory(#[from] Cause),
}

type Load = fn(&Image<'_>, &mut Machine, &mut dyn Host) -> Result<Box<dyn FrontEnd>, LoadError>;

/// A front end's way in.
#[derive(Clone, Copy, Debug)]
pub struct Loader {
    /// Whether a file is meant for this front end.
    pub recognises: fn(&Image<'_>) -> bool,
    /// Maps the file and a stack into an empty machine.
    pub load: Load,
}
