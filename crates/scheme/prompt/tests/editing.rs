//! The line editor and the line discipline, on a terminal whose keys are scripted.

use std::collections::VecDeque;

use xukut_prompt::{LineDiscipline, LineEditor, NoKey, Progress, Terminal};
use xukut_syntax::Name;

const CTRL_C: u8 = 3;
const UP: &str = "\x1B[A";
const LEFT: &str = "\x1B[D";

/// A person who types slowly: no key is waiting until the editor asks for it.
#[derive(Default)]
struct Typist {
    keys: VecDeque<u8>,
    shown: String,
    time: u64,
}

impl Terminal for Typist {
    fn read(&mut self) -> Result<u8, NoKey> {
        match self.keys.pop_front() {
            Some(CTRL_C) => Err(NoKey::Interrupted),
            key => key.ok_or(NoKey::Ended),
        }
    }

    fn has_keys(&mut self) -> bool {
        false
    }

    fn would_hold_up(&mut self) -> bool {
        self.keys.is_empty()
    }

    fn show(&mut self, text: &str) {
        self.shown += text;
    }

    fn end_line(&mut self) {}

    fn set_eraser(&mut self, _: String) {}

    fn take_eraser(&mut self) -> Option<String> {
        Some(String::new())
    }

    fn columns(&mut self) -> usize {
        80
    }

    fn nanoseconds(&mut self) -> u64 {
        self.time += 10_000_000;
        self.time
    }
}

/// Gives how the editing ended, and what was shown.
fn type_in(editor: &mut LineEditor, keys: &str) -> (Progress, String) {
    let mut typist = Typist {
        keys: keys.bytes().collect(),
        ..Typist::default()
    };
    let names = || ["vector-length", "vector-ref"].map(Name::new).into();
    let progress = editor.edit(&mut typist, "> ", &names);
    if let Progress::Entered(entry) = &progress {
        editor.remember(entry);
    }
    (progress, typist.shown)
}

fn entered(text: &str) -> Progress {
    Progress::Entered(text.into())
}

#[test]
fn keys_edit_the_entry() {
    for (keys, expected) in [
        ("(+ 1\n2)\n", entered("(+ 1\n2)")),
        ("\"(\"\n", entered("\"(\"")),
        ("aλ\x7Fb\n", entered("ab")),
        (&format!("ac{LEFT}b\n"), entered("abc")),
        ("(car\x03x\n", entered("x")),
        ("vec\tr\t\n", entered("vector-ref")),
        ("\x04", Progress::Left),
    ] {
        let (progress, _) = type_in(&mut LineEditor::default(), keys);
        assert_eq!(progress, expected, "after {keys:?}");
    }
}

#[test]
fn the_history_has_no_blank_or_repeated_entries() {
    let mut editor = LineEditor::default();
    for keys in ["one\n", "two\n", "two\n", " \n"] {
        type_in(&mut editor, keys);
    }
    let (progress, _) = type_in(&mut editor, &format!("{UP}{UP}\n"));
    assert_eq!(progress, entered("one"));
}

#[test]
fn an_unfinished_entry_goes_on_without_a_second_prompt() {
    let mut editor = LineEditor::default();
    let first = type_in(&mut editor, "(a");
    assert_eq!(first, (Progress::Unfinished, "> (a".into()));
    let second = type_in(&mut editor, ")\n");
    assert_eq!(second, (entered("(a)"), ")\n".into()));
}

#[test]
fn a_program_gets_whole_lines_with_erased_characters_left_out() {
    let (mut discipline, mut echoed) = (LineDiscipline::default(), Vec::new());
    for key in "aλ\x7Fb\r\n".bytes() {
        if let Some(key) = discipline.translate(key) {
            assert_eq!(discipline.line, None);
            discipline.press(key, |bytes| echoed.extend_from_slice(bytes));
        }
    }
    assert_eq!(discipline.line.unwrap(), b"ab\n");
    assert_eq!(echoed, "aλ\x08 \x08b\n".as_bytes());
}
