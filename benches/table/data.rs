//! The rows for protocols with pointers, relations, queues and majorities.

use crate::exploration::BUILD_RUMUR;
use crate::measure::Bench;
use crate::models::{example, example_path};
use std::io::Result;

const GRAPHS: &str =
    "protocol graphs { shared edge: array[node, node] of bool = false; process node { }
    rule join(p, q: node) when p != q { edge[p, q] := true; edge[q, p] := true; } }";

/// Each example, with sizes that take Rumur some seconds, and larger ones.
const INSTANCES: [(&str, &str, &str); 4] = [
    ("queue_lock", "thread = 7", "thread = 8"),
    (
        "ring_election",
        "station = 5, name = 7",
        "station = 6, name = 7",
    ),
    ("directory_queues", "cache = 4", ""),
    ("paxos", "acceptor = 3, ballot = 3, value = 3", ""),
];

pub fn instances(bench: &mut Bench) -> Result<()> {
    for (nodes, graphs) in [(8, 12_346), (9, 274_668)] {
        let cost = bench.run(
            &format!("{GRAPHS} explore at {nodes} reduced;"),
            &[&format!("{graphs} orbits")],
        )?;
        cost.row(&format!("the {graphs} graphs on {nodes} nodes"), "");
    }
    for threads in [12, 15] {
        let cost = bench.run(
            &format!("{} explore at {threads} reduced;", example("queue_lock")),
            &["safe"],
        )?;
        cost.row(
            &format!(
                "queue_lock with {threads} threads, reduced: {}",
                met(bench)?
            ),
            "",
        );
    }
    for (name, sizes, larger) in INSTANCES {
        bench.regsym(
            &[
                "export",
                &example_path(name),
                "--at",
                sizes,
                "--format",
                "murphi",
            ],
            &[],
        )?;
        let rumur = bench.checker("model.m", BUILD_RUMUR, &["model"], "No error found")?;
        let mut baseline =
            rumur.map(|cost| format!("Rumur, without compiling: {:.1} s", cost.time.as_secs_f64()));
        for sizes in [sizes, larger]
            .into_iter()
            .filter(|sizes| !sizes.is_empty())
        {
            let cost = bench.piped(
                &["run", "-", "--max-size", "2048"],
                &format!("{} explore at ({sizes});", example(name)),
                &["safe"],
            )?;
            cost.row(
                &format!("{name} at ({sizes}): {}", met(bench)?),
                &baseline.take().unwrap_or_default(),
            );
        }
    }
    Ok(())
}

/// The states or orbits in the last command's heading.
fn met(bench: &Bench) -> Result<String> {
    let output = bench.output()?;
    let count = output
        .split_once(": safe (")
        .and_then(|(_, rest)| rest.split([')', ',']).next());
    Ok(count.unwrap_or_default().to_owned())
}
