//! A protocol in Promela.
//!
//! Promela has no quantifiers and no parameters, so both are written out. Each step is one
//! `d_step`, which computes into hidden variables before it assigns. The model starts in the first
//! initial state, and has a step from there to each other one, so that Spin counts no state of its
//! own.

use super::{NUMBER, Names, ProtocolInstance, WriteExpr};
use crate::budget::{Budget, Limited};
use crate::formats::export::names::Namer;
use crate::formats::export::{Exported, inert};
use crate::protocol::{
    ANY, Expr, Instance, Operator, Protocol, Rule, State, Type, Value, VariableId,
};

const RESERVED: &str = "\
    active assert atomic bit bool break byte c_code c_decl c_expr c_state c_track chan d_step \
                        D_proctype do else empty enabled eval false fi for full get_priority goto \
                        hidden if in init inline int len local ltl mtype nempty never nfull \
                        notrace np_ od of pc_value pid printf printm priority proctype provided \
                        return run select set_priority short show skip timeout trace true typedef \
                        unless unsigned xr xs always eventually until weakuntil stronguntil \
                        implies equivalent release next main new_ now linux unix auto case char \
                        const continue default double enum extern float long register signed \
                        sizeof static struct switch union void volatile while asm typeof restrict";

struct Writer<'a> {
    protocol: &'a Protocol,
    sizes: &'a [usize],
    budget: &'a Budget,
    names: Names,
    /// The value of each slot in scope.
    slots: Vec<Value>,
    /// What an `any` stands for, and whether one has been met.
    choice: (Value, bool),
}

/// Each way of taking one value from each list.
fn product(lists: impl Iterator<Item = Vec<Value>>, budget: &Budget) -> Limited<Vec<Vec<Value>>> {
    let mut all = vec![Vec::new()];
    for list in lists {
        budget.fits(all.len() * list.len() * 256)?;
        all = all
            .iter()
            .flat_map(|start| list.iter().map(|&last| [&start[..], &[last]].concat()))
            .collect();
    }
    Ok(all)
}

pub fn write(instance: &ProtocolInstance, budget: &Budget) -> Limited<Exported> {
    let protocol = instance.protocol;
    let mut names = Names::new(protocol, Namer::new(RESERVED, ""));
    // A variable becomes a field in C, where a name without lower case could be one of Spin's
    // macros.
    for name in names
        .variables
        .iter_mut()
        .filter(|name| !name.contains(|c: char| c.is_ascii_lowercase()))
    {
        *name = names.namer.fresh(&format!("{name}_v"));
    }
    let mut writer = Writer {
        protocol,
        sizes: instance.sizes,
        budget,
        names,
        slots: vec![0; protocol.slot_count],
        choice: (0, false),
    };
    let layout = Instance::new(protocol, instance.sizes);
    let cells: Vec<(VariableId, usize)> = protocol
        .variable_ids()
        .flat_map(|id| (0..layout.copies(id)).map(move |copy| (id, copy)))
        .collect();
    let Some((first, others)) = instance.initial.split_first() else {
        return Err(budget.internal_error("an export has no initial state"));
    };

    let mut text = format!(
        "/* {}\n * To check it:\n *   spin -o2 -a model.pml && cc -O2 -DVECTORSZ={} -o pan \
         pan.c\n *   ./pan -E -m10000000\n * Processes are numbered from 0, and none is -1.\n \
         */\n\n",
        instance.title(),
        1024 + 4 * cells.len()
    );
    for (_, values) in &writer.names.enumerations {
        text.extend(
            values
                .iter()
                .enumerate()
                .map(|(number, name)| format!("#define {name} {number}\n")),
        );
    }
    for id in protocol.variable_ids() {
        let (variable, name) = (protocol.variable(id), &writer.names.variables[id.index()]);
        let values = Vec::from_iter(
            (0..layout.copies(id)).map(|copy| first.values[layout.place(id, copy)].to_string()),
        )
        .join(", ");
        let range = variable.ty.values(instance.sizes);
        let ty = if *range.start() >= 0 && *range.end() <= u8::MAX.into() {
            "byte"
        } else {
            "int"
        };
        text += &match variable.owner {
            Some(_) if layout.copies(id) > 1 => {
                format!("{ty} {name}[{}] = {{{values}}};\n", layout.copies(id))
            }
            Some(_) => format!("{ty} {name}[1] = {values};\n"),
            None => format!("{ty} {name} = {values};\n"),
        };
    }
    text += &format!(
        "hidden int new_[{}];\n\nactive proctype main() {{\n  do\n",
        cells.len().max(1)
    );

    let each_cell = |state: &State, sign: &str| {
        Vec::from_iter(cells.iter().map(|&(id, copy)| {
            format!(
                "{} {sign} {}",
                writer.cell(id, copy),
                writer.constant(
                    state.values[layout.place(id, copy)],
                    protocol.variable(id).ty
                )
            )
        }))
    };
    for other in others {
        text += &format!(
            "  :: d_step {{ {} -> {} }} /* init */\n",
            each_cell(first, "==").join(" && "),
            each_cell(other, "=").join("; ")
        );
        budget.fits(text.len())?;
    }
    for rule in &protocol.rules {
        writer.rule(rule, &cells, &mut text)?;
    }
    for set in &protocol.bad {
        text += &format!(
            "  :: d_step {{ {} -> assert(false) }} /* {} */\n",
            writer.truth(&set.condition)?,
            inert(&set.name)
        );
    }
    Ok(Exported {
        model: text + "  :: d_step { false -> skip }\n  od\n}\n",
        configuration: None,
        warnings: Vec::new(),
    })
}

impl Writer<'_> {
    fn cell(&self, id: VariableId, copy: impl std::fmt::Display) -> String {
        let name = &self.names.variables[id.index()];
        if self.protocol.variable(id).owner.is_some() {
            format!("{name}[{copy}]")
        } else {
            name.clone()
        }
    }

    fn constant(&self, value: Value, ty: Type) -> String {
        match ty {
            Type::Enumeration { id, .. } => {
                self.names.enumerations[id.index()].1[value as usize].clone()
            }
            _ if value < 0 => format!("({value})"),
            _ => value.to_string(),
        }
    }

    fn rule(
        &mut self,
        rule: &Rule,
        cells: &[(VariableId, usize)],
        text: &mut String,
    ) -> Limited<()> {
        for arguments in product(
            rule.parameters
                .iter()
                .map(|own| own.ty.values(self.sizes).collect()),
            self.budget,
        )? {
            for (own, &argument) in rule.parameters.iter().zip(&arguments) {
                (
                    self.slots[own.slot.index()],
                    self.names.slots[own.slot.index()].1,
                ) = (argument, own.ty);
            }
            let guard = self.truth(&rule.guard)?;
            // Each cell that may change, with its new value for each choice of `any`.
            let mut changes: Vec<(String, Vec<String>)> = Vec::new();
            for update in &rule.updates {
                let ty = self.protocol.variable(update.variable).ty;
                for &(id, copy) in cells.iter().filter(|(id, _)| *id == update.variable) {
                    let mut values = Vec::new();
                    for choice in ty.values(self.sizes) {
                        (self.slots[rule.each.index()], self.choice) =
                            (copy as Value, (choice, false));
                        values.push(self.value(&update.value, ty)?);
                        if !self.choice.1 {
                            break;
                        }
                    }
                    changes.extend(
                        Some((self.cell(id, copy), values))
                            .filter(|(cell, values)| values[..] != [cell.clone()]),
                    );
                }
            }
            for chosen in product(
                changes
                    .iter()
                    .map(|(_, values)| (0..values.len() as Value).collect()),
                self.budget,
            )?
            .into_iter()
            .filter(|_| guard != "0")
            {
                let computed =
                    changes
                        .iter()
                        .zip(chosen)
                        .enumerate()
                        .map(|(at, ((_, values), choice))| {
                            format!("new_[{at}] = {}", values[choice as usize])
                        });
                let statements = Vec::from_iter(
                    computed.chain(
                        changes
                            .iter()
                            .enumerate()
                            .map(|(at, (cell, _))| format!("{cell} = new_[{at}]")),
                    ),
                );
                // Spin refuses a step that plainly does nothing, and such a step reaches no state.
                if !statements.is_empty() {
                    *text += &format!(
                        "  :: d_step {{ {guard} -> {} }} /* {} */\n",
                        statements.join("; "),
                        inert(&rule.name)
                    );
                }
                self.budget.fits(text.len())?;
            }
        }
        Ok(())
    }

    /// The value of a process, where the arguments alone give it.
    fn known(&self, process: &Expr) -> Option<Value> {
        let size = |role: &crate::protocol::RoleId| self.sizes[role.index()] as Value;
        match process {
            Expr::Constant(value) => Some(*value),
            Expr::Bound(slot) => Some(self.slots[slot.index()]),
            Expr::First(_) => Some(0),
            Expr::Last(role) => Some(size(role) - 1),
            Expr::Next(role, inner) => Some((self.known(inner)? + 1) % size(role)),
            Expr::Previous(role, inner) => Some((self.known(inner)? + size(role) - 1) % size(role)),
            Expr::Same(_, [left, right]) => Some((self.known(left)? == self.known(right)?).into()),
            Expr::Before(_, [left, right]) => Some((self.known(left)? < self.known(right)?).into()),
            Expr::Not(operand) => Some((self.known(operand)? == 0).into()),
            Expr::And(parts) => parts
                .iter()
                .any(|part| self.known(part) == Some(0))
                .then_some(0),
            _ => None,
        }
    }

    /// An expression whose value depends on the state.
    fn computed(&mut self, expr: &Expr, ty: Type) -> Limited<String> {
        let sizes = self.sizes;
        Ok(match expr {
            Expr::Shared(id) => self.cell(*id, 0),
            Expr::Local { process, variable } => {
                let process = self.value(process, NUMBER)?;
                self.cell(*variable, process)
            }
            Expr::Binary(Operator::Add, sides) => self.joined(sides, " + ", NUMBER)?,
            Expr::Binary(Operator::Subtract, sides) => self.joined(sides, " - ", NUMBER)?,
            Expr::Binary(Operator::Less, sides) | Expr::Before(_, sides) => {
                self.joined(sides, " < ", NUMBER)?
            }
            Expr::Binary(_, sides) => {
                self.joined(sides, " == ", self.names.operand_type(self.protocol, sides))?
            }
            Expr::Same(_, sides) => self.joined(sides, " == ", NUMBER)?,
            Expr::Next(role, process) => format!(
                "(({} + 1) % {})",
                self.value(process, NUMBER)?,
                sizes[role.index()]
            ),
            Expr::Previous(role, process) => format!(
                "(({} + {1} - 1) % {1})",
                self.value(process, NUMBER)?,
                sizes[role.index()]
            ),
            Expr::Not(operand) => format!("(!{})", self.truth(operand)?),
            Expr::And(parts) => self.joined(parts, " && ", Type::Bool)?,
            Expr::Or(parts) => self.joined(parts, " || ", Type::Bool)?,
            Expr::If {
                condition,
                then,
                otherwise,
            } => match self.known(condition) {
                Some(holds) => self.value(if holds == 0 { otherwise } else { then }, ty)?,
                None => format!(
                    "({} -> {} : {})",
                    self.truth(condition)?,
                    self.value(then, ty)?,
                    self.value(otherwise, ty)?
                ),
            },
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => {
                let mut terms = Vec::new();
                for value in ty.values(sizes) {
                    (self.slots[slot.index()], self.names.slots[slot.index()].1) = (value, *ty);
                    terms.push(self.truth(body)?);
                }
                if *count == 1 {
                    format!("({})", terms.join(" || "))
                } else {
                    format!("({} >= {count})", terms.join(" + "))
                }
            }
            _ => return Err(self.budget.internal_error("a counter is exported")),
        })
    }
}

impl WriteExpr for Writer<'_> {
    fn budget(&self) -> &Budget {
        self.budget
    }

    fn form(&mut self, expr: &Expr, ty: Type) -> Limited<String> {
        match self.known(expr) {
            Some(ANY) => {
                self.choice.1 = true;
                Ok(self.constant(self.choice.0, ty))
            }
            Some(value) => Ok(self.constant(value, ty)),
            None => self.computed(expr, ty),
        }
    }
}
