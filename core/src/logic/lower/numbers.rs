//! Whole numbers without a bound: sizes, counts, sums, and the least and the greatest of some values.

use super::unions::Stretch;
use super::{Binding, Lowering, beyond};
use crate::budget::{Limited, with_stack};
use crate::logic::{Quantified, Sort, Term, TermRef, Variable};
use crate::protocol::{Core, Expr, ExprRef, Fold, Operator, RoleId, Slot, Type};
use std::sync::Arc;

/// The most values of a range that a number is fitted into.
const MAX_NARROWED: usize = 256;

/// The best value of a fold among some of its rounds, and whether any of those counts.
struct Candidate {
    exists: TermRef,
    value: TermRef,
}

impl Lowering<'_> {
    pub fn slot_type(&self, slot: Slot) -> Type {
        match self.integer_slots.contains(&slot) {
            true => Type::INT,
            false => self.protocol.slots[slot.index()].ty,
        }
    }

    /// Whether the values of an expression are more than the text's finite types can account for.
    pub fn is_integer(&self, expr: &Expr<Core>) -> bool {
        let of = |part: &ExprRef<Core>| with_stack(|| self.is_integer(part));
        match expr {
            Expr::Binary(operator, _) if operator.is_comparison() => false,
            // Two constants are left apart only where their result is too large.
            Expr::Binary(_, sides) => {
                sides.iter().any(of) || sides.iter().all(|side| side.as_constant().is_some())
            }
            Expr::If {
                then, otherwise, ..
            } => of(then) || of(otherwise),
            Expr::Block(_, value) => of(value),
            Expr::Size(_)
            | Expr::Fold {
                fold: Fold::Sum | Fold::Least(None) | Fold::Greatest(None),
                ..
            } => true,
            Expr::Count { ty, body, .. } => {
                self.counted_bag(expr).is_none() && (ty.fixed_values().is_none() || of(body))
            }
            _ => {
                self.protocol
                    .type_of(expr, &|slot| self.slot_type(slot))
                    .map(Sort::of)
                    == Some(Sort::Integer)
            }
        }
    }

    /// An expression as a value of a type that is no union. One that is outside a range makes its step go wrong.
    pub fn typed_term(&mut self, expr: &Expr<Core>, ty: Type) -> Limited<TermRef> {
        match Sort::of(ty) {
            Sort::Number if !self.is_integer(expr) => self.term(expr, Sort::Number),
            Sort::Number if ty.data_values().size_hint().0 > MAX_NARROWED => {
                beyond("it puts a number without a bound into a wide range")
            }
            Sort::Number => Ok(Term::cast(ty, self.term(expr, Sort::Integer)?)),
            sort => self.term(expr, sort),
        }
    }

    /// That a number is one of a type's, other than its `none`.
    pub fn is_in_type(&mut self, number: &TermRef, ty: Type) -> TermRef {
        let is_below = Term::is_below_type(number, ty);
        Term::negation(Term::or(
            is_below.into_iter().chain(self.is_past_size(number, ty)),
        ))
    }

    /// That a number is past the end of a type, if that end is a size.
    pub fn is_past_size(&mut self, number: &TermRef, ty: Type) -> Option<TermRef> {
        Term::is_past_type(number, ty, |role| self.theory.size_of(role))
    }

    /// A variable that stands for all of a stretch at once, that it is in the stretch, and its value in the stretch's type.
    pub fn variable_of(
        &mut self,
        stretch: &Stretch,
        ty: Type,
    ) -> Limited<(Variable, TermRef, Vec<TermRef>)> {
        Ok(match *stretch {
            Stretch::Role(place, role) => {
                let member = self.theory.variable(Sort::Member(role));
                (
                    member,
                    Term::truth(true),
                    self.widened(ty, place, member.term())?,
                )
            }
            Stretch::Numbers | Stretch::Value(_) => {
                let number = self.theory.variable(Sort::Integer);
                (
                    number,
                    self.is_in_type(&number.term(), ty),
                    vec![number.term()],
                )
            }
        })
    }

    /// The sum of a body, for the values of a slot that meet a condition.
    pub fn summed(
        &mut self,
        (slot, ty): (Slot, Type),
        condition: &ExprRef<Core>,
        body: &Expr<Core>,
    ) -> Limited<TermRef> {
        if let Some(sum) = self.repeated((slot, ty), condition, body)? {
            return Ok(sum);
        }
        let outer = self.slots[slot.index()].take();
        let mut sum = Term::integer(0);
        for stretch in self.stretches(ty)? {
            let term = |this: &mut Self, is_inside: TermRef, value| {
                this.slots[slot.index()] = Some(Binding::Value(value));
                let counts = Term::and([is_inside, this.truth(condition)?]);
                Ok(Term::choice(
                    counts,
                    this.term(body, Sort::Integer)?,
                    Term::integer(0),
                ))
            };
            let part = match stretch {
                Stretch::Value(value) => term(self, Term::truth(true), value)?,
                Stretch::Role(..) | Stretch::Numbers => {
                    let (variable, is_inside, value) = self.variable_of(&stretch, ty)?;
                    self.scope.push(variable);
                    let each = term(self, is_inside, value)?;
                    self.scope.pop();
                    Arc::new(Term::Sum(Quantified::new(vec![variable], each)))
                }
            };
            sum = Term::integers(Operator::Add, sum, part);
        }
        self.slots[slot.index()] = outer;
        Ok(sum)
    }

    /// A sum that has one term for each number below another, as over the copies of a bag's item, as a product.
    fn repeated(
        &mut self,
        (slot, ty): (Slot, Type),
        condition: &ExprRef<Core>,
        body: &Expr<Core>,
    ) -> Limited<Option<TermRef>> {
        let mut conjuncts = Expr::conjuncts(condition);
        let uses = Vec::from_iter(conjuncts.extract_if(.., |part| part.mentions(slot)));
        let times = match uses.first().map(|only| &**only) {
            Some(Expr::Binary(Operator::Less, [round, times]))
                if **round == Expr::Bound(slot) && !times.mentions(slot) =>
            {
                times
            }
            _ => return Ok(None),
        };
        if ty != Type::NAT || uses.len() > 1 || body.mentions(slot) {
            return Ok(None);
        }
        let times = self.term(times, Sort::Integer)?;
        let counts = Term::and([
            Term::is_below(Term::integer(0), times.clone()),
            self.truth(&Expr::and(conjuncts))?,
        ]);
        let product = Term::integers(Operator::Multiply, times, self.term(body, Sort::Integer)?);
        Ok(Some(Term::choice(counts, product, Term::integer(0))))
    }

    /// The least or the greatest value of a body, among those of a slot that meet a condition. `role` is what it is a member of.
    pub fn extreme(
        &mut self,
        (is_least, role): (bool, Option<RoleId>),
        (slot, ty): (Slot, Type),
        [condition, body]: [&Expr<Core>; 2],
    ) -> Limited<TermRef> {
        let (sort, before) = (
            role.map_or(Sort::Integer, Sort::Member),
            role.map(|role| self.order(role).before),
        );
        let is_better = |one: &Candidate, other: &Candidate| {
            let [low, high] =
                if is_least { [one, other] } else { [other, one] }.map(|each| each.value.clone());
            let comes_first = before.map_or(Term::is_below(low.clone(), high.clone()), |before| {
                Term::apply(before, [low, high])
            });
            Term::and([
                one.exists.clone(),
                Term::implies(other.exists.clone(), comes_first),
            ])
        };
        let candidate = |this: &mut Self, is_inside: TermRef, value| {
            this.slots[slot.index()] = Some(Binding::Value(value));
            let exists = Term::and([is_inside, this.truth(condition)?]);
            Ok(Candidate {
                exists,
                value: this.term(body, sort)?,
            })
        };
        let (outer, mut best) = (self.slots[slot.index()].take(), None::<Candidate>);
        for stretch in self.stretches(ty)? {
            let next = match stretch {
                Stretch::Value(value) => candidate(self, Term::truth(true), value)?,
                Stretch::Role(..) | Stretch::Numbers => {
                    let mut any = || {
                        let (variable, is_inside, value) = self.variable_of(&stretch, ty)?;
                        self.scope.push(variable);
                        let any = candidate(self, is_inside, value)?;
                        self.scope.pop();
                        Ok((variable, any))
                    };
                    let ((own, any), (other, rival)) = (any()?, any()?);
                    // Finitely many values meet the condition, so there is one that no other is better than.
                    let is_best = Term::forall(&[other], Term::negation(is_better(&rival, &any)));
                    let chosen = Arc::new(Term::Witness(Quantified::new(vec![own], is_best)));
                    let [exists, value] =
                        [any.exists, any.value].map(|term| Term::substituted(&term, own, &chosen));
                    Candidate { exists, value }
                }
            };
            best = Some(match best {
                None => next,
                Some(old) => {
                    let value = Term::choice(is_better(&next, &old), next.value, old.value);
                    let ty = role.map_or(Type::INT, Type::process);
                    Candidate {
                        exists: Term::or([old.exists, next.exists]),
                        value: self.named(value, ty),
                    }
                }
            });
        }
        self.slots[slot.index()] = outer;
        best.map_or(
            beyond("it takes the least or the greatest of no values"),
            |best| Ok(best.value),
        )
    }
}
