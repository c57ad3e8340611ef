//! Building a declared system's automata.

use super::{Compiled, Compiler};
use crate::automata::{Dfa, Nfa, Pair, Side};
use crate::budget::with_stack;
use crate::compile::system::{Recipe, RuleTerm};
use crate::compile::{SystemDef, Term};
use crate::model::{BadSet, Rule, System};
use crate::syntax::ast::Part;
use crate::syntax::{Problem, excerpt};
use std::sync::Arc;

/// A generated model can have the same fault in thousands of rules.
const MAX_WARNINGS: usize = 20;

impl Compiler<'_> {
    /// The system, which is built on first use.
    pub fn system(&mut self, definition: &SystemDef) -> Compiled<Arc<System>> {
        if let Some(system) = definition.built() {
            return Ok(system.clone());
        }
        let mut inner = Compiler::new(&definition.layout.alphabet, self.scope, self.budget);
        let system = with_stack(|| inner.build(definition));
        self.problems.append(&mut inner.problems);
        let system = Arc::new(system?);
        Ok(definition.built.get_or_init(|| system).clone())
    }

    fn build(&mut self, definition: &SystemDef) -> Compiled<System> {
        let budget = self.budget;
        let (configs, rules, init, bad, claims) = match &definition.recipe {
            Recipe::Declared {
                configs,
                rules,
                init,
                bad,
                claims,
            } => (configs, rules, init, bad, claims),
            Recipe::Image {
                pattern,
                base,
                unexamined,
            } => {
                let base = self.system(base)?;
                let relation = base.restrict(&self.shrunk(pattern)?, budget)?;
                let image = base.image(definition.name.clone(), &relation, budget)?;
                unexamined.set(Some(relation));
                return Ok(image);
            }
            Recipe::Protocol(_) => return Ok(System::of_positions().stepless()),
        };
        let mut system =
            System::without_steps(definition.name.clone(), definition.layout.alphabet.clone());
        if let Some(configs) = configs {
            system.configs = self.dfa(configs)?;
        }
        self.add_steps(&mut system, rules)?;
        let mut inside = |term| -> Compiled<Dfa> {
            let words = self
                .regular(term)?
                .intersection(&system.configs, budget)?
                .to_dfa(budget)?;
            self.keep(&words)?;
            Ok(words)
        };
        system.init = init.as_ref().map(&mut inside).transpose()?;
        for (name, term) in definition.layout.bad_names.iter().zip(bad) {
            system.bad.push(BadSet {
                name: name.clone(),
                words: inside(term)?,
            });
        }
        for (name, claim) in definition.layout.property_names.iter().zip(claims) {
            let (temporal, trigger, goal) = claim.parts();
            system.properties.push(crate::protocol::Property {
                name: name.clone(),
                temporal,
                parameters: Vec::new(),
                trigger: trigger.map_or_else(|| Ok(system.configs.clone()), &mut inside)?,
                waiting: system
                    .configs
                    .difference(&inside(goal)?, budget)?
                    .to_dfa(budget)?,
            });
        }
        self.warn_of_empty_sets(&system, init.as_ref(), bad);
        Ok(system)
    }

    /// Its rules, its actions, and their union.
    fn add_steps(&mut self, system: &mut System, rules: &[RuleTerm]) -> Compiled<()> {
        let budget = self.budget;
        let outside = Nfa::universal(self.size)
            .difference(&system.configs, budget)?
            .to_dfa(budget)?;
        let mut errors = Vec::new();
        for rule in rules {
            let relation = match self.rule(rule, &system.configs, &outside)? {
                Ok(relation) => Arc::new(relation),
                Err(problem) => {
                    errors.push(problem);
                    continue;
                }
            };
            self.keep(&relation)?;
            system.rules.push(Rule {
                name: rule.name.clone(),
                action: rule.action,
                is_action: rule.keyword == Part::Action,
                fairness: rule.schedule.fairness,
                chooser: rule.schedule.chooser,
                relation,
            });
        }
        if let Some(last) = errors.pop() {
            self.problems.extend(errors.into_iter().take(MAX_WARNINGS));
            return Err(last.into());
        }
        let mut parts = vec![
            Vec::new();
            rules
                .iter()
                .map(|rule| rule.action.index() + 1)
                .max()
                .unwrap_or(0)
        ];
        system
            .rules
            .iter()
            .for_each(|rule| parts[rule.action.index()].push(&*rule.relation));
        for rules in parts {
            let action = Nfa::union(&rules, budget)?.to_dfa(budget)?;
            self.keep(&action)?;
            system.actions.push(action);
        }
        system.step = match system.actions.as_slice() {
            [only] => only.clone(),
            all => Nfa::union(
                &all.iter().map(|action| &**action).collect::<Vec<_>>(),
                budget,
            )?
            .to_dfa(budget)?,
        };
        Ok(())
    }

    fn warn_of_empty_sets(&mut self, system: &System, init: Option<&Term>, bad: &[Term]) {
        if let Some(term) =
            init.filter(|_| system.init.as_ref().is_some_and(|init| init.is_empty()))
        {
            let problem = Problem::warning(
                "`init` is empty",
                term.span,
                "no configuration matches this",
            );
            self.warn(
                problem.help(
                    "every bad set is safe whatever the rules do; check it against `configs`",
                ),
            );
        }
        for (set, term) in system
            .bad
            .iter()
            .zip(bad)
            .filter(|(set, _)| set.words.is_empty())
            .take(MAX_WARNINGS)
        {
            let message = format!("the bad set `{}` is empty", excerpt(&set.name));
            let problem = Problem::warning(message, term.span, "no configuration matches this");
            self.warn(problem.help("it is safe whatever the rules do; check it against `configs`"));
        }
    }

    /// The rule restricted to S × S, or the error that it changes length.
    fn rule(
        &mut self,
        rule: &RuleTerm,
        configs: &Dfa,
        outside: &Dfa,
    ) -> Compiled<Result<Nfa, Problem>> {
        let budget = self.budget;
        let what = if rule.keyword == Part::Action {
            "action"
        } else {
            "rule"
        };
        let mut relation = Arc::unwrap_or_clone(self.regular(&rule.term)?);
        if relation.has_label(Pair::is_padded) {
            let pairs = relation
                .containing(Pair::is_padded, budget)?
                .shortest_word(budget)?
                .unwrap_or_default();
            return Ok(Err(self.changes_length(
                &format!("this {what} changes the length of a configuration"),
                &rule.term,
                &pairs,
            )));
        }
        let mut warning = None;
        let example = relation
            .shortest_word(budget)?
            .filter(|_| !outside.is_empty());
        let step = |pairs: &[Pair]| Side::BOTH.map(|side| self.spelt(pairs, side));
        if !outside.is_empty() {
            if let Some(pairs) = relation
                .restricted(configs, outside, budget)?
                .shortest_word(budget)?
            {
                let [from, to] = step(&pairs);
                let label = format!("it takes `{from}` to `{to}`, which is no configuration");
                let problem = Problem::warning(
                    format!("this {what} leads out of `configs`"),
                    rule.span,
                    label,
                );
                warning = Some(problem.help(
                    "such steps are dropped; widen `configs` to keep them, or guard the rule",
                ));
            }
            relation = relation.restricted(configs, configs, budget)?;
        }
        if relation.is_empty() && warning.is_none() {
            let label = example.map_or("it denotes no pair of words".to_owned(), |pairs| {
                format!(
                    "it applies only outside `configs`, as to `{}`",
                    step(&pairs)[0]
                )
            });
            let problem = Problem::warning(
                format!(
                    "the {what} `{}` is empty: it makes no step",
                    excerpt(&rule.name)
                ),
                rule.span,
                label,
            );
            warning = Some(problem.help(
                "check its letters against `configs`, and that `.*` stands where other processes \
                 may be",
            ));
        }
        self.problems
            .extend(warning.filter(|_| self.problems.len() < MAX_WARNINGS));
        Ok(Ok(relation))
    }
}
