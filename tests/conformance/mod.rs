//! Every convention calls every other, with a canary in every register.
//!
//! The assembly and the expectations here are written from the specification, with architectural
//! register numbers. None of it comes from `xukut-abi`.

mod code;

use std::collections::BTreeSet;

use libtest_mimic::Trial;

use self::code::Code;
use crate::run::{Expected, Outcome, Sandbox};

const DRIVER: &str = include_str!("driver.scm");

/// The probe keeps its record here, so no signature names it, and losing it is a failure too.
const RECORD: usize = 6;
/// ASMCC's even values are objects in these registers, and its odd ones numbers in those.
const OBJECTS: [usize; 11] = [8, 0, 7, 15, 3, 9, 4, 14, 5, 10, 11];
const NUMBERS: [usize; 10] = [16, 27, 24, 17, 18, 19, 20, 21, 22, 23];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Convention {
    Asmcc,
    AsmccK,
    Oarcc,
    Frames,
    SwailAsm,
    SwailOarcc,
}

use Convention::*;

const CONVENTIONS: [Convention; 6] = [Asmcc, AsmccK, Oarcc, Frames, SwailAsm, SwailOarcc];

/// A call with so many arguments and results.
#[derive(Clone, Copy)]
struct Case {
    convention: Convention,
    arguments: usize,
    results: usize,
}

fn is_object(register: usize) -> bool {
    register == 0 || (2..=15).contains(&register)
}

fn named(index: usize) -> usize {
    if index.is_multiple_of(2) {
        OBJECTS[index / 2]
    } else {
        NUMBERS[index / 2 % NUMBERS.len()]
    }
}

fn nickname(register: usize) -> String {
    match register {
        0 => "o0".into(),
        2..=15 => format!("o{}", register - 1),
        _ => format!("n{}", register - 16),
    }
}

fn names(word: &str, registers: impl IntoIterator<Item = usize>) -> String {
    registers
        .into_iter()
        .fold(format!("_{word}"), |text, register| {
            text + "_" + &nickname(register)
        })
}

/// Every register that a program may give a value of its own.
fn free_registers() -> impl Iterator<Item = usize> {
    [0].into_iter()
        .chain(3..=24)
        .chain([27])
        .filter(|&register| register != RECORD)
}

impl Case {
    fn counts(self) -> bool {
        matches!(self.convention, Oarcc | Frames | SwailOarcc)
    }

    fn inputs(self) -> impl Iterator<Item = usize> {
        (0..self.arguments).map(named)
    }

    fn outputs(self) -> impl Iterator<Item = usize> {
        (2..2 + self.results).map(named)
    }

    /// What `nar` holds at the call.
    fn passed(self) -> usize {
        self.arguments + usize::from(self.convention == SwailOarcc)
    }

    fn suffix(self) -> String {
        let registers = names("in", self.inputs()) + &names("out", self.outputs());
        match self.convention {
            Asmcc => format!("__asmcc{registers}"),
            AsmccK => format!("__asmcc_k{registers}"),
            Oarcc => "__oarcc".into(),
            Frames => "__oarcc_f".into(),
            SwailAsm => "__swail_asm".into(),
            SwailOarcc => "__swail_oarcc".into(),
        }
    }

    fn name(self, role: &str) -> String {
        format!(
            "{role}{:?}{}to{}",
            self.convention, self.arguments, self.results
        )
    }

    /// What the specification says that a call preserves, and that has not been given an argument.
    fn preserved(self) -> Vec<usize> {
        let lost = |register: &usize| match self.convention {
            Asmcc | AsmccK => self
                .inputs()
                .chain(self.outputs())
                .any(|named| named == *register),
            SwailAsm => [0, 3].contains(register),
            _ => (8..=15).contains(register) || *register == 27,
        };
        free_registers()
            .filter(|register| *register != 7 && !lost(register))
            .collect()
    }
}

pub fn trials() -> Vec<Trial> {
    let all: Vec<_> = (0..=20)
        .flat_map(|count| [(count, count), (count, 20 - count), (count, 1)])
        .collect();
    let edges = vec![(0, 9), (8, 1), (9, 8), (20, 20), (20, 1)];
    let runs = [
        ("--convention stacks", &all),
        ("--convention frames", &edges),
        ("--convention stacks --gc-stress step", &edges),
        ("--convention frames --gc-stress step", &edges),
    ];
    let trial = |(options, counts): (&'static str, &Vec<_>)| {
        let counts = counts.iter().copied().collect();
        Trial::test(format!("conformance {options}"), move || {
            run(options, &counts)
        })
    };
    runs.map(trial).into()
}

fn run(options: &str, counts: &BTreeSet<(usize, usize)>) -> Outcome {
    let (mut probes, mut callees, mut table) = (Code::default(), Code::default(), String::new());
    for &(arguments, results) in counts {
        table += &format!("({arguments} {results}");
        for convention in CONVENTIONS
            .into_iter()
            .filter(|&it| it != SwailAsm || results == 1)
        {
            let case = Case {
                convention,
                arguments,
                results,
            };
            probes.probe(case);
            callees.callee(case);
            let preserved: String = case
                .preserved()
                .iter()
                .map(|register| format!(" {register}"))
                .collect();
            table += &format!(
                " ({convention:?} {} {}{preserved})",
                case.name("probe"),
                case.name("callee")
            );
        }
        table += ")\n";
    }

    let sandbox = Sandbox::new()?;
    for (name, Code { text, .. }) in [("probes.s", probes), ("callees.s", callees)] {
        sandbox.write(name, format!(".include \"xukut.inc\"\n{text}"))?;
        sandbox.build(&sandbox.path(name), &[])?;
    }
    sandbox.write("driver.scm", format!("{DRIVER}\n(check-all '({table}))"))?;
    // With Scheme and Rust there are eight callers and callees, or seven without Swail-ASM.
    let pairs: usize = counts
        .iter()
        .map(|&(_, results)| if results == 1 { 64 } else { 49 })
        .sum();
    let arguments: Vec<_> = options.split(' ').chain(["driver.scm"]).collect();
    Expected::output(&format!("{pairs} calls conform\n")).check(&sandbox.run(&arguments, None)?)
}
