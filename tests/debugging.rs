//! `--gdb`, with the command that it prints and a real gdb.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use libtest_mimic::Trial;

use crate::run::{Outcome, Sandbox};

const PROGRAM: &str = r#"
(define (spin data) (if (pair? data) (spin data) 0))
(define (outer kept data) (spin data) (write kept))
(define (start) (display "ready\n") (flush-output-port) (outer (vector 'kept 2.5) (list -1 "λ" #\a #t (expt 10 20) '(b . #u8(7)))))
(start)"#;

pub fn trials() -> Vec<Trial> {
    vec![Trial::test(
        "debugging/gdb shows roles, stacks and values",
        gdb,
    )]
}

fn gdb() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write("spin.scm", PROGRAM)?;
    let mut tool = sandbox.tool()?;
    tool.args(["run", "--gdb", "--timeout", "120", "spin.scm"]);
    let mut tool = tool.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (output, errors) = tool
        .stdout
        .take()
        .zip(tool.stderr.take())
        .ok_or("the tool has no pipes")?;
    let mut errors = BufReader::new(errors).lines();
    let attach = shlex::split(&errors.nth(1).ok_or("no command was printed")??)
        .ok_or("the command is not well quoted")?;
    assert!(
        attach
            .iter()
            .any(|word| word.starts_with("target remote 127.0.0.1:"))
    );
    let debug = |commands: &[&str]| -> Outcome<String> {
        let mut gdb = sandbox.command(&attach[0]);
        gdb.args(&attach[1..])
            .arg("-batch")
            .args(commands.iter().flat_map(|command| ["-ex", command]));
        let output = gdb.output()?;
        Ok(String::from_utf8([output.stdout, output.stderr].concat())?)
    };
    debug(&["detach"])?;
    BufReader::new(output).lines().next();
    std::thread::sleep(std::time::Duration::from_secs(1));
    let shown = debug(&["roles", "stacks", "scheme 0x2a1", "kill"])?;
    tool.wait()?;
    for expected in [
        "Object registers:",
        r#"(-1 "λ" #\a #t 100000000000000000000 (b . #u8(7)))"#,
        "Number registers:",
        "sys0 ffff",
        "Object stack:",
        "#(kept 2.5)",
        "Number stack:",
        "\n42\n",
    ] {
        assert!(
            shown.contains(expected),
            "expected {expected:?} in:\n{shown}"
        );
    }
    Ok(())
}
