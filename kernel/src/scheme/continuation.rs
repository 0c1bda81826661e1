//! Continuations: copies of both stacks, and of the registers that a call preserves.
//!
//! No stack holds an address in a stack, so a copy needs no adjustment and is not parsed. Heap
//! frames change as stacks do, so they too are copied, on the way in and on the way out.

use core::cell::Cell;

use xukut_abi::register::{ENV, LR, OAR, PRESERVED_NUMBERS, PRESERVED_OBJECTS};
use xukut_abi::{Kind, ObjectReg, VirtAddr};
use xukut_heap::{Heap, HeapFull, Object, Slot};
use xukut_runtime::Escape;

use super::frames::{Frames, copy_chain};
use super::gates::Attempt;
use super::thread::Thread;

/// Before the stack come the frames or nil, `env`, and the preserved registers.
const LEADING_OBJECTS: usize = 2 + PRESERVED_OBJECTS.len();
/// Before the stack come `lr` and the preserved registers.
const LEADING_NUMBERS: usize = 1 + PRESERVED_NUMBERS.len();

fn object_registers() -> impl Iterator<Item = ObjectReg> {
    [ENV].into_iter().chain(PRESERVED_OBJECTS)
}

fn object_slots(objects: Object<'_>) -> &[Slot] {
    objects.slots(Kind::ObjectStack).unwrap_or_default()
}

fn copy_frames<'h>(heap: &'h Heap, slots: &'h [Slot]) -> Result<(), HeapFull> {
    for slot in slots {
        heap.set(slot, copy_chain(heap, slot.get())?);
    }
    Ok(())
}

fn save_objects<'h>(heap: &'h Heap, thread: &Thread) -> Result<Object<'h>, HeapFull> {
    let link = thread
        .frames(heap)
        .map_or(Ok(Object::NIL), |frames| frames.to_link(heap))?;
    let stack = thread.stacked(heap);
    let objects = heap
        .movable()
        .block(Kind::ObjectStack, LEADING_OBJECTS + stack.len())?;
    let (leading, rest) = object_slots(objects).split_at(LEADING_OBJECTS);
    let registers = object_registers().map(|register| thread.get(heap, register));
    for (slot, object) in leading.iter().zip([link].into_iter().chain(registers)) {
        heap.set(slot, object);
    }
    rest.iter()
        .zip(stack)
        .for_each(|(slot, object)| heap.set(slot, object));
    if thread.has_used_frames {
        copy_frames(heap, object_slots(objects))?;
    }
    Ok(objects)
}

fn save_numbers<'h>(heap: &'h Heap, thread: &Thread) -> Result<Object<'h>, HeapFull> {
    let stack = thread.numbers.words(thread.nsp());
    let numbers = heap
        .movable()
        .block(Kind::NumberStack, LEADING_NUMBERS + stack.len())?;
    let cells = numbers.words(Kind::NumberStack).unwrap_or_default();
    cells[0].set(thread.context[LR]);
    for (cell, register) in cells[1..].iter().zip(PRESERVED_NUMBERS) {
        cell.set(thread.context[register]);
    }
    for (cell, &word) in cells[LEADING_NUMBERS..].iter().zip(stack) {
        cell.set(word);
    }
    Ok(numbers)
}

pub fn capture<'h>(heap: &'h Heap, thread: &mut Thread, entry: VirtAddr) -> Attempt<'h> {
    thread.numbers.allow(thread.nsp())?;
    let parts = [save_objects(heap, thread)?, save_numbers(heap, thread)?];
    let continuation = heap.movable().closure(entry, parts.len())?;
    let slots = continuation.slots(Kind::Closure).unwrap_or_default();
    slots[1..]
        .iter()
        .zip(parts)
        .for_each(|(slot, part)| heap.set(slot, part));
    thread.set(OAR[0], continuation);
    Ok(())
}

fn parts(continuation: Object<'_>) -> Option<(&[Slot], &[Cell<u64>])> {
    let [_, objects, numbers] = continuation.slots(Kind::Closure)? else {
        return None;
    };
    let objects = objects.get().slots(Kind::ObjectStack)?;
    Some((objects, numbers.get().words(Kind::NumberStack)?))
}

pub fn resume<'h>(heap: &'h Heap, thread: &mut Thread) -> Attempt<'h> {
    let mut values = thread.take_values(heap);
    let parts = values.pop().and_then(parts);
    let (mut objects, numbers) =
        parts.ok_or_else(|| Escape::error("this is not a continuation", &[]))?;
    // All that can find the heap full comes before the stacks are overwritten.
    if thread.has_used_frames {
        let fresh = object_slots(heap.movable().block(Kind::ObjectStack, objects.len())?);
        fresh
            .iter()
            .zip(objects)
            .for_each(|(to, from)| heap.set(to, from.get()));
        copy_frames(heap, fresh)?;
        objects = fresh;
    }
    let link = objects[0].get();
    let frames = (link != Object::NIL).then(|| Frames::from_link(link).passing(heap, &values));
    let frames = frames.transpose()?;

    let stack = objects[LEADING_OBJECTS..]
        .iter()
        .map(|slot| slot.get().value().bits());
    let osp = thread.objects.push(thread.objects.top(), stack)?;
    let stack = numbers[LEADING_NUMBERS..].iter().map(Cell::get);
    let nsp = thread.numbers.push(thread.numbers.top(), stack)?;
    thread.use_stacks([osp, nsp]);
    for (register, slot) in object_registers().zip(&objects[1..]) {
        thread.set(register, slot.get());
    }
    thread.context.pc = VirtAddr(numbers[0].get());
    for (register, word) in PRESERVED_NUMBERS.into_iter().zip(&numbers[1..]) {
        thread.context[register] = word.get();
    }
    Ok(thread.pass_on(frames, &values)?)
}
