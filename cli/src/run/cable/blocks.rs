//! Version 2 of the chainloader's protocol: the board keeps a copy of the kernel across resets, and
//! is sent only the blocks of it that are wrong.

use std::io;
use std::ops::Range;
use std::time::{Duration, Instant};

use xukut_link::chainloader::{Action, Command, READY, SILENCE, WORD};
use xukut_link::image;

use super::port::{PATIENCE, Port};
use super::progress::Progress;

/// The unit in which the copy is compared. It is also the most that is sent with one checksum.
const BLOCK: usize = 64 << 10;
/// The least that is sent with one checksum. Damage makes the pieces shorter, down to this.
const SHORTEST_PIECE: usize = 128;
const FIRST_PIECE: usize = 2048;
/// Pieces grow only while one takes less than this, so that a loss on a slow line wastes little.
const PIECE_TIME: Duration = Duration::from_millis(500);
/// How many commands in a row may fail.
const FAILURE_LIMIT: u32 = 30;
/// How often the blocks are gone through. Only bad memory needs more than once.
const PASSES: u32 = 3;
/// So many bytes with no answer among them are not the chainloader's.
const NOISE_LIMIT: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    Right,
    Wrong,
    /// The chainloader is waiting, so the command or its answer was lost.
    Silence,
    /// The chainloader has started again, or is gone.
    Other,
}

pub struct Transfer<'a> {
    port: &'a mut Port,
    /// Padded to whole words.
    image: Vec<u8>,
    /// How many commands have been sent, and how many in a row have failed.
    commands: u16,
    failures: u32,
    piece: usize,
}

impl<'a> Transfer<'a> {
    pub fn new(port: &'a mut Port, image: &[u8]) -> Self {
        let mut image = image.to_vec();
        image.resize(image.len().next_multiple_of(WORD), 0);
        Self {
            port,
            image,
            commands: 0,
            failures: 0,
            piece: FIRST_PIECE,
        }
    }

    /// Starts the kernel. `false` if that has failed, and the chainloader must be awaited again.
    pub fn run(&mut self, baud_rate: u32) -> io::Result<bool> {
        if self.insist(Action::SetRate(baud_rate), 0..0)? != Answer::Right {
            return Ok(false);
        }
        self.port.set_rate(baud_rate)?;
        // The command line differs from run to run, so it must not spoil the comparison.
        if !self.store(0..image::ARGUMENTS.end)? {
            return Ok(false);
        }
        let whole = 0..self.image.len();
        for _ in 0..PASSES {
            match self.insist(Action::Check, whole.clone())? {
                // If the answer to this is damaged, the next thing heard is the kernel.
                Answer::Right => return Ok(self.insist(Action::Start, whole)? != Answer::Silence),
                Answer::Wrong if self.repair()? => {}
                _ => break,
            }
        }
        Ok(false)
    }

    fn repair(&mut self) -> io::Result<bool> {
        let (mut progress, size) = (Progress::default(), self.image.len());
        for start in (0..size).step_by(BLOCK) {
            progress.show(start, size);
            let block = start..size.min(start + BLOCK);
            match self.insist(Action::Check, block.clone())? {
                Answer::Right => {}
                Answer::Wrong if self.store(block)? => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    fn store(&mut self, mut rest: Range<usize>) -> io::Result<bool> {
        while !rest.is_empty() {
            let (start, end) = (Instant::now(), rest.end.min(rest.start + self.piece));
            match self.ask(Action::Store, rest.start..end)? {
                Answer::Right => {
                    rest.start = end;
                    let eighths = if start.elapsed() < PIECE_TIME { 9 } else { 6 };
                    self.piece = self.piece * eighths / 8;
                }
                Answer::Wrong | Answer::Silence if self.failures < FAILURE_LIMIT => self.piece /= 2,
                _ => return Ok(false),
            }
            self.piece = self.piece.clamp(SHORTEST_PIECE, BLOCK) / WORD * WORD;
        }
        Ok(true)
    }

    /// Repeats a command that is lost.
    fn insist(&mut self, action: Action, part: Range<usize>) -> io::Result<Answer> {
        loop {
            match self.ask(action, part.clone())? {
                Answer::Silence if self.failures < FAILURE_LIMIT => {}
                answer => return Ok(answer),
            }
        }
    }

    fn ask(&mut self, action: Action, part: Range<usize>) -> io::Result<Answer> {
        self.commands = self.commands.wrapping_add(1);
        let bytes = &self.image[part.clone()];
        let command = Command::new(action, self.commands, part.start as u32, bytes);
        self.port.discard_received()?;
        self.port.send(command.bytes().as_flattened())?;
        if action == Action::Store {
            self.port.send(bytes)?;
        }
        self.port.drain()?;
        let answer = self.await_answer(&command)?;
        self.failures = match answer {
            Answer::Right => 0,
            _ => self.failures + 1,
        };
        Ok(answer)
    }

    /// An answer to an earlier command is passed over.
    fn await_answer(&mut self, command: &Command) -> io::Result<Answer> {
        let answers = [
            (&command.answer(true)[..], Answer::Right),
            (&command.answer(false), Answer::Wrong),
            (&SILENCE.to_le_bytes(), Answer::Silence),
            (READY, Answer::Other),
        ];
        let (start, mut heard) = (Instant::now(), Vec::new());
        while heard.len() < NOISE_LIMIT
            && let Some(byte) = self
                .port
                .receive(PATIENCE.saturating_sub(start.elapsed()))?
        {
            heard.push(byte);
            if let Some(&(_, answer)) = answers.iter().find(|(bytes, _)| heard.ends_with(bytes)) {
                return Ok(answer);
            }
        }
        Ok(Answer::Other)
    }
}
