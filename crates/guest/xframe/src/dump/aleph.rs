//! An Aleph2 object's nodes and code.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;

use xukut_aleph::metadata::Value;
use xukut_aleph::{SECTION, decode};
use xukut_formats::metadata::PointerWidth;
use xukut_formats::relocatable::Image;
use xukut_formats::xcall;
use xukut_guest::LoadError;

use super::labels;
use crate::load::object::read_nodes;

/// `names` has those of the imports.
pub fn describe(
    image: &Image,
    native: PointerWidth,
    mut names: BTreeMap<u64, String>,
) -> Result<String, LoadError> {
    let ((start, nodes), mut text) = (read_nodes(image, native)?, String::new());
    for node in &nodes {
        text += &format!("node {:#x} {}\n", start.0 + node.offset as u64, node.path);
        for (key, value) in &node.entries {
            text += &match value {
                Value::Link(target) => format!("  {key} -> {}\n", nodes[target.0].path),
                _ => format!("  {key} = {value}\n"),
            };
        }
        names.insert(start.0 + node.offset as u64, node.path.replace('/', "."));
    }
    for symbol in image
        .symbols
        .iter()
        .filter(|symbol| !symbol.name.starts_with(xcall::PREFIX))
    {
        names
            .entry(symbol.address)
            .or_insert_with(|| symbol.name.clone());
    }
    let (mut code, mut address) = image
        .section(SECTION)
        .map(|section| (image.bytes_of(section), section.range.start))
        .unwrap_or_default();
    while let [first, ..] = code {
        let decoded = decode(code, native);
        let length = decoded.as_ref().map_or(1, |&(_, length)| length);
        let next = address + length as u64;
        let name = |distance: i32| {
            let target = next.wrapping_add_signed(distance.into());
            names
                .get(&target)
                .cloned()
                .unwrap_or_else(|| format!("{target:#x}"))
        };
        let line = decoded.map_or_else(
            |_| format!(".byte {first:#x}"),
            |(instruction, _)| instruction.text(&name),
        );
        text += &format!("{}{address:8x}  {line}\n", labels(image, address));
        (code, address) = (&code[length..], next);
    }
    Ok(text)
}
