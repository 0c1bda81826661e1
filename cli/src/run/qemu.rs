//! The QEMU process, with the kernel's PL011 on its standard input and output.
//!
//! But for `--qemu`, no text of the user's is on its command line: it runs in a directory of its own, where its
//! files have fixed names, and FILE and ARGS go over the link. It does not outlive the tool.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, PipeReader, Write};
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus};
use std::thread::{self, JoinHandle};

use tempfile::TempDir;
use xukut_link::BootArguments;

use super::card::Card;
use super::options::{Board, Options};
use super::ram::SharedRam;
use super::screen::Camera;
use super::{Medium, Serial, debugger, device_tree};
use crate::Error;
use crate::kernel::Kernel;
use crate::size::MIB;

const IMAGE: &str = "kernel8.img";
const DEVICE_TREE: &str = "board.dtb";

/// The physical address at which `virt` has its memory.
const VIRT_RAM: u64 = 0x4000_0000;

/// Under `--count`, QEMU warns of this when the kernel waits for the host with its timer off.
const HARMLESS_WARNING: &str = "icount sleep disabled and no active timers";

/// A running machine. Dropping it ends the process.
pub struct Qemu {
    process: Child,
    diagnostics: Option<JoinHandle<()>>,
    directory: Option<TempDir>,
    _card: Option<Card>,
    pub camera: Option<Camera>,
}

impl Qemu {
    /// Boots `kernel`. The machine ends with the calling thread at the latest.
    pub fn start(options: &Options, kernel: &Kernel) -> Result<(Self, Serial), Error> {
        let card = options.card.as_deref().map(Card::open).transpose()?;
        let image = kernel.boot_image(false)?;
        let directory = write_boot_files(options, &image)
            .map_err(Error::host("write QEMU's files in the temporary directory"))?;
        let mut command = command(options);
        let medium =
            share_ram(&mut command, options).map_err(Error::host("share QEMU's memory"))?;
        command.current_dir(&directory);
        if options.gdb {
            debugger::prepare(&mut command, kernel, directory.path())
                .map_err(Error::host("prepare for gdb"))?;
        }
        if let Some(card) = &card {
            let drive = card.attach(directory.path());
            command.args(["-drive", &drive.map_err(Error::host("give QEMU the card"))?]);
        }
        let camera = options
            .screenshot
            .as_ref()
            .map(|path| Camera::new(path, &mut command));
        let camera = camera.transpose()?;
        command.args(&options.qemu);
        Self::spawn(command, medium, directory, card, camera).map_err(Error::host(
            "start qemu-system-aarch64, which comes with QEMU 9 or later",
        ))
    }

    fn spawn(
        mut command: Command,
        medium: Medium,
        directory: TempDir,
        card: Option<Card>,
        camera: Option<Camera>,
    ) -> io::Result<(Self, Serial)> {
        let (stdin, to_kernel) = io::pipe()?;
        let (from_kernel, stdout) = io::pipe()?;
        let (diagnostics, stderr) = io::pipe()?;
        // In a group of its own it is spared the terminal's signals, which are the tool's to handle.
        command.process_group(0);
        #[cfg(target_os = "linux")]
        die_with_this_thread(&mut command);

        let qemu = Self {
            process: command.stdin(stdin).stdout(stdout).stderr(stderr).spawn()?,
            diagnostics: Some(thread::spawn(|| show_diagnostics(diagnostics))),
            directory: Some(directory),
            _card: card,
            camera,
        };
        let serial = Serial {
            from_kernel: File::from(OwnedFd::from(from_kernel)),
            to_kernel: File::from(OwnedFd::from(to_kernel)),
            medium,
        };
        Ok((qemu, serial))
    }

    /// Deletes the files that a running kernel no longer needs, so that not even SIGKILL leaves them.
    pub fn delete_boot_files(&mut self) {
        self.directory = None;
    }

    /// Waits for a process that has closed the serial line.
    pub fn wait(&mut self) -> Result<ExitStatus, Error> {
        self.process.wait().map_err(Error::host("wait for QEMU"))
    }
}

impl Drop for Qemu {
    fn drop(&mut self) {
        // These fail only if the process is already gone.
        let _ = self.process.kill();
        let _ = self.process.wait();
        let _ = self.diagnostics.take().map(JoinHandle::join);
    }
}

fn write_boot_files(options: &Options, image: &[u8]) -> io::Result<TempDir> {
    let directory = TempDir::with_prefix("xukut-")?;
    fs::write(directory.path().join(IMAGE), image)?;
    if options.board() == Board::Raspi4b {
        let tree = device_tree::raspi4b(options.board().max_cpus()).map_err(io::Error::other)?;
        fs::write(directory.path().join(DEVICE_TREE), tree)?;
    }
    Ok(directory)
}

fn command(options: &Options) -> Command {
    let mut command = Command::new("qemu-system-aarch64");
    command.args(["-machine", options.board().name()]);
    match options.board() {
        Board::Virt => command
            .args(["-machine", "gic-version=2", "-cpu", "cortex-a72"])
            .args(["-smp", &options.cpus.to_string()])
            .args(["-m", &format!("{}M", options.memory / MIB)]),
        // QEMU's `wfe` does not sleep, so each core left in the spin table would keep a host core busy.
        Board::Raspi4b => command
            .args(["-global", &format!("bcm2838.enabled-cpus={}", options.cpus)])
            .args(["-dtb", DEVICE_TREE]),
    };
    command
        .args(["-no-user-config", "-nodefaults", "-no-reboot"])
        .args(["-display", "none", "-nic", "none"])
        .args(["-chardev", "stdio,id=link,signal=off"])
        .args(["-serial", "chardev:link"])
        .args(["-kernel", IMAGE]);
    if options.boot_arguments().semihosting {
        // QEMU itself then answers only the call to exit. Those for files and commands go to a debugger, and there is none.
        command.args(["-semihosting-config", "enable=on,target=gdb"]);
    }
    if options.count {
        command.args(["-icount", "shift=0,sleep=off"]);
    }
    command
}

/// Shares the machine's memory if the host can, and adds the kernel's command line, which says so.
fn share_ram(command: &mut Command, options: &Options) -> io::Result<Medium> {
    let ram = match options.board() {
        Board::Virt => SharedRam::new(VIRT_RAM, options.memory / MIB * MIB),
        Board::Raspi4b => SharedRam::new(0, Board::Raspi4b.max_memory()),
    };
    let arguments = BootArguments {
        rings: ram.is_some(),
        ..options.boot_arguments()
    };
    command.args(["-append", &arguments.to_string()]);
    match ram {
        Some(ram) => ram.give_to(command).map(|()| Medium::Shared(ram)),
        None => Ok(Medium::Plain),
    }
}

fn show_diagnostics(diagnostics: PipeReader) {
    for line in BufReader::new(diagnostics).lines().map_while(Result::ok) {
        if !line.contains(HARMLESS_WARNING) {
            let _ = writeln!(io::stderr(), "{line}");
        }
    }
}

/// Covers SIGKILL, which the tool cannot handle.
#[cfg(target_os = "linux")]
fn die_with_this_thread(command: &mut Command) {
    use rustix::process::{Signal, getpid, getppid, set_parent_process_death_signal};

    let tool = getpid();
    let arrange = move || {
        set_parent_process_death_signal(Some(Signal::KILL))?;
        // The tool may have died just before that call.
        if getppid() == Some(tool) {
            Ok(())
        } else {
            Err(io::ErrorKind::Interrupted.into())
        }
    };
    // SAFETY: `arrange` makes two system calls and neither allocates nor locks, so it may run
    // between `fork` and `exec`.
    unsafe { command.pre_exec(arrange) };
}
