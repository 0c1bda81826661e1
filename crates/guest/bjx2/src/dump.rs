//! An image's headers and code, as text.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_formats::mangling::Name;
use xukut_formats::pe::{Export, Image, ImportName, PeError, Section};
use xukut_formats::signature::Signature;
use xukut_guest::DataModel;

use crate::abi::{FloatAbi, Placer};
use crate::isa::{self, Address, Base, Operand};

/// Code as the documents write it, such as `F012_3456`.
pub fn words(code: &[u8]) -> String {
    let words = code
        .as_chunks()
        .0
        .iter()
        .map(|&word| format!("{:04X}", u16::from_le_bytes(word)));
    words.collect::<Vec<_>>().join("_")
}

/// Describes the image in `file`.
pub fn dump(file: &[u8]) -> Result<String, PeError> {
    let image = Image::parse(file)?;
    let exports = image.exports()?;
    let address = |rva: u32| image.base.wrapping_add(rva.into());
    let mut text = format!(
        "PE image, machine {:#06x}, base {:#x}, entry {:#x}\n",
        image.machine,
        image.base,
        address(image.entry)
    );
    for Section { name, range, flags } in &image.sections {
        text += &format!(
            "section {name:8} {:#x}..{:#x}, flags {flags:#010x}\n",
            address(range.start),
            address(range.end)
        );
    }
    for export in &exports {
        let symbol = export.name.unwrap_or("(by ordinal)");
        text += &format!("export {:#x} {}\n", address(export.rva), demangled(symbol));
        if let Some(signature) = Name::of_symbol(symbol)
            .ok()
            .as_ref()
            .and_then(Name::signature)
        {
            for abi in [FloatAbi::Soft, FloatAbi::Hard] {
                text += &format!(
                    "    {abi:?}FP: {}\n",
                    places(abi, crate::model(image.width), signature)
                );
            }
        }
    }
    for import in image.imports()? {
        text += &match import.name {
            ImportName::Name(name) => {
                format!("import {} from {}\n", demangled(name), import.library)
            }
            ImportName::Ordinal(ordinal) => format!("import #{ordinal} from {}\n", import.library),
        };
    }
    if [crate::MACHINE, crate::NARROW_MACHINE].contains(&image.machine) {
        let code = image
            .sections
            .iter()
            .filter(|section| section.has(Section::CODE));
        code.for_each(|section| disassemble(&image, section, &exports, &mut text));
    }
    Ok(text)
}

/// A symbol's first stage, or the symbol itself and what is wrong with it.
fn demangled(symbol: &str) -> String {
    match Name::of_symbol(symbol) {
        Ok(name) => format!("{name}"),
        Err(error) if symbol.starts_with("_X_") => format!("{symbol} ({error})"),
        Err(_) => symbol.into(),
    }
}

/// Where the arguments go, as far as their sizes are known. A star marks one passed by its address.
fn places(abi: FloatAbi, model: DataModel, signature: &Signature) -> String {
    let mut placer = Placer::of(abi, signature);
    let known = signature
        .parameters
        .iter()
        .map_while(|ty| placer.place(model.shape(ty)).ok());
    let mut places: Vec<_> = known.map(|placement| format!("{placement}")).collect();
    places.resize(signature.parameters.len(), "?".into());
    format!("({})", places.join(", "))
}

fn disassemble(image: &Image, section: &Section, exports: &[Export], text: &mut String) {
    let (mut rva, end) = (
        section.range.start as usize,
        image.bytes.len().min(section.range.end as usize),
    );
    while let Some((instruction, size)) = image.bytes.get(rva..end).and_then(isa::decode) {
        for name in exports
            .iter()
            .filter(|export| export.rva as usize == rva)
            .filter_map(|export| export.name)
        {
            *text += &format!("\n{}:\n", demangled(name));
        }
        let address = image.base.wrapping_add(rva as u64);
        *text += &format!("{address:8x}  {:29} ", words(&image.bytes[rva..rva + size]));
        *text += &instruction
            .as_ref()
            .map_or("(unknown)".into(), |instruction| format!("{instruction}"));
        for operand in instruction
            .iter()
            .flat_map(|instruction| &instruction.operands)
        {
            if let Operand::Address(Address {
                base: Base::Pc,
                index: None,
                displacement: distance,
            }) = *operand
            {
                *text += &format!(
                    "  // {:x}",
                    address.wrapping_add_signed(distance + size as i64)
                );
            }
        }
        text.push('\n');
        rva += size;
    }
}
