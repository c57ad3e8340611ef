//! `show`, `draw` and `instantiate` on a protocol.

use super::{Motions, Target};
use crate::automata::{Intern, Interner};
use crate::budget::{Budget, Limited};
use crate::compile::{BindingId, Compiled, Compiler, PictureFormat, Shown, Subject};
use crate::lift::{self, Motion};
use crate::permutation::{Group, Permutation};
use crate::protocol::{Instance, Protocol, State};
use crate::session::commands::show::{drawn, most_states, too_many_states};
use crate::session::commands::{Plan, single};
use crate::session::{Answer, Picture, PicturedState, PicturedStep, Wires};
use crate::syntax::visible;
use std::path::PathBuf;

pub fn show(
    compiler: &mut Compiler,
    target: Target,
    shown: &Shown,
    declaration: BindingId,
) -> Compiled<Plan> {
    let Shown::Subject(subject) = shown else {
        return Ok(single(move |session, _| {
            let text = visible(
                session
                    .sources
                    .text(session.scope.get(declaration).declaration),
            )
            .into_owned();
            Ok(Answer::Show {
                text,
                automaton: None,
            })
        }));
    };
    let labels: Vec<String> = Motions::compile(compiler, &target, subject)?
        .members
        .into_iter()
        .map(|member| member.label)
        .collect();
    let text = if subject.is_group || labels.len() != 1 {
        format!("{{{}}}", labels.join(", "))
    } else {
        labels.concat()
    };
    Ok(single(move |_, _| {
        Ok(Answer::Show {
            text,
            automaton: None,
        })
    }))
}

/// Each motion as a permutation of points: the processes, role by role, and then the values that
/// are renamed. Also says which points are what, unless they are just one role's processes.
fn permutations(
    protocol: &Protocol,
    motions: &Motions,
    sizes: &[usize],
) -> (Vec<Permutation>, Option<String>) {
    let mut stretches: Vec<(String, usize)> = protocol
        .roles
        .iter()
        .zip(sizes)
        .map(|(role, &size)| (role.name.clone(), size))
        .collect();
    let mut renamed = Interner::default();
    let mut placed = Vec::new();
    for member in &motions.members {
        placed.push(match &member.motion {
            Motion::Processes { role, permutations } => {
                (role.index(), permutations.at(sizes[role.index()]))
            }
            Motion::Values {
                variables,
                renaming,
            } => {
                let stretch = sizes.len() + renamed.intern((variables, renaming.degree()));
                if stretch == stretches.len() {
                    let named = protocol
                        .named_types
                        .iter()
                        .find(|named| named.variables == *variables);
                    stretches.push((
                        named.map(|named| named.name.clone()).unwrap_or_default(),
                        renaming.degree(),
                    ));
                }
                (stretch, renaming.clone())
            }
        });
    }
    let offset = |stretch: usize| {
        stretches[..stretch]
            .iter()
            .map(|(_, size)| size)
            .sum::<usize>()
    };
    let parts = stretches.iter().enumerate().map(|(stretch, (name, size))| {
        format!(
            "`{name}` is {} to {}",
            offset(stretch) + 1,
            offset(stretch) + size
        )
    });
    let legend = (stretches.len() > 1).then(|| parts.collect::<Vec<_>>().join(", "));
    (
        placed
            .iter()
            .map(|(stretch, own)| own.placed(offset(*stretch), offset(stretches.len())))
            .collect(),
        legend,
    )
}

pub fn instantiate(
    compiler: &mut Compiler,
    target: Target,
    subject: &Subject,
    sizes: Vec<usize>,
) -> Compiled<Plan> {
    let motions = Motions::compile(compiler, &target, subject)?;
    Ok(single(move |_, budget| {
        let (generators, legend) = permutations(&target.protocol, &motions, &sizes);
        let order = Group::generated_by(
            generators.first().map_or(0, Permutation::degree),
            &generators,
            budget,
        )?
        .order();
        Ok(Answer::Instantiate {
            sizes,
            legend,
            generators,
            order,
        })
    }))
}

pub fn draw(
    compiler: &mut Compiler,
    target: Target,
    shown: &Shown,
    sizes: Vec<usize>,
    path: PathBuf,
    format: PictureFormat,
) -> Compiled<Plan> {
    let Shown::Subject(subject) = shown else {
        return Ok(single(move |_, budget| {
            drawn(
                states_of(&target.protocol, &sizes, format, budget)?,
                path,
                format,
            )
        }));
    };
    let motions = Motions::compile(compiler, &target, subject)?;
    Ok(single(move |_, _| {
        let (generators, _) = permutations(&target.protocol, &motions, &sizes);
        let wires = motions
            .members
            .into_iter()
            .zip(generators)
            .map(|(member, permutation)| Wires {
                label: member.label,
                permutation,
            });
        drawn(Picture::Wires(wires.collect()), path, format)
    }))
}

/// The graph of the states that one instance reaches.
fn states_of(
    protocol: &Protocol,
    sizes: &[usize],
    format: PictureFormat,
    budget: &Budget,
) -> Limited<Picture> {
    let (instance, most) = (Instance::new(protocol, sizes), most_states(format));
    let mut found: Interner<State> = lift::initial_states(protocol, sizes, most + 1, budget)?
        .into_iter()
        .collect();
    let initial = found.len();
    let (mut states, mut steps) = (Vec::new(), Vec::<PicturedStep>::new());
    while let Some(state) = found.get_index(states.len()).cloned() {
        let from = states.len();
        instance.for_each_step(&state, budget, |firing, next| {
            steps.push(PicturedStep {
                from,
                to: found.intern(next.clone()),
                rule: protocol.firing_text(firing),
            });
            budget.fits(steps.len() * 2 * size_of::<PicturedStep>())?;
            Ok(found.len() <= most)
        })?;
        if found.len() > most {
            return Err(too_many_states(format));
        }
        let is_bad = protocol.bad.iter().try_fold(false, |is_bad, set| {
            Ok(is_bad || instance.holds(&set.condition, &state, budget)?)
        })?;
        states.push(PicturedState {
            label: visible(&protocol.state_lines(&state).join("; ")).replace('\n', " "),
            is_initial: from < initial,
            is_bad,
        });
    }
    Ok(Picture::States { states, steps })
}
