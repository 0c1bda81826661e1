//! The PL011, with a queue in each direction that its interrupt serves.

use core::ptr::NonNull;

use arm_pl011_uart::{DataBits, Interrupts, LineConfig, Parity, StopBits, Uart, UniqueMmioPointer};
use heapless::Deque;
use xukut_abi::VirtAddr;
use xukut_link::MAX_FRAME;

use crate::cores;

/// A cable has no flow control, so there must be room for all that the host may owe: input, and a reply.
const RECEIVED_SIZE: usize = 2 * MAX_FRAME + 256;
const UNSENT_SIZE: usize = 2048;
const FIFO_SIZE: usize = 32;

pub struct Serial {
    uart: Uart<'static>,
    received: Deque<u8, RECEIVED_SIZE>,
    unsent: Deque<u8, UNSENT_SIZE>,
}

impl Serial {
    /// # Safety
    ///
    /// A PL011 that nothing else uses must be mapped at `registers`.
    pub unsafe fn new(registers: VirtAddr, clock: u32, baud_rate: u32) -> Self {
        let registers =
            NonNull::new(registers.pointer()).expect("the upper half has no null address");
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
        uart.set_interrupt_masks(Interrupts::RXI | Interrupts::RTI);
        Self {
            uart,
            received: Deque::new(),
            unsent: Deque::new(),
        }
    }

    /// Moves bytes between the queues and the device, and asks for an interrupt when more can move.
    pub fn serve(&mut self) {
        // A byte with a line error is dropped. The link's checksum then reports the damage.
        while !self.received.is_full() && !self.uart.is_rx_fifo_empty() {
            self.received.extend(self.uart.read_word().ok().flatten());
            cores::add_news();
        }
        while !self.unsent.is_empty() && !self.uart.is_tx_fifo_full() {
            self.unsent
                .pop_front()
                .into_iter()
                .for_each(|byte| self.uart.write_word(byte));
        }
        let mut wanted = Interrupts::empty();
        wanted.set(Interrupts::RXI | Interrupts::RTI, !self.received.is_full());
        wanted.set(Interrupts::TXI, !self.unsent.is_empty());
        self.uart.set_interrupt_masks(wanted);
    }

    pub fn send(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            while self.unsent.push_back(byte).is_err() {
                self.serve();
            }
        }
        self.serve();
    }

    pub fn receive(&mut self) -> Option<u8> {
        let was_full = self.received.is_full();
        let byte = self.received.pop_front();
        if was_full {
            self.serve();
        }
        byte
    }

    /// Waits until the last byte has left, without interrupts.
    pub fn drain(&mut self) {
        while !self.unsent.is_empty() || self.uart.is_busy() {
            self.serve();
        }
    }
}
