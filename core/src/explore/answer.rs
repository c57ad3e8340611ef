//! What `explore` answers, on both kinds of model.

use crate::budget::Limited;
use crate::model::BadRun;
use crate::protocol::Run;

pub struct Exploration {
    /// The states, or orbits, met before the search ended.
    pub states: usize,
    pub result: Limited<Option<BadRun>>,
    /// After a complete search: the names of the rules that are known never to fire.
    pub never_fire: Vec<String>,
    pub deadlock: Deadlock,
    /// Whether it left out a step that was cut off.
    pub has_cut_off: bool,
    /// Whether the search checked its group as it went, so that the group is known to hold only where the search has been.
    pub has_checked_group: bool,
    /// After a complete search, for each goal that it was given: a shortest run to a state from which that cannot be
    /// reached, if there is one.
    pub traps: Vec<Option<Run>>,
}

/// What a search for other sets has learnt, on its way, of the states that no step changes.
#[derive(Clone)]
pub enum Deadlock {
    Unknown,
    /// It has met none, and has not met all states.
    Pending,
    Absent,
    /// By a shortest run, which the interpreter has yet to replay.
    Reached(Run),
}

impl Exploration {
    /// One that has nothing to say beside its result.
    pub fn plain(states: usize, result: Limited<Option<BadRun>>) -> Exploration {
        Exploration {
            states,
            result,
            never_fire: Vec::new(),
            deadlock: Deadlock::Unknown,
            has_cut_off: false,
            has_checked_group: false,
            traps: Vec::new(),
        }
    }
}
