//! Exported models in Rumur and Spin. `cargo test -- --ignored checkers` runs these.

use crate::hostile_text::hostile_system;
use crate::oracle::Model;
use crate::support::{finish, project, run, session};
use regsym::{ExportFormat, ExportRequest, Input};
use std::process::Command;

/// The number of states if the checker finds the model safe.
fn checked(format: ExportFormat, model: &str) -> Option<u64> {
    // Spin is run as the model's opening comment says, but without optimising.
    let advice = model
        .lines()
        .filter_map(|line| line.strip_prefix(" *   "))
        .take(2)
        .collect::<Vec<_>>()
        .join(" && ");
    let advice = advice
        .replace("-O2 ", "")
        .replace("-m10000000", "-m1000000");
    let (file, script, safe, count) = match format {
        ExportFormat::Murphi => (
            "model.m",
            "rumur --deadlock-detection off --threads 1 --output model.c model.m && cc -std=c11 \
             -march=native -o model model.c -lpthread && ./model",
            "No error found",
            " states, ",
        ),
        _ => ("model.pml", &*advice, "errors: 0", " states, stored"),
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
            finished.out.contains("assertion violated") || finished.out.contains("invariant \""),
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
