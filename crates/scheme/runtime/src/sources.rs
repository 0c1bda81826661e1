//! The files that programs include and import: those of the run, and those in the folders of `-L`.

use alloc::string::String;
use alloc::vec::Vec;

use xukut_link::files::{FileKind, Links, Path, Root};

use crate::host::Host;

pub struct Sources<'a> {
    pub host: &'a mut dyn Host,
    /// Each folder of `-L`, as it was given, with a `/` at the end.
    pub folders: &'a [String],
    pub working_folder: &'a str,
}

impl Sources<'_> {
    /// A file in a folder of `-L` has a name that starts with the folder's, so messages show where it is.
    fn path<'p>(&self, name: &'p str) -> Path<'p> {
        let inside = |(number, folder): (u8, &String)| {
            let (root, text) = (Root::Library(number), name.strip_prefix(folder)?);
            // A file may include `../other.scm`, and that may still be in the directory of the run.
            (!text.contains("..") || folder.starts_with(['/', '.'])).then_some(Path { root, text })
        };
        let paths = (0..=u8::MAX).zip(self.folders).filter_map(inside);
        let innermost = paths.min_by_key(|path| path.text.len());
        innermost.unwrap_or(Path::run(name))
    }
}

impl xukut_syntax::Files for Sources<'_> {
    fn exists(&mut self, name: &str) -> bool {
        let path = self.path(name);
        let found = self.host.files().info(path, Links::Follow);
        found.is_ok_and(|found| found.kind != FileKind::Folder)
    }

    fn read(&mut self, name: &str) -> Result<Vec<u8>, String> {
        let bytes = self.host.read_file_at(self.path(name))?;
        self.host.check_source(name, &bytes).map(|()| bytes)
    }

    fn library_folders(&self) -> Vec<String> {
        [&[self.working_folder.into()], self.folders].concat()
    }

    fn room(&self) -> usize {
        self.host.room()
    }
}
