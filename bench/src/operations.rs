//! What everyday operations cost, over what they cost in Chez Scheme.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};

use crate::tables::rows;

/// The folder of the program. Each measure in it is a summary of the same run.
pub const FOLDER: &str = "operations/";
pub const PROGRAM: &str = "operations/operations.scm";

/// The `mean` or the `worst` of the ratios, from the program's lines of names and counts.
pub fn summary(kind: &str, printed: &str) -> Result<f64> {
    let lines = printed.lines().filter_map(|line| line.split_once(' '));
    let ours: BTreeMap<_, _> = lines.collect();
    let ratio = |[name, chez]: [String; 2]| {
        let count = ours.get(name.as_str());
        let count = count.with_context(|| format!("{name} has not been measured"))?;
        Ok(count.parse::<f64>()? / chez.parse::<f64>()?)
    };
    let ratios = rows("operations/chez.tsv")?.into_iter().map(ratio);
    let ratios = ratios.collect::<Result<Vec<f64>>>()?;
    let logarithms: f64 = ratios.iter().map(|ratio| ratio.ln()).sum();
    match kind {
        "mean" => Ok((logarithms / ratios.len() as f64).exp()),
        "worst" => Ok(ratios.into_iter().fold(0.0, f64::max)),
        _ => bail!("expected `mean` or `worst`, found `{kind}`"),
    }
}
