//! Two ways of running that forgive less than QEMU usually does, and are used together.
//!
//! One gives the GIC its security extensions and enters the kernel non-secure at EL2, as a Pi's firmware
//! does. The other is `plugin.c`.

use std::path::Path;
use std::process::Output;
use std::sync::OnceLock;

use libtest_mimic::Trial;
use xukut_toolchain::{AARCH64_ASSEMBLER, build_example_guests, checkout};

use crate::programs;
use crate::run::{Expected, Outcome, Sandbox, TOOL};

const SECURE: [&str; 2] = ["-machine", "secure=on,virtualization=on"];

/// Programs of `tests/programs`, and their options.
const PROGRAMS: [(&str, &str); 9] = [
    ("processes/channels", "--cpus 4"),
    ("processes/lives", "--cpus 4 --memory 256M"),
    ("processes/timers", "--count"),
    ("processes/deadlock", "--cpus 4"),
    ("processes/guests", "--cpus 4"),
    ("board/devices", ""),
    ("x86/regions", "--jit off"),
    ("x86/regions", "--jit hot"),
    ("x86/regions", "--jit always"),
];

pub fn trials() -> Vec<Trial> {
    let mut trials = vec![
        Trial::test("strict/tour", tour),
        Trial::test("strict/each check can fail", each_check_can_fail),
    ];
    for (name, options) in PROGRAMS {
        let run = move || programs::run_with(name, options, &tool_options()?);
        trials.push(Trial::test(
            format!("strict/{name} {options}").trim_end(),
            run,
        ));
    }
    trials
}

/// The value of QEMU's option `-plugin`.
fn plugin() -> Outcome<String> {
    static BUILT: OnceLock<Outcome> = OnceLock::new();
    let library = format!("{}/strict.so", env!("CARGO_TARGET_TMPDIR"));
    let build = || {
        let mut gcc = Sandbox::new()?.command("gcc");
        gcc.current_dir(checkout())
            .args(["-O2", "-Wall", "-shared", "-fPIC"]);
        Expected::default().check(
            &gcc.args(["tests/strict/plugin.c", "-o", &library])
                .output()?,
        )
    };
    BUILT.get_or_init(build).clone()?;
    Ok(format!("file={}", library.replace(',', ",,")))
}

fn tool_options() -> Outcome<Vec<String>> {
    let arguments = [SECURE[0], SECURE[1], "-plugin", &plugin()?];
    Ok(arguments.map(|it| format!("--qemu={it}")).into())
}

fn tour() -> Outcome {
    let sandbox = Sandbox::new()?;
    build_example_guests(&sandbox.path("build"), Path::new(TOOL))?;
    sandbox.copy(&checkout().join("examples/tour.scm"))?;
    let mut arguments = tool_options()?;
    arguments.push("tour.scm".into());
    Expected::output(include_str!("../tour.out")).check(&sandbox.run(&arguments, None)?)
}

fn boot_case(case: &str, options: &[&str]) -> Outcome<Output> {
    let sandbox = Sandbox::new()?;
    sandbox.write(
        "case.s",
        include_str!("faults.s").replace("bl CASE", &format!("bl {case}")),
    )?;
    Expected::default().check(
        &sandbox
            .command(AARCH64_ASSEMBLER)
            .args(["case.s", "-o", "case.o"])
            .output()?,
    )?;
    let mut objcopy = sandbox.command("aarch64-linux-gnu-objcopy");
    Expected::default().check(
        &objcopy
            .args(["-O", "binary", "case.o", "case.img"])
            .output()?,
    )?;
    let mut qemu = sandbox.command("timeout");
    qemu.args([
        "60",
        "qemu-system-aarch64",
        "-machine",
        "virt,gic-version=2",
        "-cpu",
        "cortex-a72",
    ])
    .args(["-nodefaults", "-display", "none", "-kernel", "case.img"])
    .args(["-semihosting-config", "enable=on,target=gdb"]);
    Ok(qemu.args(options).output()?)
}

fn each_check_can_fail() -> Outcome {
    let plugin = ["-plugin", &plugin()?];
    Expected::default().check(&boot_case("right", &[plugin, SECURE].concat())?)?;
    for (case, fault) in [
        ("misaligned_sp", "sp is not a multiple of 16"),
        ("uncleaned_code", "new code runs before"),
        ("unforgotten_code", "new code runs before"),
        ("unpredictable_load", "is unpredictable"),
        ("long_mask", "stay masked for 1200"),
        ("missing_isb", "no isb"),
    ] {
        Expected::default().check(&boot_case(case, &[])?)?;
        Expected::failure(99, fault).check(&boot_case(case, &plugin)?)?;
    }
    Expected::default().check(&boot_case("secure_view_of_gic", &[])?)?;
    assert_eq!(
        boot_case("secure_view_of_gic", &SECURE)?.status.code(),
        Some(1)
    );
    Ok(())
}
