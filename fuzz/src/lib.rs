//! What must hold of each parser on any input. `tests/seeded.rs` tries that on a fixed series of
//! inputs, and `cargo xtask fuzz` on those that libFuzzer finds.
//!
//! Above all, no input may cause a panic or a hang. Each target says what more it requires.

#![forbid(unsafe_code)]

mod formats;
mod guests;
mod link;
mod linux;
mod samples;
mod scheme;

use samples::{built, sources};

/// One parser, or a few that belong together.
pub struct Target {
    /// What `cargo xtask fuzz` calls it.
    pub name: &'static str,
    /// Says whether the input was accepted, and panics if the parser is at fault.
    pub run: fn(&[u8]) -> bool,
    /// Good inputs, to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

const fn target(name: &'static str, run: fn(&[u8]) -> bool, seeds: fn() -> Vec<Vec<u8>>) -> Target {
    Target { name, run, seeds }
}

/// Every target.
pub const TARGETS: &[Target] = &[
    target("reader", scheme::read, || sources("scm")),
    target("expander", scheme::expand, scheme::forms),
    target("bjx2-assembler", guests::bjx2_source, || sources("bjx2")),
    target("jxbc-assembler", guests::jxbc_source, || sources("jxbc")),
    target("aleph-assembler", guests::aleph_source, || sources("aleph")),
    target("objects", guests::object, guests::objects),
    target("linux", linux::executable, linux::executables),
    target("pe", guests::image, guests::images),
    target("pel4", guests::packed_image, guests::packed_images),
    target(
        "xframe-metadata",
        formats::xframe_metadata,
        formats::xframe_sections,
    ),
    target(
        "aleph-metadata",
        formats::aleph_metadata,
        formats::aleph_sections,
    ),
    target("names", formats::name, formats::names),
    target("verifier", guests::chunks, guests::jxbc_sections),
    target("decoders", guests::code, guests::code_samples),
    target("checker", formats::native_object, || built("s", &[])),
    target("protocol", link::frames, link::conversations),
    target("rings", link::ring, link::rings),
    target("packets", link::packets, link::packet_bodies),
];
