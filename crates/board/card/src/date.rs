//! FAT's dates, which run from 1980 to 2107 in steps of two seconds. They name no zone, and we take UTC.

use time::{Date, Month, Time, UtcDateTime};
use xukut_link::files::Timestamp;

const FIRST_YEAR: i32 = 1980;
/// The first and the last, in seconds since 1970.
const EARLIEST: i64 = 315_532_800;
const LATEST: i64 = 4_354_819_198;
const NANOSECONDS: u64 = 1_000_000_000;

/// ```text
/// 31          25 24   21 20 16 15  11 10     5 4          0
/// | year - 1980 | month | day | hour | minute | second / 2 |
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stamp(pub u32);

impl Stamp {
    /// A time outside FAT's range becomes the nearest that is inside.
    pub fn new(Timestamp(nanoseconds): Timestamp) -> Self {
        let seconds = ((nanoseconds / NANOSECONDS) as i64).clamp(EARLIEST, LATEST);
        let time = UtcDateTime::from_unix_timestamp(seconds).unwrap_or(UtcDateTime::MAX);
        Self(
            ((time.year() - FIRST_YEAR) as u32) << 25
                | (time.month() as u32) << 21
                | u32::from(time.day()) << 16
                | u32::from(time.hour()) << 11
                | u32::from(time.minute()) << 5
                | u32::from(time.second() / 2),
        )
    }

    /// A date that does not exist is taken for the earliest.
    pub fn timestamp(self) -> Timestamp {
        let seconds = self
            .calendar()
            .map_or(EARLIEST, UtcDateTime::unix_timestamp);
        Timestamp(seconds as u64 * NANOSECONDS)
    }

    fn calendar(self) -> Option<UtcDateTime> {
        let bits = |lowest: u32, count: u32| (self.0 >> lowest & ((1 << count) - 1)) as u8;
        let year = FIRST_YEAR + i32::from(bits(25, 7));
        let month = Month::try_from(bits(21, 4)).ok()?;
        let date = Date::from_calendar_date(year, month, bits(16, 5)).ok()?;
        let time = Time::from_hms(bits(11, 5), bits(5, 6), 2 * bits(0, 5)).ok()?;
        Some(UtcDateTime::new(date, time))
    }
}
