//! The REPL, through a real pseudo-terminal.

use crate::support::{BINARY, project};
use rexpect::reader::Options;
use rexpect::session::{PtySession, spawn_with_options};
use std::path::Path;
use std::process::Command;

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Path, arguments: &[&str], is_colored: bool) -> Terminal {
        let mut command = Command::new(BINARY);
        command
            .args(arguments)
            .current_dir(folder)
            .env("TERM", "xterm")
            .env("REGSYM_HISTORY", folder.join("history"));
        command.env("NO_COLOR", if is_colored { "" } else { "1" });
        Terminal(spawn_with_options(command, Options::new().timeout_ms(Some(60_000))).unwrap())
    }

    fn repl(folder: &Path) -> Terminal {
        let mut terminal = Terminal::open(folder, &[], false);
        terminal.until("regsym> ");
        terminal
    }

    #[track_caller]
    fn until(&mut self, text: &str) -> String {
        self.0.exp_string(text).unwrap()
    }

    fn keys(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    /// Types a line, and gives what is printed before the editor starts again.
    #[track_caller]
    fn enter(&mut self, line: &str) -> String {
        self.keys(&format!("{line}\r"));
        self.until("\x1b[?2004l");
        let printed = self.until("\x1b[?2004h");
        self.until("regsym> ");
        printed
    }
}

const LINE: &str = "system line { alphabet idle, token; init token idle*; bad idle*; rule pass = \
                    .* token/idle idle/token .*; }";

#[test]
fn statements_continue_until_the_parser_is_content_and_errors_change_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(folder.path());
    terminal.enter(&LINE.replace("; ", ";\r"));
    assert!(terminal.enter("prove").contains("safe"));
    assert!(
        terminal
            .enter("let x = .; system line { alphabet a; rule oops; }")
            .contains("unknown name `oops`")
    );
    assert_eq!(terminal.enter(":list").trim(), "system line");
    let pasted = std::fs::read_to_string(project("examples/cache.sym")).unwrap();
    assert!(
        terminal
            .enter(&format!("\x1b[200~{pasted}\x1b[201~"))
            .contains("12 orbits")
    );
    terminal.keys(":quit\r");
    terminal.0.exp_eof().unwrap();
}

#[test]
fn a_file_pasted_line_by_line_works_too() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(folder.path());
    terminal.keys(
        &std::fs::read_to_string(project("examples/coffee_can.sym"))
            .unwrap()
            .replace('\n', "\r"),
    );
    assert!(
        !terminal
            .until("prove black_wins on coffee_can: safe")
            .contains("Error")
    );
}

#[test]
fn tab_completes_keywords_clauses_names_letters_paths_and_directives() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("the_model.sym"), LINE).unwrap();
    let mut terminal = Terminal::repl(folder.path());
    terminal.enter(":lo\t the_m\t");
    assert!(
        terminal
            .enter("veri\t iden\t where nontr\t")
            .contains("not nontrivial")
    );
    assert!(
        terminal
            .enter("apply swap to tok\t idl\t")
            .contains("idle token")
    );
    assert!(!terminal.enter("import \"the_m\t\"").contains("Error"));
}

#[test]
fn a_completed_path_opens_whatever_characters_it_holds() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("my $dir")).unwrap();
    std::fs::write(folder.path().join("my $dir/model(1) & 'b'.sym"), LINE).unwrap();
    let mut terminal = Terminal::repl(folder.path());
    assert!(terminal.enter(":load my\tmodel(\t").contains("Loaded"));
    assert!(!terminal.enter("import \"my\tmod\t\"").contains("Error"));
}

#[test]
fn history_lasts_and_help_reads_doc_comments() {
    let folder = tempfile::tempdir().unwrap();
    let mut first = Terminal::repl(folder.path());
    first.enter("/// Turns twice.\rpattern twice = compose(rotate, rotate)");
    assert!(
        first.enter(":help twice").contains("Turns twice.")
            && first.enter(":help").contains(":reload")
    );
    first.enter(":help fixing");
    first.keys("\x04");
    first.0.exp_eof().unwrap();
    assert!(
        Terminal::repl(folder.path())
            .enter("\x1b[A")
            .contains("Keeps the first h")
    );
}

#[test]
fn a_session_is_saved_loaded_and_reloaded() {
    let folder = tempfile::tempdir().unwrap();
    let model = |rule: &str| {
        std::fs::write(
            folder.path().join("m.sym"),
            format!("system s {{ alphabet a, b; rule {rule}; }}"),
        )
        .unwrap()
    };
    model(".* a/b .*");
    let mut first = Terminal::open(folder.path(), &["repl", "m.sym"], false);
    first.until("regsym> ");
    first.enter("synth p as process where nontrivial");
    first.enter(":save saved.sym");
    model("a/b .*");
    first.enter(":reload");
    assert!(
        first.enter(":list").contains("outdated")
            && first.enter(":save no/where.sym").contains("cannot write")
    );
    let mut second = Terminal::repl(folder.path());
    second.enter(":load saved.sym");
    assert!(
        second
            .enter("verify p as process where nontrivial")
            .contains("holds")
    );
}

#[test]
fn a_system_can_be_stepped_through() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(folder.path());
    terminal.enter(LINE);
    assert!(terminal.enter(":step token idle").contains("(initial)"));
    assert!(
        terminal.enter(":go 1").contains("No step leaves it")
            && terminal.enter(":go 1").contains("no step of that number")
    );
    assert!(terminal.enter(":back").contains("pass"));
}

#[test]
fn long_work_shows_progress_and_ctrl_c_stops_it_and_keeps_the_session() {
    let folder = tempfile::tempdir().unwrap();
    let endless = "synth p as process where nontrivial";
    let mut terminal = Terminal::repl(folder.path());
    terminal.enter(LINE);
    terminal.keys(&format!("{endless}\r"));
    terminal.until(" s: engine letters");
    terminal.keys("\x03");
    terminal.until("interrupted");
    terminal.until("regsym> ");
    assert!(terminal.enter("verify identity").contains("holds"));
    let mut batch = Terminal::open(
        folder.path(),
        &["run", "-e", LINE, "-e", endless, "--timeout", "2"],
        false,
    );
    assert!(batch.until("unknown").contains(", round "));
}

#[test]
fn input_is_coloured_unless_no_color_is_set() {
    let folder = tempfile::tempdir().unwrap();
    for is_colored in [true, false] {
        let mut terminal = Terminal::open(folder.path(), &[], is_colored);
        terminal.until("regsym> ");
        terminal.keys("let x = y\r");
        assert_eq!(
            terminal.until("unknown name").contains("\x1b[1;34mlet"),
            is_colored
        );
    }
}

#[test]
fn saving_over_a_source_file_keeps_it() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.sym"), "// mine").unwrap();
    let mut terminal = Terminal::repl(folder.path());
    assert!(terminal.enter(":save m.sym").contains("m.sym.1.bak"));
    assert!(!terminal.enter(":save m.sym").contains("bak"));
    assert_eq!(
        std::fs::read_to_string(folder.path().join("m.sym.1.bak")).unwrap(),
        "// mine"
    );
}

#[test]
fn a_paste_may_hold_a_directive() {
    let folder = tempfile::tempdir().unwrap();
    let shown = Terminal::repl(folder.path()).enter("\x1b[200~let x = .;\n:help modulo\x1b[201~");
    assert!(
        shown.contains("each orbit") && !shown.contains("Error"),
        "{shown}"
    );
}

#[test]
fn every_word_that_tab_offers_has_help() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(folder.path());
    let lines: Vec<_> = crate::support::session()
        .vocabulary()
        .iter()
        .map(|word| format!(":help {word}"))
        .collect();
    let shown = terminal.enter(&format!("\x1b[200~{}\x1b[201~", lines.join("\n")));
    assert!(
        shown.contains("bounded number") && !shown.contains("nothing is called"),
        "{shown}"
    );
    assert!(terminal.enter("help").contains(":reload"));
    terminal.keys("exit\r");
    terminal.0.exp_eof().unwrap();
}

#[test]
fn an_unfinished_input_says_that_it_waits_and_tab_follows_the_context() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(folder.path());
    terminal.enter(LINE);
    terminal.keys("v\t identity\t o\t l\t as\r");
    terminal.until("more is expected");
    assert!(
        terminal
            .enter("p\t expect h\t")
            .contains("on line as process: holds, as expected")
    );
}

#[test]
fn a_walk_ends_with_its_system_and_its_errors_quote_what_was_typed() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(folder.path());
    terminal.enter(LINE);
    assert!(
        terminal
            .enter(":step token idel")
            .contains(":step token idel")
    );
    terminal.enter(":step token idle idle");
    terminal.enter("verify identity");
    assert!(terminal.enter(":go 1").contains("pass"));
    terminal.enter("system other { alphabet a; }");
    assert!(terminal.enter(":go 1").contains("no step of that number"));
}

#[test]
fn help_knows_the_terms_of_the_paper_and_the_glossary() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(folder.path());
    let terms = [
        ("S1", "Steps are matched"),
        ("S2", "never makes a word longer"),
        ("simulation", "S1 and S2"),
        ("orbits", "by applying symmetries"),
        ("homomorphism", "exactly one image"),
        ("twins", "exchange leaves a state"),
    ];
    for (term, meaning) in terms {
        let answer = terminal.enter(&format!(":help {term}"));
        assert!(answer.contains(meaning), "{term}: {answer}");
    }
}
