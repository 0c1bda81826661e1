//! Guests' assemblers, loaders and decoders. Whatever loads is also run for a while, by the interpreter.

use std::fs;
use std::sync::LazyLock;

use xukut_formats::metadata::PointerWidth;
use xukut_formats::pe::{self, Packing};
use xukut_formats::xcall::Export;
use xukut_guest::hosted::{TestHost, machine};
use xukut_guest::{Guest, Image, JitMode};

use crate::samples::{assembled, build, built, sections};

const MEMORY_LIMIT: u64 = 1 << 20;
/// The test's clock gets this far in about a thousand blocks.
const TIME_LIMIT: u64 = 4000;
/// The room for code in each of `BLANKS`.
const ROOM: usize = 256;
/// Where a PE image with no MZ stub has its checksum. Zero there means that it has none.
const CHECKSUM: std::ops::Range<usize> = 0x58..0x5C;

pub fn load(bytes: &[u8]) -> Option<Guest> {
    let image = Image {
        path: "input",
        bytes,
        imports: &[],
        is_rom: false,
        x87: Default::default(),
    };
    let loaders = [
        xukut_linux::LOADER,
        xukut_xframe::LOADER,
        xukut_bjx2::LOADER,
    ];
    let loaded = Guest::load(
        &loaders,
        &image,
        machine(),
        JitMode::Off,
        &mut TestHost::default(),
    );
    loaded.map_err(|error| error.to_string()).ok()
}

pub fn run(mut guest: Guest) {
    guest.set_limits(Some(MEMORY_LIMIT), Some(TIME_LIMIT));
    let invocation = xukut_guest::Invocation {
        arguments: vec!["input".into()],
        ..Default::default()
    };
    guest.run_main(&invocation, &mut TestHost::default());
}

/// What an assembler writes can be read back.
pub fn bjx2_source(input: &[u8]) -> bool {
    let Ok(image) = xukut_bjx2::assemble("input", input) else {
        return false;
    };
    if pe::Image::is_image(&image) {
        pe::Image::parse(&image).expect("the image is sound");
    }
    true
}

fn is_sound_object(object: Vec<u8>) -> bool {
    xukut_formats::relocatable::Relocatable::parse(&object).expect("the object is sound");
    true
}

pub fn jxbc_source(input: &[u8]) -> bool {
    xukut_jxbc::assemble("input", input).is_ok_and(is_sound_object)
}

pub fn aleph_source(input: &[u8]) -> bool {
    let widths = [PointerWidth::Four, PointerWidth::Eight];
    widths
        .map(|width| xukut_aleph::assemble("input", input, width).is_ok_and(is_sound_object))
        .contains(&true)
}

pub fn aleph_objects() -> Vec<Vec<u8>> {
    assembled("aleph", |name, source| {
        xukut_aleph::assemble(name, source, PointerWidth::Eight)
    })
}

pub fn object(input: &[u8]) -> bool {
    _ = xukut_xframe::dump(input);
    load(input).map(run).is_some()
}

pub fn objects() -> Vec<Vec<u8>> {
    let formats = ["elf64", "elf32", "win64", "win32"].map(|format| built("asm", &["-f", format]));
    [
        formats.concat(),
        built("c", &[]),
        assembled("jxbc", xukut_jxbc::assemble),
        aleph_objects(),
    ]
    .concat()
}

fn unchecked(image: &[u8]) -> Vec<u8> {
    let mut image = image.to_vec();
    image.get_mut(CHECKSUM).unwrap_or_default().fill(0);
    image
}

pub fn image(input: &[u8]) -> bool {
    let image = unchecked(input);
    // A dump has a line for each instruction, however few bytes they were packed into.
    if pe::Image::parse(&image).is_ok_and(|image| image.memory_size() < 1 << 16) {
        _ = xukut_bjx2::dump(&image);
    }
    load(&image).map(run).is_some()
}

pub fn images() -> Vec<Vec<u8>> {
    assembled("bjx2", xukut_bjx2::assemble)
}

fn packed(file: &[u8], tail: &[u8]) -> Option<(pe::Image, Vec<u8>)> {
    let mut image = pe::Image::parse(file).ok()?;
    image.packing = Packing::Lz4;
    image.bytes.extend(tail);
    let file = image.to_file();
    Some((image, file))
}

/// Any bytes come out of packing as they went in.
pub fn packed_image(input: &[u8]) -> bool {
    let (before, file) = packed(&BLANKS[0], input).expect("the blank is sound");
    let after = pe::Image::parse(&file).expect("the packed image is sound");
    let body = pe::HEADER_SIZE as usize..before.bytes.len();
    assert!(before.bytes[body.clone()] == after.bytes[body]);
    pe::Image::parse(&unchecked(input)).is_ok()
}

pub fn packed_images() -> Vec<Vec<u8>> {
    images()
        .iter()
        .filter_map(|file| Some(packed(file, &[])?.1))
        .collect()
}

/// The input is a section, in which a function may start at any of the marks that begin chunks.
pub fn chunks(input: &[u8]) -> bool {
    let exports = [
        "_XC_f_4_5Fzi",
        "_XC_f_4i_5Fzi",
        "_XC_f_4ii_5Fzi",
        "_XC_f_4dx_5Fzd",
        "_XC_f_4r_5Fzr",
    ];
    let exports = exports.map(|symbol| {
        Export::of_symbol(symbol)
            .ok()
            .flatten()
            .expect("it is mangled")
    });
    let starts = (0..input.len())
        .filter(|&offset| input[offset] == input[0])
        .take(16);
    let verifies = |offset, export| {
        let function = xukut_jxbc::Reader::default().function(export, input, offset);
        function
            .and_then(xukut_jxbc::verify)
            .map_err(|problem| problem.to_string())
            .is_ok()
    };
    starts
        .flat_map(|offset| {
            exports
                .iter()
                .filter(move |&export| verifies(offset, export))
        })
        .count()
        > 0
}

pub fn jxbc_sections() -> Vec<Vec<u8>> {
    sections(
        &assembled("jxbc", xukut_jxbc::assemble),
        xukut_jxbc::SECTION,
    )
}

/// For each instruction set, a guest whose `main` is empty room.
static BLANKS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let ours = format!(".global main\nmain: .space {ROOM}");
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let source = folder.path().join("blank.asm");
    fs::write(&source, format!("global main\nmain: times {ROOM} db 0")).expect("it can be written");
    let blanks = [
        xukut_bjx2::assemble("blank", ours.as_bytes()).ok(),
        xukut_aleph::assemble("blank", ours.as_bytes(), PointerWidth::Eight).ok(),
        xukut_aleph::assemble("blank", ours.as_bytes(), PointerWidth::Four).ok(),
        build(&source, &[]),
        build(&source, &["-f", "elf32"]),
    ];
    blanks.map(|blank| blank.expect("a blank assembles")).into()
});

/// The first byte chooses an instruction set, and the rest is code.
pub fn code(input: &[u8]) -> bool {
    let Some((&choice, code)) = input.split_first().filter(|(_, code)| code.len() <= ROOM) else {
        return false;
    };
    if let Some((Some(instruction), _)) = xukut_bjx2::isa::decode(code) {
        assert!(!instruction.to_string().is_empty());
    }
    let native = PointerWidth::Eight;
    if let Ok((instruction, _)) = xukut_aleph::decode(code, native) {
        let again = xukut_aleph::decode(&instruction.encode(native), native);
        assert_eq!(again.ok().map(|(again, _)| again), Some(instruction));
    }
    let mut guest = load(&BLANKS[usize::from(choice) % BLANKS.len()]).expect("a blank loads");
    let main = guest
        .symbols()
        .named("main")
        .expect("a blank has a `main`")
        .address;
    guest
        .machine()
        .initialise(main, code)
        .expect("there is room");
    run(guest);
    true
}

pub fn code_samples() -> Vec<Vec<u8>> {
    let bjx2 = images()
        .into_iter()
        .filter_map(|image| Some(image.get(pe::HEADER_SIZE as usize..)?.to_vec()));
    let x86 = sections(&[built("asm", &[]), built("c", &[])].concat(), "text");
    let aleph = sections(&aleph_objects(), xukut_aleph::SECTION);
    let sets = (0..).zip([bjx2.collect(), aleph.clone(), aleph, x86.clone(), x86]);
    let pieces = |(choice, sections): (u8, Vec<Vec<u8>>)| {
        sections
            .concat()
            .chunks(ROOM)
            .take(40)
            .map(|code| [&[choice], code].concat())
            .collect::<Vec<_>>()
    };
    sets.flat_map(pieces).collect()
}
