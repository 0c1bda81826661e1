//! The heap, the library and the stopped programs together, and the answer to each trap.
//!
//! Programs run side by side, one on each core. One core at a time has the world.

mod collection;
mod errors;
mod obstacles;
mod preemption;
mod turns;

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::{mem, ptr};

use xukut_abi::VirtAddr;
use xukut_abi::gate::Gate;
use xukut_abi::register::SYS1;
use xukut_heap::{Heap, Object};

use crate::jobs::{Running, Stacks};
use crate::library::Library;
use crate::machine::Machine;
use crate::thread::Thread;
use crate::{CoreBlock, Overflow, Stop, Trap};

/// A way to test the collector and compiled code, by collecting far more often than is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stress {
    /// Collect at every allocation.
    Alloc,
    /// Collect after every instruction. The kernel must then step the program.
    Step,
}

/// How programs are to be run.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// How many cores to use, once a program has processes.
    pub cores: usize,
    /// The kind of stress, if any.
    pub stress: Option<Stress>,
}

/// What a core is to do for its program, after it has given up the world.
pub enum Errand<M: Machine> {
    /// Sleep until there is work or news, or until this time.
    Idle(Option<u64>),
    /// Give this job a turn, and then hand it to [`World::end_turn`].
    Turn(Box<Running<M>>),
}

/// Everything that answering a trap may touch.
pub struct World<M: Machine> {
    heap: Heap,
    library: M::Library,
    settings: Settings,
    /// The program of the core that has the world.
    thread: Box<Thread<M>>,
    /// The programs of the other cores. Each may be running, unless the cores have been stopped.
    #[expect(clippy::vec_box, reason = "a thread's context must not move")]
    others: Vec<Box<Thread<M>>>,
    /// The jobs that are between two turns, by their numbers.
    paused_jobs: BTreeMap<usize, Box<Running<M>>>,
    job_stacks: Stacks,
    errand: Option<Errand<M>>,
    is_scheduling: bool,
    /// Under step stress, the start of a sequence that has been rewound, and how far it had got.
    retry: Option<(VirtAddr, VirtAddr)>,
    /// Under step stress, how many instructions the process has run in its time slice.
    steps: u32,
}

impl<M: Machine> World<M> {
    /// Makes a world whose first core has no program yet.
    ///
    /// # Safety
    ///
    /// - The machine has no other world, since a world takes the cores' stacks for its own.
    /// - Only the world collects `heap` from now on.
    pub unsafe fn new(
        heap: Heap,
        library: M::Library,
        settings: Settings,
    ) -> Result<Self, Overflow> {
        Ok(Self {
            heap,
            library,
            settings,
            // SAFETY: this is the first thread of the only world.
            thread: Box::new(unsafe { Thread::new(0) }?),
            others: Vec::new(),
            paused_jobs: BTreeMap::new(),
            job_stacks: Stacks::default(),
            errand: None,
            is_scheduling: false,
            retry: None,
            steps: 0,
        })
    }

    /// Readies the first core to call the procedure that `entry` gives. It must be called once,
    /// before any program runs.
    pub fn start<E>(
        &mut self,
        entry: impl for<'h> FnOnce(&mut M::Library, &'h Heap) -> Result<Object<'h>, E>,
    ) -> Result<(), E> {
        let call = [entry(&mut self.library, &self.heap)?, Object::NIL];
        self.thread.apply(call, self.library.routines());
        self.open_buffer();
        Ok(())
    }

    /// The language's runtime.
    pub fn library(&mut self) -> &mut M::Library {
        &mut self.library
    }

    /// How programs are to be run.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// Whether more than one core has been started.
    #[inline]
    pub fn is_parallel(&self) -> bool {
        !self.others.is_empty()
    }

    /// Says which core has the world now. The methods below are about that core's program.
    #[inline]
    pub fn enter(&mut self, core: &CoreBlock) {
        let is_own = |thread: &Thread<M>| ptr::eq(thread.core, core);
        if !is_own(&self.thread)
            && let Some(own) = self.others.iter_mut().find(|thread| is_own(thread))
        {
            mem::swap(own, &mut self.thread);
        }
    }

    /// Where the program's registers are while it is stopped. The address never changes. Whoever
    /// writes there must keep to the registers' roles.
    pub fn context(&mut self) -> *mut M::Context {
        &raw mut *self.thread.context
    }

    /// Answers a trap, after which the program can go on. `pc` is where the trap was: a collection
    /// on another core may have rewound the program since.
    #[inline]
    pub fn answer(&mut self, trap: Trap, pc: VirtAddr) -> Option<Errand<M>> {
        let outcome = self.dispatch(trap, pc);
        self.conclude(outcome)
    }

    #[inline]
    fn dispatch(&mut self, trap: Trap, pc: VirtAddr) -> Result<(), Stop> {
        match trap {
            Trap::Call(number) if let Some(gate) = Gate::from_number(number) => {
                self.allocating(|this| this.gate(gate))
            }
            Trap::Step => self.stepped(),
            Trap::Interrupt => Ok(()),
            Trap::Access { address, .. } if self.thread.has_stack_at(address) => {
                Ok(self.thread.provide(&self.heap, address)?)
            }
            Trap::Access {
                address,
                write: true,
            } if M::allow_card_write(address) => Ok(()),
            _ => {
                if trap != Trap::Break {
                    self.thread.rewind(self.library.routines());
                }
                self.allocating(|this| this.faulted(trap, pc))
            }
        }
    }

    /// Does whatever else is due before the program goes on, or deals with its being unable to.
    #[inline]
    fn conclude(&mut self, mut outcome: Result<(), Stop>) -> Option<Errand<M>> {
        if outcome.is_ok() && self.errand.is_none() {
            outcome = self.attend();
        }
        match outcome {
            Ok(()) => {}
            Err(Stop::Exhausted(cause)) => self.recover(cause),
            Err(Stop::Exit(status)) => M::exit(self.library.finish(&self.heap, Some(status)), None),
        }
        self.errand.take()
    }

    /// Runs `act`, which may allocate in the program's allocation buffer. The program must be in no
    /// restartable sequence.
    #[inline]
    fn allocating(&mut self, act: impl FnOnce(&mut Self) -> Result<(), Stop>) -> Result<(), Stop> {
        self.thread.close_buffer(&self.heap);
        let before = self.heap.buffer().start;
        let outcome = act(self);
        let has_allocated = self.heap.buffer().start != before;
        self.open_buffer();
        outcome?;
        if self.heap.wants_collection() || has_allocated && self.settings.stress.is_some() {
            self.collect()?;
        }
        Ok(())
    }

    #[inline]
    fn open_buffer(&mut self) {
        self.thread.open_buffer(&self.heap);
        if self.settings.stress == Some(Stress::Alloc) {
            // This lets exactly one allocation through.
            let buffer = self.heap.buffer();
            self.thread.context[SYS1] = buffer.end.min(buffer.start + 1).0;
        }
    }
}
