//! Exported models in Rumur, Spin and TLC. `cargo test -- --ignored checkers` runs these.

use crate::hostile_text::hostile_system;
use crate::oracle::Model;
use crate::oracle::random_protocol::random_protocol;
use crate::support::{finish, project, run, session};
use itertools::Itertools;
use regsym::{ExportFormat, ExportRequest, Input};
use std::process::Command;

/// TLC unpacks its standard modules into the temporary folder, so each run needs one of its own.
pub const JAVA: &str =
    "java -Djava.io.tmpdir=\"$(mktemp -d -p .)\" -XX:+UseParallelGC -cp \"$TLC_JAR\"";

/// The number of states if the checker finds the model safe.
pub fn checked(format: ExportFormat, model: &str) -> Option<u64> {
    // Spin and TLC are run as the model's opening comment says, but with less optimising.
    let advice = model
        .lines()
        .filter_map(|line| line.strip_prefix(" *   "))
        .take(2)
        .collect::<Vec<_>>()
        .join(" && ");
    let advice = advice
        .replace("-O2 ", "")
        .replace("-m10000000", "-m1000000");
    let script = match format {
        ExportFormat::Tla => {
            let (_, advice) = model.split_once("java -cp tla2tools.jar").unwrap();
            let advice = advice.lines().next().unwrap();
            return in_tlc(model, &format!("{JAVA} -XX:TieredStopAtLevel=1 {advice}"));
        }
        ExportFormat::Murphi => {
            "rumur --deadlock-detection off --threads 1 --symmetry-reduction exhaustive --output \
             model.c model.m && cc -std=c11 -march=native -o model model.c -lpthread && ./model"
        }
        _ => &advice,
    };
    in_compiled_checker(format, model, script)
}

/// The same, with the very commands of the model's opening comment.
pub fn checked_as_advised(format: ExportFormat, model: &str) -> Option<u64> {
    let margin = match format {
        ExportFormat::Tla => return checked(format, model),
        ExportFormat::Murphi => "--   ",
        _ => " *   ",
    };
    let commands = model.lines().filter_map(|line| line.strip_prefix(margin));
    in_compiled_checker(
        format,
        model,
        &Vec::from_iter(commands.take(2)).join(" && "),
    )
}

/// Runs a script that makes a verifier with Rumur or Spin and starts it.
fn in_compiled_checker(format: ExportFormat, model: &str, script: &str) -> Option<u64> {
    let (file, safe, count) = match format {
        ExportFormat::Murphi => ("model.m", "No error found", " states, "),
        _ => ("model.pml", "errors: 0", " states, stored"),
    };
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(file), model).unwrap();
    let finished = finish(
        Command::new("sh")
            .args(["-c", script])
            .current_dir(folder.path()),
        "",
    );
    if !finished.out.contains(safe) {
        assert!(
            finished.out.contains("assertion violated")
                || [
                    "invariant \"",
                    "\tout_of_range\n",
                    "\tundefined\n",
                    "\tassertion\n",
                    "out-of-range value"
                ]
                .iter()
                .any(|error| finished.out.contains(error)),
            "{}{}\n{model}",
            finished.out,
            finished.err
        );
        return None;
    }
    Some(
        finished
            .out
            .lines()
            .find_map(|line| line.split_once(count))
            .unwrap()
            .0
            .trim()
            .parse()
            .unwrap(),
    )
}

/// What a script prints that runs TLC beside some files, each given after its name.
pub fn tlc_output(files: &[(String, String)], script: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let jar = std::env::var_os("REGSYM_TLC").expect("REGSYM_TLC must name tla2tools.jar");
    let mut shell = Command::new("sh");
    finish(
        shell
            .args(["-c", script])
            .env("TLC_JAR", jar)
            .current_dir(folder.path()),
        "",
    )
    .out
}

/// The number of states if TLC finds the model safe. The module ends in its own configuration.
fn in_tlc(model: &str, script: &str) -> Option<u64> {
    let files = [
        ("Model.tla", model),
        ("Model.cfg", model.rsplit_once(".cfg.\n").unwrap().1),
    ];
    let out = tlc_output(
        &files.map(|(name, text)| (name.to_owned(), text.to_owned())),
        script,
    );
    if !out.contains("No error has been found") {
        assert!(
            out.contains("is violated") || out.contains("Temporal properties were violated"),
            "{out}\n{model}"
        );
        return None;
    }
    let (before, _) = out.rsplit_once(" distinct states found").unwrap();
    before
        .rsplit(' ')
        .next()
        .unwrap()
        .replace(',', "")
        .parse()
        .ok()
}

/// The model, and whether it came without a warning. `None` if no state is initial.
pub fn exported(
    text: &str,
    format: ExportFormat,
    sizes: &[usize],
    is_reduced: bool,
) -> Option<(String, bool)> {
    let mut request = ExportRequest::new(format, sizes.iter().sum());
    (request.sizes, request.is_reduced, request.module) =
        (sizes.to_vec(), is_reduced, Some("Model".to_owned()));
    let mut is_quiet = true;
    let model = session().export(&Input::Statements(text.to_owned()), &request, |_| {
        is_quiet = false
    })?;
    Some((model, is_quiet))
}

/// The states or orbits of an instance, if it is safe.
pub fn explored(text: &str, sizes: &[usize], is_reduced: bool) -> Option<u64> {
    let sizes = Vec::from_iter(sizes.iter().map(usize::to_string)).join(", ");
    let outcome = run(&format!(
        "{text} explore at ({sizes}) {}",
        if is_reduced { "reduced" } else { "" }
    ))
    .json
    .remove(0);
    outcome["states"]
        .as_u64()
        .filter(|_| outcome["verdict"] != "unsafe")
}

fn import(path: &std::path::Path) -> String {
    format!("import \"{}\";", path.display())
}

/// Names that the three languages reserve, or cannot spell.
const AWKWARD: &str = "protocol Model { type end = {begin, IF, 'é \" */'}; shared Init: end = \
                       begin; shared 'do': array? = none;
  process array { none_: bool = false; N: -1..1 = 0; }
  rule 'x\" -- */'(od: array, Next: end) when !od.none_ { od.none_ := true; od.N := any; Init := \
                       Next; 'do' := od; }
  bad Symmetry = count(len in array: len.N < -1) > 0; }";

/// Protocols with routines and loops, and their sizes. Every other one is safe, so that its states are counted.
fn control_protocols(count: usize) -> Vec<(String, Vec<usize>)> {
    let mut protocols = Vec::new();
    for seed in 0.. {
        let protocol =
            crate::oracle::data::random_control_protocol(&mut fastrand::Rng::with_seed(seed));
        let text = protocol
            .text
            .replace("bad wrong = ", "bad wrong = false && ");
        let sizes = vec![2; 1 + usize::from(protocol.has_peers)];
        let explored = run(&format!(
            "{text} explore at ({})",
            sizes.iter().map(usize::to_string).join(", ")
        ));
        let is_safe = explored.verdicts().iter().all(|verdict| *verdict == "safe");
        if text.contains(" for ") && is_safe == (protocols.len() % 2 == 0) {
            protocols.push((text, sizes));
        }
        if protocols.len() == count {
            break;
        }
    }
    protocols
}

fn protocols_agree_with_explore(format: ExportFormat, random: u64) {
    let example = |name: &str| import(&project(&format!("examples/{name}.sym")));
    let mut protocols = vec![
        (example("lock"), vec![3]),
        (example("directory"), vec![2]),
        (example("token_ring"), vec![4]),
        (example("servers"), vec![2, 2]),
        (example("barrier"), vec![3]),
        (AWKWARD.to_owned(), vec![2]),
    ];
    for seed in 0..random {
        let protocol = random_protocol(&mut fastrand::Rng::with_seed(seed));
        // A bad set ends the search, so half of them have none that can be reached.
        let text = if seed % 2 == 0 {
            protocol.text()
        } else {
            protocol
                .text()
                .replace("bad wrong = ", "bad wrong = false && ")
        };
        protocols.push((text, vec![4 - protocol.roles; protocol.roles]));
    }
    if format != ExportFormat::Promela {
        protocols.extend(
            ["queue_lock", "ring_election", "directory_queues", "paxos"]
                .map(|name| (example(name), vec![2])),
        );
    }
    let with_data = (0..)
        .map(|seed| crate::oracle::data::random_protocol(&mut fastrand::Rng::with_seed(seed)).text);
    let harmless = with_data.map(|text| text.replace("bad wrong = ", "bad wrong = false && "));
    let is_telling = |text: &String| {
        explored(text, &[2], false).is_some_and(|states| (10..3000).contains(&states))
    };
    protocols.extend(
        harmless
            .filter(is_telling)
            .take(random as usize)
            .map(|text| (text, vec![2])),
    );
    let with_numbers = (0..).map(|seed| {
        crate::oracle::numbers::Protocol::random(&mut fastrand::Rng::with_seed(seed)).text()
    });
    let harmless = with_numbers.map(|text| text.replace("bad wrong = ", "bad wrong = false && "));
    protocols.extend(
        harmless
            .filter(is_telling)
            .take(random as usize)
            .map(|text| (text, vec![2])),
    );
    protocols.extend(control_protocols(random as usize / 2));
    for (text, sizes) in protocols {
        if let Some((model, _)) = exported(&text, format, &sizes, false) {
            assert_eq!(
                checked(format, &model),
                explored(&text, &sizes, false),
                "{text}\n{model}"
            );
        }
    }
}

#[test]
#[ignore = "needs rumur and a C compiler"]
fn rumur_agrees_on_protocols() {
    protocols_agree_with_explore(ExportFormat::Murphi, 20);
}

#[test]
#[ignore = "needs spin and a C compiler"]
fn spin_agrees_on_protocols() {
    protocols_agree_with_explore(ExportFormat::Promela, 10);
}

#[test]
#[ignore = "needs java and REGSYM_TLC"]
fn tlc_agrees_on_protocols() {
    protocols_agree_with_explore(ExportFormat::Tla, 10);
}

#[test]
#[ignore = "needs rumur, java, REGSYM_TLC and REGSYM_CORPUS"]
fn tlc_and_rumur_count_our_orbits_or_the_user_is_told_why_not() {
    let example = |name: &str| import(&project(&format!("examples/{name}.sym")));
    let german = import(&crate::corpus::corpus("cubicle/german.cub"));
    let ordered = "protocol p { process r { x: bool = false; } rule go(p, q: r) when p < q || q \
                   <= p { p.x := true; } }"
        .to_owned();
    let models = [
        (example("directory"), 3, true),
        (crate::symmetries::PETERSON.to_owned(), 2, false),
        (german, 3, true),
        (
            "system s { alphabet i, a, b; init i+; bad b+; rule rendezvous(i/a, i/b); }".to_owned(),
            5,
            true,
        ),
        (example("token_ring"), 5, false),
        (example("mirrored_line"), 6, false),
        (ordered, 3, false),
    ];
    for (text, size, fits_murphi) in models {
        let orbits = explored(&text, &[size], true);
        let (module, is_quiet) = exported(&text, ExportFormat::Tla, &[size], true).unwrap();
        assert_eq!(
            (checked(ExportFormat::Tla, &module), is_quiet),
            (orbits, true),
            "{module}"
        );
        let (model, is_quiet) = exported(&text, ExportFormat::Murphi, &[size], true).unwrap();
        assert_eq!(
            (checked(ExportFormat::Murphi, &model), is_quiet),
            (explored(&text, &[size], fits_murphi), fits_murphi),
            "{model}"
        );
    }
}

#[test]
#[ignore = "needs java and REGSYM_TLC"]
fn tlc_agrees_on_a_system_with_hostile_names() {
    let (module, _) = exported(&hostile_system(), ExportFormat::Tla, &[2], false).unwrap();
    assert_eq!(
        checked(ExportFormat::Tla, &module),
        explored(&hostile_system(), &[2], false)
    );
}

#[test]
#[ignore = "needs java and REGSYM_TLC"]
fn distributed_tlc_counts_our_orbits_on_loopback() {
    let text = import(&project("examples/lock.sym"));
    let (module, _) = exported(&text, ExportFormat::Tla, &[4], true).unwrap();
    let java = format!("timeout 90 {JAVA} -Djava.rmi.server.hostname=127.0.0.1");
    let worker = format!("{java} tlc2.tool.distributed.TLCWorker 127.0.0.1 >/dev/null 2>&1 &");
    let script = format!(
        "{worker} one=$!; {worker} other=$!; {java} tlc2.tool.distributed.TLCServer Model; kill \
         $one $other 2>/dev/null; wait"
    );
    assert_eq!(in_tlc(&module, &script), Some(9));
}

fn agree_with_explore(format: ExportFormat) {
    let example = |name: &str| {
        format!(
            "import \"{}\";",
            project(&format!("examples/{name}.sym")).display()
        )
    };
    let examples = [
        ("allocator", 7),
        ("cache", 3),
        ("coffee_can", 7),
        ("herman", 6),
        ("philosophers", 5),
        ("mirrored_line", 6),
    ];
    let mut systems: Vec<(String, usize)> = examples
        .map(|(name, length)| (example(name), length))
        .into();
    systems.push((hostile_system(), 2));
    systems.extend((0..12).map(|seed| {
        (
            Model::random(&mut fastrand::Rng::with_seed(seed), "ab").sym(),
            1 + seed as usize % 4,
        )
    }));
    let mut verdicts = [0; 2];
    for (text, length) in systems {
        let ours = run(&format!("{text} explore at {length}")).json.remove(0);
        let exported = session().export(
            &Input::Statements(text.clone()),
            &ExportRequest::new(format, length),
            |_| {},
        );
        assert_eq!(exported.is_none(), ours["states"] == 0, "{text}");
        if let Some(model) = exported {
            assert_eq!(
                checked(format, &model),
                ours["states"]
                    .as_u64()
                    .filter(|_| ours["verdict"] == "safe"),
                "{text}"
            );
            verdicts[usize::from(ours["verdict"] == "safe")] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 1), "{verdicts:?}");
}

#[test]
#[ignore = "needs rumur and a C compiler"]
fn rumur_reaches_our_verdicts_and_state_counts() {
    agree_with_explore(ExportFormat::Murphi);
}

#[test]
#[ignore = "needs spin and a C compiler"]
fn spin_reaches_our_verdicts_and_state_counts() {
    agree_with_explore(ExportFormat::Promela);
}

#[test]
#[ignore = "needs spin and a C compiler"]
fn the_advised_spin_commands_work_for_long_instances() {
    let text = "system s { alphabet a, b, c; init b a*; bad .* c .*; rule b/a a/b .*; }";
    for length in [480, 481, 600, 4000] {
        let request = ExportRequest::new(ExportFormat::Promela, length);
        let model = session()
            .export(&Input::Statements(text.to_owned()), &request, |_| {})
            .unwrap();
        assert_eq!(checked(ExportFormat::Promela, &model), Some(2), "{length}");
    }
}
