//! The text of `prove` and `explore` on a property of progress.

use super::protocol::{at, coverage, run_rows, safe_sizes, with_population};
use super::{Report, count, groups, indent, inline, listed, ranges, witness};
use crate::budget::Exhausted;
use crate::explore::{FairRun, Trace};
use crate::model::Model;
use crate::protocol::{Datum, Fairness, PropertyId, Temporal};
use crate::prove::{Counted, Field, ProgressMethod, ProgressProof, Ranked, Reason};
use crate::regular::progress::Direction;
use crate::session::{ExploredGroup, ExploredProgress};
use crate::syntax::excerpt;

const MAX_PASSED_OVER: usize = 4;

pub fn fair_rule((name, fairness): &(String, Fairness)) -> String {
    format!(
        "{}fair rule {name}",
        if *fairness == Fairness::Strong {
            "strongly "
        } else {
            ""
        }
    )
}

fn failure(
    model: &Model,
    property: PropertyId,
    run: &FairRun,
    mending: &[(String, Fairness)],
) -> String {
    let (name, temporal) = model.property(property);
    let FairRun {
        trace,
        loop_start,
        waits_from,
        ..
    } = run;
    let (instance, rows, steps, mut passed_over) = match (trace, model.protocol()) {
        (Trace::Protocol(steps), Some(protocol)) => {
            let sizes = &steps.start.sizes;
            let passed_over = Vec::from_iter(
                run.passed_over
                    .iter()
                    .map(|firing| protocol.firing_text(sizes, firing)),
            );
            (
                with_population(protocol, sizes),
                run_rows(protocol, steps, Some(*loop_start)),
                steps.steps.len(),
                passed_over,
            )
        }
        (Trace::Words { words, rules }, _) => {
            let system = model.words();
            let names = Vec::from_iter(rules.iter().map(|&rule| &*system.rule(rule).name));
            let passed_over = run
                .passed_over
                .iter()
                .map(|firing| system.rules[firing.rule].name.clone());
            (
                format!(", at length {}", words[0].len()),
                witness::named_run(system, words, &names, Some(*loop_start)),
                rules.len(),
                passed_over.collect(),
            )
        }
        (Trace::Protocol(_), None) => Default::default(),
    };
    let whom = super::possibility::for_arguments(&run.arguments);
    let place = if *waits_from == 0 {
        "the start".to_owned()
    } else {
        format!("step {waits_from}")
    };
    let fault = match temporal {
        Temporal::Eventually => "never comes to its goal".to_owned(),
        Temporal::LeadsTo => format!("is kept waiting from {place} on"),
        Temporal::EventuallyAlways => "is outside its goal again and again".to_owned(),
    };
    let mut text = format!("`{}`{whom} {fault}{instance}:\n{rows}", inline(name));
    if *loop_start == steps {
        text += "No rule has a step there, so the run stays for ever.\n";
    } else if model.has_chance() {
        text += "The loop lies among states in which the scheduler can keep the run for ever, whatever chance does.\n";
    }
    if run.may_rest_on_last_value {
        text += "With more values of an ordered type, this may be no such run.\n";
    }
    if !passed_over.is_empty() {
        let others = passed_over
            .split_off(MAX_PASSED_OVER.min(passed_over.len()))
            .len();
        let names = passed_over
            .iter()
            .map(|name| format!("`{}`", inline(name)))
            .chain((others > 0).then(|| count(others, "other")));
        text += &format!(
            "Enabled in the loop, and never taken: {}.\n",
            listed(&Vec::from_iter(names))
        );
    }
    if !mending.is_empty() {
        text += &format!(
            "With {} it would hold in this instance.\n",
            listed(&Vec::from_iter(
                mending
                    .iter()
                    .map(|demand| format!("`{}`", inline(&fair_rule(demand))))
            ))
        );
    }
    text
}

/// The generators that `reduced` found, unless some of them were left out.
pub fn used_generators(model: &Model, explored: &ExploredProgress) -> Option<Vec<String>> {
    let ExploredGroup::Found(found) = &explored.group else {
        return None;
    };
    let posed = model
        .protocol()
        .map(|protocol| Model::Protocol(protocol.posed(explored.property).protocol.into()));
    (!explored.progress.has_dropped_generators)
        .then(|| groups::generators(posed.as_ref().unwrap_or(model), found))
}

pub fn exploration(model: &Model, explored: &ExploredProgress) -> Report {
    let ExploredProgress {
        property,
        sizes,
        group,
        progress,
        mending,
    } = explored;
    let detail = match group {
        ExploredGroup::Nothing => String::new(),
        ExploredGroup::Given(text) => format!(" modulo {}", excerpt(text)),
        ExploredGroup::Found(_) => " reduced".to_owned(),
    };
    let lead = match used_generators(model, explored) {
        Some(lines) if lines.is_empty() => "No symmetry was found that keeps the property.\n".to_owned(),
        Some(lines) => format!("It uses these symmetries, which are proved, and keep the property, the fairness and the chances:\n{}", indent(&Vec::from_iter(lines.iter().map(|line| inline(line))).join("\n"))),
        None if progress.has_dropped_generators => "It leaves out the symmetries that are not known to keep the fairness and the chances.\n".to_owned(),
        None => String::new(),
    };
    let mut met = count(
        progress.states,
        if progress.is_reduced {
            "orbit"
        } else if model.is_protocol() {
            "state"
        } else {
            "configuration"
        },
    );
    if model
        .protocol()
        .is_some_and(|protocol| !protocol.properties[property.0].parameters.is_empty())
    {
        met += ", counted for each value of the property's parameters";
    }
    met += super::safety::unnamed_values(model, sizes);
    let (headline, body) = match &progress.result {
        Ok(None) if progress.states == 0 => {
            let is_constrained = model
                .protocol()
                .is_some_and(|protocol| protocol.outside.is_some());
            let place = if is_constrained {
                "within the constraints"
            } else {
                "in this instance"
            };
            (met, format!("Nothing {place} is initial.\n"))
        }
        Ok(None) if model.has_chance() => (format!("with probability 1; {met}"), String::new()),
        Ok(None) => (met, String::new()),
        Ok(Some(run)) => (met, failure(model, *property, run, mending)),
        Err(cause) => (format!("{met} so far"), format!("Stopped: {cause}.\n")),
    };
    Report::headline(headline)
        .with_body(lead + &body)
        .with_detail(at(model, sizes) + &detail)
}

fn counted(counted: &Counted) -> String {
    let (role, fields) = match counted {
        Counted::Letter(name) => return format!("#{}", crate::syntax::quote(name)),
        Counted::Values { role, fields } => (role, fields),
    };
    // No variable of the user's may be mistaken for it.
    let process = ["p", "q", "each"]
        .into_iter()
        .find(|name| fields.iter().all(|field| field.0 != *name))
        .unwrap_or("p_");
    let owner = role
        .as_ref()
        .map_or(String::new(), |_| format!("{process}."));
    let test = |(name, field): &(String, Field)| match field {
        Field::Value(Datum::Bool(is_set)) => {
            format!("{}{owner}{name}", if *is_set { "" } else { "!" })
        }
        Field::Value(value) => format!("{owner}{name} == {value}"),
        Field::IsNamed(is_named) => {
            format!("{process} {} {name}", if *is_named { "==" } else { "!=" })
        }
        Field::IsCounted(is_counted) => {
            format!("{process} {} {name}", if *is_counted { "<=" } else { ">" })
        }
    };
    let tests = Vec::from_iter(fields.iter().map(test)).join(" && ");
    role.as_ref()
        .map_or(format!("(if {tests} then 1 else 0)"), |role| {
            format!("count({process} in {role}: {tests})")
        })
}

/// One sentence for each stage of a proof.
pub fn reasons(model: &Model, ranked: &Ranked) -> Vec<String> {
    let effect = if model.has_chance() {
        "Each move keeps it or has a chance to lower it, and it cannot fall for ever. So the moves that can lower it come to an end"
    } else {
        "No step that is left raises it, and it cannot fall for ever. So the steps that lower it come to an end"
    };
    let reason = |reason: &Reason| match reason {
        Reason::Sum(terms) => {
            let term = |(weight, what): &(i64, Counted)| {
                if *weight == 1 {
                    counted(what)
                } else {
                    format!("{weight} * {}", counted(what))
                }
            };
            format!(
                "Rank each state by {}. {effect}.",
                Vec::from_iter(terms.iter().map(term)).join(" + ")
            )
        }
        Reason::Order { states, direction } => format!(
            "Rank each state by its place in a dictionary, read from the {} process{}. {effect}.",
            match direction {
                Direction::FromLeft => "first",
                Direction::FromRight => "last",
            },
            if *states > 1 {
                ", in which the order of the letters depends on those before"
            } else {
                ""
            }
        ),
        Reason::Phases { states } => format!(
            "Rank each state by whether it is in a set that an automaton of {} accepts. {effect}.",
            count(*states, "state")
        ),
        Reason::Fairness {
            rule,
            fairness: Fairness::Strong,
        } => format!(
            "`{rule}` is strongly fair. So once the run has stopped taking it, it also stops being enabled."
        ),
        Reason::Fairness { rule, .. } => format!(
            "`{rule}` is fair. So once the run has stopped taking it, it cannot stay enabled."
        ),
        Reason::Settling => {
            "Some states of the goal lead only to the goal, so the run never comes to those."
                .to_owned()
        }
        Reason::Trimming => {
            "Some states have no step left, so the run stops coming to those.".to_owned()
        }
    };
    ranked.reasons.iter().map(reason).collect()
}

/// Why a proof has no verdict, if it has none.
pub fn doubt(model: &Model, proof: &ProgressProof) -> Option<String> {
    let ProgressProof::OnlySmall {
        cause,
        holding,
        has_cut_off,
    } = proof
    else {
        return None;
    };
    let why = match cause {
        Exhausted::Undecided(reason) => format!("no proof for every size was found, as {reason}"),
        _ => cause.to_string(),
    };
    Some(match model.protocol() {
        _ if holding.is_empty() => why,
        Some(protocol) if *has_cut_off && protocol.has_ordered_types() => format!(
            "{why}; with the steps cut off that need more values, it holds {}",
            safe_sizes(protocol, holding)
        ),
        Some(protocol) => format!("{why}; it holds {}", safe_sizes(protocol, holding)),
        None => format!("{why}; it holds at {}", listed(&ranges(&holding.concat()))),
    })
}

pub fn proof(model: &Model, property: PropertyId, proof: &ProgressProof) -> Report {
    let scope = model
        .protocol()
        .map_or("for every length".to_owned(), coverage)
        + if model.has_chance() {
            ", with probability 1"
        } else {
            ""
        };
    match proof {
        ProgressProof::Holds { method, .. } => holding(model, method, &scope),
        ProgressProof::Fails { run, mending, .. } => {
            Report::body(failure(model, property, run, mending))
        }
        ProgressProof::OnlySmall { .. } => Report::body(format!(
            "Stopped: {}.\n",
            doubt(model, proof).unwrap_or_default()
        )),
    }
}

/// `scope` says for which sizes it holds.
fn holding(model: &Model, method: &ProgressMethod, scope: &str) -> Report {
    match method {
        ProgressMethod::Search { states: 0 }
        | ProgressMethod::Ranking(Ranked {
            is_vacuous: true, ..
        }) => Report::headline("only because nothing is initial"),
        ProgressMethod::Search { .. } => {
            Report::headline(format!("{scope}, by a search of each instance"))
        }
        ProgressMethod::Ranking(ranked) => {
            let mut text = ranked.fixed_parameter.as_ref().map_or(String::new(), |name| format!("Rotating the processes is a proved symmetry, so it is enough to take the last process for `{}`.\n", inline(name)));
            if ranked.needs_invariant {
                text += "Every run stays within an invariant, which is proved too.\n";
            }
            if ranked.reasons.is_empty() {
                text += "No step can keep a run waiting.\n";
            } else {
                let lines = reasons(model, ranked)
                    .into_iter()
                    .zip(1..)
                    .map(|(line, number)| format!("{number}. {}\n", inline(&line)));
                text += &format!(
                    "Suppose that a run fails, and ask which steps it can take for ever:\n{}No step outside the goal is left, so there is no such run.\n",
                    indent(&String::from_iter(lines))
                );
            }
            Report::headline(format!("{scope}, by ranking")).with_body(text)
        }
    }
}
