//! The keys that we give a meaning. The specification defines none.

use alloc::string::String;
use alloc::vec::Vec;

use xukut_formats::metadata::PointerWidth;

use super::{HOP_LIMIT, MetadataError, Node, Problem, Value};

const HEADER: &str = "Aleph2";
/// That of our encodings and of these keys.
const VERSION: i32 = 1;

/// The node that an object's metadata starts with.
pub fn header(native: PointerWidth) -> Node {
    let entries = [("version", VERSION), ("native", native as i32)]
        .map(|(key, value)| (key.into(), Value::Integer(value)));
    Node {
        path: HEADER.into(),
        entries: Vec::from(entries),
        ..Node::default()
    }
}

/// What that node says of N, if it is of a version that we know.
pub fn native_size(nodes: &[Node]) -> Result<PointerWidth, MetadataError> {
    let first = nodes.first().filter(|node| node.path == HEADER);
    match ["version", "native"].map(|key| first?.get(key)?.integer()?.try_into().ok()) {
        [Some(VERSION), Some(4)] => Ok(PointerWidth::Four),
        [Some(VERSION), Some(8)] => Ok(PointerWidth::Eight),
        _ => Err(Problem::Header.at(0)),
    }
}

/// What `meta32rel` makes of a node: a static variable, a field, or the elements of an array.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// `symbol`: the name of a static's storage.
    pub symbol: Option<String>,
    /// `offset`: from that, or from the start of the object, to the field or to the first element.
    pub offset: i64,
    /// `size`: that of an element. Without it, an index counts bytes.
    pub size: i64,
}

/// A key whose value is a link has the value of the same key in that node.
fn follow<'a>(nodes: &'a [Node], node: &'a Node, key: &str) -> Result<Option<&'a Value>, Problem> {
    let mut value = node.get(key);
    for _ in 0..=HOP_LIMIT {
        let Some(Value::Link(target)) = value else {
            return Ok(value);
        };
        value = Some(nodes[target.0].get(key).ok_or(Problem::Expected(
            "a link to lead to a node with the same key",
        ))?);
    }
    Err(Problem::Cycle)
}

impl Member {
    /// What `node`, which is one of `nodes`, describes, if it has any of the three keys.
    pub fn of(nodes: &[Node], node: &Node) -> Result<Option<Self>, MetadataError> {
        let integer = |key| {
            follow(nodes, node, key)?
                .map(|value| value.integer().ok_or(Problem::Key(key, "an integer")))
                .transpose()
        };
        let member = || {
            let symbol = match follow(nodes, node, "symbol")? {
                Some(Value::Text(name)) => Some(name.clone()),
                Some(_) => return Err(Problem::Key("symbol", "a name")),
                None => None,
            };
            let (offset, size) = (integer("offset")?, integer("size")?);
            let is_member = symbol.is_some() || offset.or(size).is_some();
            Ok(is_member.then(|| Self {
                symbol,
                offset: offset.unwrap_or(0),
                size: size.unwrap_or(1),
            }))
        };
        member().map_err(|problem| problem.at(node.offset))
    }
}
