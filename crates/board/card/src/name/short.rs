//! Short names: capitals in a code page, padded with spaces to 8 bytes and 3.

use alloc::format;
use alloc::string::String;

use yore::code_pages::{CP437, CP850};

const BASE: usize = 8;
const EXTENSION: usize = 3;

/// A first byte of 0xE5 would mark the slot as deleted, so it is stored as 5.
const ESCAPED: [u8; 2] = [0x05, 0xE5];

/// Which parts of a short name are shown in small letters.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Case(pub u8);

const SMALL_BASE: u8 = 0x08;
const SMALL_EXTENSION: u8 = 0x10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ShortName(pub [u8; BASE + EXTENSION]);

impl ShortName {
    pub const DOT: Self = Self(*b".          ");
    pub const DOT_DOT: Self = Self(*b"..         ");

    /// The short name that differs from `name` at most in case. We write none outside ASCII, since
    /// nothing on a card says which code page is meant.
    pub fn exact(name: &str) -> Option<(Self, Case)> {
        let (base, extension) = split(name);
        let fits = |part: &str, room| part.len() <= room && part.chars().all(is_allowed);
        if !fits(base, BASE) || !fits(extension, EXTENSION) {
            return None;
        }
        let flag = |part: &str, flag| match part.contains(char::is_lowercase) {
            true => flag,
            false => 0,
        };
        let case = Case(flag(base, SMALL_BASE) | flag(extension, SMALL_EXTENSION));
        Some((Self::from_parts(base, extension), case))
    }

    /// Aliases for a long name, more than a folder has slots. Each has a tail such as `~1`. After the
    /// first few the tails start from a hash, so that many similar names do not try the same ones.
    pub fn aliases(name: &str) -> impl Iterator<Item = Self> {
        let (base, extension) = split(name.trim_start_matches('.'));
        let (base, extension) = (simplify(base, BASE), simplify(extension, EXTENSION));
        let hash = name.bytes().fold(0_u16, |hash, byte| {
            hash.wrapping_mul(31).wrapping_add(byte.into())
        });
        (1..5)
            .chain(u32::from(hash) + 5..1_000_000)
            .map(move |number| {
                let tail = format!("~{number}");
                let kept = &base[..base.len().min(BASE - tail.len())];
                Self::from_parts(&format!("{kept}{tail}"), &extension)
            })
    }

    fn from_parts(base: &str, extension: &str) -> Self {
        let mut bytes = [b' '; _];
        bytes[..base.len()].copy_from_slice(base.as_bytes());
        bytes[BASE..][..extension.len()].copy_from_slice(extension.as_bytes());
        bytes.make_ascii_uppercase();
        Self(bytes)
    }

    /// The name as it is shown. It is read in code page 850, which has all the Latin letters of 437 in
    /// the same places. But a short name has no small letters, so where 850 alone gives one, 437 is meant.
    pub fn text(self, Case(case): Case) -> String {
        let mut bytes = self.0;
        if bytes[0] == ESCAPED[0] {
            bytes[0] = ESCAPED[1];
        }
        let is_437 = bytes.iter().any(|&byte| {
            CP850.decode_byte(byte).is_lowercase() && !CP437.decode_byte(byte).is_lowercase()
        });
        let decode = |&byte: &u8| match byte {
            ..b' ' | b'/' | b'.' => char::REPLACEMENT_CHARACTER,
            _ if is_437 => CP437.decode_byte(byte),
            _ => CP850.decode_byte(byte),
        };
        let part = |bytes: &[u8], flag: u8| -> String {
            let characters = bytes.iter().map(decode);
            match case & flag {
                0 => characters.collect(),
                _ => characters.flat_map(char::to_lowercase).collect(),
            }
        };
        // A base of spaces alone keeps one, so that no name is empty.
        let base = &bytes[..bytes[..BASE].trim_ascii_end().len().max(1)];
        let mut text = part(base, SMALL_BASE);
        if let extension @ [_, ..] = bytes[BASE..].trim_ascii_end() {
            text.push('.');
            text += &part(extension, SMALL_EXTENSION);
        }
        text
    }

    /// Each slot of a long name has this, to show which record it belongs to.
    pub fn checksum(self) -> u8 {
        let add = |sum: u8, &byte| sum.rotate_right(1).wrapping_add(byte);
        self.0.iter().fold(0, add)
    }
}

/// The base and the extension. A dot at either end of the name belongs to the base.
fn split(name: &str) -> (&str, &str) {
    name.rsplit_once('.')
        .filter(|(base, extension)| !base.is_empty() && !extension.is_empty())
        .unwrap_or((name, ""))
}

fn is_allowed(character: char) -> bool {
    character.is_ascii_alphanumeric() || "$%'-_@~`!(){}^#&".contains(character)
}

fn simplify(part: &str, room: usize) -> String {
    part.chars()
        .filter(|character| !matches!(character, ' ' | '.'))
        .map(|character| {
            if is_allowed(character) {
                character
            } else {
                '_'
            }
        })
        .take(room)
        .collect()
}
