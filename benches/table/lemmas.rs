//! The rows for proofs by quantified lemmas.

use crate::corpus::corpus_rows;
use crate::measure::{Bench, Cost};
use crate::models::example;
use crate::safety_alone::without_invariants;
use std::io::Result;
use std::time::Duration;

/// Models that take less than this share one row.
const QUICK: Duration = Duration::from_millis(150);

/// The rows of one table of the corpus.
#[derive(Default)]
struct Rows {
    quick: Vec<Cost>,
    undecided: Vec<String>,
}

impl Rows {
    /// `wanted` is the verdict, if it is known. An `unknown` is a miss, and any other a wrong answer.
    fn add(
        &mut self,
        bench: &mut Bench,
        (path, text): (&str, &str),
        commands: &[&str],
        wanted: &str,
        baseline: &str,
    ) -> Result<()> {
        let (cost, output) = (bench.piped(commands, text, &[": "])?, bench.output()?);
        let name = path.rsplit('/').next().unwrap_or_default();
        match ["unsafe", "unknown", "safe"]
            .into_iter()
            .find(|verdict| output.contains(&format!(": {verdict}")))
            .unwrap_or_default()
        {
            "unknown" => self.undecided.push(name.to_owned()),
            verdict if verdict != wanted && wanted != "open" => bench.wrong_answers += 1,
            _ if cost.time < QUICK => self.quick.push(cost),
            verdict => cost.row(&format!("{name}: {verdict}"), baseline),
        }
        Ok(())
    }

    fn finish(self) {
        if let Some(worst) = self.quick.iter().copied().reduce(Cost::max) {
            worst.row(&format!("the worst of the other {}", self.quick.len()), "");
        }
        if !self.undecided.is_empty() {
            println!("| `unknown`: {} | | | |", self.undecided.join(", "));
        }
    }
}

pub fn baseline(tool: &str, seconds: &str) -> String {
    seconds
        .parse::<f64>()
        .map_or(format!("{tool}: undecided"), |seconds| {
            format!("{tool}: {seconds} s")
        })
}

pub fn examples(bench: &mut Bench) -> Result<()> {
    for (name, property) in [
        ("queue_lock", "exclusion"),
        ("ring_election", "greatest_wins"),
        ("ticket_lock", "clash"),
        ("paxos", "agreement"),
    ] {
        bench
            .run(&format!("{} prove {property};", example(name)), &[": safe"])?
            .row(name, "");
    }
    Ok(())
}

pub fn as_written(bench: &mut Bench) -> Result<()> {
    let mut rows = Rows::default();
    for row in corpus_rows(bench, "mypyvy.tsv")? {
        rows.add(
            bench,
            (&row[0], ""),
            &["run", &row[0], "--timeout", "20"],
            &row[1],
            &baseline("mypyvy", &row[3]),
        )?;
    }
    rows.finish();
    Ok(())
}

pub fn from_safety_alone(bench: &mut Bench) -> Result<()> {
    let mut rows = Rows::default();
    for row in corpus_rows(bench, "mypyvy.tsv")?
        .iter()
        .filter(|row| row[1] == "safe")
    {
        let text = without_invariants(&std::fs::read_to_string(&row[0])?);
        rows.add(
            bench,
            (&row[0], &text),
            &["run", "-"],
            "safe",
            &baseline("mypyvy's search", &row[4]),
        )?;
    }
    rows.finish();
    Ok(())
}

pub fn older_dialect(bench: &mut Bench) -> Result<()> {
    let (mut rows, mut paths) = (Rows::default(), Vec::new());
    if let Some(corpus) = &bench.corpus {
        for entry in corpus.join("swiss").read_dir()? {
            paths.push(entry?.path().display().to_string());
        }
    }
    paths.sort();
    for path in paths.iter().filter(|path| path.ends_with(".pyv")) {
        let text = without_invariants(&std::fs::read_to_string(path)?);
        rows.add(bench, (path, &text), &["run", "-"], "safe", "")?;
    }
    rows.finish();
    Ok(())
}

pub fn cubicle(bench: &mut Bench) -> Result<()> {
    let mut rows = Rows::default();
    for row in corpus_rows(bench, "cubicle_arrays.tsv")? {
        rows.add(
            bench,
            (&row[0], &format!("import \"{}\"; prove unsafe;", row[0])),
            &["run", "-"],
            &row[1],
            &baseline("Cubicle", &row[2]),
        )?;
    }
    rows.finish();
    Ok(())
}
