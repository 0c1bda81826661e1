//! `.node`, `.key` and `.end`. The label of a node is its path, with `.` in place of `/`.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use xukut_formats::assembly::object::{Section, Unit};
use xukut_formats::assembly::{Cursor, Place, Problem, Term, TokenKind};

use crate::metadata::{self, Member, MetadataError, Node, NodeId, SIZE_LIMIT, Value};

#[derive(Default)]
pub struct Nodes {
    /// All but the header, which will be the first.
    nodes: Vec<(Node, Place)>,
    open: Option<NodeId>,
    path_bytes: usize,
    /// By label, from the pass before.
    known: BTreeMap<String, NodeId>,
}

fn label(node: &Node) -> String {
    node.path.replace('/', ".")
}

/// A string that is not UTF-8 is kept as bytes.
fn string(bytes: &[u8]) -> Value {
    String::from_utf8(bytes.into())
        .map_or_else(|error| Value::Bytes(error.into_bytes()), Value::Text)
}

impl Nodes {
    pub fn start(&mut self) {
        let known = (1..)
            .zip(&self.nodes)
            .map(|(number, (node, _))| (label(node), NodeId(number)))
            .collect();
        *self = Self {
            known,
            ..Self::default()
        };
    }

    fn innermost(&mut self, place: Place) -> Result<&mut (Node, Place), Problem> {
        let NodeId(number) = self
            .open
            .ok_or_else(|| place.problem("this is outside any `.node`"))?;
        Ok(&mut self.nodes[number - 1])
    }

    pub fn open(&mut self, cursor: &mut Cursor, unit: &Unit) -> Result<(), Problem> {
        let name = cursor.qualified_name()?;
        if self.path_bytes > SIZE_LIMIT {
            return Err(unit.place.problem(metadata::Problem::TooLarge));
        }
        let path = match self.innermost(unit.place) {
            Ok((parent, _)) => format!("{}/{name}", parent.path),
            Err(_) => name,
        };
        self.path_bytes += path.len();
        self.nodes.push((
            Node {
                path,
                parent: self.open,
                ..Node::default()
            },
            unit.place,
        ));
        self.open = Some(NodeId(self.nodes.len()));
        Ok(())
    }

    pub fn close(&mut self, unit: &Unit) -> Result<(), Problem> {
        self.open = self.innermost(unit.place)?.0.parent;
        Ok(())
    }

    pub fn add_key(&mut self, cursor: &mut Cursor, unit: &Unit) -> Result<(), Problem> {
        let key = cursor.qualified_name()?;
        cursor.expect(",")?;
        let value = self.value(cursor, unit)?;
        self.innermost(unit.place)?.0.entries.push((key, value));
        Ok(())
    }

    fn value(&self, cursor: &mut Cursor, unit: &Unit) -> Result<Value, Problem> {
        match cursor.peek() {
            Some(TokenKind::String(bytes))
                if bytes.contains(&0) && str::from_utf8(bytes).is_err() =>
            {
                Err(cursor.place().problem("only UTF-8 text may hold a NUL"))
            }
            Some(TokenKind::String(_)) => cursor.string().map(string),
            Some(TokenKind::Name(name)) if let Some(&node) = self.known.get(*name) => {
                cursor.advance();
                Ok(Value::Link(node))
            }
            _ => {
                let number = unit.number(cursor, i64::MIN.into()..=i64::MAX.into())?;
                Ok(number
                    .try_into()
                    .map_or_else(|_| Value::Text(number.to_string()), Value::Integer))
            }
        }
    }

    /// Writes the section, and reads it back as the loader will.
    pub fn finish(&mut self, unit: &mut Unit) -> Result<(), Problem> {
        let own = self.nodes.iter().map(|(node, _)| node.clone());
        let mut nodes: Vec<_> = [metadata::header(unit.width)]
            .into_iter()
            .chain(own)
            .collect();
        unit.section = Section::Metadata;
        unit.emit(&metadata::write(&mut nodes))?;
        for (node, &(_, place)) in nodes[1..].iter().zip(&self.nodes) {
            unit.place = place;
            unit.define(
                &label(node),
                Term {
                    value: node.offset as i128,
                    base: Some(Section::Metadata.base()),
                },
            )?;
        }
        if let Ok((node, place)) = self.innermost(unit.place) {
            return Err(place.problem(format!("the node `{}` has no `.end`", node.path)));
        }
        let read_back = metadata::read(unit.bytes()).and_then(|nodes| {
            nodes
                .iter()
                .try_for_each(|node| Member::of(&nodes, node).map(drop))
        });
        read_back.map_err(|MetadataError { offset, problem }| {
            let culprit = nodes[1..]
                .iter()
                .zip(&self.nodes)
                .rfind(|(node, _)| node.offset <= offset);
            culprit
                .map_or(Place::START, |(_, &(_, place))| place)
                .problem(problem)
        })
    }
}
