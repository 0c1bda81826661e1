//! Short names for the commonest operations.

use super::{Binary, Builder, Condition, Conversion, Operand, Type, Unary, Value};

macro_rules! two_operands {
    ($method:ident $kind:ident: $($name:ident $operator:ident,)*) => {$(
        #[doc = concat!("[`", stringify!($kind), "::", stringify!($operator), "`].")]
        pub fn $name(&self, left: Value, right: impl Operand) -> Value {
            self.$method($kind::$operator, left, right)
        }
    )*};
}

impl Builder {
    two_operands! {
        binary Binary:
        add Add,
        subtract Subtract,
        multiply Multiply,
        and And,
        or Or,
        xor Xor,
        shift_left ShiftLeft,
        shift_right ShiftRightUnsigned,
        shift_right_signed ShiftRightSigned,
    }

    two_operands! {
        compare Condition:
        equal Equal,
        not_equal NotEqual,
        less_signed LessSigned,
        less_unsigned LessUnsigned,
    }

    /// [`Unary::Not`], which inverts every bit.
    pub fn not(&self, value: Value) -> Value {
        self.unary(Unary::Not, value)
    }

    /// Truncates to `to`, or extends with zeros.
    pub fn unsigned(&self, to: Type, value: Value) -> Value {
        self.convert(Conversion::Unsigned, to, value)
    }

    /// Truncates to `to`, or extends the sign.
    pub fn signed(&self, to: Type, value: Value) -> Value {
        self.convert(Conversion::Signed, to, value)
    }

    /// An `I64` whose low bits are the value's. The rest may be anything.
    pub fn widened_loosely(&self, value: Value) -> Value {
        self.convert(Conversion::Loose, Type::I64, value)
    }

    /// The same bits as a `to`.
    pub fn bits(&self, to: Type, value: Value) -> Value {
        self.convert(Conversion::Bits, to, value)
    }
}
