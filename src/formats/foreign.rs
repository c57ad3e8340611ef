//! A model as any of the readers gives it, and its translation to `.sym`.

use super::sym::Listing;
use crate::model::Alphabet;
use crate::syntax::{Problem, Span, Stretch, quote, visible};

/// What an automaton is to the system.
pub enum Role {
    Configs,
    Init,
    Rule,
    Action(String),
    RandomAction(String),
    Bad(Option<String>),
    /// The bad set of the words that have this many letters or more, and are *not* in the
    /// automaton.
    Deadlock {
        name: String,
        least_length: usize,
    },
    Language(String),
}

impl Role {
    /// The name that it declares in the system, if the file chose it.
    fn name(&self) -> Option<&str> {
        match self {
            Role::Bad(Some(name)) | Role::Deadlock { name, .. } | Role::Language(name) => {
                Some(name)
            }
            _ => None,
        }
    }
}

/// One automaton of a model, and where the file gives it.
pub struct Part {
    pub role: Role,
    pub listing: Listing,
    pub span: Span,
}

/// What running the file does.
pub enum Task {
    /// The text before and after `on SYSTEM`.
    Command { head: String, tail: String },
    /// That this pattern of the standard library is a process symmetry.
    Claim(&'static str),
    /// A claim that cannot be checked, and why.
    Decline { claim: String, why: &'static str },
    /// The file can be imported, but not run.
    Refuse(Problem),
}

#[derive(Default)]
pub struct Model {
    pub format: &'static str,
    pub alphabet: Alphabet,
    pub parts: Vec<Part>,
    /// The language that every run is to come to.
    pub goal: Option<&'static str>,
    pub tasks: Vec<(Task, Span)>,
    pub warnings: Vec<Problem>,
}

#[derive(Default)]
pub struct Conversion {
    pub text: String,
    pub places: Vec<Stretch>,
    /// Errors that stop the file from being run, though not from being imported.
    pub refusals: Vec<Problem>,
    pub declined: Vec<Declined>,
    /// The command that checks the symmetry which the file declares.
    pub claim: Option<String>,
    /// Whether it has a property that its commands do not ask about.
    pub has_open_property: bool,
    /// That of its lemmas.
    pub notation: super::lemmas::Notation,
    /// The names of the constants that can be given other values.
    pub constants: Vec<String>,
    pub warnings: Vec<Problem>,
}

/// A claim of the file that cannot be checked.
pub struct Declined {
    pub claim: String,
    pub why: &'static str,
    pub span: Span,
}

impl Model {
    /// Adds the `prove` that running a model with bad sets means.
    pub fn prove_bad_sets(&mut self) {
        let is_bad = |part: &&Part| matches!(part.role, Role::Bad(_) | Role::Deadlock { .. });
        if let Some(first) = self.parts.iter().find(is_bad) {
            self.tasks.push((
                Task::Command {
                    head: "prove".to_owned(),
                    tail: String::new(),
                },
                first.span,
            ));
        }
    }

    /// Adds the bad set of the configurations that have this many letters or more, and no step.
    pub fn add_deadlock(&mut self, least_length: usize, span: Span) {
        let name = unused("deadlock", |name| self.declares(name));
        let rule = self
            .parts
            .iter()
            .find(|part| matches!(part.role, Role::Rule));
        let listing = rule.map(|rule| rule.listing.domain()).unwrap_or_default();
        self.parts.push(Part {
            role: Role::Deadlock { name, least_length },
            listing,
            span,
        });
    }

    pub fn into_sym(mut self, name: &str) -> Conversion {
        let name = quote(name);
        let mut out = Conversion {
            warnings: std::mem::take(&mut self.warnings),
            ..Conversion::default()
        };
        out.places.extend(self.parts.first().map(|first| Stretch {
            start: 0,
            original: first.span,
        }));
        out.text = format!(
            "/// Converted from a model in {} format.\nsystem {name} {{\n",
            self.format
        );
        out.text += &super::sym::alphabet_line(&self.alphabet);
        for part in &self.parts {
            out.places.push(Stretch {
                start: out.text.len(),
                original: part.span,
            });
            out.text += &format!(
                "\n  {} {};\n",
                self.head_of(&part.role),
                part.listing.text(&self.alphabet, "  ")
            );
        }
        if let Some(goal) = self.goal {
            out.text += &format!(
                "\n  live reaches = eventually {};\n",
                unused(goal, |name| self.is_letter(name))
            );
            out.has_open_property = true;
        }
        out.text += "}\n";

        for (task, span) in std::mem::take(&mut self.tasks) {
            out.places.push(Stretch {
                start: out.text.len(),
                original: span,
            });
            match task {
                Task::Command { head, tail } => out.text += &format!("\n{head} on {name}{tail};\n"),
                Task::Claim(pattern) => {
                    // In a command a letter hides the library's name, but at top level none does.
                    let alias = unused(pattern, |name| self.is_letter(name));
                    if alias != pattern {
                        out.text += &format!("\npattern {alias} = {pattern};");
                    }
                    out.text += &format!("\nverify {alias} on {name} as process;\n");
                }
                Task::Decline { claim, why } => {
                    out.text += &format!(
                        "\n// The claim `{}` is not checked: {why}.\n",
                        visible(&claim)
                    );
                    out.declined.push(Declined { claim, why, span });
                }
                Task::Refuse(problem) => {
                    out.text += &format!("\n// No command: {}.\n", problem.message);
                    out.refusals.push(problem);
                }
            }
        }
        out
    }

    /// What stands before an automaton in its item. It names nothing, so no letter can hide it.
    fn head_of(&self, role: &Role) -> String {
        match role {
            Role::Configs => "configs".to_owned(),
            Role::Init => "init".to_owned(),
            Role::Rule => format!(
                "rule {} =",
                unused("transition", |name| self.declares(name))
            ),
            Role::Action(name) => format!("action {} =", quote(name)),
            Role::RandomAction(name) => format!("random action {} =", quote(name)),
            Role::Bad(None) => "bad".to_owned(),
            Role::Bad(Some(name)) => format!("bad {} =", quote(name)),
            Role::Deadlock { name, least_length } => format!("bad {name} = .^({least_length}..) -"),
            Role::Language(name) => format!(
                "let {} =",
                quote(&unused(name, |name| self.is_letter(name)))
            ),
        }
    }

    fn declares(&self, name: &str) -> bool {
        self.parts.iter().any(|part| part.role.name() == Some(name))
    }

    fn is_letter(&self, name: &str) -> bool {
        self.alphabet.letter(name).is_some()
    }
}

/// The name, with as many underscores after it as it takes.
fn unused(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = name.to_owned();
    while is_taken(&name) {
        name.push('_');
    }
    name
}
