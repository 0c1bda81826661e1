//! A file that holds the sectors of a card.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::time::SystemTime;

use xukut_card::{Sector, SectorNumber, Sectors};
use xukut_link::FileError;
use xukut_link::files::Timestamp;

use crate::run::classify;

pub struct Image<'f>(pub &'f File);

impl Sectors for Image<'_> {
    fn read(&mut self, first: SectorNumber, sectors: &mut [Sector]) -> Result<(), FileError> {
        self.0
            .read_exact_at(sectors.as_flattened_mut(), first.offset())
            .map_err(classify)
    }

    fn write(&mut self, first: SectorNumber, sectors: &[Sector]) -> Result<(), FileError> {
        self.0
            .write_all_at(sectors.as_flattened(), first.offset())
            .map_err(classify)
    }
}

pub fn now() -> Timestamp {
    timestamp(SystemTime::now())
}

pub fn timestamp(time: SystemTime) -> Timestamp {
    let since_1970 = time.duration_since(SystemTime::UNIX_EPOCH);
    Timestamp(u64::try_from(since_1970.unwrap_or_default().as_nanos()).unwrap_or(u64::MAX))
}
