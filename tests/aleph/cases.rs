//! An instruction for each row, size and condition, with a register and with memory for `rm`.

use xukut_aleph::{Mnemonic, Pattern, Row, Size, rows};
use xukut_formats::metadata::PointerWidth;

const CONDITIONS: [&str; 16] = [
    "o", "no", "b", "ae", "e", "ne", "be", "a", "s", "ns", "p", "np", "l", "ge", "le", "g",
];

pub struct Case {
    /// As the disassembler prints it.
    pub line: String,
    /// Whether x86-64 has the same bytes for it.
    pub is_x86: bool,
    /// The line among those that it needs in order to run.
    pub aleph: String,
    /// Lines with the same effect, once they have been translated.
    pub x86: String,
    /// The conditions that it defines.
    pub flags: &'static [&'static str],
}

fn spelling(size: Size) -> (&'static str, char, char) {
    match size {
        Size::Byte => ("byte", 'r', 'b'),
        Size::Word => ("word", 'r', 'w'),
        Size::Dword => ("dword", 'r', 'd'),
        Size::Qword => ("qword", 'r', 'q'),
        Size::Native => ("native", 'r', 'n'),
        Size::Single => ("single", 'f', 's'),
        Size::Double => ("double", 'f', 'd'),
    }
}

fn register(number: u8, size: Size) -> String {
    let (_, kind, letter) = spelling(size);
    format!("{kind}{number}{letter}")
}

fn operand(row: &Row, pattern: Pattern, size: Size, bytes: usize, in_memory: bool) -> String {
    let own = pattern.size(size);
    match pattern {
        Pattern::Reg | Pattern::RegOf(_) => register(if in_memory { 9 } else { 3 }, own),
        Pattern::Rm | Pattern::RmOf(_) if in_memory => format!("{} [r10n + 8]", spelling(own).0),
        Pattern::Rm | Pattern::RmOf(_) => register(11, own),
        Pattern::Mem => "[r11n + r2n*4 - 8]".into(),
        Pattern::Cl => "r1b".into(),
        Pattern::Imm8 => "-3".into(),
        Pattern::Count => "5".into(),
        Pattern::Rel32 if row.mnemonic != Mnemonic::Call => "near .skip".into(),
        Pattern::Rel8 | Pattern::Rel32 => ".skip".into(),
        _ if size.is_float() => "-1.5".into(),
        _ if (row.mnemonic, size) == (Mnemonic::Push, Size::Word) => "word -4660".into(),
        Pattern::Full if bytes == 8 => "0x123456789abc".into(),
        _ => ["90", "-0x1234", "-0x12345678"][bytes.min(4) / 2].into(),
    }
}

fn flags(mnemonic: Mnemonic, size: Size) -> &'static [&'static str] {
    use Mnemonic::*;
    match mnemonic {
        Cmp => &["c", "z", "s", "o", "p"],
        _ if size.is_float() => &[],
        Add | Adc | Sub | Sbb | Neg | Inc | Dec | And | Or | Xor | Test => {
            &["c", "z", "s", "o", "p"]
        }
        Shl | Shr | Sar | Shld | Shrd => &["z", "s", "p"],
        Mul | Imul | Rol | Ror => &["c"],
        _ => &[],
    }
}

/// The lines for Aleph2, and those for x86 if they differ.
fn in_context(row: &Row, size: Size, line: &str, operands: &[String]) -> (String, Option<String>) {
    let (skipped, clear) = ("mov r0d, 1\n.skip:", "mov r11d, 0\nmov qword [r10n + 8], 0");
    let aim = "lea r11n, [.skip]\nmov [r10n + 8], r11n";
    let spare = "[r10n + 16]";
    match row.mnemonic {
        Mnemonic::Push if row.has_registers() => {
            let through = register(12, size);
            let store = format!(
                "mov {through}, {}\nmov qword {spare}, 0\nmov {} {spare}, {through}",
                operands[0],
                spelling(size).0
            );
            (
                format!("{line}\npop r0n"),
                Some(format!("{store}\nmov r0n, {spare}")),
            )
        }
        Mnemonic::Push => (
            format!("{line}\npop r0n"),
            Some(format!(
                "mov r0n, {}",
                operands[0].trim_start_matches("word ")
            )),
        ),
        Mnemonic::Pop => {
            let through = register(12, size);
            (
                format!("push r2n\n{line}"),
                Some(format!(
                    "mov {spare}, r2q\nmov {through}, {} {spare}\nmov {}, {through}",
                    spelling(size).0,
                    operands[0]
                )),
            )
        }
        Mnemonic::Jcc => (format!("{line}\n{skipped}"), None),
        Mnemonic::Jmp => (
            format!("{aim}\n{line}\n{skipped}\n{clear}"),
            Some(clear.into()),
        ),
        Mnemonic::Call => (
            format!("{aim}\n{line}\n.back: {skipped}\npop r2n\nsub r2n, .back\n{clear}"),
            Some(format!("mov r2d, 0\n{clear}")),
        ),
        Mnemonic::Ret => (
            format!("{aim}\npush r11n\n{line}\n{skipped}\n{clear}"),
            Some(clear.into()),
        ),
        Mnemonic::Div | Mnemonic::Idiv if operands.len() == 1 => {
            (format!("and r0d, 0x7F\nmov r2d, 0\n{line}"), None)
        }
        _ => (line.into(), None),
    }
}

fn case(row: &Row, size: Size, condition: &str, native: PointerWidth, in_memory: bool) -> Case {
    use Mnemonic::*;
    let operands: Vec<_> = row
        .patterns
        .iter()
        .map(|&pattern| operand(row, pattern, size, size.bytes(native), in_memory))
        .collect();
    let line = format!("{}{condition} {}", row.mnemonic.name(), operands.join(", "))
        .trim_end()
        .to_string();
    let (aleph, x86) = in_context(row, size, &line, &operands);
    let is_own = match row.mnemonic {
        Push | Pop | Call | Jmp => row.has_registers() || size == Size::Word,
        // nasm puts the first of two registers in `reg`.
        Xchg => !in_memory,
        Idiv => operands.len() == 2,
        _ => false,
    };
    let is_x86 = !is_own && !size.is_float() && size != Size::Native;
    Case {
        x86: x86.unwrap_or_else(|| aleph.clone()),
        flags: flags(row.mnemonic, size),
        line,
        is_x86,
        aleph,
    }
}

pub fn cases(native: PointerWidth) -> Vec<Case> {
    let mut cases = Vec::new();
    for (row, &size) in rows().flat_map(|row| row.sizes.iter().map(move |size| (row, size))) {
        let conditions = if row.mnemonic.is_conditional() {
            &CONDITIONS[..]
        } else {
            &[""]
        };
        if !matches!(row.mnemonic, Mnemonic::Push | Mnemonic::Pop)
            || size.bytes(native) <= native as usize
        {
            cases.extend(conditions.iter().flat_map(|condition| {
                [false, true].map(|in_memory| case(row, size, condition, native, in_memory))
            }));
        }
    }
    cases.dedup_by(|one, other| one.line == other.line);
    cases
}
