//! Configurations, runs, automata and witnesses in JSON.

use super::object::{Object, with};
use crate::automata::Word;
use crate::formats::lemmas::Notation;
use crate::lemmas::Open;
use crate::model::System;
use crate::protocol::Counterexample;
use crate::protocol::{Binding, Datum, Firing, Layout, Protocol, Violation};
use crate::prove::Leftovers;
use crate::report::evidence;
use crate::report::lemmas::{helpers, unusable};
use crate::report::values::{Automaton, Configuration, Run, State, Variable, Witness};
use serde_json::{Map, Value, json};

fn configuration(configuration: &Configuration) -> Value {
    match configuration {
        Configuration::Word(letters) => letters.as_slice().into(),
        Configuration::State(state) => state_keys(state).into(),
    }
}

pub fn datum(datum: &Datum) -> Value {
    match datum {
        Datum::Bool(truth) => json!(truth),
        Datum::Number(number) => json!(number),
        Datum::Process(number) => json!(number),
        Datum::None => Value::Null,
        Datum::Record(fields) => Map::from_iter(
            fields
                .iter()
                .map(|(name, value)| (name.clone(), self::datum(value))),
        )
        .into(),
        Datum::Array(entries) => Map::from_iter(
            entries
                .iter()
                .map(|(index, value)| (index.to_string(), self::datum(value))),
        )
        .into(),
        Datum::Set(items) | Datum::Queue(items) | Datum::Bag(items) => {
            items.iter().map(self::datum).collect()
        }
        // `Datum` is not exhaustive. A name, and any later kind, is written as its text.
        other => json!(other.to_string()),
    }
}

fn variables(variables: &[Variable]) -> Value {
    let entry = |variable: &Variable| (variable.name.clone(), datum(&variable.value));
    Map::from_iter(variables.iter().map(entry)).into()
}

pub fn violation(protocol: &Protocol, counterexample: &Counterexample) -> Object {
    let layout = &Layout::new(protocol, &counterexample.run.start.sizes);
    let step = |firing: &Firing| {
        let arguments = protocol.arguments(layout.sizes(), firing);
        let argument = |(name, value): &(&str, Datum)| (name.to_string(), datum(value));
        with("rule", &*protocol.rules[firing.rule].name)
            .with("arguments", Map::from_iter(arguments.iter().map(argument)))
    };
    let keys = |violation: &Violation| match violation {
        Violation::OutOfRange {
            firing,
            variable,
            copy,
            value,
        } => step(firing)
            .with("variable", protocol.label(layout, *variable, *copy))
            .with("value", *value),
        Violation::Start(fault) => {
            with("in_start", true).with("message", &*protocol.fault(*fault).message)
        }
        Violation::Fault { firing, fault } => firing
            .as_ref()
            .map(step)
            .unwrap_or_default()
            .with("message", &*protocol.fault(*fault).message),
        Violation::Conjunct { index, bindings } => {
            let binding = |Binding { name, ty, values }: &Binding| {
                let shown = |&value: &_| datum(&protocol.datum(layout, *ty, value));
                match &values[..] {
                    [only] => (name.clone(), shown(only)),
                    several => (name.clone(), several.iter().map(shown).collect()),
                }
            };
            with("conjunct", index + 1)
                .with(
                    "text",
                    &*protocol.bad_set(counterexample.bad).conjuncts[*index].text,
                )
                .with("arguments", Map::from_iter(bindings.iter().map(binding)))
        }
    };
    with("violation", counterexample.violation.as_ref().map(keys))
}

fn state_keys(state: &State) -> Object {
    let roles = state.roles.iter().map(|role| {
        (
            role.role.clone(),
            role.processes
                .iter()
                .map(|process| variables(process))
                .collect(),
        )
    });
    with("shared", variables(&state.shared)).with("processes", Map::from_iter(roles))
}

fn configurations(run: &Run) -> Value {
    std::iter::once(&run.start)
        .chain(run.steps.iter().map(|step| &step.to))
        .map(configuration)
        .collect()
}

pub fn words(system: &System, words: &[Word]) -> Value {
    words
        .iter()
        .map(|word| configuration(&evidence::configuration(system, word)))
        .collect()
}

pub fn trace(run: &Run) -> Object {
    let Configuration::State(start) = &run.start else {
        let rules: Value = run.steps.iter().map(|step| &*step.rule).collect();
        return with("trace", configurations(run)).with("rules", rules);
    };
    let later = run.steps.iter().filter_map(|step| match &step.to {
        Configuration::State(to) => Some(
            with("rule", &*step.rule)
                .with("arguments", variables(&step.arguments))
                .and(state_keys(to)),
        ),
        Configuration::Word(_) => None,
    });
    with(
        "run",
        std::iter::once(state_keys(start))
            .chain(later)
            .collect::<Value>(),
    )
}

pub fn automaton(automaton: &Automaton) -> Value {
    let name = |letter: Option<usize>| letter.map(|letter| &automaton.letters[letter]);
    let edges = automaton
        .edges
        .iter()
        .map(|edge| match automaton.is_language {
            true => json!([edge.from, name(edge.input), edge.to]),
            false => json!([edge.from, name(edge.input), name(edge.output), edge.to]),
        });
    with("states", automaton.states)
        .with("start", 0)
        .with("accepting", &*automaton.accepting)
        .with("edges", edges.collect::<Value>())
        .into()
}

pub fn witness(witness: &Witness) -> Object {
    let shown = configuration;
    match witness {
        Witness::Unmatched {
            from,
            step,
            image,
            missing,
        } => with("from", shown(from))
            .with("to", shown(&step.to))
            .with("rule", &*step.rule)
            .with(
                "arguments",
                matches!(from, Configuration::State(_)).then(|| variables(&step.arguments)),
            )
            .with("image", shown(image))
            .with("missing", missing.as_ref().map(shown)),
        Witness::Pair { from, image } => with("from", shown(from)).with("image", shown(image)),
        Witness::NoImage { from } => with("from", shown(from)),
        Witness::TwoImages {
            from,
            image,
            other_image,
        } => with("from", shown(from))
            .with("image", shown(image))
            .with("other_image", shown(other_image)),
        Witness::TwoSources { from, other, image } => with("from", shown(from))
            .with("other", shown(other))
            .with("image", shown(image)),
        Witness::NoSource { image } => with("image", shown(image)),
        Witness::NoPermutation { length } => with("length", *length),
        Witness::Trivial { longest_moved } => with("longest_moved", *longest_moved),
        Witness::Differs {
            from,
            image,
            expected,
        } => with("from", shown(from))
            .with("image", image.as_ref().map(shown))
            .with("expected", shown(expected)),
        Witness::AbstractRun { bad, run } => {
            with("bad", &**bad).with("abstract_trace", configurations(run))
        }
        Witness::OneSided {
            from,
            image,
            is_on_left,
        } => with("from", shown(from))
            .with("image", image.as_ref().map(shown))
            .with("only_in", if *is_on_left { "left" } else { "right" }),
    }
}

pub fn leftovers(protocol: &Protocol, leftovers: &Leftovers, notation: Notation) -> Object {
    let step = match leftovers.open.as_deref() {
        Some(Open::Step(step)) => Some(open_step(protocol, step, notation)),
        Some(Open::Unconfirmed(_) | Open::UnforeseenItem { .. }) | None => None,
    };
    let left_out = helpers(protocol, leftovers)
        .map(|(name, reason)| (name.to_owned(), unusable(reason).into()));
    let left_out = Some(Map::from_iter(left_out)).filter(|names| !names.is_empty());
    with("open_step", step).with("left_out", left_out)
}

fn open_step(
    protocol: &Protocol,
    step: &crate::lemmas::OpenStep,
    notation: crate::formats::lemmas::Notation,
) -> Object {
    let state = |state| configuration(&crate::report::state::configuration(protocol, state));
    with("from", state(&step.from))
        .with("rule", &*protocol.rules[step.rule].name)
        .with("to", step.to.as_ref().map(state))
        .with(
            "lemmas",
            crate::report::lemmas::found(protocol, &step.theory, &step.lemmas, notation),
        )
}
