//! Reading and setting the guest's registers, and the rest of its state.

use core::mem::offset_of;

use super::Selector;
use crate::backend::State;
use crate::ir::{Conversion, Op, Register, Type, Value};
use crate::jit::a64::{self, Class};
use crate::jit::draft::{Kind, Virtual};
use crate::jit::homes::offset_of_register;

/// How far back a value is followed, to see what it is made from.
const LOOKBEHIND: u32 = 4;

impl Selector<'_> {
    pub(super) fn get(&mut self, value: Value, ty: Type, register: Register) {
        let class = Class::of(ty);
        let made = match self.homes.of(register) {
            Some(host) => {
                (self.touched[host.index()], self.contents[host.index()]) =
                    (self.now(), Some(value));
                self.is_hoisting = self.is_invariant(value) && self.open.is_empty();
                let made = self.produce(class, Kind::Get(host), 0, []);
                self.is_hoisting = false;
                made
            }
            None => {
                let word = a64::in_state(
                    a64::access(class, ty) | a64::LOAD,
                    offset_of_register(register),
                );
                let load = |this: &mut Self| this.produce(class, Kind::Plain, word, []);
                match self.is_invariant(value) && self.may_hoist() {
                    true => self.hoist(class, load),
                    false => load(self),
                }
            }
        };
        if class == Class::General {
            self.narrow(made, 64 - self.graph.ones(value).leading_zeros());
        }
        self.remember(value, class, made);
    }

    pub(super) fn set(&mut self, register: Register, value: Value) {
        self.has_begun = true;
        if register == self.homes.stack_pointer {
            self.access.stack_lag = 0;
        }
        let Some(host) = self.homes.of(register) else {
            return self.store_in_state(offset_of_register(register), value);
        };
        if let Some(old) = self.contents[host.index()].replace(value) {
            self.make_postponed(old, value);
        }
        let source = match (host.class(), self.graph.known(value)) {
            (class, Some(bits)) if let Some(made) = self.short_constant(class, bits) => {
                self.offer_constant(bits, made);
                made
            }
            (Class::General, _) => self.zero_extended(value),
            (Class::Vector, _) => self.vector(value),
        };
        let earliest = self.barrier.max(self.touched[host.index()] + 1);
        let lifetime = self.lifetime(source);
        if lifetime.start >= earliest && lifetime.hint.is_none() {
            lifetime.hint = Some(host);
        }
        self.touched[host.index()] = self.now();
        self.perform(Kind::Set(host), 0, [source]);
    }

    /// Stores a value's bits, extended with zeros.
    fn store_in_state(&mut self, offset: usize, value: Value) {
        let (class, source) = match self.graph.known(value) {
            Some(0) => (Class::General, Virtual::ZERO),
            _ if value.ty().bits() == 64 && self.is_in_vector(value) => {
                (Class::Vector, self.vector(value))
            }
            _ => (Class::General, self.zero_extended(value)),
        };
        let word = a64::in_state(a64::access(class, Type::I64), offset);
        self.perform(
            Kind::Plain,
            word,
            [Virtual::NONE, Virtual::NONE, Virtual::NONE, source],
        );
    }

    /// The kernel leaves every register as it was. An argument may itself need a helper, so all are
    /// made before any is stored.
    pub(super) fn call_helper(&mut self, helper: u16, arguments: [Value; 4]) -> Virtual {
        let offset = offset_of!(State, arguments);
        let access = a64::access(Class::General, Type::I64);
        let sources = arguments.map(|argument| self.zero_extended(argument));
        for (index, source) in sources.into_iter().enumerate() {
            let word = a64::in_state(access, offset + 8 * index);
            self.perform(
                Kind::Plain,
                word,
                [Virtual::NONE, Virtual::NONE, Virtual::NONE, source],
            );
        }
        let number = self
            .helpers
            .number_of(self.trace.helpers[usize::from(helper)]);
        self.perform(Kind::Helper, a64::call_kernel(number), []);
        self.produce(
            Class::General,
            Kind::Plain,
            a64::in_state(access | a64::LOAD, offset),
            [],
        )
    }

    pub(super) fn postpone(&mut self, mut value: Value) {
        while let Op::Convert(Conversion::Unsigned, _, original) = self.graph.op(value) {
            value = original;
        }
        if !self.is_made(value) {
            self.postponed.rotate_right(1);
            self.postponed[0] = Some(value);
        }
    }

    /// Makes the postponed values that need `old`, before `new` takes its register. Otherwise `old`
    /// would have to be copied. One that is never used costs nothing.
    fn make_postponed(&mut self, old: Value, new: Value) {
        for value in self.postponed.into_iter().flatten() {
            if value != old
                && self.needs(value, old, LOOKBEHIND)
                && !self.needs(new, value, LOOKBEHIND)
            {
                self.value(value, Class::of(value.ty()));
            }
        }
    }

    /// Whether making `value` would take `part`.
    fn needs(&self, value: Value, part: Value, depth: u32) -> bool {
        let is_beyond = depth == 0 || value.index() < part.index() || self.is_made(value);
        value == part
            || !is_beyond
                && self
                    .graph
                    .op(value)
                    .operands()
                    .any(|operand| self.needs(operand, part, depth - 1))
    }
}
