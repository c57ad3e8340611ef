//! From a protocol to its theory: its symbols, initial states, transitions and properties.

mod axioms;
mod expression;
mod properties;
mod scopes;
mod statement;

use crate::budget::{Budget, Exhausted, Limited};
use crate::logic::{Meaning, Sort, SymbolId, Term, TermRef, Theory, Transition, Variable};
use crate::protocol::{
    BadId, Base, Compound, Core, Parameter, Protocol, RoleId, Rule, Target, Type,
};
use rustc_hash::FxHashMap;
use statement::{Stops, Version};

#[derive(Clone)]
enum Binding {
    Term(TermRef),
    /// A parameter that is a set or an array.
    Table(SymbolId),
}

struct Lowering<'a> {
    /// Its variables are the theory's first symbols.
    protocol: &'a Protocol<Core>,
    theory: Theory,
    slots: Vec<Option<Binding>>,
    /// By variable: what the statements so far have made of it.
    versions: Vec<Version>,
    /// The variables of the enclosing loops.
    loops: Vec<Variable>,
    may_choose: bool,
    orders: FxHashMap<RoleId, axioms::Order>,
    /// The roles whose `none` the text names.
    named_nones: rustc_hash::FxHashSet<RoleId>,
    /// How many terms have been made.
    terms: usize,
    budget: &'a Budget,
}

/// About what a term costs, with its share of the tables that are kept beside a quantifier.
const BYTES_PER_TERM: usize = 128;
const STEPS_PER_TERM: usize = 8;

fn beyond<T>(reason: &'static str) -> Limited<T> {
    Err(Exhausted::Undecided(reason))
}

fn plain(ty: Type) -> Limited<Type> {
    match ty.base {
        Base::Counter(_) => beyond("it has a counter"),
        Base::Compound(_) => beyond("it has a union, a set of sets, or a quantifier over sets"),
        _ => Ok(ty),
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

pub(crate) fn lower(source: &Protocol, budget: &Budget) -> Limited<Theory> {
    if source.has_bags() {
        return beyond("it has a bag");
    }
    source
        .variables
        .iter()
        .flat_map(|variable| variable.dimensions().chain([variable.ty]))
        .try_for_each(|ty| plain(ty).map(drop))?;
    let protocol = &source.lowered(Target::Formulas, budget)?;
    let mut lowering = Lowering {
        protocol,
        theory: Theory::default(),
        slots: vec![None; protocol.slots.len()],
        versions: Vec::new(),
        loops: Vec::new(),
        may_choose: true,
        orders: FxHashMap::default(),
        named_nones: Default::default(),
        terms: 0,
        budget,
    };
    for (id, variable) in protocol.variable_ids().zip(&protocol.variables) {
        let domain = Vec::from_iter(variable.dimensions());
        let meaning = match variable.is_temporary {
            true => Meaning::Defined {
                parameters: lowering.theory.variables_for(&domain),
                body: lowering.blank(variable.ty),
            },
            false => Meaning::State(Some(id)),
        };
        lowering.theory.add(domain, variable.ty, meaning);
    }
    let flags = Vec::from_iter(source.bad_ids().map(|id| {
        source.has_faults(id).then(|| {
            lowering
                .theory
                .add(Vec::new(), Type::BOOL, Meaning::State(None))
        })
    }));
    for (index, rule) in protocol.rules.iter().enumerate() {
        lowering.add_transitions(index, rule, &flags)?;
    }
    lowering.add_init(&flags)?;
    lowering.add_properties(source, flags)?;
    lowering.add_sizes();
    lowering.add_structure()?;
    let mut theory = lowering.theory;
    let types = theory
        .symbols
        .iter()
        .flat_map(|symbol| symbol.domain.iter().chain([&symbol.range]));
    let types = Vec::from_iter(
        types
            .copied()
            .chain(protocol.slots.iter().map(|slot| slot.ty)),
    );
    let is_optional = |role| {
        types.contains(&Type::process(role).optional()) || lowering.named_nones.contains(&role)
    };
    theory.has_none = (0..protocol.roles.len())
        .map(RoleId::new)
        .map(is_optional)
        .collect();
    Ok(theory)
}

impl Lowering<'_> {
    /// Counts some more terms against the limits.
    fn charge(&mut self, terms: usize) -> Limited<()> {
        self.terms += terms;
        self.budget.spend(STEPS_PER_TERM * terms)?;
        self.budget.fits(self.terms * BYTES_PER_TERM)
    }

    /// What a temporary variable holds before it is written, which nothing reads.
    fn blank(&self, ty: Type) -> TermRef {
        Term::constant(
            Sort::of(ty),
            if ty.role().is_some() {
                ty.none()
            } else {
                ty.first()
            },
        )
    }

    /// Runs a rule or a start block, whose arguments become inputs. Gives its guard, and when it stops.
    fn fire(&mut self, rule: &Rule<Core>) -> Limited<(TermRef, Stops)> {
        self.begin()?;
        self.may_choose = true;
        for &Parameter { slot, ty, .. } in &rule.parameters {
            self.slots[slot.index()] = Some(match ty.base {
                Base::Compound(id)
                    if let Compound::Table { indices, entry } = self.protocol.compound(id) =>
                {
                    let domain = indices
                        .iter()
                        .map(|&index| plain(index))
                        .collect::<Limited<_>>()?;
                    Binding::Table(self.theory.add(domain, plain(*entry)?, Meaning::Input))
                }
                _ => Binding::Term(Term::apply(
                    self.theory.add(Vec::new(), plain(ty)?, Meaning::Input),
                    [],
                )),
            });
        }
        Ok((
            self.truth(&rule.guard)?,
            self.block(&rule.body, Term::truth(true))?,
        ))
    }

    fn add_transitions(
        &mut self,
        rule: usize,
        written: &Rule<Core>,
        flags: &[Option<SymbolId>],
    ) -> Limited<()> {
        let (guard, stops) = self.fire(written)?;
        let changed = (0..self.versions.len()).filter(|&index| {
            self.versions[index].symbol.0 != index && !self.protocol.variables[index].is_temporary
        });
        let updates = changed
            .map(|index| (SymbolId(index), self.versions[index].symbol))
            .collect();
        self.theory.transitions.push(Transition {
            rule,
            guard: without_stops(&guard, &stops),
            updates,
            redefined: Default::default(),
            goes_wrong: false,
        });
        for (index, flag) in flags.iter().enumerate() {
            let fails = stops.when(|bad| bad == Some(BadId(index)));
            if let Some(flag) = flag.filter(|_| !fails.is(false)) {
                let raised = self.theory.add(
                    Vec::new(),
                    Type::BOOL,
                    Meaning::Defined {
                        parameters: Vec::new(),
                        body: Term::truth(true),
                    },
                );
                self.theory.transitions.push(Transition {
                    rule,
                    guard: Term::and([guard.clone(), fails]),
                    updates: vec![(flag, raised)],
                    redefined: Default::default(),
                    goes_wrong: true,
                });
            }
        }
        Ok(())
    }

    fn add_init(&mut self, flags: &[Option<SymbolId>]) -> Limited<()> {
        let protocol = self.protocol;
        let mut demands = Vec::from_iter(
            flags
                .iter()
                .flatten()
                .map(|&flag| Term::negation(Term::apply(flag, []))),
        );
        let lasting = || {
            (0..)
                .map(SymbolId)
                .zip(&protocol.variables)
                .filter(|(_, variable)| !variable.is_temporary)
        };
        let mut starts = Vec::new();
        for start in &protocol.starts {
            let (guard, stops) = self.fire(start)?;
            let mut parts = vec![guard, Term::negation(stops.when(|_| true))];
            for (symbol, variable) in lasting() {
                let added = self.versions[symbol.0].symbol;
                parts.push(self.for_every_cell(symbol, &mut |cell| {
                    Term::equal(
                        Sort::of(variable.ty),
                        Term::apply(symbol, cell.to_vec()),
                        Term::apply(added, cell.to_vec()),
                    )
                })?);
            }
            starts.push(Term::and(parts));
        }
        demands.extend((!starts.is_empty()).then(|| Term::or(starts)));
        for (symbol, variable) in lasting() {
            if let Some(initial) = variable.initial {
                let value = self.constant(initial, Sort::of(variable.ty))?;
                demands.push(self.for_every_cell(symbol, &mut |cell| {
                    Term::equal(
                        Sort::of(variable.ty),
                        Term::apply(symbol, cell.to_vec()),
                        value.clone(),
                    )
                })?);
            }
        }
        self.begin()?;
        for demand in &protocol.init {
            demands.push(self.truth(demand)?);
        }
        let theory = &self.theory;
        let may_change = |demand: &TermRef| {
            demand.has_part(&mut |part| matches!(part, Term::Apply(symbol, _) if theory.is_written(*symbol) || matches!(theory.symbol(*symbol).meaning, Meaning::Defined { .. } | Meaning::Input)))
        };
        let (init, axioms): (Vec<_>, Vec<_>) = Term::conjuncts(&Term::and(demands))
            .into_iter()
            .partition(may_change);
        (self.theory.init, self.theory.axioms) = (Term::and(init), axioms);
        Ok(())
    }
}
