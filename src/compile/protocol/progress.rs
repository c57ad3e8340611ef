//! Properties of progress, and choices by chance.

use super::binder::Repeats;
use super::possibility::covers_of_steps;
use super::{Checked, Checker, shown};
use crate::protocol::{Chooser, DataType, Expr, ExprRef, Parameter, Property, Statement, Type};
use crate::syntax::protocol::ast::{self, Binding, Claim, Item, Name};

impl<'a> Checker<'a> {
    pub(super) fn property(
        &mut self,
        name: &'a Name,
        parameters: &'a [ast::Parameter],
        claim: &'a Claim<ast::Expr>,
    ) -> Checked<()> {
        let (temporal, trigger, goal) = claim.parts();
        let (parameters, (trigger, goal)) = self.with_parameters(parameters, |this| {
            let trigger =
                trigger.map_or(Ok(Expr::constant(true)), |trigger| this.condition(trigger));
            let goal = this.condition(goal)?;
            Ok((trigger?, goal))
        })?;
        self.protocol.properties.push(Property {
            name: name.text.to_string(),
            temporal,
            parameters,
            trigger,
            waiting: Expr::negation(goal),
        });
        Ok(())
    }

    /// The parameters of a property, and what `check` gives with those in scope.
    pub(super) fn with_parameters<T>(
        &mut self,
        parameters: &'a [ast::Parameter],
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<(Vec<Parameter>, T)> {
        self.under(parameters, Repeats::DoNotMatter, |this, binders| {
            let mut checked = Vec::new();
            for (written, binder) in parameters.iter().zip(binders) {
                let ([(slot, ty)], Binding::Typed, Some(DataType::Scalar(_))) =
                    (&binder.indices.0[..], written.binding, binder.value.ty())
                else {
                    return this.fail(
                        "a property's parameter must have a plain type",
                        written.domain.span,
                        "this is none",
                        "write `NAME: ROLE`, or use an enumeration or a range",
                    );
                };
                checked.push(Parameter {
                    name: Some(written.name.text.to_string()),
                    ..Parameter::hidden(*slot, *ty)
                });
            }
            Ok((checked, check(this)?))
        })
    }

    /// Commands name bad sets and properties alike.
    pub(super) fn check_property_names(&mut self, written: &ast::Protocol) {
        let mut taken = Vec::from_iter(
            self.protocol
                .bad
                .iter()
                .map(|set| set.name.clone())
                .chain([crate::compile::DEADLOCK.to_owned()]),
        );
        let of_items = written.items.iter().filter_map(|item| match item {
            Item::Live { name, .. }
            | Item::AlwaysPossibly { name, .. }
            | Item::Cover { name, .. } => Some(name),
            _ => None,
        });
        for name in of_items.chain(covers_of_steps(&written.items)) {
            if taken.iter().any(|earlier| *earlier == *name.text) {
                self.fail::<()>(
                    format!(
                        "{} already names a bad set or a property",
                        shown(&name.text)
                    ),
                    name.span,
                    "named again",
                    "rename it",
                )
                .ok();
            }
            taken.push(name.text.to_string());
        }
    }

    /// Whether it is the word `random`, with no other meaning in the file.
    pub(super) fn is_chance(&self, written: &ast::Expr) -> bool {
        written.as_name().is_some_and(|name| {
            let word = &*name.text;
            word == "random"
                && self.local_named(word).is_none()
                && self.protocol.declaration_named(None, word).is_none()
                && !self.abbreviations.contains_key(word)
                && self.literals(word).is_empty()
        })
    }

    /// For `if random`: the statement that tosses a coin, and how it fell.
    pub(super) fn coin(&mut self, written: &ast::Expr) -> Checked<(Statement, ExprRef)> {
        if self.rule.is_in_function {
            return self.fail(
                "a function cannot choose",
                written.span,
                "chance chooses here",
                "move the choice to the rule",
            );
        }
        let coin = self.temporary("coin", &DataType::Scalar(Type::BOOL));
        Ok((
            Statement::Choose {
                target: coin.place(0, &[]),
                by: Chooser::Chance,
            },
            coin.value(Expr::ReadNew).cell(0, &[]),
        ))
    }
}
