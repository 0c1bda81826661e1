//! `--screenshot`: saves the screen of QEMU's Raspberry Pi.

use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{fs, path};

use rustix::io::{FdFlags, fcntl_setfd};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::Error;

const PATIENCE: Duration = Duration::from_secs(30);

/// QEMU's monitor, on a socket that only it and the tool have.
pub struct Camera {
    monitor: UnixStream,
    destination: PathBuf,
}

impl Camera {
    /// A destination that cannot be right is refused now, rather than after the run.
    pub fn new(destination: &Path, qemu: &mut Command) -> Result<Self, Error> {
        check(destination).map_err(Error::file(destination))?;
        Ok(Self {
            monitor: connect(qemu).map_err(Error::host("make a socket for QEMU's monitor"))?,
            destination: destination.to_owned(),
        })
    }

    pub fn save(&self) -> Result<(), Error> {
        let picture = self.take().map_err(Error::host("take the screenshot"))?;
        fs::write(&self.destination, picture).map_err(Error::file(&self.destination))
    }

    fn take(&self) -> io::Result<Vec<u8>> {
        let folder = TempDir::with_prefix("xukut-")?;
        let file = path::absolute(folder.path())?.join("screen.png");
        let dump = json!({"filename": file.to_string_lossy(), "format": "png"});
        let mut lines = BufReader::new(&self.monitor).lines();
        for (command, arguments) in [("qmp_capabilities", json!({})), ("screendump", dump)] {
            writeln!(
                &self.monitor,
                "{}",
                json!({"execute": command, "arguments": arguments})
            )?;
            await_answer(&mut lines)?;
        }
        fs::read(file)
    }
}

fn check(destination: &Path) -> io::Result<()> {
    if destination.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let destination = path::absolute(destination)?;
    destination
        .parent()
        .map_or(Ok(()), |folder| folder.read_dir().map(drop))
}

fn connect(qemu: &mut Command) -> io::Result<UnixStream> {
    let (ours, theirs) = UnixStream::pair()?;
    ours.set_read_timeout(Some(PATIENCE))?;
    qemu.args([
        "-chardev",
        &format!("socket,id=monitor,fd={}", theirs.as_raw_fd()),
    ]);
    // With the last option, a program that reboots leaves the screen there to be saved.
    qemu.args(["-mon", "chardev=monitor,mode=control", "-no-shutdown"]);
    // SAFETY: the closure makes one system call and neither allocates nor locks, so it may run
    // between `fork` and `exec`.
    unsafe { qemu.pre_exec(move || Ok(fcntl_setfd(&theirs, FdFlags::empty())?)) };
    Ok(ours)
}

/// Skips the monitor's greeting and its events.
fn await_answer(lines: &mut impl Iterator<Item = io::Result<String>>) -> io::Result<()> {
    for line in lines {
        let message: Value = serde_json::from_str(&line?)?;
        if let Some(error) = message["error"]["desc"].as_str() {
            return Err(io::Error::other(error));
        }
        if message.get("return").is_some() {
            return Ok(());
        }
    }
    Err(io::Error::other("QEMU has ended"))
}
