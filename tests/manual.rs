//! The manual's commands and examples work, and its links lead somewhere.
//!
//! Those of `cargo xtask` that would run these tests again are left to xtask's own tests.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use libtest_mimic::Trial;
use xukut_toolchain::{KERNEL_VARIABLE, build_example_guests, checkout};

use crate::run::{Expected, Outcome, Sandbox, TOOL, end_timed, kernel};

/// The files that the manual supposes its reader to have, and what stands for each.
const SUPPOSED: [(&str, &str); 5] = [
    ("examples", "examples"),
    ("include", "include"),
    ("gcd.s", "examples/native/asmcc.s"),
    ("shapes.bjx2", "tests/programs/bjx2/classes.bjx2"),
    ("firmware.bjx2", "tests/programs/bjx2/firmware.bjx2"),
];

pub fn trials() -> Vec<Trial> {
    let pages = checkout()
        .join("docs")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let mut pages: Vec<_> = pages
        .map(|entry| entry.path())
        .chain([checkout().join("README.md")])
        .collect();
    pages.retain(|path| path.extension() == Some("md".as_ref()));
    pages.sort();
    let trial = |page: PathBuf| {
        Trial::test(
            format!("manual/{}", page.file_name().unwrap_or_default().display()),
            move || check(&page),
        )
    };
    pages.into_iter().map(trial).collect()
}

fn check(page: &Path) -> Outcome {
    let text = fs::read_to_string(page)?;
    for link in text
        .split("](")
        .skip(1)
        .filter_map(|rest| rest.split([')', '#']).next())
    {
        assert!(
            link.is_empty() || link.contains("://") || page.with_file_name(link).exists(),
            "there is no {link}"
        );
    }
    let blocks = text
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.split_once('\n'));
    let blocks: Vec<_> = blocks
        .filter(|&(language, _)| !matches!(language, "text" | "mermaid"))
        .collect();
    if blocks.is_empty() {
        return Ok(());
    }
    let sandbox = furnished()?;
    blocks
        .into_iter()
        .try_for_each(|(language, code)| match language {
            "sh" => code
                .replace("\\\n", "")
                .lines()
                .try_for_each(|line| command(&sandbox, line)),
            "scheme" => scheme(&sandbox, code),
            "asm" => assemble(
                &sandbox,
                "s",
                &format!(".include \"xukut.inc\"\n{}", code.replace("...", "")),
            ),
            _ => assemble(&sandbox, language, code),
        })
}

fn furnished() -> Outcome<Sandbox> {
    let sandbox = Sandbox::new()?;
    for (name, source) in SUPPOSED {
        Expected::default().check(
            &sandbox
                .command("cp")
                .arg("-R")
                .arg(checkout().join(source))
                .arg(name)
                .output()?,
        )?;
    }
    ["hello.scm", "init.scm"]
        .iter()
        .try_for_each(|name| sandbox.write(name, "(display \"hello\")"))?;
    ["data", "bin"]
        .iter()
        .try_for_each(|name| fs::create_dir(sandbox.path(name)))?;
    symlink(TOOL, sandbox.path("bin/xukut"))?;
    build_example_guests(&sandbox.path("build"), Path::new(TOOL))?;
    Ok(sandbox)
}

fn shell(sandbox: &Sandbox, line: &str) -> Outcome<Command> {
    let mut shell = sandbox.command("sh");
    shell.env(
        "PATH",
        format!("{}:{}", sandbox.path("bin").display(), env::var("PATH")?),
    );
    shell
        .env(KERNEL_VARIABLE, kernel()?)
        .env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    shell.args(["-c", line]);
    Ok(shell)
}

fn command(sandbox: &Sandbox, line: &str) -> Outcome {
    let line = line.replace("cargo xtask run", "xukut run");
    if line.contains("cargo xtask") || line.starts_with(".ci/") {
        return Ok(());
    } else if line.starts_with("qemu-system") {
        return board(sandbox, &line);
    } else if line.contains("/dev/") {
        // Whatever is plugged into this machine is left alone.
        return Expected::failure(2, "absent/")
            .check(&shell(sandbox, &line.replace("/dev/", "absent/"))?.output()?);
    } else if line.starts_with("xukut card") {
        // Each stands for a first card. There may be none yet.
        let _ = fs::remove_file(sandbox.path("sd.img"));
    }
    let output = shell(sandbox, &line)?.output()?;
    output
        .status
        .success()
        .then_some(())
        .ok_or_else(|| format!("{line}: {output:?}").into())
}

/// A board never ends its run.
fn board(sandbox: &Sandbox, line: &str) -> Outcome {
    let line = format!("exec timeout 90 {line} -display none");
    let mut qemu = shell(sandbox, &line)?
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let mut console = BufReader::new(qemu.stdout.take().ok_or("QEMU has no pipe")?)
        .lines()
        .map_while(Result::ok);
    let has_booted = console.any(|line| line.contains("The card is on"));
    end_timed(&mut qemu)?;
    has_booted
        .then_some(())
        .ok_or_else(|| format!("{line}: the kernel has not found its card").into())
}

/// A comment on the last line is what that line shows.
fn scheme(sandbox: &Sandbox, code: &str) -> Outcome {
    sandbox.write("input", code)?;
    let (_, expected) = code
        .lines()
        .last()
        .and_then(|line| line.split_once("; "))
        .ok_or("an example ends with its result")?;
    let found = sandbox.run(&["--cpus", "1"], Some("input"))?;
    let has_shown = String::from_utf8_lossy(&found.stdout)
        .trim_end()
        .ends_with(expected);
    assert!(has_shown && found.stderr.is_empty(), "{code}{found:?}");
    Ok(())
}

fn assemble(sandbox: &Sandbox, extension: &str, code: &str) -> Outcome {
    let name = format!("example.{extension}");
    sandbox.write(&name, code)?;
    sandbox.build(&sandbox.path(&name), &[])
}
