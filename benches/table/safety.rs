//! The rows for proofs of safety at every size.

use crate::corpus::{corpus_rows, print_worst_and_german};
use crate::measure::{Bench, Cost};
use crate::models::{CROWDS, MAJORITY, example};
use std::io::Result;
use std::time::Duration;

/// Below this, a time is start-up and not worth comparing with Cubicle's.
const NEGLIGIBLE: Duration = Duration::from_millis(30);

pub fn every_length(bench: &mut Bench) -> Result<()> {
    let mut costs = Vec::new();
    for row in corpus_rows(bench, "safety.tsv")? {
        let mut prove = |verdict: &str| {
            bench.run(
                &format!("import \"{}\"; prove '{}';", row[0], row[1]),
                &[&format!(": {verdict}")],
            )
        };
        match &*row[2] {
            "open" => {
                let model = row[0].rsplit('/').next().unwrap_or_default();
                prove("safe")?.row(
                    &format!("`prove`: {model} is safe"),
                    "safety-prover: undecided",
                );
            }
            verdict => costs.push((row[0].contains("german"), prove(verdict)?)),
        }
    }
    print_worst_and_german(
        "`prove` on the corpus",
        &costs,
        ["safety-prover: 1 to 7 s", "safety-prover: 37 s"],
    );
    bench
        .run(
            &format!("{} prove using parity;", example("coffee_can")),
            &[": safe"],
        )?
        .row("coffee_can: `prove using` the paper's f", "");
    Ok(())
}

pub fn cubicle(bench: &mut Bench) -> Result<()> {
    let (mut quick, mut checks) = (Vec::new(), Vec::new());
    for row in corpus_rows(bench, "cubicle.tsv")? {
        let [path, verdict, .., symmetric, opaque, cubicle_seconds] = &row[..] else {
            continue;
        };
        let (cost, name) = (
            bench.regsym(&["run", path], &[&format!(": {verdict}")])?,
            path.rsplit('/').next().unwrap_or_default(),
        );
        let work = format!(
            "`prove`: {name}{}",
            if opaque == "yes" {
                ", for any number of values"
            } else {
                ""
            }
        );
        match cubicle_seconds.parse::<f64>() {
            _ if cost.time <= NEGLIGIBLE => quick.push(cost),
            Ok(seconds) => cost.row(&work, &format!("Cubicle: {seconds} s")),
            Err(_) => cost.row(&work, "Cubicle: undecided"),
        }
        checks.push(bench.regsym(
            &["check", path],
            &[if symmetric == "holds" {
                "fully symmetric"
            } else {
                "has no match"
            }],
        )?);
    }
    for (work, costs) in [
        ("`prove`: the worst of the other", quick),
        ("`regsym check`: the worst of", checks),
    ] {
        if let Some(worst) = costs.iter().copied().reduce(Cost::max) {
            worst.row(&format!("{work} {}", costs.len()), "");
        }
    }
    Ok(())
}

pub fn counting(bench: &mut Bench) -> Result<()> {
    let pairs = |bad: &str| {
        format!(
            "system s {{ alphabet i, a, b; init i*; bad {bad}; rule rendezvous(i/a, i/b) | \
             rendezvous(a/i, b/i); }}"
        )
    };
    for (work, model, answer) in [
        (
            "requests matched by replies",
            pairs("{i, a}* a {i, a}*"),
            "by counting",
        ),
        (
            "readers and writers",
            example("readers_writers"),
            "by counting",
        ),
        ("a barrier", example("barrier"), "by counting"),
        ("a majority", MAJORITY.to_owned(), "by counting"),
        (
            "callers matched by busy servers",
            CROWDS.to_owned(),
            ": safe",
        ),
        (
            "a bug that needs 100 processes",
            pairs("(.* a .*)^50"),
            "at length 100",
        ),
    ] {
        bench
            .run(&(model + "prove;"), &[answer])?
            .row(&format!("`prove`: {work}"), "");
    }
    Ok(())
}
