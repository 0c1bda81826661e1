//! The directives that every language has, and the operands that they share.

use alloc::format;
use alloc::string::String;

use super::{Section, Unit};
use crate::assembly::{Base, Cursor, Problem, Term, TokenKind};
use crate::relocatable::MAX_IMAGE_SIZE;
use crate::signature::Signature;

const ALIGNMENT_LIMIT: i128 = 4096;

impl Unit {
    /// Gives `None` for a word that is not one of them.
    pub(super) fn directive(
        &mut self,
        word: &str,
        cursor: &mut Cursor,
    ) -> Option<Result<(), Problem>> {
        Some(match word {
            ".text" => self.switch(Section::Code),
            ".rodata" => self.switch(Section::Constants),
            ".data" => self.switch(Section::Data),
            ".bss" => self.switch(Section::Zeros),
            ".byte" => self.integers(cursor, 1),
            ".short" => self.integers(cursor, 2),
            ".long" => self.integers(cursor, 4),
            ".quad" => self.integers(cursor, 8),
            ".octa" => self.integers(cursor, 16),
            ".float" => self.each(cursor, |unit, cursor| {
                unit.emit(&(unit.float(cursor)? as f32).to_le_bytes())
            }),
            ".double" => self.each(cursor, |unit, cursor| {
                unit.emit(&unit.float(cursor)?.to_le_bytes())
            }),
            ".ascii" => self.each(cursor, |unit, cursor| unit.emit(cursor.string()?)),
            ".asciz" => self.each(cursor, |unit, cursor| {
                unit.emit(&[cursor.string()?, &[0]].concat())
            }),
            ".space" => self
                .number(cursor, 0..=MAX_IMAGE_SIZE.into())
                .and_then(|size| self.space(size as u64, 0)),
            ".align" => self
                .number(cursor, 1..=ALIGNMENT_LIMIT)
                .and_then(|size| self.align(size as u64)),
            ".equ" => self.equate(cursor),
            ".global" => self.each(cursor, Self::publish),
            ".extern" => self.each(cursor, Self::import),
            ".link" => self.each(cursor, Self::link),
            _ => return None,
        })
    }

    fn switch(&mut self, section: Section) -> Result<(), Problem> {
        self.section = section;
        Ok(())
    }

    fn each(
        &mut self,
        cursor: &mut Cursor,
        item: impl Fn(&mut Self, &mut Cursor) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let read = |cursor: &mut Cursor| {
            self.place = cursor.place();
            item(self, cursor)
        };
        cursor.list(read).map(drop)
    }

    fn integers(&mut self, cursor: &mut Cursor, bytes: usize) -> Result<(), Problem> {
        self.each(cursor, |unit, cursor| {
            unit.emit_term(unit.term(cursor)?, bytes)
        })
    }

    fn space(&mut self, size: u64, filler: u8) -> Result<(), Problem> {
        let end = self.offset() + size;
        let limit = if self.section == Section::Zeros {
            MAX_IMAGE_SIZE
        } else {
            (crate::assembly::PADDING_LIMIT as u64).max(self.offset() + ALIGNMENT_LIMIT as u64)
        };
        match self.section {
            _ if end > limit => {
                return Err(self
                    .place
                    .problem(format!("this takes the section past {limit} bytes")));
            }
            Section::Zeros => self.zeros = end,
            section => self.contents[section as usize].resize(end as usize, filler),
        }
        Ok(())
    }

    /// Pads to a multiple of `size`. In code it does so with x86's `nop`.
    pub fn align(&mut self, size: u64) -> Result<(), Problem> {
        if !size.is_power_of_two() {
            return Err(self
                .place
                .problem(format!("expected a power of two, found {size}")));
        }
        self.alignment = self.alignment.max(size);
        let filler = if self.section == Section::Code {
            0x90
        } else {
            0
        };
        self.space(self.offset().next_multiple_of(size) - self.offset(), filler)
    }

    fn equate(&mut self, cursor: &mut Cursor) -> Result<(), Problem> {
        let name = cursor.name("a name")?;
        cursor.expect(",")?;
        self.define(name, self.term(cursor)?)
    }

    fn publish(&mut self, cursor: &mut Cursor) -> Result<(), Problem> {
        let mut ahead = *cursor;
        self.globals.insert(cursor.name("a label")?.into());
        self.term(&mut ahead).map(drop)
    }

    fn import(&mut self, cursor: &mut Cursor) -> Result<(), Problem> {
        let name = cursor.qualified_name()?;
        let base = Some(Base((Section::ALL.len() + self.imports.len()) as u32));
        self.imports.push(name.clone());
        self.define(&name, Term { value: 0, base })
    }

    fn link(&mut self, cursor: &mut Cursor) -> Result<(), Problem> {
        self.contents[Section::Links as usize].extend(cursor.text()?.bytes().chain([0]));
        Ok(())
    }

    /// Reads a floating-point number, `inf`, `nan` or an integer expression.
    pub fn float(&self, cursor: &mut Cursor) -> Result<f64, Problem> {
        match cursor.float() {
            Some(float) => Ok(float),
            None => Ok(self.number(cursor, i128::MIN..=i128::MAX)? as f64),
        }
    }
}

impl Cursor<'_, '_> {
    /// Reads a floating-point number with its sign, if one comes next.
    pub fn float(&mut self) -> Option<f64> {
        let mut ahead = *self;
        let is_negative = ahead.accept("-");
        let size = match ahead.peek()? {
            TokenKind::Float(size) => *size,
            TokenKind::Name(name) if name.eq_ignore_ascii_case("inf") => f64::INFINITY,
            TokenKind::Name(name) if name.eq_ignore_ascii_case("nan") => f64::NAN,
            _ => return None,
        };
        ahead.advance();
        *self = ahead;
        Some(if is_negative { -size } else { size })
    }

    /// Reads a string that is UTF-8 and has no NUL.
    pub fn text(&mut self) -> Result<String, Problem> {
        let place = self.place();
        let text = String::from_utf8(self.string()?.into())
            .ok()
            .filter(|text| !text.contains('\0'));
        text.ok_or_else(|| place.problem("expected UTF-8 text without a NUL"))
    }

    /// Reads a name, which is in quotes if it has a `/` or the like.
    pub fn qualified_name(&mut self) -> Result<String, Problem> {
        let place = self.place();
        let name = match self.peek() {
            Some(TokenKind::String(_)) => self.text()?,
            _ => self.name("a name")?.into(),
        };
        match name.is_empty() || name.starts_with('.') || name.contains(['(', ':', '!']) {
            true => {
                Err(place
                    .problem("expected a name that has no `(`, `:` or `!`, and no leading `.`"))
            }
            false => Ok(name),
        }
    }

    /// Reads a function's signature, in quotes.
    pub fn signature(&mut self) -> Result<Signature, Problem> {
        let place = self.place();
        if !matches!(self.peek(), Some(TokenKind::String(_))) {
            return Err(self.expected("a signature, such as \"(ii)i\""));
        }
        self.text()?.parse().map_err(|error| place.problem(error))
    }
}
