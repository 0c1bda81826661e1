//! A machine in ordinary memory. It keeps a page table of its own, so that stacks really fault.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut, Range};
use std::panic::resume_unwind;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Barrier, OnceLock};
use std::thread;

use xukut_abi::VirtAddr;
use xukut_execution::machine::{self, Cores, Machine, Memory, Observer, Timer, UNNAMED_WORDS};
use xukut_execution::{Control, CoreBlock, Registers};

use crate::toy::Toy;

const PAGE: usize = 4096;
/// The addresses of one stack, and of all the stacks of jobs.
const EXTENT: usize = 16 << 20;
/// So each stack may grow to 2 MiB.
const TOTAL: usize = 8 << 20;

static SCHEDULER_LOCK: AtomicU64 = AtomicU64::new(0);

thread_local! {
    static START: VirtAddr = VirtAddr::of(vec![0_u8; 4 * EXTENT].leak().as_mut_ptr()).align_up(EXTENT);
    static BLOCK: &'static CoreBlock = Box::leak(Box::new(CoreBlock::new(&SCHEDULER_LOCK)));
    /// Whether each mapped page is writable.
    static PAGES: RefCell<BTreeMap<VirtAddr, bool>> = RefCell::default();
    /// While this is set, no more memory can be mapped.
    pub static IS_OUT_OF_MEMORY: Cell<bool> = const { Cell::new(false) };
}

fn extent(index: usize) -> Range<VirtAddr> {
    START.with(|&start| start + index * EXTENT..start + (index + 1) * EXTENT)
}

pub fn allows(address: VirtAddr, write: bool) -> bool {
    let is_writable = PAGES.with_borrow(|pages| pages.get(&address.align_down(PAGE)).copied());
    is_writable.is_some_and(|is_writable| is_writable || !write)
}

pub fn mapped_bytes() -> usize {
    PAGE * PAGES.with_borrow(BTreeMap::len)
}

pub struct Simulator;

impl Machine for Simulator {
    type Context = Context;
    type Coroutine = Baton;
    type Library = Toy;

    fn new_context() -> Context {
        Context {
            registers: Registers::default(),
            unnamed: [0; _],
        }
    }

    /// A job pauses so many times unless it is cancelled, and gives how many times it did.
    fn run_job(pauses: usize, control: &Control<Self>) -> usize {
        (0..pauses)
            .take_while(|_| !control.is_cancelled())
            .map(|_| control.pause())
            .fold(0, |count, ()| count + 1)
    }

    fn exit(status: u8, _: Option<&str>) -> ! {
        resume_unwind(Box::new(status))
    }
}

// SAFETY: the extents are parts of one leaked allocation, which each test has for itself.
unsafe impl Memory for Simulator {
    fn total() -> usize {
        TOTAL
    }

    fn stack_extents(_: usize) -> [Range<VirtAddr>; 2] {
        [extent(0), extent(1)]
    }

    fn job_stacks() -> Range<VirtAddr> {
        extent(2)
    }

    fn map(range: Range<VirtAddr>) -> Option<()> {
        if IS_OUT_OF_MEMORY.get() {
            return None;
        }
        for page in VirtAddr::lines(range, PAGE) {
            let before = PAGES.with_borrow_mut(|pages| pages.insert(page, true));
            assert_eq!(before, None, "a page is mapped twice");
        }
        Some(())
    }

    unsafe fn unmap(range: Range<VirtAddr>) {
        for page in VirtAddr::lines(range, PAGE) {
            PAGES.with_borrow_mut(|pages| pages.remove(&page).expect("the page is mapped"));
            // SAFETY: the page lies in the allocation, and the caller has finished with it.
            unsafe { page.pointer::<u8>().write_bytes(0xEE, PAGE) };
        }
    }

    fn set_writable(range: Range<VirtAddr>, writable: bool) {
        for page in VirtAddr::lines(range, PAGE) {
            let before = PAGES.with_borrow_mut(|pages| pages.insert(page, writable));
            assert!(before.is_some(), "an unmapped page is protected");
        }
    }

    fn allow_card_write(_: VirtAddr) -> bool {
        false
    }

    fn instruction(_: VirtAddr, _: VirtAddr) -> Option<u32> {
        None
    }

    fn is_in_heap(address: u64) -> bool {
        address != 0 && !(extent(0).start..extent(2).end).contains(&VirtAddr(address))
    }
}

// SAFETY: there is only one core.
unsafe impl Cores for Simulator {
    type Stopped = ();

    const LIMIT: usize = 1;

    fn block(_: usize) -> &'static CoreBlock {
        BLOCK.with(|&block| block)
    }

    fn start_next() -> Option<()> {
        None
    }

    fn stop_others() {}
}

impl Timer for Simulator {
    fn uptime() -> u64 {
        0
    }

    fn start_ticking() {}

    fn tick_soon() {}
}

impl Observer for Simulator {}

pub struct Context {
    registers: Registers,
    pub unnamed: [u64; UNNAMED_WORDS],
}

impl Deref for Context {
    type Target = Registers;

    fn deref(&self) -> &Registers {
        &self.registers
    }
}

impl DerefMut for Context {
    fn deref_mut(&mut self) -> &mut Registers {
        &mut self.registers
    }
}

impl machine::Context for Context {
    fn masks_interrupts(&self) -> bool {
        false
    }

    fn unnamed(&self) -> [u64; UNNAMED_WORDS] {
        self.unnamed
    }

    fn set_unnamed(&mut self, words: &[u64; UNNAMED_WORDS]) {
        self.unnamed = *words;
    }
}

/// A coroutine made of two threads, of which only one runs at a time.
#[derive(Default)]
pub struct Baton {
    job: OnceLock<thread::ThreadId>,
    /// The threads meet at the first to begin a turn, and at the second to end it.
    meetings: OnceLock<Arc<[Barrier; 2]>>,
}

impl machine::Coroutine for Baton {
    unsafe fn prepare<T>(&self, _: VirtAddr, function: extern "C" fn(&T) -> !, argument: &T) {
        let meetings = Arc::new([Barrier::new(2), Barrier::new(2)]);
        self.meetings.get_or_init(|| meetings.clone());
        let [function, argument] = [VirtAddr::of(function as *const ()), VirtAddr::of(argument)];
        let job = thread::spawn(move || {
            meetings[0].wait();
            // SAFETY: these are the addresses of the function and of its argument, which lasts.
            let function: extern "C" fn(*const ()) -> ! =
                unsafe { std::mem::transmute(function.pointer::<()>()) };
            function(argument.pointer())
        });
        self.job.get_or_init(|| job.thread().id());
    }

    unsafe fn switch(&self) {
        let meetings = self.meetings.get().expect("it is prepared").clone();
        let is_job = self.job.get() == Some(&thread::current().id());
        meetings[usize::from(is_job)].wait();
        meetings[usize::from(!is_job)].wait();
    }
}
