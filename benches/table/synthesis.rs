//! The rows for `synth`, and for verifying what it finds.

use crate::measure::Bench;
use crate::models::{FIND_ROTATION, example, ring};
use std::io::Result;

pub fn papers_files(bench: &mut Bench) -> Result<()> {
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

pub fn examples(bench: &mut Bench) -> Result<()> {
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
            &(ring(letters) + FIND_ROTATION),
            &[&format!("({} states", letters * letters + 1), "`rotate`"],
        )?;
        cost.row(
            &format!("rotation of a ring with {letters} letters, no hints"),
            "",
        );
    }
    Ok(())
}
