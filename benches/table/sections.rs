//! The rows of each table.

use crate::measure::{Bench, Cost};
use crate::models::{counting, example, example_path, many_rules, ring};
use crate::protocols;
use std::io::Result;

type Section = fn(&mut Bench) -> Result<()>;

pub const ALL: [(&str, Section); 12] = [
    ("The paper's five files", papers_files),
    ("Synthesis and verification on the examples", examples),
    ("Survey and discovery", surveys),
    ("Safety for every length", safety),
    ("One instance", exploration),
    ("Cubicle's models", protocols::cubicle),
    ("Proofs that count", protocols::counting),
    (
        "Renamings, sections and mirrors",
        protocols::further_symmetries,
    ),
    ("Growth", growth),
    ("Growth of a protocol", protocols::growth),
    ("Editing", protocols::editing),
    ("Start-up", start_up),
];

const SYNTH: &str = "synth p as process where nontrivial;";

fn start_up(bench: &mut Bench) -> Result<()> {
    bench
        .run("", &[])?
        .row("start-up with the standard library", "");
    Ok(())
}

fn papers_files(bench: &mut Bench) -> Result<()> {
    let Some(corpus) = bench.corpus.clone() else {
        return Ok(());
    };
    let files = [
        ("Herman", "(5 states", "4 s"),
        ("Israeli", "(5 states", "5 s"),
        ("CoffeeCan", "(4 states", "199 s"),
        ("ResourceAllocator", "(11 states", "296 s"),
        ("DiningPhilosopher", "(17 states", "1,560 s"),
    ];
    for engine in ["auto", "letters"] {
        for (name, states, baseline) in files {
            let path = corpus
                .join(format!("parasymmetry/{name}.txt"))
                .display()
                .to_string();
            let cost = bench.regsym(&["run", &path, "--engine", engine], &["found", states])?;
            cost.row(&format!("{name}, engine `{engine}`"), baseline);
        }
    }
    Ok(())
}

fn examples(bench: &mut Bench) -> Result<()> {
    let unhinted = [
        ("herman", "(5 states"),
        ("israeli_jalfon", "(5 states"),
        ("allocator", "(11 states"),
        ("philosophers", "(17 states"),
    ];
    let unhinted = unhinted.map(|(name, states)| {
        (
            name,
            "process where nontrivial",
            states,
            "no hints and no bound",
        )
    });
    let shortening =
        "homomorphism where finite_image, includes (x x _x _y)/(x x _y) | (_x _x y _y)/(_x _x y)";
    let cans = [
        (
            "coffee_can",
            shortening,
            "found",
            "a length-decreasing finite image, from two pairs",
        ),
        (
            "coffee_can",
            "homomorphism where proves",
            "found",
            "a pattern that `proves` it, no hints",
        ),
    ];
    for (name, demands, answer, work) in unhinted.into_iter().chain(cans) {
        bench
            .run(
                &format!("{} synth p as {demands};", example(name)),
                &[answer],
            )?
            .row(&format!("{name}: {work}"), "");
        let output = bench.output()?;
        let declared = format!(
            "{} {}",
            example(name),
            &output[output.find("pattern p").unwrap_or(0)..]
        );
        let verifying = bench.run(&format!("{declared} verify p as {demands};"), &["holds"])?;
        verifying.beyond(bench.run("", &[])?).row(
            &format!("{name}: reading and verifying that, beyond start-up"),
            "up to 0.4 s",
        );
    }
    for letters in [4, 16, 50] {
        let cost = bench.run(
            &(ring(letters) + SYNTH),
            &[&format!("({} states", letters * letters + 1), "`rotate`"],
        )?;
        cost.row(
            &format!("rotation of a ring with {letters} letters, no hints"),
            "",
        );
    }
    Ok(())
}

/// The rows of one of the corpus's tables, with the model as a path.
pub fn corpus_rows(bench: &Bench, table: &str) -> Result<Vec<Vec<String>>> {
    let Some(corpus) = &bench.corpus else {
        return Ok(Vec::new());
    };
    let row = |line: &str| {
        format!("{}/{line}", corpus.display())
            .split('\t')
            .map(str::to_owned)
            .collect()
    };
    Ok(std::fs::read_to_string(corpus.join(table))?
        .lines()
        .skip(1)
        .map(row)
        .collect())
}

/// Prints the worst of the other models, and the German protocol.
fn worst_and_german(work: &str, costs: &[(bool, Cost)], baselines: [&str; 2]) {
    for is_german in [false, true] {
        let own: Vec<Cost> = costs
            .iter()
            .filter(|(own, _)| *own == is_german)
            .map(|(_, cost)| *cost)
            .collect();
        let which = if is_german {
            "the 581-letter German protocol".to_owned()
        } else {
            format!("the worst of {} others", own.len())
        };
        if let Some(worst) = own.into_iter().reduce(Cost::max) {
            worst.row(
                &format!("{work}: {which}"),
                baselines[usize::from(is_german)],
            );
        }
    }
}

fn surveys(bench: &mut Bench) -> Result<()> {
    let (mut checks, mut discoveries) = (Vec::new(), Vec::new());
    for row in corpus_rows(bench, "symmetries.tsv")? {
        // `swap`, `rotate` and `reflect` are the library's first entries after `identity`.
        let expected = ["swap", "rotate", "reflect"]
            .into_iter()
            .zip(&row[1..])
            .map(|(name, answer)| {
                format!(
                    "\"subject\":\"{name}\",\"verdict\":\"{}\"",
                    if answer == "holds" { "holds" } else { "fails" }
                )
            });
        let expected: Vec<String> = expected.collect();
        checks.push((
            row[0].contains("german"),
            bench.regsym(
                &["check", "--json", &row[0]],
                &Vec::from_iter(expected.iter().map(String::as_str)),
            )?,
        ));
        let named = if row[2] == "holds" {
            "= rotate"
        } else {
            "discover"
        };
        discoveries.push((
            row[0].contains("german"),
            bench.run(&format!("import \"{}\"; discover g;", row[0]), &[named])?,
        ));
    }
    worst_and_german("`regsym check` on the corpus", &checks, ["", ""]);
    worst_and_german("`discover` on the corpus", &discoveries, ["", ""]);
    for (system, work, order) in [
        ("mailboxes", "a ring with two cells a process", "order 6"),
        ("market", "two interleaved crowds", "order 518400"),
        ("pipeline", "four leaders and a crowd", "order 40320"),
    ] {
        let text = format!(
            "{} discover g on {system}; instantiate g on {system} at 12;",
            example("beyond_the_library")
        );
        bench
            .run(&text, &["instantiate", order])?
            .row(&format!("`discover`: {work}"), "");
    }
    let cost = bench.run(
        "group g = {rotate, fixing(1, 0, rotate)}; instantiate g at 100;",
        &["order 933262154439"],
    )?;
    cost.row("`instantiate` at 100, by Schreier–Sims", "");
    Ok(())
}

fn safety(bench: &mut Bench) -> Result<()> {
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
    worst_and_german(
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

fn exploration(bench: &mut Bench) -> Result<()> {
    let allocator = example("allocator");
    let reduced = bench.run(
        &format!("{allocator} explore at 1001 modulo symmetric_fixing(1, 0);"),
        &["2001 orbits"],
    )?;
    reduced.row("allocator with 1,000 clients, modulo their symmetry", "");
    for (length, states) in [(19, 2_621_440u32), (14, 61_440)] {
        let cost = bench.run(
            &format!("{allocator} explore at {length};"),
            &[&format!("({states} configurations)")],
        )?;
        let rate = f64::from(states) / cost.time.as_secs_f64() / 1e6;
        cost.row(
            &format!(
                "allocator at {length}, unreduced: {states} configurations, {rate:.1} million a \
                 second"
            ),
            "",
        );
    }
    let rumur = "rumur --deadlock-detection off --output model.c model.m && cc -O2 -std=c11 \
                 -march=native -o model model.c -lpthread";
    let spin = "spin -a model.pml && cc -O2 -DSAFETY -o pan pan.c";
    for (name, format, model, build, run) in [
        ("Rumur", "murphi", "model.m", rumur, &["model"][..]),
        ("Spin", "promela", "model.pml", spin, &["pan", "-m10000000"]),
    ] {
        bench.regsym(
            &[
                "export",
                &example_path("allocator"),
                "--at",
                "14",
                "--format",
                format,
            ],
            &[],
        )?;
        if let Some(cost) = bench.checker(model, build, run, "61440 states")? {
            cost.row(
                &format!("allocator at 14, exported to {name}, not counting its compilation"),
                "",
            );
        }
    }
    Ok(())
}

fn growth(bench: &mut Bench) -> Result<()> {
    for letters in [5, 50] {
        let cost = bench.run(&(ring(letters) + SYNTH), &["`rotate`"])?;
        cost.row(
            &format!(
                "`synth`, ring of {letters} letters; the answer has {} edges",
                letters * letters * (letters + 1)
            ),
            "",
        );
    }
    for letters in [5, 50] {
        bench
            .run(&(ring(letters) + "check standard;"), &["under rotation"])?
            .row(&format!("`check`, ring of {letters} letters"), "");
    }
    for count in [20, 200, 2000, 20_000] {
        bench
            .run(&(many_rules(count) + "check standard;"), &["no symmetry"])?
            .row(&format!("`check`, {count} rules"), "");
    }
    for states in [20, 200, 2000] {
        bench
            .run(
                &(counting(states / 2) + "check standard;"),
                &["fully symmetric"],
            )?
            .row(&format!("`check`, steps of {states} states"), "");
    }
    Ok(())
}
