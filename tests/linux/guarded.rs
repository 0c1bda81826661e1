//! What an executable may not do, and what is said when it goes wrong.

use std::fs;
use std::os::unix::fs::symlink;

use libtest_mimic::Trial;

use super::twins::compile;
use crate::run::{Expected, Outcome, Sandbox};

const FAULT: i32 = 71;
const REFUSED: i32 = 70;

pub fn trials() -> Vec<Trial> {
    vec![
        Trial::test("linux/a fault shows registers and calls", faults),
        Trial::test("linux/the sysroot cannot be changed or left", sysroot),
        Trial::test("linux/a file that cannot run is refused", refusals),
    ]
}

fn expect(status: i32, errors: &[&str]) -> Expected {
    let errors = errors.iter().map(|&text| text.into()).collect();
    Expected {
        status,
        errors,
        ..Expected::default()
    }
}

fn faults() -> Outcome {
    let sandbox = Sandbox::new()?;
    compile(&sandbox, "gcc", "programs/faults.c")?;
    let store = [
        "wild store to 0xdead0",
        "(store_at+",
        "rdi 00000000000dead0",
        "r12 1122334455667788",
        "in middle+",
        "in main+",
        "in __libc_start_main+",
        "(libc.so.6)",
    ];
    let cases: [(_, &[_]); 5] = [
        ("store", &store),
        ("protected", &["wild load from", "in main+"]),
        (
            "recurse",
            &["stack overflow", "in recurse+", " times", "further calls"],
        ),
        ("abort", &["SIGABRT", "in abort+", "in main"]),
        ("wait", &["would wait for ever to read a pipe"]),
    ];
    for (way, errors) in cases {
        let run = sandbox.run(&["--sysroot", "/", "program", "--", way], None)?;
        expect(FAULT, errors).check(&run)?;
        assert_eq!(fs::read_to_string(sandbox.path("unclosed"))?, "kept");
    }
    let run = sandbox.run(
        &["--sysroot", "/", "--log", "warn", "program", "--", "fork"],
        None,
    )?;
    expect(0, &["clone, is not implemented"]).check(&run)?;
    expect(0, &["fork: Function not implemented"]).check(&run)
}

fn sysroot() -> Outcome {
    let (sandbox, outer) = (Sandbox::new()?, Sandbox::new()?);
    compile(&sandbox, "gcc -static", "programs/confined.c")?;
    fs::create_dir_all(outer.path("root/folder"))?;
    outer.write("root/folder/file", "inside")?;
    outer.write("secret", "outside")?;
    symlink(outer.path("secret"), outer.path("root/folder/absolute"))?;
    symlink("../../secret", outer.path("root/folder/relative"))?;
    symlink("/folder", outer.path("root/alias"))?;

    let name = |path| outer.path(path).display().to_string();
    let (root, folder, secret) = (name("root"), name("root/folder"), name("secret"));
    let escapes = [
        "absolute",
        "relative",
        "../../secret",
        "/../secret",
        &secret,
    ];
    let own_root = [
        &["--sysroot", &root, "program", "--", "/alias"],
        &escapes[..],
    ]
    .concat();
    for options in [&own_root[..], &["--sysroot", "/", "program", "--", &folder]] {
        Expected::output("6 inside\n").check(&sandbox.run(options, None)?)?;
    }
    assert_eq!(
        fs::read_to_string(outer.path("root/folder/file"))?,
        "inside"
    );
    assert_eq!(outer.path("root/folder").read_dir()?.count(), 3);
    expect(1, &[]).check(&sandbox.run(&["program", "--", &folder], None)?)
}

fn refusals() -> Outcome {
    let sandbox = Sandbox::new()?;
    compile(&sandbox, "gcc", "programs/hello.c")?;
    let dynamic = fs::read(sandbox.path("program"))?;
    let mut foreign = dynamic.clone();
    // The low byte of `e_machine`, which becomes aarch64's.
    foreign[18] = 183;
    compile(&sandbox, "gcc -shared -fPIC", "programs/hello.c")?;
    let library = fs::read(sandbox.path("program"))?;
    let cases = [
        (
            &dynamic[..],
            "needs /lib64/ld-linux-x86-64.so.2; give a folder",
        ),
        (&dynamic[..5000], "runs past the end of the file"),
        (&foreign, "is for Aarch64; expected one for x86-64"),
        (&library, "this is a shared library"),
    ];
    cases.into_iter().try_for_each(|(bytes, message)| {
        sandbox.write("file", bytes)?;
        expect(REFUSED, &["file: ", message]).check(&sandbox.run(&["file"], None)?)
    })
}
