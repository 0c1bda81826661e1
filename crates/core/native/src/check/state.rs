//! All that is known just before one instruction.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;

use xukut_abi::Reg;
use xukut_abi::register::OSP;

use super::bits::Bits;
use super::value::{Area, Class, Kind, Location, Value};

/// The index of `sp` among the registers.
pub const SP: usize = Reg::COUNT;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flags {
    Unknown,
    /// N, Z, C and V, and whether they come from a pivot.
    Known([bool; 4], bool),
    /// Z tells whether the bits of a class under a mask are these.
    Test(Class, u64, u64),
    /// `sys0` has been compared with `sys1`.
    Room,
}

#[derive(Clone)]
pub struct State {
    pub registers: [Value; Reg::COUNT + 1],
    /// The aligned words that the function has written, or was given.
    pub slots: BTreeMap<Location, Value>,
    pub flags: Flags,
}

impl State {
    pub fn get(&self, register: impl Into<Reg>) -> Value {
        self.registers[register.into().index()]
    }

    pub fn put(&mut self, register: impl Into<Reg>, value: Value) {
        self.registers[register.into().index()] = value;
    }

    fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.registers.iter_mut().chain(self.slots.values_mut())
    }

    /// Forgets the words of `area` that any of these bytes are in.
    pub fn forget(&mut self, area: Area, start: i64, end: i64) {
        let words = self
            .slots
            .range((area, start & !7)..(area, end.max(start & !7)));
        for location in words.map(|(location, _)| *location).collect::<Vec<_>>() {
            self.slots.remove(&location);
        }
    }

    /// Forgets the frames that nothing leads to any more.
    pub fn forget_dead_frames(&mut self) {
        let mut live = BTreeSet::from([Area::New]);
        let mut unvisited: Vec<_> = self
            .registers
            .iter()
            .filter_map(|it| it.pointer())
            .collect();
        while let Some((area, _)) = unvisited.pop() {
            if live.insert(area) {
                let slots = self.slots.range((area, i64::MIN)..=(area, i64::MAX));
                unvisited.extend(slots.filter_map(|(_, value)| value.pointer()));
            }
        }
        self.slots.retain(|(area, _), _| live.contains(area));
    }

    /// Takes it that the bits of `class` under `mask` are `expected`, or are not. Tells whether
    /// that can be so.
    pub fn assume(&mut self, (class, mask, expected): (Class, u64, u64), equal: bool) -> bool {
        let (mut bits, mut is_object) = (Bits::UNKNOWN, false);
        for value in self.values_mut().filter(|value| value.class == class) {
            (bits, is_object) = (value.bits, is_object || value.kind == Kind::Object);
        }
        if let Some(known) = bits.matches(mask, expected) {
            return known == equal;
        }
        let expected = match equal {
            true => expected,
            false if mask.is_power_of_two() => !expected,
            false => return true,
        };
        for value in self.values_mut().filter(|value| value.class == class) {
            let bits = value.bits.assuming(mask, expected);
            value.bits = if is_object { bits.of_object() } else { bits };
        }
        true
    }

    pub fn has_depth_of(&self, other: &Self) -> bool {
        [OSP.index(), SP]
            .iter()
            .all(|&index| self.registers[index].kind == other.registers[index].kind)
    }

    /// Whether the two can be merged without losing what a depth depends on.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        let mut registers = self.registers.iter().zip(&other.registers);
        let mut slots = self
            .slots
            .iter()
            .filter_map(|(at, value)| Some((value, other.slots.get(at)?)));
        let diverge = |(mine, theirs): (&Value, &Value)| mine.diverges_from(*theirs);
        // A frame's links say how deep the chain is.
        let leads_elsewhere = |(mine, theirs): (&Value, &Value)| {
            let areas = [mine, theirs].map(|link| link.pointer().map(|(area, _)| area));
            matches!(areas, [Some(Area::ObjectFrame(one)), Some(Area::ObjectFrame(other))] if one != other)
        };
        self.has_depth_of(other)
            && !registers.any(diverge)
            && !slots.any(|pair| diverge(pair) || leads_elsewhere(pair))
    }

    /// Keeps only what is true of `other` too, and tells whether that lost anything.
    pub fn merge(&mut self, other: &Self, mut new_class: impl FnMut() -> Class) -> bool {
        let count = self.slots.len();
        self.slots
            .retain(|location, _| other.slots.contains_key(location));
        let mut changed = self.slots.len() < count;
        if self.flags != Flags::Unknown
            && (self.flags != other.flags || matches!(self.flags, Flags::Test(..)))
        {
            (self.flags, changed) = (Flags::Unknown, true);
        }

        // A class is split where its members are of different classes in the other state.
        let (mut partners, mut splits) = (BTreeMap::new(), BTreeMap::new());
        let slots = self
            .slots
            .iter_mut()
            .map(|(at, value)| (value, &other.slots[at]));
        for (mine, theirs) in self.registers.iter_mut().zip(&other.registers).chain(slots) {
            let mut joined = mine.join(*theirs);
            if *partners.entry(mine.class).or_insert(theirs.class) != theirs.class {
                joined.class = *splits
                    .entry((mine.class, theirs.class))
                    .or_insert_with(&mut new_class);
            }
            changed |= core::mem::replace(mine, joined) != joined;
        }
        changed
    }
}
