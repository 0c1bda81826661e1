//! The x87 with all its 80 bits. Moves are lifted to the IR, and computations call [`crate::soft`].

use alloc::vec::Vec;

use iced_x86::Mnemonic::{self, *};
use iced_x86::{MemorySize, OpKind};
use xukut_guest::ir::Type::{I16, I64};
use xukut_guest::ir::Value;

use super::{CONDITIONS, Extended, move_condition, pop_count};
use crate::Lifter;
use crate::operands::integer_type;
use crate::registers::{Flag, X87_CONTROL, X87_STATUS, X87_TAGS};
use crate::soft::x87::{C0, C1, C2, C3, INDEFINITE, Operation, Part, compute, request};
use crate::soft::{Format, INVALID};

/// What the status word shows of a read of an empty register. A push onto a full one adds C1.
const STACK_FAULT: u64 = INVALID | 1 << 6;
const SIGN: u64 = 0x8000;
const ONE: u128 = 0x3FFF_8000 << 48;

/// The operand that is not the destination.
#[derive(Clone, Copy)]
enum Other {
    None,
    Register(usize),
    Memory(Format),
}

/// The operands of a computation, as the helper takes them.
#[derive(Clone, Copy)]
struct Operands {
    words: [Value; 3],
    format: Format,
}

fn arithmetic(mnemonic: Mnemonic) -> Option<Operation> {
    Some(match mnemonic {
        Fadd | Faddp | Fiadd => Operation::Add,
        Fsub | Fsubp | Fisub => Operation::Subtract,
        Fsubr | Fsubrp | Fisubr => Operation::SubtractReversed,
        Fmul | Fmulp | Fimul => Operation::Multiply,
        Fdiv | Fdivp | Fidiv => Operation::Divide,
        Fdivr | Fdivrp | Fidivr => Operation::DivideReversed,
        _ => return None,
    })
}

fn constant(mnemonic: Mnemonic) -> Option<Operation> {
    Some(match mnemonic {
        Fldpi => Operation::Pi,
        Fldln2 => Operation::Ln2,
        Fldl2e => Operation::Log2E,
        Fldl2t => Operation::Log2Ten,
        Fldlg2 => Operation::Log10Two,
        _ => return None,
    })
}

impl Lifter<'_> {
    pub(super) fn exact_x87(&self) -> Option<()> {
        self.x87_move().or_else(|| self.x87_computation())?;
        for _ in 0..pop_count(self.instruction.mnemonic()) {
            self.pop_extended();
        }
        self.deliver_exceptions();
        Some(())
    }

    fn x87_move(&self) -> Option<()> {
        let (block, mnemonic) = (self.block, self.instruction.mnemonic());
        match (mnemonic, self.other()) {
            (Fldz, _) => self.push_copy(self.literal(0), &[]),
            (Fld1, _) => self.push_copy(self.literal(ONE), &[]),
            (Fld, Other::Register(index)) => self.push_copy(self.register(index), &[index]),
            (Fld, Other::Memory(Format::Extended)) => {
                self.push_copy(self.load_extended(self.address()), &[])
            }
            (Fst | Fstp, Other::Register(index)) => self.fill(index, self.copy_of_top()),
            (Fstp, Other::Memory(Format::Extended)) => {
                self.store_extended(self.address(), self.copy_of_top())
            }
            (Fxch, Other::Register(index)) => {
                self.note_status(self.stack_fault(&[0, index], false), C1);
                let [top, other] = [0, index]
                    .map(|it| self.unless(self.stack_fault(&[it], false), self.register(it)));
                self.fill(0, other);
                self.fill(index, top);
            }
            (Fchs, _) => self.change_sign(|exponent| block.xor(exponent, SIGN)),
            (Fabs, _) => self.change_sign(|exponent| block.and(exponent, !SIGN)),
            (Ffree | Ffreep, Other::Register(index)) => {
                self.note_status(block.constant(I16, 0), C1);
                self.empty(index);
            }
            (Fincstp | Fdecstp, _) => {
                self.note_status(block.constant(I16, 0), C1);
                self.turn(if mnemonic == Fincstp { 1 } else { 7 });
            }
            (_, Other::Register(index)) => {
                let holds = self.flags.condition(move_condition(mnemonic)?);
                let fault = self.stack_fault(&[0, index], false);
                let chosen = self.choose(holds, self.register(index), self.register(0));
                self.note_beside_c1(fault);
                self.fill(0, self.unless(fault, chosen));
            }
            _ => return None,
        }
        Some(())
    }

    fn x87_computation(&self) -> Option<()> {
        use Operation::*;
        let (mnemonic, next) = (self.instruction.mnemonic(), Other::Register(1));
        match mnemonic {
            Fld | Fild | Fbld => self.push_computed(Load),
            Fst | Fstp | Fist | Fistp | Fbstp => self.store_top(Store),
            Fisttp => self.store_top(StoreTruncated),
            Fcom | Fcomp | Ficom | Ficomp | Ftst => self.set_conditions(Compare, self.other()),
            Fucom | Fucomp => self.set_conditions(CompareQuietly, self.other()),
            Fcompp => self.set_conditions(Compare, next),
            Fucompp => self.set_conditions(CompareQuietly, next),
            Fxam => self.set_conditions(Examine, Other::None),
            Fcomi | Fcomip => self.compare_into_flags(Compare),
            Fucomi | Fucomip => self.compare_into_flags(CompareQuietly),
            Fsqrt => self.replace(0, SquareRoot, 0, Other::None, C1),
            Frndint => self.replace(0, RoundToWhole, 0, Other::None, C1),
            F2xm1 => self.replace(0, PowerMinusOne, 0, Other::None, C1),
            Fsin => self.replace(0, Sine, 0, Other::None, C1 | C2),
            Fcos => self.replace(0, Cosine, 0, Other::None, C1 | C2),
            Fscale => self.replace(0, Scale, 0, next, C1),
            Fprem => self.remainder(Remainder),
            Fprem1 => self.remainder(NearestRemainder),
            Fyl2x => self.replace(1, Logarithm, 0, next, C1),
            Fyl2xp1 => self.replace(1, LogarithmNearOne, 0, next, C1),
            Fpatan => self.replace(1, Angle, 0, next, C1),
            Fxtract => self.split_top(Exponent, Significand, C1),
            Fsincos => self.split_top(Sine, Cosine, C1 | C2),
            Fptan => self.split_top(Tangent, OneAfterTangent, C1 | C2),
            _ if let Some(operation) = constant(mnemonic) => self.push_computed(operation),
            _ => {
                let to = self.destination();
                self.replace(to, arithmetic(mnemonic)?, to, self.other(), C1);
            }
        }
        Some(())
    }

    /// The last operand.
    fn other(&self) -> Other {
        let Some(last) = self.instruction.op_count().checked_sub(1) else {
            return Other::None;
        };
        if self.instruction.op_kind(last) == OpKind::Register {
            return Other::Register(self.instruction.op_register(last).number() % 8);
        }
        Other::Memory(match self.instruction.memory_size() {
            MemorySize::Float32 => Format::Single,
            MemorySize::Float64 => Format::Double,
            MemorySize::Int16 => Format::Integer16,
            MemorySize::Int32 => Format::Integer32,
            MemorySize::Int64 => Format::Integer64,
            MemorySize::Bcd => Format::Decimal,
            _ => Format::Extended,
        })
    }

    fn literal(&self, bits: u128) -> Extended {
        Extended {
            significand: self.block.constant(I64, bits as u64),
            exponent: self.block.constant(I16, (bits >> 64) as u64),
        }
    }

    fn choose(&self, condition: Value, chosen: Extended, otherwise: Extended) -> Extended {
        let block = self.block;
        Extended {
            significand: block.select(condition, chosen.significand, otherwise.significand),
            exponent: block.select(condition, chosen.exponent, otherwise.exponent),
        }
    }

    /// After a stack fault, every result is indefinite.
    fn unless(&self, fault: Value, number: Extended) -> Extended {
        self.choose(fault, self.literal(INDEFINITE), number)
    }

    /// The bits for the status word if a register that is read is empty, or if there is no room for
    /// a push. Otherwise zero.
    fn stack_fault(&self, read: &[usize], pushes: bool) -> Value {
        let (block, tags) = (self.block, self.block.get(X87_TAGS));
        let mut fault = block.constant(I16, 0);
        if pushes {
            let overflow = block.constant(I16, STACK_FAULT | C1);
            fault = block.select(block.and(tags, 1 << 7), overflow, fault);
        }
        let needed = read.iter().fold(0_u32, |set, index| set | 1 << index);
        let missing = block.and(block.not(tags), needed);
        block.select(missing, block.constant(I16, STACK_FAULT), fault)
    }

    /// Clears the condition bits in `defined`, and then sets the bits of `status`.
    fn note_status(&self, status: Value, defined: u64) {
        let block = self.block;
        let kept = block.and(block.get(X87_STATUS), !defined);
        block.set(X87_STATUS, block.or(kept, status));
    }

    /// For the instructions that leave C1 alone, unless a register is empty.
    fn note_beside_c1(&self, status: Value) {
        let block = self.block;
        let old = block.get(X87_STATUS);
        let kept = block.select(
            block.and(status, STACK_FAULT & !INVALID),
            block.and(old, !C1),
            old,
        );
        block.set(X87_STATUS, block.or(kept, status));
    }

    fn fill(&self, index: usize, number: Extended) {
        let block = self.block;
        self.set_register(index, number);
        block.set(X87_TAGS, block.or(block.get(X87_TAGS), 1 << index));
    }

    fn empty(&self, index: usize) {
        let block = self.block;
        block.set(X87_TAGS, block.and(block.get(X87_TAGS), !(1 << index)));
    }

    pub(super) fn push_extended(&self, number: Extended) {
        self.turn(7);
        self.fill(0, number);
    }

    pub(super) fn pop_extended(&self) {
        self.empty(0);
        self.turn(1);
    }

    fn push_copy(&self, number: Extended, read: &[usize]) {
        let fault = self.stack_fault(read, true);
        self.note_status(fault, C1);
        self.push_extended(self.unless(fault, number));
    }

    fn copy_of_top(&self) -> Extended {
        let fault = self.stack_fault(&[0], false);
        self.note_status(fault, C1);
        self.unless(fault, self.register(0))
    }

    fn change_sign(&self, change: impl Fn(Value) -> Value) {
        let (fault, mut top) = (self.stack_fault(&[0], false), self.register(0));
        top.exponent = change(top.exponent);
        self.note_status(fault, C1);
        self.fill(0, self.unless(fault, top));
    }

    fn operands(&self, own: Option<usize>, other: Other, pushes: bool) -> Operands {
        let block = self.block;
        let left = own.map_or_else(|| self.literal(0), |index| self.register(index));
        let (right, format, read) = match other {
            Other::None => (self.literal(0), Format::Extended, None),
            Other::Register(index) => (self.register(index), Format::Extended, Some(index)),
            Other::Memory(format) => (self.memory_operand(), format, None),
        };
        let read: Vec<usize> = own.into_iter().chain(read).collect();
        let fault = self.stack_fault(&read, pushes);
        let fields = [left.exponent, right.exponent, block.get(X87_CONTROL), fault];
        let context = fields
            .into_iter()
            .rfold(block.constant(I64, 0), |word, field| {
                block.or(block.shift_left(word, 16), block.unsigned(I64, field))
            });
        Operands {
            words: [left.significand, right.significand, context],
            format,
        }
    }

    fn memory_operand(&self) -> Extended {
        match self.instruction.memory_size().size() {
            10 => self.load_extended(self.address()),
            size => Extended {
                significand: self.block.load(integer_type(size), self.address()),
                exponent: self.block.constant(I16, 0),
            },
        }
    }

    fn ask(&self, operation: Operation, operands: Operands, part: Part) -> Value {
        let [left, right, context] = operands.words;
        let request = request(operation, operands.format, part);
        let request = self.block.constant(I64, request);
        self.block.helper(compute, &[left, right, context, request])
    }

    fn status_in(&self, rest: Value) -> Value {
        self.block.unsigned(I16, self.block.shift_right(rest, 16))
    }

    /// Notes the operation's exceptions, and the condition bits that it defines.
    fn outcome(&self, operation: Operation, operands: Operands, defined: u64) -> Extended {
        let block = self.block;
        let rest = self.ask(operation, operands, Part::Rest);
        self.note_status(self.status_in(rest), defined);
        Extended {
            significand: self.ask(operation, operands, Part::Low),
            exponent: block.unsigned(I16, rest),
        }
    }

    fn replace(&self, to: usize, operation: Operation, own: usize, other: Other, defined: u64) {
        let operands = self.operands(Some(own), other, false);
        self.fill(to, self.outcome(operation, operands, defined));
    }

    /// A NaN has no quotient, and leaves C0 and C3 as they were.
    fn remainder(&self, operation: Operation) {
        let block = self.block;
        let old = block.and(block.get(X87_STATUS), C0 | C3);
        self.replace(0, operation, 0, Other::Register(1), CONDITIONS);
        let is_nan = block.equal(block.or(self.register(0).exponent, SIGN), u64::MAX);
        self.note_status(block.select(is_nan, old, 0), 0);
    }

    fn push_computed(&self, operation: Operation) {
        let operands = self.operands(None, self.other(), true);
        self.push_extended(self.outcome(operation, operands, C1));
    }

    /// Replaces ST0 by one result and pushes another, unless C2 says that ST0 was out of range.
    fn split_top(&self, first: Operation, second: Operation, defined: u64) {
        let (block, operands) = (self.block, self.operands(Some(0), Other::None, true));
        self.fill(0, self.outcome(first, operands, defined));
        let is_out_of_range = block.and(block.get(X87_STATUS), defined & C2);
        block.when(block.equal(is_out_of_range, 0), || {
            self.push_extended(self.outcome(second, operands, 0))
        });
    }

    fn store_top(&self, operation: Operation) {
        let (block, mut operands) = (self.block, self.operands(Some(0), Other::None, false));
        if let Other::Memory(format) = self.other() {
            operands.format = format;
        }
        let result = self.outcome(operation, operands, C1);
        self.deliver_exceptions();
        match self.instruction.memory_size().size() {
            10 => self.store_extended(self.address(), result),
            size => block.store(
                self.address(),
                block.unsigned(integer_type(size), result.significand),
            ),
        }
    }

    fn comparison(&self, operation: Operation, other: Other) -> Value {
        let operands = self.operands(Some(0), other, false);
        self.status_in(self.ask(operation, operands, Part::Rest))
    }

    fn set_conditions(&self, operation: Operation, other: Other) {
        self.note_status(self.comparison(operation, other), CONDITIONS);
    }

    fn compare_into_flags(&self, operation: Operation) {
        let (block, status) = (self.block, self.comparison(operation, self.other()));
        self.note_beside_c1(block.and(status, !CONDITIONS));
        self.define_only(
            &[(Flag::Carry, C0), (Flag::Parity, C2), (Flag::Zero, C3)]
                .map(|(flag, bit)| (flag, block.not_equal(block.and(status, bit), 0))),
        );
    }
}
