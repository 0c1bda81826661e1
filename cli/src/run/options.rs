//! The options of `xukut run`, and what they tell the kernel.

use std::env;
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use xukut_link::{
    BootArguments, Convention, GcStress, JitMode, Launch, LogLevel, VERSION, X87Mode,
};

use crate::Error;
use crate::size::{GIB, MIB, parse_size};

const MIN_MEMORY: u64 = 64 * MIB;

const EXAMPLES: &str = "\
Examples:
  xukut run                                     work at the prompt
  xukut run wc.scm -- -l < notes.txt            give a program arguments and input
  xukut run --board raspi4b fib.exe             run a guest on the emulated Raspberry Pi 4
  xukut run --card sd.img                       boot a card, as a board would
  xukut run --gc-stress step --timeout 60 t.scm collect after every instruction
  xukut run --serial /dev/ttyUSB0 hello.scm     run on a real board, which has the chainloader

The program sees the files of the current directory, and FILE. Its exit status is the tool's.
An uncaught error gives 70, a guest fault 71, a kernel panic 101, a time-out 124, wrong usage 2.";

/// Boots the kernel in QEMU or on a board, and runs a program or the prompt
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// Scheme, a guest executable or object, or a guest's assembly source [default: the prompt]
    pub file: Option<PathBuf>,
    /// The program's arguments
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<String>,
    /// Where a Linux guest's interpreter, libraries and other absolute paths are found, read-only
    #[arg(long, value_name = "DIR")]
    pub sysroot: Option<PathBuf>,
    /// A folder of Scheme libraries, read-only; may be repeated
    #[arg(short = 'L', value_name = "DIR")]
    pub library_folders: Vec<String>,
    /// An environment variable, for Scheme and for guests; may be repeated
    #[arg(long = "env", value_name = "NAME=VALUE", value_parser = parse_variable)]
    environment: Vec<(String, String)>,
    /// The machine to emulate [default: virt, or raspi4b where another option needs it]
    #[arg(long)]
    board: Option<Board>,
    /// Boot raspi4b with this SD image as its files. FILE is still the host's
    #[arg(long, value_name = "IMAGE", conflicts_with = "serial")]
    pub card: Option<PathBuf>,
    /// Save the screen of raspi4b when the run ends, also at a time-out
    #[arg(long, value_name = "PNG", conflicts_with = "serial")]
    pub screenshot: Option<PathBuf>,
    /// One more argument for QEMU, as in --qemu=-device --qemu=tmp105; may be repeated
    #[arg(
        long,
        value_name = "ARGUMENT",
        conflicts_with = "serial",
        allow_hyphen_values = true
    )]
    pub qemu: Vec<OsString>,
    /// Send the kernel to a Raspberry Pi 4 whose chainloader waits on this serial line
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["board", "count", "gdb"])]
    pub serial: Option<PathBuf>,
    /// The rate of that line
    #[arg(
        long,
        value_name = "RATE",
        default_value_t = 921_600,
        requires = "serial"
    )]
    #[arg(value_parser = clap::value_parser!(u32).range(9600..=3_000_000))]
    pub baud: u32,
    /// How many cores the kernel may use
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub cpus: u32,
    /// How much memory the kernel may use, as 512M or 2G
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = parse_size)]
    pub memory: u64,
    /// End the run after this long, with status 124
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Advance the clock by 1 ns per instruction, so that times are instruction counts
    #[arg(long)]
    pub count: bool,
    /// Say at the end where the time went, on standard error
    #[arg(long)]
    profile: bool,
    /// Print `name: value` lines at the end, on standard error
    #[arg(long)]
    stats: bool,
    /// Collect at every allocation, or after every instruction
    #[arg(long, value_name = "WHEN")]
    #[arg(value_parser = one_of([("alloc", GcStress::Alloc), ("step", GcStress::Step)]))]
    gc_stress: Option<GcStress>,
    /// Where compiled Scheme keeps its activation records
    #[arg(long, default_value = "stacks")]
    #[arg(value_parser = one_of([("stacks", Convention::Stacks), ("frames", Convention::Frames)]))]
    convention: Convention,
    /// Which guest code is compiled rather than interpreted
    #[arg(long, value_name = "MODE", default_value = "hot")]
    #[arg(value_parser = one_of([("off", JitMode::Off), ("hot", JitMode::Hot), ("always", JitMode::Always)]))]
    jit: JitMode,
    /// Whether the x87 computes with 80 bits, or with doubles [default: exact]
    #[arg(long, value_name = "MODE")]
    #[arg(value_parser = one_of([("exact", X87Mode::Exact), ("fast", X87Mode::Fast)]))]
    x87: Option<X87Mode>,
    /// Take FILE as a BJX2 ROM image
    #[arg(long, requires = "file")]
    rom: bool,
    /// Wait for gdb on a loopback port before the first instruction
    #[arg(long)]
    pub gdb: bool,
    /// Show the kernel's log down to this level, on standard error
    #[arg(long, value_name = "LEVEL")]
    #[arg(value_parser = one_of(LogLevel::ALL.map(|level| (level.name(), level))))]
    pub log: Option<LogLevel>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Board {
    Virt,
    Raspi4b,
}

impl Board {
    /// The name that both QEMU and the command line use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Virt => "virt",
            Self::Raspi4b => "raspi4b",
        }
    }

    pub fn max_cpus(self) -> u32 {
        match self {
            // As many as a GICv2 serves.
            Self::Virt => 8,
            Self::Raspi4b => 4,
        }
    }

    pub fn max_memory(self) -> u64 {
        match self {
            Self::Virt => 255 * GIB,
            Self::Raspi4b => 2 * GIB,
        }
    }
}

impl Options {
    pub fn board(&self) -> Board {
        let usual = self.needs_pi().map_or(Board::Virt, |_| Board::Raspi4b);
        self.board.unwrap_or(usual)
    }

    /// An option that has been given, and that only a Raspberry Pi can honour.
    fn needs_pi(&self) -> Option<&'static str> {
        let card = self.card.as_ref().map(|_| "--card");
        let screenshot = self.screenshot.as_ref().map(|_| "--screenshot");
        card.or(screenshot)
    }

    /// Refuses what the parser cannot: values that are wrong only for this board.
    pub fn check(&self) -> Result<(), Error> {
        let (board, max_cpus, max_memory) = match self.serial {
            Some(_) => ("a Raspberry Pi 4", Board::Raspi4b.max_cpus(), 8 * GIB),
            None => (
                self.board().name(),
                self.board().max_cpus(),
                self.board().max_memory(),
            ),
        };
        let fault = if !(1..=max_cpus).contains(&self.cpus) {
            format!("--cpus must be from 1 to {max_cpus} on {board}")
        } else if !(MIN_MEMORY..=max_memory).contains(&self.memory) {
            let (least, most) = (MIN_MEMORY / MIB, max_memory / GIB);
            format!("--memory must be from {least}M to {most}G on {board}")
        } else if let (Some(option), Board::Virt) = (self.needs_pi(), self.board()) {
            format!("{option} needs --board raspi4b")
        } else if self.library_folders.len() > u8::MAX.into() {
            format!("-L may be given at most {} times", u8::MAX)
        } else {
            return Ok(());
        };
        Err(Error::Usage(fault))
    }

    pub fn boot_arguments(&self) -> BootArguments {
        BootArguments {
            link: true,
            version: Some(VERSION),
            rings: false,
            packets: self.serial.is_some(),
            count: self.count,
            // Semihosting would end QEMU before its screen could be saved.
            semihosting: self.serial.is_none() && !self.gdb && self.screenshot.is_none(),
            reboot: self.serial.is_some(),
            baud_rate: self.serial.as_ref().map(|_| self.baud),
            memory: Some(self.memory),
            cpus: Some(self.cpus),
            log: self.log,
        }
    }

    pub fn launch(&self) -> Result<Launch, Error> {
        let directory = env::current_dir().map_err(Error::host("find the current directory"))?;
        let mut seed = [0; _];
        getrandom::fill(&mut seed).map_err(|error| {
            Error::host("get random bytes")(io::Error::other(error.to_string()))
        })?;
        Ok(Launch {
            directory: match self.card {
                Some(_) => String::new(),
                None => directory.to_string_lossy().into(),
            },
            seed,
            file: self.file.as_ref().map(|path| path.to_string_lossy().into()),
            arguments: self.arguments.clone(),
            rom: self.rom,
            gc_stress: self.gc_stress,
            convention: self.convention,
            jit: self.jit,
            profile: self.profile,
            library_folders: (self.library_folders.iter())
                .map(|folder| format!("{}/", folder.trim_end_matches('/')))
                .collect(),
            input_is_terminal: io::stdin().is_terminal(),
            output_is_terminal: io::stdout().is_terminal(),
            error_is_terminal: io::stderr().is_terminal(),
            environment: self.distinct_variables(),
            has_sysroot: self.sysroot.is_some(),
            has_card: self.card.is_some(),
            x87: self.x87.unwrap_or_default(),
            stats: self.stats,
        })
    }

    /// As with `env`, a name that is given again keeps its place and takes the later value.
    fn distinct_variables(&self) -> Vec<(String, String)> {
        let mut variables: Vec<(String, String)> = Vec::new();
        for (name, value) in &self.environment {
            match variables.iter_mut().find(|(known, _)| known == name) {
                Some((_, earlier)) => earlier.clone_from(value),
                None => variables.push((name.clone(), value.clone())),
            }
        }
        variables
    }

    /// An option that has been given, and that a kernel with version 1 of the link cannot honour.
    pub fn beyond_version_1(&self) -> Option<&'static str> {
        let options = [
            ("--sysroot", self.sysroot.is_some()),
            ("--env", !self.environment.is_empty()),
            ("-L", !self.library_folders.is_empty()),
            ("--x87 exact", self.x87 == Some(X87Mode::Exact)),
            ("--stats", self.stats),
            ("--card", self.card.is_some()),
        ];
        let mut given = options.into_iter().filter(|&(_, is_given)| is_given);
        given.next().map(|(name, _)| name)
    }
}

/// Parses one of a few names. The link's types cannot derive this, as they know nothing of clap.
fn one_of<T, const N: usize>(choices: [(&'static str, T); N]) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(choices.map(|(name, _)| name)).try_map(move |given| {
        let choice = choices.iter().find(|(name, _)| *name == given);
        choice.map(|&(_, value)| value).ok_or("unknown value")
    })
}

fn parse_variable(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err("expected a name, `=` and a value"),
    }
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .filter(|duration| !duration.is_zero())
        .ok_or("expected a number of seconds above zero")
}
