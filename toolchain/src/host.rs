//! The machine that builds. Every look at it goes through [`Host`], so that tests can make one up.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::{BuildError, checkout, run_step};

/// Prefixes of the variables that an outer cargo sets for its own build. An inner one must not see them.
const OUTER_VARIABLES: &[&str] = &[
    "CARGO_CFG_",
    "CARGO_ENCODED_RUSTFLAGS",
    "CARGO_FEATURE_",
    "CARGO_MANIFEST_",
    "CARGO_PKG_",
    "OUT_DIR",
    "RUSTC_WORKSPACE_WRAPPER",
];

/// Where a machine's programs and system files are found.
#[derive(Clone, Debug)]
pub struct Host {
    /// The directory that holds `etc` and `usr`.
    pub root: PathBuf,
    /// The search path for programs.
    pub path: OsString,
}

impl Host {
    /// This machine.
    pub fn current() -> Self {
        Self {
            root: PathBuf::from("/"),
            path: env::var_os("PATH").unwrap_or_default(),
        }
    }

    /// A command that finds `program` on this host's search path.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.env("PATH", &self.path);
        command
    }

    /// Cargo, in the checkout, unaware of any cargo that this process runs under.
    pub fn cargo(&self) -> Command {
        self.cargo_at(Path::new("cargo"))
    }

    pub(crate) fn cargo_at(&self, program: &Path) -> Command {
        let mut command = self.command(program);
        for (name, _) in env::vars_os() {
            let text = name.to_string_lossy();
            if OUTER_VARIABLES.iter().any(|outer| text.starts_with(outer)) {
                command.env_remove(&name);
            }
        }
        command.current_dir(checkout());
        command
    }

    /// Brings the `xukut` program up to date, without a kernel in it, and gives its path.
    pub fn build_tool(&self) -> Result<PathBuf, BuildError> {
        let target = checkout().join("target");
        let build = ["build", "--package", "xukut", "--target-dir"];
        run_step(self.cargo().args(build).arg(&target))?;
        Ok(target.join("debug/xukut"))
    }

    /// Whether a program is on the search path.
    pub fn has(&self, program: &str) -> bool {
        env::split_paths(&self.path).any(|directory| directory.join(program).is_file())
    }

    /// Whether this process may install packages without `sudo`.
    pub fn is_root(&self) -> bool {
        self.ask("id", &["-u"]).is_some_and(|id| id == "0")
    }

    /// What a program prints, trimmed, if it exists and succeeds.
    pub fn ask(&self, program: impl AsRef<OsStr>, arguments: &[&str]) -> Option<String> {
        let mut command = self.command(program);
        let output = command.args(arguments).stdin(Stdio::null()).output().ok()?;
        let text = String::from_utf8_lossy(&output.stdout);
        output.status.success().then(|| text.trim().to_owned())
    }

    /// The version that a program reports.
    pub fn version_of(&self, program: impl AsRef<OsStr>) -> Option<Version> {
        Version::first_in(&self.ask(program, &["--version"])?)
    }
}

/// A major and a minor version number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version(pub u32, pub u32);

impl Version {
    /// The first word of `text` that starts with two numbers and a dot between them.
    pub fn first_in(text: &str) -> Option<Self> {
        text.split_whitespace().find_map(|word| {
            let (major, rest) = word.split_once('.')?;
            let minor = rest.split(|c: char| !c.is_ascii_digit()).next()?;
            Some(Self(major.parse().ok()?, minor.parse().ok()?))
        })
    }
}
