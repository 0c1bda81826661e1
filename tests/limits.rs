//! Past a limit comes a refusal, and below it the cost is in proportion to the size.

use libtest_mimic::Trial;

use crate::run::{Expected, Outcome, Sandbox};

const TOO_LARGE: &str = "too large";
const FULL: &str = "the heap is full";

/// What would take more of Rust's own heap than the smallest machine has, and what is said of it.
const EXCESSES: [(&str, &str); 7] = [
    (
        "(let-syntax () (define-syntax m (syntax-rules () ((_ x ...) (m x ... x ...)))) (m 1))",
        TOO_LARGE,
    ),
    (
        "(eval (cons 'list (make-list 400000 1)) (interaction-environment))",
        TOO_LARGE,
    ),
    (
        "(eval `(lambda (x) ,@(make-list 9000 '(set-car! x (cdr x)))) (interaction-environment))",
        TOO_LARGE,
    ),
    ("(string->symbol (make-string 3000000 #\\x10000))", FULL),
    ("(number->string (expt 2 16000000) 2)", FULL),
    ("(do () (#f) (environment '(scheme base)))", FULL),
    (
        "(load-guest \"huge.bjx2\")",
        "huge.bjx2:1:1: this takes the section past",
    ),
];

/// Writes files of some size, and gives a program that uses them.
type Workload = fn(&Sandbox, usize) -> Outcome<String>;

/// A name, the usual size, and the work.
const WORKLOADS: [(&str, usize, Workload); 6] = [
    ("nesting", 190, nesting),
    ("values that are live across calls", 200, |_, count| {
        Ok(procedure(&format!("(list {})", repeated(count, "(f N)"))))
    }),
    (
        "variables that are live across branches",
        100,
        |_, count| {
            let [bindings, steps, variables] = ["(vN N)", "(when (f N) (set! vN (f vN)))", "vN"]
                .map(|piece| repeated(count, piece));
            Ok(procedure(&format!(
                "(let ({bindings}) {steps} (list {variables}))"
            )))
        },
    ),
    ("symbols", 2000, |_, count| {
        Ok(format!(
            "(do ((n 0 (+ n 1))) ((= n {count})) (string->symbol (number->string n)))"
        ))
    }),
    (
        "a guest's symbols and relocations",
        300,
        |sandbox, count| guest(sandbox, count, "global f%+n|f%+n: dq f%+n", ""),
    ),
    ("a guest's code", 1000, |sandbox, count| {
        guest(sandbox, count, "add eax, n|jnc short $+2", "(main)")
    }),
];

pub fn trials() -> Vec<Trial> {
    let mut trials = vec![Trial::test(
        "limits/what the memory cannot hold is refused, and the prompt goes on",
        excesses,
    )];
    for (name, size, workload) in WORKLOADS {
        trials.push(Trial::test(
            format!("limits/the cost of {name} is in proportion"),
            move || proportion(size, workload),
        ));
    }
    trials
}

fn excesses() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write("huge.bjx2", ".space 60000000")?;
    for (form, message) in EXCESSES {
        sandbox.write("input", format!("{form}\n(* 6 7)"))?;
        let expected = Expected {
            output: "42\n".into(),
            ..Expected::failure(0, message)
        };
        expected.check(&sandbox.run(&["--memory", "64M"], Some("input"))?)?;
    }
    Ok(())
}

fn nesting(_: &Sandbox, depth: usize) -> Outcome<String> {
    Ok(format!(
        "(eval (do ((n 0 (+ n 1)) (form 'x (list '+ 'x form))) ((= n {depth}) (list 'lambda '(x) form))) (interaction-environment))"
    ))
}

/// So many copies of `piece`, each with its own number for `N`.
fn repeated(count: usize, piece: &str) -> String {
    let pieces: Vec<_> = (0..count)
        .map(|number| piece.replace('N', &number.to_string()))
        .collect();
    pieces.join(" ")
}

fn procedure(body: &str) -> String {
    format!("(eval '(lambda (f) {body}) (interaction-environment))")
}

fn guest(sandbox: &Sandbox, count: usize, piece: &str, call: &str) -> Outcome<String> {
    let source =
        format!("global main|main:|%assign n 0|%rep {count}|{piece}|%assign n n + 1|%endrep|ret");
    sandbox.write("long.asm", source.replace('|', "\n").replace("%+", " %+ "))?;
    sandbox.build(&sandbox.path("long.asm"), &[])?;
    Ok(format!(
        r#"(let ((main (guest-procedure (load-guest "long.o") "main" "()i"))) {call} main)"#
    ))
}

/// Gives the instructions and the bytes that it takes.
fn cost(size: usize, workload: Workload) -> Outcome<[f64; 2]> {
    let sandbox = Sandbox::new()?;
    let work = workload(&sandbox, size)?;
    let free = "(cdr (assq 'bytes-free (gc-statistics)))";
    let program = format!(
        "(define (work) {work}) (let* ((free {free}) (start (current-jiffy))) (work) (for-each display (list (- (current-jiffy) start) \" \" (- free {free}))))"
    );
    sandbox.write("work.scm", program)?;
    let output = String::from_utf8(sandbox.run(&["--count", "work.scm"], None)?.stdout)?;
    let (count, bytes) = output.split_once(' ').ok_or("it has printed no figures")?;
    Ok([count.parse()?, bytes.parse()?])
}

fn proportion(size: usize, workload: Workload) -> Outcome {
    let ([count, bytes], [long_count, long_bytes]) =
        (cost(size, workload)?, cost(10 * size, workload)?);
    println!(
        "{size}: {count} instructions and {bytes} bytes; ten times that: {long_count} and {long_bytes}"
    );
    // The square would be 100. Rust's heap has a few mebibytes to spare.
    assert!(long_count < 13.0 * count && long_bytes < 13.0 * (bytes + 1e6));
    Ok(())
}
