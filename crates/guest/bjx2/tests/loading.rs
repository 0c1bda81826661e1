//! Images that must be refused, and what `dump` tells of one that is good.

use xukut_bjx2::{LOADER, assemble, dump};
use xukut_formats::pe::{self, Directory};
use xukut_guest::hosted::{TestHost, machine};
use xukut_guest::{Event, Guest, Image, JitMode};

const PROGRAM: &str = ".global main\nmain: MOV 42, R2\nRTS\n.data\n.quad main";

fn built(source: &str) -> Vec<u8> {
    assemble("test.bjx2", source.as_bytes()).unwrap()
}

fn changed(change: impl FnOnce(&mut pe::Image)) -> Vec<u8> {
    let mut image = pe::Image::parse(&built(PROGRAM)).unwrap();
    change(&mut image);
    image.to_file()
}

fn load(bytes: &[u8], is_rom: bool, host: &mut TestHost) -> Result<Guest, String> {
    let image = Image {
        path: "test.exe",
        bytes,
        imports: &[],
        is_rom,
        x87: Default::default(),
    };
    Guest::load(&[LOADER], &image, machine(), JitMode::Off, host).map_err(|error| error.to_string())
}

fn refusal(bytes: &[u8]) -> String {
    load(bytes, false, &mut TestHost::default()).err().unwrap()
}

/// The program, with its one relocation replaced by `entry`.
fn relocated(entry: u16) -> Vec<u8> {
    changed(|image| {
        let place = image.directory(Directory::Relocations).start as usize + 8;
        image.bytes[place..place + 2].copy_from_slice(&entry.to_le_bytes());
    })
}

#[test]
fn a_bad_image_is_refused_with_the_cause_and_the_place() {
    let (good, mut damaged) = (built(PROGRAM), built(PROGRAM));
    damaged[0x400] ^= 1;
    for (file, expected) in [
        (
            good[..0x500].to_vec(),
            "at offset 0x500: the image is truncated",
        ),
        (damaged, "at offset 0x58: the checksum is"),
        (
            changed(|image| image.machine = 0x8664),
            "the header's machine, 0x8664, is not BJX2's Baseline",
        ),
        (
            changed(|image| image.machine = 0xB265),
            "the header's machine, 0xb265, is for the XG2 encoding",
        ),
        (
            changed(|image| image.machine = 0xB296),
            "is for 96-bit addressing, which is left out",
        ),
        (relocated(0xC000), "relocation type 12 is not supported"),
        (
            relocated(0xAFFC),
            "bad relocation of type 10 at RVA 0x2ffc: it lies outside the image",
        ),
        (
            built(".import maths, cube"),
            "unresolved import `cube`: there is no maths.dll beside the program",
        ),
    ] {
        assert!(refusal(&file).contains(expected), "{}", refusal(&file));
    }
}

#[test]
fn no_cut_or_changed_byte_makes_the_loader_panic() {
    let file = built(&format!(
        ".pbo\n.extern puts\n{PROGRAM}\n.section .tlsvar\n.quad 1"
    ));
    let mut refused = 0;
    for place in (0..file.len()).filter(|&place| file[place.saturating_sub(3)..=place] != [0; 4]) {
        assert!(load(&file[..place], false, &mut TestHost::default()).is_err());
        for byte in [0, 0x0F, 0x80, 0xFF] {
            let mut damaged = file.clone();
            damaged[0x58..0x5C].fill(0);
            damaged[place] = byte;
            refused += usize::from(load(&damaged, false, &mut TestHost::default()).is_err());
        }
    }
    assert!(refused > 100);
}

#[test]
fn a_library_is_named_when_it_is_to_blame() {
    let program = built(".import maths, cube");
    for (library, expected) in [
        (
            built(PROGRAM),
            "unresolved import `cube`: maths.dll does not export it",
        ),
        (
            built(".pe32"),
            "maths.dll: its pointers are not the size of the executable's",
        ),
        (b"PE\0\0".to_vec(), "maths.dll: at offset"),
    ] {
        let mut host = TestHost::default();
        host.files.insert("maths.dll".into(), library);
        let message = load(&program, false, &mut host).err().unwrap();
        assert!(message.starts_with(expected), "{message}");
    }
}

/// BGBCC finds its data by two loads, in either of two forms. Both are as its programs have them.
#[test]
fn a_library_finds_its_data_as_compiled_code_does() {
    for (kind, reload) in [
        (6, "0xFA00, 0\nMOV.Q (R18, R0), R18"),
        (9, "0xFE00, 0, 0xF122, 0xB600"),
    ] {
        let library = built(&format!(
            ".pbo\n.global get\nget: MOV.Q (GBR), R18\n.word {reload}\nMOV R18, GBR\nMOV.Q answer, R2\nRTS\n\
             .data\nanswer: .quad 42\n.section .rodata\n.quad get"
        ));
        let mut library = pe::Image::parse(&library).unwrap();
        let block = library.directory(Directory::Relocations).start as usize;
        library.bytes[block..block + 4].fill(0);
        library.bytes[block + 8..block + 10].copy_from_slice(&u16::to_le_bytes(kind << 12 | 0x404));

        let mut host = TestHost::default();
        host.files.insert("data.dll".into(), library.to_file());
        let mut guest = load(
            &built(".pbo\n.import data, get\n.global main\nmain: BRA get"),
            false,
            &mut host,
        )
        .unwrap();
        assert_eq!(
            guest.run_main(&Default::default(), &mut host),
            Event::Exited(42)
        );
    }
}

#[test]
fn a_rom_may_be_text_with_its_lowest_address_last() {
    let rom = built(".rom\nMOV 0xF000E014, R2\nMOV '!', R3\nMOV.B R3, (R2)\nBREAK\n.balign 16");
    let text = format!("{:032X}\r\n", u128::from_le_bytes(rom.try_into().unwrap()));
    let mut host = TestHost::default();
    let ending = load(text.as_bytes(), true, &mut host)
        .unwrap()
        .run_main(&Default::default(), &mut host);
    assert!(matches!(ending, Event::Faulted(_)) && host.output == b"!");

    for (file, expected) in [
        (
            format!("{text}12\n").into(),
            "line 2: expected 32 hexadecimal digits",
        ),
        (
            vec![0; 0xC001],
            "expected a ROM of 1 to 49152 bytes, found 49153",
        ),
        (
            built(PROGRAM),
            "expected a ROM, found an executable; a ROM's source starts with `.rom`",
        ),
    ] {
        assert_eq!(load(&file, true, &mut host).err().unwrap(), expected);
    }
}

#[test]
fn a_dump_demangles_and_tells_where_arguments_go() {
    for (name, soft, hard) in [
        ("f(idPvf)v", "(R4, R5, R6, R7)", "(R4, FR4, R5, FR5)"),
        (
            "f(dddddki)v",
            "(R4, R5, R6, R7, R20, R21, R22)",
            "(FR4, FR5, FR6, FR7, (SP, 0), (SP, 8), R4)",
        ),
        (
            "a/b(PviCcA17;h)Ftv",
            "(R3, R4, R7:R6, *R20)",
            "(R3, R4, R7:R6, *R20)",
        ),
        (
            "f(nnninid)v",
            "(R5:R4, R7:R6, R21:R20, R22, (SP, 0), (SP, 16), (SP, 24))",
            "(R5:R4, R7:R6, R21:R20, R22, (SP, 0), (SP, 16), FR4)",
        ),
        ("f(iXs;i)v", "(R4, ?, ?)", "(R4, ?, ?)"),
    ] {
        let file = built(&format!("f: RTS\n.export f, \"{name}\""));
        assert!(
            pe::Image::parse(&file).unwrap().exports().unwrap()[0]
                .name
                .unwrap()
                .starts_with("_X_")
        );
        let listing = dump(&file).unwrap();
        assert!(
            listing.contains(&format!(
                " {name}\n    SoftFP: {soft}\n    HardFP: {hard}\n"
            )),
            "{listing}"
        );
    }
}
