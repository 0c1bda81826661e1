//! Runs the tool in a directory of its own, and checks what comes of it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::OnceLock;

use libtest_mimic::Failed;
use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;
use xukut_toolchain::{GuestBuild, Host, KERNEL_VARIABLE, Toolchain, kernel_target_directory};

pub const TOOL: &str = env!("CARGO_BIN_EXE_xukut");

/// Ends a kernel that hangs. The slowest test needs a small part of it.
const TIME_LIMIT: &str = "120";

pub const CONVENTIONS: [&str; 2] = ["stacks", "frames"];

pub type Outcome<T = ()> = Result<T, Failed>;

/// The kernel's ELF file, which is built when a test first needs it.
pub fn kernel() -> Outcome<&'static Path> {
    static KERNEL: OnceLock<Result<PathBuf, String>> = OnceLock::new();
    let build = || {
        Toolchain::find(&Host::current())?
            .build_kernel(&Host::current(), &kernel_target_directory())
    };
    Ok(KERNEL
        .get_or_init(|| build().map_err(|error| error.to_string()))
        .as_deref()?)
}

/// Ends a `timeout`, which passes the signal on to what it runs.
pub fn end_timed(timeout: &mut Child) -> Outcome {
    kill_process(Pid::from_child(timeout), Signal::TERM)?;
    Ok(timeout.wait().map(drop)?)
}

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Outcome<Self> {
        Ok(Self(TempDir::with_prefix("xukut-test-")?))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Outcome {
        Ok(fs::write(self.path(name), contents)?)
    }

    pub fn copy(&self, file: &Path) -> Outcome {
        fs::copy(
            file,
            self.0
                .path()
                .join(file.file_name().ok_or("a file has a name")?),
        )?;
        Ok(())
    }

    pub fn build(&self, source: &Path, flags: &[String]) -> Outcome {
        let mut build = GuestBuild::new(source, flags, self.0.path(), Path::new(TOOL))?;
        Expected::default().check(&build.command.output()?)
    }

    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    /// `xukut`, with the checkout's kernel.
    pub fn tool(&self) -> Outcome<Command> {
        let mut command = self.command(TOOL);
        command.env(KERNEL_VARIABLE, kernel()?);
        Ok(command)
    }

    /// `xukut run`, with a time limit unless the arguments have their own.
    pub fn run(&self, arguments: &[impl AsRef<str>], input: Option<&str>) -> Outcome<Output> {
        let arguments: Vec<_> = arguments.iter().map(AsRef::as_ref).collect();
        let mut command = self.tool()?;
        command.arg("run");
        if !arguments.contains(&"--timeout") {
            command.args(["--timeout", TIME_LIMIT]);
        }
        if let Some(name) = input {
            command.stdin(File::open(self.path(name))?);
        }
        Ok(command.args(arguments).output()?)
    }
}

/// By default, success and silence.
#[derive(Clone, Default)]
pub struct Expected {
    pub status: i32,
    pub output: String,
    /// What standard error must contain, in this order. If there is nothing, it must be empty.
    pub errors: Vec<String>,
}

impl Expected {
    pub fn output(text: &str) -> Self {
        Self {
            output: text.into(),
            ..Self::default()
        }
    }

    pub fn failure(status: i32, message: &str) -> Self {
        Self {
            status,
            errors: vec![message.into()],
            ..Self::default()
        }
    }

    pub fn check(&self, found: &Output) -> Outcome {
        let (output, errors) = (
            String::from_utf8_lossy(&found.stdout),
            String::from_utf8_lossy(&found.stderr),
        );
        let mut rest = &*errors;
        let missing = self.errors.iter().find(|&text| {
            rest.split_once(text)
                .map(|(_, after)| rest = after)
                .is_none()
        });
        let fault = if found.status.code() != Some(self.status) {
            format!("expected status {}, found {}", self.status, found.status)
        } else if output != self.output {
            let line = output
                .lines()
                .zip(self.output.lines())
                .take_while(|(a, b)| a == b)
                .count();
            format!(
                "expected line {} of the output to be {:?}",
                line + 1,
                self.output.lines().nth(line)
            )
        } else if let Some(text) = missing {
            format!("expected standard error to say {text:?}")
        } else if self.errors.is_empty() && !errors.is_empty() {
            "expected nothing on standard error".into()
        } else {
            return Ok(());
        };
        Err(format!("{fault}\n--- output\n{output}--- errors\n{errors}").into())
    }
}
