//! The calls that a continuation will return through, with their source text.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use hashbrown::HashMap;
use xukut_abi::{Kind, VirtAddr};
use xukut_execution::{TRACE_WORDS, saved_words};
use xukut_heap::Object;
use xukut_syntax::tree::Site;
use xukut_syntax::{Files, Name, Place, Reader, decode};

use crate::Runtime;
use crate::call::Primitive;
use crate::call::{Call, Outcome};
use crate::symbols::fields;

pub const TABLE: &[Primitive] = &[
    ("%backtrace", 2..=2, backtrace),
    ("%innermost-call", 1..=1, innermost_call),
];

/// The most lines of a backtrace. A run of one call is one line.
const LINE_LIMIT: usize = 10_000;
/// The most characters of a call that are shown.
const TEXT_LIMIT: usize = 60;
/// A handler captures its continuation within so many words of the error.
const HANDLER_WORDS: usize = 1024;

/// The texts of source files, each read once.
#[derive(Default)]
pub struct Texts(HashMap<Name, Option<String>>);

impl Texts {
    /// The form at `place`, as it is written there now.
    pub fn form_at(&mut self, place: &Place, files: &mut dyn Files) -> Option<&str> {
        let file = &place.file;
        let text = self.0.entry(file.clone()).or_insert_with(|| {
            let typed = file.typed_text().map(String::from);
            typed.or_else(|| Some(decode(&files.read(file).ok()?).ok()?.into()))
        });
        let rest = Reader::text_from(text.as_ref()?, place.position);
        let mut reader = Reader::new(rest);
        reader.read().ok()??;
        Some(&rest[..reader.offset()])
    }

    fn call(&mut self, site: &Site, files: &mut dyn Files) -> String {
        let Some(form) = self.form_at(&site.place, files) else {
            return format!("({} ...)", site.operation);
        };
        let line = Vec::from_iter(form.split_whitespace()).join(" ");
        match line.char_indices().nth(TEXT_LIMIT) {
            Some((end, _)) => format!("{} ...", &line[..end]),
            None => line,
        }
    }
}

/// An error's own trace starts exactly where it happened, but is short. The continuation of its
/// handler has all the rest, after the same words.
fn whole_trace<'h>(raised: Object<'h>, continuation: Object<'h>) -> impl Iterator<Item = u64> {
    let own = fields(raised, "error-object").and_then(<[_]>::last);
    let own = own.map(|trace| trace.get().words(Kind::NumberStack).unwrap_or_default());
    let own = own.map(|words| Vec::from_iter(words.iter().map(|word| word.get())));
    let later = match own.as_deref() {
        None => Some(0),
        Some([_, _, stacked @ ..]) if stacked.len() == TRACE_WORDS => {
            let near = Vec::from_iter(saved_words(continuation).take(HANDLER_WORDS));
            let start = near.windows(TRACE_WORDS).position(|words| words == stacked);
            start.map(|start| start + TRACE_WORDS)
        }
        Some(_) => None,
    };
    let later = later.map(|skipped| saved_words(continuation).skip(skipped));
    let own = own.unwrap_or_else(|| Vec::from([0, 0]));
    own.into_iter().chain(later.into_iter().flatten())
}

impl Runtime {
    /// The user's calls among `trace`, innermost first, each with how often it repeats.
    fn runs_of_calls(&self, trace: impl Iterator<Item = u64>, limit: usize) -> Vec<(Site, usize)> {
        let mut runs: Vec<(Site, usize)> = Vec::new();
        for site in self.sites(trace.map(VirtAddr)).filter(|it| !it.built_in) {
            if let Some((_, count)) = runs.last_mut().filter(|(it, _)| it.place == site.place) {
                *count += 1;
            } else if runs.len() == limit {
                break;
            } else {
                runs.push((site.clone(), 1));
            }
        }
        runs
    }
}

/// Takes a raised object and the continuation of its handler, and gives the text.
fn backtrace<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    call.require_room(LINE_LIMIT * 1024)?;
    let trace = whole_trace(call.argument(0), call.argument(1));
    let runs = call.runtime.runs_of_calls(trace, LINE_LIMIT);
    let (_, mut sources) = call.runtime.evaluator_and_sources();
    let (mut texts, mut lines) = (Texts::default(), String::new());
    for (site, count) in &runs {
        lines += &format!("{}  {}", site.place, texts.call(site, &mut sources));
        lines += &match count {
            1 => "\n".to_string(),
            _ => format!("  [{count} times]\n"),
        };
    }
    match runs.len() {
        0 => lines += "No call is waiting for a result.\n",
        LINE_LIMIT => lines += "Any older calls are left out.\n",
        _ => {}
    }
    call.new_string(&lines)
}

/// Takes the continuation of a process. Gives the text and place of its user's innermost call, or `#f`.
fn innermost_call<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let words = saved_words(call.argument(0)).take(HANDLER_WORDS);
    let Some((site, _)) = (call
        .runtime
        .runs_of_calls([0, 0].into_iter().chain(words), 1))
    .pop() else {
        return Ok(Object::FALSE);
    };
    let (_, mut sources) = call.runtime.evaluator_and_sources();
    let text = Texts::default().call(&site, &mut sources);
    call.new_string(&format!("{text} at {}", site.place))
}
