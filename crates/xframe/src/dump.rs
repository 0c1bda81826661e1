//! An object's sections, metadata and code, as text. The addresses are those that it is loaded at.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};
use xukut_formats::metadata::{self, Metadata};
use xukut_formats::relocatable::{Image, PlacedSection, Relocatable};
use xukut_guest::LoadError;

use crate::load::{BASE, malformed};

/// Each import is shown at an address of its own, from here on.
const IMPORTS: u64 = 0x1000;

/// Describes the object in `file`.
pub fn dump(file: &[u8]) -> Result<String, LoadError> {
    let object = Relocatable::parse(file).map_err(malformed)?;
    let bits = 8 * object.width as u32;
    let (mut text, mut address) = (
        format!("{:?} object, {bits}-bit x86\n", object.container),
        IMPORTS,
    );
    let mut resolve = |name: &str| {
        address += 1;
        text += &format!("import {address:#x} {name}\n");
        Some(address)
    };
    let image = object.link(BASE, &mut resolve).map_err(malformed)?;
    for section in &image.sections {
        text += &format!(
            "section {:16} {:#x}..{:#x}\n",
            section.name, section.range.start, section.range.end
        );
        text += &functions(
            &metadata::read(image.bytes_of(section), section.range.start, object.width)
                .map_err(malformed)?,
        );
    }
    let code = image
        .sections
        .iter()
        .filter(|section| section.access.execute);
    code.for_each(|section| disassemble(&image, section, bits, &mut text));
    Ok(text)
}

fn functions(metadata: &Metadata) -> String {
    let variables = |environment| {
        let variables = metadata
            .scopes(environment)
            .flat_map(|scope| metadata.variables_of(scope));
        variables
            .map(|variable| format!("{}: {}", variable.name, variable.signature))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let describe = |function: &metadata::Function| {
        let (arguments, locals) = (variables(function.arguments), variables(function.locals));
        format!(
            "  XFrame function {} {} at {:#x}, arguments ({arguments}), locals ({locals})\n",
            function.name, function.signature, function.entry
        )
    };
    metadata.functions.iter().map(describe).collect()
}

fn disassemble(image: &Image, section: &PlacedSection, bits: u32, text: &mut String) {
    let mut formatter = IntelFormatter::new();
    formatter
        .options_mut()
        .set_space_after_operand_separator(true);
    for instruction in Decoder::with_ip(
        bits,
        image.bytes_of(section),
        section.range.start,
        DecoderOptions::NONE,
    ) {
        let first = image
            .symbols
            .partition_point(|symbol| symbol.address < instruction.ip());
        for symbol in image.symbols[first..]
            .iter()
            .take_while(|symbol| symbol.address == instruction.ip())
        {
            *text += &format!("\n{}:\n", symbol.name);
        }
        *text += &format!("{:8x}  ", instruction.ip());
        formatter.format(&instruction, text);
        text.push('\n');
    }
}
