//! Reads a function from its chunks. No pointer or size in them is trusted.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_formats::signature::{Signature, Type};
use xukut_formats::xcall::Export;

use super::{BYTECODE, LOCALS, Literal, MAGIC, NULL, OVERFLOW, Tag, VERSION, literal};
use crate::function::{Mismatch, Within};
use crate::{Function, Instruction, Problem};

/// The most bytes that are read for all of a guest's functions. Any that they share count each time.
const SIZE_LIMIT: usize = 4 << 20;

/// Reads functions, until they are too large together.
pub struct Reader {
    room: usize,
}

impl Default for Reader {
    fn default() -> Self {
        Self { room: SIZE_LIMIT }
    }
}

impl Reader {
    /// Reads the function whose first chunk is at `offset` in `section`.
    pub fn function(
        &mut self,
        export: &Export,
        section: &[u8],
        offset: usize,
    ) -> Result<Function, Problem> {
        Reading {
            name: &export.name,
            section,
            room: &mut self.room,
        }
        .function(&export.signature, offset)
    }
}

struct Reading<'a> {
    name: &'a str,
    section: &'a [u8],
    room: &'a mut usize,
}

fn quoted(bytes: &[u8]) -> String {
    format!("`{}`", bytes.escape_ascii())
}

impl Reading<'_> {
    fn problem(&self, offset: usize, expected: &str, found: impl Into<String>) -> Problem {
        Mismatch::new(expected, found.into()).at(self.name, Within::Section(offset))
    }

    fn charge(&mut self, offset: usize, size: usize) -> Result<(), Problem> {
        let too_much = || {
            self.problem(
                offset,
                &format!("at most {SIZE_LIMIT} bytes of functions"),
                "more",
            )
        };
        *self.room = self.room.checked_sub(size).ok_or_else(too_much)?;
        Ok(())
    }

    fn rest(&self, offset: usize) -> &[u8] {
        self.section.get(offset..).unwrap_or_default()
    }

    fn bytes<const COUNT: usize>(
        &mut self,
        offset: usize,
        what: &str,
    ) -> Result<[u8; COUNT], Problem> {
        self.charge(offset, COUNT)?;
        let bytes = self.rest(offset).first_chunk().copied();
        bytes.ok_or_else(|| self.problem(offset, what, "the end of the section"))
    }

    fn target(&self, field: usize, distance: i32) -> Result<Option<usize>, Problem> {
        let target = field
            .checked_add_signed(distance as isize)
            .filter(|&target| target < self.section.len());
        let outside = || {
            self.problem(
                field,
                "a pointer into the section",
                format!("a distance of {distance}"),
            )
        };
        Ok(Some(target.ok_or_else(outside)?).filter(|_| distance != 0))
    }

    fn pointer(&mut self, field: usize) -> Result<Option<usize>, Problem> {
        let distance = i32::from_le_bytes(self.bytes(field, "a pointer")?);
        self.target(field, distance)
    }

    fn required(&mut self, field: usize, what: &str) -> Result<usize, Problem> {
        self.pointer(field)?
            .ok_or_else(|| self.problem(field, what, "a null pointer"))
    }

    /// The tag of each chunk, and the offset of its data.
    fn chunks(&mut self, first: usize) -> Result<Vec<(Tag, usize)>, Problem> {
        let (mut chunks, mut seen, mut next) = (Vec::new(), BTreeSet::new(), Some(first));
        while let Some(offset) = next {
            if !seen.insert(offset) {
                return Err(self.problem(offset, "a list of chunks that ends", "a cycle"));
            }
            match self.bytes(offset, "a chunk")? {
                NULL => break,
                OVERFLOW => chunks.extend(self.overflow(offset + 4)?),
                tag => chunks.push((tag, offset + 4)),
            }
            let distance = i16::from_le_bytes(self.bytes(offset + 2, "a short pointer")?);
            next = self.target(offset + 2, distance.into())?;
        }
        Ok(chunks)
    }

    /// A tag of two characters is padded to four with spaces or NULs. No longer one is known.
    fn overflow(&mut self, offset: usize) -> Result<Option<(Tag, usize)>, Problem> {
        let [first, second, b' ' | 0, b' ' | 0] = self.bytes(offset, "a tag")? else {
            return Ok(None);
        };
        let size = u32::from_le_bytes(self.bytes(offset + 4, "a size")?) as usize;
        match self.pointer(offset + 8)? {
            Some(data) if size > self.rest(data).len() => {
                Err(self.problem(offset + 4, "a size within the section", format!("{size}")))
            }
            data => Ok(data.map(|data| ([first, second], data))),
        }
    }

    fn function(mut self, signature: &Signature, offset: usize) -> Result<Function, Problem> {
        let chunks = self.chunks(offset)?;
        let find = |wanted| {
            chunks
                .iter()
                .find(|(tag, _)| *tag == wanted)
                .map(|&(_, data)| data)
        };
        let header = find(BYTECODE).ok_or_else(|| self.problem(offset, "a `BC` chunk", "none"))?;
        let magic = self.bytes(header, "the bytecode's tag")?;
        if magic != MAGIC {
            return Err(self.problem(header, "the bytecode `JXBC`", quoted(&magic)));
        }
        let locals = find(LOCALS)
            .map(|data| self.locals(data))
            .transpose()?
            .unwrap_or_default();
        let literals = self
            .pointer(header + 8)?
            .map(|table| self.literals(table))
            .transpose()?
            .unwrap_or_default();
        let start = self.required(header + 4, "a pointer to code")?;
        let (code, offsets) = self.code(start)?;
        Ok(Function {
            name: self.name.into(),
            signature: signature.clone(),
            locals,
            literals,
            start,
            code,
            offsets,
        })
    }

    fn locals(&mut self, offset: usize) -> Result<Vec<Type>, Problem> {
        let version = u32::from_le_bytes(self.bytes(offset, "a version")?);
        if version != VERSION {
            return Err(self.problem(
                offset,
                &format!("version {VERSION}"),
                format!("version {version}"),
            ));
        }
        let text = literal::text(self.rest(offset + 4));
        let text =
            text.ok_or_else(|| self.problem(offset + 4, "UTF-8 and a NUL", "other bytes"))?;
        self.charge(offset, text.len())?;
        let parsed = format!("({text})v").parse::<Signature>();
        Ok(parsed
            .map_err(|_| self.problem(offset + 4, "a list of types", format!("{text:?}")))?
            .parameters)
    }

    fn literals(&mut self, table: usize) -> Result<Vec<(Literal, usize)>, Problem> {
        let mut literals = Vec::new();
        while let Some(offset) = self.pointer(table + 4 * literals.len())? {
            let tag = self.bytes(offset, "a literal")?;
            let damaged = || self.problem(offset, "a whole literal of a known kind", quoted(&tag));
            let literal = Literal::read(tag, self.rest(offset + 2)).ok_or_else(damaged)?;
            self.charge(offset, literal.payload().len())?;
            literals.push((literal, offset + 2));
        }
        Ok(literals)
    }

    fn code(&mut self, start: usize) -> Result<(Vec<Instruction>, Vec<usize>), Problem> {
        let (mut code, mut offsets, mut offset) = (Vec::new(), Vec::new(), 0);
        loop {
            offsets.push(offset);
            let decoded = Instruction::decode(self.rest(start + offset));
            let (instruction, length) =
                decoded.map_err(|error| error.at(self.name, Within::Code(offset)))?;
            self.charge(start + offset, length)?;
            match instruction {
                Some(instruction) => code.push(instruction),
                None => return Ok((code, offsets)),
            }
            offset += length;
        }
    }
}
