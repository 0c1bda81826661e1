//! The line editor. It edits a whole entry, which may have many lines. Enter ends the entry once
//! its brackets are closed.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::mem;

use xukut_syntax::Name;

use super::buffer::Buffer;
use super::keys::{self, Key, Motion};
use super::scan::{is_complete, open_brackets};
use super::screen::Screen;
use crate::Terminal;

/// How many entries the history holds.
pub const HISTORY_LIMIT: usize = 1000;
/// The most completions that are listed.
const LIST_LIMIT: usize = 100;
/// A tab counts as pasted, not typed, if another key follows within so many nanoseconds.
const PASTE_DELAY: u64 = 30_000_000;

struct Editor<'e> {
    terminal: &'e mut dyn Terminal,
    history: &'e [String],
    names: &'e dyn Fn() -> Vec<Name>,
    state: State,
}

#[derive(Default)]
struct State {
    buffer: Buffer,
    screen: Screen,
    /// The entry of the history that is being edited. The new one comes after them all.
    recalled: usize,
    /// The text of the new entry, while an older one is shown.
    draft: String,
    killed: String,
}

/// How a spell of editing has ended.
#[derive(Debug, PartialEq, Eq)]
pub enum Progress {
    /// The user has finished this entry.
    Entered(String),
    /// The user has left the prompt.
    Left,
    /// No key has come, and other work wants the time. The next call goes on with the same entry.
    Unfinished,
}

/// What lasts from one entry to the next.
#[derive(Default)]
pub struct LineEditor {
    history: Vec<String>,
    unfinished: Option<State>,
}

impl LineEditor {
    /// Whether an entry has been begun and not finished.
    pub fn is_mid_entry(&self) -> bool {
        self.unfinished.is_some()
    }

    /// Edits an entry after `cue`. `names` gives the names that Tab can complete, in order.
    pub fn edit(
        &mut self,
        terminal: &mut dyn Terminal,
        cue: &'static str,
        names: &dyn Fn() -> Vec<Name>,
    ) -> Progress {
        let is_shown = self.is_mid_entry() && terminal.take_eraser().is_some();
        let mut state = self.unfinished.take().unwrap_or_else(|| State {
            recalled: self.history.len(),
            ..State::default()
        });
        if !is_shown {
            terminal.end_line();
            state.screen = Screen::new(cue);
        }
        let mut editor = Editor {
            terminal,
            history: &self.history,
            names,
            state,
        };
        let progress = editor.run(is_shown);
        if progress == Progress::Unfinished {
            editor.terminal.set_eraser(editor.state.screen.eraser());
            self.unfinished = Some(editor.state);
        }
        progress
    }

    /// Adds an entry to the history, and tells whether it was worth adding.
    pub fn remember(&mut self, entry: &String) -> bool {
        if entry.trim().is_empty() || self.history.last() == Some(entry) {
            return false;
        }
        if self.history.len() == HISTORY_LIMIT {
            self.history.remove(0);
        }
        self.history.push(entry.clone());
        true
    }
}

impl Editor<'_> {
    fn run(&mut self, mut is_shown: bool) -> Progress {
        loop {
            if !mem::take(&mut is_shown) && !self.terminal.has_keys() {
                self.refresh();
            }
            if self.terminal.would_hold_up() {
                return Progress::Unfinished;
            }
            match keys::read(self.terminal) {
                Key::Enter if is_complete(&format!("{}\n", self.state.buffer.text)) => {
                    self.interject("\n");
                    return Progress::Entered(mem::take(&mut self.state.buffer.text));
                }
                key @ (Key::Leave | Key::Ended)
                    if key == Key::Ended || self.state.buffer.text.is_empty() =>
                {
                    self.interject("\n");
                    return Progress::Left;
                }
                key => self.press(key),
            }
        }
    }

    fn refresh(&mut self) {
        self.state
            .screen
            .show(&self.state.buffer, self.terminal.columns());
        self.send();
    }

    fn send(&mut self) {
        self.terminal
            .show(&mem::take(&mut self.state.screen.output));
    }

    /// Writes `text` after the whole entry.
    fn interject(&mut self, text: &str) {
        self.state.screen.show(
            &Buffer::of(&self.state.buffer.text),
            self.terminal.columns(),
        );
        self.state.screen.interject(text);
        self.send();
    }

    fn press(&mut self, key: Key) {
        match key {
            Key::Character(character) => {
                self.state.buffer.insert(character.encode_utf8(&mut [0; 4]))
            }
            Key::Enter => self.state.buffer.insert("\n"),
            Key::Tab if self.wants_completion() => self.complete(),
            Key::Tab => self.state.buffer.insert("\t"),
            Key::Move(motion) => self.state.buffer.cursor = self.state.buffer.place(motion),
            Key::Delete(motion) => _ = self.state.buffer.cut(motion),
            Key::Leave => _ = self.state.buffer.cut(Motion::Right),
            Key::Kill(motion) => self.state.killed = self.state.buffer.cut(motion),
            Key::Yank => self.state.buffer.insert(&self.state.killed),
            Key::Up | Key::Down => self.go_vertically(key == Key::Up),
            Key::ClearScreen => self.state.screen.interject("\x1B[H\x1B[2J"),
            Key::Interrupt => {
                self.interject("^C\n");
                (self.state.buffer, self.state.recalled) = (Buffer::default(), self.history.len());
            }
            Key::Ended | Key::Unknown => {}
        }
    }

    /// Moves to the next line of the entry, or if there is none, through the history.
    fn go_vertically(&mut self, is_up: bool) {
        if let Some(place) = self.state.buffer.in_next_line(is_up) {
            return self.state.buffer.cursor = place;
        }
        let next = self
            .state
            .recalled
            .checked_add_signed(if is_up { -1 } else { 1 });
        if let Some(next) = next.filter(|&next| next <= self.history.len()) {
            if self.state.recalled == self.history.len() {
                self.state.draft = self.state.buffer.text.clone();
            }
            (self.state.buffer, self.state.recalled) = (
                Buffer::of(self.history.get(next).unwrap_or(&self.state.draft)),
                next,
            );
        }
    }

    fn wants_completion(&mut self) -> bool {
        if self.state.buffer.prefix().is_empty()
            || open_brackets(self.state.buffer.before()).is_none()
        {
            return false;
        }
        let deadline = self.terminal.nanoseconds() + PASTE_DELAY;
        while !self.terminal.has_keys() && self.terminal.nanoseconds() < deadline {}
        !self.terminal.has_keys()
    }

    /// Adds what all the names with this prefix have in common, or else lists them.
    fn complete(&mut self) {
        let (prefix, names) = (self.state.buffer.prefix(), (self.names)());
        let names: Vec<_> = names
            .iter()
            .map(Name::as_str)
            .filter(|name| name.starts_with(prefix))
            .collect();
        let (Some(first), Some(last)) = (names.first(), names.last()) else {
            return;
        };
        let common = first
            .chars()
            .zip(last.chars())
            .take_while(|(one, other)| one == other);
        let common: String = common.map(|(character, _)| character).collect();
        if common.len() > prefix.len() || names.len() == 1 {
            return self.state.buffer.insert(&common[prefix.len()..]);
        }
        let listing = in_columns(
            &names[..names.len().min(LIST_LIMIT)],
            self.terminal.columns(),
        );
        let more = if names.len() > LIST_LIMIT {
            "...\n"
        } else {
            ""
        };
        self.interject(&format!("\n{listing}{more}"));
    }
}

fn in_columns(names: &[&str], columns: usize) -> String {
    let width = 2 + names
        .iter()
        .map(|name| name.chars().count())
        .max()
        .unwrap_or(0);
    let line = |names: &[&str]| {
        let padded: String = names
            .iter()
            .map(|name| format!("{name:0$}", width.min(columns)))
            .collect();
        format!("{}\n", padded.trim_end())
    };
    names.chunks((columns / width).max(1)).map(line).collect()
}
