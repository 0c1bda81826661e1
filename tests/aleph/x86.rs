//! Aleph2's lines as nasm's. Most need only other names for their registers.

use xukut_formats::metadata::PointerWidth;

pub fn prelude(native: PointerWidth) -> String {
    let (keyword, letter) = if native == PointerWidth::Four {
        ("dword", "d")
    } else {
        ("qword", "")
    };
    let registers = (0..16).map(|number| {
        format!("%define r{number}q r{number}\n%define r{number}n r{number}{letter}\n")
    });
    let extensions = ["movsxb", "movsxw", "movzxb", "movzxw"]
        .map(|name| format!("%define {name} {}\n", &name[..5]));
    format!(
        "bits 64\ndefault rel\n%use altreg\n%define native {keyword}\n%define nop2 o16 nop\n{}{}",
        registers.collect::<String>(),
        extensions.concat()
    )
}

/// SSE's letter for the size of an operand that is a float.
fn precision(operand: &str) -> Option<char> {
    match operand.split_once(' ') {
        Some(("single", _)) => Some('s'),
        Some(("double", _)) => Some('d'),
        _ => operand
            .strip_prefix('f')
            .filter(|rest| rest.starts_with(|digit: char| digit.is_ascii_digit()))?
            .chars()
            .last(),
    }
}

fn place(operand: &str) -> String {
    operand.split_once(' ').map_or_else(
        || format!("xmm{}", &operand[1..operand.len() - 1]),
        |(_, address)| address.into(),
    )
}

fn load(target: &str, operand: &str, letter: char) -> String {
    match precision(operand) {
        Some(own) => format!("movs{own} {target}, {}\n", place(operand)),
        None => format!(
            "mov r8, __?float{}?__({operand})\nmovq {target}, r8\n",
            if letter == 's' { 32 } else { 64 }
        ),
    }
}

fn float(mnemonic: &str, operands: &[&str], letter: char) -> String {
    let (first, last) = (operands[0], operands[operands.len() - 1]);
    let store = |operand, source| format!("movs{letter} {}, {source}\n", place(operand));
    let both = || load("xmm0", operands[operands.len() - 2], letter) + &load("xmm1", last, letter);
    match (mnemonic, precision(first), precision(last)) {
        ("mov", ..) => load("xmm0", last, letter) + &store(first, "xmm0"),
        ("neg", ..) => {
            load("xmm0", first, letter)
                + &load("xmm1", "-0.0", letter)
                + "xorps xmm0, xmm1\n"
                + &store(first, "xmm0")
        }
        ("cmp", ..) => both() + &format!("ucomis{letter} xmm0, xmm1"),
        ("xchg", ..) => both() + &store(first, "xmm1") + &store(last, "xmm0"),
        ("cvt", None, _) => format!("cvtts{letter}2si {first}, {}", place(last)),
        ("cvt", _, None) => format!("cvtsi2s{letter} {}, {last}", place(first)),
        ("cvt", _, Some(from)) => format!("cvts{from}2s{letter} {}, {}", place(first), place(last)),
        _ => both() + &format!("{mnemonic}s{letter} xmm0, xmm1\n") + &store(first, "xmm0"),
    }
}

fn divide(left: &str, right: &str, native: PointerWidth) -> String {
    let (accumulator, extend) = match (left.chars().last(), native) {
        (Some('w'), _) => ("ax", "cwd"),
        (Some('d'), _) | (Some('n'), PointerWidth::Four) => ("eax", "cdq"),
        _ => ("rax", "cqo"),
    };
    format!(
        "push rax\npush rdx\nmov {accumulator}, {left}\n{extend}\nidiv {right}\nmov {left}, {accumulator}\npop rdx\npop rax"
    )
}

pub fn translate(line: &str, native: PointerWidth) -> String {
    let (mnemonic, rest) = line.trim().split_once(' ').unwrap_or_default();
    let operands: Vec<_> = rest.split(", ").collect();
    match (
        mnemonic,
        &operands[..],
        operands.iter().find_map(|operand| precision(operand)),
    ) {
        (_, _, Some(letter)) => float(mnemonic, &operands, letter),
        ("idiv", [left, right], _) => divide(left, right, native),
        ("movsxd", [left, _], _) if left.ends_with('n') && native == PointerWidth::Four => {
            format!("mov {rest}")
        }
        _ => line.into(),
    }
}
