//! `show`, `draw` and `instantiate` on a protocol.

use super::operands::symmetries;
use crate::automata::{Intern, Interner};
use crate::budget::{Budget, Limited};
use crate::compile::{BindingId, Compiled, Compiler, PictureFormat, Shown, Subject};
use crate::instance::ProtocolSpace;
use crate::permutation::{Group, Permutation};
use crate::protocol::{Interpreter, Protocol, State, StateSet};
use crate::session::commands::show::{drawn, most_states, too_many_states};
use crate::session::commands::{Plan, single};
use crate::session::{Answer, Picture, PicturedState, PicturedStep, Wires};
use crate::symmetry::protocol::{Points, Symmetries};
use crate::syntax::visible;
use std::path::PathBuf;
use std::sync::Arc;

pub fn show(
    compiler: &mut Compiler,
    protocol: Arc<Protocol>,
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
    let labels: Vec<String> = symmetries(compiler, &protocol, subject)?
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

/// Each generator as a permutation, and which points are what.
fn permutations(
    protocol: &Protocol,
    group: &Symmetries,
    sizes: &[usize],
) -> (Vec<Permutation>, Option<String>) {
    let generators = group.generators();
    let points = Points::of(protocol, sizes, &generators);
    let stretch = |(name, points): (&str, std::ops::Range<usize>)| {
        format!("`{name}` is {} to {}", points.start + 1, points.end)
    };
    let legend = Vec::from_iter(points.stretches().map(stretch));
    let permutations = generators
        .iter()
        .map(|generator| points.permutation(generator));
    (
        permutations.collect(),
        (legend.len() > 1).then(|| legend.join(", ")),
    )
}

pub fn instantiate(
    compiler: &mut Compiler,
    protocol: Arc<Protocol>,
    subject: &Subject,
    sizes: Vec<usize>,
) -> Compiled<Plan> {
    let group = symmetries(compiler, &protocol, subject)?;
    Ok(single(move |_, budget| {
        let (generators, legend) = permutations(&protocol, &group, &sizes);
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
    protocol: Arc<Protocol>,
    shown: &Shown,
    sizes: Vec<usize>,
    path: PathBuf,
    format: PictureFormat,
) -> Compiled<Plan> {
    let Shown::Subject(subject) = shown else {
        return Ok(single(move |_, budget| {
            drawn(states_of(&protocol, &sizes, format, budget)?, path, format)
        }));
    };
    let group = symmetries(compiler, &protocol, subject)?;
    Ok(single(move |_, _| {
        let (generators, _) = permutations(&protocol, &group, &sizes);
        let wires = group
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
    protocol: &std::sync::Arc<Protocol>,
    sizes: &[usize],
    format: PictureFormat,
    budget: &Budget,
) -> Limited<Picture> {
    let interpreter = Interpreter::new(protocol, sizes, budget);
    let most = most_states(format);
    let mut space = ProtocolSpace::new(protocol, sizes, &[], budget)?;
    let mut found: Interner<State> = space
        .initial_states(most + 1, budget)?
        .into_iter()
        .collect();
    let initial = found.len();
    let (mut states, mut steps) = (Vec::new(), Interner::default());
    while let Some(state) = found.get_index(states.len()).cloned() {
        let from = states.len();
        space.steps_from(&state, budget, |firing, next| {
            steps.insert((
                from,
                found.intern(next),
                protocol.firing_text(sizes, &firing),
            ));
            budget.fits(steps.len() * 2 * size_of::<PicturedStep>())?;
            Ok(found.len() <= most)
        })?;
        if found.len() > most {
            return Err(too_many_states(format));
        }
        let is_bad = protocol.bad_ids().try_fold(false, |is_bad, id| {
            Ok(is_bad || interpreter.is_in(StateSet::Bad(id), &state)?)
        })?;
        states.push(PicturedState {
            lines: Vec::from_iter(
                protocol
                    .state_lines(&state)
                    .iter()
                    .map(|line| visible(line).replace('\n', " ")),
            ),
            is_initial: from < initial,
            is_bad,
            is_in_loop: false,
        });
    }
    let model = crate::model::Model::Protocol(protocol.clone());
    if let Some((crate::explore::Trace::Protocol(run), loop_start)) =
        super::super::progress::first_loop(&model, sizes, budget)?
    {
        let visited = std::iter::once(&run.start).chain(run.steps.iter().map(|step| &step.1));
        visited
            .skip(loop_start)
            .filter_map(|state| found.get_index_of(state))
            .for_each(|place| states[place].is_in_loop = true);
    }
    let steps = steps
        .into_iter()
        .map(|(from, to, rule)| PicturedStep { from, to, rule });
    Ok(Picture::States {
        states,
        steps: steps.collect(),
    })
}
