//! A protocol's states under a group that is checked during the search, and not proved before it.
//!
//! A state speaks for its orbit if each element of the group takes its steps to those of its image. Where only
//! the order of some loops keeps the text from showing that, the image does what the state would do with
//! those loops in another order. So if their order makes no difference at the state, nothing more is needed.
//!
//! Otherwise the orbit is listed, which costs what a search without symmetry would spend on it. If each generator
//! takes the steps of each state there to steps of its image, then so does the whole group. One direction is
//! enough, as applying a generator again and again leads back. The same goes for the bad sets.

use super::{Action, Packing, ProtocolSpace, Space, Step, Twins, Visit};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use crate::permutation::Permutation;
use crate::protocol::{BadId, RoleId};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// What a search reports as the bad set of a state in whose orbit the group is no symmetry.
pub(crate) const BROKEN: BadId = BadId(usize::MAX);

/// Where a group is not yet known to be a symmetry.
#[derive(Clone, PartialEq)]
pub(crate) enum Doubt {
    Nowhere,
    /// Where the order of a loop over one of these roles matters.
    Loops(Vec<RoleId>),
    Everywhere,
}

/// A state has a step, or is in a set, and its image under a generator lacks that.
pub(crate) struct Mismatch {
    pub generator: usize,
    pub from: Vec<u64>,
}

/// All that a search would learn from a state.
struct Behaviour {
    /// The bad set that it shows by itself, and the one that its steps show.
    bad: [Option<BadId>; 2],
    /// In order.
    successors: Vec<Vec<u64>>,
}

struct Group {
    action: Action,
    /// Those that are in doubt, each with its place among all.
    generators: Vec<(usize, Permutation)>,
    /// The bad sets that are sought, the first of which is reported first.
    sought: Vec<BadId>,
    is_doubted_everywhere: bool,
    /// How many orbits all threads have listed, and how many states those had.
    listed_orbits: AtomicUsize,
    listed_states: AtomicUsize,
}

#[derive(Clone)]
pub(crate) struct CheckedSpace {
    pub space: ProtocolSpace,
    /// `None` if there is nothing to check.
    group: Option<Arc<Group>>,
}

impl Doubt {
    pub fn watched_roles(&self) -> &[RoleId] {
        match self {
            Doubt::Loops(roles) => roles,
            Doubt::Nowhere | Doubt::Everywhere => &[],
        }
    }
}

impl CheckedSpace {
    /// `space` must look for the sets `sought`, and watch [`Doubt::watched_roles`]. `group` has the generators that are in doubt.
    pub fn new(
        space: ProtocolSpace,
        sought: &[BadId],
        group: Option<(Action, Vec<(usize, Permutation)>)>,
        doubt: &Doubt,
    ) -> Self {
        let group = group.map(|(action, generators)| Group {
            action,
            generators,
            sought: sought.to_vec(),
            is_doubted_everywhere: *doubt == Doubt::Everywhere,
            listed_orbits: AtomicUsize::new(0),
            listed_states: AtomicUsize::new(0),
        });
        CheckedSpace {
            space,
            group: group.map(Arc::new),
        }
    }

    /// How many orbits it and its clones have listed, and how many states those had.
    pub fn listed(&self) -> (usize, usize) {
        self.group.as_ref().map_or((0, 0), |group| {
            (
                group.listed_orbits.load(Ordering::Relaxed),
                group.listed_states.load(Ordering::Relaxed),
            )
        })
    }

    /// Whether what has just been worked out of a state may not hold of its images.
    #[inline]
    fn is_in_doubt(&mut self) -> bool {
        (self.group.as_ref())
            .is_some_and(|group| self.space.take_order_may_matter() || group.is_doubted_everywhere)
    }

    /// The first mismatch in a state's orbit.
    #[cold]
    pub fn mismatch(&mut self, state: &[u64], budget: &Budget) -> Limited<Option<Mismatch>> {
        let Some(group) = self.group.clone() else {
            return Ok(None);
        };
        let mut orbit = IndexMap::<Vec<u64>, Behaviour, FxBuildHasher>::default();
        orbit.insert(state.to_vec(), self.behaviour(state, budget)?);
        let (mut done, mut stored, mut image) = (0, 0, state.to_vec());
        while done < orbit.len() {
            for &(generator, ref permutation) in &group.generators {
                let apply = |from: &[u64], to: &mut [u64]| {
                    group
                        .action
                        .apply(|point| permutation.target(point), from, to)
                };
                apply(&orbit.keys()[done], &mut image);
                let place = match orbit.get_index_of(&image) {
                    Some(known) => known,
                    None => {
                        orbit
                            .insert_full(image.clone(), self.behaviour(&image, budget)?)
                            .0
                    }
                };
                let (own, of_image) = (&orbit[done], &orbit[place]);
                budget.spend(size_of_val(state) * (1 + own.successors.len()))?;
                let is_matched = |successor: &Vec<u64>| {
                    apply(successor, &mut image);
                    of_image.successors.binary_search(&image).is_ok()
                };
                if group.leaves_a_set(own, of_image) || !own.successors.iter().all(is_matched) {
                    let from = orbit.keys()[done].clone();
                    return Ok(Some(Mismatch { generator, from }));
                }
            }
            stored += 1 + orbit[done].successors.len();
            budget.fits(stored * (size_of_val(state) + BYTES_PER_ALLOCATION))?;
            done += 1;
        }
        group.listed_orbits.fetch_add(1, Ordering::Relaxed);
        group
            .listed_states
            .fetch_add(orbit.len(), Ordering::Relaxed);
        Ok(None)
    }

    fn behaviour(&mut self, state: &[u64], budget: &Budget) -> Limited<Behaviour> {
        let mut successors = Vec::new();
        let by_itself = self.space.bad_set(state, budget)?;
        let by_steps = self
            .space
            .for_each_step(state, &Twins::default(), budget, |step| {
                successors.push(step.to.to_vec());
                budget.fits(successors.len() * (size_of_val(state) + BYTES_PER_ALLOCATION))
            })?;
        self.space.take_order_may_matter();
        successors.sort_unstable();
        successors.dedup();
        Ok(Behaviour {
            bad: [by_itself, by_steps],
            successors,
        })
    }

    /// The first of the sought sets that a state is in, by itself or by its steps, or else [`BROKEN`].
    pub fn set_of(&mut self, state: &[u64], budget: &Budget) -> Limited<Option<BadId>> {
        match self.bad_set(state, budget)? {
            None => self.for_each_step(state, &Twins::default(), budget, |_| Ok(())),
            bad => Ok(bad),
        }
    }
}

impl Group {
    /// Whether a state is in a set that comes before all that its image is in.
    fn leaves_a_set(&self, state: &Behaviour, image: &Behaviour) -> bool {
        let rank = |bad: Option<BadId>| {
            self.sought
                .iter()
                .take_while(|&&set| Some(set) != bad)
                .count()
        };
        (state.bad.iter().zip(&image.bad)).any(|(&own, &of_image)| rank(own) < rank(of_image))
    }
}

impl Space for CheckedSpace {
    fn packing(&self) -> &Packing {
        self.space.packing()
    }

    fn for_each_initial(
        &mut self,
        twins: &Twins,
        budget: &Budget,
        visit: &mut Visit,
    ) -> Limited<()> {
        self.space.for_each_initial(twins, budget, visit)
    }

    #[inline]
    fn bad_set(&mut self, state: &[u64], budget: &Budget) -> Limited<Option<BadId>> {
        let bad = self.space.bad_set(state, budget)?;
        // Where all is in doubt and the state is not bad, its orbit is listed once, with its steps.
        let is_put_off = bad.is_none()
            && self
                .group
                .as_ref()
                .is_some_and(|group| group.is_doubted_everywhere);
        match !is_put_off && self.is_in_doubt() && self.mismatch(state, budget)?.is_some() {
            true => Ok(Some(BROKEN)),
            false => Ok(bad),
        }
    }

    #[inline]
    fn for_each_step(
        &mut self,
        state: &[u64],
        twins: &Twins,
        budget: &Budget,
        mut visit: impl FnMut(Step) -> Limited<()>,
    ) -> Limited<Option<BadId>> {
        let (no_twins, mut twins) = (Twins::default(), Some(twins));
        loop {
            let bad =
                self.space
                    .for_each_step(state, twins.unwrap_or(&no_twins), budget, &mut visit)?;
            if !self.is_in_doubt() || twins.is_none() {
                return Ok(bad);
            } else if self.mismatch(state, budget)?.is_some() {
                return Ok(Some(BROKEN));
            } else if twins.take().is_some_and(Twins::is_empty) {
                return Ok(bad);
            }
            // The steps of two twins are not known to match one by one, so those that were left out are taken too.
        }
    }

    fn has_cut_off(&self) -> bool {
        self.space.has_cut_off()
    }
}
