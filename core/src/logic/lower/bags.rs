//! What a theory forgets of a bag, and the questions about one that it can still answer.
//!
//! It keeps how often the bag has each item, and forgets the sum. A size is then 0 if no count is above 0, and otherwise
//! an input: any number from 1 to the capacity. The true size is among those, so the theory has every step of the
//! protocol, and perhaps more.

use super::storage::Leaf;
use super::unions::Components;
use super::{Binding, Lowering};
use crate::budget::Limited;
use crate::logic::{Case, Meaning, Sort, Term, TermRef};
use crate::protocol::{Core, Expr, ExprRef, Operator, Rule, Slot, Type, VariableId};
use itertools::Itertools;

/// The parameters by which a rule takes an item from a bag.
pub(super) struct ItemParameters {
    pub counts: VariableId,
    pub slots: Vec<Slot>,
    /// The cases of their values for which the bag has symbols.
    pub kinds: Vec<Vec<Case>>,
}

/// `count(item in bag: condition)`. It has a count for each key, and then one for the copies of the item.
pub(super) struct BagCount<'e> {
    binders: Vec<(Slot, Type)>,
    copy: Slot,
    copies: &'e ExprRef<Core>,
    counts: VariableId,
    condition: &'e Expr<Core>,
}

impl Lowering<'_> {
    /// Any value of a type, and another for each round of the enclosing loops and quantifiers.
    pub fn unknown(&mut self, ty: Type) -> Limited<Components> {
        let domain = Vec::from_iter(self.scope.iter().map(|each| each.ty()));
        let arguments = Vec::from_iter(self.scope.iter().map(|each| each.term()));
        self.any_value(ty, &domain, &arguments)
    }

    /// How many items there are, given whether there are any. `counts` has the bag's capacity in its type.
    fn forgotten_sum(&mut self, counts: VariableId, is_positive: TermRef) -> Limited<TermRef> {
        let capacity = *self.protocol.variable(counts).ty.data_values().end();
        let some = self.unknown(Type::range(1, capacity))?.remove(0);
        Ok(Term::choice(is_positive, some, Term::number(0)))
    }

    pub fn bag_size(
        &mut self,
        size: VariableId,
        indices: &[Components],
        is_new: bool,
    ) -> Limited<TermRef> {
        let counts = VariableId::new(size.index() + 1);
        if is_new && self.is_written_by_other_rounds(counts) {
            return Ok(self.unknown(self.protocol.variable(size).ty)?.remove(0));
        }
        let types = Vec::from_iter(self.protocol.variable(counts).dimensions());
        let keys = &types[indices.len()..];
        let mut is_empty = Vec::new();
        for kind in self.kinds(counts, keys.len()) {
            is_empty.push(self.for_every_item(keys, &kind, &mut |this, item| {
                let copies = this.cell(counts, &[indices, item].concat(), is_new)?;
                Ok(Term::negation(Term::less(
                    Term::number(0),
                    copies[0].clone(),
                )))
            })?);
        }
        self.forgotten_sum(counts, Term::negation(Term::and(is_empty)))
    }

    /// The cases of the keys for which a bag has symbols.
    fn kinds(&self, counts: VariableId, keys: usize) -> Vec<Vec<Case>> {
        let pieces = self.storage(counts).pieces.iter();
        let kinds = pieces.map(|piece| piece.cases[piece.cases.len() - keys..].to_vec());
        kinds.unique().collect()
    }

    /// That a condition holds of all the items of one kind.
    fn for_every_item(
        &mut self,
        keys: &[Type],
        kind: &[Case],
        body: &mut dyn FnMut(&mut Self, &[Components]) -> Limited<TermRef>,
    ) -> Limited<TermRef> {
        let mut open = Vec::new();
        for (&ty, case) in keys.iter().zip(kind) {
            if let Case::Member(member) = *case {
                open.push(self.component_types(ty)?[member].plain());
            }
        }
        self.for_every(&open, &[], &mut |this, values| {
            let mut values = values.iter().flatten().cloned();
            let key = |(&ty, &case): (&Type, &Case)| {
                let open = matches!(case, Case::Member(_)).then(|| values.next());
                match (case, open.flatten()) {
                    (Case::Member(member), Some(value)) => this.widened(ty, member, value),
                    _ => this.any_value_of(ty, case),
                }
            };
            let item: Vec<Components> = keys.iter().zip(kind).map(key).try_collect()?;
            body(this, &item)
        })
    }

    /// `None` unless an expression is `count(item in bag: condition)`, and cannot be written out.
    pub fn counted_bag<'e>(&self, mut expr: &'e Expr<Core>) -> Option<BagCount<'e>> {
        let mut binders = Vec::new();
        while let Expr::Count { slot, ty, body } = expr {
            binders.push((*slot, *ty));
            expr = body;
        }
        let first = match expr {
            Expr::And(parts) => &*parts[0],
            _ => expr,
        };
        let (Some((copy, _)), Expr::Binary(Operator::Less, [below, copies])) =
            (binders.pop(), first)
        else {
            return None;
        };
        let (Expr::Read(place) | Expr::ReadNew(place)) = &**copies else {
            return None;
        };
        let is_meant = **below == Expr::Bound(copy)
            && self.storage(place.variable).leaf
                == (Leaf::BagCounts {
                    keys: binders.len(),
                })
            && binders.iter().any(|(_, ty)| ty.fixed_values().is_none());
        is_meant.then_some(BagCount {
            binders,
            copy,
            copies,
            counts: place.variable,
            condition: expr,
        })
    }

    pub fn bag_count(
        &mut self,
        BagCount {
            binders,
            copy,
            copies,
            counts,
            condition: expr,
        }: BagCount,
    ) -> Limited<TermRef> {
        self.slots[copy.index()] = Some(Binding::Value(vec![Term::number(0)]));
        if let [(slot, ty)] = binders[..]
            && let Some(is_in_type) = self.bind_only_value(slot, ty, expr)?
        {
            let is_counted = Term::and([is_in_type, self.truth(expr)?]);
            let copies = self.term(copies, Sort::Number)?;
            return Ok(Term::choice(is_counted, copies, Term::number(0)));
        }
        let types = Vec::from_iter(binders.iter().map(|&(_, ty)| ty));
        let mut has_none = Vec::new();
        for kind in self.kinds(counts, binders.len()) {
            has_none.push(self.for_every_item(&types, &kind, &mut |this, item| {
                for (&(slot, _), key) in binders.iter().zip(item) {
                    this.slots[slot.index()] = Some(Binding::Value(key.clone()));
                }
                Ok(Term::negation(this.truth(expr)?))
            })?);
        }
        let has_some = Term::negation(Term::and(has_none));
        self.forgotten_sum(counts, has_some)
    }

    /// Binds a slot to the only value that can meet a condition, if there is one, and says whether its type has that.
    /// A loop over processes that asks a bag for its own process then reads no count of another round.
    fn bind_only_value(
        &mut self,
        slot: Slot,
        ty: Type,
        condition: &Expr<Core>,
    ) -> Limited<Option<TermRef>> {
        let Some(value) = condition.only_value(slot) else {
            return Ok(None);
        };
        let value = self.components(value, ty)?;
        let is_none = self.is_of_case(ty.optional(), &value, Case::None)?;
        self.slots[slot.index()] = Some(Binding::Value(value));
        Ok(Some(Term::or([
            Term::truth(ty.is_optional),
            Term::negation(is_none),
        ])))
    }

    /// A comparison of a constant with a size or a count, which is decided for each case of that where it can be.
    pub fn compared(&self, operator: Operator, [left, right]: [TermRef; 2]) -> TermRef {
        let values = |term: &Term| match *term {
            Term::Constant(_, value) => Some(value..=value),
            Term::Apply(id, _) if matches!(self.theory.symbol(id).meaning, Meaning::Input) => {
                self.theory.symbol(id).range.fixed_values()
            }
            _ => None,
        };
        let cases = |condition: &TermRef, [then, otherwise]: [[&TermRef; 2]; 2]| {
            let [then, otherwise] =
                [then, otherwise].map(|sides| self.compared(operator, sides.map(TermRef::clone)));
            Term::choice(condition.clone(), then, otherwise)
        };
        match (&*left, &*right, values(&left).zip(values(&right))) {
            (Term::If([condition, then, otherwise]), Term::Constant(..), _) => {
                cases(condition, [[then, &right], [otherwise, &right]])
            }
            (Term::Constant(..), Term::If([condition, then, otherwise]), _) => {
                cases(condition, [[&left, then], [&left, otherwise]])
            }
            (.., Some((low, high))) if low.end() < high.start() => {
                Term::truth(operator == Operator::Less)
            }
            (.., Some((high, low))) if low.end() < high.start() => Term::truth(false),
            (.., Some((high, low))) if low.end() == high.start() && operator == Operator::Less => {
                Term::truth(false)
            }
            _ if operator == Operator::Less => Term::less(left, right),
            _ => Term::equal(Sort::Number, left, right),
        }
    }

    /// Those of the first bag that the guard asks for an item, if all its keys are parameters.
    pub fn item_parameters(&self, rule: &Rule<Core>) -> Option<ItemParameters> {
        let as_parameter = |key: &ExprRef<Core>, ty: Type| {
            let is_it = |slot: Slot| **key == Expr::Bound(slot);
            let found = rule.parameters.iter().find(|each| is_it(each.slot))?;
            (found.ty == ty).then_some(found.slot)
        };
        let mut found = None;
        rule.guard.has_part(|part| {
            if let Expr::Read(place) = part
                && let Leaf::BagCounts { keys: keys @ 1.. } = self.storage(place.variable).leaf
            {
                let types = self.protocol.variable(place.variable).dimensions();
                let indices = place.indices.iter().zip(types);
                let slots = indices.skip(place.indices.len() - keys);
                let slots: Option<Vec<Slot>> =
                    slots.map(|(key, ty)| as_parameter(key, ty)).collect();
                found =
                    (slots.filter(|slots| slots.iter().all_unique())).map(|slots| ItemParameters {
                        counts: place.variable,
                        slots,
                        kinds: self.kinds(place.variable, keys),
                    });
            }
            found.is_some()
        });
        found
    }

    /// Whether the keys of a count are those of the item that the present transition takes to be of no known kind.
    pub fn is_known_absent(&self, variable: VariableId, indices: &[Components]) -> bool {
        (self.absent_item.as_ref())
            .is_some_and(|(counts, keys)| *counts == variable && indices.ends_with(keys))
    }
}
