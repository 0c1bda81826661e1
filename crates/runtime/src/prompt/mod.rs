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

use crate::Runtime;
use crate::call::{Call, Outcome};
use crate::evaluator::compile_form;
use crate::port::{Mode, Port};
use crate::primitives::Primitive;

pub const TABLE: &[Primitive] = &[
    ("%compile-prompted", 1..=1, compile_prompted),
    ("%on-interrupt!", 1..=1, on_interrupt),
    ("%initialised", 0..=0, |call| {
        call.runtime.prompt.is_initialising = false;
        Ok(Object::UNSPECIFIED)
    }),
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
    /// Whether some variables of the built-in library count as defined, but their code has yet to
    /// run. Ctrl-C must wait for that.
    pub is_initialising: bool,
}

impl Runtime {
    /// Whether Ctrl-C has been pressed, and the program is to be stopped for it.
    #[inline]
    pub fn take_interrupt(&mut self) -> bool {
        let is_armed = self.prompt.on_interrupt.is_some() && !self.prompt.is_initialising;
        let is_due = is_armed && self.host.is_interrupted();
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
    }
    Ok(Object::UNSPECIFIED)
}

/// Gives `#f` at the end of the input.
fn compile_prompted<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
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

fn typed(runtime: &mut Runtime) -> Result<Option<Datum>, SyntaxError> {
    let Runtime {
        prompt,
        host,
        evaluator,
        ..
    } = runtime;
    let environment = evaluator.session.interaction_environment();
    while prompt.forms.is_empty() {
        let Some(entry) = editor::edit(&mut **host, &mut prompt.history, &|| {
            evaluator.session.names(&environment)
        }) else {
            return Ok(None);
        };
        prompt.forms = Reader::new(&entry)
            .read_all()
            .map_err(|error| SyntaxError::reading(&Name::new(FILE), error))?
            .into();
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
