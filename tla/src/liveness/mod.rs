//! Temporal properties: a search for a run that is fair and breaks one.
//!
//! A symmetry takes such a run to one that breaks the image of the property. So a search may be reduced
//! by the part of the group that keeps its formula, and of formulas that are images of each other one
//! is enough.

mod confirm;
mod graph;
mod product;
mod tableau;

use crate::answer::{Counterexample, Violation};
use crate::model::{Atom, Formula, Model, Owed};
use crate::search::{Describer, Instance, Row, Stepper, Wanted, renamed};
use crate::symmetry::binding_sets;
use graph::{Blamed, Edge, StateGraph, StateId};
use indexmap::IndexMap;
use product::{Lasso, Product};
use regsym_core::budget::{Budget, Exhausted, Limited};
use regsym_core::values::{AtomGroup, Renamer, Value};
use rustc_hash::FxHashSet;
use std::sync::Arc;

const MISLEADING_VIEW: Exhausted = Exhausted::Undecided(
    "the VIEW joins states that behave differently, so the loop that was found is no real run",
);

pub struct Liveness<'m> {
    model: &'m Model,
    graph: StateGraph<'m>,
    /// It keeps the constants of the steps, of the fairness and of the properties.
    group: Option<Arc<AtomGroup>>,
    /// Whether it keeps the initial states too, and the fairness as a whole.
    keeps_runs: bool,
    /// Formulas that no fair run satisfies.
    refuted: FxHashSet<Formula>,
}

fn fairness_conditions(formula: &Formula) -> Option<Vec<&Atom>> {
    match formula {
        Formula::Fair(Owed { enabled, taken, .. }) => Some(vec![enabled, taken]),
        _ => None,
    }
}

/// The values that a group must keep so as to shuffle the conjuncts of fairness, and keep each other conjunct.
fn bindings_to_keep(model: &Model, conjuncts: &[&Formula]) -> Limited<Vec<Value>> {
    let values = &mut model.values.clone();
    let sets = binding_sets(
        values,
        conjuncts.iter().copied().filter_map(fairness_conditions),
    );
    let others = conjuncts
        .iter()
        .filter(|conjunct| fairness_conditions(conjunct).is_none());
    let bound = others
        .flat_map(|conjunct| conjunct.atoms())
        .flat_map(Atom::bound_values);
    Ok(sets
        .map_err(|full| values.exhausted(full))?
        .into_iter()
        .chain(bound)
        .collect())
}

impl<'m> Liveness<'m> {
    /// No claim about the group is taken over. It only says where to look for one.
    pub fn new(
        instance: &Instance<'m>,
        within: Option<&AtomGroup>,
        budget: &Budget,
    ) -> Limited<Liveness<'m>> {
        let (model, mut group) = (instance.model, None);
        // A view may join two states and not their images.
        if let Some(within) = within.filter(|_| model.view.is_none()) {
            let formulas = model
                .fairness
                .iter()
                .chain(model.obligations.iter().flat_map(|parts| &parts.liveness));
            let mut roots = model.safety_roots();
            roots.extend(formulas.flat_map(Formula::atoms).map(|atom| atom.node));
            let mut kept = bindings_to_keep(model, &Vec::from_iter(&model.fairness))?;
            kept.extend(
                model
                    .constants_under(&roots)
                    .into_iter()
                    .map(|(_, value)| value),
            );
            group = Some(Arc::new(within.stabiliser(
                &mut model.values.clone(),
                &kept,
                budget,
            )?))
            .filter(|group| !group.is_trivial());
        }
        let machine = match &group {
            Some(group) => model.machine(budget).watching(group.clone()),
            None => model.machine(budget),
        };
        let keeps_runs = group.as_ref().map_or(Ok(false), |group| {
            keeps_initial_states(instance, group, budget)
        })?;
        let graph = StateGraph::new(instance, Stepper::new(model, machine), budget)?;
        Ok(Liveness {
            model,
            graph,
            group,
            keeps_runs,
            refuted: FxHashSet::default(),
        })
    }

    /// A fair run that breaks one of the conjuncts of a property.
    pub fn counterexample(
        &mut self,
        conjuncts: &[Formula],
        budget: &Budget,
    ) -> Limited<Option<Counterexample>> {
        self.graph.stepper.machine.budget = budget.clone();
        for negation in conjuncts
            .iter()
            .flat_map(|conjunct| conjunct.negated().disjuncts())
        {
            if self.refuted.contains(&negation) {
                continue;
            } else if let Some(counterexample) = self.run_satisfying(&negation, budget)? {
                return Ok(Some(counterexample));
            }
            self.note_refuted(negation, budget)?;
        }
        Ok(None)
    }

    fn trusted_group(&self) -> Option<&Arc<AtomGroup>> {
        self.group.as_ref().filter(|_| !self.graph.is_doubted)
    }

    fn note_refuted(&mut self, formula: Formula, budget: &Budget) -> Limited<()> {
        let generators = self
            .trusted_group()
            .filter(|_| self.keeps_runs)
            .map(|group| group.generators().to_vec());
        let (values, mut renamer, mut pending) = (
            &mut self.graph.stepper.machine.values,
            Renamer::default(),
            vec![formula],
        );
        while let Some(formula) = pending.pop() {
            for generator in generators
                .iter()
                .flatten()
                .filter(|_| !self.refuted.contains(&formula))
            {
                budget.spend(16 * formula.atoms().len())?;
                let (renaming, mut image) = (renamer.renaming(generator), formula.clone());
                for (_, value) in image
                    .atoms_mut()
                    .into_iter()
                    .flat_map(|atom| &mut atom.bindings)
                {
                    *value = renamer
                        .rename(values, *value, &renaming)
                        .map_err(|full| values.exhausted(full))?;
                }
                pending.push(image);
            }
            self.refuted.insert(formula);
            if self.refuted.len() >= regsym_core::schedule::specifications::IMAGES_OF_A_FORMULA {
                break;
            }
        }
        Ok(())
    }

    fn run_satisfying(
        &mut self,
        formula: &Formula,
        budget: &Budget,
    ) -> Limited<Option<Counterexample>> {
        let whole =
            Formula::all([&self.model.fairness[..], std::slice::from_ref(formula)].concat());
        let spelt_out = |conjunct| match conjunct {
            Formula::Unfair(owed) => owed.meaning().negated().conjuncts(),
            other => vec![other],
        };
        let conjuncts = Vec::from_iter(whole.clone().conjuncts().into_iter().flat_map(spelt_out));
        let conjuncts = Vec::from_iter(&conjuncts);
        if let Some(group) = self.trusted_group() {
            let stabiliser = group.stabiliser(
                &mut self.model.values.clone(),
                &bindings_to_keep(self.model, &conjuncts)?,
                budget,
            )?;
            let found = Product::new(&mut self.graph, &conjuncts)?
                .fair_loop(Some(Arc::new(stabiliser)), budget);
            // A doubt spoils the result. An error may be in a state that only stands for a real one.
            if self.graph.fault.take().is_some() || self.graph.is_doubted {
                self.group = None;
            } else {
                return found?
                    .map(|lasso| self.confirmed(lasso, &whole, budget))
                    .transpose();
            }
        }
        let found = Product::new(&mut self.graph, &conjuncts)?.fair_loop(None, budget);
        if let Some((fault, blamed)) = self.graph.fault.take() {
            let (state, step) = match blamed {
                Blamed::State(state) => (state, None),
                Blamed::Step(edge) => (edge.from, Some(edge)),
            };
            let path = Vec::from_iter(self.path_to(state, budget)?.into_iter().chain(step));
            let mut rows =
                self.rows_along(path.first().map_or(state, |edge| edge.from), &path, budget)?;
            rows.dedup();
            let run = Describer::new(self.model, self.graph.next, budget).run(&rows, budget)?;
            return Ok(Some(Counterexample {
                violation: Violation::Error {
                    fault,
                    action: None,
                },
                run: Some(run),
            }));
        }
        found?
            .map(|lasso| self.confirmed(lasso, &whole, budget))
            .transpose()
    }

    fn confirmed(
        &mut self,
        lasso: Lasso,
        formula: &Formula,
        budget: &Budget,
    ) -> Limited<Counterexample> {
        let mut rows = self.rows_along(lasso.edges[0].from, &lasso.edges, budget)?;
        let mut describer = Describer::new(self.model, self.graph.next, budget);
        let holds = confirm::holds_on(formula, &rows, lasso.loop_start, &mut describer.stepper);
        if describer.stepper.machine.finish(holds)? != Ok(true) {
            return Err(match self.model.view {
                Some(_) => MISLEADING_VIEW,
                None => budget.internal_error("a loop does not break its property"),
            });
        }
        let start = rows[..=lasso.loop_start]
            .windows(2)
            .filter(|pair| pair[0] != pair[1])
            .count();
        rows.dedup();
        Ok(Counterexample {
            violation: Violation::Loop { start },
            run: Some(describer.run(&rows, budget)?),
        })
    }

    /// A shortest path of known edges.
    fn path_to(&self, last: StateId, budget: &Budget) -> Limited<Vec<Edge>> {
        let mut arrivals = IndexMap::<_, Option<Edge>>::from_iter(
            self.graph.initial.iter().map(|&state| (state, None)),
        );
        let mut done = 0;
        while let Some((&state, _)) = arrivals
            .get_index(done)
            .filter(|_| !arrivals.contains_key(&last))
        {
            for edge in self.graph.known_edges(state) {
                budget.step()?;
                arrivals
                    .entry(self.graph.target(edge))
                    .or_insert(Some(edge));
            }
            done += 1;
        }
        let arrival = |state: StateId| *arrivals.get(&state)?;
        let mut path = Vec::from_iter(std::iter::successors(arrival(last), |edge| {
            arrival(edge.from)
        }));
        path.reverse();
        Ok(path)
    }

    /// The real states along some edges. Under a VIEW they are others than those that the graph has.
    fn rows_along(&self, start: StateId, edges: &[Edge], budget: &Budget) -> Limited<Vec<Row>> {
        let mut stepper = Stepper::new(self.model, self.model.machine(budget));
        let mut rows = vec![self.graph.row(start)];
        for &edge in edges {
            let (last, target) = (
                &rows[rows.len() - 1],
                self.graph.row(self.graph.target(edge)),
            );
            rows.push(match self.graph.successor(edge) {
                None => target,
                Some(_) if self.graph.is_stuttering(edge) => last.clone(),
                Some(successor) => {
                    stepper.expand(last, self.graph.next, Wanted::None)?;
                    let alike = stepper
                        .successors()
                        .filter(|row| stepper.layout.key(row) == stepper.layout.key(&target));
                    alike
                        .min_by_key(|row| !row.starts_with(successor))
                        .ok_or(MISLEADING_VIEW)?
                        .to_vec()
                }
            });
        }
        Ok(rows)
    }
}

fn keeps_initial_states(instance: &Instance, group: &AtomGroup, budget: &Budget) -> Limited<bool> {
    let initial = FxHashSet::from_iter(instance.initial_rows());
    let (values, mut renamer) = (&mut instance.model.values.clone(), Renamer::default());
    for generator in group.generators() {
        let renaming = renamer.renaming(generator);
        for row in instance.initial_rows() {
            budget.spend(row.len())?;
            if !initial.contains(renamed(values, &mut renamer, row, &renaming)?.as_slice()) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
