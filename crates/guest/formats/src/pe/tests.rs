use alloc::{string::ToString, vec, vec::Vec};

use super::*;

const RELOCATIONS: [Relocation; 2] = [
    Relocation {
        rva: 0x408,
        kind: RelocationKind::Absolute64,
    },
    Relocation {
        rva: 0x1400,
        kind: RelocationKind::GlobalIndex,
    },
];

fn image(width: Width, packing: Packing, code: &[u8]) -> Image {
    let mut bytes = [&[0; HEADER_SIZE as usize], code].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    let end = bytes.len() as u32;
    let tables = Tables {
        name: "sample",
        exports: vec![("second", 0x404), ("first", 0x400)],
        imports: vec![("maths", "sine"), ("maths", "cosine"), ("text", "print")],
        relocations: RELOCATIONS.into(),
        thread_data: None,
    };
    let tables = tables.encode(end, width);
    bytes.extend(tables.bytes);
    Image {
        machine: 0xB264,
        width,
        packing,
        base: 0x0110_0000,
        entry: HEADER_SIZE,
        sections: vec![Section {
            name: ".text".into(),
            range: HEADER_SIZE..end,
            flags: Section::CODE,
        }],
        directories: tables.directories,
        bytes,
    }
}

/// Noise, repeats and long runs of zeros, so that sequences meet block ends in every way.
fn mixed_bytes(mut seed: u32) -> Vec<u8> {
    let mut random = move || {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (seed >> 16) as usize
    };
    let mut bytes = vec![1; 8];
    for _ in 0..300 {
        match random() % 40 {
            0 => bytes.resize(bytes.len() + random() % 700, 0),
            1..20 => bytes.extend((0..random() % 40).map(|_| random() as u8)),
            _ => {
                let start = random() % bytes.len();
                bytes.extend_from_within(start..bytes.len().min(start + random() % 30));
            }
        }
    }
    bytes
}

#[test]
fn tables_survive_writing_and_reading_at_both_widths() {
    for width in [Width::Bits32, Width::Bits64] {
        let written = image(width, Packing::Stored, &[7; 16]);
        let read = Image::parse(&written.to_file()).unwrap();
        assert_eq!((read.width, read.base), (width, written.base));
        assert_eq!(read.sections, written.sections);
        let exports = read.exports().unwrap();
        let exports: Vec<_> = exports.iter().map(|one| (one.name, one.rva)).collect();
        assert_eq!(exports, [(Some("first"), 0x400), (Some("second"), 0x404)]);
        let imports = read.imports().unwrap();
        assert_eq!(imports[1].name, ImportName::Name("cosine"));
        assert_eq!(imports[1].slot - imports[0].slot, width.bytes());
        assert_eq!(imports[2].library, "text");
        assert_eq!(read.relocations().unwrap(), RELOCATIONS);
    }
}

#[test]
fn packing_loses_nothing() {
    let samples = (0..100).map(mixed_bytes).chain([vec![], vec![0; 400_000]]);
    for code in samples {
        let file = image(Width::Bits64, Packing::Lz4, &code).to_file();
        let read = Image::parse(&file).unwrap();
        assert!(read.bytes[1024..].starts_with(&code));
        assert!(file.len() <= 2048.max(code.len() + 1024));
    }
}

#[test]
fn a_block_may_end_one_byte_early_and_a_zero_distance_escapes() {
    let mut file = vec![0; 1024];
    file.extend([0x21, b'a', b'b', 0, 0]);
    file.extend([0x01, 2, 0]);
    file.extend([0xF0, 255, 255, 255, 230]);
    file.resize(2048, b'c');
    file.extend([0x10, b'd', 0, 0]);
    let expected = [&b"abababa"[..], &[b'c'; 1010], b"d"].concat();
    let unpacked = packing::unpack(&file, 1024 + expected.len()).unwrap();
    assert_eq!(unpacked[1024..], expected);
}

#[test]
fn the_checksum_is_two_running_sums() {
    // The sums are 3, 6, 6, 6 and their total is 21.
    assert_eq!(checksum::of_bare_image(&[2, 0, 0, 0, 3]), 6 ^ 21);
}

#[test]
fn damage_is_reported_with_its_place() {
    let mut file = image(Width::Bits64, Packing::Stored, &[7; 16]).to_file();
    let refusal = |file: &[u8]| Image::parse(file).unwrap_err().to_string();
    assert_eq!(
        refusal(&file[..0x410]),
        "at offset 0x410: the image is truncated: it ends inside a section"
    );
    file[0x400] ^= 1;
    assert!(refusal(&file).starts_with("at offset 0x58: the checksum is"));
    file[2..4].copy_from_slice(b"L3");
    assert!(refusal(&file).contains("PEL3 (RP2) packing is not supported"));
}

#[test]
fn no_damaged_byte_causes_a_panic() {
    for packing in [Packing::Stored, Packing::Lz4] {
        let mut file = image(Width::Bits64, packing, &[7; 16]).to_file();
        file[header::CHECKSUM..][..4].fill(0);
        let mut refused = 0;
        for offset in 0..file.len() {
            let mut damaged = file.clone();
            damaged[offset] ^= 0xF3;
            let outcome = Image::parse(&damaged).and_then(|image| {
                image.exports()?;
                image.imports()?;
                image.functions()?;
                image.thread_data()?;
                image.relocations()
            });
            refused += usize::from(outcome.is_err());
        }
        assert!(refused > 50);
    }
}
