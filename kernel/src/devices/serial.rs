//! The PL011, with a queue of bytes that its interrupt sends.

use core::ptr::NonNull;

use arm_pl011_uart::{DataBits, Interrupts, LineConfig, Parity, StopBits, Uart, UniqueMmioPointer};
use heapless::Deque;
use xukut_abi::VirtAddr;
use xukut_link::packet::QUEUE_SIZE;

const FIFO_SIZE: usize = 32;

pub struct Serial {
    uart: Uart<'static>,
    unsent: Deque<u8, QUEUE_SIZE>,
    /// The interrupts that are unmasked.
    wanted: Interrupts,
}

impl Serial {
    /// # Safety
    ///
    /// - A PL011 is mapped at `registers`.
    /// - Nothing else uses it.
    pub unsafe fn new(registers: VirtAddr, clock: u32, baud_rate: u32) -> Self {
        let registers = NonNull::new(registers.pointer()).expect("no PL011 is at address zero");
        // SAFETY: the caller vouches for the registers.
        let mut uart = Uart::new(unsafe { UniqueMmioPointer::new(registers) });
        let line = LineConfig {
            data_bits: DataBits::Bits8,
            parity: Parity::None,
            stop_bits: StopBits::One,
        };
        // If the clock cannot give this rate, the firmware's settings are the best that there are.
        let _ = uart.enable(line, baud_rate, clock);
        // Switching the pins may have left noise.
        for _ in (0..FIFO_SIZE).filter(|_| crate::pi::get().is_some()) {
            let _ = uart.read_word();
        }
        let wanted = Interrupts::RXI | Interrupts::RTI;
        uart.set_interrupt_masks(wanted);
        Self {
            uart,
            unsent: Deque::new(),
            wanted,
        }
    }

    /// The next byte that has come. One with a line error is dropped, which a frame's checksum shows.
    pub fn receive(&mut self) -> Option<u8> {
        loop {
            if let Ok(byte) = self.uart.read_word() {
                return byte;
            }
        }
    }

    /// Whether a byte that comes causes an interrupt.
    pub fn listen(&mut self, is_listening: bool) {
        self.want(Interrupts::RXI | Interrupts::RTI, is_listening);
    }

    /// How many bytes wait for the device.
    pub fn queued(&self) -> usize {
        self.unsent.len()
    }

    /// Never waits. The queue must not grow beyond [`QUEUE_SIZE`].
    pub fn send(&mut self, bytes: &[u8]) {
        self.unsent.extend(bytes);
        self.transmit();
    }

    /// Moves bytes to the device, and asks for an interrupt when more can move.
    pub fn transmit(&mut self) {
        while let Some(&byte) = self.unsent.front()
            && !self.uart.is_tx_fifo_full()
        {
            self.uart.write_word(byte);
            self.unsent.pop_front();
        }
        self.want(Interrupts::TXI, !self.unsent.is_empty());
    }

    /// Whether the last byte has left.
    pub fn is_drained(&self) -> bool {
        self.unsent.is_empty() && !self.uart.is_busy()
    }

    fn want(&mut self, interrupts: Interrupts, is_wanted: bool) {
        if self.wanted.contains(interrupts) != is_wanted {
            self.wanted.toggle(interrupts);
            self.uart.set_interrupt_masks(self.wanted);
        }
    }
}
