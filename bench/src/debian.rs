//! Debian's own builds of other people's programs, timed as whole processes on the scripts in `programs/`.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::path;
use crate::tables::Run;

/// The peers that run these: their builds for arm64, and those for x86-64 under box64.
pub const NATIVE: &str = "debian-arm64";
pub const BOX64: &str = "debian-box64";

/// One command.
#[derive(Clone, Copy)]
pub struct Program {
    pub name: &'static str,
    pub executable: &'static str,
    pub arguments: &'static str,
    /// The script that is its standard input, if it has any.
    pub input: Option<&'static str>,
}

const fn lua(name: &'static str, arguments: &'static str) -> Program {
    Program {
        name,
        executable: "/usr/bin/lua5.4",
        arguments,
        input: None,
    }
}

pub const PROGRAMS: [Program; 4] = [
    Program {
        name: "busybox-awk",
        executable: "/bin/busybox",
        arguments: "awk -f words.awk",
        input: None,
    },
    lua("lua-1", "mixed.lua 1"),
    lua("lua-12", "mixed.lua 12"),
    Program {
        name: "sqlite",
        executable: "/usr/bin/sqlite3",
        arguments: ":memory:",
        input: Some("orders.sql"),
    },
];

impl Program {
    pub fn named(name: &str) -> Result<Self> {
        let found = PROGRAMS.into_iter().find(|program| program.name == name);
        found.with_context(|| format!("{name} is not one of Debian's programs"))
    }

    /// The arguments of `xukut run`, which takes the host's own libraries.
    pub fn on_the_kernel(self) -> Vec<String> {
        let options = [
            "--count",
            "--stats",
            "--sysroot",
            "/",
            self.executable,
            "--",
        ];
        options
            .into_iter()
            .chain(self.arguments.split(' '))
            .map(String::from)
            .collect()
    }

    /// The line of shell that times it as a peer. `peers/timed.c` takes a root and then a command.
    pub fn as_a_peer(self, peer: &str) -> String {
        let start = match peer {
            NATIVE => "/debian/arm64 ",
            _ => "/ /usr/bin/box64 /debian/amd64",
        };
        let input = self
            .input
            .map_or("/dev/null".into(), |name| format!("/programs/{name}"));
        format!(
            "/timed {start}{} {} < {input}\n",
            self.executable, self.arguments
        )
    }
}

pub fn copy_scripts(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    for script in path("programs").read_dir()? {
        let script = script?;
        fs::copy(script.path(), folder.join(script.file_name()))?;
    }
    Ok(())
}

/// The result is the words of the output, with commas between them. The count is in the statistics.
pub fn read_run(output: &str, errors: &str) -> Result<Run> {
    let count = errors
        .lines()
        .find_map(|line| line.strip_prefix("nanoseconds: "));
    Ok(Run {
        result: output.split_whitespace().collect::<Vec<_>>().join(","),
        count: count.context("the statistics have no time")?.parse()?,
    })
}
