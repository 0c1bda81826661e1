//! The Scheme library, and the primitives beneath it.
//!
//! Most of the library is Scheme, in `scheme/`. It reaches Rust through the table in
//! [`primitives`]. A primitive never calls Scheme and never collects: what it cannot do by itself,
//! it asks of the kernel by a [`Request`].
//!
//! The modules import from one another in one direction only. The exception is [`Runtime`], which
//! holds the state of them all.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod board;
mod call;
mod computation;
mod condition;
mod datum;
mod device;
mod escape;
mod evaluator;
mod execution;
mod guests;
pub mod host;
mod library;
mod native;
mod number;
mod port;
mod primitives;
mod printer;
mod processes;
mod prompt;
mod sources;
mod statistics;
mod symbols;
mod table;
mod trap;
pub mod unicode;
mod weak;

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::string::{String, ToString};
use core::ops::Range;

use xukut_abi::gate::PrimitiveId;
use xukut_abi::{Storage, VirtAddr};
use xukut_codegen::Routines;
use xukut_execution::library::Pause;
use xukut_guest::Loader;
use xukut_heap::{Handle, Heap, Object};
use xukut_link::{Convention, Launch};

pub use board::{Fact, Peripherals};
pub use computation::{Computed, Work};
pub use device::{DeviceError, Hardware};
pub use escape::{Escape, Outcome, Request, Shortage};
pub use execution::{Finished, Job};
pub use host::{FileError, FileId, Host, ProcessId, USUAL_COLUMNS};
pub use library::{BUNDLED, SOURCES};

use call::Call;
use evaluator::Evaluator;
use guests::Guests;
use symbols::Symbols;
use table::Primitives;

/// How many pauses are remembered.
const PAUSE_LIMIT: usize = 1024;

/// All the state of the library but the heap.
pub struct Runtime {
    host: Box<dyn Host>,
    launch: Launch,
    /// The uptime at which FILE began to be loaded.
    started: u64,
    symbols: Symbols,
    primitives: Primitives,
    evaluator: Evaluator,
    guests: Guests,
    computations: computation::Computations,
    natives: native::Natives,
    streams: port::Streams,
    /// `raise`, and its twin for an error that a handler may answer.
    raise: Option<[Handle; 2]>,
    prompt: prompt::Prompt,
    processes: processes::Processes,
    weak: weak::WeakReferences,
    pauses: VecDeque<Pause>,
}

impl Runtime {
    /// Starts the library. Its code will be published in `code`.
    pub fn new(
        heap: &Heap,
        mut host: Box<dyn Host>,
        code: Range<VirtAddr>,
        loaders: &'static [Loader],
        launch: Launch,
    ) -> Result<Self, String> {
        let mut symbols = Symbols::new(heap).map_err(|full| full.to_string())?;
        let primitives = Primitives::new(primitives::TABLES);
        let mut linker = evaluator::Linker {
            heap,
            host: &mut *host,
            symbols: &mut symbols,
            primitives: &primitives,
        };
        let storage = match launch.convention {
            Convention::Stacks => Storage::Stacks,
            Convention::Frames => Storage::Frames,
        };
        Ok(Self {
            evaluator: Evaluator::new(code, storage, &mut linker)?,
            host,
            launch,
            started: 0,
            symbols,
            primitives,
            guests: Guests::new(loaders),
            computations: computation::Computations::default(),
            natives: native::Natives::default(),
            streams: port::Streams::default(),
            raise: None,
            prompt: prompt::Prompt::default(),
            processes: processes::Processes::default(),
            weak: weak::WeakReferences::default(),
            pauses: VecDeque::new(),
        })
    }

    /// The procedure of no arguments that does what was launched.
    pub fn entry<'h>(&mut self, heap: &'h Heap) -> Result<Object<'h>, String> {
        self.compile_built_in(heap, "start")
            .map_err(|escape| escape.to_string())
    }

    /// The code that all procedures share.
    pub fn routines(&self) -> &Routines<VirtAddr> {
        self.evaluator.compiler.routines()
    }

    /// Runs a primitive.
    #[inline]
    pub fn call<'h>(
        &mut self,
        heap: &'h Heap,
        primitive: PrimitiveId,
        arguments: &[Object<'h>],
    ) -> Outcome<'h> {
        let run = self.primitives.code(primitive, arguments.len())?;
        run(&mut Call {
            heap,
            runtime: self,
            arguments,
        })
    }

    /// The primitive of no arguments that has this name.
    pub fn primitive(&self, name: &str) -> Option<PrimitiveId> {
        self.primitive_taking(name, 0)
    }

    /// The primitive that has this name, and takes `count` arguments.
    pub fn primitive_taking(&self, name: &str, count: usize) -> Option<PrimitiveId> {
        self.primitives.find(name, count)
    }

    /// Lets go of what only dead objects had a use for.
    pub fn after_collection(&mut self, heap: &Heap, pause: Pause) {
        self.guests.drop_dead(heap);
        self.close_dropped_ports(heap);
        self.free_dead_code(heap);
        if self.pauses.len() == PAUSE_LIMIT {
            self.pauses.pop_front();
        }
        self.pauses.push_back(pause);
    }

    /// Flushes what is still buffered. Gives `status`, or that of an error if something was lost.
    pub fn finish(&mut self, heap: &Heap, mut status: u8) -> u8 {
        if !self.close_all_ports(heap) {
            status = xukut_link::status::UNCAUGHT_ERROR;
        }
        self.report_failures();
        if self.launch.stats {
            let report = self.statistics(heap);
            self.write_error(&report);
        }
        self.host.flush();
        status
    }

    fn write_error(&mut self, text: &str) {
        // There is nowhere to report a failure to report.
        let _ = self.host.write_error(text.as_bytes());
    }
}
