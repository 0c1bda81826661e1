//! An image's headers and code, as text.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_formats::pe::{Export, Image, ImportName, PeError, Section};

use crate::isa::{self, Base, Offset, Operand};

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
        text += &format!(
            "export {:#x} {}\n",
            address(export.rva),
            export.name.unwrap_or("(by ordinal)")
        );
    }
    for import in image.imports()? {
        text += &match import.name {
            ImportName::Name(name) => format!("import {name} from {}\n", import.library),
            ImportName::Ordinal(ordinal) => format!("import #{ordinal} from {}\n", import.library),
        };
    }
    if image.machine == crate::MACHINE {
        let code = image
            .sections
            .iter()
            .filter(|section| section.has(Section::CODE));
        code.for_each(|section| disassemble(&image, section, &exports, &mut text));
    }
    Ok(text)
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
            *text += &format!("\n{name}:\n");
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
            if let Operand::Address(Base::Pc, Offset::Bytes(distance)) = *operand {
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
