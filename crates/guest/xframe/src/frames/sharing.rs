//! The helpers' slow paths. Each puts right what stopped a helper, which then starts again.
//!
//! A continuation shares its chain of CallFrames. None of those changes again: a return to one goes
//! to a copy, whose own caller is then shared in turn. EnvFrames are never copied.

use xukut_guest::{Cause, GuestAddr, Machine};

use super::arena::Arena;
use super::call_frame::{ARGUMENTS, CONTEXT, ENV, LAST_FRAME};
use super::exec_frame::{FUNCTION, MODE, SHARED};
use super::{Class, capture, env_frame, state};
use xukut_x86::registers::{RBP, RSI};

const CLASSES: u32 = Class::COUNT as u32;

/// Why lifted code leaves for [`FrontEnd::serve`](xukut_guest::FrontEnd::serve).
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Service {
    Refill(Class),
    /// An EnvFrame of zeros is to be pushed.
    Locals(Class),
    /// The caller of the running function is to be copied.
    Unshare,
    /// All the environments from the one in rSI on are to be left to the collector.
    Capture,
    /// A continuation's frame is to become one of the class that its `xframe_CallN` will free.
    Refit,
    /// The stub or the thunk at the exit's address is to be carried out.
    Stub,
    /// An instruction of bytecode has met a boxed number.
    Boxed,
}

impl Service {
    const OTHERS: [Self; 5] = [
        Self::Unshare,
        Self::Capture,
        Self::Refit,
        Self::Stub,
        Self::Boxed,
    ];

    pub fn number(self) -> u32 {
        match self {
            Self::Refill(class) => class.number(),
            Self::Locals(class) => CLASSES + class.number(),
            other => {
                2 * CLASSES + Self::OTHERS.iter().take_while(|&&it| it != other).count() as u32
            }
        }
    }

    pub fn from_number(number: u32) -> Option<Self> {
        match (number / CLASSES, number % CLASSES) {
            (0, class) => Class::new(class).map(Self::Refill),
            (1, class) => Class::new(class).map(Self::Locals),
            (_, other) => Self::OTHERS.get(other as usize).copied(),
        }
    }
}

impl Arena {
    pub fn serve(&mut self, machine: &mut Machine, service: Service) -> Result<(), Cause> {
        let [frame, environment] = [RBP, RSI].map(|register| GuestAddr(machine.get(register)));
        match service {
            Service::Refill(class) => self.refill(machine, class),
            Service::Locals(class) => self.push_locals(machine, class),
            Service::Unshare => self.unshare(machine, frame),
            Service::Capture => self.capture(machine, environment),
            Service::Refit => self.refit(machine, frame),
            Service::Stub | Service::Boxed => Ok(()),
        }
    }

    fn capture(&self, machine: &mut Machine, mut environment: GuestAddr) -> Result<(), Cause> {
        while let Some((_, state)) = self
            .in_use(machine, environment)
            .filter(|(_, state)| state & state::CAPTURED == 0)
        {
            self.set_state(machine, environment, state | state::CAPTURED)?;
            environment = self.platform.load(machine, environment, env_frame::NEXT)?;
        }
        Ok(())
    }

    fn copy(
        &mut self,
        machine: &mut Machine,
        frame: GuestAddr,
        class: Class,
        slots: u64,
    ) -> Result<GuestAddr, Cause> {
        let copy = self.allocate(machine, class)?;
        for index in 0..slots {
            let word = self.platform.load(machine, frame, index)?;
            self.platform.store(machine, copy, index, word)?;
        }
        Ok(copy)
    }

    /// Each copy is stored where the guest can reach it before the next is made.
    fn unshare(&mut self, machine: &mut Machine, frame: GuestAddr) -> Result<(), Cause> {
        let platform = self.platform;
        let set_shared = |machine: &mut Machine, context, shared| {
            let mode = platform.load(machine, context, MODE)?.0 & !SHARED;
            platform.store(machine, context, MODE, GuestAddr(mode | shared))
        };
        let (caller, context) = (
            platform.load(machine, frame, LAST_FRAME)?,
            platform.load(machine, frame, CONTEXT)?,
        );
        set_shared(machine, context, 0)?;
        let Some((class, _)) = self.in_use(machine, caller) else {
            return Ok(());
        };
        let caller = self.copy(machine, caller, class, class.slots())?;
        platform.store(machine, frame, LAST_FRAME, caller)?;
        let (context, environment) = (
            platform.load(machine, caller, CONTEXT)?,
            platform.load(machine, caller, ENV)?,
        );
        let context = self.copy(machine, context, Class::SMALLEST, MODE + 1)?;
        platform.store(machine, caller, CONTEXT, context)?;
        set_shared(machine, context, SHARED)?;
        self.capture(machine, environment)
    }

    fn refit(&mut self, machine: &mut Machine, frame: GuestAddr) -> Result<(), Cause> {
        let platform = self.platform;
        let context = platform.load(machine, frame, CONTEXT)?;
        let continuation = platform.load(machine, context, FUNCTION)?;
        let wanted = Class::of_state(
            platform
                .load(machine, continuation, platform.thunk_slot(capture::STATE))?
                .0,
        );
        let own = self
            .in_use(machine, frame)
            .map_or(ARGUMENTS, |(class, _)| class.slots());
        let wanted = wanted
            .ok_or_else(|| Cause::Platform("the continuation has been overwritten".into()))?;
        let copy = self.copy(machine, frame, wanted, own.min(wanted.slots()))?;
        machine.set(RBP, copy.0);
        Ok(())
    }

    /// Does what `xframe_AllocLocals` does, for a class that is too large to clear inline.
    pub fn push_locals(&mut self, machine: &mut Machine, class: Class) -> Result<(), Cause> {
        let (frame, locals) = (GuestAddr(machine.get(RBP)), self.allocate(machine, class)?);
        self.clear(machine, locals, class)?;
        let outer = self.platform.load(machine, frame, ENV)?;
        self.platform
            .store(machine, locals, env_frame::NEXT, outer)?;
        self.platform.store(machine, frame, ENV, locals)
    }
}
