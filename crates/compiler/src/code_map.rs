//! From addresses in code back to the source, for error messages.

use alloc::vec::Vec;
use core::fmt;
use core::ops::RangeInclusive;

use xukut_abi::VirtAddr;
use xukut_codegen::{Event, Note, SiteId};
use xukut_syntax::tree::{Lambda, Site};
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
}

impl Description {
    pub(crate) fn of(lambda: &Lambda) -> Self {
        let formals = lambda.clauses.iter().map(|clause| &clause.formals);
        Self {
            name: lambda.name.clone(),
            place: lambda.place.clone(),
            arity: Arity(
                formals
                    .map(|it| (it.required.len(), it.rest.is_some()))
                    .collect(),
            ),
        }
    }
}

/// Everything is in order of address.
pub struct CodeMap {
    pub(crate) notes: Vec<Note>,
    pub(crate) sites: Vec<Site>,
    pub(crate) procedures: Vec<(VirtAddr, Description)>,
    pub(crate) functions: Vec<VirtAddr>,
}

impl CodeMap {
    pub(crate) fn new(notes: Vec<Note>) -> Self {
        Self {
            notes,
            sites: Vec::new(),
            procedures: Vec::new(),
            functions: Vec::new(),
        }
    }

    pub(crate) fn add_site(&mut self, site: Site) -> SiteId {
        if self.sites.last() != Some(&site) {
            self.sites.push(site);
        }
        SiteId(self.sites.len() as u32 - 1)
    }

    fn notes_at(&self, address: VirtAddr) -> impl Iterator<Item = (Event, Option<&Site>)> {
        let first = self.notes.partition_point(|note| note.address < address);
        let notes = self.notes[first..]
            .iter()
            .take_while(move |note| note.address == address);
        notes.map(|note| {
            (
                note.event,
                note.site.map(|SiteId(index)| &self.sites[index as usize]),
            )
        })
    }

    /// The meaning of the `brk` at `address`.
    pub fn trap(&self, address: VirtAddr) -> Option<(Event, Option<&Site>)> {
        self.notes_at(address)
            .find(|(event, _)| *event != Event::Return)
    }

    /// The call or gate that returns to `address`.
    pub fn call(&self, address: VirtAddr) -> Option<&Site> {
        self.notes_at(address)
            .find(|(event, _)| *event == Event::Return)?
            .1
    }

    /// The end of the procedure at `entry`, whose last instruction is its trap for a wrong count.
    pub fn end_of_procedure(&self, entry: VirtAddr) -> Option<VirtAddr> {
        let later = &self.notes[self.notes.partition_point(|note| note.address < entry)..];
        let last = later.iter().find(|note| note.event == Event::Arity)?;
        Some(last.address + 4)
    }

    /// Each procedure, with its entry.
    pub fn procedures(&self) -> &[(VirtAddr, Description)] {
        &self.procedures
    }

    /// The OARCC function of each clause, which is where a direct call goes.
    pub fn functions(&self) -> &[VirtAddr] {
        &self.functions
    }

    /// The procedure whose code `address` is in.
    pub fn procedure(&self, address: VirtAddr) -> Option<&Description> {
        let after = self
            .procedures
            .partition_point(|(entry, _)| *entry <= address);
        Some(&self.procedures[after.checked_sub(1)?].1)
    }
}
