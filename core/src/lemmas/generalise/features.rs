//! What a lemma can say of a state that is to be excluded, and at what price.

use super::PreState;
use super::bits::{Bits, CAPACITY};
use super::prices::{Prices, VOTER_SURCHARGE};
use crate::lemmas::cube::{Argument, Cube, Literal, MAX_MEMBERS, Member, NegatedExists, Probe};
use crate::lemmas::instance::Instance;
use crate::lemmas::template::Template;
use crate::lemmas::window::role_of_numbers;
use crate::logic::{Meaning, Predicate, Sort, SymbolId, Theory};
use crate::protocol::{RoleId, Type, Value};
use crate::solver::Bit;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// The most literals under one `exists`.
const MAX_WITNESS_LITERALS: usize = 2;

/// How much a feature has to do with the step that breaks a lemma.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Relevance {
    Cause,
    /// It says how the members of the causes stand to each other in what never changes, or in a predicate.
    Context,
    /// Anything else about those members.
    Near,
    Far,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RelevancePenalty {
    Charged,
    Free,
}

enum Fact {
    Literal(Literal),
    NegatedExists(NegatedExists),
}

pub(super) struct Feature {
    fact: Fact,
    relevance: Relevance,
    price: usize,
    /// What it costs more for having little to do with the step.
    penalty: usize,
    /// As bits, by their places in the pool.
    pub members: u64,
}

/// The features of one state. What is likelier to matter comes first.
pub(super) struct FeaturePool {
    pub features: Vec<Feature>,
    pub all: Bits,
    /// The members of the state, with those that the step depends on first.
    pub members: Vec<Member>,
    /// The members of each role that has more than a lemma may speak of, as bits.
    crowds: Vec<u64>,
    width: u32,
    /// The members of the roles that quorums are made of.
    voters: u64,
}

impl Relevance {
    /// What a feature costs more, where any may be taken, for having so little to do with the step.
    fn penalty(self) -> usize {
        match self {
            Relevance::Cause | Relevance::Context => 0,
            Relevance::Near => 2,
            Relevance::Far => 3,
        }
    }
}

impl PreState {
    /// What it has at one atom.
    pub(super) fn literal(&self, instance: &Instance, place: usize) -> Literal {
        let atom = &instance.atoms[place];
        let argument = |(ty, &value): (&Type, &Value)| match ty.role() {
            Some(role) if value >= 0 => Argument::Member(Member(role, value)),
            _ => Argument::Constant(value),
        };
        let types = instance.tables[atom.symbol.0].types.iter();
        Literal {
            symbol: atom.symbol,
            tuple: types.zip(&atom.tuple).map(argument).collect(),
            is_true: self.values[place],
        }
    }
}

/// Whether a literal says more than another does: that a variable has one value is worth more than that it lacks one.
fn is_telling(theory: &Theory, literal: &Literal) -> bool {
    let symbol = theory.symbol(literal.symbol);
    match symbol.meaning {
        Meaning::State(None) => false,
        Meaning::Before => literal.tuple[0] != literal.tuple[1],
        _ => {
            literal.is_true
                || literal.tuple.len() == symbol.domain.len()
                || symbol.range.role().is_some()
                || Sort::of(symbol.range) == Sort::Integer
                    && matches!(literal.tuple.last(), Some(Argument::Constant(_)))
        }
    }
}

/// The least sets of literals about one more member of a role that no member of the state meets. Their other members are known.
fn negated_existentials(
    theory: &Theory,
    literals: &[&Literal],
    role: RoleId,
    known: &[Member],
) -> Vec<NegatedExists> {
    // Each literal, with the members that meet it as bits.
    let mut candidates: IndexMap<Literal, u64, FxBuildHasher> = Default::default();
    for &literal in literals {
        let is_relation = literal.tuple.len() == theory.symbol(literal.symbol).domain.len();
        for (position, argument) in literal.tuple.iter().enumerate() {
            let mut open = literal.clone();
            open.tuple[position] = Argument::Witness;
            if let Argument::Member(Member(of, value @ 0..64)) = *argument
                && of == role
                && open.members().all(|member| known.contains(&member))
            {
                for is_true in [true, false].into_iter().take(1 + usize::from(is_relation)) {
                    *candidates
                        .entry(Literal {
                            is_true,
                            ..open.clone()
                        })
                        .or_default() |= u64::from(is_true == literal.is_true) << value;
                }
            }
        }
    }
    let (never, sometimes): (Vec<_>, Vec<_>) =
        candidates.iter().partition(|(_, met_by)| **met_by == 0);
    let pairs = sometimes
        .iter()
        .array_combinations::<MAX_WITNESS_LITERALS>()
        .filter(|[one, other]| {
            one.1 & other.1 == 0 && (one.0.symbol, &one.0.tuple) != (other.0.symbol, &other.0.tuple)
        });
    let sets = never
        .iter()
        .map(|only| vec![only.0])
        .chain(pairs.map(|pair| pair.map(|literal| literal.0).to_vec()));
    sets.filter(|set| set.iter().any(|literal| literal.is_true))
        .take(CAPACITY)
        .map(|set| NegatedExists {
            role,
            literals: set.into_iter().cloned().collect(),
        })
        .collect()
}

impl Feature {
    pub fn probe(&self, members: &[Member], instance: &Instance) -> Probe {
        match &self.fact {
            Fact::Literal(literal) => Probe::of_literal(literal, members, instance),
            Fact::NegatedExists(negated_exists) => {
                Probe::of_negated_exists(negated_exists, members, instance)
            }
        }
    }
}

/// A state whose features are being listed.
struct Described<'a> {
    pre_state: &'a PreState,
    instance: &'a Instance<'a>,
    prices: &'a Prices,
    has_numbers_as_indices: bool,
    /// The literal that the state meets for each atom.
    literals: Vec<Literal>,
    /// The members that the step and the broken lemma depend on.
    involved: Vec<Member>,
    /// The involved members, and then the others.
    members: Vec<Member>,
}

impl Described<'_> {
    /// The members of a literal as bits, unless one has no place.
    fn mask(&self, literal: &Literal) -> Option<u64> {
        let place = |member| self.members.iter().position(|&known| known == member);
        literal
            .members()
            .try_fold(0, |mask, member| Some(mask | 1 << place(member)?))
    }

    /// Whether a lemma may have an atom. Unless a number can be an index, comparisons say all that is worth saying of it.
    fn is_usable(&self, place: usize) -> bool {
        let (theory, atom) = (self.instance.grounder.theory, &self.instance.atoms[place]);
        let numbers = || {
            self.literals[place]
                .members()
                .filter(|member| member.0 == role_of_numbers(theory))
        };
        let is_fixed = atom.bit.node() == Bit::TRUE.node();
        atom.values.is_some()
            && (numbers().next().is_none()
                || self.has_numbers_as_indices && (!is_fixed || numbers().all_unique()))
    }

    /// A comparison of cells is a cause if they all are.
    fn relevance_of_comparison(
        &self,
        literal: &Literal,
        causes: &FxHashSet<(SymbolId, &[Argument])>,
    ) -> Option<Relevance> {
        let theory = self.instance.grounder.theory;
        let Some(&Predicate::Comparison([left, right])) = theory.predicates.get(&literal.symbol)
        else {
            return None;
        };
        let (tuple, arity) = (&literal.tuple, |id: SymbolId| {
            theory.symbol(id).domain.len()
        });
        let cells = [
            left.map(|id| (id, &tuple[..arity(id)])),
            right.map(|id| (id, &tuple[tuple.len() - arity(id)..])),
        ];
        Some(
            match cells
                .iter()
                .flatten()
                .filter(|cell| !causes.contains(cell))
                .count()
            {
                0 if cells == [None; 2] => Relevance::Context,
                0 => Relevance::Cause,
                1 => Relevance::Near,
                _ => Relevance::Far,
            },
        )
    }

    fn literal_features(&self, template: Template) -> Vec<Feature> {
        let Described {
            pre_state,
            instance,
            prices,
            literals,
            involved,
            ..
        } = self;
        let theory = instance.grounder.theory;
        let is_context = Vec::from_iter(theory.symbol_ids().map(|id| {
            !instance.tables[id.0].types.is_empty()
                && (!theory.is_written(id)
                    || matches!(theory.symbol(id).meaning, Meaning::Defined { .. }))
        }));
        let numbers = role_of_numbers(theory);
        let causes = FxHashSet::from_iter(pre_state.causes.iter().map(|&place| {
            let Literal { symbol, tuple, .. } = &literals[place];
            (*symbol, &tuple[..theory.symbol(*symbol).domain.len()])
        }));
        let (mut features, mut seen) = (Vec::new(), FxHashSet::default());
        for (place, literal) in literals.iter().enumerate() {
            let Some(members) = self.mask(literal).filter(|_| self.is_usable(place)) else {
                continue;
            };
            let relevance = match members.checked_shr(involved.len() as u32).unwrap_or(0) {
                _ if pre_state.causes.binary_search(&place).is_ok() => Relevance::Cause,
                _ if !is_telling(theory, literal) => continue,
                0 if let Some(relevance) = self.relevance_of_comparison(literal, &causes) => {
                    relevance
                }
                0 if is_context[literal.symbol.0] => Relevance::Context,
                0 => Relevance::Near,
                _ => Relevance::Far,
            };
            // Two rules often have one condition.
            let is_predicate = matches!(
                theory.symbol(literal.symbol).meaning,
                Meaning::Defined { .. }
            );
            let is_of_window = instance.atoms[place].bit.node() == Bit::TRUE.node()
                && literal.members().any(|member| member.0 == numbers);
            if !is_predicate || is_of_window || seen.insert((instance.atoms[place].bit, members)) {
                let price = prices.of_literal(literal);
                let penalty = if template.has_exists {
                    relevance.penalty()
                } else {
                    0
                };
                features.push(Feature {
                    fact: Fact::Literal(literal.clone()),
                    relevance,
                    price,
                    penalty,
                    members,
                });
            }
        }
        features
    }

    fn existential_features(&self) -> Vec<Feature> {
        let Described {
            pre_state,
            instance,
            prices,
            literals,
            involved,
            ..
        } = self;
        let theory = instance.grounder.theory;
        let mut features = Vec::new();
        let caused: FxHashSet<SymbolId> = pre_state
            .causes
            .iter()
            .map(|&place| literals[place].symbol)
            .collect();
        let possible = (0..literals.len()).filter(|&place| self.is_usable(place));
        let usable = Vec::from_iter(possible.map(|place| &literals[place]).filter(|literal| {
            caused.contains(&literal.symbol)
                || theory
                    .predicates
                    .get(&literal.symbol)
                    .is_some_and(|&origin| {
                        !matches!(
                            origin,
                            Predicate::Projection
                                | Predicate::Comparison([Some(_), _] | [_, Some(_)])
                        )
                    })
        }));
        for negated_exists in (0..instance.members.len())
            .flat_map(|role| negated_existentials(theory, &usable, RoleId::new(role), involved))
        {
            let price = prices.of_negated_exists(&negated_exists);
            if let Some(members) = negated_exists
                .literals
                .iter()
                .try_fold(0, |all, literal| Some(all | self.mask(literal)?))
            {
                features.push(Feature {
                    fact: Fact::NegatedExists(negated_exists),
                    relevance: Relevance::Context,
                    price,
                    penalty: 0,
                    members,
                });
            }
        }
        features
    }
}

impl FeaturePool {
    pub fn new(
        pre_state: &PreState,
        instance: &Instance,
        template: Template,
        prices: &Prices,
    ) -> FeaturePool {
        let literals = Vec::from_iter(
            (0..instance.atoms.len()).map(|place| pre_state.literal(instance, place)),
        );
        let involved = Vec::from_iter(
            pre_state
                .causes
                .iter()
                .flat_map(|&place| literals[place].members())
                .unique(),
        );
        let everyone = instance
            .members
            .iter()
            .enumerate()
            .flat_map(|(role, &size)| {
                (0..size).map(move |value| Member(RoleId::new(role), value as Value))
            });
        let members = Vec::from_iter(
            involved
                .iter()
                .copied()
                .chain(everyone)
                .unique()
                .take(MAX_MEMBERS),
        );
        let found = Described {
            has_numbers_as_indices: instance.grounder.theory.has_numbers_as_indices(),
            pre_state,
            instance,
            prices,
            literals,
            involved,
            members,
        };
        let mut features = found.literal_features(template);
        if template.has_exists {
            features.extend(found.existential_features());
        }
        let members = found.members;
        features.sort_by_key(|feature| {
            let is_denial = !matches!(feature.fact, Fact::Literal(Literal { is_true: true, .. }));
            (
                feature.price + feature.penalty,
                feature.relevance,
                is_denial,
                feature.members.count_ones(),
            )
        });
        features.truncate(CAPACITY);
        let of_role = |role| {
            (0..members.len())
                .filter(|&place| members[place].0.index() == role)
                .map(|place| 1u64 << place)
                .sum::<u64>()
        };
        let crowds = (0..instance.members.len())
            .filter(|&role| instance.members[role] > template.width)
            .map(of_role)
            .collect();
        let voters = prices
            .voters
            .iter()
            .fold(0, |all, role| all | of_role(role.index()));
        FeaturePool {
            voters,
            all: (0..features.len()).collect(),
            features,
            members,
            crowds,
            width: template.width as u32,
        }
    }

    /// The features that have at least so much to do with the step.
    pub fn within(&self, relevance: Relevance) -> Bits {
        (0..self.features.len())
            .filter(|&feature| self.features[feature].relevance <= relevance)
            .collect()
    }

    pub fn place_of(&self, member: Member) -> usize {
        self.members
            .iter()
            .position(|&known| known == member)
            .unwrap_or(0)
    }

    /// What a feature adds to the cost of a cube that has these members. `None` if that would be too wide.
    #[inline]
    pub fn surcharge(
        &self,
        feature: usize,
        members: u64,
        penalty_mode: RelevancePenalty,
    ) -> Option<usize> {
        let Feature {
            price,
            penalty,
            members: own,
            ..
        } = self.features[feature];
        let price = price
            + if penalty_mode == RelevancePenalty::Charged {
                penalty
            } else {
                0
            };
        let new = own & !members;
        if new == 0 {
            return Some(price);
        }
        let is_narrow = self
            .crowds
            .iter()
            .all(|crowd| (crowd & (own | members)).count_ones() <= self.width);
        let further_voters =
            |members: u64| (members & self.voters).count_ones().saturating_sub(1) as usize;
        is_narrow.then(|| {
            price
                + new.count_ones() as usize
                + VOTER_SURCHARGE * (further_voters(own | members) - further_voters(members))
        })
    }

    pub fn cost(&self, chosen: &[usize], penalty_mode: RelevancePenalty) -> usize {
        let (mut cost, mut members) = (0, 0);
        for &feature in chosen {
            cost += self
                .surcharge(feature, members, penalty_mode)
                .unwrap_or_default();
            members |= self.features[feature].members;
        }
        cost
    }

    pub fn cube(&self, chosen: &[usize]) -> Cube {
        let mut cube = Cube::default();
        for &feature in chosen {
            match &self.features[feature].fact {
                Fact::Literal(literal) => cube.literals.push(literal.clone()),
                Fact::NegatedExists(negated_exists) => {
                    cube.negated_existentials.push(negated_exists.clone())
                }
            }
        }
        cube
    }
}
