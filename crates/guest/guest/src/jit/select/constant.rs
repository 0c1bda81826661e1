//! Constants. One that was made lately is used again, or is a step towards its neighbours.

use super::Selector;
use crate::jit::a64::{self, Class};
use crate::jit::draft::{Kind, Time, Virtual};

/// How many of the latest constants are looked through.
const RECENT: usize = 6;
/// One that has not been used for this many instructions is not worth its register.
const PATIENCE: Time = 40;

impl Selector<'_> {
    /// The first answer that `fits` gives for a constant that is at hand.
    pub(super) fn find_constant<T>(
        &self,
        class: Class,
        fits: impl Fn(u64) -> Option<T>,
    ) -> Option<(Virtual, T)> {
        let lifetime = |register: Virtual| &self.draft.virtuals[register.index()];
        let is_fresh = |&&(_, register): &&(u64, Virtual)| {
            let lifetime = lifetime(register);
            !self.is_hoisting && lifetime.end.max(lifetime.start) + PATIENCE > self.now()
        };
        let recent = self
            .room
            .constants
            .iter()
            .rev()
            .take(RECENT)
            .filter(is_fresh);
        let all = self.room.hoisted_constants.iter().chain(recent);
        all.filter(|it| lifetime(it.1).class == class)
            .find_map(|&(bits, register)| Some((register, fits(bits)?)))
    }

    pub(super) fn offer_constant(&mut self, bits: u64, register: Virtual) {
        match self.is_hoisting {
            true => self.room.hoisted_constants.push((bits, register)),
            false => self.room.constants.push((bits, register)),
        }
    }

    pub(super) fn constant(&mut self, class: Class, bits: u64) -> Virtual {
        match self.find_constant(class, |found| (found == bits).then_some(())) {
            Some((register, ())) => register,
            None if self.may_hoist() => self.hoist(class, |this| this.new_constant(class, bits)),
            None => self.new_constant(class, bits),
        }
    }

    /// Makes a constant afresh, if one instruction does.
    pub(super) fn short_constant(&mut self, class: Class, bits: u64) -> Option<Virtual> {
        let word = match class {
            Class::General => a64::short_constant(bits)?,
            Class::Vector => (bits == 0).then_some(a64::VECTOR_ZERO)?,
        };
        let register = self.produce(class, Kind::Plain, word, []);
        Some(self.narrow(register, 64 - bits.leading_zeros()))
    }

    fn new_constant(&mut self, class: Class, bits: u64) -> Virtual {
        let step = |from: u64| {
            a64::add_immediate(bits.wrapping_sub(from).cast_signed())
                .filter(|_| class == Class::General)
        };
        let register = if let Some(register) = self.short_constant(class, bits) {
            register
        } else if let Some((neighbour, word)) = self.find_constant(class, step) {
            self.compute(a64::WIDE | word, [neighbour])
        } else {
            self.draft.constants.push(bits);
            self.produce(
                class,
                Kind::Constant,
                self.draft.constants.len() as u32 - 1,
                [],
            )
        };
        self.offer_constant(bits, register);
        self.narrow(register, 64 - bits.leading_zeros())
    }
}
