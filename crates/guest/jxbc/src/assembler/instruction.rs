//! From a mnemonic and its operand to bytes.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_formats::assembly::object::Unit;
use xukut_formats::assembly::{Cursor, Problem, TokenKind};
use xukut_formats::vli;

use super::draft::Draft;
use super::{Signatures, literal};
use crate::table::Field;
use crate::{Instruction, Operand, Operation, Row, Suffix, TABLE};

fn with_suffixes(row: &Row, names: &[&str]) -> Option<[Suffix; 2]> {
    let mut suffixes = [Suffix::I; 2];
    for (suffix, name) in suffixes.iter_mut().zip(names) {
        *suffix = *row.suffixes.iter().find(|suffix| suffix.name() == *name)?;
    }
    (names.len() == row.suffix_count()).then_some(suffixes)
}

fn look_up(word: &str) -> Result<(&'static Row, [Suffix; 2]), String> {
    let parts: Vec<_> = word.split('.').collect();
    let rows = || TABLE.iter().filter(|row| row.name == parts[0]);
    rows()
        .find_map(|row| Some((row, with_suffixes(row, &parts[1..])?)))
        .ok_or_else(|| {
            let allowed: Vec<_> = rows()
                .flat_map(|row| row.suffixes)
                .map(|suffix| suffix.name())
                .collect();
            let (name, allowed) = (parts[0], allowed.join(", "));
            match rows().next().map(Row::suffix_count) {
                None => format!("unknown instruction `{word}`"),
                Some(0) => format!("`{name}` takes no suffix, found `{word}`"),
                Some(1) => format!("`{name}` takes one suffix of {allowed}, found `{word}`"),
                Some(_) => format!("`{name}` takes two suffixes of {allowed}, found `{word}`"),
            }
        })
}

fn distance(cursor: &mut Cursor, unit: &Unit) -> Result<i32, Problem> {
    let place = cursor.place();
    let distance = unit
        .distance_to(unit.term(cursor)?)
        .and_then(|distance| distance.try_into().ok());
    distance.ok_or_else(|| place.problem("expected a label in this function"))
}

impl Draft {
    pub fn instruction(
        &mut self,
        word: &str,
        cursor: &mut Cursor,
        unit: &mut Unit,
        known: &Signatures,
    ) -> Result<(), Problem> {
        let (row, suffixes) = look_up(word).map_err(|message| unit.place.problem(message))?;
        let operand = match row.field {
            Field::Nothing => Operand::None,
            Field::Local => Operand::Local(self.slot(cursor, unit)?),
            Field::Literal => Operand::Literal(self.number_of(literal::read(
                row.operation,
                suffixes[0].kind(),
                cursor,
                unit,
                known,
            )?)),
            Field::Integer if cursor.peek().is_none() && row.operation != Operation::Constant => {
                Operand::Integer(0)
            }
            Field::Integer => Operand::Integer(literal::int(cursor, unit)?),
            Field::Target => Operand::Targets([distance(cursor, unit)?].into()),
            Field::Targets => {
                Operand::Targets(cursor.list(|cursor| distance(cursor, unit))?.into())
            }
        };
        let instruction = Instruction {
            row,
            suffixes,
            operand,
        };
        let length_of = |&distance: &i32| {
            vli::length_of(vli::fold_sign(
                if unit.is_late() { i32::MAX } else { distance }.into(),
            ))
        };
        let target_length = instruction
            .distances()
            .iter()
            .map(length_of)
            .max()
            .map_or(0, |least| unit.choose(0, least));
        self.note_line(unit);
        unit.emit(&instruction.encode(target_length))
    }

    fn slot(&self, cursor: &mut Cursor, unit: &Unit) -> Result<usize, Problem> {
        if let Some(TokenKind::Name(name)) = cursor.peek()
            && let Some(&slot) = self.names.get(*name)
        {
            cursor.advance();
            return Ok(slot);
        }
        Ok(unit.number(cursor, 0..=u32::MAX.into())? as usize)
    }
}
