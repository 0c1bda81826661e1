//! Two folders that start alike: one for a run on this machine, and one for a run on the kernel.

use std::fs::{self, File};
use std::process::Output;

use xukut_toolchain::checkout;

use crate::run::{Expected, Outcome, Sandbox};

/// Makes `program` of a source in `tests/linux/`. `compiler` has the command and its options.
pub fn compile(sandbox: &Sandbox, compiler: &str, source: &str) -> Outcome {
    let mut words = compiler.split(' ');
    let mut command = sandbox.command(words.next().unwrap_or_default());
    command.arg(checkout().join("tests/linux").join(source));
    command.args(words).args(["-o", "program", "-O"]);
    if source.ends_with(".c") {
        command.args(["-O2", "-w", "-lm"]);
    }
    Expected::default().check(&command.output()?)
}

pub struct Twins {
    host: Sandbox,
    pub kernel: Sandbox,
}

impl Twins {
    pub fn new() -> Outcome<Self> {
        let (host, kernel) = (Sandbox::new()?, Sandbox::new()?);
        Ok(Self { host, kernel })
    }

    pub fn compile(&self, compiler: &str, source: &str) -> Outcome {
        compile(&self.host, compiler, source)?;
        self.kernel.copy(&self.host.path("program"))
    }

    pub fn copy(&self, file: &str) -> Outcome {
        self.host.copy(&checkout().join(file))?;
        self.kernel.copy(&checkout().join(file))
    }

    /// Prepares both folders with this machine's own shell.
    pub fn shell(&self, script: &str) -> Outcome {
        [&self.host, &self.kernel]
            .into_iter()
            .try_for_each(|sandbox| {
                Expected::default().check(&sandbox.command("sh").args(["-c", script]).output()?)
            })
    }

    /// Runs a command in both. Its two outputs and its status must be the same, and it must say something.
    pub fn agree(&self, command: &[&str], input: &str) -> Outcome {
        let (program, arguments) = command.split_first().ok_or("there is no command")?;
        for sandbox in [&self.host, &self.kernel] {
            fs::write(sandbox.path(".input"), input)?;
        }
        let mut native = self.host.command(self.host.path(program));
        native.args(arguments).env_clear().env("GREETING", "hello");
        let Output {
            status,
            stdout,
            stderr,
        } = native
            .stdin(File::open(self.host.path(".input"))?)
            .output()?;
        assert!(!stdout.is_empty(), "{}", String::from_utf8_lossy(&stderr));

        let options = ["--sysroot", "/", "--env", "GREETING=hello", program, "--"];
        let found = self
            .kernel
            .run(&[&options, arguments].concat(), Some(".input"))?;
        let errors = String::from_utf8(stderr)?;
        let expected = Expected {
            status: status.code().ok_or("a signal has ended the program")?,
            output: String::from_utf8_lossy(&stdout).into(),
            errors: errors.lines().map(Into::into).collect(),
        };
        expected.check(&found)?;
        assert!(found.stdout == stdout && found.stderr == errors.as_bytes());
        Ok(())
    }
}
