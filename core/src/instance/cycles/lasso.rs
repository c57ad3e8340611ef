//! From a fair end component among orbits to a real run: a shortest stem, and a fair loop.

use super::components::Components;
use super::graph::{Debt, MoveGraph, OUTSIDE, Walker};
use super::{Move, Status};
use crate::automata::{Intern, Interner};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use crate::instance::Twins;
use crate::protocol::{Fairness, Firing, Temporal};
use itertools::Itertools;
use rustc_hash::FxHashSet;

type Packed = Vec<u64>;

/// A run whose last state is the one at `loop_start`. At a dead end that is the last itself.
pub(crate) struct Lasso {
    pub start: Packed,
    pub steps: Vec<(Firing, Packed)>,
    pub loop_start: usize,
}

/// A breadth-first search in which each node comes twice: before the wait for the goal has begun, and
/// *pending*, during it. For `eventually always`, all of a run is pending.
pub(super) struct Approaches {
    /// By twice the node, plus 1 if it is pending. A start is its own parent.
    parents: Vec<Option<u32>>,
    order: Vec<u32>,
}

impl Approaches {
    pub fn new(
        graph: &MoveGraph,
        statuses: &[Status],
        temporal: Temporal,
        budget: &Budget,
    ) -> Limited<Approaches> {
        let mut search = Approaches {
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
    debt: Option<Debt>,
    outcomes: Vec<Packed>,
    is_cut_off: bool,
}

/// What a loop so far still owes.
#[derive(Default)]
struct Ledger {
    owed: Vec<(Debt, Fairness)>,
    paid: FxHashSet<Debt>,
}

impl Ledger {
    /// A weak debt is owed only if it has been enabled from the loop's first state on.
    fn arrive(&mut self, enabled: &[(Debt, Fairness)], is_first: bool) {
        self.owed
            .retain(|debt| debt.1 == Fairness::Strong || enabled.contains(debt));
        for debt in enabled {
            if (is_first || debt.1 == Fairness::Strong)
                && !self.paid.contains(&debt.0)
                && !self.owed.contains(debt)
            {
                self.owed.push(debt.clone());
            }
        }
    }

    fn pay(&mut self, debt: Debt) {
        self.owed.retain(|owed| owed.0 != debt);
        self.paid.insert(debt);
    }
}

/// One step of a search among real states.
#[derive(Clone)]
struct Hop {
    from: usize,
    firing: Firing,
    debt: Option<Debt>,
    to: Packed,
}

impl Walker<'_> {
    fn real_moves(&mut self, state: &[u64]) -> Limited<Vec<RealMove>> {
        let (duties, mut moves) = (self.game.duties().to_vec(), Vec::new());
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
                let duty = &duties[rule];
                moves.push(RealMove {
                    firing: Firing {
                        rule,
                        arguments: arguments.to_vec(),
                    },
                    debt: (duty.fairness != Fairness::None).then(|| Debt {
                        rule,
                        arguments: duty
                            .arguments
                            .iter()
                            .map(|&place| arguments[place])
                            .collect(),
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

    fn enabled(&self, moves: &[RealMove]) -> Vec<(Debt, Fairness)> {
        let debts = moves.iter().filter_map(|real| real.debt.clone());
        debts
            .map(|debt| (debt.clone(), self.game.duties()[debt.rule].fairness))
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

    /// The shortest way, by moves that stay in a component, to lessen what is owed; or if nothing is, to
    /// come home.
    fn next_leg(
        &mut self,
        graph: &mut MoveGraph,
        is_inside: &dyn Fn(usize) -> bool,
        [from, home]: [&[u64]; 2],
        owed: &[(Debt, Fairness)],
    ) -> Limited<Vec<Hop>> {
        let (mut seen, mut arrivals) = (Interner::from_iter([from.to_vec()]), vec![None]);
        let way_to = |arrivals: &[Option<Hop>], last: Option<Hop>| {
            let mut hops = Vec::from_iter(std::iter::successors(last, |hop| {
                arrivals[hop.from].clone()
            }));
            hops.reverse();
            hops
        };
        let mut number = 0;
        while let Some(state) = seen.get_index(number).cloned() {
            let moves = self.real_moves(&state)?;
            let enabled = self.enabled(&moves);
            if owed
                .iter()
                .any(|debt| debt.1 == Fairness::Weak && !enabled.contains(debt))
            {
                return Ok(way_to(&arrivals, arrivals[number].clone()));
            }
            for RealMove {
                firing,
                debt,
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
                let pays = owed.iter().any(|owed| Some(&owed.0) == debt.as_ref());
                for to in outcomes {
                    let hop = Hop {
                        from: number,
                        firing: firing.clone(),
                        debt: debt.clone(),
                        to,
                    };
                    if pays || owed.is_empty() && hop.to == home {
                        return Ok(way_to(&arrivals, Some(hop)));
                    } else if seen.intern(hop.to.clone()) == arrivals.len() {
                        arrivals.push(Some(hop));
                    }
                }
            }
            self.budget.fits(
                seen.len() * (size_of::<Hop>() + 3 * BYTES_PER_ALLOCATION + 2 * size_of_val(from)),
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
        let (moves, mut ledger) = (self.real_moves(&home)?, Ledger::default());
        ledger.arrive(&self.enabled(&moves), true);
        while !moves.is_empty()
            && (lasso.steps.len() == lasso.loop_start
                || !ledger.owed.is_empty()
                || lasso.last() != home)
        {
            let is_inside = |node| components.of(node) == component;
            for Hop {
                firing, debt, to, ..
            } in self.next_leg(graph, &is_inside, [lasso.last(), &home], &ledger.owed)?
            {
                debt.into_iter().for_each(|debt| ledger.pay(debt));
                let moves = self.real_moves(&to)?;
                ledger.arrive(&self.enabled(&moves), false);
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
