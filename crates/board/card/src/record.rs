//! The slot of a folder that describes one file or folder.
//!
//! ```text
//! 0            11           12     13     14        18     20             22         26            28     32
//! | short name | attributes | case | mark | created | read | cluster high | modified | cluster low | size |
//! ```

use crate::Field;
use crate::date::Stamp;
use crate::layout::{Cluster, Width};
use crate::name::{Case, ShortName};

pub const SLOT_SIZE: usize = 32;
pub type Slot = [u8; SLOT_SIZE];

pub const ATTRIBUTES: Field = Field::new(11, 1);
const CASE: Field = Field::new(12, 1);
/// By the specification, hundredths of a second to add to `CREATED`: at most 199.
const MARK: Field = Field::new(13, 1);
const CREATED: Field = Field::new(14, 4);
const READ_DATE: Field = Field::new(18, 2);
const CLUSTER_HIGH: Field = Field::new(20, 2);
const MODIFIED: Field = Field::new(22, 4);
const CLUSTER_LOW: Field = Field::new(26, 2);
const SIZE: Field = Field::new(28, 4);

// In `ATTRIBUTES`.
const READ_ONLY: u32 = 0x01;
const LABEL: u32 = 0x08;
const FOLDER: u32 = 0x10;
/// Tells backup programs that the file has changed.
const ARCHIVE: u32 = 0x20;

#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Kind {
    File = ARCHIVE,
    Folder = FOLDER,
    Label = LABEL,
}

/// Where a record stands in a rename. The values are version 1 of these marks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Settled = 0,
    Leaving = 0xD1,
    Arriving = 0xD2,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Record(pub Slot);

impl Record {
    /// It has no name yet.
    pub fn new(kind: Kind, first: Cluster, now: Stamp) -> Self {
        Self([0; _])
            .with(ATTRIBUTES, kind as u32)
            .with(CREATED, now.0)
            .with(READ_DATE, now.0 >> 16)
            .with_first(first)
            .with_modified(now)
    }

    pub fn name(&self) -> (ShortName, Case) {
        let bytes = core::array::from_fn(|index| self.0[index]);
        (ShortName(bytes), Case(CASE.get(&self.0) as u8))
    }

    pub fn is_folder(&self) -> bool {
        self.has(FOLDER)
    }

    pub fn is_read_only(&self) -> bool {
        self.has(READ_ONLY)
    }

    /// Whether it is a file or a folder, and not the volume's label, `.` or `..`.
    pub fn is_listed(&self) -> bool {
        !self.has(LABEL) && ![ShortName::DOT, ShortName::DOT_DOT].contains(&self.name().0)
    }

    /// Before FAT32, other systems had uses of their own for the high half.
    pub fn first(&self, width: Width) -> Cluster {
        let high = match width {
            Width::Fat32 => CLUSTER_HIGH.get(&self.0),
            Width::Fat12 | Width::Fat16 => 0,
        };
        Cluster(high << 16 | CLUSTER_LOW.get(&self.0))
    }

    pub fn size(&self) -> u32 {
        SIZE.get(&self.0)
    }

    pub fn modified(&self) -> Stamp {
        Stamp(MODIFIED.get(&self.0))
    }

    pub fn mark(&self) -> Mark {
        [Mark::Leaving, Mark::Arriving]
            .into_iter()
            .find(|&mark| mark as u32 == MARK.get(&self.0))
            .unwrap_or(Mark::Settled)
    }

    pub fn with_name(mut self, (ShortName(bytes), Case(case)): (ShortName, Case)) -> Self {
        self.0[..bytes.len()].copy_from_slice(&bytes);
        self.with(CASE, case.into())
    }

    pub fn with_first(self, Cluster(number): Cluster) -> Self {
        self.with(CLUSTER_HIGH, number >> 16)
            .with(CLUSTER_LOW, number)
    }

    pub fn with_contents(self, first: Cluster, size: u32) -> Self {
        self.with_first(first)
            .with(SIZE, size)
            .with_attribute(ARCHIVE, true)
    }

    pub fn with_modified(self, stamp: Stamp) -> Self {
        self.with(MODIFIED, stamp.0)
    }

    pub fn with_read_only(self, is_read_only: bool) -> Self {
        self.with_attribute(READ_ONLY, is_read_only)
    }

    pub fn with_mark(self, mark: Mark) -> Self {
        self.with(MARK, mark as u32)
    }

    fn has(&self, attribute: u32) -> bool {
        ATTRIBUTES.get(&self.0) & attribute != 0
    }

    fn with_attribute(self, attribute: u32, is_set: bool) -> Self {
        let others = ATTRIBUTES.get(&self.0) & !attribute;
        self.with(ATTRIBUTES, if is_set { others | attribute } else { others })
    }

    fn with(mut self, field: Field, value: u32) -> Self {
        field.set(&mut self.0, value);
        self
    }
}
