//! The allocation sequence for a block whose length is known only when it runs.
//!
//! It is one fixed run of instructions for each kind of block, so that the kernel and the role
//! checker can recognise it by comparing words. `docs/contract.md` shows it.
//!
//! It takes the length in `tmp0`, and a vector's fill in `o6`. It leaves the block in `o6`, and
//! changes `tmp1`, `nar` and the flags.

use smallvec::SmallVec;
use xukut_abi::gate::Gate;
use xukut_abi::layout::{Contents, GRANULE};
use xukut_abi::register::{NAR, O6, SYS0, SYS1, TMP0, TMP1};
use xukut_abi::{Header, Kind, Tag, VirtAddr, WORD};

use crate::encode::{self, Access, Alu, Condition, Indexing, Shift, When};

/// The kinds that there is a sequence for.
const KINDS: [Kind; 6] = [
    Kind::Vector,
    Kind::String,
    Kind::Bytevector,
    Kind::Bignum,
    Kind::Record,
    Kind::Cell,
];

/// A block of this many bytes is left to the kernel, which keeps large ones out of the nursery.
const INLINE_BYTES: i64 = 32 << 10;
/// The index of the instruction that an interrupted sequence goes back to.
const RETRY: usize = 5;
/// How many instructions there are from that one to the end of the longest sequence.
const LONGEST: usize = 15;
/// The instructions at the end, which come after the block has been made or instead of that.
const TAIL: usize = 3;

fn end_of_block() -> u32 {
    encode::alu(Alu::Add, TMP1, SYS0, NAR)
}

fn branch(condition: Condition, instructions: i64) -> u32 {
    encode::branch(When::Flags(condition), 4 * instructions).expect("the sequence is short")
}

/// It stays off Rust's heap, since the kernel compares with it in the middle of any trap.
pub type Words = SmallVec<[u32; RETRY + LONGEST]>;

/// The instructions that make a block of `kind`.
pub fn sequence(kind: Kind) -> Words {
    let granule = GRANULE as i64;
    let (shift, fill) = match kind.description().contents {
        Contents::Flat { shift } => (shift, Words::new()),
        Contents::Objects => {
            let store = encode::pair(
                Access::Store,
                [O6.into(); 2],
                TMP1,
                -granule,
                Indexing::Before,
            );
            let fill = [store, encode::cmp(TMP1, SYS0), branch(Condition::HI, -2)];
            (WORD.ilog2(), Words::from_slice(&fill))
        }
    };
    let to_kernel = 8 + fill.len() as i64;
    let mut words = Words::from_slice(&[
        encode::cmp_immediate(TMP0, INLINE_BYTES >> shift),
        branch(Condition::HS, to_kernel + 6),
    ]);
    words.extend(encode::load_immediate(NAR, (WORD + GRANULE - 1) as u64));
    words.push(encode::alu_shifted(
        Alu::Add,
        NAR,
        NAR,
        TMP0,
        Shift::Lsl(shift),
    ));
    words.extend(encode::and_immediate(NAR, NAR, -granule as u64));
    words.extend([
        end_of_block(),
        encode::cmp(TMP1, SYS1),
        branch(Condition::HS, to_kernel),
    ]);
    words.extend(fill);
    words.extend(encode::load_immediate(TMP1, Header::new(kind, 0).bits()));
    let length = Shift::Lsl(Header::LENGTH_SHIFT);
    words.push(encode::alu_shifted(Alu::Orr, TMP1, TMP1, TMP0, length));
    words.extend(encode::word(Access::Store, TMP1, SYS0, 0));
    words.extend([
        encode::add(TMP1, SYS0, Tag::Block.bits() as i64),
        encode::alu(Alu::Add, SYS0, SYS0, NAR),
        encode::mov(O6, TMP1),
    ]);
    words.extend(encode::jump(4 * TAIL as i64, false));
    words.extend(encode::load_immediate(TMP1, kind as u64));
    words.push(encode::svc(Gate::NewBlock.number()));
    words
}

/// The kind and the number of instructions of the sequence that starts at `start`, if one does.
pub fn recognise(
    start: VirtAddr,
    fetch: impl Fn(VirtAddr) -> Option<u32>,
) -> Option<(Kind, usize)> {
    if fetch(start + 4 * RETRY)? != end_of_block() {
        return None;
    }
    KINDS.into_iter().find_map(|kind| {
        let words = sequence(kind);
        let is_there = |(index, &word): (usize, &u32)| fetch(start + 4 * index) == Some(word);
        let matches = words.iter().enumerate().all(is_there);
        matches.then_some((kind, words.len()))
    })
}

/// Where a program at `pc` must go back to, if it is in the middle of such a sequence.
///
/// Nothing else need be undone. `sys0` moves only once the block is complete, so at worst the
/// first block becomes garbage.
pub(crate) fn retry(pc: VirtAddr, fetch: impl Fn(VirtAddr) -> Option<u32>) -> Option<VirtAddr> {
    let mut earlier = (1..LONGEST).map(|back| pc - 4 * back);
    let retry = earlier.find(|&address| fetch(address) == Some(end_of_block()))?;
    let start = retry - 4 * RETRY;
    let (_, length) = recognise(start, &fetch)?;
    (pc < start + 4 * (length - TAIL)).then_some(retry)
}
