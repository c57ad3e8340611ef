//! The binary: exit statuses, streams, colour and files.

use crate::support::{BINARY, finish, regsym};
use std::process::{Command, Stdio};

const LINE: &str = "system s { alphabet a, b; rule .* a/b b/a .*; }";

#[test]
fn exit_statuses_rank_errors_then_surprises_then_unknowns() {
    let unknown = "show ((a^9999)^9999)^9999";
    for (statements, code) in [
        ("verify identity", 0),
        ("verify swap expect fails; check standard", 0),
        ("verify swap", 1),
        ("verify identity expect fails", 1),
        (unknown, 3),
        (&format!("{unknown}; verify swap"), 1),
        ("verify swap; verify nothing", 2),
    ] {
        assert_eq!(
            regsym(&["run", "-", "-e", statements], LINE).code,
            Some(code),
            "{statements}"
        );
    }
    for call in [
        &["run"][..],
        &["run", "no such file"],
        &["frobnicate"],
        &["run", "-e", "", "--timeout", "soon"],
        &["convert", "examples/herman.sym"],
        &["check", "stdlib/groups.sym"],
    ] {
        let finished = regsym(call, "");
        assert!(
            finished.code == Some(2) && finished.out.is_empty() && !finished.err.is_empty(),
            "{call:?}"
        );
    }
}

#[test]
fn json_is_one_object_a_line_with_the_common_keys() {
    let out = regsym(&["--json", "run", "examples/cache.sym"], "").out;
    let objects: Vec<serde_json::Value> = out
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(
        objects
            .iter()
            .map(|object| object["subject"].as_str().unwrap())
            .collect::<Vec<_>>()[..3],
        ["symmetric", "two_writers", "stale_reader"]
    );
    assert!(objects.iter().all(|object| object["command"].is_string()
        && object["system"].is_string()
        && object["seconds"].is_f64()));
}

#[test]
fn check_surveys_every_system_and_runs_no_command() {
    let out = regsym(
        &[
            "check",
            "examples/israeli_jalfon.sym",
            "tests/models/lock.safety.txt",
        ],
        "",
    )
    .out;
    let answers: Vec<_> = out
        .lines()
        .filter(|line| !line.starts_with(' ') && !line.is_empty())
        .map(|line| line.split(": ").nth(1).unwrap())
        .collect();
    assert_eq!(
        answers,
        [
            "symmetric under rotation",
            "symmetric under rotation and reflection",
            "fully symmetric"
        ]
    );
}

#[test]
fn piped_input_behaves_as_run_on_standard_input() {
    for input in [
        format!("{LINE}\nverify swap;\n"),
        format!("{LINE}\nverify (swap"),
    ] {
        let [alone, run] = [&[][..], &["run", "-"]].map(|arguments| regsym(arguments, &input));
        assert_eq!(
            (alone.code, alone.out, alone.err),
            (run.code, run.out, run.err)
        );
        assert_ne!(run.code, Some(0));
    }
}

#[test]
fn the_same_input_gives_the_same_output() {
    let call = [
        "run",
        "examples/beyond_the_library.sym",
        "examples/coffee_can.sym",
        "-e",
        "check standard",
    ];
    assert_eq!(regsym(&call, "").out, regsym(&call, "").out);
}

#[test]
fn colour_follows_the_flag() {
    for (flags, is_colored) in [
        (&[][..], false),
        (&["--color", "always"], true),
        (&["--color", "never"], false),
    ] {
        let finished = regsym(&[&["run", "-", "-e", "verify swap"], flags].concat(), LINE);
        assert_eq!(
            [finished.out.contains('\x1b'), finished.err.contains('\x1b')],
            [is_colored; 2]
        );
    }
}

#[test]
fn help_version_and_completions_are_there() {
    assert!(
        regsym(&["--help"], "")
            .out
            .contains("regsym run examples/herman.sym")
    );
    assert_eq!(
        regsym(&["--version"], "").out.trim(),
        concat!("regsym ", env!("CARGO_PKG_VERSION"))
    );
    assert!(
        ["bash", "zsh", "fish"]
            .iter()
            .all(|shell| regsym(&["completions", shell], "").out.contains("timeout"))
    );
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = Command::new(BINARY)
        .args(["run", "-e", LINE, "-e", "show rotate"])
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_picture_is_written_beside_its_file_and_a_failed_write_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (model, picture) = (
        folder.path().join("model.sym"),
        folder.path().join("rotate.svg"),
    );
    std::fs::write(
        &model,
        "system s { alphabet a, b, c, d; } draw rotate to \"rotate.svg\";",
    )
    .unwrap();
    assert_eq!(regsym(&["run", model.to_str().unwrap()], "").code, Some(0));
    let drawn = std::fs::read_to_string(&picture).unwrap();
    assert_eq!(drawn.matches("<text").count(), 17 + 80);
    if cfg!(unix) {
        // Files may grow to one block only, so the write fails part of the way.
        let limited = finish(
            Command::new("sh")
                .args([
                    "-c",
                    "trap '' XFSZ; ulimit -f 1; exec \"$0\" run \"$1\"",
                    BINARY,
                ])
                .arg(&model),
            "",
        );
        assert!(
            limited.code == Some(2) && limited.err.contains("cannot write"),
            "{}",
            limited.err
        );
        assert_eq!(
            (
                std::fs::read_to_string(&picture).unwrap(),
                folder.path().read_dir().unwrap().count()
            ),
            (drawn, 2)
        );
    }
}

#[test]
fn export_says_what_a_system_lacks() {
    for (system, wanted) in [
        (LINE, "no `init`"),
        ("system s { alphabet a; init a; }", "no bad set"),
        (
            "system s { alphabet a; init a; bad {}; }",
            "no initial configuration of length 3",
        ),
    ] {
        let finished = regsym(&["export", "-", "--at", "3", "--format", "murphi"], system);
        assert!(
            finished.code == Some(2) && finished.err.contains(wanted),
            "{}",
            finished.err
        );
    }
    let exported = regsym(
        &[
            "export",
            "examples/allocator.sym",
            "--at",
            "4",
            "--format",
            "promela",
            "--system",
            "allocator_last",
        ],
        "",
    );
    assert!(
        exported
            .out
            .contains("(1,2,3)  fixing(0, 1, rotate): preserves init and every bad set"),
        "{}",
        exported.out
    );
}

#[test]
fn check_does_not_pass_over_a_system_that_needs_a_search() {
    let text = "system s { alphabet a, b; } synth p as homomorphism where finite_image; system t \
                = image(p, s);";
    let finished = regsym(&["check", "-"], text);
    assert_eq!(finished.code, Some(3));
    assert!(finished.out.ends_with(
        "on t: unknown\n  Stopped: it needs `p`, whose search has not run or has found nothing.\n"
    ));
}

#[test]
fn a_file_in_place_of_a_command_is_told_how_to_run() {
    let finished = regsym(&["examples/herman.sym"], "");
    assert!(
        finished.code == Some(2) && finished.err.contains("regsym run examples/herman.sym"),
        "{}",
        finished.err
    );
}

#[cfg(unix)]
#[test]
fn writing_through_a_dangling_link_keeps_the_link() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("link.dot");
    std::os::unix::fs::symlink("target.dot", &link).unwrap();
    let finished = regsym(
        &[
            "run",
            "-e",
            &format!("draw swap at 2 to \"{}\"", link.display()),
        ],
        "",
    );
    assert_eq!(finished.code, Some(0), "{}", finished.err);
    assert!(link.is_symlink() && folder.path().join("target.dot").is_file());
}
