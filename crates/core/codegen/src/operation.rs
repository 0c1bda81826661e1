//! The operations and predicates of the IR. None of them checks its operands.

use xukut_abi::Kind;

pub use crate::encode::{Fpu, FpuUnary};
use crate::ir::Type;

/// An operation on two fixnums. Its result wraps round at 60 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the plain ones need no description")]
pub enum Integer {
    Add,
    Subtract,
    Multiply,
    /// The divisor is not zero.
    Quotient,
    /// The divisor is not zero.
    Remainder,
    /// The divisor is positive.
    Modulo,
    And,
    Or,
    Xor,
    /// The count is from 0 to 59.
    ShiftLeft,
    /// The count is from 0 to 59. The sign is kept.
    ShiftRight,
    /// What `Add` loses by wrapping, in units of 2⁶⁰.
    AddCarry,
    /// The same for `Subtract`.
    SubtractCarry,
    /// The same for `Multiply`.
    MultiplyCarry,
}

/// What a load or a store reaches in a block, and how its index counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// An object. The index counts words.
    Object,
    /// A character of a string. The index counts characters.
    Character,
    /// An unsigned integer whose size has this logarithm. The index counts bytes.
    Unsigned(u32),
    /// The same, with a sign.
    Signed(u32),
}

/// An order between two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Order {
    Equal,
    Less,
    Greater,
    LessOrEqual,
    GreaterOrEqual,
}

impl Order {
    /// The order that holds with the operands exchanged.
    pub const fn reversed(self) -> Self {
        match self {
            Self::Equal => Self::Equal,
            Self::Less => Self::Greater,
            Self::Greater => Self::Less,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::GreaterOrEqual => Self::LessOrEqual,
        }
    }
}

/// An operation on one or two numbers of any type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names are Scheme's")]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Quotient,
    Remainder,
    Modulo,
    And,
    Or,
    Xor,
    Compare(Order),
    SquareRoot,
    Floor,
    Ceiling,
    Truncate,
    Round,
    Exact,
}

impl Operator {
    /// One or two.
    pub const fn operand_count(self) -> usize {
        if matches!(self, Self::Exact) || self.on_one_float().is_some() {
            1
        } else {
            2
        }
    }

    /// The order that it tests for, if it is a comparison.
    pub const fn order(self) -> Option<Order> {
        match self {
            Self::Compare(order) => Some(order),
            _ => None,
        }
    }

    /// Whether it is meant for integers alone.
    pub const fn is_for_integers(self) -> bool {
        self.on_fixnums().is_some() && self.on_floats().is_none()
    }

    /// What it does with two fixnums, where the result is one too.
    pub const fn on_fixnums(self) -> Option<Integer> {
        Some(match self {
            Self::Add => Integer::Add,
            Self::Subtract => Integer::Subtract,
            Self::Multiply => Integer::Multiply,
            Self::Quotient => Integer::Quotient,
            Self::Remainder => Integer::Remainder,
            Self::Modulo => Integer::Modulo,
            Self::And => Integer::And,
            Self::Or => Integer::Or,
            Self::Xor => Integer::Xor,
            _ => return None,
        })
    }

    /// What it does with two floats.
    pub const fn on_floats(self) -> Option<Fpu> {
        Some(match self {
            Self::Add => Fpu::Fadd,
            Self::Subtract => Fpu::Fsub,
            Self::Multiply => Fpu::Fmul,
            Self::Divide => Fpu::Fdiv,
            _ => return None,
        })
    }

    /// What it does with one float.
    pub const fn on_one_float(self) -> Option<FpuUnary> {
        Some(match self {
            Self::SquareRoot => FpuUnary::Fsqrt,
            Self::Floor => FpuUnary::Frintm,
            Self::Ceiling => FpuUnary::Frintp,
            Self::Truncate => FpuUnary::Frintz,
            Self::Round => FpuUnary::Frintn,
            _ => return None,
        })
    }
}

/// A question about one or more operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predicate {
    /// Whether an object has the type.
    Is(Type),
    /// Whether two objects are the same one.
    Same,
    /// Whether the first is a record whose type is the second.
    RecordOf,
    /// Whether two fixnums are in this order.
    Fixnums(Order),
    /// Whether one fixnum is less than another, with both taken as unsigned.
    Below,
    /// Whether two floats are in this order. A NaN is in none.
    Floats(Order),
    /// Takes a flat block and a byte offset, twice: whether the eight bytes there are equal.
    SameWord,
}

/// A short computation, which does not branch and gives at most one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Combines two fixnums.
    Integer(Integer),
    /// The number of bits in a fixnum that is not negative.
    BitLength,
    /// An object's bits without its tag, as a fixnum.
    Address,
    /// A character's code point.
    CodePoint,
    /// The character of a valid code point.
    Character,
    /// The length of a block that has a header.
    Length,
    /// Combines two floats.
    Float(Fpu),
    /// Changes one float.
    FloatUnary(FpuUnary),
    /// The float that is nearest to a fixnum.
    ToFloat,
    /// The fixnum that a float truncates to.
    ToFixnum,
    /// The 32 bits of a float from this one up, as a fixnum.
    Half(u32),
    /// The float whose high and low halves are two fixnums.
    FromHalves,
    /// The float that has these bits.
    FloatConstant(u64),
    /// Its operand, which is a flonum that has these bits. The optimiser replaces it.
    Literal(u64),
    /// Its operand.
    Copy,
    /// A new flonum that holds a float.
    Box,
    /// The float in a flonum.
    Unbox,
    /// Takes a block and an index.
    Load(Element),
    /// Takes a block, an index and a value. It has no write barrier.
    Store(Element),
    /// Takes a block, an index and an object, and stores that through the write barrier.
    StoreReference,
    /// Takes a flat block and a byte offset, twice, and copies this many bytes from the second to
    /// the first: 1, 4, 8, 16 or 64.
    Move(u32),
}

impl Operation {
    /// Whether its operands are floats rather than objects.
    pub const fn takes_floats(self) -> bool {
        matches!(
            self,
            Self::Float(_) | Self::FloatUnary(_) | Self::ToFixnum | Self::Half(_) | Self::Box
        )
    }

    /// Whether its result is a float rather than an object.
    pub const fn gives_float(self) -> bool {
        matches!(
            self,
            Self::Float(_)
                | Self::FloatUnary(_)
                | Self::ToFloat
                | Self::FromHalves
                | Self::FloatConstant(_)
                | Self::Literal(_)
                | Self::Unbox
        )
    }

    /// Whether it changes memory. It then has no result.
    pub const fn writes(self) -> bool {
        matches!(self, Self::Store(_) | Self::StoreReference | Self::Move(_))
    }

    /// Whether operand `index` may be a constant that is in no register.
    pub const fn takes_constant(self, index: usize) -> bool {
        match self {
            Self::Integer(_) | Self::Load(_) | Self::Store(_) | Self::StoreReference => index > 0,
            Self::Move(_) => index % 2 == 1,
            Self::Copy => true,
            _ => false,
        }
    }
}

impl Element {
    /// The elements of a vector, a string or a bytevector.
    pub const fn of(kind: Kind) -> Self {
        match kind {
            Kind::Vector => Self::Object,
            Kind::String => Self::Character,
            _ => Self::Unsigned(0),
        }
    }
}
