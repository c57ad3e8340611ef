//! A model as any of the readers gives it, and its translation to `.sym`.

use super::sym::Listing;
use crate::model::Alphabet;
use crate::syntax::{Problem, Span, quote, visible};

/// What an automaton is to the system.
pub enum Role {
    Configs,
    Init,
    Rule,
    Action(String),
    Bad(Option<String>),
    Language(String),
}

/// What running the file does.
pub enum Task {
    /// The text before and after `on SYSTEM`.
    Command { head: String, tail: String },
    /// A claim that cannot be checked, and why.
    Decline { claim: String, why: &'static str },
    /// The file can be imported, but not run.
    Refuse(Problem),
}

#[derive(Default)]
pub struct Model {
    pub format: &'static str,
    pub alphabet: Alphabet,
    pub automata: Vec<(Role, Listing, Span)>,
    pub tasks: Vec<(Task, Span)>,
}

#[derive(Default)]
pub struct Conversion {
    pub text: String,
    /// Offsets in `text`, each with the place in the original that it stands for.
    pub places: Vec<(usize, Span)>,
    /// Errors that stop the file from being run, though not from being imported.
    pub refusals: Vec<Problem>,
    pub declined: Vec<(String, &'static str, Span)>,
}

impl Model {
    /// Adds the `prove` that running a model with bad sets means.
    pub fn prove_bad_sets(&mut self) {
        if let Some((.., span)) = self.automata.iter().find(|automaton| matches!(automaton.0, Role::Bad(_))) {
            self.tasks.push((Task::Command { head: "prove".to_owned(), tail: String::new() }, *span));
        }
    }

    pub fn into_sym(self, name: &str) -> Conversion {
        let mut out = Conversion::default();
        let name = quote(name);
        out.places.extend(self.automata.first().map(|first| (0, first.2)));
        out.text = format!("/// Converted from a model in {} format.\nsystem {name} {{\n", self.format);
        out.text += &super::sym::alphabet_line(&self.alphabet);
        let mut rule = "transition".to_owned();
        while self
            .automata
            .iter()
            .any(|(role, ..)| matches!(role, Role::Bad(Some(name)) | Role::Language(name) if **name == *rule))
        {
            rule.push('_');
        }
        for (role, listing, span) in &self.automata {
            let head = match role {
                Role::Configs => "configs".to_owned(),
                Role::Init => "init".to_owned(),
                Role::Rule => format!("rule {rule} ="),
                Role::Action(name) => format!("action {} =", quote(name)),
                Role::Bad(None) => "bad".to_owned(),
                Role::Bad(Some(name)) => format!("bad {} =", quote(name)),
                Role::Language(name) => format!("let {} =", quote(&self.unlike_any_letter(name))),
            };
            out.places.push((out.text.len(), *span));
            out.text += &format!("\n  {head} {};\n", listing.text(&self.alphabet, "  "));
        }
        out.text += "}\n";
        for (task, span) in self.tasks {
            out.places.push((out.text.len(), span));
            match task {
                Task::Command { head, tail } => out.text += &format!("\n{head} on {name}{tail};\n"),
                Task::Decline { claim, why } => {
                    out.text += &format!("\n// The claim `{}` is not checked: {why}.\n", visible(&claim));
                    out.declined.push((claim, why, span));
                }
                Task::Refuse(problem) => {
                    out.text += &format!("\n// No command: {}.\n", problem.message);
                    out.refusals.push(problem);
                }
            }
        }
        out
    }

    fn unlike_any_letter(&self, name: &str) -> String {
        let mut name = name.to_owned();
        while self.alphabet.letter(&name).is_some() {
            name.push('_');
        }
        name
    }
}
