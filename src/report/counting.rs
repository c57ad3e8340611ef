//! The text of a proof by counting.

use super::{count, indent, inline};
use crate::formats::conditions;
use crate::model::Model;
use crate::regular::safety::{CountingProof, Fact};
use crate::syntax::protocol::quote;
use itertools::Itertools;

const MAX_FACTS: usize = 8;
const MAX_PHASES: usize = 4;

pub struct NamedProof<'a> {
    model: &'a Model,
    proof: &'a CountingProof,
    /// Those of its features.
    pub names: Vec<String>,
    /// Each name that stands for an opaque value, with that of its type.
    pub singled_out: Vec<(String, &'a str)>,
}

impl<'a> NamedProof<'a> {
    pub fn new(model: &'a Model, proof: &'a CountingProof) -> Self {
        let named = |&opaque| Some(conditions::singled_out(model.protocol()?, opaque));
        NamedProof {
            model,
            proof,
            names: (proof.features.iter())
                .map(|feature| conditions::feature(model, feature))
                .collect(),
            singled_out: proof.singled_out.iter().filter_map(named).collect(),
        }
    }

    /// With each term on the side where it is positive, as in `#a = #b + 1`. That of a protocol is a
    /// condition in its own syntax.
    pub fn fact(&self, fact: &Fact) -> String {
        let [times, equals, at_least] = match self.model {
            Model::Protocol(_) => [" * ", "==", ">="],
            Model::Words(_) => [" ", "=", "≥"],
        };
        let side = |sign: i64| {
            let terms = fact.terms.iter().filter(|(_, weight)| weight * sign > 0);
            let terms = terms.map(|&(at, weight)| {
                let summand = conditions::summand(self.model, &self.proof.features[at]);
                match weight.abs() {
                    1 => summand,
                    weight => format!("{weight}{times}{summand}"),
                }
            });
            let constant = (fact.constant * sign > 0).then(|| fact.constant.abs().to_string());
            match Vec::from_iter(terms.chain(constant)).join(" + ") {
                none if none.is_empty() => "0".to_owned(),
                some => some,
            }
        };
        let (first, relation) = match fact.is_equation {
            true => (
                fact.terms.first().map_or(1, |(_, weight)| weight.signum()),
                equals,
            ),
            false => (1, at_least),
        };
        format!(
            "{}{} {relation} {}",
            self.binders(fact),
            side(first),
            side(-first)
        )
    }

    /// A `forall` for each opaque value that a fact names.
    fn binders(&self, fact: &Fact) -> String {
        let Some(protocol) = self.model.protocol() else {
            return String::new();
        };
        let features = fact.terms.iter().map(|&(at, _)| &self.proof.features[at]);
        let binder = |opaque| {
            let (name, type_name) = conditions::singled_out(protocol, opaque);
            format!("forall {name} in {}: ", quote(type_name))
        };
        let types = features.flat_map(|feature| conditions::opaque_types(protocol, feature));
        types.unique().map(binder).collect()
    }

    pub fn named(&self, features: &[usize]) -> Vec<&str> {
        features.iter().map(|&at| &*self.names[at]).collect()
    }

    fn lines(&self, facts: &[Fact]) -> String {
        let lines = facts
            .iter()
            .take(MAX_FACTS)
            .map(|fact| inline(&self.fact(fact)) + "\n");
        indent(&String::from_iter(lines))
    }

    fn introductions(&self, prefix: &str) -> String {
        let line = |(name, type_name): &(String, &str)| {
            format!(
                "{prefix}Let `{}` be any one value of `{}`.\n",
                inline(name),
                inline(type_name)
            )
        };
        self.singled_out.iter().map(line).collect()
    }

    pub fn text(&self) -> String {
        let (proof, mut text) = (self.proof, self.introductions(""));
        if proof.facts.is_empty() {
            // The phases with most in them are the least like special cases.
            let mut phases = Vec::from_iter(&proof.phases);
            phases.retain(|phase| phase.telling.iter().any(|fact| fact.terms.len() > 1));
            phases.sort_by_key(|phase| std::cmp::Reverse(phase.present.len()));
            for phase in phases.iter().take(MAX_PHASES) {
                let present = inline(&self.named(&phase.present).join(", "));
                text += &format!(
                    "While just {present} are above 0:\n{}",
                    self.lines(&phase.telling)
                );
            }
        } else {
            text += &format!("Always:\n{}", self.lines(&proof.facts));
        }
        let regular = proof.regular_states.map_or(String::new(), |states| {
            format!(", and a regular invariant of {}", count(states, "state"))
        });
        text + &format!(
            "This is a summary. The proof has {}{regular}; `show invariant` lists them.\n",
            count(proof.phases.len(), "phase")
        )
    }

    /// Every phase with all its equations, as comments.
    pub fn in_full(&self) -> String {
        let facts = |facts: &[Fact]| {
            String::from_iter(
                facts
                    .iter()
                    .map(|fact| format!("\n//   {}", inline(&self.fact(fact)))),
            )
        };
        let phases = self.proof.phases.iter().map(|phase| {
            let present = inline(&self.named(&phase.present).join(", "));
            let and = if phase.equations.is_empty() {
                ""
            } else {
                ", and:"
            };
            format!(
                "\n// Just {present} are above 0{and}{}",
                facts(&phase.equations)
            )
        });
        format!(
            "{}// Always:{}\n// And one of the phases:{}",
            self.introductions("// "),
            facts(&self.proof.facts),
            String::from_iter(phases)
        )
    }
}
