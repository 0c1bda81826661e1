//! A framebuffer of 32-bit pixels. Whatever is drawn outside it is cut off.

use core::ops::Range;

const OPAQUE: u32 = 0xFF00_0000;

/// Red, green and blue, as `0xRRGGBB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub u32);

/// Which colour a pixel's first byte has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Order {
    BlueFirst,
    RedFirst,
}

impl Order {
    /// From a colour to a pixel, or back.
    fn arrange(self, bits: u32) -> u32 {
        match self {
            Self::BlueFirst => bits & !OPAQUE,
            Self::RedFirst => bits.swap_bytes() >> 8,
        }
    }
}

/// The pixels of a screen.
pub struct Canvas<'p> {
    pixels: &'p mut [u32],
    width: usize,
    /// From the start of one row to the next.
    pitch: usize,
    order: Order,
}

impl<'p> Canvas<'p> {
    /// `None` if rows of `pitch` pixels cannot hold the width.
    pub fn new(pixels: &'p mut [u32], width: usize, pitch: usize, order: Order) -> Option<Self> {
        (1..=pitch).contains(&width).then_some(Self {
            pixels,
            width,
            pitch,
            order,
        })
    }

    /// The width and the height.
    pub fn size(&self) -> [usize; 2] {
        [self.width, self.pixels.len() / self.pitch]
    }

    /// The colour at a place.
    pub fn get(&self, x: usize, y: usize) -> Option<Colour> {
        let row = self.pixels.chunks_exact(self.pitch).nth(y)?;
        Some(Colour(self.order.arrange(*row[..self.width].get(x)?)))
    }

    /// Draws a row of pixels, from a place to the right.
    pub fn draw(&mut self, x: usize, y: usize, colours: impl Iterator<Item = Colour>) {
        if let Some(row) = self.pixels.chunks_exact_mut(self.pitch).nth(y) {
            for (pixel, Colour(colour)) in row[..self.width].iter_mut().skip(x).zip(colours) {
                *pixel = OPAQUE | self.order.arrange(colour);
            }
        }
    }

    /// Fills a rectangle.
    pub fn fill(&mut self, across: Range<usize>, down: Range<usize>, colour: Colour) {
        for y in down.start..down.end.min(self.size()[1]) {
            self.draw(across.start, y, core::iter::repeat_n(colour, across.len()));
        }
    }

    /// Moves everything up, and fills the rows that come free.
    pub(crate) fn scroll(&mut self, rows: usize, colour: Colour) {
        let [width, height] = self.size();
        let rows = rows.min(height);
        self.pixels.copy_within(rows * self.pitch.., 0);
        self.fill(0..width, height - rows..height, colour);
    }
}
