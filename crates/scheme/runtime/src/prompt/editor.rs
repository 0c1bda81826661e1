//! The line editor. It edits a whole entry, which ends at the Enter that finds it complete.
//!
//! It writes to standard error, so that standard output is only what the program wrote.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::mem;

use xukut_syntax::Name;

use super::buffer::Buffer;
use super::keys::{self, Key, Motion};
use super::scan::{is_complete, open_brackets};
use super::screen::Screen;
use crate::host::{Host, Sink, Source};

const HISTORY_LIMIT: usize = 1000;
/// The most completions that are listed.
const LIST_LIMIT: usize = 100;
/// A tab that more follows within so many nanoseconds has been pasted.
const PASTE_DELAY: u64 = 30_000_000;

struct Editor<'e> {
    host: &'e mut dyn Host,
    history: &'e [String],
    names: &'e dyn Fn() -> Vec<Name>,
    state: State,
}

#[derive(Default)]
pub struct State {
    buffer: Buffer,
    screen: Screen,
    /// The entry of the history that is being edited. The new one comes after them all.
    recalled: usize,
    /// The new one, meanwhile.
    draft: String,
    killed: String,
}

pub enum Progress {
    Entered(String),
    Left,
    /// No key has come, and other processes want the time.
    Unfinished(State),
}

pub fn edit(
    host: &mut dyn Host,
    history: &mut Vec<String>,
    names: &dyn Fn() -> Vec<Name>,
    unfinished: Option<State>,
) -> Progress {
    let is_shown = unfinished.is_some();
    let state = unfinished.unwrap_or_else(|| {
        host.end_line();
        State {
            recalled: history.len(),
            ..State::default()
        }
    });
    let progress = Editor {
        host,
        history,
        names,
        state,
    }
    .run(is_shown);
    if let Progress::Entered(entry) = &progress
        && !entry.trim().is_empty()
        && history.last() != Some(entry)
    {
        history.drain(..(history.len() + 1).saturating_sub(HISTORY_LIMIT));
        history.push(entry.clone());
    }
    progress
}

impl Editor<'_> {
    fn run(mut self, mut is_shown: bool) -> Progress {
        loop {
            if !mem::take(&mut is_shown) && !self.host.has_keys() {
                self.refresh();
            }
            if self.host.would_hold_up(Source::Keys) {
                return Progress::Unfinished(self.state);
            }
            match keys::read(self.host) {
                Key::Enter if is_complete(&format!("{}\n", self.state.buffer.text)) => {
                    self.interject("\n");
                    return Progress::Entered(self.state.buffer.text);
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
            .show(&self.state.buffer, self.host.columns());
        self.send();
    }

    fn send(&mut self) {
        // This fails only after Ctrl-C, which the next read reports.
        let _ = self.host.write(
            Sink::Error,
            mem::take(&mut self.state.screen.output).as_bytes(),
        );
        self.host.flush();
    }

    /// Writes `text` after the whole entry.
    fn interject(&mut self, text: &str) {
        self.state
            .screen
            .show(&Buffer::of(&self.state.buffer.text), self.host.columns());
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
                self.host.forget_interrupt();
                self.interject("^C\n");
                (self.state.buffer, self.state.recalled) = (Buffer::default(), self.history.len());
            }
            Key::Ended | Key::Unknown => {}
        }
    }

    /// Past the entry's own lines is the history.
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
        let deadline = self.host.uptime() + PASTE_DELAY;
        while !self.host.has_keys() && self.host.uptime() < deadline {}
        !self.host.has_keys()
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
        let listing = in_columns(&names[..names.len().min(LIST_LIMIT)], self.host.columns());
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
