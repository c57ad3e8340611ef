//! The meaning of a temporal formula on a run that ends in a loop.
//!
//! Each loop that is shown is checked here, with no tableau, no group and no table.

use crate::eval::Eval;
use crate::model::Formula;
use crate::search::{Row, Stepper};
use regsym_core::budget::with_stack;

/// The run has a step from each row to the next. After its last step it goes on from `loop_start`.
pub fn holds_on(
    formula: &Formula,
    rows: &[Row],
    loop_start: usize,
    stepper: &mut Stepper,
) -> Eval<bool> {
    Ok(truths(formula, rows, loop_start, stepper)?[0])
}

/// By step: whether the formula holds from there on.
fn truths(
    formula: &Formula,
    rows: &[Row],
    loop_start: usize,
    stepper: &mut Stepper,
) -> Eval<Vec<bool>> {
    let steps = rows.len() - 1;
    stepper.machine.spend(steps)?;
    let mut of = |part: &Formula| with_stack(|| truths(part, rows, loop_start, stepper));
    match formula {
        Formula::And(parts) | Formula::Or(parts) => {
            let decisive = matches!(formula, Formula::Or(_));
            let parts = parts.iter().map(of).collect::<Eval<Vec<_>>>()?;
            Ok((0..steps)
                .map(|step| parts.iter().any(|part| part[step] == decisive) == decisive)
                .collect())
        }
        Formula::Always(part) | Formula::Eventually(part) => {
            let decisive = matches!(formula, Formula::Eventually(_));
            let last = of(part)?.iter().rposition(|&truth| truth == decisive);
            Ok((0..steps)
                .map(|step| last.is_some_and(|last| last >= step.min(loop_start)) == decisive)
                .collect())
        }
        Formula::Fair(owed) => of(&owed.meaning()),
        Formula::Unfair(owed) => of(&owed.meaning().negated()),
        Formula::Atom(atom) => {
            let truth = |pair: &[Row]| {
                stepper.enter_next(&pair[1]);
                stepper.enter(&pair[0])?;
                // An atom can be guarded by another, and so have no value where the search did not need one.
                match atom.holds(&mut stepper.machine) {
                    Err(crate::eval::Stop::Fault) => Ok(false),
                    truth => truth,
                }
            };
            rows.windows(2).map(truth).collect()
        }
    }
}
