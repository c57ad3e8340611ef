//! Bad input gets an error that names the cause and the place.

use super::{Folder, assert_has};
use crate::properties::cases;
use crate::support::{Run, contents, project};
use regsym::Status;

#[test]
fn each_mistake_in_a_module_is_named_with_its_place() {
    for (next, parts) in [
        ("x' = (x + 1", &["`)`", "M.tla:6"][..]),
        (
            "x' = Cardinalty({})",
            &["`Cardinalty`", "did you mean `Cardinality`?", "M.tla:5:14"],
        ),
        ("x' = Max({1})", &["`Max`", "FiniteSetsExt"]),
        ("x' = Len(x, x)", &["`Len` takes 1 argument"]),
        ("x'' = 1", &["`x` is primed twice"]),
        ("x' = 1 /\\ TRUE \\/ FALSE", &["M.tla:5:24"]),
        ("x' = 1.5", &["a real number", "not supported"]),
        (
            "x' = RandomElement({1})",
            &["`RandomElement`", "not supported", "M.tla:5:14"],
        ),
        ("\\EE y : x' = y", &["`\\EE`", "not supported"]),
        ("[](x = 1)", &["temporal formula"]),
        ("x' = Next", &["RECURSIVE"]),
        ("x' = \"open", &["string"]),
    ] {
        let run = Folder::new(
            &format!("VARIABLE x\nInit == x = 0\nNext == {next}"),
            "INIT Init NEXT Next",
        )
        .run("");
        assert_eq!(run.status, Status::Error, "{next}");
        assert_has(&run.diagnostics, parts);
    }
}

#[test]
fn each_mistake_in_a_configuration_is_named_with_its_place() {
    let body = "CONSTANT N\nVARIABLE x\nInit == x = 0\nNext == x' = N\nSmall == x' < 3\nLive == <>(x = 1)\nBare == []Next";
    for (configuration, parts) in [
        (
            "INIT Init NEXT Next",
            &["`N` has no value", "--const N="][..],
        ),
        (
            "CONSTANT N = 1 INIT Init NEXT Nxt",
            &["did you mean `Next`?", "M.cfg:1:31"],
        ),
        ("CONSTANT N = 1 INIT Init", &["both INIT and NEXT"]),
        (
            "CONSTANT N = <<1>> INIT Init NEXT Next",
            &["Name <- ItsName"],
        ),
        (
            "CONSTANT N = 1 INIT Init NEXT Next INVARIANT Small",
            &["`x` is primed here", "PROPERTY"],
        ),
        (
            "CONSTANT N = 1 INIT Init NEXT Next INVARIANT Live",
            &["`Live` is a temporal formula"],
        ),
        (
            "CONSTANT N = 1 INIT Init NEXT Next PROPERTY Bare",
            &["must allow stuttering", "M.tla:9:9"],
        ),
        (
            "CONSTANT N = 1 SPECIFICATION Init",
            &["Init /\\ [][Next]_vars"],
        ),
    ] {
        let run = Folder::new(body, configuration).run("");
        assert_eq!(run.status, Status::Error, "{configuration}");
        assert_has(&run.diagnostics, parts);
    }
}

#[test]
fn a_module_is_sought_beside_the_specification_and_then_in_each_library() {
    let mut folder = Folder::new("EXTENDS Shared\nASSUME Two = 2", "").with("Shared", "Two == 2");
    folder.0[2].0 = "lib/Shared.tla".to_owned();
    folder
        .run("")
        .is_refused_with("there is no module `Shared`");
    folder
        .run_with("", |options| {
            options.libraries = vec!["other".into(), "lib".into()]
        })
        .succeeds();
    Folder::new("EXTENDS Other", "")
        .with("Other", "EXTENDS M")
        .run("")
        .is_refused_with("itself");
}

#[test]
fn a_missing_or_stale_translation_is_named() {
    let algorithm = "(* --algorithm Count\nvariables x = 0;\nbegin Up: x := x + 1;\n  Down: x := x - 1;\nend algorithm *)";
    Folder::new(algorithm, "")
        .run("")
        .is_refused_with("has not been translated");
    let warnings = |down: &str| {
        let body = format!(
            "{algorithm}\n\\* BEGIN TRANSLATION\nVARIABLE x\nInit == x = 0\nUp == x' = x + 1\n{down}\n\\* END TRANSLATION"
        );
        Folder::new(&body, "").run("").succeeds().diagnostics
    };
    assert_eq!(warnings("Down == x' = x - 1"), "");
    assert_has(&warnings(""), &["stale", "`Down`"]);
    assert_has(&warnings("Down == x' = x * 1"), &["stale", "`- 1`"]);
}

#[test]
fn input_without_end_meets_a_limit() {
    let nested = format!("ASSUME {}TRUE{}", "(".repeat(5000), ")".repeat(5000));
    Folder::new(&nested, "").run("").is_refused_with("400");
    let doubling = (1..60)
        .map(|level| format!("D{level}(x) == D{0}(x) + D{0}(x + 1)\n", level - 1))
        .collect::<String>();
    let run = Folder::new(&format!("D0(x) == x\n{doubling}ASSUME D59(0) > 0"), "")
        .run_with("", |options| options.max_size = 8 << 20);
    run.is_refused_with("size limit");
    for assumption in [
        "Down(0)",
        "Cardinality(SUBSET (1..60)) > 0",
        "\\A x \\in 1..2000000000 : x > 0",
    ] {
        let folder = Folder::new(
            &format!("RECURSIVE Down(_)\nDown(n) == Down(n - 1)\nASSUME {assumption}"),
            "",
        );
        assert_eq!(
            folder
                .run_with("", |options| options.max_steps = Some(3_000_000))
                .verdicts(),
            ["unknown"],
            "{assumption}"
        );
    }
}

/// `Run::of` fails on an internal error, which is what a panic becomes.
#[test]
fn a_damaged_specification_is_refused_or_checked_and_never_crashes() {
    let files = ["tla", "cfg"].map(|ending| {
        std::fs::read_to_string(project(&format!("examples/tla/Mutex.{ending}"))).unwrap()
    });
    let mut statuses = [0; 2];
    for mut rng in cases(600) {
        let mut texts = files.clone();
        let damaged = &mut texts[usize::from(rng.u8(..5) == 0)];
        let mut words = Vec::from_iter(damaged.split_inclusive([' ', '\n', '(', '[']));
        for _ in 0..rng.usize(1..3) {
            let (place, other) = (rng.usize(..words.len()), words[rng.usize(..words.len())]);
            words[place] = rng
                .choice(["", other, other, "' ", "@ ", "ENABLED ", "Nat "])
                .unwrap();
        }
        *damaged = words.concat();
        let folder = Folder(
            ["M.tla", "M.cfg"]
                .map(str::to_owned)
                .into_iter()
                .zip(texts)
                .collect(),
        );
        let run = folder.run_with("", |options| options.max_steps = Some(300_000));
        statuses[usize::from(run.status == Status::Error)] += 1;
    }
    assert!(statuses.iter().all(|&count| count > 50), "{statuses:?}");
}

#[test]
fn a_module_on_its_own_is_told_by_its_first_line_and_takes_the_usual_names() {
    let text = "---- MODULE Bit ----\nVARIABLE x\nInit == x = TRUE\nNext == x' = ~x\n====";
    let run = Run::of(|sink| crate::support::session().run(&[contents("<stdin>", text)], sink))
        .succeeds();
    assert_eq!(run.json[0]["states"], 2);
    assert_has(
        &run.diagnostics,
        &["has no configuration, so no invariant or property is checked"],
    );
}
