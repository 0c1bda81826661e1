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
    /// Guests' own code, compiled or interpreted.
    Guests,
    /// The collector.
    Collector,
    /// Reading, expanding and compiling Scheme.
    Compiler,
    /// Lifting and compiling guests' code.
    Jit,
    /// The rest of the kernel: primitives, traps and waiting for the host.
    Runtime,
}

impl Part {
    fn name(self) -> &'static str {
        match self {
            Self::Scheme => "Scheme",
            Self::Guests => "guests",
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
