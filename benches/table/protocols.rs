//! The rows for protocols, for proofs that count, and for symmetries beyond positions.

use crate::measure::{Bench, Cost};
use crate::models::{example, example_path, stages};
use crate::sections::corpus_rows;
use std::io::Result;
use std::time::Duration;

/// Below this, a time is start-up and not worth comparing with Cubicle's.
const NEGLIGIBLE: Duration = Duration::from_millis(30);

const CROWDS: &str = "system s { alphabet up, busy, idle, wait; configs {up, busy}+ {idle, wait}+;
    init up+ idle+; bad up+ .* wait .* - somewhere(busy);
    rule .* up/busy .* idle/wait .* | .* busy/up .* wait/idle .*; }";

const MAJORITY: &str = "system s { alphabet A, B, a, b; init (A B)* A+; bad {B, b}+;
    rule rendezvous(A/a, B/b) | rendezvous(A, b/a) | rendezvous(B, a/b) | rendezvous(a/b, b); }";

/// Symmetries that no one permutation of single positions gives, each with a command that finds it.
pub fn further_symmetries(bench: &mut Bench) -> Result<()> {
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
    reductions(bench)
}

pub fn cubicle(bench: &mut Bench) -> Result<()> {
    let (mut quick, mut checks) = (Vec::new(), Vec::new());
    for row in corpus_rows(bench, "cubicle.tsv")? {
        let [path, verdict, .., symmetric, opaque, theirs] = &row[..] else {
            continue;
        };
        let (cost, name) = (
            bench.regsym(&["run", path], &[&format!(": {verdict}")])?,
            path.rsplit('/').next().unwrap_or_default(),
        );
        let work = format!(
            "`prove`: {name}{}",
            if opaque == "yes" {
                ", for any number of values"
            } else {
                ""
            }
        );
        match theirs.parse::<f64>() {
            _ if cost.time <= NEGLIGIBLE => quick.push(cost),
            Ok(seconds) => cost.row(&work, &format!("Cubicle: {seconds} s")),
            Err(_) => cost.row(&work, "Cubicle: undecided"),
        }
        checks.push(bench.regsym(
            &["check", path],
            &[if symmetric == "holds" {
                "fully symmetric"
            } else {
                "has no match"
            }],
        )?);
    }
    for (work, costs) in [
        ("`prove`: the worst of the other", quick),
        ("`regsym check`: the worst of", checks),
    ] {
        if let Some(worst) = costs.iter().copied().reduce(Cost::max) {
            worst.row(&format!("{work} {}", costs.len()), "");
        }
    }
    let Some(german) = bench
        .corpus
        .as_ref()
        .map(|corpus| corpus.join("cubicle/german.cub").display().to_string())
    else {
        return Ok(());
    };
    for clients in [5, 7] {
        let cost = bench.run(
            &format!("import \"{german}\"; explore at {clients} modulo symmetric;"),
            &[": safe"],
        )?;
        let orbits = bench
            .output()?
            .rsplit('(')
            .next()
            .unwrap_or_default()
            .trim_end_matches([')', '\n'])
            .to_owned();
        cost.row(
            &format!("`explore`: german.cub with {clients} clients, {orbits}"),
            "",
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
    let build = "rumur --deadlock-detection off --output model.c model.m && cc -O2 -std=c11 \
                 -march=native -o model model.c -lpthread";
    if let Some(cost) = bench.checker("model.m", build, &["model"], "No error found")? {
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

pub fn growth(bench: &mut Bench) -> Result<()> {
    for (values, rules) in [(5, 10), (5, 100), (5, 1000), (50, 100), (500, 1000)] {
        let cost = bench.run(
            &(stages(values, rules) + "prove; check standard;"),
            &[": safe", "fully symmetric"],
        )?;
        cost.row(
            &format!("`prove` and `check`: {rules} rules, {values} values"),
            "",
        );
    }
    Ok(())
}

pub fn counting(bench: &mut Bench) -> Result<()> {
    let pairs = |bad: &str| {
        format!(
            "system s {{ alphabet i, a, b; init i*; bad {bad}; rule rendezvous(i/a, i/b) | \
             rendezvous(a/i, b/i); }}"
        )
    };
    for (work, model, answer) in [
        (
            "requests matched by replies",
            pairs("{i, a}* a {i, a}*"),
            "by counting",
        ),
        (
            "readers and writers",
            example("readers_writers"),
            "by counting",
        ),
        ("a barrier", example("barrier"), "by counting"),
        ("a majority", MAJORITY.to_owned(), "by counting"),
        (
            "callers matched by busy servers",
            CROWDS.to_owned(),
            ": safe",
        ),
        (
            "a bug that needs 100 processes",
            pairs("(.* a .*)^50"),
            "at length 100",
        ),
    ] {
        bench
            .run(&(model + "prove;"), &[answer])?
            .row(&format!("`prove`: {work}"), "");
    }
    Ok(())
}

fn beside_unreduced(
    bench: &mut Bench,
    work: &str,
    model: &str,
    length: usize,
    manner: &str,
) -> Result<()> {
    let plain = bench.run(
        &format!("{model} explore at {length};"),
        &["configurations"],
    )?;
    let cost = bench.run(
        &format!("{model} explore at {length} {manner};"),
        &["orbits"],
    )?;
    cost.row(
        &format!("`explore`: {work}, at {length}"),
        &format!("unreduced: {:.0} ms", plain.time.as_secs_f64() * 1e3),
    );
    Ok(())
}

fn reductions(bench: &mut Bench) -> Result<()> {
    let blocks = "system s { alphabet a, b, x, y; configs ({a, b} {x, y})*; init (a x)*; rule \
                  somewhere(a/b | b x/y); }";
    let values = "system s { alphabet none, u, v; init none*; rule somewhere(none/{u, v}); }";

    let line = "system s { alphabet e, l, r; init e* r e* r e* l e* l e*; rule somewhere(r/e e/r \
                | e/l l/e | r/l l/r) | l/r .* | .* r/l; }";
    for (work, model, length, manner) in [
        ("blocks", blocks, 22, "modulo symmetric_blocks(2)"),
        ("a crowd and a renaming", values, 12, "reduced"),
        ("two sections", CROWDS, 18, "reduced"),
        ("a mirror that renames", line, 32, "reduced"),
    ] {
        beside_unreduced(bench, work, model, length, manner)?;
    }
    // Ten letters have 3.6 million renamings.
    let letters = "a, b, c, d, e, f, g, h, i, j";
    let many = format!(
        "system s {{ alphabet open, {letters}; init open*; rule ring(open/{{{letters}}}, open); }}"
    );
    beside_unreduced(bench, "a ring and ten values", &many, 6, "reduced")?;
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

/// Opens each example in the language server, and stops once its diagnostics have come.
pub fn editing(bench: &mut Bench) -> Result<()> {
    let mut costs = Vec::new();
    for entry in std::fs::read_dir(std::path::Path::new(&example_path("lock")).with_file_name(""))?
    {
        let path = entry?.path();
        if path.extension().is_some_and(|own| own == "sym") {
            let document = serde_json::json!({
                "uri": "untitled:example",
                "languageId": "sym",
                "version": 1,
                "text": std::fs::read_to_string(path)?,
            });
            let messages = [
                serde_json::json!({
                    "jsonrpc": "2.0",
                    "id": 1,
                    "method": "initialize",
                    "params": {"capabilities": {}},
                }),
                serde_json::json!({"jsonrpc": "2.0", "method": "initialized", "params": {}}),
                serde_json::json!({
                    "jsonrpc": "2.0",
                    "method": "textDocument/didOpen",
                    "params": {"textDocument": document},
                }),
                serde_json::json!({"jsonrpc": "2.0", "id": 2, "method": "shutdown"}),
                serde_json::json!({"jsonrpc": "2.0", "method": "exit"}),
            ];
            let input = String::from_iter(messages.map(|message| {
                format!(
                    "Content-Length: {}\r\n\r\n{message}",
                    message.to_string().len()
                )
            }));
            costs.push(bench.piped(&["lsp"], &input, &["publishDiagnostics"])?);
        }
    }
    if let Some(worst) = costs.into_iter().reduce(Cost::max) {
        worst.row(
            "`regsym lsp`, from its start to the diagnostics of the slowest example",
            "",
        );
    }
    Ok(())
}
