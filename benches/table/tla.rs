//! TLA+ specifications, beside TLC.

use crate::measure::{Bench, Cost};
use std::io;
use std::path::Path;

/// A quicker row of the corpus is checked, and not printed.
const LONG_SECONDS: f64 = 5.0;
/// With fewer states, memory is mostly that of the program itself.
const MANY_STATES: u64 = 500_000;
/// Takes the corpus, a module and its configuration. TLC gets no SYMMETRY, and its jar is too old for two other keywords.
const TLC: &str = r#"test -f "$REGSYM_TLC" && cd "$(mktemp -d -p .)" || exit
cp "$1"/lib/*/*.tla . && cp -f "${2%/*}"/*.tla .
flag=$(grep -A1 CHECK_DEADLOCK "$3" | grep -q FALSE && echo -deadlock)
sed -z -E 's/(SYMMETRY|ALIAS|CHECK_DEADLOCK)\s+\w+//g' "$3" > plain.cfg &&
exec timeout 300 java -XX:+UseParallelGC -cp "$REGSYM_TLC" tlc2.TLC -workers 1 $flag -config plain.cfg "${2##*/}""#;

fn text(path: &Path) -> String {
    path.display().to_string()
}

/// The count in the first result of the last command.
fn states(bench: &Bench) -> io::Result<u64> {
    let output = bench.output()?;
    let rest = output.split_once("\"states\":").unwrap_or_default().1;
    rest.split([',', '}'])
        .next()
        .unwrap_or_default()
        .parse()
        .map_err(io::Error::other)
}

fn explore(
    bench: &mut Bench,
    model: &[&str],
    command: &str,
    threads: &str,
    answers: &[&str],
) -> io::Result<Cost> {
    let options = [
        "--json",
        "--timeout",
        "0",
        "--max-size",
        "2000",
        "--threads",
        threads,
        "-e",
        command,
    ];
    bench.regsym(&[&["run"], model, &options].concat(), answers)
}

fn ratio(slower: Cost, quicker: Cost) -> f64 {
    slower.time.as_secs_f64() / quicker.time.as_secs_f64()
}

pub fn corpus(bench: &mut Bench) -> io::Result<()> {
    let Some(corpus) = bench.corpus.clone() else {
        return Ok(());
    };
    let libraries =
        ["tlapm", "CommunityModules"].map(|name| text(&corpus.join("tla/lib").join(name)));
    for line in std::fs::read_to_string(corpus.join("tla.tsv"))?
        .lines()
        .skip(1)
    {
        let [name, module, verdict, count, orbits, _, seconds] =
            Vec::from_iter(line.split('\t'))[..]
        else {
            return Err(io::Error::other(format!("a strange row: {line}")));
        };
        let [configuration, module] = [name, module].map(|path| text(&corpus.join(path)));
        let model = [
            &*module,
            "--config",
            &configuration,
            "--library",
            &libraries[0],
            "--library",
            &libraries[1],
        ];
        let verdict = match verdict {
            "deadlock" => "\"subject\":\"deadlock\",\"verdict\":\"unsafe\"",
            "liveness_fails" => "\"verdict\":\"fails\"",
            "unsafe" => "\"verdict\":\"unsafe\"",
            _ => "\"verdict\":\"safe\"",
        };
        let counted = |count: &str| {
            count
                .parse()
                .map_or(String::new(), |count: u64| format!("\"states\":{count}"))
        };
        if orbits.parse::<u64>().is_ok() {
            explore(
                bench,
                &model,
                "explore modulo declared",
                "1",
                &[verdict, &counted(orbits)],
            )?;
        }
        let plain = explore(bench, &model, "explore", "1", &[verdict, &counted(count)])?;
        let met = states(bench)?;
        if !seconds
            .parse()
            .is_ok_and(|seconds: f64| seconds >= LONG_SECONDS)
        {
            continue;
        }
        let two = explore(bench, &model, "explore", "2", &[verdict])?;
        let reduced = explore(bench, &model, "explore reduced", "1", &[verdict])?;
        let mut remarks = format!(
            "2 threads {:.1} times as fast; reduced {:.2} of the time",
            ratio(plain, two),
            ratio(reduced, plain)
        );
        if met >= MANY_STATES {
            remarks += &format!("; {} bytes a state", plain.bytes / met);
        }
        let answers = [
            "No error has been found",
            " is violated",
            "Deadlock reached",
        ];
        remarks += &match bench.script(
            TLC,
            &[&text(&corpus.join("tla")), &module, &configuration],
            &answers,
        )? {
            Some(tlc) => format!(
                "; TLC {:.1} s, or {:.0} times as long",
                tlc.time.as_secs_f64(),
                ratio(tlc, plain)
            ),
            None => format!("; this TLC gives no answer, and the corpus has {seconds} s"),
        };
        plain.row(
            &format!("{}, {met} states", name.rsplit('/').next().unwrap_or(name)),
            &remarks,
        );
    }
    Ok(())
}

fn set_of(name: &str, size: usize) -> String {
    format!(
        "{name}={{{}}}",
        Vec::from_iter((1..=size).map(|number| format!("p{number}"))).join(", ")
    )
}

pub fn growth(bench: &mut Bench) -> io::Result<()> {
    let mutex = text(&Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/tla/Mutex.tla"));
    for (clients, command) in [
        (8, "explore Exclusive"),
        (9, "explore Exclusive"),
        (7, "explore Served"),
        (40, "explore Served reduced"),
    ] {
        let cost = explore(
            bench,
            &[&mutex, "--const", &set_of("Clients", clients)],
            command,
            "1",
            &["\"verdict\""],
        )?;
        cost.row(
            &format!(
                "`{command}`: Mutex.tla with {clients} clients, {} states or orbits",
                states(bench)?
            ),
            "",
        );
    }
    let Some(folder) = bench
        .corpus
        .as_ref()
        .map(|corpus| text(&corpus.join("tla/examples/transaction_commit")))
    else {
        return Ok(());
    };
    bench.write(
        "Commit.tla",
        "---- MODULE Commit ----\nEXTENDS TwoPhase\nAgreement == TC!TCConsistent\n====",
    )?;
    bench.write("Commit.cfg", "SPECIFICATION TPSpec INVARIANT Agreement")?;
    for (managers, command, count) in [
        (7, "explore", 296_448),
        (7, "explore reduced", 920),
        (12, "explore reduced", 6656),
    ] {
        let model = [
            "Commit.tla",
            "--library",
            &folder,
            "--const",
            &set_of("RM", managers),
        ];
        let cost = explore(
            bench,
            &model,
            command,
            "1",
            &["\"safe\"", &format!("\"states\":{count}")],
        )?;
        cost.row(
            &format!(
                "`{command}`: two-phase commit with {managers} managers, {count} states or orbits"
            ),
            "",
        );
    }
    Ok(())
}
