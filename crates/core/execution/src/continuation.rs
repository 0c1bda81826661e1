//! Continuations, for the cases that the routines in machine code leave to the kernel.
//!
//! No stack holds an address in a stack, so a stack can be copied word for word. Heap frames are
//! overwritten as a program runs, just as stacks are. So if a continuation may refer to frames, and
//! may be resumed more than once, it is copied with all its frames: when it is captured, and again
//! each time that it is resumed.

use core::cell::Cell;
use core::iter;

use xukut_abi::continuation::{
    FRAMES, NUMBER_STACK, NUMBERS, OBJECT_REGISTERS, OBJECT_STACK, RESTS,
};
use xukut_abi::register::{ENV, LR, O6, PRESERVED_NUMBERS, PRESERVED_OBJECTS};
use xukut_abi::{Kind, ObjectReg, VirtAddr};
use xukut_codegen::Switching;
use xukut_heap::{Heap, HeapFull, Object, Slot};

use crate::Failure;
use crate::frames::{Frames, copy_chain};
use crate::machine::Machine;
use crate::obstacle::Attempt;
use crate::segment::Rest;
use crate::thread::Thread;

/// Whether a continuation shares the deep part of the stacks with the program, or has its own copy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depths {
    Shared,
    Copied,
}

fn object_registers() -> impl Iterator<Item = ObjectReg> {
    [ENV].into_iter().chain(PRESERVED_OBJECTS)
}

fn slots(closure: Object<'_>) -> &[Slot] {
    closure.slots(Kind::Closure).unwrap_or_default()
}

fn copy_frames<'h>(heap: &'h Heap, closure: Object<'h>) -> Result<(), HeapFull> {
    for slot in [&slots(closure)[FRAMES]]
        .into_iter()
        .chain(&slots(closure)[OBJECT_STACK..])
    {
        heap.set(slot, copy_chain(heap, slot.get())?);
    }
    Ok(())
}

fn save_numbers<'h, M: Machine>(
    heap: &'h Heap,
    thread: &Thread<M>,
    count: usize,
) -> Result<Object<'h>, HeapFull> {
    let numbers = heap
        .movable()
        .block(Kind::NumberStack, NUMBER_STACK + count)?;
    let (leading, rest) = numbers
        .words(Kind::NumberStack)
        .unwrap_or_default()
        .split_at(NUMBER_STACK);
    leading[0].set(thread.context[LR]);
    leading[1..]
        .iter()
        .zip(PRESERVED_NUMBERS)
        .for_each(|(cell, register)| cell.set(thread.context[register]));
    rest.iter()
        .zip(thread.numbers.words(heap, thread.nsp()))
        .for_each(|(cell, word)| cell.set(word));
    Ok(numbers)
}

/// Sets `o6` to the program's continuation.
pub fn capture<'h, M: Machine>(
    heap: &'h Heap,
    thread: &mut Thread<M>,
    depths: Depths,
    routines: &Switching<VirtAddr>,
) -> Attempt<'h> {
    thread
        .numbers
        .allow(thread.nsp().min(thread.numbers.top() - 1))?;
    thread.normalise(heap);
    if depths == Depths::Shared {
        thread.spill(heap)?;
    }
    let stacks = [
        (&thread.objects, thread.osp()),
        (&thread.numbers, thread.nsp()),
    ];
    let (entry, rests, [objects, numbers]) = match depths {
        Depths::Shared => (
            routines.resume,
            stacks.map(|(stack, _)| stack.rest(heap)),
            stacks.map(|(stack, pointer)| stack.resident(pointer).len()),
        ),
        Depths::Copied => (
            routines.resume_copy,
            [Rest::NONE; 2],
            stacks.map(|(stack, pointer)| stack.resident(pointer).len() + stack.rest(heap).depth()),
        ),
    };
    let link = thread
        .frames(heap)
        .map_or(Ok(Object::NIL), |frames| frames.to_link(heap))?;
    let leading = [save_numbers(heap, thread, numbers)?, link].into_iter();
    let leading = leading.chain(
        rests
            .into_iter()
            .flat_map(|rest| [rest.segment, Object::count(rest.taken)]),
    );
    let leading = leading.chain(object_registers().map(|register| thread.get(heap, register)));
    let continuation = heap.movable().closure(entry, OBJECT_STACK - 1 + objects)?;
    let (first, rest) = slots(continuation).split_at(OBJECT_STACK);
    first[NUMBERS..]
        .iter()
        .zip(leading)
        .for_each(|(slot, object)| heap.set(slot, object));
    rest.iter()
        .zip(thread.stacked(heap))
        .for_each(|(slot, object)| heap.set(slot, object));
    if depths == Depths::Copied {
        copy_frames(heap, continuation)?;
    }
    thread.set(O6, continuation);
    Ok(())
}

/// The words of a continuation that may be return addresses, innermost first: `lr`, those of its
/// frames, and its number stack. Any other object has none.
pub fn saved_words(continuation: Object<'_>) -> impl Iterator<Item = u64> {
    let objects = slots(continuation);
    let numbers = objects
        .get(NUMBERS)
        .filter(|_| objects.len() >= OBJECT_STACK);
    let numbers = numbers.and_then(|slot| slot.get().words(Kind::NumberStack));
    numbers.into_iter().flat_map(|numbers| {
        let link = Some(objects[FRAMES].get()).filter(|&link| link != Object::NIL);
        let framed = link.map(Frames::from_link).into_iter();
        let rest = Rest::new(objects[RESTS + 2].get(), objects[RESTS + 3].get());
        iter::once(numbers[0].get())
            .chain(framed.flat_map(Frames::return_addresses))
            .chain(numbers[NUMBER_STACK..].iter().map(Cell::get))
            .chain(rest.runs().flatten().copied())
    })
}

fn with_fresh_frames<'h>(heap: &'h Heap, continuation: Object<'h>) -> Result<Object<'h>, HeapFull> {
    let copy = heap
        .movable()
        .block(Kind::Closure, slots(continuation).len())?;
    slots(copy)
        .iter()
        .zip(slots(continuation))
        .skip(NUMBERS)
        .for_each(|(to, from)| heap.set(to, from.get()));
    copy_frames(heap, copy).and(Ok(copy))
}

/// Calls the continuation that is the program's last argument, with the other arguments.
pub fn resume<'h, M: Machine>(
    heap: &'h Heap,
    thread: &mut Thread<M>,
    routines: &Switching<VirtAddr>,
) -> Attempt<'h> {
    let mut values = thread.take_values(heap);
    let continuation = values.pop().unwrap_or(Object::NIL);
    enter(heap, thread, continuation, &values, routines)
}

/// Replaces the program's computation with `continuation`, and returns `values` to that.
pub fn enter<'h, M: Machine>(
    heap: &'h Heap,
    thread: &mut Thread<M>,
    mut continuation: Object<'h>,
    values: &[Object<'h>],
    routines: &Switching<VirtAddr>,
) -> Attempt<'h> {
    let numbers = slots(continuation)
        .get(NUMBERS)
        .and_then(|slot| slot.get().words(Kind::NumberStack));
    let numbers = numbers.ok_or_else(|| Failure::new("this is not a continuation", &[]))?;
    // Everything that may find the heap full is done before the stacks are overwritten.
    if continuation.entry() == Some(routines.resume_copy) {
        continuation = with_fresh_frames(heap, continuation)?;
    }
    let (objects, link) = (slots(continuation), slots(continuation)[FRAMES].get());
    let frames = (link != Object::NIL).then(|| Frames::from_link(link).passing(heap, values));
    let frames = frames.transpose()?;

    let rest = |index: usize| Rest::new(objects[index].get(), objects[index + 1].get());
    let stack = objects[OBJECT_STACK..]
        .iter()
        .map(|slot| slot.get().value().bits());
    let osp = thread.objects.refill(stack, rest(RESTS))?;
    let nsp = thread.numbers.refill(
        numbers[NUMBER_STACK..].iter().map(Cell::get),
        rest(RESTS + 2),
    )?;
    thread.use_stacks([osp, nsp]);
    for (register, slot) in object_registers().zip(&objects[OBJECT_REGISTERS..]) {
        thread.set(register, slot.get());
    }
    thread.context.pc = VirtAddr(numbers[0].get());
    for (register, word) in PRESERVED_NUMBERS.into_iter().zip(&numbers[1..]) {
        thread.context[register] = word.get();
    }
    Ok(thread.pass_on(heap, frames, values)?)
}
