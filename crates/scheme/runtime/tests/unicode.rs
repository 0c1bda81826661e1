//! Case mappings and digits agree with the Unicode Character Database, as Debian packages it.

use std::collections::HashMap;
use std::fs;

use xukut_runtime::unicode::{digit_value, downcase, fold_in_full, foldcase, upcase};

/// The fields of each line of a file of the database.
fn rows(name: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(format!("/usr/share/unicode/{name}"))
        .expect("the package unicode-data is installed");
    let lines = text.lines().filter_map(|line| line.split('#').next());
    let fields = |line: &str| line.split(';').map(|it| it.trim().to_owned()).collect();
    lines.filter(|line| !line.is_empty()).map(fields).collect()
}

/// A surrogate is no character, and is left out.
fn characters(codes: &str) -> Vec<char> {
    let codes = codes.split_whitespace();
    let character = |code| char::from_u32(u32::from_str_radix(code, 16).unwrap());
    codes.filter_map(character).collect()
}

fn database() -> HashMap<char, Vec<String>> {
    let rows = rows("UnicodeData.txt").into_iter();
    rows.filter_map(|row| Some((*characters(&row[0]).first()?, row)))
        .collect()
}

#[test]
fn simple_mappings_and_digits_are_unicodes() {
    let database = database();
    assert!(database.len() > 30_000);
    for (&character, row) in &database {
        for (found, field) in [(upcase(character), 12), (downcase(character), 13)] {
            let expected = characters(&row[field]).first().copied();
            // Rust's tables may be newer, and give an old letter a new partner.
            if expected.is_some() || database.contains_key(&found) {
                assert_eq!(found, expected.unwrap_or(character), "{character:?}");
            }
        }
        assert_eq!(digit_value(character), row[6].parse().ok(), "{character:?}");
    }
}

#[test]
fn foldings_are_unicodes() {
    let foldings = |statuses: [&str; 2]| -> HashMap<char, Vec<char>> {
        let rows = rows("CaseFolding.txt").into_iter();
        rows.filter(|row| statuses.contains(&row[1].as_str()))
            .map(|row| (characters(&row[0])[0], characters(&row[2])))
            .collect()
    };
    let (mut simple, full) = (foldings(["C", "S"]), foldings(["C", "F"]));
    // Version 15.1 added these, and Debian 12 has 15.0.
    for codes in ["1FD3 0390", "1FE3 03B0", "FB05 FB06"].map(characters) {
        simple.entry(codes[0]).or_insert(vec![codes[1]]);
    }
    assert!(simple.len() > 1400 && full.len() > 1500);
    for character in database().into_keys() {
        let expected = |table: &HashMap<_, Vec<_>>| {
            let folded = table.get(&character).cloned();
            folded.unwrap_or(vec![character])
        };
        assert_eq!(vec![foldcase(character)], expected(&simple));
        assert_eq!(fold_in_full(character).collect::<Vec<_>>(), expected(&full));
    }
}
