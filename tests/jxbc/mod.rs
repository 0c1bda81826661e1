//! Every computing operation of JXBC's table, at every type, against C on this machine's processor.

use std::fmt::Write;

use libtest_mimic::Trial;
use xukut_jxbc::{Operation, Suffix, TABLE};
use xukut_toolchain::checkout;

use crate::run::{Expected, Outcome, Sandbox};

pub fn trials() -> Vec<Trial> {
    let modes = ["off", "hot", "always"]
        .into_iter()
        .filter(|_| cfg!(target_arch = "x86_64"));
    modes
        .map(|mode| {
            Trial::test(format!("jxbc/operations --jit {mode}"), move || {
                operations(mode)
            })
        })
        .collect()
}

/// The types are those of `operations.c`.
struct Case {
    code: String,
    types: [&'static str; 3],
    /// When it does not fault.
    is_defined: &'static str,
    meaning: String,
}

fn unsigned(suffix: Suffix) -> &'static str {
    match suffix {
        Suffix::I => "(type_ui)",
        Suffix::Wi => "(type_uwi)",
        _ => "(type_ul)",
    }
}

/// `None` for an operation that does not compute.
fn meaning(operation: Operation, suffix: Suffix) -> Option<String> {
    use Operation::*;
    let (cast, count) = (unsigned(suffix), "(b & (8 * sizeof a - 1))");
    let sign = match operation {
        Add => "+",
        Subtract | Negate => "-",
        Multiply => "*",
        Divide | DivideUnsigned => "/",
        Remainder | RemainderUnsigned => "%",
        And => "&",
        Or => "|",
        _ => "^",
    };
    let are_fixed = "IS_FIXED(a) && IS_FIXED(b)";
    Some(match (operation, suffix) {
        (Add | Subtract | Multiply | Divide, Suffix::R) => format!(
            "{are_fixed} ? FIXED(fixed(a) {sign} fixed(b)) : of_double(floating(a) {sign} floating(b))"
        ),
        (Remainder | And | Or | Xor, Suffix::R) => format!("FIXED(fixed(a) {sign} fixed(b))"),
        (Compare, Suffix::R) => {
            format!("{are_fixed} ? ORDER(fixed(a), fixed(b)) : ORDER(floating(a), floating(b))")
        }
        (Negate, Suffix::R) => "IS_FIXED(a) ? FIXED(-fixed(a)) : of_double(-floating(a))".into(),
        (Add | Subtract | Multiply | Divide | Remainder | And | Or | Xor, _) => {
            format!("a {sign} b")
        }
        (DivideUnsigned | RemainderUnsigned, _) => format!("{cast}a {sign} {cast}b"),
        (Compare, _) => "ORDER(a, b)".into(),
        (CompareUnsigned, _) => format!("ORDER({cast}a, {cast}b)"),
        (Negate, _) => "-a".into(),
        (Not, _) => "~a".into(),
        (ShiftLeft, _) => format!("{cast}a << {count}"),
        (ShiftRight, _) => format!("{cast}a >> {count}"),
        (ShiftRightSigned, _) => format!("a >> {count}"),
        (RotateLeft, _) => format!("{cast}a << {count} | {cast}a >> (-b & (8 * sizeof a - 1))"),
        _ => return None,
    })
}

fn is_defined(operation: Operation, suffix: Suffix) -> &'static str {
    use Operation::*;
    match (operation, suffix) {
        (_, Suffix::F | Suffix::D | Suffix::Wf) => "1",
        (Divide, Suffix::R) => "!IS_FIXED(a) || !IS_FIXED(b) || fixed(b)",
        (Remainder, Suffix::R) => "IS_FIXED(a) && IS_FIXED(b) && fixed(b)",
        (And | Or | Xor, Suffix::R) => "IS_FIXED(a) && IS_FIXED(b)",
        (Divide | Remainder, _) => "b && !(IS_LEAST(a) && b == -1)",
        (DivideUnsigned | RemainderUnsigned, _) => "b != 0",
        _ => "1",
    }
}

fn conversion(from: Suffix, to: Suffix) -> Case {
    let of = |value: &str| match to {
        Suffix::F | Suffix::D | Suffix::Wf => format!("(type_{}){value}", to.name()),
        Suffix::R => format!("IS_FLOAT({value}) ? of_double({value}) : FIXED({value})"),
        _ => {
            let bits = format!(
                "sizeof(type_{0}) < 4 ? 32 : 8 * sizeof(type_{0})",
                to.name()
            );
            let is_signed = u8::from(!matches!(to, Suffix::Ui | Suffix::Ul | Suffix::P));
            format!(
                "IS_FLOAT({value}) ? saturated({value}, {bits}, {is_signed}) : (type_wi){value}"
            )
        }
    };
    let meaning = match from {
        Suffix::R => format!(
            "IS_FIXED(a) ? ({}) : ({})",
            of("fixed(a)"),
            of("floating(a)")
        ),
        _ => of("a"),
    };
    Case {
        code: format!("conv.{}.{}", from.name(), to.name()),
        types: [from.name(), "none", to.name()],
        is_defined: "1",
        meaning,
    }
}

/// A comparison that is followed by a jump is compiled as one test.
fn jumps(comparison: &Case) -> [Case; 6] {
    [
        ("jeq", "=="),
        ("jne", "!="),
        ("jlt", "<"),
        ("jge", ">="),
        ("jgt", ">"),
        ("jle", "<="),
    ]
    .map(|(jump, sign)| Case {
        code: format!(
            "{}\n{jump} .yes\nldc.ik 0\njmp .end\n.yes: ldc.ik 1\n.end:",
            comparison.code
        ),
        meaning: format!("({}) {sign} 0", comparison.meaning),
        ..*comparison
    })
}

fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for (row, &suffix) in TABLE
        .iter()
        .flat_map(|row| row.suffixes.iter().map(move |suffix| (row, suffix)))
    {
        if row.operation == Operation::Convert {
            cases.extend(row.suffixes.iter().map(|&to| conversion(suffix, to)));
        }
        let Some(meaning) = meaning(row.operation, suffix) else {
            continue;
        };
        let type_of = |letters: &'static str, place: usize| match letters.get(place..=place) {
            Some("t") => suffix.name(),
            letter => letter.unwrap_or("none"),
        };
        let types = [
            type_of(row.takes, 0),
            type_of(row.takes, 1),
            type_of(row.gives, 0),
        ];
        let case = Case {
            code: format!("{}.{}", row.name, suffix.name()),
            types,
            is_defined: is_defined(row.operation, suffix),
            meaning,
        };
        if row.gives == "i" {
            cases.extend(jumps(&case));
        }
        cases.push(case);
    }
    cases
}

fn function(number: usize, Case { code, types, .. }: &Case) -> String {
    let [left, right, result] = types.map(|name| match name {
        "wi" | "wf" => "w",
        "ui" | "pi" => "i",
        "ul" | "pl" => "l",
        other => other,
    });
    let second = if right == "none" {
        String::new()
    } else {
        format!("ld.p 2\nload.{right}")
    };
    format!(
        ".function case_{number} \"(PvPvPv)v\"\nld.p 3\nld.p 1\nload.{left}\n{second}\n{code}\nstore.{result}\nret\n.end\n"
    )
}

fn operations(mode: &str) -> Outcome {
    let (sandbox, mut header, mut bytecode) = (Sandbox::new()?, String::new(), String::new());
    for (number, case) in cases().iter().enumerate() {
        let name: Vec<_> = case.code.split_whitespace().take(2).collect();
        writeln!(
            header,
            "CASE({number}, {:?}, {}, {}, {})",
            name.join(" "),
            case.types.join(", "),
            case.is_defined,
            case.meaning
        )?;
        bytecode += &function(number, case);
    }
    sandbox.write("cases.h", header)?;
    sandbox.write("cases.jxbc", bytecode)?;
    sandbox.copy(&checkout().join("tests/jxbc/operations.c"))?;
    for flag in ["-DNATIVE", "-c"] {
        Expected::default().check(
            &sandbox
                .command("gcc")
                .args(["-O1", "-w", "-fwrapv", "-fno-builtin", flag, "operations.c"])
                .output()?,
        )?;
    }
    let native = String::from_utf8(sandbox.command(sandbox.path("a.out")).output()?.stdout)?;
    assert_eq!(native.lines().count(), cases().len());
    Expected::output(&native).check(&sandbox.run(&["--jit", mode, "operations.o"], None)?)
}
