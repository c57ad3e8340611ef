//! The symmetries of a protocol as permutations of points.
//!
//! The processes and the opaque values are the first points. Then come, as they are needed, the values
//! that are renamed, the tables, and the variables that are exchanged.

use super::{ProtocolSpace, first_point};
use crate::budget::{Exhausted, Limited};
use crate::instance::{Action, Contents, Domain, Family, KeyDomain};
use crate::permutation::Permutation;
use crate::protocol::{
    Base, Collection, Compound, Layout, Protocol, ProtocolSymmetry, Type, Value, VariableId,
};
use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use std::sync::Arc;

struct Numbering<'a> {
    protocol: &'a Protocol,
    layout: &'a Layout,
    symmetries: &'a [ProtocolSymmetry<Permutation>],
    /// By symmetry: where it takes each point so far.
    targets: Vec<Vec<usize>>,
    degree: usize,
    /// The first point of a type's values, by what each symmetry makes of them.
    stretches: IndexMap<(Base, Vec<Vec<usize>>), usize>,
}

impl Numbering<'_> {
    /// Adds points that each symmetry permutes among themselves, and returns the first.
    fn add(&mut self, count: usize, images: &[Vec<usize>]) -> usize {
        let first = self.degree;
        for (targets, images) in self.targets.iter_mut().zip(images) {
            targets.extend(images.iter().map(|image| first + image));
        }
        self.degree += count;
        first
    }

    /// The point of each value of a type, which `holder` holds if it is given.
    fn points(&mut self, ty: Type, holder: Option<VariableId>) -> Vec<Option<usize>> {
        let (layout, mut points) = (self.layout, Vec::from_iter(ty.is_optional.then_some(None)));
        let (count, least) = (layout.count(ty.plain()), ty.plain().first());
        let first = match ty.base {
            Base::Role(role) => Some(first_point(layout.sizes(), role)),
            Base::Compound(id)
                if let Compound::Union { members, .. } = self.protocol.compound(id) =>
            {
                points.extend(members.iter().flat_map(|&member| self.points(member, None)));
                return points;
            }
            _ => {
                let images = Vec::from_iter(self.symmetries.iter().map(|symmetry| {
                    let image =
                        |value: Value| symmetry.image((self.protocol, layout), ty, holder, value);
                    Vec::from_iter(
                        layout
                            .values(ty.plain())
                            .map(|value| (image(value) - least) as usize),
                    )
                }));
                (!images.iter().all(|images| images.is_sorted())).then(|| {
                    let key = (ty.base, images);
                    let first = self
                        .stretches
                        .get(&key)
                        .copied()
                        .unwrap_or_else(|| self.add(count, &key.1));
                    *self.stretches.entry(key).or_insert(first)
                })
            }
        };
        points.extend((0..count).map(|place| first.map(|first| first + place)));
        points
    }

    fn contents(&mut self, collection: &Arc<Collection>) -> Contents {
        let key = |(&ty, nested): (&Type, &Option<Arc<Collection>>)| match (
            nested,
            self.value_domain(ty, None),
        ) {
            (Some(nested), _) => KeyDomain::Nested(self.contents(nested)),
            (None, Some(domain)) => KeyDomain::Points {
                domain,
                first: ty.first(),
            },
            (None, None) => KeyDomain::Fixed,
        };
        Contents {
            keys: collection
                .keys
                .iter()
                .zip(&collection.nested)
                .map(key)
                .collect(),
            collection: collection.clone(),
        }
    }

    fn value_domain(&mut self, ty: Type, holder: Option<VariableId>) -> Option<Arc<Domain>> {
        let renames = |symmetry: &ProtocolSymmetry<Permutation>| !symmetry.renamings.is_empty();
        if ty.fixed_values().is_some() && !self.symmetries.iter().any(renames)
            || self.protocol.is_unbounded(ty)
        {
            return None;
        }
        let points = self.points(ty, holder);
        points
            .iter()
            .any(Option::is_some)
            .then(|| Domain::new(points))
    }

    /// An index that says which of some variables is meant.
    fn choice_among(&mut self, variables: &[VariableId]) -> Arc<Domain> {
        let images = Vec::from_iter(self.symmetries.iter().map(|symmetry| {
            Vec::from_iter(variables.iter().filter_map(|&id| {
                variables
                    .iter()
                    .position(|&other| other == symmetry.partner(id))
            }))
        }));
        let first = self.add(variables.len(), &images);
        Domain::new((first..self.degree).map(Some))
    }
}

impl ProtocolSpace {
    pub(crate) fn action(
        &self,
        protocol: &Protocol,
        symmetries: &[ProtocolSymmetry<Permutation>],
    ) -> Limited<(Action, Vec<Permutation>)> {
        let (layout, fields) = (&self.program.layout, self.program.packing.fields());
        let mut numbering = Numbering {
            protocol,
            layout,
            symmetries,
            targets: vec![Vec::new(); symmetries.len()],
            degree: 0,
            stretches: IndexMap::new(),
        };
        for role in protocol.role_ids().chain(protocol.opaque_ids()) {
            let size = layout.size(role);
            let images = |symmetry: &ProtocolSymmetry<Permutation>| {
                Vec::from_iter(
                    (0..size)
                        .map(|at| symmetry.moving(role).map_or(at, |moving| moving.target(at))),
                )
            };
            numbering.add(size, &Vec::from_iter(symmetries.iter().map(images)));
        }
        let mut exchanged = UnionFind::new(protocol.variables.len());
        for [one, other] in symmetries.iter().flat_map(|symmetry| &symmetry.exchanges) {
            exchanged.union(one.index(), other.index());
        }
        let mut classes: IndexMap<usize, Vec<VariableId>> = IndexMap::new();
        for id in std::iter::once(None)
            .chain(protocol.role_ids().map(Some))
            .flat_map(|owner| protocol.variables_of(owner))
        {
            classes
                .entry(exchanged.find(id.index()))
                .or_default()
                .push(id);
        }
        let mut families = Vec::new();
        for class in classes.values() {
            let Ok(value) = class
                .iter()
                .map(|&id| numbering.value_domain(protocol.variable(id).ty, Some(id)))
                .all_equal_value()
            else {
                return Err(Exhausted::Undecided(
                    "two variables that are exchanged must be renamed alike",
                ));
            };
            let mut indices =
                Vec::from_iter((class.len() > 1).then(|| numbering.choice_among(class)));
            indices.extend(
                protocol
                    .variable(class[0])
                    .dimensions()
                    .map(|ty| Domain::new(numbering.points(ty, None))),
            );
            let cells = class
                .iter()
                .flat_map(|&id| (0..layout.copies(id)).map(move |copy| layout.cell(id, copy)));
            families.push(Family {
                indices,
                value,
                contents: (protocol.collection(protocol.variable(class[0]).ty))
                    .map(|collection| Arc::new(numbering.contents(collection))),
                fields: cells.map(|cell| fields[cell]).collect(),
            });
        }
        let generators = numbering
            .targets
            .into_iter()
            .map(Permutation::from_targets)
            .collect::<Option<_>>();
        let generators = generators.ok_or(Exhausted::Undecided("a pattern merges two values"))?;
        Ok((
            Action::with_bags(numbering.degree, families, &self.program.bags),
            generators,
        ))
    }
}
