//! Runs compiled Scheme, and answers its traps.

mod collection;
mod continuation;
mod frames;
mod gates;
mod passing;
mod stack;
mod suspension;
mod thread;

use alloc::boxed::Box;
use alloc::string::{String, ToString};

use xukut_abi::VirtAddr;
use xukut_abi::gate::Gate;
use xukut_abi::register::{SYS0, SYS1};
use xukut_guest::Loader;
use xukut_heap::{Heap, HeapFull, Object};
use xukut_link::{GcStress, Launch, status};
use xukut_runtime::{Delivery, Failure, Host, Runtime};

use self::stack::Overflow;
use self::thread::Thread;
use crate::arch::context::Trap;
use crate::console;
use crate::memory::collected;
use crate::memory::layout::CODE;

/// Why the program cannot simply go on.
enum Stop {
    Exit(u8),
    /// There is no room to raise an error on top of the computation, which must be given up.
    Exhausted(&'static str),
}

const OVERFLOW: &str = "stack overflow: the recursion is too deep for the memory";

impl From<HeapFull> for Stop {
    fn from(_: HeapFull) -> Self {
        Self::Exhausted("the heap is full")
    }
}

impl From<Overflow> for Stop {
    fn from(_: Overflow) -> Self {
        Self::Exhausted(OVERFLOW)
    }
}

pub struct Process {
    heap: Heap,
    runtime: Runtime,
    thread: Thread,
    stress: Option<GcStress>,
    /// Under step stress, the start of a sequence that has been rewound, and how far it had got.
    retry: Option<(VirtAddr, VirtAddr)>,
}

impl Process {
    /// It must be the only one.
    pub fn new(
        host: Box<dyn Host>,
        loaders: &'static [Loader],
        launch: Launch,
    ) -> Result<Self, String> {
        // SAFETY: there is one process, and so one thread.
        let mut thread = unsafe { Thread::new() }.or(Err("there is no memory for the stacks"))?;
        // SAFETY: and one heap.
        let heap = unsafe { collected::heap() }.map_err(|full| full.to_string())?;
        let stress = launch.gc_stress;
        let mut runtime = Runtime::new(&heap, host, CODE.start, loaders, launch)?;
        let start = [runtime.entry(&heap)?, Object::NIL];
        thread.apply(start, runtime.routines());
        Ok(Self {
            heap,
            runtime,
            thread,
            stress,
            retry: None,
        })
    }

    /// Gives the exit status.
    pub fn run(mut self) -> u8 {
        defmt::debug!("the library is ready");
        self.open_window();
        loop {
            // SAFETY: all code is the compiler's or has passed the role checker, but for what a test
            // of the collector supplies.
            let trap = unsafe {
                match self.stress {
                    Some(GcStress::Step) => self.thread.context.step(),
                    _ => self.thread.context.resume(),
                }
            };
            match self.answer(trap).and_then(|()| self.heed_interrupt()) {
                Ok(()) => {}
                Err(Stop::Exhausted(cause)) => self.recover(cause),
                Err(Stop::Exit(status)) => return self.runtime.finish(&self.heap, status),
            }
        }
    }

    #[inline]
    fn answer(&mut self, trap: Trap) -> Result<(), Stop> {
        let Thread {
            objects, numbers, ..
        } = &mut self.thread;
        match trap {
            Trap::Call(number) if let Some(gate) = Gate::from_number(number) => {
                self.stopped(|this| this.gate(gate))
            }
            Trap::Step => self.stepped(),
            Trap::Interrupt => Ok(()),
            Trap::Access { address, .. } if objects.explains(address) => {
                Ok(objects.allow(address)?)
            }
            Trap::Access { address, .. } if numbers.explains(address) => {
                Ok(numbers.allow(address)?)
            }
            _ => {
                self.rewind();
                self.stopped(|this| this.failed(trap))
            }
        }
    }

    /// Ctrl-C can stop a program at any instruction, for the same reason that a collection can.
    #[inline]
    fn heed_interrupt(&mut self) -> Result<(), Stop> {
        if !self.runtime.take_interrupt() {
            return Ok(());
        }
        self.rewind();
        self.stopped(
            |Self {
                 heap,
                 runtime,
                 thread,
                 ..
             }| {
                let failure = runtime.interruption(thread.context.pc);
                let call =
                    runtime.condition(heap, failure, Delivery::Interrupt, &thread.trace(heap))?;
                thread.apply(call, runtime.routines());
                Ok(())
            },
        )
    }

    /// Runs `act`, which may allocate, for a program that is in no restartable sequence.
    #[inline]
    fn stopped(&mut self, act: impl FnOnce(&mut Self) -> Result<(), Stop>) -> Result<(), Stop> {
        self.close_window();
        let before = self.heap.window().start;
        let outcome = act(self);
        let allocated = self.heap.window().start != before;
        self.thread.context[SYS0] = self.heap.window().start.0;
        outcome?;
        if self.heap.wants_collection() || allocated && self.stress.is_some() {
            self.collect()?;
        }
        Ok(())
    }

    /// Tells the heap what the program has allocated. It must be in no restartable sequence.
    #[inline]
    fn close_window(&mut self) {
        // SAFETY: outside those sequences, whole blocks lie below `sys0`.
        unsafe {
            self.heap
                .allocated_up_to(VirtAddr(self.thread.context[SYS0]))
        };
    }

    fn open_window(&mut self) {
        let window = self.heap.window();
        self.thread.context[SYS0] = window.start.0;
        self.thread.context[SYS1] = match self.stress {
            // This lets exactly one allocation through.
            Some(GcStress::Alloc) => window.end.min(window.start + 1).0,
            _ => window.end.0,
        };
    }

    /// Gives up the computation, and raises an error in its dynamic environment. A handler can
    /// still leave by a continuation, whose stacks are in the heap.
    fn recover(&mut self, cause: &str) {
        self.rewind();
        self.close_window();
        let trace = self.thread.trace(&self.heap);
        // On frames it is the heap that endless recursion fills.
        let framed = self
            .thread
            .frames(&self.heap)
            .map_or(0, |frames| frames.size());
        let recursed = 2 * framed as u64 > self.heap.statistics().bytes_in_use;
        let cause = if recursed { OVERFLOW } else { cause };
        self.thread.abandon();
        // If the heap is still full, the error is raised from the reserve.
        let _ = self.collect_all();
        let condition = self.runtime.condition(
            &self.heap,
            Failure::exhaustion(cause),
            Delivery::Raise,
            &trace,
        );
        let Ok(call) = condition else {
            let status = self.runtime.finish(&self.heap, status::UNCAUGHT_ERROR);
            console::fail(format_args!("{cause}"), status);
        };
        self.thread.apply(call, self.runtime.routines());
        self.open_window();
    }
}
