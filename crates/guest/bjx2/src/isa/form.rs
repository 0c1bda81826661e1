//! The notation of the opcode table, which is compiled to masks when the crate is.
//!
//! A pattern has a letter for each four bits, first word first:
//!
//! | Letter | Bits |
//! |---|---|
//! | `0`-`9`, `A`-`F` | themselves |
//! | `z` | anything |
//! | `n`, `m`, `o`, `k` | the low bits of a register |
//! | `i` | the next bits of the immediate |
//! | `g` | 0, then bit 4 of `n`, `m` and `o`; the top of the immediate, if there is no `o` |
//! | `h` | 0, bit 4 of `n`, and the top two bits of the immediate |
//! | `p`, `q` | 0, bit 4 of `n` and `m`, then 0 or 1 |
//! | `r` | 000, and bit 4 of `o` |
//! | `G`, `H`, `P`, `Q`, `R` | the same, with the first bit 1 |
//! | `w` | 0, then bit 5 of `n`, `m` and `o` |
//! | `[01NM]` | four single bits: `N`, `M` and `O` are bits 4, `X`, `Y` and `Z` bits 5, `s` a sign |

use super::{Base, Meaning};

/// What some of a form's bits stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    N,
    M,
    O,
    /// The fourth register.
    K,
    /// The logarithm of an index's scale.
    Scale,
    Immediate,
}

/// The bits that make one number: up to three masks, the most significant first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bits {
    /// Bit 5 of a register, or a sign.
    pub first: u128,
    /// The part that is in the `e` nibble.
    pub second: u128,
    pub rest: u128,
}

/// How an immediate field fills the bits above it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    Zeros,
    Ones,
    Sign,
}

/// How a float is packed in an immediate field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatField {
    /// E3.F2, from an eighth to 28.
    Tiny,
    /// The top ten bits of a binary16.
    Half,
    /// The top bits of a binary64.
    Double,
}

/// How a form encodes one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Register(Field),
    /// R16 to R31, in four bits.
    HighRegister(Field),
    /// An even register, whose lowest bit stands for 32.
    Pair(Field),
    /// An even register, whose lowest bit stands for 16.
    ShortPair,
    R0,
    Control(Field),
    Immediate(Extension),
    /// An immediate that no prefix widens.
    Short(Extension),
    Float(FloatField),
    /// `(Rm, disp)`, where a form with no immediate has a displacement of zero.
    Displaced,
    /// `(SP, disp)`.
    OnStack,
    /// `(GBR, disp)`, scaled.
    Global,
    /// `(Rm, Ro)`, or `(Rm, R0)` in a form with no `o`.
    Indexed,
    /// `(PC, disp)`, in words.
    Target(Extension),
    /// `(PC, Rx)`.
    IndexedTarget(Field),
}

/// One encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    /// In bytes, with its prefixes.
    pub size: usize,
    pub fixed_mask: u128,
    pub fixed: u128,
    /// Indexed by [`Field`].
    pub fields: [Bits; 6],
    pub slots: &'static [Slot],
    /// Whether the displacement counts bytes, whatever the size of the access.
    pub is_unscaled: bool,
}

/// The forms that share a name and a meaning.
#[derive(Debug)]
pub struct Mnemonic {
    pub name: &'static str,
    pub meaning: Meaning,
    pub forms: &'static [Form],
}

impl PartialEq for Mnemonic {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.forms[0].fixed == other.forms[0].fixed
    }
}

impl Eq for Mnemonic {}

const fn contains(pattern: &[u8], letter: u8) -> bool {
    matches!(pattern, [first, rest @ ..] if *first == letter || contains(rest, letter))
}

/// The four symbols that a letter stands for.
const fn spell(letter: u8, pattern: &[u8]) -> [u8; 4] {
    const fn digit(value: u32, bit: u32) -> u8 {
        b'0' + (value >> bit & 1) as u8
    }
    let variant = digit(letter.is_ascii_uppercase() as u32, 0);
    let has_o = contains(pattern, b'o');
    match (letter.to_ascii_lowercase(), (letter as char).to_digit(16)) {
        (_, Some(value)) => [
            digit(value, 3),
            digit(value, 2),
            digit(value, 1),
            digit(value, 0),
        ],
        (b'g', _) => [variant, b'N', b'M', if has_o { b'O' } else { b'I' }],
        (b'h', _) => [variant, b'N', b'I', b'I'],
        (b'p', _) => [variant, b'N', b'M', b'0'],
        (b'q', _) => [variant, b'N', b'M', b'1'],
        (b'r', _) => [variant, b'0', b'0', b'O'],
        (b'w', _) => *b"0XYZ",
        _ => [letter; 4],
    }
}

impl Form {
    pub const fn new(pattern: &str, slots: &'static [Slot]) -> Self {
        let mut form = Self {
            // Each word has four letters, and a `_` before it unless it is the first.
            size: 2,
            fixed_mask: 0,
            fixed: 0,
            fields: [Bits {
                first: 0,
                second: 0,
                rest: 0,
            }; 6],
            slots,
            is_unscaled: false,
        };
        let mut rest = pattern.as_bytes();
        while let [first, others @ ..] = rest {
            form.size += if *first == b'_' { 2 } else { 0 };
            rest = others;
        }
        let (mut rest, mut position) = (pattern.as_bytes(), 8 * form.size);
        while !rest.is_empty() {
            let symbols;
            (symbols, rest) = match rest {
                [b'_', b'[', a, b, c, d, b']', rest @ ..] | [b'[', a, b, c, d, b']', rest @ ..] => {
                    ([*a, *b, *c, *d], rest)
                }
                [b'_', letter, rest @ ..] | [letter, rest @ ..] => {
                    (spell(*letter, pattern.as_bytes()), rest)
                }
                [] => unreachable!(),
            };
            let mut index = 0;
            while index < symbols.len() {
                position -= 1;
                form.mark(symbols[index], 1 << position);
                index += 1;
            }
        }
        assert!(position == 0, "a pattern has four letters in each word");
        form
    }

    const fn mark(&mut self, symbol: u8, bit: u128) {
        let field = match symbol {
            b'z' => return,
            b'0' | b'1' => return self.fix(bit, bit * (symbol - b'0') as u128),
            b'n' | b'N' | b'X' => Field::N,
            b'm' | b'M' | b'Y' => Field::M,
            b'o' | b'O' | b'Z' => Field::O,
            b'k' => Field::K,
            b'i' | b'I' | b's' => Field::Immediate,
            _ => panic!("a pattern has an unknown letter"),
        };
        let bits = &mut self.fields[field as usize];
        match symbol {
            b'X' | b'Y' | b'Z' | b's' => bits.first |= bit,
            b'A'..=b'W' => bits.second |= bit,
            _ => bits.rest |= bit,
        }
    }

    /// Makes the bits under `mask` those of `value`.
    pub const fn fix(&mut self, mask: u128, value: u128) {
        self.fixed_mask |= mask;
        self.fixed |= value;
    }

    pub fn matches(&self, bits: u128) -> bool {
        bits & self.fixed_mask == self.fixed
    }

    pub fn field(&self, field: Field) -> &Bits {
        &self.fields[field as usize]
    }

    /// The bytes that one step of a displacement stands for.
    pub fn unit(&self, slot: Slot, base: Base, meaning: Meaning) -> i64 {
        match (slot, base, meaning) {
            (Slot::Target(_), ..) => 2,
            _ if self.is_unscaled || slot == Slot::Indexed => 1,
            // The listing says both that LEA is scaled from GBR and that it is not. Its author's
            // emulator scales it.
            (Slot::Global, ..) | (_, Base::Gbr, Meaning::LoadAddress(_)) => meaning.scale().into(),
            _ => meaning.scale_from(base).into(),
        }
    }
}

impl Bits {
    pub fn width(&self) -> u32 {
        (self.first | self.second | self.rest).count_ones()
    }

    /// Each run of ones as its position and its length, the least significant first.
    fn runs(&self) -> impl Iterator<Item = (u32, u32)> {
        [self.rest, self.second, self.first]
            .into_iter()
            .flat_map(|mut mask| {
                core::iter::from_fn(move || {
                    let position = (mask != 0).then(|| mask.trailing_zeros())?;
                    let length = (mask >> position).trailing_ones();
                    mask &= u128::MAX << (position + length);
                    Some((position, length))
                })
            })
    }

    /// The number that they hold in `instruction`.
    pub fn gather(&self, instruction: u128) -> u64 {
        let (mut number, mut filled) = (0, 0);
        for (position, length) in self.runs() {
            number |= (instruction >> position & !(u128::MAX << length)) << filled;
            filled += length;
        }
        number as u64
    }

    /// The low bits of `number`, in their places.
    pub fn scatter(&self, mut number: u64) -> u128 {
        let mut instruction = 0;
        for (position, length) in self.runs() {
            instruction |= (u128::from(number) & !(u128::MAX << length)) << position;
            number >>= length;
        }
        instruction
    }
}
