//! A protocol in TLA+.
//!
//! Processes and values are model values where the symmetry moves them, and otherwise numbers and
//! strings. Order and neighbours are read from a fixed sequence of the processes. TLC takes
//! `SYMMETRY` on trust and never looks at that sequence, so any group that has been proved can be
//! declared.

mod collection;
mod expression;
mod statement;

use super::{ENDLESS, Names, ProtocolInstance, WriteExpr};
use crate::budget::{Budget, Limited};
use crate::formats::export::Exported;
use crate::formats::export::module::{Module, bulleted, mapping, namer};
use crate::permutation::Permutation;
use crate::protocol::{
    BadId, Base, Core, Expr, FaultKind, Layout, Protocol, ProtocolSymmetry, Renaming, Rule, Type,
};
use itertools::Itertools;
use statement::{Step, fault_code};

/// The one variable of a protocol that has none, as TLC refuses a module without any. It never
/// changes, and no name of the user's is spelt like it.
const PLACEHOLDER: &str = "unused_";

struct Writer<'a> {
    protocol: &'a Protocol<Core>,
    layout: Layout,
    budget: &'a Budget,
    names: Names,
    /// For each role whose processes are model values, the sequence of them.
    orders: Vec<Option<String>>,
    /// The text of each value of each enumeration.
    values: Vec<Vec<String>>,
    step: Step,
}

pub fn write(instance: &ProtocolInstance<Core>, budget: &Budget) -> Limited<Exported> {
    let protocol = instance.protocol;
    let names = Names::new(protocol, namer(instance.module));
    let lasting = protocol
        .variable_ids()
        .filter(|&id| !protocol.variable(id).is_temporary);
    let mut variables = Vec::from_iter(lasting.map(|id| names.variables[id.index()].clone()));
    variables.extend(variables.is_empty().then(|| PLACEHOLDER.to_owned()));
    let mut module = Module::new(instance.module, instance.title(), variables);
    let layout = Layout::new(protocol, instance.sizes);
    let mut writer = Writer {
        protocol,
        layout,
        budget,
        names,
        orders: Vec::new(),
        values: Vec::new(),
        step: Step::default(),
    };
    module.constants.push("none".to_owned());
    let (declared, left_out): (Vec<_>, Vec<_>) = instance.symmetry.iter().partition(|symmetry| {
        symmetry.exchanges.is_empty()
            && symmetry
                .renamings
                .iter()
                .all(|renaming| enumeration(renaming).is_some())
    });
    let warnings = Vec::from_iter((!left_out.is_empty()).then(|| {
        "a renaming is declared only if it is of an enumeration, in all its variables; numbers, truth values and variables are no model values"
            .to_owned()
    }));
    let processes = writer.roles(&declared, &mut module);
    writer.enumerations(&declared, &mut module);
    module.symmetry = declared
        .iter()
        .map(|symmetry| writer.function(symmetry, &processes))
        .collect();

    module.body += &format!(
        "\nInit =={}\n",
        bulleted("/\\", &writer.init(instance.starting_types)?)
    );

    let rules = Vec::from_iter(
        protocol
            .rules
            .iter()
            .map(|rule| writer.names.namer.fresh(&rule.name)),
    );
    module.invariants = protocol
        .bad
        .iter()
        .map(|set| writer.names.namer.fresh(&set.name))
        .collect();
    let mut faults = Vec::new();
    for (rule, name) in protocol.rules.iter().zip(rules) {
        faults.extend(writer.rule(rule, &name, &mut module)?);
        budget.fits(module.body.len())?;
    }
    for (id, name) in protocol.bad_ids().zip(&module.invariants) {
        let mut conjuncts = Vec::from_iter(
            faults
                .iter()
                .filter(|(bad, _)| *bad == id)
                .map(|(_, met)| format!("~({met})")),
        );
        let holds = Expr::negation(protocol.bad_set(id).condition.clone());
        if !holds.is(true) {
            conjuncts.insert(0, writer.truth(&holds)?);
        }
        module.body += &format!("\n{name} =={}\n", bulleted("/\\", &conjuncts));
    }
    for property in &protocol.properties {
        let name = writer.names.namer.fresh(&property.name);
        let mut ranges = String::new();
        for parameter in &property.parameters {
            let bound = writer.names.bind(
                parameter.slot,
                parameter.name.as_deref().unwrap_or("each"),
                parameter.ty,
            );
            ranges += &format!("\\A {bound} \\in {} : ", writer.set(parameter.ty));
        }
        let sets = [
            writer.truth(&property.trigger)?,
            writer.truth(&property.waiting)?,
        ];
        module.add_property(name, &ranges, property.temporal, sets);
    }
    for (call, definition) in collection::DEFINITIONS {
        if module.body.contains(call) {
            module.body.insert_str(0, definition);
        }
    }
    budget.fits(module.body.len())?;
    Ok(module.finish(warnings))
}

/// The enumeration that a renaming is of, if it renames that type everywhere.
fn enumeration(renaming: &Renaming) -> Option<usize> {
    match renaming.everywhere? {
        Base::Enumeration { id, .. } => Some(id.index()),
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
        for role in self.protocol.role_ids().chain(self.protocol.opaque_ids()) {
            let size = self.layout.size(role);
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
            if renamings.any(|renaming| enumeration(renaming) == Some(index)) {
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
        for permutation in &symmetry.processes {
            pairs.extend(mapping(
                &roles[permutation.role.index()],
                &permutation.permutations,
            ));
        }
        for (index, values) in self.values.iter().enumerate() {
            let renamings = symmetry.renamings.iter();
            let whole = renamings
                .filter(|renaming| enumeration(renaming) == Some(index))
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

    /// A conjunct of an action or of `Init`. TLC takes a quantifier there apart, with a level of
    /// recursion for each value, and tries every side of a disjunction. The side of an equation it just evaluates.
    fn condition(&mut self, expr: &Expr<Core>) -> Limited<String> {
        let text = self.truth(expr)?;
        Ok(
            if expr.has_part(|part| matches!(part, Expr::AtLeast { .. } | Expr::Or(_))) {
                text + " = TRUE"
            } else {
                text
            },
        )
    }

    /// The conjuncts of `Init`.
    fn init(&mut self, starting_types: &[Option<Type>]) -> Limited<Vec<String>> {
        let (protocol, mut init) = (self.protocol, Vec::new());
        let lasting = Vec::from_iter(
            protocol
                .variable_ids()
                .filter(|&id| !protocol.variable(id).is_temporary),
        );
        init.extend(lasting.is_empty().then(|| format!("{PLACEHOLDER} = 0")));
        let starts: Vec<String> = protocol
            .starts
            .iter()
            .map(|start| self.start(start))
            .collect::<Limited<_>>()?;
        init.extend((!starts.is_empty()).then(|| format!("({})", starts.join(" \\/ "))));
        for id in lasting.into_iter().filter(|_| starts.is_empty()) {
            let (variable, name) = (protocol.variable(id), &self.names.variables[id.index()]);
            let dimensions = Vec::from_iter(variable.dimensions());
            init.push(match variable.initial {
                Some(value) => format!(
                    "{name} = {}",
                    self.filled(&dimensions, self.constant(value, variable.ty))
                ),
                None if protocol.collection(variable.ty).is_some() && !dimensions.is_empty() => {
                    return Err(ENDLESS);
                }
                // Its demand of `init` gives it its value.
                None if protocol.collection(variable.ty).is_some() => continue,
                None => format!(
                    "{name} \\in {}",
                    self.functions(
                        &dimensions,
                        starting_types[id.index()].unwrap_or(variable.ty)
                    )
                ),
            });
        }
        for demand in &protocol.init {
            init.push(self.condition(demand)?);
        }
        Ok(init)
    }

    /// That a start block makes the state. One that meets an error stops TLC.
    fn start(&mut self, start: &Rule<Core>) -> Limited<String> {
        let protocol = self.protocol;
        let mut ranges = Vec::new();
        for parameter in &start.parameters {
            let name = self.names.bind(
                parameter.slot,
                parameter.name.as_deref().unwrap_or("place"),
                parameter.ty,
            );
            ranges.push((name, self.set(parameter.ty)));
        }
        let lasting = protocol
            .variable_ids()
            .filter(|&id| !protocol.variable(id).is_temporary);
        let blank = |id| {
            let variable = protocol.variable(id);
            (
                id,
                self.filled(
                    &Vec::from_iter(variable.dimensions()),
                    self.constant(variable.ty.blank(), variable.ty),
                ),
            )
        };
        let (guard, step) = {
            let blanks = lasting.clone().map(blank).collect();
            (
                self.truth(&start.guard)?,
                self.run_from(blanks, &start.body)?,
            )
        };
        let values = String::from_iter(lasting.map(|id| {
            format!(
                " /\\ {} = {}",
                self.names.variables[id.index()],
                step.new[&id]
            )
        }));
        let made = format!(
            "IF {0} = 0 THEN TRUE{values} ELSE Assert({0} <= 1, \"a start block goes wrong\") /\\ FALSE",
            step.outcome()
        );
        let ranges = String::from_iter(
            ranges
                .iter()
                .chain(&step.choices)
                .map(|(name, set)| format!("\\E {name} \\in {set} : ")),
        );
        Ok(format!(
            "({ranges}{guard} /\\ {})",
            step.with_definitions(format!("({made})"))
        ))
    }

    /// What a step gives each variable.
    fn changes(&self, step: &Step) -> Vec<String> {
        let mut conjuncts = Vec::new();
        let (mut kept, mut changes) = (Vec::new(), Vec::new());
        for (id, name) in self.protocol.variable_ids().zip(&self.names.variables) {
            match step.new.get(&id) {
                _ if self.protocol.variable(id).is_temporary => {}
                Some(value) => changes.push(format!("{name}' = {value}")),
                None => kept.push(&**name),
            }
        }
        kept.extend((kept.is_empty() && changes.is_empty()).then_some(PLACEHOLDER));
        match step.definitions[..] {
            [] => conjuncts.extend(changes),
            _ => conjuncts.push(step.with_definitions(format!(
                "TRUE{}",
                String::from_iter(changes.iter().map(|change| format!(" /\\ ({change})")))
            ))),
        }
        conjuncts.extend((!kept.is_empty()).then(|| format!("UNCHANGED <<{}>>", kept.join(", "))));
        conjuncts
    }

    /// Gives each bad set that the rule can lead to, with the condition for that.
    fn rule(
        &mut self,
        rule: &Rule<Core>,
        name: &str,
        module: &mut Module,
    ) -> Limited<Vec<(BadId, String)>> {
        let bind = |parameter: &crate::protocol::Parameter| {
            (
                self.names.bind(
                    parameter.slot,
                    parameter.name.as_deref().unwrap_or("place"),
                    parameter.ty,
                ),
                parameter.ty,
            )
        };
        let bound: Vec<(String, Type)> = rule.parameters.iter().map(bind).collect();
        let mut parameters = Vec::new();
        for (place, ((name, ty), parameter)) in bound.iter().zip(&rule.parameters).enumerate() {
            let later = rule.slots_after(place);
            parameters.push((
                name.clone(),
                self.domain((parameter.slot, *ty), &rule.guard, &later)?,
            ));
        }
        let guards = if let Expr::And(parts) = &*rule.guard {
            &parts[..]
        } else {
            std::slice::from_ref(&rule.guard)
        };
        let guards = guards.iter().filter(|guard| !guard.is(true));
        let mut conjuncts = guards
            .map(|guard| self.condition(guard))
            .collect::<Limited<Vec<_>>>()?;
        let step = self.run(&rule.body)?;
        parameters.extend_from_slice(&step.choices);
        let call = |name: &str| match &parameters[..] {
            [] => name.to_owned(),
            _ => format!(
                "{name}({})",
                Vec::from_iter(parameters.iter().map(|(name, _)| &**name)).join(", ")
            ),
        };
        let ranges = String::from_iter(
            parameters
                .iter()
                .map(|(name, set)| format!("\\E {name} \\in {set} : ")),
        );

        let (mut faults, mut cut_off) = (Vec::new(), None);
        if !step.faults.is_empty() {
            let outcome = call(&self.names.namer.fresh(&format!("{name}_fault")));
            module.body += &format!(
                "\n\\* 0 if the step is taken.\n{outcome} == {}\n",
                step.with_definitions(step.outcome())
            );
            let is_enabled =
                String::from_iter(conjuncts.iter().map(|guard| format!("({guard}) /\\ ")));
            for kind in step.faults.iter().map(|(kind, _)| *kind).dedup() {
                let is_met = format!("{is_enabled}{outcome} = {}", fault_code(kind));
                match kind {
                    FaultKind::Error(bad) => faults.push((bad, format!("{ranges}{is_met}"))),
                    FaultKind::Blocked => {}
                    FaultKind::CutOff => cut_off = Some(is_met),
                }
            }
            conjuncts.push(format!("{outcome} = 0"));
        }
        conjuncts.extend(self.changes(&step));
        module.body += &format!("\n{} =={}\n", call(name), bulleted("/\\", &conjuncts));
        let quantified = |sign: &str, some: &[(String, String)]| {
            String::from_iter(
                some.iter()
                    .map(|(name, set)| format!("{sign} {name} \\in {set} : ")),
            )
        };
        let (arguments, choices) = parameters.split_at(bound.len());
        module.add_fairness(
            rule.fairness,
            &quantified("\\A", arguments),
            &(quantified("\\E", choices) + &call(name)),
            (cut_off.as_ref().map(|met| quantified("\\E", choices) + met)).as_deref(),
        );
        module
            .cut_offs
            .extend(cut_off.map(|met| format!("{ranges}{met}")));
        module.actions.push(ranges + &call(name));
        bound
            .iter()
            .for_each(|(name, _)| self.names.namer.release(name));
        Ok(faults)
    }
}
