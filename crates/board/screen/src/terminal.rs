//! As much of a VT100 as the prompt uses. Other sequences are swallowed, and LF starts a new line.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use vte::{Params, Parser, Perform};

use crate::{Canvas, Colour};

const WEIGHT: FontWeight = FontWeight::Regular;
const SIZE: RasterHeight = RasterHeight::Size16;
const WIDTH: usize = get_raster_width(WEIGHT, SIZE);
const HEIGHT: usize = SIZE.val();

const PAPER: Colour = Colour(0);
const WHITE: u32 = 0xFF_FFFF;
const TAB_STOPS: usize = 8;
const BACKSPACE: u8 = 8;

/// Text on a canvas. A program may draw on the same one.
pub struct Terminal<'p> {
    parser: Parser,
    page: Page<'p>,
}

struct Page<'p> {
    canvas: Canvas<'p>,
    row: usize,
    /// After the last column has been written, it is one past that.
    column: usize,
    shows_cursor: bool,
}

impl<'p> Terminal<'p> {
    /// Clears the canvas.
    pub fn new(canvas: Canvas<'p>) -> Self {
        let mut page = Page {
            canvas,
            row: 0,
            column: 0,
            shows_cursor: false,
        };
        page.erase_below(0);
        Self {
            parser: Parser::new(),
            page,
        }
    }

    /// Shows UTF-8 text, which may end anywhere.
    pub fn write(&mut self, bytes: &[u8]) {
        self.page.show_cursor(false);
        self.parser.advance(&mut self.page, bytes);
        self.page.show_cursor(true);
    }

    /// The pixels, without the cursor.
    pub fn canvas(&mut self) -> &mut Canvas<'p> {
        self.page.show_cursor(false);
        &mut self.page.canvas
    }
}

impl Page<'_> {
    fn columns(&self) -> usize {
        (self.canvas.size()[0] / WIDTH).max(1)
    }

    fn rows(&self) -> usize {
        (self.canvas.size()[1] / HEIGHT).max(1)
    }

    fn show_cursor(&mut self, shown: bool) {
        if core::mem::replace(&mut self.shows_cursor, shown) != shown {
            let (left, bottom) = (self.column * WIDTH, (self.row + 1) * HEIGHT - 1);
            for x in left..left + WIDTH {
                let inverse = self
                    .canvas
                    .get(x, bottom)
                    .map(|colour| Colour(colour.0 ^ WHITE));
                self.canvas.draw(x, bottom, inverse.into_iter());
            }
        }
    }

    /// A framebuffer is slow to read, so the page moves by a quarter at a time.
    fn new_line(&mut self) {
        (self.row, self.column) = (self.row + 1, 0);
        if self.row == self.rows() {
            let lines = self.row.div_ceil(4);
            self.canvas.scroll(lines * HEIGHT, PAPER);
            self.row -= lines;
        }
    }

    fn erase_line(&mut self) {
        let top = self.row * HEIGHT;
        self.canvas
            .fill(self.column * WIDTH..usize::MAX, top..top + HEIGHT, PAPER);
    }

    fn erase_below(&mut self, row: usize) {
        self.canvas
            .fill(0..usize::MAX, row * HEIGHT..usize::MAX, PAPER);
    }

    fn move_to(&mut self, row: usize, column: usize) {
        (self.row, self.column) = (row.min(self.rows() - 1), column.min(self.columns() - 1));
    }
}

impl Perform for Page<'_> {
    fn print(&mut self, character: char) {
        if self.column == self.columns() {
            self.new_line();
        }
        let glyph = [character, char::REPLACEMENT_CHARACTER]
            .into_iter()
            .find_map(|it| get_raster(it, WEIGHT, SIZE));
        for (y, inks) in (self.row * HEIGHT..).zip(glyph.iter().flat_map(|glyph| glyph.rows())) {
            let greys = inks
                .iter()
                .map(|&ink| Colour(u32::from(ink) * (WHITE / 0xFF)));
            self.canvas.draw(self.column * WIDTH, y, greys);
        }
        self.column += 1;
    }

    fn execute(&mut self, control: u8) {
        match control {
            b'\n' => self.new_line(),
            b'\r' => self.column = 0,
            b'\t' => self.move_to(self.row, (self.column + 1).next_multiple_of(TAB_STOPS)),
            BACKSPACE => self.column = self.column.saturating_sub(1),
            _ => {}
        }
    }

    fn csi_dispatch(&mut self, parameters: &Params, _: &[u8], _: bool, action: char) {
        let parameter = |index| {
            parameters
                .iter()
                .nth(index)
                .map_or(0, |parts| usize::from(parts[0]))
        };
        let (row, column, count) = (self.row, self.column, parameter(0).max(1));
        match (action, parameter(0)) {
            ('A', _) => self.move_to(row.saturating_sub(count), column),
            ('B', _) => self.move_to(row + count, column),
            ('C', _) => self.move_to(row, column + count),
            ('D', _) => self.move_to(row, column.saturating_sub(count)),
            ('H', _) => self.move_to(count - 1, parameter(1).saturating_sub(1)),
            ('J', 0) => {
                self.erase_line();
                self.erase_below(row + 1);
            }
            ('J', 2) => self.erase_below(0),
            ('K', 0) => self.erase_line(),
            _ => {}
        }
    }
}
