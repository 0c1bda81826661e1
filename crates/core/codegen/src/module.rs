//! A run of code: procedures, each with a Swail-OARCC entry and a function for each clause.

use alloc::vec::Vec;

use xukut_abi::gate::{Gate, PrimitiveId};
use xukut_abi::layout::GRANULE;
use xukut_abi::register::{NAR, O6, OAR, TMP0, stacked};
use xukut_abi::{Convention, Storage, VirtAddr};

use crate::adapter::{self, Native, Target};
use crate::assembler::{Assembler, Label};
use crate::emit::call::{call_keeping_link, compare_count};
use crate::encode::{self, Condition, When};
use crate::generate::{FrameSize, Plan, generate};
use crate::heap_frames;
use crate::ir::{Action, Callee, Exit, Function};
use crate::note::{Event, Note, SiteId};
use crate::routines::Routines;
use crate::stacks::slide;

/// The most arguments that can come before those which an entry gathers into a list.
pub const REST_REQUIRED_LIMIT: usize = OAR.len() - 2;

/// Why there is no code.
#[derive(Clone, Debug, thiserror::Error)]
pub enum CodegenError {
    /// A limit of size or of a branch's reach was passed.
    #[error("the procedure is too large to compile")]
    TooLarge,
}

/// Finished code.
pub struct Code {
    /// Where it must be put.
    pub base: VirtAddr,
    /// The instructions. They fill whole granules.
    pub words: Vec<u32>,
    /// The notes, by ascending address.
    pub notes: Vec<Note>,
}

impl Code {
    pub(crate) fn new(base: VirtAddr, mut assembler: Assembler) -> Self {
        // `restart` reads one instruction ahead.
        assembler.emit(encode::BRK);
        assembler.align(GRANULE);
        Self {
            base,
            words: assembler.words,
            notes: assembler.notes,
        }
    }

    /// The address after it.
    pub fn end(&self) -> VirtAddr {
        self.base + 4 * self.words.len()
    }
}

/// How the arguments of a Swail-OARCC call become those of one clause's function.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// How many arguments there must be.
    pub required: usize,
    /// If there may be more, the index from which they are gathered into a list. It is at most
    /// [`REST_REQUIRED_LIMIT`].
    pub gathered_from: Option<usize>,
    /// Whether the function takes the procedure as its last parameter.
    pub takes_procedure: bool,
}

/// Code that is being made.
pub struct Module {
    base: VirtAddr,
    assembler: Assembler,
    routines: Routines<Label>,
}

impl Module {
    /// Starts code that will be put at `base`, which is aligned to a granule.
    pub fn new(base: VirtAddr, routines: &Routines<VirtAddr>) -> Self {
        let mut assembler = Assembler::new(base, routines.is_shared);
        Self {
            base,
            routines: routines.map(|address| assembler.label_at(address)),
            assembler,
        }
    }

    /// The shared routines.
    pub fn routines(&self) -> &Routines<Label> {
        &self.routines
    }

    /// A label for an entry or a function that is still to come.
    pub fn label(&mut self) -> Label {
        self.assembler.label()
    }

    /// A label for code in an earlier module.
    pub fn label_at(&mut self, address: VirtAddr) -> Label {
        self.assembler.label_at(address)
    }

    /// The address of a label that has been placed.
    pub fn address(&self, label: Label) -> Option<VirtAddr> {
        self.assembler.address(label)
    }

    /// Starts a procedure. Its clauses follow, then [`Self::end_procedure`].
    pub fn begin_procedure(&mut self, entry: Label) {
        self.assembler.align(GRANULE);
        self.assembler.bind(entry);
        // Swail-OARCC is on stacks, so a procedure on frames must take calls from either.
        if self.routines.storage == Storage::Frames {
            heap_frames::ensure(&mut self.assembler, Storage::Frames);
        }
    }

    /// Adds a clause. Arguments that do not fit go on to whatever is added next.
    pub fn clause(&mut self, entry: Entry, label: Label, function: &Function) {
        self.function(Some(entry), label, function);
    }

    /// Adds a function that is only ever called directly.
    pub fn variant(&mut self, label: Label, function: &Function) {
        self.function(None, label, function);
    }

    /// The reach that branches need and the size of a heap frame are known only afterwards, so the
    /// code is made again if the first guess at either was wrong.
    fn function(&mut self, entry: Option<Entry>, label: Label, function: &Function) {
        let (assembler, routines) = (&mut self.assembler, &self.routines);
        let (plan, mark, mut frame) = (Plan::new(function), assembler.mark(), FrameSize::default());
        assembler.far = is_surely_long(function);
        loop {
            assembler.rewind(mark);
            let next_clause = assembler.label();
            if let Some(entry) = entry {
                adapt(assembler, routines, entry, next_clause);
                if relies_on_nar(function) {
                    assembler.load_immediate(NAR, 1);
                }
            }
            assembler.bind(label);
            let needed = generate(assembler, routines, &plan, frame);
            assembler.bind(next_clause);
            if routines.storage == Storage::Frames && needed != frame {
                frame = needed;
            } else if assembler.far || assembler.branches_reach(mark) {
                break;
            } else {
                assembler.far = true;
            }
        }
    }

    /// Ends a procedure with the error for arguments that no clause takes.
    pub fn end_procedure(&mut self) {
        self.assembler.trap(None, Event::Arity);
    }

    /// Adds a function of `convention` that calls a procedure, and gives its address.
    pub fn stub(&mut self, convention: &Convention, target: Target, site: SiteId) -> VirtAddr {
        let apply = self.routines.apply;
        self.adapter(|assembler| adapter::stub(assembler, convention, target, apply, Some(site)))
    }

    /// Adds the entry of a procedure that calls `function`, and gives its address.
    pub fn entry(&mut self, function: &Native, site: SiteId) -> VirtAddr {
        let gather = self.routines.gather_arguments;
        self.adapter(|assembler| adapter::entry(assembler, function, gather, site))
    }

    /// Adds the entry of a procedure that is written in Rust, and gives its address.
    pub fn rust_entry(&mut self, primitive: PrimitiveId) -> VirtAddr {
        self.adapter(|assembler| {
            heap_frames::ensure(assembler, Storage::Stacks);
            assembler.gate(Gate::Function(primitive));
            assembler.emit(encode::RET);
        })
    }

    /// Adds the entry of a procedure whose Swail-OARCC code is at `function`, and gives its address.
    pub fn unchecked_entry(&mut self, function: VirtAddr) -> VirtAddr {
        self.adapter(|assembler| {
            let function = assembler.label_at(function);
            heap_frames::ensure(assembler, Storage::Stacks);
            assembler.jump(function);
        })
    }

    fn adapter(&mut self, emit: impl FnOnce(&mut Assembler)) -> VirtAddr {
        let start = self.align(GRANULE);
        self.assembler.far = false;
        emit(&mut self.assembler);
        self.assembler.emit_rare();
        start
    }

    /// Pads the code to `alignment`, and gives the address of whatever is added next.
    pub fn align(&mut self, alignment: usize) -> VirtAddr {
        self.assembler.align(alignment);
        self.assembler.here()
    }

    /// Adds instructions that were made elsewhere.
    pub fn embed(&mut self, words: impl IntoIterator<Item = u32>) {
        self.assembler.words.extend(words);
    }

    /// Resolves the labels, which must all have been placed.
    pub fn finish(mut self) -> Result<Code, CodegenError> {
        self.assembler.link().ok_or(CodegenError::TooLarge)?;
        Ok(Code::new(self.base, self.assembler))
    }
}

/// Whether a function's code will be longer than a `tbz` reaches, by a low estimate.
fn is_surely_long(function: &Function) -> bool {
    const REACH: usize = 8 << 10;
    let instructions = function.blocks.iter().flat_map(|block| &block.instructions);
    let words = instructions.map(|instruction| match instruction.action {
        Action::Call(Callee::LastArgument, ..) => 10,
        _ => 1,
    });
    // Most blocks end in a branch or a jump, and a conditional one needs its test too.
    words.sum::<usize>() + function.blocks.len() > REACH
}

/// Whether a function needs 1 in `nar`, which one that only passes its arguments on does not.
fn relies_on_nar(function: &Function) -> bool {
    let is_counted = |callee, count| callee == Callee::LastArgument && count > 1;
    function.blocks.iter().any(|block| {
        let ends_without = match block.exit {
            Exit::TailCall(callee) => is_counted(callee, block.operands.len()),
            exit => matches!(exit, Exit::Jump(_) | Exit::Branch(..)),
        };
        let does_without = |action| {
            matches!(
                action,
                Action::Load(_)
                    | Action::LoadPermanent { .. }
                    | Action::Check(..)
                    | Action::Allocate(_)
            )
        };
        !ends_without || !block.instructions.iter().all(|it| does_without(it.action))
    })
}

fn adapt(assembler: &mut Assembler, routines: &Routines<Label>, entry: Entry, next_clause: Label) {
    compare_count(assembler, entry.required + 1);
    let Some(first) = entry.gathered_from else {
        assembler.branch(When::Flags(Condition::NE), next_clause);
        if entry.takes_procedure || entry.required < OAR.len() {
            return;
        }
        // A frame of arguments may keep the procedure, unless that is all that it holds.
        return match routines.storage {
            Storage::Frames => {
                heap_frames::pop_objects(assembler, (entry.required == OAR.len()).into())
            }
            _ => slide(assembler, stacked(entry.required), 1),
        };
    };
    assembler.branch(When::Flags(Condition::LO), next_clause);
    assembler.load_immediate(TMP0, first as u64);
    match routines.storage {
        Storage::Frames => assembler.gate(Gate::GatherArguments),
        _ => call_keeping_link(assembler, routines.gather_arguments),
    }
    assembler.emit(encode::mov(OAR[first], O6));
    if entry.takes_procedure {
        assembler.emit(encode::mov(OAR[first + 1], OAR[7]));
    }
}
