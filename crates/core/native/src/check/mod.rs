//! The role checker: an abstract interpreter that follows every path through a function.
//!
//! Under OARCC the depth of the stack depends on `nar`. Rather than reason about that, it tries
//! each count in turn: on entry, and after a call as soon as the code looks at the count.

mod allocation;
mod bits;
mod call;
mod compute;
mod control;
mod memory;
mod rule;
mod state;
mod step;
mod value;
mod walk;

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::{Range, RangeInclusive};

use xukut_abi::register::OAR;
use xukut_abi::{Convention, ObjectReg, Storage, VirtAddr};
use xukut_codegen::ir::Type;
use xukut_codegen::{Event, Note};

pub use self::rule::{Rule, Violation};
use self::walk::{Outcome, Walk};
use crate::disassemble::{disassemble, listing};

/// The greatest count that is tried. Greater ones are taken to behave as it does.
const COUNT_LIMIT: usize = 24;

/// Where code comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Author {
    /// An object file.
    Assembler,
    /// Our compiler, which may also set `env`, use every gate, make closures and refer to permanent
    /// blocks. All its conventions are on this storage.
    Compiler(Storage),
}

/// A function to be checked.
#[derive(Clone, Debug)]
pub struct Function {
    /// Its name in reports.
    pub symbol: String,
    /// From its entry up to the next function.
    pub extent: Range<VirtAddr>,
    /// How it is called.
    pub convention: Convention,
    /// Whether its symbol is global.
    pub is_exported: bool,
}

/// What the checker found of one function.
#[derive(Clone, Debug, Default)]
pub struct Verdict {
    /// The rules that it breaks.
    pub violations: Vec<Violation>,
    /// The numbers of arguments with which it keeps to them, not counting a Swail-OARCC callee.
    /// A range that has no end ends at `usize::MAX`.
    pub counts: Vec<RangeInclusive<usize>>,
}

/// Code, and the conventions of all that it calls.
pub struct Program {
    base: VirtAddr,
    words: Vec<u32>,
    author: Author,
    functions: Vec<Function>,
    conventions: BTreeMap<VirtAddr, Convention>,
    /// Where paths may meet.
    joins: BTreeSet<VirtAddr>,
    has_imports: bool,
    /// The types that the compiler has proved registers to hold, by instruction.
    claims: BTreeMap<VirtAddr, Vec<(Type, ObjectReg)>>,
    /// The return addresses of the calls that it has proved to give one value.
    single_results: BTreeSet<VirtAddr>,
}

impl Program {
    /// Code at `base`, with no functions yet.
    pub fn new(base: VirtAddr, words: Vec<u32>, author: Author) -> Self {
        Self {
            joins: control::branch_targets(base, &words),
            base,
            words,
            author,
            functions: Vec::new(),
            conventions: BTreeMap::new(),
            has_imports: false,
            claims: BTreeMap::new(),
            single_results: BTreeSet::new(),
        }
    }

    /// Notes a function that may be called, and is not to be checked.
    pub fn declare(&mut self, address: VirtAddr, convention: Convention) {
        self.conventions.insert(address, convention);
        self.has_imports = true;
    }

    /// Takes the compiler's word for what it has proved and the code does not show: that a
    /// register holds a fixnum or a character, or that a call gives one value.
    pub fn trust(&mut self, note: &Note) {
        match note.event {
            Event::Holds(known, register) => self
                .claims
                .entry(note.address)
                .or_default()
                .push((known, register)),
            Event::ReturnOne => _ = self.single_results.insert(note.address),
            _ => {}
        }
    }

    /// Sets the functions to be checked. Each one's extent is cut short at the next one.
    pub fn define(&mut self, mut functions: Vec<Function>) {
        functions.sort_by_key(|function| function.extent.start);
        let starts: Vec<_> = functions
            .iter()
            .map(|function| function.extent.start)
            .collect();
        for Function {
            extent, convention, ..
        } in &mut functions
        {
            let next = starts.get(starts.partition_point(|&start| start <= extent.start));
            extent.end = next.map_or(extent.end, |&next| next.min(extent.end));
            self.conventions.insert(extent.start, convention.clone());
        }
        self.functions = functions;
    }

    /// Those functions, by ascending address.
    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// The code.
    pub fn words(&self) -> &[u32] {
        &self.words
    }

    fn word(&self, address: VirtAddr) -> Option<u32> {
        let offset = address
            .0
            .checked_sub(self.base.0)
            .filter(|offset| offset % 4 == 0)?;
        self.words.get(offset as usize / 4).copied()
    }

    fn storage_of(&self, convention: &Convention) -> Storage {
        match self.author {
            Author::Assembler => convention.storage(),
            Author::Compiler(storage) => storage,
        }
    }

    /// The disassembly of a function.
    pub fn listing(
        &self,
        function: &Function,
        name_of: &dyn Fn(VirtAddr) -> Option<String>,
    ) -> String {
        let Range { start, end } = function.extent;
        let words = &self.words[(start - self.base) / 4..(end - self.base) / 4];
        listing(start, words, self.storage_of(&function.convention), name_of)
    }

    /// Checks a function with exactly `count` values in `nar`.
    pub fn check_with_count(&self, function: &Function, count: usize) -> Vec<Violation> {
        self.describe(function, &[Walk::run(self, function, count)])
    }

    /// Checks a function, and finds the numbers of arguments that it can take.
    pub fn check(&self, function: &Function) -> Verdict {
        let least = usize::from(function.convention == Convention::SwailOarcc);
        let first = Walk::run(self, function, least);
        let counts = match &function.convention {
            Convention::Asmcc(signature) | Convention::AsmccK(signature) => {
                signature.inputs.len()..=signature.inputs.len()
            }
            Convention::SwailAsm => 0..=usize::MAX,
            _ if !first.read_count && first.broken.is_empty() => 0..=OAR.len() - least,
            _ if first
                .broken
                .iter()
                .any(|(_, rule)| !rule.depends_on_count()) =>
            {
                0..=0
            }
            _ => return self.check_each_count(function, least),
        };
        Verdict {
            violations: self.describe(function, &[first]),
            counts: Vec::from([counts]),
        }
    }

    /// Much correct code assumes that its values are all in registers, or that there are just so
    /// many. It is accepted, and its adapter refuses the other counts.
    fn check_each_count(&self, function: &Function, least: usize) -> Verdict {
        let outcomes: Vec<_> = (least..=COUNT_LIMIT)
            .map(|count| Walk::run(self, function, count))
            .collect();
        let (few, many) = outcomes.split_at(OAR.len() + 1 - least);
        let holds = |outcome: &Outcome| outcome.broken.is_empty();
        let works = |outcome: &Outcome| holds(outcome) && outcome.returned;
        let accepted = if few.iter().all(holds) {
            outcomes.iter().any(works) || many.iter().all(holds)
        } else {
            !few[0].read_count
                && many
                    .iter()
                    .any(|outcome| works(outcome) && outcome.read_argument)
        };
        let mut broken = outcomes.iter().flat_map(|outcome| &outcome.broken);
        if !accepted || broken.any(|(_, rule)| !rule.depends_on_count()) {
            let blamed = if few.iter().all(holds) { many } else { few };
            return Verdict {
                violations: self.describe(function, blamed),
                counts: Vec::new(),
            };
        }

        let mut counts: Vec<RangeInclusive<usize>> = Vec::new();
        for count in (0..outcomes.len()).filter(|&count| holds(&outcomes[count])) {
            let start = counts
                .pop_if(|last| last.end() + 1 == count)
                .map_or(count, |last| *last.start());
            let is_open = count + 1 == outcomes.len() && start < count;
            counts.push(start..=if is_open { usize::MAX } else { count });
        }
        Verdict {
            violations: Vec::new(),
            counts,
        }
    }

    fn describe(&self, function: &Function, outcomes: &[Outcome]) -> Vec<Violation> {
        let broken: BTreeMap<_, _> = outcomes
            .iter()
            .flat_map(|it| it.broken.iter().cloned())
            .collect();
        let storage = self.storage_of(&function.convention);
        let violation = |(pc, rule): (VirtAddr, Rule)| Violation {
            symbol: function.symbol.clone(),
            offset: pc.0.wrapping_sub(function.extent.start.0) as i64,
            instruction: self.word(pc).map(|word| disassemble(word, storage)),
            rule,
        };
        broken.into_iter().map(violation).collect()
    }
}
