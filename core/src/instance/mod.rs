//! The states of one instance, one by one: a system at one length, or a protocol with a fixed number
//! of processes in each role.
//!
//! Both are a `Space` of packed states. One search, one store and one canonical form serve both.

mod bag;
mod canonical;
mod checked;
pub mod cycles;
mod graph;
mod ground;
mod packing;
mod pipeline;
mod sample;
mod search;
mod simulate;
mod store;
mod words;

pub(crate) use canonical::{Action, Canonicaliser, Contents, Domain, Family, KeyDomain};
pub(crate) use checked::{BROKEN, CheckedSpace, Doubt, Mismatch};
pub(crate) use graph::{Edge, StateGraph};
pub(crate) use ground::Attempt;
pub use ground::ProtocolSpace;
pub use packing::{Field, Packing};
pub use pipeline::SMALL_SEARCH;
pub(crate) use sample::Sample;
pub use search::{Exploration, Milestone, Path, PathStep, Pause, Search, explore};
pub use simulate::{Simulation, simulate};
pub use store::Store;
pub(crate) use words::{Recogniser, WordSpace};

use crate::budget::{Budget, Limited};
use crate::protocol::{BadId, Value};

/// Says whether to go on, given one more state.
pub type Visit<'a> = dyn FnMut(&[u64]) -> Limited<bool> + 'a;

/// A transition system whose states can be packed. Each thread of a search has a clone.
pub trait Space: Clone + Send {
    fn packing(&self) -> &Packing;

    /// Visits the initial states. It may leave out those in which a process is less than its twin,
    /// in some order of the states of a process.
    fn for_each_initial(
        &mut self,
        twins: &Twins,
        budget: &Budget,
        visit: &mut Visit,
    ) -> Limited<()>;

    /// The first bad set that the state shows itself to be in, with no step taken.
    fn bad_set(&mut self, state: &[u64], budget: &Budget) -> Limited<Option<BadId>>;

    /// Visits the steps from a state, in a fixed order. Of those that differ only by an exchange of
    /// twins, one is enough. Returns the first bad set that the steps show the state to be in.
    fn for_each_step(
        &mut self,
        state: &[u64],
        twins: &Twins,
        budget: &Budget,
        visit: impl FnMut(Step) -> Limited<()>,
    ) -> Limited<Option<BadId>>;

    /// Whether one thread must expand the first [`SMALL_SEARCH`] states, as it draws conclusions from them.
    fn needs_first_states_in_order(&self) -> bool {
        false
    }

    /// Whether it has so far left out a step that the model has, and the instance is too small for.
    fn has_cut_off(&self) -> bool {
        false
    }
}

pub struct Step<'a> {
    /// By its place in the protocol. A system takes all its rules at once, and finds out which made
    /// a step only if that is shown.
    pub rule: Option<usize>,
    pub arguments: &'a [Value],
    /// What the scheduler chose, where chance chose too.
    pub decisions: &'a [Decision],
    pub to: &'a [u64],
}

/// The answer to one `any`.
#[derive(Clone)]
pub struct Decision {
    /// The instruction, the cell, and how often the step has asked that before.
    pub question: [usize; 3],
    pub values: std::ops::RangeInclusive<Value>,
    pub value: Value,
}

/// For each process or position, an earlier one that the group can exchange it with, leaving the
/// state as it is.
///
/// That exchange takes a step from the state to another such step, into the same orbit. So it is
/// enough to follow the steps in which twins take their turns from the left. For a rule that picks
/// two of n processes, that saves a factor of n².
#[derive(Clone, Default)]
pub struct Twins(Vec<Option<u32>>);

impl Twins {
    #[inline]
    pub fn earlier(&self, point: usize) -> Option<usize> {
        self.0.get(point).copied().flatten().map(|at| at as usize)
    }

    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    fn set(&mut self, point: usize, earlier: usize) {
        if self.0.len() <= point {
            self.0.resize(point + 64, None);
        }
        self.0[point] = Some(earlier as u32);
    }
}

/// Chooses one state to stand for each orbit of a group.
pub trait Reducer: Send {
    fn reduce(&mut self, state: &mut [u64], budget: &Budget) -> Limited<()>;

    /// Adds some of the state's twins.
    fn find_twins(&mut self, state: &[u64], twins: &mut Twins, budget: &Budget) -> Limited<()>;

    /// The points that the group can exchange in every state.
    fn interchangeable(&self) -> Twins;

    /// One that makes the same choices, for another thread.
    fn fork(&self) -> Box<dyn Reducer>;
}

/// A group that has been proved to be a symmetry and to keep the bad sets.
pub struct Reduction {
    pub reducer: Box<dyn Reducer>,
    /// Whether exchanging two interchangeable points keeps the initial states.
    pub keeps_init: bool,
    /// Whether it takes each step to one of the same rule, with the arguments exchanged.
    pub keeps_rules: bool,
}
