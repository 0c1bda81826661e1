//! The heap verifier. It trusts nothing that it reads, and changes nothing.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};
use core::ops::Range;

use xukut_abi::layout::{Contents, GRANULE, PAIR_SIZE};
use xukut_abi::value::TAG_MASK;
use xukut_abi::{Header, Kind, Tag, Value, VirtAddr, WORD};

use crate::{Heap, POISON, Roots};

/// A word that breaks the heap's rules.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{holder} holds {word:#x}, which {problem}")]
pub struct Corruption {
    holder: String,
    word: u64,
    problem: Problem,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
enum Problem {
    #[error("was read from memory that its block has left")]
    Poison,
    #[error("is not an object")]
    NotAnObject,
    #[error("refers to no live block")]
    Dangling,
    #[error("points into the middle of a block")]
    Interior,
    #[error("has the wrong tag for its block")]
    WrongTag,
    #[error("was stored without the write barrier")]
    NoBarrier,
    #[error("is a header whose block overruns its space")]
    Overrun,
}

impl Problem {
    fn of(self, holder: impl ToString, word: Value) -> Corruption {
        Corruption {
            holder: holder.to_string(),
            word: word.bits(),
            problem: self,
        }
    }
}

/// Reads a word in the filled part of a space.
fn read(address: VirtAddr) -> Value {
    // SAFETY: every caller has checked that the address is aligned, and in such a part.
    unsafe { address.pointer::<Value>().read() }
}

/// The start and the header of each block in a filled range. A pair has no header.
fn blocks(run: Range<VirtAddr>) -> impl Iterator<Item = (VirtAddr, Option<Header>)> {
    let mut next = run.start;
    core::iter::from_fn(move || {
        let start = (next < run.end).then_some(next)?;
        let header = Header::from_bits(read(start).bits());
        let size = header.map_or(PAIR_SIZE, Header::block_size);
        next = VirtAddr(start.0.saturating_add(size as u64));
        Some((start, header))
    })
}

/// One bit for each granule of a filled range, set where a block starts.
struct Starts {
    run: Range<VirtAddr>,
    bits: Vec<u64>,
}

impl Starts {
    fn new(run: Range<VirtAddr>) -> Result<Self, Corruption> {
        let mut bits = vec![0; (run.end - run.start).div_ceil(GRANULE * 64)];
        for (start, header) in blocks(run.clone()) {
            if header.is_some_and(|header| header.block_size() > run.end - start) {
                return Err(Problem::Overrun.of(start, read(start)));
            }
            let granule = (start - run.start) / GRANULE;
            bits[granule / 64] |= 1 << (granule % 64);
        }
        Ok(Self { run, bits })
    }

    fn contains(&self, address: VirtAddr) -> bool {
        self.run.contains(&address) && {
            let granule = (address - self.run.start) / GRANULE;
            self.bits[granule / 64] & 1 << (granule % 64) != 0
        }
    }
}

impl Heap {
    fn filled(&self) -> Vec<Range<VirtAddr>> {
        let [kept, young] = self.nursery.filled();
        let [a, b] = self.old.spaces().map(|space| space.filled());
        let [c, d] = self.permanent.spaces().map(|space| space.filled());
        let large = self.large.borrow();
        let large = large.blocks.values().map(|block| block.extent.clone());
        [young, kept, a, b, c, d].into_iter().chain(large).collect()
    }

    /// Checks that each root looks like an object, in time that does not grow with the heap.
    pub fn check_roots(&self, roots: &mut dyn Roots) -> Result<(), Corruption> {
        let runs = self.filled();
        let is_start = |address| {
            // Only the young blocks are few enough to walk.
            let young = runs[..2].iter().find(|run| run.contains(&address));
            young.is_none_or(|run| blocks(run.clone()).any(|(start, _)| start == address))
        };
        self.check_each_root(roots, &|value| check(value, &runs, is_start))
    }

    /// Checks every root and every block, and the cards over them.
    pub fn verify(&self, roots: &mut dyn Roots) -> Result<(), Corruption> {
        let runs = self.filled();
        let starts = runs.iter().cloned().map(Starts::new);
        let starts = starts.collect::<Result<Vec<_>, _>>()?;
        let is_start = |address| starts.iter().any(|starts| starts.contains(address));
        self.check_each_root(roots, &|value| check(value, &runs, is_start))?;

        for (start, header) in runs.iter().cloned().flat_map(blocks) {
            for word in object_words(header) {
                let slot = start + word * WORD;
                let checked = check(read(slot), &runs, is_start).and(self.check_card(slot));
                checked.map_err(|problem| {
                    let name = header.map_or("pair", |header| header.kind.description().name);
                    problem.of(format!("word {word} of the {name} at {start}"), read(slot))
                })?;
            }
        }
        Ok(())
    }

    fn check_each_root(
        &self,
        roots: &mut dyn Roots,
        check: &dyn Fn(Value) -> Result<(), Problem>,
    ) -> Result<(), Corruption> {
        let mut outcome = Ok(());
        let mut visit = |name: &'static str, values: &mut [Value]| {
            for &value in values.iter().filter(|value| !value.is_immediate()) {
                if let (Ok(()), Err(problem)) = (&outcome, check(value)) {
                    outcome = Err(problem.of(name, value));
                }
            }
        };
        roots.for_each(&mut visit);
        visit("a handle", &mut self.handles.borrow_mut().values);
        outcome
    }

    fn check_card(&self, slot: VirtAddr) -> Result<(), Problem> {
        let young = |address| self.nursery.extent().contains(&address);
        let crosses = !young(slot) && read(slot).is_reference() && young(read(slot).address());
        // SAFETY: the slot is in the filled part of a space, whose cards are committed.
        if crosses && !unsafe { self.cards.is_dirty(slot) } {
            return Err(Problem::NoBarrier);
        }
        Ok(())
    }
}

/// Which words of a block hold objects.
fn object_words(header: Option<Header>) -> Range<usize> {
    match header {
        None => 0..2,
        Some(Header { kind, length }) => match kind.description().contents {
            Contents::Objects if kind == Kind::Closure => 2..1 + length,
            Contents::Objects => 1..1 + length,
            Contents::Flat { .. } => 0..0,
        },
    }
}

fn check(
    value: Value,
    runs: &[Range<VirtAddr>],
    is_start: impl Fn(VirtAddr) -> bool,
) -> Result<(), Problem> {
    let address = value.address();
    let in_heap = || runs.iter().any(|run| run.contains(&address));
    if value.is_immediate() {
        return Ok(());
    } else if value.bits() == POISON {
        return Err(Problem::Poison);
    } else if !value.is_reference() || (value.bits() & TAG_MASK).count_ones() != 1 {
        return Err(if in_heap() {
            Problem::Interior
        } else {
            Problem::NotAnObject
        });
    } else if !in_heap() {
        return Err(Problem::Dangling);
    } else if !is_start(address) {
        return Err(Problem::Interior);
    }
    let header = Header::from_bits(read(address).bits());
    let tag = header.map_or(Tag::Pair, |header| header.kind.description().tag);
    value.has_tag(tag).then_some(()).ok_or(Problem::WrongTag)
}

/// Whether `value` is an immediate, or refers to something in `runs` that suits its tag.
pub fn looks_valid(value: Value, runs: &[Range<VirtAddr>]) -> bool {
    check(value, runs, |_| true).is_ok()
}
