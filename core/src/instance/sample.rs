//! The first states of a few small instances, as the plain interpreter reaches them.
//!
//! They give a second opinion on what has been proved for every size. So they owe nothing to a lowering or to
//! a symmetry. Ground code only proposes initial states, and the interpreter confirms those.

use super::ProtocolSpace;
use crate::automata::{Intern, Interner};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use crate::protocol::{Firing, Interpreter, OPAQUE_VALUES, Protocol, Run, State, StateSet};

/// How many initial states of an instance are followed.
const MAX_STARTS: usize = 12;
/// Each instance joins in so many states after the one before, as a large one can be slow to start.
const STAGGER: usize = 2;

/// It grows as it is looked at, so several claims about one protocol can share it.
#[derive(Clone)]
pub struct Sample(Vec<Reached>);

/// A breadth-first search of one instance.
#[derive(Clone)]
struct Reached {
    sizes: Vec<usize>,
    has_started: bool,
    states: Interner<State>,
    /// By state, unless it is initial: the one that it was first reached from, and how.
    arrivals: Vec<Option<(usize, Firing)>>,
    /// How many states have had their successors added.
    expanded: usize,
}

/// Says how a state contradicts a claim, if it does.
pub(crate) type Judge<'a> = dyn Fn(&Interpreter, &State, &Budget) -> Limited<Option<String>> + 'a;

/// The first few, of a protocol without its rules.
pub(super) fn initial_states(
    starting: &Protocol,
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Vec<State>> {
    let proposed = ProtocolSpace::new(&starting.with_some_numbers(), sizes, &[], budget)?
        .initial_states(MAX_STARTS, budget)?;
    let (interpreter, mut states) = (Interpreter::new(starting, sizes, budget), Vec::new());
    for state in proposed {
        if interpreter.is_in(StateSet::Init, &state)? {
            states.push(state);
        }
    }
    Ok(states)
}

impl Sample {
    /// The sizes with about so many members of each role, and at least the usual number of opaque values.
    pub(crate) fn sizes(
        protocol: &Protocol,
        members: impl IntoIterator<Item = usize>,
    ) -> Vec<Vec<usize>> {
        let near = |count: usize| {
            let mut sizes = protocol.sizes_near(count);
            sizes[protocol.process_roles().len()..].fill(count.max(OPAQUE_VALUES));
            sizes
        };
        let mut all = Vec::from_iter(members.into_iter().map(near));
        all.dedup();
        all
    }

    pub(crate) fn of(instances: Vec<Vec<usize>>) -> Sample {
        let reached = |sizes| Reached {
            sizes,
            has_started: false,
            states: Interner::default(),
            arrivals: Vec::new(),
            expanded: 0,
        };
        Sample(instances.into_iter().map(reached).collect())
    }

    /// Looks briefly for a state that contradicts a claim. One that it finds is the internal error `what`.
    pub(crate) fn second_opinion(
        &mut self,
        protocol: &Protocol,
        what: &'static str,
        judge: &Judge,
        budget: &Budget,
    ) -> Limited<()> {
        let (starting, mut turn) = (std::cell::LazyCell::new(|| protocol.without_rules()), 0);
        // By instance: how many of its states have been judged.
        let mut judged = vec![0; self.0.len()];
        budget.second_opinion(|budget| {
            let mut interpreters = Vec::new();
            while (self.0.iter().zip(&judged)).any(|(reached, &done)| reached.has_more_than(done)) {
                let taking_part = self.0.iter_mut().zip(&mut judged).take(1 + turn / STAGGER);
                for (at, (reached, next)) in taking_part.enumerate() {
                    if !reached.has_started {
                        reached.start(&starting, budget)?;
                    }
                    if at == interpreters.len() {
                        interpreters.push(Interpreter::new(protocol, &reached.sizes, budget));
                    }
                    let Some(state) = reached.states.get_index(*next) else {
                        continue;
                    };
                    budget.spend(1 + state.values.len())?;
                    if let Some(how) = judge(&interpreters[at], state, budget)? {
                        let lines = [protocol.run_lines(&reached.run_to(*next)), vec![how]];
                        return Err(budget.witnessed_error(what, lines.concat()));
                    } else if *next == reached.expanded {
                        reached.expand(&interpreters[at], budget)?;
                    }
                    *next += 1;
                }
                turn += 1;
            }
            Ok(())
        })
    }
}

impl Reached {
    fn has_more_than(&self, states: usize) -> bool {
        !self.has_started || self.states.len() > states
    }

    fn add(&mut self, state: State, arrival: Option<(usize, Firing)>) {
        if self.states.intern(state) == self.arrivals.len() {
            self.arrivals.push(arrival);
        }
    }

    fn start(&mut self, starting: &Protocol, budget: &Budget) -> Limited<()> {
        for state in initial_states(starting, &self.sizes, budget)? {
            self.add(state, None);
        }
        self.has_started = true;
        Ok(())
    }

    fn expand(&mut self, interpreter: &Interpreter, budget: &Budget) -> Limited<()> {
        let (from, state) = (self.expanded, self.states[self.expanded].clone());
        let bytes = size_of_val(state.values.as_slice()) + 4 * BYTES_PER_ALLOCATION;
        interpreter.for_each_attempt(&state, |firing, next| {
            if let Some(next) = next {
                self.add(next, Some((from, firing.clone())));
            }
            budget.fits(self.states.len() * bytes)
        })?;
        self.expanded += 1;
        Ok(())
    }

    fn run_to(&self, mut last: usize) -> Run {
        let mut steps = Vec::new();
        while let Some((from, firing)) = &self.arrivals[last] {
            steps.push((firing.clone(), self.states[last].clone()));
            last = *from;
        }
        steps.reverse();
        let start = self.states[last].clone();
        Run { start, steps }
    }
}
