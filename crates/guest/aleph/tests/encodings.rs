//! What Aleph2 encodes otherwise than x86. The bytes are worked out from the specification's fields.

use xukut_aleph::{DecodeError, SECTION, assemble, decode};
use xukut_formats::metadata::PointerWidth::{Eight, Four};
use xukut_formats::relocatable::Relocatable;

fn assembled(source: &str) -> Result<Vec<u8>, String> {
    let object = assemble("a.aleph", source.replace('|', "\n").as_bytes(), Eight)
        .map_err(|error| error.to_string())?;
    Ok(Relocatable::parse(&object)
        .unwrap()
        .section(SECTION)
        .unwrap()
        .into())
}

fn bytes(hex: &str) -> Vec<u8> {
    hex.split(' ')
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}

#[test]
fn addresses_prefixes_and_floats_have_these_bytes() {
    for (text, hex) in [
        ("mov r0d, dword [r5n]", "8B 44 25 00"),
        ("mov r0d, dword [r13n + 300]", "41 8B 84 25 2C 01 00 00"),
        ("mov r0d, dword [r4n]", "8B 44 24 00"),
        ("mov r0d, dword [r3n + r12n*8 - 1]", "42 8B 44 E3 FF"),
        ("mov r1d, dword [r2n + r3n*16]", "8B 0C 40 1A"),
        ("mov r9q, qword [r10n + r11n*256 + 4]", "8B 0C 8F 5A 04"),
        (
            "mov r1w, word [r2n + r3n*N + 1000]",
            "66 8B 0C 90 9A E8 03 00 00",
        ),
        ("mov r1n, native [r5n + slots -2]", "67 8B 0C A0 65 FE"),
        ("add qword [r2n + r3n*32], 1000", "81 04 58 1A E8 03 00 00"),
        ("mov r6b, r7b", "88 FE"),
        ("mov r0n, 0x100000000", "67 B8 00 00 00 00 01 00 00 00"),
        ("idiv r1d, r2d", "0F A7 CA"),
        ("add f1s, f2s", "3F 01 D1"),
        ("sub f9d, 1.0", "3F 49 81 E9 00 00 00 00 00 00 F0 3F"),
        ("cmp f1s, single [r2n]", "3F 3B 0A"),
        ("div f1d, f2d", "3F 48 0F A7 CA"),
        ("mul f1s, f2s, 2.0", "3F 69 CA 00 00 00 40"),
        ("mov f3s, 1.0", "3F BB 00 00 80 3F"),
        (
            "mov double [r1n + r2n*64], 2.0",
            "3F C7 04 68 11 00 00 00 00 00 00 00 40",
        ),
        ("neg f3d", "3F 48 F7 DB"),
        ("xchg f1s, f2s", "3F 87 D1"),
    ] {
        assert_eq!(assembled(text), Ok(bytes(hex)), "{text}");
        assert_eq!(
            decode(&bytes(hex), Eight)
                .unwrap()
                .0
                .text(&|_| unreachable!()),
            text
        );
    }
}

#[test]
fn distances_count_from_the_next_instruction() {
    assert_eq!(
        assembled("here: mov dword [here], 7"),
        Ok(bytes("C7 05 F6 FF FF FF 07 00 00 00"))
    );
    for (hex, text) in [
        ("8B 45 10 00 00 00", "mov r0d, dword [meta at16]"),
        (
            "8B 04 00 CB FE FF FF FF",
            "mov r0d, dword [r3n + r1n + meta at-2]",
        ),
    ] {
        assert_eq!(
            decode(&bytes(hex), Eight)
                .unwrap()
                .0
                .text(&|distance| format!("at{distance}")),
            text
        );
    }
}

#[test]
fn a_jump_is_short_just_as_far_as_a_byte_reaches() {
    let first_byte = |gap| assembled(&format!("JNZ end|.space {gap}|end:")).unwrap()[0];
    assert_eq!([first_byte(127), first_byte(128)], [0x75, 0x0F]);
}

#[test]
fn reserved_encodings_are_refused() {
    for (hex, error) in [
        ("8B 85 00 00 00 00", DecodeError::Reserved),
        ("8B 44 60 00", DecodeError::Reserved),
        ("8B 04 B0 00", DecodeError::Reserved),
        ("41 8B 04 00 00", DecodeError::RexWithSib2),
        ("66 66 90", DecodeError::Unknown),
        ("3F 66 01 C0", DecodeError::Unknown),
        ("66 48 01 C0", DecodeError::Prefixes),
        ("3F 31 C0", DecodeError::Prefixes),
        ("41 90", DecodeError::Prefixes),
        ("8D C0", DecodeError::NotMemory),
        ("48 50", DecodeError::TooWide),
        ("B8 00", DecodeError::CutShort),
    ] {
        assert_eq!(decode(&bytes(hex), Four), Err(error), "{hex}");
    }
}

#[test]
fn whatever_decodes_is_encoded_to_the_same_instruction() {
    let (mut random, mut decoded) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..30_000 {
        let noise: Vec<_> = std::iter::repeat_with(|| random.u8(..))
            .take(xukut_aleph::LONGEST)
            .collect();
        if let Ok((instruction, _)) = decode(&noise, Eight) {
            assert_eq!(
                decode(&instruction.encode(Eight), Eight).unwrap().0,
                instruction,
                "{noise:02x?}"
            );
            decoded += 1;
        }
    }
    assert!(decoded > 10_000);
}

#[test]
fn a_bad_statement_is_refused_at_its_column() {
    for (source, expected) in [
        ("nop|  cpuid", "2:3: unknown instruction `cpuid`"),
        (
            "mov eax, rbx",
            "1:1: `mov` has no form for operands of these kinds and sizes",
        ),
        (
            "mov al, 256",
            "1:1: `mov` has no form for operands of these kinds and sizes",
        ),
        (
            "add rax, 0x80000000",
            "1:1: `add` has no form for operands of these kinds and sizes",
        ),
        (
            "inc [nax]",
            "1:1: the size of the memory is not clear: put `byte`, `native`, `double` or the like before it",
        ),
        (
            "mov eax, [eax]",
            "1:11: an address needs a register of the native size",
        ),
        (
            "mov eax, [nax + nsp]",
            "1:17: the stack pointer cannot be an index",
        ),
        (
            "mov eax, [nax + ncx*3]",
            "1:21: expected a scale that is N, or a power of two up to 256",
        ),
        (
            "x: mov eax, [meta x]",
            "1:19: expected the label of a `.node`",
        ),
        (
            "push rax|.native 4",
            "1:1: this cannot be encoded: its operand is wider than a slot of the stack",
        ),
        (
            ".native 2",
            "1:9: expected a native size of 4 or 8, found 2",
        ),
        (".node a|.node b|.end", "1:1: the node `a` has no `.end`"),
        (
            ".node a|.key size, \"big\"|.end",
            "1:1: expected an integer for the key `size`",
        ),
        (
            ".node a|.key size, b|.end|.node b|.key size, a|.end",
            "1:1: references or links go round in a cycle, or more than 32 deep",
        ),
    ] {
        assert_eq!(assembled(source), Err(format!("a.aleph:{expected}")));
    }
}
