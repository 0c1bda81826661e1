//! The errors of ports and of `read`.

use alloc::format;
use alloc::string::String;
use core::fmt::Display;

use xukut_abi::Kind;
use xukut_syntax::ReadProblem;

use super::encoding::Encoding;
use super::position::Place;
use super::{Mode, Port};
use crate::call::{Call, Primitive};
use crate::condition::Origin;
use crate::escape::{Escape, Outcome};

pub const TABLE: &[Primitive] = &[
    ("%refuse-port", 2..=2, |call| {
        let port = Port::argument(call, 0, Mode::from_number(call.count(1)?))?;
        Err(port.closed())
    }),
    ("%refuse-text", 1..=1, |call| {
        Err(Port::first(call)?.not_text(call))
    }),
    ("%read-error", 2..=4, |call| {
        let parts = (1..call.arguments.len()).map(|index| call.displayed(index));
        refuse_at(call, parts.collect::<String>())
    }),
    ("%misread", 3..=3, |call| {
        let found = ReadProblem::shown(&call.displayed(2));
        let problem = format!("expected {}, found `{found}`", call.displayed(1));
        refuse_at(call, problem)
    }),
];

impl<'h> Port<'h> {
    fn read_error(self, place: Outcome<'h, Place>, problem: impl Display) -> Escape<'h> {
        let error = |place| {
            let message = format!("{}:{place}: {problem}", self.name());
            Escape::of_kind("read", Origin::Operation, message, &[])
        };
        place.map_or_else(|shortage| shortage, error)
    }

    /// The error for the next byte. It skips that byte, so that a program can go on.
    pub(super) fn not_text(self, call: &mut Call<'h, '_>) -> Escape<'h> {
        let decoder = self.decoder(call);
        let encoding = decoder.map_or(Encoding::Plain, |decoder| decoder.encoding);
        let problem = format_args!("the input is not {}", encoding.name());
        let error = self.read_error(self.place(), problem);
        self.advance(1);
        error
    }
}

/// The first argument is what `place-in` has made.
fn refuse_at<'h>(call: &Call<'h, '_>, problem: String) -> Outcome<'h> {
    let Some([port, buffer, position, origin]) = call.argument(0).slots(Kind::Vector) else {
        return Err(Escape::expected("a place", call.argument(0)));
    };
    let place = Place::within(buffer.get(), position.get(), origin.get());
    Err(Port::any(call.heap, port.get())?.read_error(place, problem))
}
