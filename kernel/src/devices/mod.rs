//! The interrupt controller, the timer and the serial line.

pub mod serial;
pub mod timer;

use arm_gic::gicv2::GicV2;
use arm_gic::gicv2::registers::Gicd;
use arm_gic::{IntId, InterruptGroup};
use xukut_board::{Board, Interrupt};
use xukut_link::BootArguments;

use crate::console;
use crate::lock::Lock;
use crate::memory::layout::direct;

/// The middle of the range, which a non-secure kernel may use too.
const PRIORITY: u8 = 0xA0;

static CONTROLLER: Lock<Option<Controller>> = Lock::new(None);

struct Controller {
    gic: GicV2<'static>,
    timer: IntId,
}

/// # Safety
///
/// It must be called once, with the board's registers mapped at their direct addresses.
pub unsafe fn initialise(board: &Board, arguments: BootArguments) {
    // SAFETY: the caller vouches for the registers.
    console::initialise(
        unsafe { serial::Serial::new(direct(board.uart), board.uart_clock) },
        arguments,
    );

    let distributor = direct(board.distributor).pointer::<Gicd>();
    // The driver cannot choose a processor for an interrupt. The register has a byte for each.
    // SAFETY: the register is mapped, and the driver does not exist yet.
    unsafe {
        (&raw mut (*distributor).itargetsr)
            .cast::<u8>()
            .add(board.uart_interrupt.0 as usize)
            .write_volatile(1)
    };
    // SAFETY: the caller vouches for the registers.
    let mut gic = unsafe { GicV2::new(distributor, direct(board.cpu_interface).pointer()) };
    gic.setup();
    let [timer, _] = [board.timer_interrupt, board.uart_interrupt].map(|Interrupt(number)| {
        let interrupt = IntId::try_from(number)
            .expect("the device tree names an interrupt that a GIC can have");
        gic.set_interrupt_priority(interrupt, PRIORITY);
        gic.enable_interrupt(interrupt, true)
            .expect("the GIC has the interrupts that the device tree names");
        interrupt
    });
    CONTROLLER.with(|controller| *controller = Some(Controller { gic, timer }));
}

/// Called by the vectors, with interrupts masked.
pub extern "C" fn handle_interrupt() {
    CONTROLLER.with(|controller| {
        let Some(Controller { gic, timer }) = controller else {
            return;
        };
        // Group 0's registers are also the ones through which a non-secure kernel sees its own.
        gic.handle_interrupt(InterruptGroup::Group0, |interrupt| {
            if interrupt == *timer {
                timer::acknowledge();
                console::flush();
            } else {
                console::serve_serial();
            }
        });
    });
}
