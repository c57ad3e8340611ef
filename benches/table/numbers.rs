//! The rows for proofs about numbers without a bound.

use crate::corpus::corpus_rows;
use crate::lemmas::baseline;
use crate::measure::Bench;
use crate::models::example;
use std::io::Result;

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

pub fn examples(bench: &mut Bench) -> Result<()> {
    for name in ["byzantine_broadcast", "termination", "raft"] {
        let cost = bench.run(
            &format!("{} prove expect safe;", example(name)),
            &[": safe"],
        )?;
        bench.wrong_answers += usize::from(bench.output()?.contains("was expected"));
        cost.row(name, "");
    }
    // These files, if the corpus has them beside it, say what they expect.
    let cases = bench
        .corpus
        .as_ref()
        .and_then(|corpus| corpus.join("../cases/numbers").read_dir().ok());
    let mut paths = Vec::from_iter(
        cases
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path().display().to_string()),
    );
    paths.sort();
    for path in paths {
        let cost = bench.regsym(&["run", &path], &["as expected"])?;
        bench.wrong_answers += usize::from(bench.output()?.contains("was expected"));
        cost.row(file_name(&path), "");
    }
    Ok(())
}

pub fn thresholds(bench: &mut Bench) -> Result<()> {
    for row in corpus_rows(bench, "thresholds.tsv")? {
        let (cost, output) = (bench.regsym(&["run", &row[0]], &[])?, bench.output()?);
        let verdicts = output
            .lines()
            .filter_map(|line| line.strip_prefix("prove "));
        let unproved = verdicts.filter(|line| !line.contains(": safe"));
        let unproved = Vec::from_iter(unproved.filter_map(|line| line.split(' ').next())).join(",");
        let wanted = if ["none", "open"].contains(&&*row[1]) {
            ""
        } else {
            &row[1]
        };
        bench.wrong_answers += usize::from(unproved != wanted || output.contains(": unknown"));
        cost.row(file_name(&row[0]), &baseline("TACO", &row[2]));
    }
    Ok(())
}

pub fn cubicle(bench: &mut Bench) -> Result<()> {
    for row in corpus_rows(bench, "cubicle_numbers.tsv")? {
        let answer = format!(
            "prove unsafe on {}: ",
            file_name(&row[0]).trim_end_matches(".cub")
        );
        let wanted = answer.clone() + if row[1] == "open" { "" } else { &row[1] };
        let (cost, output) = (
            bench.regsym(&["run", &row[0]], &[&wanted])?,
            bench.output()?,
        );
        let verdict = output
            .split(&answer)
            .nth(1)
            .and_then(|rest| rest.split_whitespace().next());
        cost.row(
            &format!("{}: {}", file_name(&row[0]), verdict.unwrap_or_default()),
            &baseline("Cubicle", &row[2]),
        );
    }
    Ok(())
}
