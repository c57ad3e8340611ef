//! Cubes: what a few members of one state have to do with each other, with variables in their place.
//!
//! A cube stands for all its images under the symmetry. If no sample has any, its negation is a likely lemma.

use super::instance::Instance;
use super::samples::{Block, Lanes};
use crate::budget::{Budget, Limited};
use crate::logic::SymbolId;
use crate::protocol::{RoleId, Value};
use itertools::Itertools;
use smallvec::SmallVec;

/// A variable, known by the member that it was made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Member(pub RoleId, pub Value);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Argument {
    Member(Member),
    Constant(Value),
    /// The variable of a [`NegatedExists`].
    Witness,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Literal {
    pub symbol: SymbolId,
    /// The symbol's arguments, and then its value unless that is a truth value.
    pub tuple: SmallVec<[Argument; 4]>,
    pub is_true: bool,
}

/// Some literals that no member of a role meets together. A cube that has one gives a lemma with an `exists`.
#[derive(Clone, Debug)]
pub(super) struct NegatedExists {
    pub role: RoleId,
    pub literals: Vec<Literal>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Cube {
    pub literals: Vec<Literal>,
    pub negated_existentials: Vec<NegatedExists>,
    /// The members that may be the same. All others differ.
    pub may_coincide: Vec<[Member; 2]>,
}

impl Literal {
    pub fn members(&self) -> impl Iterator<Item = Member> {
        self.tuple.iter().filter_map(|argument| {
            if let Argument::Member(member) = argument {
                Some(*member)
            } else {
                None
            }
        })
    }
}

impl Cube {
    pub fn all_literals(&self) -> impl Iterator<Item = &Literal> {
        self.literals.iter().chain(
            self.negated_existentials
                .iter()
                .flat_map(|negated_exists| &negated_exists.literals),
        )
    }

    pub fn members(&self) -> SmallVec<[Member; 8]> {
        let mut members = SmallVec::new();
        for member in self.all_literals().flat_map(Literal::members) {
            if !members.contains(&member) {
                members.push(member);
            }
        }
        members
    }

    pub fn len(&self) -> usize {
        self.all_literals().count()
    }

    /// The pairs of one role that must differ.
    pub fn distinct(&self) -> Vec<[Member; 2]> {
        let pairs = self
            .members()
            .into_iter()
            .sorted()
            .array_combinations::<2>();
        pairs
            .filter(|pair| pair[0].0 == pair[1].0 && !self.may_coincide.contains(pair))
            .collect()
    }
}

/// A literal as a sum that gives the place of its column.
pub(super) struct Lookup {
    offset: usize,
    /// Each variable's place, with its stride.
    terms: SmallVec<[(u8, u32); 4]>,
    is_negated: bool,
}

/// A literal or a negated `exists`, made ready for the blocks of one instance. Its variables are the places of some
/// members, and a witness comes after those.
pub(super) enum Probe {
    Literal(Lookup),
    NegatedExists {
        witnesses: usize,
        literals: Vec<Lookup>,
    },
}

/// A cube, made ready for the blocks of one instance.
pub(super) struct Query {
    /// By variable: its number of values, and the earlier variables that it differs from, as bits.
    variables: SmallVec<[(usize, u64); 8]>,
    /// The cube's parts, each with how many variables must have values first, and in that order.
    probes: Vec<(usize, Probe)>,
}

/// States of a block that have a cube, with the same value for each of its members.
pub(super) struct Occurrence {
    pub lanes: Lanes,
    pub values: SmallVec<[usize; 8]>,
}

/// What a cube says of any further members is ignored.
pub(super) const MAX_MEMBERS: usize = 63;

impl Lookup {
    fn new(literal: &Literal, members: &[Member], instance: &Instance) -> Lookup {
        let table = &instance.tables[literal.symbol.0];
        let (mut offset, mut terms) = (table.first, SmallVec::new());
        for (argument, ty, &stride) in
            itertools::izip!(&literal.tuple, &table.types, &table.strides)
        {
            let (constant, variable) = match *argument {
                Argument::Constant(value) => (value, None),
                Argument::Member(member) => (0, members.iter().position(|&known| known == member)),
                Argument::Witness => (0, Some(members.len())),
            };
            offset += (constant - ty.first()) as usize * stride;
            terms.extend(variable.map(|variable| (variable as u8, stride as u32)));
        }
        Lookup {
            offset,
            terms,
            is_negated: !literal.is_true,
        }
    }

    #[inline]
    fn lanes(&self, block: &Block, values: &[usize]) -> Lanes {
        let terms = self
            .terms
            .iter()
            .map(|&(variable, stride)| values[variable as usize] * stride as usize);
        block.columns[self.offset + terms.sum::<usize>()].negated_if(self.is_negated)
    }
}

impl Probe {
    pub fn of_literal(literal: &Literal, members: &[Member], instance: &Instance) -> Probe {
        Probe::Literal(Lookup::new(literal, members, instance))
    }

    pub fn of_negated_exists(
        negated_exists: &NegatedExists,
        members: &[Member],
        instance: &Instance,
    ) -> Probe {
        Probe::NegatedExists {
            witnesses: instance.members[negated_exists.role.index()],
            literals: negated_exists
                .literals
                .iter()
                .map(|literal| Lookup::new(literal, members, instance))
                .collect(),
        }
    }

    /// The lanes, of those given, whose states meet this part of a cube. The last of the values is for the witness.
    #[inline]
    pub fn narrowed(&self, lanes: Lanes, block: &Block, values: &mut [usize]) -> Lanes {
        match self {
            Probe::Literal(literal) => lanes.and(literal.lanes(block, values)),
            Probe::NegatedExists {
                witnesses,
                literals,
            } => (0..*witnesses).fold(lanes, |lanes, witness| {
                values[values.len() - 1] = witness;
                lanes.without(
                    literals
                        .iter()
                        .fold(lanes, |all, literal| all.and(literal.lanes(block, values))),
                )
            }),
        }
    }
}

impl Query {
    pub fn new(cube: &Cube, instance: &Instance) -> Query {
        let (mut members, sizes) = (cube.members(), &instance.members);
        members.truncate(MAX_MEMBERS);
        let depth = |literals: &[Literal]| {
            let mut own = literals.iter().flat_map(Literal::members);
            own.try_fold(0, |depth: usize, member| {
                Some(depth.max(1 + members.iter().position(|&known| known == member)?))
            })
        };
        let literals = cube.literals.iter().filter_map(|literal| {
            Some((
                depth(std::slice::from_ref(literal))?,
                Probe::of_literal(literal, &members, instance),
            ))
        });
        let negated_existentials = cube
            .negated_existentials
            .iter()
            .filter_map(|negated_exists| {
                Some((
                    depth(&negated_exists.literals)?,
                    Probe::of_negated_exists(negated_exists, &members, instance),
                ))
            });
        let mut probes = Vec::from_iter(literals.chain(negated_existentials));
        probes.sort_by_key(|probe| probe.0);
        let differs = |one: Member, other: Member| {
            one.0 == other.0
                && !cube
                    .may_coincide
                    .contains(&[one.min(other), one.max(other)])
        };
        let variable = |(place, &member): (usize, &Member)| {
            let earlier = (0..place).filter(|&earlier| differs(member, members[earlier]));
            (
                sizes[member.0.index()],
                earlier.map(|earlier| 1 << earlier).sum(),
            )
        };
        Query {
            variables: members.iter().enumerate().map(variable).collect(),
            probes,
        }
    }

    pub fn find(&self, block: &Block, budget: &Budget) -> Limited<Option<Occurrence>> {
        let (mut values, mut work) = (smallvec::smallvec![0; self.variables.len() + 1], 0);
        let lanes = self.extend(
            block,
            (SmallVec::<[usize; 8]>::as_mut_slice(&mut values), 0),
            (&self.probes, Lanes::ALL),
            &mut work,
        );
        budget.spend(work)?;
        Ok((!lanes.is_empty()).then_some(Occurrence { lanes, values }))
    }

    /// Goes on from values of the first `depth` variables, which the lanes meet but for the rest of the probes.
    fn extend(
        &self,
        block: &Block,
        (values, depth): (&mut [usize], usize),
        (mut rest, mut lanes): (&[(usize, Probe)], Lanes),
        work: &mut usize,
    ) -> Lanes {
        while let Some(((_, probe), later)) =
            rest.split_first().filter(|(first, _)| first.0 == depth)
        {
            (lanes, rest, *work) = (probe.narrowed(lanes, block, values), later, *work + 1);
            if lanes.is_empty() {
                return lanes;
            }
        }
        let Some(&(count, differing)) = self.variables.get(depth) else {
            return lanes;
        };
        for value in 0..count {
            *work += 1;
            if (0..depth).all(|earlier| differing >> earlier & 1 == 0 || values[earlier] != value) {
                values[depth] = value;
                let found = self.extend(block, (values, depth + 1), (rest, lanes), work);
                if !found.is_empty() {
                    return found;
                }
            }
        }
        Lanes::NONE
    }
}
