//! A board at the end of a serial cable, whose chainloader is sent the kernel.
//!
//! A card's chainloader may know only version 1 of the protocol. So it is first sent the kernel's own
//! chainloader, which is small and knows version 2.

mod blocks;
mod packets;
mod port;
mod progress;

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use xukut_link::chainloader::{
    ACCEPTED, COMMAND_MARK, READY, REFUSED, SIZE_LIMIT, USUAL_BAUD_RATE, header,
};
use xukut_link::image;

use self::blocks::Transfer;
pub use self::packets::carry_packets;
use self::port::{PATIENCE, Port};
use self::progress::Progress;
use super::{Medium, Options, Serial};
use crate::kernel::Kernel;
use crate::{Error, tell};

/// How often the transfer is begun. In version 2 a new attempt keeps what the last one has sent.
const ATTEMPTS_IN_BLOCKS: u32 = 10;
const ATTEMPTS_WHOLE: u32 = 3;
/// When the user is told to reset a board that has said nothing.
const REMINDER: Duration = Duration::from_secs(3);
/// How much of a whole kernel is sent between reports of progress.
const STEP: usize = 16 << 10;

struct Cable {
    port: Port,
    /// How long to wait for the chainloader.
    timeout: Option<Duration>,
}

/// Afterwards the kernel is starting, and the line is at the rate of `--baud`.
pub fn boot_board(device: &Path, options: &Options, kernel: &Kernel) -> Result<Serial, Error> {
    let mut image = kernel.boot_image(false)?;
    if !(image::ARGUMENTS.end..=SIZE_LIMIT as usize).contains(&image.len()) {
        return Err(Error::BadKernel("it is too short or too long".into()));
    }
    let arguments = options.boot_arguments().to_string();
    image[image::ARGUMENTS][..arguments.len()].copy_from_slice(arguments.as_bytes());
    let chainloader = kernel
        .boot_image(true)
        .ok()
        .filter(|it| knows_version_2(it));

    let mut cable = Cable {
        port: Port::open(device)?,
        timeout: options.timeout,
    };
    let sent = cable.send_kernel(&image, chainloader.as_deref(), options.baud);
    match (
        sent.and_then(|()| cable.port.0.try_clone()),
        options.timeout,
    ) {
        (Ok(twin), _) => Ok(Serial {
            from_kernel: twin,
            to_kernel: cable.port.0,
            medium: Medium::Cable {
                baud_rate: options.baud,
            },
        }),
        (Err(error), Some(timeout)) if error.kind() == io::ErrorKind::TimedOut => {
            Err(Error::SilentTimeout(timeout))
        }
        (Err(error), _) => Err(Error::host("send the kernel")(error)),
    }
}

fn knows_version_2(chainloader: &[u8]) -> bool {
    let (words, _) = chainloader.as_chunks();
    words.contains(&COMMAND_MARK.to_le_bytes())
}

impl Cable {
    fn send_kernel(
        &mut self,
        image: &[u8],
        chainloader: Option<&[u8]>,
        baud_rate: u32,
    ) -> io::Result<()> {
        for _ in 0..chainloader.map_or(ATTEMPTS_WHOLE, |_| ATTEMPTS_IN_BLOCKS) {
            self.port.set_rate(USUAL_BAUD_RATE)?;
            self.port.discard_received()?;
            self.await_chainloader()?;
            let has_started = match chainloader {
                Some(chainloader) => self.send_in_blocks(image, chainloader, baud_rate)?,
                None => self.send_whole(image, baud_rate)?,
            };
            if has_started {
                return Ok(());
            }
            tell(format_args!("the kernel was damaged on its way"));
        }
        Err(io::Error::other("it never came whole; try a lower --baud"))
    }

    fn await_chainloader(&mut self) -> io::Result<()> {
        let (start, mut heard, mut has_reminded) = (Instant::now(), Vec::new(), false);
        while !heard.ends_with(READY) {
            if self.timeout.is_some_and(|limit| start.elapsed() > limit) {
                return Err(io::ErrorKind::TimedOut.into());
            }
            if start.elapsed() > REMINDER && !std::mem::replace(&mut has_reminded, true) {
                tell(format_args!("waiting for the chainloader; reset the board"));
            }
            heard.drain(..heard.len().saturating_sub(READY.len()));
            heard.extend(self.port.receive(Duration::from_millis(200))?);
        }
        Ok(())
    }

    fn send_in_blocks(
        &mut self,
        image: &[u8],
        chainloader: &[u8],
        baud_rate: u32,
    ) -> io::Result<bool> {
        if !self.send_whole(chainloader, USUAL_BAUD_RATE)? {
            return Ok(false);
        }
        self.await_chainloader()?;
        Transfer::new(&mut self.port, image).run(baud_rate)
    }

    /// Version 1 of the protocol. Tells whether the image has been started.
    fn send_whole(&mut self, image: &[u8], baud_rate: u32) -> io::Result<bool> {
        self.port.send(header(image, baud_rate).as_flattened())?;
        if !self.is_accepted()? {
            return Ok(false);
        }
        self.port.set_rate(baud_rate)?;
        let mut progress = Progress::default();
        for (index, part) in image.chunks(STEP).enumerate() {
            if image.len() > STEP {
                progress.show(index * STEP, image.len());
            }
            self.port.send(part)?;
        }
        self.port.drain()?;
        self.is_accepted()
    }

    /// A chainloader that has missed something says again that it is ready.
    fn is_accepted(&mut self) -> io::Result<bool> {
        let (start, mut heard) = (Instant::now(), Vec::new());
        while !heard.ends_with(&[READY, READY].concat()) && start.elapsed() < PATIENCE {
            match self.port.receive(PATIENCE)? {
                Some(ACCEPTED) => return Ok(true),
                Some(REFUSED) | None => break,
                Some(byte) => heard.push(byte),
            }
        }
        Ok(false)
    }
}
