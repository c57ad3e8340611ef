//! What Murphi cannot say in an expression becomes a function: a count, a value after the step, and whether statements can run.

use super::Writer;
use super::statement::{Declared, Routine, as_none};
use crate::budget::{Exhausted, Limited};
use crate::formats::export::protocol::{ENDLESS, WriteExpr};
use crate::protocol::{Core, Expr, ExprRef, Fold, NUMBER, Slot, Statement, Type};
use itertools::Itertools;

impl Writer<'_> {
    /// The call of a function that gives an expression's value. `write` gives its statements. What they
    /// choose is chosen by a quantifier round the call.
    fn function(
        &mut self,
        expr: &Expr<Core>,
        (name, result): (&str, &str),
        write: impl FnOnce(&mut Self) -> Limited<String>,
    ) -> Limited<String> {
        let (mut given, mut bound, mut private) = (Vec::new(), Vec::new(), Vec::new());
        expr.for_each_part(&mut |part| {
            match part {
                Expr::AtLeast { slot, .. } | Expr::Count { slot, .. } | Expr::Fold { slot, .. } => {
                    bound.push(*slot)
                }
                Expr::Tabulate { slots, .. } => bound.extend(slots),
                Expr::Bound(slot) if !bound.contains(slot) => {
                    let (name, ty) = &self.names.slots[slot.index()];
                    given.push((name.clone(), self.type_name(*ty)));
                }
                _ => {}
            }
            let written = Statement::written(part.statements());
            let read = if let Expr::Read(place) | Expr::ReadNew(place) = part {
                Some(place.variable)
            } else {
                None
            };
            private.extend(
                written
                    .iter()
                    .copied()
                    .filter(|_| matches!(part, Expr::Block(..))),
            );
            for id in written
                .into_iter()
                .chain(read)
                .filter(|id| !private.contains(id))
            {
                let copies = [&self.routine.old[id.index()], &self.routine.new[id.index()]];
                given.extend(
                    copies
                        .into_iter()
                        .filter(|name| **name != self.names.variables[id.index()])
                        .map(|name| (name.clone(), self.declared_type(id))),
                );
            }
            bound.extend(Statement::all_in(part.statements()).into_iter().filter_map(
                |statement| match statement {
                    Statement::For { slot, .. } | Statement::Let { slot, .. } => Some(*slot),
                    _ => None,
                },
            ));
        });
        let given = Vec::from_iter(given.into_iter().unique());
        let is_reference = |name: &String| {
            self.routine.references.contains(name)
                || self.routine.locals.iter().any(|(local, _)| local == name)
        };
        let references = Vec::from_iter(
            given
                .iter()
                .map(|(name, _)| name.clone())
                .filter(is_reference),
        );
        let inner = Routine {
            references,
            ..self.routine.inner()
        };
        let outer = std::mem::replace(&mut self.routine, inner);
        let slots = self.names.slots.clone();
        let statements = write(self)?;
        let inner = std::mem::replace(&mut self.routine, outer);
        self.names.slots = slots;

        let all = Vec::from_iter(given.iter().chain(&inner.parameters));
        let formal = |(name, ty): &&Declared| {
            format!(
                "{}{name}: {ty}",
                if inner.references.contains(name) {
                    "var "
                } else {
                    ""
                }
            )
        };
        let name = self.names.namer.fresh(name);
        self.functions += &format!(
            "\nfunction {name}({}): {result};\n{};\n",
            all.iter().map(formal).join("; "),
            inner.body(&statements)
        );
        let call = format!("{name}({})", all.iter().map(|(name, _)| name).join(", "));
        Ok(inner.parameters.iter().rfold(call, |inner, (name, ty)| {
            format!("exists {name}: {ty} do {inner} end")
        }))
    }

    /// `term` gives what is added for each value of the slots.
    pub(super) fn sum(
        &mut self,
        expr: &Expr<Core>,
        slots: &[(Slot, Type)],
        term: &dyn Fn(&mut Self, &[Slot]) -> Limited<String>,
    ) -> Limited<String> {
        self.function(expr, ("count", "arithmetic_"), |this| {
            this.routine
                .locals
                .push(("sum_".to_owned(), "arithmetic_".to_owned()));
            Ok(format!(
                "sum_ := 0;\n{}return sum_;\n",
                this.summands(slots, &[], term)?
            ))
        })
    }

    pub(super) fn folded(
        &mut self,
        expr: &Expr<Core>,
        (fold, (slot, ty)): (Fold, (Slot, Type)),
        [condition, body]: [&ExprRef<Core>; 2],
    ) -> Limited<String> {
        let (role, sign) = match fold {
            Fold::Sum => {
                let term = Expr::choice(condition.clone(), body.clone(), Expr::constant(0));
                return self.sum(expr, &[(slot, ty)], &|this, absent| {
                    let term: ExprRef<Core> = absent
                        .iter()
                        .fold(term.clone(), |term, &slot| as_none(&term, slot));
                    this.value(&term, NUMBER)
                });
            }
            Fold::Least(role) if !self.is_pointer(ty) => (role, "<"),
            Fold::Greatest(role) if !self.is_pointer(ty) => (role, ">"),
            Fold::Least(_) | Fold::Greatest(_) | Fold::Union(_) => return Err(ENDLESS),
        };
        self.function(expr, ("extreme", "arithmetic_"), |this| {
            this.routine.locals.extend([("sum_", "arithmetic_"), ("digit_", "boolean")].map(|(name, ty)| (name.to_owned(), ty.to_owned())));
            let name = this.names.bind(slot, "i", ty);
            let rounds = this.looping(&name, ty, |this| {
                let (holds, value) = (this.truth(condition)?, this.value(body, role.map_or(NUMBER, Type::process))?);
                Ok(format!("if {holds} & (!digit_ | {value} {sign} sum_) then\n  sum_ := {value};\n  digit_ := true;\nend;\n"))
            })?;
            Ok(format!("sum_ := 1;\ndigit_ := false;\n{rounds}return sum_;\n"))
        })
    }

    /// `absent` are the slots that stand for `none`.
    fn summands(
        &mut self,
        slots: &[(Slot, Type)],
        absent: &[Slot],
        term: &dyn Fn(&mut Self, &[Slot]) -> Limited<String>,
    ) -> Limited<String> {
        let [(slot, ty), inner @ ..] = slots else {
            return Ok(format!("sum_ := sum_ + {};\n", term(self, absent)?));
        };
        let (of_none, ty) = match self.is_pointer(*ty) {
            true => (
                self.summands(inner, &[absent, &[*slot]].concat(), term)?,
                ty.plain(),
            ),
            false => (String::new(), *ty),
        };
        let name = self.names.bind(*slot, "i", ty);
        Ok(of_none + &self.looping(&name, ty, |this| this.summands(inner, absent, term))?)
    }

    pub(super) fn value_after(&mut self, expr: &Expr<Core>, value: &Expr<Core>) -> Limited<String> {
        let ty = self
            .names
            .type_of(self.protocol, value)
            .unwrap_or(Type::BOOL);
        if self.is_pointer(ty) {
            return Err(Exhausted::Undecided(
                "in Murphi a function cannot return an undefined value of a scalarset; leave out `--reduced`",
            ));
        }
        self.function(expr, ("call", &self.type_name(ty)), |this| {
            for id in Statement::written(expr.statements()) {
                this.routine.new[id.index()] = this.copy(id, "");
            }
            Ok(this.block(expr.statements())? + &format!("return {};\n", this.value(value, ty)?))
        })
    }

    pub(super) fn can_run(&mut self, expr: &Expr<Core>) -> Limited<String> {
        self.function(expr, ("can_run", "boolean"), |this| {
            this.routine.new = this.routine.old.clone();
            for id in Statement::written(expr.statements()) {
                this.routine.new[id.index()] = this.copy(id, "new_");
            }
            Ok(this.block(expr.statements())? + "return true;\n")
        })
    }
}
