//! The runs of a model that satisfy a temporal formula, as a [`Game`] whose fair loops are sought.
//!
//! Fairness, and each conjunct `[]<>C`, is a constraint on the loop and costs no states. All else goes to a
//! tableau, whose eventualities are constraints too. A game's move satisfies one constraint, so a step
//! is one move for each that it satisfies.

use super::graph::{Condition, Edge, SharedStore, StateGraph, StateId};
use super::tableau::{MAX_NODES, Tableau};
use crate::model::{Atom, Formula, Owed};
use crate::program::NodeId;
use crate::search::{Layout, renamed};
use indexmap::IndexSet;
use regsym_core::budget::{Budget, Exhausted, Limited};
use regsym_core::instance::cycles::{self, Game, Mark, Move, RuleFairness, Status};
use regsym_core::instance::{Field, Packing, Reducer, Twins, Visit};
use regsym_core::protocol::{Fairness, Temporal};
use regsym_core::values::{AtomGroup, Canonicaliser, Value, Values};
use rustc_hash::FxHashMap;
use std::sync::Arc;

const MAX_STATES: usize = 1 << 30;
const MAX_MARKS: usize = 1 << 16;

/// The rule of the moves that satisfy no constraint.
const PLAIN: usize = 0;

/// If it is enabled throughout a loop, or for a strong one anywhere, the loop must take it.
struct Constraint {
    /// Those that one quantifier repeats share a rule.
    rule: usize,
    /// The place of its quantifiers' values among the tuples.
    tuple: usize,
    enabled: Condition,
    taken: Condition,
}

/// The cells of a state of the game.
#[derive(Clone, Copy)]
struct Cells {
    state: Field,
    node: Field,
    /// A tuple, by its place from 1, that is followed through the orbits.
    mark: Field,
}

pub struct Product<'g, 'm> {
    graph: &'g mut StateGraph<'m>,
    tableau: Tableau,
    constraints: Vec<Constraint>,
    /// The last are those of the tableau's recurring eventualities.
    rules: Vec<RuleFairness>,
    tuples: IndexSet<Value>,
    packing: Packing,
    cells: Cells,
    is_reduced: bool,
}

/// A run by its steps, of which those from `loop_start` on repeat.
pub struct Lasso {
    pub edges: Vec<Edge>,
    pub loop_start: usize,
}

/// The `A \/ B` of `[]<>A \/ []<>B`, or of one such disjunct alone.
fn recurring_goal(formula: &Formula, graph: &mut StateGraph) -> Option<Condition> {
    let disjuncts = formula.clone().disjuncts();
    let goals = disjuncts
        .iter()
        .map(|disjunct| graph.condition(disjunct.recurring()?));
    goals.collect::<Option<_>>().map(Condition::Or)
}

impl<'g, 'm> Product<'g, 'm> {
    pub fn new(graph: &'g mut StateGraph<'m>, conjuncts: &[&Formula]) -> Limited<Product<'g, 'm>> {
        let (mut constraints, mut rules, mut others) =
            (Vec::new(), vec![RuleFairness::default()], Vec::new());
        let (mut tuples, mut families) = (
            IndexSet::new(),
            FxHashMap::<(Fairness, NodeId, NodeId), usize>::default(),
        );
        let mut persisting = Vec::new();
        let mut new_rule = |fairness| {
            rules.push(RuleFairness {
                fairness,
                arguments: vec![0],
                marks: Vec::new(),
            });
            rules.len() - 1
        };
        for &conjunct in conjuncts {
            let (rule, atoms, enabled, taken): (_, &[&Atom], _, _) = match conjunct {
                Formula::Fair(Owed {
                    fairness,
                    enabled,
                    taken,
                }) => {
                    let rule = *families
                        .entry((*fairness, enabled.node, taken.node))
                        .or_insert_with(|| new_rule(*fairness));
                    (
                        rule,
                        &[enabled, taken],
                        graph.atom(enabled),
                        graph.atom(taken),
                    )
                }
                _ if let Some(goal) = recurring_goal(conjunct, graph) => (
                    new_rule(Fairness::Weak),
                    &[],
                    Condition::And(Vec::new()),
                    goal,
                ),
                _ if let Some(lasting) = conjunct.persisting() => {
                    persisting.push(lasting.clone());
                    continue;
                }
                _ => {
                    others.push(conjunct);
                    continue;
                }
            };
            let values = &mut graph.stepper.machine.values;
            let tuple = values
                .tuple(atoms.iter().flat_map(|atom| atom.bound_values()))
                .map_err(|full| values.exhausted(full))?;
            constraints.push(Constraint {
                rule,
                tuple: tuples.insert_full(tuple).0,
                enabled,
                taken,
            });
        }
        // One moment from which they all last is enough, and spares a node for each set of them.
        let lasting = (!persisting.is_empty()).then(|| {
            Formula::Eventually(Box::new(Formula::Always(Box::new(Formula::And(
                persisting,
            )))))
        });
        others.extend(&lasting);
        let tableau = Tableau::new(&others, graph)?;
        tableau
            .recurring
            .iter()
            .for_each(|_| _ = new_rule(Fairness::Weak));
        let packing = Packing::new([MAX_STATES, MAX_NODES, MAX_MARKS]);
        let cells = Cells {
            state: packing.fields()[0],
            node: packing.fields()[1],
            mark: packing.fields()[2],
        };
        Ok(Product {
            graph,
            tableau,
            constraints,
            rules,
            tuples,
            packing,
            cells,
            is_reduced: false,
        })
    }

    /// The group must keep each atom of the tableau and of a `[]<>`, and shuffle the other constraints. It is
    /// used only if it saves more than its marks cost.
    pub fn fair_loop(
        mut self,
        group: Option<Arc<AtomGroup>>,
        budget: &Budget,
    ) -> Limited<Option<Lasso>> {
        let reducer = group.and_then(|group| self.reducer(group));
        self.is_reduced = reducer.is_some();
        let decided = cycles::decide(
            &mut self,
            Temporal::EventuallyAlways,
            reducer,
            false,
            budget,
        );
        Ok(decided.result?.map(|lasso| {
            let sources = std::iter::once(&lasso.start).chain(lasso.steps.iter().map(|(_, to)| to));
            let edges = sources.zip(&lasso.steps).map(|(from, (firing, _))| Edge {
                from: StateId(self.cells.state.get(from) as u32),
                number: firing.arguments[1] as u32,
            });
            Lasso {
                edges: edges.collect(),
                loop_start: lasso.loop_start,
            }
        }))
    }

    fn reducer(&mut self, group: Arc<AtomGroup>) -> Option<Box<dyn Reducer>> {
        let values = self.graph.stepper.machine.values.clone();
        let moved = self
            .constraints
            .iter()
            .filter(|constraint| group.may_move(&values, self.tuples[constraint.tuple]));
        let marked_rules = IndexSet::<usize>::from_iter(moved.map(|constraint| constraint.rule));
        let marks = if marked_rules.is_empty() {
            1
        } else {
            self.tuples.len()
        };
        if group.order() <= marks.into() || marks >= MAX_MARKS {
            return None;
        }
        for rule in marked_rules {
            self.rules[rule].marks = vec![Mark {
                field: self.cells.mark,
                values: 0..=marks as i32 - 1,
                may_be_none: false,
            }];
        }
        Some(Box::new(MarkedReducer {
            canonicaliser: Canonicaliser::new(group, &values),
            values,
            layout: self.graph.stepper.layout.clone(),
            states: self.graph.states.clone(),
            tuples: self.tuples.clone(),
            cells: self.cells,
            known: FxHashMap::default(),
        }))
    }
}

impl Game for Product<'_, '_> {
    fn packing(&self) -> &Packing {
        &self.packing
    }

    fn fairness_by_rule(&self) -> &[RuleFairness] {
        &self.rules
    }

    fn for_each_initial(&mut self, budget: &Budget, visit: &mut Visit) -> Limited<()> {
        for state in &self.graph.initial {
            budget.step()?;
            if !visit(&self.packing.pack([u64::from(state.0)]))? {
                break;
            }
        }
        Ok(())
    }

    fn status(&mut self, state: &[u64], _: &Budget) -> Limited<Status> {
        Ok(Status {
            is_trigger: true,
            is_waiting: !self
                .tableau
                .is_transient(self.cells.node.get(state) as usize),
        })
    }

    /// A move's arguments are its constraint's tuple and its edge.
    fn for_each_move(
        &mut self,
        state: &[u64],
        _: &Twins,
        budget: &Budget,
        visit: &mut dyn FnMut(Move) -> Limited<()>,
    ) -> Limited<()> {
        let (from, node) = (
            StateId(self.cells.state.get(state) as u32),
            self.cells.node.get(state) as usize,
        );
        let stuttering = self.graph.expand(from, budget)?;
        let (may_loop, first_recurring) = (
            !self.tableau.is_transient(node),
            self.rules.len() - self.tableau.recurring.len(),
        );
        let (mut enabled, mut taken) = (Vec::new(), Vec::new());
        for edge in self.graph.known_edges(from) {
            let transitions = self.tableau.transitions(node, self.graph, edge, budget)?;
            taken.clear();
            if may_loop && !transitions.is_empty() {
                // The plain rule comes first, so the list is empty only until it is filled in.
                if enabled.is_empty() {
                    enabled.push((PLAIN, 0, None));
                    for constraint in &self.constraints {
                        if self.graph.holds(&constraint.enabled, stuttering)? {
                            enabled.push((
                                constraint.rule,
                                constraint.tuple,
                                Some(&constraint.taken),
                            ));
                        }
                    }
                    enabled.extend((first_recurring..self.rules.len()).map(|rule| (rule, 0, None)));
                }
                for &(rule, tuple, condition) in &enabled {
                    if condition.map_or(Ok(false), |condition| self.graph.holds(condition, edge))? {
                        taken.push((rule, tuple));
                    }
                }
            }
            budget.spend(1 + enabled.len())?;
            for transition in transitions.iter() {
                let mut outcome = [state[0]];
                self.cells
                    .state
                    .set(&mut outcome, u64::from(self.graph.target(edge).0));
                self.cells.node.set(&mut outcome, transition.to as u64);
                let recurring = (first_recurring..)
                    .zip(&self.tableau.recurring)
                    .filter(|_| may_loop);
                let met = recurring
                    .filter(|(_, part)| !transition.postponed.contains(part))
                    .map(|(rule, _)| (rule, 0));
                let mut satisfied = taken.iter().copied().chain(met);
                for (rule, tuple) in [satisfied.next().unwrap_or((PLAIN, 0))]
                    .into_iter()
                    .chain(satisfied)
                {
                    visit(Move {
                        rule,
                        arguments: &[tuple as i32, edge.number as i32],
                        outcomes: &outcome,
                        is_cut_off: false,
                    })?;
                }
            }
        }
        if self.is_reduced && self.graph.is_doubted {
            return Err(Exhausted::Undecided("a choice may tell values apart"));
        }
        // A move that leads nowhere says that its constraint is enabled, and that this is no dead end to stay in.
        enabled.resize(enabled.len().max(1), (PLAIN, 0, None));
        for (rule, tuple, _) in enabled {
            visit(Move {
                rule,
                arguments: &[tuple as i32, 0],
                outcomes: &[],
                is_cut_off: true,
            })?;
        }
        Ok(())
    }
}

/// Chooses a representative of a state together with its mark. The tableau's node is the same in each image.
#[derive(Clone)]
struct MarkedReducer {
    canonicaliser: Canonicaliser,
    values: Values,
    layout: Layout,
    states: SharedStore,
    tuples: IndexSet<Value>,
    cells: Cells,
    known: FxHashMap<[u32; 2], [u32; 2]>,
}

impl MarkedReducer {
    fn representative(&mut self, [state, mark]: [u32; 2], budget: &Budget) -> Limited<[u32; 2]> {
        let (mut store, mut words) = (self.states.lock(), Vec::new());
        let mut row = self.layout.row(store.get(state as usize));
        let tuple = mark.checked_sub(1).map(|place| self.tuples[place as usize]);
        let within = Vec::from_iter(self.layout.key(&row).iter().copied().chain(tuple));
        let renaming = self
            .canonicaliser
            .labelling(&mut self.values, &within, budget)?;
        row.extend(tuple);
        let mut image = renamed(
            &mut self.values,
            &mut self.canonicaliser.renamer,
            &row,
            &renaming,
        )?;
        let mark = match tuple.and_then(|_| image.pop()) {
            Some(tuple) => {
                1 + self
                    .tuples
                    .get_index_of(&tuple)
                    .ok_or_else(|| budget.internal_error("a group does not keep the fairness"))?
            }
            None => 0,
        };
        self.layout.pack(&image, &mut words);
        Ok([store.number(&words, budget)? as u32, mark as u32])
    }
}

impl Reducer for MarkedReducer {
    fn reduce(&mut self, state: &mut [u64], budget: &Budget) -> Limited<()> {
        let fields = [self.cells.state, self.cells.mark];
        let marked = fields.map(|field| field.get(state) as u32);
        let representative = match self.known.get(&marked) {
            Some(&known) => known,
            None => {
                let representative = self.representative(marked, budget)?;
                self.known.insert(marked, representative);
                budget.fits(self.known.len() * 4 * size_of_val(&marked))?;
                representative
            }
        };
        fields
            .into_iter()
            .zip(representative)
            .for_each(|(field, code)| field.set(state, u64::from(code)));
        Ok(())
    }

    fn find_twins(&mut self, _: &[u64], _: &mut Twins, _: &Budget) -> Limited<()> {
        Ok(())
    }

    fn interchangeable(&self) -> Twins {
        Twins::default()
    }

    fn fork(&self) -> Box<dyn Reducer> {
        Box::new(self.clone())
    }
}
