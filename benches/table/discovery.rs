//! The rows for surveying and discovering symmetries.

use crate::corpus::{corpus_rows, print_worst_and_german};
use crate::measure::{Bench, Cost};
use crate::models::{CROWDS, example};
use std::io::Result;

pub fn surveys(bench: &mut Bench) -> Result<()> {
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
    print_worst_and_german("`regsym check` on the corpus", &checks, ["", ""]);
    print_worst_and_german("`discover` on the corpus", &discoveries, ["", ""]);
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

/// Symmetries that no one permutation of single positions gives, each with a command that finds it.
pub fn renamings_sections_and_mirrors(bench: &mut Bench) -> Result<()> {
    let cells = Vec::from_iter((0..7).map(|cell| format!("a{cell}, b{cell}")));
    let changes = Vec::from_iter((0..7).map(|cell| format!("a{cell}/b{cell}")));
    let seven_cells = format!(
        "system s {{ alphabet {}; configs ({{{}}})*; rule somewhere({}); }}
         verify symmetric_blocks(7);",
        cells.join(", "),
        cells.join("} {"),
        changes.join(" ")
    );
    let turns = "system s { alphabet t1, t2, idle, inside; configs {t1, t2} {idle, inside}^2;
        rule t1 idle/inside . | t2 . idle/inside | t1/t2 inside/idle . | t2/t1 . inside/idle; }
        discover g as complete;";
    let reachable = "system s { alphabet idle, token; init idle* token idle*;
        rule idle* token/idle .* idle/token .* | idle* idle/token idle* token/idle .*; }
        verify symmetric on reachable(s);";
    let sections = format!("{CROWDS} discover g as complete;");
    for (work, text, answer) in [
        ("`verify`: processes of seven cells", &*seven_cells, "holds"),
        ("`verify … on reachable`: a token", reachable, "holds"),
        ("`discover`: a `turn` variable", turns, "renaming"),
        ("`discover`: two crowds", &sections, "section"),
    ] {
        bench.run(text, &[answer])?.row(work, "");
    }
    bench
        .run(
            &(example("mirrored_line") + "synth m as complete where nontrivial;"),
            &["pushdown"],
        )?
        .row("`synth`: a mirror that renames", "");
    let mut costs = Vec::new();
    for row in corpus_rows(bench, "symmetries.tsv")? {
        costs.push(bench.run(
            &format!("import \"{}\"; discover g as complete;", row[0]),
            &["Renamings were sought"],
        )?);
    }
    for row in corpus_rows(bench, "cubicle.tsv")? {
        let text = format!("import \"{}\"; discover g as complete;", row[0]);
        costs.push(bench.run(&text, &["discover g"])?);
    }
    if let Some(worst) = costs.iter().copied().reduce(Cost::max) {
        worst.row(
            &format!(
                "`discover … as complete` on the corpus: the worst of {}",
                costs.len()
            ),
            "",
        );
    }
    Ok(())
}
