//! Where the prompt's forms come from: a line editor at a terminal, and otherwise standard input.

pub mod backtrace;
pub mod folder;
mod help;
mod history;
pub mod inspect;
pub mod keys;

use alloc::collections::VecDeque;
use alloc::string::String;

use xukut_heap::{Handle, Object};
use xukut_prompt::{LineEditor, NoKey, Progress, Terminal};
use xukut_syntax::{Datum, Name, Reader, SyntaxError};

use crate::Runtime;
use crate::call::{Call, Outcome, Primitive, Request};
use crate::evaluator::compile_form;
use crate::host::Outside;
use crate::port::{Mode, Port};

pub const TABLE: &[Primitive] = &[
    ("%compile-prompted", 2..=2, compile_prompted),
    ("%on-interrupt!", 1..=1, on_interrupt),
    ("%help", 0..=1, help::help),
];

/// What errors call the prompt's text.
const FILE: &str = "prompt";

const GREETING: &str = concat!(
    "Xukut ",
    env!("CARGO_PKG_VERSION"),
    ". Type Scheme, (help), (debug) after an error, or Ctrl-D to leave.\n"
);

#[derive(Default)]
pub struct Prompt {
    editor: LineEditor,
    /// What is left of the last entry.
    forms: VecDeque<Datum>,
    /// The file name of that entry, which holds its text.
    entry: Option<Name>,
    /// What Ctrl-C calls. There is one only at a terminal.
    pub on_interrupt: Option<Handle>,
    /// Whether entries are added to the history's file.
    keeps_history: bool,
    /// The working folder, from the directory of the run. It is empty or ends with `/`.
    pub folder: String,
}

impl Runtime {
    pub(crate) fn heeds_interrupts(&self) -> bool {
        self.prompt.on_interrupt.is_some() && self.processes.initialising.is_none()
    }

    /// Whether Ctrl-C has been pressed, and the program is to be stopped for it.
    #[inline]
    pub fn take_interrupt(&mut self) -> bool {
        let is_due = self.heeds_interrupts() && self.host.is_interrupted();
        if is_due {
            self.prompt.forms.clear();
            self.host.forget_interrupt();
        }
        is_due
    }
}

/// Takes the handler of Ctrl-C, and tells whether there is a terminal.
fn on_interrupt<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    if call.runtime.launch.input_is_terminal {
        call.runtime.prompt.on_interrupt = Some(call.heap.hold(call.argument(0)));
        call.runtime.host.take_terminal(true);
        if let Some(entries) = history::load(&mut *call.runtime.host) {
            entries
                .iter()
                .for_each(|it| _ = call.runtime.prompt.editor.remember(it));
            call.runtime.prompt.keeps_history = true;
        }
        call.runtime.write_error(GREETING);
    }
    call.runtime.prompt.forms = read_entry(call.runtime.host.first_entry())?;
    Ok(call.runtime.launch.input_is_terminal.into())
}

/// Takes standard input, and whether the debugger is asking. Gives `#f` at the end of the input.
fn compile_prompted<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    call.runtime.await_library()?;
    if !call.runtime.prompt.editor.is_mid_entry() {
        call.runtime.report_failures();
    }
    let form = if call.runtime.launch.input_is_terminal {
        let is_debugging = call.argument(1) != Object::FALSE;
        typed(call.runtime, if is_debugging { "debug> " } else { "> " })?
    } else if let Some(form) = call.runtime.prompt.forms.pop_front() {
        Some(form)
    } else {
        piped(call)?
    };
    let file = call.runtime.prompt.entry.clone().unwrap_or(FILE.into());
    form.map_or(Ok(Object::FALSE), |form| {
        compile_form(call, &file, &form, Object::FALSE, core::convert::identity)
    })
}

fn read_entry(text: &str) -> Result<VecDeque<Datum>, SyntaxError> {
    let forms = Reader::new(text).read_all();
    forms
        .map(VecDeque::from)
        .map_err(|error| SyntaxError::reading(&Name::new(FILE), error))
}

fn typed<'h>(runtime: &mut Runtime, cue: &'static str) -> Outcome<'h, Option<Datum>> {
    let Runtime {
        prompt,
        host,
        evaluator,
        ..
    } = runtime;
    let environment = evaluator.session.interaction_environment();
    while prompt.forms.is_empty() {
        let names = || evaluator.session.names(&environment);
        let entry = match prompt.editor.edit(&mut Outside(&mut **host), cue, &names) {
            Progress::Entered(entry) => entry,
            Progress::Left => return Ok(None),
            Progress::Unfinished => return Err(Request::Later.into()),
        };
        if prompt.editor.remember(&entry) && prompt.keeps_history {
            history::append(&mut **host, &entry);
        }
        prompt.entry = Some(Name::typed(FILE, &entry));
        prompt.forms = read_entry(&entry)?;
    }
    Ok(prompt.forms.pop_front())
}

fn piped<'h>(call: &mut Call<'h, '_>) -> Outcome<'h, Option<Datum>> {
    let Ok(port) = Port::argument(call, 0, Mode::TextInput) else {
        return Ok(None);
    };
    let (form, length) = port.next_datum(call)?;
    port.skip(length, form.is_err());
    Ok(form.map_err(|error| SyntaxError::reading(&Name::new(FILE), error))?)
}

impl Terminal for Outside<'_> {
    fn read(&mut self) -> Result<u8, NoKey> {
        let Ok(key) = self.0.read_key() else {
            self.0.forget_interrupt();
            return Err(NoKey::Interrupted);
        };
        key.ok_or(NoKey::Ended)
    }

    fn has_keys(&mut self) -> bool {
        self.0.has_keys()
    }

    fn would_hold_up(&mut self) -> bool {
        self.0.scheduled_process().is_some() && !self.0.has_keys() && !self.0.is_interrupted()
    }

    /// The editor uses standard error, so that standard output is only what the program wrote.
    fn show(&mut self, text: &str) {
        // This fails only after Ctrl-C, which the next read reports.
        let _ = self.0.write_error(text.as_bytes());
        self.0.flush();
    }

    fn end_line(&mut self) {
        self.0.end_line();
    }

    fn set_eraser(&mut self, eraser: String) {
        self.0.set_eraser(eraser);
    }

    fn take_eraser(&mut self) -> Option<String> {
        self.0.take_eraser()
    }

    fn columns(&mut self) -> usize {
        self.0.columns()
    }

    fn nanoseconds(&mut self) -> u64 {
        self.0.uptime()
    }
}
