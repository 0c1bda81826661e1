//! `XFRAMEMD` globs, read and written.

use xukut_formats::metadata::*;

const ADDRESS: u64 = 0x1000;

/// One of each block, and one that is unknown, laid out from the specification.
const GLOB: &[u8] = b"XFRAMEMD\
    \x02\x06\x80\x00\x78\x56\x34\x12\
    \x01\x0Bf\0(i)v\0n\0i\0\
    \x09\x01\xAA\
    \x03\x03\x07\x13\x11\
    \x04\x04\x00\x00\x11\x00\
    \x05\x06\x41\x01\x39\x37\x00\x19\
    \x00\x00";

fn problem_after(change: impl FnOnce(&mut Vec<u8>)) -> (u64, Problem) {
    let mut glob = GLOB.to_vec();
    change(&mut glob);
    let error = read(&glob, ADDRESS, PointerWidth::Four).unwrap_err();
    (error.address - ADDRESS, error.problem)
}

#[test]
fn every_block_type_is_read_and_unknown_ones_are_skipped() {
    let expected = Metadata {
        variables: vec![Variable {
            flags: 7,
            name: "n".into(),
            signature: "i".into(),
        }],
        environments: vec![Environment {
            flags: 0,
            next: None,
            variables: vec![VariableId(0)],
        }],
        functions: vec![Function {
            block: ADDRESS + 43,
            entry: 0x12345678,
            flags: 1,
            name: "f".into(),
            signature: "(i)v".into(),
            locals: None,
            arguments: Some(EnvironmentId(0)),
        }],
    };
    assert_eq!(read(GLOB, ADDRESS, PointerWidth::Four), Ok(expected));
}

#[test]
fn a_misaligned_magic_number_starts_nothing() {
    let metadata = read(GLOB, ADDRESS + 4, PointerWidth::Four);
    assert_eq!(metadata, Ok(Metadata::default()));
}

#[test]
fn a_string_that_begins_with_the_magic_number_is_not_metadata() {
    for text in [
        "XFRAMEMD",
        "XFRAMEMD\n",
        "XFRAMEMD is the magic",
        "XFRAMEMD: é",
    ] {
        let mut bytes = Vec::from(text);
        bytes.resize(24, 0);
        assert_eq!(
            read(&bytes, ADDRESS, PointerWidth::Four),
            Ok(Metadata::default())
        );
        // Read as blocks, the text would run over the glob that follows it.
        bytes.extend(GLOB.iter().chain(&[0; 200]));
        let metadata = read(&bytes, ADDRESS, PointerWidth::Four).unwrap();
        assert_eq!(metadata.functions.len(), 1, "after {text:?}");
    }
}

#[test]
fn a_glob_may_begin_with_an_unknown_block() {
    let glob = [&MAGIC[..], b"\x41\x02ab", &GLOB[MAGIC.len()..]].concat();
    let metadata = read(&glob, ADDRESS, PointerWidth::Four).unwrap();
    assert_eq!(metadata.functions[0].name, "f");
}

#[test]
fn a_name_may_lie_outside_the_glob() {
    let mut bytes = [GLOB, b"far\0"].concat();
    bytes[47] = 2 * (GLOB.len() - 47) as u8;
    let metadata = read(&bytes, ADDRESS, PointerWidth::Four).unwrap();
    assert_eq!(metadata.functions[0].name, "far");
}

#[test]
fn faults_are_named_with_their_place() {
    let wrong_target = Problem::WrongTarget("a VarMeta block");
    assert_eq!(problem_after(|glob| glob[41] = 0x13), (41, wrong_target));
    assert_eq!(problem_after(|glob| glob[40] = 0x05), (37, Problem::Cycle));
    let too_long = Problem::BlockTooLong(99);
    assert_eq!(problem_after(|glob| glob[44] = 99), (43, too_long));
}

#[test]
fn no_damage_to_one_byte_panics_and_no_truncation_passes() {
    for index in MAGIC.len()..GLOB.len() {
        // The magic number alone is only a string.
        let truncated = read(&GLOB[..index], ADDRESS, PointerWidth::Four);
        assert_eq!(truncated.is_err(), index > MAGIC.len());
        for byte in 0..=255 {
            let mut glob = GLOB.to_vec();
            glob[index] = byte;
            let _ = read(&glob, ADDRESS, PointerWidth::Eight);
        }
    }
}

#[test]
fn written_globs_read_back_as_their_pointers_lengthen() {
    for count in (1..40).chain([700]) {
        let mut metadata = Metadata::default();
        for index in 0..count {
            metadata.variables.push(Variable {
                flags: u128::MAX >> (index % 128),
                name: format!("λ{index}"),
                signature: "Pc".into(),
            });
            metadata.environments.push(Environment {
                flags: 0,
                next: (index + 1 < count).then_some(EnvironmentId(index + 1)),
                variables: (index / 2..=index).take(30).map(VariableId).collect(),
            });
            metadata.functions.push(Function {
                entry: 0x40_0000 + index as u64,
                name: format!("function{index}"),
                locals: Some(EnvironmentId(index)),
                ..Function::default()
            });
        }
        for width in [PointerWidth::Four, PointerWidth::Eight] {
            let glob = write(&metadata, width);
            assert_eq!(glob[16..20], 0x40_0000_u32.to_le_bytes());
            let mut copy = read(&glob, ADDRESS, width).unwrap();
            for function in &mut copy.functions {
                function.block = 0;
            }
            assert_eq!(copy, metadata);
        }
    }
}
