//! Reads the nodes of a section.

use alloc::string::String;
use alloc::vec::Vec;

use simd_cesu8::mutf8;

use super::unpack::{Lead, Unpacked, Unpacker};
use super::{MetadataError, Node, NodeId, Problem, Value, code};

struct Reader<'a> {
    strings: Unpacker<'a>,
    nodes: Vec<Node>,
}

/// Reads nodes up to the end of `section`, or to a NUL where one would start.
pub fn read(section: &[u8]) -> Result<Vec<Node>, MetadataError> {
    let mut reader = Reader {
        strings: Unpacker::new(section),
        nodes: Vec::new(),
    };
    let mut open: Option<NodeId> = None;
    loop {
        open = match (reader.strings.peek(), open) {
            (None | Some(0), None) => return reader.finish(),
            (Some(0), Some(NodeId(number))) => reader
                .strings
                .string()
                .map(|_| reader.nodes[number].parent)?,
            (_, parent) => Some(reader.node(parent)?),
        }
    }
}

fn text(bytes: &[u8]) -> Result<String, Problem> {
    mutf8::decode_strict(bytes)
        .map(Into::into)
        .or(Err(Problem::Expected("M-UTF8")))
}

fn name(string: Unpacked) -> Result<String, Problem> {
    match string.lead.is_some() || string.bytes.is_empty() {
        true => Err(Problem::Expected("a name")),
        false => text(&string.bytes),
    }
}

/// A link holds the offset of its node until all have been read.
fn value(Unpacked { lead, bytes }: Unpacked) -> Result<Value, Problem> {
    match lead {
        None if bytes.iter().any(|&byte| byte >= code::ESCAPE) => Ok(Value::Bytes(bytes)),
        None => text(&bytes).map(Value::Text),
        Some(_) if !bytes.is_empty() => {
            Err(Problem::Expected("nothing after an integer or a link"))
        }
        Some(Lead::Integer(value)) => Ok(Value::Integer(value)),
        Some(Lead::Link(offset)) => Ok(Value::Link(NodeId(offset))),
    }
}

impl Reader<'_> {
    fn next<T>(
        &mut self,
        meaning: impl FnOnce(&mut Self, Unpacked) -> Result<T, Problem>,
    ) -> Result<T, MetadataError> {
        let (offset, string) = (self.strings.offset, self.strings.string()?);
        meaning(self, string).map_err(|problem| problem.at(offset))
    }

    /// A path's link must lead back, so no path is made of itself.
    fn path(&mut self, string: Unpacked) -> Result<String, Problem> {
        let Some(Lead::Link(offset)) = string.lead else {
            return name(string);
        };
        let earlier = self.nodes.binary_search_by_key(&offset, |node| node.offset);
        let stem = &self.nodes[earlier.or(Err(Problem::Expected(
            "a path's link to lead to an earlier node",
        )))?]
        .path;
        self.strings.charge(stem.len())?;
        Ok([stem.as_str(), &text(&string.bytes)?].concat())
    }

    fn node(&mut self, parent: Option<NodeId>) -> Result<NodeId, MetadataError> {
        let (offset, path, mut entries) = (self.strings.offset, self.next(Self::path)?, Vec::new());
        while self.strings.peek() != Some(0) {
            entries.push((
                self.next(|_, key| name(key))?,
                self.next(|_, string| value(string))?,
            ));
        }
        self.strings.offset += 1;
        self.nodes.push(Node {
            path,
            parent,
            entries,
            offset,
        });
        Ok(NodeId(self.nodes.len() - 1))
    }

    fn finish(mut self) -> Result<Vec<Node>, MetadataError> {
        let offsets: Vec<_> = self.nodes.iter().map(|node| node.offset).collect();
        for node in &mut self.nodes {
            for (_, value) in &mut node.entries {
                if let Value::Link(NodeId(target)) = value {
                    *target = offsets
                        .binary_search(target)
                        .or(Err(
                            Problem::Expected("each link to lead to a node").at(node.offset)
                        ))?;
                }
            }
        }
        Ok(self.nodes)
    }
}
