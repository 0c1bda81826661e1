//! Requests to the VideoCore's firmware, through the mailbox's property channel.

use core::time::Duration;

use spin::Mutex;
use xukut_abi::VirtAddr;

use super::registers::{Register, Registers};
use crate::arch::flush_to_memory;
use crate::memory::physical_in_image;

const READ: Register = Register(0x00);
const READ_STATUS: Register = Register(0x18);
const WRITE: Register = Register(0x20);
const WRITE_STATUS: Register = Register(0x38);
const EMPTY: u32 = 1 << 30;
const FULL: u32 = 1 << 31;

const PROPERTY_CHANNEL: u32 = 8;
/// The VideoCore sees the first GiB from here, past its own cache. It sees no other memory.
pub const BUS_ALIAS: u32 = 0xC000_0000;
/// In a message's code and in a tag's, says that it has been answered.
const ANSWERED: u32 = 1 << 31;
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub enum Tag {
    FirmwareRevision = 0x0_0001,
    BoardRevision = 0x1_0002,
    ClockRate = 0x3_0002,
    GreatestClockRate = 0x3_0004,
    Temperature = 0x3_0006,
    Throttling = 0x3_0046,
    SetClockRate = 0x3_8002,
    SetExpanderPin = 0x3_8041,
    AllocateFramebuffer = 0x4_0001,
    Pitch = 0x4_0008,
    SetPhysicalSize = 0x4_8003,
    SetVirtualSize = 0x4_8004,
    SetDepth = 0x4_8005,
    SetPixelOrder = 0x4_8006,
    SetVirtualOffset = 0x4_8009,
}

#[derive(Clone, Copy)]
pub enum Clock {
    Emmc = 1,
    Uart = 2,
    Cores = 3,
    /// The VideoCore's own, which I2C and SPI count on.
    Bus = 4,
    Emmc2 = 12,
}

/// What a tag is given, and what it answers. The firmware ignores words that a tag has no use for.
pub type Values = [u32; 3];

/// It shares no cache line with anything. Being in the image, it is in the first GiB and never moves.
#[repr(align(64))]
struct Message([u32; 64]);

static MESSAGE: Mutex<Message> = Mutex::new(Message([0; _]));

#[derive(Clone, Copy)]
pub struct Firmware(pub Registers);

impl Firmware {
    /// Sends the tags in one message, as a framebuffer needs. `None` unless all are answered.
    pub fn ask<const N: usize>(self, tags: [(Tag, Values); N]) -> Option<[Values; N]> {
        let Message(words) = &mut *MESSAGE.lock();
        *words = [0; _];
        words[0] = size_of::<Message>() as u32;
        for (place, (tag, [first, second, third])) in
            words[2..].as_chunks_mut().0.iter_mut().zip(tags)
        {
            *place = [
                tag as u32,
                size_of::<Values>() as u32,
                0,
                first,
                second,
                third,
            ];
        }
        self.exchange(words)?;
        let answers: &[[u32; 6]; N] = words[2..].as_chunks().0.first_chunk()?;
        let is_answered = words[1] == ANSWERED && answers.iter().all(|tag| tag[2] & ANSWERED != 0);
        is_answered.then(|| answers.map(|[_, _, _, values @ ..]| values))
    }

    fn exchange(self, words: &mut [u32; 64]) -> Option<()> {
        let start = VirtAddr(words.as_mut_ptr().expose_provenance() as u64);
        let physical = u32::try_from(physical_in_image(start).0)
            .ok()
            .filter(|it| it & BUS_ALIAS == 0)?;
        let letter = BUS_ALIAS | physical | PROPERTY_CHANNEL;
        flush_to_memory(start..start + size_of::<Message>());
        self.0
            .wait(WRITE_STATUS, PATIENCE, |status| status & FULL == 0)?;
        self.0.set(WRITE, letter);
        crate::devices::timer::poll(PATIENCE, || {
            (self.0.get(READ_STATUS) & EMPTY == 0 && self.0.get(READ) == letter).then_some(())
        })?;
        // The processor may have fetched the old words again meanwhile.
        flush_to_memory(start..start + size_of::<Message>());
        Some(())
    }

    fn rate(self, tag: Tag, clock: Clock, hertz: u32) -> Option<u32> {
        let [[_, rate, _]] = self.ask([(tag, [clock as u32, hertz, 0])])?;
        (rate > 0).then_some(rate)
    }

    /// In hertz.
    pub fn clock_rate(self, clock: Clock) -> Option<u32> {
        self.rate(Tag::ClockRate, clock, 0)
    }

    pub fn greatest_rate(self, clock: Clock) -> Option<u32> {
        self.rate(Tag::GreatestClockRate, clock, 0)
    }

    /// The cores start at their idle rate, and stay there unless someone asks.
    pub fn speed_up(self) -> Option<u32> {
        let greatest = self.greatest_rate(Clock::Cores)?;
        self.rate(Tag::SetClockRate, Clock::Cores, greatest)
    }
}
