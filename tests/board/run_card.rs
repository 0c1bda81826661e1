//! `xukut run --card`.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::Path;

use xukut_toolchain::checkout;

use super::machine::mtools;
use crate::programs::entries;
use crate::run::{Expected, Outcome, Sandbox};

const PARTITION: u64 = 4 << 20;

/// Makes `sd.img`, with a volume where `xukut card` puts one. Its size is no power of two.
pub fn small_card(sandbox: &Sandbox) -> Outcome {
    let image = File::create(sandbox.path("sd.img"))?;
    image.set_len(PARTITION + (1 << 20) + 100)?;
    let entry = [0, 1, 8192, 2048].map(u32::to_le_bytes);
    image.write_all_at(entry.as_flattened(), 446)?;
    image.write_all_at(&[0x55, 0xAA], 510)?;
    let mut mkfs = sandbox.command("/sbin/mkfs.vfat");
    assert!(
        mkfs.args(["--offset", "8192", "sd.img", "1024"])
            .output()?
            .status
            .success()
    );
    Ok(())
}

fn put(sandbox: &Sandbox, name: &str, contents: impl AsRef<[u8]>) -> Outcome {
    sandbox.write("copied", contents)?;
    mtools(sandbox, "mcopy", &["-o", "copied", &format!("::{name}")]).map(drop)
}

/// Each program of `tests/board/card` runs as `init.scm`, and prints its `.out`.
pub fn programs() -> Vec<std::path::PathBuf> {
    let mut files = entries(&checkout().join("tests/board/card"));
    files.retain(|path| path.extension().is_some_and(|it| it == "scm"));
    files
}

pub fn as_init(program: &Path) -> Outcome {
    let sandbox = Sandbox::new()?;
    small_card(&sandbox)?;
    put(&sandbox, "init.scm", fs::read(program)?)?;
    put(&sandbox, "café.txt", "c")?;
    let expected = fs::read_to_string(program.with_extension("out"))?;
    Expected::output(&expected).check(&sandbox.run(&["--card", "sd.img"], None)?)?;
    super::machine::check_file_system(&sandbox)
}

pub fn host_program() -> Outcome {
    let (sandbox, odd_name) = (Sandbox::new()?, "a,format=qcow2 \"b\":c.img");
    small_card(&sandbox)?;
    put(&sandbox, "main.scm", "card")?;
    sandbox.write("on-the-host", "")?;
    sandbox.write(
        "main.scm",
        r#"(import (scheme base) (scheme file) (scheme read) (scheme time) (scheme write) (xukut board))
           (define (save path) (call-with-output-file path (lambda (port) (write 'saved port))))
           (write (list (call-with-input-file "main.scm" read) (file-exists? "on-the-host")))
           (save "today")
           (set-clock! 1000000000)
           (write (<= 1000000000 (current-second) 1000000100))
           (save "then")"#,
    )?;
    let size = fs::metadata(sandbox.path("sd.img"))?.len();
    fs::rename(sandbox.path("sd.img"), sandbox.path(odd_name))?;
    Expected::output("(card #f)#t")
        .check(&sandbox.run(&["--card", odd_name, "main.scm"], None)?)?;
    fs::rename(sandbox.path(odd_name), sandbox.path("sd.img"))?;
    assert_eq!(fs::metadata(sandbox.path("sd.img"))?.len(), size);
    assert!(!sandbox.path("then").exists());
    assert_eq!(mtools(&sandbox, "mtype", &["::then"])?, b"saved");
    assert!(String::from_utf8(mtools(&sandbox, "mdir", &["::then"])?)?.contains("2001-09-09"));
    mtools(&sandbox, "mcopy", &["-m", "::today", "."])?;
    let written = fs::metadata(sandbox.path("today"))?.modified()?;
    // mtools takes the card's dates for local time.
    let day = std::time::Duration::from_secs(24 * 60 * 60);
    assert!((written - day).elapsed()? < 2 * day);
    Ok(())
}

pub fn refusals() -> Outcome {
    let sandbox = Sandbox::new()?;
    small_card(&sandbox)?;
    put(&sandbox, "data.txt", [1; 5000])?;
    let whole = fs::read(sandbox.path("sd.img"))?;
    let mut broken = whole.clone();
    broken[PARTITION as usize + 512 + 3..][..6].fill(0);
    let refuse = |image, message| {
        Expected::failure(2, message).check(&sandbox.run(&["--card", image], None)?)
    };
    for (bytes, message) in [
        (&b""[..], "bad.img: it has no FAT volume"),
        (&[0; 4096], "bad.img: it has no FAT volume"),
        (&whole[..whole.len() - 100_000], "bad.img: it is cut short"),
        (
            &broken,
            r#"bad.img: the card's file system is damaged, at "/data.txt""#,
        ),
    ] {
        sandbox.write("bad.img", bytes)?;
        refuse("bad.img", message)?;
        assert!(fs::read(sandbox.path("bad.img"))? == bytes);
    }
    refuse("absent.img", "absent.img: No such file")?;
    assert!(!sandbox.path("absent.img").exists());
    refuse(".", "not a regular file")?;
    let other_run = File::open(sandbox.path("sd.img"))?;
    other_run.lock()?;
    refuse("sd.img", "another run is using it")?;
    let on_virt = sandbox.run(&["--card", "sd.img", "--board", "virt"], None)?;
    Expected::failure(2, "--card needs --board raspi4b").check(&on_virt)
}

/// The program also runs on the host's files, as a test of its own.
pub fn like_the_host() -> Outcome {
    let (sandbox, programs) = (Sandbox::new()?, checkout().join("tests/programs"));
    small_card(&sandbox)?;
    put(&sandbox, "check.sld", fs::read(programs.join("check.sld"))?)?;
    sandbox.copy(&programs.join("io/folders.scm"))?;
    let found = sandbox.run(&["--card", "sd.img", "folders.scm"], None)?;
    Expected::output("all checks held\n").check(&found)?;
    super::machine::check_file_system(&sandbox)
}

pub fn boot_log() -> Outcome {
    let sandbox = Sandbox::new()?;
    small_card(&sandbox)?;
    sandbox.copy(&checkout().join("examples/boot-log.scm"))?;
    for boot in 1..=2 {
        let found = sandbox.run(&["--card", "sd.img", "boot-log.scm"], None)?;
        Expected::output(&format!("This is boot {boot}.\n")).check(&found)?;
    }
    let log = String::from_utf8(mtools(&sandbox, "mtype", &["::logs/boots.txt"])?)?;
    let boots = log.lines().map(|line| line.split(" at ").next());
    assert_eq!(Vec::from_iter(boots), [Some("boot 1"), Some("boot 2")]);
    Ok(())
}
