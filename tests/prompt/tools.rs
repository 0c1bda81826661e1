//! The debugger and the prompt's other tools.

use std::fs;

use libtest_mimic::Trial;

use super::UP;
use super::terminal::Terminal;
use crate::run::{CONVENTIONS, Outcome};

pub fn trials() -> Vec<Trial> {
    let mut trials = vec![
        Trial::test(
            "prompt/tools: trace, describe, pp, expand and help",
            looking,
        ),
        Trial::test("prompt/tools: a changed library is loaded again", reloading),
        Trial::test("prompt/tools: history outlasts the run", history),
        Trial::test("prompt/tools: files and single keys", files_and_keys),
        Trial::test(
            "prompt/tools: processes have names, and spare the entry",
            processes,
        ),
    ];
    trials.extend(CONVENTIONS.map(|convention| {
        let name = format!("prompt/tools: the debugger --convention {convention}");
        Trial::test(name, move || debugger(convention))
    }));
    trials
}

impl Terminal {
    /// Enters a form on a cleared screen, and waits for what it prints and for the next prompt.
    fn ask(&mut self, form: &str, expected: &str) -> Outcome {
        self.press(&format!("\x0C{form}\r"), &format!("{expected}\n> "))
    }
}

fn debugger(convention: &str) -> Outcome {
    let mut terminal = Terminal::start(&["--convention", convention])?;
    terminal.press(
        "(define (h x) (+ 0 (car x)))\r(define (g x) (+ 1 (h x)))\r",
        "> ",
    )?;
    terminal.press("(define (f x) (+ 1 (g x)))\r", "> ")?;
    // The three calls are in one column, but of different entries.
    terminal.ask("(list (dyn-let ((seen 'here)) (f 5)))", "at prompt:1:7")?;
    assert!(
        terminal
            .contents()
            .contains("h at prompt:1:20\n  in the call of g at prompt:1:20")
    );
    terminal.press("\x0C(debug)\r", "(give-up).\ndebug> ")?;
    terminal.press("(dyn seen)\r", "\nhere\ndebug> ")?;
    terminal.press("(slip)\r", "is not defined\ndebug> ")?;
    terminal.press("(backtrace)\r", "(f 5))\ndebug> ")?;
    let calls = "prompt:1:20  (car x)\nprompt:1:20  (h x)\nprompt:1:20  (g x)\n";
    assert!(
        terminal.contents().contains(calls),
        "{}",
        terminal.contents()
    );
    terminal.press("(resume 40)\r", "\n(42)\n> ")?;
    terminal.ask("(cons 1 it)", "(1 42)")?;

    terminal.ask(
        "(define (deep n) (+ 1 (if (= n 0) (h n) (deep (- n 1))))) (- (deep 5000))",
        "deep at prompt:1:41",
    )?;
    let oldest = match convention {
        "stacks" => "[5000 times]\nprompt:1:62  (deep 5000)",
        _ => "(deep (- n 1))  [48 times]",
    };
    terminal.ask("(backtrace)", oldest)?;
    terminal.press("(debug)\r(give-up)\r", "debug> (give-up)\n> ")?;
    terminal.ask("(resume 1)", "at a terminal")?;

    // The loop holds a flonum and a list, which must come back as they were.
    terminal.ask("(define go #t) 1", "1")?;
    let spin = "(let loop ((x 1.5) (l '(a))) (if go (loop x l) (cons x l)))";
    terminal.press(&format!("(begin (display 'going) {spin})\r"), "\ngoing")?;
    terminal.press("\x03", "\n> ")?;
    terminal.ask("(set! go #f) (collect) (resume)", "(1.5 a)")?;
    terminal.press("(begin (display 'reading) (read-line))\r", "\nreading")?;
    terminal.press("\x03", "interrupted\n> ")?;
    terminal.press("(resume)\rline\r", "\"line\"\n> ")
}

fn looking() -> Outcome {
    let mut terminal = Terminal::start(&[])?;
    terminal.ask(
        "(define (sum n . more) (if (= n 0) 0 (+ n (sum (- n 1))))) 0",
        "0",
    )?;
    terminal.ask(
        "(trace sum) (sum 1)",
        "| (sum 1)\n| | (sum 0)\n| | 0\n| 1\n1",
    )?;
    terminal.ask("(untrace sum) (sum 2)", "(sum 2)\n3")?;
    terminal.ask("(describe sum)", "(sum n . more)\n  defined at prompt:1:1")?;
    terminal.ask(
        "(pp sum)",
        "(define (sum n . more) (if (= n 0) 0 (+ n (sum (- n 1)))))",
    )?;
    terminal.ask(
        "(pp `(when ,(make-string 70 #\\a) (f 1) 2))",
        "a\"\n  (f 1)\n  2)",
    )?;
    terminal.ask(
        "(define-record-type point (at x y) #f (x x-of) (y y-of)) (describe (at 1 \"2\"))",
        "a record of type point\n  x: 1\n  y: \"2\"",
    )?;
    terminal.ask(
        "(describe (alist->hash-table '((k . 1))))",
        "of size 1\n  k: 1",
    )?;
    terminal.ask(
        "(expand '(f (when a '(when b))))",
        "(f (if a (begin (quote (when b)))))",
    )?;
    terminal.ask("(help 'take-right)", "(srfi 1)")?;
    assert!(terminal.contents().contains("(take-right items count)"));
    Ok(())
}

fn reloading() -> Outcome {
    let mut terminal = Terminal::start(&[])?;
    let unit = |value: u32, more: &str| {
        format!(
            "(define-library (unit) (import (scheme base)) (export unit {more})
               (begin (define extra 'new) (define-syntax unit (syntax-rules () ((_) {value})))))"
        )
    };
    terminal.sandbox.write("unit.sld", unit(2, ""))?;
    terminal.sandbox.write(
        "area.sld",
        "(define-library (area) (import (scheme base) (unit)) (export area)
           (begin (define (area n) (* (unit) n))))",
    )?;
    terminal.ask(
        "(import (area) (unit)) (define (use) (area 10)) (use)",
        "20",
    )?;
    terminal
        .sandbox
        .write("unit.sld", "(define-library (unit) (export absent))")?;
    terminal.ask("(reload '(unit))", "found absent")?;
    terminal.sandbox.write("unit.sld", unit(3, "extra"))?;
    terminal.ask("(reload '(unit))", "; loaded (unit)\n; loaded (area)")?;
    terminal.ask("(list (use) (unit) extra)", "(30 3 new)")
}

fn history() -> Outcome {
    let mut terminal = Terminal::start(&[])?;
    terminal.press("(+ 1\r2)\r", "\n3\n> ")?;
    let mut terminal = terminal.restart()?;
    terminal.press(&format!("{UP}\r"), "> (+ 1\n  2)\n3\n> ")?;
    assert_eq!(terminal.sandbox.path(".").read_dir()?.count(), 0);
    Ok(())
}

fn files_and_keys() -> Outcome {
    let mut terminal = Terminal::start(&[])?;
    fs::create_dir_all(terminal.sandbox.path("src/inner"))?;
    terminal.sandbox.write("src/a.scm", "(define a 7)\n")?;
    terminal.ask("(cd \"src/inner/..\")", "\"src\"")?;
    terminal.ask("(ls)", "13  a.scm\n            inner/")?;
    terminal.ask("(cat \"a.scm\") (load \"a.scm\") a", "(define a 7)\n7")?;
    terminal.ask("(cd \"../..\")", "directory of the run")?;
    terminal.ask("(cd) (file-exists? \"src\")", "\".\"\n#t")?;
    terminal.press(
        &format!("(let* ((a (read-key)) (b (read-key))) (list a b (read-key)))\r{UP}é\x1B"),
        "(up #\\é #\\escape)\n> ",
    )
}

fn processes() -> Outcome {
    let mut terminal = Terminal::start(&[])?;
    terminal.ask(
        "(define c (make-channel)) (define (echo) (write (channel-receive c))) 0",
        "0",
    )?;
    terminal.ask("(process-name (spawn echo 'echo))", "echo")?;
    terminal.ask(
        "(sleep 0.1) (show-processes)",
        "echo    receiving (channel-receive c) at prompt:1:49",
    )?;
    let wait = "(do () ((file-exists? \"go\")) (sleep 0.05))";
    terminal.ask(
        &format!("(spawn (lambda () {wait} (display 'news))) 0"),
        "0",
    )?;
    terminal.press("\x0C(list 1\r2", "> (list 1\n  2")?;
    terminal.sandbox.write("go", "")?;
    terminal.press("", "news\n> (list 1\n  2")?;
    assert!(terminal.contents().starts_with("news"));
    terminal.press(")\r", "(1 2)\n> ")
}
