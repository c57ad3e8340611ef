//! `explore`: searching one instance, with one state for each orbit of a proved group.

mod answer;
mod endless;
mod fair_run;
mod progress;
mod protocol;
mod recognise;
mod reduced;
mod shapes;
mod simulate;
mod traps;
mod words;

pub use answer::{Deadlock, Exploration};
pub use endless::{Endless, first_endless};
pub use fair_run::{FairRun, Trace};
pub use progress::{
    Progress, keeps_schedules, mending_fairness, progress_of, progress_of_protocol,
    progress_of_system, progress_reduced,
};
pub use protocol::{Checked, Question, explore_checking, explore_protocol, explore_with_proved};
pub use reduced::{explore_reduced, largest_proved_group};
pub use simulate::simulate;
pub use words::explore_system;
