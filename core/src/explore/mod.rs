//! `explore`: searching one instance, with one state for each orbit of a proved group.

mod protocol;
mod recognise;
mod shapes;
mod words;

pub use protocol::explore_protocol;
pub use words::{BadRun, explore_system};

use crate::budget::Limited;

/// `Run` is a shortest real run to a bad set.
pub struct Exploration<Run> {
    /// The states, or orbits, met before the search ended.
    pub states: usize,
    pub result: Limited<Option<Run>>,
    /// After a complete search: the names of the rules that are known never to fire.
    pub never_fire: Vec<String>,
}
