//! What a theory knows of order, of sizes, of queues and of unions.

use super::Lowering;
use crate::budget::{Limited, caught};
use crate::logic::{Lemma, Meaning, Sort, Source, Symbol, SymbolId, Term, TermRef};
use crate::protocol::{Capacity, DataType, RoleId, Type, Value};

use itertools::Itertools;

/// A bound on a role's size is stated only up to this.
const MAX_STATED_SIZE: usize = 5;

#[derive(Clone, Copy)]
pub(super) struct Order {
    pub before: SymbolId,
    pub first: SymbolId,
    pub last: SymbolId,
    pub next: SymbolId,
    pub previous: SymbolId,
}

impl Lowering<'_> {
    /// The members of a role stand in a line with two ends, which `next` and `prev` join to a ring.
    pub fn order(&mut self, role: RoleId) -> Order {
        if let Some(&known) = self.orders.get(&role) {
            return known;
        }
        let (ty, sort) = (Type::process(role), Sort::Member(role));
        let before = self.theory.add(vec![ty; 2], Type::BOOL, Meaning::Before);
        let [first, last] =
            [Meaning::First, Meaning::Last].map(|end| self.theory.add(Vec::new(), ty, end));
        let variables = [(); 3].map(|()| self.theory.variable(sort));
        let [one, two, three] = variables.map(|variable| variable.term());
        let less =
            |left: &TermRef, right: &TermRef| Term::apply(before, [left.clone(), right.clone()]);
        let same = |left: &TermRef, right: &TermRef| Term::equal(sort, left.clone(), right.clone());
        let ends = [first, last].map(|end| Term::apply(end, []));
        let laws = [
            Term::negation(less(&one, &one)),
            Term::implies(
                Term::and([less(&one, &two), less(&two, &three)]),
                less(&one, &three),
            ),
            Term::or([less(&one, &two), same(&one, &two), less(&two, &one)]),
            Term::negation(less(&one, &ends[0])),
            Term::negation(less(&ends[1], &one)),
        ];
        self.theory
            .built_in
            .extend(laws.map(|law| Term::forall(&variables, law)));
        let [next, previous] = [true, false].map(|is_next| {
            let neighbour = Term::apply(SymbolId(self.theory.symbols.len()), [one.clone()]);
            let (low, high) = if is_next {
                (&one, &neighbour)
            } else {
                (&neighbour, &one)
            };
            let is_between = Term::and([less(low, &two), less(&two, high)]);
            let are_adjacent = Term::and([
                less(low, high),
                Term::forall(&variables[1..], Term::negation(is_between)),
            ]);
            let axiom = Term::or([
                are_adjacent,
                Term::and([same(low, &ends[1]), same(high, &ends[0])]),
            ]);
            self.theory.add(
                vec![ty],
                ty,
                Meaning::Neighbour {
                    is_next,
                    member: variables[0],
                    axiom,
                },
            )
        });
        *self.orders.entry(role).or_insert(Order {
            before,
            first,
            last,
            next,
            previous,
        })
    }

    /// What the types say of the sizes of the roles, and of the numbers that end at those. It comes last, as it also notes
    /// which kinds of term the theory has.
    pub fn add_sizes(&mut self) -> Limited<()> {
        for id in self.theory.symbol_ids() {
            let Symbol {
                domain,
                range,
                meaning,
            } = self.theory.symbol(id).clone();
            if matches!(meaning, Meaning::State(_)) && range.end_by_size().is_some() {
                let law = self.for_every(&domain, &[], &mut |this, cell| {
                    Ok(Term::negation(Term::or(
                        this.is_past_size(&Term::apply(id, cell.concat()), range),
                    )))
                })?;
                self.theory.built_in.push(law);
            }
        }
        let (mut summed, mut has_sums) = (Vec::new(), false);
        let mut has_integers = self.theory.types().any(|ty| Sort::of(ty) == Sort::Integer);
        for term in self.theory.terms() {
            term.has_part(&mut |part| {
                has_sums |= matches!(part, Term::Sum(_) | Term::Witness(_));
                has_integers |= matches!(
                    part,
                    Term::Arithmetic(Sort::Integer, ..)
                        | Term::Equal(Sort::Integer, _)
                        | Term::Cast(..)
                );
                if let Term::Sum(parts) = part {
                    summed.extend(parts.variables[0].role());
                }
                false
            });
        }
        (self.theory.has_sums, self.theory.has_integers) = (has_sums, has_integers || has_sums);
        for role in summed.into_iter().unique() {
            let (size, declared) = (self.theory.size_of(role), self.protocol.role(role));
            let is_below = Term::is_below(size.clone(), Term::integer(declared.least as Value));
            let is_above = declared
                .most
                .map(|most| Term::is_below(Term::integer(most as Value), size));
            self.theory
                .built_in
                .extend(is_above.into_iter().chain([is_below]).map(Term::negation));
        }
        for (index, role) in self.protocol.roles.iter().enumerate() {
            let mut at_least = |count| self.theory.has_at_least(RoleId::new(index), count);
            let least = at_least(role.least.min(MAX_STATED_SIZE));
            let most = role
                .most
                .filter(|&most| most < MAX_STATED_SIZE)
                .map(|most| Term::negation(at_least(most + 1)));
            self.theory
                .built_in
                .extend(Term::conjuncts(&least).into_iter().chain(most));
        }
        Ok(())
    }

    /// That the symbols of each variable of a union together make a value.
    pub fn laws_of_unions(&mut self) -> Limited<Vec<TermRef>> {
        let mut laws = Vec::new();
        for (id, variable) in self.protocol.variable_ids().zip(&self.protocol.variables) {
            let members = self.members(variable.ty).len();
            if members == 0 || variable.is_temporary {
                continue;
            }
            for pieces in self.storage(id).pieces.clone().chunks(members) {
                let domain = self.theory.symbol(pieces[0].symbol).domain.clone();
                laws.push(self.for_every(&domain, &[], &mut |this, cell| {
                    let value =
                        (pieces.iter()).map(|piece| Term::apply(piece.symbol, cell.concat()));
                    this.is_well_formed(variable.ty, &value.collect())
                })?);
            }
        }
        Ok(laws)
    }

    /// The symbol of a variable that is not split.
    fn only_symbol(&self, variable: usize) -> Option<SymbolId> {
        let symbol = self.storage[variable].pieces.first()?.symbol;
        (!self.theory.parts.contains_key(&symbol)).then_some(symbol)
    }

    /// What is true of every state: the laws of unions, and that a place of a queue is blank just if it is unused.
    pub fn add_structure(&mut self) -> Limited<()> {
        let laws = Term::conjuncts(&Term::and(self.laws_of_unions()?)).into_iter();
        self.theory.structure.extend(laws.map(|formula| Lemma {
            formula,
            source: Source::Structure,
        }));
        let mut leaves = Vec::new();
        for (size, part) in self.protocol.data_parts() {
            if let DataType::Queue(Capacity::AtMost(_), item) = part
                && let Some(length) = self.only_symbol(size.index())
            {
                let places = item.leaves().into_iter().zip(size.index() + 1..);
                leaves
                    .extend(places.filter_map(|(leaf, index)| {
                        Some((length, self.only_symbol(index)?, leaf))
                    }));
            }
        }
        for (size, symbol, leaf) in leaves {
            let outer = self.theory.symbol(size).domain.len();
            let ty = self.theory.symbol(symbol).range;
            let law = self.for_every_cell(symbol, &mut |cell| {
                let is_used = Term::less(
                    cell[outer].clone(),
                    Term::apply(size, cell[..outer].to_vec()),
                );
                let is_blank = Term::equal(
                    Sort::of(ty),
                    Term::apply(symbol, cell.to_vec()),
                    Term::constant(Sort::of(ty), ty.first()),
                );
                let may_stay_blank =
                    leaf.ty.is_optional || leaf.is_bookkeeping || !leaf.indices.is_empty();
                Term::and([
                    Term::or([is_used.clone(), is_blank.clone()]),
                    Term::or([
                        Term::truth(may_stay_blank),
                        Term::negation(Term::and([is_used, is_blank])),
                    ]),
                ])
            });
            // The search can do without it, unless it is time to stop.
            let law = caught(law)?;
            self.budget.poll()?;
            self.theory
                .structure
                .extend(law.iter().flat_map(Term::conjuncts).map(|formula| Lemma {
                    formula,
                    source: Source::Structure,
                }));
        }
        Ok(())
    }
}
