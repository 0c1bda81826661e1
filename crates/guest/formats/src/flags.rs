//! The BJX2 ABI's flag strings: `psk` is public, static and const.

use alloc::string::String;
use alloc::vec::Vec;
use core::{fmt, str::FromStr};

/// Each flag's code and keyword.
const KNOWN: [(&str, &str); 31] = [
    ("a", "abstract"),
    ("b", "bigendian"),
    ("c", "cdecl"),
    ("d", "delegate"),
    ("e", "extern"),
    ("f", "fastcall"),
    ("g", "get"),
    ("h", "set"),
    ("i", "inline"),
    ("j", "final"),
    ("k", "const"),
    ("l", "ltlendian"),
    ("m", "packed"),
    ("n", "native"),
    ("o", "restrict"),
    ("p", "public"),
    ("q", "private"),
    ("r", "protected"),
    ("s", "static"),
    ("t", "thiscall"),
    ("v", "volatile"),
    ("w", "stdcall"),
    ("x", "xcall"),
    ("y", "transient"),
    ("Cb", "reference"),
    ("Ci", "interface"),
    ("Cs", "synchronized"),
    ("Ct", "thread"),
    ("Cw", "wide"),
    ("De", "dllexport"),
    ("Di", "dllimport"),
];

/// The keywords of a flag string, in its order. It parses from that string and prints as it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flags(pub Vec<String>);

/// Why some text is not a flag string.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("bad flag string {text:?}: expected a flag at character {position}")]
pub struct FlagsError {
    /// The whole text.
    pub text: String,
    /// Counted from 1.
    pub position: usize,
}

/// The keyword at the start of `text`, and what follows it.
fn first_flag(text: &str) -> Option<(&str, &str)> {
    match text.strip_prefix('U') {
        Some(named) => named.split_once(';').filter(|(name, _)| !name.is_empty()),
        None => KNOWN
            .iter()
            .find_map(|(code, keyword)| Some((*keyword, text.strip_prefix(code)?))),
    }
}

impl FromStr for Flags {
    type Err = FlagsError;

    fn from_str(text: &str) -> Result<Self, FlagsError> {
        let (mut rest, mut keywords) = (text, Vec::new());
        while !rest.is_empty() {
            let position = || text[..text.len() - rest.len()].chars().count() + 1;
            let (keyword, later) = first_flag(rest).ok_or_else(|| FlagsError {
                text: text.into(),
                position: position(),
            })?;
            keywords.push(keyword.into());
            rest = later;
        }
        Ok(Self(keywords))
    }
}

impl fmt::Display for Flags {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|keyword| {
            match KNOWN.iter().find(|(_, known)| known == keyword) {
                Some((code, _)) => out.write_str(code),
                None => write!(out, "U{keyword};"),
            }
        })
    }
}
