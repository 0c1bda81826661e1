//! `printf`, with every conversion of C99 but `%a`, `%n` and those of wide text.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::Display;

use super::digits::Digits;
use super::{Call, Ended, LINK_AN_EXECUTABLE, STRING_LIMIT};
use crate::{Cause, Datum, GuestAddr, Shape, Stream, extended};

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
    /// Whether a character or a string would be a wide one.
    is_wide: bool,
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
        let float_bytes = if matches!(size, b"L" | b"ll") {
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
                "printf: a width or precision is over {FIELD_LIMIT}; {LINK_AN_EXECUTABLE}"
            )));
        }
        Ok(Self {
            flags,
            to_left,
            width,
            precision,
            bytes,
            float_bytes,
            is_wide: size == b"l",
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

    /// Every float has the x87's format here.
    fn float(&self, conversion: u8, bits: u128) -> Vec<u8> {
        let (double, precision) = (extended::to_double(bits), self.precision.unwrap_or(6));
        let size = extended::finite_parts(bits).map(|(whole, scale)| Digits::new(whole, scale));
        let (mut digits, exponent) = match (&size, conversion.to_ascii_lowercase()) {
            (None, _) => (format!("{}", double.abs()).to_lowercase(), None),
            (Some(size), b'f') => (size.fixed(precision), None),
            (Some(size), b'e') => {
                let (digits, exponent) = size.scientific(precision);
                (digits, Some(exponent))
            }
            (Some(size), _) => general(size, precision.max(1), self.has(b'#')),
        };
        if self.has(b'#') && size.is_some() && !digits.contains('.') {
            digits.push('.');
        }
        digits.extend(exponent.map(|exponent| format!("e{exponent:+03}")));
        if conversion.is_ascii_uppercase() {
            digits.make_ascii_uppercase();
        }
        self.pad(
            self.sign(double.is_sign_negative()),
            digits.as_bytes(),
            size.is_some(),
        )
    }

    fn convert(&self, conversion: u8, call: &mut Call) -> Result<Vec<u8>, Cause> {
        Ok(match conversion {
            b'%' => b"%".into(),
            b'd' | b'i' => self.integer(conversion, call.integer(self.bytes, true)?),
            b'u' | b'o' | b'x' | b'X' => self.integer(conversion, call.integer(self.bytes, false)?),
            b'p' => match call.word()? {
                0 => self.pad("", b"(nil)", false),
                address => self.integer(conversion, address.into()),
            },
            b'c' => match call.word()? as u32 {
                0x80.. if self.is_wide => return Err(missing("lc beyond ASCII")),
                character => self.pad("", &[character as u8], false),
            },
            b's' if self.is_wide => return Err(missing("ls")),
            b's' => {
                let (address, limit) = (
                    GuestAddr(call.word()?),
                    self.precision.unwrap_or(usize::MAX).min(STRING_LIMIT),
                );
                self.pad("", &call.machine.read_string(address, limit)?, false)
            }
            b'e' | b'E' | b'f' | b'F' | b'g' | b'G' => {
                let bits = match (call.arguments)(call.machine, Shape::Float(self.float_bytes))? {
                    Datum::Integer(bits) => bits as u128,
                    double => Shape::Float(10).to_bits(&double),
                };
                self.float(conversion, bits)
            }
            b'$' => return Err(missing("n$, which numbers an argument")),
            _ => return Err(missing(conversion.escape_ascii())),
        })
    }
}

fn missing(conversion: impl Display) -> Cause {
    Cause::Platform(format!(
        "the built-in printf has no conversion %{conversion}; {LINK_AN_EXECUTABLE}"
    ))
}

fn general(size: &Digits, significant: usize, keeps_zeros: bool) -> (String, Option<isize>) {
    let (digits, exponent) = match size.scientific(significant - 1) {
        (_, exponent) if (-4..significant as isize).contains(&exponent) => (
            size.fixed((significant as isize - 1 - exponent) as usize),
            None,
        ),
        (digits, exponent) => (digits, Some(exponent)),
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
