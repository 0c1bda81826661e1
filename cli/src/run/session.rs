//! The host's end of the link: reads the kernel's messages, and does what each asks.

use std::io::{self, Write};
use std::sync::mpsc::{self, Sender, SyncSender};
use std::time::SystemTime;

use xukut_link::files::Timestamp;
use xukut_link::{FrameError, Launch, Server, ToHost, ToKernel, VERSION, version1};

use super::files::Files;
use super::inbox::Inbox;
use super::log::Log;
use super::outbox::Outbox;
use super::{Event, show_error, terminal};
use crate::Error;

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
    pub input_limits: SyncSender<u32>,
    pub events: Sender<Event>,
}

impl Session<'_> {
    /// Serves the kernel until it gives its exit status.
    pub fn serve(&mut self, mut inbox: Inbox) -> Result<u8, Error> {
        loop {
            if let Some(status) = self.handle(inbox.receive()?)? {
                return Ok(status);
            }
        }
    }

    /// Gives the exit status, if that is the message. Sending to another thread fails only when the
    /// run is over, so that is no error.
    fn handle(&mut self, message: ToHost) -> Result<Option<u8>, Error> {
        match message {
            ToHost::Hello { version } => {
                let _ = self.events.send(Event::Greeted(self.outbox.clone()));
                if let Some(columns) = terminal::width_of(io::stdout()) {
                    self.outbox.send(&ToKernel::Columns(columns))?;
                }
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
                // A sound kernel asks only once at a time.
                let _ = self.input_limits.try_send(limit);
            }
            ToHost::Terminal(mode) => {
                // No prompt may show before the terminal is ready for its keys.
                let (done, finished) = mpsc::channel();
                let _ = self.events.send(Event::Terminal(mode, done));
                let _ = finished.recv();
            }
            ToHost::Request(request) => {
                let limit = self.outbox.data_limit();
                let reply = self.server.answer(&mut self.files, request, limit, now);
                self.outbox.send(&ToKernel::Reply(reply))?;
            }
            ToHost::OldRequest(request) => {
                let reply = self.old_server.answer(&mut self.files, request, now);
                self.outbox.send(&ToKernel::OldReply(reply))?;
            }
            ToHost::Exit(status) => return Ok(Some(status)),
            ToHost::Rings { .. } | ToHost::Packet(_) => return Err(FrameError::Unknown.into()),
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

fn write_now(mut stream: impl Write, bytes: &[u8]) -> io::Result<()> {
    stream.write_all(bytes)?;
    stream.flush()
}
