//! What is known of one value.

use core::ops::{BitAnd, BitOr, Not};

use xukut_abi::{Header, Kind, Tag, Value};
use xukut_codegen::ir::Type;
use xukut_codegen::operation::Integer;

/// A set of types, which do not overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Types(u16);

impl Types {
    pub const NONE: Self = Self(0);
    pub const ANY: Self = Self(u16::MAX);
    pub const FIXNUM: Self = Self(1);
    pub const FLONUM: Self = Self(1 << 1);
    pub const CHARACTER: Self = Self(1 << 2);
    pub const NIL: Self = Self(1 << 3);
    pub const FALSE: Self = Self(1 << 4);
    const OTHER_IMMEDIATE: Self = Self(1 << 5);
    const PAIR: Self = Self(1 << 6);
    const PROCEDURE: Self = Self(1 << 7);
    const OTHER_BLOCK: Self = Self(1 << 8);
    const EXTENDED_NUMBER: Self = Self(1 << 9);
    const KINDS: [Kind; 5] = [
        Kind::Vector,
        Kind::String,
        Kind::Bytevector,
        Kind::Symbol,
        Kind::Record,
    ];
    const FIRST_KIND: usize = 10;
    /// The blocks that have a header and are neither flonums nor procedures.
    const BLOCKS: Self = Self(u16::MAX << 8);

    /// The least set that has all objects of a type, and whether it has no others.
    pub fn of(wanted: Type) -> (Self, bool) {
        match wanted {
            Type::Tagged(Tag::Fixnum) => (Self::FIXNUM, true),
            Type::Tagged(Tag::Pair) => (Self::PAIR, true),
            Type::Tagged(Tag::Procedure) => (Self::PROCEDURE, true),
            Type::Tagged(Tag::Block) => (Self::BLOCKS | Self::FLONUM, true),
            Type::Block(Kind::Flonum) => (Self::FLONUM, true),
            Type::Block(Kind::Bignum | Kind::Ratio | Kind::Complex) => {
                (Self::EXTENDED_NUMBER, false)
            }
            Type::Block(kind) => match Self::KINDS.iter().position(|&known| known == kind) {
                Some(index) => (Self(1 << (Self::FIRST_KIND + index)), true),
                None => (Self::OTHER_BLOCK, false),
            },
            Type::Character => (Self::CHARACTER, true),
            Type::Byte => (Self::FIXNUM, false),
            Type::ExtendedNumber => (Self::EXTENDED_NUMBER, true),
        }
    }

    pub fn is_within(self, other: Self) -> bool {
        self & other == self
    }

    pub fn meets(self, other: Self) -> bool {
        self & other != Self::NONE
    }

    pub fn is_single(self) -> bool {
        self.0.is_power_of_two()
    }
}

impl BitAnd for Types {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Types {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Not for Types {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// The least and the greatest that an integer can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub low: i64,
    pub high: i64,
}

impl Bounds {
    pub const FIXNUM: Self = Self::new(Value::FIXNUM_MIN, Value::FIXNUM_MAX);
    pub const BYTE: Self = Self::new(0, u8::MAX as i64);
    pub const LENGTH: Self = Self::new(0, Header::MAX_LENGTH as i64);
    /// The integers that a flonum holds exactly.
    pub const EXACT_AS_FLOAT: Self =
        Self::new(-1 << f64::MANTISSA_DIGITS, 1 << f64::MANTISSA_DIGITS);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub fn is_within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    /// What is in both.
    pub fn meet(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    fn magnitude(self) -> i64 {
        self.low.abs().max(self.high.abs())
    }

    /// The bounds of the exact result of an operation, which may be beyond the fixnums.
    pub fn after(self, operation: Integer, right: Self) -> Self {
        let Self { low, high } = self;
        let are_positive = low >= 0 && right.low >= 0;
        match operation {
            Integer::Add => Self::new(low + right.low, high + right.high),
            Integer::Subtract => Self::new(low - right.high, high - right.low),
            Integer::Multiply => {
                let most = self.magnitude().saturating_mul(right.magnitude());
                Self::new(if are_positive { 0 } else { -most }, most)
            }
            Integer::Quotient if right.low > 0 => {
                Self::new(low.min(0) / right.low, high.max(0) / right.low)
            }
            Integer::Remainder if right.low > 0 => {
                Self::new(low.min(0).max(1 - right.high), right.high - 1)
            }
            Integer::Modulo if right.low > 0 => Self::new(0, right.high - 1),
            Integer::And if right.low >= 0 => Self::new(0, right.high),
            Integer::And if low >= 0 => Self::new(0, high),
            Integer::Or | Integer::Xor if are_positive => {
                Self::new(0, Value::FIXNUM_MAX.min(high + right.high))
            }
            Integer::ShiftRight => Self::new(low.min(0), high.max(0)),
            _ => Self::FIXNUM,
        }
    }
}

/// Which of a flonum's two variables hold it. Any other value is only ever boxed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Boxed,
    Unboxed,
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fact {
    pub types: Types,
    /// These hold if it is a fixnum.
    pub bounds: Bounds,
    /// Its type, if it is a record of a known one. `Analysis::record_type` gives these keys.
    pub record: Option<core::num::NonZeroU64>,
    pub form: Form,
}

impl Fact {
    pub const ANY: Self = Self::among(Types::ANY);

    pub const fn among(types: Types) -> Self {
        Self {
            types,
            bounds: Bounds::FIXNUM,
            record: None,
            form: Form::Boxed,
        }
    }

    pub fn fixnum(bounds: Bounds) -> Self {
        let bounds = if bounds.is_within(Bounds::FIXNUM) {
            bounds
        } else {
            Bounds::FIXNUM
        };
        Self {
            bounds,
            ..Self::among(Types::FIXNUM)
        }
    }

    pub const fn flonum(form: Form) -> Self {
        Self {
            form,
            ..Self::among(Types::FLONUM)
        }
    }

    pub fn of_type(known: Type) -> Self {
        match known {
            Type::Byte => Self::fixnum(Bounds::BYTE),
            _ => Self::among(Types::of(known).0),
        }
    }

    /// A flonum literal is never a bare constant, so a constant block is of some other kind.
    pub fn of_constant(value: Value) -> Self {
        if let Some(integer) = value.as_fixnum() {
            return Self::fixnum(Bounds::new(integer, integer));
        }
        Self::among(match value {
            Value::NIL => Types::NIL,
            Value::FALSE => Types::FALSE,
            _ if value.has_tag(Tag::Pair) => Types::PAIR,
            _ if value.has_tag(Tag::Procedure) => Types::PROCEDURE,
            _ if value.has_tag(Tag::Block) => Types::BLOCKS,
            _ if value.as_character().is_some() => Types::CHARACTER,
            _ => Types::OTHER_IMMEDIATE,
        })
    }

    pub fn is_fixnum(self) -> bool {
        self.types == Types::FIXNUM
    }

    pub fn is_flonum(self) -> bool {
        self.types == Types::FLONUM
    }

    /// Whether the value has a type, if that is certain either way.
    pub fn has_type(self, wanted: Type) -> Option<bool> {
        let (types, is_exact) = Types::of(wanted);
        let is_exact = is_exact || wanted == Type::Byte && self.bounds.is_within(Bounds::BYTE);
        match self.types.meets(types) {
            true => (is_exact && self.types.is_within(types)).then_some(true),
            false => Some(false),
        }
    }

    /// Whether `self` says all that `other` does, whatever their forms.
    pub fn implies(self, other: Self) -> bool {
        self.types.is_within(other.types)
            && (!self.types.meets(Types::FIXNUM) || self.bounds.is_within(other.bounds))
            && other.record.is_none_or(|_| self.record == other.record)
    }

    /// What is true of both. A flonum that one has only unboxed stays so.
    pub fn join(self, other: Self) -> Self {
        let types = self.types | other.types;
        let bounds = match [self, other].map(|fact| fact.types.meets(Types::FIXNUM)) {
            [true, true] => Bounds::new(
                self.bounds.low.min(other.bounds.low),
                self.bounds.high.max(other.bounds.high),
            ),
            [true, false] => self.bounds,
            [false, _] => other.bounds,
        };
        let form = match (self.form, other.form) {
            _ if types != Types::FLONUM => Form::Boxed,
            (Form::Unboxed, _) | (_, Form::Unboxed) => Form::Unboxed,
            (Form::Both, Form::Both) => Form::Both,
            _ => Form::Boxed,
        };
        let record = self.record.filter(|_| self.record == other.record);
        Self {
            types,
            bounds,
            record,
            form,
        }
    }
}
