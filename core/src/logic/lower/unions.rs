//! Values of unions. Each is a term for each member, of which all but one are `none`.

use super::{Binding, Lowering, beyond, plain};
use crate::budget::{Limited, with_stack};
use crate::logic::{Case, Meaning, Sort, Term, TermRef};
use crate::protocol::{Base, Core, Expr, ExprRef, NONE, RoleId, Slot, Type, Value, not_in_core};
use itertools::Itertools;

/// A value of any type: one term, or one for each member of a union.
pub(super) type Components = Vec<TermRef>;

/// A part of a type that a quantifier or a loop takes in one go.
pub(super) enum Stretch {
    Value(Components),
    /// All the members of a role, which is this member of a union.
    Role(usize, RoleId),
    /// All its whole numbers.
    Numbers,
}

fn none_of(ty: Type) -> TermRef {
    Term::constant(Sort::of(ty), ty.none())
}

impl Lowering<'_> {
    /// Those of a union, and none for any other type.
    pub fn members(&self, ty: Type) -> &[Type] {
        match ty.base {
            Base::Compound(id) => self.protocol.members(id),
            _ => &[],
        }
    }

    pub fn component_types(&self, ty: Type) -> Limited<Vec<Type>> {
        Ok(match self.members(ty) {
            [] => vec![plain(ty)?],
            members => members.iter().map(|member| member.optional()).collect(),
        })
    }

    /// The value of a type that has a term as this component.
    pub fn widened(&mut self, ty: Type, member: usize, term: TermRef) -> Limited<Components> {
        let mut components = self.none(ty)?;
        components[member] = term;
        Ok(components)
    }

    fn none(&mut self, ty: Type) -> Limited<Components> {
        let members = Vec::from_iter(self.members(ty).iter().filter_map(|member| member.role()));
        self.named_nones.extend(members);
        Ok(self.component_types(ty)?.into_iter().map(none_of).collect())
    }

    /// A constant. Of a union only `none` and the first value have a number that is the same in every instance.
    pub fn constant_of(&mut self, ty: Type, value: Value) -> Limited<Components> {
        match (self.members(ty).first().copied(), value) {
            (None, _) => Ok(vec![self.constant(value, Sort::of(ty))?]),
            (Some(_), NONE) => self.none(ty),
            (Some(first), 0) => {
                let first = self.constant(0, Sort::of(first))?;
                self.widened(ty, 0, first)
            }
            (Some(_), _) => beyond("it names a value of a union by its number"),
        }
    }

    /// The values of a type, in their order.
    pub fn stretches(&mut self, ty: Type) -> Limited<Vec<Stretch>> {
        let (mut stretches, mut members) = (Vec::new(), self.members(ty).to_vec());
        match members.is_empty() {
            true => members.push(ty),
            false if ty.is_optional => stretches.push(Stretch::Value(self.none(ty)?)),
            false => {}
        }
        for (place, member) in members.into_iter().enumerate() {
            for value in self.constants(member)? {
                stretches.push(Stretch::Value(self.widened(ty, place, value)?));
            }
            stretches.extend(member.role().map(|role| Stretch::Role(place, role)));
            stretches.extend((Sort::of(member) == Sort::Integer).then_some(Stretch::Numbers));
        }
        Ok(stretches)
    }

    /// Any value of a type, as new inputs at some arguments.
    pub fn any_value(
        &mut self,
        ty: Type,
        domain: &[Type],
        arguments: &[TermRef],
    ) -> Limited<Components> {
        let members = self.members(ty).to_vec();
        let mut input = |range: Type| {
            let symbol = self.theory.add(domain.to_vec(), range, Meaning::Input);
            Term::apply(symbol, arguments.to_vec())
        };
        if members.is_empty() {
            let value = input(plain(ty)?);
            let is_past = Term::or(self.is_past_size(&value, ty));
            return Ok(vec![Term::choice(
                is_past,
                Term::integer(ty.blank()),
                value,
            )]);
        }
        let chosen = input(Type::range(ty.first(), members.len() as Value - 1));
        let values = Vec::from_iter(members.into_iter().map(input));
        let component = |(place, (value, none))| {
            let place = Term::number(place);
            Term::choice(
                Term::equal(Sort::Number, chosen.clone(), place),
                value,
                none,
            )
        };
        let cases = (0..).zip(values.into_iter().zip(self.none(ty)?));
        Ok(cases.map(component).collect())
    }

    /// Any value of a case, as new inputs.
    pub fn any_value_of(&mut self, ty: Type, case: Case) -> Limited<Components> {
        let types = self.component_types(ty)?;
        match case {
            Case::Any => self.any_value(ty, &[], &[]),
            Case::Member(member) => {
                let input = self.any_value(types[member].plain(), &[], &[])?.remove(0);
                self.widened(ty, member, input)
            }
            Case::Constant { member, value } => {
                self.widened(ty, member, Term::constant(Sort::of(types[member]), value))
            }
            Case::None => self.none(ty),
        }
    }

    fn is_none(&self, ty: Type, term: &TermRef) -> TermRef {
        match **term {
            _ if !ty.is_optional => Term::truth(false),
            // The variables of quantifiers and loops range only over members.
            Term::Variable(variable)
                if self.scope.contains(&variable) && variable.sort != Sort::Integer =>
            {
                Term::truth(false)
            }
            Term::Apply(id, _)
                if matches!(self.theory.symbol(id).meaning, Meaning::Input)
                    && !self.theory.symbol(id).range.is_optional =>
            {
                Term::truth(false)
            }
            _ => Term::equal(Sort::of(ty), term.clone(), none_of(ty)),
        }
    }

    /// Whether a value is one of a case.
    pub fn is_of_case(&self, ty: Type, value: &Components, case: Case) -> Limited<TermRef> {
        let types = self.component_types(ty)?;
        Ok(match case {
            Case::Any => Term::truth(true),
            Case::Member(member) => Term::negation(self.is_none(types[member], &value[member])),
            Case::Constant { member, value: is } => {
                let sort = Sort::of(types[member]);
                Term::equal(sort, value[member].clone(), Term::constant(sort, is))
            }
            Case::None => Term::and(
                (types.iter().zip(value)).map(|(&ty, component)| self.is_none(ty, component)),
            ),
        })
    }

    /// That some components are those of a value: at most one is not `none`, and one is unless the union is optional.
    pub fn is_well_formed(&self, ty: Type, value: &Components) -> Limited<TermRef> {
        let types = self.component_types(ty)?.into_iter();
        let are_none = Vec::from_iter(types.zip(value).map(|(ty, term)| self.is_none(ty, term)));
        let at_most_one = are_none.iter().cloned().array_combinations::<2>();
        let at_least_one = (!ty.is_optional).then(|| Term::negation(Term::and(are_none.clone())));
        Ok(Term::and(at_most_one.map(Term::or).chain(at_least_one)))
    }

    pub fn are_equal(&self, ty: Type, one: Components, other: Components) -> Limited<TermRef> {
        let each = itertools::izip!(self.component_types(ty)?, one, other);
        Ok(Term::and(each.map(|(ty, one, other)| {
            Term::equal(Sort::of(ty), one, other)
        })))
    }

    /// The union that the sides of an equation are of, if they are.
    pub fn union_of(&self, [left, right]: &[ExprRef<Core>; 2]) -> Option<Type> {
        self.protocol.compounds.first()?;
        let of_slot = |slot: Slot| self.protocol.slots[slot.index()].ty;
        let ty = self.protocol.common_type([left, right], &of_slot)?;
        (!self.members(ty).is_empty()).then_some(ty)
    }

    /// An expression of any type.
    pub fn components(&mut self, expr: &Expr<Core>, ty: Type) -> Limited<Components> {
        if self.members(ty).is_empty() {
            return Ok(vec![self.typed_term(expr, ty)?]);
        }
        self.charge(1)?;
        with_stack(|| self.union_form(expr, ty))
    }

    fn union_form(&mut self, expr: &Expr<Core>, ty: Type) -> Limited<Components> {
        match expr {
            Expr::Constant(value) => self.constant_of(ty, *value),
            Expr::Bound(slot)
                if self.protocol.slots[slot.index()].ty.base == ty.base
                    && let Some(Binding::Value(value)) = &self.slots[slot.index()] =>
            {
                Ok(value.clone())
            }
            Expr::Read(place) | Expr::ReadNew(place)
                if self.protocol.variable(place.variable).ty.base == ty.base =>
            {
                self.read(expr, place)
            }
            Expr::Widen(union, member, value) if ty.base == Base::Compound(*union) => {
                let value = self.term(value, Sort::of(self.members(ty)[*member].optional()))?;
                self.widened(ty, *member, value)
            }
            Expr::If {
                condition,
                then,
                otherwise,
            } => {
                let condition = self.truth(condition)?;
                let branches =
                    (self.components(then, ty)?.into_iter()).zip(self.components(otherwise, ty)?);
                Ok(Vec::from_iter(branches.map(|(then, otherwise)| {
                    Term::choice(condition.clone(), then, otherwise)
                })))
            }
            Expr::Block(body, value) => self.aside(|this| {
                this.block(body, Term::truth(true))?;
                this.components(value, ty)
            }),
            not_in_core!(never) => match *never {},
            Expr::Entry(..)
            | Expr::Bound(_)
            | Expr::Read(_)
            | Expr::ReadNew(_)
            | Expr::Widen(..)
            | Expr::Narrow(..)
            | Expr::Literal(..)
            | Expr::Binary(..)
            | Expr::Same(..)
            | Expr::Before(..)
            | Expr::First(_)
            | Expr::Last(_)
            | Expr::Next(..)
            | Expr::Previous(..)
            | Expr::Not(_)
            | Expr::And(_)
            | Expr::Or(_)
            | Expr::AtLeast { .. }
            | Expr::Count { .. }
            | Expr::Fold { .. }
            | Expr::OnCollection(..)
            | Expr::Size(_)
            | Expr::Tabulate { .. }
            | Expr::CanRun(_) => beyond("it uses a set or an array of a union as one value"),
        }
    }
}
