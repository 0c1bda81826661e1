//! Long names, in UTF-16. They take the slots just before their record, with the last part first.
//!
//! ```text
//! 0        1         11     12  13         14        26  28        32
//! | number | 5 units | 0x0F | 0 | checksum | 6 units | 0 | 2 units |
//! ```

use alloc::string::String;
use alloc::vec::Vec;

use super::ShortName;
use crate::Field;
use crate::record::{ATTRIBUTES, SLOT_SIZE, Slot};

const NUMBER: Field = Field::new(0, 1);
const CHECKSUM: Field = Field::new(13, 1);
const UNITS: [usize; 13] = [1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30];

/// In `NUMBER`.
const LAST_PART: u32 = 0x40;
/// No record has these attributes together.
const PART_ATTRIBUTES: u32 = 0x0F;
const DEFINED_ATTRIBUTES: u32 = 0x3F;
/// Fills the last part, after one zero.
const PADDING: u16 = 0xFFFF;

pub fn is_part(slot: &Slot) -> bool {
    ATTRIBUTES.get(slot) & DEFINED_ATTRIBUTES == PART_ATTRIBUTES
}

/// The slots of a name, in their order in a folder.
pub fn slots(name: &str, alias: ShortName) -> Vec<Slot> {
    let count = name.encode_utf16().count().div_ceil(UNITS.len()) as u32;
    let mut units = name.encode_utf16().chain([0]);
    let part = |number| {
        let mut slot = [0; SLOT_SIZE];
        let flag = if number == count { LAST_PART } else { 0 };
        NUMBER.set(&mut slot, number | flag);
        ATTRIBUTES.set(&mut slot, PART_ATTRIBUTES);
        CHECKSUM.set(&mut slot, alias.checksum().into());
        for offset in UNITS {
            Field::new(offset, 2).set(&mut slot, units.next().unwrap_or(PADDING).into());
        }
        slot
    };
    let mut slots: Vec<_> = (1..=count).map(part).collect();
    slots.reverse();
    slots
}

/// Gathers the parts that come before a record.
#[derive(Default)]
pub struct Parts(Vec<Slot>);

impl Parts {
    pub fn push(&mut self, slot: &Slot) {
        if NUMBER.get(slot) & LAST_PART != 0 {
            self.0.clear();
        }
        self.0.push(*slot);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// How many slots belong to the record with this alias: all of them, or none.
    pub fn count_for(&self, alias: ShortName) -> u32 {
        let count = self.0.len() as u32;
        let belongs = |(slot, number): (&Slot, u32)| {
            let flag = if number == count { LAST_PART } else { 0 };
            NUMBER.get(slot) == number | flag && CHECKSUM.get(slot) == alias.checksum().into()
        };
        if self.0.iter().rev().zip(1..).all(belongs) {
            count
        } else {
            0
        }
    }

    /// `None` if no path could name it.
    pub fn text(&self) -> Option<String> {
        let units = (self.0.iter().rev())
            .flat_map(|slot| UNITS.map(|offset| Field::new(offset, 2).get(slot) as u16))
            .take_while(|&unit| unit != 0);
        let text: String = char::decode_utf16(units).collect::<Result<_, _>>().ok()?;
        let is_usable = !matches!(&text[..], "" | "." | "..")
            && !text.contains('/')
            && super::check_length(&text).is_ok();
        is_usable.then_some(text)
    }
}
