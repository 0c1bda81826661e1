use alloc::{
    string::{String, ToString},
    vec::Vec,
};

use super::*;

fn evaluate(text: &str) -> Result<Term, String> {
    let symbol = |name: &str| {
        let value = [("start", 0x100), ("end", 0x180)];
        let &(_, value) = value.iter().find(|(known, _)| *known == name)?;
        let base = Some(Base(0));
        Some(Term { value, base })
    };
    let result = tokenize(text).and_then(|lines| {
        let mut cursor = Cursor::new(&lines[0]);
        let expression = Expression::parse(&mut cursor)?;
        cursor.expect_end()?;
        expression.evaluate(symbol)
    });
    result.map_err(|problem| problem.in_file("a.s").to_string())
}

#[test]
fn operators_have_the_precedence_of_c() {
    for (text, value) in [
        ("1 + 2 * 3", 7),
        ("10 - 3 - 2", 5),
        ("1 << 2 + 1 | 0b1 /* one */", 9),
        ("-(0x10 / 3) % 4 ; comment", -1),
        ("~'A' & 0xF_F ^ 1", 0xBF),
        ("(end - start) / 8", 16),
    ] {
        assert_eq!(evaluate(text), Ok(Term::number(value)), "{text}");
    }
    assert_eq!(evaluate("4 + start").unwrap().base, Some(Base(0)));
}

#[test]
fn errors_name_file_line_and_column() {
    for (text, message) in [
        ("\n\n  1 / 0", "a.s:3:5: division by zero"),
        ("/*\n*/ nowhere", "a.s:2:4: `nowhere` is not defined"),
        ("(1", "a.s:1:2: expected `)`, found the end of the line"),
        ("12x", "a.s:1:1: `12x` is not a number of up to 128 bits"),
        ("1 << 127", "a.s:1:3: the result does not fit in 128 bits"),
        ("\"open", "a.s:1:1: this quote is never closed"),
        (
            "start * 2",
            "a.s:1:7: the result would depend on where the program is loaded",
        ),
        (
            &"(".repeat(9999),
            "a.s:1:18: this expression is nested too deeply",
        ),
    ] {
        assert_eq!(evaluate(text), Err(message.into()));
    }
}

#[test]
fn strings_and_floats_are_read() {
    let lines = tokenize(r#""é\n\x41" 1.5e-3"#).unwrap();
    assert_eq!(lines[0][0].kind, TokenKind::String("é\nA".into()));
    assert_eq!(lines[0][1].kind, TokenKind::Float(0.0015));
}

#[test]
fn every_way_of_saving_gives_the_same_text() {
    for saved in ["a é\r\nb\r", "\u{FEFF}a é\nb\n"] {
        let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [saved.as_bytes(), &little, &big] {
            assert_eq!(decode_text(bytes), "a é\nb\n");
        }
    }
}

#[test]
fn a_legacy_code_page_is_refused_only_outside_comments() {
    assert_eq!(evaluate(&decode_text(b"1 // \xE9")), Ok(Term::number(1)));
    let refusal = evaluate(&decode_text(b"\"\xE9\"")).unwrap_err();
    assert!(refusal.starts_with("a.s:1:2: this is neither UTF-8 nor UTF-16"));
}
