//! What one pass has made so far, and what it knows from the pass before.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::PASS_LIMIT;
use crate::assembly::{Base, Cursor, Expression, Place, Problem, Term};
use crate::metadata::PointerWidth;

/// The sections that an object may have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say all")]
pub enum Section {
    #[default]
    Code,
    Constants,
    Data,
    Zeros,
    Metadata,
    Links,
}

impl Section {
    pub(super) const ALL: [Self; 6] = [
        Self::Code,
        Self::Constants,
        Self::Data,
        Self::Zeros,
        Self::Metadata,
        Self::Links,
    ];

    /// What its addresses move with. The bases after the sections' are those of imports.
    pub fn base(self) -> Base {
        Base(self as u32)
    }
}

pub(super) struct Relocation {
    pub place: Place,
    pub section: Section,
    pub offset: u64,
    pub bytes: usize,
    pub is_relative: bool,
    pub base: Base,
    pub addend: i64,
}

/// Where everything went in one pass.
#[derive(Default, PartialEq)]
struct Layout {
    symbols: BTreeMap<String, Term>,
    line_ends: Vec<u64>,
}

/// An object in the making.
#[derive(Default)]
pub struct Unit {
    /// Where the present statement starts.
    pub place: Place,
    /// Where bytes go.
    pub section: Section,
    /// The label that names with a leading `.` belong to.
    pub scope: String,
    /// That of the object's pointers.
    pub width: PointerWidth,
    pub(super) contents: [Vec<u8>; Section::ALL.len()],
    pub(super) zeros: u64,
    pub(super) alignment: u64,
    pub(super) relocations: Vec<Relocation>,
    pub(super) imports: Vec<String>,
    pub(super) globals: BTreeSet<String>,
    layout: Layout,
    before: Layout,
    passes: usize,
    /// The largest choice that each part of each line has needed.
    choices: BTreeMap<(usize, u8), usize>,
}

impl Unit {
    pub(super) fn next_pass(self) -> Self {
        Self {
            before: self.layout,
            passes: self.passes + 1,
            choices: self.choices,
            ..Self::default()
        }
    }

    pub(super) fn has_settled(&self) -> bool {
        self.passes > 1 && self.layout == self.before
    }

    pub(super) fn end_line(&mut self) {
        self.layout.line_ends.push(self.offset());
    }

    pub(super) fn symbols(&self) -> impl Iterator<Item = (&String, &Term)> {
        self.layout.symbols.iter()
    }

    /// Where the next byte goes in its section.
    pub fn offset(&self) -> u64 {
        match self.section {
            Section::Zeros => self.zeros,
            _ => self.bytes().len() as u64,
        }
    }

    /// What the present section holds.
    pub fn bytes(&self) -> &[u8] {
        &self.contents[self.section as usize]
    }

    /// The distance from the end of this line to `target`, if that is in the same section. Both are
    /// as the pass before left them.
    pub fn distance_to(&self, target: Term) -> Option<i128> {
        let end = self.before.line_ends.get(self.layout.line_ends.len());
        (target.base == Some(self.section.base()))
            .then(|| end.map_or(0, |&end| target.value.saturating_sub(end.into())))
    }

    /// Chooses among encodings, numbered from the shortest, for some `part` of this line. It is given
    /// the least that will do, and never goes back on an earlier pass's choice.
    pub fn choose(&mut self, part: u8, least: usize) -> usize {
        let choice = self
            .choices
            .entry((self.layout.line_ends.len(), part))
            .or_default();
        *choice = least.max(*choice);
        *choice
    }

    /// Whether so many passes have gone by that jumps should simply be long.
    pub fn is_late(&self) -> bool {
        self.passes > PASS_LIMIT / 2
    }

    fn qualified(&self, name: &str) -> String {
        let scope = if name.starts_with('.') {
            &self.scope
        } else {
            ""
        };
        [scope, name].concat()
    }

    /// Gives a name its value.
    pub fn define(&mut self, name: &str, value: Term) -> Result<(), Problem> {
        let qualified = self.qualified(name);
        if self.layout.symbols.contains_key(&qualified) {
            return Err(self.place.problem(format!("`{name}` is already defined")));
        }
        self.layout.symbols.insert(qualified, value);
        Ok(())
    }

    /// Names the place of the next byte.
    pub fn label(&mut self, name: &str) -> Result<(), Problem> {
        if !name.starts_with('.') && self.section == Section::Code {
            self.scope = name.into();
        }
        self.define(name, self.here())
    }

    /// The address of the next byte.
    pub fn here(&self) -> Term {
        Term {
            value: self.offset().into(),
            base: Some(self.section.base()),
        }
    }

    /// Gives a value a name that other objects can see.
    pub fn export(&mut self, name: &str, value: Term) -> Result<(), Problem> {
        self.globals.insert(name.into());
        self.define(name, value)
    }

    /// The value of a name. An address is as the pass before left it.
    pub fn symbol(&self, name: &str) -> Option<Term> {
        let name = self.qualified(name);
        let constant = self
            .layout
            .symbols
            .get(&name)
            .filter(|term| term.base.is_none());
        constant.or_else(|| self.before.symbols.get(&name)).copied()
    }

    /// Reads an expression.
    pub fn term(&self, cursor: &mut Cursor) -> Result<Term, Problem> {
        Expression::parse(cursor)?.evaluate(|name| self.symbol(name))
    }

    /// Reads an expression whose value is a plain number in `range`.
    pub fn number(
        &self,
        cursor: &mut Cursor,
        range: core::ops::RangeInclusive<i128>,
    ) -> Result<i128, Problem> {
        let (place, term) = (cursor.place(), self.term(cursor)?);
        let found = match term.base {
            None if range.contains(&term.value) => return Ok(term.value),
            None => format!("{}", term.value),
            Some(_) => "an address".into(),
        };
        Err(place.problem(format!(
            "expected a number from {} to {}, found {found}",
            range.start(),
            range.end()
        )))
    }

    /// Adds bytes to the present section.
    pub fn emit(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        if self.section == Section::Zeros {
            return Err(self
                .place
                .problem("`.bss` can hold only `.space` and `.align`"));
        }
        self.contents[self.section as usize].extend(bytes);
        Ok(())
    }

    /// Replaces bytes that the present section already has.
    pub fn overwrite(&mut self, offset: usize, bytes: &[u8]) {
        self.contents[self.section as usize][offset..][..bytes.len()].copy_from_slice(bytes);
    }

    /// Adds a number or an address, in so many bytes.
    pub fn emit_term(&mut self, term: Term, bytes: usize) -> Result<(), Problem> {
        let bits = 8 * bytes as u32;
        let fits = bits >= i128::BITS || (-1 << (bits - 1)..1 << bits).contains(&term.value);
        match term.base {
            Some(base) if matches!(bytes, 4 | 8) => self.relocate(base, term.value, bytes, false),
            Some(_) => Err(self.place.problem("an address takes 32 or 64 bits")),
            None if fits => self.emit(&term.value.to_le_bytes()[..bytes]),
            None => Err(self
                .place
                .problem(format!("{} does not fit in {bits} bits", term.value))),
        }
    }

    /// Adds the distance to `target` in so many bytes, measured from `further` bytes after them.
    pub fn emit_distance(
        &mut self,
        target: Term,
        bytes: usize,
        further: usize,
    ) -> Result<(), Problem> {
        let value = target.value.saturating_sub((bytes + further) as i128);
        match target.base {
            None => Err(self.place.problem("expected an address, found a number")),
            Some(base) if base != self.section.base() => self.relocate(base, value, bytes, true),
            Some(_) => self.emit_term(
                Term::number(value.saturating_sub(self.offset().into())),
                bytes,
            ),
        }
    }

    fn relocate(
        &mut self,
        base: Base,
        addend: i128,
        bytes: usize,
        is_relative: bool,
    ) -> Result<(), Problem> {
        let addend = i32::try_from(addend).map_err(|_| {
            self.place
                .problem("this address is over 2 GiB from its symbol")
        })?;
        let (place, section, offset) = (self.place, self.section, self.offset());
        self.emit(&[0; 8][..bytes])?;
        self.relocations.push(Relocation {
            place,
            section,
            offset,
            bytes,
            is_relative,
            base,
            addend: addend.into(),
        });
        Ok(())
    }
}
