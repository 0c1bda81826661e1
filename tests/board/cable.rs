//! `xukut run --serial`, over a pseudo-terminal to QEMU that drops and changes bytes.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::thread;
use std::time::{Duration, Instant};

use rustix::fs::OFlags;
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};
use xukut_link::chainloader::{COPY, header};

use super::machine::{Machine, RAM, make_card};
use crate::link::{check_copy, prepare_copying};
use crate::run::{Expected, Outcome, Sandbox};

/// What 921,600 baud carries in a second.
const BYTES_PER_SECOND: usize = 92_160;

/// A cable between the board and a new pseudo-terminal.
#[derive(Default)]
struct Cable {
    /// One byte in so many is dropped or changed, on average.
    period: AtomicU32,
    /// The least time that a byte takes, in microseconds.
    byte_time: AtomicU32,
    /// Counts of bytes, in both directions together.
    carried: AtomicUsize,
    spoiled: AtomicUsize,
}

impl Cable {
    /// Gives the device for the tool.
    fn plug_in(self: &Arc<Self>, board: File) -> Outcome<String> {
        let (tool, device) = pseudo_terminal()?;
        // While the device is open here, its other end outlasts each run of the tool.
        let kept_open = Arc::new(open_raw(&device)?);
        let directions = [(board.try_clone()?, tool.try_clone()?), (tool, board)];
        for (seed, (from, to)) in (0..).zip(directions) {
            let (cable, kept_open) = (self.clone(), kept_open.clone());
            thread::spawn(move || (cable.carry(from, to, seed), kept_open).0);
        }
        Ok(device)
    }

    fn carry(&self, mut from: File, mut to: File, seed: u64) -> std::io::Result<()> {
        let (mut random, mut buffer) = (fastrand::Rng::with_seed(seed), [0; 256]);
        while let count @ 1.. = from.read(&mut buffer)? {
            let mut bytes = Vec::new();
            for &byte in &buffer[..count] {
                if random.u32(..self.period.load(Relaxed)) > 0 {
                    bytes.push(byte);
                } else {
                    self.spoiled.fetch_add(1, Relaxed);
                    bytes.extend(random.bool().then_some(byte ^ random.u8(1..)));
                }
            }
            self.carried.fetch_add(count, Relaxed);
            thread::sleep(Duration::from_micros(count as u64) * self.byte_time.load(Relaxed));
            to.write_all(&bytes)?;
        }
        Ok(())
    }
}

fn pseudo_terminal() -> Outcome<(File, String)> {
    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
    grantpt(&master).and_then(|()| unlockpt(&master))?;
    let device = ptsname(&master, Vec::new())?.into_string()?;
    Ok((master.into(), device))
}

fn open_raw(device: &str) -> Outcome<File> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let line = File::from(rustix::fs::open(device, flags, 0.into())?);
    let mut settings = tcgetattr(&line)?;
    settings.make_raw();
    tcsetattr(&line, OptionalActions::Now, &settings)?;
    Ok(line)
}

fn await_text(line: &mut File, text: &[u8]) -> Outcome {
    let (mut heard, mut byte) = (Vec::new(), [0]);
    while !heard.ends_with(text) {
        line.read_exact(&mut byte)?;
        heard.push(byte[0]);
        assert!(heard.len() < 1000, "expected {text:?}, found {heard:?}");
    }
    Ok(())
}

/// Boots the sandbox's `kernel8.img`, and gives the line on which that chainloader waits.
fn start_board(sandbox: &Sandbox) -> Outcome<(Machine<'_>, File)> {
    let mut machine = Machine::start(sandbox, 1, false, "pty")?;
    machine.await_text("redirected to ")?;
    let mut line = open_raw(machine.await_text(" ")?.trim())?;
    await_text(&mut line, b"is waiting")?;
    Ok((machine, line))
}

/// This is all that an old tool asks of it.
pub fn version_1() -> Outcome {
    let sandbox = Sandbox::new()?;
    make_card(&sandbox, &["--chainloader", "--size", "64M"])?;
    assert!(fs::metadata(sandbox.path("kernel8.img"))?.len() < 1024);
    let (_machine, mut line) = start_board(&sandbox)?;

    // The CRC-32 of "123456789" is 0xCBF43926, and here one digit is wrong.
    let words = [9, 0xCBF4_3926, 208].map(u32::to_le_bytes).concat();
    line.write_all(&[b"noiseXKL1", &words[..], b"123456780"].concat())?;
    await_text(&mut line, b"\x06\x15")?;

    // Any image will do that shows that it has started.
    let mut image = super::released::chainloader()?;
    let word = image.windows(7).position(|word| word == b"waiting");
    image[word.ok_or("the chainloader has no greeting")?..][..7].copy_from_slice(b"started");
    await_text(&mut line, b"is waiting")?;
    line.write_all(&[header(&image, 115_200).as_flattened(), &image].concat())?;
    await_text(&mut line, b"\x06\x06")?;
    await_text(&mut line, b"is started")
}

/// QEMU would take minutes to receive a whole kernel. So the board starts with a copy that has decayed.
fn leave_damaged_copy(sandbox: &Sandbox) -> Outcome {
    Expected::default().check(&sandbox.tool()?.args(["image", "-o", "copy.img"]).output()?)?;
    let mut image = fs::read(sandbox.path("copy.img"))?;
    for place in [1000, image.len() / 2, image.len() - 1] {
        image[place] ^= 1;
    }
    let ram = File::create(sandbox.path(RAM))?;
    ram.set_len(2 << 30)?;
    Ok(ram.write_all_at(&image, COPY.start)?)
}

pub fn two_runs() -> Outcome {
    let (sandbox, cable) = (Sandbox::new()?, Arc::new(Cable::default()));
    make_card(&sandbox, &["--chainloader", "--size", "64M"])?;
    sandbox.write("kernel8.img", super::released::chainloader()?)?;
    leave_damaged_copy(&sandbox)?;
    let (_machine, line) = start_board(&sandbox)?;
    cable.period.store(10_000, Relaxed);
    cable.byte_time.store(150, Relaxed);
    let device = cable.plug_in(line)?;

    let (start, options) = (Instant::now(), ["--serial", &device, "--timeout", "20"]);
    sandbox.write("first.scm", "(exit 3)")?;
    let expected = Expected {
        errors: ["kernel, 0%", "kernel, 90%", "booted on Raspberry Pi 4"]
            .map(String::from)
            .into(),
        ..Expected::failure(3, "")
    };
    expected.check(&sandbox.run(
        &[&options[..], &["--log", "info", "first.scm"]].concat(),
        None,
    )?)?;
    // The transfer has taken longer than the time-out, and has not counted.
    assert!(start.elapsed() > Duration::from_secs(20) && cable.spoiled.swap(0, Relaxed) > 0);

    // The board has reset itself, and still has the kernel.
    cable.carried.store(0, Relaxed);
    cable.byte_time.store(0, Relaxed);
    cable.period.store(2000, Relaxed);
    let options = ["--serial", &device, "--timeout", "120"];
    let text = prepare_copying(&sandbox, 20_001, 10_001)?;
    let found = sandbox.run(&[&options[..], &["copying.scm"]].concat(), Some("input"))?;
    let errors = String::from_utf8_lossy(&found.stderr);
    assert!(
        found.status.success() && found.stdout == text.as_bytes(),
        "{errors}"
    );
    check_copy(&sandbox)?;
    let (carried, spoiled) = (cable.carried.load(Relaxed), cable.spoiled.load(Relaxed));
    println!("the second run: {carried} bytes, of which {spoiled} were spoiled");
    assert!(carried < 2 * BYTES_PER_SECOND && spoiled > 10);
    Ok(())
}

pub fn no_board() -> Outcome {
    let (sandbox, (_other_end, device)) = (Sandbox::new()?, pseudo_terminal()?);
    Expected::failure(124, "reset the board")
        .check(&sandbox.run(&["--serial", &device, "--timeout", "5"], None)?)?;
    sandbox.write("file", "kept")?;
    Expected::failure(2, "not a serial line").check(&sandbox.run(&["--serial", "file"], None)?)
}
