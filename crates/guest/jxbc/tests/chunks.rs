//! Chunks and literals that are laid out here byte by byte, from the specification's structures.

use xukut_formats::relocatable::Relocatable;
use xukut_formats::xcall::{Export, Linkage};
use xukut_jxbc::{Function, Literal, Reader, SECTION, assemble, verify};

fn read(section: &[u8]) -> Result<Function, String> {
    let export = Export {
        name: "f".into(),
        signature: "(i)i".parse().unwrap(),
        linkage: Linkage::Bytecode,
    };
    Reader::default()
        .function(&export, section, 0)
        .map_err(|problem| problem.to_string())
}

/// A `BC` chunk that ends its list by a null `next`, with its code and no literals.
fn with_code(code: &[u8]) -> Vec<u8> {
    [b"BC\0\0JXBC\x08\0\0\0\0\0\0\0", code].concat()
}

fn refusal(code: &[u8]) -> String {
    read(&with_code(code))
        .and_then(|function| verify(function).map_err(|problem| problem.to_string()))
        .unwrap_err()
}

#[test]
fn the_assembler_writes_this_layout() {
    let source = ".function f \"(i)i\"\n.local x \"d\"\nld.i 1\nldc.i 7\nadd.i\nldc.ik -65\nshl.i\nret\n.end";
    let object = assemble("f.jxbc", source.as_bytes()).unwrap();
    let expected: [&[u8]; 7] = [
        b"BC\x0E\0JXBC\x1C\0\0\0\x24\0\0\0",
        b"OV\x0E\0LS  \x06\0\0\0\x24\0\0\0",
        b"\0\0\0\0",
        &[52, 1, 64, 0, 1, 70, 0x80, 0x81, 77, 0, 103, 0],
        b"\x08\0\0\0\0\0\0\0",
        b"I4\x07\0\0\0\0\0",
        b"\x01\0\0\0d\0",
    ];
    assert_eq!(
        Relocatable::parse(&object)
            .unwrap()
            .section(SECTION)
            .unwrap(),
        expected.concat()
    );
}

#[test]
fn chunks_may_come_in_any_order_and_any_may_overflow() {
    let section: [&[u8]; 7] = [
        b"ZZ\x12\0",
        b"OV\x1A\0BC\0\0\x0C\0\0\0\x24\0\0\0",
        b"LS\xEE\xFF\x01\0\0\0Pcd\0",
        b"OV\0\0MORE\xFF\xFF\xFF\xFF\0\0\0\0",
        &[52, 1, 103, 0],
        b"JXBC\xF8\xFF\xFF\xFF",
        b"\0\0\0\0",
    ];
    let listing = "f(i)i, locals_sig \"Pcd\"\n       0  ld.i 1\n       2  ret\n";
    assert_eq!(read(&section.concat()).unwrap().to_string(), listing);
}

#[test]
fn all_nine_kinds_of_literal_are_read() {
    let wide = [&[0; 14][..], &[0xFF, 0x3F]].concat();
    for (bytes, expected) in [
        (
            b"F4\0\0\xC0\x3F".to_vec(),
            Literal::Float(1.5_f32.to_bits()),
        ),
        (
            b"F8\0\0\0\0\0\0\x04\xC0".to_vec(),
            Literal::Double((-2.5_f64).to_bits()),
        ),
        ([b"FW", &wide[..]].concat(), Literal::Quad(0x3FFF << 112)),
        (b"I4\xFE\xFF\xFF\xFF".to_vec(), Literal::Int(-2)),
        (b"I8\0\0\0\0\x01\0\0\0".to_vec(), Literal::Long(1 << 32)),
        ([b"IW", &wide[..]].concat(), Literal::Wide(0x3FFF << 112)),
        (b"SG(i)v\0".to_vec(), Literal::Signature("(i)v".into())),
        (b"SNa/b(i)v\0".to_vec(), Literal::Name("a/b(i)v".into())),
        ("STλ\0".into(), Literal::Text("λ".into())),
    ] {
        let section = [
            b"BC\0\0JXBC\x0C\0\0\0\x04\0\0\0\x08\0\0\0\0\0\0\0",
            &bytes[..],
        ]
        .concat();
        assert_eq!(read(&section).unwrap().literals, [(expected, 26)]);
        assert!(
            read(&section[..section.len() - 1])
                .unwrap_err()
                .contains("expected a whole literal")
        );
    }
}

#[test]
fn damaged_chunks_are_refused() {
    for (section, expected) in [
        (
            &b"ZZ\x02\0ZZ\xFA\xFF"[..],
            "0x0 of its section: expected a list of chunks that ends, found a cycle",
        ),
        (
            b"\0\0\0\0",
            "0x0 of its section: expected a `BC` chunk, found none",
        ),
        (
            b"ZZ\x00\x70",
            "0x2 of its section: expected a pointer into the section, found a distance of 28672",
        ),
        (
            b"BC\0\0JVM!",
            "0x4 of its section: expected the bytecode `JXBC`, found `JVM!`",
        ),
        (
            b"BC\0\0JXBC\0\0\0\0\0\0\0\0",
            "0x8 of its section: expected a pointer to code, found a null pointer",
        ),
        (
            b"LS\x06\0\x02\0\0\0BC\0\0JXBC",
            "0x4 of its section: expected version 1, found version 2",
        ),
        (
            b"OV\0\0LS  \x09\0\0\0\x01\0\0\0",
            "0x8 of its section: expected a size within the section, found 9",
        ),
    ] {
        assert_eq!(
            read(section).unwrap_err(),
            format!("in `f`, at offset {expected}")
        );
    }
}

#[test]
fn code_that_no_assembler_writes_is_refused() {
    for (code, expected) in [
        (&[52, 1, 127, 0][..], "0x2: expected an opcode, found 0x7f"),
        (
            &[52, 1, 103],
            "0x3: expected an opcode, found that a variable-length integer is cut short",
        ),
        (&[77, 3, 0], "0x0: expected a suffix of `shl`, found 3"),
        (&[64, 0, 103, 0], "0x0: expected a literal below 0, found 0"),
        (
            &[70, 0xF1, 0, 0, 0, 0, 0],
            "0x0: expected an operand of 32 bits, found 2147483648",
        ),
        (
            &[91, 2, 52, 1, 103, 0],
            "0x0: expected a jump to the start of an instruction, found one to offset 3",
        ),
        (
            &[91, 5, 0],
            "0x0: expected a jump to the start of an instruction, found one to offset -1",
        ),
        (
            &[0],
            "0x0: expected a return or a jump, found the end of the code",
        ),
    ] {
        assert_eq!(refusal(code), format!("in `f`, at offset {expected}"));
    }
}

#[test]
fn literals_that_share_one_long_string_are_refused_quickly() {
    let count = 10_000_u32;
    let table = (0..count).flat_map(|index| (4 * (count - index) + 4).to_le_bytes());
    let header = b"BC\0\0JXBC\x01\0\0\0\x04\0\0\0".iter().copied();
    let section: Vec<_> = header
        .chain(table)
        .chain(*b"\0\0\0\0ST")
        .chain([b'x'; 100_000])
        .chain([0])
        .collect();
    assert!(
        read(&section)
            .unwrap_err()
            .ends_with("expected at most 4194304 bytes of functions, found more")
    );
}
