//! Rules, start states, procedures and functions.
//!
//! A `ruleset`, an `alias` or a `choose` gives parameters to each rule and start state inside it.

use super::ast::{Alias, Expr, Formal, Quantifier, Routine, Rule, RuleKind, Word};
use super::scope::{Entry, Meaning};
use super::{Converter, Lines, braced, indented};
use crate::budget::with_stack;
use crate::formats::reading::{Converted, Text, wrapped};
use crate::syntax::protocol::quote;

/// What stands round a rule.
#[derive(Clone, Copy)]
pub enum Enclosing<'a> {
    Quantifier(&'a Quantifier<'a>),
    Alias(&'a Alias<'a>),
    Item(Word<'a>, &'a Expr<'a>),
}

/// What a rule or a property is called in the protocol. It is the `number`th of its kind.
pub fn name_or_number(name: Option<&str>, kind: &str, number: usize) -> String {
    name.filter(|name| !name.is_empty())
        .map_or(format!("{kind}_{number}"), |name| quote(name).into_owned())
}

impl<'a> Converter<'a> {
    pub(super) fn routine(
        &mut self,
        Routine {
            name,
            parameters,
            result,
            body,
        }: &'a Routine<'a>,
    ) -> Converted<()> {
        let called = self.scope.fresh(name.text, true);
        let result = result
            .as_ref()
            .map(|ty| self.any_type(ty, None, false))
            .transpose()?;
        self.scope.add_item(
            name.text,
            Entry {
                name: called.clone(),
                meaning: Meaning::Plain,
            },
            false,
        );
        // A parameter may have the name of a type that a later one uses.
        let types = parameters
            .iter()
            .map(|formal| self.any_type(&formal.typed.ty, None, true))
            .collect::<Converted<Vec<_>>>()?;
        let mut listed = Vec::new();
        for (
            Formal {
                is_reference,
                typed,
            },
            ty,
        ) in parameters.iter().zip(types)
        {
            let meaning = if ty.is_too_wide {
                Meaning::Signed
            } else {
                Meaning::Plain
            };
            let names = Vec::from_iter(
                typed
                    .names
                    .iter()
                    .map(|name| self.scope.bind(name.text, meaning.clone())),
            );
            listed.push(format!(
                "{}{}: {}",
                if *is_reference { "var " } else { "" },
                names.join(", "),
                ty.stored()
            ));
        }
        let head = match result {
            Some(ty) => format!("function {called}({}): {}", listed.join(", "), ty.stored()),
            None => format!("procedure {called}({})", listed.join(", ")),
        };
        let body = self.body(body)?;
        self.add_item(*name, braced(*name, head, body));
        Ok(())
    }

    pub(super) fn add_item(&mut self, word: Word<'a>, lines: Lines<'a>) {
        self.items.push((word, String::new()));
        self.items.extend(indented(lines));
        self.scope.leave(0);
    }

    pub(super) fn rule(
        &mut self,
        Rule { kind, word }: &'a Rule<'a>,
        enclosing: &[Enclosing<'a>],
    ) -> Converted<()> {
        let (more, rules) = match kind {
            RuleKind::Ruleset(quantifiers, rules) => (
                Vec::from_iter(quantifiers.iter().map(Enclosing::Quantifier)),
                rules,
            ),
            RuleKind::Alias(aliases, rules) => {
                (Vec::from_iter(aliases.iter().map(Enclosing::Alias)), rules)
            }
            RuleKind::Choose(place, multiset, rules) => {
                (vec![Enclosing::Item(*place, multiset)], rules)
            }
            RuleKind::Step { name, guard, body } => {
                self.rule_count += 1;
                self.removed.clear();
                let (parameters, mut conjuncts) = self.parameters(enclosing)?;
                conjuncts.extend(
                    guard
                        .iter()
                        .map(|guard| self.conjuncts(guard))
                        .next()
                        .transpose()?
                        .into_iter()
                        .flatten(),
                );
                let when = if conjuncts.is_empty() { "" } else { " when" };
                let head = wrapped(
                    &format!(
                        "rule {}{parameters}{when}",
                        name_or_number(*name, "rule", self.rule_count)
                    ),
                    conjuncts,
                );
                let body = braced(*word, "do".to_owned(), self.body(body)?);
                self.add_item(
                    *word,
                    braced(guard.as_ref().map_or(*word, |guard| guard.word), head, body),
                );
                return Ok(());
            }
            RuleKind::Start(body) => {
                let (parameters, conditions) = self.parameters(enclosing)?;
                let mut lines = Vec::from_iter(
                    conditions
                        .into_iter()
                        .map(|condition| (*word, format!("ensure {};", condition.text))),
                );
                lines.extend(self.body(body)?);
                self.has_start = true;
                self.add_item(*word, braced(*word, format!("start{parameters}"), lines));
                return Ok(());
            }
            RuleKind::Property(property) => {
                return self.property_of_states(property, *word, enclosing);
            }
        };
        let enclosing = [enclosing, &more].concat();
        rules
            .iter()
            .try_for_each(|rule| with_stack(|| self.rule(rule, &enclosing)))
    }

    /// The parameters in their brackets, and the conditions on them.
    fn parameters(&mut self, enclosing: &[Enclosing<'a>]) -> Converted<(String, Vec<Text>)> {
        let (mut parameters, mut conditions) = (Vec::new(), Vec::new());
        for outer in enclosing {
            parameters.push(match *outer {
                Enclosing::Quantifier(quantifier) => {
                    let bound = self.bind(quantifier)?;
                    conditions.extend(bound.condition);
                    let is_type = matches!(quantifier.domain, super::ast::Domain::Type(_));
                    format!(
                        "{}{} {}",
                        bound.name,
                        if is_type { ":" } else { " in" },
                        bound.domain
                    )
                }
                Enclosing::Alias(alias) => self.alias(alias)?,
                Enclosing::Item(place, multiset) => {
                    let multiset = self.expr(multiset)?.text;
                    format!(
                        "{} in {multiset}",
                        self.scope.bind(place.text, Meaning::Place)
                    )
                }
            });
        }
        Ok((
            if parameters.is_empty() {
                String::new()
            } else {
                format!("({})", parameters.join(", "))
            },
            conditions,
        ))
    }
}
