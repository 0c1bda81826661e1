//! A loaded object, as the engine sees it.

use alloc::vec::Vec;
use core::ops::Range;

use xukut_formats::relocatable::Container;
use xukut_formats::signature::Signature;
use xukut_guest::c_library::{Ending, Function};
use xukut_guest::ir::{Builder, Type};
use xukut_guest::{
    Action, Architecture, Call, Cause, Datum, Entry, FrontEnd, GuestAddr, Host, Import, Machine,
    MapError, Protection, RETURN_ADDRESS, Shape, Symbol, Symbols,
};

use crate::convention::{self, Places};
use crate::frames::helpers::{Expansion, Helper};
use crate::frames::{Arena, Class, SLOT, call_frame};
use crate::x86::registers::{DIRECTION, FLAGS, RAX, RBP, RDI, RSI, RSP, TYPES};
use crate::x86::{self, Flow};

/// What System V lets a function use below its stack pointer.
const RED_ZONE: u64 = 128;

/// What an address that holds no code stands for.
#[derive(Clone, Copy)]
pub enum Stub {
    Helper(Helper),
    Import(usize),
    Library(Function),
}

/// The first is how the host calls an XFrame function.
pub struct Stubs(Vec<Stub>);

impl Default for Stubs {
    fn default() -> Self {
        Self(Vec::from([Stub::Helper(Helper::Call(None, u64::MAX))]))
    }
}

impl Stubs {
    const START: GuestAddr = GuestAddr(0x10_0000);
    const SPACING: u64 = 16;
    const LIMIT: usize = 1 << 15;

    pub fn add(&mut self, stub: Stub) -> Option<GuestAddr> {
        self.0.push(stub);
        (self.0.len() <= Self::LIMIT)
            .then(|| Self::START + Self::SPACING * (self.0.len() as u64 - 1))
    }

    /// Keeps the addresses from any other use, and names them for reports.
    pub fn reserve(
        &self,
        machine: &mut Machine,
        imports: &[Import],
        symbols: &mut Symbols,
    ) -> Result<(), MapError> {
        for (index, stub) in (0..).zip(&self.0) {
            let name = match *stub {
                Stub::Helper(helper) => alloc::format!("xframe_{}", helper.stem()),
                Stub::Import(index) => imports[index].name.clone(),
                Stub::Library(function) => function.name.into(),
            };
            symbols.add(Symbol {
                name,
                address: Self::START + Self::SPACING * index,
                signature: None,
            });
        }
        machine.map(
            Self::START,
            Self::SPACING * self.0.len() as u64,
            Protection::Read,
        )
    }

    fn at(&self, address: GuestAddr) -> Option<Stub> {
        let offset = address
            .0
            .checked_sub(Self::START.0)
            .filter(|offset| offset.is_multiple_of(Self::SPACING))?;
        self.0.get((offset / Self::SPACING) as usize).copied()
    }
}

/// Why lifted code leaves for [`FrontEnd::serve`].
pub enum Service {
    Refill(Class),
    /// The stub at the exit's address is to be carried out.
    Stub,
}

impl Service {
    pub fn number(self) -> u32 {
        match self {
            Self::Refill(class) => class.number(),
            Self::Stub => u32::MAX,
        }
    }
}

pub struct Program {
    pub container: Container,
    pub symbols: Symbols,
    pub stubs: Stubs,
    pub imports: Vec<Import>,
    /// The entry and the thunk of each XFrame function.
    pub thunks: Vec<(GuestAddr, GuestAddr)>,
    pub arena: Arena,
    pub stack_top: GuestAddr,
}

impl Program {
    fn shapes<'s>(&self, signature: &'s Signature) -> impl Iterator<Item = Shape> + use<'s> {
        let model = convention::model(self.container);
        signature.parameters.iter().map(move |ty| model.shape(ty))
    }

    fn result_shape(&self, signature: &Signature) -> Shape {
        convention::model(self.container).shape(&signature.result)
    }

    fn thunk(&self, function: GuestAddr) -> Option<GuestAddr> {
        self.thunks
            .iter()
            .find(|(entry, _)| *entry == function)
            .map(|(_, thunk)| *thunk)
    }

    fn place_arguments(
        &self,
        mut places: Places,
        call: &Call,
        machine: &mut Machine,
    ) -> Result<(), Cause> {
        let mut arguments = self.shapes(call.signature).zip(call.arguments);
        arguments.try_for_each(|(shape, argument)| places.next(shape)?.write(machine, argument))
    }

    /// Readies RSI and RDI for the host's own `xframe_Call`.
    fn prepare_frame(
        &mut self,
        thunk: GuestAddr,
        call: &Call,
        machine: &mut Machine,
    ) -> Result<(), Cause> {
        let mut measure = Places::frame(GuestAddr(call_frame::ARGUMENTS));
        self.shapes(call.signature)
            .try_for_each(|shape| measure.next(shape).map(drop))?;
        let class = Class::holding(measure.end().0.max(call_frame::ARGUMENTS + 2 * SLOT));
        let frame = self
            .arena
            .allocate(class.ok_or(Cause::OutOfMemory)?, machine)?;
        machine.set(RSI, frame.0);
        machine.set(RDI, thunk.0);
        // The caller's frame is only read, for `this`. The start of a thunk is all zeros.
        machine.set(RBP, thunk.0);
        self.place_arguments(Places::frame(frame + call_frame::ARGUMENTS), call, machine)
    }

    fn read_arguments(
        &self,
        signature: &Signature,
        machine: &mut Machine,
    ) -> Result<Vec<Datum>, Cause> {
        let mut places = Places::c(self.container, GuestAddr(machine.get(RSP)) + SLOT);
        self.shapes(signature)
            .map(|shape| places.next(shape)?.read(machine))
            .collect()
    }
}

impl FrontEnd for Program {
    fn architecture(&self) -> Architecture {
        Architecture {
            registers: &TYPES,
            flags: FLAGS,
            model: convention::model(self.container),
        }
    }

    fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    fn entry(&self) -> Option<Entry> {
        self.symbols.named("main").map(|main| Entry {
            address: main.address,
        })
    }

    fn lift(&mut self, address: GuestAddr, machine: &mut Machine, block: &Builder) {
        let expansion = |retry| Expansion {
            block,
            arena: &self.arena,
            retry,
        };
        let inliner = |target, call: Range<GuestAddr>| match self.stubs.at(target)? {
            Stub::Helper(helper) if helper.is_called() => {
                Some(expansion(call.start).lift(helper, || block.constant(Type::I64, call.end.0)))
            }
            _ => None,
        };
        let Some(stub) = self.stubs.at(address) else {
            return x86::lift(address, machine, block, &inliner);
        };
        block.instruction(address, 1);
        let return_address = || x86::pop(block, Type::I64);
        match stub {
            Stub::Helper(helper)
                if expansion(address).lift(helper, return_address) == Flow::Ended => {}
            Stub::Helper(_) => block.return_to(return_address()),
            Stub::Import(_) | Stub::Library(_) => block.service(Service::Stub.number(), address),
        }
    }

    fn begin_call(&mut self, machine: &mut Machine, call: &Call<'_>) -> Result<GuestAddr, Cause> {
        let top = if call.nested {
            machine.get(RSP).wrapping_sub(RED_ZONE)
        } else {
            self.stack_top.0
        };
        // No argument takes more than two slots and one of padding, beside Windows's four.
        let room = SLOT * (3 * call.arguments.len() as u64 + 4);
        let stack = GuestAddr(top.wrapping_sub(room) & !(2 * SLOT - 1));
        machine.store(stack + SLOT.wrapping_neg(), Type::I64, RETURN_ADDRESS.0)?;
        machine.set(RSP, stack.0.wrapping_sub(SLOT));
        machine.set(DIRECTION, 0);
        if let Some(thunk) = self.thunk(call.function) {
            return self
                .prepare_frame(thunk, call, machine)
                .and(Ok(Stubs::START));
        }
        // A variadic function is told how many vector registers may hold arguments.
        machine.set(RAX, 8);
        self.place_arguments(Places::c(self.container, stack), call, machine)
            .and(Ok(call.function))
    }

    fn end_call(
        &mut self,
        machine: &mut Machine,
        function: GuestAddr,
        signature: &Signature,
    ) -> Result<Datum, Cause> {
        let place = if self.thunk(function).is_some() {
            convention::frame_result
        } else {
            convention::result
        };
        place(self.result_shape(signature))?.read(machine)
    }

    fn serve(
        &mut self,
        number: u32,
        next: GuestAddr,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<Action, Cause> {
        match (Class::new(number), self.stubs.at(next)) {
            (Some(class), _) => self
                .arena
                .refill(class, machine)
                .and(Ok(Action::Continue(next))),
            (_, Some(Stub::Import(index))) => Ok(Action::Import(
                index,
                self.read_arguments(&self.imports[index].signature, machine)?,
            )),
            (_, Some(Stub::Library(function))) => {
                let mut places = Places::c(self.container, GuestAddr(machine.get(RSP)) + SLOT);
                let model = convention::model(self.container);
                match function.call(machine, host, model, &mut |machine, shape| {
                    places.next(shape)?.read(machine)
                })? {
                    Ending::Exit(status) => Ok(Action::Exit(status)),
                    Ending::Result(result) => {
                        machine.set(RAX, result);
                        return_to_caller(machine).map(Action::Continue)
                    }
                }
            }
            _ => Err(Cause::Platform(
                "the guest asked for a service that does not exist".into(),
            )),
        }
    }

    fn end_import(
        &mut self,
        machine: &mut Machine,
        signature: &Signature,
        result: &Datum,
    ) -> Result<GuestAddr, Cause> {
        convention::result(self.result_shape(signature))?.write(machine, result)?;
        return_to_caller(machine)
    }
}

fn return_to_caller(machine: &mut Machine) -> Result<GuestAddr, Cause> {
    let top = GuestAddr(machine.get(RSP));
    machine.set(RSP, (top + SLOT).0);
    machine.load(top, Type::I64).map(GuestAddr)
}
