//! An automaton for a temporal formula, built as far as the steps of a model lead it.
//!
//! A node is the set of subformulas that the rest of a run still owes. `[]F` owes `F` now and itself
//! again. `<>F` owes `F` now, or is *postponed*. A run satisfies the formula if some path reads it and
//! postpones nothing for ever (Couvreur, 1999).

use super::graph::{Condition, Edge, StateGraph};
use crate::model::Formula;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use regsym_core::budget::{BYTES_PER_ALLOCATION, Budget, Exhausted, Limited, with_stack};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;

pub const MAX_NODES: usize = 1 << 18;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PartId(usize);

enum Part {
    Condition(Condition),
    And(Vec<PartId>),
    Or(Vec<PartId>),
    Always(PartId),
    /// It recurs if it is within a `[]`. Any other is met once, and never owed again.
    Eventually {
        goal: PartId,
        recurs: bool,
    },
}

/// In order, and each once.
type Parts = Vec<PartId>;

/// One way to satisfy some parts in the current step.
#[derive(Clone, Default)]
struct Way {
    owed: Parts,
    postponed: Parts,
}

pub struct Transition {
    pub to: usize,
    /// Of the eventualities that recur.
    pub postponed: Parts,
}

struct Node {
    /// The conditions that its transitions depend on.
    reads: Parts,
    /// If it owes an eventuality that does not recur, no accepting loop goes through it.
    is_transient: bool,
    /// By the truth of each condition that it reads.
    transitions: FxHashMap<SmallVec<[bool; 16]>, Rc<[Transition]>>,
}

/// It starts in node 0.
#[derive(Default)]
pub struct Tableau {
    parts: Vec<Part>,
    nodes: IndexMap<Parts, Node>,
    pub recurring: Parts,
    bytes: usize,
}

fn is_within(part: &Parts, whole: &Parts) -> bool {
    part.iter()
        .all(|member| whole.binary_search(member).is_ok())
}

fn union(one: &Parts, other: &Parts) -> Parts {
    one.iter().merge(other).dedup().copied().collect()
}

/// Drops the ways that owe and postpone no less than another.
fn least(ways: impl IntoIterator<Item = Way>, budget: &Budget) -> Limited<Vec<Way>> {
    let dominates = |one: &Way, other: &Way| {
        is_within(&one.owed, &other.owed) && is_within(&one.postponed, &other.postponed)
    };
    let mut kept: Vec<Way> = Vec::new();
    for way in ways {
        budget.spend(4 + kept.len())?;
        if !kept.iter().any(|other| dominates(other, &way)) {
            kept.retain(|other| !dominates(&way, other));
            kept.push(way);
        }
    }
    Ok(kept)
}

impl Tableau {
    /// For the conjunction of some formulas.
    pub fn new(formulas: &[&Formula], graph: &mut StateGraph) -> Limited<Tableau> {
        let mut tableau = Tableau::default();
        let owed = formulas
            .iter()
            .map(|formula| tableau.add(formula, false, graph))
            .collect();
        tableau.node(owed).map(|_| tableau)
    }

    fn add(&mut self, formula: &Formula, recurs: bool, graph: &mut StateGraph) -> PartId {
        let condition = graph.condition(formula);
        let mut add = |formula: &Formula, recurs| with_stack(|| self.add(formula, recurs, graph));
        let part = match (condition, formula) {
            (Some(condition), _) => Part::Condition(condition),
            (None, Formula::Atom(atom)) => Part::Condition(graph.atom(atom)),
            (None, Formula::And(parts)) => {
                Part::And(parts.iter().map(|part| add(part, recurs)).collect())
            }
            (None, Formula::Or(parts)) => {
                Part::Or(parts.iter().map(|part| add(part, recurs)).collect())
            }
            (None, Formula::Always(part)) => Part::Always(add(part, true)),
            (None, Formula::Eventually(part)) => Part::Eventually {
                goal: add(part, recurs),
                recurs,
            },
            (None, Formula::Fair(owed)) => return add(&owed.meaning(), recurs),
            (None, Formula::Unfair(owed)) => return add(&owed.meaning().negated(), recurs),
        };
        let id = PartId(self.parts.len());
        if let Part::Eventually { recurs: true, .. } = part {
            self.recurring.push(id);
        }
        self.parts.push(part);
        id
    }

    fn node(&mut self, owed: Parts) -> Limited<usize> {
        if let Some(known) = self.nodes.get_index_of(&owed) {
            return Ok(known);
        } else if self.nodes.len() == MAX_NODES {
            return Err(Exhausted::Count {
                what: "nodes in the automaton of a temporal formula",
                limit: MAX_NODES,
            });
        }
        let (mut reads, mut pending) = (IndexSet::new(), owed.clone());
        while let Some(id) = pending.pop() {
            match &self.parts[id.0] {
                Part::Condition(_) => _ = reads.insert(id),
                Part::And(parts) | Part::Or(parts) => pending.extend(parts),
                Part::Always(part) | Part::Eventually { goal: part, .. } => pending.push(*part),
            }
        }
        let is_transient = owed
            .iter()
            .any(|id| matches!(self.parts[id.0], Part::Eventually { recurs: false, .. }));
        let node = Node {
            reads: reads.into_iter().sorted().collect(),
            is_transient,
            transitions: FxHashMap::default(),
        };
        Ok(self.nodes.insert_full(owed, node).0)
    }

    pub fn is_transient(&self, node: usize) -> bool {
        self.nodes[node].is_transient
    }

    pub fn transitions(
        &mut self,
        node: usize,
        graph: &mut StateGraph,
        edge: Edge,
        budget: &Budget,
    ) -> Limited<Rc<[Transition]>> {
        let mut truths = SmallVec::new();
        for id in &self.nodes[node].reads {
            if let Part::Condition(condition) = &self.parts[id.0] {
                truths.push(graph.holds(condition, edge)?);
            }
        }
        if let Some(known) = self.nodes[node].transitions.get(&truths) {
            return Ok(known.clone());
        }
        let holding = self.nodes[node]
            .reads
            .iter()
            .zip(&truths)
            .filter(|(_, truth)| **truth)
            .map(|(&id, _)| id)
            .collect();
        let owed = self
            .nodes
            .get_index(node)
            .map(|(owed, _)| owed.clone())
            .unwrap_or_default();
        let mut transitions = Vec::new();
        for Way { owed, postponed } in self.ways_of_all(&owed, &holding, budget)? {
            self.bytes +=
                4 * BYTES_PER_ALLOCATION + truths.len() + 2 * size_of_val(owed.as_slice());
            transitions.push(Transition {
                to: self.node(owed)?,
                postponed,
            });
        }
        budget.fits(self.bytes)?;
        Ok(self.nodes[node]
            .transitions
            .entry(truths)
            .or_insert(transitions.into())
            .clone())
    }

    fn ways_of_all(&self, parts: &[PartId], holding: &Parts, budget: &Budget) -> Limited<Vec<Way>> {
        let mut all = vec![Way::default()];
        for &part in parts {
            let ways = with_stack(|| self.ways(part, holding, budget))?;
            let joined = all.iter().cartesian_product(&ways).map(|(one, other)| Way {
                owed: union(&one.owed, &other.owed),
                postponed: union(&one.postponed, &other.postponed),
            });
            all = least(joined, budget)?;
        }
        Ok(all)
    }

    /// `holding` are the conditions that are true of the step.
    fn ways(&self, id: PartId, holding: &Parts, budget: &Budget) -> Limited<Vec<Way>> {
        let ways_of = |part: PartId| with_stack(|| self.ways(part, holding, budget));
        match self.parts[id.0] {
            Part::Condition(_) => Ok(Vec::from_iter(
                holding.binary_search(&id).is_ok().then(Way::default),
            )),
            Part::And(ref parts) => self.ways_of_all(parts, holding, budget),
            Part::Or(ref parts) => least(
                parts
                    .iter()
                    .copied()
                    .map(ways_of)
                    .collect::<Limited<Vec<_>>>()?
                    .concat(),
                budget,
            ),
            Part::Always(part) => {
                let again = |way: Way| Way {
                    owed: union(&way.owed, &vec![id]),
                    ..way
                };
                Ok(ways_of(part)?.into_iter().map(again).collect())
            }
            Part::Eventually { goal, recurs } => {
                let later = Way {
                    owed: vec![id],
                    postponed: Vec::from_iter(recurs.then_some(id)),
                };
                least(ways_of(goal)?.into_iter().chain([later]), budget)
            }
        }
    }
}
