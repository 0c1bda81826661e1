//! What `(help)` says.

use alloc::format;
use alloc::string::String;

use xukut_syntax::Name;

use crate::call::{Call, Escape, Outcome};
use crate::symbols::{spelling, text};

const OVERVIEW: &str = "\
This is R7RS Scheme, with every library already imported.

  (help 'name)          its parameters, and the names that contain it
  it                    the last result
  (debug)               after an error or Ctrl-C, works on what has stopped:
    (backtrace)           its calls
    (resume value)        goes on with a value, or after Ctrl-C with none
    (give-up)             leaves the debugger
  (trace f) (untrace)   shows the calls of a procedure, and stops doing so
  (describe x) (pp x)   what an object holds; an object or a procedure, laid out
  (expand 'form)        a form with its macros expanded
  (reload '(a b))       loads a changed library again
  (ls) (cd \"folder\") (cat \"file\")
  (time expression)     how long it takes, and what it allocates
  (room)                the memory in use
  (show-processes)      the processes, and what each is doing
  (disassemble f)       a procedure's machine code
  (load \"file.scm\")     runs a file
  (exit)                leaves, as Ctrl-D does

  Enter                 runs the entry once its brackets are closed
  Tab                   completes a name
  Up, Down              move among its lines, and then in the history
  Ctrl-A, Ctrl-E        go to the start or the end of the line
  Alt-B, Alt-F          go back or on by a word
  Ctrl-K, -U, -W, -Y    cut to the end, to the start or a word; paste
  Ctrl-C                stops what is running, and keeps the definitions
";

pub fn help<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let Some(topic) = call.optional(0) else {
        return call.new_string(OVERVIEW);
    };
    let evaluator = &mut call.runtime.evaluator;
    let name = || {
        Some(
            evaluator
                .compiler
                .map()
                .procedure(topic.entry()?)?
                .name
                .as_ref()?
                .as_str()
                .into(),
        )
    };
    let wanted = topic
        .characters()
        .or(spelling(topic))
        .map(text)
        .or_else(name);
    let wanted =
        wanted.ok_or_else(|| Escape::expected("a symbol, a string or a named procedure", topic))?;
    let environment = evaluator.session.interaction_environment();
    let line = |name: &Name| {
        format!(
            "{:34} {}\n",
            name.as_str(),
            evaluator
                .session
                .library_of(name)
                .unwrap_or_else(|| "defined here".into())
        )
    };
    let lines: String = evaluator
        .session
        .names(&environment)
        .iter()
        .filter(|name| name.contains(&wanted))
        .map(line)
        .collect();
    call.new_string(&if lines.is_empty() {
        format!("No name contains {wanted:?}.\n")
    } else {
        lines
    })
}
