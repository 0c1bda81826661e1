//! The figures beside the peers' and the targets, as Markdown.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use xukut_toolchain::checkout;

use crate::tables::{Bound, Grouped, Target};
use crate::{Baseline, Figures, chart, debian};

const PAGE: &str = "docs/performance.md";
const CHART: &str = "docs/performance.svg";
/// What lies between these two lines of the page is written here.
const MARKS: [&str; 2] = [
    "<!-- Written by `cargo xtask bench --record`. -->\n",
    "<!-- The end of the figures. -->\n",
];

/// Our figures and the peers'. What has not been measured is left out.
pub struct Report<'a> {
    /// Ours.
    pub figures: &'a Figures,
    /// Theirs.
    pub baseline: &'a Baseline,
}

/// One way to run a set of programs.
#[derive(Clone, Copy)]
pub enum Column {
    /// A title, and a folder.
    Ours(&'static str, &'static str),
    /// A title, and a peer.
    Peer(&'static str, &'static str),
}

/// Programs that are run in several ways, each of which is set against one peer.
pub struct Comparison {
    pub title: &'static str,
    /// The title and the name of that peer.
    pub reference: (&'static str, &'static str),
    pub columns: &'static [Column],
}

pub const SCHEME: Comparison = Comparison {
    title: "Scheme",
    reference: ("Chez Scheme", "chez"),
    columns: &[OUR_SCHEME],
};
const GUESTS: Comparison = Comparison {
    title: "C, as guests",
    reference: ("Native gcc", "gcc"),
    columns: &[
        X86,
        BJX2,
        Column::Ours("JXBC", "jxbc"),
        Column::Ours("Aleph2", "aleph"),
        BOX64,
        Column::Peer("qemu-user", "qemu"),
    ],
};
const DEBIAN: Comparison = Comparison {
    title: "Debian's programs",
    reference: ("Their arm64 builds", debian::NATIVE),
    columns: &[OUR_DEBIAN, Column::Peer("box64", debian::BOX64)],
};
/// qemu-user would leave the others no room.
pub const CHARTED_GUESTS: Comparison = Comparison {
    columns: &[X86, BJX2, BOX64],
    ..GUESTS
};

const OUR_SCHEME: Column = Column::Ours("Xukut", "scheme");
const OUR_DEBIAN: Column = Column::Ours("Xukut", "debian");
const X86: Column = Column::Ours("x86-64", "c");
const BJX2: Column = Column::Ours("BJX2", "bjx2");
const BOX64: Column = Column::Peer("box64", "box64");

impl Column {
    pub fn title(self) -> &'static str {
        let (Self::Ours(title, _) | Self::Peer(title, _)) = self;
        title
    }
}

fn row(cells: impl IntoIterator<Item = String>) -> String {
    format!(
        "| {} |\n",
        cells.into_iter().collect::<Vec<_>>().join(" | ")
    )
}

fn millions(count: f64) -> String {
    Grouped((count / 1e6).round()).to_string()
}

impl Report<'_> {
    fn count(&self, column: Column, program: &str) -> Option<f64> {
        match column {
            Column::Ours(_, folder) => self.figures.get(folder, program),
            Column::Peer(_, peer) => self.baseline.count(peer, program),
        }
    }

    /// For each of a peer's programs, a column's count over the peer's.
    pub(crate) fn ratios(&self, column: Column, peer: &str) -> Vec<Option<f64>> {
        let runs = self.baseline.of(peer);
        runs.map(|(program, run)| Some(self.count(column, program)? / run.count))
            .collect()
    }

    /// The geometric mean, if every program has been measured.
    fn mean(&self, column: Column, peer: &str) -> Option<f64> {
        let ratios = self.ratios(column, peer);
        let sum: f64 = ratios
            .iter()
            .map(|ratio| ratio.map(f64::ln))
            .sum::<Option<_>>()?;
        Some((sum / ratios.len() as f64).exp())
    }

    fn worst(&self, column: Column, peer: &str) -> Option<f64> {
        self.ratios(column, peer)
            .into_iter()
            .try_fold(0.0, |worst, ratio| Some(ratio?.max(worst)))
    }

    fn comparison(
        &self,
        &Comparison {
            title,
            reference: (reference, peer),
            columns,
        }: &Comparison,
    ) -> String {
        let titles = ["Program", reference]
            .into_iter()
            .chain(columns.iter().map(|column| column.title()));
        let mut text = format!(
            "\n## {title}\n\nMillions of instructions, and their ratio to the first column.\n\n"
        );
        text += &row(titles.map(String::from));
        text += &format!("|---|{}\n", "--:|".repeat(1 + columns.len()));
        for (program, run) in self.baseline.of(peer) {
            let cell = |&column: &Column| {
                let shown = |count| format!("{} ({:.2})", millions(count), count / run.count);
                self.count(column, program).map(shown).unwrap_or_default()
            };
            text += &row([program.into(), millions(run.count)]
                .into_iter()
                .chain(columns.iter().map(cell)));
        }
        let mean = |&column: &Column| {
            self.mean(column, peer)
                .map(|mean| format!("({mean:.2})"))
                .unwrap_or_default()
        };
        text + &row(["Geometric mean".into(), String::new()]
            .into_iter()
            .chain(columns.iter().map(mean)))
    }

    fn targets(&self) -> Result<String> {
        let ratios = [
            (
                "Scheme over Chez Scheme, geometric mean",
                self.mean(OUR_SCHEME, "chez"),
                0.7,
            ),
            (
                "Scheme over Chez Scheme, worst program",
                self.worst(OUR_SCHEME, "chez"),
                1.25,
            ),
            (
                "Debian's programs over box64, geometric mean",
                self.mean(OUR_DEBIAN, debian::BOX64),
                0.8,
            ),
            (
                "Debian's programs over box64, worst program",
                self.worst(OUR_DEBIAN, debian::BOX64),
                1.0,
            ),
            (
                "x86-64 guests over native, geometric mean",
                self.mean(X86, "gcc"),
                1.6,
            ),
            (
                "x86-64 guests over box64, worst program",
                self.worst(X86, "box64"),
                1.0,
            ),
            (
                "BJX2 guests over native, geometric mean",
                self.mean(BJX2, "gcc"),
                1.8,
            ),
        ];
        let ratios = ratios.map(|(what, ratio, most)| (what.into(), ratio, Bound::AtMost(most)));
        let others = Target::all()?.into_iter().map(|it| {
            (
                it.description,
                self.figures.0.get(&it.name).copied(),
                it.bound,
            )
        });
        let mut text = String::from(
            "\n## Targets\n\nFigures with no other unit are instructions.\n\n| Measure | Figure | Target | Verdict |\n|---|--:|--:|---|\n",
        );
        for (what, figure, bound) in ratios.into_iter().chain(others) {
            let Some(figure) = figure else { continue };
            let verdict = if bound.is_met_by(figure) {
                "met"
            } else {
                "**missed**"
            };
            let figure = Grouped((100.0 * figure).round() / 100.0);
            text += &row([what, figure.to_string(), bound.to_string(), verdict.into()]);
        }
        Ok(text)
    }

    /// All the tables.
    pub fn tables(&self) -> Result<String> {
        let comparisons = [SCHEME, DEBIAN, GUESTS].map(|it| self.comparison(&it));
        Ok(self.targets()? + &comparisons.concat() + "\n")
    }

    /// The manual's page and its chart, as they are with these figures in them.
    pub fn manual(&self) -> Result<[(PathBuf, String); 2]> {
        let (page, [opening, closing]) = (fs::read_to_string(checkout().join(PAGE))?, MARKS);
        let ends = page.split_once(opening).zip(page.split_once(closing));
        let ((before, _), (_, after)) =
            ends.with_context(|| format!("{PAGE} has lost its marks"))?;
        let page = [before, opening, &self.tables()?, closing, after].concat();
        Ok([
            (checkout().join(PAGE), page),
            (checkout().join(CHART), chart::draw(self)),
        ])
    }
}
