//! Symmetries as permutations of points: the processes, role by role, and then some values.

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
    /// With the values that some of these symmetries rename.
    pub fn of(protocol: &Protocol, sizes: &[usize], symmetries: &[ProtocolSymmetry]) -> Points {
        let (all, mut owners) = (protocol.renamable(), Vec::<NamedType>::new());
        for renaming in symmetries.iter().flat_map(|symmetry| &symmetry.renamings) {
            let fits = |owner: &&NamedType| is_renamed_by(owner, renaming);
            if !owners.iter().any(|owner| fits(&owner)) {
                owners.extend(all.iter().find(fits).cloned());
            }
        }
        let roles = protocol.roles.iter().zip(sizes);
        let values = |owner: &NamedType| (owner.name.clone(), owner.ty.data_values().count());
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

    pub fn permutation(&self, symmetry: &ProtocolSymmetry) -> Permutation {
        let mut whole = Permutation::identity(self.count());
        let mut add = |stretch: usize, part: &Permutation| {
            whole = whole.then(&part.placed(self.offset(stretch), self.count()));
        };
        if let Some(RolePermutation { role, permutations }) = &symmetry.processes {
            add(role.index(), &permutations.at(self.sizes[role.index()]));
        }
        for renaming in &symmetry.renamings {
            let place = self
                .owners
                .iter()
                .position(|owner| is_renamed_by(owner, renaming));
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
