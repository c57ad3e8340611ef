//! Terms and formulas. Their constructors simplify them.

use crate::budget::with_stack;
use crate::protocol::{Base, Operator, RoleId, Type, Value};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Truth,
    /// The values of every finite type but `bool`.
    Number,
    /// All whole numbers.
    Integer,
    /// The members of a role or an opaque type, and its `none`.
    Member(RoleId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub id: usize,
    pub sort: Sort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId(pub usize);

pub type TermRef = Arc<Term>;

#[derive(Debug, PartialEq)]
pub enum Term {
    /// A truth value, a number, or `none`.
    Constant(Sort, Value),
    Variable(Variable),
    Apply(SymbolId, Vec<TermRef>),
    Not(TermRef),
    And(Vec<TermRef>),
    If([TermRef; 3]),
    Equal(Sort, [TermRef; 2]),
    /// On either sort of numbers. Of the comparisons, only `Less`.
    Arithmetic(Sort, Operator, [TermRef; 2]),
    /// A number of one sort as one of a type of the other. Outside a range it gives the first value of that.
    Cast(Type, TermRef),
    Forall(Quantified),
    /// Whether the body holds of more than half the members.
    Majority(Quantified),
    /// The sum of the body over one variable. Only finitely many of its terms are not 0.
    Sum(Quantified),
    /// Some value of one variable that meets the body. There must always be one.
    Witness(Quantified),
}

/// Its variables range over whole numbers or over members, and never over `none`.
#[derive(Debug, PartialEq)]
pub struct Quantified {
    pub variables: Vec<Variable>,
    /// The places of the variables, in the order in which the body first has them.
    pub by_occurrence: Vec<usize>,
    /// The conditions that together make the body false, each with how many variables it needs, in that order.
    pub obstacles: Vec<(usize, TermRef)>,
    pub free: Vec<Variable>,
    pub body: TermRef,
}

impl Default for Term {
    fn default() -> Term {
        Term::Constant(Sort::Truth, 1)
    }
}

impl Sort {
    pub fn of(ty: Type) -> Sort {
        match ty.base {
            Base::Bool if !ty.is_optional => Sort::Truth,
            Base::Role(role) => Sort::Member(role),
            Base::Integer { .. } | Base::Counter(_) => Sort::Integer,
            Base::Bool | Base::Range { .. } | Base::Enumeration { .. } | Base::Compound(_) => {
                Sort::Number
            }
        }
    }
}

impl Variable {
    pub fn role(self) -> Option<RoleId> {
        self.ty().role()
    }

    /// The type of one that a quantifier binds.
    pub fn ty(self) -> Type {
        match self.sort {
            Sort::Member(role) => Type::process(role),
            Sort::Integer | Sort::Number | Sort::Truth => Type::INT,
        }
    }

    pub fn term(self) -> TermRef {
        Arc::new(Term::Variable(self))
    }
}

/// A quantifier takes in an inner one only up to so many variables, as an instance pays for each tuple.
const MAX_MERGED_VARIABLES: usize = 6;

impl Term {
    pub fn truth(value: bool) -> TermRef {
        Arc::new(Term::Constant(Sort::Truth, value.into()))
    }

    pub fn constant(sort: Sort, value: Value) -> TermRef {
        Arc::new(Term::Constant(sort, value))
    }

    pub fn number(value: Value) -> TermRef {
        Term::constant(Sort::Number, value)
    }

    pub fn integer(value: Value) -> TermRef {
        Term::constant(Sort::Integer, value)
    }

    pub fn integers(operator: Operator, left: TermRef, right: TermRef) -> TermRef {
        match (operator, &*left, &*right) {
            (Operator::Add, Term::Constant(_, 0), _)
            | (Operator::Multiply, Term::Constant(_, 1), _) => right,
            (Operator::Add | Operator::Subtract, _, Term::Constant(_, 0))
            | (Operator::Multiply, _, Term::Constant(_, 1)) => left,
            (
                Operator::Add | Operator::Subtract | Operator::Multiply,
                Term::Constant(_, one),
                Term::Constant(_, other),
            ) if one.abs().max(other.abs()) < 1 << 15 => {
                Term::integer(operator.apply(*one, *other))
            }
            (Operator::Less, Term::Constant(_, low), Term::Constant(_, high)) => {
                Term::truth(low < high)
            }
            _ => Arc::new(Term::Arithmetic(Sort::Integer, operator, [left, right])),
        }
    }

    /// `<` on [`Sort::Integer`].
    pub fn is_below(left: TermRef, right: TermRef) -> TermRef {
        Term::integers(Operator::Less, left, right)
    }

    /// The number of values that a variable takes.
    pub fn size_of(member: Variable) -> TermRef {
        Arc::new(Term::Sum(Quantified::new(vec![member], Term::integer(1))))
    }

    /// That a number is below the least of a type, if that has one.
    pub fn is_below_type(number: &TermRef, ty: Type) -> Option<TermRef> {
        Some(Term::is_below(number.clone(), Term::integer(ty.least()?)))
    }

    /// That a number is past the end of a type, if that end is the size of a role.
    pub fn is_past_type(
        number: &TermRef,
        ty: Type,
        size_of: impl FnOnce(RoleId) -> TermRef,
    ) -> Option<TermRef> {
        let (role, offset) = ty.end_by_size()?;
        let end = Term::integers(Operator::Add, size_of(role), Term::integer(offset));
        Some(Term::is_below(end, number.clone()))
    }

    pub fn cast(ty: Type, number: TermRef) -> TermRef {
        match *number {
            Term::Constant(_, value)
                if ty
                    .fixed_values()
                    .is_none_or(|values| values.contains(&value)) =>
            {
                Term::constant(Sort::of(ty), value)
            }
            _ => Arc::new(Term::Cast(ty, number)),
        }
    }

    /// Its variables and its body, if it binds any.
    pub fn binder(&self) -> Option<&Quantified> {
        match self {
            Term::Forall(parts)
            | Term::Majority(parts)
            | Term::Sum(parts)
            | Term::Witness(parts) => Some(parts),
            Term::Constant(..)
            | Term::Variable(_)
            | Term::Apply(..)
            | Term::Not(_)
            | Term::And(_)
            | Term::If(_)
            | Term::Equal(..)
            | Term::Arithmetic(..)
            | Term::Cast(..) => None,
        }
    }

    /// The same binder with other parts. A term that is none gives `None`.
    pub fn with_binder(&self, parts: Quantified) -> Option<TermRef> {
        Some(Arc::new(match self {
            Term::Forall(_) => Term::Forall(parts),
            Term::Majority(_) => Term::Majority(parts),
            Term::Sum(_) => Term::Sum(parts),
            Term::Witness(_) => Term::Witness(parts),
            Term::Constant(..)
            | Term::Variable(_)
            | Term::Apply(..)
            | Term::Not(_)
            | Term::And(_)
            | Term::If(_)
            | Term::Equal(..)
            | Term::Arithmetic(..)
            | Term::Cast(..) => return None,
        }))
    }

    /// The term with a value for a variable. It must bind none of the value's free variables.
    pub fn substituted(this: &TermRef, variable: Variable, value: &TermRef) -> TermRef {
        Term::rewritten(this, &mut |part| {
            (*part == Term::Variable(variable)).then(|| value.clone())
        })
    }

    /// Whether two sums over one variable differ only in its name.
    pub fn is_like(&self, other: &Term) -> bool {
        let (Term::Sum(one), Term::Sum(other)) = (self, other) else {
            return false;
        };
        let [own, theirs] = [one, other].map(|parts| parts.variables[0]);
        own.sort == theirs.sort && Term::substituted(&one.body, own, &theirs.term()) == other.body
    }

    pub fn is(&self, value: bool) -> bool {
        *self == Term::Constant(Sort::Truth, value.into())
    }

    pub fn apply(symbol: SymbolId, arguments: impl IntoIterator<Item = TermRef>) -> TermRef {
        Arc::new(Term::Apply(symbol, arguments.into_iter().collect()))
    }

    pub fn negation(operand: TermRef) -> TermRef {
        match &*operand {
            Term::Not(inner) => inner.clone(),
            Term::Constant(_, value) => Term::truth(*value == 0),
            _ => Arc::new(Term::Not(operand)),
        }
    }

    pub fn and(parts: impl IntoIterator<Item = TermRef>) -> TermRef {
        let mut parts = Vec::from_iter(parts.into_iter().flat_map(|part| Term::conjuncts(&part)));
        match parts.len() {
            _ if parts.iter().any(|part| part.is(false)) => Term::truth(false),
            0 => Term::truth(true),
            1 => parts.swap_remove(0),
            _ => Arc::new(Term::And(parts)),
        }
    }

    pub fn or(parts: impl IntoIterator<Item = TermRef>) -> TermRef {
        Term::negation(Term::and(parts.into_iter().map(Term::negation)))
    }

    pub fn implies(premise: TermRef, conclusion: TermRef) -> TermRef {
        Term::or([Term::negation(premise), conclusion])
    }

    pub fn conjuncts(this: &TermRef) -> Vec<TermRef> {
        match &**this {
            Term::And(parts) => parts.clone(),
            _ if this.is(true) => Vec::new(),
            _ => vec![this.clone()],
        }
    }

    pub fn choice(condition: TermRef, then: TermRef, otherwise: TermRef) -> TermRef {
        match *condition {
            Term::Constant(_, 0) => otherwise,
            Term::Constant(..) => then,
            _ if then.is(true) => Term::or([condition, otherwise]),
            _ if then.is(false) => Term::and([Term::negation(condition), otherwise]),
            _ if otherwise.is(true) => Term::implies(condition, then),
            _ if otherwise.is(false) => Term::and([condition, then]),
            _ => Arc::new(Term::If([condition, then, otherwise])),
        }
    }

    pub fn equal(sort: Sort, left: TermRef, right: TermRef) -> TermRef {
        match (&*left, &*right) {
            (Term::Constant(_, one), Term::Constant(_, other)) => Term::truth(one == other),
            (Term::Variable(one), Term::Variable(other)) if one == other => Term::truth(true),
            (Term::Constant(..), _) => Term::equal(sort, right, left),
            (_, Term::Constant(Sort::Truth, 0)) => Term::negation(left),
            (_, Term::Constant(Sort::Truth, _)) => left,
            _ => Arc::new(Term::Equal(sort, [left, right])),
        }
    }

    pub fn less(left: TermRef, right: TermRef) -> TermRef {
        match (&*left, &*right) {
            (Term::Constant(_, low), Term::Constant(_, high)) => Term::truth(low < high),
            _ => Arc::new(Term::Arithmetic(
                Sort::Number,
                Operator::Less,
                [left, right],
            )),
        }
    }

    /// It goes into a conjunction, and takes in the quantifiers that it can. No sort is empty.
    pub fn forall(variables: &[Variable], body: TermRef) -> TermRef {
        let free = body.free_variables();
        // An inner variable must not capture another of its name as it moves out.
        let is_inner = |inner: &Quantified, outer: &[Variable]| {
            let is_fresh = |variable| !outer.contains(variable) && !free.contains(variable);
            outer.len() + inner.variables.len() <= MAX_MERGED_VARIABLES
                && inner.variables.iter().all(is_fresh)
        };
        let mut variables = Vec::from_iter(
            variables
                .iter()
                .copied()
                .filter(|variable| free.contains(variable)),
        );
        match &*body {
            _ if variables.is_empty() => return body,
            Term::And(parts) => {
                return Term::and(
                    parts
                        .iter()
                        .map(|part| with_stack(|| Term::forall(&variables, part.clone()))),
                );
            }
            Term::Forall(inner) if is_inner(inner, &variables) => {
                return Term::forall(
                    &[&variables[..], &inner.variables].concat(),
                    inner.body.clone(),
                );
            }
            Term::Not(clause) if let Term::And(parts) = &**clause => {
                let opened = |part: &TermRef| match &**part {
                    Term::Not(negated)
                        if let Term::Forall(inner) = &**negated
                            && is_inner(inner, &variables) =>
                    {
                        variables.extend(&inner.variables);
                        Term::negation(inner.body.clone())
                    }
                    _ => part.clone(),
                };
                let body = Term::negation(Term::and(Vec::from_iter(parts.iter().map(opened))));
                return Arc::new(Term::Forall(Quantified::new(variables, body)));
            }
            _ => {}
        }
        Arc::new(Term::Forall(Quantified::new(variables, body)))
    }

    pub fn exists(variables: &[Variable], body: TermRef) -> TermRef {
        Term::negation(Term::forall(variables, Term::negation(body)))
    }

    pub fn operands(&self) -> &[TermRef] {
        match self {
            Term::Constant(..) | Term::Variable(_) => &[],
            Term::Apply(_, parts) | Term::And(parts) => parts,
            Term::Not(inner)
            | Term::Cast(_, inner)
            | Term::Sum(Quantified { body: inner, .. })
            | Term::Witness(Quantified { body: inner, .. })
            | Term::Forall(Quantified { body: inner, .. })
            | Term::Majority(Quantified { body: inner, .. }) => std::slice::from_ref(inner),
            Term::If(parts) => parts,
            Term::Equal(_, sides) | Term::Arithmetic(.., sides) => sides,
        }
    }

    pub fn has_part(&self, is_wanted: &mut impl FnMut(&Term) -> bool) -> bool {
        is_wanted(self)
            || self
                .operands()
                .iter()
                .any(|operand| with_stack(|| operand.has_part(is_wanted)))
    }

    /// How many parts it has.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.has_part(&mut |_| {
            size += 1;
            false
        });
        size
    }

    pub fn free_variables(&self) -> Vec<Variable> {
        let (mut free, mut pending) = (Vec::new(), vec![self]);
        while let Some(term) = pending.pop() {
            let here = match term {
                Term::Variable(variable) => std::slice::from_ref(variable),
                _ if let Some(inner) = term.binder() => &inner.free,
                _ => {
                    pending.extend(term.operands().iter().rev().map(|operand| &**operand));
                    continue;
                }
            };
            for variable in here {
                if !free.contains(variable) {
                    free.push(*variable);
                }
            }
        }
        free
    }

    /// Replaces the outermost parts that `replace` picks. What has none is shared with the result.
    pub fn rewritten(this: &TermRef, replace: &mut dyn FnMut(&Term) -> Option<TermRef>) -> TermRef {
        if let Some(replaced) = replace(this) {
            return replaced;
        }
        let parts = Vec::from_iter(
            this.operands()
                .iter()
                .map(|operand| with_stack(|| Term::rewritten(operand, replace))),
        );
        if parts
            .iter()
            .zip(this.operands())
            .all(|(new, old)| Arc::ptr_eq(new, old))
        {
            return this.clone();
        }
        let part = |place: usize| parts[place].clone();
        match &**this {
            Term::Constant(..) | Term::Variable(_) => this.clone(),
            Term::Apply(symbol, _) => Term::apply(*symbol, parts),
            Term::Not(_) => Term::negation(part(0)),
            Term::And(_) => Term::and(parts),
            Term::If(_) => Term::choice(part(0), part(1), part(2)),
            Term::Equal(sort, _) => Term::equal(*sort, part(0), part(1)),
            Term::Arithmetic(sort, operator, _) => {
                Arc::new(Term::Arithmetic(*sort, *operator, [part(0), part(1)]))
            }
            Term::Cast(ty, _) => Term::cast(*ty, part(0)),
            Term::Forall(inner)
            | Term::Majority(inner)
            | Term::Sum(inner)
            | Term::Witness(inner) => (this
                .with_binder(Quantified::new(inner.variables.clone(), part(0))))
            .unwrap_or_default(),
        }
    }
}

impl Quantified {
    pub fn new(variables: Vec<Variable>, body: TermRef) -> Quantified {
        let mut free = body.free_variables();
        let mut by_occurrence = Vec::from_iter(0..variables.len());
        by_occurrence.sort_by_key(|&place| {
            free.iter()
                .position(|&variable| variable == variables[place])
        });
        free.retain(|variable| !variables.contains(variable));
        let obstacles = Term::conjuncts(&Term::negation(body.clone()))
            .into_iter()
            .map(|obstacle| {
                let own = obstacle.free_variables();
                let last = by_occurrence
                    .iter()
                    .rposition(|&place| own.contains(&variables[place]));
                (last.map_or(0, |last| last + 1), obstacle)
            });
        Quantified {
            obstacles: obstacles.collect(),
            by_occurrence,
            variables,
            free,
            body,
        }
    }
}
