//! Runs a routine as a guest, in the interpreter.

use std::mem::offset_of;

use xukut_formats::signature::Signature;
use xukut_guest::hosted::{TestHost, machine};
use xukut_guest::ir::{Builder, Type};
use xukut_guest::{
    Action, Architecture, Call, Cause, DataModel, Datum, Entry, Event, FrontEnd, Guest, GuestAddr,
    Host, JitMode, Machine, Protection, RETURN_ADDRESS, Symbols,
};
use xukut_x86::registers::{BUSIEST, FIRST_SPARE, FLAGS, RBP, RSP, TYPES};
use xukut_x86::{Options, reset_floating_point, restore_floating_point, save_floating_point};

use crate::state::State;

const STATE: GuestAddr = GuestAddr(0x10_0000);
const STACK: GuestAddr = GuestAddr(0x10_0F00);
const CODE: GuestAddr = GuestAddr(0x20_0000);

/// Has nothing but instructions.
struct Bare(Options<'static>, Symbols);

impl FrontEnd for Bare {
    fn architecture(&self) -> Architecture {
        Architecture {
            registers: &TYPES[..FIRST_SPARE],
            busiest: &BUSIEST,
            stack_pointer: RSP,
            flags: FLAGS,
            masks: &[],
            model: DataModel {
                pointer: 8,
                long: 8,
                long_double: 10,
            },
            has_tags: false,
        }
    }

    fn symbols(&self) -> &Symbols {
        &self.1
    }

    fn entry(&self) -> Option<Entry> {
        None
    }

    fn lift(&mut self, address: GuestAddr, machine: &mut Machine, block: &Builder) {
        xukut_x86::lift(address, &self.0, machine, block);
    }

    fn begin_call(&mut self, _: &mut Machine, call: &Call<'_>) -> Result<GuestAddr, Cause> {
        Ok(call.function)
    }

    fn end_call(&mut self, _: &mut Machine, _: GuestAddr, _: &Signature) -> Result<Datum, Cause> {
        Ok(Datum::Void)
    }

    fn serve(
        &mut self,
        _: u32,
        next: GuestAddr,
        _: &mut Machine,
        _: &mut dyn Host,
    ) -> Result<Action, Cause> {
        Ok(Action::Continue(next))
    }

    fn end_import(
        &mut self,
        _: &mut Machine,
        _: &Signature,
        _: &Datum,
    ) -> Result<GuestAddr, Cause> {
        unreachable!("there are no imports")
    }
}

pub struct Lifted {
    options: Options<'static>,
    code: Vec<u8>,
    /// `None` until the code has run, and after it has faulted.
    guest: Option<Guest>,
}

impl Lifted {
    pub fn new(options: Options<'static>) -> Self {
        Self {
            options,
            code: Vec::new(),
            guest: None,
        }
    }

    pub fn load(&mut self, code: &[u8]) {
        (self.code, self.guest) = (code.into(), None);
    }

    fn start(&self) -> Guest {
        let mut machine = machine();
        machine.map(STATE, 1, Protection::ReadWrite).unwrap();
        machine.map(CODE, 1, Protection::ReadExecute).unwrap();
        machine.initialise(CODE, &self.code).unwrap();
        let front_end = Box::new(Bare(self.options, Symbols::default()));
        let mut guest = Guest::new(front_end, machine, &[], JitMode::Off);
        guest.set_limits(None, Some(10_000));
        guest
    }

    pub fn run(&mut self, state: &State) -> Result<State, Cause> {
        let mut guest = self.guest.take().unwrap_or_else(|| self.start());
        let mut state = state.clone();
        let (plain, floating) = state.bytes().split_at_mut(offset_of!(State, floating));
        let machine = guest.machine();
        machine.write(STATE, plain)?;
        machine.store(STACK, Type::I64, RETURN_ADDRESS.0)?;
        machine.set(RSP, STACK.0);
        machine.set(RBP, STATE.0);
        reset_floating_point(machine);
        restore_floating_point(machine, self.options.x87, (&*floating).try_into().unwrap());
        if let Event::Faulted(fault) = guest.run_from(CODE, &mut TestHost::default()) {
            return Err(fault.cause);
        }
        guest.machine().read(STATE, plain)?;
        floating.copy_from_slice(&save_floating_point(guest.machine(), self.options.x87));
        self.guest = Some(guest);
        Ok(state)
    }
}
