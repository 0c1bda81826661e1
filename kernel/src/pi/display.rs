//! The HDMI framebuffer. The firmware scales it to whatever is plugged in.

use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

use spin::{Mutex, Once};
use xukut_board::PhysAddr;
use xukut_screen::{Canvas, Order, Terminal};

use super::firmware::{BUS_ALIAS, Firmware, Tag};
use crate::memory::layout::direct;
use crate::memory::paging::Rights;
use crate::memory::with_kernel_space;

const SIZE: [u32; 3] = [1280, 720, 0];
const DEPTH: u32 = 32;

/// Drawing is slow, so the lock leaves interrupts unmasked. No handler draws.
static DISPLAY: Once<Option<Mutex<Terminal<'static>>>> = Once::new();

static IS_MIRRORING: AtomicBool = AtomicBool::new(true);

pub fn set_mirror(is_on: bool) {
    IS_MIRRORING.store(is_on, Relaxed);
}

/// Sets it up when it is first wanted. `None` if there is none.
pub fn get(firmware: Firmware) -> Option<&'static Mutex<Terminal<'static>>> {
    DISPLAY
        .call_once(|| Some(Mutex::new(Terminal::new(allocate(firmware)?))))
        .as_ref()
}

/// Shows the console's text, if there is a display. Text from a panic in the middle of drawing is dropped.
pub fn mirror(bytes: &[u8]) {
    if let Some(mut terminal) = DISPLAY
        .get()
        .filter(|_| IS_MIRRORING.load(Relaxed))
        .and_then(|display| display.as_ref()?.try_lock())
    {
        terminal.write(bytes);
    }
}

fn allocate(firmware: Firmware) -> Option<Canvas<'static>> {
    let [
        _,
        [width, height, _],
        _,
        [depth, ..],
        [order, ..],
        [address, size, _],
        [pitch, ..],
    ] = firmware.ask([
        (Tag::SetPhysicalSize, SIZE),
        (Tag::SetVirtualSize, SIZE),
        (Tag::SetVirtualOffset, [0; 3]),
        (Tag::SetDepth, [DEPTH, 0, 0]),
        (Tag::SetPixelOrder, [0; 3]),
        (Tag::AllocateFramebuffer, [4096, 0, 0]),
        (Tag::Pitch, [0; 3]),
    ])?;
    let (start, bytes) = (
        PhysAddr((address & !BUS_ALIAS).into()),
        pitch as usize * height as usize,
    );
    if depth != DEPTH || address == 0 || bytes > size as usize {
        return None;
    }
    with_kernel_space(|space| space.map(direct(start), start..start + bytes, Rights::Framebuffer));
    // SAFETY: the firmware has given us this memory, which is none of the kernel's, and it is mapped.
    let pixels = unsafe { core::slice::from_raw_parts_mut(direct(start).pointer(), bytes / 4) };
    let order = if order == 0 {
        Order::BlueFirst
    } else {
        Order::RedFirst
    };
    Canvas::new(pixels, width as usize, pitch as usize / 4, order)
}
