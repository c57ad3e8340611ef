//! `explore`: searching one instance, with one state for each orbit of a proved group.

mod answer;
mod fair_run;
mod progress;
mod protocol;
mod recognise;
mod reduced;
mod shapes;
mod simulate;
mod words;

pub use answer::Exploration;
pub use fair_run::{FairRun, Trace};
pub use progress::{
    Progress, keeps_schedules, mending_fairness, progress_of, progress_of_protocol,
    progress_of_system, progress_reduced,
};
pub use protocol::explore_protocol;
pub use reduced::{explore_reduced, largest_proved_group};
pub use simulate::simulate;
pub use words::explore_system;
