//! As much of a VT100 as the prompt uses, and colours. Other sequences are swallowed, and LF starts a new line.

use vte::{Params, Parser, Perform};

use crate::drawing::{HEIGHT, WIDTH};
use crate::style::{BLACK as PAPER, Style, WHITE};
use crate::{Canvas, Colour};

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
    style: Style,
}

impl<'p> Terminal<'p> {
    /// Clears the canvas.
    pub fn new(canvas: Canvas<'p>) -> Self {
        let mut page = Page {
            canvas,
            row: 0,
            column: 0,
            shows_cursor: false,
            style: Style::default(),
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
                    .map(|colour| Colour(colour.0 ^ WHITE.0));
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
        let corner = [self.column * WIDTH, self.row * HEIGHT].map(|it| it as i64);
        let [ink, paper] = self.style.colours();
        self.canvas
            .text(corner, [character].into_iter(), ink, Some(paper));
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
            ('m', _) => self.style.apply(parameters.iter().flatten().copied()),
            _ => {}
        }
    }
}
