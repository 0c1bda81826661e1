//! aarch64 ELF files, laid out as one run of code and constants and one of variables.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use object::{
    Architecture, File, FileKind, Object, ObjectKind, ObjectSymbol, RelocationFlags,
    RelocationTarget, SymbolKind,
};
use xukut_abi::convention::SuffixError;
use xukut_abi::layout::GRANULE;
use xukut_abi::{Convention, VirtAddr};
use xukut_linking::{Access, Placer, Section};

use crate::check::{Author, Function, Program, Rule, Verdict, Violation};
use crate::relocate::{RelocationProblem, relocate};

/// The most bytes of code and constants, and the most of variables.
const SIZE_LIMIT: u64 = 16 << 20;
const ALIGNMENT_LIMIT: u64 = 64 << 10;
const ANYWHERE: VirtAddr = VirtAddr(0xFFFF_8000_1000_0000);

/// Why a file cannot be linked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "the messages describe the variants")]
pub enum ElfError {
    #[error("expected an aarch64 ELF object")]
    NotElf,
    #[error("the file is damaged: {0}")]
    Damaged(object::Error),
    #[error("the file holds code for {0:?}; expected little-endian aarch64")]
    WrongMachine(Architecture),
    #[error("section {0} is larger than 16 MiB allow, or is aligned to more than 64 KiB")]
    TooLarge(String),
    #[error("section {0} is both writable and executable, or is thread-local")]
    BadSection(String),
    #[error("the import {0}: {1}")]
    Import(String, SuffixError),
    #[error("there is no function: no symbol in its code ends with a convention, such as __oarcc")]
    NoFunctions,
    #[error("the relocation at {0}+{1:#x} {2}")]
    Relocation(String, u64, RelocationProblem),
}

impl From<object::Error> for ElfError {
    fn from(error: object::Error) -> Self {
        Self::Damaged(error)
    }
}

/// A function that an object calls but does not define.
#[derive(Clone, Debug)]
pub struct Import {
    /// Its whole symbol.
    pub symbol: String,
    /// The symbol without its suffix.
    pub name: String,
    /// How the object calls it.
    pub convention: Convention,
    index: usize,
}

/// The room that one of an object's two parts needs.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// In bytes.
    pub size: usize,
    /// At least a granule.
    pub alignment: usize,
}

/// A section, and its offset in the part that it belongs to.
struct Placement<'file> {
    section: Section<'file>,
    offset: usize,
}

/// A file that has been read but has no addresses yet.
pub struct NativeObject<'file> {
    file: File<'file>,
    sections: BTreeMap<usize, Placement<'file>>,
    /// For its code and constants.
    pub code: Layout,
    /// For its variables.
    pub data: Layout,
    /// What it needs.
    pub imports: Vec<Import>,
}

/// An object at its addresses.
pub struct Linked {
    /// Its code and constants, and its functions.
    pub program: Program,
    /// The first values of its variables.
    pub data: Vec<u8>,
    /// The symbols that should name a convention, and do not.
    misnamed: Vec<(String, SuffixError)>,
}

impl Layout {
    /// Adds a section, and gives its offset.
    fn place(&mut self, section: &Section) -> Option<usize> {
        let alignment = section.alignment.max(4).checked_next_power_of_two();
        let alignment = alignment.filter(|&alignment| alignment <= ALIGNMENT_LIMIT)?;
        let mut placer = Placer::new(self.size as u64..SIZE_LIMIT);
        let offset = placer.place(section.size, alignment)?;
        self.alignment = self.alignment.max(alignment as usize);
        self.size = placer.first_free().next_multiple_of(4) as usize;
        Some(offset as usize)
    }
}

impl<'file> NativeObject<'file> {
    /// Whether `bytes` are an ELF file for aarch64.
    pub fn recognises(bytes: &[u8]) -> bool {
        File::parse(bytes).is_ok_and(|file| file.architecture() == Architecture::Aarch64)
    }

    /// Reads an object, or an executable whose code is only to be looked at.
    pub fn parse(bytes: &'file [u8]) -> Result<Self, ElfError> {
        if !matches!(
            FileKind::parse(bytes),
            Ok(FileKind::Elf32 | FileKind::Elf64)
        ) {
            return Err(ElfError::NotElf);
        }
        let file = File::parse(bytes)?;
        if file.architecture() != Architecture::Aarch64 || !file.is_little_endian() {
            return Err(ElfError::WrongMachine(file.architecture()));
        }
        let empty = Layout {
            size: 0,
            alignment: GRANULE,
        };
        let mut object = Self {
            imports: imports(&file)?,
            file,
            sections: BTreeMap::new(),
            code: empty,
            data: empty,
        };
        object.place_sections()?;
        Ok(object)
    }

    /// Whether it is an object, rather than an executable.
    pub fn is_relocatable(&self) -> bool {
        self.file.kind() == ObjectKind::Relocatable
    }

    fn place_sections(&mut self) -> Result<(), ElfError> {
        for section in Section::all(&self.file, &[])? {
            let Access { write, execute } = section.access;
            if write && execute || section.is_thread_local {
                return Err(ElfError::BadSection(section.name.into()));
            }
            let part = if write {
                &mut self.data
            } else {
                &mut self.code
            };
            let offset = part.place(&section);
            let offset = offset.ok_or_else(|| ElfError::TooLarge(section.name.into()))?;
            self.sections
                .insert(section.index, Placement { section, offset });
        }
        Ok(())
    }

    /// The section of a symbol, and its offset there.
    fn locate(&self, symbol: &object::Symbol) -> Option<(&Placement<'file>, u64)> {
        let placement = self.sections.get(&symbol.section_index()?.0)?;
        Some((
            placement,
            symbol.address().wrapping_sub(placement.section.address),
        ))
    }

    /// Gives it addresses: for its code, for its variables, and for each of its imports.
    pub fn link(
        &self,
        code: VirtAddr,
        data: VirtAddr,
        imports: &[VirtAddr],
    ) -> Result<Linked, ElfError> {
        let start = |placement: &Placement| {
            (if placement.section.access.write {
                data
            } else {
                code
            }) + placement.offset
        };
        let imported: BTreeMap<_, _> = self
            .imports
            .iter()
            .map(|it| it.index)
            .zip(imports)
            .collect();
        let address_of = |target| {
            let RelocationTarget::Symbol(index) = target else {
                return Some(0);
            };
            let symbol = self.file.symbol_by_index(index).ok()?;
            let defined = self
                .locate(&symbol)
                .map(|(section, offset)| start(section).0.wrapping_add(offset));
            defined.or_else(|| Some(imported.get(&index.0)?.0))
        };

        let mut parts = [vec![0; self.code.size], vec![0; self.data.size]];
        for placement in self.sections.values() {
            let section = &placement.section;
            let part = &mut parts[usize::from(section.access.write)];
            let bytes = &mut part[placement.offset..][..section.size as usize];
            bytes[..section.bytes.len()].copy_from_slice(section.bytes);
            for &(offset, ref relocation) in
                section.relocations.iter().filter(|_| self.is_relocatable())
            {
                let RelocationFlags::Elf { r_type } = relocation.flags() else {
                    continue;
                };
                let value = address_of(relocation.target()).ok_or(RelocationProblem::NoSymbol);
                let value = value.map(|value| value.wrapping_add_signed(relocation.addend()));
                value
                    .and_then(|value| relocate(bytes, start(placement), offset, r_type, value))
                    .map_err(|problem| {
                        ElfError::Relocation(section.name.into(), offset, problem)
                    })?;
            }
        }

        let [bytes, data] = parts;
        let words = bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes);
        let mut program = Program::new(code, words.collect(), Author::Assembler);
        for (import, &address) in self.imports.iter().zip(imports) {
            program.declare(address, import.convention.clone());
        }
        let misnamed = self.define_functions(&mut program, code)?;
        Ok(Linked {
            program,
            data,
            misnamed,
        })
    }

    fn define_functions(
        &self,
        program: &mut Program,
        code: VirtAddr,
    ) -> Result<Vec<(String, SuffixError)>, ElfError> {
        let (mut functions, mut misnamed) = (Vec::new(), Vec::new());
        for symbol in self
            .file
            .symbols()
            .filter(|it| it.kind() != SymbolKind::Data)
        {
            let in_code = |(Placement { section, .. }, offset): &(&Placement, u64)| {
                section.access.execute && *offset < section.size
            };
            let Some((placement, offset)) = self.locate(&symbol).filter(in_code) else {
                continue;
            };
            let (name, start) = (symbol.name()?, code + placement.offset);
            match Convention::of_symbol(name) {
                Ok((_, convention)) => functions.push(Function {
                    symbol: name.into(),
                    extent: start + offset as usize..start + placement.section.size as usize,
                    convention,
                    is_exported: symbol.is_global(),
                }),
                // A local label is part of the function before it. An executable has Rust in it too.
                Err(SuffixError::Missing) if !symbol.is_global() || !self.is_relocatable() => {}
                Err(error) => misnamed.push((name.into(), error)),
            }
        }
        if functions.is_empty() && misnamed.is_empty() {
            return Err(ElfError::NoFunctions);
        }
        program.define(functions);
        Ok(misnamed)
    }

    /// Links it at addresses that only a check or a listing will see.
    pub fn link_anywhere(&self) -> Result<Linked, ElfError> {
        self.link(
            ANYWHERE,
            ANYWHERE + 4 * SIZE_LIMIT as usize,
            &self.imports_anywhere(),
        )
    }

    pub(crate) fn imports_anywhere(&self) -> Vec<VirtAddr> {
        (1..=self.imports.len())
            .map(|index| ANYWHERE - 4 * index)
            .collect()
    }
}

fn imports(file: &File) -> Result<Vec<Import>, ElfError> {
    let mut imports = Vec::new();
    for symbol in file
        .symbols()
        .filter(|it| it.is_undefined() && it.is_global())
    {
        let whole = symbol.name()?;
        let (name, convention) =
            Convention::of_symbol(whole).map_err(|error| ElfError::Import(whole.into(), error))?;
        imports.push(Import {
            symbol: whole.into(),
            name: name.into(),
            convention,
            index: symbol.index().0,
        });
    }
    Ok(imports)
}

impl Linked {
    /// The verdict on each of the program's functions, or else every violation.
    pub fn check(&self) -> Result<Vec<Verdict>, Vec<Violation>> {
        let functions = self.program.functions().iter();
        let verdicts: Vec<_> = functions
            .map(|function| self.program.check(function))
            .collect();
        let misnamed = self.misnamed.iter().map(|(symbol, error)| Violation {
            symbol: symbol.clone(),
            offset: 0,
            instruction: None,
            rule: Rule::Name(error.clone()),
        });
        let found = verdicts
            .iter()
            .flat_map(|verdict| verdict.violations.iter().cloned());
        let violations: Vec<_> = misnamed.chain(found).collect();
        if violations.is_empty() {
            Ok(verdicts)
        } else {
            Err(violations)
        }
    }
}
