//! The chains of heap frames that take the place of stacks under frame-based OARCC.

use core::iter;

use xukut_abi::frame::{self, FIRST_VALUE, NUMBERS, PREVIOUS};
use xukut_abi::register::OAR;
use xukut_abi::{Header, Kind};
use xukut_heap::{Heap, HeapFull, Object, Slot};

/// The top object frame and the top number frame: the blocks that `ofp` and `nfp` point into.
#[derive(Clone, Copy)]
pub struct Frames<'h> {
    pub objects: Object<'h>,
    pub numbers: Object<'h>,
}

fn slots(frame: Object<'_>) -> &[Slot] {
    frame.slots(Kind::ObjectFrame).unwrap_or_default()
}

fn slot(frame: Object<'_>, index: usize) -> Object<'_> {
    slots(frame).get(index).map_or(Object::NIL, Slot::get)
}

fn chain(top: Object<'_>) -> impl Iterator<Item = Object<'_>> {
    iter::successors(Some(top), |&frame| Some(slot(frame, PREVIOUS)))
        .take_while(|frame| frame.kind() == Some(Kind::ObjectFrame))
}

fn new_frame(heap: &Heap, Header { kind, length }: Header) -> Result<Object<'_>, HeapFull> {
    heap.movable().block(kind, length)
}

impl<'h> Frames<'h> {
    /// The bottom of a new chain.
    pub fn new(heap: &'h Heap) -> Result<Self, HeapFull> {
        Ok(Self {
            objects: new_frame(heap, frame::object_header(0))?,
            numbers: new_frame(heap, frame::number_header(1))?,
        })
    }

    /// The chain with one more object frame, of `count` slots after its links.
    pub fn with_objects(self, heap: &'h Heap, count: usize) -> Result<Self, HeapFull> {
        let objects = new_frame(heap, frame::object_header(count.min(Header::MAX_LENGTH)))?;
        heap.set(&slots(objects)[PREVIOUS], self.objects);
        heap.set(&slots(objects)[NUMBERS], self.numbers);
        Ok(Self { objects, ..self })
    }

    /// The chain with a frame for those of `values` that do not fit in registers, if there are any.
    pub fn passing(self, heap: &'h Heap, values: &[Object<'h>]) -> Result<Self, HeapFull> {
        let Some(others @ [_, ..]) = values.get(OAR.len()..) else {
            return Ok(self);
        };
        let frames = self.with_objects(heap, others.len())?;
        for (slot, &value) in frames.values().iter().zip(others) {
            heap.set(slot, value);
        }
        Ok(frames)
    }

    /// The chain with a new number frame of `count` words.
    pub fn with_numbers(self, heap: &'h Heap, count: usize) -> Result<Self, HeapFull> {
        let numbers = new_frame(heap, frame::number_header(count.min(Header::MAX_LENGTH)))?;
        Ok(Self { numbers, ..self })
    }

    /// The chain without its top object frame.
    pub fn popped(self) -> Self {
        let objects = slot(self.objects, PREVIOUS);
        Self { objects, ..self }
    }

    /// The slots of the top object frame, after its links.
    pub fn values(self) -> &'h [Slot] {
        slots(self.objects).get(FIRST_VALUE..).unwrap_or_default()
    }

    /// Packs both frames into one object: an object frame that has only its two links.
    pub fn to_link(self, heap: &'h Heap) -> Result<Object<'h>, HeapFull> {
        Ok(self.with_objects(heap, 0)?.objects)
    }

    /// Undoes [`Self::to_link`].
    pub fn from_link(link: Object<'h>) -> Self {
        Self {
            objects: slot(link, PREVIOUS),
            numbers: slot(link, NUMBERS),
        }
    }

    fn number_frames(self) -> impl Iterator<Item = Object<'h>> {
        let saved = chain(self.objects).map(|frame| slot(frame, NUMBERS));
        iter::once(self.numbers).chain(saved)
    }

    /// The first word of each number frame, from the innermost.
    pub fn return_addresses(self) -> impl Iterator<Item = u64> {
        let first = |frame: Object| Some(frame.words(Kind::NumberFrame)?.get(1)?.get());
        self.number_frames().filter_map(first)
    }

    /// About how many bytes the whole chain takes.
    pub fn size(self) -> usize {
        let headers = chain(self.objects)
            .chain(self.number_frames())
            .filter_map(Object::header);
        headers.map(Header::block_size).sum()
    }
}

/// A copy of the chain that starts at `top`, with its number frames. If `top` is no frame, it is given back.
pub fn copy_chain<'h>(heap: &'h Heap, top: Object<'h>) -> Result<Object<'h>, HeapFull> {
    let (mut first, mut last) = (None, None);
    for frame in chain(top) {
        let copy = heap
            .movable()
            .block(Kind::ObjectFrame, slots(frame).len())?;
        for (to, from) in slots(copy).iter().zip(slots(frame)) {
            heap.set(to, from.get());
        }
        heap.set(
            &slots(copy)[NUMBERS],
            copy_numbers(heap, slot(frame, NUMBERS))?,
        );
        match last.replace(copy) {
            Some(above) => heap.set(&slots(above)[PREVIOUS], copy),
            None => first = Some(copy),
        }
    }
    Ok(first.unwrap_or(top))
}

fn copy_numbers<'h>(heap: &'h Heap, frame: Object<'h>) -> Result<Object<'h>, HeapFull> {
    let Some(words) = frame.words(Kind::NumberFrame) else {
        return Ok(frame);
    };
    let copy = heap.movable().block(Kind::NumberFrame, words.len())?;
    let cells = copy.words(Kind::NumberFrame).unwrap_or_default();
    cells
        .iter()
        .zip(words)
        .for_each(|(to, from)| to.set(from.get()));
    Ok(copy)
}
