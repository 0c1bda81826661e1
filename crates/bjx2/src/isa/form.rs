//! The notation of the opcode table, which is compiled to masks when the crate is.
//!
//! A pattern has a letter for each four bits, first word first:
//!
//! | Letter | Bits |
//! |---|---|
//! | `0`-`9`, `A`-`F` | themselves |
//! | `n`, `m`, `o` | the low bits of a register |
//! | `i` | the next bits of the immediate |
//! | `g` | 0, then bit 4 of `n`, `m` and `o`; of the immediate, if there is no `o` |
//! | `h` | 0, bit 4 of `n`, and two bits of the immediate |
//! | `p`, `q` | 0, bit 4 of `n` and `m`, then 0 or 1 |
//! | `r` | 000, and bit 4 of `o` |
//! | `G`, `H`, `P`, `Q`, `R` | the same, with the first bit 1 |
//! | `[01NM]` | four single bits, where a capital is bit 4 of its register |

use super::Meaning;

/// A register field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    N,
    M,
    O,
}

/// How an immediate field fills the bits above it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    Zeros,
    Ones,
    Sign,
}

/// How a form encodes one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Register(Field),
    /// R16 to R31, in four bits.
    HighRegister(Field),
    /// An even register, whose lowest bit stands for 16.
    ShortPair,
    R0,
    Control(Field),
    Immediate(Extension),
    /// `(Rm, disp)`, where a form with no immediate has a displacement of zero.
    Displaced,
    /// `(SP, disp)`.
    OnStack,
    /// `(Rm, Ro)`, or `(Rm, R0)` in a form with no `o`.
    Indexed,
    /// `(PC, disp)`, in words.
    Target,
    /// `(PC, Rx)`, in units of this many bytes.
    IndexedTarget(Field, u8),
}

/// One encoding.
#[derive(Debug, PartialEq, Eq)]
pub struct Form {
    /// 2 or 4.
    pub bytes: usize,
    pub fixed_mask: u32,
    pub fixed: u32,
    /// For each field, the masks of its low bits and of its bit 4.
    pub registers: [[u32; 2]; 3],
    pub immediate: u32,
    pub slots: &'static [Slot],
}

/// All the forms of one name.
#[derive(Debug)]
pub struct Mnemonic {
    pub name: &'static str,
    pub meaning: Meaning,
    pub forms: &'static [Form],
}

impl PartialEq for Mnemonic {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Mnemonic {}

const fn contains(pattern: &[u8], letter: u8) -> bool {
    matches!(pattern, [first, rest @ ..] if *first == letter || contains(rest, letter))
}

impl Form {
    pub const fn new(pattern: &str, slots: &'static [Slot]) -> Self {
        let mut form = Self {
            bytes: 0,
            fixed_mask: 0,
            fixed: 0,
            registers: [[0; 2]; 3],
            immediate: 0,
            slots,
        };
        let last = if contains(pattern.as_bytes(), b'o') {
            b'O'
        } else {
            b'i'
        };
        let (mut rest, mut nibbles) = (pattern.as_bytes(), 0);
        form.bytes = if contains(rest, b'_') { 4 } else { 2 };
        loop {
            let bits;
            (bits, rest) = match rest {
                [] => return form,
                [b'[', a, b, c, d, b']', rest @ ..] => ([*a, *b, *c, *d], rest),
                [b'_', letter, rest @ ..] | [letter, rest @ ..] => {
                    (Self::spell(*letter, last), rest)
                }
            };
            let mut index = 0;
            while index < bits.len() {
                form.mark(bits[index], 1 << (8 * form.bytes - 4 * nibbles - index - 1));
                index += 1;
            }
            nibbles += 1;
        }
    }

    const fn spell(letter: u8, last: u8) -> [u8; 4] {
        let variant = if letter.is_ascii_uppercase() {
            b'1'
        } else {
            b'0'
        };
        match (letter.to_ascii_lowercase(), (letter as char).to_digit(16)) {
            (_, Some(digit)) => {
                let digit = digit as u8;
                [
                    b'0' + (digit >> 3),
                    b'0' + (digit >> 2 & 1),
                    b'0' + (digit >> 1 & 1),
                    b'0' + (digit & 1),
                ]
            }
            (b'g', _) => [variant, b'N', b'M', last],
            (b'h', _) => [variant, b'N', b'i', b'i'],
            (b'p', _) => [variant, b'N', b'M', b'0'],
            (b'q', _) => [variant, b'N', b'M', b'1'],
            (b'r', _) => [variant, b'0', b'0', b'O'],
            _ => [letter; 4],
        }
    }

    const fn mark(&mut self, symbol: u8, bit: u32) {
        let high = symbol.is_ascii_uppercase() as usize;
        match symbol.to_ascii_lowercase() {
            b'0' | b'1' => {
                self.fixed_mask |= bit;
                self.fixed |= bit * (symbol - b'0') as u32;
            }
            b'i' => self.immediate |= bit,
            b'n' => self.registers[Field::N as usize][high] |= bit,
            b'm' => self.registers[Field::M as usize][high] |= bit,
            b'o' => self.registers[Field::O as usize][high] |= bit,
            _ => panic!("a pattern has an unknown letter"),
        }
    }
}

/// The positions of a mask's bits, lowest first.
fn positions(mask: u32) -> impl Iterator<Item = (usize, u32)> {
    (0..u32::BITS)
        .filter(move |position| mask >> position & 1 != 0)
        .enumerate()
}

/// The bits of `word` under `mask`, moved together.
pub fn gather(word: u32, mask: u32) -> u32 {
    positions(mask).fold(0, |field, (index, position)| {
        field | (word >> position & 1) << index
    })
}

/// The low bits of `field`, spread over `mask`.
pub fn scatter(field: u64, mask: u32) -> u32 {
    positions(mask).fold(0, |word, (index, position)| {
        word | (field as u32 >> index & 1) << position
    })
}
