//! The formatter, and the language server in a real client.

use crate::oracle::Model;
use crate::oracle::random_protocol::random_protocol;
use crate::support::{BINARY, files_in, finish, project, regsym, run};
use std::process::Command;

fn formatted(text: &str) -> String {
    regsym::format("test", text).unwrap()
}

#[test]
fn the_examples_and_the_library_are_formatted() {
    for path in [files_in("examples", "sym"), files_in("stdlib", "sym")].concat() {
        let text = std::fs::read_to_string(&path).unwrap();
        assert_eq!(formatted(&text), text, "{}", path.display());
    }
}

#[test]
fn formatting_tidies_spaces_and_keeps_comments_columns_and_line_ends() {
    let untidy = "system s {\r\n\talphabet a,b ;  \r\n\r\n\r\n rule go   = a/b; // first \r\n \
                  rule back =b/a\r\n| a;\r\n   }";
    assert_eq!(
        formatted(untidy),
        "system s {\r\n  alphabet a, b;\r\n\r\n  rule go   = a/b; // first\r\n  rule back \
         =b/a\r\n    | a;\r\n}\r\n"
    );
    assert_eq!(
        formatted(
            "protocol p { process r {x: bool=true;}\nrule f(p: r) when p.x&&!p.x {p.x:=any;} }"
        ),
        "protocol p { process r {x: bool = true; }\n  rule f(p: r) when p.x&&!p.x {p.x := any; } \
         }\n"
    );
}

#[test]
fn formatting_keeps_the_meaning_and_settles_in_one_pass() {
    for mut rng in (0..100).map(fastrand::Rng::with_seed) {
        let text = if rng.bool() {
            Model::random(&mut rng, "ab").sym() + " explore at 3;"
        } else {
            random_protocol(&mut rng).text() + " show symmetric;"
        };
        let gaps = [
            " ",
            " ",
            " ",
            "  ",
            "\n",
            "\n\t",
            " \n\n\n     ",
            " /* c */ ",
            " // c\n",
        ];
        let scattered = String::from_iter(
            text.split(' ')
                .flat_map(|word| [word, rng.choice(gaps).unwrap()]),
        );
        let once = formatted(&scattered);
        assert_ne!(once, scattered);
        assert_eq!(formatted(&once), once, "{scattered}");
        assert_eq!(
            once.split_whitespace().collect::<String>(),
            scattered.split_whitespace().collect::<String>()
        );
        assert_eq!(run(&once).text, run(&text).text, "{once}");
    }
}

#[test]
fn the_command_checks_rewrites_and_leaves_a_file_with_errors_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("own.sym");
    let attempt = |text: &str, options: &[&str]| {
        std::fs::write(&path, text).unwrap();
        let code = regsym(&[&["fmt"], options, &[path.to_str().unwrap()]].concat(), "").code;
        (code.unwrap(), std::fs::read_to_string(&path).unwrap())
    };
    assert_eq!(
        attempt("let x=.;", &["--check"]),
        (1, "let x=.;".to_owned())
    );
    assert_eq!(attempt("let x=.;", &[]), (0, "let x = .;\n".to_owned()));
    assert_eq!(attempt("let x=(;", &[]), (2, "let x=(;".to_owned()));
    assert_eq!(regsym(&["fmt", "-"], "let x=.;").out, "let x = .;\n");
}

#[test]
fn a_syntax_error_does_not_hide_the_unknown_names_around_it() {
    for text in [
        "system s { alphabet idle; let lost = * ; rule idel lost; }",
        "protocol p { process r { idle: bool; } shared lost bool; init lost; init first(r).idel; }",
    ] {
        let diagnostics = run(text).diagnostics;
        assert!(
            diagnostics.contains("unexpected")
                && diagnostics.contains("did you mean `idle`?")
                && !diagnostics.contains("name `lost`"),
            "{diagnostics}"
        );
    }
}

#[test]
fn a_bare_command_gets_its_own_form_as_help() {
    run("check").is_refused_with("the form is `check LIBRARY");
    run("system s { alphabet a; } discover").is_refused_with("the form is `discover NAME");
}

#[test]
#[ignore = "needs nvim"]
fn neovim_gets_each_feature_of_the_language_server() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(project("examples/lock.sym"), folder.path().join("lock.sym")).unwrap();
    let mut editor = Command::new("timeout");
    editor
        .args(["60", "nvim", "--headless", "--clean", "-n", "-c"])
        .arg(format!("luafile {}", project("tests/neovim.lua").display()));
    let finished = finish(
        editor
            .current_dir(folder.path())
            .env("REGSYM", BINARY)
            .env("HOME", folder.path()),
        "",
    );
    assert!(
        finished.code == Some(0) && finished.out.contains("all features work"),
        "{}{}",
        finished.out,
        finished.err
    );
    assert!(!folder.path().join("never.svg").exists());
}

#[test]
fn the_formatter_spaces_a_protocol_and_leaves_patterns_tight() {
    let text = "protocol p{shared x:0..1;rule r when!(x<1){x:=x+1;}}\npattern q=a+ b;\n";
    assert_eq!(
        regsym(&["fmt", "-"], text).out,
        "protocol p {shared x: 0..1; rule r when !(x < 1) {x := x + 1; }}\npattern q = a+ b;\n"
    );
}
