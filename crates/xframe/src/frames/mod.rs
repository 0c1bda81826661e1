//! XFrame's frames: their sizes and layouts, and the free lists, which are in the guest's memory.
//!
//! Before each frame is a word that says which class it is in use as. That catches a frame that is
//! freed twice or at the wrong size, and lets a return free a frame that a tail call has replaced.

pub mod helpers;

use xukut_guest::ir::Type;
use xukut_guest::{Cause, GuestAddr, Machine, MapError, Protection};

pub const SLOT: u64 = 8;
const ALIGNMENT: u64 = 16;
/// How far before a frame its state is.
const STATE: u64 = SLOT;
/// Frames are cut from this much address space, which takes memory only as it is used.
const ARENA_SIZE: u64 = 512 << 20;
/// A free list is refilled by about this many bytes at a time.
const BATCH: u64 = 16 << 10;

/// The offsets in a CallFrame.
pub mod call_frame {
    pub const LAST_FRAME: u64 = 0;
    pub const NEXT_IP: u64 = 8;
    pub const THIS: u64 = 16;
    pub const ENV: u64 = 24;
    pub const CONTEXT: u64 = 32;
    pub const ARGUMENTS: u64 = 40;
}

/// The offsets in an ExecFrame. All but the first are our own.
mod exec_frame {
    pub const FUNCTION: u64 = 8;
    /// The bits of the result that go to RAX. There are none when the caller keeps the frame.
    pub const RESULT_MASK: u64 = 16;
}

/// The offsets in a ThunkInfo.
pub mod thunk {
    pub const ENV: u64 = 48;
    pub const ENTRY: u64 = 56;
    pub const SIZE: u64 = 80;
}

/// One of the 48 sizes of frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class(u8);

impl Class {
    const COUNT: u8 = 48;
    /// An ExecFrame's.
    const SMALLEST: Self = Self(0);

    pub fn new(number: u32) -> Option<Self> {
        (number < Self::COUNT.into()).then_some(Self(number as u8))
    }

    pub fn number(self) -> u32 {
        self.0.into()
    }

    /// The least class that has `bytes`.
    pub fn holding(bytes: u64) -> Option<Self> {
        (0..Self::COUNT)
            .map(Self)
            .find(|class| class.bytes() >= bytes)
    }

    fn bytes(self) -> u64 {
        SLOT * (0..self.0).fold(5, |slots, _| slots + (slots >> 2))
    }

    /// The state of a frame that is in use, and the offset of the class's free list. It is never
    /// zero, which is the state of a free frame.
    fn state(self) -> u64 {
        SLOT * (1 + u64::from(self.0))
    }
}

pub struct Arena {
    /// The free lists come first, each at its class's state.
    lists: GuestAddr,
    next: GuestAddr,
}

impl Arena {
    pub fn new(machine: &mut Machine) -> Result<Self, MapError> {
        // A return reads a whole vector from the arguments, which the last frame may not have.
        let lists = machine.allocate(ARENA_SIZE + ALIGNMENT, Protection::ReadWrite)?;
        Ok(Self {
            lists,
            next: lists + (Class(Class::COUNT).state() + SLOT).next_multiple_of(ALIGNMENT),
        })
    }

    /// Takes a frame that has never been used, and is not on any list.
    fn cut(&mut self, class: Class) -> Result<GuestAddr, Cause> {
        let frame = self.next + ALIGNMENT;
        let end = frame + class.bytes().next_multiple_of(ALIGNMENT);
        self.next = Some(end)
            .filter(|&end| end <= self.lists + ARENA_SIZE)
            .ok_or(Cause::OutOfMemory)?;
        Ok(frame)
    }

    /// Puts new frames on the free list of `class`.
    pub fn refill(&mut self, class: Class, machine: &mut Machine) -> Result<(), Cause> {
        let list = self.lists + class.state();
        for _ in 0..BATCH.div_ceil(class.bytes()) {
            let (frame, first) = (self.cut(class)?, machine.load(list, Type::I64)?);
            machine.store(frame, Type::I64, first)?;
            machine.store(list, Type::I64, frame.0)?;
        }
        Ok(())
    }

    /// Does for the host what `xframe_AllocFrame` does for a guest.
    pub fn allocate(&mut self, class: Class, machine: &mut Machine) -> Result<GuestAddr, Cause> {
        let list = self.lists + class.state();
        if machine.load(list, Type::I64)? == 0 {
            self.refill(class, machine)?;
        }
        let frame = GuestAddr(machine.load(list, Type::I64)?);
        let next = machine.load(frame, Type::I64)?;
        machine.store(list, Type::I64, next)?;
        machine.store(frame + STATE.wrapping_neg(), Type::I64, class.state())?;
        Ok(frame)
    }
}
