//! Recursive operators and functions, which cannot be inlined.

use super::apply::CallSite;
use super::scopes::{Binding, ScopeId};
use super::{DefinitionKey, Elaborated, Elaborator, Frames};
use crate::program::{Loop, Node, NodeId, Routine, RoutineId, Slot, SlotKind};
use crate::syntax::{Body, Bound, Definition, Expr, Parameter};
use regsym_core::values::Value;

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

    pub(super) fn call_routine(
        &mut self,
        definition: &'m Definition,
        scope: ScopeId,
        arguments: &[Binding<'m>],
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let key = ((std::ptr::from_ref(definition), scope), site.frames);
        let Body::Operator(body) = &definition.body else {
            return self.inline(definition, scope, arguments, site);
        };
        let arguments = arguments
            .iter()
            .map(|&argument| self.operand(argument, site))
            .collect::<Elaborated<_>>()?;
        if let Some(&routine) = self.routines.get(&key) {
            return self.add(Node::Call { routine, arguments }, site.place);
        }
        let (inner, mut slots) = (self.body_scope(definition, scope, site.place), Vec::new());
        for Parameter { name, .. } in &definition.parameters {
            let slot = self.program.add_slot(SlotKind::Bound, &name.text);
            self.bind(inner, &name.text, Binding::Parameter(slot, site.frames));
            slots.push(slot);
        }
        let stand_in = self.constant(Ok(Value::FALSE), site.place)?;
        let routine = self.reserve_routine(slots, stand_in);
        self.routines.insert(key, routine);
        self.program.routines[routine.0 as usize].body = self.in_loop(body, inner, site.frames)?;
        self.add(Node::Call { routine, arguments }, site.place)
    }
}
