//! The primitives of `(xukut board)` and `(xukut screen)`.

use alloc::vec::Vec;
use core::ops::Range;

use xukut_heap::Object;
use xukut_screen::{Canvas, Colour, Point};

use crate::call::{Call, Escape, Outcome, Primitive, Request, bytevector};

pub const TABLE: &[Primitive] = &[
    ("%board-info", 0..=0, facts),
    ("%screen-size", 1..=1, size),
    ("%pixel-ref", 2..=2, pixel),
    ("%fill-rectangle!", 5..=5, fill),
    ("%draw-pixels!", 4..=4, draw),
    ("%draw-line!", 5..=5, line),
    ("%draw-text!", 5..=5, text),
    ("%screen-mirror!", 1..=1, |call| {
        peripherals(call)?.set_mirror(call.argument(0) != Object::FALSE);
        Ok(Object::UNSPECIFIED)
    }),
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

/// Something that is known of a board.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the names say all")]
pub enum Fact {
    Number(usize),
    Text(&'static str),
}

/// The devices of a Pi that the kernel drives for programs.
pub trait Peripherals {
    /// Says whether the console's text is shown on the screen too.
    fn set_mirror(&self, is_on: bool);

    /// Lends `act` the screen, if there is one.
    fn draw(&self, act: &mut dyn FnMut(&mut Canvas));

    /// Has the board reset when the run ends.
    fn reboot_at_exit(&self);
}

fn peripherals<'h>(call: &mut Call<'h, '_>) -> Outcome<'h, &'static dyn Peripherals> {
    let missing = || Escape::error("this needs a Raspberry Pi 4, or --board raspi4b", &[]);
    call.runtime.host.peripherals().ok_or_else(missing)
}

fn facts<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let mut entries = Vec::new();
    for (name, fact) in call.runtime.host.facts() {
        let value = match fact {
            Fact::Number(number) => Object::count(number),
            Fact::Text(text) => call.new_string(text)?,
        };
        entries.push(call.allocator().pair(call.symbol(name)?, value)?);
    }
    call.new_list(&entries)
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

fn point<'h>(call: &Call<'h, '_>, index: usize) -> Outcome<'h, Point> {
    Ok([coordinate(call, index)?, coordinate(call, index + 1)?])
}

fn colour<'h>(call: &Call<'h, '_>, index: usize) -> Outcome<'h, Colour> {
    match call.argument(index).as_fixnum() {
        Some(colour @ 0..=0xFF_FFFF) => Ok(Colour(colour as u32)),
        _ => Err(Escape::expected(
            "a colour from 0 to #xFFFFFF",
            call.argument(index),
        )),
    }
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
    let colour = colour(call, 4)?;
    with_canvas(call, |canvas| {
        canvas.fill(across.clone(), down.clone(), colour)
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

fn line<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (from, to, colour) = (point(call, 0)?, point(call, 2)?, colour(call, 4)?);
    with_canvas(call, |canvas| canvas.line(from, to, colour))?;
    Ok(Object::UNSPECIFIED)
}

fn text<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (corner, text, ink) = (point(call, 0)?, call.text(2)?, colour(call, 3)?);
    let has_paper = call.argument(4) != Object::FALSE;
    let paper = has_paper.then(|| colour(call, 4)).transpose()?;
    with_canvas(call, |canvas| canvas.text(corner, text.chars(), ink, paper))?;
    Ok(Object::UNSPECIFIED)
}
