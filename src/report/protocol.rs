//! The text of outcomes on a protocol: runs and witnesses in terms of its variables.

use super::repeats::{self, Row};
use super::{count, indent, inline, listed, pad};
use crate::protocol::{
    Asymmetry, Binding, Counterexample, Firing, Obstacle, ObstacleSite, Protocol, Role, State,
    StateSet, SymmetryCounterexample, Violation,
};
use unicode_width::UnicodeWidthStr;

/// What follows `at`.
pub fn at(sizes: &[usize]) -> String {
    match sizes {
        [only] => format!(" at {only}"),
        _ => format!(
            " at ({})",
            sizes
                .iter()
                .map(usize::to_string)
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}

/// Such as `2 processes`, or `2 of `client` and 1 of `server``.
pub fn population(protocol: &Protocol, sizes: &[usize]) -> String {
    match sizes {
        [1] => "1 process".to_owned(),
        [only] => format!("{only} processes"),
        _ => {
            listed(&Vec::from_iter(protocol.roles.iter().zip(sizes).map(
                |(role, size)| format!("{size} of `{}`", inline(&role.name)),
            )))
        }
    }
}

/// The instances that a proof covers, such as `for 2 to 4 processes`.
pub fn coverage(protocol: &Protocol) -> String {
    let is_free = |role: &Role| role.least == 1 && role.most.is_none();
    match &protocol.roles[..] {
        roles if roles.iter().all(is_free) => "for every number of processes".to_owned(),
        [Role { least, most, .. }] => match most {
            None => format!("for every number of processes from {least}"),
            Some(most) if most == least => format!("for {}", population(protocol, &[*most])),
            Some(most) => format!("for {least} to {most} processes"),
        },
        _ => "for every number of processes that the roles allow".to_owned(),
    }
}

/// Each title beside the first of its lines.
fn rows(rows: &[(String, Vec<String>)]) -> String {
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

fn changes(protocol: &Protocol, from: &State, to: &State) -> String {
    let changes = protocol.changes(from, to);
    if changes.is_empty() {
        "no change".to_owned()
    } else {
        changes.join(", ")
    }
}

pub fn trace(protocol: &Protocol, counterexample: &Counterexample) -> String {
    let Counterexample { bad, run, .. } = counterexample;
    let state_before = |step: usize| {
        step.checked_sub(1)
            .map_or(&run.start, |last| &run.steps[last].1)
    };
    let rule = |(firing, _): &(Firing, State)| &*protocol.rules[firing.rule].name;
    let mut lines = vec![("start".to_owned(), protocol.state_lines(&run.start))];
    for row in repeats::rows(&Vec::from_iter(run.steps.iter().map(rule))) {
        lines.push(match row {
            Row::Step(step) => {
                let (firing, state) = &run.steps[step];
                let changes = changes(protocol, state_before(step), state);
                (format!("→ {}", protocol.firing_text(firing)), vec![changes])
            }
            Row::Fold { steps, summary } => {
                let mut lines = protocol.state_lines(state_before(steps.end));
                lines.insert(0, format!("{summary}, to:"));
                ("⋮".to_owned(), lines)
            }
        });
    }
    let set = protocol.bad_set(*bad);
    format!(
        "`{}` is {} in {}, with {}:\n{}{}",
        inline(&set.name),
        if set.is_invariant {
            "violated"
        } else {
            "reached"
        },
        count(run.steps.len(), "step"),
        population(protocol, &run.start.sizes),
        rows(&lines),
        violation(protocol, counterexample)
    )
}

/// What is wrong with the last state of a run.
fn violation(protocol: &Protocol, counterexample: &Counterexample) -> String {
    match &counterexample.violation {
        None => String::new(),
        Some(Violation::OutOfRange {
            firing,
            variable,
            copy,
            value,
        }) => {
            let range = protocol
                .variable(*variable)
                .ty
                .values(&counterexample.run.start.sizes);
            format!(
                "Then `{}` would set `{}` to {value}, outside {}..{}.\n",
                inline(&protocol.firing_text(firing)),
                inline(&protocol.label(*variable, *copy)),
                range.start(),
                range.end()
            )
        }
        Some(Violation::Conjunct { index, bindings }) => {
            let conjuncts = &protocol.bad_set(counterexample.bad).conjuncts;
            let binding = |Binding { name, ty, values }: &Binding| {
                let values = values
                    .iter()
                    .map(|&value| protocol.datum(*ty, value).to_string());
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
    SymmetryCounterexample { from, image, kind }: &SymmetryCounterexample,
    pattern: &str,
) -> String {
    let (state, moved) = (
        ("state".to_owned(), protocol.state_lines(from)),
        ("its image".to_owned(), protocol.state_lines(image)),
    );
    let population = population(protocol, &from.sizes);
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
                    protocol.firing_text(firing),
                    changes(protocol, from, to)
                )],
            );
            let missing = (
                "missing".to_owned(),
                vec![format!(
                    "no rule makes just {}",
                    changes(protocol, image, missing)
                )],
            );
            format!(
                "A step of `{}` has no match under `{pattern}`, with {population}:\n{}",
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
                "`{pattern}` takes a state out of `{}`, with {population}:\n{}",
                inline(name),
                rows(&[state, moved])
            )
        }
    }
}

pub fn only_with_two(protocol: &Protocol, Obstacle { opaque, site }: &Obstacle) -> String {
    let name = inline(
        protocol
            .enumeration(*opaque)
            .name
            .as_deref()
            .unwrap_or_default(),
    );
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
