//! `--profile`: the timer notes where each core is, and [`charge`] later says what that was for.

use alloc::collections::BTreeMap;
use core::fmt::Write;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicU64};
use core::time::Duration;

use spin::Mutex;
use xukut_abi::VirtAddr;
use xukut_board::CORE_LIMIT;
use xukut_profile::{Activity, Part, Profile};

use crate::arch::backtrace::Functions;
use crate::arch::without_interrupts;
use crate::console::{self, Stream};
use crate::cores;
use crate::devices::timer;

/// The time between samples is this and up to as much again, so that no loop keeps in step with it.
const LEAST_PERIOD: u64 = 150_000;
/// If more samples than this wait for a charge, the latest stand for them all.
const KEPT: usize = 2048;

static IS_ON: AtomicBool = AtomicBool::new(false);
static CORES: [Samples; CORE_LIMIT] = [const { Samples::new() }; _];
static NAMED: Mutex<Profile> = Mutex::new(Profile::EMPTY);
/// Those that are to have the names of the kernel's functions. Finding them all at once is quicker.
static UNNAMED: Mutex<BTreeMap<(VirtAddr, Part), u64>> = Mutex::new(BTreeMap::new());

struct Samples {
    /// The uptime at which the next is due.
    due: AtomicU64,
    places: [AtomicU64; KEPT],
}

impl Samples {
    const fn new() -> Self {
        Self {
            due: AtomicU64::new(0),
            places: [const { AtomicU64::new(0) }; _],
        }
    }
}

pub fn start() {
    IS_ON.store(true, Relaxed);
    resume();
}

/// A core takes no samples while it is idle.
pub fn resume() {
    if is_on() {
        timer::interrupt_soon();
    }
}

pub fn is_on() -> bool {
    IS_ON.load(Relaxed)
}

/// Called from the timer's interrupt, which may not allocate.
pub fn sample(pc: VirtAddr) {
    let core = cores::current();
    if !is_on() || core.is_idle.load(Relaxed) {
        return;
    }
    let (own, now) = (&CORES[core.index()], timer::uptime());
    if now >= own.due.load(Relaxed) {
        own.places[core.samples.fetch_add(1, Relaxed) % KEPT].store(pc.0, Relaxed);
        own.due.store(
            now + LEAST_PERIOD + now.wrapping_mul(now) % LEAST_PERIOD,
            Relaxed,
        );
    }
    timer::interrupt_after(Duration::from_nanos(own.due.load(Relaxed) - now));
}

/// Says what this core has been doing since the last charge.
#[inline]
pub fn charge(activity: Activity) {
    if cores::current().samples.load(Relaxed) != 0 {
        record(activity);
    }
}

#[cold]
fn record(activity: Activity) {
    let (core, (part, name)) = (cores::current(), activity());
    without_interrupts(|| {
        let count = core.samples.swap(0, Relaxed);
        if let Some(name) = name {
            return NAMED.lock().add(part, name, count as u64);
        }
        let mut unnamed = UNNAMED.lock();
        for place in CORES[core.index()].places.iter().cycle().take(count) {
            *unnamed
                .entry((VirtAddr(place.load(Relaxed)), part))
                .or_default() += 1;
        }
    });
}

pub fn report() {
    if !IS_ON.swap(false, Relaxed) {
        return;
    }
    charge(&|| (Part::Runtime, None));
    let unnamed = core::mem::take(&mut *UNNAMED.lock());
    let (mut profile, mut functions) = (core::mem::take(&mut *NAMED.lock()), Functions::new());
    for ((pc, part), count) in unnamed {
        let name = functions.at(pc).map_or("the kernel", |(name, _)| name);
        profile.add(part, xukut_profile::short_name(name), count);
    }
    console::end_line();
    // Writing to the console cannot fail.
    let _ = write!(Stream::Error, "{profile}");
}
