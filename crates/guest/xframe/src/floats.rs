//! Makes the built-in library's floats those of an x86's C library, or refuses the call.
//!
//! The library computes in the kernel, which rounds to the nearest and sets no guest's flags.

use alloc::format;

use xukut_guest::c_library::{Function, LINK_AN_EXECUTABLE};
use xukut_guest::{Cause, Datum, Machine};

use crate::program::Program;

/// The functions that have floats but never round.
const EXACT: [&str; 5] = ["fabs", "fabsf", "floor", "ceil", "fmod"];

/// What has been seen of a call's floating-point arguments.
#[derive(Default)]
pub struct Floats {
    has_nan: bool,
    has_infinity: bool,
}

impl Floats {
    pub fn note(&mut self, argument: &Datum) {
        if let Datum::Float(float) = argument {
            self.has_nan |= float.is_nan();
            self.has_infinity |= float.is_infinite();
        }
    }
}

fn refusal(function: Function, reason: &str) -> Cause {
    let name = function.name;
    Cause::Platform(format!(
        "the built-in `{name}` {reason}; {LINK_AN_EXECUTABLE}"
    ))
}

/// Is told of each float that `function` takes or gives.
pub fn check_rounding(function: Function, machine: &mut Machine) -> Result<(), Cause> {
    let never_rounds = EXACT.contains(&function.name) || function.name.starts_with("__fix");
    if never_rounds || xukut_x86::rounds_to_nearest(machine) {
        return Ok(());
    }
    Err(refusal(function, "can only round to the nearest"))
}

impl Program {
    /// What `function` is to give, when it has computed `result`.
    pub fn float_result(
        &self,
        function: Function,
        arguments: &Floats,
        result: f64,
        machine: &mut Machine,
    ) -> Result<f64, Cause> {
        check_rounding(function, machine)?;
        let is_invalid = result.is_nan() && !arguments.has_nan;
        let overflows = result.is_infinite() && !arguments.has_infinity;
        if self.has_mxcsr && (is_invalid || overflows) {
            return Err(refusal(function, "cannot raise a floating-point exception"));
        }
        // The NaN that an x86 makes is negative.
        Ok(if is_invalid { -f64::NAN.abs() } else { result })
    }
}
