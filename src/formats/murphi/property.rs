//! Invariants, and Rumur's assumptions, covers and liveness.

use super::Converter;
use super::ast::{Alias, Expr, Property, PropertyKind, Word};
use super::rule::{Enclosing, name_or_number};
use super::scope::Meaning;
use crate::budget::with_stack;
use crate::formats::reading::{Converted, Level, Text};
use crate::syntax::protocol::quote;

pub fn assertion(condition: Text, message: Option<&str>) -> String {
    let message = message.filter(|text| !text.is_empty());
    let message = message.map_or(String::new(), |text| format!(" else {}", quote(text)));
    format!("assert {}{message};", condition.at(Level::Implication))
}

impl<'a> Converter<'a> {
    /// One that stands among the rules. `word` is its keyword.
    pub(super) fn property_of_states(
        &mut self,
        Property {
            kind,
            name,
            condition,
        }: &'a Property<'a>,
        word: Word<'a>,
        enclosing: &[Enclosing<'a>],
    ) -> Converted<()> {
        self.removed.clear();
        let line = match kind {
            PropertyKind::Assertion => {
                self.invariant_count += 1;
                let name = name_or_number(*name, "invariant", self.invariant_count);
                format!(
                    "invariant {name} = {};",
                    self.closed(true, condition, enclosing)?.text
                )
            }
            PropertyKind::Assumption => {
                format!("assume {};", self.closed(true, condition, enclosing)?.text)
            }
            PropertyKind::Cover => {
                let goal = self.closed(false, condition, enclosing)?.text;
                format!("cover {} = {goal};", self.goal_name(*name, "cover"))
            }
            PropertyKind::Liveness => {
                let name = self.goal_name(*name, "liveness");
                let (parameters, goal) = self.with_parameters(condition, word, enclosing)?;
                format!("live {name}{parameters} = always possibly {};", goal.text)
            }
        };
        self.add_item(word, vec![(condition.word, line)]);
        Ok(())
    }

    /// One that is a statement.
    pub(super) fn property_of_step(
        &mut self,
        Property {
            kind,
            name,
            condition,
        }: &'a Property<'a>,
        word: Word<'a>,
    ) -> Converted<String> {
        let condition = self.expr(condition)?;
        match kind {
            PropertyKind::Assertion => Ok(assertion(condition, *name)),
            PropertyKind::Assumption => Ok(format!("ensure {};", condition.text)),
            PropertyKind::Cover => Ok(format!(
                "cover {} = {};",
                self.goal_name(*name, "cover"),
                condition.text
            )),
            PropertyKind::Liveness => self.refuse(
                "`liveness` is no statement".to_owned(),
                word,
                "it speaks of all states",
                "move it out of the rule",
            ),
        }
    }

    /// The name of a cover or a liveness property. Unlike invariants, two cannot share one.
    fn goal_name(&mut self, written: Option<&str>, kind: &str) -> String {
        let number = self.goals.len() + 1;
        let mut name = name_or_number(written, kind, number);
        if self.goals.contains(&name) {
            name = quote(&format!("{} {number}", written.unwrap_or(kind))).into_owned();
        }
        self.goals.push(name.clone());
        name
    }

    /// The parameters of a liveness property in their brackets, and its goal.
    fn with_parameters(
        &mut self,
        goal: &'a Expr<'a>,
        word: Word<'a>,
        enclosing: &[Enclosing<'a>],
    ) -> Converted<(String, Text)> {
        let (mut parameters, mut conditions) = (Vec::new(), Vec::new());
        for outer in enclosing {
            match *outer {
                Enclosing::Quantifier(quantifier) => {
                    let bound = self.bind(quantifier)?;
                    parameters.push(format!("{}: {}", bound.name, bound.domain));
                    conditions.extend(bound.condition);
                }
                Enclosing::Alias(alias) => self.substitute(alias)?,
                Enclosing::Item(..) => {
                    return self.refuse(
                        "`liveness` cannot stand in `choose`".to_owned(),
                        word,
                        "an item does not last from one state to the next",
                        "move it out, and ask with `multisetcount`",
                    );
                }
            }
        }
        let goal = match self.expr(goal)? {
            goal if conditions.is_empty() => goal,
            goal => Text::joined(conditions, Level::And).implies(goal),
        };
        Ok(match parameters.is_empty() {
            true => (String::new(), goal),
            false => (format!("({})", parameters.join(", ")), goal),
        })
    }

    /// Brings an alias into scope, to be written out at each use.
    fn substitute(&mut self, Alias { name, value }: &'a Alias<'a>) -> Converted<()> {
        let value = Text::atom(self.expr(value)?.at(Level::Atom));
        self.scope.bind(name.text, Meaning::Substituted(value));
        Ok(())
    }

    /// A condition for all, or else for some, of the values that stand round it.
    fn closed(
        &mut self,
        is_universal: bool,
        condition: &'a Expr<'a>,
        enclosing: &[Enclosing<'a>],
    ) -> Converted<Text> {
        let Some((outer, inner)) = enclosing.split_first() else {
            return self.expr(condition);
        };
        with_stack(|| match *outer {
            Enclosing::Quantifier(quantifier) => {
                let bound = self.bind(quantifier)?;
                Ok(bound.quantified(is_universal, self.closed(is_universal, condition, inner)?))
            }
            Enclosing::Alias(alias) => {
                self.substitute(alias)?;
                self.closed(is_universal, condition, inner)
            }
            Enclosing::Item(place, multiset) => {
                let multiset = self.expr(multiset)?.text;
                let binder = format!(
                    "{} in {multiset}",
                    self.scope.bind(place.text, Meaning::Place)
                );
                let body = self.closed(is_universal, condition, inner)?;
                Ok(Text::quantified(is_universal, &binder, Vec::new(), body))
            }
        })
    }
}
