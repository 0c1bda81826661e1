//! Where the prompt's forms come from: a line editor at a terminal, and otherwise standard input.

mod buffer;
mod editor;
mod help;
mod keys;
mod scan;
mod screen;

use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_heap::{Handle, Object};
use xukut_syntax::{Datum, Name, Reader, SyntaxError};

use self::editor::Progress;
use crate::Runtime;
use crate::call::{Call, Escape, Outcome};
use crate::evaluator::compile_form;
use crate::port::{Mode, Port};
use crate::primitives::Primitive;

pub const TABLE: &[Primitive] = &[
    ("%compile-prompted", 1..=1, compile_prompted),
    ("%on-interrupt!", 1..=1, on_interrupt),
    ("%help", 0..=1, help::help),
];

/// What errors call the prompt's text.
const FILE: &str = "prompt";

const GREETING: &str = concat!(
    "Xukut ",
    env!("CARGO_PKG_VERSION"),
    ". Type Scheme, (help), or Ctrl-D to leave.\n"
);

#[derive(Default)]
pub struct Prompt {
    history: Vec<String>,
    /// What is left of the last entry.
    forms: VecDeque<Datum>,
    /// What Ctrl-C calls. There is one only at a terminal.
    pub on_interrupt: Option<Handle>,
    /// The entry that is being typed, while other processes run.
    unfinished: Option<editor::State>,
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

fn on_interrupt<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    if call.runtime.launch.input_is_terminal {
        call.runtime.prompt.on_interrupt = Some(call.heap.hold(call.argument(0)));
        call.runtime.host.take_terminal();
        call.runtime.write_error(GREETING);
        call.runtime.prompt.forms = read_entry(call.runtime.host.first_entry())?;
    }
    Ok(Object::UNSPECIFIED)
}

/// Gives `#f` at the end of the input.
fn compile_prompted<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    call.runtime.await_library()?;
    if call.runtime.prompt.unfinished.is_none() {
        call.runtime.report_failures();
    }
    let form = if call.runtime.launch.input_is_terminal {
        typed(call.runtime)?
    } else {
        piped(call)?
    };
    form.map_or(Ok(Object::FALSE), |form| {
        compile_form(
            call,
            &Name::new(FILE),
            &form,
            Object::FALSE,
            core::convert::identity,
        )
    })
}

fn read_entry(text: &str) -> Result<VecDeque<Datum>, SyntaxError> {
    let forms = Reader::new(text).read_all();
    forms
        .map(VecDeque::from)
        .map_err(|error| SyntaxError::reading(&Name::new(FILE), error))
}

fn typed<'h>(runtime: &mut Runtime) -> Outcome<'h, Option<Datum>> {
    let Runtime {
        prompt,
        host,
        evaluator,
        ..
    } = runtime;
    let environment = evaluator.session.interaction_environment();
    while prompt.forms.is_empty() {
        let names = || evaluator.session.names(&environment);
        let entry = match editor::edit(
            &mut **host,
            &mut prompt.history,
            &names,
            prompt.unfinished.take(),
        ) {
            Progress::Entered(entry) => entry,
            Progress::Left => return Ok(None),
            Progress::Unfinished(state) => {
                prompt.unfinished = Some(state);
                return Err(Escape::Later);
            }
        };
        prompt.forms = read_entry(&entry)?;
    }
    Ok(prompt.forms.pop_front())
}

fn piped<'h>(call: &mut Call<'h, '_>) -> Outcome<'h, Option<Datum>> {
    let Ok(port) = Port::argument(call, 0, Mode::TextInput) else {
        return Ok(None);
    };
    let (form, length) = port.next_datum(&mut *call.runtime.host, port.place())?;
    port.skip(length, form.is_err());
    Ok(form.map_err(|error| SyntaxError::reading(&Name::new(FILE), error))?)
}
