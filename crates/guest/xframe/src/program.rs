//! A loaded program, as the engine sees it.

use alloc::vec::Vec;
use core::ops::Range;

use xukut_formats::signature::Signature;
use xukut_guest::c_library::lifted::Lifting;
use xukut_guest::c_library::{Ending, Function};
use xukut_guest::ir::{Builder, Register, Type};
use xukut_guest::{
    Access, Action, Architecture, Call, Cause, Datum, Entry, Fault, FrontEnd, GuestAddr, Host,
    Import, Invocation, Machine, RETURN_ADDRESS, Shape, Symbols,
};

use crate::bytecode::Bytecode;
use crate::convention::{self, Places};
use crate::floats::{Floats, check_rounding};
use crate::frames::RED_ZONE;
use crate::frames::arena::Arena;
use crate::frames::helpers::Expansion;
use crate::frames::sharing::Service;
use crate::functions::Functions;
use crate::platform::{Abi, Platform};
use crate::routines::Routines;
use crate::stubs::{Stub, Stubs};
use xukut_x86::aleph::Members;
use xukut_x86::registers::{
    BUSIEST, BUSIEST_IN_BYTECODE, DIRECTION, FIRST_SPARE, FLAGS, GENERAL_COUNT, RAX, RBP, RSP,
    TYPES,
};
use xukut_x86::{self as x86, reset_floating_point};

pub struct Program {
    pub platform: Platform,
    pub symbols: Symbols,
    pub stubs: Stubs,
    pub imports: Vec<Import>,
    pub functions: Functions,
    pub arena: Arena,
    pub bytecode: Bytecode,
    pub members: Members,
    /// Whether any of its code may read or write MXCSR.
    pub has_mxcsr: bool,
    pub routines: Routines,
    /// The third argument of `main`, if it is run as a whole program.
    pub environment: Option<GuestAddr>,
    /// In a Linux executable, where its helpers and thunks are. A bare object has none.
    pub placeholders: Option<Range<GuestAddr>>,
}

impl Program {
    pub fn shapes<'s>(&self, signature: &'s Signature) -> impl Iterator<Item = Shape> + use<'s> {
        let model = self.platform.model();
        signature.parameters.iter().map(move |ty| model.shape(ty))
    }

    pub fn result_shape(&self, signature: &Signature) -> Shape {
        self.platform.model().shape(&signature.result)
    }

    fn incoming(&self, machine: &mut Machine) -> Places {
        Places::c(
            self.platform,
            GuestAddr(machine.get(RSP)) + self.platform.slot(),
        )
    }

    /// The host may keep any integer that it sees, where the collector cannot look.
    fn show_to_host(&mut self, machine: &mut Machine, datum: Datum) -> Result<Datum, Cause> {
        if let Datum::Integer(word) = datum {
            self.arena.pin(machine, GuestAddr(word as u64))?;
        }
        Ok(datum)
    }

    /// Sets the stack pointer for a call from the host, and gives the place of its arguments.
    fn open_stack(&self, machine: &mut Machine, call: &Call) -> Result<GuestAddr, Cause> {
        if call.nested {
            // The engine keeps the registers meanwhile, but the collector must see them too.
            let top = machine.get(RSP).wrapping_sub(RED_ZONE);
            machine.set(RSP, top);
            for number in 0..GENERAL_COUNT {
                let word = machine.get(Register(number));
                self.platform.push(machine, word)?;
            }
        } else {
            machine.set(RSP, self.arena.stack.end.0);
            machine.set(RBP, self.arena.root().0);
            reset_floating_point(machine);
        }
        // No argument takes more than 16 bytes and 8 of padding, beside Windows's 32.
        let room = 24 * call.arguments.len() as u64 + 32;
        let stack = machine.get(RSP).wrapping_sub(room) & !15;
        machine.set(RSP, stack);
        machine.set(DIRECTION, 0);
        let is_main = self.environment.is_some() && !call.nested;
        let after_main = self.routines.after_main().filter(|_| is_main);
        self.platform
            .push(machine, after_main.unwrap_or(RETURN_ADDRESS).0)?;
        Ok(GuestAddr(stack))
    }

    /// Places the arguments, and gives the address to run from.
    fn place_call(&mut self, machine: &mut Machine, call: &Call<'_>) -> Result<GuestAddr, Cause> {
        let stack = self.open_stack(machine, call)?;
        let mut arguments = self.shapes(call.signature).zip(call.arguments);
        if let Some(thunk) = self
            .functions
            .at(call.function)
            .map(|function| function.thunk)
        {
            let result = self.result_shape(call.signature);
            let arguments: Vec<_> = arguments
                .map(|(shape, datum)| (shape, datum.clone()))
                .collect();
            return self.prepare_call(machine, thunk, &arguments, result);
        }
        // A variadic function is told how many vector registers may hold arguments.
        machine.set(RAX, 8);
        let mut places = Places::c(self.platform, stack);
        arguments.try_for_each(|(shape, argument)| places.next(shape)?.write(machine, argument))?;
        if let Some(environment) = self.environment.filter(|_| !call.nested) {
            let pointer = Shape::Integer {
                bytes: self.platform.slot() as u8,
                signed: false,
            };
            places
                .next(pointer)?
                .write(machine, &Datum::Integer(environment.0.into()))?;
        }
        Ok(call.function)
    }

    fn call_library(
        &mut self,
        function: Function,
        popped: u64,
        stub: GuestAddr,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<Action, Cause> {
        let (mut places, mut floats) = (self.incoming(machine), Floats::default());
        let arguments = &mut |machine: &mut Machine, shape| {
            let argument = convention::read_in_full(places.next(shape)?, machine)?;
            if let Shape::Float(_) = shape {
                check_rounding(function, machine)?;
                floats.note(&argument);
            }
            Ok(argument)
        };
        match function.call(machine, host, self.platform.model(), arguments)? {
            Ending::Again => Ok(Action::Continue(stub)),
            Ending::Exit(status) => Ok(self.routines.destroy(machine, Action::Exit(status))),
            Ending::Result(shape, mut result) => {
                if let Datum::Float(float) = &mut result {
                    *float = self.float_result(function, &floats, *float, machine)?;
                }
                convention::give_result(self.platform, machine, shape, &result)?;
                let next = self.platform.pop(machine)?;
                let top = machine.get(RSP).wrapping_add(popped);
                machine.set(RSP, top);
                Ok(Action::Continue(next))
            }
        }
    }

    fn call_import(&mut self, index: usize, machine: &mut Machine) -> Result<Action, Cause> {
        let (mut places, shapes): (_, Vec<_>) = (
            self.incoming(machine),
            self.shapes(&self.imports[index].signature).collect(),
        );
        let read = |shape| {
            let argument = places.next(shape)?.read(machine)?;
            self.show_to_host(machine, argument)
        };
        Ok(Action::Import(
            index,
            shapes.into_iter().map(read).collect::<Result<_, _>>()?,
        ))
    }

    /// `None` if no function of the library that is written in the IR is at `address`.
    fn lift_library(&self, address: GuestAddr, block: &Builder) -> Option<()> {
        let (function, part, entry) = self.stubs.function_at(address)?;
        let call = Lifting {
            block,
            arguments: convention::first_arguments(self.platform)?,
            result: RAX,
            again: Stubs::loop_of(entry),
            finish: &|| block.return_to(x86::pop(block, Type::I64)),
            give_up: &|| block.service(Service::Stub.number(), entry),
        };
        block.instruction(entry, 1);
        function.lift(part, &call)
    }

    fn lift_probe(&self, block: &Builder, makes_room: bool) {
        let next = block.unsigned(Type::I64, x86::pop(block, self.platform.word));
        if makes_room {
            block.set(RSP, block.subtract(block.get(RSP), block.get(RAX)));
        }
        block.return_to(next);
    }
}

pub fn architecture(platform: Platform, has_bytecode: bool) -> Architecture {
    Architecture {
        has_tags: has_bytecode,
        registers: if has_bytecode {
            &TYPES
        } else {
            &TYPES[..FIRST_SPARE]
        },
        busiest: if has_bytecode {
            &BUSIEST_IN_BYTECODE
        } else {
            &BUSIEST
        },
        stack_pointer: RSP,
        flags: FLAGS,
        masks: &[],
        model: platform.model(),
    }
}

impl FrontEnd for Program {
    fn architecture(&self) -> Architecture {
        architecture(self.platform, !self.bytecode.is_empty())
    }

    fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    fn entry(&self) -> Option<Entry> {
        self.symbols.named("main").map(|main| Entry {
            address: main.address,
        })
    }

    /// Any call runs the constructors first, so this one need do nothing itself.
    fn initialiser(&self) -> Option<GuestAddr> {
        self.routines.has_constructors().then_some(RETURN_ADDRESS)
    }

    fn signature_at(&self, machine: &mut Machine, address: GuestAddr) -> Option<Signature> {
        match self.functions.at(address) {
            Some(function) => function.signature.clone(),
            None => self.thunk_signature(machine, address).ok(),
        }
    }

    fn lift(&mut self, address: GuestAddr, machine: &mut Machine, block: &Builder) {
        if self
            .lift_bytecode(address, block)
            .or_else(|| self.lift_library(address, block))
            .is_some()
        {
            return;
        }
        let expansion = |retry, next| Expansion {
            block,
            arena: &self.arena,
            functions: &self.functions,
            retry,
            next,
        };
        let inliner = |target, call: Range<GuestAddr>| match self.stubs.at(target)? {
            Stub::Helper(helper) if helper.is_called() && helper.large_locals().is_none() => {
                Some(expansion(call.start, Some(call.end)).lift(helper))
            }
            _ => None,
        };
        let stub = self.stubs.at(address);
        if stub.is_none() && !self.may_be_thunk(address) {
            let options = x86::Options {
                word: self.platform.word,
                x87: self.platform.x87,
                has_mxcsr: self.has_mxcsr,
                has_system_calls: self.placeholders.is_some(),
                inliner: Some(&inliner),
            };
            return match self.platform.abi {
                Abi::Aleph => x86::aleph::lift(address, &options, &self.members, machine, block),
                _ => x86::lift(address, &options, machine, block),
            };
        }
        block.instruction(address, 1);
        match stub {
            Some(Stub::Helper(helper)) if helper.large_locals().is_none() => {
                _ = expansion(address, None).lift(helper)
            }
            Some(Stub::Probe { makes_room }) => self.lift_probe(block, makes_room),
            _ => block.service(Service::Stub.number(), address),
        }
    }

    fn begin_call(&mut self, machine: &mut Machine, call: &Call<'_>) -> Result<GuestAddr, Cause> {
        let start = self.place_call(machine, call)?;
        Ok(if call.nested {
            start
        } else {
            self.routines.construct(machine, start)
        })
    }

    fn start(
        &mut self,
        invocation: &Invocation,
        machine: &mut Machine,
        _: &mut dyn Host,
    ) -> Result<(), Cause> {
        self.environment = Some(
            self.platform
                .copy_strings(machine, &invocation.variables())?,
        );
        Ok(())
    }

    fn end_call(
        &mut self,
        machine: &mut Machine,
        function: GuestAddr,
        signature: &Signature,
    ) -> Result<Datum, Cause> {
        let shape = self.result_shape(signature);
        let result = match self.functions.at(function) {
            Some(_) => convention::frame_result(shape)?.read(machine)?,
            None => convention::take_result(self.platform, machine, shape)?,
        };
        self.show_to_host(machine, result)
    }

    fn serve(
        &mut self,
        number: u32,
        next: GuestAddr,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<Action, Cause> {
        if number == x86::TIMESTAMP {
            x86::give_timestamp(machine, host.nanoseconds());
            return Ok(Action::Continue(next));
        }
        let service = Service::from_number(number);
        let next = match (
            service.filter(|&service| service != Service::Stub),
            self.stubs.at(next),
        ) {
            (Some(Service::Boxed), _) => self.compute_with_boxes(machine, next).map(|()| next),
            (Some(service), _) => self.arena.serve(machine, service).map(|()| next),
            (_, Some(Stub::Import(index))) => return self.call_import(index, machine),
            (_, Some(Stub::Library(function, popped))) => {
                return self.call_library(function, popped, next, machine, host);
            }
            (_, Some(Stub::NextRoutine)) => return self.routines.next(machine, self.platform),
            (_, Some(Stub::AfterMain)) => {
                return Ok(self
                    .routines
                    .destroy(machine, Action::Continue(RETURN_ADDRESS)));
            }
            (_, Some(Stub::BackToC)) => self.return_to_c(machine),
            (_, Some(Stub::Helper(helper))) if let Some(class) = helper.large_locals() => self
                .arena
                .push_locals(machine, class)
                .and_then(|()| self.platform.pop(machine)),
            (_, Some(_)) => Err(Cause::Wild(Access::Execute, next)),
            (_, None) => self.enter_from_c(machine, next),
        };
        next.map(Action::Continue)
    }

    fn end_import(
        &mut self,
        machine: &mut Machine,
        signature: &Signature,
        result: &Datum,
    ) -> Result<GuestAddr, Cause> {
        convention::give_result(self.platform, machine, self.result_shape(signature), result)?;
        // A nested call will have left another frame on record.
        let frame = GuestAddr(machine.get(RBP));
        if self.arena.frame_at(frame).is_some() {
            self.platform
                .store(machine, self.arena.current(), 0, frame)?;
        }
        self.platform.pop(machine)
    }

    fn describe_fault(&mut self, fault: &mut Fault, machine: &mut Machine, _: &mut dyn Host) {
        fault.backtrace = self.calls_in_progress(machine);
    }
}
