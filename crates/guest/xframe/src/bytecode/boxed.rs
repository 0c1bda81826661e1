//! Arithmetic on boxed numbers. It may have to make a box, so lifted code leaves it to the kernel.
//!
//! The operands go there in R8 and R9, which bytecode has no other use for, and the result comes
//! back in them. A box's type is in its reference, as a tag that `(xukut guest)` also knows.

use core::cmp::Ordering;

use xukut_guest::ir::{Type, paired};
use xukut_guest::{Cause, GuestAddr, Machine, c_library};
use xukut_jxbc::{Instruction, Kind, Operation, Suffix};
use xukut_x86::registers::{R8, R9, R10};

use super::Stage;
use super::cells::Cell;
use super::convert::convert;
use super::dynamic::{FLOAT, INTEGER, NOT_A_NUMBER, NOT_AN_INTEGER, TAG_BITS, TAG_SHIFT};
use super::lifter::Lifter;
use crate::frames::sharing::Service;
use crate::program::Program;

const ADDRESS_BITS: u32 = 48;
/// No more boxes than this may be inside one another.
const DEPTH_LIMIT: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Unsigned(Type),
    Signed(Type),
    Single,
    Double,
    Variant,
    Signed128,
    Unsigned128,
}

/// What a box holds, by its tag, counting from one. The last is a fat variant.
const CONTENTS: [Content; 14] = [
    Content::Unsigned(Type::I8),
    Content::Signed(Type::I8),
    Content::Signed(Type::I16),
    Content::Unsigned(Type::I16),
    Content::Signed(Type::I32),
    Content::Unsigned(Type::I32),
    Content::Signed(Type::I64),
    Content::Unsigned(Type::I64),
    Content::Single,
    Content::Double,
    Content::Variant,
    Content::Signed128,
    Content::Unsigned128,
    Content::Variant,
];

#[derive(Clone, Copy)]
enum Unboxed {
    Integer(i128),
    Float(f64),
    /// A reference to anything but a number.
    Other(u64),
}

/// How many of an instruction's operands are references that must be numbers, or may be.
fn operand_count(instruction: &Instruction) -> usize {
    use Operation::*;
    match (instruction.row.operation, instruction.suffixes) {
        (Convert, [_, Suffix::R]) => 0,
        (Convert | Negate, [Suffix::R, _]) => 1,
        (Add | Subtract | Multiply | Divide | Remainder, [Suffix::R, _]) => 2,
        (And | Or | Xor | Compare, [Suffix::R, _]) => 2,
        _ => 0,
    }
}

impl Lifter<'_> {
    /// Leaves for the kernel if the instruction computes with a box.
    pub fn divert_boxes(&self) {
        let (block, depth) = (self.block, self.stack.len());
        let operands =
            || (depth - operand_count(self.instruction())..depth).map(|it| self.peek(it)[0]);
        let is_box = |reference| {
            let index = block.subtract(block.shift_right(reference, ADDRESS_BITS), 1);
            block.less_unsigned(index, CONTENTS.len() as u64)
        };
        let Some(has_box) = operands().map(is_box).reduce(|any, it| block.or(any, it)) else {
            return;
        };
        block.when(has_box, || {
            for (register, operand) in [R8, R9].into_iter().zip(operands()) {
                block.set(register, operand);
            }
            for (depth, &(kind, words)) in self.stack.iter().enumerate() {
                words
                    .into_iter()
                    .for_each(|words| self.write(Cell::Stacked(depth, kind), words));
            }
            block.service(
                Service::Boxed.number(),
                self.address(self.index, Stage::Unboxed),
            );
        });
    }

    /// Replaces the operands by the kernel's result. `None` if the instruction has no such stage.
    pub fn take_unboxed(&mut self) -> Option<()> {
        let (block, instruction) = (self.block, self.instruction());
        let count = Some(operand_count(instruction)).filter(|&count| count > 0)?;
        self.mark();
        self.stack.truncate(self.stack.len() - count);
        let (low, to) = (block.get(R8), instruction.suffixes[1]);
        match instruction.row.operation {
            Operation::Compare => self.push(Kind::Int, [block.unsigned(Type::I32, low); 2]),
            Operation::Convert => {
                let exact = convert(block, Suffix::Wi, to, [low, block.get(R9)]);
                let inexact = convert(block, Suffix::D, to, [block.bits(Type::F64, low); 2]);
                let chosen = |part: usize| block.select(block.get(R10), inexact[part], exact[part]);
                self.push(to.kind(), [0, 1].map(chosen));
            }
            _ => self.push(Kind::Pointer, [low; 2]),
        }
        Some(())
    }
}

impl Program {
    /// Does the work of the instruction that goes on at `next`.
    pub fn compute_with_boxes(&self, machine: &mut Machine, next: GuestAddr) -> Result<(), Cause> {
        let Some((unit, index, _)) = self.bytecode.stage_at(next) else {
            return Ok(());
        };
        let [left, right] = [R8, R9].map(|register| machine.get(register));
        let left = unbox(machine, left)?;
        let result = match (unit.verified.function.code[index].row.operation, left) {
            (Operation::Convert, _) => return give_number(machine, left),
            (Operation::Compare, _) => {
                order(left, unbox(machine, right)?).map_or(1, |it| it as u64)
            }
            (Operation::Negate, Unboxed::Float(float)) => {
                reference(machine, Unboxed::Float(-float))?
            }
            (Operation::Negate, _) => reference(
                machine,
                combine(Operation::Subtract, Unboxed::Integer(0), left)?,
            )?,
            (operation, _) => {
                let right = unbox(machine, right)?;
                reference(machine, combine(operation, left, right)?)?
            }
        };
        machine.set(R8, result);
        Ok(())
    }
}

fn refusal(message: &str) -> Cause {
    Cause::Platform(message.into())
}

fn too_large() -> Cause {
    refusal("an integer in a box, or one made from it, does not fit in 128 bits with its sign")
}

fn unbox(machine: &mut Machine, mut reference: u64) -> Result<Unboxed, Cause> {
    for _ in 0..=DEPTH_LIMIT {
        let tag = (reference >> ADDRESS_BITS) as usize;
        let Some(&content) = CONTENTS.get(tag.wrapping_sub(1)) else {
            return Ok(match reference >> TAG_SHIFT {
                INTEGER => Unboxed::Integer(((reference << TAG_BITS) as i64 >> TAG_BITS).into()),
                FLOAT => Unboxed::Float(f64::from_bits(reference << TAG_BITS)),
                _ => Unboxed::Other(reference),
            });
        };
        let address = GuestAddr(reference & ((1 << ADDRESS_BITS) - 1));
        match content {
            Content::Variant => reference = machine.load(address, Type::I64)?,
            _ => return read_number(machine, address, content),
        }
    }
    Err(refusal("a variant's boxes nest over 100 deep"))
}

fn read_number(
    machine: &mut Machine,
    address: GuestAddr,
    content: Content,
) -> Result<Unboxed, Cause> {
    let mut load = |offset, ty| machine.load(address + offset, ty);
    Ok(match content {
        Content::Unsigned(ty) => Unboxed::Integer(load(0, ty)?.into()),
        Content::Signed(ty) => {
            let spare = 64 - ty.bits();
            Unboxed::Integer(((load(0, ty)? << spare) as i64 >> spare).into())
        }
        Content::Single => Unboxed::Float(f32::from_bits(load(0, Type::I32)? as u32).into()),
        Content::Double => Unboxed::Float(f64::from_bits(load(0, Type::I64)?)),
        _ => match paired(load(0, Type::I64)?, load(8, Type::I64)?) as i128 {
            ..0 if content == Content::Unsigned128 => return Err(too_large()),
            integer => Unboxed::Integer(integer),
        },
    })
}

/// A box is made only for a number that a reference cannot hold in full.
fn reference(machine: &mut Machine, number: Unboxed) -> Result<u64, Cause> {
    let fits = |integer: i128, bits: u32| matches!(integer >> (bits - 1), -1 | 0);
    let (content, bits) = match number {
        Unboxed::Other(reference) => return Ok(reference),
        Unboxed::Integer(integer) if fits(integer, TAG_SHIFT) => {
            return Ok(INTEGER << TAG_SHIFT | (integer as u64) << TAG_BITS >> TAG_BITS);
        }
        Unboxed::Float(float) if float.to_bits().trailing_zeros() >= TAG_BITS => {
            return Ok(FLOAT << TAG_SHIFT | float.to_bits() >> TAG_BITS);
        }
        Unboxed::Float(float) => (Content::Double, float.to_bits().into()),
        Unboxed::Integer(integer) if fits(integer, 64) => (Content::Signed(Type::I64), integer),
        Unboxed::Integer(integer) => (Content::Signed128, integer),
    };
    let bytes = bits.to_le_bytes();
    let address = c_library::allocate(machine, bytes.len() as u64)?.ok_or(Cause::OutOfMemory)?;
    machine.write(address, &bytes)?;
    let tag = 1 + CONTENTS
        .iter()
        .take_while(|&&other| other != content)
        .count() as u64;
    Ok(tag << ADDRESS_BITS | address.0)
}

/// Leaves an integer in R8 and R9, or a double in R8. R10 says whether it is a double.
fn give_number(machine: &mut Machine, number: Unboxed) -> Result<(), Cause> {
    let (bits, is_float) = match number {
        Unboxed::Integer(integer) => (integer, false),
        _ => (double(number)?.to_bits().into(), true),
    };
    machine.set(R8, bits as u64);
    machine.set(R9, (bits >> 64) as u64);
    machine.set(R10, is_float.into());
    Ok(())
}

fn double(number: Unboxed) -> Result<f64, Cause> {
    match number {
        Unboxed::Integer(integer) => Ok(integer as f64),
        Unboxed::Float(float) => Ok(float),
        Unboxed::Other(_) => Err(refusal(NOT_A_NUMBER)),
    }
}

fn order(left: Unboxed, right: Unboxed) -> Option<Ordering> {
    match (left, right) {
        (Unboxed::Integer(left), Unboxed::Integer(right)) => Some(left.cmp(&right)),
        (Unboxed::Other(left), Unboxed::Other(right)) => (left == right).then_some(Ordering::Equal),
        _ => double(left).ok()?.partial_cmp(&double(right).ok()?),
    }
}

fn combine(operation: Operation, left: Unboxed, right: Unboxed) -> Result<Unboxed, Cause> {
    use Operation::*;
    let (Unboxed::Integer(left), Unboxed::Integer(right)) = (left, right) else {
        return Ok(Unboxed::Float(match operation {
            Add => double(left)? + double(right)?,
            Subtract => double(left)? - double(right)?,
            Multiply => double(left)? * double(right)?,
            Divide => double(left)? / double(right)?,
            _ => return Err(refusal(NOT_AN_INTEGER)),
        }));
    };
    let result = match operation {
        Divide | Remainder if right == 0 => return Err(Cause::Divide),
        Add => left.checked_add(right),
        Subtract => left.checked_sub(right),
        Multiply => left.checked_mul(right),
        Divide => left.checked_div(right),
        Remainder => Some(left.wrapping_rem(right)),
        And => Some(left & right),
        Or => Some(left | right),
        _ => Some(left ^ right),
    };
    result.map(Unboxed::Integer).ok_or_else(too_large)
}
