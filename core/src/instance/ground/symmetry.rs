//! The symmetries of a protocol as permutations of points.

use super::{ProtocolSpace, first_point};
use crate::instance::{Action, Domain, Family};
use crate::permutation::Permutation;
use crate::protocol::{Protocol, ProtocolSymmetry, RoleId, Type, VariableId};
use indexmap::IndexMap;

impl ProtocolSpace {
    /// After the processes come the values. Variables share points for those if the same renamings
    /// apply to them.
    pub(crate) fn action(
        &self,
        protocol: &Protocol,
        symmetries: &[ProtocolSymmetry<Permutation>],
    ) -> (Action, Vec<Permutation>) {
        let (layout, fields) = (&self.program.layout, self.program.packing.fields());
        let sizes = layout.sizes();
        let processes = |role: RoleId, ty: Type| {
            let first = first_point(sizes, role);
            Domain::new(
                ty.values(sizes)
                    .map(|value| Some(first + usize::try_from(value).ok()?)),
            )
        };
        let mut degree: usize = sizes.iter().sum();
        // By the renamings that apply: one of the variables, and the point of its first value.
        let mut classes: IndexMap<Vec<bool>, (VariableId, usize)> = IndexMap::new();
        let mut families = Vec::new();
        for id in std::iter::once(None)
            .chain(protocol.role_ids().map(Some))
            .flat_map(|owner| protocol.variables_of(owner))
        {
            let variable = protocol.variable(id);
            let renamings = symmetries.iter().flat_map(|symmetry| &symmetry.renamings);
            let applying =
                Vec::from_iter(renamings.map(|renaming| renaming.variables.contains(&id)));
            let value = match variable.ty.role() {
                Some(role) => Some(processes(role, variable.ty)),
                None => applying.contains(&true).then(|| {
                    let count = variable.ty.data_values().count();
                    let (_, first) = *classes.entry(applying).or_insert_with(|| {
                        degree += count;
                        (id, degree - count)
                    });
                    Domain::new((first..first + count).map(Some))
                }),
            };
            families.push(Family {
                indices: Vec::from_iter(
                    variable
                        .owner
                        .map(|role| processes(role, Type::process(role))),
                ),
                value,
                fields: (0..layout.copies(id))
                    .map(|copy| fields[layout.cell(id, copy)])
                    .collect(),
            });
        }

        let on_points = |symmetry: &ProtocolSymmetry<Permutation>| {
            let moves = (symmetry.processes.iter()).map(|moved| {
                moved
                    .permutations
                    .placed(first_point(sizes, moved.role), degree)
            });
            let renames = symmetry.renamings.iter().flat_map(|renaming| {
                let renamed = classes
                    .values()
                    .filter(|(id, _)| renaming.variables.contains(id));
                renamed.map(|&(_, first)| renaming.values.placed(first, degree))
            });
            (moves.chain(renames)).fold(Permutation::identity(degree), |all, next| all.then(&next))
        };
        (
            Action::new(degree, families),
            symmetries.iter().map(on_points).collect(),
        )
    }
}
