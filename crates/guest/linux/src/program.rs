//! A loaded executable, as the engine sees it.

use alloc::boxed::Box;

use chacha20::rand_core::Rng;
use xukut_formats::signature::Signature;
use xukut_guest::ir::Builder;
use xukut_guest::{
    Access, Action, Architecture, Cause, Datum, Entry, Fault, FrontEnd, GuestAddr, Host,
    Invocation, Machine, RETURN_ADDRESS, Symbols, X87Mode,
};
use xukut_x86::registers::RSP;
use xukut_x86::{Options, SYSCALL, TIMESTAMP};

use crate::calls::Call;
use crate::load::stack::{self, Startup};
use crate::process::Process;
use crate::report::Modules;

pub struct Program {
    pub startup: Startup,
    pub modules: Modules,
    pub x87: X87Mode,
    /// If XFrame code is linked in, this lifts all code, and serves the helpers.
    pub xframe: Option<Box<dyn FrontEnd>>,
    /// It exists from the program's start to its end.
    pub process: Option<Process>,
}

fn not_callable() -> Cause {
    Cause::Platform("a Linux executable can only be run as a whole: use run-guest".into())
}

impl Program {
    fn call<'a>(
        &'a mut self,
        machine: &'a mut Machine,
        host: &'a mut dyn Host,
    ) -> Option<Call<'a>> {
        Some(Call {
            process: self.process.as_mut()?,
            modules: &mut self.modules,
            machine,
            host,
        })
    }
}

impl FrontEnd for Program {
    fn architecture(&self) -> Architecture {
        xukut_xframe::linked::architecture()
    }

    fn symbols(&self) -> &Symbols {
        &self.modules.symbols
    }

    fn entry(&self) -> Option<Entry> {
        let address = self.startup.first_instruction;
        Some(Entry { address })
    }

    fn start(
        &mut self,
        invocation: &Invocation,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<(), Cause> {
        let process = Process::new(&self.startup, invocation, self.x87, host);
        let mut random = [0; 16];
        self.process.insert(process).random.fill_bytes(&mut random);
        let pointer = stack::build(&self.startup, invocation, random, machine)?;
        machine.set(RSP, pointer.0);
        xukut_x86::reset_floating_point(machine);
        Ok(())
    }

    fn lift(&mut self, address: GuestAddr, machine: &mut Machine, block: &Builder) {
        match &mut self.xframe {
            Some(xframe) => xframe.lift(address, machine, block),
            None => xukut_x86::lift(address, &Options::executable(self.x87), machine, block),
        }
    }

    /// [`Self::start`] has set the registers already.
    fn begin_call(
        &mut self,
        _: &mut Machine,
        call: &xukut_guest::Call,
    ) -> Result<GuestAddr, Cause> {
        self.process
            .as_ref()
            .map(|_| call.function)
            .ok_or_else(not_callable)
    }

    /// A process has no caller to return to.
    fn end_call(&mut self, _: &mut Machine, _: GuestAddr, _: &Signature) -> Result<Datum, Cause> {
        Err(Cause::Wild(Access::Execute, RETURN_ADDRESS))
    }

    fn serve(
        &mut self,
        number: u32,
        next: GuestAddr,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<Action, Cause> {
        match (number, &mut self.xframe) {
            (SYSCALL, _) => self
                .call(machine, host)
                .ok_or_else(not_callable)?
                .serve(next),
            (TIMESTAMP, _) => {
                xukut_x86::give_timestamp(machine, host.nanoseconds());
                Ok(Action::Continue(next))
            }
            (_, Some(xframe)) => xframe.serve(number, next, machine, host),
            (_, None) => Err(Cause::Wild(Access::Execute, next)),
        }
    }

    fn end_import(
        &mut self,
        _: &mut Machine,
        _: &Signature,
        _: &Datum,
    ) -> Result<GuestAddr, Cause> {
        Err(not_callable())
    }

    fn describe_fault(&mut self, fault: &mut Fault, machine: &mut Machine, host: &mut dyn Host) {
        if fault.cause == not_callable() || fault.cause == Cause::Interrupted {
            return;
        }
        if let Some(xframe) = &mut self.xframe {
            xframe.describe_fault(fault, machine, host);
        }
        self.modules.describe(fault, machine, host);
    }

    fn flush(&mut self, machine: &mut Machine, host: &mut dyn Host) -> Result<(), Cause> {
        let ended = self.call(machine, host).map_or(Ok(()), Call::end);
        self.process = None;
        ended
    }
}
