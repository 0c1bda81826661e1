//! Linux executables. Most tests run one here and on the kernel, and the two runs must agree.

mod debian;
mod guarded;
mod twins;

use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use self::twins::{Twins, compile};
use crate::prompt::terminal::Terminal;
use crate::run::{Expected, Outcome, Sandbox, TOOL};

/// A compiler and its options, for each way of linking.
const LINKINGS: [&str; 6] = [
    "gcc",
    "gcc -no-pie",
    "gcc -static",
    "gcc -static-pie",
    "musl-gcc",
    "musl-gcc -static",
];
const TEXT: &str = "one two\ntwo three\n";

pub fn trials() -> Vec<Trial> {
    // Only an x86-64 host can be the oracle.
    if !cfg!(all(target_arch = "x86_64", target_os = "linux")) {
        return Vec::new();
    }
    let mut trials = vec![
        Trial::test("linux/C++ throws and catches", || {
            whole_program("g++", "exceptions.cpp")
        }),
        Trial::test("linux/Rust uses its standard library", || {
            whole_program("rustc --edition 2024", "standard.rs")
        }),
        Trial::test("linux/XFrame code is linked in", xframe),
        Trial::test("linux/run-guest uses the current ports", from_scheme),
        Trial::test("linux/run-guest runs a program of the card", from_card),
        Trial::test("linux/a program takes the terminal's keys", terminal),
        Trial::test("linux/--stats counts the same each time", statistics),
    ];
    trials.extend(LINKINGS.map(|compiler| {
        Trial::test(format!("linux/linked by {compiler}"), move || {
            whole_program(compiler, "hello.c")
        })
    }));
    trials.extend(
        ["files", "folders", "memory", "process"]
            .map(|name| Trial::test(format!("linux/system calls: {name}"), move || calls(name))),
    );
    trials.extend(debian::trials());
    trials.extend(guarded::trials());
    trials
}

fn whole_program(compiler: &str, source: &str) -> Outcome {
    let twins = Twins::new()?;
    twins.compile(compiler, &format!("programs/{source}"))?;
    twins.agree(&["./program", "two words", "", "-x"], TEXT)
}

fn calls(name: &str) -> Outcome {
    let twins = Twins::new()?;
    twins.compile("gcc -static", &format!("calls/{name}.c"))?;
    twins.shell("mkdir -p target/inner && ln -s target/inner link")?;
    twins.agree(&["./program"], "")
}

/// Follows the steps that the example gives, and then links it dynamically too.
fn xframe() -> Outcome {
    let sandbox = Sandbox::new()?;
    for name in ["fibonacci", "counter"] {
        sandbox.build(&checkout().join(format!("examples/guests/{name}.asm")), &[])?;
    }
    let stubs = ["stubs", "fibonacci.o", "counter.o", "-o", "stubs.o"];
    Expected::default().check(&sandbox.command(TOOL).args(stubs).output()?)?;
    let expected = Expected::output("fibonacci(5) = 5\nfibonacci(10) = 55\nfibonacci(15) = 610\n");
    for linking in ["-static", "-pie -s"] {
        let compiler = format!("gcc {linking} fibonacci.o counter.o stubs.o");
        compile(&sandbox, &compiler, "../../examples/linux/fibonacci.c")?;
        expected.check(&sandbox.run(&["--sysroot", "/", "program", "--", "15"], None)?)?;
    }
    Ok(())
}

fn from_scheme() -> Outcome {
    let sandbox = Sandbox::new()?;
    compile(&sandbox, "musl-gcc -static", "programs/hello.c")?;
    sandbox.copy(&checkout().join("tests/programs/check.sld"))?;
    sandbox.copy(&checkout().join("tests/linux/programs/running.scm"))?;
    sandbox.build(&checkout().join("tests/linux/programs/echo.c"), &[])?;
    let options = ["--sysroot", "/", "--env", "GREETING=hi", "running.scm"];
    Expected::output("all checks held\n").check(&sandbox.run(&options, None)?)
}

/// SQLite's rollback journal needs all that a file system offers, and mtools reads the result.
fn from_card() -> Outcome {
    let sandbox = Sandbox::new()?;
    let script = "/sbin/mkfs.vfat -C sd.img 65536 >/dev/null && mcopy -i sd.img /bin/busybox ::";
    Expected::default().check(&sandbox.command("sh").args(["-c", script]).output()?)?;
    sandbox.write(
        "main.scm",
        r#"(run-guest "busybox" "mkdir" "-p" "a/b")
           (run-guest "/usr/bin/sqlite3" "a/db" "create table t(x); insert into t values (42)")
           (run-guest "busybox" "mv" "a/db" "a/b/kept")
           (run-guest "busybox" "find" "/card/a")"#,
    )?;
    let run = sandbox.run(&["--card", "sd.img", "--sysroot", "/", "main.scm"], None)?;
    Expected::output("/card/a\n/card/a/b\n/card/a/b/kept\n").check(&run)?;
    let read = "mcopy -i sd.img ::a/b/kept db && sqlite3 db 'select x from t'";
    Expected::output("42\n").check(&sandbox.command("sh").args(["-c", read]).output()?)
}

/// Debian's Lua edits its lines with readline, which turns the terminal's own editing off.
fn terminal() -> Outcome {
    let mut terminal = Terminal::start(&["--sysroot", "/", "--env", "TERM=vt100"])?;
    terminal.press("(run-guest \"/usr/bin/lua5.4\")\r", "PUC-Rio\n>")?;
    terminal.press("*7\x016\r", "> 6*7\n42\n>")?;
    terminal.press("os.exit(5)\r", "os.exit(5)\n5\n>")?;
    terminal.press("(define box \"/bin/busybox\")\r", "busybox\")\n>")?;
    terminal.press(
        "(run-guest box \"sh\" \"-c\" \"echo $((6*9)); read x\")\r",
        "54",
    )?;
    terminal.press("\x03", "\n>")?;
    assert!(terminal.contents().contains("interrupted"));
    terminal.press("(+ 100 11)\r", "111\n>")
}

/// Under `--count` the figure is instructions, so the host's own speed must not show in it.
fn statistics() -> Outcome {
    let sandbox = Sandbox::new()?;
    compile(&sandbox, "gcc", "programs/hello.c")?;
    let count = || -> Outcome<u64> {
        let run = sandbox.run(&["--count", "--stats", "--sysroot", "/", "program"], None)?;
        let errors = String::from_utf8(run.stderr)?;
        let figure = errors
            .lines()
            .find_map(|it| it.strip_prefix("nanoseconds: "));
        Ok(figure.ok_or(errors.as_str())?.parse()?)
    };
    let (first, second) = (count()?, count()?);
    assert!(
        first > 1_000_000 && first.abs_diff(second) < first / 50,
        "{first}, {second}"
    );
    Ok(())
}
