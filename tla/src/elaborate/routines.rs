//! Recursive operators and functions, which cannot be inlined.

use super::apply::CallSite;
use super::scopes::{Binding, ScopeId, Thunk, ThunkId};
use super::{DefinitionKey, Elaborated, Elaborator, Frames};
use crate::Error;
use crate::program::{Loop, Node, NodeId, Routine, RoutineId, Slot, SlotKind, Unary};
use crate::syntax::{Body, Bound, Definition, Expr, Parameter};
use regsym_core::values::Value;

/// What tells the routines of one text apart.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RoutineKey {
    pub definition: DefinitionKey,
    pub frames: Frames,
    /// By parameter: the argument, unless its value is passed.
    pub built_in: Vec<Option<ThunkId>>,
}

impl<'m> Elaborator<'m> {
    /// `f[x \in S] == e` is a function whose body calls a routine, so that `e` can use it.
    pub(super) fn defined_function(
        &mut self,
        key: (DefinitionKey, Frames),
        bounds: &'m [Bound],
        body: &'m Expr,
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let (parameter, set, inner) = self.function_domain(bounds, site)?;
        let slot = self.program.add_slot(SlotKind::Bound, "");
        let argument = self.add(Node::Slot(slot), site.place)?;
        let routine = self.reserve_routine(vec![parameter], argument);
        let call = self.add(
            Node::Call {
                routine,
                arguments: [argument].into(),
            },
            site.place,
        )?;
        let function = self.add(
            Node::Loop {
                kind: Loop::DefinedFunction,
                slot,
                set,
                body: call,
            },
            site.place,
        )?;
        self.inlined.insert(key, function);
        self.program.routines[routine.0 as usize].body = self.in_loop(body, inner, site.frames)?;
        Ok(function)
    }

    /// Its body is filled in later, as that may call it.
    fn reserve_routine(&mut self, parameters: Vec<Slot>, stand_in: NodeId) -> RoutineId {
        self.program.routines.push(Routine {
            parameters,
            body: stand_in,
        });
        RoutineId(self.program.routines.len() as u32 - 1)
    }

    /// The thunk that an argument stands for, if it only passes a name on.
    fn passed_on(&self, argument: Binding<'m>) -> Option<ThunkId> {
        let as_thunk = |binding| {
            if let Binding::Thunk(thunk) = binding {
                Some(thunk)
            } else {
                None
            }
        };
        let named = |thunk: &ThunkId| {
            let Thunk { expr, scope, .. } = self.thunks[thunk.0];
            as_thunk(self.find(scope, &expr.as_name()?.text)?)
        };
        std::iter::successors(as_thunk(argument), named)
            .take(self.thunks.len())
            .last()
    }

    /// Whether a node may have no value to pass: it may assign a primed variable, or be infinite.
    fn may_lack_value(&self, node: NodeId) -> bool {
        self.program
            .reachable([node])
            .into_iter()
            .any(|node| match self.program[node] {
                Node::Slot(slot) => self.program.slot(slot).kind == SlotKind::PrimedVariable,
                Node::Infinite(_) | Node::Unary(Unary::Sequences, _) | Node::Unchanged(_) => true,
                _ => false,
            })
    }

    /// A routine takes values. An argument that has none is built into a copy of the routine instead, which
    /// serves as long as the recursion passes it on unchanged.
    fn built_in_arguments(
        &mut self,
        definition: &'m Definition,
        arguments: &[Binding<'m>],
        site: CallSite,
    ) -> Elaborated<Vec<Option<ThunkId>>> {
        let open = self
            .open_routines
            .iter()
            .rfind(|open| std::ptr::eq(open.definition.0, definition));
        let (open, mut built_in) = (open.map(|open| open.built_in.clone()), Vec::new());
        for (place, (parameter, &argument)) in
            definition.parameters.iter().zip(arguments).enumerate()
        {
            let thunk = self.passed_on(argument);
            let is_built_in = match &open {
                Some(open) => open[place] == thunk,
                None => {
                    parameter.arity > 0
                        || self
                            .operand(argument, site)
                            .map(|node| self.may_lack_value(node))?
                }
            };
            if parameter.arity > 0 && !is_built_in {
                return Err(Error::unsupported(
                    site.place,
                    "a recursion that passes on another operator than it was given",
                ));
            }
            built_in.push(thunk.filter(|_| is_built_in));
        }
        Ok(built_in)
    }

    pub(super) fn call_routine(
        &mut self,
        definition: &'m Definition,
        scope: ScopeId,
        arguments: &[Binding<'m>],
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let Body::Operator(body) = &definition.body else {
            return self.inline(definition, scope, arguments, site);
        };
        let built_in = self.built_in_arguments(definition, arguments, site)?;
        let passed = arguments
            .iter()
            .zip(&built_in)
            .filter(|(_, thunk)| thunk.is_none());
        let arguments = passed
            .map(|(&argument, _)| self.operand(argument, site))
            .collect::<Elaborated<_>>()?;
        let key = RoutineKey {
            definition: (std::ptr::from_ref(definition), scope),
            frames: site.frames,
            built_in,
        };
        if let Some(&routine) = self.routines.get(&key) {
            return self.add(Node::Call { routine, arguments }, site.place);
        }
        let (inner, mut slots) = (self.body_scope(definition, scope, site.place), Vec::new());
        for (Parameter { name, .. }, thunk) in definition.parameters.iter().zip(&key.built_in) {
            let binding = thunk.map(Binding::Thunk).unwrap_or_else(|| {
                let slot = self.program.add_slot(SlotKind::Bound, &name.text);
                slots.push(slot);
                Binding::Parameter(slot, site.frames)
            });
            self.bind(inner, &name.text, binding);
        }
        let stand_in = self.constant(Ok(Value::FALSE), site.place)?;
        let routine = self.reserve_routine(slots, stand_in);
        self.routines.insert(key.clone(), routine);
        self.open_routines.push(key);
        self.program.routines[routine.0 as usize].body = self.in_loop(body, inner, site.frames)?;
        self.open_routines.pop();
        self.add(Node::Call { routine, arguments }, site.place)
    }
}
