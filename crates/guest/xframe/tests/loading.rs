//! Guests of several files, and objects that have been damaged. `|` stands for a new line.

use std::rc::Rc;

use xukut_formats::metadata::PointerWidth;
use xukut_guest::hosted::{TestHost, machine};
use xukut_guest::{Datum, Event, Guest, Image, JitMode};
use xukut_xframe::{LOADER, dump};

fn load_bytes(path: &str, bytes: &[u8], host: &mut TestHost) -> Result<Guest, String> {
    let image = Image {
        path,
        bytes,
        imports: &[],
        is_rom: false,
        x87: Default::default(),
    };
    Guest::load(&[LOADER], &image, machine(), JitMode::Off, host).map_err(|error| error.to_string())
}

/// The first file is the one that is loaded.
fn load(files: &[(&str, &str)]) -> Result<Guest, String> {
    let files: Vec<(String, Vec<u8>)> = files
        .iter()
        .map(|&(path, text)| (path.into(), text.replace('|', "\n").into()))
        .collect();
    load_bytes(
        &files[0].0,
        &files[0].1,
        &mut TestHost {
            files: files.iter().cloned().collect(),
            ..TestHost::default()
        },
    )
}

fn run(guest: &mut Guest) -> Option<Event> {
    let address = guest.symbols().named("f")?.address;
    guest.set_limits(Some(1 << 20), Some(20_000));
    Some(guest.call(
        address,
        &Rc::new("()i".parse().unwrap()),
        &[],
        &mut TestHost::default(),
    ))
}

const CALLER: &str = ".link \"lib/b.jxbc\"|.extern g|.function f \"()i\"|call g \"()i\"|ret|.end";
const CALLEE: &str = ".function g \"()i\"|ldc.ik 7|ret|.end";

#[test]
fn links_are_from_the_folder_of_each_file_and_may_form_a_cycle() {
    let callee = format!(".link \"./../a.jxbc\"|{CALLEE}");
    let mut guest = load(&[("top/a.jxbc", CALLER), ("top/lib/b.jxbc", &callee)]).unwrap();
    assert_eq!(run(&mut guest), Some(Event::Returned(Datum::Integer(7))));
}

#[test]
fn a_guest_whose_files_do_not_fit_together_is_refused() {
    let linking = |more: &str| format!(".link \"c.aleph\", \"d.aleph\"|{more}");
    for (callee, other, expected) in [
        (String::new(), "", "unresolved import: g"),
        (
            "frob".into(),
            "",
            "lib/b.jxbc:1:1: `frob` is outside any `.function`",
        ),
        (
            ".link \"e.o\"".into(),
            "",
            "lib/b.jxbc: lib/e.o: no such file",
        ),
        (
            ".function g \"()d\"|ldc.d 1|ret|.end".into(),
            "",
            "in `f`, at offset 0x0: expected the callee's signature, ()d, found SN \"g()i\"",
        ),
        (
            linking(CALLEE),
            ".global g|g: ret",
            "more than one object defines `g`",
        ),
        (
            linking(CALLEE),
            ".native 4",
            "lib/c.aleph is for 32-bit Aleph, but lib/d.aleph is for 64-bit Aleph",
        ),
        (
            linking(CALLEE),
            ".node n|.key symbol, \"lost\"|.end",
            "lib/c.aleph: unresolved import `lost`",
        ),
    ] {
        let files = [
            ("a.jxbc", CALLER),
            ("lib/b.jxbc", &callee),
            ("lib/c.aleph", other),
            ("lib/d.aleph", ""),
        ];
        assert_eq!(load(&files).err().as_deref(), Some(expected));
    }
}

/// Each run ends in an error or an event, since a panic would fail the test.
#[test]
fn no_change_to_one_byte_of_an_object_harms_the_host() {
    let bytecode = ".function f \"()i\"|.local a \"A4;i\"|ldc.w 1.5|conv.wf.i|.top: dup|switch .top, .out|ldc.p &f|calli \"()i\"|drop|.out: ldc.ik 1|ret|.end";
    let aleph = ".node s|.key symbol, \"f\"|.node t|.key size, 4|.end|.end|f: mov eax, [meta s]|lea eax, [nax + ncx + meta s.t]|add f1d, 1.5|ret";
    let objects = [
        xukut_jxbc::assemble("a", bytecode.replace('|', "\n").as_bytes()),
        xukut_aleph::assemble(
            "a",
            aleph.replace('|', "\n").as_bytes(),
            PointerWidth::Eight,
        ),
    ];
    for object in objects.map(Result::unwrap) {
        let (mut ran, mut refused) = (0, 0);
        for (offset, change) in
            (0..object.len()).flat_map(|offset| [1, 4, 0x80].map(|change| (offset, change)))
        {
            let mut damaged = object.clone();
            damaged[offset] ^= change;
            refused += usize::from(dump(&damaged).is_err());
            ran += usize::from(
                load_bytes("a.o", &damaged, &mut TestHost::default())
                    .is_ok_and(|mut guest| run(&mut guest).is_some()),
            );
        }
        assert!(
            ran > 100 && refused > 100,
            "{ran} ran, and {refused} were refused"
        );
    }
}
