//! The x87. A push or a pop moves all eight registers along, so each has a fixed name and compiled
//! code never indexes by the top of the stack.

mod environment;
mod exact;
mod fast;
mod results;
mod stack;

use iced_x86::Mnemonic::{self, *};
use iced_x86::{ConditionCode, CpuidFeature};
use xukut_guest::X87Mode;
use xukut_guest::ir::Value;

pub use self::environment::read_status;
pub use self::results::{
    lift_float_result, lift_taking_float_result, pop_float_result, push_float_result,
};
pub use self::stack::{read_register, top_of, write_register};
use crate::Lifter;
use crate::soft::x87::{C0, C1, C2, C3};

/// All exceptions masked, 64 bits of precision, and rounding to the nearest.
pub const FIRST_CONTROL: u64 = 0x37F;

// The fields of the status word, beside the exceptions' flags.
const CONDITIONS: u64 = C0 | C1 | C2 | C3;
const TOP_SHIFT: u32 = 11;
const TOP: u64 = 7 << TOP_SHIFT;

/// An 80-bit number in the IR.
#[derive(Clone, Copy)]
pub struct Extended {
    /// An `I64`.
    pub significand: Value,
    /// An `I16`, with the sign.
    pub exponent: Value,
}

fn move_condition(mnemonic: Mnemonic) -> Option<ConditionCode> {
    Some(match mnemonic {
        Fcmovb => ConditionCode::b,
        Fcmove => ConditionCode::e,
        Fcmovbe => ConditionCode::be,
        Fcmovu => ConditionCode::p,
        Fcmovnb => ConditionCode::ae,
        Fcmovne => ConditionCode::ne,
        Fcmovnbe => ConditionCode::a,
        Fcmovnu => ConditionCode::np,
        _ => return None,
    })
}

/// How many registers an instruction pops when it has done its work.
fn pop_count(mnemonic: Mnemonic) -> usize {
    match mnemonic {
        Faddp | Fsubp | Fsubrp | Fmulp | Fdivp | Fdivrp | Fpatan | Fyl2x | Fyl2xp1 => 1,
        Fstp | Fistp | Fisttp | Fbstp | Ffreep => 1,
        Fcomp | Fucomp | Ficomp | Fcomip | Fucomip => 1,
        Fcompp | Fucompp => 2,
        _ => 0,
    }
}

impl Lifter<'_> {
    pub(super) fn x87(&self) -> Option<()> {
        use CpuidFeature::{FPU, FPU287, FPU387};
        let is_own = matches!(
            self.instruction.cpuid_features(),
            [FPU | FPU287 | FPU387, ..]
        );
        self.environment().or_else(|| match self.options.x87 {
            _ if !is_own => None,
            X87Mode::Exact => self.exact_x87(),
            X87Mode::Fast => self.fast_x87(),
        })
    }

    /// The register that a sum, a product or a quotient goes to.
    fn destination(&self) -> usize {
        match self.instruction.op_count() {
            2 => self.instruction.op0_register().number(),
            _ => 0,
        }
    }
}
