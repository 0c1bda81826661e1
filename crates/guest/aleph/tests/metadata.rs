//! Metadata that is laid out here byte by byte, from the specification's codes.

use xukut_aleph::metadata::{Node, NodeId, Problem, Value, read, write};

fn text(text: &str) -> Value {
    Value::Text(text.into())
}

/// The second value of a node whose first, from offset 4, is the alphabet's start.
fn value(packed: &[u8]) -> Result<Value, Problem> {
    let nodes = read(&[b"n\0a\0abcdefghij\0b\0", packed, b"\0\0"].concat())
        .map_err(|error| error.problem)?;
    Ok(nodes[0].entries[1].1.clone())
}

fn node(path: &str, parent: Option<usize>, entries: &[(&str, Value)]) -> Node {
    let entries = entries
        .iter()
        .map(|(key, value)| (key.to_string(), value.clone()))
        .collect();
    Node {
        path: path.into(),
        parent: parent.map(NodeId),
        entries,
        offset: 0,
    }
}

/// Each is packed at offset 17.
const CODES: &[(&[u8], &str)] = &[
    (b"\xF1\xF2\xFF!\0", "abc!"),
    (b"\xF6\xF2\xFF\0", "abcdefgh"),
    (b"\xF7\x09\xF2\xFF\0", "bcdefghij"),
    (b"\xF8\x02\0\xF0\xFF\xFF\xFF\0", "ab"),
    (b"x\xF9\xF8\xFF", "xhij"),
    (b"\xFA\xF2\xFF\xFF\xFF", "abcdefghij"),
    (b"\xC0\x80\xCE\xBB\xED\xA0\xB5\xED\xB4\xB8\0", "\0λ𝔸"),
];

#[test]
fn each_code_is_read() {
    for &(packed, expected) in CODES {
        assert_eq!(value(packed), Ok(text(expected)));
    }
    assert_eq!(
        value(b"\xF0\0\xF0\x0F\0"),
        Ok(Value::Bytes(vec![0xFF, 0xF0]))
    );
    assert_eq!(value(b"\xFC\xEE\xFF\xFF\xFF\0"), Ok(Value::Link(NodeId(0))));
}

#[test]
fn an_integer_has_four_forms() {
    for (packed, expected) in [
        (&b"-421\0"[..], Some(-421)),
        (b"0xB0F0\0", Some(0xB0F0)),
        (b"7\0", Some(7)),
        (b"\xCE\xBB\0", Some(955)),
        (b"\xFB\0\xFF\xFF\xFF\0", Some(-256)),
        (b"ab\0", None),
    ] {
        assert_eq!(value(packed).unwrap().integer(), expected);
    }
}

#[test]
fn children_nest_and_take_their_parents_paths() {
    let section = b"a\0\0\xFC\xFC\xFF\xFF\xFF/b\0k\0\xFB\x05\0\0\0\0\0\0\0c\0\0\0";
    let mut nodes = [
        node("a", None, &[]),
        node("a/b", Some(0), &[("k", Value::Integer(5))]),
        node("c", None, &[]),
    ];
    assert_eq!(write(&mut nodes), section);
    assert_eq!(read(section).unwrap(), nodes);
}

#[test]
fn bad_metadata_is_refused() {
    for (packed, expected) in [
        (&b"\xF9\xFF\xFF"[..], Problem::Cycle),
        (b"\xF9\0\x70", Problem::Outside),
        (b"\xF8\xFF\xFF\xF0\xFF\xFF\xFF\0", Problem::Outside),
        (b"\xFD\0", Problem::Reserved(0xFD)),
        (
            b"\xF0\x10\0",
            Problem::Expected("00 to 0F after the escape F0"),
        ),
        (b"\x80\0", Problem::Expected("M-UTF8")),
        (
            b"\xFC\xEF\xFF\xFF\xFF\0",
            Problem::Expected("each link to lead to a node"),
        ),
        (b"\xFB", Problem::CutShort),
    ] {
        assert_eq!(value(packed), Err(expected));
    }
    let error = read(b"\xFC\xFF\xFF\xFF\xFF/a\0\0\0").unwrap_err();
    assert_eq!(
        error.to_string(),
        "in the metadata, at offset 0x0: expected a path's link to lead to an earlier node"
    );
}

#[test]
fn an_expansion_past_the_limit_is_refused() {
    let mut section = [&b"n\0k\0"[..], &[b'x'; 65_535]].concat();
    for _ in 0..100_000 {
        let distance = 4 - (section.len() as i32 + 3);
        section.extend([0xF8, 0xFF, 0xFF].into_iter().chain(distance.to_le_bytes()));
    }
    assert_eq!(read(&section).unwrap_err().problem, Problem::TooLarge);
}

#[test]
fn the_writer_uses_every_code() {
    let long: String = (0..300)
        .map(|number| char::from_u32(0x100 + number).unwrap())
        .collect();
    let twice = |start: &str| ["<", ">"].map(|end| text(&[start, end].concat()));
    let mut values = [
        "abc",
        "defg",
        "hijkl",
        "mnopqr",
        "stuvwxy",
        "ABCDEFGH",
        "IJKLMNOPQ",
    ]
    .map(twice)
    .concat();
    values.extend([
        text(&long),
        text(&(long.clone() + "!")),
        text("again"),
        text("again"),
        Value::Bytes(vec![0xF7]),
    ]);
    values.extend(
        (0..9000)
            .map(Value::Integer)
            .chain([text("again"), Value::Link(NodeId(1))]),
    );
    let entries: Vec<_> = values.into_iter().map(|value| ("k", value)).collect();
    let mut nodes = [node("n", None, &entries), node("m", None, &[])];
    let section = write(&mut nodes);
    assert_eq!(read(&section).unwrap(), nodes);

    let mut codes = Vec::new();
    let mut rest = &section[..];
    while let [first, after @ ..] = rest {
        let operand = first.checked_sub(0xF0).map_or(0, |code| {
            [1, 2, 2, 2, 2, 2, 2, 3, 6, 2, 4, 4, 4][usize::from(code)]
        });
        codes.push(*first);
        rest = &after[operand..];
    }
    assert_eq!(
        (0xF0..=0xFC)
            .filter(|code| !codes.contains(code))
            .collect::<Vec<u8>>(),
        []
    );
}
