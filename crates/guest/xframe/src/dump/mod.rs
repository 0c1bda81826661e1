//! An object's sections, metadata and code, as text. The addresses are those that it is loaded at.

mod aleph;

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};
use xukut_formats::metadata::{self, Metadata};
use xukut_formats::relocatable::{Image, PlacedSection, Relocatable};
use xukut_formats::xcall::Linkage;
use xukut_guest::LoadError;
use xukut_jxbc::{Reader, verify};

use crate::load::object::{platform_of, read_bytecode};
use crate::load::{BASE, exports, malformed};
use crate::platform::Abi;

/// Each import is shown at an address of its own, from here on.
const IMPORTS: u64 = 0x1000;

/// Describes the object in `file`.
pub fn dump(file: &[u8]) -> Result<String, LoadError> {
    let object = Relocatable::parse(file).map_err(malformed)?;
    let (abi, bits) = (
        platform_of(&object).map(|platform| platform.abi),
        8 * object.width as u32,
    );
    let mut text = match abi {
        None => format!("{:?} object, JXBC\n", object.container),
        Some(Abi::Aleph) => format!(
            "{:?} object, Aleph2 with N = {}\n",
            object.container, object.width as u8
        ),
        Some(_) => format!("{:?} object, {bits}-bit x86\n", object.container),
    };
    let mut imports = BTreeMap::new();
    let mut resolve = |name: &str| {
        let address = IMPORTS + 1 + imports.len() as u64;
        text += &format!("import {address:#x} {name}\n");
        imports.insert(address, name.into());
        Some(address)
    };
    let image = object.link(BASE, &mut resolve).map_err(malformed)?;
    let is_x86 = abi.is_some_and(|abi| abi != Abi::Aleph);
    for section in &image.sections {
        text += &format!(
            "section {:16} {:#x}..{:#x}\n",
            section.name, section.range.start, section.range.end
        );
        if is_x86 {
            text += &functions(
                &metadata::read(image.bytes_of(section), section.range.start, object.width)
                    .map_err(malformed)?,
            );
        }
    }
    text += &mangled_functions(&image);
    if abi == Some(Abi::Aleph) {
        text += &aleph::describe(&image, object.width, imports)?;
    }
    let code = image
        .sections
        .iter()
        .filter(|section| is_x86 && section.access.execute);
    code.for_each(|section| disassemble(&image, section, bits, &mut text));
    Ok(text + &bytecode(&image)?)
}

fn mangled_functions(image: &Image) -> String {
    let describe = exports(image).map(|(symbol, export)| {
        let kind = match export.linkage {
            Linkage::Plain => "function",
            Linkage::XFrame => "XFrame function",
            Linkage::Bytecode => "bytecode",
        };
        format!(
            "{kind} {}{} at {:#x}, as {}\n",
            export.name, export.signature, symbol.address, symbol.name
        )
    });
    describe.collect()
}

/// A function that the verifier refuses is still listed, since that is when a listing is wanted.
fn bytecode(image: &Image) -> Result<String, LoadError> {
    let listings = read_bytecode(image, &mut Reader::default())?
        .into_iter()
        .map(|chunks| {
            let listing = chunks.function.to_string();
            let refusal = verify(chunks.function)
                .err()
                .map(|problem| format!("refused {problem}\n"));
            format!("\n{listing}{}", refusal.unwrap_or_default())
        });
    Ok(listings.collect())
}

/// The lines for the symbols at an address.
fn labels(image: &Image, address: u64) -> String {
    let first = image
        .symbols
        .partition_point(|symbol| symbol.address < address);
    let here = image.symbols[first..]
        .iter()
        .take_while(|symbol| symbol.address == address);
    here.map(|symbol| format!("\n{}:\n", symbol.name)).collect()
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
        *text += &format!(
            "{}{:8x}  ",
            labels(image, instruction.ip()),
            instruction.ip()
        );
        formatter.format(&instruction, text);
        text.push('\n');
    }
}
