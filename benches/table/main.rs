//! Whole-process time and peak memory for each headline job, beside its baseline.
//!
//! `cargo bench` prints many tables, whose main rows are in `docs/performance.md`. Set `REGSYM_CORPUS` to add the public
//! models. A word after `--` picks the sections whose title holds it.

mod corpus;
mod data;
mod discovery;
mod exploration;
mod growth;
mod latency;
mod lemmas;
mod measure;
mod models;
mod murphi;
mod numbers;
mod progress;
mod safety;
#[path = "../../tests/suite/safety_alone.rs"]
mod safety_alone;
mod synthesis;
mod tla;

/// Measures and prints the rows of one table.
type Section = fn(&mut measure::Bench) -> std::io::Result<()>;

const SECTIONS: &[(&str, Section)] = &[
    ("The paper's five files", synthesis::papers_files),
    (
        "Synthesis and verification on the examples",
        synthesis::examples,
    ),
    ("Survey and discovery", discovery::surveys),
    ("Safety for every length", safety::every_length),
    ("Exploring one instance", exploration::one_instance),
    ("Pointers, sets and queues", data::instances),
    ("Murphi's models", murphi::models),
    ("Multisets in Murphi", murphi::multisets),
    ("TLA+ specifications, on one thread", tla::corpus),
    ("Growth of a TLA+ specification", tla::growth),
    ("Cubicle's models", safety::cubicle),
    ("Lemmas for the examples", lemmas::examples),
    ("Lemmas as mypyvy's files have them", lemmas::as_written),
    (
        "Lemmas for mypyvy's files, from `safety` alone",
        lemmas::from_safety_alone,
    ),
    (
        "Lemmas for SWISS's files, from `safety` alone",
        lemmas::older_dialect,
    ),
    ("Lemmas for Cubicle's models with arrays", lemmas::cubicle),
    ("Numbers in the examples", numbers::examples),
    ("Numbers in threshold algorithms", numbers::thresholds),
    ("Numbers in Cubicle's models", numbers::cubicle),
    ("Progress", progress::proofs),
    ("Proofs that count", safety::counting),
    (
        "Renamings, sections and mirrors",
        discovery::renamings_sections_and_mirrors,
    ),
    ("Growth", growth::systems),
    ("Growth of a protocol", growth::protocols),
    ("Editing", latency::editing),
    ("Start-up", latency::start_up),
];

fn main() -> std::io::Result<()> {
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let mut bench = measure::Bench::new()?;
    for (title, section) in SECTIONS {
        if wanted
            .iter()
            .all(|word| title.to_lowercase().contains(&word.to_lowercase()))
        {
            println!(
                "\n## {title}\n\n| work | time | memory | baseline |\n| --- | ---: | ---: | --- |"
            );
            section(&mut bench)?;
        }
    }
    if bench.wrong_answers > 0 {
        Err(std::io::Error::other(format!(
            "{} wrong answers",
            bench.wrong_answers
        )))
    } else {
        Ok(())
    }
}
