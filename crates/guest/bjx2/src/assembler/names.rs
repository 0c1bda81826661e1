//! The values of labels and constants.

use hashbrown::HashMap;
use xukut_formats::assembly::{Base, Expression, Problem, Term};

/// What a label moves with: the image, a process's data region, or a thread's block.
pub const IMAGE: Base = Base(0);
pub const GLOBAL: Base = Base(1);
pub const THREAD: Base = Base(2);
/// The offset from GBR of the pointer to this image's data region, which only the loader knows.
pub const TABLE: Base = Base(3);
const TABLE_NAME: &str = "offs_pbo_base";

/// Every label's value is its address in the image, whatever it moves with.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Names<'text> {
    pub values: HashMap<&'text str, Term>,
    /// Where in the image the data region starts, and the thread-local variables.
    pub globals: u64,
    pub locals: u64,
}

impl Names<'_> {
    pub fn evaluate(&self, expression: &Expression) -> Result<Term, Problem> {
        let built_in = |name: &str| {
            (name == TABLE_NAME).then_some(Term {
                value: 0,
                base: Some(TABLE),
            })
        };
        expression.evaluate(|name| self.values.get(name).copied().or_else(|| built_in(name)))
    }
}
