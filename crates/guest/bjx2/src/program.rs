//! A program's images in a machine, running as a user of its platform.

use alloc::format;
use alloc::vec::Vec;

use xukut_formats::signature::Signature;
use xukut_guest::c_library::{Ending, Function};
use xukut_guest::ir::Builder;
use xukut_guest::{
    Action, Architecture, Call, Cause, DataModel, Datum, Entry, FrontEnd, GuestAddr, Host, Import,
    Invocation, Machine, RETURN_ADDRESS, Sharing, Symbols, Task,
};

use crate::abi::{self, Frame};
use crate::devices::Devices;
use crate::lift::{self, Mode, Service};
use crate::registers::{ADDRESS_MASK, BUS, DATA, LR};
use crate::tasks::Tasks;
use crate::testkern::TestKern;

/// An imported function's address is its index among these, which are never mapped.
const STUBS: GuestAddr = GuestAddr(0x7FFF_F100);
const STUB_SPACING: u64 = 2;
pub const STUB_LIMIT: usize = 1024;

/// A function that the guest calls, and that is not in any of its images.
#[derive(Clone, Copy)]
pub enum Stub {
    Import(usize),
    Library(Function),
}

pub fn stub_address(index: usize) -> GuestAddr {
    STUBS + STUB_SPACING * index as u64
}

pub struct Program {
    pub model: DataModel,
    pub symbols: Symbols,
    pub entry: Option<GuestAddr>,
    pub imports: Vec<Import>,
    pub stubs: Vec<Stub>,
    pub stack_top: GuestAddr,
    pub tasks: Tasks,
    pub system: TestKern,
    pub devices: Devices,
}

impl Program {
    fn stub(&self, address: GuestAddr) -> Option<Stub> {
        self.stubs
            .get((address.0.checked_sub(STUBS.0)? / STUB_SPACING) as usize)
            .copied()
    }

    /// `resume` waits in a register, which the engine keeps through any call that the import makes.
    /// `again` is where the call is made from.
    fn call(
        &self,
        stub: Stub,
        again: GuestAddr,
        resume: GuestAddr,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<Action, Cause> {
        match stub {
            Stub::Import(index) => {
                let signature = &self.imports[index].signature;
                machine.set(DATA, resume.0);
                let arguments = Frame::new(machine, Some(signature))
                    .arguments(machine, self.model, signature)?;
                Ok(Action::Import(index, arguments))
            }
            Stub::Library(function) => {
                let mut frame = Frame::new(machine, None);
                match function.call(machine, host, self.model, &mut |machine, shape| {
                    frame.argument(machine, shape)
                })? {
                    Ending::Exit(status) => Ok(Action::Exit(status)),
                    Ending::Again => Ok(Action::Continue(again)),
                    Ending::Result(shape, result) => frame
                        .give(machine, shape, &result)
                        .and(Ok(Action::Continue(resume))),
                }
            }
        }
    }

    /// Function 0 is TestKern's. Any other may be served by an import.
    fn system_call(
        &mut self,
        next: GuestAddr,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<Action, Cause> {
        let number = machine.get(DATA) & 0xFFF;
        let again = GuestAddr(machine.get(BUS));
        if number == 0 {
            if TestKern::reads_input(machine) && !self.devices.await_input(host) {
                return Ok(Action::Continue(again));
            }
            return Ok(self
                .system
                .serve(machine, host, &mut self.devices)?
                .map_or(Action::Continue(next), Action::Exit));
        }
        let name = format!("__syscall_{number}");
        let index = self.imports.iter().position(|import| import.name == name);
        let index = index.ok_or_else(|| {
            Cause::Platform(format!(
                "system call {number} has no import `{name}` to serve it"
            ))
        })?;
        self.call(Stub::Import(index), again, next, machine, host)
    }
}

impl FrontEnd for Program {
    fn architecture(&self) -> Architecture {
        crate::architecture(self.model)
    }

    fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    fn entry(&self) -> Option<Entry> {
        let main = || self.symbols.named("main").map(|main| main.address);
        self.entry.or_else(main).map(|address| Entry { address })
    }

    fn lift(&mut self, address: GuestAddr, machine: &mut Machine, block: &Builder) {
        if self.stub(address).is_none() {
            return lift::lift(address, machine, block, Mode::User);
        }
        block.instruction(address, 1);
        block.service(Service::Stub.number(), address);
    }

    fn begin_call(&mut self, machine: &mut Machine, call: &Call<'_>) -> Result<GuestAddr, Cause> {
        abi::begin_call(machine, self.model, call, self.stack_top)?;
        self.tasks.enter(machine, call.task);
        machine.set(LR, RETURN_ADDRESS.0);
        Ok(GuestAddr(call.function.0 & ADDRESS_MASK & !1))
    }

    fn end_call(
        &mut self,
        machine: &mut Machine,
        _: GuestAddr,
        signature: &Signature,
    ) -> Result<Datum, Cause> {
        abi::end_call(machine, self.model, signature)
    }

    fn serve(
        &mut self,
        number: u32,
        next: GuestAddr,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<Action, Cause> {
        match (Service::numbered(number), self.stub(next)) {
            (Service::Stub, Some(stub)) => self.call(
                stub,
                next,
                GuestAddr(machine.get(LR) & ADDRESS_MASK & !1),
                machine,
                host,
            ),
            (Service::SystemCall, _) => self.system_call(next, machine, host),
            (service, _) => Ok(self.devices.serve(service, next, machine, host)),
        }
    }

    fn end_import(
        &mut self,
        machine: &mut Machine,
        signature: &Signature,
        result: &Datum,
    ) -> Result<GuestAddr, Cause> {
        Frame::new(machine, None).give(machine, self.model.shape(&signature.result), result)?;
        Ok(GuestAddr(machine.get(DATA)))
    }

    fn start(
        &mut self,
        invocation: &Invocation,
        machine: &mut Machine,
        _: &mut dyn Host,
    ) -> Result<(), Cause> {
        let arguments: Vec<_> = invocation.arguments.iter().map(|word| &**word).collect();
        self.tasks.set_command_line(machine, &arguments)
    }

    fn flush(&mut self, _: &mut Machine, host: &mut dyn Host) -> Result<(), Cause> {
        self.system.flush(host)
    }

    fn new_task(
        &mut self,
        machine: &mut Machine,
        parent: Task,
        sharing: Sharing,
    ) -> Result<Task, Cause> {
        self.tasks.add(machine, parent, sharing)
    }

    fn locate(&self, task: Task, address: GuestAddr) -> GuestAddr {
        self.tasks.locate(task, address)
    }
}
