//! The colours of text, as ANSI's sequence `ESC [ ... m` sets them.

use crate::Colour;

pub const BLACK: Colour = Colour(0);
pub const WHITE: Colour = Colour(0xFF_FFFF);

/// The eight colours and their bright forms, as xterm has them.
const BASIC: [u32; 16] = [
    0x00_0000, 0xCD_0000, 0x00_CD00, 0xCD_CD00, 0x00_00EE, 0xCD_00CD, 0x00_CDCD, 0xE5_E5E5,
    0x7F_7F7F, 0xFF_0000, 0x00_FF00, 0xFF_FF00, 0x5C_5CFF, 0xFF_00FF, 0x00_FFFF, 0xFF_FFFF,
];
/// The 216 colours after those have six levels of red, green and blue.
const LEVELS: [u32; 6] = [0, 95, 135, 175, 215, 255];

#[derive(Clone, Copy)]
enum Shade {
    Numbered(u8),
    Exact(Colour),
}

#[derive(Clone, Copy, Default)]
pub struct Style {
    ink: Option<Shade>,
    paper: Option<Shade>,
    /// The font has one weight, so this makes the eight colours bright.
    is_bold: bool,
    is_inverse: bool,
}

impl Style {
    pub fn apply(&mut self, mut codes: impl Iterator<Item = u16>) {
        let numbered = |number: u16| Some(Shade::Numbered(number as u8));
        while let Some(code) = codes.next() {
            match code {
                0 => *self = Self::default(),
                1 | 22 => self.is_bold = code == 1,
                7 | 27 => self.is_inverse = code == 7,
                30..=37 => self.ink = numbered(code - 30),
                90..=97 => self.ink = numbered(code - 90 + 8),
                38 => self.ink = extended(&mut codes),
                39 => self.ink = None,
                40..=47 => self.paper = numbered(code - 40),
                100..=107 => self.paper = numbered(code - 100 + 8),
                48 => self.paper = extended(&mut codes),
                49 => self.paper = None,
                _ => {}
            }
        }
    }

    /// The ink and the paper.
    pub fn colours(self) -> [Colour; 2] {
        let ink = match self.ink {
            Some(Shade::Numbered(number @ ..8)) if self.is_bold => {
                Some(Shade::Numbered(number + 8))
            }
            ink => ink,
        };
        let (ink, paper) = (ink.map_or(WHITE, colour), self.paper.map_or(BLACK, colour));
        if self.is_inverse {
            [paper, ink]
        } else {
            [ink, paper]
        }
    }
}

/// Reads `5;NUMBER` or `2;RED;GREEN;BLUE`.
fn extended(codes: &mut impl Iterator<Item = u16>) -> Option<Shade> {
    let mut byte = || u8::try_from(codes.next()?).ok();
    match byte()? {
        5 => byte().map(Shade::Numbered),
        2 => Some(Shade::Exact(Colour(u32::from_be_bytes([
            0,
            byte()?,
            byte()?,
            byte()?,
        ])))),
        _ => None,
    }
}

fn colour(shade: Shade) -> Colour {
    match shade {
        Shade::Exact(colour) => colour,
        Shade::Numbered(number @ ..16) => Colour(BASIC[usize::from(number)]),
        Shade::Numbered(number @ ..232) => {
            let level = |place: u8| LEVELS[usize::from((number - 16) / place % 6)];
            Colour(level(36) << 16 | level(6) << 8 | level(1))
        }
        Shade::Numbered(grey) => Colour((8 + 10 * u32::from(grey - 232)) * 0x01_0101),
    }
}
