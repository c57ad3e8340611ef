//! A protocol in Murphi.
//!
//! Murphi's statements run in order, so a variable that is read after it is assigned is copied
//! first. `none` is the undefined value, which must never be read. A rule is deterministic, so each
//! `any` becomes a parameter.

mod expression;

use super::{Assignment, Names, ProtocolInstance, WriteExpr, assignments, with_value};
use crate::budget::{Budget, Limited};
use crate::formats::export::murphi::{ARITHMETIC_TYPE, USAGE};
use crate::formats::export::names::Namer;
use crate::formats::export::{Exported, inert};
use crate::permutation::Group;
use crate::protocol::{
    ANY, Expr, NONE, NormalForm, ProtocolSymmetry, RoleId, Slot, Type, UpdateRule, VariableId,
};

const KEYWORDS: &str = "alias array assert assume begin boolean by case choose clear const cover \
                        do else elsif end endalias endexists endfor endforall endfunction endif \
                        endprocedure endrecord endrule endruleset endstartstate endswitch \
                        endwhile enum error exists false for forall function if in interleaved \
                        invariant ismember isundefined liveness multiset of procedure process \
                        program put real record return rule ruleset scalarset startstate switch \
                        then to traceuntil true type undefine undefined union var while turn_ \
                        arithmetic_";

struct Writer<'a> {
    protocol: &'a NormalForm,
    sizes: &'a [usize],
    budget: &'a Budget,
    names: Names,
    /// What each variable is read as: itself, or its copy.
    readings: Vec<String>,
    /// The parameters of the rule or start state, and its local variables, each with its type.
    parameters: Vec<(String, String)>,
    locals: Vec<(String, String)>,
}

pub fn write(instance: &ProtocolInstance, budget: &Budget) -> Limited<Exported> {
    let protocol = instance.protocol;
    let names = Names::new(protocol, Namer::new("", KEYWORDS));
    let mut writer = Writer {
        protocol,
        sizes: instance.sizes,
        budget,
        readings: names.variables.clone(),
        names,
        parameters: Vec::new(),
        locals: Vec::new(),
    };
    let mut warnings = Vec::new();
    let mut text = format!(
        "-- {}\n-- To check it:\n--   {}\n--   {}\n\ntype\n{ARITHMETIC_TYPE}",
        instance.title(),
        USAGE[0],
        USAGE[1]
    );
    for role in protocol.role_ids() {
        let size = instance.sizes[role.index()];
        let ty = if is_scalarset(instance, role, &mut warnings, budget)? {
            format!("scalarset({size})")
        } else {
            format!("1..{size}")
        };
        text += &format!("  {}: {ty};\n", writer.names.roles[role.index()]);
    }
    let renamings = instance
        .symmetry
        .iter()
        .flat_map(|symmetry| &symmetry.renamings);
    let renamed: Vec<VariableId> = renamings
        .flat_map(|renaming| renaming.variables.clone())
        .collect();
    for (index, (enumeration, (name, values))) in protocol
        .enumerations
        .iter()
        .zip(&writer.names.enumerations)
        .enumerate()
    {
        let is_renamed = renamed.iter().any(|&variable| {
            matches!(protocol.variable(variable).ty, Type::Enumeration { id, .. }
            if id.index() == index)
        });
        let ty = if is_renamed && enumeration.is_opaque {
            format!("scalarset({})", values.len())
        } else {
            format!("enum {{ {} }}", values.join(", "))
        };
        text += &format!("  {name}: {ty};\n");
    }
    if !renamed.iter().all(|&variable| protocol.is_opaque(variable)) {
        warnings.push(
            "a scalarset's values have no names, so only an opaque type's renamings are declared"
                .to_owned(),
        );
    }
    text += "\nvar\n";
    for id in protocol.variable_ids() {
        text += &format!(
            "  {}: {};\n",
            writer.names.variables[id.index()],
            writer.declared_type(id)
        );
    }
    if protocol.variables.is_empty() {
        text += "  turn_: boolean;\n";
    }
    text += &writer.start_state()?;
    for rule in protocol.rules.iter().flat_map(without_optional_parameters) {
        text += &writer.rule(&rule)?;
        budget.fits(text.len())?;
    }
    for set in &protocol.bad {
        text += &format!(
            "\ninvariant \"{}\"\n  {};\n",
            inert(&set.name),
            writer.truth(&Expr::negation(set.condition.clone()))?
        );
    }
    Ok(Exported {
        model: text,
        configuration: None,
        warnings,
    })
}

/// Whether a role's group is full, and its text is one that a scalarset allows.
fn is_scalarset(
    instance: &ProtocolInstance,
    role: RoleId,
    warnings: &mut Vec<String>,
    budget: &Budget,
) -> Limited<bool> {
    let (protocol, size) = (instance.protocol, instance.sizes[role.index()]);
    let permutations = instance
        .symmetry
        .iter()
        .filter_map(ProtocolSymmetry::plain_permutation);
    let moving = permutations
        .filter(|moving| moving.role == role)
        .map(|moving| moving.permutations.clone());
    let (generators, name) = (Vec::from_iter(moving), inert(&protocol.role(role).name));
    let group = Group::generated_by(size, &generators, budget)?;
    let obstacle = if !group.is_full(size) {
        format!("the group of `{name}` is not the full one, which is all that a scalarset can say")
    } else if protocol.with_statements().uses_positions(role) {
        format!(
            "`{name}` is symmetric, but the text or `init` uses its order, its neighbours or its \
             ends, which a scalarset does not have"
        )
    } else {
        return Ok(true);
    };
    warnings.extend(
        (!generators.is_empty()).then(|| format!("{obstacle}; `--format tla` can declare it")),
    );
    Ok(false)
}

/// The rule once for each choice of the pointer parameters that are `none`.
fn without_optional_parameters(rule: &UpdateRule) -> Vec<UpdateRule> {
    let Some(index) = rule.parameters.iter().position(|parameter| {
        matches!(
            parameter.ty,
            Type::Process {
                is_optional: true,
                ..
            }
        )
    }) else {
        return vec![rule.clone()];
    };
    let (mut with_process, mut with_none) = (rule.clone(), rule.clone());
    if let Type::Process { is_optional, .. } = &mut with_process.parameters[index].ty {
        *is_optional = false;
    }
    let slot = with_none.parameters.remove(index).slot;
    with_none.guard = with_value(&rule.guard, slot, NONE);
    with_none
        .updates
        .iter_mut()
        .for_each(|update| update.value = with_value(&update.value, slot, NONE));
    [with_process, with_none]
        .iter()
        .flat_map(without_optional_parameters)
        .collect()
}

impl Writer<'_> {
    fn type_name(&self, ty: Type) -> String {
        match ty {
            Type::Bool => "boolean".to_owned(),
            Type::Enumeration { id, .. } => self.names.enumerations[id.index()].0.clone(),
            Type::Process { role, .. } => self.names.roles[role.index()].clone(),
            Type::Range { .. } | Type::Counter { .. } => format!(
                "{}..{}",
                ty.values(self.sizes).start(),
                ty.values(self.sizes).end()
            ),
        }
    }

    fn declared_type(&self, id: VariableId) -> String {
        let variable = self.protocol.variable(id);
        variable.owner.map_or(String::new(), |role| {
            format!("array [{}] of ", self.names.roles[role.index()])
        }) + &self.type_name(variable.ty)
    }

    fn is_optional(&self, id: VariableId) -> bool {
        matches!(
            self.protocol.variable(id).ty,
            Type::Process {
                is_optional: true,
                ..
            }
        )
    }

    fn parameter(&mut self, name: &str, ty: Type) -> String {
        let name = self.names.namer.fresh(name);
        self.parameters.push((name.clone(), self.type_name(ty)));
        name
    }

    /// Puts the parameters and local variables round a rule or a start state, and ends their scope.
    fn finish(&mut self, head: String, statements: &[String]) -> String {
        let (parameters, locals) = (
            std::mem::take(&mut self.parameters),
            std::mem::take(&mut self.locals),
        );
        parameters
            .iter()
            .chain(&locals)
            .for_each(|(name, _)| self.names.namer.release(name));
        let declared = |all: &[(String, String)]| {
            Vec::from_iter(all.iter().map(|(name, ty)| format!("{name}: {ty}"))).join("; ")
        };
        let locals = if locals.is_empty() {
            String::new()
        } else {
            format!("var {};\n", declared(&locals))
        };
        let text = format!(
            "{head}\n{locals}begin\n{}end;\n",
            String::from_iter(statements.iter().map(|line| format!("  {line}\n")))
        );
        if parameters.is_empty() {
            format!("\n{text}")
        } else {
            format!(
                "\nruleset {} do {}\nend end;\n",
                declared(&parameters),
                text.trim_end().trim_end_matches("\nend;")
            )
        }
    }

    /// A loop that gives each process a value of its own choosing, by a parameter for each.
    fn choose_for_each(
        &mut self,
        id: VariableId,
        role: RoleId,
        process: &str,
        condition: &str,
    ) -> String {
        let (name, size) = (
            self.names.variables[id.index()].clone(),
            self.sizes[role.index()],
        );
        let choices: Vec<String> = (1..=size)
            .map(|number| {
                self.parameter(&format!("{name}_{number}"), self.protocol.variable(id).ty)
            })
            .collect();
        if self.locals.iter().all(|(local, _)| local != "turn_") {
            self.locals.push((
                "turn_".to_owned(),
                format!("0..{}", self.sizes.iter().sum::<usize>()),
            ));
        }
        let cases = String::from_iter((1..).zip(choices).map(|(number, choice): (usize, _)| {
            format!(" if turn_ = {number} & {condition} then {name}[{process}] := {choice}; end;")
        }));
        format!(
            "turn_ := 0; for {process}: {} do turn_ := turn_ + 1;{cases} end;",
            self.names.roles[role.index()]
        )
    }

    fn start_state(&mut self) -> Limited<String> {
        let (mut statements, process) = (Vec::new(), self.names.namer.fresh("p"));
        for id in self.protocol.variable_ids() {
            let (variable, name) = (
                self.protocol.variable(id),
                self.names.variables[id.index()].clone(),
            );
            statements.push(match (variable.owner, variable.initial) {
                (Some(role), Some(value)) => format!(
                    "for {process}: {} do {name}[{process}] := {}; end;",
                    self.names.roles[role.index()],
                    self.constant(value, variable.ty)
                ),
                (Some(role), None) => self.choose_for_each(id, role, &process, "true"),
                (None, Some(value)) => self.assign(&name, &Expr::constant(value), variable.ty)?,
                (None, None) if self.is_optional(id) => format!(
                    "if {} then {name} := {}; else undefine {name}; end;",
                    self.parameter(&format!("has_{name}"), Type::Bool),
                    self.parameter(&format!("first_{name}"), variable.ty)
                ),
                (None, None) => format!(
                    "{name} := {};",
                    self.parameter(&format!("first_{name}"), variable.ty)
                ),
            });
        }
        self.names.namer.release(&process);
        for demand in &self.protocol.init {
            statements.push(format!("assume {};", self.truth(demand)?));
        }
        Ok(self.finish("startstate \"init\"".to_owned(), &statements))
    }

    fn rule(&mut self, rule: &UpdateRule) -> Limited<String> {
        for parameter in &rule.parameters {
            self.names.slots[parameter.slot.index()] = (
                self.parameter(parameter.name.as_deref().unwrap_or("chosen"), parameter.ty),
                parameter.ty,
            );
        }
        let head = format!(
            "rule \"{}\"\n  {}\n==>",
            inert(&rule.name),
            self.truth(&rule.guard)?
        );
        let all: Vec<Vec<Assignment>> = rule
            .updates
            .iter()
            .map(|update| assignments(rule, update))
            .collect();
        let mut statements = Vec::new();
        for (index, update) in rule.updates.iter().enumerate() {
            // A loop may read the variable at the process that it is about to assign, and nowhere
            // else.
            let reads = |assignment: &Assignment, but_at: Option<Slot>| {
                let mut does = false;
                for expr in assignment
                    .process
                    .iter()
                    .chain([&assignment.condition, &assignment.value])
                {
                    expr.for_each_part(&mut |part| {
                        does |= match part {
                            Expr::Local { process, variable } => {
                                *variable == update.variable
                                    && but_at.is_none_or(|slot| **process != Expr::Bound(slot))
                            }
                            other => *other == Expr::Shared(update.variable),
                        }
                    });
                }
                does
            };
            let is_loop = |first: &&Assignment| {
                first.process.is_none() && self.protocol.variable(update.variable).owner.is_some()
            };
            if all[index..]
                .iter()
                .flatten()
                .skip(1)
                .any(|later| reads(later, None))
                || all[index]
                    .first()
                    .filter(is_loop)
                    .is_some_and(|first| reads(first, Some(rule.each)))
            {
                let name = self.names.variables[update.variable.index()].clone();
                let copy = self.names.namer.fresh(&format!("old_{name}"));
                statements.push(if self.is_optional(update.variable) {
                    format!("if !isundefined({name}) then {copy} := {name}; end;")
                } else {
                    format!("{copy} := {name};")
                });
                self.locals
                    .push((copy.clone(), self.declared_type(update.variable)));
                self.readings[update.variable.index()] = copy;
            }
        }
        for (update, assignments) in rule.updates.iter().zip(&all) {
            for assignment in assignments {
                statements.push(self.statement(update.variable, assignment, rule.each)?);
            }
        }
        self.readings.clone_from(&self.names.variables);
        Ok(self.finish(head, &statements))
    }

    fn statement(
        &mut self,
        id: VariableId,
        Assignment {
            process,
            condition,
            value,
        }: &Assignment,
        each: Slot,
    ) -> Limited<String> {
        let (variable, name) = (
            self.protocol.variable(id),
            self.names.variables[id.index()].clone(),
        );
        let some = |role| Type::Process {
            role,
            is_optional: false,
        };
        let looping = variable
            .owner
            .filter(|_| process.is_none())
            .map(|role| (role, self.names.bind(each, "q", some(role))));
        let target = match (process, &looping, variable.owner) {
            (Some(process), _, Some(role)) => {
                format!("{name}[{}]", self.value(process, some(role))?)
            }
            (_, Some((_, each)), _) => format!("{name}[{each}]"),
            _ => name,
        };
        let (is_any, holds) = (**value == Expr::Constant(ANY), self.truth(condition)?);
        let mut text = match &looping {
            Some((role, each)) if is_any => self.choose_for_each(id, *role, each, &holds),
            _ if is_any => format!("{target} := {};", self.parameter("chosen", variable.ty)),
            _ => self.assign(&target, value, variable.ty)?,
        };
        if !(is_any && looping.is_some()) {
            text = if condition.is(true) {
                text
            } else {
                format!("if {holds} then {text} end;")
            };
            text = looping.iter().fold(text, |text, (role, each)| {
                format!(
                    "for {each}: {} do {text} end;",
                    self.names.roles[role.index()]
                )
            });
        }
        looping
            .iter()
            .for_each(|(_, each)| self.names.namer.release(each));
        Ok(text)
    }

    fn assign(&mut self, target: &str, value: &Expr, ty: Type) -> Limited<String> {
        Ok(match self.is_none(value).filter(|_| ty.role().is_some()) {
            Some(_) if matches!(value, Expr::Constant(_)) => format!("undefine {target};"),
            Some(_)
                if let Expr::If {
                    condition,
                    then,
                    otherwise,
                } = value =>
            {
                format!(
                    "if {} then {} else {} end;",
                    self.truth(condition)?,
                    self.assign(target, then, ty)?,
                    self.assign(target, otherwise, ty)?
                )
            }
            Some(is_none) => format!(
                "if {is_none} then undefine {target}; else {target} := {}; end;",
                self.value(value, ty)?
            ),
            None => format!("{target} := {};", self.value(value, ty)?),
        })
    }
}
