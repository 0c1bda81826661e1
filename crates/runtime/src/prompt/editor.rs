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
use crate::host::{Host, Sink};

const HISTORY_LIMIT: usize = 1000;
/// The most completions that are listed.
const LIST_LIMIT: usize = 100;
/// A tab that more follows within so many nanoseconds has been pasted.
const PASTE_DELAY: u64 = 30_000_000;

struct Editor<'e> {
    host: &'e mut dyn Host,
    history: &'e [String],
    names: &'e dyn Fn() -> Vec<Name>,
    buffer: Buffer,
    screen: Screen,
    /// The entry of the history that is being edited. The new one comes after them all.
    recalled: usize,
    /// The new one, meanwhile.
    draft: String,
    killed: String,
}

/// Gives `None` when the user leaves.
pub fn edit(
    host: &mut dyn Host,
    history: &mut Vec<String>,
    names: &dyn Fn() -> Vec<Name>,
) -> Option<String> {
    let (buffer, screen, draft, killed) = Default::default();
    let entry = Editor {
        host,
        history,
        names,
        buffer,
        screen,
        recalled: history.len(),
        draft,
        killed,
    }
    .run()?;
    if !entry.trim().is_empty() && history.last() != Some(&entry) {
        history.drain(..(history.len() + 1).saturating_sub(HISTORY_LIMIT));
        history.push(entry.clone());
    }
    Some(entry)
}

impl Editor<'_> {
    fn run(mut self) -> Option<String> {
        self.host.end_line();
        loop {
            if !self.host.has_keys() {
                self.refresh();
            }
            match keys::read(self.host) {
                Key::Enter if is_complete(&format!("{}\n", self.buffer.text)) => {
                    self.interject("\n");
                    return Some(self.buffer.text);
                }
                key @ (Key::Leave | Key::Ended)
                    if key == Key::Ended || self.buffer.text.is_empty() =>
                {
                    self.interject("\n");
                    return None;
                }
                key => self.press(key),
            }
        }
    }

    fn refresh(&mut self) {
        self.screen.show(&self.buffer, self.host.columns());
        self.send();
    }

    fn send(&mut self) {
        // This fails only after Ctrl-C, which the next read reports.
        let _ = self
            .host
            .write(Sink::Error, mem::take(&mut self.screen.output).as_bytes());
        self.host.flush();
    }

    /// Writes `text` after the whole entry.
    fn interject(&mut self, text: &str) {
        self.screen
            .show(&Buffer::of(&self.buffer.text), self.host.columns());
        self.screen.interject(text);
        self.send();
    }

    fn press(&mut self, key: Key) {
        match key {
            Key::Character(character) => self.buffer.insert(character.encode_utf8(&mut [0; 4])),
            Key::Enter => self.buffer.insert("\n"),
            Key::Tab if self.wants_completion() => self.complete(),
            Key::Tab => self.buffer.insert("\t"),
            Key::Move(motion) => self.buffer.cursor = self.buffer.place(motion),
            Key::Delete(motion) => _ = self.buffer.cut(motion),
            Key::Leave => _ = self.buffer.cut(Motion::Right),
            Key::Kill(motion) => self.killed = self.buffer.cut(motion),
            Key::Yank => self.buffer.insert(&self.killed),
            Key::Up | Key::Down => self.go_vertically(key == Key::Up),
            Key::ClearScreen => self.screen.interject("\x1B[H\x1B[2J"),
            Key::Interrupt => {
                self.host.forget_interrupt();
                self.interject("^C\n");
                (self.buffer, self.recalled) = (Buffer::default(), self.history.len());
            }
            Key::Ended | Key::Unknown => {}
        }
    }

    /// Past the entry's own lines is the history.
    fn go_vertically(&mut self, is_up: bool) {
        if let Some(place) = self.buffer.in_next_line(is_up) {
            return self.buffer.cursor = place;
        }
        let next = self.recalled.checked_add_signed(if is_up { -1 } else { 1 });
        if let Some(next) = next.filter(|&next| next <= self.history.len()) {
            if self.recalled == self.history.len() {
                self.draft = self.buffer.text.clone();
            }
            (self.buffer, self.recalled) = (
                Buffer::of(self.history.get(next).unwrap_or(&self.draft)),
                next,
            );
        }
    }

    fn wants_completion(&mut self) -> bool {
        if self.buffer.prefix().is_empty() || open_brackets(self.buffer.before()).is_none() {
            return false;
        }
        let deadline = self.host.uptime() + PASTE_DELAY;
        while !self.host.has_keys() && self.host.uptime() < deadline {}
        !self.host.has_keys()
    }

    /// Adds what all the names with this prefix have in common, or else lists them.
    fn complete(&mut self) {
        let (prefix, names) = (self.buffer.prefix(), (self.names)());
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
            return self.buffer.insert(&common[prefix.len()..]);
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
