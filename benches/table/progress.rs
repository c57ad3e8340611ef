//! The rows for properties of progress.

use crate::corpus::corpus_rows;
use crate::measure::Bench;
use crate::models::example;
use std::io::Result;

/// A ring of counters in which tokens drift down. Its cyclic orbits grow about fourfold with each process.
const DRIFT: &str = "protocol drift { process node { level: 0..3 = 3; }
  rule sink(p: node) when p.level > 0 && p.level >= next(p).level { p.level := p.level - 1; }
  rule lift(p: node) when p.level == 0 && next(p).level == 0 { p.level := 2; }
  bad never = false;
  live low = true leadsto exists p in node: p.level == 0; }";

pub fn proofs(bench: &mut Bench) -> Result<()> {
    for (file, question, verdict) in [
        ("fair_lock", "served on overtaking", ": fails"),
        ("fair_lock", "served on patient", ": holds"),
        ("converging_rings", "converges on israeli_jalfon", ": holds"),
        ("converging_rings", "converges on herman", ": holds"),
    ] {
        bench
            .run(&format!("{} prove {question};", example(file)), &[verdict])?
            .row(&format!("`prove {question}`"), "");
    }
    for row in corpus_rows(bench, "liveness.tsv")? {
        let [path, verdict, _, slrp_seconds] = &row[..] else {
            continue;
        };
        let verdict = verdict.replace("open", "unknown");
        let cost = bench.run(
            &format!("import \"{path}\"; prove;"),
            &[&format!(": {verdict}")],
        )?;
        let baseline = slrp_seconds
            .parse::<f64>()
            .map_or("SLRP: undecided".to_owned(), |seconds| {
                format!("SLRP: {seconds} s")
            });
        cost.row(
            &format!(
                "`prove`: {} {verdict}",
                path.rsplit('/').next().unwrap_or_default()
            ),
            &baseline,
        );
    }
    let lock = example("fair_lock");
    for (model, [property, bad], sizes) in [
        (DRIFT, ["low", "never"], [10, 12]),
        (&*lock, ["served", "deadlock"], [100, 1000]),
    ] {
        for size in sizes {
            let safety = bench.run(
                &format!("{model} explore {bad} at {size} reduced;"),
                &[": safe"],
            )?;
            let cost = bench.run(
                &format!("{model} explore {property} at {size} reduced;"),
                &["orbits"],
            )?;
            cost.row(
                &format!("`explore {property} at {size} reduced`"),
                &format!(
                    "the search for `{bad}`: {:.0} ms",
                    safety.time.as_secs_f64() * 1e3
                ),
            );
        }
    }
    Ok(())
}
