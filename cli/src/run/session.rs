//! The host's end of the link: reads the kernel's messages, and does what each asks.

use std::io::{self, Read, Write};
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::{Duration, SystemTime};

use xukut_link::files::Timestamp;
use xukut_link::{
    Decoder, Launch, MAX_DATA, MAX_FRAME, Server, ToHost, ToKernel, VERSION, version1,
};

use super::Event;
use super::files::Files;
use super::log::Log;
use super::outbox::Outbox;
use crate::Error;

/// QEMU writes byte by byte. A pause in the middle of a frame saves being woken for each of them.
const GATHERING_PAUSE: Duration = Duration::from_micros(200);

pub struct Session<'a> {
    pub launch: Launch,
    /// An option that a kernel of version 1 would have to be refused for.
    pub beyond_version_1: Option<&'static str>,
    pub files: Files,
    pub server: Server,
    pub old_server: version1::Server,
    pub log: Option<Log<'a>>,
    pub outbox: Outbox,
    /// Takes the kernel's requests for standard input.
    pub input_limits: Sender<u32>,
    pub events: Sender<Event>,
}

impl Session<'_> {
    /// Serves the kernel until it gives its exit status.
    pub fn serve(&mut self, mut line: impl Read) -> Result<u8, Error> {
        let mut decoder = Decoder::new();
        let mut framed = false;
        let mut buffer = [0; MAX_FRAME];
        loop {
            let mut bytes = match line.read(&mut buffer) {
                Ok(0) => return Err(Error::Died),
                Ok(length) => &buffer[..length],
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(Error::host("read from the kernel")(error)),
            };
            if !framed {
                // Until its first frame the kernel speaks plain text, as when it panics at boot.
                let text_length = bytes.iter().take_while(|&&byte| byte != 0).count();
                show_error(&bytes[..text_length])?;
                bytes = &bytes[text_length..];
                framed = !bytes.is_empty();
            }
            for &byte in bytes {
                if let Some(message) = decoder.push(byte)
                    && let Some(status) = self.handle(message?)?
                {
                    return Ok(status);
                }
            }
            if !decoder.pending().is_empty() {
                thread::sleep(GATHERING_PAUSE);
            }
        }
    }

    /// Gives the exit status, if that is the message. Sending to another thread fails only when the
    /// run is over, so that is no error.
    fn handle(&mut self, message: ToHost) -> Result<Option<u8>, Error> {
        match message {
            ToHost::Hello { version } => {
                let _ = self.events.send(Event::Greeted);
                self.outbox.send(&self.launch_for(version)?)?;
            }
            ToHost::Output(bytes) => {
                write_now(io::stdout(), bytes).map_err(Error::host("write standard output"))?;
            }
            ToHost::Error(bytes) => show_error(bytes)?,
            ToHost::Log(bytes) => {
                if let Some(log) = &mut self.log {
                    show_error(log.decode(bytes).as_bytes())?;
                }
            }
            ToHost::ReadInput { limit } => {
                let _ = self.input_limits.send(limit);
            }
            ToHost::Terminal(mode) => {
                // No prompt may show before the terminal is ready for its keys.
                let (done, finished) = mpsc::channel();
                let _ = self.events.send(Event::Terminal(mode, done));
                let _ = finished.recv();
            }
            ToHost::Request(request) => {
                let reply = self.server.answer(&mut self.files, request, MAX_DATA, now);
                self.outbox.send(&ToKernel::Reply(reply))?;
            }
            ToHost::OldRequest(request) => {
                let reply = self.old_server.answer(&mut self.files, request, now);
                self.outbox.send(&ToKernel::OldReply(reply))?;
            }
            ToHost::Exit(status) => return Ok(Some(status)),
        }
        Ok(None)
    }

    fn launch_for(&self, version: u16) -> Result<ToKernel<'static>, Error> {
        match (version, self.beyond_version_1) {
            (VERSION, _) => Ok(ToKernel::Launch(self.launch.clone())),
            (1, None) => Ok(ToKernel::OldLaunch(self.launch.clone().into())),
            (1, Some(option)) => Err(Error::Usage(format!(
                "this kernel is too old for {option}: it speaks version 1 of the link"
            ))),
            _ => Err(Error::Version(version)),
        }
    }
}

fn now() -> Timestamp {
    let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Timestamp(since_1970.as_nanos() as u64)
}

fn show_error(bytes: &[u8]) -> Result<(), Error> {
    write_now(io::stderr(), bytes).map_err(Error::host("write standard error"))
}

fn write_now(mut stream: impl Write, bytes: &[u8]) -> io::Result<()> {
    stream.write_all(bytes)?;
    stream.flush()
}
