//! The date. A Pi has no clock that runs while it is off, so it starts in 1970 until it is told better.

use xukut_link::files::Timestamp;

use super::timer;
use crate::lock::Lock;

/// What to add to the uptime, once the clock has been set.
static OFFSET: Lock<Option<u64>> = Lock::new(None);

pub fn set(Timestamp(now): Timestamp) {
    OFFSET.with(|offset| *offset = Some(now.wrapping_sub(timer::uptime())));
}

pub fn is_set() -> bool {
    OFFSET.with(|offset| offset.is_some())
}

pub fn now() -> Timestamp {
    let offset = OFFSET.with(|offset| offset.unwrap_or(0));
    Timestamp(timer::uptime().wrapping_add(offset))
}
