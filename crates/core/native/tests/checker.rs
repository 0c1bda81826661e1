//! The role checker, on code that GNU as assembles with plain register names.

use std::fs;
use std::ops::RangeInclusive;
use std::process::Command;

use xukut_native::{NativeObject, dump, include_file};

fn assemble(text: &str) -> Vec<u8> {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("xukut.inc"), include_file()).unwrap();
    fs::write(directory.path().join("code.s"), format!("{text}\n")).unwrap();
    let mut command = Command::new("aarch64-linux-gnu-as");
    command
        .args(["--fatal-warnings", "code.s", "-o", "code.o"])
        .current_dir(&directory);
    assert!(command.status().unwrap().success(), "{text}");
    fs::read(directory.path().join("code.o")).unwrap()
}

/// Checks a function `f`. Gives the counts of arguments that it takes, or the first violation.
fn check(suffix: &str, body: &str) -> Result<Vec<RangeInclusive<usize>>, String> {
    let bytes = assemble(&format!(".global f__{suffix}; f__{suffix}: {body}"));
    let linked = NativeObject::parse(&bytes).and_then(|object| object.link_anywhere());
    match linked.map_err(|error| error.to_string())?.check() {
        Ok(verdicts) => Ok(verdicts[0].counts.clone()),
        Err(violations) => Err(violations[0].to_string()),
    }
}

/// The cases of a file: a suffix, what is expected, and the code, parted by `|`.
fn cases(text: &str) -> Vec<[&str; 3]> {
    let lines = text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    let cases: Vec<_> = lines
        .map(|line| {
            line.splitn(3, '|')
                .map(str::trim)
                .collect::<Vec<_>>()
                .try_into()
                .unwrap()
        })
        .collect();
    assert!(cases.len() > 20);
    cases
}

#[test]
fn wrong_code_is_reported_with_its_symbol_offset_and_rule() {
    let missed =
        cases(include_str!("wrong.txt"))
            .into_iter()
            .filter_map(|[suffix, expected, body]| {
                let found = check(suffix, body);
                let is_right = found
                    .as_ref()
                    .is_err_and(|text| text.starts_with(&format!("f__{suffix}+{expected}")));
                (!is_right).then(|| format!("{body}\n    expected {expected}, found {found:?}\n"))
            });
    let missed: String = missed.collect();
    assert!(missed.is_empty(), "{missed}");
}

#[test]
fn right_code_is_accepted_with_the_counts_that_it_can_take() {
    let missed =
        cases(include_str!("right.txt"))
            .into_iter()
            .filter_map(|[suffix, expected, body]| {
                let found = check(suffix, body)
                    .map(|counts| format!("{counts:?}").replace(&format!("={}", usize::MAX), ""));
                (found != Ok(format!("[{expected}]")))
                    .then(|| format!("{body}\n    expected {expected}, found {found:?}\n"))
            });
    let missed: String = missed.collect();
    assert!(missed.is_empty(), "{missed}");
}

#[test]
fn what_cannot_be_linked_says_why() {
    for (body, expected) in [
        ("bl printf", "the import printf: the name has no convention"),
        (
            "adrp x16, :got:f__oarcc",
            "the relocation at .text+0x0 has a type that is not supported",
        ),
        (
            "ret; .section .w, \"awx\"; nop",
            "section .w is both writable and executable",
        ),
        ("ret; .bss; .skip 1 << 30", "section .bss is larger than"),
        (
            "ret; .global helper; helper: ret",
            "helper+0x0: name: the name has no convention",
        ),
    ] {
        let found = check("oarcc", body).unwrap_err();
        assert!(found.starts_with(expected), "{found}");
    }
    assert!(
        dump(&assemble("ret"))
            .unwrap_err()
            .to_string()
            .starts_with("there is no function")
    );
}

#[test]
fn disassembly_uses_nicknames_and_names_callees() {
    let text = dump(&assemble(
        "f__oarcc: stp x8, x3, [x1, #-16]!; add w27, w16, #1; cbz x2, f__oarcc; bl g__oarcc
         h__oarcc_f: ldr x7, [x1]; mov x29, sp; msr tpidr_el0, x28; svc #0x10",
    ));
    let words: Vec<_> = text
        .as_ref()
        .unwrap()
        .lines()
        .map(|line| {
            line.split_whitespace()
                .skip(2)
                .collect::<Vec<_>>()
                .join(" ")
        })
        .collect();
    let expected = [
        "stp oar0, o2, [osp, #-0x10]!",
        "add nar_32, n0_32, #0x1",
        "cbz env, $-0x8 // 0",
        "// g__oarcc",
        "ldr o6, [ofp]",
        "mov tmp1, nfp",
        "msr tpidr_el0, tmp0",
        "svc #0x10 // Collect",
    ];
    for line in expected {
        assert!(
            words.iter().any(|found| found.ends_with(line)),
            "{line} in {words:#?}"
        );
    }
}

/// The numbers are those of the specification's table.
#[test]
fn the_include_file_names_every_register_as_the_specification_does() {
    let table = "o0 this val,osp ofp,o1 env,o2 args,o3,o4,o5,o6 otmp,o7 oar0,o8 oar1,o9 oar2,o10 oar3,o11 oar4,\
                 o12 oar5,o13 oar6,o14 oar7,n0,n1,n2,n3,n4,n5,n6,n7,n8,n9 sys0,n10 sys1,n11 nar,n12 tmp0,n13 tmp1,n14 lr";
    let (mut named, mut numbered) = ("mov nsp, nfp\n".to_owned(), "mov sp, sp\n".to_owned());
    for (number, names) in table.split(',').enumerate() {
        for name in names.split(' ') {
            named += &format!("ldr {name}_32, [{name}]\n");
            numbered += &format!("ldr w{number}, [x{number}]\n");
        }
    }
    let code = |text: &str| {
        dump(&assemble(&format!(
            ".include \"xukut.inc\"\nf__oarcc: {text}"
        )))
        .unwrap()
    };
    assert_eq!(code(&named), code(&numbered));
}

#[test]
fn the_include_file_in_the_checkout_is_up_to_date() {
    let is_current = include_str!("../../../../include/xukut.inc") == include_file();
    assert!(is_current, "run: cargo xtask include > include/xukut.inc");
}

/// Damage to a file, or to its instructions, ends in a verdict or an error.
#[test]
fn damaged_objects_are_checked_or_refused() {
    let examples = ["oarcc", "oarcc-frames", "swail-asm"].map(|name| {
        let path = format!(
            "{}/../../../examples/native/{name}.s",
            env!("CARGO_MANIFEST_DIR")
        );
        assemble(&fs::read_to_string(path).unwrap())
    });
    let (mut random, mut counts) = (fastrand::Rng::with_seed(1), [0; 3]);
    for _ in 0..20_000 {
        let mut bytes = examples[random.usize(..examples.len())].clone();
        let end = if random.bool() { bytes.len() } else { 256 };
        for _ in 0..random.usize(1..6) {
            bytes[random.usize(..end)] ^= 1 << random.u8(..8);
        }
        let verdict = NativeObject::parse(&bytes)
            .and_then(|object| object.link_anywhere())
            .map(|linked| linked.check());
        counts[verdict.map_or(2, |verdict| usize::from(verdict.is_err()))] += 1;
        _ = dump(&bytes);
    }
    assert!(counts.iter().all(|&count| count > 500), "{counts:?}");
}
