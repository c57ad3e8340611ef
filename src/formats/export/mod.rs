//! One instance of a system, for an explicit-state model checker.
//!
//! The checker's state is the configuration and nothing else, and one of its steps is one step of
//! the system, so it counts the same states as `explore`. The automata go in as tables.

mod module;
mod murphi;
mod names;
mod promela;
mod protocol;
pub mod smt;
mod tla;

pub use module::module_name;
pub use protocol::{ProtocolInstance, export as export_protocol, obstacle};

use crate::automata::{Dfa, Edge, Letter, Nfa, Pair};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{System, WordSymmetry};
use crate::permutation::Group;

/// A language that `regsym export` writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// For Rumur, CMurphi and their distributed relatives.
    Murphi,
    /// For Spin.
    Promela,
    /// TLA+, for TLC.
    Tla,
    /// SMT-LIB: no instance, but the obligations of a protocol's proof by lemmas.
    Smt2,
}

/// A model for a model checker.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exported {
    /// Its text.
    pub model: String,
    /// For TLA+, the text of the `.cfg` file that TLC needs beside it.
    pub configuration: Option<String>,
    /// Which symmetries the language could not declare.
    pub(crate) warnings: Vec<String>,
}

const NO_INSTANCE: crate::budget::Exhausted =
    crate::budget::Exhausted::Undecided("SMT-LIB is written for a proof, and not for an instance");

impl ExportFormat {
    /// The longest instance that can be written. Spin's parser runs out of room before 5,000.
    pub(crate) fn max_length(self) -> usize {
        match self {
            ExportFormat::Murphi | ExportFormat::Tla | ExportFormat::Smt2 => 10_000,
            ExportFormat::Promela => 4000,
        }
    }
}

pub struct Instance<'a> {
    pub system: &'a System,
    /// At least 1, and some initial configuration has this length.
    pub length: usize,
    pub first_initial: Vec<Letter>,
    /// Lines for the opening comment.
    pub notes: Vec<String>,
    /// Generators of the symmetry to declare. It has been proved, and it keeps the bad sets.
    pub symmetry: &'a [WordSymmetry],
    /// The name of the TLA+ module.
    pub module: &'a str,
}

/// With more rules than this they are exported as one.
const MAX_NAMED_RULES: usize = 64;
/// Rumur copies all tables for each rule. Past this many edges in all copies, there is one rule.
const MAX_COPIED_EDGES: usize = 50_000;
/// The most successors of one configuration, or initial configurations, that Murphi can number.
const MAX_CHOICES: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Init,
    Rule,
    Bad,
}

/// One automaton of the instance. Its states are numbered from `first`, which is its start.
struct Table {
    name: String,
    purpose: Purpose,
    first: usize,
    automaton: Nfa,
}

impl Table {
    fn edges(&self) -> impl Iterator<Item = (usize, Pair, usize)> {
        self.automaton.all_edges().map(|(from, edge)| {
            (
                self.first + from.index(),
                edge.label,
                self.first + edge.to.index(),
            )
        })
    }

    fn accepting(&self) -> impl Iterator<Item = usize> {
        self.automaton
            .accepting_states()
            .map(|state| self.first + state.index())
    }

    fn last(&self) -> usize {
        self.first + self.automaton.state_count() - 1
    }

    /// For each number of letters left and each state: a bound on the accepting runs over any
    /// input.
    fn most_runs(&self, length: usize, budget: &Budget) -> Limited<Vec<Vec<usize>>> {
        let automaton = &self.automaton;
        budget.fits(length * automaton.state_count() * 64)?;
        let mut runs: Vec<Vec<usize>> = vec![
            automaton
                .states()
                .map(|state| usize::from(automaton.is_accepting(state)))
                .collect(),
        ];
        for shorter in 0..length {
            budget.spend(automaton.edge_count())?;
            let total = |edges: &[Edge]| {
                edges
                    .iter()
                    .map(|edge| runs[shorter][edge.to.index()])
                    .sum::<usize>()
                    .min(MAX_CHOICES)
            };
            let by_input = |state| {
                automaton
                    .edges(state)
                    .chunk_by(|a, b| a.label.input == b.label.input)
                    .map(total)
                    .max()
            };
            runs.push(
                automaton
                    .states()
                    .map(|state| by_input(state).unwrap_or(0))
                    .collect(),
            );
        }
        if runs[length][0] == MAX_CHOICES {
            let what = "initial configurations, or successors of one, in Murphi";
            return Err(Exhausted::Count {
                what,
                limit: MAX_CHOICES,
            });
        }
        Ok(runs)
    }
}

/// State 0 is the sink. `init` is read as a relation from the word of first letters.
fn tables(system: &System, format: ExportFormat, budget: &Budget) -> Limited<Vec<Table>> {
    let init = system
        .init
        .clone()
        .unwrap_or_default()
        .relabel(|label| Some(Pair::new(Letter::default(), label.output)));
    let mut parts = vec![("init".to_owned(), Purpose::Init, init)];
    let rules = system.rules.len();
    let edges: usize = system
        .rules
        .iter()
        .map(|rule| rule.relation.edge_count())
        .sum();
    let is_costly = format == ExportFormat::Murphi && rules > 1 && rules * edges > MAX_COPIED_EDGES;
    if rules > MAX_NAMED_RULES || is_costly {
        parts.push(("step".to_owned(), Purpose::Rule, Nfa::clone(&system.step)));
    } else {
        for rule in &system.rules {
            let steps = system.restrict(&rule.relation, budget)?.to_dfa(budget)?;
            parts.push((rule.name.clone(), Purpose::Rule, steps.into_nfa()));
        }
    }
    parts.extend(system.bad.iter().map(|bad| {
        (
            bad.name.clone(),
            Purpose::Bad,
            Dfa::into_nfa(bad.words.clone()),
        )
    }));
    let mut next = 1;
    let numbered = parts
        .into_iter()
        .filter(|(_, _, automaton)| !automaton.is_empty())
        .map(|(name, purpose, automaton)| {
            let first = next;
            next += automaton.state_count();
            Table {
                name,
                purpose,
                first,
                automaton,
            }
        });
    Ok(numbered.collect())
}

/// Text that cannot end a comment or a string, or splice a line, in Murphi, Promela or C.
fn inert(text: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || " ()_-,.:;=+<>'".contains(c);
    text.chars()
        .map(|c| {
            if is_plain(c) {
                c.to_string()
            } else {
                format!("<U+{:04X}>", u32::from(c))
            }
        })
        .collect()
}

/// An identifier for each letter. The number keeps them distinct, and unlike any keyword.
fn letter_names(system: &System) -> Vec<String> {
    let identifier = |(index, name): (usize, &str)| {
        let plain: String = name
            .chars()
            .filter(|c| c.is_ascii_alphanumeric() || *c == '_')
            .take(24)
            .collect();
        format!("l{index}_{plain}")
    };
    system
        .alphabet
        .names()
        .enumerate()
        .map(identifier)
        .collect()
}

fn header(instance: &Instance, usage: [&str; 2]) -> Vec<String> {
    let title = format!(
        "The system {} at length {}, written by regsym.",
        instance.system.name, instance.length
    );
    let mut lines = vec![inert(&title), "To check it:".to_owned()];
    lines.extend(usage.map(|command| format!("  {command}")));
    lines.extend(instance.notes.iter().map(|note| inert(note)));
    lines
}

pub fn export(instance: &Instance, format: ExportFormat, budget: &Budget) -> Limited<Exported> {
    let tables = tables(instance.system, format, budget)?;
    let mut warnings = Vec::new();
    let model = match format {
        ExportFormat::Tla => return tla::write(instance, &tables, budget),
        ExportFormat::Smt2 => return Err(NO_INSTANCE),
        ExportFormat::Promela => promela::write(instance, &tables),
        ExportFormat::Murphi => {
            let (plain, renaming): (Vec<_>, Vec<_>) = instance
                .symmetry
                .iter()
                .partition(|generator| generator.letters.is_identity());
            let group = Group::generated_by(
                instance.length,
                &Vec::from_iter(plain.iter().map(|generator| generator.positions.clone())),
                budget,
            )?;
            let is_full = group.is_full(instance.length);
            if !renaming.is_empty() || !(is_full || plain.is_empty()) {
                warnings.push(
                    "a scalarset can only say that all positions are alike; `--format tla` can \
                     declare the whole group"
                        .to_owned(),
                );
            }
            murphi::write(instance, &tables, is_full, budget)?
        }
    };
    Ok(Exported {
        model,
        configuration: None,
        warnings,
    })
}
