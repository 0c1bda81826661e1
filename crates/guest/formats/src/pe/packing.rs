//! PEL4's variant of LZ4, which an LZ4 library can neither read nor write as it stands.
//!
//! The packed data is cut into blocks of 1,024 bytes that share one window. Each block ends with a
//! run of literals that leaves at most one byte of it, and a distance of zero is an escape.

use alloc::vec::Vec;

use super::{HEADER_SIZE, PeError, PeProblem, header::Fields};

const BLOCK: usize = HEADER_SIZE as usize;
const SHORTEST_MATCH: usize = 4;
/// Keeps the bytes of a match's length well within one block.
const LONGEST_MATCH: usize = 0x8000;

/// Unpacks a file to `size` bytes.
pub fn unpack(file: &[u8], size: usize) -> Result<Vec<u8>, PeError> {
    let mut image = Fields(file, "the headers").bytes(0, BLOCK)?.to_vec();
    // A few bytes may stand for very many.
    image
        .try_reserve_exact(size)
        .map_err(|_| PeProblem::OutOfMemory.at(0))?;
    let mut input = Input {
        file: Fields(file, "the packed data"),
        offset: BLOCK,
    };
    while image.len() < size {
        let start = input.offset;
        let malformed = |message| Err(PeProblem::Malformed(message).at(start));
        let block_end = (start + 1).next_multiple_of(BLOCK);
        let (literals, length_code) = input.literals()?;
        image.extend(literals);
        if input.offset > block_end {
            return malformed("a run of literals crosses the end of its block");
        } else if input.offset + 1 >= block_end || image.len() >= size {
            input.offset = block_end;
            continue;
        }
        match (input.distance()?, length_code) {
            (0, 0) => return Err(PeProblem::Truncated("the packed data").at(start)),
            (0, 1) => {}
            (0, _) => return malformed("the packed data has a reserved escape"),
            (distance, _) if distance > image.len() => {
                return malformed("a match starts before the image");
            }
            (distance, _) => {
                let length = input.length(length_code)? + SHORTEST_MATCH;
                for _ in 0..length.min(size - image.len()) {
                    image.push(image[image.len() - distance]);
                }
            }
        }
    }
    image.truncate(size);
    Ok(image)
}

/// Packs an image whose headers fill the first block.
pub fn pack(image: &[u8]) -> Vec<u8> {
    let mut file = image[..BLOCK].to_vec();
    let mut matches = find_matches(image).into_iter().peekable();
    let mut done = BLOCK;
    loop {
        // Filling a block with literals may have used up the start of a match, or all of it.
        let is_spent = |next: &Match| next.end < done.max(next.start) + SHORTEST_MATCH;
        while matches.next_if(is_spent).is_some() {}

        let room = BLOCK - file.len() % BLOCK;
        let rest = &image[done..];
        if run_size(rest.len()) + 2 <= room {
            put_sequence(&mut file, rest, 0, 0);
            file.resize(file.len().next_multiple_of(BLOCK), 0);
            return file;
        }
        if let Some(next) = matches.peek() {
            let start = done.max(next.start);
            let length = (next.end - start).min(LONGEST_MATCH);
            let code = length - SHORTEST_MATCH;
            if run_size(start - done) + 2 + extension_size(code) < room {
                put_sequence(&mut file, &image[done..start], next.distance, code);
                done = start + length;
                continue;
            }
        }
        let counts = 0..=rest.len().min(room);
        let count = counts.rev().find(|&count| run_size(count) <= room);
        let count = count.expect("a block always has room for an empty run");
        put_literals(&mut file, &rest[..count], 0);
        file.resize(file.len().next_multiple_of(BLOCK), 0);
        done += count;
    }
}

struct Match {
    start: usize,
    end: usize,
    distance: u16,
}

/// Lets the LZ4 library do the searching, and reads back what it found.
fn find_matches(image: &[u8]) -> Vec<Match> {
    let body = &image[BLOCK..];
    let mut plain = alloc::vec![0; lz4_flex::block::get_maximum_output_size(body.len())];
    let size = lz4_flex::block::compress_into(body, &mut plain).unwrap_or(0);
    let mut input = Input {
        file: Fields(&plain[..size], "LZ4"),
        offset: 0,
    };
    let mut end = BLOCK;
    let next_match = || {
        let (literals, length_code) = input.literals().ok()?;
        let distance = input.distance().ok()? as u16;
        let start = end + literals.len();
        end = start + input.length(length_code).ok()? + SHORTEST_MATCH;
        Some(Match {
            start,
            end,
            distance,
        })
    };
    core::iter::from_fn(next_match).collect()
}

fn extension_size(length: usize) -> usize {
    length.checked_sub(15).map_or(0, |rest| rest / 255 + 1)
}

fn run_size(count: usize) -> usize {
    1 + extension_size(count) + count
}

fn put_extension(file: &mut Vec<u8>, length: usize) {
    if let Some(rest) = length.checked_sub(15) {
        file.resize(file.len() + rest / 255, 255);
        file.push((rest % 255) as u8);
    }
}

fn put_literals(file: &mut Vec<u8>, literals: &[u8], length_code: usize) {
    file.push((literals.len().min(15) << 4 | length_code.min(15)) as u8);
    put_extension(file, literals.len());
    file.extend(literals);
}

fn put_sequence(file: &mut Vec<u8>, literals: &[u8], distance: u16, length_code: usize) {
    put_literals(file, literals, length_code);
    file.extend(distance.to_le_bytes());
    put_extension(file, length_code);
}

struct Input<'a> {
    file: Fields<'a>,
    offset: usize,
}

impl<'a> Input<'a> {
    fn take(&mut self, length: usize) -> Result<&'a [u8], PeError> {
        let bytes = self.file.bytes(self.offset, length)?;
        self.offset += length;
        Ok(bytes)
    }

    /// A sequence's literals, and the half of its first byte that belongs to the match.
    fn literals(&mut self) -> Result<(&'a [u8], u8), PeError> {
        let tag = self.take(1)?[0];
        let count = self.length(tag >> 4)?;
        Ok((self.take(count)?, tag & 15))
    }

    fn distance(&mut self) -> Result<usize, PeError> {
        let bytes = self.take(2)?;
        Ok(u16::from_le_bytes([bytes[0], bytes[1]]).into())
    }

    fn length(&mut self, code: u8) -> Result<usize, PeError> {
        let mut length = usize::from(code);
        let mut continues = code == 15;
        while continues {
            let byte = self.take(1)?[0];
            length += usize::from(byte);
            continues = byte == 255;
        }
        Ok(length)
    }
}
