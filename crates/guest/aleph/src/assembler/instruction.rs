//! Chooses the first row that suits a statement, and writes its bytes and relocations.

use alloc::format;
use alloc::vec::Vec;

use xukut_formats::assembly::object::Unit;
use xukut_formats::assembly::{Cursor, Problem, Term};

use super::argument::Argument;
use crate::names::CONDITIONS;
use crate::{
    Address, Displacement, Instruction, Mnemonic, Operand, Pattern, Register, Row, Size, decode,
    rows,
};

/// The condition that `word` gives to a row, if it names that row.
fn condition(row: &Row, word: &str) -> Option<u8> {
    let rest = word.strip_prefix(row.mnemonic.name())?;
    match row.mnemonic.is_conditional() {
        true => (0..)
            .zip(CONDITIONS)
            .find_map(|(number, names)| names.contains(&rest).then_some(number)),
        false => rest.is_empty().then_some(0),
    }
}

pub fn assemble(word: &str, cursor: &mut Cursor, unit: &mut Unit) -> Result<(), Problem> {
    let named: Vec<_> = rows()
        .filter_map(|row| Some((row, condition(row, word)?)))
        .collect();
    let Some((first, _)) = named.first() else {
        return Err(unit.place.problem(format!("unknown instruction `{word}`")));
    };
    let mut arguments = match cursor.peek() {
        Some(_) => cursor.list(|cursor| Argument::parse(cursor, unit))?,
        None => Vec::new(),
    };
    adjust(first.mnemonic, &mut arguments, unit);
    let forms = named
        .iter()
        .flat_map(|&(row, condition)| row.sizes.iter().map(move |&size| (row, condition, size)));
    let mut suitable = forms.filter_map(|(row, condition, size)| {
        let operands = row
            .patterns
            .iter()
            .zip(&arguments)
            .map(|(&pattern, &argument)| operand(pattern, size, argument, unit));
        let operands = operands
            .collect::<Option<_>>()
            .filter(|_| row.patterns.len() == arguments.len())?;
        Some(Instruction {
            row,
            condition,
            size,
            operands,
        })
    });
    let chosen = suitable.next().ok_or_else(|| {
        unit.place.problem(format!(
            "`{word}` has no form for operands of these kinds and sizes"
        ))
    })?;
    if memory_size(&chosen).is_some()
        && suitable.any(|other| memory_size(&other) != memory_size(&chosen))
    {
        return Err(unit.place.problem("the size of the memory is not clear: put `byte`, `native`, `double` or the like before it"));
    }
    decode(&chosen.encode(unit.width), unit.width).map_err(|error| {
        unit.place
            .problem(format!("this cannot be encoded: {error}"))
    })?;
    emit(&chosen, &arguments, unit)
}

fn memory_size(instruction: &Instruction) -> Option<Size> {
    instruction
        .operands
        .iter()
        .find_map(|operand| match operand {
            Operand::Memory(_, size) => Some(*size),
            _ => None,
        })
}

/// Deals with what the table has no row for.
fn adjust(mnemonic: Mnemonic, arguments: &mut [Argument], unit: &mut Unit) {
    match (mnemonic, arguments) {
        (
            Mnemonic::Xchg | Mnemonic::Test,
            both @ [Argument::Register(..), Argument::Memory(..)],
        ) => both.swap(0, 1),
        (Mnemonic::Call | Mnemonic::Jmp, [Argument::Memory(size @ None, ..)]) => {
            *size = Some(Size::Native)
        }
        (Mnemonic::Jmp | Mnemonic::Jcc, [target]) if let Argument::Number(None, term) = *target => {
            let is_short = !unit.is_late()
                && unit
                    .distance_to(term)
                    .is_some_and(|distance| i8::try_from(distance).is_ok());
            if unit.choose(0, (!is_short).into()) != 0 {
                *target = Argument::Near(term);
            }
        }
        _ => {}
    }
}

fn operand(pattern: Pattern, size: Size, argument: Argument, unit: &Unit) -> Option<Operand> {
    use Pattern::*;
    let own = pattern.size(size);
    match (pattern, argument) {
        (Cl, Argument::Register(Register::COUNT, Size::Byte)) => {
            Some(Operand::Register(Register::COUNT, own))
        }
        (Reg | RegOf(_) | Rm | RmOf(_), Argument::Register(register, given)) if given == own => {
            Some(Operand::Register(register, own))
        }
        (Rm | RmOf(_) | Mem, Argument::Memory(given, address, _))
            if given.is_none_or(|given| given == own) =>
        {
            Some(Operand::Memory(address, own))
        }
        (Rel8 | Rel32, Argument::Number(None, _)) | (Rel32, Argument::Near(_)) => {
            Some(Operand::Distance(0))
        }
        (
            Count,
            Argument::Number(
                None,
                Term {
                    value: count @ 0..=255,
                    base: None,
                },
            ),
        ) => Some(Operand::Immediate(count as i64)),
        (Imm | Full, Argument::Float(float)) => float_bits(float, size),
        (Imm | Full, Argument::Number(None, Term { value, base: None })) if size.is_float() => {
            float_bits(value as f64, size)
        }
        (Imm8 | Imm | Full, Argument::Number(given, term))
            if !size.is_float() && given.is_none_or(|given| given == own) =>
        {
            integer(
                term,
                8 * size.bytes(unit.width) as u32,
                8 * pattern.trailing_bytes(size, unit.width) as u32,
            )
        }
        _ => None,
    }
}

fn float_bits(float: f64, size: Size) -> Option<Operand> {
    match size {
        Size::Single => Some(Operand::Immediate(
            (float as f32).to_bits().cast_signed().into(),
        )),
        Size::Double => Some(Operand::Immediate(float.to_bits().cast_signed())),
        _ => None,
    }
}

/// A number must fit in the operation's `bits`, with or without a sign, and be what its field extends to.
fn integer(Term { value, base }: Term, bits: u32, field_bits: u32) -> Option<Operand> {
    let extended = |bits: u32| value << (128 - bits) >> (128 - bits);
    let fits = match base {
        Some(_) => field_bits >= 32,
        None => {
            (-1 << (bits - 1)..1 << bits).contains(&value) && extended(bits) == extended(field_bits)
        }
    };
    fits.then(|| Operand::Immediate(extended(field_bits) as i64))
}

fn emit(instruction: &Instruction, arguments: &[Argument], unit: &mut Unit) -> Result<(), Problem> {
    let (head, tail) = instruction.encode_parts(unit.width);
    let emit_plain =
        |unit: &mut Unit, (value, count): (i64, usize)| unit.emit(&value.to_le_bytes()[..count]);
    let (mut displacement, mut immediate) = (None, None);
    for &argument in arguments {
        match argument {
            Argument::Memory(_, address, term) => displacement = term.map(|term| (address, term)),
            Argument::Number(_, term) | Argument::Near(term) => immediate = Some(term),
            _ => {}
        }
    }
    unit.emit(&head)?;
    let trailing = tail.immediate.1;
    match displacement {
        None => emit_plain(unit, tail.displacement),
        Some((
            Address::Based {
                displacement: Displacement::Plain(_),
                ..
            },
            term,
        )) => unit.emit_term(term, 4),
        Some((_, term)) => unit.emit_distance(term, 4, trailing),
    }?;
    match (immediate, instruction.operands.last()) {
        (Some(term), Some(Operand::Distance(_))) => unit.emit_distance(term, trailing, 0),
        (Some(term @ Term { base: Some(_), .. }), _) => unit.emit_term(term, trailing),
        _ => emit_plain(unit, tail.immediate),
    }
}
