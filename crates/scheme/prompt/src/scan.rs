//! Counts open brackets. Running the whole reader after each line of a long paste would be too slow.

use xukut_syntax::Reader;

/// The characters that end a name, besides white space.
const DELIMITERS: &str = "()[]\"';`,|";

pub fn is_in_name(character: char) -> bool {
    !character.is_whitespace() && !DELIMITERS.contains(character)
}

/// The brackets that are open at the end of `text`, or `None` if that is in a string or a comment.
pub fn open_brackets(text: &str) -> Option<usize> {
    let (mut rest, mut depth) = (text.as_bytes(), 0_usize);
    loop {
        rest = match rest {
            [] => return Some(depth),
            [b'#', b'\\', _, after @ ..] | [b'#', b';', after @ ..] => after,
            [b'#', b'|', after @ ..] => after_comment(after)?,
            [quote @ (b'"' | b'|'), after @ ..] => after_quoted(*quote, after)?,
            [b';', after @ ..] => &after[after.iter().position(|&byte| byte == b'\n')?..],
            [byte, after @ ..] => {
                depth = (depth + usize::from(matches!(byte, b'(' | b'[')))
                    .saturating_sub(matches!(byte, b')' | b']').into());
                after
            }
        }
    }
}

fn after_quoted(quote: u8, mut rest: &[u8]) -> Option<&[u8]> {
    loop {
        rest = match rest.split_first()? {
            (&byte, after) if byte == quote => return Some(after),
            (b'\\', after) => after.get(1..)?,
            (_, after) => after,
        }
    }
}

fn after_comment(mut rest: &[u8]) -> Option<&[u8]> {
    let mut depth = 1;
    while depth > 0 {
        (depth, rest) = match rest {
            [b'|', b'#', after @ ..] => (depth - 1, after),
            [b'#', b'|', after @ ..] => (depth + 1, after),
            _ => (depth, rest.get(1..)?),
        }
    }
    Some(rest)
}

/// Whether `text`, which ends with a newline, is a whole entry or has an error that no more text can mend.
pub fn is_complete(text: &str) -> bool {
    open_brackets(text) == Some(0)
        && !Reader::new(text)
            .read_all()
            .is_err_and(|error| error.is_incomplete())
}
