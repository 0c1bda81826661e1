//! Conditions. A comparison is made by the branch or selection that depends on it.

use super::Selector;
use crate::ir::{Binary, Condition, Conversion, Op, Type, Value, evaluate};
use crate::jit::a64::{self, Class, Holds, width_of};
use crate::jit::draft::{Kind, Virtual};

const COMPARE: u32 = a64::SUBTRACT | a64::COMPARING;

/// A question that one branch can ask.
#[derive(Clone, Copy)]
pub(super) enum Test {
    Flags(Holds),
    /// Whether a register of this width is other than zero, or else whether it is zero.
    Register {
        register: Virtual,
        wide: u32,
        is_set: bool,
    },
    Bit {
        register: Virtual,
        bit: u32,
        is_set: bool,
    },
}

impl Test {
    pub fn negated_if(mut self, negates: bool) -> Self {
        match &mut self {
            Self::Flags(holds) if negates => *holds = holds.opposite(),
            Self::Flags(_) => {}
            Self::Register { is_set, .. } | Self::Bit { is_set, .. } => *is_set ^= negates,
        }
        self
    }

    /// The branch that is taken if it holds, and that one's register.
    pub fn branch(self) -> (u32, Virtual) {
        let sense = |is_set| if is_set { 0 } else { a64::ON_ZERO };
        match self {
            Self::Flags(holds) => (a64::B_COND | holds.0, Virtual::NONE),
            Self::Register {
                register,
                wide,
                is_set,
            } => ((wide | a64::CBNZ) ^ sense(is_set), register),
            Self::Bit {
                register,
                bit,
                is_set,
            } => (
                ((bit / 32) << 31 | a64::TBNZ | (bit % 32) << 19) ^ sense(is_set),
                register,
            ),
        }
    }
}

/// What an integer comparison needs of the flags: as it is, and with its operands exchanged.
fn holds(condition: Condition) -> [Holds; 2] {
    match condition {
        Condition::Equal => [Holds::EQUAL; 2],
        Condition::LessSigned => [Holds::LESS, Holds::GREATER],
        Condition::LessOrEqualSigned => [Holds::LESS_OR_EQUAL, Holds::GREATER_OR_EQUAL],
        Condition::LessUnsigned => [Holds::LOWER, Holds::HIGHER],
        Condition::LessOrEqualUnsigned => [Holds::LOWER_OR_SAME, Holds::HIGHER_OR_SAME],
        _ => [Holds::NOT_EQUAL; 2],
    }
}

impl Selector<'_> {
    /// Nothing is done if the flags already have this outcome.
    pub(super) fn set_flags(&mut self, word: u32, sources: [Virtual; 2]) {
        if self.compared.replace((word, sources)) != Some((word, sources)) {
            self.perform(Kind::Plain, word, sources);
        }
    }

    /// Whether an integer is other than zero.
    pub(super) fn test(&mut self, value: Value) -> Test {
        let ty = value.ty();
        match self.pending(value) {
            Some(Op::Compare(condition, left, right)) => self.comparison(condition, left, right),
            Some(Op::Convert(Conversion::Unsigned | Conversion::Signed, _, narrow))
                if narrow.ty().bits() < ty.bits() =>
            {
                self.test(narrow)
            }
            Some(Op::Binary(Binary::Xor, flag, one))
                if self.graph.known(one) == Some(1) && self.graph.ones(flag) == 1 =>
            {
                self.test(flag).negated_if(true)
            }
            Some(Op::Binary(Binary::Subtract | Binary::Xor, left, right)) => {
                self.integer_comparison(Condition::NotEqual, left, right)
            }
            Some(Op::Binary(Binary::Add, left, right))
                if let Some(bits) = self.graph.known(right) =>
            {
                self.compare_with_constant(left, bits.wrapping_neg() & ty.mask(), false);
                Test::Flags(Holds::NOT_EQUAL)
            }
            Some(Op::Binary(Binary::And, left, right))
                if let Some(test) = self.test_bits(left, right) =>
            {
                test
            }
            Some(Op::Binary(Binary::Or, left, right))
                if let Some(test) = self.equal_or_unordered(left, right) =>
            {
                test
            }
            _ => {
                let register = self.extended(value, false);
                Test::Register {
                    register,
                    wide: width_of(ty),
                    is_set: true,
                }
            }
        }
    }

    fn test_bits(&mut self, value: Value, mask: Value) -> Option<Test> {
        let known = self.graph.known(mask);
        if let Some(bit) = known.filter(|bits| bits.is_power_of_two()).map(u64::ilog2) {
            let (value, shift) = self
                .pending_with_constant(Binary::ShiftRightUnsigned, value)
                .unwrap_or((value, 0));
            return Some(self.test_bit(value, bit + shift as u32));
        }
        (known.is_some() || value.ty().bits() >= 32).then_some(())?;
        let (word, sources) = self.logic_operands(a64::TST, value, mask);
        self.set_flags(word, sources);
        Some(Test::Flags(Holds::NOT_EQUAL))
    }

    fn test_bit(&mut self, value: Value, bit: u32) -> Test {
        Test::Bit {
            register: self.general(value),
            bit,
            is_set: true,
        }
    }

    /// x86's zero flag after a comparison of floats.
    fn equal_or_unordered(&mut self, equal: Value, unordered: Value) -> Option<Test> {
        let Op::Compare(Condition::FloatEqual, left, right) = self.pending(equal)? else {
            return None;
        };
        (self.pending(unordered)? == Op::Compare(Condition::FloatUnordered, left, right))
            .then_some(())?;
        let sources = self.compare_floats(left, right);
        let if_ordered_or_else_equal = Holds::OVERFLOW.opposite().0 << 12 | 0b0100;
        self.set_flags(
            a64::FCCMP | a64::precision_of(left.ty()) | if_ordered_or_else_equal,
            sources,
        );
        Some(Test::Flags(Holds::EQUAL))
    }

    fn compare_floats(&mut self, left: Value, right: Value) -> [Virtual; 2] {
        let sources = [self.vector(left), self.vector(right)];
        self.set_flags(a64::FCMP | a64::precision_of(left.ty()), sources);
        sources
    }

    pub(super) fn comparison(&mut self, condition: Condition, left: Value, right: Value) -> Test {
        let sign = left.ty().bits() - 1;
        let holds = match (condition, self.graph.known(left), self.graph.known(right)) {
            (Condition::FloatEqual, ..) => Holds::EQUAL,
            (Condition::FloatLess, ..) => Holds::MINUS,
            (Condition::FloatLessOrEqual, ..) => Holds::LOWER_OR_SAME,
            (Condition::FloatUnordered, ..) => Holds::OVERFLOW,
            (Condition::Equal | Condition::LessOrEqualUnsigned, _, Some(0)) => {
                return self.test(left).negated_if(true);
            }
            (Condition::NotEqual, _, Some(0)) => return self.test(left),
            (Condition::Equal, Some(0), _) => return self.test(right).negated_if(true),
            (Condition::NotEqual | Condition::LessUnsigned, Some(0), _) => return self.test(right),
            (Condition::LessSigned, _, Some(0)) => return self.test_bit(left, sign),
            (Condition::LessOrEqualSigned, Some(0), _) => {
                return self.test_bit(right, sign).negated_if(true);
            }
            _ => return self.integer_comparison(condition, left, right),
        };
        self.compare_floats(left, right);
        Test::Flags(holds)
    }

    fn integer_comparison(&mut self, condition: Condition, left: Value, right: Value) -> Test {
        let is_signed = matches!(
            condition,
            Condition::LessSigned | Condition::LessOrEqualSigned
        );
        let exchanges = self.graph.known(left).is_some()
            || self.extension(left).is_some() && self.graph.known(right).is_none();
        let (left, right) = if exchanges {
            (right, left)
        } else {
            (left, right)
        };
        if let Some(bits) = self.graph.known(right) {
            self.compare_with_constant(left, bits, is_signed);
        } else if left.ty().bits() >= 32 {
            let (word, sources) = self.arithmetic_operands(left, right);
            self.set_flags(word | COMPARE, sources);
        } else {
            let extension = (u32::from(is_signed) << 2 | u32::from(left.ty() == Type::I16)) << 13;
            let sources = [self.extended(left, is_signed), self.general(right)];
            self.set_flags(a64::ADD_EXTENDED | COMPARE | extension, sources);
        }
        Test::Flags(holds(condition)[usize::from(exchanges)])
    }

    fn compare_with_constant(&mut self, value: Value, bits: u64, is_signed: bool) {
        let (ty, register) = (value.ty(), self.extended(value, is_signed));
        let number = if is_signed || ty.bits() >= 32 {
            evaluate::signed(ty, bits)
        } else {
            bits.cast_signed()
        };
        match a64::add_immediate(number) {
            // Adding a constant's opposite sets the same flags as subtracting it, unless it is zero.
            Some(word) => self.set_flags(
                width_of(ty) | word ^ a64::SUBTRACT | a64::COMPARING,
                [register, Virtual::NONE],
            ),
            None => {
                let bits = number.cast_unsigned() & (ty.mask() | Type::I32.mask());
                let constant = self.constant(Class::General, bits);
                self.set_flags(width_of(ty) | a64::ADD | COMPARE, [register, constant]);
            }
        }
    }

    fn in_flags(&mut self, test: Test) -> Holds {
        let (word, register, is_set) = match test {
            Test::Flags(holds) => return holds,
            Test::Register {
                register,
                wide,
                is_set,
            } => (wide | a64::ADD_IMMEDIATE | COMPARE, register, is_set),
            Test::Bit {
                register,
                bit,
                is_set,
            } => {
                let word = a64::logical_immediate(a64::WIDE | a64::TST, 1 << bit)
                    .expect("one bit is a run of ones");
                (word | a64::NO_RESULT, register, is_set)
            }
        };
        self.set_flags(word, [register, Virtual::NONE]);
        if is_set {
            Holds::NOT_EQUAL
        } else {
            Holds::EQUAL
        }
    }

    /// One if the test holds, and else zero.
    pub(super) fn truth(&mut self, test: Test) -> Virtual {
        let result = match test {
            Test::Bit {
                register,
                bit,
                is_set: true,
            } => self.compute(
                a64::extract_field(a64::WIDE | a64::UBFM, bit, 1),
                [register],
            ),
            _ => {
                let holds = self.in_flags(test);
                self.compute(a64::CSINC | holds.opposite().0 << 12, [Virtual::ZERO; 2])
            }
        };
        self.narrow(result, 1)
    }

    /// The two values come first, since making them may change the flags.
    pub(super) fn select(&mut self, condition: Value, chosen: Value, otherwise: Value) -> Virtual {
        let ty = chosen.ty();
        let sources = [chosen, otherwise].map(|value| {
            if ty.is_float() {
                self.vector(value)
            } else {
                self.general_or_zero(value)
            }
        });
        let test = self.test(condition);
        let holds = self.in_flags(test).0 << 12;
        if ty.is_float() {
            return self.compute_vector(a64::FCSEL | a64::precision_of(ty) | holds, sources);
        }
        let result = self.compute(width_of(ty) | a64::CSEL | holds, sources);
        self.narrow(result, self.width(sources[0]).max(self.width(sources[1])))
    }
}
