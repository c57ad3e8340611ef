//! regsym as a library: `cargo run --example embed`.

use regsym::{Configuration, Event, Files, Input, Options, Outcome, Session, Witness};
use std::io;
use std::path::Path;

const RING: &str = "system ring {
  alphabet idle, token;
  init token idle*;
  bad lost = idle .* token;
  rule pass = ring(token/idle, idle/token);
}";

const QUESTIONS: &str = "import \"ring.sym\";
verify reflect; discover turns; prove; synth turn as process where nontrivial; explore at 0;";

/// Imports come from here, and not from the disk.
struct InMemory;

impl Files for InMemory {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == "ring.sym" {
            Ok(RING.into())
        } else {
            Err(io::ErrorKind::NotFound.into())
        }
    }
}

fn describe(outcome: &Outcome) {
    println!(
        "{} {}: {:?}",
        outcome.command(),
        outcome.subject(),
        outcome.verdict()
    );
    if let Some(Witness::Unmatched {
        from: Configuration::Word(letters),
        step,
        ..
    }) = outcome.witness()
    {
        println!("  `{}` has no match from {letters:?}", step.rule);
    }
    if let Some(run) = outcome.run() {
        println!("  a run of {} steps from {:?}", run.steps.len(), run.start);
    }
    for generator in outcome.generators() {
        println!(
            "  {:?} moves four positions to {:?}",
            generator.name(),
            generator.at(4)
        );
    }
    if let Some(automaton) = outcome.automaton() {
        println!(
            "  {} states and {} edges",
            automaton.states,
            automaton.edges.len()
        );
    }
}

fn main() {
    // A session stays on its thread, but what it reports can be sent to another.
    let (sender, events) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let mut session = Session::with_files(Options::default(), InMemory);
        session.run(&[Input::Statements(QUESTIONS.to_owned())], |event| {
            drop(sender.send(event))
        })
    });
    for event in events {
        match event {
            Event::Outcome(outcome) => describe(&outcome),
            Event::Diagnostic(diagnostic) => {
                let place = diagnostic
                    .location()
                    .map(|place| (place.file, place.line, place.column));
                println!(
                    "{:?} at {place:?}: {}",
                    diagnostic.severity(),
                    diagnostic.message()
                );
            }
            _ => {}
        }
    }
}
