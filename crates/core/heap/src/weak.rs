//! References that do not keep their objects alive.

use alloc::rc::{self, Rc};
use core::cell::Cell;
use core::ops::Range;

use xukut_abi::value::TAG_MASK;
use xukut_abi::{Value, VirtAddr};

use crate::address_table::{AddressTable, Movement};
use crate::{Heap, HeapFull, Object};

type Target = Cell<Option<Value>>;

/// Follows an object as it moves, until a collection finds that nothing else refers to it.
#[derive(Clone, Debug)]
pub struct Weak(Rc<Target>);

/// The target of each object that has weak references.
pub type Table = AddressTable<rc::Weak<Target>>;

impl Heap {
    /// Updates the weak references and the identities of the blocks that were in `from`. `moved`
    /// gives a block's new address, unless the block has died.
    pub(crate) fn follow_weakly(
        &self,
        from: Range<VirtAddr>,
        movement: Movement,
        moved: impl Fn(VirtAddr) -> Option<VirtAddr>,
    ) {
        let retarget = |start, entry: &rc::Weak<Target>| {
            let (target, new) = (entry.upgrade()?, moved(start));
            let retagged =
                |(old, new): (Value, VirtAddr)| Value::from_bits(new.0 | old.bits() & TAG_MASK);
            target.set(target.get().zip(new).map(retagged));
            new
        };
        self.weak
            .borrow_mut()
            .follow(from.clone(), movement, retarget);
        let identities = &mut self.identities.borrow_mut().by_address;
        identities.follow(from, movement, |start, _| moved(start));
    }

    /// A weak reference to `object`.
    pub fn weak(&self, object: Object<'_>) -> Result<Weak, HeapFull> {
        let (value, mut table) = (object.value(), self.weak.borrow_mut());
        let entry = table
            .get_mut(value.address())
            .filter(|_| value.is_reference());
        if let Some(target) = entry.as_ref().and_then(|entry| entry.upgrade()) {
            return Ok(Weak(target));
        }
        let target = Rc::new(Cell::new(Some(value)));
        match entry {
            Some(entry) => *entry = Rc::downgrade(&target),
            None if value.is_reference() => {
                table.insert(self, value.address(), Rc::downgrade(&target))?
            }
            None => {}
        }
        Ok(Weak(target))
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
