//! From object files to a program in a machine.

mod files;
mod names;
pub mod object;

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use xukut_aleph::metadata::Member;
use xukut_formats::relocatable::{self, ObjectError, Relocatable};
use xukut_formats::xcall::Linkage;
use xukut_guest::c_library::LINK_AN_EXECUTABLE;
use xukut_guest::ir::Type;
use xukut_guest::{
    GuestAddr, Host, Image, LoadError, Machine, PAGE_SIZE, Protection, Symbol, Symbols, X87Mode,
};
use xukut_jxbc::{Reader, portable, verify};

use self::files::File;
pub use self::files::is_source;
use self::names::Names;
pub use self::names::exports;
use self::object::{Chunks, Scope, platform_of, read_bytecode, read_nodes};
use crate::bytecode::{Bytecode, Unit};
use crate::frames::arena::Arena;
use crate::functions::{Function, Functions};
use crate::platform::{Abi, Platform};
use crate::program::Program;
use crate::routines::Routines;
use xukut_x86::aleph::Members;
use xukut_x86::registers::{FS_BASE, GS_BASE};

/// Where executables usually start.
pub const BASE: u32 = 0x40_0000;
const STACK_SIZE: u64 = 8 << 20;
/// A page of zeros that FS and GS point to, since stack protectors read a canary there.
const THREAD_BLOCK: GuestAddr = GuestAddr(0x1F_0000);

pub fn malformed(error: impl ToString) -> LoadError {
    LoadError::Malformed(error.to_string())
}

/// Adds advice for machine code that needs more of a C library than we have.
pub fn refusal(object: Option<&Relocatable>, error: ObjectError) -> LoadError {
    let is_for_linux = object
        .and_then(platform_of)
        .is_some_and(|it| it.abi == Abi::SystemV);
    match &error {
        ObjectError::Unresolved(names)
            if is_for_linux && names.iter().any(|it| !it.starts_with("xframe_")) =>
        {
            malformed(format!("{error}; {LINK_AN_EXECUTABLE}"))
        }
        ObjectError::ThreadLocal(_) | ObjectError::NeedsStartUp(_) => {
            malformed(format!("{error}; {LINK_AN_EXECUTABLE}"))
        }
        _ => malformed(error),
    }
}

/// An object in memory.
struct Linked<'a> {
    file: &'a File<'a>,
    object: Relocatable<'a>,
    image: relocatable::Image,
}

/// What is found in the objects.
#[derive(Default)]
struct Contents {
    functions: Vec<Function>,
    /// Each function of bytecode, and the index of its object.
    units: Vec<(Unit, usize)>,
    members: Members,
    reader: Reader,
}

pub fn load(
    image: &Image,
    machine: &mut Machine,
    host: &mut dyn Host,
) -> Result<Program, LoadError> {
    let files = files::gather(image, host)?;
    let objects = files
        .iter()
        .map(File::parse)
        .collect::<Result<Vec<_>, _>>()?;
    let platform = Platform {
        x87: image.x87,
        ..common_platform(&files, &objects)?
    };
    let mut names = Names::new(image.imports, platform);
    let linked = link(&files, objects, &mut names)?;
    let mut contents = Contents::default();
    for (index, one) in linked.iter().enumerate() {
        map(&one.image, machine)?;
        contents
            .add(one, index, platform, &mut names)
            .map_err(|error| one.file.blame(error))?;
    }
    machine.map(THREAD_BLOCK, PAGE_SIZE, Protection::Read)?;
    machine.set(FS_BASE, THREAD_BLOCK.0);
    machine.set(GS_BASE, THREAD_BLOCK.0);
    let top = machine.allocate_stack(STACK_SIZE)?;

    let units = contents.resolve_literals(&linked, &mut names)?;
    let functions = Functions::load(contents.functions, names.thunks, platform, machine)?;
    let mut symbols = symbols(&linked, &functions);
    let images: Vec<_> = linked.iter().map(|one| &one.image).collect();
    let routines = Routines::find(&images, platform, &mut names.stubs)?;
    names.stubs.reserve(machine, image.imports, &mut symbols)?;
    Ok(Program {
        arena: Arena::new(
            machine,
            platform,
            GuestAddr(top.0 - STACK_SIZE)..top,
            names.captures,
        )?,
        bytecode: Bytecode::new(units, &functions, platform, machine)?,
        members: contents.members,
        has_mxcsr: images.into_iter().any(may_reach_mxcsr),
        routines,
        environment: None,
        placeholders: None,
        imports: image.imports.to_vec(),
        stubs: names.stubs,
        platform,
        functions,
        symbols,
    })
}

fn common_platform(files: &[File], objects: &[Relocatable]) -> Result<Platform, LoadError> {
    let mut particular = files
        .iter()
        .zip(objects)
        .filter_map(|(file, object)| Some((&file.path, platform_of(object)?)));
    let Some((path, platform)) = particular.next() else {
        return Ok(Platform {
            abi: Abi::SystemV,
            word: Type::I64,
            x87: X87Mode::default(),
        });
    };
    let describe = |Platform { abi, word, .. }| format!("{}-bit {abi:?}", word.bits());
    match particular.find(|&(_, other)| other != platform) {
        Some((other_path, other)) => Err(malformed(format!(
            "{path} is for {}, but {other_path} is for {}",
            describe(platform),
            describe(other)
        ))),
        None => Ok(platform),
    }
}

/// All are laid out before any is relocated, since each may name any other's symbols.
fn link<'a>(
    files: &'a [File],
    objects: Vec<Relocatable<'a>>,
    names: &mut Names,
) -> Result<Vec<Linked<'a>>, LoadError> {
    let (mut bases, mut next) = (Vec::new(), u64::from(BASE));
    for (file, object) in files.iter().zip(&objects) {
        let base = u32::try_from(next)
            .map_err(|_| file.blame(malformed("there is no room for the object")))?;
        let layout = object
            .lay_out(base)
            .map_err(|error| file.blame(malformed(error)))?;
        next = layout
            .segments
            .last()
            .map_or(next, |last| last.range.end + PAGE_SIZE);
        names.add(&layout);
        bases.push(base);
    }
    let relocate = |((file, object), base): ((&'a File, Relocatable<'a>), u32)| {
        let mut ambiguity = None;
        let image = object.link(base, &mut |name| match names.resolve(name) {
            Ok(address) => Some(address.0),
            Err(LoadError::UnresolvedImport(_)) => None,
            Err(error) => ambiguity.replace(error).and(None),
        });
        let image = image.map_err(|error| {
            file.blame(ambiguity.unwrap_or_else(|| refusal(Some(&object), error)))
        })?;
        Ok(Linked {
            file,
            object,
            image,
        })
    };
    files.iter().zip(objects).zip(bases).map(relocate).collect()
}

fn map(image: &relocatable::Image, machine: &mut Machine) -> Result<(), LoadError> {
    for segment in &image.segments {
        let start = GuestAddr(segment.range.start);
        machine.map(
            start,
            segment.range.end - start.0,
            Protection::readable(segment.access.write, segment.access.execute),
        )?;
        machine.initialise(start, &segment.bytes)?;
    }
    Ok(())
}

/// Code that can change may come to hold any instruction.
fn may_reach_mxcsr(image: &relocatable::Image) -> bool {
    let mut code = image.segments.iter().filter(|it| it.access.execute);
    code.any(|it| it.access.write || xukut_x86::may_reach_mxcsr(&it.bytes))
}

impl Contents {
    fn add(
        &mut self,
        Linked { object, image, .. }: &Linked,
        index: usize,
        platform: Platform,
        names: &mut Names,
    ) -> Result<(), LoadError> {
        let earlier = self.functions.len();
        match platform_of(object).map(|platform| platform.abi) {
            Some(Abi::Aleph) => self.add_members(object, image, names)?,
            Some(_) => self
                .functions
                .extend(Function::of_metadata(image, object.width)?),
            None => {}
        }
        for (symbol, export) in
            exports(image).filter(|(_, export)| export.linkage == Linkage::XFrame)
        {
            let address = GuestAddr(symbol.address);
            self.functions.push(Function::of_symbol(
                &export.name,
                export.signature,
                address,
                address,
            ));
        }
        for Chunks {
            function,
            symbol,
            section,
        } in read_bytecode(image, &mut self.reader)?
        {
            let unit = Unit::new(verify(function).map_err(malformed)?, section, platform)?;
            let function = &unit.verified.function;
            self.functions.push(Function::of_symbol(
                &function.name,
                portable(&function.signature),
                symbol,
                unit.entry,
            ));
            self.units.push((unit, index));
        }
        for function in &mut self.functions[earlier..] {
            function.note_sections(image);
        }
        Ok(())
    }

    fn add_members(
        &mut self,
        object: &Relocatable,
        image: &relocatable::Image,
        names: &mut Names,
    ) -> Result<(), LoadError> {
        let ((start, nodes), scope) = (read_nodes(image, object.width)?, Scope::new(image));
        for node in &nodes {
            if let Some(member) = Member::of(&nodes, node).map_err(malformed)? {
                let storage = member
                    .symbol
                    .as_ref()
                    .map(|name| scope.resolve(name, names))
                    .transpose()?;
                self.members
                    .insert(start + node.offset as u64, (member, storage));
            }
        }
        Ok(())
    }

    /// To bytecode, the name of any XFrame function is its thunk.
    fn resolve_literals(
        &mut self,
        linked: &[Linked],
        names: &mut Names,
    ) -> Result<Vec<Unit>, LoadError> {
        let scopes: Vec<_> = linked.iter().map(|one| Scope::new(&one.image)).collect();
        let (mut functions, mut repeated) = (BTreeSet::new(), BTreeSet::new());
        repeated.extend(
            self.functions
                .iter()
                .map(|function| &function.name)
                .filter(|name| !functions.insert(*name)),
        );
        let resolve = |(mut unit, index): (Unit, usize)| {
            let resolved = unit.resolve(&mut |name: &String| match name {
                _ if repeated.contains(name) => Err(malformed(format!(
                    "more than one XFrame function is named `{name}`"
                ))),
                _ if functions.contains(name) => names
                    .thunks
                    .named(name)
                    .ok_or_else(|| LoadError::UnresolvedImport(name.clone())),
                _ => scopes[index].resolve(name, names),
            });
            resolved
                .map(|()| unit)
                .map_err(|error| linked[index].file.blame(error))
        };
        self.units.drain(..).map(resolve).collect()
    }
}

/// Of two names for one place, a global one makes the better report, and a function's the best. Of
/// two places with one name, the first file's is found.
fn symbols(linked: &[Linked], functions: &Functions) -> Symbols {
    let mut symbols = Symbols::default();
    let images = || linked.iter().rev().map(|one| &one.image);
    for global in [false, true] {
        for symbol in images()
            .flat_map(|image| &image.symbols)
            .filter(|symbol| symbol.is_global == global)
        {
            symbols.add(Symbol {
                name: symbol.name.clone(),
                address: GuestAddr(symbol.address),
                signature: None,
            });
        }
    }
    for (symbol, export) in images()
        .flat_map(exports)
        .filter(|(_, export)| export.linkage == Linkage::Plain)
    {
        symbols.add(Symbol {
            name: export.name,
            address: GuestAddr(symbol.address),
            signature: Some(export.signature),
        });
    }
    for function in functions.all().iter().rev() {
        symbols.add(Symbol {
            name: function.name.clone(),
            address: function.entry,
            signature: function.signature.clone(),
        });
    }
    symbols
}
