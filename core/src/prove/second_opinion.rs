//! Before `prove` says `safe` or `holds` of a protocol, the plain interpreter looks briefly for a contradiction.
//!
//! A proof rests on lowerings and on arguments about the text, and a fault in those is mostly plain in a tiny
//! instance. What is found is an internal error, and never a verdict.

use super::answer::Proof;
use crate::budget::{Budget, Limited};
use crate::instance::Sample;
use crate::instance::cycles::interpreted_lasso;
use crate::protocol::{BadId, Interpreter, PropertyId, Protocol, State, StateSet};

/// About how many members each role has in the instances that are looked at.
const MEMBERS: [usize; 3] = [1, 2, 3];
/// A fair loop is sought among so many states of each, and then among more.
const LOOP_STATES: [usize; 4] = [20, 200, 2_000, 20_000];

/// `sample` is kept from one bad set of the protocol to the next.
pub(super) fn on_safety(
    protocol: &Protocol,
    (bad, proof): (BadId, &Proof),
    sample: &mut Option<Sample>,
    budget: &Budget,
) -> Limited<()> {
    let is_bad = |interpreter: &Interpreter, state: &State| {
        let is_in = interpreter.is_in(StateSet::Bad(bad), state)?;
        Ok(is_in.then(|| format!("That state is in `{}`.", protocol.bad_set(bad).name)))
    };
    let judge = |interpreter: &Interpreter, state: &State, _: &Budget| match proof {
        Proof::Safe { caveats, .. } => match is_bad(interpreter, state)? {
            None => firing_of(protocol, &caveats.never_fire, interpreter, state),
            found => Ok(found),
        },
        Proof::OnlySmall { safe, .. } if safe.contains(&state.sizes) => is_bad(interpreter, state),
        Proof::CannotStart => Ok(Some("That state is initial.".to_owned())),
        _ => Ok(None),
    };
    match proof {
        Proof::Safe { .. } | Proof::CannotStart | Proof::OnlySmall { .. } => sample
            .get_or_insert_with(|| Sample::of(Sample::sizes(protocol, MEMBERS)))
            .second_opinion(
                protocol,
                "the interpreter contradicts a proof of safety",
                &judge,
                budget,
            ),
        Proof::Unsafe { .. } | Proof::OnlyWithTwo(_) | Proof::Unfit(_) | Proof::Spurious { .. } => {
            Ok(())
        }
    }
}

/// Says which of the rules with these names has a step from a state, if one has.
fn firing_of(
    protocol: &Protocol,
    names: &[String],
    interpreter: &Interpreter,
    state: &State,
) -> Limited<Option<String>> {
    let mut fired = None;
    if !names.is_empty() {
        interpreter.for_each_attempt(state, |firing, next| {
            let name = &protocol.rules[firing.rule].name;
            fired = fired.or(next.filter(|_| names.contains(name)).map(|_| name));
            Ok(())
        })?;
    }
    Ok(fired.map(|name| format!("`{name}` fires there, and was proved not to.")))
}

pub(super) fn on_progress(
    protocol: &Protocol,
    property: PropertyId,
    budget: &Budget,
) -> Limited<()> {
    let posed = protocol.posed(property);
    let mut trials = itertools::iproduct!(LOOP_STATES, Sample::sizes(protocol, MEMBERS)).peekable();
    budget.second_opinion(|budget| {
        while let Some((states, sizes)) = trials.peek() {
            if let Some((run, loop_start)) = interpreted_lasso(&posed, sizes, *states, budget)? {
                let mut lines = posed.protocol.run_lines(&run);
                lines.push(format!(
                    "What follows the first {loop_start} steps is a fair loop."
                ));
                return Err(budget
                    .witnessed_error("the interpreter contradicts a proof of progress", lines));
            }
            trials.next();
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Exhausted;
    use crate::protocol::{
        Expr, Fairness, Place, Property, Rule, Statement, Temporal, Type, Variable, VariableId,
    };

    /// One rule idles and another finishes, and it is claimed that the second is taken in the end.
    fn idling(fairness: Fairness) -> Protocol {
        let (mut protocol, done) = (Protocol::named(String::new()), VariableId::new(0));
        protocol.variables.push(Variable {
            initial: Some(0),
            ..Variable::plain("done".to_owned(), Type::BOOL)
        });
        let rule = |body, fairness| Rule {
            name: String::new(),
            parameters: Vec::new(),
            arguments: Vec::new(),
            guard: Expr::constant(true),
            body,
            fairness,
        };
        let finish = Statement::Assign {
            target: Place {
                variable: done,
                indices: Vec::new(),
            },
            value: Expr::constant(true),
        };
        protocol.rules = vec![
            rule(Vec::new(), Fairness::None),
            rule(vec![finish], fairness),
        ];
        protocol.properties.push(Property {
            name: String::new(),
            temporal: Temporal::Eventually,
            parameters: Vec::new(),
            trigger: Expr::constant(true),
            waiting: Expr::negation(Expr::shared(done)),
        });
        protocol
    }

    #[test]
    fn a_wrong_claim_of_progress_is_an_internal_error() {
        let opinion = |fairness| on_progress(&idling(fairness), PropertyId(0), &Budget::ample());
        assert_eq!(opinion(Fairness::Weak), Ok(()));
        assert!(matches!(
            opinion(Fairness::None),
            Err(Exhausted::Internal(_))
        ));
    }
}
