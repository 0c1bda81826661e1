//! From the bytes of a file or of standard input to a port's buffer, where text is UTF-8.

use alloc::vec::Vec;

/// What a unit that is not UTF-16 becomes. It is not UTF-8 either, so it is refused at its place.
const INVALID: u8 = 0xFF;

/// How a stream's text is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// The start of the stream, which may be a byte-order mark, has not been seen yet.
    #[default]
    Unknown,
    /// UTF-8, or bytes that are not read as text.
    Plain,
    Utf16Little,
    Utf16Big,
}

/// The mark of UTF-32 starts as that of UTF-16 does. It is kept, so that the text is refused.
const MARKS: [(&[u8], Encoding, usize); 4] = [
    (&[0xFF, 0xFE, 0, 0], Encoding::Plain, 0),
    (&[0xFF, 0xFE], Encoding::Utf16Little, 2),
    (&[0xFE, 0xFF], Encoding::Utf16Big, 2),
    (&[0xEF, 0xBB, 0xBF], Encoding::Plain, 3),
];

impl Encoding {
    pub fn name(self) -> &'static str {
        match self {
            Self::Utf16Little | Self::Utf16Big => "UTF-16",
            Self::Unknown | Self::Plain => "UTF-8",
        }
    }

    /// How many bytes of the stream have given these bytes of a buffer.
    pub fn stored_length(self, decoded: impl ExactSizeIterator<Item = u8>) -> usize {
        let stored = |byte| match byte {
            0x80..0xC0 => 0,
            0xF0..0xF8 => 4,
            _ => 2,
        };
        match self {
            Self::Utf16Little | Self::Utf16Big => decoded.map(stored).sum(),
            Self::Unknown | Self::Plain => decoded.len(),
        }
    }
}

/// The bytes that have been read from a stream, but are not in a port's buffer yet.
#[derive(Default)]
pub struct Decoder {
    pub encoding: Encoding,
    pub pending: Vec<u8>,
}

impl Decoder {
    /// Takes off a byte-order mark, once there are enough bytes to tell whether there is one.
    pub fn find_encoding(&mut self, has_ended: bool) {
        let may_become =
            |mark: &[u8]| mark.len() > self.pending.len() && mark.starts_with(&self.pending);
        let is_undecided = !has_ended && MARKS.iter().any(|(mark, ..)| may_become(mark));
        if self.encoding != Encoding::Unknown || is_undecided {
            return;
        }
        let marked = MARKS
            .iter()
            .find(|(mark, ..)| self.pending.starts_with(mark));
        let (_, encoding, length) = marked.copied().unwrap_or((&[], Encoding::Plain, 0));
        self.encoding = encoding;
        self.pending.drain(..length);
    }

    /// Adds the whole characters that are pending to `text`, and gives how many bytes they took.
    /// They stay pending. It adds at most twice as many bytes.
    pub fn decode(&self, has_ended: bool, text: &mut Vec<u8>) -> usize {
        let unit = match self.encoding {
            Encoding::Unknown => return 0,
            Encoding::Plain => {
                text.extend_from_slice(&self.pending);
                return self.pending.len();
            }
            Encoding::Utf16Little => u16::from_le_bytes,
            Encoding::Utf16Big => u16::from_be_bytes,
        };
        let (mut pairs, odd) = self.pending.as_chunks();
        if let (Some((&last, before)), false) = (pairs.split_last(), has_ended)
            && (0xD800..0xDC00).contains(&unit(last))
        {
            pairs = before;
        }
        for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
            match character {
                Ok(character) => text.extend(character.encode_utf8(&mut [0; 4]).bytes()),
                Err(_) => text.push(INVALID),
            }
        }
        if has_ended && !odd.is_empty() {
            text.push(INVALID);
            return self.pending.len();
        }
        2 * pairs.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded_in_pieces(stream: &[u8], size: usize) -> Vec<u8> {
        let (mut decoder, mut text) = (Decoder::default(), Vec::new());
        for piece in stream.chunks(size).chain([&[][..]]) {
            decoder.pending.extend(piece);
            decoder.find_encoding(piece.is_empty());
            let used = decoder.decode(piece.is_empty(), &mut text);
            decoder.pending.drain(..used);
        }
        text
    }

    #[test]
    fn text_is_the_same_however_its_bytes_arrive() {
        let marked = "\u{FEFF}a\u{3BB}\u{1F600}\n";
        let little: Vec<_> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<_> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let plain = &marked.as_bytes()[3..];
        for stream in [marked.as_bytes(), plain, &little, &big] {
            for size in 1..=stream.len() {
                assert_eq!(decoded_in_pieces(stream, size), plain);
            }
        }
    }

    #[test]
    fn what_is_not_utf16_is_not_made_valid() {
        assert_eq!(decoded_in_pieces(b"\xFF\xFEa\0\0\xD8", 1), b"a\xFF");
        assert_eq!(decoded_in_pieces(b"\xFF\xFEa\0b", 1), b"a\xFF");
        assert_eq!(decoded_in_pieces(b"\xFF\xFE\0\0", 1), b"\xFF\xFE\0\0");
        assert_eq!(decoded_in_pieces(b"\xEF\xBB", 1), b"\xEF\xBB");
    }
}
