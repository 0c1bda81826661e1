//! A guest as its host sees it: something to call, which may call back.
//!
//! A guest never calls its host. It pauses with an [`Event`], so the host's own stack holds no
//! guest frames, and the host may nest another call, resume this one, or abandon it.

use crate::engine::{Engine, Pause};
use crate::ir::REGISTER_LIMIT;
use crate::{
    Call, Cause, DataModel, Datum, Entry, Fault, FrontEnd, GuestAddr, Host, Image, Import,
    Invocation, JitMode, LoadError, Loader, Machine, Protection, Shape, Sharing, Symbols, Task,
};
use alloc::{boxed::Box, format, rc::Rc, string::String, vec, vec::Vec};
use xukut_formats::signature::{Signature, Type};

/// The room for the strings and bytevectors of all calls in progress.
const COPY_ROOM: u64 = 64 << 20;

/// Calls between a guest and its host nest no deeper than this.
const DEPTH_LIMIT: usize = 10_000;

/// Why a guest has paused.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// The innermost call has returned.
    Returned(Datum),
    /// It calls the import with this index, and waits for [`Guest::resume`].
    Import(usize, Vec<Datum>),
    /// Its host [wants a turn](Host::wants_turn), and it waits for [`Guest::go_on`].
    Suspended,
    /// It has ended with this status.
    Exited(i32),
    /// It has gone wrong, and so has ended.
    Faulted(Box<Fault>),
}

/// A call from the host that has not yet returned.
struct Activation {
    function: GuestAddr,
    signature: Rc<Signature>,
    /// The registers of the call that this one is nested in.
    outer_registers: Option<Box<[u64; REGISTER_LIMIT]>>,
    /// How much of the room for copies was in use before it.
    copied: u64,
    /// The import that it waits for.
    import: Option<usize>,
}

/// A loaded guest.
pub struct Guest {
    engine: Engine,
    model: DataModel,
    imports: Vec<Import>,
    activations: Vec<Activation>,
    copy_room: Option<GuestAddr>,
    copied: u64,
    /// Where it goes on from, while it is suspended.
    suspended_at: GuestAddr,
    /// Whether it has been started as a whole program.
    is_program: bool,
    ending: Option<Event>,
    /// In nanoseconds, for each outermost call.
    time_limit: Option<u64>,
    /// The task that the next call runs in.
    pub task: Task,
}

impl Guest {
    /// Loads `image` into an empty machine, with the first loader that recognises it.
    pub fn load(
        loaders: &[Loader],
        image: &Image<'_>,
        mut machine: Machine,
        mode: JitMode,
        host: &mut dyn Host,
    ) -> Result<Self, LoadError> {
        let recognises = |loader: &&Loader| (loader.recognises)(image);
        let loader = loaders.iter().find(recognises);
        let front_end = (loader.ok_or(LoadError::UnknownFormat)?.load)(image, &mut machine, host)?;
        Ok(Self::new(front_end, machine, image.imports, mode))
    }

    /// The guest that `front_end` has already loaded into `machine`.
    pub fn new(
        front_end: Box<dyn FrontEnd>,
        machine: Machine,
        imports: &[Import],
        mode: JitMode,
    ) -> Self {
        Self {
            model: front_end.architecture().model,
            engine: Engine::new(front_end, machine, mode),
            imports: imports.to_vec(),
            activations: Vec::new(),
            copy_room: None,
            copied: 0,
            suspended_at: GuestAddr::default(),
            is_program: false,
            ending: None,
            time_limit: None,
            task: Task::default(),
        }
    }

    /// Its registers and memory.
    pub fn machine(&mut self) -> &mut Machine {
        &mut self.engine.machine
    }

    /// Limits its memory, in bytes, and each outermost call from now on, in nanoseconds.
    pub fn set_limits(&mut self, memory: Option<u64>, time: Option<u64>) {
        self.machine().memory_limit = memory.unwrap_or(u64::MAX);
        self.time_limit = time;
    }

    /// How much of its code has been translated so far.
    pub fn jit_counts(&self) -> crate::JitCounts {
        self.engine.counts()
    }

    /// Its names.
    pub fn symbols(&self) -> &Symbols {
        self.engine.blocks.front_end.symbols()
    }

    /// See [`FrontEnd::initialiser`].
    pub fn initialiser(&self) -> Option<GuestAddr> {
        self.engine.blocks.front_end.initialiser()
    }

    /// See [`FrontEnd::signature_at`].
    pub fn signature_at(&mut self, address: GuestAddr) -> Option<Signature> {
        let engine = &mut self.engine;
        engine
            .blocks
            .front_end
            .signature_at(&mut engine.machine, address)
    }

    /// The sizes of its types.
    pub fn model(&self) -> DataModel {
        self.model
    }

    /// See [`Architecture::has_tags`](crate::Architecture::has_tags).
    pub fn has_tags(&self) -> bool {
        self.engine.blocks.front_end.architecture().has_tags
    }

    /// Makes a process or a thread.
    pub fn new_task(&mut self, parent: Task, sharing: Sharing) -> Result<Task, Cause> {
        self.engine
            .blocks
            .front_end
            .new_task(&mut self.engine.machine, parent, sharing)
    }

    /// Where a task has what the first task has at `address`.
    pub fn locate(&self, task: Task, address: GuestAddr) -> GuestAddr {
        self.engine.blocks.front_end.locate(task, address)
    }

    /// Visits each word that it could still read back: in any call's registers, or aligned in
    /// memory that it may write.
    pub fn visit_words(&mut self, mut visit: impl FnMut(u64)) -> Result<(), Cause> {
        let outer = self
            .activations
            .iter()
            .flat_map(|call| call.outer_registers.as_deref());
        let machine = &mut self.engine.machine;
        outer
            .flatten()
            .copied()
            .chain(machine.registers())
            .for_each(&mut visit);
        for page in machine.written_pages(crate::RETURN_ADDRESS) {
            for offset in (0..crate::PAGE_SIZE).step_by(8) {
                visit(machine.load(page + offset, crate::ir::Type::I64)?);
            }
        }
        Ok(())
    }

    /// What it was offered when it was loaded.
    pub fn imports(&self) -> &[Import] {
        &self.imports
    }

    /// The exit or fault that ended it, if it has ended. Every later call gives this again.
    pub fn ending(&self) -> Option<&Event> {
        self.ending.as_ref()
    }

    /// How many calls are in progress.
    pub fn depth(&self) -> usize {
        self.activations.len()
    }

    /// The import that the innermost call waits for.
    pub fn awaited(&self) -> Option<&Import> {
        self.imports.get(self.activations.last()?.import?)
    }

    /// Calls a function, with one argument of the right [`Shape`] for each parameter. Bytes given
    /// for a pointer are copied in, and last until the call is over.
    pub fn call(
        &mut self,
        function: GuestAddr,
        signature: &Rc<Signature>,
        arguments: &[Datum],
        host: &mut dyn Host,
    ) -> Event {
        let nested = self.push(function, signature.clone());
        if !nested {
            self.engine.deadline = self
                .time_limit
                .map(|limit| host.nanoseconds().saturating_add(limit));
        }
        let start = self.begin(function, signature, arguments, nested);
        self.proceed(start, host)
    }

    /// Runs from `address` with the registers as they are, until the guest jumps to
    /// [`RETURN_ADDRESS`](crate::RETURN_ADDRESS).
    pub fn run_from(&mut self, address: GuestAddr, host: &mut dyn Host) -> Event {
        let signature = Signature {
            parameters: Vec::new(),
            result: Type::Void,
        };
        self.push(address, Rc::new(signature));
        self.proceed(Ok(address), host)
    }

    /// Whether it can run as a whole program.
    pub fn has_entry(&self) -> bool {
        self.engine.blocks.front_end.entry().is_some()
    }

    /// Runs the guest as a whole program, which ends if its entry point returns.
    pub fn run_main(&mut self, invocation: &Invocation, host: &mut dyn Host) -> Event {
        let Engine {
            blocks, machine, ..
        } = &mut self.engine;
        let Some(Entry { address: main }) = blocks.front_end.entry() else {
            let cause = Cause::Platform("there is no `main` to run".into());
            return self.fault(cause, GuestAddr::default(), host);
        };
        self.is_program = true;
        let signature = Rc::new("(iPPc)i".parse().expect("this signature is well formed"));
        let count = Datum::Integer(invocation.arguments.len() as i128);
        let started = blocks.front_end.start(invocation, machine, host);
        match started.and_then(|()| self.copy_strings(&invocation.arguments)) {
            Ok(vector) => self.call(main, &signature, &[count, Datum::Bytes(vector)], host),
            Err(cause) => self.fault(cause, main, host),
        }
    }

    /// Goes on after [`Event::Suspended`].
    pub fn go_on(&mut self, host: &mut dyn Host) -> Event {
        self.proceed(Ok(self.suspended_at), host)
    }

    /// Ends it as Ctrl-C would, unless it has ended already, and frees its memory.
    pub fn stop(&mut self, host: &mut dyn Host) {
        if self.ending.is_none() {
            // Nobody is left to hear that the last writes have failed.
            let _ = self.flushed(Pause::Exited(0), host);
            self.fault(Cause::Interrupted, self.suspended_at, host);
        }
        self.machine()
            .discard(GuestAddr(0)..GuestAddr(crate::ADDRESS_LIMIT));
    }

    /// Goes on after an import, with its result.
    pub fn resume(&mut self, result: &Datum, host: &mut dyn Host) -> Event {
        let next = self.end_import(result);
        self.proceed(next, host)
    }

    /// Gives up all but the outermost `depth` calls.
    pub fn abandon(&mut self, depth: usize) {
        while self.activations.len() > depth {
            self.pop();
        }
    }

    /// Says whether the new call is nested.
    fn push(&mut self, function: GuestAddr, signature: Rc<Signature>) -> bool {
        let nested = !self.activations.is_empty();
        let outer_registers = nested.then(|| Box::new(self.machine().state().registers));
        self.activations.push(Activation {
            function,
            signature,
            outer_registers,
            copied: self.copied,
            import: None,
        });
        nested
    }

    fn pop(&mut self) {
        if let Some(activation) = self.activations.pop() {
            self.copied = activation.copied;
            if let Some(registers) = activation.outer_registers {
                self.machine().state().registers = *registers;
            }
        }
    }

    fn begin(
        &mut self,
        function: GuestAddr,
        signature: &Signature,
        arguments: &[Datum],
        nested: bool,
    ) -> Result<GuestAddr, Cause> {
        if self.depth() > DEPTH_LIMIT {
            let message = format!("calls to and from the host nest over {DEPTH_LIMIT} deep");
            return Err(Cause::Platform(message));
        }
        let mut placed = Vec::new();
        if arguments
            .iter()
            .any(|datum| matches!(datum, Datum::Bytes(_)))
        {
            for (ty, argument) in signature.parameters.iter().zip(arguments) {
                placed.push(self.place(self.model.shape(ty), argument)?);
            }
        }
        let arguments = if placed.is_empty() {
            arguments
        } else {
            &placed
        };
        let call = Call {
            function,
            task: self.task,
            signature,
            arguments,
            nested,
        };
        let Engine {
            blocks, machine, ..
        } = &mut self.engine;
        blocks.front_end.begin_call(machine, &call)
    }

    /// Copies in bytes that stand for a pointer.
    fn place(&mut self, shape: Shape, datum: &Datum) -> Result<Datum, Cause> {
        Ok(match (shape, datum) {
            (Shape::Integer { .. }, Datum::Bytes(bytes)) => {
                Datum::Integer(self.copy(bytes)?.0.into())
            }
            _ => datum.clone(),
        })
    }

    /// Copies in `bytes` and a NUL.
    fn copy(&mut self, bytes: &[u8]) -> Result<GuestAddr, Cause> {
        let machine = &mut self.engine.machine;
        let allocate = || machine.allocate(COPY_ROOM, Protection::ReadWrite).ok();
        self.copy_room = self.copy_room.or_else(allocate);
        let end = self.copied + bytes.len() as u64;
        let room = self.copy_room.filter(|_| end < COPY_ROOM);
        let address = room.ok_or(Cause::OutOfMemory)? + self.copied;
        machine.write(address, bytes)?;
        machine.write(address + bytes.len() as u64, &[0])?;
        self.copied = (end + 1).next_multiple_of(16);
        Ok(address)
    }

    /// Copies in strings, and gives the bytes of a null-ended array of pointers to them.
    fn copy_strings(&mut self, strings: &[String]) -> Result<Vec<u8>, Cause> {
        let width = usize::from(self.model.pointer);
        let mut vector = vec![0; (strings.len() + 1) * width];
        for (slot, string) in vector.chunks_mut(width).zip(strings) {
            slot.copy_from_slice(&self.copy(string.as_bytes())?.0.to_le_bytes()[..width]);
        }
        Ok(vector)
    }

    fn end_import(&mut self, result: &Datum) -> Result<GuestAddr, Cause> {
        let awaited = self
            .activations
            .last_mut()
            .and_then(|call| call.import.take());
        let index = awaited.ok_or_else(|| Cause::Platform("no import is in progress".into()))?;
        let shape = self.model.shape(&self.imports[index].signature.result);
        let result = self.place(shape, result)?;
        let Engine {
            blocks, machine, ..
        } = &mut self.engine;
        let signature = &self.imports[index].signature;
        blocks.front_end.end_import(machine, signature, &result)
    }

    fn proceed(&mut self, from: Result<GuestAddr, Cause>, host: &mut dyn Host) -> Event {
        if let Some(ending) = self.ending.clone() {
            self.activations.clear();
            return ending;
        }
        let pause = match from {
            Ok(pc) => self.engine.run(pc, host),
            Err(cause) => Pause::Faulted(cause, self.function()),
        };
        let pause = self.flushed(pause, host);
        match pause {
            Pause::Returned => match self.end_call() {
                Ok(Datum::Integer(status)) if self.is_program => {
                    self.end(Event::Exited(status as i32))
                }
                Ok(result) => Event::Returned(result),
                Err(cause) => self.fault(cause, self.function(), host),
            },
            Pause::Import(index, arguments) => self.begin_import(index, arguments),
            Pause::Suspended(next) => {
                self.suspended_at = next;
                Event::Suspended
            }
            Pause::Exited(status) => self.end(Event::Exited(status)),
            Pause::Faulted(cause, pc) => self.fault(cause, pc, host),
        }
    }

    /// A failure to write ends the guest, unless something else already has.
    fn flushed(&mut self, pause: Pause, host: &mut dyn Host) -> Pause {
        if matches!(pause, Pause::Import(..) | Pause::Suspended(_)) {
            return pause;
        }
        let Engine {
            blocks, machine, ..
        } = &mut self.engine;
        match (blocks.front_end.flush(machine, host), pause) {
            (Err(cause), Pause::Returned | Pause::Exited(_)) => {
                Pause::Faulted(cause, self.function())
            }
            (_, pause) => pause,
        }
    }

    /// The function of the innermost call.
    fn function(&self) -> GuestAddr {
        let innermost = self.activations.last();
        innermost.map(|call| call.function).unwrap_or_default()
    }

    fn end_call(&mut self) -> Result<Datum, Cause> {
        let call = self.activations.last().expect("only a call runs a guest");
        let Engine {
            blocks, machine, ..
        } = &mut self.engine;
        let result = blocks
            .front_end
            .end_call(machine, call.function, &call.signature)?;
        let result = self.model.shape(&call.signature.result).for_host(result);
        self.pop();
        Ok(result)
    }

    fn begin_import(&mut self, index: usize, mut arguments: Vec<Datum>) -> Event {
        let call = self.activations.last_mut();
        call.expect("only a call runs a guest").import = Some(index);
        let parameters = &self.imports[index].signature.parameters;
        for (argument, ty) in arguments.iter_mut().zip(parameters) {
            let raw = core::mem::replace(argument, Datum::Void);
            *argument = self.model.shape(ty).for_host(raw);
        }
        Event::Import(index, arguments)
    }

    fn fault(&mut self, cause: Cause, pc: GuestAddr, host: &mut dyn Host) -> Event {
        let symbol = self.symbols().before(pc);
        let symbol = symbol.map(|symbol| (symbol.name.clone(), pc.0 - symbol.address.0));
        let Engine {
            blocks,
            machine,
            exact,
            ..
        } = &mut self.engine;
        let mut fault = Box::new(Fault {
            cause,
            pc,
            symbol,
            exact_registers: *exact,
            registers: Vec::new(),
            backtrace: Vec::new(),
        });
        blocks.front_end.describe_fault(&mut fault, machine, host);
        // Other memory is kept for a look at what went wrong, but this is needed elsewhere.
        if fault.cause == Cause::OutOfMemory {
            machine.discard(GuestAddr(0)..GuestAddr(crate::ADDRESS_LIMIT));
        }
        self.end(Event::Faulted(fault))
    }

    fn end(&mut self, ending: Event) -> Event {
        self.activations.clear();
        self.ending = Some(ending.clone());
        ending
    }
}
