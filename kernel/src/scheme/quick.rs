//! The primitives that the scheduler calls while it holds its own lock.
//!
//! Other cores spin while that lock is held, so these are answered without the kernel's lock.

use xukut_abi::Value;
use xukut_abi::gate::Gate;
use xukut_abi::register::OAR;
use xukut_execution::{Registers, Trap};
use xukut_runtime::Runtime;

use crate::cores;
use crate::devices::timer;

/// Takes the first argument, and gives the result. Neither may be a reference.
type Answer = fn(Value) -> Value;

/// Each has its name and its number of arguments.
const PRIMITIVES: [(&str, usize, Answer); 4] = [
    ("%current-jiffy", 0, current_jiffy),
    ("%take-news", 0, take_news),
    ("%wake", 0, wake),
    ("%wake-at", 1, wake_at),
];

fn current_jiffy(_: Value) -> Value {
    Value::fixnum(timer::uptime() as i64).unwrap_or(Value::FALSE)
}

fn take_news(_: Value) -> Value {
    Value::boolean(cores::current().take_news())
}

fn wake(_: Value) -> Value {
    cores::wake_one();
    Value::UNSPECIFIED
}

/// Ends this core's time slice at the deadline, if not before.
fn wake_at(deadline: Value) -> Value {
    if timer::has_reached(deadline.as_fixnum().unwrap_or(0) as u64) {
        timer::interrupt_soon();
    }
    Value::UNSPECIFIED
}

/// The numbers of their gates.
pub struct QuickGates([u16; PRIMITIVES.len()]);

impl QuickGates {
    pub fn new(runtime: &Runtime) -> Self {
        Self(PRIMITIVES.map(|(name, count, _)| {
            let primitive = runtime.primitive_taking(name, count);
            Gate::Primitive(primitive.expect("the library has the primitive")).number()
        }))
    }

    /// Answers the trap if it is one of these gates, and tells whether it was.
    #[inline]
    pub fn answer(&self, trap: Trap, registers: &mut Registers) -> bool {
        let index = self.0.iter().position(|&gate| trap == Trap::Call(gate));
        if let Some(index) = index {
            let (.., answer) = PRIMITIVES[index];
            registers[OAR[0]] = answer(Value::from_bits(registers[OAR[0]])).bits();
        }
        index.is_some()
    }
}
