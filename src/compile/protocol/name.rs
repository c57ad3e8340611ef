//! What a name means in a protocol: a parameter, a shared variable, an abbreviation, a value of an
//! enumeration, or a built-in, in that order.

use super::sort::{Sort, Tallied, Typed};
use super::{Checked, Checker, Local, Reported, shown};
use crate::protocol::{EnumerationId, Expr, NONE, RoleId, Type, Value, VariableId};
use crate::syntax::protocol::ast::{self, Abbreviation, ExprKind, Name};
use crate::syntax::{Problem, Span, excerpt};
use std::sync::Arc;

const FUNCTIONS: [&str; 6] = ["next", "prev", "first", "last", "count", "size"];

impl<'a> Checker<'a> {
    fn local(&self, name: &str) -> Option<&Local<'a>> {
        self.locals.iter().rfind(|local| local.name == name)
    }

    /// Each enumeration that has a value of this name.
    fn enumerations_with(&self, name: &str) -> Vec<(EnumerationId, Value)> {
        let all = self
            .protocol
            .enumerations
            .iter()
            .enumerate()
            .filter(|(_, known)| !known.is_opaque);
        all.filter_map(|(id, known)| {
            Some((
                EnumerationId::new(id),
                known.values.iter().position(|value| value == name)? as Value,
            ))
        })
        .collect()
    }

    /// Whether an expression's type may depend on what it is compared with.
    pub(super) fn needs_context(&self, expr: &ast::Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(name) => {
                self.local(&name.text).is_none()
                    && self.protocol.variable_named(None, &name.text).is_none()
            }
            ExprKind::If(parts) => parts[1..].iter().all(|branch| self.needs_context(branch)),
            _ => false,
        }
    }

    pub(super) fn shared(&self, id: VariableId) -> Typed {
        let expr = Arc::new(Expr::Shared(id));
        match self.protocol.variable(id).ty {
            Type::Counter { role } => Typed {
                expr,
                sort: Sort::Tally {
                    of: Tallied::Counter(role, id),
                    offset: 0,
                },
            },
            ty => Typed::of(expr, ty),
        }
    }

    pub(super) fn name(&mut self, name: &'a Name, wanted: Option<Sort>) -> Checked<Typed> {
        if let Some(Local {
            value,
            parts,
            depth,
            ..
        }) = self.local(&name.text).cloned()
        {
            self.grow(parts, depth, name.span)?;
            return Ok(value);
        }
        let value = |&(id, value): &(EnumerationId, Value)| Typed {
            expr: Arc::new(Expr::Literal(id, value)),
            sort: Sort::Enumeration(id),
        };
        let values: Vec<Typed> = self
            .enumerations_with(&name.text)
            .iter()
            .map(value)
            .collect();
        let fitting = values
            .iter()
            .find(|value| Some(value.sort) == wanted)
            .cloned();
        // A variable gives way to a value of its name where only the value has the wanted type.
        let variable = self
            .protocol
            .variable_named(None, &name.text)
            .map(|id| self.shared(id));
        if let Some(typed) = variable
            .clone()
            .filter(|variable| Some(variable.sort) == wanted)
            .or(fitting)
            .or(variable)
        {
            return Ok(typed);
        } else if let Some(abbreviation) = self.abbreviations.get(&*name.text) {
            return self.expand(abbreviation, &[], wanted, name.span);
        }
        match (&*name.text, values.as_slice()) {
            ("true" | "false", _) => Ok(Typed::truth(Expr::constant(&*name.text == "true"))),
            ("none", _) if values.is_empty() || matches!(wanted, Some(Sort::Process { .. })) => {
                Ok(Typed {
                    expr: Expr::constant(NONE),
                    sort: Sort::NoProcess,
                })
            }
            (_, []) => self.unknown(name, wanted),
            (_, [first, rest @ ..]) if rest.is_empty() || wanted.is_some() => Ok(first.clone()),
            _ => self.fail(
                format!("{} is a value of several types", shown(&name.text)),
                name.span,
                "nothing here says which",
                "compare it with a variable",
            ),
        }
    }

    fn unknown<T>(&mut self, name: &Name, wanted: Option<Sort>) -> Checked<T> {
        if self.broken.contains(&*name.text) {
            return Err(Reported);
        }
        let (protocol, text) = (&self.protocol, &*name.text);
        let owner = protocol
            .role_ids()
            .find(|&role| protocol.variable_named(Some(role), text).is_some());
        let problem = Problem::error(
            format!("unknown name {}", shown(text)),
            name.span,
            "no variable, parameter or value has this name",
        );
        let variables = protocol
            .variables_of(None)
            .map(|id| &*protocol.variable(id).name);
        let near =
            Vec::from_iter(self.locals.iter().map(|local| local.name).chain(variables)).into_iter();
        let problem = match (owner, wanted) {
            (Some(role), _) => problem.help(format!(
                "each {} has one; say whose, as in `p.{}`",
                shown(&protocol.role(role).name),
                excerpt(text)
            )),
            _ if protocol.role_named(text).is_some() => problem.help(format!(
                "that is a role; name one of its processes with a parameter such as `p: {}`",
                excerpt(text)
            )),
            (_, Some(Sort::Enumeration(id))) if !protocol.enumeration(id).is_opaque => {
                let values = &protocol.enumeration(id).values;
                let problem = Problem::error(
                    format!("unknown value {}", shown(text)),
                    name.span,
                    format!("expected {}", self.in_words(Sort::Enumeration(id))),
                );
                problem.suggest(
                    text,
                    values.iter().map(String::as_str).chain(near),
                    format!("the values are {}", excerpt(&values.join(", "))),
                )
            }
            _ if matches!(text, "null" | "nil" | "undefined" | "NULL") => {
                problem.help("a pointer that names no process is `none`")
            }
            _ => {
                let values = protocol
                    .enumerations
                    .iter()
                    .flat_map(|enumeration| &enumeration.values)
                    .map(String::as_str);
                let mut abbreviations: Vec<&str> = self.abbreviations.keys().copied().collect();
                abbreviations.sort();
                problem.suggest(
                    text,
                    near.chain(abbreviations)
                        .chain(values)
                        .chain(["true", "false", "none"]),
                    "declare it with `shared`, or make it a parameter",
                )
            }
        };
        Err(self.report(problem))
    }

    /// A variable of a role's processes.
    pub(super) fn field(&mut self, role: RoleId, name: &Name) -> Checked<VariableId> {
        if let Some(id) = self.protocol.variable_named(Some(role), &name.text) {
            return Ok(id);
        } else if self.broken.contains(&*name.text) {
            return Err(Reported);
        }
        let fields: Vec<&str> = self
            .protocol
            .variables_of(Some(role))
            .map(|id| &*self.protocol.variable(id).name)
            .collect();
        let message = format!(
            "a {} has no variable {}",
            shown(&self.protocol.role(role).name),
            shown(&name.text)
        );
        let otherwise = match self.protocol.variable_named(None, &name.text) {
            Some(_) => "it is shared, so write its name alone".to_owned(),
            None if fields.is_empty() => "the role has no variables yet".to_owned(),
            None => format!("its variables are {}", excerpt(&fields.join(", "))),
        };
        let problem =
            Problem::error(message, name.span, "unknown").suggest(&name.text, fields, otherwise);
        Err(self.report(problem))
    }

    pub(super) fn call(
        &mut self,
        name: &'a Name,
        arguments: &'a [ast::Expr],
        wanted: Option<Sort>,
        span: Span,
    ) -> Checked<Typed> {
        if let Some(abbreviation) = self.abbreviations.get(&*name.text) {
            return self.expand(abbreviation, arguments, wanted, span);
        }
        let process = |role, expr| {
            Ok(Typed {
                expr: Arc::new(expr),
                sort: Sort::Process {
                    role,
                    is_optional: false,
                },
            })
        };
        match (&*name.text, arguments) {
            ("next" | "prev", [argument]) => {
                let (role, inner) = self.process(argument)?;
                process(
                    role,
                    if &*name.text == "next" {
                        Expr::Next(role, inner)
                    } else {
                        Expr::Previous(role, inner)
                    },
                )
            }
            (
                function @ ("first" | "last" | "size"),
                [
                    ast::Expr {
                        kind: ExprKind::Name(role),
                        ..
                    },
                ],
            ) => {
                let role = self.role_named(role)?;
                match function {
                    "first" => process(role, Expr::First(role)),
                    "last" => process(role, Expr::Last(role)),
                    _ => Ok(Typed {
                        expr: Expr::constant(true),
                        sort: Sort::Tally {
                            of: Tallied::Size(role),
                            offset: 0,
                        },
                    }),
                }
            }
            (function, _) if FUNCTIONS.contains(&function) => {
                let help = "the forms are `next(p)`, `prev(p)`, `first(ROLE)`, `last(ROLE)`, \
                            `size(ROLE)` and `count(p in ROLE: CONDITION)`";
                self.fail(
                    format!("wrong arguments for `{function}`"),
                    span,
                    "in this call",
                    help,
                )
            }
            _ => self.unknown_function(name),
        }
    }

    pub(super) fn unknown_function<T>(&mut self, name: &Name) -> Checked<T> {
        let mut known: Vec<&str> = self
            .abbreviations
            .keys()
            .copied()
            .chain(FUNCTIONS)
            .collect();
        known.sort();
        let problem = Problem::error(
            format!("unknown function {}", shown(&name.text)),
            name.span,
            "no `let` has this name",
        );
        Err(self.report(problem.suggest(
            &name.text,
            known,
            "declare it with `let NAME(p: ROLE) = …;`; a process's variable is `p.x`",
        )))
    }

    /// An abbreviation's body, with the arguments in place of its parameters.
    fn expand(
        &mut self,
        abbreviation: &'a Abbreviation,
        arguments: &'a [ast::Expr],
        wanted: Option<Sort>,
        span: Span,
    ) -> Checked<Typed> {
        let (name, count) = (&*abbreviation.name.text, abbreviation.parameters.len());
        if arguments.len() != count {
            let names: Vec<&str> = abbreviation
                .parameters
                .iter()
                .map(|parameter| &*parameter.name.text)
                .collect();
            let message = format!(
                "{} takes {count} argument{}",
                shown(name),
                if count == 1 { "" } else { "s" }
            );
            return self.fail(
                message,
                span,
                format!("given {}", arguments.len()),
                format!("write `{}({})`", excerpt(name), excerpt(&names.join(", "))),
            );
        } else if self.expanding.contains(&name) {
            return self.fail(
                format!("{} is defined in terms of itself", shown(name)),
                span,
                "used here",
                "a `let` only abbreviates; use a quantifier to speak of all processes",
            );
        }
        let mut locals = Vec::new();
        for (parameter, argument) in abbreviation.parameters.iter().zip(arguments) {
            let ty = self.bound_type(&parameter.ty)?;
            let (parts, outer_deepest) =
                (self.parts, std::mem::replace(&mut self.deepest, self.depth));
            let value = self.stored(argument, ty)?;
            locals.push(Local {
                name: &parameter.name.text,
                value,
                parts: self.parts - parts,
                depth: self.deepest - self.depth,
            });
            self.deepest = self.deepest.max(outer_deepest);
        }
        let outer = std::mem::replace(&mut self.locals, locals);
        self.expanding.push(name);
        let body = self.expr(&abbreviation.body, wanted);
        self.expanding.pop();
        self.locals = outer;
        body
    }

    /// Checks an abbreviation where it is declared, so that one that is not used has no errors.
    pub(super) fn try_out(&mut self, abbreviation: &'a Abbreviation) -> Checked<()> {
        self.parameters(&abbreviation.parameters)?;
        self.expanding.push(&abbreviation.name.text);
        // Any wanted sort will do: it only keeps a value of several types from being an error here.
        let body = self.expr(&abbreviation.body, Some(Sort::Bool));
        self.expanding.pop();
        body.map(drop)
    }
}
