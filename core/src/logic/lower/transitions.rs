//! Rules as transitions, and the initial states.

use super::bags::ItemParameters;
use super::statement::{Stop, Stops};
use super::storage::Leaf;
use super::{Binding, Lowering, plain};
use crate::budget::Limited;
use crate::logic::{Case, Meaning, Sort, SymbolId, Term, TermRef, Transition};
use crate::protocol::{Base, Compound, Core, Expr, Parameter, Rule, Type};

/// The symbol that a step raises in place of its effect, where it reaches a stop.
#[derive(Clone, Copy)]
pub(super) struct Flag {
    pub stop: Stop,
    pub symbol: SymbolId,
}

impl Flag {
    pub fn is_lowered(self) -> TermRef {
        Term::negation(Term::apply(self.symbol, []))
    }
}

/// That a guard holds and no stop is reached. The core's guard is also true where the body stops at once, and that is
/// left out again.
fn without_stops(guard: &TermRef, stops: &Stops) -> TermRef {
    let is_sound = Term::negation(stops.when(|_| true));
    let known = Term::conjuncts(&is_sound);
    let mut obstacles = Term::conjuncts(&Term::negation(guard.clone()));
    obstacles.retain(|obstacle| !known.contains(obstacle));
    Term::and([Term::negation(Term::and(obstacles)), is_sound])
}

impl Lowering<'_> {
    /// Begins a step of a rule or a start block, whose arguments become inputs.
    fn choose_arguments(&mut self, rule: &Rule<Core>) -> Limited<()> {
        self.begin()?;
        self.may_choose = true;
        for &Parameter { slot, ty, .. } in &rule.parameters {
            self.slots[slot.index()] = Some(match ty.base {
                Base::Compound(id)
                    if let Compound::Table { indices, entry } = self.protocol.compound(id) =>
                {
                    let domain = indices.iter().map(|&index| plain(index));
                    let domain = domain.collect::<Limited<_>>()?;
                    Binding::Table(self.theory.add(domain, plain(*entry)?, Meaning::Input))
                }
                _ => Binding::Value(self.any_value(ty, &[], &[])?),
            });
        }
        Ok(())
    }

    /// A rule that takes an item from a bag has a transition for each kind of item, in which most of its branches fall
    /// away. One more is for the items of no known kind.
    pub fn add_rule(&mut self, place: usize, rule: &Rule<Core>, flags: &[Flag]) -> Limited<()> {
        let Some(ItemParameters {
            counts,
            slots,
            kinds,
        }) = self.item_parameters(rule)
        else {
            self.choose_arguments(rule)?;
            let guard = self.truth(&rule.guard)?;
            return self.add_transitions((place, rule), guard, flags);
        };
        let types = Vec::from_iter(
            slots
                .iter()
                .map(|slot| self.protocol.slots[slot.index()].ty),
        );
        let any_kind = vec![Case::Any; slots.len()];
        for kind in kinds.iter().chain([&any_kind]) {
            self.choose_arguments(rule)?;
            let (mut item, mut demands) = (Vec::new(), Vec::new());
            for (slot, &ty, &case) in itertools::izip!(&slots, &types, kind) {
                let key = self.any_value_of(ty, case)?;
                self.slots[slot.index()] = Some(Binding::Value(key.clone()));
                item.push(key);
            }
            if *kind == any_kind {
                for known in &kinds {
                    let keys = itertools::izip!(&types, &item, known);
                    let are_of_cases = keys.map(|(&ty, key, &case)| self.is_of_case(ty, key, case));
                    demands.push(Term::negation(Term::and(
                        are_of_cases.collect::<Limited<Vec<_>>>()?,
                    )));
                }
                self.absent_item = Some((counts, item));
            }
            demands.push(self.truth(&rule.guard)?);
            let guard = Term::and(demands);
            if !guard.is(false) {
                self.add_transitions((place, rule), guard, flags)?;
            }
        }
        self.absent_item = None;
        Ok(())
    }

    /// The symbols of the variables of the state.
    fn lasting_symbols(&self) -> Vec<SymbolId> {
        let ids = self.protocol.variable_ids();
        self.symbols_of(ids.filter(|&id| !self.protocol.variable(id).is_temporary))
    }

    fn add_transitions(
        &mut self,
        (rule, written): (usize, &Rule<Core>),
        guard: TermRef,
        flags: &[Flag],
    ) -> Limited<()> {
        let stops = self.block(&written.body, Term::truth(true))?;
        let updates = (self.lasting_symbols().into_iter())
            .map(|old| (old, self.versions[old.0].symbol))
            .filter(|(old, new)| old != new);
        self.theory.transitions.push(Transition {
            rule,
            guard: without_stops(&guard, &stops),
            updates: updates.collect(),
            redefined: Default::default(),
            goes_wrong: false,
        });
        for flag in flags {
            let fails = stops.when(|stop| stop == flag.stop);
            if !fails.is(false) {
                let raised = self
                    .theory
                    .define(Vec::new(), Type::BOOL, Term::truth(true));
                self.theory.transitions.push(Transition {
                    rule,
                    guard: Term::and([guard.clone(), fails]),
                    updates: vec![(flag.symbol, raised)],
                    redefined: Default::default(),
                    goes_wrong: true,
                });
            }
        }
        Ok(())
    }

    /// That each cell of a symbol has the value that goes with its arguments.
    fn has_values(
        &mut self,
        symbol: SymbolId,
        value: impl Fn(&[TermRef]) -> TermRef,
    ) -> Limited<TermRef> {
        let sort = Sort::of(self.theory.symbol(symbol).range);
        self.for_every_cell(symbol, &mut |cell| {
            Term::equal(sort, Term::apply(symbol, cell.to_vec()), value(cell))
        })
    }

    /// That a start block makes the state, and when one would put an unforeseen item into a bag.
    fn starts(&mut self) -> Limited<[TermRef; 2]> {
        let (mut starts, mut unforeseen) = (Vec::new(), Vec::new());
        for start in &self.protocol.starts {
            self.choose_arguments(start)?;
            let guard = self.truth(&start.guard)?;
            let stops = self.block(&start.body, Term::truth(true))?;
            unforeseen.push(Term::and([
                guard.clone(),
                stops.when(|stop| stop == Stop::Unforeseen),
            ]));
            let mut parts = vec![guard, Term::negation(stops.when(|_| true))];
            for symbol in self.lasting_symbols() {
                let made = self.versions[symbol.0].symbol;
                parts.push(self.has_values(symbol, |cell| Term::apply(made, cell.to_vec()))?);
            }
            starts.push(Term::and(parts));
        }
        let is_made = Term::or([Term::truth(starts.is_empty()), Term::or(starts)]);
        Ok([is_made, Term::or(unforeseen)])
    }

    pub fn add_init(&mut self, flags: &[Flag]) -> Limited<()> {
        let [is_made, is_unforeseen] = self.starts()?;
        let mut demands = Vec::from_iter(flags.iter().map(|flag| flag.is_lowered()));
        demands.push(is_made);
        for (id, variable) in self.protocol.variable_ids().zip(&self.protocol.variables) {
            let (leaf, initial) = (self.storage(id).leaf, variable.initial);
            if leaf != Leaf::Plain
                && initial.map_or(self.protocol.starts.is_empty(), |count| count != 0)
            {
                return super::beyond("a bag does not start empty");
            }
            let Some(initial) = initial.filter(|_| !variable.is_temporary) else {
                continue;
            };
            let value = self.constant_of(variable.ty, initial)?;
            for piece in self.storage(id).pieces.clone() {
                let value = match self.is_single_copy(leaf, piece.symbol) {
                    true => Term::truth(false),
                    false => value[piece.component].clone(),
                };
                demands.push(self.has_values(piece.symbol, |_| value.clone())?);
            }
        }
        demands.extend(self.laws_of_unions()?);
        // To leave out a demand only adds initial states.
        for demand in self.protocol.init.iter().flat_map(Expr::conjuncts) {
            let demand = self.tentatively(|this| this.truth(&demand))?;
            self.theory.has_more_starts |= demand.is_err();
            demands.extend(demand);
        }
        let mut demands = Term::and(demands);
        // Such a state is not known, so it may be any. Its flag is raised, which no proof allows.
        if let Some(flag) = flags.iter().find(|flag| flag.stop == Stop::Unforeseen) {
            demands = Term::or([
                demands,
                Term::and([is_unforeseen, Term::negation(flag.is_lowered())]),
            ]);
        }
        let theory = &self.theory;
        let may_change = |demand: &TermRef| {
            demand.has_part(&mut |part| {
                matches!(part, Term::Apply(symbol, _) if theory.is_written(*symbol)
                    || Some(*symbol) == theory.unforeseen_item
                    || matches!(theory.symbol(*symbol).meaning, Meaning::Defined { .. } | Meaning::Input))
            })
        };
        let (init, axioms): (Vec<_>, Vec<_>) =
            Term::conjuncts(&demands).into_iter().partition(may_change);
        (self.theory.init, self.theory.axioms) = (Term::and(init), axioms);
        Ok(())
    }
}
