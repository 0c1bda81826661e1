//! From addresses in code back to the source, for error messages.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::ops::RangeInclusive;

use xukut_abi::VirtAddr;
use xukut_codegen::{Code, Event, Note, SiteId};
use xukut_syntax::tree::{Formals, Lambda, Site};
use xukut_syntax::{Name, Place};

/// The numbers of arguments that a procedure takes: for each clause the least, and whether more.
#[derive(Clone, Debug)]
pub struct Arity(Vec<(usize, bool)>);

impl Arity {
    /// The arity of these counts. A range that has no end ends at `usize::MAX`.
    pub fn of_ranges(ranges: &[RangeInclusive<usize>]) -> Self {
        let clauses = ranges.iter().flat_map(|range| {
            let more = *range.end() == usize::MAX;
            let last = if more { range.start() } else { range.end() };
            (*range.start()..=*last).map(move |count| (count, more))
        });
        Self(clauses.collect())
    }

    /// The least number of arguments of each clause.
    pub fn required(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|(least, _)| *least)
    }
}

impl fmt::Display for Arity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let open = self
            .0
            .iter()
            .filter(|(_, more)| *more)
            .map(|(least, _)| *least)
            .min();
        let exact = |count: &usize| self.0.contains(&(*count, false));
        let open = open.map(|least| (0..least).rev().take_while(exact).last().unwrap_or(least));
        let mut counts: Vec<_> = self.0.iter().map(|(least, _)| *least).collect();
        counts.retain(|&count| open.is_none_or(|least| count < least));
        counts.extend(open);
        counts.sort_unstable();
        counts.dedup();
        if let [first, _, _, .., last] = counts[..]
            && open.is_none()
            && last - first + 1 == counts.len()
        {
            return write!(formatter, "{first} to {last} arguments");
        }
        for (index, &count) in counts.iter().enumerate() {
            let separator = match counts.len() - index {
                _ if index == 0 => "",
                1 => " or ",
                _ => ", ",
            };
            let bound = if open == Some(count) { "at least " } else { "" };
            write!(formatter, "{separator}{bound}{count}")?;
        }
        formatter.write_str(match counts[..] {
            [] => "no number of arguments",
            [1] => " argument",
            _ => " arguments",
        })
    }
}

/// A compiled procedure.
#[derive(Clone, Debug)]
pub struct Description {
    /// The variable that it was first bound to.
    pub name: Option<Name>,
    /// Where it was written.
    pub place: Place,
    /// What it takes.
    pub arity: Arity,
    /// Whether this is a copy of one clause for arguments of known types. It has no entry.
    pub is_variant: bool,
    /// The parameters of each clause, as they are written after the procedure's name.
    pub parameters: Vec<String>,
}

impl Description {
    pub(crate) fn of(lambda: &Lambda) -> Self {
        let formals = lambda.clauses.iter().map(|clause| &clause.formals);
        Self {
            is_variant: false,
            name: lambda.name.clone(),
            place: lambda.place.clone(),
            parameters: formals.clone().map(Formals::spelled).collect(),
            arity: Arity(
                formals
                    .map(|it| (it.required.len(), it.rest.is_some()))
                    .collect(),
            ),
        }
    }
}

/// What is known of one run of code. Everything but the sites is in order of address.
struct Chapter {
    notes: Vec<Note>,
    sites: Vec<Site>,
    procedures: Vec<(VirtAddr, Description)>,
    functions: Vec<VirtAddr>,
}

/// A chapter for each run of code that has been published.
#[derive(Default)]
pub struct CodeMap {
    chapters: BTreeMap<VirtAddr, Chapter>,
    /// Those of the code that is being made.
    sites: Vec<Site>,
}

impl CodeMap {
    pub(crate) fn add_site(&mut self, site: Site) -> SiteId {
        if self.sites.last() != Some(&site) {
            self.sites.push(site);
        }
        SiteId(self.sites.len() as u32 - 1)
    }

    pub(crate) fn add(
        &mut self,
        code: Code,
        procedures: Vec<(VirtAddr, Description)>,
        functions: Vec<VirtAddr>,
    ) {
        let (notes, sites) = (code.notes, core::mem::take(&mut self.sites));
        self.chapters.insert(
            code.base,
            Chapter {
                notes,
                sites,
                procedures,
                functions,
            },
        );
    }

    pub(crate) fn remove(&mut self, start: VirtAddr) {
        self.chapters.remove(&start);
    }

    fn chapter(&self, address: VirtAddr) -> Option<&Chapter> {
        Some(self.chapters.range(..=address).next_back()?.1)
    }

    /// The notes of a chapter from `address` on.
    fn notes_from(&self, address: VirtAddr) -> impl Iterator<Item = (&Note, Option<&Site>)> {
        self.chapter(address)
            .into_iter()
            .flat_map(move |Chapter { notes, sites, .. }| {
                let later = &notes[notes.partition_point(|note| note.address < address)..];
                later
                    .iter()
                    .map(|note| (note, note.site.map(|SiteId(index)| &sites[index as usize])))
            })
    }

    fn notes_at(&self, address: VirtAddr) -> impl Iterator<Item = (Event, Option<&Site>)> {
        let notes = self
            .notes_from(address)
            .take_while(move |(note, _)| note.address == address);
        notes.map(|(note, site)| (note.event, site))
    }

    /// The meaning of the `brk` at `address`.
    pub fn trap(&self, address: VirtAddr) -> Option<(Event, Option<&Site>)> {
        self.notes_at(address).find(|(event, _)| {
            !matches!(event, Event::Return | Event::ReturnOne | Event::Holds(..))
        })
    }

    /// The call or gate that returns to `address`.
    pub fn call(&self, address: VirtAddr) -> Option<&Site> {
        self.notes_at(address)
            .find(|(event, _)| matches!(event, Event::Return | Event::ReturnOne))?
            .1
    }

    /// The end of the procedure at `entry`, whose last instruction is its trap for a wrong count.
    pub fn end_of_procedure(&self, entry: VirtAddr) -> Option<VirtAddr> {
        let (last, _) = self
            .notes_from(entry)
            .find(|(note, _)| note.event == Event::Arity)?;
        Some(last.address + 4)
    }

    /// Each procedure, with its entry.
    pub fn procedures(&self) -> impl Iterator<Item = &(VirtAddr, Description)> {
        self.chapters
            .values()
            .flat_map(|chapter| &chapter.procedures)
    }

    /// Every note.
    pub fn notes(&self) -> impl Iterator<Item = &Note> {
        self.chapters.values().flat_map(|chapter| &chapter.notes)
    }

    /// The function of each clause and each variant, which is where a direct call goes.
    pub fn functions(&self) -> impl Iterator<Item = VirtAddr> {
        self.chapters
            .values()
            .flat_map(|chapter| &chapter.functions)
            .copied()
    }

    /// The procedure whose code `address` is in.
    pub fn procedure(&self, address: VirtAddr) -> Option<&Description> {
        let procedures = &self.chapter(address)?.procedures;
        let after = procedures.partition_point(|(entry, _)| *entry <= address);
        Some(&procedures[after.checked_sub(1)?].1)
    }
}
