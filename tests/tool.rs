//! The tool's commands, on inputs that are easier to make than to keep.

use std::fs;

use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use crate::run::{Expected, Outcome, Sandbox, TOOL, kernel};

pub fn trials() -> Vec<Trial> {
    let mut trials = vec![
        Trial::test(
            "tool/huge programs compile, or are refused by name",
            huge_programs,
        ),
        Trial::test("tool/dump shows each kind of guest", dump),
        Trial::test("tool/check gives 1 for a violation, and says where", check),
        Trial::test(
            "tool/the kernel's own routines keep to ASMCC_k",
            kernel_routines,
        ),
        Trial::test("tool/every command has help with an example", help),
        Trial::test("tool/a damaged guest is refused", damaged_guests),
    ];
    if cfg!(target_arch = "x86_64") {
        trials.push(Trial::test(
            "tool/objdump lists the objects that we write",
            objdump,
        ));
    }
    // The expected output of these is what the processor itself gives.
    for name in ["instructions", "vectors", "library"]
        .into_iter()
        .filter(|_| cfg!(target_arch = "x86_64"))
    {
        trials.push(Trial::test(
            format!("x86/{name} on the real processor"),
            move || native(name),
        ));
    }
    trials
}

fn native(name: &str) -> Outcome {
    let (sandbox, source) = (
        Sandbox::new()?,
        checkout().join(format!("tests/programs/x86/{name}.c")),
    );
    Expected::default().check(
        &sandbox
            .command("gcc")
            .args(["-O1", "-mno-red-zone", "-fno-builtin"])
            .arg(&source)
            .output()?,
    )?;
    Expected::output(&fs::read_to_string(source.with_extension("out"))?)
        .check(&sandbox.command(sandbox.path("a.out")).output()?)
}

fn help() -> Outcome {
    let sandbox = Sandbox::new()?;
    let printed = |arguments: &[&str]| {
        Outcome::Ok(String::from_utf8(
            sandbox.command(TOOL).args(arguments).output()?.stdout,
        )?)
    };
    assert_eq!(
        printed(&["--version"])?.trim(),
        concat!("xukut ", env!("CARGO_PKG_VERSION"))
    );
    for command in ["run", "asm", "dump", "check", "include", "card", "image"] {
        assert!(
            printed(&[command, "--help"])?.contains(&format!("\n  xukut {command} ")),
            "{command}"
        );
    }
    Ok(())
}

fn check() -> Outcome {
    let sandbox = Sandbox::new()?;
    for name in ["mixed.s", "wrong.s"] {
        sandbox.build(&checkout().join("tests/programs/native").join(name), &[])?;
    }
    let check = |files: &[&str]| sandbox.command(TOOL).arg("check").args(files).output();
    let passed = "mixed.o: 10 functions keep to the rules\n";
    let failed = "wrong.o: wrong__oarcc+0x4: interior-pointer: oar0 may get a pointer into the middle of a \
                  block (`add oar0, oar0, #0x8`)\n";
    Expected::output(passed).check(&check(&["mixed.o"])?)?;
    let both = Expected {
        status: 1,
        ..Expected::output(&format!("{failed}{passed}"))
    };
    both.check(&check(&["wrong.o", "mixed.o"])?)?;
    Expected::failure(2, "absent.o").check(&check(&["absent.o"])?)
}

fn kernel_routines() -> Outcome {
    let found = Sandbox::new()?
        .command(TOOL)
        .arg("check")
        .arg(kernel()?)
        .output()?;
    Expected::output(&format!(
        "{}: 11 functions keep to the rules\n",
        kernel()?.display()
    ))
    .check(&found)
}

fn huge_programs() -> Outcome {
    let sandbox = Sandbox::new()?;
    let each = |count: usize, item: &dyn Fn(usize) -> String| {
        (0..count).map(item).collect::<Vec<_>>().join(" ")
    };
    let nest = |depth: usize| {
        format!(
            "(define x 1) (write {}0{})",
            "(+ x ".repeat(depth),
            ")".repeat(depth)
        )
    };
    let (bindings, names) = (
        each(5000, &|n| format!("(x{n} (+ x {n}))")),
        each(5000, &|n| format!("x{n}")),
    );
    for (text, expected) in [
        (
            format!(
                "(define (f x) (let ({bindings}) (collect) (lambda () (+ {names})))) (write ((f 1)))"
            ),
            Expected::output("12502500"),
        ),
        (
            format!(
                "(define (f {names}) (values x4999 x0)) (write (call-with-values (lambda () (f {})) list))",
                each(5000, &|n| n.to_string())
            ),
            Expected::output("(4999 0)"),
        ),
        (
            format!(
                "(define (f x) (if (pair? x) (begin {}) 'far)) (write (f 1))",
                each(14000, &|n| format!("(set-car! x (* (cdr x) {n}))"))
            ),
            Expected::output("far"),
        ),
        (nest(1900), Expected::output("1900")),
        (
            nest(100_000),
            Expected::failure(70, "the program is nested more than 2000 deep"),
        ),
    ] {
        sandbox.write("huge.scm", text)?;
        expected.check(&sandbox.run(&["huge.scm"], None)?)?;
    }
    Ok(())
}

fn examples() -> Outcome<Sandbox> {
    let sandbox = Sandbox::new()?;
    for name in [
        "fibonacci.asm",
        "primes.bjx2",
        "ackermann.jxbc",
        "distance.aleph",
    ] {
        sandbox.build(&checkout().join("examples/guests").join(name), &[])?;
    }
    Ok(sandbox)
}

fn dump() -> Outcome {
    let sandbox = examples()?;
    for (file, line) in [
        (
            "fibonacci.o",
            "XFrame function fibonacci (x)x at 0x400000, arguments (n: x), locals (first: x)",
        ),
        ("fibonacci.o", "cmp qword ptr [rbp+28h], 2"),
        (
            "primes.exe",
            "F064_6055                     MODS.Q R4, R5, R6",
        ),
        ("primes.exe", "import printf"),
        (
            "ackermann.o",
            "bytecode ackermann(ii)i at 0x400000, as _XC_ackermann_4ii_5Fzi",
        ),
        (
            "ackermann.o",
            "literal [0] SN \"ackermann(ii)i\"\n       0  ld.i 1\n       2  jne 0xa",
        ),
        ("distance.o", "Vector/y\n  offset = 8"),
        ("distance.o", "mov f1d, double [r0n + meta Vector.y]"),
        ("distance.o", "call sqrt"),
    ] {
        let text = String::from_utf8(sandbox.command(TOOL).args(["dump", file]).output()?.stdout)?;
        text.contains(line)
            .then_some(())
            .ok_or_else(|| format!("expected {line:?} in:\n{text}"))?;
    }
    Ok(())
}

fn objdump() -> Outcome {
    let sandbox = examples()?;
    sandbox.build(
        &checkout().join("examples/guests/distance.aleph"),
        &["--native", "4", "-o", "narrow.o"].map(String::from),
    )?;
    for (file, parts) in [
        (
            "ackermann.o",
            ["pe-x86-64", ".jxbc", " _XC_ackermann_4ii_5Fzi", " printf"],
        ),
        (
            "distance.o",
            [
                "pe-x86-64",
                ".almeta",
                " _XC_length_4PXVector_2_5d",
                "IMAGE_REL_AMD64_REL32  sqrt",
            ],
        ),
        (
            "narrow.o",
            [
                "pe-i386",
                ".aleph",
                " __XC_main_4_5i",
                "DISP32            _sqrt",
            ],
        ),
    ] {
        let text = String::from_utf8(
            sandbox
                .command("objdump")
                .args(["-htr", file])
                .output()?
                .stdout,
        )?;
        assert!(
            parts.iter().all(|part| text.contains(part)),
            "expected {parts:?} in:\n{text}"
        );
    }
    Ok(())
}

fn damaged_guests() -> Outcome {
    let sandbox = examples()?;
    let (object, mut image) = (
        fs::read(sandbox.path("fibonacci.o"))?,
        fs::read(sandbox.path("primes.exe"))?,
    );
    image[0x402] ^= 1;
    for (name, bytes, message) in [
        ("cut.o", &object[..100], "cut.o: the object is damaged"),
        ("changed.exe", &image, "checksum"),
    ] {
        sandbox.write(name, bytes)?;
        Expected::failure(70, message).check(&sandbox.run(&[name], None)?)?;
        Expected::failure(1, message)
            .check(&sandbox.command(TOOL).args(["dump", name]).output()?)?;
    }
    Ok(())
}
