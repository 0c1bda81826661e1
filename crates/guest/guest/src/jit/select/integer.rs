//! Integer operators. `ir/evaluate.rs` says what each must compute.

use super::Selector;
use crate::ir::{Binary, Conversion, Op, Type, Unary, Value, evaluate};
use crate::jit::a64::{self, Class, RN_31, WIDE, width_of};
use crate::jit::draft::Virtual;

/// How a second operand is shifted.
const LSR: u32 = 1 << 22;
const ASR: u32 = 2 << 22;
const ROR: u32 = 3 << 22;

/// The start and length of the ones of `mask`, if they are one run.
fn run_of(mask: u64) -> Option<(u32, u32)> {
    let start = mask.trailing_zeros();
    let length = mask.checked_shr(start)?.trailing_ones();
    (length == mask.count_ones()).then_some((start, length))
}

impl Selector<'_> {
    /// The other operand and the constant, if `value` is `operator` of those and can be folded.
    #[inline]
    pub(super) fn pending_with_constant(
        &self,
        operator: Binary,
        value: Value,
    ) -> Option<(Value, u64)> {
        let found = self.graph.with_constant(operator, value)?;
        self.pending(value).and(Some(found))
    }

    pub(super) fn general_or_zero(&mut self, value: Value) -> Virtual {
        match self.graph.known(value) {
            Some(0) => Virtual::ZERO,
            _ => self.general(value),
        }
    }

    /// The value with zeros in all the bits above it.
    #[inline]
    pub(super) fn zero_extended(&mut self, value: Value) -> Virtual {
        let (register, bits) = (self.general(value), value.ty().bits());
        match self.width(register) <= bits {
            true => register,
            false if bits == 32 => self.compute(a64::ORR, [Virtual::ZERO, register]),
            false => self.extract(a64::UBFM, register, 0, bits),
        }
    }

    /// The value extended to at least 32 bits.
    pub(super) fn extended(&mut self, value: Value, is_signed: bool) -> Virtual {
        let ty = value.ty();
        match (ty.bits() >= 32, is_signed) {
            (true, _) => self.general(value),
            (_, false) => self.zero_extended(value),
            (_, true) if let Some(bits) = self.graph.known(value) => {
                self.constant(Class::General, evaluate::signed(ty, bits) as u32 as u64)
            }
            (_, true) => {
                let register = self.general(value);
                self.extract(a64::SBFM, register, 0, ty.bits())
            }
        }
    }

    fn extract(&mut self, operation: u32, register: Virtual, start: u32, length: u32) -> Virtual {
        let result = self.compute(a64::extract_field(operation, start, length), [register]);
        self.narrow(
            result,
            if operation & !WIDE == a64::UBFM {
                length
            } else {
                64
            },
        )
    }

    pub(super) fn unary(&mut self, operator: Unary, value: Value) -> Virtual {
        let (ty, wide) = (value.ty(), width_of(value.ty()));
        let register = self.general(value);
        // A one just past a narrow value ends the count of its zeros.
        let with_end = |this: &mut Self, register, bit: u32| match a64::logical_immediate(
            a64::ORR,
            1 << bit,
        ) {
            Some(word) if ty.bits() < 32 => this.compute(word, [register]),
            _ => register,
        };
        match (operator, ty) {
            (Unary::Not, _) => {
                self.compute(wide | a64::ORR | a64::INVERT, [Virtual::ZERO, register])
            }
            (Unary::Negate, _) => {
                self.compute(wide | a64::ADD | a64::SUBTRACT, [Virtual::ZERO, register])
            }
            (Unary::LeadingZeros, Type::I8 | Type::I16) => {
                let top = self.compute(
                    a64::insert_field(a64::UBFM, 32 - ty.bits(), ty.bits()),
                    [register],
                );
                let ended = with_end(self, top, 31 - ty.bits());
                self.compute(a64::CLZ, [ended])
            }
            (Unary::LeadingZeros, _) => self.compute(wide | a64::CLZ, [register]),
            (Unary::TrailingZeros, _) => {
                let ended = with_end(self, register, ty.bits() % 32);
                let reversed = self.compute(wide | a64::RBIT, [ended]);
                self.compute(wide | a64::CLZ, [reversed])
            }
            (Unary::SwapBytes, Type::I8) => register,
            (Unary::SwapBytes, Type::I16) => self.compute(a64::REV16, [register]),
            (Unary::SwapBytes, Type::I32) => self.compute(a64::REV32, [register]),
            (Unary::SwapBytes, _) => self.compute(a64::REV64, [register]),
            _ => self.count_ones(value),
        }
    }

    pub(super) fn binary(&mut self, operator: Binary, left: Value, right: Value) -> Virtual {
        let (ty, wide) = (left.ty(), width_of(left.ty()));
        match operator {
            Binary::Add => self.add(left, right),
            Binary::Subtract => self
                .multiply_and_add(a64::MSUB, left, right)
                .unwrap_or_else(|| {
                    let (word, sources) = self.arithmetic_operands(left, right);
                    self.compute(word | a64::SUBTRACT, sources)
                }),
            Binary::Multiply => {
                let sources = [self.general(left), self.general(right)];
                self.compute(wide | a64::MUL, sources)
            }
            Binary::MultiplyHighSigned => self.multiply_high(left, right, true),
            Binary::MultiplyHighUnsigned => self.multiply_high(left, right, false),
            Binary::And if let Some(made) = self.masked_shift(left, right) => made,
            Binary::And => self.logic(a64::AND, left, right),
            Binary::Or if let Some(made) = self.insertion(left, right) => made,
            Binary::Or => self.logic(a64::ORR, left, right),
            Binary::Xor => self.logic(a64::EOR, left, right),
            _ if operator.is_division() => {
                let is_signed = matches!(operator, Binary::DivideSigned | Binary::RemainderSigned);
                let [left, right] = [left, right].map(|value| self.extended(value, is_signed));
                let quotient = self.compute(
                    wide | if is_signed { a64::SDIV } else { a64::UDIV },
                    [left, right],
                );
                match operator {
                    Binary::DivideSigned | Binary::DivideUnsigned => quotient,
                    _ => self.compute(wide | a64::MSUB, [quotient, right, left]),
                }
            }
            _ => match self.graph.known(right) {
                Some(count) => self.shift_by_constant(operator, left, count as u32 % ty.bits()),
                None => self.shift(operator, left, right),
            },
        }
    }

    /// What `value` is a constant distance from, as far as that can be folded, and the distance.
    #[inline]
    pub(super) fn peel(&self, mut value: Value) -> (Value, u64) {
        let mut sum = 0_u64;
        while let Some((base, step)) = self.graph.with_constant(Binary::Add, value)
            && !self.is_made(value)
        {
            (value, sum) = (base, sum.wrapping_add(step));
        }
        (value, sum)
    }

    fn add(&mut self, left: Value, right: Value) -> Virtual {
        if let Some(bits) = self.graph.known(right) {
            let (base, sum) = self.peel(left);
            let register = self.general(base);
            return self.add_constant(left.ty(), register, sum.wrapping_add(bits));
        }
        let product = self.multiply_and_add(a64::MADD, left, right);
        product
            .or_else(|| self.multiply_and_add(a64::MADD, right, left))
            .unwrap_or_else(|| {
                let swaps = !self.is_foldable(right) && self.is_foldable(left);
                let (word, sources) = if swaps {
                    self.arithmetic_operands(right, left)
                } else {
                    self.arithmetic_operands(left, right)
                };
                self.compute(word, sources)
            })
    }

    pub(super) fn add_constant(&mut self, ty: Type, register: Virtual, bits: u64) -> Virtual {
        match a64::add_immediate(evaluate::signed(ty, bits)) {
            _ if bits & ty.mask() == 0 => register,
            Some(word) => self.compute(width_of(ty) | word, [register]),
            None => {
                let amount = self.constant(Class::General, bits & ty.mask());
                self.compute(width_of(ty) | a64::ADD, [register, amount])
            }
        }
    }

    fn multiply_and_add(&mut self, word: u32, addend: Value, product: Value) -> Option<Virtual> {
        let Op::Binary(Binary::Multiply, left, right) = self.pending(product)? else {
            return None;
        };
        let sources = [left, right, addend].map(|value| self.general(value));
        Some(self.compute(width_of(addend.ty()) | word, sources))
    }

    /// What `value` is a shift of, and the field that says so, if an operand can be shifted that way.
    fn shifted(&self, value: Value, rotates: bool) -> Option<(Value, u32)> {
        let Op::Binary(operator, original, count) = self.pending(value)? else {
            return None;
        };
        let (count, bits) = (self.graph.known(count)? as u32, value.ty().bits());
        let field = match operator {
            Binary::ShiftLeft => count << 10,
            _ if bits < 32 => return None,
            Binary::ShiftRightUnsigned => LSR | count << 10,
            Binary::ShiftRightSigned => ASR | count << 10,
            Binary::RotateRight if rotates => ROR | count << 10,
            Binary::RotateLeft if rotates => ROR | (bits - count) << 10,
            _ => return None,
        };
        Some((original, field))
    }

    /// The 32 bits that `value` is extended from, and the field that says how.
    pub(super) fn extension(&self, value: Value) -> Option<(Value, u32)> {
        match self.pending(value)? {
            Op::Convert(Conversion::Signed, Type::I64, narrow) if narrow.ty() == Type::I32 => {
                Some((narrow, a64::SXTW))
            }
            Op::Convert(Conversion::Unsigned, Type::I64, narrow) if narrow.ty() == Type::I32 => {
                Some((narrow, a64::UXTW))
            }
            _ => None,
        }
    }

    fn is_foldable(&self, value: Value) -> bool {
        self.shifted(value, false).is_some() || self.extension(value).is_some()
    }

    /// An addition of two registers, with whatever shift or extension of the second it can take in.
    pub(super) fn arithmetic_operands(&mut self, left: Value, right: Value) -> (u32, [Virtual; 2]) {
        let wide = width_of(left.ty());
        let (unshifted, shift) = self.shifted(right, false).unwrap_or((right, 0));
        match self.extension(unshifted).filter(|_| shift <= 4 << 10) {
            Some((narrow, extension)) => (
                wide | a64::ADD_EXTENDED | extension | shift,
                [self.general(left), self.general(narrow)],
            ),
            None => (
                wide | a64::ADD | shift,
                [self.general_or_zero(left), self.general(unshifted)],
            ),
        }
    }

    /// A logical instruction, with whatever constant, shift or inversion it can take in.
    pub(super) fn logic_operands(
        &mut self,
        operation: u32,
        mut left: Value,
        mut right: Value,
    ) -> (u32, [Virtual; 2]) {
        let word = width_of(left.ty()) | operation;
        let immediate = self
            .graph
            .known(right)
            .and_then(|bits| a64::logical_immediate(word, bits));
        if let Some(immediate) = immediate {
            return (
                immediate | operation & a64::NO_RESULT,
                [self.general(left), Virtual::NONE],
            );
        }
        let is_inverted = |value| matches!(self.pending(value), Some(Op::Unary(Unary::Not, _)));
        if is_inverted(left)
            || self.shifted(left, true).is_some() && self.shifted(right, true).is_none()
        {
            (left, right) = (right, left);
        }
        let (right, inversion) = match self.pending(right) {
            Some(Op::Unary(Unary::Not, original)) => (original, a64::INVERT),
            _ => (right, 0),
        };
        let (right, shift) = self.shifted(right, true).unwrap_or((right, 0));
        (
            word | inversion | shift,
            [self.general(left), self.general(right)],
        )
    }

    fn logic(&mut self, operation: u32, left: Value, right: Value) -> Virtual {
        let (word, sources) = self.logic_operands(operation, left, right);
        let width_of_operand = |value: Value| match (
            self.graph.known(value),
            self.room.made[value.index()][Class::General as usize],
        ) {
            (Some(bits), _) => 64 - bits.leading_zeros(),
            (None, Virtual::NONE) => 64,
            (None, made) => self.width(made),
        };
        let widths = [left, right].map(width_of_operand);
        let result = self.compute(word, sources);
        self.narrow(
            result,
            if operation == a64::AND {
                widths[0].min(widths[1])
            } else {
                widths[0].max(widths[1])
            },
        )
    }

    /// Takes a field out of a value.
    fn masked_shift(&mut self, shifted: Value, mask: Value) -> Option<Virtual> {
        let ty = shifted.ty();
        let (value, start) = self.pending_with_constant(Binary::ShiftRightUnsigned, shifted)?;
        let (0, length) = run_of(self.graph.known(mask)?)? else {
            return None;
        };
        let register = self.general(value);
        Some(self.extract(
            width_of(ty) | a64::UBFM,
            register,
            start as u32,
            length.min(ty.bits() - start as u32),
        ))
    }

    /// Replaces a field of a value, as a write to part of a register does.
    fn insertion(&mut self, kept: Value, field: Value) -> Option<Virtual> {
        let ty = kept.ty();
        let (original, mask) = self.pending_with_constant(Binary::And, kept)?;
        let (start, length) =
            run_of(!mask & ty.mask()).filter(|_| self.graph.ones(field) & mask == 0)?;
        let mut part = match start {
            0 => field,
            _ => {
                self.pending_with_constant(Binary::ShiftLeft, field)
                    .filter(|it| it.1 == start.into())?
                    .0
            }
        };
        if let Some(Op::Convert(Conversion::Unsigned, _, narrow)) = self.pending(part)
            && narrow.ty().bits() >= length
        {
            part = narrow;
        }
        let sources = [
            self.general(part),
            Virtual::NONE,
            Virtual::NONE,
            self.general(original),
        ];
        Some(self.compute(
            a64::insert_field(width_of(ty) | a64::BFM, start, length),
            sources,
        ))
    }

    fn multiply_high(&mut self, left: Value, right: Value, is_signed: bool) -> Virtual {
        let bits = left.ty().bits();
        let sources = [left, right].map(|value| self.extended(value, is_signed));
        if bits == 64 {
            return self.compute(if is_signed { a64::SMULH } else { a64::UMULH }, sources);
        }
        let product = self.compute(if is_signed { a64::SMULL } else { a64::UMULL }, sources);
        self.extract(WIDE | a64::UBFM, product, bits, bits)
    }

    /// The value whose low bits `value` is the signed extension of, and how many bits those are.
    fn signed_part(&self, value: Value) -> Option<(Value, u32)> {
        match self.pending(value)? {
            Op::Convert(Conversion::Signed, _, narrow) => Some((narrow, narrow.ty().bits())),
            _ => {
                let (raised, down) = self.graph.with_constant(Binary::ShiftRightSigned, value)?;
                let (original, up) = self.pending_with_constant(Binary::ShiftLeft, raised)?;
                (up == down).then_some((original, value.ty().bits() - up as u32))
            }
        }
    }

    fn shift_by_constant(&mut self, operator: Binary, value: Value, count: u32) -> Virtual {
        let (bits, wide) = (value.ty().bits(), width_of(value.ty()));
        match operator {
            Binary::ShiftLeft => {
                let (operation, (value, length)) = self
                    .signed_part(value)
                    .map_or((a64::UBFM, (value, bits)), |part| (a64::SBFM, part));
                let register = self.general(value);
                self.compute(
                    a64::insert_field(wide | operation, count, length.min(bits - count)),
                    [register],
                )
            }
            Binary::ShiftRightUnsigned | Binary::ShiftRightSigned => {
                let raised = self.pending_with_constant(Binary::ShiftLeft, value);
                let (value, up) = raised
                    .filter(|it| it.1 <= count.into())
                    .unwrap_or((value, 0));
                let operation = if operator == Binary::ShiftRightSigned {
                    a64::SBFM
                } else {
                    a64::UBFM
                };
                let register = self.general(value);
                self.extract(wide | operation, register, count - up as u32, bits - count)
            }
            _ => {
                let count = if operator == Binary::RotateLeft {
                    bits - count
                } else {
                    count
                };
                let register = self.repeated(value);
                self.compute(wide | wide >> 9 | a64::EXTR | count << 10, [register; 2])
            }
        }
    }

    /// A narrow value over and over, so that it can be rotated as 32 bits.
    fn repeated(&mut self, value: Value) -> Virtual {
        let (mut register, mut bits) = (self.extended(value, false), value.ty().bits());
        while bits < 32 {
            register = self.compute(a64::ORR | bits << 10, [register; 2]);
            bits *= 2;
        }
        register
    }

    fn shift(&mut self, operator: Binary, value: Value, mut count: Value) -> Virtual {
        let (bits, wide) = (value.ty().bits(), width_of(value.ty()));
        let needed = u64::from(bits - 1);
        if let Some((unmasked, mask)) = self.pending_with_constant(Binary::And, count)
            && mask & needed == needed
        {
            count = unmasked;
        }
        let mut count = self.general(count);
        if bits < 32 {
            count = self.extract(a64::UBFM, count, 0, bits.ilog2());
        }
        if operator == Binary::RotateLeft {
            count = self.compute(a64::ADD | a64::SUBTRACT | RN_31, [Virtual::NONE, count]);
        }
        let (word, register) = match operator {
            Binary::ShiftLeft => (a64::LSLV, self.general(value)),
            Binary::ShiftRightUnsigned => (a64::LSRV, self.extended(value, false)),
            Binary::ShiftRightSigned => (a64::ASRV, self.extended(value, true)),
            _ => (a64::RORV, self.repeated(value)),
        };
        self.compute(wide | word, [register, count])
    }

    pub(super) fn convert(&mut self, conversion: Conversion, to: Type, value: Value) -> Virtual {
        let bits = value.ty().bits();
        match conversion {
            Conversion::Signed | Conversion::Unsigned if to.bits() < bits => self.general(value),
            Conversion::Unsigned => self.zero_extended(value),
            Conversion::Signed => {
                let register = self.general(value);
                self.extract(width_of(to) | a64::SBFM, register, 0, bits)
            }
            _ => self.float_conversion(conversion, to, value),
        }
    }
}
