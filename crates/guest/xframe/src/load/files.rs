//! The files of one guest: the one that was named, and any that a `.link` section of one names.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_formats::assembly::object::LINK_SECTION;
use xukut_formats::kind::has_extension;
use xukut_formats::metadata::PointerWidth;
use xukut_formats::relocatable::Relocatable;
use xukut_guest::{Host, Image, LoadError};

use super::{malformed, refusal};

const FILE_LIMIT: usize = 64;

pub struct File<'a> {
    pub path: String,
    /// An object. A source has been assembled.
    pub bytes: Cow<'a, [u8]>,
    is_first: bool,
}

pub fn is_source(path: &str) -> bool {
    has_extension(path, xukut_jxbc::SOURCE_EXTENSION)
        || has_extension(path, xukut_aleph::SOURCE_EXTENSION)
}

/// The path of `name` from the folder of `file`. Each file gets one spelling, so that a cycle ends.
fn beside(file: &str, name: &str) -> String {
    let mut parts: Vec<_> = file.split('/').collect();
    parts.pop();
    for part in name.split('/').filter(|part| !matches!(*part, "" | ".")) {
        if part != ".."
            || parts
                .pop_if(|last| !matches!(*last, "" | "." | ".."))
                .is_none()
        {
            parts.push(part);
        }
    }
    parts.join("/")
}

impl<'a> File<'a> {
    fn new(path: String, bytes: Cow<'a, [u8]>, is_first: bool) -> Result<Self, LoadError> {
        let bytes = if has_extension(&path, xukut_jxbc::SOURCE_EXTENSION) {
            xukut_jxbc::assemble(&path, &bytes)
                .map_err(malformed)?
                .into()
        } else if has_extension(&path, xukut_aleph::SOURCE_EXTENSION) {
            xukut_aleph::assemble(&path, &bytes, PointerWidth::default())
                .map_err(malformed)?
                .into()
        } else {
            bytes
        };
        Ok(Self {
            path,
            bytes,
            is_first,
        })
    }

    /// The caller names the first file itself.
    pub fn blame(&self, error: LoadError) -> LoadError {
        if self.is_first {
            error
        } else {
            malformed(format!("{}: {error}", self.path))
        }
    }

    pub fn parse(&self) -> Result<Relocatable<'_>, LoadError> {
        Relocatable::parse(&self.bytes).map_err(|error| self.blame(refusal(None, error)))
    }

    fn links(&self) -> Result<Vec<String>, LoadError> {
        let object = self.parse()?;
        let names = str::from_utf8(object.section(LINK_SECTION).unwrap_or_default());
        let names = names.map_err(|_| {
            self.blame(malformed(format!(
                "expected UTF-8 in the section {LINK_SECTION}"
            )))
        })?;
        Ok(names
            .split('\0')
            .filter(|name| !name.is_empty())
            .map(|name| beside(&self.path, name))
            .collect())
    }
}

pub fn gather<'a>(image: &Image<'a>, host: &mut dyn Host) -> Result<Vec<File<'a>>, LoadError> {
    let mut files = Vec::from([File::new(image.path.into(), image.bytes.into(), true)?]);
    let mut next = 0;
    while let Some(file) = files.get(next) {
        for path in file.links()? {
            if files.iter().any(|file| file.path == path) {
                continue;
            } else if files.len() == FILE_LIMIT {
                return Err(malformed(format!(
                    "the guest has more than {FILE_LIMIT} files"
                )));
            }
            let bytes = host
                .read_file(&path)
                .map_err(|reason| files[next].blame(malformed(reason)))?;
            files.push(File::new(path, bytes.into(), false)?);
        }
        next += 1;
    }
    Ok(files)
}
