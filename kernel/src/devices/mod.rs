//! The interrupt controller, the timer and the serial line.

pub mod calendar;
pub mod drivers;
pub mod serial;
pub mod timer;

use aarch64_cpu::asm::barrier;
use arm_gic::gicv2::registers::Gicd;
use arm_gic::gicv2::{GicV2, SgiTarget, SgiTargetListFilter};
use arm_gic::{IntId, InterruptGroup};
use xukut_abi::VirtAddr;
use xukut_board::{Board, Interrupt};
use xukut_link::BootArguments;
use xukut_link::chainloader::USUAL_BAUD_RATE;

use crate::arch::context::Context;
use crate::lock::Lock;
use crate::memory::layout::direct;
use crate::pi::{self, Pi};
use crate::sandbox::Sandbox;
use crate::{console, cores, profile};

/// The middle of the range, which a non-secure kernel may use too.
const PRIORITY: u8 = 0xA0;

/// One core sends this to another, to end its sleep, bring it out of its program or switch its timer.
const NUDGE: IntId = IntId::sgi(0);

static CONTROLLER: Lock<Option<Controller>> = Lock::new(None);

static DISTRIBUTOR: spin::Once<VirtAddr> = spin::Once::new();

struct Controller {
    gic: GicV2<'static>,
    timer: IntId,
    uart: IntId,
}

impl Controller {
    fn enable(&mut self, interrupt: IntId) {
        self.gic.set_interrupt_priority(interrupt, PRIORITY);
        self.gic
            .enable_interrupt(interrupt, true)
            .expect("the GIC has the interrupts that the device tree names");
    }
}

/// # Safety
///
/// - It is called only once.
/// - The board's registers are mapped at their direct addresses.
pub unsafe fn initialise(board: &Board<'static>, arguments: BootArguments) {
    timer::set_counting(arguments.count);
    // SAFETY: the caller vouches for the board.
    let pi = board.pi.map(|devices| unsafe { pi::initialise(devices) });
    let clock = pi.and_then(Pi::uart_clock).unwrap_or(board.uart_clock);
    let baud_rate = arguments.baud_rate.unwrap_or(USUAL_BAUD_RATE);
    // SAFETY: the caller vouches for the registers.
    console::initialise(
        unsafe { serial::Serial::new(direct(board.uart), clock, baud_rate) },
        arguments,
    );
    // The tool shows no screen when it runs QEMU.
    pi.filter(|_| !arguments.semihosting)
        .inspect(|pi| pi.start_display());

    let distributor = DISTRIBUTOR
        .call_once(|| direct(board.distributor))
        .pointer::<Gicd>();
    // The driver cannot choose a core for an interrupt. These registers have a byte for each interrupt,
    // and all go to the first core. Those of an interrupt that is private or missing ignore the write.
    // SAFETY: the registers are mapped, and the driver does not exist yet.
    unsafe {
        let targets = (&raw mut (*distributor).itargetsr).cast::<u32>();
        (0..255).for_each(|index| targets.add(index).write_volatile(0x0101_0101));
    };
    // SAFETY: the caller vouches for the registers.
    let gic = unsafe { GicV2::new(distributor, direct(board.cpu_interface).pointer()) };
    let [timer, uart] = [board.timer_interrupt, board.uart_interrupt].map(|Interrupt(number)| {
        IntId::try_from(number).expect("the device tree names an interrupt that a GIC can have")
    });
    CONTROLLER.with(|controller| {
        controller
            .insert(Controller { gic, timer, uart })
            .enable(uart)
    });
    join();
    drivers::DRIVERS.call_once(|| drivers::Drivers(board.clone()));
}

/// How many interrupts the GIC has, with the private ones.
fn interrupt_count() -> u32 {
    let count = CONTROLLER.with(|controller| Some(controller.as_ref()?.gic.typer().num_irqs()));
    count
        .unwrap_or(0)
        .min(IntId::spi(IntId::MAX_SPI_COUNT - 1).raw_value() + 1)
}

/// Enables an interrupt for a driver in Scheme. If secure software has kept it, nothing happens.
fn enable_shared(Interrupt(number): Interrupt) {
    if let Ok(interrupt) = IntId::try_from(number) {
        with_controller(|Controller { gic, .. }| {
            gic.set_interrupt_priority(interrupt, PRIORITY);
            let _ = gic.enable_interrupt(interrupt, true);
        });
    }
}

/// Sets up what each core has its own copy of.
pub fn join() {
    timer::cancel();
    with_controller(|controller| {
        controller.gic.setup();
        // On a GIC-400 a non-secure kernel's own group has the first bit, which the driver leaves alone.
        controller.gic.enable_group0(true);
        controller.enable(controller.timer);
        controller.enable(NUDGE);
    });
}

fn with_controller(act: impl FnOnce(&mut Controller)) {
    CONTROLLER.with(|controller| controller.as_mut().map(act));
}

/// Interrupts the cores whose bits are set.
pub fn interrupt_cores(set: u8) {
    if set != 0 {
        // What they are to find must be there before they look.
        barrier::dsb(barrier::ISH);
        let target = SgiTarget::List {
            target_list_filter: SgiTargetListFilter::CPUTargetList,
            target_list: set.into(),
        };
        with_controller(|controller| controller.gic.send_sgi(NUDGE, target));
    }
}

/// Interrupts all the other cores. It is for a panic, which may have come with the lock held.
pub fn interrupt_others_without_lock() {
    /// In `GICD_SGIR`, the filter that chooses every core but the sender.
    const ALL_OTHERS: u32 = 1 << 24;
    let distributor = DISTRIBUTOR.wait().pointer::<Gicd>();
    barrier::dsb(barrier::ISH);
    // SAFETY: the register is mapped, and a write to it changes no state that the driver relies on.
    unsafe {
        (&raw mut (*distributor).sgir)
            .cast::<u32>()
            .write_volatile(ALL_OTHERS | u32::from(NUDGE))
    };
}

/// Called by the vectors, with interrupts masked.
pub extern "C" fn handle_interrupt(interrupted: &Context) {
    cores::halt::if_asked();
    let news = cores::news();
    let (mut is_timer, mut is_uart) = (false, false);
    with_controller(|Controller { gic, timer, uart }| {
        // Group 0's registers are also the ones through which a non-secure kernel sees its own.
        let mut shared = None;
        gic.handle_interrupt(InterruptGroup::Group0, |interrupt| {
            shared = Some(interrupt).filter(|it| it.is_spi() && it != uart);
            is_timer = interrupt == *timer;
            is_uart = interrupt == *uart;
            if is_timer {
                timer::acknowledge();
            }
        });
        if let Some(interrupt) = shared {
            // Only its driver can end its cause. Disabling cannot fail.
            let _ = gic.enable_interrupt(interrupt, false);
            drivers::raise(Interrupt(interrupt.raw_value()));
        }
    });
    // Every core needs the controller's lock, so longer work is done without it. The PL011's interrupt
    // is level-sensitive, and stops being pending once its cause has been served.
    if is_timer {
        profile::sample(interrupted.pc);
        console::serve_timer();
    } else if timer::counts_instructions() {
        // This may be a nudge from a core that has stopped or restarted the timers.
        timer::switch();
    }
    if is_uart {
        console::serve_serial();
    }
    if cores::news() != news {
        cores::EVENT.notify();
    }
    Sandbox::current().inspect(|sandbox| sandbox.pause_if_due());
}
