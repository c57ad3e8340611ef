//! `discover` and `synth` on a protocol.
//!
//! A protocol can tell its processes apart only by their order, their neighbours and the two ends,
//! so a natural one has the symmetries of the standard library, with some border. Both commands try
//! those. `discover` also tries every permutation of a few processes, and says if one is left over.

use super::values::{Renamed, Search};
use super::{Demands, Motions, Target};
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::compile::{
    ClauseTerm, Compiled, Compiler, Found, FoundPattern, LabelledSymmetry, Member, Part,
};
use crate::formats::sym;
use crate::model::{Clause, Generator, Kind, Pattern, Positional, Wiring};
use crate::permutation::{Group, Permutation};
use crate::protocol::{Protocol, RoleId};
use crate::regular::synth::{Engine, Refutation, Request, Synthesis, synthesise};
use crate::session::commands::{Plan, single};
use crate::session::{Answer, ProtocolGroup, Synthesised, ValueSymmetry};
use crate::symmetry::discover::{Discovery, LengthReport};
use crate::symmetry::protocol::{Demand, ProtocolSymmetry};
use crate::syntax::quote;
use std::rc::Rc;
use std::sync::Arc;

/// The most processes whose every permutation is tried, and the steps that this may take.
const MAX_ENUMERATED: usize = 6;
const ENUMERATION_EFFORT: u64 = 8_000_000;

/// The steps that the proof for one of the library's patterns may take.
const CANDIDATE_EFFORT: u64 = 100_000_000;
/// Generators are compared at this many numbers of processes, from the role's least.
const COMPARED_SIZES: usize = 10;

fn found_pattern(
    protocol: &Protocol,
    role: RoleId,
    Generator { name, positional }: Generator,
) -> FoundPattern {
    FoundPattern {
        pattern: Pattern::Positional(positional),
        library_name: name,
        part: (protocol.roles.len() > 1).then(|| Part::Role(protocol.role(role).name.clone())),
    }
}

pub fn discover(
    compiler: &mut Compiler,
    target: Target,
    found: Rc<Found>,
    known: &[Member],
    is_complete: bool,
    preserved: &[ClauseTerm],
) -> Compiled<Plan> {
    let (library, demands) = (
        compiler.positional_members(known)?,
        Demands::compile(compiler, preserved)?.asked(),
    );
    Ok(single(move |_, budget| {
        let protocol = &*target.protocol;
        let (mut group, _) = largest_group(protocol, &library, &demands, is_complete, budget)?;
        let mut patterns = Vec::new();
        for (role, own) in protocol.role_ids().zip(&mut group.roles) {
            let effort = budget.with_effort(ENUMERATION_EFFORT);
            for size in (1..=MAX_ENUMERATED).filter(|&size| protocol.role(role).allows(size)) {
                // Where nothing can start, every permutation is a symmetry, to no purpose.
                let sizes = sizes_with(protocol, role, size);
                let starts = attempt(
                    crate::instance::ProtocolSpace::new(protocol, &sizes, &[], &effort)
                        .and_then(|space| space.initial_states(1, &effort)),
                )?;
                if starts.is_some_and(|starts| starts.is_empty()) {
                    continue;
                }
                let Some(report) = attempt(whole_group(
                    protocol,
                    role,
                    size,
                    &own.generators,
                    &demands,
                    &effort,
                ))?
                else {
                    break;
                };
                own.lengths.push(report);
                own.longest = size;
            }
            patterns.extend(
                own.generators
                    .iter()
                    .map(|generator| found_pattern(protocol, role, generator.clone())),
            );
        }
        let identity = Pattern::Positional(Positional::Wired(Arc::new(Wiring::only_at(
            &Permutation::identity(0),
        ))));
        for ValueSymmetry { part, moving } in group.renamed.iter().flatten().cloned() {
            patterns.push(FoundPattern {
                library_name: moving.as_ref().and_then(|own| own.name.clone()),
                pattern: moving.map_or(identity.clone(), |own| Pattern::Positional(own.positional)),
                part: Some(part),
            });
        }
        found.value.get_or_init(|| patterns);
        Ok(Answer::ProtocolDiscover(group))
    }))
}

/// The library's patterns that hold for each role, and perhaps the renamings of values.
/// All are judged together, as a group leads to more states than each generator does.
pub(super) fn largest_group(
    protocol: &Protocol,
    library: &[Generator],
    demands: &[Demand],
    with_values: bool,
    budget: &Budget,
) -> Limited<(ProtocolGroup, Motions)> {
    let (mut members, mut roles, mut undecided) = (Vec::new(), Vec::new(), Vec::new());
    for role in protocol.role_ids() {
        let found = discover_in(
            protocol,
            role,
            library,
            &members,
            demands,
            &mut undecided,
            budget,
        )?;
        members.extend(labelled(protocol, role, &found.generators));
        roles.push(found);
    }
    let search = Search {
        protocol,
        library,
        demands,
        members: &mut members,
        budget,
    };
    let (renamed, renamings_stopped) = match with_values.then(|| search.run()).transpose()? {
        Some(Renamed { found, stopped }) => (Some(found), stopped),
        None => (None, None),
    };
    Ok((
        ProtocolGroup {
            roles,
            renamed,
            undecided,
            renamings_stopped,
        },
        Motions {
            text: String::new(),
            members,
        },
    ))
}

fn is_symmetry(
    protocol: &Protocol,
    members: &[&[LabelledSymmetry]],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<bool> {
    let motions: Vec<ProtocolSymmetry> = members
        .iter()
        .copied()
        .flatten()
        .map(|member| member.motion.clone())
        .collect();
    Ok(crate::symmetry::protocol::judge(protocol, &motions, demands, budget)?.is_none())
}

fn labelled(protocol: &Protocol, role: RoleId, generators: &[Generator]) -> Vec<LabelledSymmetry> {
    generators
        .iter()
        .map(|own| {
            LabelledSymmetry::among(
                protocol,
                role,
                own.name.as_deref().unwrap_or_default(),
                own.positional.clone(),
            )
        })
        .collect()
}

fn group_at(generators: &[Generator], size: usize, budget: &Budget) -> Limited<Group> {
    Group::generated_by(
        size,
        &Vec::from_iter(generators.iter().map(|own| own.positional.at(size))),
        budget,
    )
}

/// The names of the patterns that get no verdict are added to `undecided`.
fn discover_in(
    protocol: &Protocol,
    role: RoleId,
    library: &[Generator],
    others: &[LabelledSymmetry],
    demands: &[Demand],
    undecided: &mut Vec<String>,
    budget: &Budget,
) -> Limited<Discovery> {
    let own = protocol.role(role);
    let sizes: Vec<usize> = (own.least..own.least + COMPARED_SIZES)
        .filter(|&size| own.allows(size))
        .collect();
    let is_new = |candidate: &Generator, others: &[Generator]| {
        sizes.iter().try_fold(false, |is_new, &size| {
            Ok(is_new || !group_at(others, size, budget)?.contains(&candidate.positional.at(size)))
        })
    };

    let (mut generators, mut stopped) = (Vec::new(), None);
    for candidate in library {
        if is_new(candidate, &generators)? {
            generators.push(candidate.clone());
            // A fault of its own is the commonest answer, and is found among fewer states.
            let effort = budget.with_effort(CANDIDATE_EFFORT);
            let all = labelled(protocol, role, &generators);
            let own = &all[all.len() - 1..];
            let mut holds = is_symmetry(protocol, &[own], demands, &effort);
            if holds == Ok(true) && others.len() + all.len() > 1 {
                holds = is_symmetry(protocol, &[others, &all], demands, &effort);
            }
            if holds != Ok(true) {
                generators.pop();
            }
            match holds {
                Ok(_) => {}
                Err(
                    stop @ (Exhausted::Time(_)
                    | Exhausted::Steps(_)
                    | Exhausted::Interrupted
                    | Exhausted::Internal(_)),
                ) => {
                    return Err(stop);
                }
                Err(cause) => {
                    undecided.push(own[0].label.clone());
                    stopped = Some(cause);
                }
            }
        }
    }
    for index in (0..generators.len()).rev() {
        let candidate = generators.remove(index);
        if is_new(&candidate, &generators)? {
            generators.insert(index, candidate);
        }
    }

    Ok(Discovery {
        generators,
        lengths: Vec::new(),
        longest: 0,
        further: None,
        stopped,
    })
}

/// The sizes with this number for one role, and two for each other that allows it.
fn sizes_with(protocol: &Protocol, role: RoleId, size: usize) -> Vec<usize> {
    let usual = |other: RoleId| {
        protocol
            .role(other)
            .least
            .max(2)
            .min(protocol.role(other).most.unwrap_or(usize::MAX))
    };
    protocol
        .role_ids()
        .map(|other| if other == role { size } else { usual(other) })
        .collect()
}

fn only_at(role: RoleId, permutation: &Permutation) -> ProtocolSymmetry {
    let wiring = Arc::new(Wiring::only_at(permutation));
    ProtocolSymmetry::of_processes(role, Positional::Wired(wiring))
}

/// Tries each permutation that the generators do not give. Each is judged by itself, so the order
/// of all together is an upper bound.
fn whole_group(
    protocol: &Protocol,
    role: RoleId,
    size: usize,
    generators: &[Generator],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<LengthReport> {
    let mut elements: Vec<Permutation> = generators
        .iter()
        .map(|own| own.positional.at(size))
        .collect();
    let mut group = Group::generated_by(size, &elements, budget)?;
    let found_order = group.order();
    for permutation in Permutation::all(size) {
        if !group.contains(&permutation)
            && crate::symmetry::protocol::holds_at(
                protocol,
                &[only_at(role, &permutation)],
                demands,
                &sizes_with(protocol, role, size),
                budget,
            )?
        {
            elements.push(permutation);
            group = Group::generated_by(size, &elements, budget)?;
        }
    }
    Ok(LengthReport {
        length: size,
        has_steps: true,
        found_order,
        whole_order: group.order(),
        extra: elements.get(generators.len()).cloned(),
    })
}

pub fn synth(
    compiler: &mut Compiler,
    target: Target,
    found: Rc<Found>,
    clauses: &[ClauseTerm],
    known: &[Member],
) -> Compiled<Plan> {
    let (library, demands) = (
        compiler.positional_members(known)?,
        Demands::compile(compiler, clauses)?,
    );
    Ok(single(move |_, budget| {
        let protocol = &*target.protocol;
        let mut refuted = Vec::new();
        for role in protocol.role_ids() {
            match synth_in(&target, role, &library, &demands, budget)? {
                Ok(generator) => return Ok(bind(&target, role, generator, &found)),
                Err(refutation) => refuted.push(refutation),
            }
        }
        Ok(
            match refuted[0].filter(|_| refuted.iter().all(Option::is_some)) {
                Some(refutation) => Answer::NoPattern(refutation),
                None => Answer::Unknown {
                    why: "no pattern of the standard library fits, nor the plainest that meets \
                          the clauses; on a protocol no others are tried"
                        .to_owned(),
                    progress: String::new(),
                },
            },
        )
    }))
}

/// A symmetry of one role that meets the demands, or else a reason that there is none, if one is
/// known.
fn synth_in(
    target: &Target,
    role: RoleId,
    library: &[Generator],
    demands: &Demands,
    budget: &Budget,
) -> Limited<Result<Generator, Option<Refutation>>> {
    let protocol = &*target.protocol;
    let fits = |candidate: &Generator| {
        let motions = Motions {
            text: String::new(),
            members: vec![LabelledSymmetry::among(
                protocol,
                role,
                "",
                candidate.positional.clone(),
            )],
        };
        match motions.failure(target, demands, budget) {
            Err(Exhausted::Undecided(_)) => Ok(false),
            failure => Ok(failure?.is_none()),
        }
    };
    for candidate in library {
        if fits(candidate)? {
            return Ok(Ok(candidate.clone()));
        }
    }
    for clause in &demands.positional {
        if let Clause::Extends(wanted) = clause
            && protocol.role(role).allows(wanted.degree())
            && matches!(
                crate::symmetry::protocol::judge(
                    protocol,
                    &[only_at(role, wanted)],
                    &[Demand::Steps],
                    budget
                ),
                Ok(Some(_))
            )
        {
            return Ok(Err(Some(Refutation::Conflict)));
        }
    }
    let request = Request {
        system: &target.positions_of(role, budget)?,
        kind: Kind::Process,
        clauses: &demands.positional,
        max_states: None,
    };
    Ok(match synthesise(request, Engine::Positions, budget)? {
        Synthesis::Found(solution) => match solution.pattern.positional().map(|own| Generator {
            name: None,
            positional: own.clone(),
        }) {
            Some(candidate) if fits(&candidate)? => Ok(candidate),
            _ => Err(None),
        },
        Synthesis::None(refutation) => Err(Some(refutation)),
        Synthesis::GaveUp => Err(None),
    })
}

fn bind(target: &Target, role: RoleId, generator: Generator, found: &Found) -> Answer {
    let (protocol, positional) = (&*target.protocol, generator.positional.clone());
    let pattern = found_pattern(protocol, role, generator);
    let body = pattern
        .library_name
        .clone()
        .unwrap_or_else(|| sym::pattern(&pattern.pattern, &target.stand_in.alphabet));
    let text = format!(
        "pattern {} = {};",
        quote(&found.name),
        LabelledSymmetry::among(protocol, role, &body, positional.clone()).label
    );
    let known_as = pattern.library_name.clone();
    found.value.get_or_init(|| vec![pattern]);
    Answer::Found(Box::new(Synthesised {
        text,
        short_text: None,
        transducer: None,
        is_identity: positional.is_identity(),
        positions: Some(positional),
        known_as,
        needs_stack: false,
        engine: Engine::Positions,
        rounds: 0,
    }))
}
