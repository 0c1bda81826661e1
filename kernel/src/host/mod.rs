//! What the Scheme library gets from the kernel: streams, files, the time, code and guests.

mod card;
mod inbox;
mod input;
mod machine;
mod remote;
mod streams;

use xukut_link::files::{FileSystem, Timestamp};
use xukut_link::request::{Reply, Request};
use xukut_link::{Exchange, Launch, ToHost, ToKernel, VERSION, status, version1};
use xukut_prompt::LineDiscipline;
use xukut_runtime::USUAL_COLUMNS;
use xukut_runtime::host::{self, Clock, Files};

use self::card::Card;
use self::inbox::Inbox;
use self::input::Input;
use crate::devices::calendar;
use crate::devices::timer::{self, Ticks};
use crate::{console, cores};

pub struct Host {
    inbox: Inbox,
    /// There is one if the run's files are the card's.
    card: Option<Card>,
    /// For a tool that speaks only version 1 of the link.
    translator: Option<version1::Translator>,
    input: Input,
    /// There is one once the prompt has taken the terminal over.
    terminal: Option<LineDiscipline>,
    /// What takes the prompt's unfinished entry off the screen, before any other output.
    eraser: Option<alloc::string::String>,
    /// With a terminal the timer ticks, so that the kernel sees Ctrl-C whatever is running.
    ticks: Option<Ticks>,
    columns: usize,
    is_interrupted: bool,
    /// The count of news when the line was last looked at for Ctrl-C.
    polled: u64,
    cores: usize,
}

impl Host {
    /// Greets the tool, if there is one, and learns what to run.
    pub fn connect() -> (Self, Launch) {
        let version = console::arguments().version.unwrap_or(1).min(VERSION);
        let inbox = Inbox::open();
        let linked = console::send(&ToHost::Hello { version }).is_some();
        let mut host = Self {
            input: Input::new(inbox.data_limit()),
            inbox,
            card: None,
            translator: (version == 1).then(Default::default),
            terminal: None,
            eraser: None,
            ticks: None,
            columns: USUAL_COLUMNS,
            is_interrupted: false,
            polled: 0,
            cores: 1,
        };
        let launch = match linked {
            true => host.await_message(|message| match message {
                ToKernel::Launch(launch) => Some(launch),
                ToKernel::OldLaunch(launch) => Some(launch.into()),
                _ => None,
            }),
            false => Launch {
                input_is_terminal: true,
                output_is_terminal: true,
                error_is_terminal: true,
                has_card: true,
                ..Launch::default()
            },
        };
        if launch.has_card {
            calendar::set(Timestamp(host.time()));
            host.card = Some(Card::new(launch.file.clone()));
        }
        // Stepping counts the instructions of one program.
        if launch.gc_stress != Some(xukut_link::GcStress::Step) {
            host.cores = cores::start::available();
        }
        (host, launch)
    }

    /// Takes in what has come, until `accept` gives something. Input and the terminal's news are kept.
    fn receive<T>(&mut self, mut accept: impl FnMut(ToKernel) -> Option<T>) -> Option<T> {
        loop {
            match self.inbox.next()? {
                Ok(ToKernel::Input(bytes)) => self.input.arrived(bytes),
                Ok(ToKernel::Interrupt) => self.interrupt(),
                Ok(ToKernel::Columns(columns)) => self.columns = columns.into(),
                Ok(message) => {
                    if let Some(accepted) = accept(message) {
                        return Some(accepted);
                    }
                }
                Err(error) => console::fail(
                    format_args!("the link to the host has failed: {error}"),
                    status::PANIC,
                ),
            }
        }
    }

    fn await_message<T>(&mut self, mut accept: impl FnMut(ToKernel) -> Option<T>) -> T {
        loop {
            self.inbox.wait();
            if let Some(accepted) = self.receive(&mut accept) {
                return accepted;
            }
        }
    }

    /// What was typed ahead was meant for a program that went on.
    fn interrupt(&mut self) {
        self.is_interrupted = true;
        self.input.ready.clear();
        self.terminal.iter_mut().for_each(LineDiscipline::discard);
    }

    fn receive_pending(&mut self) {
        self.receive(|_| None::<()>);
    }
}

impl host::Host for Host {}

impl Files for Host {
    fn files(&mut self) -> &mut dyn FileSystem {
        self
    }
}

impl Clock for Host {
    fn sleep_until(&mut self, deadline: u64) {
        crate::cores::EVENT.wait_until(|| timer::has_reached(deadline));
    }

    fn uptime(&mut self) -> u64 {
        timer::uptime()
    }

    fn set_time(&mut self, nanoseconds: u64) {
        calendar::set(Timestamp(nanoseconds));
    }

    fn time(&mut self) -> u64 {
        if !self.inbox.is_linked() || calendar::is_set() {
            return calendar::now().0;
        }
        let time = self.exchange(Request::Time, |reply| match reply {
            Reply::Time(Timestamp(nanoseconds)) => Some(nanoseconds),
            _ => None,
        });
        time.unwrap_or_else(|_| timer::uptime())
    }
}
