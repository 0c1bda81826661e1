//! Gives a draft's virtual registers real ones and writes its instructions, in one pass.
//!
//! A pinned register always holds what the guest's register was last set to. A value that is on
//! its way there is made there, and the old value moves to a spare register if it is still needed.

use alloc::vec::Vec;
use core::mem::offset_of;

use super::a64::{self, Class, Host};
use super::assembly::{Assembly, Label, Referent};
use super::draft::{BODY, Draft, Instruction, Kind, Time, Virtual};
use super::exits::Exit;
use super::homes::Homes;
use super::routines::Routines;
use crate::backend::{CodeAddr, SPILL_SLOTS, State};
use crate::ir::{Transfer, Type};

/// Where each of an instruction's sources goes in its word.
const SOURCE_FIELDS: [u32; 4] = [a64::RN, a64::RM, a64::RA, 0];

/// Where a virtual register's value is.
#[derive(Clone, Copy, Default)]
struct Place {
    host: Option<Host>,
    slot: Option<u16>,
}

/// What to restore at the end of a conditional part.
#[derive(Clone, Copy)]
enum Change {
    Holder(Host, Virtual),
    Place(Virtual, Option<Host>),
}

/// A conditional part that has not ended.
struct Open {
    branch: Label,
    /// Where it starts, if it is out of line.
    aside: Option<Label>,
    goes_on: bool,
    changes: usize,
}

/// Room that is kept from one draft to the next.
#[derive(Default)]
pub struct Allocation {
    places: Vec<Place>,
    changes: Vec<Change>,
    open: Vec<Open>,
}

struct Allocator<'a> {
    draft: &'a Draft,
    homes: &'a Homes,
    routines: &'a Routines,
    code: &'a mut Assembly,
    room: &'a mut Allocation,
    holders: [Virtual; Host::COUNT],
    now: Time,
    /// The registers that the present instruction names.
    locked: u64,
    slots: u16,
    head: Label,
    shortcut: Option<Label>,
    /// The last instruction, if it is a load or store that may take in the next.
    access: Option<Label>,
}

impl Allocation {
    /// `None` if the draft needs more registers or spill slots than there are.
    pub fn assemble(
        &mut self,
        draft: &Draft,
        homes: &Homes,
        routines: &Routines,
        code: &mut Assembly,
    ) -> Option<()> {
        self.places.clear();
        self.places.resize(draft.virtuals.len(), Place::default());
        self.places[Virtual::ZERO.index()].host = Some(Host::ZERO);
        self.changes.clear();
        self.open.clear();
        let mut allocator = Allocator {
            draft,
            homes,
            routines,
            head: code.here(),
            code,
            room: self,
            holders: [Virtual::NONE; _],
            now: 0,
            locked: 0,
            slots: 0,
            shortcut: None,
            access: None,
        };
        for (start, instructions) in [(1, &draft.preamble), (BODY, &draft.body)] {
            allocator.head = allocator.code.here();
            for (now, instruction) in (start..).zip(instructions) {
                (allocator.now, allocator.locked) = (now, 0);
                allocator.instruction(instruction)?;
            }
        }
        Some(())
    }
}

impl Allocator<'_> {
    fn end_of(&self, value: Virtual) -> Time {
        match value {
            Virtual::NONE => 0,
            _ => self.draft.virtuals[value.index()].end,
        }
    }

    #[inline]
    fn set_holder(&mut self, host: Host, value: Virtual) {
        let old = core::mem::replace(&mut self.holders[host.index()], value);
        if !self.room.open.is_empty() {
            self.room.changes.push(Change::Holder(host, old));
        }
    }

    #[inline]
    fn set_place(&mut self, value: Virtual, host: Option<Host>) {
        let old = core::mem::replace(&mut self.room.places[value.index()].host, host);
        if !self.room.open.is_empty() {
            self.room.changes.push(Change::Place(value, old));
        }
    }

    #[inline]
    fn bind(&mut self, value: Virtual, host: Host) {
        self.set_holder(host, value);
        self.set_place(value, Some(host));
    }

    fn access_slot(&mut self, direction: u32, host: Host, slot: u16) {
        let offset = offset_of!(State, spills) + 8 * usize::from(slot);
        let access = a64::access(host.class(), Type::I64) | direction;
        self.code.push(a64::in_state(access, offset) | host.field());
    }

    /// A spare register that is not locked, and holds nothing that is needed after now.
    #[inline]
    fn spare(&mut self, class: Class) -> Option<Host> {
        let candidates = self.homes.spare(class) & !self.locked;
        let free =
            hosts(candidates).find(|host| self.end_of(self.holders[host.index()]) < self.now);
        free.or_else(|| self.spill(candidates))
    }

    /// What the preamble made stays where it is, since the next round looks for it there.
    #[cold]
    fn spill(&mut self, candidates: u64) -> Option<Host> {
        let lifetime = |host: &Host| self.draft.virtuals[self.holders[host.index()].index()];
        let movable = hosts(candidates).filter(|host| lifetime(host).start >= BODY);
        let host = movable.max_by_key(|host| lifetime(host).end)?;
        let value = self.holders[host.index()];
        let slot = *self.room.places[value.index()].slot.get_or_insert_with(|| {
            self.slots += 1;
            self.slots - 1
        });
        (usize::from(slot) < SPILL_SLOTS).then_some(())?;
        self.access_slot(0, host, slot);
        self.set_place(value, None);
        self.set_holder(host, Virtual::NONE);
        Some(host)
    }

    /// The register that has `value`, which is then locked.
    #[inline]
    fn source(&mut self, value: Virtual) -> Option<Host> {
        let place = self.room.places[value.index()];
        let host = match place.host {
            Some(host) => host,
            None => {
                let host = self.spare(self.draft.virtuals[value.index()].class)?;
                self.access_slot(a64::LOAD, host, place.slot?);
                self.bind(value, host);
                host
            }
        };
        self.locked |= host.bit();
        Some(host)
    }

    /// Makes sure that what a pinned register holds is elsewhere too, if it is needed after `time`.
    #[inline]
    fn vacate(&mut self, host: Host, time: Time) -> Option<()> {
        let value = self.holders[host.index()];
        if value.0 > Virtual::ZERO.0
            && self.end_of(value) > time
            && self.room.places[value.index()].host == Some(host)
        {
            self.set_holder(host, Virtual::NONE);
            let twin = self.holders.iter().position(|&held| held == value);
            let other = match twin {
                Some(index) => Host(index as u8),
                None => {
                    let other = self.spare(host.class())?;
                    self.code.push(a64::copy(other, host));
                    self.set_holder(other, value);
                    other
                }
            };
            self.set_place(value, Some(other));
        }
        Some(())
    }

    /// A register for `value`. It may be that of a source, among `reusable`, which ends here.
    #[inline]
    fn result(&mut self, value: Virtual, reusable: u64) -> Option<Host> {
        let lifetime = self.draft.virtuals[value.index()];
        let host = match lifetime.hint {
            Some(host) if self.locked & !reusable & host.bit() == 0 => {
                self.vacate(host, self.now)?;
                host
            }
            _ => {
                let mut sources = hosts(reusable & self.homes.spare(lifetime.class));
                let ending =
                    sources.find(|host| self.end_of(self.holders[host.index()]) <= self.now);
                ending.or_else(|| self.spare(lifetime.class))?
            }
        };
        self.bind(value, host);
        self.locked |= host.bit();
        Some(host)
    }

    /// The instruction's word with its registers filled in.
    #[inline]
    fn fill(&mut self, instruction: &Instruction) -> Option<u32> {
        let (mut word, [first, second]) = (instruction.word, instruction.results);
        for (&value, field) in instruction.sources.iter().zip(SOURCE_FIELDS) {
            if value != Virtual::NONE {
                word |= self.source(value)?.field() << field;
            }
        }
        if first == Virtual::NONE {
            return Some(word);
        }
        if instruction.sources[3] != Virtual::NONE {
            let original = self.source(instruction.sources[3])?;
            let host = self.result(first, original.bit())?;
            if host != original {
                self.code.push(a64::copy(host, original));
            }
            return Some(word & !31 | host.field());
        }
        let sources = self.locked;
        let host = self.result(first, sources)?;
        if second != Virtual::NONE {
            word |= self.result(second, sources & !host.bit())?.field() << a64::RA;
        }
        Some(word | host.field())
    }

    #[inline]
    fn instruction(&mut self, instruction: &Instruction) -> Option<()> {
        match instruction.kind {
            Kind::Plain
                if instruction.results[0] != Virtual::NONE
                    && self.end_of(instruction.results[0]) == 0 => {}
            Kind::Plain => {
                let (before, word) = (self.code.here(), self.fill(instruction)?);
                let access = self
                    .access
                    .take()
                    .filter(|&access| access.next() == before && before == self.code.here());
                match access.and_then(|access| {
                    Some((access, a64::with_writeback(*self.code.word(access), word)?))
                }) {
                    Some((access, merged)) => *self.code.word(access) = merged,
                    None => self.code.push(word),
                }
            }
            Kind::Helper => self.code.push(instruction.word),
            Kind::Constant => {
                let host = self.result(instruction.results[0], 0)?;
                self.constant(host, self.draft.constants[instruction.word as usize]);
            }
            Kind::Access(index) => {
                let word = self.fill(instruction)?;
                let (here, access) = (self.code.here(), self.draft.accesses[usize::from(index)]);
                self.code.accesses[usize::from(self.code.is_cold)].push((here, access));
                self.code.push(word);
                self.access = Some(here);
            }
            Kind::Get(host) => {
                self.vacate(host, self.now)?;
                self.bind(instruction.results[0], host);
            }
            Kind::Set(host) => self.set(host, instruction.sources[0])?,
            Kind::Aside | Kind::Optional => self.open(instruction)?,
            Kind::End => self.close()?,
            Kind::Flags => (self.shortcut, self.access) = (Some(self.code.here()), None),
            Kind::Exit(index) => self.exit(index, a64::BL, self.routines.leave),
            Kind::Miss(index, transfer) => self.miss(index, transfer, instruction.sources[0])?,
            Kind::Repeat => match self.bare_branch(self.code.here()) {
                Some(_) => self.room.open.last_mut()?.aside = Some(self.head),
                None => self.code.push_referring(a64::B, Referent::Label(self.head)),
            },
        }
        Some(())
    }

    fn constant(&mut self, host: Host, bits: u64) {
        match (host.class(), a64::long_constant(bits)) {
            (Class::General, Some(words)) => words
                .into_iter()
                .for_each(|word| self.code.push(word | host.field())),
            (Class::General, None) => self
                .code
                .push_literal_load(a64::LDR_LITERAL | host.field(), bits),
            (Class::Vector, _) => self
                .code
                .push_literal_load(a64::LDR_LITERAL | a64::VECTOR | host.field(), bits),
        }
    }

    #[inline]
    fn set(&mut self, host: Host, value: Virtual) -> Option<()> {
        if self.holders[host.index()] != value {
            let from = self.source(value)?;
            self.vacate(host, self.now)?;
            self.code.push(a64::copy(host, from));
            self.set_holder(host, value);
        }
        Some(())
    }

    fn open(&mut self, instruction: &Instruction) -> Option<()> {
        let goes_on = instruction.kind == Kind::Optional;
        let is_rare = !goes_on || self.prepare_optional()?;
        let word = self.fill(instruction)?;
        let (branch, moves_out) = (self.code.here(), is_rare && !self.code.is_cold);
        self.code.push(if moves_out {
            word
        } else {
            a64::opposite_branch(word)
        });
        self.code.is_cold |= moves_out;
        self.room.open.push(Open {
            branch,
            aside: moves_out.then(|| self.code.here()),
            goes_on,
            changes: self.room.changes.len(),
        });
        Some(())
    }

    /// A value that outlasts the optional part that starts here must be in one place either way.
    /// Says whether the part calls a helper.
    fn prepare_optional(&mut self) -> Option<bool> {
        let mut has_helper = false;
        let (mut depth, mut set, mut time) = (0, 0, self.now);
        for instruction in &self.draft.body[(self.now - BODY) as usize..] {
            match instruction.kind {
                Kind::Aside | Kind::Optional => depth += 1,
                Kind::End if depth == 1 => break,
                Kind::End => depth -= 1,
                Kind::Helper => has_helper = true,
                Kind::Get(host) | Kind::Set(host) => set |= host.bit(),
                _ => {}
            }
            time += 1;
        }
        for host in hosts(set) {
            self.vacate(host, time)?;
            // Otherwise it might be taken as the twin of another.
            if self.end_of(self.holders[host.index()]) > time {
                self.set_holder(host, Virtual::NONE);
            }
        }
        Some(has_helper)
    }

    /// Puts every value back where it was at the branch.
    fn close(&mut self) -> Option<()> {
        let open = self.room.open.pop()?;
        let mut overwritten = 0;
        for change in self.room.changes.drain(open.changes..).rev() {
            match change {
                Change::Holder(host, value) => {
                    self.holders[host.index()] = value;
                    overwritten |= host.bit();
                }
                Change::Place(value, host) => self.room.places[value.index()].host = host,
            }
        }
        for host in hosts(overwritten).filter(|_| open.goes_on) {
            let value = self.holders[host.index()];
            let is_spare = self.homes.spare(host.class()) & host.bit() != 0;
            match self.room.places[value.index()].slot {
                Some(slot) if is_spare && self.end_of(value) > self.now => {
                    self.access_slot(a64::LOAD, host, slot)
                }
                _ if is_spare => {}
                _ => self.set_holder(host, Virtual::NONE),
            }
        }
        if open.goes_on && open.aside.is_some() {
            self.code
                .push_referring(a64::B, Referent::Label(open.branch.next()));
        }
        let target = open.aside.unwrap_or(self.code.here());
        self.code.refer(open.branch, Referent::Label(target));
        self.code.is_cold &= open.aside.is_none();
        self.access = None;
        Some(())
    }

    /// The branch that leads straight to `label`, if there is one.
    fn bare_branch(&self, label: Label) -> Option<Label> {
        let open = self.room.open.last()?;
        (open.aside == Some(label) && !open.goes_on).then_some(open.branch)
    }

    fn exit(&mut self, index: u16, word: u32, routine: CodeAddr) {
        let (tail, (from, to)) = (
            self.code.here(),
            self.draft.exits[usize::from(index)].clone(),
        );
        let shortcut = self.shortcut.take().unwrap_or(tail);
        let exit = Exit {
            from,
            to,
            branch: self.bare_branch(shortcut),
            shortcut,
            tail,
        };
        self.code.exits[usize::from(self.code.is_cold)].push(exit);
        self.code.push_referring(word, Referent::Routine(routine));
    }

    /// The routine is told its caller in the link register. Only a guest's call does that by `bl`,
    /// so that the processor's stack of return addresses stays in step with the guest's.
    fn miss(&mut self, index: u16, transfer: Transfer, target: Virtual) -> Option<()> {
        let target = self.source(target)?;
        if target != Host::TARGET {
            self.code.push(a64::copy(Host::TARGET, target));
        }
        let (word, routine) = match transfer {
            Transfer::Call(_) => (a64::BL, self.routines.search_and_jump),
            Transfer::Jump => (a64::B, self.routines.search_and_jump),
            Transfer::Return => (a64::B, self.routines.search_and_return),
        };
        if word == a64::B {
            self.code
                .push(a64::aimed(a64::ADR | Host::LINK.field(), 8)?);
        }
        self.exit(index, word, routine);
        Some(())
    }
}

fn hosts(mut mask: u64) -> impl Iterator<Item = Host> {
    core::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| Host(mask.trailing_zeros() as u8))?;
        mask &= mask - 1;
        Some(lowest)
    })
}
