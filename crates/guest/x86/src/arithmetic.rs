//! Addition, logic, multiplication and division.

use iced_x86::Mnemonic;
use xukut_guest::Cause;
use xukut_guest::ir::{Binary, Type, Value};

use super::Lifter;
use super::checksum::accumulate;
use super::flags::Source;
use super::operands::{Place, integer_type};
use super::registers::{Flag, RAX, RBX, RCX, RDX};

/// What `inc` and `dec` define.
const ALL_BUT_CARRY: &[Flag] = Flag::ALL.split_at(1).1;

impl Lifter<'_> {
    pub(super) fn arithmetic(&self) -> Option<()> {
        use Mnemonic::*;
        let (block, all) = (self.block, &Flag::ALL);
        let carry = || Some(self.flags.get(Flag::Carry));
        let constant = |like: Value, bits| block.constant(like.ty(), bits);
        match self.instruction.mnemonic() {
            Add => self.modify(|left| self.add(left, self.operand(1), None, all)),
            Adc => self.modify(|left| self.add(left, self.operand(1), carry(), all)),
            Inc => self.modify(|left| self.add(left, constant(left, 1), None, ALL_BUT_CARRY)),
            Sub => self.modify(|left| self.subtract(left, self.operand(1), None, all)),
            Sbb => self.modify(|left| self.subtract(left, self.operand(1), carry(), all)),
            Dec => self.modify(|left| self.subtract(left, constant(left, 1), None, ALL_BUT_CARRY)),
            Neg => self.modify(|right| self.subtract(constant(right, 0), right, None, all)),
            Cmp => _ = self.subtract(self.operand(0), self.operand(1), None, all),
            And => self.modify(|left| self.logic(block.and(left, self.operand(1)))),
            Or => self.modify(|left| self.logic(block.or(left, self.operand(1)))),
            Xor => self.modify(|left| self.logic(block.xor(left, self.operand(1)))),
            Test => _ = self.logic(block.and(self.operand(0), self.operand(1))),
            Not => self.modify(|value| block.not(value)),
            Xadd => self.exchange_and_add(),
            Cmpxchg => self.compare_and_exchange(),
            Cmpxchg8b => self.compare_and_exchange_pair(Type::I32),
            Cmpxchg16b => self.compare_and_exchange_pair(Type::I64),
            Crc32 => self.modify(|checksum| {
                let data = self.operand(1);
                let length = block.constant(Type::I8, data.ty().bytes());
                block.unsigned(
                    checksum.ty(),
                    block.helper(accumulate, &[checksum, data, length]),
                )
            }),
            Imul if self.instruction.op_count() > 1 => {
                let last = self.instruction.op_count() - 1;
                self.write(
                    self.place(0),
                    self.multiply(self.operand(last - 1), self.operand(last), true),
                );
            }
            mnemonic @ (Mul | Imul) => self.multiply_wide(mnemonic == Imul),
            mnemonic @ (Div | Idiv) => self.divide(mnemonic == Idiv),
            _ => return None,
        }
        Some(())
    }

    fn add(&self, left: Value, right: Value, carry: Option<Value>, flags: &[Flag]) -> Value {
        let block = self.block;
        let result = carry
            .into_iter()
            .fold(block.add(left, right), |sum, carry| {
                block.add(sum, block.unsigned(sum.ty(), carry))
            });
        self.flags.define(
            flags,
            Source::Add {
                left,
                right,
                carry,
                result,
            },
        );
        result
    }

    pub(super) fn subtract(
        &self,
        left: Value,
        right: Value,
        carry: Option<Value>,
        flags: &[Flag],
    ) -> Value {
        let block = self.block;
        let less = |rest: Value, carry| block.subtract(rest, block.unsigned(rest.ty(), carry));
        let result = carry.into_iter().fold(block.subtract(left, right), less);
        self.flags.define(
            flags,
            Source::Subtract {
                left,
                right,
                carry,
                result,
            },
        );
        result
    }

    fn logic(&self, result: Value) -> Value {
        self.flags.define(&Flag::ALL, Source::Logic(result));
        result
    }

    fn exchange_and_add(&self) {
        self.modify(|old| {
            let sum = self.add(old, self.operand(1), None, &Flag::ALL);
            self.write(self.place(1), old);
            sum
        });
    }

    /// Only one of the two places is written, which matters to the upper half of a register.
    fn compare_and_exchange(&self) {
        let (place, new) = (self.place(0), self.operand(1));
        let (old, accumulator) = (self.read(place), Place::Register(RAX, new.ty()));
        let difference = self.subtract(self.read(accumulator), old, None, &Flag::ALL);
        self.block
            .when(self.block.equal(difference, 0), || self.write(place, new));
        self.block.when(difference, || self.write(accumulator, old));
    }

    fn compare_and_exchange_pair(&self, ty: Type) {
        let (block, address) = (self.block, self.address());
        let memory = [0, ty.bytes()].map(|offset| Place::Memory(block.add(address, offset), ty));
        let [expected, new] =
            [[RAX, RDX], [RBX, RCX]].map(|pair| pair.map(|it| Place::Register(it, ty)));
        let old = memory.map(|place| self.read(place));
        let [low, high] = [0, 1].map(|half| block.equal(old[half], self.read(expected[half])));
        let same = block.and(low, high);
        self.flags.set(Flag::Zero, same);
        for half in 0..2 {
            self.write(
                memory[half],
                block.select(same, self.read(new[half]), old[half]),
            );
        }
        block.when(block.equal(same, 0), || {
            (0..2).for_each(|half| self.write(expected[half], old[half]))
        });
    }

    fn multiply(&self, left: Value, right: Value, signed: bool) -> Value {
        let result = self.block.multiply(left, right);
        self.flags.define(
            &Flag::ALL,
            Source::Multiply {
                left,
                right,
                signed,
                result,
            },
        );
        result
    }

    /// The low and the high half of a double-width operand.
    fn halves(ty: Type) -> [Place; 2] {
        [
            Place::Register(RAX, ty),
            if ty == Type::I8 {
                Place::HighByte(RAX)
            } else {
                Place::Register(RDX, ty)
            },
        ]
    }

    fn multiply_wide(&self, signed: bool) {
        let right = self.operand(0);
        let [low, high] = Self::halves(right.ty());
        let left = self.read(low);
        let operator = if signed {
            Binary::MultiplyHighSigned
        } else {
            Binary::MultiplyHighUnsigned
        };
        self.write(low, self.multiply(left, right, signed));
        self.write(high, self.block.binary(operator, left, right));
    }

    fn divide(&self, signed: bool) {
        let (block, divisor) = (self.block, self.operand(0));
        let (ty, places) = (divisor.ty(), Self::halves(divisor.ty()));
        let [low, high] = places.map(|place| self.read(place));
        let extend = |to, value| {
            if signed {
                block.signed(to, value)
            } else {
                block.unsigned(to, value)
            }
        };
        let finish = |quotient: Value, divisor| {
            let quotient = block.unsigned(ty, quotient);
            self.write(places[0], quotient);
            self.write(
                places[1],
                block.subtract(low, block.multiply(quotient, divisor)),
            );
        };
        let operator = if signed {
            Binary::DivideSigned
        } else {
            Binary::DivideUnsigned
        };
        // They are all undefined, and this frees the earlier ones from being computed.
        self.flags
            .define(&Flag::ALL, Source::Known(block.constant(Type::I8, 0)));
        if ty != Type::I64 {
            let wide = integer_type(2 * ty.bytes() as usize);
            let dividend = block.or(
                block.shift_left(block.unsigned(wide, high), ty.bits()),
                block.unsigned(wide, low),
            );
            let quotient = block.binary(operator, dividend, extend(wide, divisor));
            block.when(
                block.not_equal(extend(wide, block.unsigned(ty, quotient)), quotient),
                || block.fault(Cause::Divide),
            );
            return finish(quotient, divisor);
        }
        // Compilers nearly always extend a 64-bit dividend. A true 128-bit one is left to Rust.
        let extension = if signed {
            block.shift_right_signed(low, 63)
        } else {
            block.constant(ty, 0)
        };
        block.when(block.equal(high, extension), || {
            finish(block.binary(operator, low, divisor), divisor)
        });
        block.when(block.not_equal(high, extension), || {
            let arguments = [low, high, divisor, block.constant(ty, signed.into())];
            block.when(
                block.helper(
                    |a, b, c, d| wide_quotient(a, b, c, d).is_none().into(),
                    &arguments,
                ),
                || block.fault(Cause::Divide),
            );
            finish(
                block.helper(
                    |a, b, c, d| wide_quotient(a, b, c, d).unwrap_or(0),
                    &arguments,
                ),
                divisor,
            );
        });
    }
}

fn wide_quotient(low: u64, high: u64, divisor: u64, signed: u64) -> Option<u64> {
    let dividend = u128::from(high) << 64 | u128::from(low);
    match signed {
        0 => dividend.checked_div(divisor.into())?.try_into().ok(),
        _ => i64::try_from(
            dividend
                .cast_signed()
                .checked_div(divisor.cast_signed().into())?,
        )
        .ok()
        .map(i64::cast_unsigned),
    }
}
