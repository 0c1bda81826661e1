//! From a PE image to a program in a machine. An image is always loaded at its own base.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use xukut_formats::assembly::decode_text;
use xukut_formats::pe::{self, Directory, ImportName, Section, Width};
use xukut_guest::c_library::Function;
use xukut_guest::{
    GuestAddr, Host, Image, LoadError, Machine, PAGE_SIZE, Protection, Symbol, Symbols,
};

use crate::program::{Program, STUB_LIMIT, Stub, stub_address};
use crate::{MACHINE, assemble, is_source};

const STACK_SIZE: u64 = 8 << 20;

fn malformed(error: impl ToString) -> LoadError {
    LoadError::Malformed(error.to_string())
}

pub fn load(
    image: &Image,
    machine: &mut Machine,
    host: &mut dyn Host,
) -> Result<Program, LoadError> {
    let assembled = is_source(image.path)
        .then(|| assemble(image.path, image.bytes))
        .transpose()
        .map_err(malformed)?;
    let file = pe::Image::parse(assembled.as_deref().unwrap_or(image.bytes)).map_err(malformed)?;
    if file.machine != MACHINE || file.width != Width::Bits64 {
        let bits = 8 * file.width.bytes();
        return Err(malformed(format!(
            "the image is for machine {:#06x} with {bits}-bit pointers; expected BJX2 XG1, {MACHINE:#06x}, with 64",
            file.machine
        )));
    }
    let base = GuestAddr(file.base);
    map(&file, machine)?;
    machine.initialise(base, &file.bytes)?;

    // With one image in the process, the table of data regions that GBR leads to is only itself.
    let data = file.directory(Directory::GlobalData);
    let global_data = base + data.start.into();
    if !data.is_empty() {
        machine.initialise(global_data, &global_data.0.to_le_bytes())?;
    }

    let mut symbols = Symbols::default();
    let stem = image
        .path
        .rsplit_once('.')
        .map_or(image.path, |(stem, _)| stem);
    if let Some(text) = [stem, image.path]
        .iter()
        .find_map(|name| host.read_file(&format!("{name}.map")).ok())
    {
        decode_text(&text)
            .lines()
            .filter_map(map_entry)
            .for_each(|symbol| symbols.add(symbol));
    }
    for export in file.exports().map_err(malformed)? {
        export
            .name
            .into_iter()
            .for_each(|name| symbols.add(symbol(name, base + export.rva.into())));
    }
    let stubs = bind_imports(&file, image, machine)?;
    Ok(Program {
        symbols,
        stubs,
        stack_top: machine.allocate_stack(STACK_SIZE)?,
        global_data,
    })
}

fn symbol(name: &str, address: GuestAddr) -> Symbol {
    Symbol {
        name: name.into(),
        address,
        signature: None,
    }
}

/// A line of a map file is an address in hexadecimal, a letter for its section, and a name.
fn map_entry(line: &str) -> Option<Symbol> {
    let [address, _, name] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        return None;
    };
    Some(symbol(
        name,
        GuestAddr(u64::from_str_radix(address, 16).ok()?),
    ))
}

/// Sections may share a page, which then has the rights of them all.
fn map(file: &pe::Image, machine: &mut Machine) -> Result<(), LoadError> {
    let lead = file.base % PAGE_SIZE;
    let page = |rva: u32| (lead + u64::from(rva)) / PAGE_SIZE;
    let protection = |index: u64| {
        let within = |section: &&Section| {
            !section.range.is_empty()
                && (page(section.range.start)..=page(section.range.end - 1)).contains(&index)
        };
        let any = |flags| {
            file.sections
                .iter()
                .filter(within)
                .any(|section| section.has(flags))
        };
        match (
            any(Section::WRITE | Section::ZEROED),
            any(Section::EXECUTE | Section::CODE),
        ) {
            (false, false) => Protection::Read,
            (true, false) => Protection::ReadWrite,
            (false, true) => Protection::ReadExecute,
            (true, true) => Protection::ReadWriteExecute,
        }
    };
    let pages: Vec<_> = (0..=page(file.memory_size())).map(protection).collect();
    let mut start = GuestAddr(file.base - lead);
    for run in pages.chunk_by(PartialEq::eq) {
        machine.map(start, PAGE_SIZE * run.len() as u64, run[0])?;
        start = start + PAGE_SIZE * run.len() as u64;
    }
    Ok(())
}

fn bind_imports(
    file: &pe::Image,
    image: &Image,
    machine: &mut Machine,
) -> Result<Vec<Stub>, LoadError> {
    let mut stubs = Vec::new();
    for import in file.imports().map_err(malformed)? {
        let name: String = match import.name {
            ImportName::Name(name) => name.into(),
            ImportName::Ordinal(ordinal) => format!("{}#{ordinal}", import.library),
        };
        if stubs.len() == STUB_LIMIT {
            return Err(malformed(format!(
                "the image has more than {STUB_LIMIT} imports"
            )));
        }
        machine.initialise(
            GuestAddr(file.base) + import.slot.into(),
            &stub_address(stubs.len()).0.to_le_bytes(),
        )?;
        let given = image.imports.iter().position(|given| given.name == name);
        let given = given.map(|index| Stub::Import(index, image.imports[index].signature.clone()));
        stubs.push(
            given
                .or_else(|| Function::named(&name).map(Stub::Library))
                .ok_or(LoadError::UnresolvedImport(name))?,
        );
    }
    Ok(stubs)
}
