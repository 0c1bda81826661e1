//! Counts the timer's samples by what was running, and reports them.
//!
//! An interrupt cannot tell what it has interrupted, so it only notes the sample. Whoever finishes a
//! piece of work then says what the samples since the last were for.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::fmt;

/// A line with less than this share of all samples is left out, though its part still counts it.
const LEAST_SHARE: f64 = 0.005;

/// A part of the system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    /// Compiled Scheme, and machine code that was loaded.
    Scheme,
    /// Guests' own code, compiled.
    Guests,
    /// Guests' own code, interpreted.
    Interpreter,
    /// The collector.
    Collector,
    /// Reading, expanding and compiling Scheme.
    Compiler,
    /// Decoding guests' code, and lifting it to the IR.
    Lifter,
    /// Compiling guests' code.
    Jit,
    /// The rest of the kernel: primitives, traps and waiting for the host.
    Runtime,
}

impl Part {
    fn name(self) -> &'static str {
        match self {
            Self::Scheme => "Scheme",
            Self::Guests => "guests, compiled",
            Self::Interpreter => "guests, interpreted",
            Self::Lifter => "lifter",
            Self::Collector => "collector",
            Self::Compiler => "compiler",
            Self::Jit => "JIT",
            Self::Runtime => "runtime",
        }
    }
}

/// What samples were for. It is a function, since there are seldom any and a name takes time to find.
/// With no name, they go under those of the kernel's own functions.
pub type Activity<'a> = &'a dyn Fn() -> (Part, Option<String>);

/// The last two parts of a Rust function's path, with no generic arguments and no trait.
pub fn short_name(name: &str) -> String {
    let (mut plain, mut depth, mut is_trait) = (String::new(), 0_usize, false);
    // The type that a method belongs to is in brackets at the very start.
    let own_depth = usize::from(name.starts_with('<'));
    for (index, character) in name.char_indices() {
        match character {
            '<' => depth += 1,
            '>' if !name[..index].ends_with('-') => {
                depth = depth.saturating_sub(1);
                is_trait |= depth == 0;
            }
            ' ' if depth == own_depth && name[index..].starts_with(" as ") => is_trait = true,
            _ if depth == 0 || depth == own_depth && !is_trait => plain.push(character),
            _ => {}
        }
    }
    let parts = plain.split("::");
    let parts = Vec::from_iter(parts.filter(|part| !part.is_empty() && !part.starts_with('{')));
    parts[parts.len().saturating_sub(2)..].join("::")
}

/// The samples of a run.
#[derive(Default)]
pub struct Profile(BTreeMap<Part, BTreeMap<String, u64>>);

impl Profile {
    /// No samples.
    pub const EMPTY: Self = Self(BTreeMap::new());

    /// Counts more samples.
    pub fn add(&mut self, part: Part, name: String, count: u64) {
        *self.0.entry(part).or_default().entry(name).or_default() += count;
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sum = |names: &BTreeMap<_, u64>| names.values().sum::<u64>();
        let total: u64 = self.0.values().map(sum).sum();
        let share = |count: u64| count as f64 / total as f64;
        writeln!(formatter, "profile of {total} samples:")?;
        let mut parts = Vec::from_iter(&self.0);
        parts.sort_by_key(|(_, names)| Reverse(sum(names)));
        for (part, names) in parts {
            writeln!(
                formatter,
                "{:5.1}%  {}",
                100.0 * share(sum(names)),
                part.name()
            )?;
            let mut names = Vec::from_iter(names);
            names.retain(|&(_, &count)| share(count) >= LEAST_SHARE);
            names.sort_by_key(|&(_, &count)| Reverse(count));
            for (name, &count) in names {
                writeln!(formatter, "  {:5.1}%  {name}", 100.0 * share(count))?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;

    use super::*;

    #[test]
    fn a_short_name_is_a_function_and_what_it_belongs_to() {
        for (name, short) in [
            ("memcpy", "memcpy"),
            ("the kernel", "the kernel"),
            ("a::b::sort::<(u8, a::C), fn() -> u8>", "b::sort"),
            (
                "<a::Host>::request::<usize, <a::Host as b::Files>::read>",
                "Host::request",
            ),
            (
                "<a::Vec<b::T> as core::Clone>::clone::{closure#0}",
                "Vec::clone",
            ),
        ] {
            assert_eq!(short_name(name), short);
        }
    }

    #[test]
    fn the_largest_come_first_and_the_smallest_are_only_counted() {
        let mut profile = Profile::EMPTY;
        profile.add(Part::Scheme, "even?".into(), 100);
        profile.add(Part::Scheme, "odd?".into(), 150);
        profile.add(Part::Collector, "evacuate".into(), 346);
        profile.add(Part::Collector, "sweep".into(), 4);
        profile.add(Part::Collector, "evacuate".into(), 400);
        let lines = [
            "profile of 1000 samples:",
            " 75.0%  collector",
            "   74.6%  evacuate",
            " 25.0%  Scheme",
            "   15.0%  odd?",
            "   10.0%  even?\n",
        ];
        assert_eq!(profile.to_string(), lines.join("\n"));
    }
}
