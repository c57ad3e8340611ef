//! The instances of a protocol, by the sizes of its roles and opaque types.

use super::{Language, OPAQUE_VALUES, Protocol, Role, RoleKind};
use std::collections::BTreeSet;

impl<L: Language> Protocol<L> {
    /// Whether the roles may have these numbers of processes.
    pub fn allows(&self, sizes: &[usize]) -> bool {
        sizes.len() == self.roles.len()
            && self
                .roles
                .iter()
                .zip(sizes)
                .all(|(role, &size)| role.allows(size))
    }

    /// Each role with this many processes, or as near to that as it may have, and each opaque type
    /// with its usual number of values.
    pub fn sizes_near(&self, wanted: usize) -> Vec<usize> {
        self.sizes_nearest(|role| match self.roles[role].kind {
            RoleKind::Processes => wanted,
            RoleKind::Opaque | RoleKind::Ordered => OPAQUE_VALUES,
        })
    }

    /// Each role and opaque type, by its place, with as near to the wanted number of members as it may have.
    pub fn sizes_nearest(&self, wanted: impl Fn(usize) -> usize) -> Vec<usize> {
        let near = |(place, role): (usize, &Role)| {
            wanted(place)
                .min(role.most.unwrap_or(usize::MAX))
                .max(role.least)
        };
        self.roles.iter().enumerate().map(near).collect()
    }

    /// The sizes of the instance that is meant where none are given.
    pub fn usual_sizes(&self) -> Vec<usize> {
        let sizes = self.roles.iter().zip(self.sizes_near(2));
        sizes
            .map(|(role, near)| role.usual.unwrap_or(near))
            .collect()
    }

    /// Every instance, in levels. Each level has one process more than the last, and the first has the fewest.
    pub(crate) fn levels(&self) -> impl Iterator<Item = Vec<Vec<usize>>> {
        self.levels_from(self.sizes_near(1))
    }

    pub(crate) fn levels_from(
        &self,
        smallest: Vec<usize>,
    ) -> impl Iterator<Item = Vec<Vec<usize>>> {
        std::iter::successors(Some(vec![smallest]), |level| {
            let grown = itertools::iproduct!(level, self.role_ids()).map(|(sizes, role)| {
                let mut sizes = sizes.clone();
                sizes[role.index()] += 1;
                sizes
            });
            let larger = BTreeSet::from_iter(grown.filter(|sizes| self.allows(sizes)));
            (!larger.is_empty()).then(|| larger.into_iter().collect())
        })
    }
}
