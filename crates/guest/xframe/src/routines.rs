//! Constructors, which run before a guest's first call, and destructors, which run when it ends.
//!
//! The call or the ending waits meanwhile. Each routine returns to [`Stub::NextRoutine`], which
//! starts the next one, or else lets the guest go on with what was waiting.

use alloc::vec::Vec;

use xukut_formats::relocatable::{Image, PlacedSection};
use xukut_guest::ir::Register;
use xukut_guest::{Access, Action, Cause, GuestAddr, LoadError, Machine};
use xukut_x86::registers::{GENERAL_COUNT, RSP, xmm};

use crate::frames::RED_ZONE;
use crate::load::malformed;
use crate::platform::Platform;
use crate::stubs::{Stub, Stubs};

/// That of a routine that was given no priority. Lower numbers are constructed first.
const LAST_PRIORITY: u32 = 65535;
/// A constructor is given what `main` is.
const MAIN_ARGUMENTS: u64 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Construct,
    Destroy,
}

/// A section that lists routines.
struct List<'a> {
    purpose: Purpose,
    /// Lists are taken in the order of these. Microsoft's sections go by their names.
    rank: (Option<u32>, &'a str),
    is_backwards: bool,
}

impl<'a> List<'a> {
    fn of(section: &'a PlacedSection) -> Option<Self> {
        let name = section.name.strip_prefix('.')?;
        let (stem, number) = name.split_once('.').unwrap_or((name, ""));
        let number = number.parse::<u32>().ok();
        let priority = Some(number.unwrap_or(LAST_PRIORITY));
        let inverted = Some(LAST_PRIORITY.saturating_sub(number.unwrap_or(0)));
        let (purpose, rank, is_backwards) = match stem {
            "preinit_array" => (Purpose::Construct, (None, ""), false),
            "init_array" => (Purpose::Construct, (priority, ""), false),
            "fini_array" => (Purpose::Destroy, (priority, ""), false),
            "ctors" => (Purpose::Construct, (inverted, ""), true),
            "dtors" => (Purpose::Destroy, (inverted, ""), true),
            _ if name.starts_with("CRT$XI") => (Purpose::Construct, (None, name), false),
            _ if name.starts_with("CRT$XC") => (Purpose::Construct, (priority, name), false),
            _ if name.starts_with("CRT$XT") => (Purpose::Destroy, (priority, name), false),
            _ => return None,
        };
        Some(Self {
            purpose,
            rank,
            is_backwards,
        })
    }
}

/// What waits while routines run.
struct Waiting {
    purpose: Purpose,
    /// Those that may hold its arguments or its result.
    registers: Vec<(Register, u64)>,
    action: Action,
}

#[derive(Default)]
pub struct Routines {
    /// Those that have not run yet. The last of each runs first.
    constructors: Vec<GuestAddr>,
    destructors: Vec<GuestAddr>,
    /// The addresses of [`Stub::NextRoutine`] and of [`Stub::AfterMain`], if there are any routines.
    stubs: [GuestAddr; 2],
    waiting: Option<Waiting>,
}

impl Routines {
    pub fn find(
        images: &[&Image],
        platform: Platform,
        stubs: &mut Stubs,
    ) -> Result<Self, LoadError> {
        let mut lists = Vec::new();
        for image in images {
            let found = image
                .sections
                .iter()
                .filter_map(|it| Some((List::of(it)?, image.bytes_of(it))));
            lists.extend(found);
        }
        lists.sort_by_key(|(list, _)| list.rank);
        let mut routines = Self::default();
        for (list, bytes) in lists {
            let mut addresses = pointers(bytes, platform);
            if list.is_backwards {
                addresses.reverse();
            }
            routines.queue(list.purpose).extend(addresses);
        }
        routines.constructors.reverse();
        if routines.has_constructors() || !routines.destructors.is_empty() {
            let mut add = |stub| {
                stubs
                    .add(stub)
                    .ok_or_else(|| malformed("there are too many imports"))
            };
            routines.stubs = [add(Stub::NextRoutine)?, add(Stub::AfterMain)?];
        }
        Ok(routines)
    }

    fn queue(&mut self, purpose: Purpose) -> &mut Vec<GuestAddr> {
        match purpose {
            Purpose::Construct => &mut self.constructors,
            Purpose::Destroy => &mut self.destructors,
        }
    }

    pub fn has_constructors(&self) -> bool {
        !self.constructors.is_empty()
    }

    /// Where `main` must return to, if there is anything to do after it.
    pub fn after_main(&self) -> Option<GuestAddr> {
        (!self.destructors.is_empty()).then_some(self.stubs[1])
    }

    /// Gives where to run from, so that any constructors come before a call that is ready to start.
    #[inline]
    pub fn construct(&mut self, machine: &mut Machine, start: GuestAddr) -> GuestAddr {
        if !self.has_constructors() {
            return start;
        }
        self.wait(machine, Purpose::Construct, Action::Continue(start))
    }

    /// Puts any destructors before the guest's ending.
    pub fn destroy(&mut self, machine: &mut Machine, ending: Action) -> Action {
        if self.destructors.is_empty() {
            return ending;
        }
        Action::Continue(self.wait(machine, Purpose::Destroy, ending))
    }

    fn wait(&mut self, machine: &mut Machine, purpose: Purpose, action: Action) -> GuestAddr {
        let registers = (0..GENERAL_COUNT).map(Register).chain((0..8).flat_map(xmm));
        self.waiting = Some(Waiting {
            purpose,
            registers: registers.map(|it| (it, machine.get(it))).collect(),
            action,
        });
        self.stubs[0]
    }

    /// Carries out [`Stub::NextRoutine`].
    pub fn next(&mut self, machine: &mut Machine, platform: Platform) -> Result<Action, Cause> {
        let waiting = self.waiting.take();
        let waiting = waiting.ok_or(Cause::Wild(Access::Execute, self.stubs[0]))?;
        for &(register, bits) in &waiting.registers {
            machine.set(register, bits);
        }
        let Some(routine) = self.queue(waiting.purpose).pop() else {
            return Ok(waiting.action);
        };
        self.waiting = Some(waiting);
        let old_stack = GuestAddr(machine.get(RSP));
        machine.set(RSP, old_stack.0.wrapping_sub(RED_ZONE) & !15);
        // The collector of frames must see what the registers held.
        for number in 0..GENERAL_COUNT {
            let word = machine.get(Register(number));
            platform.push(machine, word)?;
        }
        // x86 has its arguments on the stack. One more slot keeps that aligned.
        platform.push(machine, 0)?;
        for slot in (1..=MAIN_ARGUMENTS).rev() {
            let argument = platform.load(machine, old_stack, slot)?;
            platform.push(machine, argument.0)?;
        }
        platform.push(machine, self.stubs[0].0)?;
        Ok(Action::Continue(routine))
    }
}

/// Zeros and minus ones only mark the ends of a list.
fn pointers(bytes: &[u8], platform: Platform) -> Vec<GuestAddr> {
    let word = |bytes: &[u8]| {
        bytes
            .iter()
            .rfold(0, |word, &byte| word << 8 | u64::from(byte))
    };
    let words = bytes.chunks_exact(platform.slot() as usize).map(word);
    let is_routine = |word: &u64| ![0, platform.word.mask()].contains(word);
    words.filter(is_routine).map(GuestAddr).collect()
}
