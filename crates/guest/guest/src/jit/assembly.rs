//! Machine code on its way to the processor. What is seldom run goes after all the rest, so that
//! the usual path falls straight through.
//!
//! ```text
//! | hot code of each unit ... | cold code of each unit ... | literals |
//! ```

use alloc::vec::Vec;

use super::a64;
use super::draft::Access;
use super::exits::Exit;
use crate::backend::CodeAddr;

/// A word of an assembly whose layout is not yet known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    is_cold: bool,
    index: u32,
}

impl Label {
    pub fn next(self) -> Self {
        Self {
            index: self.index + 1,
            ..self
        }
    }
}

#[derive(Clone, Copy)]
pub enum Referent {
    Label(Label),
    Literal(usize),
    Routine(CodeAddr),
}

#[derive(Default)]
pub struct Assembly {
    /// Hot and cold.
    sections: [Vec<u32>; 2],
    pub is_cold: bool,
    literals: Vec<u64>,
    references: Vec<(Label, Referent)>,
    /// For each section, in order.
    pub accesses: [Vec<(Label, Access)>; 2],
    pub exits: [Vec<Exit<Label>>; 2],
}

/// Gives the addresses of a finished assembly's labels.
#[derive(Clone, Copy)]
pub struct Layout {
    start: CodeAddr,
    hot_length: u32,
}

impl Layout {
    pub fn address(self, label: Label) -> CodeAddr {
        let before = if label.is_cold { self.hot_length } else { 0 };
        self.start.after(before + label.index)
    }
}

impl Assembly {
    pub fn clear(&mut self) {
        self.sections.iter_mut().for_each(Vec::clear);
        self.accesses.iter_mut().for_each(Vec::clear);
        self.exits.iter_mut().for_each(Vec::clear);
        self.literals.clear();
        self.references.clear();
        self.is_cold = false;
    }

    /// How many words there are.
    pub fn length(&self) -> usize {
        self.sections.iter().map(Vec::len).sum()
    }

    #[inline]
    pub fn here(&self) -> Label {
        Label {
            is_cold: self.is_cold,
            index: self.sections[usize::from(self.is_cold)].len() as u32,
        }
    }

    #[inline]
    pub fn push(&mut self, word: u32) {
        self.sections[usize::from(self.is_cold)].push(word);
    }

    pub fn word(&mut self, label: Label) -> &mut u32 {
        &mut self.sections[usize::from(label.is_cold)][label.index as usize]
    }

    /// Has the instruction at `from` refer to `to`.
    pub fn refer(&mut self, from: Label, to: Referent) {
        self.references.push((from, to));
    }

    pub fn push_referring(&mut self, word: u32, to: Referent) {
        self.refer(self.here(), to);
        self.push(word);
    }

    pub fn push_literal_load(&mut self, word: u32, bits: u64) {
        self.push_referring(word, Referent::Literal(self.literals.len()));
        self.literals.push(bits);
    }

    /// Lays the code out from `start`, a multiple of 8. `None` if some branch cannot reach.
    pub fn finish(&mut self, start: CodeAddr) -> Option<(Layout, &[u32])> {
        let [code, cold] = &mut self.sections;
        let layout = Layout {
            start,
            hot_length: code.len() as u32,
        };
        code.append(cold);
        code.resize(code.len().next_multiple_of(2), 0);
        let pool = start.after(code.len() as u32);
        for &bits in &self.literals {
            code.extend([bits as u32, (bits >> 32) as u32]);
        }
        for &(from, to) in &self.references {
            let from = layout.address(from);
            let to = match to {
                Referent::Label(label) => layout.address(label),
                Referent::Literal(index) => pool.after(2 * index as u32),
                Referent::Routine(address) => address,
            };
            let word = &mut code[(from - start) as usize / 4];
            *word = a64::aimed(*word, to - from)?;
        }
        Some((layout, code))
    }
}
