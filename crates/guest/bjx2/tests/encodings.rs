//! The assembler and the decoder, against encodings worked out from the BJX2D listing.

use xukut_bjx2::isa::decode;
use xukut_bjx2::{assemble, dump};
use xukut_formats::pe::Image;

fn code(source: &str) -> Result<Vec<u8>, String> {
    let file = assemble("test.bjx2", source.as_bytes()).map_err(|error| error.to_string())?;
    let image = Image::parse(&file).unwrap();
    let text = &image.sections[0].range;
    Ok(image.bytes[text.start as usize..text.end as usize].to_vec())
}

fn bytes(words: &str) -> Vec<u8> {
    let words = words
        .split('_')
        .map(|word| u16::from_str_radix(word, 16).unwrap());
    words.flat_map(u16::to_le_bytes).collect()
}

#[test]
fn each_kind_of_form_has_the_listed_encoding() {
    for (text, words) in [
        ("MOV R2, R14", "18E2"),
        ("MOV R4, R18", "1A24"),
        ("MOV LR, R1", "4911"),
        ("MOV R16, LR", "F010_12A9"),
        ("ADD -16, SP", "CFF0"),
        ("ADD -144, SP", "F84F_FF70"),
        ("MOV 64, R0", "D040"),
        ("MOV 4095, R0", "AFFF"),
        ("MOV -0x1001, R0", "FBFF_EFFF"),
        (
            "MOV 0x123456789abcdef, R17",
            "FE01_2345_FE67_89AB_F811_CDEF",
        ),
        ("AND R3, -0x1234567, R20", "FEFE_DCBA_F243_5599"),
        ("MOV.Q R1, (SP, 8)", "4111"),
        ("MOV.X R30, (SP, 56)", "29F7"),
        ("MOV.L (R4, 12), R5", "8B54"),
        ("MOV.L R30, (SP, 100)", "F1EF_2419"),
        ("MOV.Q (GBR, 416), R7", "F171_B1A0"),
        ("MOV.Q R1, (TBR, R0)", "F011_0017"),
        ("MOVU.W (R20, R21), R22", "F064_0F5D"),
        ("MOV.Q (R2, -8), R3", "FEFF_FFFF_F132_B1FF"),
        ("SHLD.Q R12, -1, R14", "F2EC_98FF"),
        ("CMPGE 6, R30", "6FE6"),
        ("CMPQEQ -1024, R3", "F23D_C800"),
        ("ADD?F R5, 1, R2", "E625_0001"),
        ("BSR (PC, 196178)", "F017_DF29"),
        ("BRA?T (PC, -300)", "E0FF_CF6A"),
        ("JMP R17", "3A10"),
        ("RTS?T", "E000_3010"),
        ("ADD R4, R5, R6 |", "F464_1050"),
        ("ADD?F R4, 1, R6 |", "EF64_0001"),
        ("ADD R36, R53, R6", "7364_1150"),
        ("ADD R36, 3, R38 |", "9E64_0003"),
        ("MOV.Q (R4, 8), R38", "9564_B001"),
        ("MOV.L (R36, -4), R6", "7364_01FA"),
        ("ADDX R32, R4, R50", "F031_1C40"),
        ("MOV 1, R40", "9480_C001"),
        (
            "MOV 0x123456789abcdef, R49",
            "FE01_2345_FE67_89AB_F831_CDEF",
        ),
        ("ADD?T R36, R5, R6", "FF20_0000_E064_1050"),
        ("ADD?SF R4, R5, R6", "FF80_0000_E464_1050"),
        ("CMPEQS 0x12345, R4", "FF20_0023_F24C_C145"),
        ("MOV.Q (R2, 4), R3", "FF00_0800_F032_004B"),
        ("MOV.L (R4, R5*8, 3), R6", "FF00_0E03_F064_005E"),
        ("MOV.L (R4, R5, 2047), R6", "FF00_07FF_F064_005E"),
        ("ROTL.Q R4, -2, R6", "FF10_0FFF_F064_31E2"),
        ("MACS.L R4, R5, R40, R6", "FF00_0828_F064_6050"),
        ("FADD R4, R5, R6, 1", "FF00_0801_F064_5058"),
        ("FMUL R4, 1.5, R6", "F064_68EF"),
        ("FADD -2.0, R6", "F26E_DB00"),
        ("FADD R4, 1048577.0, R6", "FE41_3000_F264_1801"),
        ("MOV.Q (GBR, 4096), R4", "F24B_D200"),
        ("JCMPQGT R4, R5, (PC, -4)", "F154_D8FE"),
        ("BRNE.L R4, (PC, -2)", "F247_E3FF"),
        ("JSR 0x123456789abc", "FF12_3456_FB78_9ABC"),
    ] {
        assert_eq!(code(text), Ok(bytes(words)), "{text}");
        let (instruction, size) = decode(&bytes(words)).unwrap();
        assert_eq!(
            (instruction.unwrap().to_string(), size),
            (text.into(), bytes(words).len())
        );
    }
}

#[test]
fn whatever_decodes_assembles_to_the_same_instruction() {
    let mut seed = 1_u64;
    let long = std::iter::repeat_with(|| {
        seed = seed
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        let block = [0xF0, 0xF0, 0xF1, 0xF2, 0xF8, 0xE0, 0xE6][(seed >> 20) as usize % 7];
        (seed >> 32) as u32 & !0xFF00 | block << 8
    });
    let mut count = 0;
    for word in (0..0xE000).step_by(41).chain(long.take(2000)) {
        let Some((Some(instruction), _)) = decode(&word.to_le_bytes()) else {
            continue;
        };
        let text = instruction.to_string();
        // No source can spell these.
        if instruction.omission().is_some()
            || ["inf", "NaN", " C"].iter().any(|part| text.contains(part))
        {
            continue;
        }
        let again = decode(&code(&text).unwrap()).unwrap().0.unwrap();
        // The assembler may choose another spelling of the same thing.
        if again != instruction {
            assert_eq!(code(&again.to_string()), code(&text), "{text}");
            assert!(
                again.operands.len() > instruction.operands.len() || text.starts_with('B'),
                "{text} became {again}"
            );
        }
        count += 1;
    }
    assert!(count > 1500);
}

#[test]
fn a_branch_grows_only_when_it_must() {
    assert_eq!(
        code("BRA over\n.space 254\nover:").unwrap()[..2],
        bytes("207F")
    );
    assert_eq!(
        code("BRA over\n.space 256\nover:").unwrap()[..4],
        bytes("F000_C080")
    );
    assert_eq!(code("back: BT back"), Ok(bytes("22FF")));
}

#[test]
fn mistakes_are_reported_with_their_places() {
    for (source, message) in [
        (
            "NOP\n  FROB R1",
            "test.bjx2:2:3: there is no instruction `FROB`",
        ),
        (
            "a: NOP\na: NOP",
            "test.bjx2:2:1: `a` is already defined, on line 1",
        ),
        (
            "LDTLB",
            "test.bjx2:1:1: `LDTLB` belongs to the MMU, which is left out",
        ),
        (
            "f: .export f, \"f(i\"",
            "test.bjx2:1:15: bad signature \"(i\": expected `)` at character 3",
        ),
        (
            ".section .tlsvar\nv: .quad 0\n.text\nMOV v, R4",
            "test.bjx2:4:1: the loader can put this offset only in `MOV name, R0`",
        ),
        (".bss\n.byte 1", "test.bjx2:2:1: `.bss` holds only `.space`"),
        (".byte 256", "test.bjx2:1:7: 256 does not fit in 8 bits"),
        (
            ".byte 1\nNOP",
            "test.bjx2:2:1: an instruction must be at an even address; use `.balign 2`",
        ),
        (
            "MOV.Q (R2, 65540), R3",
            "test.bjx2:1:1: no form of MOV.Q can encode `MOV.Q (R2, 65540), R3`",
        ),
        (
            ".global nowhere",
            "test.bjx2:1:1: there is no label `nowhere` to export",
        ),
    ] {
        assert_eq!(code(source), Err(message.into()));
    }
    assert!(code("BRA nowhere").unwrap_err().contains("nowhere"));
}

#[test]
fn a_source_means_the_same_however_it_was_saved() {
    let text = "start:\tmov 1, r2 // one\n\n  RTS";
    let utf16: Vec<_> = format!("\u{FEFF}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for source in [
        text.replace('\n', "\r\n").into(),
        format!("\u{FEFF}{text}\n").into(),
        utf16,
    ] {
        let listing = dump(&assemble("test.bjx2", &source).unwrap()).unwrap();
        assert!(
            listing.contains("D201") && listing.ends_with("RTS\n"),
            "{listing}"
        );
    }
}
