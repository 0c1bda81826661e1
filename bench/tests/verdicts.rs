//! The verdicts on figures, and the manual's agreement with the record.

use std::fs;

use xukut_bench::{Baseline, Benchmark, Figures, Report};

#[test]
fn the_manual_shows_the_recorded_figures() {
    let (figures, baseline) = (&Figures::read().unwrap(), &Baseline::read().unwrap());
    for (path, text) in (Report { figures, baseline }).manual().unwrap() {
        assert_eq!(fs::read_to_string(path).unwrap(), text);
    }
}

#[test]
fn growth_of_over_a_tenth_fails_and_so_does_a_lost_target() {
    let all = Benchmark::all(&Baseline::read().unwrap()).unwrap();
    for (name, before, now, passes) in [
        ("scheme/sort", 1000.0, 1099.0, true),
        ("scheme/sort", 1000.0, 1101.0, false),
        ("processes/spawn", 1990.0, 2001.0, false),
        ("processes/spawn", 2500.0, 2600.0, true),
        ("processes/parallel", 1.7, 2.0, true),
        ("processes/parallel", 1.7, 1.6, false),
    ] {
        let benchmark = all.iter().find(|it| it.name == name).unwrap();
        let recorded = Figures([(name.into(), before)].into());
        assert_eq!(
            benchmark.check(now, &recorded).is_ok(),
            passes,
            "{name}: {now}"
        );
        assert!(benchmark.check(now, &Figures::default()).is_err());
    }
}

#[test]
fn one_slow_program_is_shown_as_a_miss() {
    let baseline = &Baseline::read().unwrap();
    let mut figures = Figures::default();
    for row in include_str!("../baseline.tsv").lines() {
        if let ["chez", program, _, count] = row.split('\t').collect::<Vec<_>>()[..] {
            // One factor of two for each of the twelve programs doubles their geometric mean.
            let ratio = if program == "sort" { 4096.0 } else { 1.0 };
            figures.0.insert(
                format!("scheme/{program}"),
                count.parse::<f64>().unwrap() * ratio / 4.0,
            );
        }
    }
    let tables = Report {
        figures: &figures,
        baseline,
    }
    .tables()
    .unwrap();
    assert!(
        tables.contains("geometric mean | 0.5 | at most 0.7 | met |"),
        "{tables}"
    );
    assert!(
        tables.contains("worst program | 1,024 | at most 1.25 | **missed** |"),
        "{tables}"
    );
    assert!(!tables.contains("guests over"), "{tables}");
}
