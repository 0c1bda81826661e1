//! Good inputs, from the examples and the tests.

use std::fs;
use std::path::{Path, PathBuf};

use object::{Object, ObjectSection};
use xukut_toolchain::{GuestBuild, checkout};

/// Larger files would slow the search.
const LARGEST: usize = 8192;

fn paths_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().expect("the checkout can be read");
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    let expand = |path: PathBuf| {
        if path.is_dir() {
            paths_in(&path)
        } else {
            vec![path]
        }
    };
    paths.into_iter().flat_map(expand).collect()
}

fn paths(extension: &str) -> impl Iterator<Item = PathBuf> {
    let folders = ["examples", "tests/programs"].map(|name| paths_in(&checkout().join(name)));
    folders
        .into_iter()
        .flatten()
        .filter(move |path| path.extension() == Some(extension.as_ref()))
}

fn small(files: impl Iterator<Item = Vec<u8>>) -> Vec<Vec<u8>> {
    files.filter(|file| file.len() <= LARGEST).collect()
}

pub fn sources(extension: &str) -> Vec<Vec<u8>> {
    small(paths(extension).flat_map(fs::read))
}

/// What an outside assembler or compiler makes of a source, if it takes it with these flags.
pub fn build(source: &Path, flags: &[&str]) -> Option<Vec<u8>> {
    let flags: Vec<_> = flags.iter().map(ToString::to_string).collect();
    let folder = tempfile::tempdir().ok()?;
    let mut build = GuestBuild::new(source, &flags, folder.path(), Path::new("")).ok()?;
    build
        .command
        .output()
        .ok()
        .filter(|output| output.status.success())?;
    fs::read(build.output).ok()
}

pub fn built(extension: &str, flags: &[&str]) -> Vec<Vec<u8>> {
    small(paths(extension).filter_map(|source| build(&source, flags)))
}

/// What one of our own assemblers makes of each source that it takes.
pub fn assembled<E>(
    extension: &str,
    assemble: fn(&str, &[u8]) -> Result<Vec<u8>, E>,
) -> Vec<Vec<u8>> {
    small(
        sources(extension)
            .iter()
            .flat_map(|source| assemble("seed", source)),
    )
}

/// The contents of the sections that have `wanted` in their names.
pub fn sections(objects: &[Vec<u8>], wanted: &str) -> Vec<Vec<u8>> {
    let mut found = Vec::new();
    for object in objects {
        let object = object::File::parse(object.as_slice()).expect("a seed is sound");
        let sections = object
            .sections()
            .filter(|it| it.name().is_ok_and(|name| name.contains(wanted)));
        found.extend(
            sections
                .flat_map(|it| it.data().map(Vec::from))
                .filter(|bytes| !bytes.is_empty()),
        );
    }
    found
}
