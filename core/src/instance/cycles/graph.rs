//! The moves of an instance as a graph of orbits, and the graphs of its marked states.

use super::{Game, Mark, Move, Status};
use crate::automata::{Intern, Interner};
use crate::budget::{Budget, Limited};
use crate::instance::packing::{are_equal, copy};
use crate::instance::{Packing, Reducer, Store, Twins};
use crate::protocol::{Choices, Fairness, Temporal, Value};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;
use std::ops::Range;

/// A fair rule with a choice of its arguments. In a graph of marked states it has none, as the marks
/// say which are meant.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct FairnessConstraint {
    pub rule: usize,
    pub arguments: SmallVec<[Value; 2]>,
}

pub(super) struct MoveGraph {
    pub store: Store,
    /// How many of its first nodes are initial.
    pub initial: usize,
    /// By node, and one more: where its moves begin. A dead end has one move, which stays there.
    first_moves: Vec<u32>,
    /// By move, and one more.
    first_outcomes: Vec<u32>,
    outcomes: Vec<u32>,
    /// By move: the fairness constraint that it satisfies, or `NO_CONSTRAINT`.
    constraints: Vec<u32>,
    /// The nodes at which a fair rule is enabled.
    with_fair_move: FixedBitSet,
    pub has_cut_off: bool,
}

const NO_CONSTRAINT: u32 = u32::MAX;

/// The outcome of a move that is cut off. It is no node, and so is in no component.
pub(super) const OUTSIDE: u32 = u32::MAX;

/// The orbits of the states in some components, with some marks set in every way.
pub(super) struct Threads {
    pub graph: MoveGraph,
    /// By node: that of its unmarked state. The later nodes are outside the components.
    pub unmarked: Vec<u32>,
}

impl MoveGraph {
    pub fn new(packing: &Packing) -> MoveGraph {
        MoveGraph {
            store: Store::numbering(packing),
            initial: 0,
            first_moves: vec![0],
            first_outcomes: vec![0],
            outcomes: Vec::new(),
            constraints: Vec::new(),
            with_fair_move: FixedBitSet::new(),
            has_cut_off: false,
        }
    }

    /// The nodes whose moves are known.
    pub fn len(&self) -> usize {
        self.first_moves.len() - 1
    }

    pub fn move_count(&self) -> usize {
        self.constraints.len()
    }

    #[inline]
    pub fn moves(&self, node: usize) -> Range<usize> {
        self.first_moves[node] as usize..self.first_moves[node + 1] as usize
    }

    #[inline]
    pub fn outcomes(&self, of_move: usize) -> &[u32] {
        &self.outcomes
            [self.first_outcomes[of_move] as usize..self.first_outcomes[of_move + 1] as usize]
    }

    pub fn constraint(&self, of_move: usize) -> Option<usize> {
        Some(self.constraints[of_move])
            .filter(|&constraint| constraint != NO_CONSTRAINT)
            .map(|constraint| constraint as usize)
    }

    pub fn has_fair_move(&self, node: usize) -> bool {
        self.with_fair_move.contains(node)
    }

    fn close_move(&mut self, constraint: Option<usize>) {
        self.constraints
            .push(constraint.map_or(NO_CONSTRAINT, |constraint| constraint as u32));
        self.first_outcomes.push(self.outcomes.len() as u32);
    }

    fn close_node(&mut self, budget: &Budget) -> Limited<()> {
        self.first_moves.push(self.constraints.len() as u32);
        budget.fits(size_of::<u32>() * self.outcomes.len())
    }
}

/// Follows a game's moves from orbit to orbit.
pub(super) struct GraphBuilder<'a> {
    pub game: &'a mut dyn Game,
    reducer: Option<Box<dyn Reducer>>,
    uses_twins: bool,
    twins: Twins,
    constraints: Interner<FairnessConstraint>,
    pub budget: &'a Budget,
}

impl<'a> GraphBuilder<'a> {
    pub fn new(
        game: &'a mut dyn Game,
        reducer: Option<Box<dyn Reducer>>,
        uses_twins: bool,
        budget: &'a Budget,
    ) -> Self {
        GraphBuilder {
            game,
            reducer,
            uses_twins,
            twins: Twins::default(),
            constraints: Interner::default(),
            budget,
        }
    }

    /// Whether each constraint so far is weak or strong.
    pub fn constraints(&self) -> Vec<Fairness> {
        self.constraints
            .iter()
            .map(|constraint| self.game.fairness_by_rule()[constraint.rule].fairness)
            .collect()
    }

    /// The node of a state's orbit, which is added if it is new.
    pub fn node_of(&mut self, graph: &mut MoveGraph, state: &[u64]) -> Limited<usize> {
        let mut reduced = SmallVec::<[u64; 4]>::from_slice(state);
        if let Some(reducer) = &mut self.reducer {
            reducer.reduce(&mut reduced, self.budget)?;
        }
        graph.store.number(&reduced, self.budget)
    }

    /// Adds the moves of the first node that has none yet. `marks` are those that are set in it.
    fn expand(
        &mut self,
        graph: &mut MoveGraph,
        marks: &[Mark],
        fairness_by_rule: &[super::RuleFairness],
    ) -> Limited<()> {
        let (node, budget) = (graph.len(), self.budget);
        let state = SmallVec::<[u64; 4]>::from_slice(graph.store.get(node));
        self.twins.clear();
        if let Some(reducer) = self.reducer.as_mut().filter(|_| self.uses_twins) {
            reducer.find_twins(&state, &mut self.twins, budget)?;
        }
        let (mut reduced, earlier_moves) = (state.clone(), graph.move_count());
        self.game.for_each_move(
            &state,
            &self.twins,
            budget,
            &mut |Move {
                      rule,
                      arguments,
                      outcomes,
                      is_cut_off,
                  }| {
                for outcome in outcomes.chunks_exact(state.len()) {
                    let mut target = node;
                    if !are_equal(&state, outcome) {
                        copy(outcome, &mut reduced);
                        if let Some(reducer) = &mut self.reducer {
                            reducer.reduce(&mut reduced, budget)?;
                        }
                        target = graph.store.number(&reduced, budget)?;
                    }
                    graph.outcomes.push(target as u32);
                }
                if is_cut_off {
                    graph.outcomes.push(OUTSIDE);
                    graph.has_cut_off = true;
                }
                let rule_fairness = &fairness_by_rule[rule];
                if rule_fairness.fairness != Fairness::None {
                    graph.with_fair_move.grow_and_insert(node);
                }
                let is_marked = |(mark, &place): (&Mark, &usize)| {
                    mark.field.get(&state) == (arguments[place] - mark.values.start() + 1) as u64
                };
                let pays = rule_fairness.fairness != Fairness::None
                    && rule_fairness.marks == marks
                    && marks.iter().zip(&rule_fairness.arguments).all(is_marked);
                let unmarked = rule_fairness
                    .arguments
                    .iter()
                    .skip(marks.len())
                    .map(|&place| arguments[place]);
                graph.close_move(pays.then(|| {
                    self.constraints.intern(FairnessConstraint {
                        rule,
                        arguments: unmarked.collect(),
                    })
                }));
                Ok(())
            },
        )?;
        if graph.move_count() == earlier_moves {
            graph.outcomes.push(node as u32);
            graph.close_move(None);
        }
        graph.close_node(budget)
    }

    /// Fills in the graph of what can be reached, and gives each node's status.
    pub fn explore(&mut self, graph: &mut MoveGraph, temporal: Temporal) -> Limited<Vec<Status>> {
        let (budget, fairness_by_rule) = (self.budget, self.game.fairness_by_rule().to_vec());
        self.game.for_each_initial(budget, &mut |state| {
            let mut reduced = state.to_vec();
            if let Some(reducer) = &mut self.reducer {
                reducer.reduce(&mut reduced, budget)?;
            }
            graph.store.number(&reduced, budget).map(|_| true)
        })?;
        graph.initial = graph.store.len();
        let mut statuses = Vec::new();
        while graph.len() < graph.store.len() {
            let status = self.game.status(graph.store.get(graph.len()), budget)?;
            statuses.push(status);
            // What comes after the goal has no bearing on `eventually`.
            if temporal == Temporal::Eventually && !status.is_waiting {
                graph.close_node(budget)?;
            } else {
                self.expand(graph, &[], &fairness_by_rule)?;
            }
        }
        Ok(statuses)
    }

    /// One graph for each list of marks that some rule has.
    pub fn threads(
        &mut self,
        unmarked_graph: &MoveGraph,
        is_in_component: impl Fn(usize) -> bool,
    ) -> Limited<Vec<Threads>> {
        let (fairness_by_rule, mut all) = (self.game.fairness_by_rule().to_vec(), Vec::new());
        for (index, rule_fairness) in fairness_by_rule.iter().enumerate() {
            if rule_fairness.marks.is_empty()
                || fairness_by_rule[..index]
                    .iter()
                    .any(|earlier| earlier.marks == rule_fairness.marks)
            {
                continue;
            }
            let (mut graph, mut unmarked) = (MoveGraph::new(self.game.packing()), Vec::new());
            for node in (0..unmarked_graph.len()).filter(|&node| is_in_component(node)) {
                let (mut state, mut codes) =
                    (unmarked_graph.store.get(node).to_vec(), Choices::default());
                loop {
                    for mark in &rule_fairness.marks {
                        mark.field.set(
                            &mut state,
                            codes.choose(
                                Value::from(!mark.may_be_none)
                                    ..=mark.values.clone().count() as Value,
                            ) as u64,
                        );
                    }
                    self.node_of(&mut graph, &state)?;
                    if !codes.advance() {
                        break;
                    }
                }
                unmarked.resize(graph.store.len(), node as u32);
            }
            while graph.len() < unmarked.len() {
                self.expand(&mut graph, &rule_fairness.marks, &fairness_by_rule)?;
            }
            all.push(Threads { graph, unmarked });
        }
        Ok(all)
    }
}
