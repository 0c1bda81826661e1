//! Lines and letters. They may lie partly or wholly off the canvas.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

use crate::{Canvas, Colour};

const WEIGHT: FontWeight = FontWeight::Regular;
const SIZE: RasterHeight = RasterHeight::Size16;
/// Of every letter, in pixels.
pub const WIDTH: usize = get_raster_width(WEIGHT, SIZE);
pub const HEIGHT: usize = SIZE.val();

/// Across and down, from the top left corner.
pub type Point = [i64; 2];

impl Canvas<'_> {
    /// Draws a line with both its ends. The time that it takes depends only on the canvas's size.
    pub fn line(&mut self, from: Point, to: Point, colour: Colour) {
        let distance = |axis: usize| from[axis].abs_diff(to[axis]);
        let (long, short) = if distance(0) >= distance(1) {
            (0, 1)
        } else {
            (1, 0)
        };
        let [from, to] = if from[long] <= to[long] {
            [from, to]
        } else {
            [to, from]
        };
        let run = i128::from(distance(long).max(1));
        let rise = i128::from(to[short]) - i128::from(from[short]);
        for along in from[long].max(0)..=to[long].min(self.size()[long] as i64) {
            let step = i128::from(along) - i128::from(from[long]);
            let nearest = step
                .saturating_mul(rise)
                .saturating_add(run / 2)
                .div_euclid(run);
            let mut point = [along; 2];
            point[short] = (i128::from(from[short]) + nearest) as i64;
            self.draw(point[0] as usize, point[1] as usize, [colour].into_iter());
        }
    }

    /// Draws text from its top left corner. With no `paper`, what is behind the letters stays.
    pub fn text(
        &mut self,
        corner: Point,
        text: impl Iterator<Item = char>,
        ink: Colour,
        paper: Option<Colour>,
    ) {
        let [mut left, mut top] = corner;
        let [width, height] = self.size().map(|size| size as i64);
        for character in text {
            if character == '\n' {
                (left, top) = (corner[0], top.saturating_add(HEIGHT as i64));
                continue;
            }
            if (-(WIDTH as i64)..width).contains(&left) && (-(HEIGHT as i64)..height).contains(&top)
            {
                self.letter([left, top], character, ink, paper);
            }
            left = left.saturating_add(WIDTH as i64);
        }
    }

    fn letter(&mut self, [left, top]: Point, character: char, ink: Colour, paper: Option<Colour>) {
        let glyph = [character, char::REPLACEMENT_CHARACTER]
            .into_iter()
            .find_map(|it| get_raster(it, WEIGHT, SIZE));
        for (y, row) in (top..).zip(glyph.iter().flat_map(|glyph| glyph.rows())) {
            let mut colours = [ink; WIDTH];
            for ((x, colour), &cover) in (left..).zip(&mut colours).zip(row.iter()) {
                let behind = paper.or_else(|| self.get(x as usize, y as usize));
                *colour = behind.map_or(ink, |behind| mix(behind, ink, cover));
            }
            let visible = colours.into_iter().skip((-left).max(0) as usize);
            self.draw(left.max(0) as usize, y as usize, visible);
        }
    }
}

/// `cover` is the ink's share, out of 255.
fn mix(Colour(paper): Colour, Colour(ink): Colour, cover: u8) -> Colour {
    let cover = u32::from(cover);
    let channel = |shift: u32| {
        let [paper, ink] = [paper, ink].map(|colour| colour >> shift & 0xFF);
        ((paper * (255 - cover) + ink * cover) / 255) << shift
    };
    Colour(channel(16) | channel(8) | channel(0))
}
