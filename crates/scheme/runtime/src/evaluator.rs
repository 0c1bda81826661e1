//! From files, the prompt and `eval` to procedures. Everything is compiled.

use alloc::collections::VecDeque;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::convert::identity;
use core::ops::Range;

use xukut_abi::gate::PrimitiveId;
use xukut_abi::{Kind as Block, Storage, Value, VirtAddr};
use xukut_codegen::Code;
use xukut_compiler::{Compiler, Constant, Lifetime, Optimiser, World};
use xukut_guest::Image;
use xukut_heap::{Allocator, Heap, HeapFull, Object};
use xukut_profile::Part;
use xukut_syntax::tree::{Expression, Form, Site, Unit};
use xukut_syntax::{
    Datum, Environment, Kind, Name, Place, Position, Problem, Reader, Session, SyntaxError, decode,
};

use crate::call::{Call, Escape, Outcome, Primitive, elements};
use crate::condition::Origin;
use crate::datum::Literals;
use crate::host::Host;
use crate::sources::Sources;
use crate::symbols::Symbols;
use crate::table::Primitives;
use crate::{BUNDLED, Runtime, SOURCES, datum, guests};

pub const TABLE: &[Primitive] = &[
    ("%program", 0..=0, program),
    ("%script", 0..=0, |_| Ok(Object::count(0))),
    ("%open-source", 2..=2, open_source),
    ("%compile-next", 2..=2, compile_next),
    ("%compile", 2..=2, compile_object),
    ("%environment", 1..=1, environment),
];

/// Environments are never freed, so they must leave this many bytes for other work.
const ENVIRONMENT_MARGIN: usize = 4 << 20;

pub struct Evaluator {
    pub session: Session,
    optimiser: Optimiser,
    pub compiler: Compiler,
    environments: Vec<Environment>,
    pub literals: Literals,
    /// The forms that are still to come of each file that has been opened. A script is the first.
    sources: Vec<(Name, VecDeque<Datum>)>,
}

impl Evaluator {
    pub fn new(
        code: Range<VirtAddr>,
        storage: Storage,
        linker: &mut Linker,
    ) -> Result<Self, String> {
        let is_shared = linker.host.cores() > 1;
        Ok(Self {
            session: Session::new(SOURCES, BUNDLED).map_err(|error| error.to_string())?,
            optimiser: Optimiser::default(),
            compiler: Compiler::new(code, storage, is_shared, linker)
                .map_err(|error| error.to_string())?,
            environments: Vec::new(),
            literals: Literals::default(),
            sources: Vec::new(),
        })
    }

    /// The environment with this number, or else the prompt's.
    fn environment(&mut self, number: Object) -> Environment {
        let numbered = number
            .as_fixnum()
            .and_then(|number| self.environments.get(number as usize).cloned());
        numbered.unwrap_or_else(|| self.session.interaction_environment())
    }

    /// Gives the source's number.
    fn open(
        &mut self,
        file: Name,
        forms: Vec<Datum>,
        environment: Object,
        sources: &mut Sources,
    ) -> usize {
        let environment = self.environment(environment);
        self.session
            .anticipate(&file, &forms, &environment, sources);
        self.sources.push((file, forms.into()));
        self.sources.len() - 1
    }
}

/// The running system, as the compiler sees it.
pub struct Linker<'l> {
    pub heap: &'l Heap,
    pub host: &'l mut dyn Host,
    pub symbols: &'l mut Symbols,
    pub primitives: &'l Primitives,
}

/// The object, as of now.
fn object_of(heap: &Heap, constant: Constant) -> Option<Object<'_>> {
    let (Constant::Direct(value) | Constant::InCell(value)) = constant;
    let object = heap.as_permanent(value)?.object(heap);
    match constant {
        Constant::Direct(_) => Some(object),
        Constant::InCell(_) => Some(object.slots(Block::Cell)?.first()?.get()),
    }
}

fn allocator(heap: &Heap, lifetime: Lifetime) -> Allocator<'_> {
    match lifetime {
        Lifetime::Permanent => heap.permanent(),
        Lifetime::Mortal => heap.movable(),
    }
}

fn constant<'h>(heap: &'h Heap, object: Object<'h>) -> Result<Constant, HeapFull> {
    Ok(match heap.as_permanent(object.value()) {
        Some(_) => Constant::Direct(object.value()),
        None => Constant::InCell(heap.constant_cell(object)?.value()),
    })
}

impl World for Linker<'_> {
    fn constant(&mut self, datum: &Kind, lifetime: Lifetime) -> Result<Constant, String> {
        let object = datum::to_object(
            self.heap,
            allocator(self.heap, lifetime),
            self.symbols,
            datum,
        );
        object
            .and_then(|object| Ok(constant(self.heap, object)?))
            .map_err(|escape| escape.to_string())
    }

    fn cell(&mut self) -> Result<Value, String> {
        let cell = self
            .heap
            .permanent()
            .objects(Block::Cell, &[Object::UNBOUND]);
        cell.map(Object::value).map_err(|full| full.to_string())
    }

    fn is_defined(&self, cell: Value) -> bool {
        object_of(self.heap, Constant::InCell(cell)).is_some_and(|value| value != Object::UNBOUND)
    }

    fn closure(&mut self, lifetime: Lifetime) -> Result<Constant, String> {
        let closure = allocator(self.heap, lifetime).closure(VirtAddr(0), 0);
        closure
            .and_then(|closure| constant(self.heap, closure))
            .map_err(|full| full.to_string())
    }

    fn set_entry(&mut self, closure: Constant, entry: VirtAddr) {
        if let Some(closure) = object_of(self.heap, closure) {
            closure.set_entry(entry);
        }
    }

    fn primitive(&self, name: &str, count: usize) -> Option<PrimitiveId> {
        self.primitives.find(name, count)
    }

    fn room(&self) -> usize {
        self.host.room()
    }

    fn publish(&mut self, code: &Code) -> Result<(), String> {
        self.host
            .publish(code.base, &code.words)
            .ok_or_else(|| "there is no room for more code".into())
    }
}

impl From<SyntaxError> for Escape<'_> {
    fn from(error: SyntaxError) -> Self {
        let kind = match *error.problem {
            Problem::Read(_) => "read",
            Problem::File { .. } => "file",
            _ => "error",
        };
        Self::of_kind(kind, Origin::Placed, error, &[])
    }
}

impl Runtime {
    pub(crate) fn evaluator_and_sources(&mut self) -> (&mut Evaluator, Sources<'_>) {
        let (host, folders) = (&mut *self.host, &self.launch.library_folders);
        (
            &mut self.evaluator,
            Sources {
                host,
                folders,
                working_folder: &self.prompt.folder,
            },
        )
    }

    fn compile<'h>(&mut self, heap: &'h Heap, unit: Unit, lifetime: Lifetime) -> Outcome<'h> {
        let may_be_stopped = self.prompt.on_interrupt.is_some() || self.has_scheduler();
        let Evaluator {
            session,
            optimiser,
            compiler,
            ..
        } = &mut self.evaluator;
        let mut unit = optimiser.unit(unit, session)?;
        let mut linker = Linker {
            heap,
            host: &mut *self.host,
            symbols: &mut self.symbols,
            primitives: &self.primitives,
        };
        compiler.expects_flonums = optimiser.has_seen_flonums;
        compiler.resumes |= session.has_used("with-condition-handler");
        let initialising =
            Some(session.initialising_forms(&unit)).filter(|&count| count > 0 && may_be_stopped);
        if let Some(count) = initialising {
            let site = Site {
                place: Place {
                    file: "prompt".into(),
                    position: Position::START,
                },
                operation: "".into(),
                built_in: true,
            };
            unit.forms.insert(
                count,
                Form::Expression(Expression::Primitive(
                    "%initialised".into(),
                    Vec::new(),
                    site,
                )),
            );
        }
        let compiled = compiler.compile(&unit, lifetime, session, &mut linker);
        linker.host.charge(&|| (Part::Compiler, None));
        match &compiled {
            Ok((_, None)) => heap.keep_constants(),
            Ok((_, code)) => heap.adopt_code(code.clone()),
            Err(_) => heap.adopt_code(None),
        }
        let (procedure, _) =
            compiled.map_err(|error| Escape::of_kind("error", Origin::Stated, error, &[]))?;
        optimiser.delivered(&unit);
        if initialising.is_some() {
            self.processes.initialising = Some(self.host.process());
        }
        Ok(object_of(heap, procedure).ok_or(HeapFull)?)
    }

    pub(crate) fn free_dead_code(&mut self, heap: &Heap) {
        for code in heap.take_dead_code() {
            let gap = self.evaluator.compiler.free(code.clone());
            self.host.discard(code, gap);
        }
    }

    pub(crate) fn compile_built_in<'h>(&mut self, heap: &'h Heap, name: &str) -> Outcome<'h> {
        let unit = self.evaluator.session.built_in(name)?;
        self.compile(heap, unit, Lifetime::Permanent)
    }
}

/// Compiles `form` in the environment whose number is `number`, or in the prompt's.
pub fn compile_form<'h>(
    call: &mut Call<'h, '_>,
    file: &Name,
    form: &Datum,
    number: Object,
    finish: fn(Unit) -> Unit,
) -> Outcome<'h> {
    let (evaluator, mut sources) = call.runtime.evaluator_and_sources();
    let environment = evaluator.environment(number);
    let unit = evaluator
        .session
        .form(file, form, &environment, &mut sources)?;
    call.runtime
        .compile(call.heap, finish(unit), Lifetime::Mortal)
}

fn read_source(file: &Name, bytes: &[u8]) -> Result<Vec<Datum>, SyntaxError> {
    let forms = decode(bytes).and_then(|text| Reader::new(&text).read_all());
    forms.map_err(|error| SyntaxError::reading(file, error))
}

/// Gives the procedure that does what was launched.
fn program<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    call.runtime.started = call.runtime.host.uptime();
    let Some(path) = call.runtime.launch.file.clone() else {
        return form_by_form(call, "run-prompt");
    };
    let bytes = call.runtime.host.read_file(&path);
    let refused =
        |reason| Escape::of_kind("file", Origin::Placed, format!("{path}: {reason}"), &[]);
    let bytes = bytes.map_err(refused)?;
    let image = Image {
        path: &path,
        bytes: &bytes,
        imports: &[],
        is_rom: call.runtime.launch.rom,
        x87: Default::default(),
    };
    if call.runtime.guests.recognises(&image) {
        return guests::run_main(call, &image);
    }
    call.runtime
        .host
        .check_source(&path, &bytes)
        .map_err(refused)?;
    let file = Name::new(&path);
    let forms = read_source(&file, &bytes)?;
    let (evaluator, mut sources) = call.runtime.evaluator_and_sources();
    if Session::is_program(&forms) {
        let unit = evaluator.session.program(&file, &forms, &mut sources)?;
        let procedure = call
            .runtime
            .compile(call.heap, unit.for_effect(), Lifetime::Permanent)?;
        for warning in call.runtime.evaluator.session.take_warnings() {
            call.runtime.write_error(&format!("{warning}\n"));
        }
        return Ok(procedure);
    }
    evaluator.open(file, forms, Object::FALSE, &mut sources);
    form_by_form(call, "run-script")
}

/// Any later form may bring a handler that answers errors, so all code must be ready for one.
fn form_by_form<'h>(call: &mut Call<'h, '_>, driver: &str) -> Outcome<'h> {
    call.runtime.evaluator.compiler.resumes = true;
    call.runtime.compile_built_in(call.heap, driver)
}

fn open_source<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let file = Name::new(&call.path(0)?);
    let bytes = call
        .runtime
        .host
        .read_source(&file)
        .map_err(|reason| Escape::file(&file, reason))?;
    let forms = read_source(&file, &bytes)?;
    let environment = call.argument(1);
    let (evaluator, mut sources) = call.runtime.evaluator_and_sources();
    Ok(Object::count(evaluator.open(
        file,
        forms,
        environment,
        &mut sources,
    )))
}

/// Gives `#f` when the source has no more forms.
fn compile_next<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    call.runtime.await_library()?;
    let number = call.count(0)?;
    let source = call.runtime.evaluator.sources.get_mut(number);
    match source.and_then(|(file, forms)| Some((file.clone(), forms.pop_front()?))) {
        Some((file, form)) => compile_form(call, &file, &form, call.argument(1), Unit::for_effect),
        None => Ok(Object::FALSE),
    }
}

fn compile_object<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    call.runtime.await_library()?;
    let form = argument_as_form(call, 0)?;
    let procedure = compile_form(call, &"eval".into(), &form, call.argument(1), identity);
    drop(form);
    call.runtime.evaluator.literals.release_unused(call.heap);
    procedure
}

pub fn argument_as_form<'h>(call: &mut Call<'h, '_>, index: usize) -> Outcome<'h, Datum> {
    let (object, room) = (call.argument(index), call.runtime.host.room());
    (call.runtime.evaluator.literals).form(call.heap, object, room)
}

fn environment<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    call.require_room(ENVIRONMENT_MARGIN)?;
    let sets = elements(call.argument(0))?
        .into_iter()
        .map(|set| (call.runtime.evaluator.literals).form(call.heap, set, ENVIRONMENT_MARGIN));
    let sets = sets.collect::<Outcome<Vec<_>>>()?;
    let (evaluator, mut sources) = call.runtime.evaluator_and_sources();
    let environment = evaluator
        .session
        .environment(&"environment".into(), &sets, &mut sources)?;
    evaluator.environments.push(environment);
    Ok(Object::count(evaluator.environments.len() - 1))
}
