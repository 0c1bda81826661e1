//! The prompt, as someone at a terminal sees it.

pub mod terminal;
mod tools;

use libtest_mimic::Trial;
use rustix::process::{Pid, Signal, kill_process};

use self::terminal::Terminal;
use crate::run::{CONVENTIONS, Outcome};

const UP: &str = "\x1B[A";
const DOWN: &str = "\x1B[B";
const LEFT: &str = "\x1B[D";

pub fn trials() -> Vec<Trial> {
    let mut trials = vec![
        Trial::test("prompt/editing and history", editing),
        Trial::test(
            "prompt/entries of several lines, and long ones",
            several_lines,
        ),
        Trial::test("prompt/completion", completion),
        Trial::test("prompt/a long paste loses nothing", pasting),
        Trial::test("prompt/a program reads lines from the terminal", reading),
        Trial::test("prompt/help, time, room and disassemble", commands),
        Trial::test(
            "prompt/it works after errors, endless recursion and a full heap",
            recovery,
        ),
        Trial::test(
            "prompt/the terminal is restored however the run ends",
            endings,
        ),
    ];
    trials.extend(CONVENTIONS.map(|convention| {
        Trial::test(
            format!("prompt/Ctrl-C stops any loop --convention {convention}"),
            move || interrupts(convention),
        )
    }));
    trials.extend(["1", "4"].map(|cpus| {
        Trial::test(
            format!("prompt/processes run on while it waits --cpus {cpus}"),
            move || processes(cpus),
        )
    }));
    trials.extend(tools::trials());
    trials
}

fn editing() -> Outcome {
    let mut terminal = Terminal::start(&[])?;
    terminal.press(&format!("(+ 1 3x\x7F){LEFT}{LEFT}2 "), "> (+ 1 2 3)")?;
    terminal.expect_column(9)?;
    terminal.press("\r", "> (+ 1 2 3)\n6\n> ")?;
    terminal.press("a 'b)\x01(list '\x05\r", "> (list 'a 'b)\n(a b)\n> ")?;
    terminal.press(
        "one two three\x17\x1Bb\x0B'\x19\x01\x1B[3~\x04\x04\r",
        "'two \ntwo\n> ",
    )?;
    terminal.press("\"λ漢", "> \"λ漢")?;
    terminal.expect_column(6)?;
    terminal.press(&UP.repeat(9), "two\n> (+ 1 2 3)")?;
    terminal.press(DOWN, "two\n> (list 'a 'b)")?;
    terminal.press(&format!("{DOWN}{DOWN}\x7F\"\r"), "> \"λ\"\n\"λ\"\n> ")?;
    terminal.press("(display \"no newline\")\r", "no newline\n> ")?;
    terminal.press("(dropped", "> (dropped")?;
    terminal.press("\x03", "> (dropped^C\n> ")
}

fn several_lines() -> Outcome {
    let mut terminal = Terminal::start(&[])?;
    terminal.press(
        "(list #\\( ; )\r\"a)\rb\" 1\r2)\r",
        "> (list #\\( ; )\n  \"a)\n  b\" 1\n  2)\n(#\\( \"a)\\nb\" 1 2)\n> ",
    )?;
    terminal.press(
        &format!("{UP}{UP}\x050\r"),
        "  b\" 10\n  2)\n(#\\( \"a)\\nb\" 10 2)\n> ",
    )?;
    terminal.press("'\rx 1\r", "> '\n  x 1\nx\n1\n> ")?;
    let ones = "1 ".repeat(20);
    terminal.press(&format!("{ones}2)"), &format!("> {}\n   1 2)", &ones[..37]))?;
    terminal.press(
        "\x01(+ \r",
        &format!("1\n> (+ {}\n  1 1 1 2)\n22\n> ", &ones[..34]),
    )
}

fn completion() -> Outcome {
    let mut terminal = Terminal::start(&[])?;
    terminal.press(
        "(define my-own-name 7)\r(call-with-cur\t",
        "> (call-with-current-continuation",
    )?;
    terminal.press("\x15my-o\t", "> my-own-name")?;
    terminal.press("\x15(exact-i\t", "> (exact-integer")?;
    terminal.press("\t", "exact-integer-sqrt  exact-integer?\n> (exact-integer")
}

fn pasting() -> Outcome {
    let mut terminal = Terminal::start(&[])?;
    let definitions =
        (0..150).map(|number| format!("(define\tvector-le{number}\r\n\t{number})\r\n"));
    let rows =
        (0..1500).map(|number| format!("\t(car\t(list vector-le{} \"é\t\"))\r", number % 150));
    let paste: String = definitions.chain(["(+\r".into()]).chain(rows).collect();
    terminal.press(
        &(paste + ")\r"),
        &format!("  )\n{}\n> ", 10 * (0..150).sum::<u32>()),
    )
}

fn reading() -> Outcome {
    let mut terminal = Terminal::start(&[])?;
    terminal.press(
        "(read-line)\rhellp\x7Fo\r",
        "> (read-line)\nhello\n\"hello\"\n> ",
    )?;
    terminal.press("(read-char)\r\x04", "#<eof>\n> ")?;
    terminal.press("(begin (display 'ready) (read))\r", "\nready")?;
    terminal.press("\x03", "interrupted\n> ")?;
    terminal.press("(read)\r(a\rb)\r", "(a b)\n> ")
}

fn commands() -> Outcome {
    let mut terminal = Terminal::start(&[])?;
    terminal.press("(help)\r", "keeps the definitions\n> ")?;
    terminal.press(
        "(help 'list-sort)\r",
        "list-sorted?                       (srfi 132)\n> ",
    )?;
    assert!(terminal.contents().contains("(xukut sort)\n"));
    terminal.press(
        "(time (vector-length (make-vector 9999)))\r",
        " collections\n9999\n> ",
    )?;
    let contents = terminal.contents();
    let bytes = contents
        .split(" bytes allocated")
        .next()
        .and_then(|text| text.rsplit(' ').next());
    assert!(
        bytes.is_some_and(|bytes| bytes
            .parse()
            .is_ok_and(|bytes| (80_000..80_200).contains(&bytes))),
        "{contents}"
    );
    terminal.press("(room)\r", " major\n> ")?;
    terminal.press("(define (f) 1) (disassemble f) 'done\r", "\ndone\n> ")?;
    assert!(terminal.contents().contains("ret"));
    Ok(())
}

fn recovery() -> Outcome {
    let mut terminal = Terminal::start(&["--memory", "128M"])?;
    terminal.press(
        "(define kept 42) (car kept)\r",
        "error: prompt:1:18: car: expected a pair, found 42\n> ",
    )?;
    terminal.press(
        "1 )\r",
        "> 1 )\nerror: prompt:1:3: expected a datum, found `)`\n> ",
    )?;
    terminal.press("(define (f) (+ 1 (f))) (f) kept\r", "\n42\n> ")?;
    assert!(terminal.contents().contains("stack overflow"));
    terminal.press(
        "(define all '())\r(let loop () (set! all (cons 1 all)) (loop))\r",
        "the heap is full\n> ",
    )?;
    terminal.press(
        "(set! all #f) (vector-length (make-vector 1000000 kept))\r",
        "\n1000000\n> ",
    )
}

fn interrupts(convention: &str) -> Outcome {
    let mut terminal = Terminal::start(&["--convention", convention])?;
    terminal
        .sandbox
        .write("spin.jxbc", ".function spin \"()v\"\n.top: jmp .top\n.end")?;
    terminal.press("(define kept 0) (define (spin) (spin)) kept\r", "\n0\n> ")?;
    let loops = [
        "(spin)",
        "(let loop ((all '())) (loop (list (vector 1.5) (list 1 2 3))))",
        "(let loop () (collect) (loop))",
        "(let loop () (guard (any (#t (loop))) (spin)))",
        "(let loop () (eval '(+ 1 2)) (loop))",
        "(let loop () (call/cc (lambda (k) (k 1))) (loop))",
        "((guest-procedure (load-guest \"spin.jxbc\") \"spin\"))",
        "(write-simple (let ((ring (list 1))) (set-cdr! ring ring) ring))",
    ];
    for (count, form) in (1..).zip(loops) {
        let entry = format!(
            "(dynamic-wind (lambda () (display 'going)) (lambda () {form}) (lambda () (set! kept (+ kept 1))))\r"
        );
        terminal.press(
            &entry,
            if form.contains("ring") {
                " 1 1 1"
            } else {
                "\ngoing"
            },
        )?;
        std::thread::sleep(std::time::Duration::from_millis(500));
        terminal.press("\x03", "\n> ")?;
        terminal.press(
            "(list kept (verify-heap))\r",
            &format!("\n({count} #t)\n> "),
        )?;
    }
    Ok(())
}

fn endings() -> Outcome {
    for (keys, status) in [("\x04", Some(0)), ("(exit 3)\r", Some(3))] {
        let mut terminal = Terminal::start(&[])?;
        terminal.press(keys, "")?;
        assert_eq!(terminal.finish()?.code(), status);
    }
    let terminal = Terminal::start(&[])?;
    kill_process(Pid::from_child(&terminal.tool), Signal::TERM)?;
    assert!(!terminal.finish()?.success());
    Ok(())
}

fn processes(cpus: &str) -> Outcome {
    let mut terminal = Terminal::start(&["--cpus", cpus])?;
    terminal
        .sandbox
        .write("spin.jxbc", ".function spin \"()v\"\n.top: jmp .top\n.end")?;
    terminal.press(
        "(define channel (make-channel)) (channel-receive channel)\r",
        "deadlock: every process is blocked for ever\n> ",
    )?;
    let late = "(define late (spawn (lambda () (sleep 0.3) (display (* 111 3)) (channel-receive channel))))\r";
    terminal.press(late, "\n333\n> ")?;
    terminal.press(
        "(define busy (spawn (lambda () (do () (#f))))) (show-processes)\r",
        "> ",
    )?;
    let waits = [
        "(sleep 1000)",
        "(process-join busy)",
        "(do () (#f))",
        "(read-line)",
        "((guest-procedure (load-guest \"spin.jxbc\") \"spin\"))",
    ];
    for (count, wait) in (1000..).zip(waits) {
        terminal.press(
            &format!("(begin (display (+ {count} 1)) {wait})\r"),
            &format!("\n{}", count + 1),
        )?;
        std::thread::sleep(std::time::Duration::from_millis(300));
        terminal.press("\x03", "\n> ")?;
    }
    terminal.press(
        "(process-kill busy) (map process-state (list busy late))\r",
        "\n(killed receiving)\n> ",
    )?;
    terminal.press(
        "(show-processes)\r",
        "receiving, spawned at prompt:1:21\n> ",
    )
}
