//! Mangled names and flag strings. The expected texts are worked out from the BJX2 ABI's rules.

use xukut_formats::flags::Flags;
use xukut_formats::mangling::Name;
use xukut_formats::xcall::{self, Export, Linkage};

#[test]
fn both_stages_parse_and_print() {
    for (first, second) in [
        ("strlen", "strlen"),
        ("tk_puts", "tk_puts"),
        ("shapes/count", "_X_shapes_6count"),
        ("area(dd)d", "_X_area_4dd_5d"),
        ("a_b/c!2(PXs/t;)v", "_X_a_1b_6c_9212_4PXs_6t_2_5v"),
        ("table:A4;i", "_X_table_3A4_2i"),
        ("_hidden()v", "_X_1hidden_4_5v"),
        ("café/λ", "_X_caf_9e9_6_003bb"),
        ("𝔸/x", "_X_0d835_0dd38_6x"),
    ] {
        let name: Name = first.parse().unwrap();
        assert_eq!(
            (name.to_string().as_str(), name.symbol().as_str()),
            (first, second)
        );
        assert_eq!(Name::of_symbol(second), Ok(name));
    }
}

#[test]
fn a_name_has_its_parts() {
    let name = Name::of_symbol("_X_my_space_6f_9211_4i_5d").unwrap();
    assert_eq!((name.path.as_str(), name.sequence), ("my_space/f", Some(1)));
    assert_eq!(name.signature().unwrap().to_string(), "(i)d");
}

#[test]
fn a_bad_name_is_refused_at_its_place() {
    for (symbol, expected) in [
        ("_X_a_7", "expected an escape at character 6"),
        ("_X_a__b", "expected an escape at character 6"),
        ("_X_a_9e", "expected an escape at character 6"),
        ("_X_a.b", "expected a letter, a digit or `_` at character 5"),
        ("_X_0d835", "expected surrogates in pairs at character 4"),
        ("_X_", "expected a name at character 1"),
        ("f!x", "expected a sequence number at character 3"),
        (
            "f(q)v",
            "bad signature \"(q)v\": expected a type at character 2",
        ),
    ] {
        let message = Name::of_symbol(symbol).unwrap_err().to_string();
        assert!(message.ends_with(expected), "{message}");
    }
}

#[test]
fn flag_strings_parse_and_print() {
    let flags: Flags = "pskCtDeUhot;t".parse().unwrap();
    assert_eq!(
        flags.0,
        [
            "public",
            "static",
            "const",
            "thread",
            "dllexport",
            "hot",
            "thiscall"
        ]
    );
    assert_eq!(flags.to_string(), "pskCtDeUhot;t");
    for (text, position) in [("pz", 2), ("Cx", 1), ("sUopen", 2), ("U;", 1)] {
        assert_eq!(text.parse::<Flags>().unwrap_err().position, position);
    }
}

// These came from the mangler of XCall's author.
#[test]
fn xcall_escapes_as_its_author_does() {
    for (text, escaped) in [
        ("foo()i", "foo_4_5i"),
        ("bar(ii)d", "bar_4ii_5d"),
        ("my_fn(PXfoo;)v", "my_1fn_4PXfoo_2_5v"),
        ("Foo/Bar/baz(LFoo/Bar;)v", "Foo_6Bar_6baz_4LFoo_6Bar_2_5v"),
        ("a.b(A4,4;i)v", "a_db_4A4_c4_2i_5v"),
        ("a b", "a_920b"),
        ("café", "caf_9E9"),
        ("λ", "_003BB"),
    ] {
        assert_eq!(xcall::escape(text), escaped);
        assert_eq!(xcall::unescape(escaped).as_deref(), Ok(text));
    }
}

#[test]
fn an_xcall_symbol_tells_its_linkage() {
    for (symbol, linkage) in [
        ("_XC_bar_4ii_5d", Linkage::Plain),
        ("_XC_bar_4ii_5Fxd", Linkage::XFrame),
        ("_XC_bar_4ii_5Fzd", Linkage::Bytecode),
    ] {
        let export = Export {
            name: "bar".into(),
            signature: "(ii)d".parse().unwrap(),
            linkage,
        };
        assert_eq!(export.symbol(), symbol);
        assert_eq!(Export::of_symbol(symbol), Ok(Some(export)));
    }
    assert_eq!(Export::of_symbol("bar"), Ok(None));
    assert!(Export::of_symbol("_XC_bar_7").is_err());
}
