//! Making a random run to a bad set fit to read, in an instance that is too large to search.

use crate::budget::{Budget, Exhausted, Limited, caught};
use crate::lemmas::{Runs, SymbolicRun, may_need_any_numbers, run_with_any_numbers};
use crate::logic::Theory;
use crate::protocol::{BadId, Counterexample, Interpreter, Protocol, Run, State, StateSet};
use crate::schedule;
use itertools::Itertools;

/// The most members of a role in an instance whose numbers are unknowns.
const MAX_SYMBOLIC_SIZE: usize = 4;

fn doubts_cut_offs(protocol: &Protocol, bad: BadId) -> bool {
    protocol.bad_set(bad).condition.asks_for_deadlock() && protocol.may_cut_off()
}

/// The run through some states, as far as the first that is bad. There may be none, as logic errs on the
/// safe side where a step is cut off, and as its instances have only some numbers.
pub(super) fn run_through(
    (protocol, theory): (&Protocol, &Theory),
    bad: BadId,
    states: &[State],
    budget: &Budget,
) -> Limited<Option<Run>> {
    let budget = &budget.for_summing_up();
    let unconfirmed = || match theory.has_only_real_runs() {
        true => Err(budget.internal_error("the interpreter does not confirm a run of logic")),
        false => Ok(None),
    };
    let Some((start, later)) = states.split_first() else {
        return unconfirmed();
    };
    let interpreter = Interpreter::new(protocol, &start.sizes, budget);
    if !interpreter.is_in(StateSet::Init, start)? {
        return unconfirmed();
    }
    let (mut run, mut later) = (
        Run {
            start: start.clone(),
            steps: Vec::new(),
        },
        later.iter(),
    );
    while !interpreter.is_in(StateSet::Bad(bad), run.last())? {
        let step = match later.next() {
            Some(state) => interpreter.step_to(run.last(), |next| Ok(next == state))?,
            None if doubts_cut_offs(protocol, bad) => return Ok(None),
            None => None,
        };
        let Some(step) = step else {
            return unconfirmed();
        };
        run.steps.push(step);
    }
    Ok(Some(run))
}

/// The same firings without one, and without those that it enabled, if they still reach the set.
fn without(interpreter: &Interpreter, bad: BadId, run: &Run, place: usize) -> Limited<Option<Run>> {
    let mut shorter = Run {
        start: run.start.clone(),
        steps: run.steps[..place].to_vec(),
    };
    for (firing, _) in &run.steps[place + 1..] {
        if let Some(step) = interpreter.after(shorter.last(), firing)? {
            shorter.steps.push(step);
            if interpreter.is_in(StateSet::Bad(bad), shorter.last())? {
                return Ok(Some(shorter));
            }
        }
    }
    Ok(None)
}

/// Leaves out steps until each is needed. Most of a random run has nothing to do with its end.
fn prune(protocol: &Protocol, bad: BadId, run: &mut Run, budget: &Budget) -> Limited<()> {
    let interpreter = Interpreter::new(protocol, &run.start.sizes, budget);
    let mut length = usize::MAX;
    while run.steps.len() < length {
        length = run.steps.len();
        for place in (0..length).rev() {
            if place < run.steps.len()
                && let Some(shorter) = without(&interpreter, bad, run, place)?
            {
                *run = shorter;
            }
        }
    }
    Ok(())
}

/// What comes of some work that only improves a run. The run is not lost if the work meets a limit.
fn if_possible<T>(
    effort: u64,
    budget: &Budget,
    work: impl FnOnce(&Budget) -> Limited<Option<T>>,
) -> Limited<Option<T>> {
    let share = budget.with_share_of_time(schedule::clock::IMPROVING_A_RUN_SHARE);
    Ok(caught(work(&share.with_effort(effort)))?.unwrap_or(None))
}

/// Seeks a run in a smaller instance, leaves out needless steps, and asks the solver for a shortest run.
pub(super) fn improved(
    protocol: &Protocol,
    theory: &Theory,
    bad: BadId,
    states: Vec<State>,
    budget: &Budget,
) -> Limited<Counterexample> {
    let runs = Runs::new(protocol, theory, bad);
    let real = |states: Option<Vec<State>>| {
        states.map_or(Ok(None), |states| {
            run_through((protocol, theory), bad, &states, budget)
        })
    };
    let mut run =
        real(Some(states))?.ok_or(Exhausted::Undecided(match theory.has_only_real_runs() {
            true => "some state has only steps that are cut off, however many values there are",
            false => "logic has a run to it that the protocol lacks",
        }))?;
    let smaller = if_possible(schedule::safety::SHRINKING_A_RUN, budget, |budget| {
        runs.smaller_by_chance(&run.start.sizes, budget)
    })?;
    run = real(smaller)?.unwrap_or(run);
    if_possible(schedule::safety::PRUNING_A_RUN, budget, |budget| {
        prune(protocol, bad, &mut run, budget).map(Some)
    })?;
    let shortest = if_possible(schedule::safety::SHORTENING_A_RUN, budget, |budget| {
        runs.shortest(&run.start.sizes, budget)
    })?;
    Counterexample::confirmed(protocol, bad, real(shortest)?.unwrap_or(run), budget)
}

/// A short run with few processes, whose numbers a solver has chosen.
pub(super) fn with_any_numbers(
    protocol: &Protocol,
    theory: &Theory,
    bad: BadId,
    budget: &Budget,
) -> Limited<Option<Counterexample>> {
    let instances = (1..=MAX_SYMBOLIC_SIZE)
        .map(|size| protocol.sizes_near(size))
        .dedup();
    for sizes in instances.filter(|_| may_need_any_numbers(protocol, theory)) {
        let found = if_possible(schedule::safety::RUN_WITH_ANY_NUMBERS, budget, |budget| {
            run_with_any_numbers(protocol, theory, bad, sizes, budget)
        })?;
        if let Some(SymbolicRun { states, numbers }) = found {
            let protocol = &Protocol {
                more_numbers: numbers,
                ..protocol.clone()
            };
            if let Some(run) = run_through((protocol, theory), bad, &states, budget)? {
                return Counterexample::confirmed(protocol, bad, run, budget).map(Some);
            }
        }
    }
    Ok(None)
}
