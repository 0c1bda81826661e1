//! Tells kinds of file apart, and names one that has been given in place of another.

use alloc::format;
use alloc::string::String;

/// Sources that need a tool that is not ours: an extension, the language, and the remedy.
const SOURCES: [(&str, &str, &str); 3] = [
    ("c", "C source", "compile it with `gcc -c`"),
    ("asm", "x86 assembly", "assemble it with nasm"),
    ("s", "assembly for GNU as", "assemble it"),
];

/// Whether `path` ends in a dot and `wanted`, in either case.
pub fn has_extension(path: &str, wanted: &str) -> bool {
    path.rsplit_once('.')
        .is_some_and(|(_, extension)| extension.eq_ignore_ascii_case(wanted))
}

/// Says what a file is, if it is surely no source that we read. Ask only once no loader has taken it.
pub fn foreign(path: &str, bytes: &[u8]) -> Option<String> {
    if let Some((_, language, remedy)) = SOURCES.iter().find(|it| has_extension(path, it.0)) {
        return Some(format!("this is {language}; {remedy}, and use the object"));
    }
    // Text may happen to start with a short magic number, but only UTF-16 has zeros too.
    let is_utf16 = matches!(
        bytes,
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [_, 0, _, 0, ..] | [0, _, 0, _, ..]
    );
    let kind = infer::get(bytes).filter(|_| bytes.contains(&0) && !is_utf16)?;
    Some(format!(
        "this is a binary file of another kind: {} ({})",
        kind.extension(),
        kind.mime_type()
    ))
}
