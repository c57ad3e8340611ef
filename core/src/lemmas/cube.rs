//! Cubes: what a few members of one state have to do with each other, with variables in their place.
//!
//! A cube stands for all its images under the symmetry. If no sample has any, its negation is a likely lemma.

use super::instance::Instance;
use super::logic::{Sort, SymbolId, Term, TermRef, Theory, Variable};
use super::samples::{Block, Lanes};
use crate::budget::{Budget, Limited};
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
    /// The variable of [`Cube::lacks`].
    Witness,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Literal {
    pub symbol: SymbolId,
    /// Those of an atom.
    pub tuple: SmallVec<[Argument; 4]>,
    pub is_true: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Cube {
    pub literals: Vec<Literal>,
    /// Some literals that no member of a role meets together. The lemma then has an `exists`.
    pub lacks: Option<(RoleId, Vec<Literal>)>,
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
        self.literals
            .iter()
            .chain(self.lacks.iter().flat_map(|lacks| &lacks.1))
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

    /// Its negation, for all members. `variables` counts those that are in use.
    pub fn lemma(&self, theory: &Theory, variables: &mut usize) -> TermRef {
        let members = Vec::from_iter(self.members().into_iter().sorted());
        let roles = members
            .iter()
            .map(|member| member.0)
            .chain(self.lacks.as_ref().map(|lacks| lacks.0));
        let all = Vec::from_iter(roles.zip(*variables..).map(|(role, id)| Variable {
            id,
            sort: Sort::Member(role),
        }));
        *variables += all.len();
        let variable = |member: Option<Member>| {
            all[members
                .iter()
                .position(|&known| Some(known) == member)
                .unwrap_or(members.len())]
            .term()
        };
        let formula = |literal: &Literal| {
            let symbol = theory.symbol(literal.symbol);
            let mut terms = Vec::from_iter(
                literal
                    .tuple
                    .iter()
                    .zip(symbol.domain.iter().chain([&symbol.range]))
                    .map(|(argument, &ty)| match *argument {
                        Argument::Member(member) => variable(Some(member)),
                        Argument::Constant(value) => Term::constant(Sort::of(ty), value),
                        Argument::Witness => variable(None),
                    }),
            );
            let value = terms
                .split_off(symbol.domain.len())
                .pop()
                .unwrap_or(Term::truth(true));
            let atom = Term::equal(
                Sort::of(symbol.range),
                theory.written_out(&Term::apply(literal.symbol, terms)),
                value,
            );
            if literal.is_true {
                atom
            } else {
                Term::negation(atom)
            }
        };
        let differ = self.distinct().into_iter().map(|[one, other]| {
            Term::negation(Term::equal(
                Sort::Member(one.0),
                variable(Some(one)),
                variable(Some(other)),
            ))
        });
        let lack = self.lacks.iter().map(|(_, literals)| {
            Term::negation(Term::exists(
                &all[members.len()..],
                Term::and(literals.iter().map(formula)),
            ))
        });
        Term::forall(
            &all[..members.len()],
            Term::negation(Term::and(
                differ
                    .chain(self.literals.iter().sorted().map(formula))
                    .chain(lack),
            )),
        )
    }
}

/// A literal as a sum that gives the place of its column.
struct Lookup {
    offset: usize,
    /// Each variable's place, with its stride.
    terms: SmallVec<[(u8, u32); 4]>,
    is_negated: bool,
    /// How many variables must have values first.
    depth: usize,
}

/// A cube, made ready for the blocks of one instance.
pub(super) struct Query {
    /// By variable: its number of values, and the earlier variables that it differs from, as bits.
    variables: SmallVec<[(usize, u64); 8]>,
    /// In the order of their depths.
    literals: SmallVec<[Lookup; 6]>,
    /// The number of values of the witness, and its literals.
    lacks: Option<(usize, Vec<Lookup>)>,
}

/// A cube with more members is taken to be present.
const MAX_MEMBERS: usize = 63;

impl Lookup {
    #[inline]
    fn lanes(&self, block: &Block, values: &[usize]) -> Lanes {
        block.columns[self
            .terms
            .iter()
            .fold(self.offset, |place, &(variable, stride)| {
                place + values[variable as usize] * stride as usize
            })]
        .negated_if(self.is_negated)
    }
}

impl Query {
    pub fn new(cube: &Cube, instance: &Instance) -> Query {
        let (mut members, sizes) = (cube.members(), instance.sizes());
        members.truncate(MAX_MEMBERS);
        let lookup = |literal: &Literal| {
            let table = &instance.tables[literal.symbol.0];
            let mut lookup = Lookup {
                offset: table.first,
                terms: SmallVec::new(),
                is_negated: !literal.is_true,
                depth: 0,
            };
            for ((argument, ty), &stride) in
                literal.tuple.iter().zip(&table.types).zip(&table.strides)
            {
                let (constant, variable) = match *argument {
                    Argument::Constant(value) => (value, None),
                    Argument::Member(member) => {
                        (0, Some(members.iter().position(|&known| known == member)?))
                    }
                    Argument::Witness => (0, Some(members.len())),
                };
                lookup.offset += (constant - ty.first()) as usize * stride;
                lookup
                    .terms
                    .extend(variable.map(|variable| (variable as u8, stride as u32)));
                lookup.depth = lookup
                    .depth
                    .max(variable.map_or(0, |variable| variable + 1));
            }
            Some(lookup)
        };
        let differs = |place: usize, earlier: usize| {
            let (one, other) = (members[place], members[earlier]);
            one.0 == other.0
                && !cube
                    .may_coincide
                    .contains(&[one.min(other), one.max(other)])
        };
        let mut literals: SmallVec<[Lookup; 6]> = cube.literals.iter().filter_map(lookup).collect();
        literals.sort_by_key(|literal| literal.depth);
        Query {
            variables: (0..members.len())
                .map(|place| {
                    (
                        sizes[members[place].0.index()],
                        (0..place)
                            .filter(|&earlier| differs(place, earlier))
                            .map(|earlier| 1 << earlier)
                            .sum(),
                    )
                })
                .collect(),
            lacks: cube.lacks.as_ref().map(|(role, literals)| {
                (
                    sizes[role.index()],
                    literals.iter().filter_map(lookup).collect(),
                )
            }),
            literals,
        }
    }

    /// Some states of a block that have the cube, if any has.
    pub fn find(&self, block: &Block, budget: &Budget) -> Limited<Lanes> {
        let mut work = 0;
        let lanes = self.extend(
            block,
            (&mut [0; MAX_MEMBERS + 1], 0),
            (&self.literals, Lanes::ALL),
            &mut work,
        );
        budget.spend(work).map(|()| lanes)
    }

    /// Goes on from values of the first `depth` variables, which the lanes meet but for the rest of the literals.
    fn extend(
        &self,
        block: &Block,
        (values, depth): (&mut [usize], usize),
        (mut rest, mut lanes): (&[Lookup], Lanes),
        work: &mut usize,
    ) -> Lanes {
        while let Some((literal, later)) = rest
            .split_first()
            .filter(|(literal, _)| literal.depth == depth)
        {
            (lanes, rest, *work) = (lanes.and(literal.lanes(block, values)), later, *work + 1);
            if lanes.is_empty() {
                return lanes;
            }
        }
        let Some(&(count, differing)) = self.variables.get(depth) else {
            if let Some((count, literals)) = &self.lacks {
                for witness in 0..*count {
                    values[depth] = witness;
                    lanes = lanes.without(
                        literals
                            .iter()
                            .fold(lanes, |all, literal| all.and(literal.lanes(block, values))),
                    );
                    *work += literals.len();
                }
            }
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
