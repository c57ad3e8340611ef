//! Variables, primes, and the operators that speak of steps.
//!
//! A *frame* is a slot for each variable. An expression is elaborated under two: one that plain
//! variables read, and one that primed variables read. A prime only shifts the second into the first.

use super::apply::CallSite;
use super::scopes::{Binding, ContextId};
use super::{Elaborated, Elaborator};
use crate::Error;
use crate::program::{Binary, List, Node, NodeId, Slot, SlotKind, Unary, VariablePair};
use crate::syntax::{Name, Subscripted};
use indexmap::IndexMap;
use regsym_core::protocol::Fairness;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Frame {
    Current,
    Next,
    Hidden(usize),
    /// Reading a variable here is a level error.
    Missing(Missing),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Missing {
    State,
    Step,
    SecondStep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frames {
    pub(super) now: Frame,
    next: Frame,
}

impl Frames {
    pub const CONSTANT: Frames = Frames {
        now: Frame::Missing(Missing::State),
        next: Frame::Missing(Missing::State),
    };
    pub const STATE: Frames = Frames {
        now: Frame::Current,
        next: Frame::Missing(Missing::Step),
    };
    pub const STEP: Frames = Frames {
        now: Frame::Current,
        next: Frame::Next,
    };
}

/// The state that ENABLED or `\cdot` says exists.
///
/// ENABLED binds the variables of the module that it is written in, before an instance replaces them
/// (*Specifying Systems*, section 17.8). That is what makes fairness right under a refinement mapping.
pub struct HiddenFrame {
    context: ContextId,
    slots: IndexMap<HiddenVariable, Slot>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum HiddenVariable {
    Own(usize),
    OfInstance(usize),
}

impl CallSite {
    fn under(self, now: Frame, next: Frame) -> CallSite {
        CallSite {
            frames: Frames { now, next },
            ..self
        }
    }

    pub(super) fn primed(self) -> CallSite {
        self.under(self.frames.next, Frame::Missing(Missing::SecondStep))
    }
}

impl<'m> Elaborator<'m> {
    pub(super) fn add_variable_slots(&mut self) {
        for (kind, prime) in [(SlotKind::Variable, ""), (SlotKind::PrimedVariable, "'")] {
            for variable in &self.variables {
                self.program
                    .add_slot(kind, &format!("{}{prime}", variable.text));
            }
        }
    }

    pub(super) fn variable(&mut self, variable: usize, site: CallSite) -> Elaborated<NodeId> {
        let name = &self.variables[variable].text;
        let slot = match site.frames.now {
            Frame::Current => Slot(variable as u32),
            Frame::Next => Slot((self.variables.len() + variable) as u32),
            Frame::Hidden(frame) => self.hidden_slot(frame, HiddenVariable::Own(variable), name),
            Frame::Missing(missing) => {
                let why = match missing {
                    Missing::State => "is a variable, and this may speak only of constants",
                    Missing::Step => "is primed here, and this may speak only of one state",
                    Missing::SecondStep => "is primed twice here",
                };
                let error = Error::new(site.place, format!("`{name}` {why}"));
                return Err(match missing {
                    Missing::Step => error.help("to check each step, make `[][A]_vars` a PROPERTY"),
                    Missing::State | Missing::SecondStep => error,
                });
            }
        };
        self.add(Node::Slot(slot), site.place)
    }

    fn hidden_slot(&mut self, frame: usize, variable: HiddenVariable, name: &str) -> Slot {
        let slot = self.hidden_frames[frame].slots.entry(variable);
        *slot.or_insert_with(|| {
            self.program
                .add_slot(SlotKind::PrimedVariable, &format!("{name}'"))
        })
    }

    /// `None` unless an ENABLED of the instance's own module binds it here.
    pub(super) fn hidden_instance_variable(
        &mut self,
        context: ContextId,
        index: usize,
        name: &Name,
        site: CallSite,
    ) -> Elaborated<Option<NodeId>> {
        match site.frames.now {
            Frame::Hidden(frame) if self.hidden_frames[frame].context == context => {
                let slot = self.hidden_slot(frame, HiddenVariable::OfInstance(index), &name.text);
                self.add(Node::Slot(slot), site.place).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// An action that is made with a new hidden frame, and the slots that the frame came to have.
    fn hiding(
        &mut self,
        site: CallSite,
        action: impl FnOnce(&mut Self, Frame) -> Elaborated<NodeId>,
    ) -> Elaborated<(Box<[Slot]>, NodeId)> {
        let frame = self.hidden_frames.len();
        self.hidden_frames.push(HiddenFrame {
            context: self.scope(site.scope).context,
            slots: IndexMap::new(),
        });
        let action = action(self, Frame::Hidden(frame))?;
        Ok((
            self.hidden_frames[frame].slots.values().copied().collect(),
            action,
        ))
    }

    pub(super) fn enabled(
        &mut self,
        site: CallSite,
        action: impl FnOnce(&mut Self, CallSite) -> Elaborated<NodeId>,
    ) -> Elaborated<NodeId> {
        let (hidden, action) = self.hiding(site, |elaborator, frame| {
            action(elaborator, site.under(site.frames.now, frame))
        })?;
        self.add(Node::Enabled { hidden, action }, site.place)
    }

    pub(super) fn composed(
        &mut self,
        first: Binding<'m>,
        second: Binding<'m>,
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let (hidden, action) = self.hiding(site, |elaborator, between| {
            let first = elaborator.operand(first, site.under(site.frames.now, between))?;
            let second = elaborator.operand(second, site.under(between, site.frames.next))?;
            elaborator.add(Node::List(List::And, [first, second].into()), site.place)
        })?;
        self.add(Node::Composed { hidden, action }, site.place)
    }

    /// The variables in a tuple of tuples, and for each other part the condition that it is unchanged.
    fn compared_across_step(
        &mut self,
        subscript: Binding<'m>,
        site: CallSite,
    ) -> Elaborated<(Box<[VariablePair]>, Vec<NodeId>)> {
        let mut pending = vec![(
            self.operand(subscript, site)?,
            self.operand(subscript, site.primed())?,
        )];
        let (mut variables, mut equalities) = (Vec::new(), Vec::new());
        while let Some((before, after)) = pending.pop() {
            self.poll(1, site.place)?;
            match [before, after].map(|node| &self.program[self.program.peeled(node)]) {
                [
                    Node::List(List::Tuple, before),
                    Node::List(List::Tuple, after),
                ] => {
                    pending.extend(before.iter().copied().zip(after.iter().copied()).rev());
                }
                [&Node::Slot(unprimed), &Node::Slot(primed)] if unprimed != primed => {
                    variables.push(VariablePair { unprimed, primed });
                }
                _ => equalities
                    .push(self.add(Node::Binary(Binary::Equal, after, before), site.place)?),
            }
        }
        Ok((variables.into(), equalities))
    }

    pub(super) fn unchanged(
        &mut self,
        subscript: Binding<'m>,
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let (variables, mut parts) = self.compared_across_step(subscript, site)?;
        parts.insert(0, self.add(Node::Unchanged(variables), site.place)?);
        self.junction(List::And, parts, site)
    }

    fn changed(&mut self, subscript: Binding<'m>, site: CallSite) -> Elaborated<NodeId> {
        let (variables, equalities) = self.compared_across_step(subscript, site)?;
        let mut parts = vec![self.add(Node::Changed(variables), site.place)?];
        for equality in equalities {
            parts.push(self.add(Node::Unary(Unary::Not, equality), site.place)?);
        }
        self.junction(List::Or, parts, site)
    }

    fn junction(&mut self, kind: List, parts: Vec<NodeId>, site: CallSite) -> Elaborated<NodeId> {
        match parts.as_slice() {
            &[only] => Ok(only),
            _ => self.add(Node::List(kind, parts.into()), site.place),
        }
    }

    pub(super) fn subscripted(
        &mut self,
        kind: Subscripted,
        action: Binding<'m>,
        subscript: Binding<'m>,
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let fairness = match kind {
            Subscripted::OrUnchanged => {
                let parts = [
                    self.operand(action, site)?,
                    self.unchanged(subscript, site)?,
                ];
                let node = self.add(Node::List(List::Or, parts.into()), site.place)?;
                self.boxed_actions.insert(node, parts[0]);
                return Ok(node);
            }
            Subscripted::AndChanged => {
                let parts = [self.operand(action, site)?, self.changed(subscript, site)?];
                return self.add(Node::List(List::And, parts.into()), site.place);
            }
            Subscripted::WeakFairness => Fairness::Weak,
            Subscripted::StrongFairness => Fairness::Strong,
        };
        let enabled = self.enabled(site, |elaborator, site| {
            elaborator.subscripted(Subscripted::AndChanged, action, subscript, site)
        })?;
        let taken = [self.changed(subscript, site)?, self.operand(action, site)?];
        let taken = self.add(Node::List(List::And, taken.into()), site.place)?;
        self.add(
            Node::Fair {
                fairness,
                enabled,
                taken,
            },
            site.place,
        )
    }
}
