//! Pixels, and a text terminal drawn on them. Neither allocates, so a panic's report can be shown.

#![no_std]
#![forbid(unsafe_code)]

mod canvas;
mod drawing;
mod style;
mod terminal;

pub use canvas::{Canvas, Colour, Order};
pub use drawing::Point;
pub use terminal::Terminal;
