//! Finds and reads the globs in a stretch of relocated memory.
//!
//! A first pass lists the blocks and a second reads their fields, so a pointer may aim forwards or
//! into another glob, but only at the start of a block of the right type. A string may be anywhere.

use alloc::{string::String, vec, vec::Vec};
use core::ops::Range;
use thiserror::Error;

use super::{
    Environment, EnvironmentId, Function, MAGIC, Metadata, PointerWidth, Variable, VariableId, tag,
};
use crate::vli::{self, VliError};

/// How many bytes of names each byte of memory may stand for. Blocks can share one long string,
/// so without a limit a small file could ask for gigabytes.
const TEXT_PER_BYTE: usize = 64;

/// A fault in a glob, and where it is.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[error("bad XFRAMEMD metadata at {address:#x}: {problem}")]
pub struct MetadataError {
    /// The address of the field at fault.
    pub address: u64,
    /// What is wrong with it.
    pub problem: Problem,
}

/// What can be wrong with a field.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Problem {
    #[error(transparent)]
    Integer(#[from] VliError),
    #[error("a block of {0} bytes runs past the end of its section")]
    BlockTooLong(u128),
    #[error("expected a pointer to {0}")]
    WrongTarget(&'static str),
    #[error("the environment encloses itself")]
    Cycle,
    #[error("the names add up to more than {TEXT_PER_BYTE} times the size of their section")]
    TooMuchText,
}

/// Reads every glob in `bytes`, which lie at `address`.
pub fn read(bytes: &[u8], address: u64, width: PointerWidth) -> Result<Metadata, MetadataError> {
    let mut reader = Reader {
        bytes,
        address,
        width,
        blocks: Default::default(),
        text_allowance: bytes.len().saturating_mul(TEXT_PER_BYTE),
    };
    reader.list_blocks()?;
    let metadata = Metadata {
        variables: reader.each(tag::VARIABLE, Reader::variable)?,
        environments: reader.each(tag::ENVIRONMENT, Reader::environment)?,
        functions: reader.each(tag::FUNCTION, Reader::function)?,
    };
    match find_cycle(&metadata.environments) {
        Some(index) => Err(reader.error(reader.of(tag::ENVIRONMENT)[index].start, Problem::Cycle)),
        None => Ok(metadata),
    }
}

/// The unread part of a payload, as offsets.
type Fields = Range<usize>;

#[derive(Clone)]
struct Block {
    start: usize,
    payload: Fields,
}

struct Reader<'a> {
    bytes: &'a [u8],
    address: u64,
    width: PointerWidth,
    /// The blocks with each known tag, by rising offset.
    blocks: [Vec<Block>; 6],
    text_allowance: usize,
}

impl Reader<'_> {
    fn list_blocks(&mut self) -> Result<(), MetadataError> {
        let mut offset = 0;
        loop {
            offset += self.address_of(offset).wrapping_neg() as usize % MAGIC.len();
            let Some(word) = self.bytes.get(offset..offset + MAGIC.len()) else {
                return Ok(());
            };
            offset += MAGIC.len();
            if word == MAGIC {
                offset = match self.bytes.get(offset).map(|&first| u128::from(first)) {
                    Some(tag::STRINGS..=tag::FUNCTION) => {
                        self.list_glob(offset..self.bytes.len())?
                    }
                    _ => self.list_doubtful_glob(offset),
                };
            }
        }
    }

    /// The magic number is followed by no tag that we know, so it may just be the start of a string.
    /// It begins a glob only if that is whole, and has a sound variable or function.
    fn list_doubtful_glob(&mut self, start: usize) -> usize {
        let before = self.blocks.each_ref().map(Vec::len);
        let end = self.list_glob(start..self.bytes.len());
        let first_new = |tag: u128| self.of(tag).get(before[tag as usize]).cloned();
        let (function, variable) = (first_new(tag::FUNCTION), first_new(tag::VARIABLE));
        let is_sound = function.is_some_and(|it| self.function(it).is_ok_and(|it| it.entry != 0))
            || variable.is_some_and(|it| self.variable(it).is_ok_and(|it| !it.name.is_empty()));
        end.ok().filter(|_| is_sound).unwrap_or_else(|| {
            for (blocks, count) in self.blocks.iter_mut().zip(before) {
                blocks.truncate(count);
            }
            start
        })
    }

    /// Lists the blocks of one glob, and gives the offset of its end.
    fn list_glob(&mut self, mut rest: Fields) -> Result<usize, MetadataError> {
        loop {
            let start = rest.start;
            let tag = self.unsigned(&mut rest)?;
            let size = self.unsigned(&mut rest)?;
            if tag == tag::NULL {
                return Ok(rest.start);
            }
            if size > rest.len() as u128 {
                return Err(self.error(start, Problem::BlockTooLong(size)));
            }
            let payload = rest.start..rest.start + size as usize;
            rest.start = payload.end;
            if tag <= tag::FUNCTION {
                self.blocks[tag as usize].push(Block { start, payload });
            }
        }
    }

    fn each<T>(
        &mut self,
        tag: u128,
        read_block: fn(&mut Self, Block) -> Result<T, MetadataError>,
    ) -> Result<Vec<T>, MetadataError> {
        let blocks = self.of(tag).to_vec().into_iter();
        blocks.map(|block| read_block(self, block)).collect()
    }

    fn variable(&mut self, mut block: Block) -> Result<Variable, MetadataError> {
        let fields = &mut block.payload;
        Ok(Variable {
            flags: self.unsigned(fields)?,
            name: self.string(fields)?,
            signature: self.string(fields)?,
        })
    }

    fn environment(&mut self, mut block: Block) -> Result<Environment, MetadataError> {
        let fields = &mut block.payload;
        let mut environment = Environment {
            flags: self.unsigned(fields)?,
            next: self.environment_id(fields)?,
            variables: Vec::new(),
        };
        while let Some(index) = self.block_index(fields, tag::VARIABLE, "a VarMeta block")? {
            environment.variables.push(VariableId(index));
        }
        Ok(environment)
    }

    fn function(&mut self, mut block: Block) -> Result<Function, MetadataError> {
        let fields = &mut block.payload;
        Ok(Function {
            block: self.address_of(block.start),
            entry: self.indirect_pointer(fields)?,
            flags: self.unsigned(fields)?,
            name: self.string(fields)?,
            signature: self.string(fields)?,
            locals: self.environment_id(fields)?,
            arguments: self.environment_id(fields)?,
        })
    }

    fn unsigned(&self, fields: &mut Fields) -> Result<u128, MetadataError> {
        self.integer(fields, vli::read_unsigned)
    }

    fn integer<T>(
        &self,
        fields: &mut Fields,
        decode: impl Fn(&[u8]) -> Result<(T, usize), VliError>,
    ) -> Result<T, MetadataError> {
        let decoded = decode(&self.bytes[fields.clone()]);
        let (value, length) = decoded.map_err(|error| self.error(fields.start, error.into()))?;
        fields.start += length;
        Ok(value)
    }

    /// Reads a pointer and, unless it is null, gives what `follow` finds at the offset it aims at.
    fn pointer<T>(
        &self,
        fields: &mut Fields,
        expected: &'static str,
        follow: impl Fn(usize) -> Option<T>,
    ) -> Result<Option<T>, MetadataError> {
        let field = fields.start;
        let distance = self.integer(fields, vli::read_signed)?;
        if distance == 0 {
            return Ok(None);
        }
        let distance = isize::try_from(distance).ok();
        let target = distance.and_then(|distance| field.checked_add_signed(distance));
        match target.and_then(follow) {
            None => Err(self.error(field, Problem::WrongTarget(expected))),
            found => Ok(found),
        }
    }

    fn block_index(
        &self,
        fields: &mut Fields,
        tag: u128,
        expected: &'static str,
    ) -> Result<Option<usize>, MetadataError> {
        let blocks = self.of(tag);
        self.pointer(fields, expected, |target| {
            blocks
                .binary_search_by_key(&target, |block| block.start)
                .ok()
        })
    }

    fn environment_id(&self, fields: &mut Fields) -> Result<Option<EnvironmentId>, MetadataError> {
        let index = self.block_index(fields, tag::ENVIRONMENT, "an EnvMeta block")?;
        Ok(index.map(EnvironmentId))
    }

    fn indirect_pointer(&self, fields: &mut Fields) -> Result<u64, MetadataError> {
        let pointer = self.pointer(fields, "a slot of a PtrsMeta block", |target| {
            let slot = self.payload_from(tag::POINTERS, target)?;
            let bytes = slot.get(..self.width as usize)?.iter().rev();
            Some(bytes.fold(0, |value, &byte| value << 8 | u64::from(byte)))
        })?;
        Ok(pointer.unwrap_or(0))
    }

    fn string(&mut self, fields: &mut Fields) -> Result<String, MetadataError> {
        let field = fields.start;
        let text = self.pointer(fields, "a UTF-8 string in its section", |target| {
            let rest = self.bytes.get(target..)?;
            let text = core::ffi::CStr::from_bytes_until_nul(rest).ok()?;
            text.to_str().ok().map(String::from)
        })?;
        let text = text.unwrap_or_default();
        let left = self.text_allowance.checked_sub(text.len());
        self.text_allowance = left.ok_or_else(|| self.error(field, Problem::TooMuchText))?;
        Ok(text)
    }

    /// The rest of the payload that holds `offset`, if its block has this tag.
    fn payload_from(&self, tag: u128, offset: usize) -> Option<&[u8]> {
        let blocks = self.of(tag);
        let after = blocks.partition_point(|block| block.payload.start <= offset);
        self.bytes.get(offset..blocks[..after].last()?.payload.end)
    }

    fn of(&self, tag: u128) -> &[Block] {
        &self.blocks[tag as usize]
    }

    fn address_of(&self, offset: usize) -> u64 {
        self.address.wrapping_add(offset as u64)
    }

    fn error(&self, offset: usize, problem: Problem) -> MetadataError {
        let address = self.address_of(offset);
        MetadataError { address, problem }
    }
}

/// The index of an environment that its own `next` chain leads back to.
fn find_cycle(environments: &[Environment]) -> Option<usize> {
    let mut reached_from = vec![None; environments.len()];
    for first in 0..environments.len() {
        let mut next = Some(EnvironmentId(first));
        while let Some(EnvironmentId(index)) = next {
            match reached_from[index] {
                Some(origin) if origin == first => return Some(index),
                Some(_) => break,
                None => reached_from[index] = Some(first),
            }
            next = environments[index].next;
        }
    }
    None
}
