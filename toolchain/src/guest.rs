//! Turns the source of a guest, or of native code, into the file that the kernel loads.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{BuildError, checkout, run_step};

/// The assembler for x86 guests.
pub const NASM: &str = "nasm";

/// The C compiler for x86 guests.
pub const X86_64_GCC: &str = if cfg!(all(target_arch = "x86_64", target_os = "linux")) {
    "gcc"
} else {
    "x86_64-linux-gnu-gcc"
};

/// The assembler for the kernel's own processor.
pub const AARCH64_ASSEMBLER: &str = "aarch64-linux-gnu-as";

/// One run of an assembler or compiler.
#[derive(Debug)]
pub struct GuestBuild {
    /// The command, which has not run yet.
    pub command: Command,
    /// The file that it writes.
    pub output: PathBuf,
}

impl GuestBuild {
    /// Chooses the program by the extension of `source`. `tool` is the `xukut` program.
    ///
    /// `flags` follow the default ones, and so override them. The output goes into `directory`, under
    /// the name that follows a `-o` among them, or else under the source's with another extension.
    /// The command runs beside the source, so the three paths must be absolute.
    pub fn new(
        source: &Path,
        flags: &[String],
        directory: &Path,
        tool: &Path,
    ) -> Result<Self, BuildError> {
        let kind = source.extension().and_then(|extension| extension.to_str());
        let (program, defaults, extension): (&Path, &[&str], _) = match kind {
            Some("asm") => (NASM.as_ref(), &["-f", "elf64"], "o"),
            Some("c") => (X86_64_GCC.as_ref(), &["-O2", "-c"], "o"),
            Some("s") => (AARCH64_ASSEMBLER.as_ref(), &[], "o"),
            Some("bjx2") => (tool, &["asm"], "exe"),
            Some("jxbc" | "aleph") => (tool, &["asm"], "o"),
            _ => return Err(BuildError::UnknownSource(source.display().to_string())),
        };
        let mut output = directory.join(source.file_name().unwrap_or_default());
        output.set_extension(extension);

        let mut command = Command::new(program);
        command.args(defaults);
        if matches!(kind, Some("asm" | "s")) {
            command.arg("-I").arg(checkout().join("include"));
        }
        let mut flags = flags.iter();
        while let Some(flag) = flags.next() {
            if flag == "-o"
                && let Some(name) = flags.next()
            {
                output = directory.join(name);
            } else {
                command.arg(flag);
            }
        }
        command.arg(source).arg("-o").arg(&output);
        command.current_dir(source.parent().unwrap_or(directory));
        Ok(Self { command, output })
    }
}

/// Builds all of `examples/guests/` and `examples/native/` into `directory`, unless they are newer than their sources.
pub fn build_example_guests(directory: &Path, tool: &Path) -> Result<(), BuildError> {
    let sources = ["guests", "native"].map(|name| checkout().join("examples").join(name));
    sources
        .iter()
        .try_for_each(|sources| build_all(sources, directory, tool))
}

fn build_all(sources: &Path, directory: &Path, tool: &Path) -> Result<(), BuildError> {
    let failed = |path: &Path| {
        let path = path.to_owned();
        move |cause| BuildError::File { path, cause }
    };
    fs::create_dir_all(directory).map_err(failed(directory))?;
    for entry in sources.read_dir().map_err(failed(sources))? {
        let source = entry.map_err(failed(sources))?.path();
        let mut build = GuestBuild::new(&source, &[], directory, tool)?;
        let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
        if modified(&build.output) <= modified(&source).max(modified(tool)) {
            run_step(&mut build.command)?;
        }
    }
    Ok(())
}
