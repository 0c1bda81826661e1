//! A run of code: procedures, each with a Swail-OARCC entry and an OARCC function for each clause.

use alloc::vec::Vec;

use regalloc2::{Ctx, MachineEnv, RegAllocError, RegallocOptions};
use xukut_abi::gate::{Gate, PrimitiveId};
use xukut_abi::layout::GRANULE;
use xukut_abi::register::{O6, OAR, TMP0, stacked};
use xukut_abi::{Convention, Storage, VirtAddr};

use crate::adapter::{self, Native, Target};
use crate::assembler::{Assembler, Label};
use crate::emit::Emitter;
use crate::emit::arithmetic::call_keeping_link;
use crate::emit::call::compare_count;
use crate::encode::{self, Condition, When};
use crate::heap_frames;
use crate::ir::Function;
use crate::note::{Event, Note, SiteId};
use crate::registers::{Graph, machine};
use crate::routines::Routines;
use crate::stacks::slide;

/// The most arguments that can come before those which an entry gathers into a list.
pub const REST_REQUIRED_LIMIT: usize = OAR.len() - 2;

/// Stays clear of regalloc2's limit on variables, and bounds the memory that it takes.
const SIZE_LIMIT: usize = 1 << 18;
/// The bytes that it may take for each instruction.
const INSTRUCTION_COST: usize = 2048;

/// Why there is no code.
#[derive(Clone, Debug, thiserror::Error)]
pub enum CodegenError {
    /// A limit of size or of a branch's reach was passed.
    #[error("the procedure is too large to compile")]
    TooLarge,
    /// The IR was malformed.
    #[error("the register allocator failed: {0}")]
    Registers(RegAllocError),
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
    machine: MachineEnv,
    allocator: Ctx,
}

impl Module {
    /// Starts code that will be put at `base`, which is aligned to a granule.
    pub fn new(base: VirtAddr, routines: &Routines<VirtAddr>) -> Self {
        let mut assembler = Assembler::new(base, routines.is_shared);
        Self {
            base,
            routines: routines.map(|address| assembler.label_at(address)),
            assembler,
            machine: machine(),
            allocator: Ctx::default(),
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

    /// Adds a clause. Arguments that do not fit go on to whatever is added next. The work takes
    /// no more than about `room` bytes.
    pub fn clause(
        &mut self,
        entry: Entry,
        label: Label,
        function: &Function,
        room: usize,
    ) -> Result<(), CodegenError> {
        if function.size().max(function.variable_count as usize)
            > SIZE_LIMIT.min(room / INSTRUCTION_COST)
        {
            return Err(CodegenError::TooLarge);
        }
        let graph = Graph::new(function);
        let options = RegallocOptions {
            validate_ssa: cfg!(debug_assertions),
            ..RegallocOptions::default()
        };
        let output = regalloc2::run_with_ctx(&graph, &self.machine, &options, &mut self.allocator);
        let output = output.map_err(CodegenError::Registers)?;
        let (assembler, routines) = (&mut self.assembler, &self.routines);
        let mark = assembler.mark();
        for far in [false, true] {
            assembler.rewind(mark);
            assembler.far = far;
            let next_clause = assembler.label();
            adapt(assembler, routines, entry, next_clause);
            assembler.bind(label);
            Emitter::emit(assembler, routines, &graph, output);
            assembler.bind(next_clause);
            if assembler.branches_reach(mark) {
                break;
            }
        }
        Ok(())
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
