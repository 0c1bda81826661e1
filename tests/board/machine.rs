//! QEMU's `raspi4b`, started as a board is: from the files of a card, with no tool, no link and no
//! semihosting, and with a pattern in its memory.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use std::{process, thread};

use crate::run::{Expected, Outcome, Sandbox};

/// How long the console may stay silent, when something is awaited.
const PATIENCE: Duration = Duration::from_secs(90);
/// If the sandbox has this file, it is what the memory holds at power-on.
pub const RAM: &str = "ram";
pub const TREE: &str = "bcm2711-rpi-4-b.dtb";

/// Where the pattern goes, and how many MiB: round the image, and the memory that is handed out first.
const PATTERN: [(u32, usize); 2] = [(0x10_0000, 31), (0x820_0000, 128)];

pub struct Machine<'s> {
    sandbox: &'s Sandbox,
    qemu: Child,
    console: Receiver<u8>,
}

/// Runs one of mtools on the card, and gives its output.
pub fn mtools(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> Outcome<Vec<u8>> {
    let mut command = sandbox.command(program);
    let output = command
        .env("LC_ALL", "C.UTF-8")
        .args(["-i", "sd.img@@4M"])
        .args(arguments)
        .output()?;
    output
        .status
        .success()
        .then(|| output.stdout.clone())
        .ok_or_else(|| format!("{output:?}").into())
}

pub fn check_file_system(sandbox: &Sandbox) -> Outcome {
    sandbox.write("partition", &fs::read(sandbox.path("sd.img"))?[4 << 20..])?;
    let output = sandbox
        .command("/sbin/fsck.vfat")
        .args(["-n", "partition"])
        .output()?;
    output
        .status
        .success()
        .then_some(())
        .ok_or_else(|| format!("{output:?}").into())
}

/// Does the firmware's part: takes the kernel and the device tree from the card.
pub fn load(sandbox: &Sandbox) -> Outcome {
    mtools(
        sandbox,
        "mcopy",
        &["-n", "::kernel8.img", &format!("::{TREE}"), "."],
    )
    .map(drop)
}

impl<'s> Machine<'s> {
    /// QEMU's `wfe` does not sleep, so a core that is not needed is left off.
    pub fn start(sandbox: &'s Sandbox, cores: u32, has_card: bool, serial: &str) -> Outcome<Self> {
        let mut qemu = sandbox.command("qemu-system-aarch64");
        if sandbox.path(RAM).exists() {
            let backend = format!("memory-backend-file,id=ram,size=2G,mem-path={RAM}");
            qemu.args(["-object", &backend, "-machine", "memory-backend=ram"]);
        }
        qemu.args([
            "-M",
            "raspi4b",
            "-nodefaults",
            "-display",
            "none",
            "-serial",
            serial,
        ]);
        qemu.args([
            "-kernel",
            "kernel8.img",
            "-dtb",
            TREE,
            "-qmp",
            "unix:monitor,server=on,wait=off",
        ]);
        qemu.args(["-global", &format!("bcm2838.enabled-cpus={cores}")]);
        qemu.args(["-append", &format!("xukut.cpus={cores}")]);
        if has_card {
            qemu.args(["-drive", "file=sd.img,if=sd,format=raw"]);
        }
        let end_of_kernel = (0x80000 + fs::metadata(sandbox.path("kernel8.img"))?.len() as u32)
            .next_multiple_of(16);
        for (index, (start, size)) in PATTERN.into_iter().enumerate() {
            sandbox.write(&format!("pattern{index}"), vec![0xA6; size << 20])?;
            let loader = format!(
                "loader,file=pattern{index},addr={},force-raw=on",
                start.max(end_of_kernel)
            );
            qemu.args(["-device", &loader]);
        }
        let mut qemu = qemu
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let ((sender, console), output) = (
            mpsc::channel(),
            qemu.stdout.take().ok_or("QEMU has no pipe")?,
        );
        thread::spawn(move || {
            BufReader::new(output)
                .bytes()
                .map_while(Result::ok)
                .try_for_each(|byte| sender.send(byte))
        });
        Ok(Self {
            sandbox,
            qemu,
            console,
        })
    }

    /// Gives all that has come up to the end of `text`.
    pub fn await_text(&mut self, text: &str) -> Outcome<String> {
        let mut seen = Vec::new();
        while !seen.ends_with(text.as_bytes()) {
            let byte = self.console.recv_timeout(PATIENCE);
            seen.push(byte.map_err(|_| {
                format!(
                    "expected {text:?}, found {:?}",
                    String::from_utf8_lossy(&seen)
                )
            })?);
        }
        Ok(String::from_utf8(seen)?)
    }

    pub fn type_line(&mut self, line: &str) -> Outcome {
        Ok(write!(
            self.qemu.stdin.as_ref().ok_or("QEMU has no pipe")?,
            "{line}\r"
        )?)
    }

    /// Types a line, whose output must have `expected` in it.
    pub fn ask(&mut self, line: &str, expected: &str) -> Outcome {
        self.type_line(line)?;
        self.await_text("\n")?;
        let output = self.await_text("> ")?;
        output
            .contains(expected)
            .then_some(())
            .ok_or_else(|| format!("expected {expected:?} of {line}, found {output:?}").into())
    }

    /// The screen, as rows of red, green and blue.
    pub fn screenshot(&self) -> Outcome<Vec<Vec<[u8; 3]>>> {
        let mut monitor = UnixStream::connect(self.sandbox.path("monitor"))?;
        writeln!(
            monitor,
            r#"{{"execute": "qmp_capabilities"}} {{"execute": "screendump", "arguments": {{"filename": "screen.ppm"}}}}"#
        )?;
        BufReader::new(monitor)
            .lines()
            .map_while(Result::ok)
            .filter(|line| line.contains("return"))
            .nth(1);
        let file = fs::read(self.sandbox.path("screen.ppm"))?;
        let pixels = file
            .strip_prefix(b"P6\n1280 720\n255\n")
            .ok_or("the screen is not 1280 by 720")?;
        Ok(pixels
            .as_chunks()
            .0
            .chunks(1280)
            .map(<[_]>::to_vec)
            .collect())
    }
}

/// Like pulling the plug, this gives the kernel no warning.
impl Drop for Machine<'_> {
    fn drop(&mut self) {
        // These fail only if it has already ended.
        let _ = self.qemu.kill();
        let _ = self.qemu.wait();
    }
}

/// Runs `xukut card sd.img`. The firmware is fetched once, for all tests.
pub fn make_card(sandbox: &Sandbox, arguments: &[&str]) -> Outcome {
    static FETCHING: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _one_at_a_time = FETCHING.lock();
    Expected::failure(0, "sd.img: ").check(&card(sandbox, &[&["sd.img"], arguments].concat())?)?;
    load(sandbox)
}

pub fn card(sandbox: &Sandbox, arguments: &[&str]) -> Outcome<process::Output> {
    let mut tool = sandbox.tool()?;
    Ok(tool
        .env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"))
        .arg("card")
        .args(arguments)
        .output()?)
}
