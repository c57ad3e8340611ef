//! The text of `explore` and `prove` on a `cover`, and on a property that is `always possibly` met.

use super::protocol::{coverage, run_rows, safe_sizes, with_population};
use super::safety::Extent;
use super::{Report, count, inline, listed, safety, text};
use crate::model::BadRun;
use crate::protocol::{Datum, Protocol, Run};
use crate::session::{Finding, PossibilityAnswer, Role};

/// Why it has no verdict, if it has none.
pub fn doubt(answer: &PossibilityAnswer) -> Option<String> {
    let Finding::Stopped { cause, holding } = &answer.finding else {
        return None;
    };
    Some(
        match answer.model.protocol().filter(|_| !holding.is_empty()) {
            Some(protocol) => format!("{cause}; it holds {}", safe_sizes(protocol, holding)),
            None => cause.to_string(),
        },
    )
}

fn after(protocol: &Protocol, run: &Run) -> String {
    let (steps, instance) = (
        count(run.steps.len(), "step"),
        with_population(protocol, &run.start.sizes),
    );
    format!("{steps}{instance}:\n{}", run_rows(protocol, run, None))
}

/// Such as ` for p = 1`, or nothing.
pub fn for_arguments(arguments: &[(String, Datum)]) -> String {
    let equations = arguments
        .iter()
        .map(|(name, value)| inline(&format!("{name} = {value}")));
    match arguments {
        [] => String::new(),
        _ => format!(" for {}", listed(&Vec::from_iter(equations))),
    }
}

pub fn extent(finding: &Finding) -> Extent {
    match finding {
        Finding::Reached(_) => Extent::ToARun,
        Finding::Stopped { .. } | Finding::Refused(_) => Extent::Stopped,
        Finding::Unreached | Finding::AlwaysReachable | Finding::Trapped { .. } => Extent::Whole,
    }
}

pub fn report(name: &str, answer: &PossibilityAnswer) -> Report {
    let (
        PossibilityAnswer {
            model,
            explored,
            finding,
        },
        name,
    ) = (answer, inline(name));
    let Some(protocol) = model.protocol() else {
        return Report::default();
    };
    let body = match finding {
        Finding::Refused(verification) => {
            return text::refused(model, Role::ModuloGoal, verification);
        }
        Finding::Reached(BadRun::Protocol(found)) => {
            format!("`{name}` is reached in {}", after(protocol, &found.run))
        }
        Finding::Unreached if explored.is_some() && protocol.outside.is_some() => {
            format!("No run within the constraints reaches `{name}`.\n")
        }
        Finding::Unreached if explored.is_some() => {
            format!("No run of this instance reaches `{name}`.\n")
        }
        Finding::Unreached => format!(
            "It is proved {} that no run reaches `{name}`.\n",
            coverage(protocol)
        ),
        Finding::Trapped { run, arguments } => {
            format!(
                "`{name}`{} can no longer be met after {}",
                for_arguments(arguments),
                after(protocol, run)
            )
        }
        Finding::Stopped { .. } => safety::stopped(&doubt(answer).unwrap_or_default(), ""),
        Finding::AlwaysReachable | Finding::Reached(BadRun::Words { .. }) => String::new(),
    };
    match (explored, finding) {
        (Some(explored), _) => {
            safety::of_search(model, explored, (extent(finding), "the goal"), &body)
        }
        (None, Finding::AlwaysReachable) => Report::headline(format!(
            "{}, by a search of each instance",
            coverage(protocol)
        )),
        (None, _) => Report::body(body),
    }
}
