//! Files and folders by name, for `(scheme file)` and `(xukut file)`.

use xukut_abi::Kind;
use xukut_heap::Object;
use xukut_link::files::{Attribute, FileKind, FileSystem, Links, Path};

use super::Primitive;
use crate::call::Call;
use crate::escape::{Escape, Outcome};
use crate::host::FileError;
use crate::port::open::Use;

pub const TABLE: &[Primitive] = &[
    ("%file-exists?", 1..=1, exists),
    ("%delete-file", 1..=1, |call| {
        change(call, |files, path| files.remove_file(path))
    }),
    ("%delete-directory", 1..=1, |call| {
        change(call, |files, path| files.remove_folder(path))
    }),
    ("%create-directory", 1..=2, create_directory),
    ("%rename-file", 2..=2, rename),
    ("%directory-files", 2..=2, list),
    ("%file-info", 1..=2, facts),
];

const NANOSECONDS_A_SECOND: u64 = 1_000_000_000;

/// Does `act` to the path that is the first argument.
fn with_path<'h, T>(
    call: &mut Call<'h, '_>,
    purpose: Use,
    act: impl FnOnce(&mut dyn FileSystem, Path) -> Result<T, FileError>,
) -> Outcome<'h, T> {
    let path = call.path(0)?;
    call.with_files(&[&path], purpose, |files| act(files, Path::run(&path)))
}

fn change<'h>(
    call: &mut Call<'h, '_>,
    act: impl FnOnce(&mut dyn FileSystem, Path) -> Result<(), FileError>,
) -> Outcome<'h> {
    with_path(call, Use::Changing, act).and(Ok(Object::UNSPECIFIED))
}

fn exists<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let path = call.path(0)?;
    let exists = call.runtime.host.exists(&path);
    Ok(exists.map_err(|error| Escape::file(&path, error))?.into())
}

fn create_directory<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let permissions = call.optional(1).map(|bits| match bits.as_fixnum() {
        Some(mode @ 0..=0o7777) => Ok(Attribute::Permissions(mode as u16 & 0o777)),
        _ => Err(Escape::expected("permission bits", bits)),
    });
    let permissions = permissions.transpose()?;
    change(call, |files, path| {
        files.make_folder(path)?;
        permissions.map_or(Ok(()), |bits| files.set_attribute(path, bits))
    })
}

fn rename<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (from, to) = (call.path(0)?, call.path(1)?);
    call.with_files(&[&from, &to], Use::Changing, |files| {
        files.rename(Path::run(&from), Path::run(&to))
    })?;
    Ok(Object::UNSPECIFIED)
}

/// The names are sorted, so that the host's files and the card's give the same list.
fn list<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let mut entries = with_path(call, Use::Reading, |files, path| files.list(path))?;
    if call.argument(1) == Object::FALSE {
        entries.retain(|entry| !entry.name.starts_with('.'));
    }
    entries.sort_unstable_by(|left, right| left.name.cmp(&right.name));
    entries.iter().try_rfold(Object::NIL, |rest, entry| {
        Ok(call.allocator().pair(call.new_string(&entry.name)?, rest)?)
    })
}

fn facts<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let links = match call.optional(1) {
        Some(Object::FALSE) => Links::Keep,
        _ => Links::Follow,
    };
    let facts = match call.argument(0).kind() {
        Some(Kind::Record) => call.facts_of_port()?,
        _ => with_path(call, Use::Reading, |files, path| files.info(path, links))?,
    };
    let kind = match facts.kind {
        FileKind::File => "regular",
        FileKind::Folder => "directory",
        FileKind::Link => "symlink",
        FileKind::Other => "other",
    };
    let record = [
        call.symbol("file-info")?,
        call.symbol(kind)?,
        Object::count(facts.size as usize),
        Object::count((facts.modified.0 / NANOSECONDS_A_SECOND) as usize),
    ];
    Ok(call.allocator().objects(Kind::Record, &record)?)
}
