//! From a fair end component among orbits to a real run: a shortest stem, and a fair loop.

use super::components::Components;
use super::graph::{FairnessConstraint, GraphBuilder, MoveGraph, OUTSIDE};
use super::{Move, Status};
use crate::automata::{Intern, Interner};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use crate::instance::Twins;
use crate::protocol::{Fairness, Firing, Temporal};
use itertools::Itertools;
use rustc_hash::FxHashSet;

type Packed = Vec<u64>;

/// A run whose last state is the one at `loop_start`. At a dead end that is the last itself.
pub struct Lasso {
    pub start: Packed,
    pub steps: Vec<(Firing, Packed)>,
    pub loop_start: usize,
}

/// A breadth-first search in which each node comes twice: before the wait for the goal has begun, and
/// *pending*, during it. For `eventually always`, all of a run is pending.
pub(super) struct StemSearch {
    /// By twice the node, plus 1 if it is pending. A start is its own parent.
    parents: Vec<Option<u32>>,
    order: Vec<u32>,
}

impl StemSearch {
    pub fn new(
        graph: &MoveGraph,
        statuses: &[Status],
        temporal: Temporal,
        budget: &Budget,
    ) -> Limited<StemSearch> {
        let mut search = StemSearch {
            parents: vec![None; 2 * graph.len()],
            order: Vec::new(),
        };
        let entry = |node: usize, was_pending: bool| {
            let Status {
                is_trigger,
                is_waiting,
            } = statuses[node];
            2 * node
                + usize::from(
                    temporal == Temporal::EventuallyAlways
                        || is_waiting && (was_pending || is_trigger),
                )
        };
        (0..graph.initial)
            .map(|node| entry(node, false))
            .for_each(|start| search.reach(start, start));
        let mut done = 0;
        while let Some(from) = search.order.get(done).map(|&from| from as usize) {
            budget.step()?;
            for &to in graph
                .moves(from / 2)
                .flat_map(|of_move| graph.outcomes(of_move))
                .filter(|&&to| to != OUTSIDE)
            {
                search.reach(entry(to as usize, from % 2 == 1), from);
            }
            done += 1;
        }
        Ok(search)
    }

    fn reach(&mut self, entry: usize, parent: usize) {
        if self.parents[entry].is_none() {
            self.parents[entry] = Some(parent as u32);
            self.order.push(entry as u32);
        }
    }

    pub fn is_pending(&self, node: usize) -> bool {
        self.parents[2 * node + 1].is_some()
    }

    /// The nodes of a shortest path to a wanted node that is pending.
    pub fn nearest(&self, is_wanted: impl Fn(usize) -> bool) -> Option<Vec<usize>> {
        let last = self
            .order
            .iter()
            .find(|&&entry| entry % 2 == 1 && is_wanted(entry as usize / 2))?;
        let back = std::iter::successors(Some(*last), |&entry| {
            self.parents[entry as usize].filter(|&parent| parent != entry)
        });
        let mut path = Vec::from_iter(back.map(|entry| entry as usize / 2));
        path.reverse();
        Some(path)
    }
}

/// A real move.
struct RealMove {
    firing: Firing,
    constraint: Option<FairnessConstraint>,
    outcomes: Vec<Packed>,
    is_cut_off: bool,
}

/// The fairness constraints that a loop so far has satisfied, and those that it still must.
#[derive(Default)]
struct OpenConstraints {
    unsatisfied: Vec<(FairnessConstraint, Fairness)>,
    satisfied: FxHashSet<FairnessConstraint>,
}

impl OpenConstraints {
    /// A weak constraint must be satisfied only if it has been enabled from the loop's first state on.
    fn arrive(&mut self, enabled: &[(FairnessConstraint, Fairness)], is_first: bool) {
        self.unsatisfied
            .retain(|constraint| constraint.1 == Fairness::Strong || enabled.contains(constraint));
        for constraint in enabled {
            if (is_first || constraint.1 == Fairness::Strong)
                && !self.satisfied.contains(&constraint.0)
                && !self.unsatisfied.contains(constraint)
            {
                self.unsatisfied.push(constraint.clone());
            }
        }
    }

    fn satisfy(&mut self, constraint: FairnessConstraint) {
        self.unsatisfied
            .retain(|unsatisfied| unsatisfied.0 != constraint);
        self.satisfied.insert(constraint);
    }
}

/// One step of a search among real states.
#[derive(Clone)]
struct SearchStep {
    from: usize,
    firing: Firing,
    constraint: Option<FairnessConstraint>,
    to: Packed,
}

impl GraphBuilder<'_> {
    fn real_moves(&mut self, state: &[u64]) -> Limited<Vec<RealMove>> {
        let (fairness_by_rule, mut moves) = (self.game.fairness_by_rule().to_vec(), Vec::new());
        self.game.for_each_move(
            state,
            &Twins::default(),
            self.budget,
            &mut |Move {
                      rule,
                      arguments,
                      outcomes,
                      is_cut_off,
                  }| {
                let rule_fairness = &fairness_by_rule[rule];
                moves.push(RealMove {
                    firing: Firing {
                        rule,
                        arguments: arguments.to_vec(),
                    },
                    constraint: (rule_fairness.fairness != Fairness::None).then(|| {
                        FairnessConstraint {
                            rule,
                            arguments: rule_fairness
                                .arguments
                                .iter()
                                .map(|&place| arguments[place])
                                .collect(),
                        }
                    }),
                    outcomes: outcomes
                        .chunks_exact(state.len())
                        .map(<[u64]>::to_vec)
                        .collect(),
                    is_cut_off,
                });
                Ok(())
            },
        )?;
        self.budget.spend(8 * moves.len())?;
        Ok(moves)
    }

    fn enabled(&self, moves: &[RealMove]) -> Vec<(FairnessConstraint, Fairness)> {
        let constraints = moves.iter().filter_map(|real| real.constraint.clone());
        constraints
            .map(|constraint| {
                (
                    constraint.clone(),
                    self.game.fairness_by_rule()[constraint.rule].fairness,
                )
            })
            .collect()
    }

    /// A real run through some orbits.
    fn stem(&mut self, graph: &mut MoveGraph, path: &[usize]) -> Limited<Lasso> {
        let (budget, mut initial) = (self.budget, Vec::new());
        self.game.for_each_initial(budget, &mut |state| {
            initial.extend_from_slice(state);
            budget.fits(size_of_val(initial.as_slice())).map(|()| true)
        })?;
        let mut start = None;
        for state in initial.chunks_exact(self.game.packing().words()) {
            if start.is_none() && self.node_of(graph, state)? == path[0] {
                start = Some(state.to_vec());
            }
        }
        let missing = || budget.internal_error("no real step leads to the next orbit of a run");
        let mut lasso = Lasso {
            start: start.ok_or_else(missing)?,
            steps: Vec::new(),
            loop_start: path.len() - 1,
        };
        for &node in &path[1..] {
            let mut next = None;
            for RealMove {
                firing, outcomes, ..
            } in self.real_moves(lasso.last())?
            {
                for outcome in outcomes {
                    if next.is_none() && self.node_of(graph, &outcome)? == node {
                        next = Some((firing.clone(), outcome));
                    }
                }
            }
            lasso.steps.push(next.ok_or_else(missing)?);
        }
        Ok(lasso)
    }

    /// The shortest way, by moves that stay in a component, to satisfy an open constraint; or if none is open, to
    /// come home.
    fn next_leg(
        &mut self,
        graph: &mut MoveGraph,
        is_inside: &dyn Fn(usize) -> bool,
        [from, home]: [&[u64]; 2],
        unsatisfied: &[(FairnessConstraint, Fairness)],
    ) -> Limited<Vec<SearchStep>> {
        let (mut seen, mut arrivals) = (Interner::from_iter([from.to_vec()]), vec![None]);
        let way_to = |arrivals: &[Option<SearchStep>], last: Option<SearchStep>| {
            let mut steps = Vec::from_iter(std::iter::successors(last, |step| {
                arrivals[step.from].clone()
            }));
            steps.reverse();
            steps
        };
        let mut number = 0;
        while let Some(state) = seen.get_index(number).cloned() {
            let moves = self.real_moves(&state)?;
            let enabled = self.enabled(&moves);
            if unsatisfied
                .iter()
                .any(|constraint| constraint.1 == Fairness::Weak && !enabled.contains(constraint))
            {
                return Ok(way_to(&arrivals, arrivals[number].clone()));
            }
            for RealMove {
                firing,
                constraint,
                outcomes,
                is_cut_off,
            } in moves
            {
                let nodes: Vec<usize> = outcomes
                    .iter()
                    .map(|outcome| self.node_of(graph, outcome))
                    .collect::<Limited<_>>()?;
                if is_cut_off || !nodes.into_iter().all(is_inside) {
                    continue;
                }
                let pays = unsatisfied
                    .iter()
                    .any(|unsatisfied| Some(&unsatisfied.0) == constraint.as_ref());
                for to in outcomes {
                    let step = SearchStep {
                        from: number,
                        firing: firing.clone(),
                        constraint: constraint.clone(),
                        to,
                    };
                    if pays || unsatisfied.is_empty() && step.to == home {
                        return Ok(way_to(&arrivals, Some(step)));
                    } else if seen.intern(step.to.clone()) == arrivals.len() {
                        arrivals.push(Some(step));
                    }
                }
            }
            self.budget.fits(
                seen.len()
                    * (size_of::<SearchStep>() + 3 * BYTES_PER_ALLOCATION + 2 * size_of_val(from)),
            )?;
            number += 1;
        }
        Err(self
            .budget
            .internal_error("a fair component has no fair loop"))
    }

    /// The rules that are enabled at the end of a real run through some orbits.
    pub fn rules_at_end(&mut self, graph: &mut MoveGraph, path: &[usize]) -> Limited<Vec<usize>> {
        let run = self.stem(graph, path)?;
        let moves = self.real_moves(run.last())?.into_iter();
        Ok(moves.map(|real| real.firing.rule).dedup().collect())
    }

    /// `path` leads into a fair end component.
    pub fn lasso(
        &mut self,
        graph: &mut MoveGraph,
        components: &Components,
        path: Vec<usize>,
    ) -> Limited<Lasso> {
        let mut lasso = self.stem(graph, &path)?;
        let (home, component) = (lasso.last().to_vec(), components.of(path[path.len() - 1]));
        let (moves, mut open) = (self.real_moves(&home)?, OpenConstraints::default());
        open.arrive(&self.enabled(&moves), true);
        while !moves.is_empty()
            && (lasso.steps.len() == lasso.loop_start
                || !open.unsatisfied.is_empty()
                || lasso.last() != home)
        {
            let is_inside = |node| components.of(node) == component;
            for SearchStep {
                firing,
                constraint,
                to,
                ..
            } in self.next_leg(graph, &is_inside, [lasso.last(), &home], &open.unsatisfied)?
            {
                constraint
                    .into_iter()
                    .for_each(|constraint| open.satisfy(constraint));
                let moves = self.real_moves(&to)?;
                open.arrive(&self.enabled(&moves), false);
                lasso.steps.push((firing, to));
            }
        }
        Ok(lasso)
    }
}

impl Lasso {
    fn last(&self) -> &[u64] {
        self.steps.last().map_or(&self.start, |step| &step.1)
    }
}
