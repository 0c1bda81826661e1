//! The kernel's command line, which reaches it as `/chosen/bootargs` in the device tree, or in its [image](crate::image).
//!
//! A board's firmware adds words of its own, so a word that is not understood is ignored.

use core::fmt;

/// What the kernel must know before the link is up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BootArguments {
    /// Whether the console carries frames rather than plain text.
    pub link: bool,
    /// The latest version of the link that the tool speaks. A tool of version 1 does not say.
    pub version: Option<u16>,
    /// Whether the tool can reach the kernel's memory, so that messages may go in [rings](crate::ring).
    pub rings: bool,
    /// Whether the line may lose bytes, so that frames must go in [packets](crate::packet).
    pub packets: bool,
    /// Whether the clock counts instructions, and so must stop while the kernel waits for the host.
    pub count: bool,
    /// Whether semihosting may be used to end the machine.
    pub semihosting: bool,
    /// Whether a board resets when the run ends, which brings the chainloader back.
    pub reboot: bool,
    /// The serial line's rate, if it is not the usual one.
    pub baud_rate: Option<u32>,
    /// The most bytes of memory to use.
    pub memory: Option<u64>,
    /// The most cores to use.
    pub cpus: Option<u32>,
    /// The most detailed level of log that the host shows. With `None`, the kernel sends no log.
    pub log: Option<LogLevel>,
}

impl BootArguments {
    /// Those of an empty command line: a board with a plain terminal.
    pub const NONE: Self = Self {
        link: false,
        version: None,
        rings: false,
        packets: false,
        count: false,
        semihosting: false,
        reboot: false,
        baud_rate: None,
        memory: None,
        cpus: None,
        log: None,
    };

    /// Reads a command line. It neither allocates nor fails, so it can run first of all.
    pub fn parse(line: &str) -> Self {
        let mut arguments = Self::NONE;
        for word in line.split_ascii_whitespace() {
            match word.split_once('=').unwrap_or((word, "")) {
                ("xukut.link", "") => arguments.link = true,
                ("xukut.version", number) => arguments.version = number.parse().ok(),
                ("xukut.rings", "") => arguments.rings = true,
                ("xukut.packets", "") => arguments.packets = true,
                ("xukut.count", "") => arguments.count = true,
                ("xukut.semihosting", "") => arguments.semihosting = true,
                ("xukut.reboot", "") => arguments.reboot = true,
                ("xukut.baud", rate) => arguments.baud_rate = rate.parse().ok(),
                ("xukut.memory", bytes) => arguments.memory = bytes.parse().ok(),
                ("xukut.cpus", count) => arguments.cpus = count.parse().ok(),
                ("xukut.log", name) => arguments.log = LogLevel::from_name(name),
                _ => {}
            }
        }
        arguments
    }
}

impl fmt::Display for BootArguments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let flags = [
            ("link", self.link),
            ("rings", self.rings),
            ("packets", self.packets),
            ("count", self.count),
            ("semihosting", self.semihosting),
            ("reboot", self.reboot),
        ];
        for (name, _) in flags.into_iter().filter(|&(_, is_set)| is_set) {
            write!(f, "xukut.{name} ")?;
        }
        if let Some(number) = self.version {
            write!(f, "xukut.version={number} ")?;
        }
        if let Some(rate) = self.baud_rate {
            write!(f, "xukut.baud={rate} ")?;
        }
        if let Some(bytes) = self.memory {
            write!(f, "xukut.memory={bytes} ")?;
        }
        if let Some(count) = self.cpus {
            write!(f, "xukut.cpus={count} ")?;
        }
        if let Some(level) = self.log {
            write!(f, "xukut.log={} ", level.name())?;
        }
        Ok(())
    }
}

/// The levels of `defmt`. A greater level is more detailed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[expect(missing_docs, reason = "the names are those of defmt's macros")]
pub enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
    Trace,
}

impl LogLevel {
    /// Every level, from the least detailed.
    pub const ALL: [Self; 5] = [
        Self::Error,
        Self::Warn,
        Self::Info,
        Self::Debug,
        Self::Trace,
    ];

    /// The level's name on a command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warn => "warn",
            Self::Info => "info",
            Self::Debug => "debug",
            Self::Trace => "trace",
        }
    }

    /// The level that has this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|level| level.name() == name)
    }
}
