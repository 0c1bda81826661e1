//! Finds a program's libraries, and what each import stands for.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_formats::pe::{self, ImportName};
use xukut_guest::c_library::Function;
use xukut_guest::{GuestAddr, Host, Image, Import, LoadError, Machine};

use super::malformed;
use super::unit::Unit;
use crate::program::{STUB_LIMIT, Stub, stub_address};

/// The library that stands for Scheme and the C library. It is never looked for as a file.
pub const HOST_LIBRARY: &str = "host";
const LIBRARY_EXTENSIONS: [&str; 2] = ["dll", crate::SOURCE_EXTENSION];
/// A 12-bit offset reaches this many places in the table of data regions.
const IMAGE_LIMIT: usize = 512;

pub struct Linker<'a> {
    /// The executable is the first.
    pub units: Vec<Unit>,
    pub stubs: Vec<Stub>,
    given: &'a [Import],
}

impl<'a> Linker<'a> {
    /// Maps the executable, and each library beside it that an image names.
    pub fn gather(
        image: &Image<'a>,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<Self, LoadError> {
        let folder = &image.path[..image.path.rfind('/').map_or(0, |slash| slash + 1)];
        let mut units = Vec::from([Unit::new(image.path, None, image.bytes, machine)?]);
        let (mut sought, mut next) = (Vec::from([String::from(HOST_LIBRARY)]), 0);
        while let Some(unit) = units.get(next) {
            let imports = unit
                .file
                .imports()
                .map_err(|error| unit.blame(malformed(error)))?;
            let mut names: Vec<String> =
                imports.iter().map(|import| import.library.into()).collect();
            names.dedup();
            for name in names {
                if sought.len() > IMAGE_LIMIT {
                    return Err(malformed(format!(
                        "the program names more than {IMAGE_LIMIT} images"
                    )));
                } else if !sought.contains(&name) {
                    units.extend(library(folder, &name, units[0].file.width, machine, host)?);
                    sought.push(name);
                }
            }
            next += 1;
        }
        Ok(Self {
            units,
            stubs: Vec::new(),
            given: image.imports,
        })
    }

    /// The RVA of each of a unit's slots, and the address that goes there.
    pub fn bindings(&mut self, index: usize) -> Result<Vec<(u32, GuestAddr)>, LoadError> {
        let (unit, mut bindings) = (&self.units[index], Vec::new());
        for import in unit.file.imports().map_err(malformed)? {
            let name: String = match import.name {
                ImportName::Name(name) => name.into(),
                ImportName::Ordinal(ordinal) => format!("{}#{ordinal}", import.library),
            };
            let given = self
                .given
                .iter()
                .position(|given| given.name == name)
                .map(Stub::Import);
            let target = match (given, self.exported(&import)?) {
                (None, Some(address)) => address,
                _ if self.stubs.len() == STUB_LIMIT => {
                    return Err(malformed(format!(
                        "the program has more than {STUB_LIMIT} imports from its host"
                    )));
                }
                _ => {
                    let stub = given.or_else(|| Function::named(&name).map(Stub::Library));
                    self.stubs.push(
                        stub.ok_or_else(|| unit.blame(self.unresolved(name, import.library)))?,
                    );
                    stub_address(self.stubs.len() - 1)
                }
            };
            bindings.push((import.slot, target));
        }
        Ok(bindings)
    }

    fn library(&self, name: &str) -> Option<&Unit> {
        self.units
            .iter()
            .find(|unit| unit.name.as_deref() == Some(name))
    }

    fn exported(&self, import: &pe::Import) -> Result<Option<GuestAddr>, LoadError> {
        let Some(library) = self.library(import.library) else {
            return Ok(None);
        };
        let exports = library
            .file
            .exports()
            .map_err(|error| library.blame(malformed(error)))?;
        let export = exports.iter().find(|export| match import.name {
            ImportName::Name(name) => export.name == Some(name),
            ImportName::Ordinal(ordinal) => export.ordinal == ordinal,
        });
        Ok(export.map(|export| library.address(export.rva)))
    }

    fn unresolved(&self, name: String, library: &str) -> LoadError {
        let error = LoadError::UnresolvedImport(name);
        match self.library(library) {
            _ if library == HOST_LIBRARY => error,
            Some(unit) => malformed(format!("{error}: {} does not export it", unit.path)),
            None => malformed(format!(
                "{error}: there is no {library}.dll beside the program"
            )),
        }
    }
}

/// `None` if there is no such file, as the host may yet supply all that is wanted of it.
fn library(
    folder: &str,
    name: &str,
    width: pe::Width,
    machine: &mut Machine,
    host: &mut dyn Host,
) -> Result<Option<Unit>, LoadError> {
    let paths = LIBRARY_EXTENSIONS.map(|extension| format!("{folder}{name}.{extension}"));
    let Some((path, bytes)) = paths
        .iter()
        .find_map(|path| Some((path, host.read_file(path).ok()?)))
    else {
        return Ok(None);
    };
    let unit = Unit::new(path, Some(name), &bytes, machine)
        .map_err(|error| malformed(format!("{path}: {error}")))?;
    match unit.file.width == width {
        true => Ok(Some(unit)),
        false => Err(unit.blame(malformed(
            "its pointers are not the size of the executable's",
        ))),
    }
}
