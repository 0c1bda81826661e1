//! Runs compiled Scheme on each core, and hands its traps to the `execution` crate.
//!
//! Programs run side by side. The kernel's work for them is done by one core at a time, under one lock.

mod jobs;
mod machine;
mod quick;

use alloc::boxed::Box;
use alloc::string::{String, ToString};

use xukut_execution::{Errand, Settings, Stress, Trap};
use xukut_guest::Loader;
use xukut_link::GcStress;
use xukut_profile::Part;
use xukut_runtime::Runtime;
use xukut_runtime::host::Cores as _;

use self::machine::Hardware;
use self::quick::QuickGates;
use crate::arch::context::Context;
use crate::arch::coroutine::on_stack;
use crate::host::Host;
use crate::lock::SleepingLock;
use crate::memory::collected;
use crate::memory::layout::{CODE, KERNEL_STACK};
use crate::{cores, guest, profile};

type World = xukut_execution::World<Hardware>;

struct Shared(Option<World>);

// SAFETY: `World` holds `Rc`s. All clones of each are inside it, or inside one job, so no two cores
// share a reference count.
unsafe impl Send for Shared {}

/// The kernel's lock.
static WORLD: SleepingLock<Shared> = SleepingLock::new(Shared(None));

/// Runs `act` with the kernel's lock held, on the kernel's large stack.
#[inline]
fn locked<T>(act: impl FnOnce(&mut Option<World>) -> T) -> T {
    // SAFETY: only the holder of the lock uses that stack.
    WORLD.with(|Shared(world)| unsafe { on_stack(KERNEL_STACK.end, || act(world)) })
}

#[inline]
fn with_world<T>(act: impl FnOnce(&mut World) -> T) -> T {
    locked(|world| {
        let world = world
            .as_mut()
            .expect("the world is made before anything runs");
        world.enter(&cores::current().block);
        let outcome = act(world);
        if world.is_parallel() {
            guest::leave();
        }
        outcome
    })
}

/// Learns what to run, and readies the first core for it. It must be called once.
pub fn start(loaders: &'static [Loader]) -> Result<(), String> {
    locked(|world| new_world(loaders).map(|new| *world = Some(new)))
}

fn new_world(loaders: &'static [Loader]) -> Result<World, String> {
    let (mut host, launch) = Host::connect();
    if launch.profile {
        profile::start();
    }
    let settings = Settings {
        cores: host.cores(),
        stress: launch.gc_stress.map(|stress| match stress {
            GcStress::Alloc => Stress::Alloc,
            GcStress::Step => Stress::Step,
        }),
    };
    // SAFETY: `start` is called once, so this is the only heap.
    let heap = unsafe { collected::heap(settings.cores) }.map_err(|full| full.to_string())?;
    let runtime = Runtime::new(&heap, Box::new(host), CODE, loaders, launch)?;
    // SAFETY: for the same reason this is the only world, and it now owns the heap.
    let world = unsafe { World::new(heap, runtime, settings) };
    let mut world = world.or(Err("there is no memory for the stacks"))?;
    world.start(Runtime::entry)?;
    defmt::debug!("the library is ready");
    Ok(world)
}

/// Runs this core's program until the whole run ends.
pub fn run() -> ! {
    let core = cores::current();
    let (context, settings) = with_world(|world| (world.context(), world.settings()));
    let is_stepping = settings.stress == Some(Stress::Step);
    let quick_gates = with_world(|world| QuickGates::new(world.library()));
    loop {
        profile::charge(&|| (Part::Runtime, None));
        // SAFETY: another core touches the context only while this one is kept out of its program.
        // All code is the compiler's or has passed the role checker, except what a test of the
        // collector supplies.
        let (trap, pc) = core.enter(|| unsafe {
            let context: &mut Context = &mut *context;
            let trap = match is_stepping {
                true => context.step(),
                false => context.resume(),
            };
            // Only a tick can be left to attend to, as after an interrupt.
            match quick_gates.answer(trap, context) {
                true => (Trap::Interrupt, context.pc),
                false => (trap, context.pc),
            }
        });
        if trap == Trap::Interrupt {
            let describe = || with_world(|world| world.library().describe_code(pc));
            profile::charge(&|| (Part::Scheme, Some(describe())));
            if !core.block.has_ticked() {
                continue;
            }
        }
        match with_world(|world| world.answer(trap, pc)) {
            None => {}
            Some(Errand::Idle(deadline)) => core.idle(deadline),
            Some(Errand::Turn(running)) => {
                running.take_turn();
                with_world(|world| world.end_turn(running));
            }
        }
    }
}
