//! An automatic transition system.

use super::Alphabet;
use crate::automata::{Dfa, Layers, Letter, Nfa, Side, Word, convolve, track};
use crate::budget::{Budget, Limited};
use crate::protocol::{BadId, Chooser, Fairness, Property};
use std::sync::Arc;

/// A rule's place among its system's rules and actions, in the order written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RuleId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ActionId(pub usize);

impl RuleId {
    pub fn index(self) -> usize {
        self.0
    }
}

impl ActionId {
    pub fn index(self) -> usize {
        self.0
    }
}

/// A named part of an action. It only labels witnesses and traces.
#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    pub action: ActionId,
    /// Whether it was declared with `action` rather than `rule`.
    pub is_action: bool,
    pub relation: Arc<Nfa>,
    pub fairness: Fairness,
    /// Who picks its successor.
    pub chooser: Chooser,
}

pub struct WholeRule {
    /// The first of its parts.
    pub first: RuleId,
    pub fairness: Fairness,
    pub chooser: Chooser,
    pub steps: Dfa,
}

/// A length-preserving relation within S × S.
pub type Action = Dfa;

#[derive(Clone, Debug)]
pub struct BadSet {
    pub name: String,
    pub words: Dfa,
}

/// Actions, `init` and the bad sets all lie within `configs`.
#[derive(Clone, Debug)]
pub struct System {
    pub name: String,
    pub alphabet: Arc<Alphabet>,
    pub configs: Dfa,
    pub rules: Vec<Rule>,
    pub actions: Vec<Action>,
    /// The union of the actions.
    pub step: Dfa,
    pub init: Option<Dfa>,
    pub bad: Vec<BadSet>,
    pub properties: Vec<Property<Dfa>>,
}

impl System {
    /// A system with every word as a configuration, and no steps.
    pub fn without_steps(name: String, alphabet: Arc<Alphabet>) -> Self {
        let configs = Dfa::universal(alphabet.size());
        System {
            name,
            alphabet,
            configs,
            rules: Vec::new(),
            actions: Vec::new(),
            step: Dfa::default(),
            init: None,
            bad: Vec::new(),
            properties: Vec::new(),
        }
    }

    /// Only the letters and configurations, for questions in which steps play no part.
    pub fn stepless(&self) -> System {
        System {
            configs: self.configs.clone(),
            ..System::without_steps(self.name.clone(), self.alphabet.clone())
        }
    }

    /// The system whose symmetries are those of this one that also keep these sets: each is an
    /// action that changes nothing.
    pub fn keeping(&self, sets: &[Dfa], budget: &Budget) -> Limited<System> {
        let mut system = self.clone();
        for set in sets {
            system
                .actions
                .push(set.intersection(&self.configs, budget)?.to_dfa(budget)?);
        }
        Ok(system)
    }

    /// The steps as progress sees them. Rules that agree in name, fairness and chooser are one.
    pub fn whole_rules(&self, budget: &Budget) -> Limited<Vec<WholeRule>> {
        let mut parts: indexmap::IndexMap<_, (RuleId, Vec<&Nfa>)> = Default::default();
        for (index, rule) in self.rules.iter().enumerate() {
            let entry = parts.entry((&rule.name, rule.fairness, rule.chooser));
            entry
                .or_insert((RuleId(index), Vec::new()))
                .1
                .push(&rule.relation);
        }
        let whole = |((_, fairness, chooser), (first, relations)): (_, (_, Vec<_>))| {
            Ok(WholeRule {
                first,
                fairness,
                chooser,
                steps: Nfa::union(&relations, budget)?.to_dfa(budget)?,
            })
        };
        parts.into_iter().map(whole).collect()
    }

    /// The system whose symmetries are those of this one that keep a property, each fair rule and each
    /// rule of chance.
    pub fn keeping_progress(&self, property: &Property<Dfa>, budget: &Budget) -> Limited<System> {
        let mut system = self.clone();
        let mut add = |name: &str, steps: Dfa| {
            let (action, relation) = (ActionId(system.actions.len()), Arc::new(Nfa::clone(&steps)));
            system.rules.push(Rule {
                name: name.to_owned(),
                action,
                is_action: true,
                relation,
                fairness: Fairness::None,
                chooser: Chooser::Scheduler,
            });
            system.actions.push(steps);
        };
        add(&property.name, property.trigger.clone());
        add(&property.name, property.waiting.clone());
        let has_chance = self
            .rules
            .iter()
            .any(|rule| rule.chooser == Chooser::Chance);
        let (special, plain): (Vec<_>, Vec<_>) = self
            .whole_rules(budget)?
            .into_iter()
            .partition(|rule| rule.fairness != Fairness::None || rule.chooser == Chooser::Chance);
        if has_chance {
            add(
                "the scheduler's rules",
                Nfa::union(
                    &Vec::from_iter(plain.iter().map(|rule| &*rule.steps)),
                    budget,
                )?
                .to_dfa(budget)?,
            );
        }
        special
            .into_iter()
            .for_each(|rule| add(&self.rule(rule.first).name, rule.steps));
        Ok(system)
    }

    pub fn letter_count(&self) -> usize {
        self.alphabet.size()
    }

    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    pub fn action(&self, id: ActionId) -> &Action {
        &self.actions[id.index()]
    }

    pub fn bad_set(&self, id: BadId) -> &BadSet {
        &self.bad[id.index()]
    }

    pub fn has_every_word(&self) -> bool {
        self.configs == Dfa::universal(self.letter_count())
    }

    pub fn actions(&self) -> impl Iterator<Item = (ActionId, &Action)> {
        self.actions
            .iter()
            .enumerate()
            .map(|(index, action)| (ActionId(index), action))
    }

    /// The part of a relation that lies in S × S.
    pub fn restrict(&self, relation: &Nfa, budget: &Budget) -> Limited<Nfa> {
        if self.has_every_word() {
            return Ok(relation.clone());
        }
        relation
            .restricted(&self.configs, &self.configs, budget)?
            .shrunk(budget)
    }

    /// The first rule that makes this step, in the given action or in any.
    pub fn rule_of(
        &self,
        action: Option<ActionId>,
        from: &[Letter],
        to: &[Letter],
    ) -> Option<RuleId> {
        let step = convolve(from, to);
        let makes =
            |rule: &Rule| action.is_none_or(|id| id == rule.action) && rule.relation.accepts(&step);
        self.rules.iter().position(makes).map(RuleId)
    }

    pub fn rule_name(&self, action: Option<ActionId>, from: &[Letter], to: &[Letter]) -> &str {
        self.rule_of(action, from, to)
            .map_or("", |rule| &self.rule(rule).name)
    }

    /// The configurations one step from `word`, in order, `most` at most.
    pub fn successors(&self, word: &[Letter], most: usize, budget: &Budget) -> Limited<Vec<Word>> {
        let steps = Nfa::of_word(word).compose(&self.step, budget)?;
        let found = Layers::new(&steps, word.len(), budget)?.first_words(most, budget)?;
        Ok(found
            .iter()
            .map(|pairs| track(pairs, Side::Output))
            .collect())
    }

    /// The paper's image system under a relation within S × S: its range, with this system's
    /// steps between those configurations, and the images of `init` and the bad sets.
    pub fn image(&self, name: String, relation: &Nfa, budget: &Budget) -> Limited<System> {
        let configs = relation.project(Side::Output, budget)?.to_dfa(budget)?;
        let inside = |steps: &Dfa| steps.restricted(&configs, &configs, budget)?.to_dfa(budget);
        let image_of = |words: &Dfa| relation.image(words, budget)?.to_dfa(budget);
        let bad_image = |bad: &BadSet| {
            Ok(BadSet {
                name: bad.name.clone(),
                words: image_of(&bad.words)?,
            })
        };
        Ok(System {
            name,
            alphabet: self.alphabet.clone(),
            rules: self.rules.clone(),
            actions: self.actions.iter().map(inside).collect::<Limited<_>>()?,
            step: inside(&self.step)?,
            init: self.init.as_ref().map(image_of).transpose()?,
            bad: self.bad.iter().map(bad_image).collect::<Limited<_>>()?,
            properties: Vec::new(),
            configs,
        })
    }
}
