//! A loaded image, and the C ABI: eight registers and then the stack, with floats as doubles.

use alloc::vec::Vec;

use xukut_formats::signature::Signature;
use xukut_guest::c_library::{Ending, Function};
use xukut_guest::convention::{Passed, Word};
use xukut_guest::ir::{Builder, RegisterSet};
use xukut_guest::{
    Action, Architecture, Call, Cause, DataModel, Datum, Entry, FrontEnd, GuestAddr, Host, Machine,
    RETURN_ADDRESS, Shape, Symbols,
};

use crate::isa::Gpr;
use crate::lift::{self, ADDRESS_MASK, GBR, LR, T, TYPES};

const ARGUMENTS: [u8; 8] = [4, 5, 6, 7, 20, 21, 22, 23];
const RESULT: [u8; 2] = [2, 3];
const MODEL: DataModel = DataModel::LP64;

/// An imported function's address is its index among these, which are never mapped.
const STUBS: GuestAddr = GuestAddr(0x7FFF_F100);
const STUB_SPACING: u64 = 2;
pub const STUB_LIMIT: usize = 1024;

pub enum Stub {
    Import(usize, Signature),
    Library(Function),
}

pub fn stub_address(index: usize) -> GuestAddr {
    STUBS + STUB_SPACING * index as u64
}

pub struct Program {
    pub symbols: Symbols,
    pub stubs: Vec<Stub>,
    pub stack_top: GuestAddr,
    pub global_data: GuestAddr,
}

/// Hands out the places of a call's arguments, or of its result.
struct Places {
    registers: &'static [u8],
    stack: GuestAddr,
}

impl Places {
    fn arguments(stack: u64) -> Self {
        Self {
            registers: &ARGUMENTS,
            stack: GuestAddr(stack & ADDRESS_MASK),
        }
    }

    fn result(shape: Shape) -> Result<Passed, Cause> {
        Self {
            registers: &RESULT,
            stack: GuestAddr(0),
        }
        .next(shape)
    }

    /// Once an argument does not fit the registers, none after it goes there.
    fn next(&mut self, shape: Shape) -> Result<Passed, Cause> {
        let shape = if let Shape::Float(_) = shape {
            Shape::Float(8)
        } else {
            shape
        };
        let count = Passed::word_count(shape)?;
        // A pair starts at an even register.
        let start = if count > 1 {
            self.registers.len() % 2
        } else {
            0
        };
        let words = match self.registers.get(start..start + count) {
            Some(registers) => registers
                .iter()
                .map(|&number| Word::Register(Gpr(number).into()))
                .collect(),
            None => (0..count).map(|_| Word::Memory(self.take_slot())).collect(),
        };
        self.registers = self.registers.get(start + count..).unwrap_or_default();
        Ok(Passed { shape, words })
    }

    fn take_slot(&mut self) -> GuestAddr {
        let next = self.stack + 8;
        core::mem::replace(&mut self.stack, next)
    }
}

impl Program {
    fn stub(&self, address: GuestAddr) -> Option<&Stub> {
        self.stubs
            .get((address.0.checked_sub(STUBS.0)? / STUB_SPACING) as usize)
    }
}

fn return_address(machine: &mut Machine) -> GuestAddr {
    GuestAddr(machine.get(LR) & ADDRESS_MASK & !1)
}

impl FrontEnd for Program {
    fn architecture(&self) -> Architecture {
        Architecture {
            registers: &TYPES,
            flags: RegisterSet::of(&[T]),
            model: MODEL,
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
        if self.stub(address).is_none() {
            return lift::lift(address, machine, block);
        }
        block.instruction(address, 1);
        block.service(0, address);
    }

    fn begin_call(&mut self, machine: &mut Machine, call: &Call<'_>) -> Result<GuestAddr, Cause> {
        let top = if call.nested {
            machine.get(Gpr::SP.into())
        } else {
            self.stack_top.0
        };
        // Newer compilers let a function spill its register arguments above the stack pointer.
        let stack = top.wrapping_sub(16 * (call.arguments.len() + ARGUMENTS.len()) as u64) & !15;
        machine.set(Gpr::SP.into(), stack);
        machine.set(LR, RETURN_ADDRESS.0);
        machine.set(GBR, self.global_data.0);
        let mut places = Places::arguments(stack);
        for (ty, argument) in call.signature.parameters.iter().zip(call.arguments) {
            places.next(MODEL.shape(ty))?.write(machine, argument)?;
        }
        Ok(call.function)
    }

    fn end_call(
        &mut self,
        machine: &mut Machine,
        _: GuestAddr,
        signature: &Signature,
    ) -> Result<Datum, Cause> {
        Places::result(MODEL.shape(&signature.result))?.read(machine)
    }

    fn serve(
        &mut self,
        _: u32,
        next: GuestAddr,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<Action, Cause> {
        let mut places = Places::arguments(machine.get(Gpr::SP.into()));
        let mut argument = |machine: &mut Machine, shape| places.next(shape)?.read(machine);
        match self.stub(next).ok_or_else(|| {
            Cause::Platform("the guest asked for a service that does not exist".into())
        })? {
            Stub::Import(index, signature) => {
                let arguments = signature
                    .parameters
                    .iter()
                    .map(|ty| argument(machine, MODEL.shape(ty)));
                Ok(Action::Import(*index, arguments.collect::<Result<_, _>>()?))
            }
            Stub::Library(function) => {
                Ok(match function.call(machine, host, MODEL, &mut argument)? {
                    Ending::Exit(status) => Action::Exit(status),
                    Ending::Result(shape, result) => {
                        Places::result(shape)?.write(machine, &result)?;
                        Action::Continue(return_address(machine))
                    }
                })
            }
        }
    }

    fn end_import(
        &mut self,
        machine: &mut Machine,
        signature: &Signature,
        result: &Datum,
    ) -> Result<GuestAddr, Cause> {
        Places::result(MODEL.shape(&signature.result))?.write(machine, result)?;
        Ok(return_address(machine))
    }
}
