//! `xukut.inc`, the include file for GNU as and clang. Its names and numbers come from `abi`.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_abi::frame::{FIRST_VALUE, NFP_OFFSET, NUMBERS, PREVIOUS};
use xukut_abi::gate::Gate;
use xukut_abi::layout::{ALLOCATION_SLACK, CARD_SHIFT, word_offset};
use xukut_abi::register::LR;
use xukut_abi::value::{CHARACTER_MARK, CHARACTER_SHIFT, TAG_BITS};
use xukut_abi::{Header, Kind, Reg, Tag, Value, WORD};
use xukut_codegen::sized;

const OPENING: &str = "\
// Xukut's registers, objects and sequences, for GNU as and clang. docs/conventions.md is the manual.
// `xukut include` writes this file.

.ifndef XUKUT_VERSION
.equ XUKUT_VERSION, 1
";

fn registers() -> String {
    let mut lines = Vec::from(["nsp .req sp\nnfp .req sp\n".into()]);
    for register in Reg::all() {
        for name in register.names() {
            let index = register.index();
            // The assemblers have `lr` already.
            if name != LR.nickname() {
                lines.push(format!("{name} .req x{index}\n"));
            }
            lines.push(format!("{name}_32 .req w{index}\n"));
        }
    }
    lines.concat()
}

fn constants() -> String {
    let slot = |index: usize| (index * WORD) as i64;
    let constants = [
        ("FIXNUM_BIT", Tag::Fixnum.bit().into()),
        ("PAIR_BIT", Tag::Pair.bit().into()),
        ("PROCEDURE_BIT", Tag::Procedure.bit().into()),
        ("BLOCK_BIT", Tag::Block.bit().into()),
        ("TAG_BITS", TAG_BITS.into()),
        ("NIL", Value::NIL.bits() as i64),
        ("FALSE", Value::FALSE.bits() as i64),
        ("TRUE", Value::TRUE.bits() as i64),
        ("UNSPECIFIED", Value::UNSPECIFIED.bits() as i64),
        ("CHARACTER_MARK", CHARACTER_MARK as i64),
        ("CHARACTER_SHIFT", CHARACTER_SHIFT.into()),
        ("CAR", word_offset(Tag::Pair, 0)),
        ("CDR", word_offset(Tag::Pair, 1)),
        ("ENTRY", word_offset(Tag::Procedure, 1)),
        ("HEADER", word_offset(Tag::Block, 0)),
        ("HEADER_MARK", Header::MARK as i64),
        ("KIND_SHIFT", Header::KIND_SHIFT.into()),
        ("LENGTH_SHIFT", Header::LENGTH_SHIFT.into()),
        ("KIND_VECTOR", Kind::Vector as i64),
        ("KIND_BYTEVECTOR", Kind::Bytevector as i64),
        ("KIND_STRING", Kind::String as i64),
        ("KIND_FLONUM", Kind::Flonum as i64),
        ("KIND_OBJECT_FRAME", Kind::ObjectFrame as i64),
        ("KIND_NUMBER_FRAME", Kind::NumberFrame as i64),
        ("FRAME_PREVIOUS", slot(PREVIOUS)),
        ("FRAME_NUMBERS", slot(NUMBERS)),
        ("FRAME_VALUES", slot(FIRST_VALUE)),
        ("NFP_OFFSET", NFP_OFFSET as i64),
        ("CARD_SHIFT", CARD_SHIFT.into()),
        ("ALLOCATION_SLACK", ALLOCATION_SLACK as i64),
        ("GATE_COLLECT", Gate::Collect.number().into()),
        (
            "GATE_NEW_OBJECT_FRAME",
            Gate::NewObjectFrame.number().into(),
        ),
        (
            "GATE_NEW_NUMBER_FRAME",
            Gate::NewNumberFrame.number().into(),
        ),
    ];
    constants
        .map(|(name, value)| format!(".equ {name}, {value}\n"))
        .concat()
}

/// The kernel recognises these sequences word for word, so they are given as words.
fn sized_allocations() -> String {
    let mut text = String::from(
        "// Each leaves in o6 a new block of tmp0 elements. A vector is filled with what o6 held, and the\n\
         // others hold anything. They overwrite tmp1 and nar.\n",
    );
    for kind in [Kind::Vector, Kind::String, Kind::Bytevector] {
        text += &format!(".macro alloc_{}\n", kind.description().name);
        for words in sized::sequence(kind).chunks(5) {
            let words: Vec<_> = words.iter().map(|word| format!("{word:#010x}")).collect();
            text += &format!("    .inst {}\n", words.join(", "));
        }
        text += ".endm\n\n";
    }
    text
}

/// The text of the file.
pub fn include_file() -> String {
    let macros = include_str!("macros.inc");
    format!(
        "{OPENING}\n{}\n{}\n{macros}\n{}.endif\n",
        registers(),
        constants(),
        sized_allocations()
    )
}
