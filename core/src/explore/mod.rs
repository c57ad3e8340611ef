//! `explore`: searching one instance, with one state for each orbit of a proved group.

mod answer;
mod protocol;
mod recognise;
mod reduced;
mod shapes;
mod words;

pub use answer::Exploration;
pub use protocol::explore_protocol;
pub use reduced::explore_reduced;
pub use words::explore_system;
