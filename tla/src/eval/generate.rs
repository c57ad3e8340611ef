//! Finding the states that satisfy a formula, as TLC does.
//!
//! Conjuncts run from the left. The first `x' = e`, `x' \in S` or `x' \subseteq S` assigns, and a later one
//! tests. A disjunction or an `\E` tries each way in turn, each time with all that is still to come.

use super::loops::Members;
use super::{Eval, Machine, Stop};
use crate::program::*;
use regsym_core::budget::with_stack;
use regsym_core::values::Value;
use std::ops::Range;

/// The stack is checked once in so many nested conjuncts.
const UNCHECKED_DEPTH: usize = 16;

/// The states that were found, in order. One may come twice.
#[derive(Default)]
pub struct Generated {
    /// Their variables, end to end.
    pub states: Vec<Value>,
    /// For each, the [`Node::Action`] that gave it, or else the whole formula.
    pub actions: Vec<NodeId>,
    /// For each, the values of its action's arguments, if they are wanted.
    pub arguments: Option<Vec<Vec<Value>>>,
    /// The action that is being tried, or that met an error.
    pub current: Option<NodeId>,
    /// The slots to be assigned, and the least level of a node that may assign one.
    targets: Range<usize>,
    assigning: Option<Level>,
    /// The slots that equations and UNCHANGED have assigned, latest last.
    assigned: Vec<Slot>,
    /// How many conjuncts are under way.
    depth: usize,
}

/// What is still to be satisfied. It lives on the stack.
enum Rest<'a> {
    /// Nothing: a state is found.
    Done,
    Enabled,
    /// Nothing, and no state is found either: only errors are sought.
    Ignored,
    Conjuncts(&'a [NodeId], &'a Rest<'a>),
    /// The body of an `\A`, for the members from this place on.
    Members {
        slot: Slot,
        body: NodeId,
        members: Members,
        place: usize,
        then: &'a Rest<'a>,
    },
    /// What follows a call, with all slots as its caller had them.
    Return(&'a [Value], &'a Rest<'a>),
}

impl Machine<'_> {
    /// Fills `generated`. The targets are the variables for an initial predicate, and else the primed ones.
    pub fn generate_all(&mut self, formula: NodeId, targets: Range<usize>) -> Eval<()> {
        self.slots[targets.clone()].fill(Value::NONE);
        let generated = &mut self.generated;
        generated.states.clear();
        generated.actions.clear();
        generated.arguments.iter_mut().for_each(Vec::clear);
        generated.assigning = (targets.start == 0).then_some(Level::State);
        (generated.targets, generated.current) = (targets, Some(formula));
        let result = self.generate(formula, &Rest::Done);
        self.generated.assigning = None;
        result
    }

    #[inline(never)]
    pub(super) fn is_enabled(&mut self, hidden: &[Slot], action: NodeId) -> Eval<bool> {
        match self.with_slots(hidden.iter().map(|&slot| (slot, Value::NONE)), |machine| {
            machine.generate(action, &Rest::Enabled)
        }) {
            Err(Stop::Enabled) => Ok(true),
            result => result.map(|()| false),
        }
    }

    #[inline]
    fn assigning(&self) -> Level {
        self.generated.assigning.unwrap_or(Level::Action)
    }

    #[inline(always)]
    fn test(&mut self, node: NodeId) -> Eval<bool> {
        Ok(self.settled(|machine| machine.truth(node).map(Value::of_bool))? == Value::TRUE)
    }

    /// The slot of a variable that has no value yet.
    #[inline]
    fn open_slot(&self, node: NodeId) -> Option<Slot> {
        match self.program[node] {
            Node::Slot(slot)
                if self.get(slot) == Value::NONE && self.program.level(node) > Level::Constant =>
            {
                Some(slot)
            }
            _ => None,
        }
    }

    fn generate(&mut self, node: NodeId, rest: &Rest) -> Eval<()> {
        let program = self.program;
        match program[node] {
            Node::Action { body, .. } => {
                self.generated.current = Some(node);
                return self.generate(body, rest);
            }
            _ if program.level(node) < self.assigning() => {}
            Node::List(List::And, ref conjuncts) => return self.conjuncts(conjuncts, rest),
            Node::List(List::Or, ref disjuncts) => {
                return disjuncts
                    .iter()
                    .try_for_each(|&disjunct| self.disjunct(disjunct, rest));
            }
            Node::Loop {
                kind: Loop::Exists,
                slot,
                set,
                body,
            } => {
                let members = self.members(set)?;
                return self
                    .find(slot, members, |machine, _| {
                        machine.disjunct(body, rest).map(|()| false)
                    })
                    .map(drop);
            }
            Node::Binary(Binary::Equal, ..) | Node::Unchanged(_) => {
                return self.conjuncts(&[node], rest);
            }
            Node::If {
                condition,
                then,
                otherwise,
            } => {
                let taken = if self.test(condition)? {
                    then
                } else {
                    otherwise
                };
                return self.generate(taken, rest);
            }
            Node::Lazy { body, .. } | Node::Cached { body, .. } => {
                return self.generate(body, rest);
            }
            Node::Let { ref lazy, body } => {
                return self.keeping(lazy, self.assigning(), |machine| {
                    machine.generate(body, rest)
                });
            }
            _ => return self.generate_seldom(node, rest),
        }
        if self.test(node)? {
            self.proceed(rest)
        } else {
            Ok(())
        }
    }

    /// Kept apart, so that the common forms need little stack.
    #[inline(never)]
    fn generate_seldom(&mut self, node: NodeId, rest: &Rest) -> Eval<()> {
        let program = self.program;
        match program[node] {
            Node::Binary(operator @ (Binary::In | Binary::Subset), variable, set)
                if let Some(slot) = self.open_slot(variable) =>
            {
                let members = match operator {
                    Binary::In => self.members(set)?,
                    _ => {
                        let subsets = self.set_value(set).and_then(|set| self.powerset(set))?;
                        self.items(subsets, set)
                    }
                };
                self.find(slot, members, |machine, _| {
                    machine.proceed(rest).map(|()| false)
                })
                .map(drop)
            }
            Node::Loop {
                kind: Loop::Forall,
                slot,
                set,
                body,
            } => {
                let members = self.members(set)?;
                self.look_for_hidden_errors(node, slot, members, body)?;
                self.proceed(&Rest::Members {
                    slot,
                    body,
                    members,
                    place: 0,
                    then: rest,
                })
            }
            Node::Composed { ref hidden, action } => self
                .with_slots(hidden.iter().map(|&slot| (slot, Value::NONE)), |machine| {
                    machine.generate(action, rest)
                }),
            Node::Call {
                routine,
                ref arguments,
            } => {
                self.spend(self.slots.len() / 16)?;
                self.limited(
                    self.budget
                        .fits(self.nested_calls * size_of_val(self.slots.as_slice())),
                )?;
                let callers = self.slots.clone();
                self.call(routine, arguments, |machine, body| {
                    machine.generate(body, &Rest::Return(&callers, rest))
                })
            }
            Node::Deep(body) => with_stack(|| self.generate(body, rest)),
            _ if self.test(node)? => self.proceed(rest),
            _ => Ok(()),
        }
    }

    /// Most disjuncts fail at their first guard, and those take no further call.
    #[inline(always)]
    fn disjunct(&mut self, mut node: NodeId, rest: &Rest) -> Eval<()> {
        let program = self.program;
        if let Node::Action { body, .. } = program[node] {
            self.generated.current = Some(node);
            node = body;
        }
        match &program[node] {
            Node::List(List::And, conjuncts)
                if let [guard, others @ ..] = &conjuncts[..]
                    && program.level(*guard) < self.assigning() =>
            {
                if self.test(*guard)? {
                    self.conjuncts(others, rest)
                } else {
                    Ok(())
                }
            }
            _ => self.generate(node, rest),
        }
    }

    fn conjuncts(&mut self, conjuncts: &[NodeId], rest: &Rest) -> Eval<()> {
        let first = self.generated.assigned.len();
        let result = self.assign_and_go_on(conjuncts, rest);
        for slot in self.generated.assigned.drain(first..) {
            self.slots[slot.0 as usize] = Value::NONE;
        }
        result
    }

    /// Runs through the conjuncts that can be satisfied in one way at most, up to the first that may have several.
    #[inline(always)]
    fn assign_and_go_on(&mut self, conjuncts: &[NodeId], rest: &Rest) -> Eval<()> {
        let program = self.program;
        for (place, &conjunct) in conjuncts.iter().enumerate() {
            let holds = match program[conjunct] {
                _ if program.level(conjunct) < self.assigning() => self.test(conjunct)?,
                Node::Binary(Binary::Equal, variable, value) => match self.open_slot(variable) {
                    Some(slot) => self
                        .settled(|machine| machine.value(value))
                        .map(|value| self.assign(slot, value))?,
                    None => self.test(conjunct)?,
                },
                Node::Unchanged(ref pairs) => pairs
                    .iter()
                    .all(|pair| self.assign(pair.primed, self.get(pair.unprimed))),
                _ if self.is_closed_in_initial_state(conjunct) => self.test(conjunct)?,
                _ => return self.branch(conjunct, &Rest::Conjuncts(&conjuncts[place + 1..], rest)),
            };
            if !holds {
                return Ok(());
            }
        }
        self.proceed(rest)
    }

    /// Whether a part of an initial predicate has nothing left to assign. An inductive invariant is mostly
    /// such parts, and each true disjunct of theirs would give the same state again.
    #[inline]
    fn is_closed_in_initial_state(&self, node: NodeId) -> bool {
        self.assigning() == Level::State && self.is_closed(node)
    }

    fn is_closed(&self, node: NodeId) -> bool {
        self.program
            .free_slots(node)
            .iter()
            .all(|&slot| self.get(slot) != Value::NONE)
    }

    /// An `\A` in an action stops at its first false member, and in a state's image that may be another. If it
    /// only tests, each member can be tried by itself. If it assigns, its order is a doubt.
    fn look_for_hidden_errors(
        &mut self,
        node: NodeId,
        slot: Slot,
        members: Members,
        body: NodeId,
    ) -> Eval<()> {
        let Members::Of { set, .. } = members else {
            return Ok(());
        };
        if !self.may_move(set) || !self.is_closed(node) {
            self.doubt(node, set);
            return Ok(());
        }
        let start = self.values.start();
        match self.find(slot, members, |machine, _| {
            machine.generate(body, &Rest::Ignored).map(|()| false)
        }) {
            Err(Stop::Fault) => self.values.abandon(start),
            result => _ = result?,
        }
        Ok(())
    }

    /// False if the slot has another value.
    #[inline(always)]
    fn assign(&mut self, slot: Slot, value: Value) -> bool {
        if self.get(slot) == Value::NONE {
            self.set(slot, value);
            self.generated.assigned.push(slot);
        }
        self.get(slot) == value
    }

    /// Each branch takes stack until the last conjunct is done.
    #[inline]
    fn branch(&mut self, node: NodeId, rest: &Rest) -> Eval<()> {
        self.generated.depth += 1;
        let result = match self.generated.depth % UNCHECKED_DEPTH {
            0 => with_stack(|| self.generate(node, rest)),
            _ => self.generate(node, rest),
        };
        self.generated.depth -= 1;
        result
    }

    #[inline]
    fn proceed(&mut self, rest: &Rest) -> Eval<()> {
        match *rest {
            Rest::Conjuncts(conjuncts, then) => self.conjuncts(conjuncts, then),
            Rest::Done => self.record(),
            _ => self.proceed_seldom(rest),
        }
    }

    #[inline(never)]
    fn proceed_seldom(&mut self, rest: &Rest) -> Eval<()> {
        match *rest {
            Rest::Conjuncts(..) | Rest::Done => self.proceed(rest),
            Rest::Enabled => Err(Stop::Enabled),
            Rest::Ignored => Ok(()),
            Rest::Members {
                members,
                place,
                then,
                ..
            } if place == members.count() => self.proceed(then),
            Rest::Members {
                slot,
                body,
                members,
                place,
                then,
            } => {
                self.spend(1)?;
                let (member, rest) = (
                    self.member(members, place)?,
                    Rest::Members {
                        slot,
                        body,
                        members,
                        place: place + 1,
                        then,
                    },
                );
                self.with_slots([(slot, member)].into_iter(), |machine| {
                    with_stack(|| machine.generate(body, &rest))
                })
            }
            Rest::Return(callers, then) => {
                let program = self.program;
                let all = (0..).map(Slot).zip(callers.iter().copied());
                let local = all.filter(|&(slot, _)| {
                    matches!(program.slot(slot).kind, SlotKind::Bound | SlotKind::Lazy)
                });
                self.with_slots(local, |machine| with_stack(|| machine.proceed(then)))
            }
        }
    }

    #[inline(never)]
    fn record(&mut self) -> Eval<()> {
        let (targets, Some(action)) = (self.generated.targets.clone(), self.generated.current)
        else {
            return Ok(());
        };
        if let Some(open) = targets
            .clone()
            .find(|&slot| self.slots[slot] == Value::NONE)
        {
            let name = &self.program.slots[open].name;
            return Err(self.fail(action, format!("this gives {name} no value")));
        }
        self.generated
            .states
            .extend_from_slice(&self.slots[targets]);
        self.generated.actions.push(action);
        if self.generated.arguments.is_some() {
            let program = self.program;
            let arguments = match &program[action] {
                Node::Action { arguments, .. } => arguments
                    .iter()
                    .map(|&argument| self.value(argument).unwrap_or(Value::NONE))
                    .collect(),
                _ => Vec::new(),
            };
            self.generated
                .arguments
                .get_or_insert_default()
                .push(arguments);
        }
        self.spend(8)?;
        self.limited(
            self.budget
                .fits(size_of_val(self.generated.states.as_slice())),
        )
    }
}
