//! Calls of short, pure functions of floats that are written in Rust, with no trap and no lock.
//!
//! Rust does not keep to the roles. So a call masks interrupts and runs on the kernel's stack, and
//! no collection can see it. Another core that wants one waits for the function to return.

use xukut_abi::Reg;
use xukut_abi::register::{LR, TMP0};

use crate::assembler::Assembler;
use crate::encode::{self, Access, Indexing, NSP, X};
use crate::stacks::{bytes, transfer};

/// The functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names are those of the C library")]
pub enum Pure {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Exp,
    Log,
    Pow,
    Hypot,
}

/// A function of one argument ignores the second.
type Function = extern "C" fn(f64, f64) -> f64;

macro_rules! function {
    (|$first:ident, $second:pat_param| $body:expr) => {{
        extern "C" fn function($first: f64, $second: f64) -> f64 {
            $body
        }
        function
    }};
}

impl Pure {
    /// Every function, in the order of their discriminants.
    pub const ALL: [Self; 11] = [
        Self::Sin,
        Self::Cos,
        Self::Tan,
        Self::Asin,
        Self::Acos,
        Self::Atan,
        Self::Atan2,
        Self::Exp,
        Self::Log,
        Self::Pow,
        Self::Hypot,
    ];

    fn function(self) -> Function {
        match self {
            Self::Sin => function!(|x, _| libm::sin(x)),
            Self::Cos => function!(|x, _| libm::cos(x)),
            Self::Tan => function!(|x, _| libm::tan(x)),
            Self::Asin => function!(|x, _| libm::asin(x)),
            Self::Acos => function!(|x, _| libm::acos(x)),
            Self::Atan => function!(|x, _| libm::atan(x)),
            Self::Atan2 => function!(|y, x| libm::atan2(y, x)),
            Self::Exp => function!(|x, _| libm::exp(x)),
            Self::Log => function!(|x, _| libm::log(x)),
            Self::Pow => function!(|x, y| libm::pow(x, y)),
            Self::Hypot => function!(|x, y| libm::hypot(x, y)),
        }
    }
}

/// How many of the first registers Rust's convention lets a function change.
const VOLATILE: usize = 19;

/// The routine takes `d0` and `d1`, and gives `d0`. It changes only floats and scratch registers.
pub(crate) fn routine(assembler: &mut Assembler, pure: Pure) {
    let mut saved = [X::from(LR); VOLATILE + 1];
    for (place, register) in saved.iter_mut().zip(Reg::all().take(VOLATILE)) {
        *place = register.into();
    }
    let (first, others, size) = ([saved[0], saved[1]], &saved[2..], bytes(saved.len()));
    assembler.words.extend([
        encode::mask_exceptions(true),
        encode::select_stack(true),
        encode::pair(Access::Store, first, NSP, -size, Indexing::Before),
    ]);
    transfer(assembler, Access::Store, others, NSP, bytes(2));
    assembler.load_immediate(TMP0, pure.function() as usize as u64);
    assembler.emit(encode::jump_register(TMP0, true));
    transfer(assembler, Access::Load, others, NSP, bytes(2));
    assembler.words.extend([
        encode::pair(Access::Load, first, NSP, size, Indexing::After),
        encode::select_stack(false),
        encode::mask_exceptions(false),
        encode::RET,
    ]);
}
