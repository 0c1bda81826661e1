//! The types that tests and checks have established on the way to the current instruction.

use alloc::vec::Vec;

use xukut_abi::{Tag, Value};
use xukut_codegen::ir::{Object, Source, Test, Type};

/// Only the latest facts are kept, which bounds the cost of a long function.
const CAPACITY: usize = 24;

pub const FIXNUM: Type = Type::Tagged(Tag::Fixnum);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fact {
    Is(Object, Type),
    RecordOf(Object, Source),
}

#[derive(Clone, Default)]
pub struct Facts(Vec<Fact>);

fn fact(test: Test) -> Option<Fact> {
    match test {
        Test::Is(object, known) => Some(Fact::Is(object, known)),
        Test::RecordOf(object, known) => Some(Fact::RecordOf(object, known)),
        Test::Same(..) | Test::Compare(_) | Test::Holds(..) => None,
    }
}

/// Whether a constant can be seen to have a type without looking at its block.
fn constant_is(value: Value, wanted: Type) -> bool {
    match wanted {
        Type::Tagged(tag) => value.has_tag(tag),
        Type::Character => value.as_character().is_some(),
        Type::Byte => value
            .as_fixnum()
            .is_some_and(|integer| u8::try_from(integer).is_ok()),
        Type::Block(_) | Type::ExtendedNumber => false,
    }
}

impl Facts {
    pub fn learn(&mut self, test: Test) {
        if self.0.len() == CAPACITY {
            self.0.remove(0);
        }
        self.0.extend(fact(test));
    }

    pub fn learn_constant(&mut self, variable: Object, value: Value) {
        if constant_is(value, FIXNUM) {
            self.learn(Test::Is(variable, FIXNUM));
        }
    }

    pub fn proves(&self, test: Test) -> bool {
        fact(test).is_some_and(|fact| self.0.contains(&fact))
    }

    pub fn has_type(&self, source: Source, wanted: Type) -> bool {
        match source {
            Source::Variable(variable) => self.proves(Test::Is(variable, wanted)),
            Source::Constant(value) => constant_is(value, wanted),
        }
    }

    pub fn keep_common(&mut self, other: &Self) {
        self.0.retain(|fact| other.0.contains(fact));
    }
}
