//! Instructions that mean the same as the one written, and may have a form that it lacks.

use alloc::vec::Vec;

use half::f16;

use crate::isa::Operand::{Address, Float, Immediate};
use crate::isa::{Flag, Instruction, Meaning, Operand, Predicate, mnemonics_named};

/// The ways to write `instruction`, the best first.
pub fn spellings(instruction: Instruction) -> Vec<Instruction> {
    let mut all = Vec::new();
    let mut add = |name: &str, predicate: Option<Predicate>, operands: &[Operand]| {
        let spelled = |mnemonic| Instruction {
            mnemonic,
            predicate,
            is_bundled: instruction.is_bundled,
            operands: operands.to_vec(),
        };
        all.extend(mnemonics_named(name).map(spelled));
    };
    let (name, predicate, written) = (
        instruction.name(),
        instruction.predicate,
        &instruction.operands[..],
    );
    let computes = matches!(
        instruction.mnemonic.meaning,
        Meaning::Binary(..) | Meaning::ShiftLeft(..) | Meaning::ShiftRight(..) | Meaning::Float(_)
    );
    let operands = match *written {
        [source, destination] if computes => &[destination, source, destination],
        _ => written,
    };
    match (name, operands) {
        ("MOV", [Address(_), _]) => add("LEA.B", predicate, operands),
        ("MOV", &[Float(bits), destination]) => {
            let half = f16::from_f64(f64::from_bits(bits));
            if half.to_f64().to_bits() == bits {
                add(
                    "FLDCH",
                    predicate,
                    &[Immediate(half.to_bits().into()), destination],
                );
            }
            add(
                "MOV",
                predicate,
                &[Immediate(bits.cast_signed()), destination],
            );
        }
        ("JMP", [Address(_)]) => add("BRA", predicate, operands),
        ("JSR", [Address(_)]) => add("BSR", predicate, operands),
        ("BRLT.L", &[first, second, target]) => add("JCMPGT", predicate, &[second, first, target]),
        ("BRGE.L", &[first, second, target]) => add("JCMPLE", predicate, &[second, first, target]),
        ("BRLT.Q", &[first, second, target]) => add("JCMPQGT", predicate, &[second, first, target]),
        ("BRGE.Q", &[first, second, target]) => add("JCMPQLE", predicate, &[second, first, target]),
        (_, &[source, Immediate(value), destination]) if let Some(opposite) = opposite(name) => {
            add(
                opposite,
                predicate,
                &[source, Immediate(value.wrapping_neg()), destination],
            );
        }
        ("BT" | "BF", _) if predicate.is_none() => {
            add("BRA", Some((Flag::T, name == "BT")), operands)
        }
        _ if operands.len() != written.len() => add(name, predicate, operands),
        _ => {}
    }
    // The listing has dropped the long forms of these two in favour of a predicated BRA.
    let place = if matches!(name, "BT" | "BF") {
        all.len()
    } else {
        0
    };
    all.insert(place, instruction);
    all
}

/// The instruction that does the same with the negative of an immediate.
fn opposite(name: &str) -> Option<&'static str> {
    Some(match name {
        "SUB" => "ADD",
        "SUBS.L" => "ADDS.L",
        "SUBU.L" => "ADDU.L",
        "SHAR" => "SHAD",
        "SHLR" => "SHLD",
        "SHAR.Q" => "SHAD.Q",
        "SHLR.Q" => "SHLD.Q",
        "SHARX" => "SHADX",
        "SHLRX" => "SHLDX",
        _ => return None,
    })
}
