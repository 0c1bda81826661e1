//! The C functions that a guest may import without being given them. They run in the kernel.

mod arithmetic;
mod digits;
mod heap;
pub mod lifted;
mod memory;
mod printf;
mod streams;

use alloc::format;
use alloc::vec::Vec;

pub(crate) use self::heap::Heap;
pub use self::heap::{allocate, free};
pub use self::streams::variable;
use crate::{Cause, DataModel, Datum, GuestAddr, Host, Machine, Shape};

/// The advice that ends a refusal of something that a whole C library would do.
pub const LINK_AN_EXECUTABLE: &str = "link an executable to have a whole C library";

/// The longest string that a function takes.
const STRING_LIMIT: usize = 1 << 24;

/// Gives a call's next argument, by the guest's convention. An 80-bit float comes as its bits.
pub type Arguments<'a> = &'a mut dyn FnMut(&mut Machine, Shape) -> Result<Datum, Cause>;

/// How a function ends.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "the names say all")]
pub enum Ending {
    Result(Shape, Datum),
    Exit(i32),
    /// It has done nothing, and must be called again. See [`Host::await_input`].
    Again,
}

type Ended = Result<Ending, Cause>;
type Run = fn(&mut Call) -> Ended;
type Table = &'static [(&'static str, Run)];

/// One of the functions.
#[derive(Clone, Copy)]
pub struct Function {
    /// Its symbol.
    pub name: &'static str,
    run: Run,
}

const PROCESS: Table = &[
    ("exit", |call| Ok(Ending::Exit(call.word()? as i32))),
    ("abort", |_| broken("the guest called abort")),
    ("__assert_fail", failed_assertion),
    ("__stack_chk_fail", |_| broken(SMASHED)),
    ("__stack_chk_fail_local", |_| broken(SMASHED)),
    // MinGW's `main` calls this to run the constructors, which have run already.
    ("__main", |call| call.give(0)),
];

const SMASHED: &str = "the guest's stack protector found its stack overwritten";

fn broken<T>(message: &str) -> Result<T, Cause> {
    Err(Cause::Platform(message.into()))
}

fn failed_assertion(call: &mut Call) -> Ended {
    let (test, file, line) = (call.string()?, call.string()?, call.integer(4, false)?);
    broken(&format!(
        "{}:{line}: the assertion `{}` failed",
        file.escape_ascii(),
        test.escape_ascii()
    ))
}

impl Function {
    /// The function with this symbol.
    pub fn named(name: &str) -> Option<Self> {
        let tables = [
            PROCESS,
            arithmetic::TABLE,
            heap::TABLE,
            memory::TABLE,
            streams::TABLE,
        ];
        let found = tables
            .into_iter()
            .flatten()
            .find(|(known, _)| *known == name);
        found.map(|&(name, run)| Self { name, run })
    }

    /// Carries it out.
    pub fn call(
        self,
        machine: &mut Machine,
        host: &mut dyn Host,
        model: DataModel,
        arguments: Arguments,
    ) -> Ended {
        (self.run)(&mut Call {
            machine,
            host,
            model,
            arguments,
        })
    }
}

struct Call<'a> {
    machine: &'a mut Machine,
    host: &'a mut dyn Host,
    model: DataModel,
    arguments: Arguments<'a>,
}

impl Call<'_> {
    fn integer(&mut self, bytes: u8, signed: bool) -> Result<i128, Cause> {
        match (self.arguments)(self.machine, Shape::Integer { bytes, signed })? {
            Datum::Integer(integer) => Ok(integer),
            _ => Ok(0),
        }
    }

    fn float(&mut self, bytes: u8) -> Result<f64, Cause> {
        match (self.arguments)(self.machine, Shape::Float(bytes))? {
            Datum::Float(float) => Ok(float),
            _ => Ok(0.0),
        }
    }

    /// The next argument, as a pointer or a size. Of a narrower one, only the low bits mean anything.
    fn word(&mut self) -> Result<u64, Cause> {
        Ok(self.integer(self.model.pointer, false)? as u64)
    }

    fn address(&mut self) -> Result<GuestAddr, Cause> {
        self.word().map(GuestAddr)
    }

    fn string(&mut self) -> Result<Vec<u8>, Cause> {
        let address = self.address()?;
        self.string_at(address)
    }

    fn string_at(&mut self, address: GuestAddr) -> Result<Vec<u8>, Cause> {
        match self.machine.read_string(address, STRING_LIMIT)? {
            bytes if bytes.len() < STRING_LIMIT => Ok(bytes),
            _ => broken(&format!(
                "the string at {address} is over {STRING_LIMIT} bytes long"
            )),
        }
    }

    /// Returns a pointer, a size, or anything narrower.
    fn give(&self, word: u64) -> Ended {
        self.give_integer(self.model.pointer, word.into())
    }

    fn give_integer(&self, bytes: u8, integer: i128) -> Ended {
        Ok(Ending::Result(
            Shape::Integer {
                bytes,
                signed: false,
            },
            Datum::Integer(integer),
        ))
    }

    fn give_float(&self, bytes: u8, float: f64) -> Ended {
        Ok(Ending::Result(Shape::Float(bytes), Datum::Float(float)))
    }
}
