//! The commonest functions of `string.h`, written in the IR. The JIT compiles them with their
//! callers, so a short string costs no entry to the kernel.

use super::Function;
use crate::GuestAddr;
use crate::ir::Type::{I8, I32, I64};
use crate::ir::{Builder, Operand, Register, Type, Value};

/// The kernel is quicker at more bytes than this, since it moves whole pages.
const LONG: u64 = 2048;
/// A loop moves this many bytes in each round, and leaves no more than twice as many to its end.
const STRIDE: u64 = 16;

/// One call of such a function, under a convention that passes 64-bit words in registers.
pub struct Lifting<'a> {
    /// The block to fill.
    pub block: &'a Builder,
    /// The function may change these.
    pub arguments: [Register; 3],
    /// It is none of the arguments.
    pub result: Register,
    /// An address that the front end lifts as [`Part::Loop`].
    pub again: GuestAddr,
    /// Returns to the caller.
    pub finish: &'a dyn Fn(),
    /// Leaves the whole call to [`Function::call`].
    pub give_up: &'a dyn Fn(),
}

/// Each function is two blocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// It changes no argument.
    Entry,
    /// One round, which may be the last.
    Loop,
}

impl Function {
    /// Lifts part of the function; `None` if it is only the kernel's.
    pub fn lift(self, part: Part, call: &Lifting) -> Option<()> {
        match (self.name, part) {
            ("memcpy" | "memmove", Part::Entry) => call.begin_to_write(true),
            ("memcpy" | "memmove", Part::Loop) => call.copy(),
            ("memset", Part::Entry) => call.begin_to_write(false),
            ("memset", Part::Loop) => call.fill(),
            ("strlen" | "strcmp" | "strncmp" | "memcmp" | "bcmp", Part::Entry) => {
                call.repeat_with(0)
            }
            ("strlen", Part::Loop) => call.measure(),
            ("strcmp", Part::Loop) => call.compare(false, true),
            ("strncmp", Part::Loop) => call.compare(true, true),
            ("memcmp" | "bcmp", Part::Loop) => call.compare(true, false),
            _ => return None,
        }
        Some(())
    }
}

impl Lifting<'_> {
    fn arguments(&self) -> [Value; 3] {
        self.arguments.map(|register| self.block.get(register))
    }

    fn repeat_with(&self, result: impl Operand) {
        self.block.set(self.result, result);
        self.block.jump(self.again);
    }

    fn finish_with(&self, result: impl Operand) {
        self.block.set(self.result, result);
        (self.finish)();
    }

    /// The result counts the bytes so far.
    fn measure(&self) {
        let (block, count) = (self.block, self.block.get(self.result));
        let byte = block.load(I8, block.add(block.get(self.arguments[0]), count));
        block.when(block.equal(byte, 0), self.finish);
        self.repeat_with(block.add(count, 1));
    }

    /// So it does here, until the end.
    fn compare(&self, is_counted: bool, ends_at_nul: bool) {
        let (block, count) = (self.block, self.block.get(self.result));
        let [left, right, limit] = self.arguments();
        if is_counted {
            block.when(block.equal(count, limit), || self.finish_with(0));
        }
        let [left, right] =
            [left, right].map(|start| block.unsigned(I64, block.load(I8, block.add(start, count))));
        block.when(block.not_equal(left, right), || {
            self.finish_with(block.subtract(left, right))
        });
        if ends_at_nul {
            block.when(block.equal(left, 0), || self.finish_with(0));
        }
        self.repeat_with(block.add(count, 1));
    }

    /// A copy upwards would overwrite what it has yet to read, if the destination is in the source.
    fn begin_to_write(&self, is_copy: bool) {
        let (block, [to, from, length]) = (self.block, self.arguments());
        let exceeds = |bytes| block.less_unsigned(block.constant(I64, bytes), length);
        block.when(exceeds(2 * STRIDE), || {
            block.when(exceeds(LONG), self.give_up);
            if is_copy {
                block.when(
                    block.less_unsigned(block.subtract(to, from), length),
                    self.give_up,
                );
            }
        });
        self.repeat_with(to);
    }

    fn copy(&self) {
        let (block, from) = (self.block, self.block.get(self.arguments[1]));
        self.write(|ty, offset| block.load(ty, block.add(from, offset)));
        block.set(self.arguments[1], block.add(from, STRIDE));
        block.jump(self.again);
    }

    fn fill(&self) {
        let block = self.block;
        let byte = block.and(block.get(self.arguments[1]), 0xFF);
        let word = block.multiply(byte, u64::MAX / 0xFF);
        self.write(|ty, _| block.unsigned(ty, word));
        block.jump(self.again);
    }

    /// Writes what `source` gives for each offset. If few bytes are left it writes them all, in
    /// pieces that may overlap, and returns. Otherwise it writes one stride, and steps past that.
    fn write(&self, source: impl Fn(Type, Value) -> Value) {
        let (block, [to, _, length]) = (self.block, self.arguments());
        let (start, end) = (
            |bytes| block.constant(I64, bytes),
            |bytes: u64| block.subtract(length, bytes),
        );
        // All are read before any is written, since the two places may overlap.
        let write = |ty, offsets: &[Value]| {
            let values = smallvec::SmallVec::<[Value; 4]>::from_iter(
                offsets.iter().map(|&offset| source(ty, offset)),
            );
            for (&offset, value) in offsets.iter().zip(values) {
                block.store(block.add(to, offset), value);
            }
        };
        let if_below = |bytes: u64, write: &dyn Fn()| {
            block.when(block.less_unsigned(length, bytes), || {
                write();
                (self.finish)();
            });
        };
        if_below(STRIDE + 1, &|| {
            if_below(8, &|| {
                if_below(4, &|| {
                    block.when(length, || {
                        write(I8, &[start(0), block.shift_right(length, 1), end(1)])
                    })
                });
                write(I32, &[start(0), end(4)]);
            });
            write(I64, &[start(0), end(8)]);
        });
        if_below(2 * STRIDE + 1, &|| {
            write(I64, &[start(0), start(8), end(16), end(8)])
        });
        write(I64, &[start(0), start(8)]);
        block.set(self.arguments[0], block.add(to, STRIDE));
        block.set(self.arguments[2], block.subtract(length, STRIDE));
    }
}
