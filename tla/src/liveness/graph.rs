//! The states and steps that the searches for fair loops have met, and what is true of each.
//!
//! All the properties of a model share it, so a state is expanded once and a condition evaluated once.

use crate::answer::Fault;
use crate::model::{Atom, Formula};
use crate::program::{Level, NodeId};
use crate::search::{Instance, Row, Stepper, Wanted};
use indexmap::IndexSet;
use regsym_core::budget::{Budget, Exhausted, Limited, with_stack};
use regsym_core::instance::Store;
use regsym_core::values::Value;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StateId(pub u32);

/// A step. The first of each state is the one that stutters.
#[derive(Clone, Copy, PartialEq)]
pub struct Edge {
    pub from: StateId,
    pub number: u32,
}

/// Where an evaluation error was met.
#[derive(Clone, Copy)]
pub enum Blamed {
    State(StateId),
    Step(Edge),
}

/// A formula without temporal operators.
pub enum Condition {
    /// By its place in the graph's list.
    Atom {
        place: usize,
        is_positive: bool,
    },
    And(Vec<Condition>),
    Or(Vec<Condition>),
}

/// What is known of one atom: two bits for each state, or for each step.
struct Truths {
    is_about_steps: bool,
    bits: Vec<u64>,
}

const IS_KNOWN: u64 = 1;
const IS_TRUE: u64 = 2;

/// A reducer adds states too, and cannot borrow.
#[derive(Clone)]
pub struct SharedStore(Arc<Mutex<Store>>);

impl SharedStore {
    pub fn lock(&self) -> MutexGuard<'_, Store> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct StateGraph<'m> {
    pub stepper: Stepper<'m>,
    pub next: NodeId,
    pub states: SharedStore,
    pub initial: Vec<StateId>,
    /// By state. Empty until it is expanded.
    edges: Vec<Range<u32>>,
    targets: Vec<StateId>,
    /// Under a VIEW a target only stands for the successor. These are the successors' variables, by edge.
    successors: Vec<Value>,
    atoms: IndexSet<Atom>,
    truths: Vec<Truths>,
    bytes_of_truths: usize,
    /// Whether some result so far may rest on the order of values that the watched group moves.
    pub is_doubted: bool,
    /// The evaluation error that ended a search.
    pub fault: Option<(Fault, Blamed)>,
    row: Row,
}

impl<'m> StateGraph<'m> {
    pub fn new(
        instance: &Instance,
        stepper: Stepper<'m>,
        budget: &Budget,
    ) -> Limited<StateGraph<'m>> {
        let (mut store, mut words) = (Store::numbering(&stepper.layout.packing), Vec::new());
        for row in instance.initial_rows() {
            budget.step()?;
            stepper.layout.pack(row, &mut words);
            store.number(&words, budget)?;
        }
        Ok(StateGraph {
            stepper,
            next: instance.next,
            initial: (0..store.len() as u32).map(StateId).collect(),
            states: SharedStore(Arc::new(Mutex::new(store))),
            edges: Vec::new(),
            targets: Vec::new(),
            successors: Vec::new(),
            atoms: IndexSet::new(),
            truths: Vec::new(),
            bytes_of_truths: 0,
            is_doubted: false,
            fault: None,
            row: Row::new(),
        })
    }

    pub fn row(&self, state: StateId) -> Row {
        self.stepper
            .layout
            .row(self.states.lock().get(state.0 as usize))
    }

    #[inline]
    pub fn target(&self, edge: Edge) -> StateId {
        self.targets[edge.number as usize]
    }

    /// The edges that are known to leave a state.
    pub fn known_edges(&self, from: StateId) -> impl Iterator<Item = Edge> + Clone + use<> {
        let numbers = self.edges.get(from.0 as usize).cloned().unwrap_or_default();
        numbers.map(move |number| Edge { from, number })
    }

    pub fn is_stuttering(&self, edge: Edge) -> bool {
        self.known_edges(edge.from).next() == Some(edge)
    }

    /// The variables of a step's successor, if there is a VIEW.
    pub fn successor(&self, edge: Edge) -> Option<&[Value]> {
        let count = self.stepper.layout.variables;
        self.successors
            .get(edge.number as usize * count..)?
            .get(..count)
    }

    /// Returns the step that stutters.
    pub fn expand(&mut self, from: StateId, budget: &Budget) -> Limited<Edge> {
        if let Some(stuttering) = self.known_edges(from).next() {
            return Ok(stuttering);
        }
        let (row, first, mut words) = (self.row(from), self.targets.len(), Vec::new());
        self.stepper.expand(&row, self.next, Wanted::None)?;
        let fault = self.stepper.fault.take();
        self.concluded(fault.map_or(Ok(()), Err), Blamed::State(from))?;
        let (layout, mut store) = (&self.stepper.layout, self.states.lock());
        for successor in std::iter::once(&row[..]).chain(self.stepper.successors()) {
            layout.pack(successor, &mut words);
            let target = StateId(store.number(&words, budget)? as u32);
            budget.spend(1 + (self.targets.len() - first) / 16)?;
            if layout.has_view {
                self.successors
                    .extend_from_slice(&successor[..layout.variables]);
            } else if self.targets[first..].contains(&target) {
                continue;
            }
            self.targets.push(target);
        }
        self.edges.resize(store.len(), 0..0);
        drop(store);
        self.edges[from.0 as usize] = first as u32..self.targets.len() as u32;
        budget
            .fits(size_of_val(self.targets.as_slice()) + size_of_val(self.successors.as_slice()))?;
        Ok(Edge {
            from,
            number: first as u32,
        })
    }

    fn concluded<T>(&mut self, result: Result<T, Fault>, blamed: Blamed) -> Limited<T> {
        self.is_doubted |= self.stepper.machine.take_doubt().is_some();
        result.map_err(|fault| {
            self.fault = Some((fault, blamed));
            Exhausted::Undecided("an evaluation error ended the search for a loop")
        })
    }

    /// `None` if the formula is temporal.
    pub fn condition(&mut self, formula: &Formula) -> Option<Condition> {
        let mut all = |parts: &[Formula]| {
            parts
                .iter()
                .map(|part| with_stack(|| self.condition(part)))
                .collect::<Option<_>>()
        };
        match formula {
            Formula::And(parts) => all(parts).map(Condition::And),
            Formula::Or(parts) => all(parts).map(Condition::Or),
            Formula::Atom(atom) => Some(self.atom(atom)),
            Formula::Always(_) | Formula::Eventually(_) | Formula::Fair(_) | Formula::Unfair(_) => {
                None
            }
        }
    }

    pub fn atom(&mut self, atom: &Atom) -> Condition {
        let (place, is_new) = self.atoms.insert_full(Atom {
            is_positive: true,
            ..atom.clone()
        });
        if is_new {
            let is_about_steps = self.stepper.model.program.level(atom.node) == Level::Action;
            self.truths.push(Truths {
                is_about_steps,
                bits: Vec::new(),
            });
        }
        Condition::Atom {
            place,
            is_positive: atom.is_positive,
        }
    }

    #[inline]
    pub fn holds(&mut self, condition: &Condition, edge: Edge) -> Limited<bool> {
        match *condition {
            Condition::Atom { place, is_positive } => Ok(self.truth(place, edge)? == is_positive),
            Condition::And(ref parts) => self.some_part_is(false, parts, edge).map(|found| !found),
            Condition::Or(ref parts) => self.some_part_is(true, parts, edge),
        }
    }

    fn some_part_is(&mut self, truth: bool, parts: &[Condition], edge: Edge) -> Limited<bool> {
        for part in parts {
            if with_stack(|| self.holds(part, edge))? == truth {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn truth(&mut self, atom: usize, edge: Edge) -> Limited<bool> {
        let truths = &self.truths[atom];
        let place = if truths.is_about_steps {
            edge.number
        } else {
            edge.from.0
        } as usize;
        let (word, shift) = (place / 32, place % 32 * 2);
        let known = truths.bits.get(word).map_or(0, |bits| bits >> shift);
        if known & IS_KNOWN != 0 {
            return Ok(known & IS_TRUE != 0);
        }
        let truth = self.evaluate(atom, edge)?;
        let bits = &mut self.truths[atom].bits;
        if bits.len() <= word {
            self.bytes_of_truths += (word + 1 - bits.len()) * size_of::<u64>();
            self.stepper.machine.budget.fits(self.bytes_of_truths)?;
            bits.resize(word + 1, 0);
        }
        bits[word] |= (IS_KNOWN | if truth { IS_TRUE } else { 0 }) << shift;
        Ok(truth)
    }

    fn evaluate(&mut self, atom: usize, edge: Edge) -> Limited<bool> {
        let (mut row, store, is_about_steps) = (
            std::mem::take(&mut self.row),
            self.states.lock(),
            self.truths[atom].is_about_steps,
        );
        if is_about_steps {
            match self.successor(edge) {
                Some(successor) => successor.clone_into(&mut row),
                None => self
                    .stepper
                    .layout
                    .unpack(store.get(self.target(edge).0 as usize), &mut row),
            }
            self.stepper.enter_next(&row);
        }
        self.stepper
            .layout
            .unpack(store.get(edge.from.0 as usize), &mut row);
        drop(store);
        let truth = self
            .stepper
            .enter(&row)
            .and_then(|()| self.atoms[atom].holds(&mut self.stepper.machine));
        let truth = self.stepper.machine.finish(truth)?;
        self.row = row;
        self.concluded(
            truth,
            if is_about_steps {
                Blamed::Step(edge)
            } else {
                Blamed::State(edge.from)
            },
        )
    }
}
