//! The symmetries of protocols: judging them, and finding them.

mod claim;
mod closure;
mod evident_group;
mod group;
mod instance;
mod judge;
mod part;
mod points;
mod renamings;
mod search;
mod second_opinion;
mod small;
mod synth;
mod values;

pub(crate) use claim::{Demand, is_evident, keeps_each_rule};
pub use claim::{ProtocolSymmetry, Refuted};
pub(crate) use evident_group::{evident_group, evident_group_keeping};
pub use group::{Demands, LabelledSymmetry, Symmetries};
pub use instance::InstanceGroup;
pub(crate) use judge::judge;
pub use part::{Joint, Part};
pub use points::Points;
pub(crate) use search::group_but_for_loops;
pub use search::{ProtocolGroup, largest_group};
pub(super) use second_opinion::second_opinion;
pub use synth::{Synthesis, synthesise};
pub use values::PartSymmetry;
pub(super) use values::find_renamings;
