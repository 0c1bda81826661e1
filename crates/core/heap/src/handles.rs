//! The roots that Rust holds.

use alloc::vec::Vec;

use xukut_abi::Value;

use crate::{Heap, Object};

/// Keeps an object alive and follows it as it moves, until it is given to [`Heap::release`].
#[derive(Debug, PartialEq, Eq)]
#[must_use = "an object stays alive until its handle is released"]
pub struct Handle(usize);

/// An object that never moves or dies, and so needs no root.
#[derive(Clone, Copy, Debug)]
pub struct Permanent(Value);

impl Permanent {
    /// The object, in the heap that it was found in.
    pub fn object(self, _: &Heap) -> Object<'_> {
        // SAFETY: it was checked to be an immediate or a permanent block.
        unsafe { Object::from_value(self.0) }
    }
}

#[derive(Default)]
pub struct Handles {
    pub values: Vec<Value>,
    free: Vec<usize>,
}

impl Heap {
    /// Recognises an immediate, or a reference into the permanent blocks.
    pub fn as_permanent(&self, value: Value) -> Option<Permanent> {
        let runs = self.permanent.spaces().map(|space| space.filled());
        crate::verify::looks_valid(value, &runs).then_some(Permanent(value))
    }

    /// Makes a root of `object`.
    pub fn hold(&self, object: Object<'_>) -> Handle {
        let Handles { values, free } = &mut *self.handles.borrow_mut();
        let index = free.pop().unwrap_or_else(|| {
            values.push(Value::NIL);
            values.len() - 1
        });
        values[index] = object.value();
        Handle(index)
    }

    /// The object that `handle` holds, wherever it is now.
    pub fn get(&self, handle: &Handle) -> Object<'_> {
        // SAFETY: the table holds objects, and every collection updates it.
        unsafe { Object::from_value(self.handles.borrow().values[handle.0]) }
    }

    /// Gives up a root, and gives its object.
    pub fn release(&self, handle: Handle) -> Object<'_> {
        let object = self.get(&handle);
        let Handles { values, free } = &mut *self.handles.borrow_mut();
        values[handle.0] = Value::NIL;
        free.push(handle.0);
        object
    }
}
