//! The ratios as bars, in SVG: one panel for Scheme, and one for the guests.

use crate::Report;
use crate::report::{CHARTED_GUESTS, Comparison, SCHEME};

const PANEL: f64 = 440.0;
const HEIGHT: f64 = 360.0;
/// Where the bars start, within a panel, and the room that they have.
const LEFT: f64 = 95.0;
const TOP: f64 = 62.0;
const LONGEST: f64 = 290.0;
const DEPTH: f64 = HEIGHT - TOP - 28.0;
const COLOURS: [&str; 3] = ["#1f6fb2", "#e08a1e", "#9aa0a6"];

fn label(x: f64, y: f64, style: &str, text: &str) -> String {
    format!("<text x='{x:.0}' y='{y:.0}' dominant-baseline='middle' {style}>{text}</text>\n")
}

fn bar(x: f64, y: f64, width: f64, height: f64, colour: &str) -> String {
    format!(
        "<rect x='{x:.0}' y='{y:.0}' width='{width:.0}' height='{height:.0}' fill='{colour}'/>\n"
    )
}

fn panel(report: &Report, comparison: &Comparison) -> String {
    let (columns, (reference, peer)) = (comparison.columns, comparison.reference);
    let ratios: Vec<_> = columns
        .iter()
        .map(|&column| report.ratios(column, peer))
        .collect();
    let unit = LONGEST
        / ratios
            .iter()
            .flatten()
            .flatten()
            .copied()
            .fold(1.0, f64::max);
    let pitch = DEPTH / report.baseline.of(peer).count() as f64;
    let thickness = 0.75 * pitch / columns.len() as f64;

    let title = format!("{}: instructions, fewer is better", comparison.title);
    let mut svg = label(LEFT, 18.0, "font-weight='bold'", &title);
    svg += &bar(LEFT + unit, TOP - 6.0, 1.0, DEPTH + 6.0, "#444");
    svg += &label(
        LEFT + unit,
        TOP + DEPTH + 12.0,
        "text-anchor='middle'",
        &format!("{reference} = 1"),
    );
    for (place, (program, _)) in (0..).map(f64::from).zip(report.baseline.of(peer)) {
        svg += &label(
            LEFT - 8.0,
            TOP + (place + 0.375) * pitch,
            "text-anchor='end'",
            program,
        );
    }
    for (index, (column, colour)) in columns.iter().zip(COLOURS).enumerate() {
        let key = LEFT + 90.0 * index as f64;
        svg += &(bar(key, 35.0, 10.0, 10.0, colour) + &label(key + 15.0, 41.0, "", column.title()));
        for (place, ratio) in (0..).map(f64::from).zip(&ratios[index]) {
            let Some(ratio) = ratio else { continue };
            let y = TOP + place * pitch + index as f64 * thickness;
            svg += &bar(LEFT, y, ratio * unit, thickness - 1.0, colour);
            svg += &label(
                LEFT + ratio * unit + 4.0,
                y + thickness / 2.0,
                "font-size='11'",
                &format!("{ratio:.2}"),
            );
        }
    }
    svg
}

pub fn draw(report: &Report) -> String {
    let [left, right] = [SCHEME, CHARTED_GUESTS].map(|comparison| panel(report, &comparison));
    let (width, background) = (2.0 * PANEL, bar(0.0, 0.0, 2.0 * PANEL, HEIGHT, "white"));
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{HEIGHT}' \
         font-family='sans-serif' font-size='13' fill='#222'>\n\
         {background}{left}<g transform='translate({PANEL})'>\n{right}</g>\n</svg>\n"
    )
}
