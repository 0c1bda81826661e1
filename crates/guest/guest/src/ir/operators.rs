//! The IR's operators. Integers wrap; floats follow IEEE 754 and round to nearest, and which NaN
//! results is unspecified.

macro_rules! operators {
    ($($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name {
            $(#[doc = concat!("`", stringify!($variant), "`.")] $(#[$variant_doc])* $variant,)*
        }

        impl $name {
            /// Every operator of this kind.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];
        }
    )*};
}

operators! {
    /// An operator whose result has its operand's type.
    Unary {
        Not,
        Negate,
        /// Zero gives the width.
        LeadingZeros,
        /// Zero gives the width.
        TrailingZeros,
        CountOnes,
        SwapBytes,
        FloatNegate,
        FloatAbsolute,
        SquareRoot,
        Floor,
        Ceiling,
        Truncate,
        /// Ties go to the even neighbour.
        Nearest,
    }

    /// An operator whose result has its left operand's type. So has the right operand, except
    /// where noted.
    Binary {
        Add,
        Subtract,
        Multiply,
        /// The high half of the full product.
        MultiplyHighSigned,
        /// The high half of the full product.
        MultiplyHighUnsigned,
        /// Faults on a zero divisor and on overflow.
        DivideSigned,
        /// Faults on a zero divisor.
        DivideUnsigned,
        /// Faults on a zero divisor. The minimum over -1 leaves 0.
        RemainderSigned,
        /// Faults on a zero divisor.
        RemainderUnsigned,
        And,
        Or,
        Xor,
        /// In shifts and rotations the count has any integer type, and is taken modulo the width.
        ShiftLeft,
        ShiftRightUnsigned,
        ShiftRightSigned,
        RotateLeft,
        RotateRight,
        FloatAdd,
        FloatSubtract,
        FloatMultiply,
        FloatDivide,
        /// The bits of the `F64` on the left, with the low 32 replaced by the `F32` on the right.
        WithLowSingle,
    }

    /// A comparison of two values of one type. It gives an `I8` that is 0 or 1.
    Condition {
        Equal,
        NotEqual,
        LessSigned,
        LessOrEqualSigned,
        LessUnsigned,
        LessOrEqualUnsigned,
        /// False if either is a NaN, as are the next two.
        FloatEqual,
        FloatLess,
        FloatLessOrEqual,
        /// True if either is a NaN.
        FloatUnordered,
    }

    /// A change of type.
    Conversion {
        /// To any integer type: truncates, or extends with zeros.
        Unsigned,
        /// To any integer type: truncates, or extends the sign.
        Signed,
        /// To a wider integer type, with anything at all in the new bits.
        Loose,
        /// The same bits, between an integer and a float of one width.
        Bits,
        /// Between `F32` and `F64`.
        Float,
        /// From `I32` or `I64`.
        SignedToFloat,
        /// From `I32` or `I64`.
        UnsignedToFloat,
        /// To `I32` or `I64`, towards zero. It saturates, and a NaN gives 0.
        FloatToSigned,
        /// To `I32` or `I64`, towards zero. It saturates, and a NaN gives 0.
        FloatToUnsigned,
        /// The low 32 bits of an `F64`, as an `F32`.
        LowSingle,
    }

    /// An operator on each lane of two 64-bit values, both `I64` or both `F64`. A wider vector is
    /// several such values. Lanes are `I8`, `I16` or `I32`, and `F32` for the float operators.
    Packed {
        Add,
        Subtract,
        /// Not for `I8`.
        Multiply,
        /// Not for `I32`, as are none of the saturating operators.
        AddSaturatingSigned,
        AddSaturatingUnsigned,
        SubtractSaturatingSigned,
        SubtractSaturatingUnsigned,
        MinimumSigned,
        MinimumUnsigned,
        MaximumSigned,
        MaximumUnsigned,
        /// All ones where true, and zero elsewhere.
        Equal,
        /// All ones where true, and zero elsewhere.
        GreaterSigned,
        /// The right operand is one integer, the count, taken modulo the lane's width.
        ShiftLeft,
        ShiftRightUnsigned,
        ShiftRightSigned,
        /// The lanes of both low halves in turn, starting with the left's first.
        InterleaveLow,
        /// The same, of the high halves.
        InterleaveHigh,
        FloatAdd,
        FloatSubtract,
        FloatMultiply,
        FloatDivide,
    }
}

impl Binary {
    /// Whether the right operand is a count.
    pub const fn is_shift(self) -> bool {
        matches!(
            self,
            Self::ShiftLeft
                | Self::ShiftRightUnsigned
                | Self::ShiftRightSigned
                | Self::RotateLeft
                | Self::RotateRight
        )
    }

    /// Whether it can fault.
    pub const fn is_division(self) -> bool {
        matches!(
            self,
            Self::DivideSigned
                | Self::DivideUnsigned
                | Self::RemainderSigned
                | Self::RemainderUnsigned
        )
    }
}

impl Packed {
    /// Whether the right operand is a count.
    pub const fn is_shift(self) -> bool {
        matches!(
            self,
            Self::ShiftLeft | Self::ShiftRightUnsigned | Self::ShiftRightSigned
        )
    }
}
