//! The allocation sequence, which is the one way to make a reference from a number.
//!
//! While it runs, `sys0` is a pointer into [`Area::New`]. At each of its instructions the kernel's
//! own recogniser must agree on how much has been allocated.

use xukut_abi::frame::{FIRST_VALUE, NFP_OFFSET};
use xukut_abi::layout::{ALLOCATION_SLACK, Contents, GRANULE};
use xukut_abi::register::{NAR, O6, OSP, SYS0, TMP1};
use xukut_abi::{Header, Kind as Block, Storage, Tag, VirtAddr, WORD};
use xukut_codegen::restart::{Restart, restart};
use xukut_codegen::sized;

use super::Rule;
use super::state::{Flags, SP, State};
use super::step::{Step, Stepped};
use super::value::{Area, FrameId, Kind, Value};

const STEP: i64 = WORD as i64;
/// The most words of a frame that the kernel is asked for.
const FRAME_LIMIT: u64 = 1 << 16;

fn broken<T>(reason: &'static str) -> Stepped<T> {
    Err(Rule::Allocation(reason).into())
}

/// Notes that `sys0` has been found below `sys1`.
pub fn open(state: &mut State) {
    state.registers[SYS0.index()].kind = Kind::Pointer((Area::New, 0));
}

impl Step<'_, '_> {
    pub fn restart(&self) -> Option<Restart> {
        restart(self.pc, |address| self.walk.program.word(address))
    }

    fn allocated(&self) -> Option<i64> {
        self.state.get(SYS0).pointer().map(|(_, size)| size)
    }

    pub fn is_allocating(&self) -> bool {
        self.allocated().is_some()
    }

    pub fn watch_allocation(&mut self) -> Stepped {
        let Some(size) = self.allocated() else {
            return Ok(());
        };
        match self.restart() {
            Some(restart) if restart.allocated as i64 == size => {}
            None if size == 0 => self.close(),
            _ => {
                return broken(
                    "the sequence has an instruction before this that cannot be restarted",
                );
            }
        }
        Ok(())
    }

    /// Ends the sequence. What it has left in number registers may now go stale.
    fn close(&mut self) {
        self.state.registers[SYS0.index()].kind = Kind::Number;
        self.state.forget(Area::New, i64::MIN, i64::MAX);
        for register in xukut_abi::NumberReg::all() {
            let value = self.state.get(register);
            self.state.put(
                register,
                match value.pointer() {
                    Some((Area::New, _)) => Value {
                        kind: Kind::Stale(None),
                        ..value
                    },
                    _ => value.as_number(),
                },
            );
        }
    }

    /// The store that moves `sys0`.
    pub fn grow_block(&mut self, pointer: Value) -> Stepped {
        let is_size = |size: i64| {
            size > 0 && (size as usize).is_multiple_of(GRANULE) && size as usize <= ALLOCATION_SLACK
        };
        match pointer.pointer() {
            Some((Area::New, size)) if self.allocated() == Some(0) && is_size(size) => {
                self.state.registers[SYS0.index()].kind = pointer.kind;
                Ok(())
            }
            _ => broken("sys0 must move once, by a multiple of 16 up to 512"),
        }
    }

    /// Ends the sequence if `value` points into the new block, and gives the reference that it is.
    pub fn commit(&mut self, value: Value) -> Stepped<Value> {
        let Some(((Area::New, offset), size)) = value.pointer().zip(self.allocated()) else {
            return Ok(value);
        };
        let mut written = self
            .state
            .slots
            .range((Area::New, i64::MIN)..=(Area::New, i64::MAX));
        if size == 0 || written.any(|((_, offset), _)| !(0..size).contains(offset)) {
            return broken("there is a store outside the new block, or none that moves sys0");
        }
        let reference = if offset == Tag::Pair.bits() as i64 {
            self.require_objects(0..size)?;
            self.walk.unknown(Kind::Object)
        } else {
            self.commit_block(offset, size)?
        };
        self.close();
        Ok(reference)
    }

    fn commit_block(&mut self, offset: i64, size: i64) -> Stepped<Value> {
        let first = self
            .state
            .slots
            .get(&(Area::New, 0))
            .and_then(|word| word.constant());
        let Some(header) = first
            .and_then(Header::from_bits)
            .filter(|it| it.length <= ALLOCATION_SLACK && it.block_size() as i64 == size)
        else {
            return broken("the block has no constant header that gives its size");
        };
        let (description, end) = (
            header.kind.description(),
            STEP + header.payload_size() as i64,
        );
        let tag = description.tag.bits() as i64;
        let is_plain = matches!(
            header.kind,
            Block::Vector | Block::Bytevector | Block::String
        ) || header == Header::new(Block::Flonum, 1);
        let is_frame = matches!(header.kind, Block::ObjectFrame | Block::NumberFrame)
            && header.length >= FIRST_VALUE;
        if !is_plain && !is_frame && !self.is_compiled() {
            return broken(
                "only pairs, vectors, bytevectors, strings, flonums and frames can be made",
            );
        } else if offset != tag
            && (header.kind, offset) != (Block::NumberFrame, tag + NFP_OFFSET as i64)
        {
            return broken("the reference is not to the block's start, with its tag");
        } else if description.contents == Contents::Objects {
            let first = if header.kind == Block::Closure { 2 } else { 1 };
            self.require_objects(first * STEP..end)?;
        }
        let (area, start) = match header.kind {
            Block::ObjectFrame => (Area::ObjectFrame(FrameId::Made(self.pc)), tag),
            Block::NumberFrame => (
                Area::NumberFrame(FrameId::Made(self.pc)),
                tag + NFP_OFFSET as i64,
            ),
            _ => return Ok(self.walk.unknown(Kind::Object)),
        };
        for place in (start..end).step_by(WORD) {
            let word = self.state.slots.get(&(Area::New, place)).copied();
            let word = word.unwrap_or_else(|| self.walk.unknown(Kind::Number));
            let object = self
                .as_object(word)
                .filter(|_| header.kind == Block::ObjectFrame);
            self.state
                .slots
                .insert((area, place - start), object.unwrap_or(word.as_number()));
        }
        Ok(self.walk.pointer((area, offset - start)))
    }

    fn require_objects(&self, bytes: core::ops::Range<i64>) -> Stepped {
        let is_object = |word: &Value| match word.pointer() {
            // One allocation may make a whole list.
            Some((Area::New, offset)) => {
                bytes.start == 0
                    && bytes.contains(&offset)
                    && offset % GRANULE as i64 == Tag::Pair.bits() as i64
            }
            _ => self.as_object(*word).is_some(),
        };
        let filled = bytes.clone().step_by(WORD).all(|offset| {
            self.state
                .slots
                .get(&(Area::New, offset))
                .is_some_and(is_object)
        });
        if filled {
            Ok(())
        } else {
            broken("a slot of the new block is not known to hold an object")
        }
    }

    /// Does the whole of a sized allocation that starts here, and gives the instruction after it.
    pub fn sized_allocation(&mut self) -> Stepped<Option<VirtAddr>> {
        let found = sized::recognise(self.pc, |address| self.walk.program.word(address));
        let Some((kind, length)) = found else {
            return Ok(None);
        };
        if self.walk.storage == Storage::KernelStack {
            return broken("__asmcc_k code cannot allocate");
        } else if self.allocated().is_some_and(|size| size > 0) {
            return broken("one sequence starts in the middle of another");
        } else if !matches!(kind, Block::Vector | Block::Bytevector | Block::String)
            && !self.is_compiled()
        {
            return broken("only vectors, bytevectors and strings can be made of any size");
        }
        self.close();
        for register in [O6.reg(), TMP1.reg(), NAR.reg()] {
            self.state.put(register, self.walk.anything_in(register));
        }
        self.state.flags = Flags::Unknown;
        Ok(Some(self.pc + 4 * length))
    }

    /// The gates that make a frame of `count` words: one of objects, or else of numbers.
    pub fn new_frame(&mut self, count: Value, of_objects: bool) -> Stepped {
        let Some(count) = count.constant().filter(|&count| count <= FRAME_LIMIT) else {
            return broken("the frame's size in tmp0 must be a constant, up to 65,536");
        };
        let (id, nil) = (FrameId::Made(self.pc), self.number(0));
        let (area, register, links) = if of_objects {
            let (back, nfp) = (self.number(NFP_OFFSET as u64), self.state.registers[SP]);
            (
                Area::ObjectFrame(id),
                OSP.index(),
                &[self.state.get(OSP), self.add(nfp, back, true)][..],
            )
        } else {
            (Area::NumberFrame(id), SP, &[][..])
        };
        let zero = if of_objects {
            Value {
                kind: Kind::Object,
                ..nil
            }
        } else {
            nil
        };
        let words = links.iter().copied().chain((0..count).map(|_| zero));
        self.state
            .slots
            .extend((0..).map(|index| (area, STEP * index)).zip(words));
        self.state.registers[register] = self.walk.pointer((area, 0));
        Ok(())
    }
}
