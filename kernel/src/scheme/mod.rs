//! Runs compiled Scheme on each core, and answers its traps.
//!
//! Programs run side by side. The kernel's work for them is done by one core at a time, under one lock.

mod collection;
mod continuation;
mod frames;
mod gates;
mod jobs;
mod passing;
mod preemption;
mod segment;
mod stack;
mod suspension;
mod thread;

use alloc::boxed::Box;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::sync::atomic::Ordering::Relaxed;

use xukut_abi::VirtAddr;
use xukut_abi::gate::Gate;
use xukut_abi::register::SYS1;
use xukut_guest::Loader;
use xukut_heap::{Heap, HeapFull, Object};
use xukut_link::{GcStress, status};
use xukut_profile::Part;
use xukut_runtime::host::Cores as _;
use xukut_runtime::{Delivery, Failure, Runtime};

use self::jobs::{Jobs, Running};
use self::stack::Overflow;
use self::thread::Thread;
use crate::arch::context::{Context, Trap};
use crate::arch::coroutine::on_stack;
use crate::devices::timer::Ticks;
use crate::host::Host;
use crate::lock::SleepingLock;
use crate::memory::collected;
use crate::memory::layout::{CODE, KERNEL_STACK};
use crate::{console, cores, guest, profile};

static WORLD: SleepingLock<Option<World>> = SleepingLock::new(None);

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

/// What a core is to do for its program without the lock.
enum Errand {
    Idle(Option<u64>),
    Turn(Box<Running>),
}

struct World {
    heap: Heap,
    runtime: Runtime,
    /// That of the core that holds the lock.
    thread: Box<Thread>,
    /// Each may be running, unless it has been stopped.
    #[expect(
        clippy::vec_box,
        reason = "they are exchanged with `thread` at every trap"
    )]
    others: Vec<Box<Thread>>,
    cores: usize,
    jobs: Jobs,
    errand: Option<Errand>,
    ticks: Option<Ticks>,
    stress: Option<GcStress>,
    /// Under step stress, the start of a sequence that has been rewound, and how far it had got.
    retry: Option<(VirtAddr, VirtAddr)>,
    /// And the steps that the process has had.
    steps: u32,
}

// SAFETY: what is counted in it without atomics is reachable only from it, or only from one job.
unsafe impl Send for World {}

/// Holds the kernel's lock while `act` runs, on the stack that goes with that.
#[inline]
fn locked<T>(act: impl FnOnce(&mut Option<World>) -> T) -> T {
    // SAFETY: the stack is for the holder of the lock.
    WORLD.with(|world| unsafe { on_stack(KERNEL_STACK.end, || act(world)) })
}

#[inline]
fn with_world<T>(act: impl FnOnce(&mut World) -> T) -> T {
    locked(|world| {
        let world = world
            .as_mut()
            .expect("the world is made before anything runs");
        let is_own = |thread: &Thread| core::ptr::eq(thread.core, cores::current());
        if !is_own(&world.thread)
            && let Some(own) = world.others.iter_mut().find(|thread| is_own(thread))
        {
            core::mem::swap(own, &mut world.thread);
        }
        let outcome = act(world);
        if !world.others.is_empty() {
            guest::leave();
        }
        outcome
    })
}

/// Learns what to run, and readies the first core for it. It must be called once.
pub fn start(loaders: &'static [Loader]) -> Result<(), String> {
    locked(|world| World::new(loaders).map(|new| *world = Some(new)))
}

/// Runs this core's program until the whole run ends.
pub fn run() -> ! {
    let core = cores::current();
    let (context, is_stepping) = with_world(|world| {
        (
            &raw mut *world.thread.context,
            world.stress == Some(GcStress::Step),
        )
    });
    let wake = with_world(|world| world.runtime.primitive("%wake"))
        .map(|wake| Trap::Call(Gate::Primitive(wake).number()));
    loop {
        profile::charge(&|| (Part::Runtime, None));
        // SAFETY: another core touches the context only while this one is kept out of its program.
        // All code is the compiler's or has passed the role checker, but for what a test of the
        // collector supplies.
        let (trap, pc) = core.enter(|| unsafe {
            let context: &mut Context = &mut *context;
            (
                if is_stepping {
                    context.step()
                } else {
                    context.resume()
                },
                context.pc,
            )
        });
        if trap == Trap::Interrupt {
            profile::charge(&|| {
                (
                    Part::Scheme,
                    Some(with_world(|world| world.runtime.describe_code(pc))),
                )
            });
        }
        if trap == Trap::Interrupt && !core.has_ticked.load(Relaxed) {
            continue;
        }
        // The program holds the scheduler's lock, so it must not wait for the kernel's.
        if Some(trap) == wake {
            cores::wake_one();
            continue;
        }
        match with_world(|world| world.handle(|world| world.answer(trap, pc))) {
            None => {}
            Some(Errand::Idle(deadline)) => core.idle(deadline),
            Some(Errand::Turn(running)) => {
                running.take_turn();
                with_world(|world| world.handle(|world| world.end_turn(running)));
            }
        }
    }
}

impl World {
    fn new(loaders: &'static [Loader]) -> Result<Self, String> {
        let (mut host, launch) = Host::connect();
        if launch.profile {
            profile::start();
        }
        let (cores, stress) = (host.cores(), launch.gc_stress);
        // SAFETY: there is one world, and this is its first thread.
        let mut thread = Box::new(
            unsafe { Thread::new(cores::current()) }
                .or(Err("there is no memory for the stacks"))?,
        );
        // SAFETY: and its heap.
        let heap = unsafe { collected::heap(cores) }.map_err(|full| full.to_string())?;
        let mut runtime = Runtime::new(&heap, Box::new(host), CODE, loaders, launch)?;
        thread.apply([runtime.entry(&heap)?, Object::NIL], runtime.routines());
        defmt::debug!("the library is ready");
        let (others, jobs, errand, ticks, retry, steps) = Default::default();
        let mut world = Self {
            heap,
            runtime,
            thread,
            others,
            cores,
            jobs,
            errand,
            ticks,
            stress,
            retry,
            steps,
        };
        world.open_window();
        Ok(world)
    }

    #[inline]
    fn handle(&mut self, act: impl FnOnce(&mut Self) -> Result<(), Stop>) -> Option<Errand> {
        match act(self).and_then(|()| {
            if self.errand.is_some() {
                Ok(())
            } else {
                self.attend()
            }
        }) {
            Ok(()) => {}
            Err(Stop::Exhausted(cause)) => self.recover(cause),
            Err(Stop::Exit(status)) => self.exit(status),
        }
        self.errand.take()
    }

    #[cold]
    fn exit(&mut self, status: u8) -> ! {
        let status = self.runtime.finish(&self.heap, status);
        profile::report();
        console::exit(status)
    }

    /// `pc` is where the trap was. Another core may have rewound the program since.
    #[inline]
    fn answer(&mut self, trap: Trap, pc: VirtAddr) -> Result<(), Stop> {
        let Thread {
            objects, numbers, ..
        } = &*self.thread;
        match trap {
            Trap::Call(number) if let Some(gate) = Gate::from_number(number) => {
                self.stopped(|this| this.gate(gate))
            }
            Trap::Step => self.stepped(),
            Trap::Interrupt => Ok(()),
            Trap::Access { address, .. }
                if objects.contains(address) || numbers.contains(address) =>
            {
                Ok(self.thread.provide(&self.heap, address)?)
            }
            Trap::Access {
                address,
                write: true,
            } if collected::allow_write(address) => Ok(()),
            _ => {
                if trap != Trap::Break {
                    self.thread.rewind(self.runtime.routines());
                }
                self.stopped(|this| this.failed(trap, pc))
            }
        }
    }

    /// Runs `act`, which may allocate, for a program that is in no restartable sequence.
    #[inline]
    fn stopped(&mut self, act: impl FnOnce(&mut Self) -> Result<(), Stop>) -> Result<(), Stop> {
        self.thread.close_window(&self.heap);
        let before = self.heap.window().start;
        let outcome = act(self);
        let has_allocated = self.heap.window().start != before;
        self.open_window();
        outcome?;
        if self.heap.wants_collection() || has_allocated && self.stress.is_some() {
            self.collect()?;
        }
        Ok(())
    }

    #[inline]
    fn open_window(&mut self) {
        self.thread.open_window(&self.heap);
        if self.stress == Some(GcStress::Alloc) {
            // This lets exactly one allocation through.
            self.thread.context[SYS1] = self.heap.window().end.min(self.heap.window().start + 1).0;
        }
    }

    /// Gives up the computation, and raises an error in its dynamic environment. A handler can
    /// still leave by a continuation, whose stacks are in the heap.
    fn recover(&mut self, cause: &str) {
        self.thread.rewind(self.runtime.routines());
        self.thread.close_window(&self.heap);
        self.thread.core.drop_lock();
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
