//! One instance of a protocol, with its own variables, rules and invariants.

mod murphi;
mod promela;
mod tla;

use super::names::Namer;
use super::{ExportFormat, Exported, inert};
use crate::budget::{Budget, Limited, with_stack};
use crate::permutation::Permutation;
use crate::protocol::{
    Expr, ExprRef, NormalForm, Operator, ProtocolSymmetry, Slot, State, Type, Update, UpdateRule,
    Value,
};

pub struct ProtocolInstance<'a> {
    /// It has no counters.
    pub protocol: &'a NormalForm,
    pub sizes: &'a [usize],
    /// The initial states: all of them for Promela, and otherwise at least one.
    pub initial: &'a [State],
    /// Generators of the symmetry to declare. It has been proved, and it keeps the bad sets.
    pub symmetry: &'a [ProtocolSymmetry<Permutation>],
    /// The name of the TLA+ module.
    pub module: &'a str,
}

pub fn export(
    instance: &ProtocolInstance,
    format: ExportFormat,
    budget: &Budget,
) -> Limited<Exported> {
    match format {
        ExportFormat::Murphi => murphi::write(instance, budget),
        ExportFormat::Promela => promela::write(instance, budget),
        ExportFormat::Tla => tla::write(instance, budget),
    }
}

impl ProtocolInstance<'_> {
    fn title(&self) -> String {
        let sizes = self
            .protocol
            .roles
            .iter()
            .zip(self.sizes)
            .map(|(role, size)| format!("{size} of {}", role.name));
        inert(&format!(
            "The protocol {} with {}, written by regsym.",
            self.protocol.name,
            Vec::from_iter(sizes).join(" and ")
        ))
    }
}

/// How one checker's language writes expressions.
trait WriteExpr {
    fn budget(&self) -> &Budget;

    /// The text of the outermost form, with its parts written by [`WriteExpr::value`].
    fn form(&mut self, expr: &Expr, ty: Type) -> Limited<String>;

    /// The text, within the limits. An expression shares its parts and a text repeats them, so the
    /// text can be far the larger.
    fn value(&mut self, expr: &Expr, ty: Type) -> Limited<String> {
        self.budget().step()?;
        let text = with_stack(|| self.form(expr, ty))?;
        self.budget().fits(text.len())?;
        Ok(text)
    }

    fn truth(&mut self, expr: &Expr) -> Limited<String> {
        self.value(expr, Type::Bool)
    }

    /// The parts in brackets, with a sign between them.
    fn joined(&mut self, parts: &[ExprRef], sign: &str, ty: Type) -> Limited<String> {
        let (mut texts, mut bytes) = (Vec::new(), 0);
        for part in parts {
            let text = self.value(part, ty)?;
            bytes += text.len();
            self.budget().fits(bytes)?;
            texts.push(text);
        }
        Ok(format!("({})", texts.join(sign)))
    }
}

/// The identifiers of a protocol's declarations.
struct Names {
    namer: Namer,
    roles: Vec<String>,
    variables: Vec<String>,
    /// Of each enumeration, and then of its values.
    enumerations: Vec<(String, Vec<String>)>,
    /// What each slot in scope is called, and its type.
    slots: Vec<(String, Type)>,
}

impl Names {
    fn new(protocol: &NormalForm, mut namer: Namer) -> Names {
        let variables = protocol
            .variables
            .iter()
            .map(|declared| namer.fresh(&declared.name))
            .collect();
        let roles = protocol
            .roles
            .iter()
            .map(|declared| namer.fresh(&declared.name))
            .collect();
        let mut enumerations = Vec::new();
        for enumeration in &protocol.enumerations {
            let name = namer.fresh(enumeration.name.as_deref().unwrap_or("values"));
            let value = |value: &String| {
                namer.fresh(&if enumeration.is_opaque {
                    format!("{name}_{value}")
                } else {
                    value.clone()
                })
            };
            let values = enumeration.values.iter().map(value).collect();
            enumerations.push((name, values));
        }
        Names {
            namer,
            roles,
            variables,
            enumerations,
            slots: vec![(String::new(), Type::Bool); protocol.slots.len()],
        }
    }

    /// The caller releases the name.
    fn bind(&mut self, slot: Slot, name: &str, ty: Type) -> String {
        self.slots[slot.index()] = (self.namer.fresh(name), ty);
        self.slots[slot.index()].0.clone()
    }

    /// `None` where only constants show, which take the type of what they are compared with.
    fn type_of(&self, protocol: &NormalForm, expr: &Expr) -> Option<Type> {
        match expr {
            Expr::Constant(_) => None,
            Expr::Bound(slot) => Some(self.slots[slot.index()].1),
            Expr::Shared(variable) | Expr::Local { variable, .. } => {
                Some(protocol.variable(*variable).ty)
            }
            Expr::If {
                then, otherwise, ..
            } => self
                .type_of(protocol, then)
                .or(self.type_of(protocol, otherwise)),
            Expr::Binary(Operator::Add | Operator::Subtract, _) => Some(NUMBER),
            _ => Some(Type::Bool),
        }
    }

    /// The type of both sides of an operator.
    fn operand_type(&self, protocol: &NormalForm, [left, right]: &[ExprRef; 2]) -> Type {
        self.type_of(protocol, left)
            .or(self.type_of(protocol, right))
            .unwrap_or(NUMBER)
    }
}

const NUMBER: Type = Type::Range { least: 0, most: 0 };

/// One assignment of an update. Of those whose conditions hold, the last wins.
struct Assignment {
    /// The one process that it is to. With none, it is to each process, or to a shared variable.
    process: Option<ExprRef>,
    condition: ExprRef,
    value: ExprRef,
}

fn mentions(expr: &Expr, slot: Slot) -> bool {
    let mut does = false;
    expr.for_each_part(&mut |part| does |= *part == Expr::Bound(slot));
    does
}

/// Takes an update apart into the statements that it was made of.
fn assignments(rule: &UpdateRule, update: &Update) -> Vec<Assignment> {
    let is_optional = |slot| {
        rule.parameters.iter().any(|parameter| {
            parameter.slot == slot
                && matches!(
                    parameter.ty,
                    Type::Process {
                        is_optional: true,
                        ..
                    }
                )
        })
    };
    let is_process = |process: &Expr| match *process {
        Expr::Bound(slot) => !is_optional(slot),
        Expr::Constant(_) | Expr::Shared(_) | Expr::If { .. } => false,
        _ => true,
    };
    let (mut found, mut rest, each) = (Vec::new(), &update.value, Expr::bound(rule.each));
    while let Expr::If {
        condition,
        then,
        otherwise,
    } = &**rest
    {
        let conjuncts = if let Expr::And(parts) = &**condition {
            &parts[..]
        } else {
            std::slice::from_ref(condition)
        };
        found.push(match &*conjuncts[0] {
            Expr::Same(_, [left, process])
                if *left == each
                    && is_process(process)
                    && ![process, then]
                        .into_iter()
                        .chain(&conjuncts[1..])
                        .any(|part| mentions(part, rule.each)) =>
            {
                Assignment {
                    process: Some(process.clone()),
                    condition: Expr::and(conjuncts[1..].iter().cloned()),
                    value: then.clone(),
                }
            }
            _ => Assignment {
                process: None,
                condition: condition.clone(),
                value: then.clone(),
            },
        });
        rest = otherwise;
    }
    if **rest != Expr::Shared(update.variable) && *rest != Expr::local(each, update.variable) {
        found.push(Assignment {
            process: None,
            condition: Expr::constant(true),
            value: rest.clone(),
        });
    }
    found.reverse();
    found
}

/// The expression with a slot's value put in.
fn with_value(expr: &ExprRef, slot: Slot, value: Value) -> ExprRef {
    Expr::rewritten(expr, &mut |part| {
        (*part == Expr::Bound(slot)).then(|| Expr::constant(value))
    })
}
