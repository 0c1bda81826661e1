//! Keeping the prompt's entries from one run to the next, in a file that the tool provides.
//!
//! The file is a line that gives its version, and then each entry with a NUL after it. History is a
//! convenience, so the prompt works on without it if the file cannot be used.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_link::files::{Opening, Path, Position, Root};
use xukut_prompt::HISTORY_LIMIT;

use crate::host::Host;

const HEADER: &str = "Xukut history, version 1\n";
const FILE: Path = Path {
    root: Root::History,
    text: "history",
};
/// A longer entry is a paste, and is not kept.
const ENTRY_LIMIT: usize = 4096;

/// Gives the entries, oldest first, unless the file is in a format that must be left alone.
pub fn load(host: &mut dyn Host) -> Option<Vec<String>> {
    let bytes = host.read_file_at(FILE).unwrap_or_default();
    if bytes.is_empty() {
        return Some(Vec::new());
    }
    let text = String::from_utf8_lossy(bytes.strip_prefix(HEADER.as_bytes())?);
    let mut entries: Vec<String> = text.split_terminator('\0').map(String::from).collect();
    if entries.len() > 2 * HISTORY_LIMIT {
        entries.drain(..entries.len() - HISTORY_LIMIT);
        write(host, Opening::Replace, &entries.join("\0"));
    }
    Some(entries)
}

pub fn append(host: &mut dyn Host, entry: &str) {
    if entry.len() <= ENTRY_LIMIT {
        write(host, Opening::UpdateOrCreate, entry);
    }
}

/// Appending lets several runs share the file.
fn write(host: &mut dyn Host, opening: Opening, entries: &str) {
    let files = host.files();
    let Ok(file) = files.open(FILE, opening) else {
        return;
    };
    let is_new = files.file_info(file).is_ok_and(|facts| facts.size == 0);
    let text = format!("{}{entries}\0", if is_new { HEADER } else { "" });
    let _ = files.write(file, Position::End, text.as_bytes());
    let _ = files.close(file);
}
