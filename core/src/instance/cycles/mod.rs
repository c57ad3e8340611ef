//! Progress in one instance: whether a fair scheduler can keep a run from its goal for ever.
//!
//! The scheduler picks a *move*, and chance one of its *outcomes*. An *end component* is a set of
//! states and moves that is strongly connected, and that no outcome leaves. With probability 1 a run
//! ends up in one, and the scheduler can make it take all its moves again and again (de Alfaro, 1997).
//! So a property fails just if a fair one can be reached that keeps it waiting. Without chance these
//! are strongly connected components.
//!
//! A loop among orbits need not be a fair loop among states, as the processes change places on the way.
//! So where a fairness constraint names arguments that the group moves, they are *marked*, and followed through
//! the orbits of marked states. Those are the threads of Emerson and Sistla (1997).

mod components;
mod graph;
mod interpreted;
mod lasso;
mod protocol;
mod words;

pub(crate) use interpreted::interpreted_lasso;
pub use lasso::Lasso;
pub(crate) use protocol::ProtocolGame;
pub(crate) use words::WordGame;

use super::packing::Field;
use super::{Packing, Reducer, Twins, Visit};
use crate::budget::{Budget, Limited};
use crate::protocol::{Fairness, Temporal, Value};
use components::Components;
use graph::{GraphBuilder, MoveGraph};

/// A transition system in which the scheduler and chance take turns.
pub trait Game {
    fn packing(&self) -> &Packing;

    /// The fairness constraints of each rule.
    fn fairness_by_rule(&self) -> &[RuleFairness];

    fn for_each_initial(&mut self, budget: &Budget, visit: &mut Visit) -> Limited<()>;

    fn status(&mut self, state: &[u64], budget: &Budget) -> Limited<Status>;

    /// Of the moves that differ only by an exchange of twins, one is enough.
    fn for_each_move(
        &mut self,
        state: &[u64],
        twins: &Twins,
        budget: &Budget,
        visit: &mut dyn FnMut(Move) -> Limited<()>,
    ) -> Limited<()>;
}

pub struct Move<'a> {
    pub rule: usize,
    pub arguments: &'a [Value],
    /// States, end to end. It has none only if it is cut off.
    pub outcomes: &'a [u64],
    /// Whether it may also lead out of the instance. It is then enabled, and is part of no loop.
    pub is_cut_off: bool,
}

/// Which of a property's sets a state is in.
#[derive(Clone, Copy)]
pub struct Status {
    pub is_trigger: bool,
    pub is_waiting: bool,
}

/// The fairness constraints of one rule.
#[derive(Clone, Default)]
pub struct RuleFairness {
    pub fairness: Fairness,
    /// The places of the arguments that tell its constraints apart.
    pub arguments: Vec<usize>,
    /// A mark for each of those arguments, if the group may move them.
    pub marks: Vec<Mark>,
}

/// A cell that no rule touches. Its code is 0 in an unmarked state.
#[derive(Clone, PartialEq)]
pub struct Mark {
    pub field: Field,
    /// The arguments that it can stand for, with the codes from 1.
    pub values: std::ops::RangeInclusive<Value>,
    /// Whether it can also stand for `none`, with the code 0.
    pub may_be_none: bool,
}

pub struct Decided {
    /// The states, or orbits, that were met.
    pub states: usize,
    pub has_cut_off: bool,
    /// If the property holds: the rules that are enabled in one state where it waits, and where no fair
    /// rule is. It would fail if a run could stop there.
    pub unfair_rules: Vec<usize>,
    pub result: Limited<Option<Lasso>>,
}

/// `reducer` is for a group that keeps the moves, the fairness constraints and the property. With `uses_twins` it takes
/// each move to one of the same rule, with the arguments exchanged.
pub fn decide(
    game: &mut dyn Game,
    temporal: Temporal,
    reducer: Option<Box<dyn Reducer>>,
    uses_twins: bool,
    budget: &Budget,
) -> Decided {
    let mut graph = MoveGraph::new(game.packing());
    let mut builder = GraphBuilder::new(game, reducer, uses_twins, budget);
    let mut unfair_rules = Vec::new();
    let mut search = || {
        let statuses = builder.explore(&mut graph, temporal)?;
        let stems = lasso::StemSearch::new(&graph, &statuses, temporal, budget)?;
        let mut components = Components::within(&graph, |node| stems.is_pending(node), budget)?;
        let is_waiting = |node: usize| statuses[node].is_waiting;
        components.keep_those_with(is_waiting);
        let threads = builder.threads(&graph, |node| components.of(node).is_some())?;
        while components.drop_unfair(&graph, &threads, &builder.constraints(), budget)? {
            components.keep_those_with(is_waiting);
        }
        let entry = stems.nearest(|node| components.of(node).is_some() && is_waiting(node));
        if let Some(path) = entry {
            return builder.lasso(&mut graph, &components, path).map(Some);
        }
        let may_stop = |node| is_waiting(node) && !graph.has_fair_move(node);
        if let Some(path) = stems.nearest(may_stop) {
            unfair_rules = builder.rules_at_end(&mut graph, &path)?;
        }
        Ok(None)
    };
    let result = search();
    Decided {
        states: graph.store.len(),
        has_cut_off: graph.has_cut_off,
        unfair_rules,
        result,
    }
}
