//! Turns the kernel's `defmt` stream into lines of text.

use defmt_decoder::{DecodeError, Frame, StreamDecoder, Table};
use xukut_link::LogLevel;

pub struct Log<'a> {
    table: &'a Table,
    decoder: Box<dyn StreamDecoder + 'a>,
    most_detailed: LogLevel,
}

impl<'a> Log<'a> {
    pub fn new(table: &'a Table, most_detailed: LogLevel) -> Self {
        Self {
            table,
            decoder: table.new_stream_decoder(),
            most_detailed,
        }
    }

    /// The lines of the entries that `bytes` complete, without those that are too detailed.
    pub fn decode(&mut self, bytes: &[u8]) -> String {
        self.decoder.received(bytes);
        let mut text = String::new();
        loop {
            match self.decoder.decode() {
                Ok(entry) if level(&entry) > Some(self.most_detailed) => {}
                Ok(entry) => text += &format!("{}\n", entry.display(false)),
                Err(DecodeError::UnexpectedEof) => return text,
                Err(DecodeError::Malformed) => {
                    text += "xukut: an entry of the kernel's log is damaged\n";
                    if !self.table.encoding().can_recover() {
                        self.decoder = self.table.new_stream_decoder();
                    }
                }
            }
        }
    }
}

fn level(entry: &Frame) -> Option<LogLevel> {
    LogLevel::from_name(entry.level()?.as_str())
}
