//! Metadata, names, aarch64 objects and the link. What is read must read the same once it is written.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use xukut_formats::flags::Flags;
use xukut_formats::mangling::Name;
use xukut_formats::metadata::{self, PointerWidth};
use xukut_formats::signature::{Signature, Type};
use xukut_formats::xcall::{self, Export};
use xukut_link::{
    BootArguments, Decoder, Encoder, FileId, Launch, OpenMode, Reply, Request, ToHost, ToKernel,
};
use xukut_native::NativeObject;

use crate::guests::aleph_objects;
use crate::samples::{built, sections};

pub fn xframe_metadata(input: &[u8]) -> bool {
    let accepted = [PointerWidth::Four, PointerWidth::Eight].map(|width| {
        let Ok(found) = metadata::read(input, 0, width) else {
            return false;
        };
        let scopes = found
            .functions
            .iter()
            .flat_map(|function| found.scopes(function.locals));
        scopes.for_each(|scope| _ = found.variables_of(scope).count());
        !found.functions.is_empty()
    });
    accepted.contains(&true)
}

pub fn xframe_sections() -> Vec<Vec<u8>> {
    let mut all = sections(&built("asm", &[]), "");
    all.retain(|section| xframe_metadata(section));
    all
}

pub fn aleph_metadata(input: &[u8]) -> bool {
    use xukut_aleph::metadata::{Member, native_size, read};
    let Ok(nodes) = read(input) else { return false };
    let members = nodes
        .iter()
        .try_for_each(|node| Member::of(&nodes, node).map(drop));
    members.and(native_size(&nodes)).is_ok()
}

pub fn aleph_sections() -> Vec<Vec<u8>> {
    sections(&aleph_objects(), "almeta")
}

fn survives_printing<T: FromStr + Display + PartialEq + Debug>(text: &str) -> bool {
    let Ok(parsed) = text.parse::<T>() else {
        return false;
    };
    assert_eq!(parsed.to_string().parse().ok(), Some(parsed), "{text}");
    true
}

pub fn name(input: &[u8]) -> bool {
    let Ok(text) = str::from_utf8(input) else {
        return false;
    };
    assert_eq!(xcall::unescape(&xcall::escape(text)).as_deref(), Ok(text));
    let accepted = [
        survives_printing::<Signature>(text),
        survives_printing::<Type>(text),
        survives_printing::<Flags>(text),
        survives_printing::<Name>(text),
        Name::of_symbol(text).map(|name| name.symbol()).is_ok(),
        Export::of_symbol(text).is_ok_and(|export| export.map(|it| it.symbol()).is_some()),
    ];
    accepted.contains(&true)
}

pub fn names() -> Vec<Vec<u8>> {
    let names = [
        "(Pci)d",
        "(A4,2;fXa/b;Uc;z)P(Qr)v",
        "Foo/bar:(ii)Cb",
        "_XC_f_4i_5Fxd",
        "_X_Foo_6bar_4i_5v",
        "psf",
    ];
    names.map(Vec::from).into()
}

pub fn native_object(input: &[u8]) -> bool {
    _ = xukut_native::dump(input);
    let linked = NativeObject::parse(input).and_then(|object| object.link_anywhere());
    linked.is_ok_and(|linked| linked.check().is_ok())
}

fn frame(body: &impl serde::Serialize) -> Option<Vec<u8>> {
    Encoder::new().encode(body).ok().map(<[u8]>::to_vec)
}

/// How many messages each end finds in `bytes`.
fn received(bytes: &[u8]) -> [usize; 2] {
    let (mut host, mut kernel, mut counts) = (Decoder::new(), Decoder::new(), [0; 2]);
    for &byte in bytes {
        counts[0] += usize::from(matches!(host.push::<ToHost>(byte), Some(Ok(_))));
        counts[1] += usize::from(matches!(kernel.push::<ToKernel>(byte), Some(Ok(_))));
    }
    counts
}

/// Bytes that go into a frame as they are, so that they get past its checksum.
struct Raw<'a>(&'a [u8]);

impl serde::Serialize for Raw<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeTuple;
        let mut tuple = serializer.serialize_tuple(self.0.len())?;
        self.0
            .iter()
            .try_for_each(|byte| tuple.serialize_element(byte))?;
        tuple.end()
    }
}

/// No noise may cost the frame that follows it.
pub fn frames(input: &[u8]) -> bool {
    BootArguments::parse(&String::from_utf8_lossy(input));
    let next = frame(&ToHost::Output(b"next")).expect("it is short");
    let before = received(&[input, &[0]].concat());
    assert_eq!(received(&[input, &next].concat())[0], before[0] + 1);
    before != [0; 2] || frame(&Raw(input)).is_some_and(|framed| received(&framed) != [0; 2])
}

pub fn conversations() -> Vec<Vec<u8>> {
    let launch = Launch {
        file: Some("a.scm".into()),
        arguments: vec!["b".into()],
        ..Launch::default()
    };
    let frames = [
        frame(&ToHost::Hello { version: 1 }),
        frame(&ToHost::OldRequest(Request::Open {
            path: "a",
            mode: OpenMode::Read,
        })),
        frame(&ToKernel::Launch(launch)),
        frame(&ToKernel::OldReply(Ok(Reply::Opened {
            file: FileId(1),
            size: 9,
        }))),
        Some(b"xukut.link xukut.cpus=2 xukut.memory=99 xukut.log=info".into()),
    ];
    frames.into_iter().flatten().collect()
}
