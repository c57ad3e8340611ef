//! A protocol's moves as the plain interpreter finds them, for a second opinion on a proof of progress.
//!
//! It errs only by missing a fair loop. Steps beyond its first states are cut off. Where both the scheduler and chance
//! choose in a rule, all is left to chance, whose every outcome the scheduler could bring about too.

use super::{Game, Move, RuleFairness, Status, decide};
use crate::automata::{Intern, Interner};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use crate::instance::sample::initial_states;
use crate::instance::{Packing, Twins, Visit};
use crate::protocol::{Chooser, Interpreter, Posed, Run, State, StateSet};

/// A packed state is one machine word, which is its number.
struct InterpretedGame<'a> {
    posed: &'a Posed,
    interpreter: Interpreter<'a>,
    packing: Packing,
    fairness_by_rule: Vec<RuleFairness>,
    /// The initial ones come first.
    states: Interner<State>,
    initial: usize,
    max_states: usize,
}

/// A fair run among the first states of an instance that breaks a property, and where its loop starts.
pub(crate) fn interpreted_lasso(
    posed: &Posed,
    sizes: &[usize],
    max_states: usize,
    budget: &Budget,
) -> Limited<Option<(Run, usize)>> {
    let protocol = &posed.protocol;
    let states = Interner::from_iter(initial_states(&protocol.without_rules(), sizes, budget)?);
    let fairness_by_rule = protocol.rules.iter().map(|rule| RuleFairness {
        fairness: rule.fairness,
        arguments: rule.visible_parameters().collect(),
        marks: Vec::new(),
    });
    let mut game = InterpretedGame {
        posed,
        interpreter: Interpreter::new(protocol, sizes, budget),
        packing: Packing::new([max_states.max(states.len())]),
        fairness_by_rule: fairness_by_rule.collect(),
        initial: states.len(),
        states,
        max_states,
    };
    let lasso = decide(&mut game, posed.temporal, None, false, budget).result?;
    Ok(lasso.map(|lasso| {
        let state = |packed: &[u64]| game.state(packed).clone();
        let steps = lasso
            .steps
            .into_iter()
            .map(|(firing, to)| (firing, state(&to)));
        let start = state(&lasso.start);
        (
            Run {
                start,
                steps: steps.collect(),
            },
            lasso.loop_start,
        )
    }))
}

impl InterpretedGame<'_> {
    fn state(&self, packed: &[u64]) -> &State {
        &self.states[packed[0] as usize]
    }
}

impl Game for InterpretedGame<'_> {
    fn packing(&self) -> &Packing {
        &self.packing
    }

    fn fairness_by_rule(&self) -> &[RuleFairness] {
        &self.fairness_by_rule
    }

    fn for_each_initial(&mut self, _: &Budget, visit: &mut Visit) -> Limited<()> {
        (0..self.initial as u64).try_for_each(|number| visit(&[number]).map(drop))
    }

    fn status(&mut self, state: &[u64], _: &Budget) -> Limited<Status> {
        let is_in = |set| {
            self.interpreter
                .is_in(StateSet::Bad(set), self.state(state))
        };
        Ok(Status {
            is_trigger: is_in(self.posed.trigger)?,
            is_waiting: is_in(self.posed.waiting)?,
        })
    }

    fn for_each_move(
        &mut self,
        state: &[u64],
        _: &Twins,
        budget: &Budget,
        visit: &mut dyn FnMut(Move) -> Limited<()>,
    ) -> Limited<()> {
        let (state, states, mut attempts) =
            (self.state(state).clone(), &mut self.states, Vec::new());
        let bytes = size_of_val(state.values.as_slice()) + 2 * BYTES_PER_ALLOCATION;
        self.interpreter.for_each_attempt(&state, |firing, next| {
            let next = next.filter(|next| states.len() < self.max_states || states.contains(next));
            attempts.push((firing.clone(), next.map(|next| states.intern(next) as u64)));
            budget.fits((states.len() + attempts.len()) * bytes)
        })?;
        for of_firing in attempts.chunk_by(|one, other| one.0 == other.0) {
            let firing = &of_firing[0].0;
            let is_one_move = self.posed.protocol.rules[firing.rule].asks(Chooser::Chance);
            for of_move in of_firing.chunks(if is_one_move { of_firing.len() } else { 1 }) {
                let outcomes = Vec::from_iter(of_move.iter().filter_map(|attempt| attempt.1));
                visit(Move {
                    rule: firing.rule,
                    arguments: &firing.arguments,
                    is_cut_off: outcomes.len() < of_move.len(),
                    outcomes: &outcomes,
                })?;
            }
        }
        Ok(())
    }
}
