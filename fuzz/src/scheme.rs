//! Scheme's reader, and its expander with the optimiser.

use std::cell::RefCell;

use xukut_compiler::Optimiser;
use xukut_syntax::{Datum, Name, Reader, Session, decode};

use crate::samples::sources;

/// Starting a session takes far longer than most inputs do, so it lasts for this many, as a prompt's would.
const SESSION_USES: u32 = 50;

thread_local! {
    static SESSION: RefCell<(Option<(Session, Optimiser)>, u32)> = const { RefCell::new((None, 0)) };
}

/// An error names a line that the text has.
pub fn read(input: &[u8]) -> bool {
    let breaks = input.iter().filter(|byte| b"\r\n".contains(byte)).count();
    let outcome = decode(input).and_then(|text| Reader::new(&text).read_all());
    outcome
        .inspect_err(|error| assert!(error.position.line as usize <= breaks + 1, "{error}"))
        .is_ok()
}

pub fn expand(input: &[u8]) -> bool {
    let Ok(forms) = decode(input).and_then(|text| Reader::new(&text).read_all()) else {
        return false;
    };
    SESSION.with_borrow_mut(|(session, uses)| {
        *uses += 1;
        session.take_if(|_| uses.is_multiple_of(SESSION_USES));
        let fresh = || {
            let session = Session::new(xukut_runtime::SOURCES, xukut_runtime::BUNDLED)
                .expect("the library is sound");
            (session, Optimiser::default())
        };
        expand_in(session.get_or_insert_with(fresh), &forms)
    })
}

fn expand_in((session, optimiser): &mut (Session, Optimiser), forms: &[Datum]) -> bool {
    let file = Name::from("input.scm");
    let outcome = if Session::is_program(forms) {
        let unit = session.program(&file, forms, &mut ());
        unit.and_then(|unit| optimiser.unit(unit, session))
            .map(drop)
    } else {
        let environment = session.interaction_environment();
        let expand = |form| {
            let unit = session.form(&file, form, &environment, &mut ())?;
            optimiser.unit(unit, session).map(drop)
        };
        forms.iter().try_for_each(expand)
    };
    outcome.map_err(|error| error.to_string()).is_ok()
}

/// The paragraphs of the programs, since a whole one seldom survives a change.
pub fn forms() -> Vec<Vec<u8>> {
    let programs = sources("scm").into_iter().flat_map(String::from_utf8);
    let paragraphs = |text: String| {
        text.replace("(check)", "")
            .split("\n\n")
            .map(Vec::from)
            .collect::<Vec<_>>()
    };
    programs
        .flat_map(paragraphs)
        .filter(|paragraph| paragraph.len() < 1000)
        .collect()
}
