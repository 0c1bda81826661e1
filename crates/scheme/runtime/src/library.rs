//! The text of the built-in library.

use xukut_syntax::{BUNDLE_FOLDER, Place};

/// Whether a place is in the built-in library or a bundled one, which users do not read.
pub fn is_built_in(place: &Place) -> bool {
    let file = place.file.as_str();
    file.starts_with(BUNDLE_FOLDER) || SOURCES.iter().any(|(own, _)| *own == file)
}

macro_rules! sources {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../scheme/", $name)))),*]
    };
}

/// Each file's name and text. Their order does not matter.
pub static SOURCES: &[(&str, &str)] = sources![
    "arithmetic.scm",
    "bitwise.scm",
    "board.scm",
    "buses.scm",
    "bytes.scm",
    "bytevectors.scm",
    "chains.scm",
    "channels.scm",
    "characters.scm",
    "checks.scm",
    "complex.scm",
    "control.scm",
    "descriptions.scm",
    "devices.scm",
    "dynamic.scm",
    "elementary.scm",
    "equality.scm",
    "exceptions.scm",
    "exports.scm",
    "files.scm",
    "guest-arrays.scm",
    "guest-classes.scm",
    "guest-passing.scm",
    "guest-programs.scm",
    "guest-variants.scm",
    "guests.scm",
    "hash-tables.scm",
    "hashing.scm",
    "identity-maps.scm",
    "iteration.scm",
    "lists.scm",
    "mutexes.scm",
    "native.scm",
    "number-text.scm",
    "numbers.scm",
    "objects.scm",
    "pairs.scm",
    "pins.scm",
    "port-input.scm",
    "port-output.scm",
    "ports.scm",
    "printer.scm",
    "processes.scm",
    "promises.scm",
    "prompt.scm",
    "ratios.scm",
    "reader-tokens.scm",
    "reader.scm",
    "reading-loop.scm",
    "rings.scm",
    "scheduler.scm",
    "sequences.scm",
    "shapes.scm",
    "sorting.scm",
    "start.scm",
    "strings.scm",
    "swail.scm",
    "symbols.scm",
    "syntax.scm",
    "system.scm",
    "timers.scm",
    "utf8.scm",
    "vectors.scm",
    "weak.scm",
    "wide-integers.scm",
];

macro_rules! bundled {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../libraries/", $path)))),*]
    };
}

/// The libraries that are read only when they are imported. Where two export a name, the prompt
/// offers the earlier one's.
pub const BUNDLED: &[(&str, &str)] = bundled![
    "srfi/1.sld",
    "srfi/1/iteration.scm",
    "srfi/1/sets.scm",
    "srfi/1/structure.scm",
    "srfi/2.sld",
    "srfi/6.sld",
    "srfi/8.sld",
    "srfi/9.sld",
    "srfi/11.sld",
    "srfi/13.sld",
    "srfi/13/building.scm",
    "srfi/13/searching.scm",
    "srfi/14.sld",
    "srfi/16.sld",
    "srfi/23.sld",
    "srfi/26.sld",
    "srfi/27.sld",
    "srfi/28.sld",
    "srfi/39.sld",
    "srfi/64.sld",
    "srfi/64/runner.scm",
    "srfi/64/tests.scm",
    "srfi/128.sld",
    "srfi/132.sld",
    "srfi/133.sld",
    "srfi/145.sld",
    "srfi/151.sld",
    "srfi/158.sld",
    "srfi/158/consumers.scm",
    "srfi/158/generators.scm",
    "xukut/bytevector.sld",
    "xukut/common.sld",
    "xukut/debug.sld",
    "xukut/debug/looking.scm",
    "xukut/debug/stops.scm",
    "xukut/debug/tracing.scm",
    "xukut/terminal.sld",
    "xukut/private/optional.sld",
];
