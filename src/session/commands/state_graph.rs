//! The states of one instance as a picture: all of them, shaded by their orbits, or one node for each orbit.
//!
//! An orbit is listed by applying the generators until nothing new comes. That is far slower than the canonical
//! forms of a search, but a picture is small, and it gives each orbit's size.

use crate::automata::{Intern, Interner};
use crate::budget::{Budget, Exhausted, Limited};
use crate::compile::OrbitView;
use crate::session::{Picture, PicturedState, PicturedStep};
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// One instance of a system or of a protocol.
pub trait Drawable {
    type State: Clone + Eq + Hash;

    /// The states that the picture grows from: all of them, or else one more than `most`.
    fn starts(&mut self, most: usize) -> Limited<Vec<Self::State>>;
    /// Whether one of those is marked as initial.
    fn is_initial(&self, start: &Self::State) -> bool;
    /// Each step from a state, with its label. `is_of_orbits` asks for labels that name no process.
    fn steps(
        &mut self,
        state: &Self::State,
        is_of_orbits: bool,
    ) -> Limited<Vec<(String, Self::State)>>;
    /// What each generator of the group makes of a state.
    fn images(&self, state: &Self::State) -> Limited<Vec<Self::State>>;
    fn lines(&self, state: &Self::State) -> Vec<String>;
    fn is_bad(&self, state: &Self::State) -> Limited<bool>;
    /// The states in the loop of a run that breaks a property of progress.
    fn looping(&self, drawn: &[Self::State]) -> Limited<Vec<Self::State>>;
    fn bytes_per_state(&self) -> usize;
}

struct Orbits<State> {
    number_of: FxHashMap<State, usize>,
    /// By number: the state by which it was met, and how many states it has.
    all: Vec<(State, usize)>,
}

impl<State: Clone + Eq + Hash> Orbits<State> {
    fn number(
        &mut self,
        state: &State,
        instance: &impl Drawable<State = State>,
        budget: &Budget,
    ) -> Limited<usize> {
        if let Some(&number) = self.number_of.get(state) {
            return Ok(number);
        }
        let (number, known, mut pending) =
            (self.all.len(), self.number_of.len(), vec![state.clone()]);
        self.number_of.insert(state.clone(), number);
        while let Some(member) = pending.pop() {
            budget.spend(instance.bytes_per_state() / 8)?;
            budget.fits(self.number_of.len() * instance.bytes_per_state())?;
            for image in instance.images(&member)? {
                if self.number_of.insert(image.clone(), number).is_none() {
                    pending.push(image);
                }
            }
        }
        self.all.push((state.clone(), self.number_of.len() - known));
        Ok(number)
    }
}

/// The graph of what the starts reach. It is `too_large` if it has more than `most` nodes.
pub fn picture<D: Drawable>(
    mut instance: D,
    view: Option<OrbitView>,
    (most, too_large): (usize, Exhausted),
    budget: &Budget,
) -> Limited<Picture> {
    let is_quotient = view == Some(OrbitView::Quotient);
    let mut orbits = Orbits {
        number_of: FxHashMap::default(),
        all: Vec::new(),
    };
    // The state that is drawn for this one.
    let mut node = |state: D::State, instance: &D| match is_quotient {
        true => orbits
            .number(&state, instance, budget)
            .map(|number| orbits.all[number].0.clone()),
        false => Ok(state),
    };
    let most_initial = if is_quotient {
        budget.max_bytes() / instance.bytes_per_state()
    } else {
        most
    };
    let starts = instance.starts(most_initial)?;
    if starts.len() > most_initial {
        return Err(too_large);
    }
    let starts = starts.into_iter().map(|state| node(state, &instance));
    let mut nodes: Interner<D::State> = starts.collect::<Limited<_>>()?;
    let (initial, mut steps, mut from) = (nodes.len(), Interner::default(), 0);
    while let Some(state) = nodes.get_index(from).cloned() {
        for (label, next) in instance.steps(&state, is_quotient)? {
            steps.insert((from, nodes.intern(node(next, &instance)?), label));
        }
        budget.fits(steps.len() * 2 * size_of::<PicturedStep>())?;
        if nodes.len() > most {
            return Err(too_large);
        }
        from += 1;
    }
    let looping = instance
        .looping(&Vec::from_iter(nodes.iter().cloned()))?
        .into_iter()
        .map(|state| node(state, &instance));
    let looping: Vec<D::State> = looping.collect::<Limited<_>>()?;

    let mut states = Vec::new();
    for (place, state) in nodes.iter().enumerate() {
        let orbit = view
            .map(|_| orbits.number(state, &instance, budget))
            .transpose()?;
        states.push(PicturedState {
            lines: instance.lines(state),
            is_initial: place < initial && instance.is_initial(state),
            is_bad: instance.is_bad(state)?,
            is_in_loop: looping.contains(state),
            shade: orbit.filter(|_| !is_quotient),
            orbit_size: orbit
                .filter(|_| is_quotient)
                .map(|number| orbits.all[number].1),
        });
    }
    let steps = steps
        .into_iter()
        .map(|(from, to, rule)| PicturedStep { from, to, rule });
    Ok(Picture::States {
        states,
        steps: steps.collect(),
    })
}
