//! An executable or a shared library, read for its names and its tables for unwinding.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::fmt::Write;

use cpp_demangle::{DemangleOptions, ParseOptions};
use object::read::elf::ElfFile64;
use object::{LittleEndian, Object, ObjectSection, ObjectSymbol, SymbolKind};
use xukut_guest::{GuestAddr, Host, PAGE_SIZE};

use super::Module;
use crate::files::names::read_whole;
use crate::load::elf::Executable;

/// A short mangled name can stand for a huge one, and the kernel's stack is small.
const NAME_LIMIT: usize = 400;
const NESTING_LIMIT: u32 = 48;

/// One that cannot be read has no bytes, and so no names.
pub struct Library {
    name: String,
    bytes: Vec<u8>,
    /// How far it lies above the addresses that it was linked for.
    pub bias: u64,
}

impl Library {
    pub fn read(module: &Module, host: &mut dyn Host) -> Self {
        let bytes = read_whole(&module.file, host).unwrap_or_default();
        // The segment starts somewhere in the first page that is mapped.
        let linked = Executable::parse(&bytes).ok().and_then(|file| {
            let last = (module.code.end.0 - module.code.start.0).min(PAGE_SIZE);
            let mut distances = (0..last).rev();
            distances.find_map(|it| Some(file.address_of(module.offset + it)?.wrapping_sub(it)))
        });
        Self {
            name: module
                .file
                .text
                .rsplit('/')
                .next()
                .unwrap_or_default()
                .into(),
            bias: module
                .code
                .start
                .0
                .wrapping_sub(linked.unwrap_or(module.offset)),
            bytes,
        }
    }

    fn file(&self) -> Option<ElfFile64<'_, LittleEndian>> {
        ElfFile64::parse(&*self.bytes).ok()
    }

    /// The contents of a section, and the address that it was linked for.
    pub fn section(&self, name: &str) -> Option<(&[u8], u64)> {
        let file = self.file()?;
        let section = file.section_by_name(name)?;
        Some((section.data().ok()?, section.address()))
    }

    /// The address, size and mangled name of each function. An assembler's labels have no size.
    fn symbols(&self) -> Vec<(GuestAddr, u64, &str)> {
        let Some(file) = self.file() else {
            return Vec::new();
        };
        let symbols = file
            .symbols()
            .chain(file.dynamic_symbols())
            .filter(|symbol| {
                let is_label = symbol.kind() == SymbolKind::Unknown && symbol.is_global();
                symbol.section_index().is_some() && (symbol.kind() == SymbolKind::Text || is_label)
            });
        symbols
            .filter_map(|it| {
                Some((
                    GuestAddr(it.address()) + self.bias,
                    it.size(),
                    it.name().ok()?,
                ))
            })
            .collect()
    }

    pub fn functions(&self) -> Vec<(GuestAddr, String)> {
        let mut symbols = self.symbols();
        symbols.sort_by_key(|&(_, _, name)| Reverse(name.len()));
        symbols
            .into_iter()
            .map(|(address, _, name)| (address, demangle(name)))
            .collect()
    }

    /// Of several names for one function, the shortest is usually the public one.
    pub fn function_at(&self, address: GuestAddr) -> Option<(GuestAddr, String)> {
        let earlier = self.symbols().into_iter().filter(|it| it.0 <= address);
        let (start, size, name) =
            earlier.max_by_key(|&(start, _, name)| (start, Reverse(name.len())))?;
        (size == 0 || address < start + size).then(|| (start, demangle(name)))
    }

    /// With no function, this gives the address in the file, which `addr2line` takes.
    pub fn describe(&self, pc: GuestAddr, function: Option<&(String, u64)>) -> String {
        match function {
            Some((name, offset)) => format!("{name}+{offset:#x} ({})", self.name),
            None => format!("{}+{:#x}", self.name, pc.0.wrapping_sub(self.bias)),
        }
    }
}

/// Text that refuses to grow past [`NAME_LIMIT`].
#[derive(Default)]
struct Short(String);

impl Write for Short {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        self.0.push_str(text);
        (self.0.len() <= NAME_LIMIT)
            .then_some(())
            .ok_or(core::fmt::Error)
    }
}

fn demangle(name: &str) -> String {
    let mut short = Short::default();
    let is_done = match rustc_demangle::try_demangle(name) {
        _ if name.len() > NAME_LIMIT => false,
        Ok(rust) => write!(short, "{rust:#}").is_ok(),
        Err(_) if name.starts_with("_Z") => {
            let parsing = ParseOptions::default().recursion_limit(NESTING_LIMIT);
            let printing = DemangleOptions::new().no_params().no_return_type();
            let printing = printing.recursion_limit(NESTING_LIMIT);
            let symbol = cpp_demangle::Symbol::new_with_options(name, &parsing);
            symbol.is_ok_and(|it| it.structured_demangle(&mut short, &printing).is_ok())
        }
        Err(_) => false,
    };
    match is_done {
        true => short.0,
        false => name
            .chars()
            .take(NAME_LIMIT)
            .collect::<String>()
            .escape_debug()
            .to_string(),
    }
}
