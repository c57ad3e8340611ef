//! The rows for models in Murphi, read as they are.

use crate::corpus::corpus_rows;
use crate::exploration::BUILD_RUMUR;
use crate::measure::{Bench, Cost};
use std::io::Result;
use std::time::Duration;

/// Models that take less than this share one row.
const QUICK: Duration = Duration::from_millis(150);

pub fn models(bench: &mut Bench) -> Result<()> {
    let mut quick = Vec::new();
    for row in corpus_rows(bench, "murphi.tsv")? {
        let [path, verdict, states, orbits, _, cmurphi_seconds] = &row[..] else {
            continue;
        };
        let name = path.rsplit('/').next().unwrap_or_default();
        for (count, noun, command) in [
            (states, "states", "explore"),
            (orbits, "", "explore modulo declared"),
        ] {
            if count != "-" {
                bench.run(
                    &format!("import \"{path}\"; {command};"),
                    &[&format!("{count} {noun}")],
                )?;
            }
        }
        let cost = bench.regsym(
            &["run", path],
            &[if verdict == "unsafe" { ": unsafe" } else { "" }],
        )?;
        if cost.time < QUICK && cmurphi_seconds == "-" {
            quick.push(cost);
            continue;
        }
        let mut baselines = Vec::from_iter(
            cmurphi_seconds
                .parse::<f64>()
                .map(|seconds| format!("CMurphi: {seconds} s")),
        );
        let build = format!("cp '{path}' model.m && {BUILD_RUMUR}");
        let answer = if verdict == "unsafe" {
            "error(s) found"
        } else {
            "No error found"
        };
        let rumur = bench.checker("model.m", &build, &["model"], answer)?;
        baselines.extend(rumur.map(|cost| format!("Rumur: {:.1} s", cost.time.as_secs_f64())));
        cost.row(name, &baselines.join("; "));
    }
    if let Some(worst) = quick.iter().copied().reduce(Cost::max) {
        worst.row(&format!("the worst of the other {}", quick.len()), "");
    }
    if let Some(path) = bench
        .corpus
        .as_ref()
        .map(|corpus| corpus.join("murphi/german_baukus.m"))
    {
        bench
            .run(
                &format!("import \"{}\"; prove;", path.display()),
                &[": safe (for every"],
            )?
            .row("`prove`: german_baukus.m, for every number of clients", "");
    }
    Ok(())
}
