//! Symmetries as permutations of points: the processes, role by role, and then some values and
//! variables.

use super::claim::ProtocolSymmetry;
use crate::permutation::Permutation;
use crate::protocol::{NamedType, Protocol, Renaming, RoleId, VariableId};
use std::ops::Range;

pub struct Points {
    sizes: Vec<usize>,
    /// Those of processes, and the opaque types that are moved.
    roles: Vec<RoleId>,
    owners: Vec<NamedType>,
    /// The first leaves of the variables that are exchanged.
    exchanged: Vec<VariableId>,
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
        let is_moved = |&role: &RoleId| {
            symmetries
                .iter()
                .any(|symmetry| symmetry.moving(role).is_some())
        };
        let roles = Vec::from_iter(
            protocol
                .role_ids()
                .chain(protocol.opaque_ids().filter(is_moved)),
        );
        let is_exchanged =
            |&id: &VariableId| symmetries.iter().any(|symmetry| symmetry.partner(id) != id);
        let exchanged = Vec::from_iter(
            protocol
                .declarations
                .iter()
                .map(|declared| declared.first)
                .filter(is_exchanged),
        );
        let values = |owner: &NamedType| (owner.name.clone(), owner.ty.data_values().count());
        Points {
            stretches: (roles.iter())
                .map(|&role| (protocol.role(role).name.clone(), sizes[role.index()]))
                .chain(owners.iter().map(values))
                .chain((!exchanged.is_empty()).then(|| ("variables".to_owned(), exchanged.len())))
                .collect(),
            sizes: sizes.to_vec(),
            roles,
            owners,
            exchanged,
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
        for (stretch, &role) in self.roles.iter().enumerate() {
            if let Some(permutations) = symmetry.moving(role) {
                add(stretch, &permutations.at(self.sizes[role.index()]));
            }
        }
        let partner = |&id: &VariableId| {
            self.exchanged
                .iter()
                .position(|&other| other == symmetry.partner(id))
        };
        if let Some(exchange) = Permutation::from_targets(self.exchanged.iter().filter_map(partner))
        {
            add(self.roles.len() + self.owners.len(), &exchange);
        }
        for renaming in &symmetry.renamings {
            let place = self
                .owners
                .iter()
                .position(|owner| is_renamed_by(owner, renaming));
            if let Some(place) = place {
                add(self.roles.len() + place, &renaming.values);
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
