//! Code that is freed once nothing points into it.
//!
//! Code holds no movable address, so such a unit reaches its constants through permanent cells.
//! Those are roots only while the unit is live.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use xukut_abi::{Kind, Value, VirtAddr, WORD};

use crate::{Heap, HeapFull, Object};

/// Less new code than this is not worth a major collection.
const LEAST_GROWTH: usize = 256 << 10;

pub struct Unit {
    end: VirtAddr,
    /// Each cell, and during a marking what it holds.
    constants: Vec<(Value, Value)>,
    is_live: bool,
}

#[derive(Default)]
pub struct Units {
    by_start: BTreeMap<VirtAddr, Unit>,
    /// The cells of the unit that is being compiled.
    pending: Vec<Value>,
    /// How many cells there are. `free_cells` and `reached` always have room for them all, and
    /// `dead` has room for every unit, so that a collection allocates nothing.
    cell_count: usize,
    free_cells: Vec<Value>,
    dead: Vec<Range<VirtAddr>>,
    /// The bytes of code that survived the last major collection, and that have been added since.
    kept: usize,
    added: usize,
    /// During a marking, the unit that was found last, and the constants that are yet to be marked.
    latest: Range<VirtAddr>,
    pub reached: Vec<Value>,
}

fn exchange(cell: Value, value: Value) -> Value {
    // SAFETY: it is one of the permanent cells of this module.
    unsafe { (cell.address() + WORD).pointer::<Value>().replace(value) }
}

impl Units {
    pub fn is_empty(&self) -> bool {
        self.by_start.is_empty()
    }

    pub fn free_cell_count(&self) -> usize {
        self.free_cells.len()
    }

    pub fn wants_collection(&self, old_size: usize) -> bool {
        self.added > LEAST_GROWTH.max(self.kept).max(old_size / 64)
    }

    /// Empties the cells, so that they keep nothing alive.
    pub fn begin_marking(&mut self) {
        self.latest = Range::default();
        for (cell, held) in self
            .by_start
            .values_mut()
            .flat_map(|unit| &mut unit.constants)
        {
            *held = exchange(*cell, Value::NIL);
        }
    }

    /// Keeps whatever unit `word` would point into, if it were an address.
    #[inline]
    pub fn reach(&mut self, word: u64) {
        let address = VirtAddr(word);
        if !self.latest.contains(&address)
            && let Some((&start, unit)) = self.by_start.range_mut(..=address).next_back()
            && address < unit.end
        {
            self.latest = start..unit.end;
            if !mem::replace(&mut unit.is_live, true) {
                self.reached
                    .extend(unit.constants.iter().map(|(_, held)| *held));
            }
        }
    }

    /// Refills the cells of the live units, and drops the others.
    pub fn end_marking(&mut self) {
        (self.kept, self.added) = (0, 0);
        self.by_start.retain(|&start, unit| {
            if unit.is_live {
                unit.constants
                    .iter()
                    .for_each(|&(cell, held)| _ = exchange(cell, held));
                self.kept += unit.end - start;
            } else {
                self.free_cells
                    .extend(unit.constants.iter().map(|(cell, _)| *cell));
                self.dead.push(start..unit.end);
            }
            mem::take(&mut unit.is_live)
        });
    }
}

impl Heap {
    /// A permanent cell that holds `constant` for the code that is being compiled.
    pub fn constant_cell<'h>(&'h self, constant: Object<'h>) -> Result<Object<'h>, HeapFull> {
        let mut units = self.code.borrow_mut();
        let cell = match units.free_cells.pop() {
            // SAFETY: it is a permanent block.
            Some(cell) => unsafe { Object::from_value(cell) },
            None => {
                let count = units.cell_count + 1;
                units.free_cells.try_reserve(count).or(Err(HeapFull))?;
                units.reached.try_reserve(count).or(Err(HeapFull))?;
                units.cell_count = count;
                self.permanent().block(Kind::Cell, 1)?
            }
        };
        cell.slots(Kind::Cell)
            .into_iter()
            .flatten()
            .for_each(|slot| self.set(slot, constant));
        units.pending.push(cell.value());
        Ok(cell)
    }

    /// Says that the code will never be freed, so its cells keep their constants for good.
    pub fn keep_constants(&self) {
        self.code.borrow_mut().pending.clear();
    }

    /// Says where that code is, so that it can die with its cells. With no code they die now.
    pub fn adopt_code(&self, code: Option<Range<VirtAddr>>) {
        let units = &mut *self.code.borrow_mut();
        let Some(Range { start, end }) = code else {
            units
                .pending
                .iter()
                .for_each(|&cell| _ = exchange(cell, Value::NIL));
            return units.free_cells.append(&mut units.pending);
        };
        let constants = units
            .pending
            .drain(..)
            .map(|cell| (cell, Value::NIL))
            .collect();
        units.by_start.insert(
            start,
            Unit {
                end,
                constants,
                is_live: false,
            },
        );
        units.dead.reserve(units.by_start.len());
        units.added += end - start;
        self.overdrawn
            .update(|overdrawn| overdrawn || units.wants_collection(self.old_size()));
    }

    /// The code that collections have found dead since this was last asked.
    pub fn take_dead_code(&self) -> Vec<Range<VirtAddr>> {
        self.code.borrow_mut().dead.drain(..).collect()
    }
}
