//! Continuations: copies of both stacks, and of the registers that a call preserves.
//!
//! No stack holds an address in a stack, so a copy needs no adjustment and no frame is parsed.

use xukut_abi::register::{ENV, LR, OAR, PRESERVED_NUMBERS, PRESERVED_OBJECTS};
use xukut_abi::{Kind, VirtAddr};
use xukut_heap::{Heap, Slot};
use xukut_runtime::Escape;

use super::gates::Attempt;
use super::thread::Thread;

pub fn capture<'h>(heap: &'h Heap, thread: &mut Thread, entry: VirtAddr) -> Attempt<'h> {
    let new = heap.movable();
    let registers = [ENV]
        .into_iter()
        .chain(PRESERVED_OBJECTS)
        .map(|register| thread.get(heap, register));
    let objects = new.block(
        Kind::ObjectStack,
        1 + PRESERVED_OBJECTS.len() + thread.stacked(heap).len(),
    )?;
    let slots = objects.slots(Kind::ObjectStack).unwrap_or_default();
    registers
        .chain(thread.stacked(heap))
        .enumerate()
        .for_each(|(index, object)| heap.set(&slots[index], object));

    thread.numbers.allow(thread.context.sp)?;
    let stack = thread.numbers.words(thread.context.sp);
    let registers = [thread.context[LR]]
        .into_iter()
        .chain(PRESERVED_NUMBERS.map(|register| thread.context[register]));
    let numbers = new.block(Kind::NumberStack, 1 + PRESERVED_NUMBERS.len() + stack.len())?;
    let cells = numbers.words(Kind::NumberStack).unwrap_or_default();
    registers
        .chain(stack.iter().copied())
        .enumerate()
        .for_each(|(index, word)| cells[index].set(word));

    let continuation = new.closure(entry, 2)?;
    for (slot, part) in continuation.slots(Kind::Closure).unwrap_or_default()[1..]
        .iter()
        .zip([objects, numbers])
    {
        heap.set(slot, part);
    }
    thread.set(OAR[0], continuation);
    Ok(())
}

pub fn resume<'h>(heap: &'h Heap, thread: &mut Thread) -> Attempt<'h> {
    let mut values = thread.arguments(heap);
    let parts = values
        .pop()
        .and_then(|continuation| match continuation.slots(Kind::Closure)? {
            [_, objects, numbers] => Some((
                objects
                    .get()
                    .slots(Kind::ObjectStack)?
                    .split_at_checked(1 + PRESERVED_OBJECTS.len())?,
                numbers
                    .get()
                    .words(Kind::NumberStack)?
                    .split_at_checked(1 + PRESERVED_NUMBERS.len())?,
            )),
            _ => None,
        });
    let ((object_registers, objects), (number_registers, numbers)) =
        parts.ok_or_else(|| Escape::error("this is not a continuation", &[]))?;

    let pointer = thread.objects.push(
        thread.objects.top(),
        objects.iter().map(|slot| slot.get().value().bits()),
    )?;
    thread.set_osp(pointer);
    thread.context.sp = thread
        .numbers
        .push(thread.numbers.top(), numbers.iter().map(|cell| cell.get()))?;
    for (register, object) in [ENV]
        .into_iter()
        .chain(PRESERVED_OBJECTS)
        .zip(object_registers.iter().map(Slot::get))
    {
        thread.set(register, object);
    }
    thread.context.pc = VirtAddr(number_registers[0].get());
    for (register, word) in PRESERVED_NUMBERS.into_iter().zip(&number_registers[1..]) {
        thread.context[register] = word.get();
    }
    Ok(thread.pass(&values)?)
}
