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

/// The example's directory protocol, and the corpus's generated CXL models.
pub fn multisets(bench: &mut Bench) -> Result<()> {
    let directory = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/directory.m");
    for (name, constants, commands, answer) in [
        (
            "3 processors, `verify declared`",
            &[][..],
            "verify declared;",
            ": holds",
        ),
        (
            "3 processors, `prove exclusive`",
            &[],
            "prove exclusive;",
            ": safe (for every",
        ),
        ("4 processors", &["PROCESSORS=4"], "explore;", " states"),
        (
            "4 processors, reduced",
            &["PROCESSORS=4"],
            "explore reduced;",
            " orbits",
        ),
        (
            "6 processors, reduced",
            &["PROCESSORS=6", "ROOM=12"],
            "explore reduced;",
            "100872 orbits",
        ),
        (
            "3 processors, not symmetric",
            &["COUNT_DOWN=true"],
            "explore;",
            " states",
        ),
        (
            "the same, reduced",
            &["COUNT_DOWN=true"],
            "explore reduced;",
            "9489 orbits",
        ),
        (
            "4 processors, not symmetric",
            &["PROCESSORS=4", "COUNT_DOWN=true"],
            "explore;",
            " states",
        ),
        (
            "the same, reduced",
            &["PROCESSORS=4", "COUNT_DOWN=true"],
            "explore reduced;",
            " orbits",
        ),
    ] {
        let mut arguments = vec!["run", "-"];
        arguments.extend(constants.iter().flat_map(|&constant| ["--const", constant]));
        let text = format!("import \"{directory}\"; {commands}");
        (bench.piped(&arguments, &text, &[answer])?).row(&format!("directory, {name}"), "");
    }
    let Some(folder) = bench.corpus.as_ref().map(|corpus| corpus.join("vcxlgen")) else {
        return Ok(());
    };
    let [searched, larger] = ["COMP_Model_3CC.m", "MU_FullSystem_3CC.m"]
        .map(|name| folder.join(name).display().to_string());
    (bench.regsym(&["run", &searched], &["348788 orbits"])?)
        .row("COMP_Model_3CC.m", "Rumur: 107 s");
    for (name, path) in [
        ("COMP_Model_3CC.m", searched),
        ("MU_FullSystem_3CC.m", larger),
    ] {
        (bench.run(&format!("import \"{path}\";"), &[])?).row(&format!("opening {name}"), "");
    }
    Ok(())
}
