//! The sections of an executable that may hold XFrame's metadata, as they will be once it has started.

use object::read::elf::{ElfFile64, SectionHeader};
use object::{LittleEndian, Object, ObjectSection, RelocationFlags, elf};
use xukut_formats::relocatable::{Access, Image, PlacedSection, Segment};
use xukut_guest::LoadError;

use super::placeholders::SECTION;
use crate::load::malformed;

/// `None` if the executable has no placeholders, and so no XFrame code.
pub fn sections(bytes: &[u8], bias: u64) -> Result<Option<Image>, LoadError> {
    // Linux does not read the table of sections, so a damaged one is no reason to refuse the file.
    let file = ElfFile64::<LittleEndian>::parse(bytes).ok();
    let Some(file) = file.filter(|file| file.section_by_name(SECTION).is_some()) else {
        return Ok(None);
    };
    let (mut image, mut total) = (Image::default(), 0);
    for section in file.sections() {
        let flags = section.elf_section_header().sh_flags(LittleEndian);
        let (data, start) = (
            section.data().map_err(malformed)?,
            section.address().wrapping_add(bias),
        );
        if !flags.contains(elf::SHF_ALLOC) || data.is_empty() {
            continue;
        }
        total += data.len();
        if total > bytes.len() || start.saturating_add(data.len() as u64) > u32::MAX.into() {
            return Err(malformed(
                "its sections overlap, or lie above 4 GiB, which XFrame cannot reach",
            ));
        }
        let range = start..start + data.len() as u64;
        let access = Access {
            write: flags.contains(elf::SHF_WRITE),
            execute: flags.contains(elf::SHF_EXECINSTR),
        };
        let name = section.name().map_err(malformed)?.into();
        image.sections.push(PlacedSection {
            name,
            range: range.clone(),
            access,
        });
        image.segments.push(Segment {
            range,
            access,
            bytes: data.into(),
        });
    }
    relocate(&file, bias, &mut image);
    Ok(Some(image))
}

/// The dynamic linker has not run yet, and metadata holds the addresses of functions.
fn relocate(file: &ElfFile64<LittleEndian>, bias: u64, image: &mut Image) {
    let relative = RelocationFlags::Elf {
        r_type: elf::R_X86_64_RELATIVE,
    };
    for (offset, relocation) in file.dynamic_relocations().into_iter().flatten() {
        let address = offset.wrapping_add(bias);
        let word = image.segments.iter_mut().find_map(|segment| {
            let distance = address.checked_sub(segment.range.start)?;
            segment
                .bytes
                .get_mut(distance as usize..)?
                .first_chunk_mut()
        });
        if let Some(word) = word.filter(|_| relocation.flags() == relative) {
            *word = bias.wrapping_add_signed(relocation.addend()).to_le_bytes();
        }
    }
}
