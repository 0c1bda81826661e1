//! What comes from the kernel. Its first frame shows how it will send its messages.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::thread;
use std::time::Duration;

use xukut_link::ring::Reader;
use xukut_link::{Decoder, MAX_FRAME, ToHost};

use super::outbox::Outbox;
use super::{Medium, Serial, cable, show_error};
use crate::Error;

/// QEMU writes byte by byte. A pause in the middle of a frame saves being woken for each of them.
const GATHERING_PAUSE: Duration = Duration::from_micros(200);

pub enum Inbox {
    Frames {
        line: BufReader<File>,
        decoder: Box<Decoder>,
        /// Whether the decoder holds a whole frame already.
        has_frame: bool,
    },
    Ring {
        line: BufReader<File>,
        reader: Reader<'static>,
        outbox: Outbox,
    },
}

/// Waits for the kernel's first frame, and gives both directions of the link.
pub fn connect(serial: Serial) -> Result<(Inbox, Outbox), Error> {
    let mut line = BufReader::new(serial.from_kernel);
    show_plain_text(&mut line)?;
    let mut decoder = Box::<Decoder>::default();
    loop {
        await_frame(&mut line, &mut decoder)?;
        match ((*decoder).clone().take(), &serial.medium) {
            (Ok(ToHost::Rings { address }), Medium::Shared(ram)) => {
                let rings = ram.rings_at(address)?;
                let outbox = Outbox::for_ring(&rings.to_kernel, serial.to_kernel)
                    .map_err(Error::host("write to the kernel"))?;
                let inbox = Inbox::Ring {
                    line,
                    reader: Reader::new(&rings.to_host),
                    outbox: outbox.clone(),
                };
                return Ok((inbox, outbox));
            }
            (Ok(ToHost::Packet(_)), &Medium::Cable { baud_rate }) => {
                let first = [decoder.pending(), &[0], line.buffer()].concat();
                let stream = cable::carry_packets(line.into_inner(), &first, baud_rate);
                return connect(stream.map_err(Error::host("use the serial line"))?);
            }
            // If that was a packet, it will come again.
            (Err(_), Medium::Cable { .. }) => *decoder = Decoder::new(),
            _ => {
                let inbox = Inbox::Frames {
                    line,
                    decoder,
                    has_frame: true,
                };
                return Ok((inbox, Outbox::for_frames(serial.to_kernel)));
            }
        }
    }
}

impl Inbox {
    /// Waits for the next message.
    pub fn receive(&mut self) -> Result<ToHost<'_>, Error> {
        match self {
            Self::Frames {
                line,
                decoder,
                has_frame,
            } => {
                if !std::mem::take(has_frame) {
                    await_frame(line, decoder)?;
                }
                Ok(decoder.take()?)
            }
            Self::Ring {
                line,
                reader,
                outbox,
            } => {
                await_ring(line, reader)?;
                reader.take()?;
                if reader.take_room_request() {
                    outbox.wake_kernel();
                }
                Ok(reader.message()?)
            }
        }
    }
}

/// Until its first frame the kernel speaks plain text, as when it fails at boot. Only whole lines are
/// shown, since a first frame that has lost its start looks like text too.
fn show_plain_text(line: &mut BufReader<File>) -> Result<(), Error> {
    let mut text = Vec::new();
    while let byte @ 1.. = available(line)?[0] {
        line.consume(1);
        text.push(byte);
        if byte == b'\n' || text.len() == MAX_FRAME {
            show_error(&std::mem::take(&mut text))?;
        }
    }
    Ok(())
}

fn await_frame(line: &mut BufReader<File>, decoder: &mut Decoder) -> Result<(), Error> {
    loop {
        let bytes = available(line)?;
        let (count, end) = (
            bytes.len(),
            bytes.iter().position(|&byte| decoder.add(byte)),
        );
        line.consume(end.map_or(count, |end| end + 1));
        if end.is_some() {
            return Ok(());
        }
        if !decoder.pending().is_empty() {
            thread::sleep(GATHERING_PAUSE);
        }
    }
}

/// The kernel sends a byte after a message, unless the ring is being watched.
fn await_ring(line: &mut BufReader<File>, reader: &Reader) -> Result<(), Error> {
    if reader.is_empty() {
        reader.set_watching(false);
        while reader.is_empty() {
            match available(line).map(<[u8]>::len) {
                Ok(count) => line.consume(count),
                Err(error) if reader.is_empty() => return Err(error),
                // QEMU has ended, but its memory is still here.
                Err(_) => break,
            }
        }
    }
    reader.set_watching(true);
    Ok(())
}

/// Waits for at least one byte.
fn available(line: &mut BufReader<impl Read>) -> Result<&[u8], Error> {
    loop {
        match line.fill_buf().map(<[u8]>::len) {
            Ok(0) => return Err(Error::Died),
            Ok(_) => return Ok(line.buffer()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::host("read from the kernel")(error)),
        }
    }
}
