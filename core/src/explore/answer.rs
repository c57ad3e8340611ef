//! What `explore` answers, on both kinds of model.

use crate::budget::Limited;
use crate::model::BadRun;

pub struct Exploration {
    /// The states, or orbits, met before the search ended.
    pub states: usize,
    pub result: Limited<Option<BadRun>>,
    /// After a complete search: the names of the rules that are known never to fire.
    pub never_fire: Vec<String>,
    /// Whether the search was complete, and some step changes each state.
    pub is_free_of_deadlock: bool,
    /// Whether it left out a step that needs more values of an ordered type.
    pub has_cut_off: bool,
}
