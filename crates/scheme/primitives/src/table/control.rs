//! Variables, calls, continuations and the dynamic environment.

use xukut_abi::Value;

use super::{PROCEDURE, impure, is, pure};
use crate::Effect::Calls;
use crate::Operand::{Any, Checked};
use crate::{Lowering, Primitive};

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    pure("%unbound", &[], Lowering::Constant(Value::UNBOUND)),
    impure("%defined", &[Any], Lowering::Defined),

    is("%procedure?", PROCEDURE),
    pure("%values", &[], Lowering::Values),
    pure("%apply", &[Checked(PROCEDURE), Any], Lowering::Apply).with(Calls),
    pure("%return-list", &[Any], Lowering::ReturnList).with(Calls),
    pure("%call/cc", &[Checked(PROCEDURE)], Lowering::Capture).with(Calls),
    pure("%call/escape", &[Any, Any], Lowering::Escape).with(Calls),
    pure("%call/once", &[Any, Any, Any], Lowering::CaptureOnce).with(Calls),
    pure("%afresh", &[Checked(PROCEDURE)], Lowering::Afresh).with(Calls),

    pure("%env", &[], Lowering::Environment),
    impure("%set-env!", &[Any], Lowering::SetEnvironment),
    impure("%lock", &[], Lowering::Lock),
    impure("%unlock", &[Any], Lowering::Unlock),
];
