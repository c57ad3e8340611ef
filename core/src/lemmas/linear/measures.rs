//! The numbers of a state that a linear lemma may add up: its cells, and counts and sums of those.

use crate::logic::{Meaning, Quantified, Sort, Symbol, SymbolId, Term, TermRef, Theory, Variable};
use crate::protocol::{Base, RoleId, Type};
use itertools::Itertools;
use std::sync::Arc;

/// The most measures of a scope, and of one symbol in it.
const MAX_MEASURES: usize = 80;
const MAX_PER_SYMBOL: usize = 16;
/// For so many flags of a scope, what holds where each is up or down is sought apart.
const MAX_FLAGS: usize = 3;

/// An equation gives a later kind in terms of earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Constant,
    /// 1 where a cell has some value, and otherwise 0.
    Indicator,
    Count,
    Number,
    Sum,
}

#[derive(Clone)]
pub(super) struct Measure {
    pub term: TermRef,
    pub kind: Kind,
    /// Whether it has all the variables of its scope, and so belongs to no narrower one.
    pub is_own: bool,
}

/// What one lemma is about: the whole state, each process, each pair of them, or each place of a queue.
#[derive(Clone)]
pub(super) struct Scope {
    pub variables: Vec<Variable>,
    pub guard: TermRef,
    /// If the guard is a flag: the place of the same scope without it.
    pub whole: Option<usize>,
    /// Its own come last.
    pub measures: Vec<Measure>,
}

fn indicator(condition: TermRef) -> TermRef {
    Term::choice(condition, Term::integer(1), Term::integer(0))
}

/// The numbers that a cell gives. One value of an enumeration is left out, as the others imply it.
fn readings(cell: TermRef, ty: Type) -> Vec<(Kind, TermRef)> {
    let is = |value| {
        Term::equal(
            Sort::of(ty),
            cell.clone(),
            Term::constant(Sort::of(ty), value),
        )
    };
    match ty.base {
        Base::Range { .. } if !ty.is_optional => vec![(Kind::Number, Term::cast(Type::INT, cell))],
        Base::Integer { .. } | Base::Counter(_) if !ty.is_optional => vec![(Kind::Number, cell)],
        Base::Bool | Base::Enumeration { .. } => Vec::from_iter(
            ty.data_values()
                .skip(1)
                .map(|value| (Kind::Indicator, indicator(is(value)))),
        ),
        _ => Vec::from_iter(
            ty.is_optional
                .then(|| (Kind::Indicator, indicator(Term::negation(is(ty.none()))))),
        ),
    }
}

/// The truth values of the state that have just these variables as their arguments.
fn flags(theory: &Theory, variables: &[Variable]) -> Vec<(SymbolId, TermRef)> {
    let has_them = |symbol: &Symbol| {
        symbol
            .domain
            .iter()
            .copied()
            .eq(variables.iter().map(|variable| variable.ty()))
    };
    let is_flag = |symbol: &Symbol| {
        matches!(symbol.meaning, Meaning::State(Some(_)))
            && symbol.range == Type::BOOL
            && has_them(symbol)
    };
    let ids = theory.symbol_ids().filter(|&id| is_flag(theory.symbol(id)));
    ids.map(|id| {
        (
            id,
            Term::apply(id, variables.iter().map(|variable| variable.term())),
        )
    })
    .collect()
}

/// The measures of a symbol. Each argument is a variable of the scope, a constant, or is summed over.
fn of_symbol(theory: &mut Theory, id: SymbolId, scope: &[Variable]) -> Vec<(Kind, TermRef)> {
    let Symbol { domain, range, .. } = theory.symbol(id).clone();
    let summed = theory.variables_for(&domain);
    let options = domain
        .iter()
        .zip(&summed)
        .map(|(&ty, own)| match ty.fixed_values() {
            Some(values) => Vec::from_iter(
                values
                    .take(MAX_PER_SYMBOL)
                    .map(|value| Term::constant(own.sort, value)),
            ),
            None => Vec::from_iter(
                [own]
                    .into_iter()
                    .chain(scope)
                    .filter(|each| each.sort == own.sort)
                    .map(|each| each.term()),
            ),
        });
    let mut measures = Vec::new();
    for arguments in options.multi_cartesian_product().take(MAX_PER_SYMBOL) {
        let cell = Term::apply(id, arguments.clone());
        let variables = cell.free_variables();
        if variables.len()
            < arguments
                .iter()
                .filter(|argument| matches!(***argument, Term::Variable(_)))
                .count()
        {
            continue;
        }
        let mut all = readings(cell.clone(), range);
        if let Some(&counted) = variables.iter().find(|variable| summed.contains(variable)) {
            // How many point at a member of the scope, perhaps of a kind that never changes.
            for target in scope.iter().filter(|member| member.sort == Sort::of(range)) {
                let points = Term::equal(target.sort, cell.clone(), target.term());
                let kinds = flags(theory, &[counted])
                    .into_iter()
                    .filter(|(id, _)| !theory.is_written(*id));
                let kinds = kinds.map(|(_, flag)| flag).chain([Term::truth(true)]);
                all.extend(kinds.map(|kind| {
                    (
                        Kind::Indicator,
                        indicator(Term::and([kind, points.clone()])),
                    )
                }));
            }
        }
        for (mut kind, mut term) in all {
            for (&variable, ty) in summed
                .iter()
                .zip(&domain)
                .rev()
                .filter(|(each, _)| variables.contains(each))
            {
                let is_below = Term::is_below_type(&variable.term(), *ty);
                let each = Term::choice(Term::negation(Term::or(is_below)), term, Term::integer(0));
                term = Arc::new(Term::Sum(Quantified::new(vec![variable], each)));
                kind = if kind < Kind::Number {
                    Kind::Count
                } else {
                    Kind::Sum
                };
            }
            measures.push((kind, term));
        }
    }
    measures
}

fn scope(
    theory: &mut Theory,
    variables: Vec<Variable>,
    guard: TermRef,
    mut all: Vec<(Kind, TermRef)>,
) -> Scope {
    all.push((Kind::Constant, Term::integer(1)));
    all.extend(
        (0..theory.has_none.len()).map(|role| (Kind::Count, theory.size_of(RoleId::new(role)))),
    );
    let members = Vec::from_iter(
        variables
            .iter()
            .copied()
            .filter(|each| each.role().is_some()),
    );
    for id in theory.symbol_ids() {
        let has_meaning =
            Sort::of(theory.symbol(id).range) != Sort::Integer || theory.is_stored_number(id);
        if matches!(theory.symbol(id).meaning, Meaning::State(Some(_)))
            && has_meaning
            && theory.can_be_summed(id)
        {
            all.extend(of_symbol(theory, id, &members));
        }
    }
    let measure = |(kind, term): (Kind, TermRef)| Measure {
        is_own: term.free_variables().len() == variables.len() || has_a_place(&term),
        term,
        kind,
    };
    let mut measures = Vec::from_iter(all.into_iter().map(measure));
    measures.sort_by_key(|each| {
        (
            each.kind != Kind::Constant,
            !each.is_own,
            each.kind < Kind::Number,
        )
    });
    measures.truncate(MAX_MEASURES);
    measures.sort_by_key(|each| (each.is_own, each.kind));
    Scope {
        variables,
        guard,
        whole: None,
        measures,
    }
}

fn has_a_place(term: &Term) -> bool {
    term.free_variables()
        .iter()
        .any(|variable| variable.sort == Sort::Integer)
}

/// One for the whole state, one for each list of roles that indexes a number, some for parts of those, and one for each queue of numbers.
pub(super) fn scopes(theory: &mut Theory) -> Vec<Scope> {
    let is_of_roles = |types: &[Type]| {
        types
            .iter()
            .all(|ty| ty.role().is_some() && !ty.is_optional)
    };
    let numbers = Vec::from_iter(
        theory
            .symbol_ids()
            .filter(|&id| theory.is_stored_number(id)),
    );
    let domains = numbers.iter().map(|&id| {
        Vec::from_iter(
            theory
                .symbol(id)
                .domain
                .iter()
                .copied()
                .filter(|&ty| is_of_roles(&[ty])),
        )
    });
    let mut scopes = Vec::new();
    for domain in Vec::from_iter([Vec::new()].into_iter().chain(domains).unique()) {
        let variables = theory.variables_for(&domain);
        let whole = scope(theory, variables, Term::truth(true), Vec::new());
        let flags = flags(theory, &whole.variables)
            .into_iter()
            .filter(|(id, _)| theory.is_written(*id));
        let guards = flags
            .take(MAX_FLAGS)
            .flat_map(|(_, flag)| [flag.clone(), Term::negation(flag)]);
        let parts = Vec::from_iter(guards.map(|guard| Scope {
            guard,
            whole: Some(scopes.len()),
            ..whole.clone()
        }));
        scopes.extend([whole].into_iter().chain(parts));
    }
    for items in numbers {
        let Symbol { domain, range, .. } = theory.symbol(items).clone();
        if let (Some(&size), Some((_, outer))) =
            (theory.queue_sizes.get(&items), domain.split_last())
            && is_of_roles(outer)
        {
            let variables = theory.variables_for(&domain);
            let terms = Vec::from_iter(variables.iter().map(|variable| variable.term()));
            let (place, size) = (
                terms[outer.len()].clone(),
                Term::apply(size, terms[..outer.len()].to_vec()),
            );
            let guard = Term::and([
                Term::negation(Term::is_below(place.clone(), Term::integer(0))),
                Term::is_below(place.clone(), size),
            ]);
            let own = [
                vec![(Kind::Number, place)],
                readings(Term::apply(items, terms), range),
            ]
            .concat();
            scopes.push(scope(theory, variables, guard, own));
        }
    }
    scopes
}
