//! Runs the cases of `instructions.txt`, which explains their notation.

use std::fmt::Write;

use crate::run::Outcome;

const CASES: &str = include_str!("instructions.txt");
/// These end a program or leave it, so they are tried on the bare machine.
const ELSEWHERE: &str = include_str!("../programs/bjx2/firmware.bjx2");

/// Sets the flags to zeros, and fills the bytes that R8 points to.
const RESET: &str = "
reset:
    MOV bytes, R8
    MOV 63, R2
.fill:
    ADD R2, 0x80, R3
    MOV.B R3, (R8, R2)
    ADD -1, R2
    BRGE.Q R2, .fill
    PCMPHI.W R2, R2
    MOV LR, R1
    MOVZT R1, R1
    JMP R1
.data
bytes: .space 64
.text
";

fn number(text: &str) -> Outcome<u128> {
    let digits = text.replace('_', "");
    Ok(if let Some((value, shift)) = text.split_once("<<") {
        number(value)? << shift.parse::<u32>()?
    } else if let Some(digits) = digits.strip_prefix("0x") {
        u128::from_str_radix(digits, 16)?
    } else if text.contains(['.', 'e']) {
        text.parse::<f64>()?.to_bits().into()
    } else if let Some(magnitude) = text.strip_prefix('-') {
        number(magnitude)?.wrapping_neg()
    } else {
        text.parse()?
    })
}

/// Each register that `text` names, and its value. R2 is 1 until a case runs off its end.
fn values(text: &str) -> Outcome<Vec<(String, u64)>> {
    let mut values = Vec::new();
    for item in text.split_whitespace() {
        let (name, value) = item
            .split_once('=')
            .unwrap_or(("R2", if item == "taken" { "1" } else { "0" }));
        let (value, low) = (number(value)?, name.replace('X', "R"));
        values.push((low, value as u64));
        if let Some(pair) = name.strip_prefix('X') {
            values.push((
                format!("R{}", pair.parse::<u8>()? + 1),
                (value >> 64) as u64,
            ));
        }
    }
    Ok(values)
}

pub fn check(engine: &str) -> Outcome {
    let (mut body, mut inputs, mut expected) = (
        format!("BRA start\n{RESET}start:\n"),
        Vec::new(),
        Vec::new(),
    );
    for (line, number) in CASES
        .lines()
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
    {
        if let Some(given) = line.strip_prefix("with ") {
            inputs = values(given)?;
            continue;
        }
        let (code, results) = line.split_once(" => ").ok_or("a case has `=>`")?;
        body += "BSR reset\nMOV 1, R2\n";
        inputs
            .iter()
            .try_for_each(|(register, value)| writeln!(body, "MOV {value}, {register}"))?;
        let end = if code.contains("@:") {
            ""
        } else {
            "\nMOV 0, R2\n@:"
        };
        writeln!(
            body,
            "{}",
            (code.replace(" / ", "\n") + end).replace('@', &format!("line{number}"))
        )?;
        for (register, value) in values(results)? {
            writeln!(
                body,
                "MOV {register}, R3\nMOV.Q R3, results + {}",
                8 * expected.len()
            )?;
            expected.push((number, register, format!("{value:x}")));
        }
    }
    let found = super::lines_of(&super::program(&body, expected.len()), engine)?;
    assert_eq!(found.len(), expected.len());
    let wrong = expected
        .iter()
        .zip(found)
        .filter(|((.., value), found)| value != found);
    let report: Vec<_> = wrong
        .map(|((line, register, value), found)| {
            format!("line {line}: {register} is {found}, not {value}")
        })
        .collect();
    if report.is_empty() {
        Ok(())
    } else {
        Err(report.join("\n").into())
    }
}

pub fn check_coverage() -> Outcome {
    let words: Vec<_> = [CASES, ELSEWHERE]
        .iter()
        .flat_map(|text| text.split([' ', '\n', '?']))
        .collect();
    let missing: Vec<_> = xukut_bjx2::isa::names()
        .filter(|name| !words.contains(name))
        .collect();
    if missing.is_empty() {
        Ok(())
    } else {
        Err(format!("there is no case for {missing:?}").into())
    }
}
