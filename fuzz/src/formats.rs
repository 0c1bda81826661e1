//! Metadata, names and aarch64 objects. What is read must read the same once it is written.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use xukut_formats::flags::Flags;
use xukut_formats::mangling::Name;
use xukut_formats::metadata::{self, PointerWidth};
use xukut_formats::signature::{Signature, Type};
use xukut_formats::xcall::{self, Export};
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
