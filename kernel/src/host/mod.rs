//! What the Scheme library gets from the kernel: streams, files, the time, code and guests.

mod card;
mod input;
mod terminal;

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use xukut_abi::{Kind, Value, VirtAddr};
use xukut_guest::Machine;
use xukut_heap::Object;
use xukut_link::{
    Decoder, FileError, FileId, Launch, MAX_DATA, OpenMode, Reply, Request, TerminalMode, ToHost,
    ToKernel, VERSION, status,
};
use xukut_profile::Activity;
use xukut_runtime::{Peripherals, ProcessId, Sink, Source, USUAL_COLUMNS};

use self::card::Card;
use self::input::{Input, take};
use self::terminal::Terminal;
use crate::console::{self, Stream};
use crate::cores;
use crate::devices::timer;
use crate::memory::layout::CODE;
use crate::memory::paging::Rights;
use crate::memory::{code, with_kernel_space};
use crate::profile;
use crate::{guest, pi};

/// Ctrl-C, from a plain terminal.
const INTERRUPT: u8 = 3;

pub struct Host {
    /// Without the link, bytes come from a plain terminal.
    decoder: Option<Box<Decoder>>,
    /// And files from this.
    card: Card,
    input: Input,
    terminal: Option<Terminal>,
    columns: usize,
    is_interrupted: bool,
    /// The count of news when the line was last looked at for Ctrl-C.
    polled: u64,
    cores: usize,
}

/// The line interrupts only the first core, which passes that on.
fn await_byte() -> u8 {
    let mut byte = None;
    cores::EVENT.wait_until(|| {
        byte = console::receive();
        byte.is_some()
    });
    byte.unwrap_or_default()
}

impl Host {
    /// Greets the tool, if there is one, and learns what to run.
    pub fn connect() -> (Self, Launch) {
        let linked = console::send(&ToHost::Hello { version: VERSION }).is_some();
        let mut host = Self {
            decoder: linked.then(Box::default),
            card: Card::default(),
            input: Input::default(),
            terminal: None,
            columns: USUAL_COLUMNS,
            is_interrupted: false,
            polled: 0,
            cores: 1,
        };
        let launch = match linked {
            true => host.await_message(|message| match message {
                ToKernel::Launch(launch) => Some(launch),
                _ => None,
            }),
            false => Launch {
                input_is_terminal: true,
                ..Launch::default()
            },
        };
        // Stress wants one order of events, so that a fault can be found again.
        if launch.gc_stress.is_none() {
            host.cores = cores::start::available();
        }
        (host, launch)
    }

    /// Takes in one byte. Input is kept, and any other message that it ends goes to `accept`.
    fn receive<T>(&mut self, byte: u8, accept: impl FnOnce(ToKernel) -> Option<T>) -> Option<T> {
        let Some(decoder) = &mut self.decoder else {
            match byte {
                INTERRUPT => self.interrupt(),
                _ => self.input.arrived([byte].into_iter()),
            }
            return None;
        };
        match decoder.push(byte)? {
            Ok(ToKernel::Input(bytes)) => self.input.arrived(bytes.iter().copied()),
            Ok(ToKernel::Interrupt) => self.interrupt(),
            Ok(ToKernel::Columns(columns)) => self.columns = columns.into(),
            Ok(message) => return accept(message),
            Err(error) => console::fail(
                format_args!("the link to the host has failed: {error}"),
                status::PANIC,
            ),
        }
        None
    }

    fn await_message<T>(&mut self, mut accept: impl FnMut(ToKernel) -> Option<T>) -> T {
        loop {
            if let Some(accepted) = self.receive(await_byte(), &mut accept) {
                return accepted;
            }
        }
    }

    fn request<T>(
        &mut self,
        request: Request,
        mut accept: impl FnMut(Reply) -> Option<T>,
    ) -> Result<T, FileError> {
        if self.decoder.is_none() {
            return accept(self.card.answer(request)?).ok_or(FileError::Failed);
        }
        console::send(&ToHost::Request(request)).ok_or(FileError::BadName)?;
        self.await_message(|message| match message {
            ToKernel::Reply(reply) => {
                Some(reply.and_then(|reply| accept(reply).ok_or(FileError::Failed)))
            }
            _ => None,
        })
    }

    fn perform(&mut self, request: Request) -> Result<(), FileError> {
        self.request(request, |reply| (reply == Reply::Done).then_some(()))
    }

    /// What was typed ahead was meant for a program that went on.
    fn interrupt(&mut self) {
        self.is_interrupted = true;
        self.input.ready.clear();
        self.terminal.iter_mut().for_each(Terminal::discard);
    }

    fn receive_pending(&mut self) {
        while let Some(byte) = console::receive() {
            self.receive(byte, |_| None::<()>);
        }
    }

    fn await_input(&mut self) -> Result<(), FileError> {
        while !self.is_interrupted && !self.input.ask() {
            self.receive(await_byte(), |_| None::<()>);
        }
        if self.is_interrupted {
            Err(FileError::Interrupted)
        } else {
            Ok(())
        }
    }

    /// `None` at the end of the input.
    fn next_key(&mut self) -> Result<Option<u8>, FileError> {
        loop {
            self.await_input()?;
            let (Some(terminal), Some(key)) = (&mut self.terminal, self.input.ready.pop_front())
            else {
                return Ok(None);
            };
            if let Some(key) = terminal.translate(key) {
                return Ok(Some(key));
            }
        }
    }

    fn read_input(&mut self, buffer: &mut [u8]) -> Result<usize, FileError> {
        while let Some(terminal) = &mut self.terminal {
            if let Some(mut line) = terminal.line.take() {
                let count = take(&mut line, buffer);
                terminal.line = Some(line).filter(|rest| !rest.is_empty());
                return Ok(count);
            }
            let Some(key) = self.next_key()? else { break };
            self.terminal
                .iter_mut()
                .for_each(|terminal| terminal.press(key));
        }
        self.await_input()
            .map(|()| take(&mut self.input.ready, buffer))
    }
}

impl xukut_runtime::Host for Host {
    fn read(&mut self, source: Source, buffer: &mut [u8]) -> Result<usize, FileError> {
        let file = match source {
            Source::Input => return self.read_input(buffer),
            Source::Keys => return Ok(take(&mut self.next_key()?.into_iter().collect(), buffer)),
            Source::File(file) => file,
        };
        let limit = buffer.len().min(MAX_DATA) as u32;
        self.request(Request::Read { file, limit }, |reply| {
            let Reply::Data(data) = reply else {
                return None;
            };
            buffer.get_mut(..data.len())?.copy_from_slice(data);
            Some(data.len())
        })
    }

    fn input_ready(&mut self) -> bool {
        while self.has_keys() {
            match (&mut self.terminal, self.input.ready.front()) {
                (Some(terminal @ Terminal { line: None, .. }), Some(&key)) => {
                    self.input.ready.pop_front();
                    terminal
                        .translate(key)
                        .into_iter()
                        .for_each(|key| terminal.press(key));
                }
                _ => return true,
            }
        }
        self.terminal
            .as_ref()
            .is_some_and(|terminal| terminal.line.is_some())
    }

    fn peripherals(&mut self) -> Option<&'static dyn Peripherals> {
        Some(pi::get()?)
    }

    fn first_entry(&mut self) -> &'static str {
        if self.decoder.is_some() || pi::get().is_none() {
            return "";
        }
        self.card.announce()
    }

    fn take_terminal(&mut self) {
        console::send(&ToHost::Terminal(TerminalMode {
            raw: true,
            catch_interrupt: true,
        }));
        self.terminal = Some(Terminal::new());
    }

    fn has_keys(&mut self) -> bool {
        self.receive_pending();
        self.input.ask()
    }

    fn columns(&mut self) -> usize {
        self.columns
    }

    fn end_line(&mut self) {
        if self.terminal.is_some() {
            console::end_line();
        }
    }

    fn has_interrupt(&mut self) -> bool {
        let news = cores::news();
        if self.terminal.is_some() && core::mem::replace(&mut self.polled, news) != news {
            self.receive_pending();
        }
        self.is_interrupted
    }

    fn is_interrupted(&mut self) -> bool {
        self.has_interrupt() && self.process() == ProcessId::default()
    }

    fn is_profiled(&mut self) -> bool {
        profile::is_on()
    }

    fn charge(&mut self, activity: Activity) {
        profile::charge(activity);
    }

    fn cores(&mut self) -> usize {
        self.cores
    }

    fn process(&mut self) -> ProcessId {
        // SAFETY: it is a root, and the holder of the host keeps collections away.
        let process =
            unsafe { Object::from_value(Value::from_bits(cores::current().process.load(Relaxed))) };
        let number = process
            .slots(Kind::Record)
            .and_then(|fields| fields.get(1)?.get().as_fixnum());
        ProcessId(number.unwrap_or(0) as u64)
    }

    fn announce(&mut self) {
        cores::add_news();
        cores::EVENT.notify();
    }

    fn take_news(&mut self) -> bool {
        cores::current().take_news()
    }

    fn would_hold_up(&mut self, source: Source) -> bool {
        let is_ready = match source {
            _ if cores::current().process.load(Relaxed) == Value::NIL.bits() => true,
            Source::Input => self.input_ready(),
            Source::Keys => self.has_keys(),
            Source::File(_) => true,
        };
        !is_ready && !self.is_interrupted()
    }

    fn forget_interrupt(&mut self) {
        self.is_interrupted = false;
    }

    fn write(&mut self, sink: Sink, bytes: &[u8]) -> Result<(), FileError> {
        match sink {
            Sink::Output | Sink::Error if self.is_interrupted() => {
                return Err(FileError::Interrupted);
            }
            Sink::Output => console::write(Stream::Output, bytes),
            Sink::Error => console::write(Stream::Error, bytes),
            Sink::File(file) => bytes
                .chunks(MAX_DATA)
                .try_for_each(|data| self.perform(Request::Write { file, data }))?,
        }
        Ok(())
    }

    fn flush(&mut self) {
        console::flush();
    }

    fn open(&mut self, path: &str, mode: OpenMode) -> Result<FileId, FileError> {
        self.request(Request::Open { path, mode }, |reply| match reply {
            Reply::Opened { file, .. } => Some(file),
            _ => None,
        })
    }

    fn close(&mut self, file: FileId) -> Result<(), FileError> {
        self.perform(Request::Close(file))
    }

    fn exists(&mut self, path: &str) -> Result<bool, FileError> {
        match self.request(Request::Exists(path), |reply| {
            Some(reply == Reply::Exists(true))
        }) {
            Err(FileError::NotFound | FileError::NoCard) => Ok(false),
            outcome => outcome,
        }
    }

    fn delete(&mut self, path: &str) -> Result<(), FileError> {
        self.perform(Request::Delete(path))
    }

    fn uptime(&mut self) -> u64 {
        timer::uptime()
    }

    /// A board has no calendar, so there the year is 1970.
    fn time(&mut self) -> u64 {
        if self.decoder.is_none() {
            return timer::uptime();
        }
        let time = self.request(Request::Time, |reply| match reply {
            Reply::Time(nanoseconds) => Some(nanoseconds),
            _ => None,
        });
        time.unwrap_or_else(|_| timer::uptime())
    }

    fn publish(&mut self, address: VirtAddr, words: &[u32]) -> Option<()> {
        let bytes: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        (address + bytes.len() <= CODE.end).then_some(())?;
        with_kernel_space(|space| code::publish(space, address, &bytes, Rights::Code))?;
        // A core may have fetched ahead from these addresses, until it takes an exception.
        if cores::start::started() > 1 {
            drop(cores::stop_others());
        }
        Some(())
    }

    fn discard(&mut self, code: Range<VirtAddr>, gap: Range<VirtAddr>) {
        // SAFETY: the collector has found nothing that points into the gap.
        unsafe { code::discard(code, gap) };
    }

    fn instruction(&mut self, address: VirtAddr) -> Option<u32> {
        code::instruction(address)
    }

    fn room(&self) -> usize {
        crate::memory::allocator::room()
    }

    fn while_logging(&mut self, text: core::fmt::Arguments) {
        console::write_held(text);
    }

    fn new_machine(&mut self) -> Option<Machine> {
        Some(Machine::new(Box::new(guest::Pages::new()?)))
    }
}
