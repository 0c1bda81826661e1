//! Weak references. One is a record that holds a place in a table, which the collector keeps true.

use alloc::vec::Vec;

use xukut_abi::Kind;
use xukut_heap::{Heap, Object, Weak};

use crate::call::{Call, Outcome, Primitive};

pub const TABLE: &[Primitive] = &[("%make-weak", 1..=1, make), ("%weak-value", 2..=2, value)];

const FIRST_SWEEP: usize = 256;

#[derive(Default)]
pub struct WeakReferences {
    /// A record, and its target.
    entries: Vec<[Weak; 2]>,
    /// The entries whose records have died.
    free: Vec<usize>,
    /// The size at which to look for more of those.
    next_sweep: usize,
}

impl WeakReferences {
    fn next_place(&mut self, heap: &Heap) -> usize {
        if self.free.is_empty() && self.entries.len() >= self.next_sweep {
            self.free.extend(
                (0..self.entries.len()).filter(|&place| self.entries[place][0].get(heap).is_none()),
            );
            self.next_sweep = FIRST_SWEEP + 2 * (self.entries.len() - self.free.len());
        }
        self.free.last().copied().unwrap_or(self.entries.len())
    }
}

fn make<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (heap, target, place) = (
        call.heap,
        call.argument(0),
        call.runtime.weak.next_place(call.heap),
    );
    let record = heap.movable().objects(
        Kind::Record,
        &[call.symbol("weak-reference")?, Object::count(place)],
    )?;
    let WeakReferences { entries, free, .. } = &mut call.runtime.weak;
    entries.try_reserve(1)?;
    let entry = [heap.weak(record)?, heap.weak(target)?];
    match free.pop() {
        Some(place) => entries[place] = entry,
        None => entries.push(entry),
    }
    Ok(record)
}

/// Takes a place, and what to give if its target has gone.
fn value<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let entry = call.runtime.weak.entries.get(call.count(0)?);
    Ok(entry
        .and_then(|[_, target]| target.get(call.heap))
        .unwrap_or(call.argument(1)))
}
