//! From a protocol to its normal form: its variables, rules and conditions.
//!
//! An array over fixed types becomes a variable for each entry. One over a role becomes a variable of
//! its processes.

use super::expression::{Lowering, Source};
use super::{Irregular, NormalForm, Update, UpdateRule};
use crate::budget::with_stack;
use crate::protocol::faults::Faults;
use crate::protocol::{
    ANY, Enumeration, Expr, ExprRef, FaultKind, Layout, Level, Operator, Protocol, Rule, Type,
    Value, Variable, VariableId,
};
use std::sync::Arc;

/// The most variables that arrays may be taken apart into.
const MAX_VARIABLES: usize = 2000;

impl Protocol {
    pub fn usual_normal_form(&self) -> Result<NormalForm, Irregular> {
        self.normal_form(&vec![
            crate::protocol::OPAQUE_VALUES;
            self.opaque_ids().count()
        ])
    }

    /// With so many values in each opaque type, in the order of those.
    pub fn normal_form(&self, opaque_values: &[usize]) -> Result<NormalForm, Irregular> {
        if self.has_ordered_types() {
            return Err(Irregular("it has an ordered type"));
        } else if self.process_roles().is_empty() {
            return Err(Irregular("it has no processes"));
        }
        let mut normal: NormalForm = self.with_rules(Vec::new());
        (normal.declarations, normal.variables, normal.faults) = Default::default();
        normal.out_of_range = None;
        let opaque = normal.roles.split_off(self.process_roles().len());
        for (role, &count) in opaque.into_iter().zip(opaque_values) {
            normal.enumerations.push(Enumeration {
                name: Some(role.name),
                values: (0..count).map(|value| value.to_string()).collect(),
                is_opaque: true,
            });
        }
        let mut source = Source {
            protocol: self,
            opaque_values,
            firsts: vec![0; self.variables.len()],
        };
        // The temporary ones are dropped at the end, which must not renumber the others.
        for id in itertools::Itertools::sorted_by_key(self.variable_ids(), |&id| {
            self.variable(id).is_temporary
        }) {
            source.firsts[id.index()] = normal.variables.len();
            add_variables(&source, id, &mut normal.variables)?;
        }
        for slot in &mut normal.slots {
            slot.ty = source.ty(slot.ty).unwrap_or(slot.ty);
        }

        let mut ways_in = vec![Vec::new(); self.bad.len()];
        for rule in &self.rules {
            let (rule, faults) = lowered_rule(&source, &mut normal, rule)?;
            for (kind, condition) in faults.by_kind() {
                if let Some(bad) = kind.bad_set() {
                    ways_in[bad.index()].push(for_some_arguments(&rule, condition.clone()));
                }
            }
            normal.rules.push(rule);
        }
        lower_conditions(&source, &mut normal, ways_in)?;
        let is_temporary = |variable: &Variable| variable.is_temporary;
        normal.variables.retain(|variable| !is_temporary(variable));
        for demand in normal.init.clone() {
            normal.note_initial_values(&demand, true);
        }
        Ok(normal)
    }
}

fn add_variables(
    source: &Source,
    id: VariableId,
    variables: &mut Vec<Variable>,
) -> Result<(), Irregular> {
    let (protocol, variable) = (source.protocol, source.protocol.variable(id));
    let (roles, fixed): (Vec<Type>, Vec<Type>) = variable
        .dimensions()
        .partition(|ty| ty.fixed_values().is_none());
    let ty = source.ty(variable.ty)?;
    let owner = match roles[..] {
        [] => None,
        [_] if ty.role().is_some() => {
            return Err(Irregular("a process's variable names a process"));
        }
        [only]
            if let Some(role) = only
                .role()
                .filter(|&role| !only.is_optional && !protocol.is_opaque(role)) =>
        {
            Some(role)
        }
        [_] => {
            return Err(Irregular(
                "an array or a set is over values that are not fixed",
            ));
        }
        _ => {
            return Err(Irregular(
                "an array or a set relates several processes or opaque values",
            ));
        }
    };
    let layout = Layout::new(&Protocol::<Rule>::named(String::new()), &[]);
    if variables.len().saturating_add(layout.combinations(&fixed)) > MAX_VARIABLES {
        return Err(Irregular("its arrays have too many entries"));
    }
    for values in layout.tuples(&fixed) {
        let mut rest = values.iter().copied();
        let indices = variable
            .dimensions()
            .map(|ty| ty.fixed_values().and_then(|_| rest.next()));
        let fields = variable.path.iter().filter_map(|step| match step {
            crate::protocol::PathStep::Field(name) => Some(name.clone()),
            crate::protocol::PathStep::Index => None,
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

/// The rule in normal form, and when it meets each fault.
fn lowered_rule(
    source: &Source,
    normal: &mut NormalForm,
    rule: &Rule,
) -> Result<(UpdateRule, Faults), Irregular> {
    let mut lowering = Lowering::new(source, normal);
    let mut faults = lowering.bind_parameters(&rule.parameters)?;
    let (guard, of_guard) = lowering.expr(&rule.guard)?;
    faults.then(of_guard);
    faults.then(lowering.body(&rule.body)?.under(&guard));
    let updates = Vec::from_iter(lowering.updates());
    let lowered = UpdateRule {
        name: rule.name.clone(),
        guard: Expr::and([guard, Expr::negation(faults.any())]),
        parameters: lowering.parameters,
        updates,
        each: lowering.each,
    };
    Ok((lowered, faults))
}

fn for_some_arguments(rule: &UpdateRule, condition: ExprRef) -> ExprRef {
    (rule.parameters.iter()).rfold(condition, |body, parameter| {
        Expr::exists(parameter.slot, parameter.ty, body)
    })
}

/// `ways_in` has for each bad set the conditions under which a step puts a state in it.
fn lower_conditions(
    source: &Source,
    normal: &mut NormalForm,
    ways_in: Vec<Vec<ExprRef>>,
) -> Result<(), Irregular> {
    let (mut init, mut bad) = (normal.init.clone(), normal.bad.clone());
    let moves = normal.rules.iter().map(|rule| {
        let changes = Expr::or(
            rule.updates
                .iter()
                .map(|update| normal.changes_with(rule, update)),
        );
        for_some_arguments(rule, Expr::and([rule.guard.clone(), changes]))
    });
    let deadlock = Expr::negation(Expr::or(moves));
    let mut lowering = Lowering::new(source, normal);
    // With one opaque value a choice changes nothing, which two values would not show.
    lowering.deadlock = source.opaque_values.is_empty().then_some(deadlock);
    for demand in &mut init {
        let (holds, faults) = lowering.expr(demand)?;
        *demand = Expr::and([holds, Expr::negation(faults.any())]);
    }
    for (set, ways) in bad.iter_mut().zip(ways_in) {
        let (holds, faults) = lowering.expr(&set.condition)?;
        let holds = Expr::and([
            holds,
            Expr::negation(faults.of_kind(|kind| !kind.is_error())),
        ]);
        set.condition = Expr::or(
            [holds, faults.of_kind(FaultKind::is_error)]
                .into_iter()
                .chain(ways),
        );
        set.conjuncts.clear();
        for premise in &mut set.premises {
            premise.condition = lowering.expr(&premise.condition)?.0;
        }
    }
    (normal.init, normal.bad) = (init, bad);
    Ok(())
}

impl NormalForm {
    /// That an update can change its variable.
    fn changes_with(&self, rule: &UpdateRule, Update { variable, value }: &Update) -> ExprRef {
        let owner = self.variable(*variable).owner;
        let old = Expr::read(
            *variable,
            Vec::from_iter(owner.map(|_| Expr::bound(rule.each))),
        );
        let differs = self.differs(*variable, &old, value);
        owner.map_or(differs.clone(), |role| {
            Expr::exists(rule.each, Type::process(role), differs)
        })
    }

    fn differs(&self, variable: VariableId, old: &ExprRef, new: &ExprRef) -> ExprRef {
        let (ty, of) = (self.variable(variable).ty, |branch| {
            with_stack(|| self.differs(variable, old, branch))
        });
        let is_between = |levels: [Level; 2]| {
            let [low, high] = levels.map(|level| Arc::new(Expr::Reaches(variable, level)));
            Expr::and([low, Expr::negation(high)])
        };
        Expr::negation(match **new {
            _ if new == old => Expr::constant(true),
            Expr::If {
                ref condition,
                ref then,
                ref otherwise,
            } => {
                return Expr::choice(condition.clone(), of(then), of(otherwise));
            }
            Expr::Constant(ANY) => Expr::constant(ty.data_values().count() == 1),
            Expr::Level(Level::FromCounter(_, offset)) => Expr::constant(offset == 0),
            Expr::Level(Level::Constant(value)) => {
                is_between([value, value + 1].map(Level::Constant))
            }
            Expr::Level(Level::FromSize(role, offset)) => {
                is_between([offset, offset + 1].map(|offset| Level::FromSize(role, offset)))
            }
            _ => Expr::equal(ty, old.clone(), new.clone()),
        })
    }

    /// Gives a variable an initial value where a demand with this truth value fixes all its copies,
    /// which spares the automata the letters with other values.
    fn note_initial_values(&mut self, demand: &Expr, truth: bool) {
        let (place, value) = match demand {
            Expr::Not(operand) => return with_stack(|| self.note_initial_values(operand, !truth)),
            Expr::And(parts) | Expr::Or(parts) if truth == matches!(demand, Expr::And(_)) => {
                for part in parts {
                    with_stack(|| self.note_initial_values(part, truth));
                }
                return;
            }
            Expr::AtLeast { count: 1, body, .. } if !truth => {
                return with_stack(|| self.note_initial_values(body, false));
            }
            Expr::Binary(Operator::Equal, [place, value] | [value, place])
                if truth && let Expr::Constant(value) = **value =>
            {
                (&**place, value)
            }
            _ => (demand, Value::from(truth)),
        };
        // Every quantifier on the way here was universal.
        let variable = match place {
            Expr::Read(place)
                if place
                    .indices
                    .iter()
                    .all(|index| matches!(**index, Expr::Bound(_))) =>
            {
                place.variable
            }
            _ => return,
        };
        let variable = &mut self.variables[variable.index()];
        if variable.ty.data_values().contains(&value) {
            variable.initial.get_or_insert(value);
        }
    }
}
