//! From a state that is to be excluded to a lemma: the smallest part of it that no sample has.
//!
//! That is the idea of Cubicle's approximations (Conchon and others, 2013). Where the state has no such
//! part, it may still lack something that every sample has, and then the lemma has an `exists`.

use super::cube::{Argument, Cube, Literal, Member, Query};
use super::instance::Instance;
use super::logic::{Meaning, Term, Theory};
use super::samples::Block;
use super::search::Strength;
use crate::budget::{Budget, Limited};
use crate::protocol::{RoleId, Value};
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The largest lemma.
const MAX_LITERALS: usize = 9;
const MAX_MEMBERS: usize = 7;
/// All parts of one size are tried if they are no more than this.
const MAX_PARTS: usize = 3000;
/// The most literals under an `exists`, and the most such sets that are tried.
const MAX_WITNESS_LITERALS: usize = 3;
const MAX_LACKS: usize = 1500;

/// A state from which a step breaks a lemma.
pub(super) struct Culprit {
    pub instance: usize,
    /// By atom.
    pub values: Vec<bool>,
    /// The atoms that the step and the breach depend on.
    pub causes: Vec<usize>,
}

/// What a lemma can be made of. In each, what is likelier to matter comes first.
pub(super) struct Pools {
    pub causes: Cube,
    /// With what order and the constants say of their members.
    near: Cube,
    /// With what the predicates say of them too.
    derived: Cube,
    /// The whole state.
    whole: Cube,
}

const BASIC_PRICE: usize = 2;
/// What a lemma costs more if it is not made of the causes, as it may then have no bearing on the property.
const DETOUR_PRICE: usize = 4;
/// No lemma with an `exists` is sought in place of one that costs no more than this.
const CHEAP: usize = 10;

pub(super) enum Generalised {
    Lemma(Cube),
    NotFound,
    /// Every lemma of this strength that the samples meet is met by the state too.
    Impossible,
}

pub(super) struct Generaliser<'a, 't> {
    pub instances: &'a [Instance<'t>],
    /// Those that were last of use come first.
    pub blocks: &'a mut [Block],
    /// Cubes that could not be proved absent.
    pub banned: &'a FxHashSet<Vec<Literal>>,
    pub strength: Strength,
    pub prices: &'a [usize],
    pub budget: &'a Budget,
}

/// By symbol: what a literal costs. One of a predicate costs about as much as what it stands for.
pub(super) fn prices(theory: &Theory) -> Vec<usize> {
    let price = |id| match &theory.symbol(id).meaning {
        Meaning::Defined { .. } if theory.projections.contains(&id) => 6,
        // Small instances have other ways to say a majority, which are false of larger ones.
        Meaning::Defined { body, .. } if matches!(**body, Term::Majority(_)) => BASIC_PRICE,
        Meaning::Defined { body, .. } if theory.predicates.contains(&id) => {
            let mut price = 1;
            body.has_part(&mut |part| {
                price += BASIC_PRICE * usize::from(matches!(part, Term::Apply(..)));
                false
            });
            price
        }
        // In a small instance most members are at an end, so much is true of the ends by accident.
        Meaning::First | Meaning::Last => 5,
        _ => BASIC_PRICE,
    };
    theory.symbol_ids().map(price).collect()
}

fn is_small(cube: &Cube) -> bool {
    cube.len() <= MAX_LITERALS && cube.members().len() <= MAX_MEMBERS
}

/// Much the same for cubes that differ only in the names of their members.
pub(super) fn ban_key(cube: &Cube) -> Vec<Literal> {
    let lacks = cube.lacks.iter().flat_map(|lacks| &lacks.1);
    let mut literals = Vec::from_iter(cube.literals.iter().chain(lacks).cloned());
    literals.sort_by_key(|literal| {
        (
            literal.symbol,
            literal.is_true,
            Vec::from_iter(
                literal
                    .tuple
                    .iter()
                    .copied()
                    .filter(|argument| !matches!(argument, Argument::Member(_))),
            ),
        )
    });
    let members = Vec::from_iter(literals.iter().flat_map(Literal::members).unique());
    for argument in literals.iter_mut().flat_map(|literal| &mut literal.tuple) {
        if let Argument::Member(member) = argument {
            member.1 = members
                .iter()
                .position(|known| known == member)
                .unwrap_or(0) as Value;
        }
    }
    literals
}

impl Generaliser<'_, '_> {
    /// The lane of a state that has a cube. Its block is then the first.
    pub fn find(&mut self, cube: &Cube) -> Limited<Option<usize>> {
        let mut queries = Vec::from_iter(self.instances.iter().map(|_| None));
        self.budget.spend(20 * cube.len())?;
        for (place, block) in self.blocks.iter().enumerate() {
            let lanes = queries[block.instance]
                .get_or_insert_with(|| Query::new(cube, &self.instances[block.instance]))
                .find(block, self.budget)?;
            if !lanes.is_empty() {
                self.blocks[..=place].rotate_right(1);
                return Ok(lanes.first());
            }
        }
        Ok(None)
    }

    fn cost(&self, cube: &Cube) -> usize {
        cube.all_literals()
            .map(|literal| self.prices[literal.symbol.0])
            .sum::<usize>()
            + cube.members().len()
            + 2 * cube.lacks.iter().count()
    }

    fn is_absent(&mut self, cube: &Cube) -> Limited<bool> {
        Ok(self.find(cube)?.is_none()
            && (self.banned.is_empty() || !self.banned.contains(&ban_key(cube))))
    }

    fn literal(&self, culprit: &Culprit, place: usize) -> Literal {
        let instance = &self.instances[culprit.instance];
        let atom = &instance.atoms[place];
        let argument = |(ty, &value): (&crate::protocol::Type, &Value)| {
            ty.role()
                .filter(|_| value >= 0)
                .map_or(Argument::Constant(value), |role| {
                    Argument::Member(Member(role, value))
                })
        };
        Literal {
            symbol: atom.symbol,
            tuple: instance.tables[atom.symbol.0]
                .types
                .iter()
                .zip(&atom.tuple)
                .map(argument)
                .collect(),
            is_true: culprit.values[place],
        }
    }

    pub fn pools(&self, culprit: &Culprit) -> Pools {
        let instance = &self.instances[culprit.instance];
        let theory = instance.grounder.theory;
        let causes = Vec::from_iter(
            culprit
                .causes
                .iter()
                .map(|&place| self.literal(culprit, place)),
        );
        let members = Vec::from_iter(causes.iter().flat_map(Literal::members).unique());
        let is_constant = Vec::from_iter(theory.symbol_ids().map(|id| {
            !instance.tables[id.0].types.is_empty() && !theory.is_written(id)
                || matches!(theory.symbol(id).meaning, Meaning::Defined { .. })
        }));
        let (mut near, mut far) = (Vec::new(), Vec::new());
        for (place, atom) in instance
            .atoms
            .iter()
            .enumerate()
            .filter(|(place, _)| !culprit.causes.contains(place))
        {
            let (symbol, literal) = (theory.symbol(atom.symbol), self.literal(culprit, place));
            let is_telling = match symbol.meaning {
                Meaning::State(None) => false,

                Meaning::Before => atom.tuple[0] != atom.tuple[1],
                _ => {
                    literal.is_true
                        || atom.tuple.len() == symbol.domain.len()
                        || symbol.range.role().is_some()
                }
            };
            if is_telling {
                if is_constant[atom.symbol.0]
                    && literal.members().all(|member| members.contains(&member))
                {
                    &mut near
                } else {
                    &mut far
                }
                .push(literal);
            }
        }
        let in_order = |literals: Vec<Literal>| {
            Vec::from_iter(literals.into_iter().sorted_by_key(|literal| {
                (
                    self.prices[literal.symbol.0],
                    !literal.is_true,
                    literal.members().count(),
                )
            }))
        };
        let (near, derived): (Vec<_>, Vec<_>) = near
            .into_iter()
            .partition(|literal| self.prices[literal.symbol.0] == BASIC_PRICE);
        far.retain(|literal| self.prices[literal.symbol.0] == BASIC_PRICE);
        let [causes, near, derived, far] = [causes, near, derived, far].map(in_order);
        let cube = |parts: &[&[Literal]]| Cube {
            literals: parts.concat(),
            ..Cube::default()
        };
        Pools {
            causes: cube(&[&causes]),
            near: cube(&[&causes, &near]),
            derived: cube(&[&causes, &near, &derived]),
            whole: cube(&[&causes, &near, &far]),
        }
    }

    /// Leaves out what it can of an absent cube, from the end, and many literals at a time at first.
    fn shrunk(&mut self, mut cube: Cube) -> Limited<Cube> {
        let mut chunk = cube.literals.len().div_ceil(4).max(1);
        loop {
            let mut end = cube.literals.len();
            while end > 0 {
                let (start, mut smaller) = (end.saturating_sub(chunk), cube.clone());
                smaller.literals.drain(start..end);
                if self.is_absent(&smaller)? {
                    cube = smaller;
                }
                end = start;
            }
            if chunk == 1 {
                return Ok(cube);
            }
            chunk = chunk.div_ceil(3);
        }
    }

    /// The cheapest absent part of an absent cube, as far as that is quick to find.
    fn smallest_part(&mut self, pool: &Cube) -> Limited<Cube> {
        let mut best = self.shrunk(pool.clone())?;
        let (count, mut parts) = (pool.literals.len(), 1);
        for size in 1..=best.literals.len() {
            parts = parts * (count + 1 - size) / size;
            if parts > MAX_PARTS {
                let reversed = self.shrunk(Cube {
                    literals: pool.literals.iter().rev().cloned().collect(),
                    ..pool.clone()
                })?;
                return Ok(if self.cost(&reversed) < self.cost(&best) {
                    reversed
                } else {
                    best
                });
            }
            for literals in pool.literals.iter().cloned().combinations(size).take(
                if 2 * size < self.cost(&best) {
                    usize::MAX
                } else {
                    0
                },
            ) {
                let part = Cube {
                    literals,
                    lacks: pool.lacks.clone(),
                    may_coincide: Vec::new(),
                };
                if self.cost(&part) < self.cost(&best) && self.is_absent(&part)? {
                    best = part;
                }
            }
        }
        Ok(best)
    }

    /// The least sets of literals about one more member of a role that no member of the state meets. They are of the
    /// predicates, and of the symbols among the causes.
    fn lacks(&self, culprit: &Culprit, role: RoleId, members: &[Member]) -> Vec<Vec<Literal>> {
        let instance = &self.instances[culprit.instance];
        let symbols = FxHashSet::from_iter(
            culprit
                .causes
                .iter()
                .map(|&place| instance.atoms[place].symbol),
        );
        // Each literal, with the members that meet it as bits.
        let mut candidates: indexmap::IndexMap<Literal, u64> = Default::default();
        for place in 0..instance.atoms.len() {
            let literal = self.literal(culprit, place);
            let theory = instance.grounder.theory;
            if !symbols.contains(&literal.symbol) && !theory.predicates.contains(&literal.symbol) {
                continue;
            }
            let is_relation =
                literal.tuple.len() == instance.grounder.theory.symbol(literal.symbol).domain.len();
            for (position, argument) in literal.tuple.iter().enumerate() {
                let mut open = literal.clone();
                open.tuple[position] = Argument::Witness;
                if let Argument::Member(Member(of, value @ 0..64)) = *argument
                    && of == role
                    && open.members().all(|member| members.contains(&member))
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
        let mut lacks: Vec<Vec<usize>> = Vec::new();
        // Sets of literals that some members still meet, with those members.
        let mut open: Vec<(Vec<usize>, u64)> = vec![(Vec::new(), u64::MAX)];
        for _ in 0..MAX_WITNESS_LITERALS {
            for (chosen, witnesses) in std::mem::take(&mut open) {
                for (next, (literal, &met_by)) in candidates
                    .iter()
                    .enumerate()
                    .skip(chosen.last().map_or(0, |last| last + 1))
                {
                    let is_opposite = |&earlier: &usize| {
                        candidates.get_index(earlier).is_some_and(|(other, _)| {
                            other.symbol == literal.symbol && other.tuple == literal.tuple
                        })
                    };
                    let longer = [&chosen[..], &[next]].concat();
                    if chosen.iter().any(is_opposite) || open.len() > 8 * MAX_LACKS {
                        continue;
                    } else if witnesses & met_by != 0 {
                        open.push((longer, witnesses & met_by));
                    } else {
                        lacks.push(longer);
                    }
                }
            }
        }
        let literals = |chosen: Vec<usize>| {
            Vec::from_iter(
                chosen
                    .into_iter()
                    .filter_map(|place| Some(candidates.get_index(place)?.0.clone())),
            )
        };
        lacks
            .into_iter()
            .map(literals)
            .filter(|literals| literals.iter().any(|literal| literal.is_true))
            .take(MAX_LACKS)
            .collect()
    }

    /// The cheapest absent cube that is made of a part of the pool and of something that the state lacks.
    fn with_lack(
        &mut self,
        culprit: &Culprit,
        pool: &Cube,
        mut best: Option<Cube>,
    ) -> Limited<Option<Cube>> {
        let members = pool.members();
        for role in (0..self.instances[culprit.instance].sizes().len()).map(RoleId::new) {
            for literals in self.lacks(culprit, role, &members) {
                let lack = Cube {
                    lacks: Some((role, literals)),
                    ..Cube::default()
                };
                // The lemma's other members are those of one literal.
                let beside = |literal: &Literal| {
                    Vec::from_iter(
                        lack.members()
                            .into_iter()
                            .chain(literal.members())
                            .sorted()
                            .dedup(),
                    )
                };
                let all = Vec::from_iter(pool.literals.iter().map(beside).unique());
                for members in all.iter().filter(|members| {
                    !all.iter().any(|more| {
                        more.len() > members.len()
                            && members.iter().all(|member| more.contains(member))
                    })
                }) {
                    let bound = best.as_ref().map_or(usize::MAX, |best| {
                        self.cost(best)
                            + if best
                                .literals
                                .iter()
                                .all(|literal| pool.literals.contains(literal))
                            {
                                0
                            } else {
                                DETOUR_PRICE
                            }
                    });
                    let cube = Cube {
                        literals: pool
                            .literals
                            .iter()
                            .filter(|literal| {
                                literal.members().all(|member| members.contains(&member))
                            })
                            .cloned()
                            .collect(),
                        ..lack.clone()
                    };
                    if self.cost(&lack) + BASIC_PRICE < bound
                        && members.len() <= MAX_MEMBERS
                        && self.is_absent(&cube)?
                    {
                        let cube = self.shrunk(cube)?;
                        best = Some(cube)
                            .filter(|cube| {
                                self.cost(cube) < bound && is_small(cube) && self.is_narrow(cube)
                            })
                            .or(best);
                    }
                }
            }
        }
        Ok(best)
    }

    fn is_narrow(&self, cube: &Cube) -> bool {
        let members = cube.members();
        members.iter().all(|member| {
            members.iter().filter(|other| other.0 == member.0).count() <= self.strength.width
        })
    }

    /// The cheapest absent part of a pool that is narrow enough.
    fn narrow_part(&mut self, pool: &Cube) -> Limited<Option<Cube>> {
        if !self.is_absent(pool)? {
            return Ok(None);
        }
        let mut best = Some(self.smallest_part(pool)?).filter(|part| self.is_narrow(part));
        if best.is_none() {
            let by_role = pool
                .members()
                .into_iter()
                .sorted()
                .chunk_by(|member| member.0);
            let choices = Vec::from_iter(
                by_role
                    .into_iter()
                    .map(|(_, members)| Vec::from_iter(members))
                    .map(|members| {
                        Vec::from_iter(
                            members
                                .iter()
                                .copied()
                                .combinations(members.len().min(self.strength.width)),
                        )
                    }),
            );
            for chosen in choices
                .into_iter()
                .multi_cartesian_product()
                .map(|members| members.concat())
            {
                let narrower = Cube {
                    literals: pool
                        .literals
                        .iter()
                        .filter(|literal| literal.members().all(|member| chosen.contains(&member)))
                        .cloned()
                        .collect(),
                    ..Cube::default()
                };
                if best.is_none() && self.is_absent(&narrower)? {
                    best = Some(self.smallest_part(&narrower)?);
                }
            }
        }
        Ok(best)
    }

    pub fn lemma(
        &mut self,
        culprit: &Culprit,
        Pools {
            causes,
            near,
            derived,
            whole,
        }: &Pools,
    ) -> Limited<Generalised> {
        let (mut best, mut is_hopeless) =
            (None, !self.strength.has_exists && self.banned.is_empty());
        let first = Some(causes).filter(|causes| near.len() > 2 * causes.len());
        for pool in first
            .into_iter()
            .chain([near, whole])
            .chain(self.strength.has_exists.then_some(derived))
        {
            let bound = best.as_ref().map_or(usize::MAX, |best| self.cost(best));
            if best.is_none() || self.strength.has_exists && bound > CHEAP {
                let part = self.narrow_part(pool)?;
                is_hopeless &= part.is_none();
                best = part
                    .filter(|part| is_small(part) && self.cost(part) < bound)
                    .or(best);
            }
        }
        if self.strength.has_exists && best.as_ref().is_none_or(|best| self.cost(best) > CHEAP) {
            best = self.with_lack(culprit, near, best)?;
        }
        let Some(mut cube) = best else {
            return Ok(if is_hopeless {
                Generalised::Impossible
            } else {
                Generalised::NotFound
            });
        };
        for pair in cube.distinct() {
            cube.may_coincide.push(pair);
            if self.find(&cube)?.is_some() {
                cube.may_coincide.pop();
            }
        }
        Ok(Generalised::Lemma(cube))
    }
}
