//! Operands as the emitters see them, and the ways to get their bits into scratch registers.
//!
//! The emitters count on `nar` holding 1, which is also the tag of a fixnum.

use xukut_abi::register::{NAR, O6};
use xukut_abi::value::TAG_BITS;
use xukut_abi::{FloatReg, NumberReg, ObjectReg, Tag, Value};

use crate::assembler::Assembler;
use crate::encode::{self, Alu, Shift, X, ZERO};
use crate::ir::Type;
use crate::note::Event;

/// The tag of a fixnum.
pub const TAG: i64 = Tag::Fixnum.bits() as i64;

/// Where an operand or a result is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Object(ObjectReg),
    Float(FloatReg),
    Constant(Value),
}

impl Operand {
    pub fn object(self) -> ObjectReg {
        match self {
            Self::Object(register) => register,
            _ => unreachable!("{self:?} should be in an object register"),
        }
    }

    pub fn float(self) -> FloatReg {
        match self {
            Self::Float(register) => register,
            _ => unreachable!("{self:?} should be in a float register"),
        }
    }

    /// The integer, if it is a constant. Only code that never runs has a constant of another type.
    pub fn integer(self) -> Option<i64> {
        match self {
            Self::Constant(value) => Some(value.as_fixnum().unwrap_or(0)),
            _ => None,
        }
    }
}

impl Assembler {
    /// The register of an object, which is `o6` for a constant.
    pub fn in_register(&mut self, operand: Operand) -> ObjectReg {
        match operand {
            Operand::Constant(value) => {
                self.load_value(O6, value);
                O6
            }
            _ => operand.object(),
        }
    }

    /// The same for an object that is to be stored, where nil needs no register.
    pub fn storable(&mut self, operand: Operand) -> X {
        match operand {
            Operand::Constant(Value::NIL) => ZERO,
            _ => self.in_register(operand).into(),
        }
    }

    /// Tells the role checker a type that the compiler has proved and the code does not test.
    pub fn claim(&mut self, operand: Operand, known: Type) {
        if let Operand::Object(register) = operand {
            self.note(None, Event::Holds(known, register));
        }
    }

    /// Loads a fixnum with its tag cleared, which is sixteen times its integer.
    pub fn load_scaled(&mut self, to: NumberReg, fixnum: Operand) {
        match fixnum.integer() {
            Some(integer) => self.load_immediate(to, (integer << TAG_BITS) as u64),
            None => self.emit(encode::add(to, fixnum.object(), -TAG)),
        }
    }

    /// Loads a fixnum's integer.
    pub fn load_integer(&mut self, to: NumberReg, fixnum: Operand) {
        match fixnum.integer() {
            Some(integer) => self.load_immediate(to, integer as u64),
            None => self.emit(encode::shift(to, fixnum.object(), Shift::Asr(TAG_BITS))),
        }
    }

    /// Makes a fixnum of the low 60 bits of `integer`.
    pub fn tag(&mut self, to: ObjectReg, integer: NumberReg) {
        let shift = Shift::Lsl(TAG_BITS);
        self.emit(encode::alu_shifted(Alu::Add, to, NAR, integer, shift));
    }
}
