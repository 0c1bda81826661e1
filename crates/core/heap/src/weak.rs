//! References that do not keep their objects alive.

use alloc::collections::BTreeMap;
use alloc::rc::{self, Rc};
use alloc::vec::Vec;
use core::cell::Cell;
use core::ops::Range;

use xukut_abi::value::TAG_MASK;
use xukut_abi::{Value, VirtAddr};

use crate::{Heap, Object};

type Target = Cell<Option<Value>>;

/// Follows an object as it moves, until a collection finds that nothing else refers to it.
#[derive(Clone, Debug)]
pub struct Weak(Rc<Target>);

/// By the address of the object, so that a collection visits only those that it may have moved.
#[derive(Default)]
pub struct Table(BTreeMap<VirtAddr, rc::Weak<Target>>);

impl Table {
    /// Updates the entries of the blocks that were in `from`.
    pub fn follow(&mut self, from: Range<VirtAddr>, moved: impl Fn(VirtAddr) -> Option<VirtAddr>) {
        let mut live = Vec::new();
        for (start, entry) in self.0.extract_if(from, |_, _| true) {
            let Some(target) = entry.upgrade() else {
                continue;
            };
            let retagged =
                |(old, new): (Value, VirtAddr)| Value::from_bits(new.0 | old.bits() & TAG_MASK);
            target.set(target.get().zip(moved(start)).map(retagged));
            live.extend(moved(start).map(|start| (start, entry)));
        }
        self.0.extend(live);
    }
}

impl Weak {
    /// The object, in the heap that it was found in, unless it has been collected.
    pub fn get<'h>(&self, _: &'h Heap) -> Option<Object<'h>> {
        // SAFETY: every collection updates the target or clears it.
        self.0
            .get()
            .map(|value| unsafe { Object::from_value(value) })
    }
}

impl Heap {
    /// A weak reference to `object`.
    pub fn weak(&self, object: Object<'_>) -> Weak {
        let (value, table) = (object.value(), &mut self.weak.borrow_mut().0);
        let known = table.get(&value.address()).filter(|_| value.is_reference());
        Weak(known.and_then(rc::Weak::upgrade).unwrap_or_else(|| {
            let target = Rc::new(Cell::new(Some(value)));
            if value.is_reference() {
                table.insert(value.address(), Rc::downgrade(&target));
            }
            target
        }))
    }
}
