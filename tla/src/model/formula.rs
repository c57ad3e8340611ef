//! Temporal formulas, with their quantifiers written out and negation only on their atoms.

use super::Obligations;
use crate::Error;
use crate::eval::{Eval, Machine};
use crate::program::{Binary, Level, List, Loop, Node, NodeId, Program, Slot, Unary};
use regsym_core::budget::with_stack;
use regsym_core::protocol::Fairness;
use regsym_core::values::Value;

/// A condition on a state or a step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub node: NodeId,
    /// The names that it reads of the quantifiers around it.
    pub bindings: Vec<(Slot, Value)>,
    /// False if it is negated.
    pub is_positive: bool,
}

impl Atom {
    pub fn holds(&self, machine: &mut Machine) -> Eval<bool> {
        Ok(machine.truth_with(self.node, &self.bindings)? == self.is_positive)
    }

    pub fn bound_values(&self) -> impl Iterator<Item = Value> {
        self.bindings.iter().map(|&(_, value)| value)
    }

    pub fn negated(&self) -> Atom {
        Atom {
            is_positive: !self.is_positive,
            ..self.clone()
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    Atom(Atom),
    /// With no parts it is true, as `Or` is false.
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Always(Box<Formula>),
    Eventually(Box<Formula>),
    Fair(Owed),
    /// Its negation. It is kept whole, so that fairness in a premise is still known as such.
    Unfair(Owed),
}

/// A `WF` or an `SF`. An action is taken only where it is enabled.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Owed {
    pub fairness: Fairness,
    pub enabled: Atom,
    pub taken: Atom,
}

impl Owed {
    /// The action is taken again and again, unless it is disabled again and again, or for strong fairness for ever.
    pub fn meaning(&self) -> Formula {
        let (disabled, taken) = (
            Formula::Atom(self.enabled.negated()),
            Formula::Atom(self.taken.clone()),
        );
        let excused = match self.fairness {
            Fairness::Strong => Formula::eventually(Formula::always(disabled)),
            Fairness::Weak | Fairness::None => Formula::always(Formula::eventually(disabled)),
        };
        Formula::Or(vec![excused, Formula::always(Formula::eventually(taken))])
    }
}

/// Refuses the temporal formulas that cannot be written out.
pub fn check_forms(program: &Program, roots: impl Iterator<Item = NodeId>) -> Result<(), Error> {
    for node in program
        .reachable(roots)
        .into_iter()
        .filter(|&node| program.level(node) == Level::Temporal)
    {
        let (why, place) = match program[node] {
            Node::Loop {
                kind: Loop::Forall | Loop::Exists,
                set,
                ..
            } if program.level(set) > Level::Constant => (
                "a quantifier over a temporal formula must range over a constant set",
                program.place(set),
            ),
            Node::Fair { taken, .. } if program.level(taken) == Level::Temporal => (
                "fairness is owed to an action, and this has a temporal formula",
                program.place(node),
            ),
            Node::Loop {
                kind: Loop::Forall | Loop::Exists,
                ..
            }
            | Node::List(List::And | List::Or, _)
            | Node::Unary(Unary::Not, _)
            | Node::Binary(Binary::Equivalent, ..)
            | Node::If { .. }
            | Node::Always(_)
            | Node::Eventually(_)
            | Node::Fair { .. }
            | Node::Lazy { .. }
            | Node::Let { .. } => continue,
            Node::Call { .. } => (
                "a recursive temporal formula is not supported",
                program.place(node),
            ),
            _ => (
                "a temporal formula cannot be an operand here",
                program.place(node),
            ),
        };
        return Err(Error::new(place, why));
    }
    Ok(())
}

struct Translator<'a, 'p> {
    program: &'p Program,
    machine: &'a mut Machine<'p>,
    bindings: Vec<(Slot, Value)>,
}

impl Translator<'_, '_> {
    fn atom(&self, node: NodeId) -> Atom {
        let is_read = |(slot, _): &(Slot, Value)| self.program.free_slots(node).contains(slot);
        Atom {
            node,
            bindings: self.bindings.iter().copied().filter(is_read).collect(),
            is_positive: true,
        }
    }

    fn formula(&mut self, node: NodeId) -> Eval<Formula> {
        let program = self.program;
        self.machine.spend(16)?;
        match program.level(node) {
            Level::Constant => return Ok(Formula::truth(self.atom(node).holds(self.machine)?)),
            Level::State | Level::Action => return Ok(Formula::Atom(self.atom(node))),
            Level::Temporal => {}
        }
        let mut part = |node: NodeId| with_stack(|| self.formula(node));
        Ok(match program[program.peeled(node)] {
            Node::List(List::And, ref parts) => {
                Formula::all(parts.iter().copied().map(part).collect::<Eval<_>>()?)
            }
            Node::List(List::Or, ref parts) => {
                Formula::any(parts.iter().copied().map(part).collect::<Eval<_>>()?)
            }
            Node::Unary(Unary::Not, operand) => part(operand)?.negated(),
            Node::Always(operand) => Formula::always(part(operand)?),
            Node::Eventually(operand) => Formula::eventually(part(operand)?),
            Node::If {
                condition,
                then,
                otherwise,
            } => match part(condition)? {
                Formula::And(parts) if parts.is_empty() => part(then)?,
                Formula::Or(parts) if parts.is_empty() => part(otherwise)?,
                condition => Formula::either(condition, part(then)?, part(otherwise)?),
            },
            Node::Binary(Binary::Equivalent, left, right) => {
                let (left, right) = (part(left)?, part(right)?);
                Formula::either(left, right.clone(), right.negated())
            }
            Node::Fair {
                fairness,
                enabled,
                taken,
            } => Formula::Fair(Owed {
                fairness,
                enabled: self.atom(enabled),
                taken: self.atom(taken),
            }),
            Node::Loop {
                kind,
                slot,
                set,
                body,
            } => {
                let (set, mut parts) = (self.machine.set_value(set)?, Vec::new());
                for place in 0..self.machine.values.len(set) {
                    let member = self.machine.values.item(set, place);
                    self.machine.set(slot, member);
                    self.bindings.push((slot, member));
                    parts.push(with_stack(|| self.formula(body))?);
                    self.bindings.pop();
                }
                if kind == Loop::Forall {
                    Formula::all(parts)
                } else {
                    Formula::any(parts)
                }
            }
            // `check_forms` has refused these. As an atom, it would be an evaluation error.
            _ => Formula::Atom(self.atom(node)),
        })
    }
}

impl Formula {
    pub fn of<'p>(program: &'p Program, machine: &mut Machine<'p>, node: NodeId) -> Eval<Formula> {
        Translator {
            program,
            machine,
            bindings: Vec::new(),
        }
        .formula(node)
    }

    fn truth(truth: bool) -> Formula {
        if truth {
            Formula::And(Vec::new())
        } else {
            Formula::Or(Vec::new())
        }
    }

    fn is_constant(&self) -> bool {
        matches!(self, Formula::And(parts) | Formula::Or(parts) if parts.is_empty())
    }

    /// Whether it plainly speaks only of how a run ends, so that `[]` and `<>` add nothing to it.
    fn ignores_prefixes(&self) -> bool {
        match self {
            Formula::And(parts) | Formula::Or(parts) => parts
                .iter()
                .all(|part| with_stack(|| part.ignores_prefixes())),
            Formula::Fair(_) | Formula::Unfair(_) => true,
            Formula::Atom(_) | Formula::Always(_) | Formula::Eventually(_) => {
                self.recurring().or(self.persisting()).is_some()
            }
        }
    }

    /// The `F` of `[]<>F`.
    pub fn recurring(&self) -> Option<&Formula> {
        match self {
            Formula::Always(part) if let Formula::Eventually(inner) = &**part => Some(inner),
            _ => None,
        }
    }

    /// The `F` of `<>[]F`.
    pub fn persisting(&self) -> Option<&Formula> {
        match self {
            Formula::Eventually(part) if let Formula::Always(inner) = &**part => Some(inner),
            _ => None,
        }
    }

    pub fn all(parts: Vec<Formula>) -> Formula {
        let mut parts = Vec::from_iter(parts.into_iter().flat_map(Formula::conjuncts));
        match parts
            .iter()
            .position(Formula::is_constant)
            .or((parts.len() == 1).then_some(0))
        {
            Some(decisive) => parts.swap_remove(decisive),
            None => Formula::And(parts),
        }
    }

    fn any(parts: Vec<Formula>) -> Formula {
        let mut parts = Vec::from_iter(parts.into_iter().flat_map(Formula::disjuncts));
        match parts
            .iter()
            .position(Formula::is_constant)
            .or((parts.len() == 1).then_some(0))
        {
            Some(decisive) => parts.swap_remove(decisive),
            None => Formula::Or(parts),
        }
    }

    fn either(condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        Formula::all(vec![
            Formula::any(vec![condition.negated(), then]),
            Formula::any(vec![condition, otherwise]),
        ])
    }

    /// It goes into a conjunction, so that each conjunct can be checked by itself.
    fn always(formula: Formula) -> Formula {
        match formula {
            Formula::And(parts) => Formula::And(
                parts
                    .into_iter()
                    .flat_map(|part| Formula::always(part).conjuncts())
                    .collect(),
            ),
            Formula::Always(_) => formula,
            _ if formula.ignores_prefixes() => formula,
            _ => Formula::Always(Box::new(formula)),
        }
    }

    fn eventually(formula: Formula) -> Formula {
        if formula.ignores_prefixes() {
            formula
        } else {
            Formula::Eventually(Box::new(formula))
        }
    }

    pub fn conjuncts(self) -> Vec<Formula> {
        match self {
            Formula::And(parts) => parts,
            other => vec![other],
        }
    }

    pub fn disjuncts(self) -> Vec<Formula> {
        match self {
            Formula::Or(parts) => parts,
            other => vec![other],
        }
    }

    pub fn negated(&self) -> Formula {
        with_stack(|| match self {
            Formula::Atom(atom) => Formula::Atom(atom.negated()),
            Formula::And(parts) => Formula::any(parts.iter().map(Formula::negated).collect()),
            Formula::Or(parts) => Formula::all(parts.iter().map(Formula::negated).collect()),
            Formula::Always(part) => Formula::eventually(part.negated()),
            Formula::Eventually(part) => Formula::always(part.negated()),
            Formula::Fair(owed) => Formula::Unfair(owed.clone()),
            Formula::Unfair(owed) => Formula::Fair(owed.clone()),
        })
    }

    pub fn atoms(&self) -> Vec<&Atom> {
        let (mut atoms, mut pending) = (Vec::new(), vec![self]);
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::Atom(atom) => atoms.push(atom),
                Formula::And(parts) | Formula::Or(parts) => pending.extend(parts),
                Formula::Always(part) | Formula::Eventually(part) => pending.push(part),
                Formula::Fair(Owed { enabled, taken, .. })
                | Formula::Unfair(Owed { enabled, taken, .. }) => atoms.extend([enabled, taken]),
            }
        }
        atoms
    }

    pub fn atoms_mut(&mut self) -> Vec<&mut Atom> {
        let (mut atoms, mut pending) = (Vec::new(), vec![self]);
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::Atom(atom) => atoms.push(atom),
                Formula::And(parts) | Formula::Or(parts) => pending.extend(parts),
                Formula::Always(part) | Formula::Eventually(part) => pending.push(part),
                Formula::Fair(Owed { enabled, taken, .. })
                | Formula::Unfair(Owed { enabled, taken, .. }) => atoms.extend([enabled, taken]),
            }
        }
        atoms
    }

    pub fn obligations(self, program: &Program) -> Obligations {
        let mut obligations = Obligations::default();
        for conjunct in self.conjuncts() {
            match conjunct {
                Formula::Atom(atom) if program.level(atom.node) == Level::State => {
                    obligations.initially.push(atom)
                }
                Formula::Always(ref part) if let Formula::Atom(atom) = &**part => {
                    match program.level(atom.node) {
                        Level::Action => obligations.in_each_step.push(atom.clone()),
                        _ => obligations.in_each_state.push(atom.clone()),
                    }
                }
                other => obligations.liveness.push(other),
            }
        }
        obligations
    }
}
