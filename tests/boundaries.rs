//! What the host is safe from, the order in which the processor is started, and that of the runtime's modules.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;
use std::{fs, thread};

use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use crate::programs::entries;
use crate::run::{Outcome, Sandbox, kernel};

pub fn trials() -> Vec<Trial> {
    let mut trials = vec![
        Trial::test(
            "boundaries/machine code cannot have QEMU run a command",
            semihosting,
        ),
        Trial::test(
            "boundaries/nothing atomic runs before the MMU is on",
            early_code,
        ),
        Trial::test("boundaries/the runtime's modules depend one way", one_way),
    ];
    if cfg!(target_os = "linux") {
        trials.push(Trial::test(
            "boundaries/QEMU ends when the tool is killed",
            killed,
        ));
    }
    trials
}

/// Semihosting's call 0x12 runs a command, given its address and its length.
fn semihosting() -> Outcome {
    let sandbox = Sandbox::new()?;
    let command = format!("touch '{}'", sandbox.path("escaped").display());
    let source = format!(
        "mov x16, x0; mov x17, x1; adr x28, 1f; mov x29, #{}; stp x28, x29, [sp, #-16]!; mov x1, sp; mov x0, #0x12
         hlt #0xF000; add sp, sp, #16; mov x0, x16; mov x1, x17; ret; 1: .asciz \"{command}\"; .balign 4\n",
        command.len()
    );
    sandbox.write("escape.s", source)?;
    sandbox.build(&sandbox.path("escape.s"), &[])?;
    sandbox
        .command("aarch64-linux-gnu-objcopy")
        .args(["-O", "binary", "escape.o", "escape"])
        .status()?;
    let code = fs::read(sandbox.path("escape"))?;
    let words: String = code
        .as_chunks()
        .0
        .iter()
        .map(|&word| format!(" {}", u32::from_le_bytes(word)))
        .collect();
    sandbox.write("escape.scm", format!("(import (scheme base) (xukut testing)) ((machine-code->procedure '({words})) 1) (write-string \"back\")"))?;
    let found = sandbox.run(&["--gc-stress", "alloc", "escape.scm"], None)?;
    assert!(
        found.stdout == b"back" && !sandbox.path("escaped").exists(),
        "{found:?}"
    );
    Ok(())
}

/// Until then exclusives do not work on a Pi 4. No code but the entry's own may run, so no panic can either.
fn early_code() -> Outcome {
    let mut objdump = Sandbox::new()?.command("aarch64-linux-gnu-objdump");
    objdump
        .current_dir(".")
        .args(["--disassemble=xukut_other_core", "--no-show-raw-insn"]);
    let listing = String::from_utf8(objdump.arg(kernel()?).output()?.stdout)?;
    let (early, _) = listing
        .rsplit_once("msr\tsctlr_el1")
        .ok_or("the MMU is never turned on")?;
    assert!(early.contains("ttbr1_el1"), "{early}");
    for instruction in early
        .lines()
        .filter_map(|line| Some(line.split_once(":\t")?.1))
    {
        let is_forbidden = ["ldx", "ldax", "stx", "stlx", "cas", "swp", "bl", "br"]
            .iter()
            .any(|it| instruction.starts_with(it));
        let leaves = instruction.starts_with(['b', 'c'])
            && instruction.contains('<')
            && !instruction.contains("<xukut_other_core");
        assert!(!is_forbidden && !leaves, "{instruction}");
    }
    Ok(())
}

fn killed() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write("loop.scm", "(display 1) (let loop () (loop))")?;
    let mut tool = sandbox
        .tool()?
        .args(["run", "--timeout", "120", "loop.scm"])
        .stdout(Stdio::piped())
        .spawn()?;
    tool.stdout
        .as_mut()
        .ok_or("the tool has no pipe")?
        .read_exact(&mut [0])?;
    let status_of = |process: fs::DirEntry| process.path().join("status");
    let is_child = |path: &std::path::PathBuf| {
        fs::read_to_string(path)
            .is_ok_and(|status| status.contains(&format!("\nPPid:\t{}\n", tool.id())))
    };
    let qemu = fs::read_dir("/proc")?
        .flatten()
        .map(status_of)
        .find(is_child)
        .ok_or("the tool has no child")?;
    tool.kill()?;
    tool.wait()?;
    for _ in 0..100 {
        if fs::read_to_string(&qemu).map_or(true, |status| status.contains("zombie")) {
            return Ok(());
        }
        thread::sleep(Duration::from_millis(100));
    }
    Err("QEMU has outlived the tool".into())
}

/// The text of a file, or of all the files in a folder.
fn source_of(path: &Path) -> String {
    fs::read_to_string(path)
        .unwrap_or_else(|_| entries(path).iter().map(|it| source_of(it)).collect())
}

fn names_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric() && it != '_')
}

/// The modules that `source` names after `crate::`. A name that the root exports counts as its module's.
fn imports<'s>(source: &'s str, root: &'s str) -> BTreeSet<&'s str> {
    let names = source
        .split("crate::")
        .skip(1)
        .flat_map(|path| match path.strip_prefix('{') {
            Some(list) => names_in(list.split(';').next().unwrap_or_default()).collect(),
            None => Vec::from_iter(names_in(path).next()),
        });
    let module = |name: &'s str| {
        let mut exports = root
            .split("pub use ")
            .skip(1)
            .filter_map(|it| it.split(';').next());
        let export = exports.find(|export| names_in(export).any(|it| it == name));
        export
            .and_then(|export| names_in(export).next())
            .unwrap_or(name)
    };
    names.filter(|name| !name.is_empty()).map(module).collect()
}

/// `Runtime` itself, which holds the state of every module, belongs to none of them.
fn one_way() -> Outcome {
    let sources: BTreeMap<_, _> = entries(&checkout().join("crates/scheme/runtime/src"))
        .iter()
        .filter_map(|path| Some((path.file_stem()?.to_str()?.to_owned(), source_of(path))))
        .collect();
    let mut unplaced: BTreeMap<_, _> = sources
        .iter()
        .map(|(module, source)| (module.as_str(), imports(source, &sources["lib"])))
        .collect();
    assert!(
        unplaced["primitives"].contains("call"),
        "the imports have not been found"
    );
    // Each round takes away the modules that import none of those that are left.
    for _ in 0..sources.len() {
        let left: BTreeSet<_> = unplaced.keys().copied().collect();
        unplaced.retain(|module, imported| {
            imported.retain(|other| other != module && left.contains(other));
            !imported.is_empty()
        });
    }
    assert!(unplaced.is_empty(), "there is a cycle among {unplaced:?}");
    Ok(())
}
