//! The primitives of `(xukut board)`: pins, pixels and rebooting.

use core::ops::Range;

use xukut_heap::Object;
use xukut_screen::{Canvas, Colour};

use crate::call::{Call, Escape, Outcome, Request, bytevector};
use crate::primitives::Primitive;

pub const TABLE: &[Primitive] = &[
    ("%gpio-mode!", 2..=2, set_mode),
    ("%gpio-set!", 2..=2, write),
    ("%gpio-ref", 1..=1, |call| {
        Ok(peripherals(call)?.read(pin(call)?).into())
    }),
    ("%screen-size", 1..=1, size),
    ("%pixel-ref", 2..=2, pixel),
    ("%fill-rectangle!", 5..=5, fill),
    ("%draw-pixels!", 4..=4, draw),
    ("%set-clock!", 2..=2, |call| {
        let nanoseconds = call.count(0)? as u64 * 1_000_000_000 + call.count(1)? as u64;
        call.runtime.host.set_time(nanoseconds);
        Ok(Object::UNSPECIFIED)
    }),
    ("%reboot", 0..=0, |call| {
        peripherals(call)?.reboot_at_exit();
        Err(Request::Exit(0).into())
    }),
];

/// A pin of the 40-pin header, by its GPIO number. It is neither of the console's two.
#[derive(Clone, Copy, Debug)]
pub struct Pin(u8);

impl Pin {
    fn new(number: i64) -> Option<Self> {
        matches!(number, 0..=13 | 16..=27).then_some(Self(number as u8))
    }

    /// From 0 to 27.
    pub fn number(self) -> u8 {
        self.0
    }
}

/// What a pin does. All but the first are inputs.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the names are those that programs use")]
pub enum PinMode {
    Output,
    Input,
    PullUp,
    PullDown,
}

/// A board's devices.
pub trait Peripherals {
    /// Makes a pin an input or an output.
    fn set_mode(&self, pin: Pin, mode: PinMode);

    /// Sets the level that a pin has as an output.
    fn write(&self, pin: Pin, is_high: bool);

    /// Whether a pin is high.
    fn read(&self, pin: Pin) -> bool;

    /// Lends `act` the screen, if there is one.
    fn draw(&self, act: &mut dyn FnMut(&mut Canvas));

    /// Has the board reset when the run ends.
    fn reboot_at_exit(&self);
}

fn peripherals<'h>(call: &mut Call<'h, '_>) -> Outcome<'h, &'static dyn Peripherals> {
    let missing = || Escape::error("this needs a Raspberry Pi 4, or --board raspi4b", &[]);
    call.runtime.host.peripherals().ok_or_else(missing)
}

fn pin<'h>(call: &Call<'h, '_>) -> Outcome<'h, Pin> {
    let wrong = || {
        Escape::expected(
            "a pin from 0 to 27, other than the console's 14 and 15",
            call.argument(0),
        )
    };
    call.argument(0)
        .as_fixnum()
        .and_then(Pin::new)
        .ok_or_else(wrong)
}

fn set_mode<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    use PinMode::{Input, Output, PullDown, PullUp};
    for (name, mode) in [
        ("output", Output),
        ("input", Input),
        ("pull-up", PullUp),
        ("pull-down", PullDown),
    ] {
        if call.symbol(name)? == call.argument(1) {
            peripherals(call)?.set_mode(pin(call)?, mode);
            return Ok(Object::UNSPECIFIED);
        }
    }
    Err(Escape::expected(
        "output, input, pull-up or pull-down",
        call.argument(1),
    ))
}

/// In Scheme 0 is true, which nobody would mean here.
fn write<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    match call.argument(1) {
        level @ (Object::TRUE | Object::FALSE) => {
            peripherals(call)?.write(pin(call)?, level == Object::TRUE)
        }
        other => return Err(Escape::expected("a boolean", other)),
    }
    Ok(Object::UNSPECIFIED)
}

fn with_canvas<'h, T>(
    call: &mut Call<'h, '_>,
    mut act: impl FnMut(&mut Canvas) -> T,
) -> Outcome<'h, T> {
    let mut outcome = None;
    peripherals(call)?.draw(&mut |canvas| outcome = Some(act(canvas)));
    outcome.ok_or_else(|| Escape::error("the firmware gives no framebuffer", &[]))
}

fn coordinate<'h>(call: &Call<'h, '_>, index: usize) -> Outcome<'h, i64> {
    let object = call.argument(index);
    object
        .as_fixnum()
        .ok_or_else(|| Escape::expected("an exact integer", object))
}

/// What is not negative of so many places from `start` on.
fn visible(start: i64, count: usize) -> Range<usize> {
    start.max(0) as usize..(start + count as i64).max(0) as usize
}

fn size<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let axis = call.count(0)?.min(1);
    with_canvas(call, |canvas| Object::count(canvas.size()[axis]))
}

fn pixel<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (x, y) = (coordinate(call, 0)? as usize, coordinate(call, 1)? as usize);
    let colour = with_canvas(call, |canvas| canvas.get(x, y))?;
    Ok(colour.map_or(Object::FALSE, |colour| Object::count(colour.0 as usize)))
}

fn fill<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let across = visible(coordinate(call, 0)?, call.count(2)?);
    let down = visible(coordinate(call, 1)?, call.count(3)?);
    let Some(colour @ 0..=0xFF_FFFF) = call.argument(4).as_fixnum() else {
        return Err(Escape::expected(
            "a colour from 0 to #xFFFFFF",
            call.argument(4),
        ));
    };
    with_canvas(call, |canvas| {
        canvas.fill(across.clone(), down.clone(), Colour(colour as u32))
    })?;
    Ok(Object::UNSPECIFIED)
}

fn draw<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (left, top, width) = (coordinate(call, 0)?, coordinate(call, 1)?, call.count(2)?);
    let bytes = bytevector(call.argument(3))?;
    if !bytes.len().is_multiple_of(3 * width) {
        return Err(Escape::expected(
            "three bytes for each pixel of whole rows",
            call.argument(3),
        ));
    }
    with_canvas(call, |canvas| {
        for (y, row) in (top..).zip(bytes.as_chunks().0.chunks(width.max(1))) {
            let colours = row.iter().map(|[red, green, blue]| {
                Colour(u32::from_be_bytes([0, red.get(), green.get(), blue.get()]))
            });
            canvas.draw(
                left.max(0) as usize,
                y as usize,
                colours.skip((-left).max(0) as usize),
            );
        }
    })?;
    Ok(Object::UNSPECIFIED)
}
