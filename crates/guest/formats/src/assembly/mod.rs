//! What every assembler shares: reading a source file, its tokens, expressions and errors.
//!
//! Names keep their case here. An assembler compares mnemonics, registers and directives without it.

mod cursor;
mod error;
mod expression;
mod lexer;
pub mod object;
mod source;

pub use cursor::Cursor;
pub use error::{AssemblyError, Place, Problem};
pub use expression::{Base, Expression, Term};
pub use lexer::{Token, TokenKind, tokenize};
pub use source::decode_text;

#[cfg(test)]
mod tests;

/// How far padding may take a section that is stored. The kernel must hold several copies of it.
pub const PADDING_LIMIT: usize = 2 << 20;
