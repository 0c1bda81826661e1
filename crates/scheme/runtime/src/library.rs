//! The text of the built-in library.

macro_rules! sources {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../scheme/", $name)))),*]
    };
}

/// Each file's name and text. Their order does not matter.
pub const SOURCES: &[(&str, &str)] = sources![
    "arithmetic.scm",
    "bitwise.scm",
    "board.scm",
    "bytes.scm",
    "channels.scm",
    "characters.scm",
    "control.scm",
    "descriptions.scm",
    "dynamic.scm",
    "exceptions.scm",
    "exports.scm",
    "guest-arrays.scm",
    "guest-classes.scm",
    "guest-passing.scm",
    "guest-variants.scm",
    "guests.scm",
    "hash-tables.scm",
    "iteration.scm",
    "lists.scm",
    "native.scm",
    "numbers.scm",
    "objects.scm",
    "pairs.scm",
    "ports.scm",
    "processes.scm",
    "promises.scm",
    "prompt.scm",
    "rings.scm",
    "scheduler.scm",
    "sequences.scm",
    "shapes.scm",
    "sorting.scm",
    "start.scm",
    "swail.scm",
    "syntax.scm",
    "system.scm",
    "timers.scm",
    "weak.scm",
];
