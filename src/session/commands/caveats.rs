//! What makes a `safe` mean less than it seems to.

use crate::automata::{Nfa, Side, track};
use crate::budget::{Budget, Limited};
use crate::compile::{ImageOrigin, SystemDef};
use crate::model::{Kind, Pattern, System};
use crate::regular::verify::{Failure, Judgement, verify};
use crate::session::{Answer, Explored, Outcome};
use crate::syntax::{Problem, Span, excerpt, quote, spell};
use std::sync::Arc;

/// A warning for a newly built image whose safety says nothing of the system it is an image of.
/// The paper's Proposition 1 needs a simulation that gives each initial configuration an image.
pub fn misleading_image(definition: &SystemDef, budget: &Budget) -> Option<Problem> {
    let ImageOrigin {
        base,
        relation,
        span,
    } = definition.take_image_origin()?;
    let system = base.built()?;
    let image = excerpt(&quote(&definition.name));
    let original = excerpt(&quote(&base.name));
    let pattern = Pattern::Regular(Arc::new(relation.clone()));
    let (message, label) = match verify(system, &pattern, Kind::Simulation, &[], budget) {
        Ok(Judgement::Holds) => {
            let uncovered = uncovered_initial(system, &relation, budget).unwrap_or(None)?;
            (
                "this pattern leaves out an initial configuration",
                format!("`{uncovered}` has no image"),
            )
        }
        Ok(Judgement::Fails(Failure::Step {
            from, to, action, ..
        })) => {
            let rule = excerpt(system.rule_name(Some(action), &from, &to));
            (
                "this pattern is no simulation",
                format!("a step of `{rule}` has no match"),
            )
        }
        Ok(Judgement::Fails(_)) => (
            "this pattern is no simulation",
            "it lengthens a configuration".to_owned(),
        ),
        Ok(Judgement::Assuming(_)) | Err(_) => (
            "this pattern may be no simulation",
            "that could not be decided".to_owned(),
        ),
    };
    let help = format!(
        "`{image}` can be safe although `{original}` is not; `prove on {original}` decides that"
    );
    Some(Problem::warning(message, span, label).help(help))
}

fn uncovered_initial(system: &System, relation: &Nfa, budget: &Budget) -> Limited<Option<String>> {
    let Some(init) = &system.init else {
        return Ok(None);
    };
    let pairs = init.word_outside(&relation.project(Side::Input, budget)?, usize::MAX, budget)?;
    Ok(pairs.map(|pairs| {
        excerpt(&spell(
            system.alphabet.names_of(&track(&pairs, Side::Input)),
        ))
    }))
}

/// A warning for an instance that is safe because it cannot start.
pub fn empty_instance(outcome: &Outcome, command: Span) -> Option<Problem> {
    let Answer::Explore(Explored {
        sizes, exploration, ..
    }) = &outcome.answer
    else {
        return None;
    };
    let is_empty = exploration.states == 0 && matches!(exploration.result, Ok(None));
    let init = outcome.model.words().init.as_ref().filter(|_| is_empty)?;
    let (lengths, length) = (init.lengths(), sizes[0]);
    let help = match lengths
        .from(length)
        .next()
        .or_else(|| lengths.from(0).last())
    {
        Some(other) => format!("`init` has some of length {other}"),
        None => "`init` is empty; check it against `configs`".to_owned(),
    };
    let message = format!("no initial configuration has length {length}");
    Some(Problem::warning(message, command, "so there is nothing to explore").help(help))
}
