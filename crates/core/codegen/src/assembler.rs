//! A buffer of instructions for a known address, with labels.

use alloc::boxed::Box;
use alloc::vec::Vec;

use xukut_abi::gate::Gate;
use xukut_abi::layout::GRANULE;
use xukut_abi::register::{TMP0, TMP1};
use xukut_abi::{ObjectReg, Value, VirtAddr};

use crate::emit::operand::Operand;
use crate::encode::{self, Access, When, X};
use crate::note::{Event, Note, SiteId};
use crate::tidy::Recent;

const PAGE: usize = 4096;

/// A place in a module's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(u32);

#[derive(Clone, Copy)]
pub enum Fixup {
    Jump {
        link: bool,
    },
    Branch(When),
    /// `adrp`, then `add`.
    Address(X),
}

#[derive(Clone, Copy)]
enum Binding {
    Unbound,
    At(VirtAddr),
    /// Wherever this other label is.
    Alias(Label),
}

/// How long the buffer's parts were at some point.
#[derive(Clone, Copy)]
pub struct Mark {
    words: usize,
    fixups: usize,
    notes: usize,
}

type Rare = Box<dyn FnOnce(&mut Assembler)>;

pub struct Assembler {
    base: VirtAddr,
    pub words: Vec<u32>,
    pub notes: Vec<Note>,
    labels: Vec<Binding>,
    pub fixups: Vec<(usize, Label, Fixup)>,
    rare: Vec<(Label, Rare)>,
    /// Whether a conditional branch is made as one over a jump, which reaches further.
    pub far: bool,
    /// Whether several cores will share the heap.
    pub is_shared: bool,
    /// The index of the instruction that the latest label is at.
    pub fence: usize,
    pub recent: Recent,
    /// The end of the latest check of an index, and the index, which that has left in `tmp1`.
    pub checked_index: Option<(VirtAddr, Operand)>,
}

impl Assembler {
    pub fn new(base: VirtAddr, is_shared: bool) -> Self {
        Self {
            base,
            words: Vec::new(),
            notes: Vec::new(),
            labels: Vec::new(),
            fixups: Vec::new(),
            rare: Vec::new(),
            far: false,
            is_shared,
            fence: 0,
            recent: Recent::default(),
            checked_index: None,
        }
    }

    pub fn here(&self) -> VirtAddr {
        self.base + 4 * self.words.len()
    }

    pub fn emit(&mut self, word: u32) {
        self.words.push(word);
    }

    pub fn align(&mut self, alignment: usize) {
        while self.here().align_down(alignment) != self.here() {
            self.emit(encode::BRK);
        }
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(Binding::Unbound);
        Label(self.labels.len() as u32 - 1)
    }

    pub fn label_at(&mut self, address: VirtAddr) -> Label {
        self.labels.push(Binding::At(address));
        Label(self.labels.len() as u32 - 1)
    }

    pub fn label_here(&mut self) -> Label {
        let label = self.label();
        self.bind(label);
        label
    }

    pub fn bind(&mut self, label: Label) {
        self.labels[label.0 as usize] = Binding::At(self.here());
        (self.fence, self.checked_index) = (self.words.len(), None);
    }

    /// Makes `label` stand for `other`, which must not stand for it.
    pub fn alias(&mut self, label: Label, other: Label) {
        self.labels[label.0 as usize] = Binding::Alias(other);
    }

    pub fn resolve_alias(&self, mut label: Label) -> Label {
        while let Binding::Alias(other) = self.labels[label.0 as usize] {
            label = other;
        }
        label
    }

    pub fn address(&self, label: Label) -> Option<VirtAddr> {
        match self.labels[self.resolve_alias(label).0 as usize] {
            Binding::At(address) => Some(address),
            _ => None,
        }
    }

    /// The label of code that is put off until [`Self::emit_rare`].
    pub fn rarely(&mut self, emit: impl FnOnce(&mut Self) + 'static) -> Label {
        let label = self.label();
        self.rare.push((label, Box::new(emit)));
        label
    }

    pub fn emit_rare(&mut self) {
        while !self.rare.is_empty() {
            for (label, emit) in core::mem::take(&mut self.rare) {
                self.bind(label);
                emit(self);
            }
        }
    }

    /// Adds code that stands alone, and gives its address.
    pub fn routine<T>(&mut self, emit: impl FnOnce(&mut Self) -> T) -> (VirtAddr, T) {
        self.align(GRANULE);
        let (start, result) = (self.here(), emit(self));
        self.emit_rare();
        (start, result)
    }

    pub fn load_nearby(&mut self, register: X, address: VirtAddr) {
        let distance = address.0.wrapping_sub(self.here().0) as i64;
        self.emit(encode::adr(register, distance).expect("the routines are small"));
    }

    fn refer(&mut self, label: Label, fixup: Fixup) {
        self.fixups.push((self.words.len(), label, fixup));
        self.emit(encode::NOP);
    }

    pub fn jump(&mut self, label: Label) {
        self.refer(label, Fixup::Jump { link: false });
    }

    pub fn jump_or_call(&mut self, label: Label, link: bool) {
        self.refer(label, Fixup::Jump { link });
    }

    pub fn branch(&mut self, when: When, label: Label) {
        if self.far {
            self.words.extend(encode::branch(!when, 8));
            self.jump(label);
        } else {
            self.refer(label, Fixup::Branch(when));
        }
    }

    /// Puts the address of `label` in a number register.
    pub fn load_address(&mut self, register: X, label: Label) {
        self.refer(label, Fixup::Address(register));
        self.emit(encode::NOP);
    }

    pub fn load_immediate(&mut self, register: impl Into<X>, value: u64) {
        self.words.extend(encode::load_immediate(register, value));
    }

    /// Puts the page of a permanent block's word in `register`, and gives the offset in the page.
    pub fn load_page(&mut self, register: X, address: VirtAddr) -> i64 {
        let page = encode::adrp(register, pages_between(self.here(), address));
        self.emit(page.expect("permanent blocks lie within 4 GiB of code"));
        (address - address.align_down(PAGE)) as i64
    }

    /// Loads an immediate or a reference to a permanent block. `page` is a scratch number register.
    pub fn load_value_through(&mut self, register: X, value: Value, page: X) {
        if value.is_reference() {
            let offset = self.load_page(page, VirtAddr(value.bits()));
            self.emit(encode::add(register, page, offset));
        } else {
            self.load_immediate(register, value.bits());
        }
    }

    pub fn load_value(&mut self, register: ObjectReg, value: Value) {
        self.load_value_through(register.into(), value, TMP0.into());
    }

    /// Loads or stores the word at any `offset` from `base`. It may overwrite `tmp1`.
    pub fn word(
        &mut self,
        access: Access,
        register: impl Into<X> + Copy,
        base: impl Into<X> + Copy,
        offset: i64,
    ) {
        let instruction = encode::word(access, register, base, offset).unwrap_or_else(|| {
            self.load_immediate(TMP1, offset as u64);
            encode::element(access, 3, register, base, TMP1, false)
        });
        self.emit(instruction);
    }

    /// Moves a stack pointer by any number of bytes, in steps that all leave it aligned.
    pub fn adjust(&mut self, pointer: impl Into<X> + Copy, mut bytes: i64) {
        while bytes != 0 {
            let step = if encode::is_small(bytes) {
                bytes
            } else {
                bytes.clamp(-0xFFF000, 0xFFF000) / 0x1000 * 0x1000
            };
            self.emit(encode::add(pointer, pointer, step));
            bytes -= step;
        }
    }

    pub fn gate(&mut self, gate: Gate) {
        self.emit(encode::svc(gate.number()));
    }

    /// Records what it means for a program to be stopped at the next instruction.
    pub fn note(&mut self, site: Option<SiteId>, event: Event) {
        let address = self.here();
        self.notes.push(Note {
            address,
            site,
            event,
        });
    }

    pub fn trap(&mut self, site: Option<SiteId>, event: Event) {
        self.note(site, event);
        self.emit(encode::BRK);
    }

    pub fn mark(&self) -> Mark {
        Mark {
            words: self.words.len(),
            fixups: self.fixups.len(),
            notes: self.notes.len(),
        }
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.words.truncate(mark.words);
        self.fixups.truncate(mark.fixups);
        self.notes.truncate(mark.notes);
        (self.fence, self.recent) = (mark.words, Recent::default());
    }

    /// Whether every conditional branch since `mark` reaches its label.
    pub fn branches_reach(&self, mark: Mark) -> bool {
        let mut recent = self.fixups[mark.fixups..].iter();
        recent.all(|entry| !matches!(entry.2, Fixup::Branch(_)) || self.resolve(entry).is_some())
    }

    /// Fills in every reference to a label, if all are bound and in reach.
    pub fn link(&mut self) -> Option<()> {
        for entry in core::mem::take(&mut self.fixups) {
            let (first, second) = self.resolve(&entry)?;
            self.words[entry.0] = first;
            if let Some(second) = second {
                self.words[entry.0 + 1] = second;
            }
        }
        Some(())
    }

    fn resolve(
        &self,
        &(index, label, fixup): &(usize, Label, Fixup),
    ) -> Option<(u32, Option<u32>)> {
        let (from, to) = (self.base + 4 * index, self.address(label)?);
        let distance = to.0.wrapping_sub(from.0) as i64;
        Some(match fixup {
            Fixup::Jump { link } => (encode::jump(distance, link)?, None),
            Fixup::Branch(when) => (encode::branch(when, distance)?, None),
            Fixup::Address(register) => (
                encode::adrp(register, pages_between(from, to))?,
                Some(encode::add(
                    register,
                    register,
                    (to - to.align_down(PAGE)) as i64,
                )),
            ),
        })
    }
}

fn pages_between(from: VirtAddr, to: VirtAddr) -> i64 {
    to.align_down(PAGE).0.wrapping_sub(from.align_down(PAGE).0) as i64 / PAGE as i64
}
