//! Measures the peers, under Debian's arm64 Linux on the processor that `--count` emulates.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;
use xukut_toolchain::{X86_64_GCC, checkout, run, run_step};

use crate::benchmark::harnessed;
use crate::debian::{self, Program};
use crate::tables::Run;
use crate::{Baseline, path};

/// The C compiler for the native figures.
pub const AARCH64_GCC: &str = "aarch64-linux-gnu-gcc";

const RELEASE: &str = "trixie";
const PACKAGES: &str =
    "--include=box64,busybox-static,chezscheme,linux-image-cloud-arm64,qemu-user";
/// The programs of `debian.rs` come from this release, for each of these architectures.
const PROGRAMS_RELEASE: &str = "bookworm";
const PROGRAMS_ARCHITECTURES: [&str; 2] = ["arm64", "amd64"];
const PROGRAMS_PACKAGES: &str = "--include=busybox-static,lua5.4,sqlite3";
const MACHINE: &str = "-M virt -cpu cortex-a72 -m 3G -icount shift=0,sleep=off -nodefaults -display none -serial stdio -no-reboot";

/// Runs each program that `recorded` has, and requires the same result of it.
pub fn measure(recorded: &Baseline) -> Result<Baseline> {
    let (system, work) = (system()?, TempDir::with_prefix("xukut-peers-")?);
    let (root, disk) = (work.path().join("root"), work.path().join("initrd"));
    for (peer, program) in recorded.0.keys() {
        build(peer, program, &root.join("bench").join(peer))?;
    }
    ["proc", "dev"]
        .iter()
        .try_for_each(|name| fs::create_dir(root.join(name)))?;
    fs::copy(path("peers/init"), root.join("init"))?;
    debian::copy_scripts(&root.join("programs"))?;
    debian::copy_scripts(&root.join("debian/arm64/programs"))?;
    let mut timer = Command::new(AARCH64_GCC);
    timer.args(["-O2", "-static"]).arg(path("peers/timed.c"));
    run_step(timer.arg("-o").arg(root.join("timed")))?;
    // Linux unpacks one archive after another.
    let mut archives = File::create(&disk)?;
    io::copy(&mut File::open(system.join("files"))?, &mut archives)?;
    pack(&root, archives)?;

    eprintln!("bench: running the peers, which takes some minutes");
    let mut qemu = Command::new("qemu-system-aarch64");
    qemu.args(MACHINE.split(' '))
        .arg("-kernel")
        .arg(system.join("linux"))
        .arg("-initrd")
        .arg(disk);
    qemu.args(["-append", "console=ttyAMA0 quiet panic=-1 mitigations=off"]);
    let console = qemu
        .stdin(Stdio::null())
        .output()
        .context("cannot start QEMU")?
        .stdout;
    read_console(&String::from_utf8_lossy(&console), recorded)
}

fn read_console(console: &str, recorded: &Baseline) -> Result<Baseline> {
    let mut measured = Baseline::default();
    for ((peer, program), before) in &recorded.0 {
        let mark = format!("measured: {peer} {program} ");
        let output = console.lines().find_map(|line| line.strip_prefix(&mark));
        let run = Run::parse(output.unwrap_or_default())
            .with_context(|| format!("{peer} has not run {program}:\n{console}"))?;
        ensure!(
            run.result == before.result,
            "{peer}, {program}: expected {}, found {}",
            before.result,
            run.result
        );
        measured.0.insert((peer.clone(), program.clone()), run);
    }
    Ok(measured)
}

fn build(peer: &str, program: &str, folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    let (compiler, linking) = match peer {
        "chez" => {
            let imports = fs::read_to_string(path("peers/chez.ss"))?;
            return Ok(fs::write(
                folder.join(program),
                harnessed(&imports, &format!("scheme/{program}.scm"))?,
            )?);
        }
        debian::NATIVE | debian::BOX64 => {
            let script = Program::named(program)?.as_a_peer(peer);
            return Ok(fs::write(folder.join(program), script)?);
        }
        "gcc" => (AARCH64_GCC, Some("-static")),
        "qemu" => (X86_64_GCC, Some("-static")),
        // box64 stands in for the C library with the native one.
        _ => (X86_64_GCC, None),
    };
    let sources = ["peers/main.c", &format!("c/{program}.c")].map(path);
    Ok(run_step(
        Command::new(compiler)
            .arg("-O2")
            .args(linking)
            .args(sources)
            .arg("-o")
            .arg(folder.join(program)),
    )?)
}

/// A folder with Linux and the archive of its files, which are fetched once.
fn system() -> Result<PathBuf> {
    let folder = checkout().join("target/peers-2");
    if folder.join("linux").exists() {
        return Ok(folder);
    }
    eprintln!("bench: fetching the peers from Debian {RELEASE}");
    let work = TempDir::with_prefix("xukut-peers-")?;
    let root = work.path().join("root");
    extract("arm64", PACKAGES, RELEASE, &root)?;
    let linux = starting_with(&root.join("boot"), "vmlinuz")?
        .pop()
        .context("Debian's Linux has no image")?;
    let linux = fs::read(linux)?;
    slim(&root)?;
    fs::create_dir(root.join("debian"))?;
    for architecture in PROGRAMS_ARCHITECTURES {
        let tree = root.join("debian").join(architecture);
        extract(architecture, PROGRAMS_PACKAGES, PROGRAMS_RELEASE, &tree)?;
    }
    fs::create_dir_all(&folder)?;
    pack(&root, File::create(folder.join("files"))?)?;
    fs::write(folder.join("linux"), linux)?;
    Ok(folder)
}

fn extract(architecture: &str, packages: &str, release: &str, root: &Path) -> Result<()> {
    let architecture = format!("--arch={architecture}");
    let options = [
        "--quiet",
        "--variant=extract",
        &architecture,
        packages,
        release,
    ];
    Ok(run_step(
        Command::new("mmdebstrap").args(options).arg(root),
    )?)
}

/// The files must fit in memory twice over.
fn slim(root: &Path) -> Result<()> {
    for unused in ["boot", "usr/lib/modules", "usr/share/doc"] {
        fs::remove_dir_all(root.join(unused))?;
    }
    let emulators = starting_with(&root.join("usr/bin"), "qemu-")?;
    emulators
        .iter()
        .filter(|path| !path.ends_with("qemu-x86_64"))
        .try_for_each(fs::remove_file)?;
    if !root.join("lib").exists() {
        symlink("usr/lib", root.join("lib"))?;
    }
    Ok(())
}

fn starting_with(folder: &Path, prefix: &str) -> Result<Vec<PathBuf>> {
    let mut entries = folder.read_dir()?.collect::<Result<Vec<_>, _>>()?;
    entries.retain(|entry| entry.file_name().to_string_lossy().starts_with(prefix));
    Ok(entries.iter().map(fs::DirEntry::path).collect())
}

fn pack(root: &Path, archive: File) -> Result<()> {
    let mut shell = Command::new("sh");
    shell.args(["-c", "find . | cpio --create --format=newc --quiet"]);
    Ok(run(shell.current_dir(root).stdout(archive))?)
}
