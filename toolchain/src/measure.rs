//! The figures that `bench/processes/` measures, and their targets.

use crate::checkout;

const TARGETS: &str = include_str!("../../bench/processes/targets.tsv");

/// A program that prints one figure.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    /// The name of its file.
    pub name: &'static str,
    options: &'static str,
    /// `at most` or `at least`.
    pub bound: &'static str,
    /// The figure to reach.
    pub target: f64,
}

impl Measure {
    /// Every one.
    pub fn all() -> impl Iterator<Item = Self> {
        TARGETS.lines().skip(1).map(|row| {
            let [name, options, bound, target] = row.split('\t').collect::<Vec<_>>()[..] else {
                panic!("the row {row:?} of the targets does not have four columns");
            };
            let target = target.parse().expect("a target is a number");
            Self {
                name,
                options,
                bound,
                target,
            }
        })
    }

    /// What follows `xukut run`.
    pub fn arguments(&self) -> Vec<String> {
        let file = checkout().join(format!("bench/processes/{}.scm", self.name));
        let options = self.options.split(' ').map(String::from);
        options.chain([file.to_string_lossy().into()]).collect()
    }

    /// Whether it counts instructions, so that the load on the host does not matter.
    pub fn is_counted(&self) -> bool {
        self.options.contains("--count")
    }

    /// Whether `figure` reaches the target.
    pub fn is_met_by(&self, figure: f64) -> bool {
        match self.bound {
            "at least" => figure >= self.target,
            _ => figure <= self.target,
        }
    }
}
