//! The three tables of facts.

use std::collections::BTreeMap;
use std::{fmt, fs};

use anyhow::{Context, Result, bail};

use crate::path;

/// The rows after the heading.
pub fn rows<const COLUMNS: usize>(name: &str) -> Result<Vec<[String; COLUMNS]>> {
    let text = fs::read_to_string(path(name)).with_context(|| format!("cannot read {name}"))?;
    let cells = |(line, row): (usize, &str)| {
        let cells: Vec<_> = row.split('\t').map(String::from).collect();
        cells
            .try_into()
            .ok()
            .with_context(|| format!("{name}:{line}: expected {COLUMNS} columns"))
    };
    (1..).zip(text.lines()).skip(1).map(cells).collect()
}

/// What a program prints: its answer, and the instructions that it took.
#[derive(Clone, Debug)]
pub struct Run {
    pub result: String,
    pub count: f64,
}

impl Run {
    pub fn parse(output: &str) -> Result<Self> {
        match output.split_whitespace().collect::<Vec<_>>()[..] {
            [_, result, count] => Ok(Self {
                result: result.into(),
                count: count.parse()?,
            }),
            _ => bail!("expected a name, a result and a count, found {output:?}"),
        }
    }
}

/// The peers' runs, by peer and program.
#[derive(Default)]
pub struct Baseline(pub(crate) BTreeMap<(String, String), Run>);

impl Baseline {
    /// Those on record.
    pub fn read() -> Result<Self> {
        let entry = |[peer, program, result, count]: [String; 4]| {
            Ok((
                (peer, program),
                Run {
                    result,
                    count: count.parse()?,
                },
            ))
        };
        rows("baseline.tsv")?
            .into_iter()
            .map(entry)
            .collect::<Result<_>>()
            .map(Self)
    }

    /// Takes in the counts that are lower. A peer's vary with the layout of its memory, and it is
    /// its best that is to be beaten.
    pub fn keep_lowest(&mut self, other: &Self) {
        for (key, run) in &mut self.0 {
            run.count = other
                .0
                .get(key)
                .map_or(run.count, |it| it.count.min(run.count));
        }
    }

    /// Puts these on record.
    pub fn record(&self) -> Result<()> {
        let mut text = String::from("peer\tprogram\tresult\tinstructions\n");
        for ((peer, program), Run { result, count }) in &self.0 {
            text += &format!("{peer}\t{program}\t{result}\t{count}\n");
        }
        Ok(fs::write(path("baseline.tsv"), text)?)
    }

    pub(crate) fn of<'a>(&'a self, peer: &'a str) -> impl Iterator<Item = (&'a str, &'a Run)> {
        let own = self.0.iter().filter(move |((name, _), _)| name == peer);
        own.map(|((_, program), run)| (&**program, run))
    }

    pub(crate) fn count(&self, peer: &str, program: &str) -> Option<f64> {
        Some(self.0.get(&(peer.into(), program.into()))?.count)
    }
}

/// Our figures, by the name of the benchmark.
#[derive(Default)]
pub struct Figures(pub BTreeMap<String, f64>);

impl Figures {
    /// Those on record.
    pub fn read() -> Result<Self> {
        let entry = |[name, figure]: [String; 2]| Ok((name, figure.parse()?));
        rows("recorded.tsv")?
            .into_iter()
            .map(entry)
            .collect::<Result<_>>()
            .map(Self)
    }

    /// Puts these on record.
    pub fn record(&self) -> Result<()> {
        let rows: String = self
            .0
            .iter()
            .map(|(name, figure)| format!("{name}\t{figure}\n"))
            .collect();
        Ok(fs::write(
            path("recorded.tsv"),
            format!("program\tfigure\n{rows}"),
        )?)
    }

    pub(crate) fn get(&self, folder: &str, program: &str) -> Option<f64> {
        self.0.get(&format!("{folder}/{program}")).copied()
    }
}

/// A figure to reach.
#[derive(Clone, Copy, Debug)]
pub enum Bound {
    AtMost(f64),
    AtLeast(f64),
}

impl Bound {
    pub fn is_met_by(self, figure: f64) -> bool {
        match self {
            Self::AtMost(most) => figure <= most,
            Self::AtLeast(least) => figure >= least,
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::AtMost(most) => write!(f, "at most {}", Grouped(most)),
            Self::AtLeast(least) => write!(f, "at least {}", Grouped(least)),
        }
    }
}

/// Shows a number with commas between its thousands.
pub struct Grouped(pub f64);

impl fmt::Display for Grouped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            ..1000.0 => write!(f, "{}", self.0),
            large => write!(
                f,
                "{},{:03}",
                Self((large / 1000.0).floor()),
                (large % 1000.0).floor()
            ),
        }
    }
}

/// A program that prints one figure.
#[derive(Clone, Debug)]
pub struct Target {
    pub name: String,
    pub options: String,
    /// The source of a guest beside it, or nothing.
    pub guest: String,
    pub bound: Bound,
    pub description: String,
}

impl Target {
    pub fn all() -> Result<Vec<Self>> {
        let target = |[name, options, guest, side, figure, description]: [String; 6]| {
            let bound = match &*side {
                "at most" => Bound::AtMost(figure.parse()?),
                "at least" => Bound::AtLeast(figure.parse()?),
                _ => bail!("{name}: expected `at most` or `at least`, found `{side}`"),
            };
            Ok(Self {
                name,
                options,
                guest,
                bound,
                description,
            })
        };
        rows("targets.tsv")?.into_iter().map(target).collect()
    }
}
