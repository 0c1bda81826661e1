//! Writes nodes, and packs each string by what has been written before it.

use alloc::vec::Vec;

use hashbrown::HashMap;
use simd_cesu8::mutf8;

use super::{Node, NodeId, Value, code};

const SHORTEST_COPY: usize = 3;

#[derive(Default)]
struct Writer {
    bytes: Vec<u8>,
    /// Where each string was first written. No reference leads to another, so none is deep.
    strings: HashMap<Vec<u8>, usize>,
    /// Where each run of three bytes was last written plainly.
    runs: HashMap<[u8; SHORTEST_COPY], usize>,
    /// The offset field of each link, and its node.
    links: Vec<(usize, NodeId)>,
}

/// Gives the bytes of a section, and sets each node's offset. The nodes must be in the order that
/// [`read`](super::read) gives, and no path, key or [`Value::Bytes`] may be empty or hold a NUL.
pub fn write(nodes: &mut [Node]) -> Vec<u8> {
    let (mut writer, mut open) = (Writer::default(), Vec::new());
    for number in 0..nodes.len() {
        while open
            .pop_if(|last| Some(*last) != nodes[number].parent)
            .is_some()
        {
            writer.bytes.push(0);
        }
        open.push(NodeId(number));
        nodes[number].offset = writer.bytes.len();
        writer.node(&nodes[number], nodes);
    }
    let Writer {
        mut bytes, links, ..
    } = writer;
    bytes.resize(bytes.len() + open.len(), 0);
    for (field, NodeId(number)) in links {
        bytes[field..][..4]
            .copy_from_slice(&(nodes[number].offset.wrapping_sub(field) as u32).to_le_bytes());
    }
    bytes
}

impl Writer {
    fn node(&mut self, node: &Node, nodes: &[Node]) {
        let own_part = |parent: NodeId| {
            node.path
                .strip_prefix(&nodes[parent.0].path)
                .filter(|rest| rest.starts_with('/'))
        };
        let rest = node
            .parent
            .and_then(|parent| own_part(parent).inspect(|_| self.link(parent)));
        self.string(&mutf8::encode(rest.unwrap_or(&node.path)));
        for (key, value) in &node.entries {
            self.string(&mutf8::encode(key));
            match value {
                Value::Text(text) => self.string(&mutf8::encode(text)),
                Value::Bytes(bytes) => self.string(bytes),
                Value::Integer(value) => self
                    .bytes
                    .extend([&[code::INTEGER][..], &value.to_le_bytes(), &[0]].concat()),
                Value::Link(target) => {
                    self.link(*target);
                    self.bytes.push(0);
                }
            }
        }
        self.bytes.push(0);
    }

    /// Its field is zeros until the end, which no string can match.
    fn link(&mut self, target: NodeId) {
        self.links.push((self.bytes.len() + 1, target));
        self.bytes.extend([code::LINK, 0, 0, 0, 0]);
    }

    /// Adds a code that ends with the offset of `target`, in 16 bits, if that reaches.
    fn near(&mut self, head: &[u8], target: usize) -> bool {
        let distance = i16::try_from(target.wrapping_sub(self.bytes.len() + head.len()) as isize);
        distance
            .map(|distance| self.bytes.extend([head, &distance.to_le_bytes()].concat()))
            .is_ok()
    }

    fn far(&mut self, head: &[u8], target: usize) {
        self.bytes.extend(head);
        self.bytes
            .extend((target.wrapping_sub(self.bytes.len()) as u32).to_le_bytes());
    }

    fn string(&mut self, mut rest: &[u8]) {
        let start = self.bytes.len();
        let first = *self.strings.entry_ref(rest).or_insert(start);
        if first != start && rest.len() > SHORTEST_COPY {
            if !self.near(&[code::STRING], first) {
                self.far(&[code::FAR_STRING], first);
            }
            return;
        }
        while let [next, ..] = *rest {
            let length = self.copy(rest).unwrap_or_else(|| self.plain(next));
            rest = &rest[length..];
        }
        self.bytes.push(0);
    }

    fn plain(&mut self, byte: u8) -> usize {
        match byte {
            code::ESCAPE.. => self.bytes.extend([code::ESCAPE, !byte]),
            _ => self.bytes.push(byte),
        }
        if let Some(&run) = self.bytes.last_chunk() {
            self.runs.insert(run, self.bytes.len() - SHORTEST_COPY);
        }
        1
    }

    /// Writes a copy for the start of `rest`, if one is no longer than that, and gives its length.
    fn copy(&mut self, rest: &[u8]) -> Option<usize> {
        let source = *self.runs.get(rest.first_chunk()?)?;
        let pairs = self.bytes[source..].iter().zip(rest).take(u16::MAX.into());
        let length = pairs.take_while(|(old, new)| old == new).count();
        let is_written = match length {
            ..SHORTEST_COPY => false,
            SHORTEST_COPY..=8 => {
                self.near(&[code::COPY_3 + (length - SHORTEST_COPY) as u8], source)
            }
            9..=255 => self.near(&[code::COPY, length as u8], source),
            _ => false,
        };
        if !is_written {
            let [low, high] = u16::try_from(length)
                .ok()
                .filter(|&length| length >= 7)?
                .to_le_bytes();
            self.far(&[code::FAR_COPY, low, high], source);
        }
        Some(length)
    }
}
