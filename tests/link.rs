//! The link under QEMU: large transfers, a slow host, and failures before the link is up.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use libtest_mimic::Trial;
use xukut_toolchain::KERNEL_VARIABLE;

use crate::run::{Expected, Outcome, Sandbox, TOOL, end_timed, kernel};

/// Copies the file `data` to `copy`, and standard input to standard output.
const COPYING: &str = r#"
(define (copy read write from to)
  (let ((piece (read 100000 from)))
    (unless (eof-object? piece)
      (write piece to)
      (copy read write from to))))
(call-with-port (open-binary-output-file "copy")
  (lambda (to) (copy read-bytevector write-bytevector (open-binary-input-file "data") to)))
(copy read-string write-string (current-input-port) (current-output-port))"#;

/// Waits for input, for room in the output and for replies, while the timers of two cores tick.
const WAITING: &str = r#"
(import (scheme base) (scheme file) (scheme time) (scheme write) (xukut process))
(define text (make-string 100000 #\x))
(define (work)
  (read-line)
  (do ((count 0 (+ count 1))) ((= count 6)) (write-string text) (file-exists? "data")))
(process-join (spawn (lambda () (file-exists? "data"))))
(newline)
(flush-output-port)
(define start (current-jiffy))
(process-join (spawn work))
(write (- (current-jiffy) start) (current-error-port))"#;

pub fn trials() -> Vec<Trial> {
    vec![
        Trial::test("link/megabytes cross whole on virt", || large("virt")),
        Trial::test("link/megabytes cross whole on raspi4b", || large("raspi4b")),
        Trial::test("link/it does without shared memory", without_rings),
        Trial::test("link/a wait for the host is not counted", counted_waits),
        Trial::test("link/the log may begin before the greeting", early_log),
        Trial::test("link/a bad device tree is reported", bad_trees),
    ]
}

/// Prepares a run of [`COPYING`], and gives the text that is its input.
pub fn prepare_copying(sandbox: &Sandbox, file_size: usize, text_size: usize) -> Outcome<String> {
    let mut random = fastrand::Rng::with_seed(file_size as u64);
    let text: String = (0..text_size).map(|_| random.alphanumeric()).collect();
    let mut data = vec![0; file_size];
    random.fill(&mut data);
    sandbox.write("copying.scm", COPYING)?;
    sandbox.write("input", &text)?;
    sandbox.write("data", data)?;
    Ok(text)
}

pub fn check_copy(sandbox: &Sandbox) -> Outcome {
    assert!(fs::read(sandbox.path("copy"))? == fs::read(sandbox.path("data"))?);
    Ok(())
}

fn large(board: &str) -> Outcome {
    let sandbox = Sandbox::new()?;
    let text = prepare_copying(&sandbox, 8_000_001, 600_001)?;
    let found = sandbox.run(&["--board", board, "copying.scm"], Some("input"))?;
    Expected::output(&text).check(&found)?;
    check_copy(&sandbox)
}

/// The tool cannot make the file for the machine's memory if that is larger than a file may be.
fn without_rings() -> Outcome {
    let sandbox = Sandbox::new()?;
    let text = prepare_copying(&sandbox, 20_001, 10_001)?;
    let script = r#"ulimit -f 200000 && exec "$0" run --timeout 120 copying.scm < input"#;
    let mut shell = sandbox.command("sh");
    shell
        .env(KERNEL_VARIABLE, kernel()?)
        .args(["-c", script, TOOL]);
    Expected::output(&text).check(&shell.output()?)?;
    check_copy(&sandbox)
}

fn early_log() -> Outcome {
    let found = Sandbox::new()?.run(&["--log", "info"], None)?;
    Expected::failure(0, "INFO booted on").check(&found)
}

fn counted_waits() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write("waiting.scm", WAITING)?;
    let count = |delay: Duration| -> Outcome<u64> {
        let mut tool = sandbox.tool()?;
        tool.args([
            "run",
            "--count",
            "--cpus",
            "2",
            "--timeout",
            "120",
            "waiting.scm",
        ]);
        tool.stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut tool = tool.spawn()?;
        BufReader::new(tool.stdout.as_mut().ok_or("the tool has no pipe")?).skip_until(b'\n')?;
        thread::sleep(delay);
        writeln!(tool.stdin.take().ok_or("the tool has no pipe")?)?;
        thread::sleep(delay);
        Ok(String::from_utf8(tool.wait_with_output()?.stderr)?.parse()?)
    };
    let (prompt, slow) = (count(Duration::ZERO)?, count(Duration::from_secs(1))?);
    // One tick that QEMU had skipped ahead to would be 10 million.
    assert!(prompt.abs_diff(slow) < 500_000, "{prompt} and {slow}");
    Ok(())
}

/// QEMU gives `raspi4b` no tree of its own accord, and this `virt` has no GICv2.
fn bad_trees() -> Outcome {
    let sandbox = Sandbox::new()?;
    Expected::default().check(
        &sandbox
            .tool()?
            .args(["image", "-o", "kernel.img"])
            .output()?,
    )?;
    for (machine, cause) in [
        (
            "raspi4b -global bcm2838.enabled-cpus=1",
            "is missing, damaged or too large",
        ),
        (
            "virt,gic-version=3 -cpu cortex-a72",
            "describes no usable GICv2",
        ),
    ] {
        let arguments = format!(
            "60 qemu-system-aarch64 -nodefaults -display none -serial stdio -kernel kernel.img -M {machine}"
        );
        let mut qemu = sandbox.command("timeout");
        qemu.args(arguments.split(' '))
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut qemu = qemu.spawn()?;
        let first = BufReader::new(qemu.stdout.take().ok_or("QEMU has no pipe")?)
            .lines()
            .next();
        end_timed(&mut qemu)?;
        let first = first.ok_or("the kernel has said nothing")??;
        assert!(
            first.starts_with("error: cannot boot") && first.contains(cause),
            "{first}"
        );
    }
    Ok(())
}
