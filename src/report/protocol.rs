//! The text of outcomes on a protocol: runs and witnesses in terms of its variables.

use super::repeats::{self, Row};
use super::{count, indent, inline, listed, pad};
use crate::model::Model;
use crate::protocol::{
    Asymmetry, Binding, Counterexample, Firing, Layout, Obstacle, ObstacleSite, Protocol, Role,
    State, StateSet, SymmetryCounterexample, Violation,
};
use unicode_width::UnicodeWidthStr;

/// The most values of a bound variable that are listed where a property is false.
const MAX_WITNESSES: usize = 12;

/// What follows `at`.
pub fn at(model: &Model, sizes: &[usize]) -> String {
    let written = match model.protocol() {
        Some(protocol) => inline(&crate::compile::written_sizes(protocol, sizes)),
        None => sizes.iter().map(usize::to_string).collect(),
    };
    match &*written {
        "" => written,
        _ if written.contains([',', '=']) => format!(" at ({written})"),
        _ => format!(" at {written}"),
    }
}

/// Such as `2 processes`, or `2 of `client` and 1 of `server``. Opaque types are named only if they have
/// more or fewer values than usual.
pub fn population(protocol: &Protocol, sizes: &[usize]) -> String {
    let (processes, usual) = (protocol.process_roles().len(), protocol.usual_sizes());
    let mut parts = Vec::new();
    for (index, (role, &size)) in protocol.roles.iter().zip(sizes).enumerate() {
        let name = inline(&role.name);
        parts.push(match (index < processes, processes, size) {
            (true, 1, 1) => "1 process".to_owned(),
            (true, 1, _) => format!("{size} processes"),
            (true, ..) => format!("{size} of `{name}`"),
            (false, 1.., _) if size == usual[index] => continue,
            (false, ..) => format!("{} of `{name}`", count(size, "value")),
        });
    }
    if parts.is_empty() {
        "no processes".to_owned()
    } else {
        listed(&parts)
    }
}

/// `, with 2 processes`, or nothing for a protocol that has one instance.
pub fn with_population(protocol: &Protocol, sizes: &[usize]) -> String {
    match protocol.roles.is_empty() {
        true => String::new(),
        false => format!(", with {}", population(protocol, sizes)),
    }
}

/// The instances that a proof covers, such as `for 2 to 4 processes`.
pub fn coverage(protocol: &Protocol) -> String {
    let is_free = |role: &Role| role.least == 1 && role.most.is_none();
    match protocol.process_roles() {
        [] if protocol.has_opaque_types() => "for every number of opaque values".to_owned(),
        [] => "for its one instance".to_owned(),
        roles if roles.iter().all(is_free) => "for every number of processes".to_owned(),
        [Role { least, most, .. }] => match most {
            None => format!("for every number of processes from {least}"),
            Some(most) if most == least => format!("for {}", population(protocol, &[*most])),
            Some(most) => format!("for {least} to {most} processes"),
        },
        roles => {
            let (fixed, open): (Vec<&Role>, Vec<&Role>) =
                roles.iter().partition(|role| role.most == Some(role.least));
            let fixed =
                listed(&Vec::from_iter(fixed.iter().map(|role| {
                    format!("{} of `{}`", role.least, inline(&role.name))
                })));
            let names = listed(&Vec::from_iter(
                open.iter().map(|role| format!("`{}`", inline(&role.name))),
            ));
            match open[..] {
                [] => format!("for {fixed}"),
                _ if open.iter().all(|role| is_free(role)) => {
                    format!("for every number of {names}, with {fixed}")
                }
                _ => "for every number of processes that the roles allow".to_owned(),
            }
        }
    }
}

/// Each title beside the first of its lines.
pub fn rows(rows: &[(String, Vec<String>)]) -> String {
    let width = rows
        .iter()
        .map(|(title, _)| inline(title).width())
        .max()
        .unwrap_or(0);
    let mut text = String::new();
    for (title, lines) in rows {
        for (index, line) in lines.iter().enumerate() {
            text += &format!(
                "{}  {}\n",
                pad(&inline(if index == 0 { title } else { "" }), width),
                inline(line)
            );
        }
    }
    indent(&text)
}

pub fn changes(protocol: &Protocol, from: &State, to: &State) -> String {
    let changes = protocol.changes(from, to);
    if changes.is_empty() {
        "no change".to_owned()
    } else {
        changes.join(", ")
    }
}

pub fn run_rows(
    protocol: &Protocol,
    run: &crate::protocol::Run,
    loop_start: Option<usize>,
) -> String {
    let state_before = |step: usize| {
        step.checked_sub(1)
            .map_or(&run.start, |last| &run.steps[last].1)
    };
    let rule = |(firing, _): &(Firing, State)| &*protocol.rules[firing.rule].name;
    let mut lines = vec![("start".to_owned(), protocol.state_lines(&run.start))];
    for row in repeats::rows_with_loop(&Vec::from_iter(run.steps.iter().map(rule)), loop_start) {
        lines.push(match row {
            Row::Step(step) => {
                let (firing, state) = &run.steps[step];
                (
                    format!("→ {}", protocol.firing_text(&state.sizes, firing)),
                    vec![changes(protocol, state_before(step), state)],
                )
            }
            Row::Fold { steps, summary } => {
                let mut lines = protocol.state_lines(state_before(steps.end));
                lines.insert(0, format!("{summary}, to:"));
                ("⋮".to_owned(), lines)
            }
            Row::Loop => ("↻ loop".to_owned(), vec![repeats::LOOP_NOTE.to_owned()]),
        });
    }
    rows(&lines)
}

pub fn trace(protocol: &Protocol, counterexample: &Counterexample) -> String {
    let Counterexample { bad, run, .. } = counterexample;
    if let Some(Violation::Start(fault)) = counterexample.violation {
        let set = inline(&protocol.bad_set(*bad).name);
        let message = inline(&protocol.fault(fault).message);
        return format!(
            "`{set}` is met before any state{}:\n  The start would {message}.\n",
            with_population(protocol, &run.start.sizes)
        );
    }
    let set = protocol.bad_set(*bad);
    format!(
        "`{}` is {} in {}{}:\n{}{}",
        inline(&set.name),
        if set.is_invariant {
            "violated"
        } else {
            "reached"
        },
        count(run.steps.len(), "step"),
        with_population(protocol, &run.start.sizes),
        run_rows(protocol, run, None),
        violation(protocol, counterexample)
    )
}

/// What is wrong with the last state of a run.
fn violation(protocol: &Protocol, counterexample: &Counterexample) -> String {
    let layout = &Layout::new(protocol, &counterexample.run.start.sizes);
    let firing_text = |firing| inline(&protocol.firing_text(layout.sizes(), firing));
    match &counterexample.violation {
        None | Some(Violation::Start(_)) => String::new(),
        Some(Violation::Fault { firing, fault }) => {
            let message = inline(&protocol.fault(*fault).message);
            match firing {
                Some(firing) => format!("Then `{}` would {message}.\n", firing_text(firing)),
                None => format!("It has no value there, as it would {message}.\n"),
            }
        }
        Some(Violation::OutOfRange {
            firing,
            variable,
            copy,
            value,
        }) => {
            let range = layout.values(protocol.variable(*variable).ty);
            format!(
                "Then `{}` would set `{}` to {value}, outside {}..{}.\n",
                firing_text(firing),
                inline(&protocol.label(layout, *variable, *copy)),
                range.start(),
                range.end()
            )
        }
        Some(Violation::Conjunct { index, bindings }) => {
            let conjuncts = &protocol.bad_set(counterexample.bad).conjuncts;
            let binding = |Binding { name, ty, values }: &Binding| {
                let others = (values.len() > MAX_WITNESSES)
                    .then(|| format!("{} more", values.len() - MAX_WITNESSES));
                let values = values.iter().take(MAX_WITNESSES);
                let values = values
                    .map(|&value| protocol.datum(layout, *ty, value).to_string())
                    .chain(others);
                inline(&format!("{name} = {}", listed(&Vec::from_iter(values))))
            };
            let witnesses = match Vec::from_iter(bindings.iter().map(binding)).join(", ") {
                none if none.is_empty() => none,
                some => format!(", for {some}"),
            };
            match conjuncts.len() {
                1 if bindings.is_empty() => String::new(),
                1 => format!("It is false there{witnesses}.\n"),
                all => format!(
                    "Conjunct {} of {all} is false there{witnesses}:\n{}",
                    index + 1,
                    indent(&inline(&conjuncts[*index].text))
                ),
            }
        }
    }
}

pub fn asymmetry(
    protocol: &Protocol,
    SymmetryCounterexample {
        from, image, kind, ..
    }: &SymmetryCounterexample,
    pattern: &str,
) -> String {
    let state = ("state".to_owned(), protocol.state_lines(from));
    let moved = ("its image".to_owned(), protocol.state_lines(image));
    let population = with_population(protocol, &from.sizes);
    match kind {
        Asymmetry::Step {
            firing,
            to,
            missing,
        } => {
            let step = (
                "step".to_owned(),
                vec![format!(
                    "{}: {}",
                    protocol.firing_text(&from.sizes, firing),
                    changes(protocol, from, to)
                )],
            );
            let missing = (
                "missing".to_owned(),
                vec![match image == missing {
                    true => "no rule leaves it as it is".to_owned(),
                    false => format!("no rule makes just {}", changes(protocol, image, missing)),
                }],
            );
            format!(
                "A step of `{}` has no match under `{pattern}`{population}:\n{}",
                inline(&protocol.rules[firing.rule].name),
                rows(&[state, step, moved, missing])
            )
        }
        Asymmetry::Leaves(set) => {
            let name = match set {
                StateSet::Init => "init",
                StateSet::Bad(id) => &protocol.bad_set(*id).name,
            };
            format!(
                "`{pattern}` takes a state out of `{}`{population}:\n{}",
                inline(name),
                rows(&[state, moved])
            )
        }
    }
}

/// Such as `at 1, 2 and 3`, for the largest of some instances and those below them.
pub fn safe_sizes(protocol: &Protocol, safe: &[Vec<usize>]) -> String {
    const MAX_LISTED: usize = 6;
    if let ([_], Some(numbers)) = (
        &protocol.roles[..],
        safe.iter()
            .map(|sizes| sizes.first().copied())
            .collect::<Option<Vec<_>>>(),
    ) && !protocol.has_opaque_types()
    {
        return format!("at {}", listed(&super::ranges(&numbers)));
    }
    let named = |sizes: &Vec<usize>| {
        let parts = protocol
            .roles
            .iter()
            .zip(sizes)
            .map(|(role, size)| format!("{} = {size}", inline(&role.name)));
        format!("({})", Vec::from_iter(parts).join(", "))
    };
    let is_largest = |sizes: &&Vec<usize>| {
        safe.iter().all(|other| {
            other == *sizes || other.iter().zip(*sizes).any(|(more, size)| more < size)
        })
    };
    // Those in which no role is small say the most.
    let mut largest = Vec::from_iter(safe.iter().filter(is_largest));
    largest.sort_by_key(|sizes| std::cmp::Reverse(sizes.iter().min().copied()));
    largest.truncate(MAX_LISTED);
    largest.sort();
    let largest = Vec::from_iter(largest.into_iter().map(named));
    match safe.len() - largest.len() {
        0 => format!("at {}", listed(&largest)),
        others => format!(
            "at {}, and in {}",
            listed(&largest),
            count(others, "other instance")
        ),
    }
}

pub fn only_with_two(Obstacle { opaque, site }: &Obstacle) -> String {
    let name = inline(opaque);
    let cause = match site {
        ObstacleSite::Init => "`init` needs two of them to differ".to_owned(),
        ObstacleSite::Rule(rule) => format!(
            "the rule `{}` depends on two of them differing",
            inline(rule)
        ),
        ObstacleSite::BadSet => "the bad set needs more than one difference".to_owned(),
    };
    format!("it is safe with two values of `{name}`, but more values may not be: {cause}")
}
