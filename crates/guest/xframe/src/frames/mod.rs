//! XFrame's frames: their sizes and layouts. Offsets are in slots.
//!
//! Before each frame are 32 bits of state, which say the class that it is in use as. That catches a
//! frame that is freed twice or at the wrong size, and lets a return free one that a tail call has
//! replaced.

pub mod arena;
mod capture;
mod collect;
pub mod helpers;
pub mod sharing;

use xukut_guest::GuestAddr;

pub use self::collect::RED_ZONE;
use crate::platform::Platform;

pub mod call_frame {
    pub const LAST_FRAME: u64 = 0;
    pub const NEXT_IP: u64 = 1;
    pub const THIS: u64 = 2;
    pub const ENV: u64 = 3;
    pub const CONTEXT: u64 = 4;
    pub const ARGUMENTS: u64 = 5;
}

pub mod env_frame {
    pub const NEXT: u64 = 0;
    pub const DATA: u64 = 1;
}

pub mod exec_frame {
    pub const FUNCTION: u64 = 1;
    /// Our own: an [`Owner`](super::helpers::Owner), and perhaps [`SHARED`].
    pub const MODE: u64 = 2;
    /// A continuation holds the caller's frame, so it must be copied before it is returned to.
    pub const SHARED: u64 = 0x10;
}

/// A ThunkInfo starts with 16 bytes for its `jump`, and the rest is counted from there.
pub mod thunk {
    pub const TEXT: u64 = 0;
    pub const DATA: u64 = 1;
    /// In `scope`, which is opaque: the number of its function.
    pub const FUNCTION: u64 = 2;
    pub const ENV: u64 = 4;
    pub const ENTRY: u64 = 5;
    /// What a continuation has saved starts here.
    pub const END: u64 = 7;
    /// The bytes from one of the loader's own to the next.
    pub const SPACING: u64 = 80;
}

/// The bits of a frame's state below those of its class. A free frame's state is zero.
pub mod state {
    /// It is for the collector to free, as a closure or a continuation may refer to it.
    pub const CAPTURED: u64 = 1;
    pub const THUNK: u64 = 2;
    /// The host has seen it, so it stays.
    pub const PINNED: u64 = 4;
    pub const FLAGS: u64 = 7;
    pub const OFFSET: u64 = 4_u64.wrapping_neg();
}

impl Platform {
    /// The slot of a ThunkInfo's field.
    pub fn thunk_slot(self, field: u64) -> u64 {
        16 / self.slot() + field
    }

    pub fn arguments_of(self, frame: GuestAddr) -> GuestAddr {
        frame + self.slot() * call_frame::ARGUMENTS
    }
}

/// One of the 48 sizes of frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class(u8);

impl Class {
    const COUNT: u8 = 48;
    /// An ExecFrame's.
    const SMALLEST: Self = Self(0);

    const SLOTS: [u64; Self::COUNT as usize] = {
        let mut slots = [5; _];
        let mut index = 1;
        while index < slots.len() {
            slots[index] = slots[index - 1] + (slots[index - 1] >> 2);
            index += 1;
        }
        slots
    };

    pub fn new(number: u32) -> Option<Self> {
        (number < Self::COUNT.into()).then_some(Self(number as u8))
    }

    pub fn number(self) -> u32 {
        self.0.into()
    }

    /// The least class that has so many slots.
    pub fn holding(slots: u64) -> Option<Self> {
        (0..Self::COUNT)
            .map(Self)
            .find(|class| class.slots() >= slots)
    }

    pub fn slots(self) -> u64 {
        Self::SLOTS[usize::from(self.0)]
    }

    /// The state of a frame that is in use, and the offset of the class's free list.
    fn state(self) -> u64 {
        (state::FLAGS + 1) * (1 + u64::from(self.0))
    }

    fn of_state(state: u64) -> Option<Self> {
        Self::new((state / (state::FLAGS + 1)).checked_sub(1)? as u32)
    }
}
