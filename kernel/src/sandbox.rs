//! Runs a computation in Rust so that it can be stopped at any instruction, and never resumed.
//!
//! A sandbox has a stack and a heap of its own. Code that runs on its stack allocates in its heap, so
//! it takes no lock and changes nothing outside. A tick switches away from it in the middle of the
//! interrupt's handler. To abandon it is only to unmap its memory, and that is also what happens
//! when its heap cannot grow.
//!
//! ```text
//! a slot:  | unmapped | stack | unmapped ...        | heap ...        |
//!                           ^ the top word points to the Sandbox
//! ```

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::any::Any;
use core::cell::{Cell, UnsafeCell};
use core::ops::Range;
use core::ptr::NonNull;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicBool, compiler_fence};

use spin::mutex::SpinMutex;
use xukut_abi::VirtAddr;
use xukut_allocator::{Arena, EXTENT, Pages};
use xukut_execution::machine::Coroutine as _;
use xukut_runtime::{Computed, Work};

use crate::arch::coroutine::Coroutine;
use crate::arch::{self, without_interrupts};
use crate::cores;
use crate::lock::Yield;
use crate::memory::layout::SANDBOXES;
use crate::memory::paging::Rights;
use crate::memory::physical::Purpose;
use crate::memory::with_kernel_space;

const SLOT_SIZE: usize = 2 * EXTENT;
/// Offsets in a slot. Arithmetic recurses only as deep as the logarithm of its operands' lengths.
const STACK: Range<usize> = 128 << 10..256 << 10;
const OWNER: usize = STACK.end - 16;

/// Whether each slot is in use.
static SLOTS: SpinMutex<Vec<bool>, Yield> = SpinMutex::new(Vec::new());

pub struct ProgramPages;

// SAFETY: the kernel's page tables do as they are told, and take their own memory by the page.
unsafe impl Pages for ProgramPages {
    fn map(pages: Range<VirtAddr>) -> Option<()> {
        with_kernel_space(|space| space.populate(pages, Rights::Data, Purpose::Program))
    }

    unsafe fn unmap(pages: Range<VirtAddr>) {
        // SAFETY: `map` populated the pages, and the caller has finished with them.
        with_kernel_space(|space| unsafe { space.release(pages) });
    }
}

/// The addresses of one sandbox, with its stack mapped.
struct Slot(VirtAddr);

impl Slot {
    fn new() -> Option<Self> {
        let mut slots = SLOTS.lock();
        let index = slots.iter().take_while(|&&is_used| is_used).count();
        let start =
            Some(SANDBOXES.start + index * SLOT_SIZE).filter(|it| SANDBOXES.contains(it))?;
        ProgramPages::map(start + STACK.start..start + STACK.end)?;
        match slots.get_mut(index) {
            Some(is_used) => *is_used = true,
            None => slots.push(true),
        }
        Some(Self(start))
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        // SAFETY: `new` mapped the stack, and a sandbox is dropped only from outside itself.
        unsafe { ProgramPages::unmap(self.0 + STACK.start..self.0 + STACK.end) };
        SLOTS.lock()[(self.0 - SANDBOXES.start) / SLOT_SIZE] = false;
    }
}

#[derive(Clone, Copy)]
enum State {
    Running,
    /// The result is in the sandbox's heap, and is never dropped.
    Finished(NonNull<dyn Any>),
    OutOfMemory,
}

pub struct Sandbox {
    work: Work,
    state: Cell<State>,
    coroutine: Coroutine,
    heap: UnsafeCell<Arena<ProgramPages>>,
    /// Set while the heap is being changed, which may take the lock of the page tables.
    is_pinned: AtomicBool,
    slot: Slot,
}

/// Does `work`, and calls `pause` after each tick. `None` if memory runs out, or `pause` gives `None`.
pub fn run(work: Work, mut pause: impl FnMut() -> Option<()>) -> Option<Box<dyn Computed>> {
    let sandbox = Sandbox::new(work)?;
    loop {
        sandbox.switch();
        match sandbox.state.get() {
            State::Running => pause()?,
            State::Finished(_) => return Some(sandbox),
            State::OutOfMemory => return None,
        }
    }
}

impl Sandbox {
    fn new(work: Work) -> Option<Box<Self>> {
        let slot = Slot::new()?;
        let sandbox = Box::new(Self {
            work,
            state: Cell::new(State::Running),
            coroutine: Coroutine::default(),
            // SAFETY: the upper half of the slot is aligned, and is for this heap alone.
            heap: UnsafeCell::new(unsafe { Arena::new(slot.0 + EXTENT) }),
            is_pinned: AtomicBool::new(false),
            slot,
        });
        let owner = sandbox.slot.0 + OWNER;
        // SAFETY: the stack is mapped and unused, and the box keeps the sandbox in its place.
        unsafe {
            owner.pointer::<VirtAddr>().write(VirtAddr::of(&*sandbox));
            sandbox.coroutine.prepare(owner, Self::begin, &*sandbox);
        }
        Some(sandbox)
    }

    extern "C" fn begin(&self) -> ! {
        arch::unmask_interrupts();
        let result = Box::leak((self.work)());
        self.end(State::Finished(result.into()))
    }

    fn end(&self, state: State) -> ! {
        arch::mask_interrupts();
        self.state.set(state);
        loop {
            self.switch();
        }
    }

    /// Goes in or out. A tick in the middle of a switch would begin another, so interrupts are masked.
    fn switch(&self) {
        // SAFETY: `new` prepared the coroutine. Only `run` switches in, and only from outside.
        without_interrupts(|| unsafe { self.coroutine.switch() });
    }

    /// The sandbox whose stack the caller is on, if any. It outlasts everything that runs there.
    #[inline]
    pub fn current() -> Option<&'static Self> {
        let stack = arch::stack_pointer();
        // SAFETY: `new` wrote the sandbox's address there, above all that is pushed.
        (SANDBOXES.contains(&stack))
            .then(|| unsafe { *(stack.align_down(SLOT_SIZE) + OWNER).pointer() })
    }

    /// Leaves the sandbox until its next turn, if its time slice has ended.
    #[inline]
    pub fn pause_if_due(&self) {
        if !self.is_pinned.load(Relaxed) && cores::current().block.has_ticked() {
            self.switch();
        }
    }

    /// Runs `act` on the sandbox's heap, and abandons the work if it gives `None`.
    ///
    /// # Safety
    ///
    /// - The caller is on the sandbox's stack, and is not inside another call of this function.
    #[inline(never)]
    pub unsafe fn with_heap<T>(
        &self,
        act: impl FnOnce(&mut Arena<ProgramPages>) -> Option<T>,
    ) -> T {
        self.is_pinned.store(true, Relaxed);
        compiler_fence(SeqCst);
        // SAFETY: while the sandbox runs, only this function reaches its heap.
        let outcome = act(unsafe { &mut *self.heap.get() });
        compiler_fence(SeqCst);
        self.is_pinned.store(false, Relaxed);
        let outcome = outcome.unwrap_or_else(|| self.end(State::OutOfMemory));
        self.pause_if_due();
        outcome
    }
}

impl Computed for Sandbox {
    fn result(&self) -> &dyn Any {
        match self.state.get() {
            // SAFETY: the heap keeps its memory until the sandbox is dropped.
            State::Finished(result) => unsafe { result.as_ref() },
            _ => &(),
        }
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        // SAFETY: the work will not be resumed. It only reads what it has captured, so nothing
        // outside the sandbox points into its heap.
        unsafe { self.heap.get_mut().abandon() };
    }
}
