//! The rows for `explore`, and for other checkers on the same instances.

use crate::measure::{Bench, Cost};
use crate::models::{CROWDS, example, example_path};
use std::io::Result;

pub const BUILD_RUMUR: &str = "rumur --deadlock-detection off --output model.c model.m && cc -O2 \
                           -std=c11 -march=native -o model model.c -lpthread";

pub fn one_instance(bench: &mut Bench) -> Result<()> {
    allocator(bench)?;
    reductions(bench)?;
    german(bench)
}

/// The cost on every core, and that on one as a baseline.
fn on_all_cores_and_one(bench: &mut Bench, text: &str, answer: &str) -> Result<(Cost, String)> {
    let cost = bench.run(text, &[answer])?;
    let alone = bench.regsym(&["run", "input.sym", "--threads", "1"], &[answer])?;
    Ok((
        cost,
        format!("one thread: {:.0} ms", alone.time.as_secs_f64() * 1e3),
    ))
}

fn allocator(bench: &mut Bench) -> Result<()> {
    let allocator = example("allocator");
    let reduced = bench.run(
        &format!("{allocator} explore at 1001 modulo symmetric_fixing(1, 0);"),
        &["2001 orbits"],
    )?;
    reduced.row("allocator with 1,000 clients, modulo their symmetry", "");
    for (length, states) in [(19, 2_621_440u32), (14, 61_440)] {
        let text = format!("{allocator} explore at {length};");
        let (cost, alone) =
            on_all_cores_and_one(bench, &text, &format!("({states} configurations)"))?;
        let rate = f64::from(states) / cost.time.as_secs_f64() / 1e6;
        cost.row(
            &format!(
                "allocator at {length}, unreduced: {states} configurations, {rate:.1} million a \
                 second"
            ),
            &alone,
        );
    }
    let spin = "spin -a model.pml && cc -O2 -DSAFETY -o pan pan.c";
    for (name, format, model, build, run) in [
        ("Rumur", "murphi", "model.m", BUILD_RUMUR, &["model"][..]),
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

fn reductions(bench: &mut Bench) -> Result<()> {
    let blocks = "system s { alphabet a, b, x, y; configs ({a, b} {x, y})*; init (a x)*; rule \
                  somewhere(a/b | b x/y); }";
    let values = "system s { alphabet none, u, v; init none*; rule somewhere(none/{u, v}); }";

    let line = "system s { alphabet e, l, r; init e* r e* r e* l e* l e*; rule somewhere(r/e e/r \
                | e/l l/e | r/l l/r) | l/r .* | .* r/l; }";
    for (work, model, length, reduction) in [
        ("blocks", blocks, 22, "modulo symmetric_blocks(2)"),
        ("a crowd and a renaming", values, 12, "reduced"),
        ("two sections", CROWDS, 18, "reduced"),
        ("a mirror that renames", line, 32, "reduced"),
    ] {
        beside_unreduced(bench, work, model, length, reduction)?;
    }
    // Ten letters have 3.6 million renamings.
    let letters = "a, b, c, d, e, f, g, h, i, j";
    let many = format!(
        "system s {{ alphabet open, {letters}; init open*; rule ring(open/{{{letters}}}, open); }}"
    );
    beside_unreduced(bench, "a ring and ten values", &many, 6, "reduced")
}

/// Prints the row of a reduced search, with the time of the unreduced one as its baseline.
fn beside_unreduced(
    bench: &mut Bench,
    work: &str,
    model: &str,
    length: usize,
    reduction: &str,
) -> Result<()> {
    let plain = bench.run(
        &format!("{model} explore at {length};"),
        &["configurations"],
    )?;
    let cost = bench.run(
        &format!("{model} explore at {length} {reduction};"),
        &["orbits"],
    )?;
    cost.row(
        &format!("`explore`: {work}, at {length}"),
        &format!("unreduced: {:.0} ms", plain.time.as_secs_f64() * 1e3),
    );
    Ok(())
}

fn german(bench: &mut Bench) -> Result<()> {
    let Some(german) = bench
        .corpus
        .as_ref()
        .map(|corpus| corpus.join("cubicle/german.cub").display().to_string())
    else {
        return Ok(());
    };
    for clients in [5, 7] {
        let text = format!("import \"{german}\"; explore at {clients} modulo symmetric;");
        let (cost, alone) = on_all_cores_and_one(bench, &text, ": safe")?;
        let orbits = bench
            .output()?
            .rsplit('(')
            .next()
            .unwrap_or_default()
            .trim_end_matches([')', '\n'])
            .to_owned();
        cost.row(
            &format!("`explore`: german.cub with {clients} clients, {orbits}"),
            &alone,
        );
    }
    let export = |format| {
        [
            "export",
            &german,
            "--at",
            "5",
            "--reduced",
            "--format",
            format,
        ]
    };
    bench.regsym(&export("murphi"), &[])?;
    if let Some(cost) = bench.checker("model.m", BUILD_RUMUR, &["model"], "No error found")? {
        cost.row(
            "the same with 5, exported to Rumur, not counting its compilation",
            "",
        );
    }
    bench.regsym(&export("tla"), &[])?;
    let build = "test -f \"$REGSYM_TLC\" && sed '1,/^The lines below/d' german.tla > german.cfg \
                 && printf '#!/bin/sh\\nexec java -XX:+UseParallelGC -cp \"$REGSYM_TLC\" tlc2.TLC \
                 -workers 2 german' > tlc && chmod +x tlc";
    if let Some(cost) = bench.checker("german.tla", build, &["tlc"], "No error has been found")? {
        cost.row("the same with 5, exported to TLC", "");
    }
    Ok(())
}
