//! One instruction, to and from its bytes.

use alloc::boxed::Box;
use alloc::format;
use alloc::vec::Vec;
use core::fmt;

use xukut_formats::vli;

use crate::function::Mismatch;
use crate::table::{Field, opcodes};
use crate::{Row, Suffix};

/// The most targets of one `switch`.
pub(crate) const TARGET_LIMIT: usize = 1024;

/// What an instruction has besides its types.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operand {
    /// Nothing.
    None,
    /// The number of a slot of the frame.
    Local(usize),
    /// The number of a literal.
    Literal(usize),
    /// A constant, or an offset in bytes.
    Integer(i32),
    /// Distances from the end of the instruction.
    Targets(Box<[i32]>),
}

/// An instruction whose suffixes and operand suit its row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// Its row of the table.
    pub row: &'static Row,
    /// Those beyond [`Row::suffix_count`] are `I`.
    pub suffixes: [Suffix; 2],
    /// Its operand.
    pub operand: Operand,
}

struct Bytes<'a>(&'a [u8]);

impl Bytes<'_> {
    fn number<Wide: fmt::Display + Copy, Narrow: TryFrom<Wide>>(
        &mut self,
        read: impl Fn(&[u8]) -> Result<(Wide, usize), vli::VliError>,
        what: &str,
    ) -> Result<Narrow, Mismatch> {
        let (value, length) =
            read(self.0).map_err(|error| Mismatch::new(what, format!("that {error}")))?;
        self.0 = &self.0[length..];
        value.try_into().map_err(|_| Mismatch::new(what, value))
    }

    fn index(&mut self, what: &str) -> Result<usize, Mismatch> {
        self.number(vli::read_unsigned, what)
    }

    fn integer(&mut self) -> Result<i32, Mismatch> {
        self.number(vli::read_signed, "an operand of 32 bits")
    }

    fn suffix(&mut self, row: &Row) -> Result<Suffix, Mismatch> {
        let number = self.index("a suffix")?;
        let suffix = Suffix::ALL
            .get(number)
            .filter(|suffix| row.suffixes.contains(suffix));
        suffix
            .copied()
            .ok_or_else(|| Mismatch::new(format!("a suffix of `{}`", row.name), number))
    }

    fn targets(&mut self, count: usize) -> Result<Operand, Mismatch> {
        if count > TARGET_LIMIT {
            return Err(Mismatch::new(
                format!("at most {TARGET_LIMIT} targets"),
                count,
            ));
        }
        (0..count)
            .map(|_| self.integer())
            .collect::<Result<_, _>>()
            .map(Operand::Targets)
    }
}

impl Instruction {
    /// Reads the one at the start of `code`, and gives its length. Opcode 0 gives none.
    pub(crate) fn decode(code: &[u8]) -> Result<(Option<Self>, usize), Mismatch> {
        let mut bytes = Bytes(code);
        let Some(index) = bytes.index("an opcode")?.checked_sub(1) else {
            return Ok((None, code.len() - bytes.0.len()));
        };
        let unknown = || Mismatch::new("an opcode", format!("{:#x}", index + 1));
        let (row, implied) = opcodes().nth(index).ok_or_else(unknown)?;
        let mut suffixes = [Suffix::I; 2];
        for suffix in &mut suffixes[..row.suffix_count()] {
            *suffix = implied.map_or_else(|| bytes.suffix(row), Ok)?;
        }
        let operand = match row.field {
            Field::Nothing => Operand::None,
            Field::Local => Operand::Local(bytes.index("the number of a local")?),
            Field::Literal => Operand::Literal(bytes.index("the number of a literal")?),
            Field::Integer => Operand::Integer(bytes.integer()?),
            Field::Target => bytes.targets(1)?,
            Field::Targets => bytes
                .index("a count")
                .and_then(|count| bytes.targets(count))?,
        };
        Ok((
            Some(Self {
                row,
                suffixes,
                operand,
            }),
            code.len() - bytes.0.len(),
        ))
    }

    /// Its bytes, with each target padded to at least `target_length`.
    pub(crate) fn encode(&self, target_length: usize) -> Vec<u8> {
        let is_own = |&(_, (row, suffix)): &(u8, (&Row, Option<Suffix>))| {
            row == self.row && suffix.is_none_or(|suffix| suffix == self.suffixes[0])
        };
        let (opcode, (_, implied)) = (1..)
            .zip(opcodes())
            .find(is_own)
            .expect("its row has its suffix");
        let mut bytes = Vec::from([opcode]);
        if implied.is_none() {
            bytes.extend(self.written_suffixes().iter().map(|&suffix| suffix as u8));
        }
        match self.operand {
            Operand::Local(index) | Operand::Literal(index) => {
                vli::write_unsigned(&mut bytes, index as u128)
            }
            Operand::Integer(value) => vli::write_signed(&mut bytes, value.into()),
            _ if self.row.field == Field::Targets => {
                vli::write_unsigned(&mut bytes, self.distances().len() as u128)
            }
            _ => {}
        }
        for &distance in self.distances() {
            vli::write_padded(&mut bytes, vli::fold_sign(distance.into()), target_length);
        }
        bytes
    }

    fn written_suffixes(&self) -> &[Suffix] {
        &self.suffixes[..self.row.suffix_count()]
    }

    /// Those of its targets, if it has any.
    pub(crate) fn distances(&self) -> &[i32] {
        match &self.operand {
            Operand::Targets(distances) => distances,
            _ => &[],
        }
    }
}

/// Only the mnemonic and the suffixes: an operand means something only in its function.
impl fmt::Display for Instruction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.row.name)?;
        self.written_suffixes()
            .iter()
            .try_for_each(|suffix| write!(out, ".{}", suffix.name()))
    }
}
