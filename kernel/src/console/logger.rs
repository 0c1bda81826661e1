//! `defmt`'s way out. Entries go over the link, if the host has asked for any.
//!
//! No interrupt handler logs, so one entry never starts inside another.

use defmt::Encoder;

use super::{Stream, arguments};
use crate::lock::Lock;

/// The encoder, during an entry that is wanted.
static ENTRY: Lock<Option<Encoder>> = Lock::new(None);

#[defmt::global_logger]
struct Logger;

defmt::timestamp!("{=u64:us}", crate::devices::timer::uptime() / 1000);

fn send(bytes: &[u8]) {
    super::write(Stream::Log, bytes);
}

// SAFETY: the state of an entry is behind a lock, and entries do not overlap.
unsafe impl defmt::Logger for Logger {
    fn acquire() {
        if arguments().link && arguments().log.is_some() {
            ENTRY.with(|entry| entry.insert(Encoder::new()).start_frame(send));
        }
    }

    unsafe fn write(bytes: &[u8]) {
        ENTRY.with(|entry| {
            entry
                .iter_mut()
                .for_each(|encoder| encoder.write(bytes, send))
        });
    }

    unsafe fn release() {
        ENTRY
            .with(Option::take)
            .into_iter()
            .for_each(|mut encoder| encoder.end_frame(send));
    }

    unsafe fn flush() {
        super::flush();
    }
}
