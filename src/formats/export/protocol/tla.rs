//! A protocol in TLA+.
//!
//! Processes and values are model values where the symmetry moves them, and otherwise numbers and
//! strings. Order and neighbours are read from a fixed sequence of the processes. TLC takes
//! `SYMMETRY` on trust and never looks at that sequence, so any group that has been proved can be
//! declared.

use super::{NUMBER, Names, ProtocolInstance, WriteExpr, assignments};
use crate::budget::{Budget, Limited};
use crate::formats::export::Exported;
use crate::formats::export::module::{Module, bulleted, mapping, namer};
use crate::permutation::Permutation;
use crate::protocol::{
    ANY, Expr, NormalForm, Operator, ProtocolSymmetry, Renaming, RoleId, Slot, Type, Update,
    UpdateRule, Value,
};

/// The one variable of a protocol that has none, as TLC refuses a module without any. It never
/// changes, and no name of the user's is spelt like it.
const PLACEHOLDER: &str = "unused_";

struct Writer<'a> {
    protocol: &'a NormalForm,
    sizes: &'a [usize],
    budget: &'a Budget,
    names: Names,
    /// For each role whose processes are model values, the sequence of them.
    orders: Vec<Option<String>>,
    /// The text of each value of each enumeration.
    values: Vec<Vec<String>>,
    /// What an `any` stands for in the update being written.
    choice: String,
}

pub fn write(instance: &ProtocolInstance, budget: &Budget) -> Limited<Exported> {
    let protocol = instance.protocol;
    let names = Names::new(protocol, namer(instance.module));
    let (mut variables, mut init) = (names.variables.clone(), Vec::new());
    if variables.is_empty() {
        variables.push(PLACEHOLDER.to_owned());
        init.push(format!("{PLACEHOLDER} = 0"));
    }
    let mut module = Module::new(instance.module, instance.title(), variables);
    let mut writer = Writer {
        protocol,
        sizes: instance.sizes,
        budget,
        names,
        orders: Vec::new(),
        values: Vec::new(),
        choice: String::new(),
    };
    module.constants.push("none".to_owned());
    let (declared, left_out): (Vec<_>, Vec<_>) = instance.symmetry.iter().partition(|symmetry| {
        symmetry
            .renamings
            .iter()
            .all(|renaming| enumeration(protocol, renaming).is_some())
    });
    let warnings = Vec::from_iter((!left_out.is_empty()).then(|| {
        "a renaming is declared only if it is of an enumeration, in all its variables; numbers and \
         truth values are no model values"
            .to_owned()
    }));
    let processes = writer.roles(&declared, &mut module);
    writer.enumerations(&declared, &mut module);
    module.symmetry = declared
        .iter()
        .map(|symmetry| writer.function(symmetry, &processes))
        .collect();

    for (variable, name) in protocol.variables.iter().zip(&writer.names.variables) {
        let role = variable.owner.map(|role| &writer.names.roles[role.index()]);
        init.push(
            match (
                role,
                variable
                    .initial
                    .map(|value| writer.constant(value, variable.ty)),
            ) {
                (None, Some(value)) => format!("{name} = {value}"),
                (None, None) => format!("{name} \\in {}", writer.set(variable.ty)),
                (Some(role), Some(value)) => format!("{name} = [at_ \\in {role} |-> {value}]"),
                (Some(role), None) => {
                    format!("{name} \\in [{role} -> {}]", writer.set(variable.ty))
                }
            },
        );
    }
    for demand in &protocol.init {
        init.push(writer.condition(demand)?);
    }
    module.body += &format!("\nInit =={}\n", bulleted("/\\", &init));

    let rules: Vec<String> = protocol
        .rules
        .iter()
        .map(|rule| writer.names.namer.fresh(&rule.name))
        .collect();
    module.invariants = protocol
        .bad
        .iter()
        .map(|set| writer.names.namer.fresh(&set.name))
        .collect();
    for (rule, name) in protocol.rules.iter().zip(rules) {
        writer.rule(rule, &name, &mut module)?;
        budget.fits(module.body.len())?;
    }
    for (set, name) in protocol.bad.iter().zip(&module.invariants) {
        module.body += &format!(
            "\n{name} == {}\n",
            writer.truth(&Expr::negation(set.condition.clone()))?
        );
    }
    budget.fits(module.body.len())?;
    Ok(module.finish(warnings))
}

/// The enumeration that a renaming is of, if it renames all the variables of that type.
fn enumeration(protocol: &NormalForm, renaming: &Renaming) -> Option<usize> {
    let ty = protocol.variable(*renaming.variables.first()?).ty;
    let is_uniform = protocol
        .variable_ids()
        .all(|id| protocol.variable(id).ty != ty || renaming.variables.contains(&id));
    match ty {
        Type::Enumeration { id, .. } if is_uniform => Some(id.index()),
        _ => None,
    }
}

impl Writer<'_> {
    /// Gives the model values of each role, which has none if no symmetry moves it.
    fn roles(
        &mut self,
        symmetries: &[&ProtocolSymmetry<Permutation>],
        module: &mut Module,
    ) -> Vec<Vec<String>> {
        let mut all = Vec::new();
        for (role, &size) in self.protocol.role_ids().zip(self.sizes) {
            let name = self.names.roles[role.index()].clone();
            let mut permutations = symmetries.iter().flat_map(|symmetry| &symmetry.processes);
            if !permutations.any(|moving| moving.role == role) {
                module.body += &format!("{name} == 1..{size}\n");
                self.orders.push(None);
                all.push(Vec::new());
                continue;
            }
            let processes: Vec<String> = (1..=size)
                .map(|number| self.names.namer.fresh(&format!("{name}_{number}")))
                .collect();
            let order = self.names.namer.fresh(&format!("{name}_order"));
            module.body += &format!(
                "{name} == {{{0}}}\n{order} == <<{0}>>\n",
                processes.join(", ")
            );
            module.constants.extend_from_slice(&processes);
            self.orders.push(Some(order));
            all.push(processes);
        }
        all
    }

    fn enumerations(&mut self, symmetries: &[&ProtocolSymmetry<Permutation>], module: &mut Module) {
        for (index, (name, values)) in self.names.enumerations.iter().enumerate() {
            let mut renamings = symmetries.iter().flat_map(|symmetry| &symmetry.renamings);
            if renamings.any(|renaming| enumeration(self.protocol, renaming) == Some(index)) {
                module.constants.extend_from_slice(values);
                self.values.push(values.clone());
            } else {
                let strings = values.iter().map(|value| format!("\"{value}\""));
                self.values.push(strings.collect());
            }
            module.body += &format!("{name} == {{{}}}\n", self.values[index].join(", "));
        }
    }

    /// What a symmetry does to the model values.
    fn function(
        &self,
        symmetry: &ProtocolSymmetry<Permutation>,
        roles: &[Vec<String>],
    ) -> Vec<[String; 2]> {
        let mut pairs = Vec::new();
        if let Some(permutation) = &symmetry.processes {
            pairs = mapping(&roles[permutation.role.index()], &permutation.permutations);
        }
        for (index, values) in self.values.iter().enumerate() {
            let renamings = symmetry.renamings.iter();
            let whole = renamings
                .filter(|renaming| enumeration(self.protocol, renaming) == Some(index))
                .map(|renaming| renaming.values.clone())
                .reduce(|first, next| first.then(&next));
            pairs.extend(
                whole
                    .iter()
                    .flat_map(|permutation| mapping(values, permutation)),
            );
        }
        pairs
    }

    fn set(&self, ty: Type) -> String {
        match ty {
            Type::Bool => "BOOLEAN".to_owned(),
            Type::Enumeration { id, .. } => self.names.enumerations[id.index()].0.clone(),
            Type::Process {
                role,
                is_optional: false,
            } => self.names.roles[role.index()].clone(),
            Type::Process { role, .. } => {
                format!("({} \\cup {{none}})", self.names.roles[role.index()])
            }
            Type::Range { .. } | Type::Counter { .. } => format!(
                "{}..{}",
                self.constant(*ty.values(self.sizes).start(), ty),
                self.constant(*ty.values(self.sizes).end(), ty)
            ),
        }
    }

    fn constant(&self, value: Value, ty: Type) -> String {
        match ty {
            _ if value == ANY => self.choice.clone(),
            Type::Bool => (value != 0).to_string().to_uppercase(),
            Type::Enumeration { id, .. } => self.values[id.index()][value as usize].clone(),
            Type::Process { .. } => "none".to_owned(),
            _ if value < 0 => format!("({value})"),
            _ => value.to_string(),
        }
    }

    /// A conjunct of an action or of `Init`. TLC takes a quantifier there apart, with a level of
    /// recursion for each value, but evaluates the side of an equation in a loop.
    fn condition(&mut self, expr: &Expr) -> Limited<String> {
        let text = self.truth(expr)?;
        let mut is_quantified = false;
        expr.for_each_part(&mut |part| is_quantified |= matches!(part, Expr::AtLeast { .. }));
        Ok(if is_quantified {
            text + " = TRUE"
        } else {
            text
        })
    }

    fn rule(&mut self, rule: &UpdateRule, name: &str, module: &mut Module) -> Limited<()> {
        let parameters: Vec<String> = rule
            .parameters
            .iter()
            .map(|parameter| {
                self.names.bind(
                    parameter.slot,
                    parameter.name.as_deref().unwrap_or("chosen"),
                    parameter.ty,
                )
            })
            .collect();
        let guards = if let Expr::And(parts) = &*rule.guard {
            &parts[..]
        } else {
            std::slice::from_ref(&rule.guard)
        };
        let mut conjuncts = guards
            .iter()
            .filter(|guard| !guard.is(true))
            .map(|guard| self.condition(guard))
            .collect::<Limited<Vec<_>>>()?;
        for update in &rule.updates {
            conjuncts.push(self.update(rule, update)?);
        }
        let kept = self
            .protocol
            .variable_ids()
            .filter(|&id| rule.updates.iter().all(|update| update.variable != id));
        let mut kept = Vec::from_iter(kept.map(|id| &*self.names.variables[id.index()]));
        kept.extend(self.protocol.variables.is_empty().then_some(PLACEHOLDER));
        conjuncts.extend((!kept.is_empty()).then(|| format!("UNCHANGED <<{}>>", kept.join(", "))));

        let call = if parameters.is_empty() {
            name.to_owned()
        } else {
            format!("{name}({})", parameters.join(", "))
        };
        module.body += &format!("\n{call} =={}\n", bulleted("/\\", &conjuncts));
        let ranges = String::from_iter(
            parameters
                .iter()
                .zip(&rule.parameters)
                .map(|(name, parameter)| format!("\\E {name} \\in {} : ", self.set(parameter.ty))),
        );
        module.actions.push(ranges + &call);
        parameters
            .iter()
            .for_each(|name| self.names.namer.release(name));
        Ok(())
    }

    fn update(&mut self, rule: &UpdateRule, update: &Update) -> Limited<String> {
        let (variable, name) = (
            self.protocol.variable(update.variable),
            self.names.variables[update.variable.index()].clone(),
        );
        let all = assignments(rule, update);
        let chooses = all
            .iter()
            .any(|assignment| *assignment.value == Expr::Constant(ANY));
        let mut choices = self.set(variable.ty);
        self.choice = "any_".to_owned();
        let value = match variable.owner {
            None => self.value(&update.value, variable.ty)?,
            Some(role)
                if all.iter().all(|assignment| {
                    assignment.process.is_some() && assignment.condition.is(true)
                }) && !all.is_empty()
                    && (!chooses || all.len() == 1) =>
            {
                let mut changes = Vec::new();
                for (process, assignment) in all
                    .iter()
                    .filter_map(|assignment| Some((assignment.process.as_ref()?, assignment)))
                {
                    changes.push(format!(
                        "![{}] = {}",
                        self.value(
                            process,
                            Type::Process {
                                role,
                                is_optional: false
                            }
                        )?,
                        self.value(&assignment.value, variable.ty)?
                    ));
                }
                format!("[{name} EXCEPT {}]", changes.join(", "))
            }
            Some(role) => {
                let (each, processes) = (
                    self.names.bind(
                        rule.each,
                        "q",
                        Type::Process {
                            role,
                            is_optional: false,
                        },
                    ),
                    self.names.roles[role.index()].clone(),
                );
                (self.choice, choices) = (
                    format!("any_[{each}]"),
                    format!("[{processes} -> {choices}]"),
                );
                let value = self.value(&update.value, variable.ty)?;
                self.names.namer.release(&each);
                format!("[{each} \\in {processes} |-> {value}]")
            }
        };
        Ok(format!(
            "{}{name}' = {value}",
            if chooses {
                format!("\\E any_ \\in {choices} : ")
            } else {
                String::new()
            }
        ))
    }

    /// A process's number, from 1.
    fn place(&mut self, role: RoleId, process: &Expr) -> Limited<String> {
        let process = self.value(process, NUMBER)?;
        Ok(self.orders[role.index()]
            .as_ref()
            .map_or(process.clone(), |order| {
                format!("Place({order}, {process})")
            }))
    }

    fn at(&self, role: RoleId, place: String) -> String {
        self.orders[role.index()]
            .as_ref()
            .map_or(format!("({place})"), |order| format!("{order}[{place}]"))
    }

    /// `wrap` is given `x \in SET : BODY`.
    fn over(
        &mut self,
        slot: Slot,
        ty: Type,
        body: &Expr,
        wrap: impl FnOnce(String) -> String,
    ) -> Limited<String> {
        let name = self.names.bind(slot, "i", ty);
        let bound = format!("{name} \\in {} : {}", self.set(ty), self.truth(body)?);
        self.names.namer.release(&name);
        Ok(wrap(bound))
    }
}

impl WriteExpr for Writer<'_> {
    fn budget(&self) -> &Budget {
        self.budget
    }

    fn form(&mut self, expr: &Expr, ty: Type) -> Limited<String> {
        let sizes = self.sizes;
        Ok(match expr {
            Expr::Constant(value) | Expr::Literal(_, value) => self.constant(*value, ty),
            Expr::Bound(slot) => self.names.slots[slot.index()].0.clone(),
            Expr::Shared(id) => self.names.variables[id.index()].clone(),
            Expr::Local { process, variable } => format!(
                "{1}[{0}]",
                self.value(process, NUMBER)?,
                self.names.variables[variable.index()]
            ),
            Expr::Binary(operator, sides) => {
                let sign = match operator {
                    Operator::Add => " + ",
                    Operator::Subtract => " - ",
                    Operator::Less => " < ",
                    Operator::Equal | Operator::EqualOpaque(_) => " = ",
                };
                self.joined(sides, sign, self.names.operand_type(self.protocol, sides))?
            }
            Expr::Same(role, sides) => self.joined(
                sides,
                " = ",
                Type::Process {
                    role: *role,
                    is_optional: true,
                },
            )?,
            Expr::Before(role, [left, right]) => format!(
                "({} < {})",
                self.place(*role, left)?,
                self.place(*role, right)?
            ),
            Expr::First(role) => self.at(*role, "1".to_owned()),
            Expr::Last(role) => self.at(*role, sizes[role.index()].to_string()),
            Expr::Next(role, process) => {
                let place = format!(
                    "({} % {}) + 1",
                    self.place(*role, process)?,
                    sizes[role.index()]
                );
                self.at(*role, place)
            }
            Expr::Previous(role, process) => {
                let place = format!(
                    "((({} + {1}) - 2) % {1}) + 1",
                    self.place(*role, process)?,
                    sizes[role.index()]
                );
                self.at(*role, place)
            }
            Expr::Not(operand)
                if let Expr::AtLeast {
                    count: 1,
                    slot,
                    ty,
                    body,
                } = &**operand =>
            {
                self.over(*slot, *ty, &Expr::negation(body.clone()), |bound| {
                    format!("(\\A {bound})")
                })?
            }
            Expr::Not(operand) => format!("(~{})", self.truth(operand)?),
            Expr::And(parts) => self.joined(parts, " /\\ ", Type::Bool)?,
            Expr::Or(parts) => self.joined(parts, " \\/ ", Type::Bool)?,
            Expr::If {
                condition,
                then,
                otherwise,
            } => format!(
                "(IF {} THEN {} ELSE {})",
                self.truth(condition)?,
                self.value(then, ty)?,
                self.value(otherwise, ty)?
            ),
            Expr::AtLeast {
                count: 1,
                slot,
                ty,
                body,
            } => self.over(*slot, *ty, body, |bound| format!("(\\E {bound})"))?,
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => self.over(*slot, *ty, body, |bound| {
                format!("(Cardinality({{{bound}}}) >= {count})")
            })?,
            Expr::Reaches(..) | Expr::Level(_) => {
                return Err(self.budget.internal_error("a counter is exported"));
            }
        })
    }
}
