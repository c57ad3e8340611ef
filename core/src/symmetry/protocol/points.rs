//! Motions as permutations of points: the processes, role by role, and then some values.

use super::claim::ProtocolSymmetry;
use crate::permutation::Permutation;
use crate::protocol::{NamedType, Protocol, Renaming, RolePermutation};
use std::ops::Range;

pub struct Points {
    sizes: Vec<usize>,
    owners: Vec<NamedType>,
    /// The name and the number of points of each role, and then of each owner of values.
    stretches: Vec<(String, usize)>,
}

fn is_renamed_by(owner: &NamedType, renaming: &Renaming) -> bool {
    owner.variables == renaming.variables
        && owner.ty.data_values().count() == renaming.values.degree()
}

impl Points {
    /// With the values that some of these motions rename.
    pub fn of(protocol: &Protocol, sizes: &[usize], motions: &[ProtocolSymmetry]) -> Points {
        let (all, mut owners) = (protocol.renamable(), Vec::<NamedType>::new());
        for renaming in motions.iter().flat_map(|own| &own.renamings) {
            let fits = |own: &&NamedType| is_renamed_by(own, renaming);
            if !owners.iter().any(|own| fits(&own)) {
                owners.extend(all.iter().find(fits).cloned());
            }
        }
        let roles = protocol.roles.iter().zip(sizes);
        let values = |own: &NamedType| (own.name.clone(), own.ty.data_values().count());
        Points {
            stretches: roles
                .map(|(role, &size)| (role.name.clone(), size))
                .chain(owners.iter().map(values))
                .collect(),
            sizes: sizes.to_vec(),
            owners,
        }
    }

    fn offset(&self, stretch: usize) -> usize {
        self.stretches[..stretch].iter().map(|(_, size)| size).sum()
    }

    pub fn count(&self) -> usize {
        self.offset(self.stretches.len())
    }

    pub fn permutation(&self, motion: &ProtocolSymmetry) -> Permutation {
        let mut whole = Permutation::identity(self.count());
        let mut add = |stretch: usize, own: &Permutation| {
            whole = whole.then(&own.placed(self.offset(stretch), self.count()));
        };
        if let Some(RolePermutation { role, permutations }) = &motion.processes {
            add(role.index(), &permutations.at(self.sizes[role.index()]));
        }
        for renaming in &motion.renamings {
            let place = self
                .owners
                .iter()
                .position(|own| is_renamed_by(own, renaming));
            if let Some(place) = place {
                add(self.sizes.len() + place, &renaming.values);
            }
        }
        whole
    }

    /// The name of each role, and then of each owner of values, with its points.
    pub fn stretches(&self) -> impl Iterator<Item = (&str, Range<usize>)> {
        let stretches = self.stretches.iter().enumerate();
        stretches.map(|(at, (name, size))| (&**name, self.offset(at)..self.offset(at) + size))
    }
}
