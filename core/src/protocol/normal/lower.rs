//! From a protocol to its normal form: its variables, rules and conditions.
//!
//! An array over fixed types becomes a variable for each entry. One over a role becomes a variable of
//! its processes.

use super::expression::{Normaliser, Renumbering, irregular};
use super::statement::never_stops;
use super::{Formula, FormulaRef, NormalForm, Operand, Process, Update, UpdateRule};
use crate::budget::{Budget, Limited, with_stack};
use crate::protocol::{
    Core, Enumeration, Expr, Layout, OPAQUE_VALUES, Operator, Parameter, PathStep, Protocol, Slot,
    Statement, Target, Type, Value, Variable, VariableId,
};

/// The most variables that arrays may be taken apart into, and the most with those that last only for a step.
const MAX_VARIABLES: usize = 2000;
const MAX_WITH_TEMPORARIES: usize = 20_000;

impl Protocol {
    pub fn usual_normal_form(&self, budget: &Budget) -> Limited<NormalForm> {
        self.normal_form(&vec![OPAQUE_VALUES; self.opaque_ids().count()], budget)
    }

    /// With so many values in each opaque type, in the order of those. If the protocol is not regular, this is
    /// undecided, for a reason such as "a process's variable names a process".
    pub fn normal_form(&self, opaque_values: &[usize], budget: &Budget) -> Limited<NormalForm> {
        if self.has_ordered_types() {
            return irregular("it has an ordered type");
        } else if self.has_exact_arithmetic || self.has_unbounded_values() {
            return irregular("it has numbers or collections without a bound");
        } else if self.has_assumptions {
            return irregular("it has an `assume`");
        } else if self.process_roles().is_empty() {
            return irregular("it has no processes");
        }
        let mut normal: NormalForm = self.declarations_only();
        (normal.declarations, normal.variables) = Default::default();
        let opaque = normal.roles.split_off(self.process_roles().len());
        for (role, &count) in opaque.into_iter().zip(opaque_values) {
            normal.enumerations.push(Enumeration {
                name: Some(role.name),
                values: (0..count).map(|value| value.to_string()).collect(),
                is_opaque: true,
            });
        }
        let mut renumbering = Renumbering {
            protocol: self,
            opaque_values,
            firsts: Default::default(),
        };
        // The temporary ones come last, as they are dropped at the end.
        for id in self
            .variable_ids()
            .filter(|&id| !self.variable(id).is_temporary)
        {
            add_variables(
                &mut renumbering,
                (id, self.variable(id)),
                &mut normal.variables,
            )?;
        }
        let (core, deadlock) = self.core_for_automata(budget)?;
        for id in core
            .variable_ids()
            .filter(|&id| core.variable(id).is_temporary)
        {
            add_variables(
                &mut renumbering,
                (id, core.variable(id)),
                &mut normal.variables,
            )?;
        }
        normal.slots = core.slots.clone();
        for slot in &mut normal.slots {
            slot.ty = renumbering.ty(slot.ty).unwrap_or(slot.ty);
        }

        let errors = add_rules(&core, &renumbering, &mut normal, budget)?;
        // With one opaque value a choice changes nothing, which two values would not show.
        if deadlock.is_some() && !opaque_values.is_empty() {
            return irregular("it asks for a deadlock beside an opaque type");
        }
        let deadlock = deadlock.map(|slot| (slot, Operand::Value(normal.deadlock())));
        let mut normaliser = Normaliser::new(&core, &renumbering, &mut normal, budget);
        normaliser.bindings.extend(deadlock);
        normaliser.add_conditions(errors)?;
        normal.variables.retain(|variable| !variable.is_temporary);
        for demand in normal.init.clone() {
            normal.note_initial_values(&demand, true);
        }
        Ok(normal)
    }

    /// Its `init` stands for the start blocks. If `deadlock` is asked for, the slot stands for that.
    fn core_for_automata(&self, budget: &Budget) -> Limited<(Protocol<Core>, Option<Slot>)> {
        let mut statements =
            (self.rules.iter().chain(&self.starts)).flat_map(|rule| rule.statements());
        if statements.any(|statement| matches!(statement, Statement::OnBag { .. })) {
            return irregular("it has a bag");
        }
        let mut protocol = Protocol {
            starts: Vec::new(),
            properties: Vec::new(),
            ..self.clone()
        };
        let (slot, mut deadlock) = (protocol.new_slot(None, Type::BOOL), None);
        for condition in protocol
            .conditions_mut()
            .filter(|each| each.asks_for_deadlock())
        {
            deadlock = Some(slot);
            *condition = Expr::rewritten(condition, &mut |part| {
                (*part == Expr::Deadlock(())).then(|| Expr::bound(slot))
            });
        }
        Ok((protocol.lowered(Target::Formulas, budget)?, deadlock))
    }
}

fn add_variables(
    renumbering: &mut Renumbering,
    (id, variable): (VariableId, &Variable),
    variables: &mut Vec<Variable>,
) -> Limited<()> {
    let (roles, fixed): (Vec<Type>, Vec<Type>) = variable
        .dimensions()
        .partition(|ty| ty.fixed_values().is_none());
    let (protocol, ty) = (renumbering.protocol, renumbering.ty(variable.ty)?);
    renumbering.firsts.insert(id, variables.len());
    let owner = match roles[..] {
        [] => None,
        [_] if ty.role().is_some() => {
            return irregular("a process's variable names a process");
        }
        [only]
            if let Some(role) = only
                .role()
                .filter(|&role| !only.is_optional && !protocol.is_opaque(role)) =>
        {
            Some(role)
        }
        [_] => {
            return irregular("an array or a set is over values that are not fixed");
        }
        _ => {
            return irregular("an array or a set relates several processes or opaque values");
        }
    };
    let layout = Layout::new(&<Protocol>::named(String::new()), &[]);
    let most = if variable.is_temporary {
        MAX_WITH_TEMPORARIES
    } else {
        MAX_VARIABLES
    };
    if variables.len().saturating_add(layout.combinations(&fixed)) > most {
        return irregular("its arrays have too many entries");
    }
    for values in layout.tuples(&fixed) {
        let mut rest = values.iter().copied();
        let indices = variable
            .dimensions()
            .map(|ty| ty.fixed_values().and_then(|_| rest.next()));
        let fields = variable.path.iter().filter_map(|step| match step {
            PathStep::Field(name) => Some(name.clone()),
            PathStep::Index => None,
        });
        let name = std::iter::once(variable.name.clone())
            .chain(fields)
            .chain(values.iter().map(Value::to_string));
        variables.push(Variable {
            owner,
            initial: variable.initial,
            is_temporary: variable.is_temporary,
            origin: Some((id, indices.collect())),
            ..Variable::plain(Vec::from_iter(name).join("_"), ty)
        });
    }
    Ok(())
}

/// Gives for each bad set the conditions under which a step puts a state in it.
fn add_rules(
    core: &Protocol<Core>,
    renumbering: &Renumbering,
    normal: &mut NormalForm,
    budget: &Budget,
) -> Limited<Vec<Vec<FormulaRef>>> {
    let mut errors = vec![Vec::new(); core.bad.len()];
    for rule in &core.rules {
        let mut normaliser = Normaliser::new(core, renumbering, normal, budget);
        for parameter in &rule.parameters {
            let ty = renumbering.ty(parameter.ty)?;
            normaliser.parameters.push(Parameter {
                ty,
                ..parameter.clone()
            });
        }
        let (guard, stops) = (normaliser.value(&rule.guard)?, normaliser.body(&rule.body)?);
        let updates = normaliser
            .updates
            .into_iter()
            .filter(|(id, _)| !normaliser.normal.variable(*id).is_temporary);
        let rule = UpdateRule {
            name: rule.name.clone(),
            guard: Formula::and([guard.clone(), never_stops(&stops)]),
            updates: updates
                .map(|(variable, value)| Update { variable, value })
                .collect(),
            parameters: normaliser.parameters,
            each: normaliser.each,
        };
        for (kind, is_reached) in stops {
            if let Some(bad) = kind.bad_set() {
                errors[bad.index()]
                    .push(rule.for_some_arguments(Formula::and([guard.clone(), is_reached])));
            }
        }
        normal.rules.push(rule);
    }
    Ok(errors)
}

impl Normaliser<'_> {
    fn add_conditions(&mut self, errors: Vec<Vec<FormulaRef>>) -> Limited<()> {
        for demand in &self.core.init {
            let demand = self.value(demand)?;
            self.normal.init.push(demand);
        }
        for (set, errors) in self.core.bad.iter().zip(errors) {
            let condition = Formula::or([self.value(&set.condition)?].into_iter().chain(errors));
            let premises = set
                .premises
                .iter()
                .map(|premise| self.value(&premise.condition));
            let set = set.with_conditions(condition, premises.collect::<Limited<_>>()?);
            self.normal.bad.push(set);
        }
        Ok(())
    }
}

impl NormalForm {
    /// Gives a variable an initial value where a demand with this truth value fixes all its copies,
    /// which spares the automata the letters with other values.
    fn note_initial_values(&mut self, demand: &Formula, truth: bool) {
        let (cell, value) = match demand {
            Formula::Not(operand) => {
                return with_stack(|| self.note_initial_values(operand, !truth));
            }
            Formula::And(parts) | Formula::Or(parts)
                if truth == matches!(demand, Formula::And(_)) =>
            {
                return (parts.iter())
                    .for_each(|part| with_stack(|| self.note_initial_values(part, truth)));
            }
            Formula::AtLeast(1, _, _, body) if !truth => {
                return with_stack(|| self.note_initial_values(body, false));
            }
            Formula::Binary(Operator::Equal, [cell, value] | [value, cell])
                if truth && let Formula::Constant(value) = **value =>
            {
                (&**cell, value)
            }
            _ => (demand, Value::from(truth)),
        };
        // Every quantifier on the way here was universal.
        let variable = match cell {
            Formula::Shared(id) => &mut self.variables[id.index()],
            Formula::Local(_, process, id) if matches!(**process, Process::Bound(_)) => {
                &mut self.variables[id.index()]
            }
            _ => return,
        };
        if variable.ty.data_values().contains(&value) {
            variable.initial.get_or_insert(value);
        }
    }
}
