//! Unpacks Debian's packages for arm64 without installing them, and so without root.
//!
//! apt checks the signatures. It uses this machine's mirror, but lists of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::Error;

/// Naming one release pins the firmware's version.
const RELEASE: &str = "bookworm main non-free-firmware";
const KEYRING: &str = "/usr/share/keyrings/debian-archive-keyring.gpg";

pub struct Archive(TempDir);

impl Archive {
    /// Works in a temporary directory within `folder`.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let query = ["indextargets", "--format", "$(REPO_URI)", "Label: Debian"];
        let mirrors = output(Command::new("apt-get").args(query))?;
        let unknown = || Error::Firmware("apt knows of no Debian mirror".into());
        let line = format!(
            "deb [signed-by={KEYRING}] {} {RELEASE}\n",
            mirrors.lines().next().ok_or_else(unknown)?
        );
        let archive = Self(TempDir::new_in(folder).map_err(Error::file(folder))?);
        let prepared = fs::write(archive.path("list"), line)
            .and_then(|()| fs::create_dir_all(archive.path("lists/partial")));
        prepared.map_err(Error::file(folder))?;
        output(archive.apt("apt-get").arg("update"))?;
        Ok(archive)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn apt(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for (option, name) in [
            ("Etc::SourceList", "list"),
            ("Etc::SourceParts", "none"),
            ("State::Lists", "lists"),
            ("State::status", "none"),
            ("Cache", ""),
        ] {
            let mut setting = std::ffi::OsString::from(format!("Dir::{option}="));
            setting.push(self.path(name));
            command.arg("-o").arg(setting);
        }
        command.args([
            "-o",
            "APT::Architecture=arm64",
            "-o",
            "APT::Architectures=arm64",
        ]);
        command.env("LC_ALL", "C");
        command
    }

    /// The first package that `package` depends on.
    pub fn dependency_of(&self, package: &str) -> Result<String, Error> {
        let listing = output(self.apt("apt-cache").args(["depends", package]))?;
        let name = listing
            .lines()
            .find_map(|line| line.trim().strip_prefix("Depends: "));
        name.map(str::to_owned)
            .ok_or_else(|| Error::Firmware(format!("{package} depends on nothing")))
    }

    /// Gives the root of the package's files.
    pub fn unpack(&self, package: &str) -> Result<PathBuf, Error> {
        let root = self.path(package);
        fs::create_dir(&root).map_err(Error::file(&root))?;
        output(
            self.apt("apt-get")
                .args(["download", package])
                .current_dir(&root),
        )?;
        for entry in root
            .read_dir()
            .map_err(Error::file(&root))?
            .flatten()
            .take(1)
        {
            output(
                Command::new("dpkg-deb")
                    .arg("--extract")
                    .arg(entry.path())
                    .arg(&root),
            )?;
        }
        Ok(root)
    }
}

fn output(command: &mut Command) -> Result<String, Error> {
    let program = command.get_program().display().to_string();
    match command.stdin(Stdio::null()).output() {
        Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into()),
        Ok(output) => Err(Error::Firmware(format!(
            "{program} failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        ))),
        Err(cause) => Err(Error::Firmware(format!("cannot start {program}: {cause}"))),
    }
}
