//! Expands one string. It is read code by code, since offsets and integers may hold zero bytes.

use alloc::vec::Vec;

use super::{HOP_LIMIT, MetadataError, Problem, SIZE_LIMIT, code};

/// What a string may start with, besides characters.
#[derive(Clone, Copy)]
pub enum Lead {
    Integer(i32),
    /// With the offset of its node.
    Link(usize),
}

#[derive(Default)]
pub struct Unpacked {
    pub lead: Option<Lead>,
    pub bytes: Vec<u8>,
}

pub struct Unpacker<'a> {
    section: &'a [u8],
    pub offset: usize,
    /// What is left of [`SIZE_LIMIT`].
    room: usize,
}

impl<'a> Unpacker<'a> {
    pub fn new(section: &'a [u8]) -> Self {
        Self {
            section,
            offset: 0,
            room: SIZE_LIMIT,
        }
    }

    pub fn peek(&self) -> Option<u8> {
        self.section.get(self.offset).copied()
    }

    pub fn charge(&mut self, size: usize) -> Result<(), Problem> {
        self.room = self.room.checked_sub(size).ok_or(Problem::TooLarge)?;
        Ok(())
    }

    fn take<const COUNT: usize>(&mut self) -> Result<[u8; COUNT], Problem> {
        let bytes = self.section[self.offset..]
            .first_chunk()
            .ok_or(Problem::CutShort)?;
        self.offset += COUNT;
        Ok(*bytes)
    }

    fn target(&mut self, is_far: bool) -> Result<usize, Problem> {
        let field = self.offset;
        let distance = match is_far {
            true => i32::from_le_bytes(self.take()?) as isize,
            false => i16::from_le_bytes(self.take()?).into(),
        };
        field
            .checked_add_signed(distance)
            .filter(|&target| target < self.section.len())
            .ok_or(Problem::Outside)
    }

    /// Reads the next string, and moves past it.
    pub fn string(&mut self) -> Result<Unpacked, MetadataError> {
        let (start, mut string) = (self.offset, Unpacked::default());
        let (mut rest, end) = (self.run(&mut string)?, self.offset);
        for hops in 0.. {
            let Some(target) = rest else { break };
            if hops == HOP_LIMIT {
                return Err(Problem::Cycle.at(start));
            }
            self.offset = target;
            rest = self.run(&mut string)?;
        }
        self.offset = end;
        Ok(string)
    }

    /// Reads up to a NUL, or up to a reference, whose target it gives.
    fn run(&mut self, string: &mut Unpacked) -> Result<Option<usize>, MetadataError> {
        loop {
            let start = self.offset;
            let [first] = self
                .charge(1)
                .and_then(|()| self.take())
                .map_err(|problem| problem.at(start))?;
            match first {
                0 => return Ok(None),
                code::STRING | code::FAR_STRING => {
                    return self
                        .target(first == code::FAR_STRING)
                        .map(Some)
                        .map_err(|problem| problem.at(start));
                }
                _ => self
                    .expand(first, string)
                    .map_err(|problem| problem.at(start))?,
            }
        }
    }

    fn expand(&mut self, first: u8, string: &mut Unpacked) -> Result<(), Problem> {
        match first {
            ..code::ESCAPE => string.bytes.push(first),
            code::ESCAPE => match self.take()? {
                [escaped @ ..16] => string.bytes.push(!escaped),
                _ => return Err(Problem::Expected("00 to 0F after the escape F0")),
            },
            code::COPY_3..=code::FAR_COPY => string.bytes.extend(self.copied(first)?),
            code::INTEGER | code::LINK if string.lead.is_some() || !string.bytes.is_empty() => {
                return Err(Problem::Expected(
                    "an integer or a link only at the start of a string",
                ));
            }
            code::INTEGER => string.lead = Some(Lead::Integer(i32::from_le_bytes(self.take()?))),
            code::LINK => string.lead = Some(Lead::Link(self.target(true)?)),
            _ => return Err(Problem::Reserved(first)),
        }
        Ok(())
    }

    fn copied(&mut self, first: u8) -> Result<&'a [u8], Problem> {
        let length = match first {
            code::FAR_COPY => u16::from_le_bytes(self.take()?).into(),
            code::COPY => u8::from_le_bytes(self.take()?).into(),
            _ => usize::from(first - code::COPY_3) + 3,
        };
        self.charge(length)?;
        let source = self.target(first == code::FAR_COPY)?;
        self.section[source..].get(..length).ok_or(Problem::Outside)
    }
}
