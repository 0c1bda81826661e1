//! `printf`, with every conversion of C99 but `%a` and `%n`.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{Call, Ended, STRING_LIMIT};
use crate::{Cause, GuestAddr, Stream};

/// The greatest width or precision, which is more than C asks for.
const FIELD_LIMIT: usize = 8192;

/// What lies between a `%` and its conversion.
struct Field<'a> {
    flags: &'a [u8],
    to_left: bool,
    width: usize,
    precision: Option<usize>,
    /// The size of an integer argument.
    bytes: u8,
    /// The size of a floating-point one.
    float_bytes: u8,
}

fn take<'a>(text: &mut &'a [u8], wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
    let taken;
    (taken, *text) = text.split_at(text.iter().take_while(|byte| wanted(byte)).count());
    taken
}

fn number(text: &mut &[u8], call: &mut Call) -> Result<i128, Cause> {
    if let Some(rest) = text.strip_prefix(b"*") {
        *text = rest;
        return call.integer(4, true);
    }
    let digits = take(text, u8::is_ascii_digit).iter();
    Ok(digits.fold(0, |number, digit| {
        (10 * number + i128::from(digit - b'0')).min(u32::MAX.into())
    }))
}

impl<'a> Field<'a> {
    fn parse(text: &mut &'a [u8], call: &mut Call) -> Result<Self, Cause> {
        let flags = take(text, |flag| b"-+ #0".contains(flag));
        let width = number(text, call)?;
        let precision = match take(text, |&byte| byte == b'.') {
            [] => None,
            _ => usize::try_from(number(text, call)?).ok(),
        };
        let size = take(text, |size| b"hljztL".contains(size));
        let float_bytes = if size == b"L" {
            call.model.long_double
        } else {
            8
        };
        let bytes = match size {
            b"" => 4,
            b"hh" => 1,
            b"h" => 2,
            b"l" => call.model.long,
            b"z" | b"t" => call.model.pointer,
            _ => 8,
        };
        let (to_left, width) = (
            width < 0 || flags.contains(&b'-'),
            width.unsigned_abs() as usize,
        );
        if width.max(
            precision
                .filter(|_| text.first() != Some(&b's'))
                .unwrap_or(0),
        ) > FIELD_LIMIT
        {
            return Err(Cause::Platform(format!(
                "printf: a width or precision is over {FIELD_LIMIT}"
            )));
        }
        Ok(Self {
            flags,
            to_left,
            width,
            precision,
            bytes,
            float_bytes,
        })
    }

    fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }

    fn sign(&self, negative: bool) -> &'static str {
        let signs = [
            (negative, "-"),
            (self.has(b'+'), "+"),
            (self.has(b' '), " "),
        ];
        signs
            .into_iter()
            .find(|(applies, _)| *applies)
            .map_or("", |(_, sign)| sign)
    }

    fn pad(&self, prefix: &str, body: &[u8], may_use_zeros: bool) -> Vec<u8> {
        let padding =
            |filler: &[u8]| filler.repeat(self.width.saturating_sub(prefix.len() + body.len()));
        match (self.to_left, may_use_zeros && self.has(b'0')) {
            (true, _) => [prefix.as_bytes(), body, &padding(b" ")].concat(),
            (false, true) => [prefix.as_bytes(), &padding(b"0"), body].concat(),
            (false, false) => [&padding(b" "), prefix.as_bytes(), body].concat(),
        }
    }

    fn integer(&self, conversion: u8, integer: i128) -> Vec<u8> {
        let (size, least) = (integer.unsigned_abs(), self.precision.unwrap_or(1));
        let (prefix, digits) = match conversion {
            b'o' => ("0", format!("{size:0least$o}")),
            b'x' | b'p' => ("0x", format!("{size:0least$x}")),
            b'X' => ("0X", format!("{size:0least$X}")),
            _ => ("", format!("{size:0least$}")),
        };
        let digits = if size == 0 && least == 0 { "" } else { &digits };
        let prefix = match conversion {
            b'd' | b'i' => self.sign(integer < 0),
            b'o' if self.has(b'#') && !digits.starts_with('0') => prefix,
            b'x' | b'X' if self.has(b'#') && size != 0 => prefix,
            b'p' => prefix,
            _ => "",
        };
        self.pad(prefix, digits.as_bytes(), self.precision.is_none())
    }

    fn float(&self, conversion: u8, float: f64) -> Vec<u8> {
        let (size, precision) = (float.abs(), self.precision.unwrap_or(6));
        let (mut digits, exponent) = match conversion.to_ascii_lowercase() {
            _ if !float.is_finite() => (format!("{size}").to_lowercase(), None),
            b'f' => (format!("{size:.precision$}"), None),
            b'e' => scientific(size, precision),
            _ => general(size, precision.max(1), self.has(b'#')),
        };
        if self.has(b'#') && float.is_finite() && !digits.contains('.') {
            digits.push('.');
        }
        digits.extend(exponent.map(|exponent| format!("e{exponent:+03}")));
        if conversion.is_ascii_uppercase() {
            digits.make_ascii_uppercase();
        }
        self.pad(
            self.sign(float.is_sign_negative()),
            digits.as_bytes(),
            float.is_finite(),
        )
    }

    fn convert(&self, conversion: u8, call: &mut Call) -> Result<Vec<u8>, Cause> {
        Ok(match conversion {
            b'%' => b"%".into(),
            b'd' | b'i' => self.integer(conversion, call.integer(self.bytes, true)?),
            b'u' | b'o' | b'x' | b'X' => self.integer(conversion, call.integer(self.bytes, false)?),
            b'p' => self.integer(conversion, call.word()?.into()),
            b'c' => self.pad("", &[call.word()? as u8], false),
            b's' => {
                let (address, limit) = (
                    GuestAddr(call.word()?),
                    self.precision.unwrap_or(usize::MAX).min(STRING_LIMIT),
                );
                self.pad("", &call.machine.read_string(address, limit)?, false)
            }
            b'e' | b'E' | b'f' | b'F' | b'g' | b'G' => {
                self.float(conversion, call.float(self.float_bytes)?)
            }
            _ => {
                return Err(Cause::Platform(format!(
                    "printf: there is no conversion %{}",
                    conversion.escape_ascii()
                )));
            }
        })
    }
}

fn scientific(size: f64, precision: usize) -> (String, Option<i32>) {
    let text = format!("{size:.precision$e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, ""));
    (digits.into(), exponent.parse().ok())
}

fn general(size: f64, significant: usize, keeps_zeros: bool) -> (String, Option<i32>) {
    let (digits, exponent) = match scientific(size, significant - 1) {
        (_, Some(exponent)) if (-4..significant as i32).contains(&exponent) => (
            format!("{size:.*}", (significant as i32 - 1 - exponent) as usize),
            None,
        ),
        other => other,
    };
    match digits.contains('.') && !keeps_zeros {
        true => (
            digits.trim_end_matches('0').trim_end_matches('.').into(),
            exponent,
        ),
        false => (digits, exponent),
    }
}

/// Formats the call's next arguments, and gives `emit` each piece. Gives their whole length.
fn format(
    call: &mut Call,
    mut emit: impl FnMut(&mut Call, u64, &[u8]) -> Result<(), Cause>,
) -> Result<u64, Cause> {
    let format = call.string()?;
    let (mut text, mut length) = (&format[..], 0);
    while !text.is_empty() {
        let piece = match take(&mut text, |&byte| byte != b'%') {
            [] => {
                text = &text[1..];
                let field = Field::parse(&mut text, call)?;
                field.convert(text.split_off_first().copied().unwrap_or(0), call)?
            }
            plain => plain.to_vec(),
        };
        emit(call, length, &piece)?;
        length += piece.len() as u64;
    }
    Ok(length)
}

pub fn to_stream(call: &mut Call, stream: Stream) -> Ended {
    let length = format(call, |call, _, piece| {
        call.host.write(stream, piece);
        Ok(())
    })?;
    call.give(length)
}

/// Writes no more than `room` bytes, of which the last is a NUL.
pub fn to_memory(call: &mut Call, start: GuestAddr, room: u64) -> Ended {
    let length = format(call, |call, offset, piece| {
        let fits = room.saturating_sub(offset + 1).min(piece.len() as u64);
        call.machine.write(start + offset, &piece[..fits as usize])
    })?;
    if room > 0 {
        call.machine.write(start + length.min(room - 1), &[0])?;
    }
    call.give(length)
}
