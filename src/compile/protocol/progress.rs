//! Properties of progress, and choices by chance.

use super::binder::Repeats;
use super::{Checked, Checker, shown};
use crate::protocol::{Chooser, DataType, Expr, ExprRef, Parameter, Property, Statement, Type};
use crate::syntax::protocol::ast::{self, Binding, Claim, Name};

impl<'a> Checker<'a> {
    pub(super) fn property(
        &mut self,
        name: &'a Name,
        parameters: &'a [ast::Parameter],
        claim: &'a Claim<ast::Expr>,
    ) -> Checked<()> {
        let property = self.under(parameters, Repeats::DoNotMatter, |this, binders| {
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
            let (temporal, trigger, goal) = claim.parts();
            let trigger =
                trigger.map_or(Ok(Expr::constant(true)), |trigger| this.condition(trigger));
            let waiting = Expr::negation(this.condition(goal)?);
            Ok(Property {
                name: name.text.to_string(),
                temporal,
                parameters: checked,
                trigger: trigger?,
                waiting,
            })
        })?;
        self.protocol.properties.push(property);
        Ok(())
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
        for item in &written.items {
            if let ast::Item::Live { name, .. } = item {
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
