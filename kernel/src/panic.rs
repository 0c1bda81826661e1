//! The report of a fault in the kernel itself.

use core::fmt::Write;
use core::panic::PanicInfo;
use core::sync::atomic::{AtomicU32, Ordering};

use xukut_link::status;

use crate::arch::{self, backtrace::Backtrace, context::Context};
use crate::console::{self, Stream};
use crate::cores::halt;

/// How many panics have begun. A report that panics is cut short, and the next is plainer.
static DEPTH: AtomicU32 = AtomicU32::new(0);

#[panic_handler]
fn panic(info: &PanicInfo) -> ! {
    arch::mask_interrupts();
    halt::others();
    let depth = DEPTH.fetch_add(1, Ordering::Relaxed);
    // SAFETY: the other cores have halted, and this one never returns, so the holder will not run again.
    unsafe { console::take_over() };
    if depth > 2 {
        arch::halt();
    }
    // Writing to the console cannot fail.
    if let (Some(place), 0..2) = (info.location(), depth) {
        let _ = write!(Stream::Error, "\nkernel panic at {place}: ");
    }
    if depth == 0 {
        let _ = writeln!(Stream::Error, "{}", info.message());
        // SAFETY: nothing else runs any more.
        let context = unsafe { Context::latest() };
        let backtrace = context
            .and_then(Context::kernel_backtrace)
            .unwrap_or_else(Backtrace::here);
        let _ = write!(Stream::Error, "{backtrace}");
        if let Some(context) = context {
            let _ = write!(Stream::Error, "{context}");
        }
    }
    console::exit(status::PANIC)
}
