//! A protocol's expressions in Murphi.

use super::Writer;
use crate::budget::{Budget, Exhausted, Limited};
use crate::formats::export::protocol::{NUMBER, WriteExpr, with_value};
use crate::protocol::{Expr, ExprRef, NONE, Operator, RoleId, Slot, Type, Value};

/// A count is written as so many nested quantifiers.
const MAX_COUNT: usize = 8;

impl Writer<'_> {
    /// For a process that may be `none`, the test for that. It is empty for an `if`, which is taken
    /// apart.
    pub(super) fn is_none(&self, process: &Expr) -> Option<String> {
        match process {
            Expr::Constant(_) => Some("true".to_owned()),
            Expr::Shared(id) if self.is_optional(*id) => {
                Some(format!("isundefined({})", self.readings[id.index()]))
            }
            Expr::If {
                then, otherwise, ..
            } => self
                .is_none(then)
                .or(self.is_none(otherwise))
                .map(|_| String::new()),
            _ => None,
        }
    }

    fn same(&mut self, role: RoleId, left: &Expr, right: &Expr) -> Limited<String> {
        let ty = Type::Process {
            role,
            is_optional: false,
        };
        Ok(
            match (left, right, self.is_none(left), self.is_none(right)) {
                (
                    Expr::If {
                        condition,
                        then,
                        otherwise,
                    },
                    other,
                    Some(_),
                    _,
                )
                | (
                    other,
                    Expr::If {
                        condition,
                        then,
                        otherwise,
                    },
                    _,
                    Some(_),
                ) => {
                    format!(
                        "({} ? {} : {})",
                        self.truth(condition)?,
                        self.same(role, then, other)?,
                        self.same(role, otherwise, other)?
                    )
                }
                (Expr::Constant(_), _, _, other) | (_, Expr::Constant(_), other, _) => {
                    other.unwrap_or("false".to_owned())
                }
                (.., one, other) => {
                    let equal = format!("{} = {}", self.value(left, ty)?, self.value(right, ty)?);
                    match (one, other) {
                        (None, None) => format!("({equal})"),
                        (Some(one), Some(other)) => {
                            format!("({one} | {other} ? {one} & {other} : {equal})")
                        }
                        (Some(is_none), None) | (None, Some(is_none)) => {
                            format!("(!{is_none} & {equal})")
                        }
                    }
                }
            },
        )
    }

    pub(super) fn constant(&self, value: Value, ty: Type) -> String {
        match ty {
            Type::Bool => (value != 0).to_string(),
            Type::Enumeration { id, .. } => {
                self.names.enumerations[id.index()].1[value as usize].clone()
            }
            _ if value < 0 => format!("({value})"),
            _ => value.to_string(),
        }
    }

    fn quantified(&mut self, word: &str, slot: Slot, ty: Type, body: &ExprRef) -> Limited<String> {
        // A rule's own process may be in this slot, and is needed again afterwards.
        let outer = self.names.slots[slot.index()].clone();
        let name = self.names.bind(slot, "i", ty);
        let mut text = format!(
            "{word} {name}: {} do {} end",
            self.type_name(ty),
            self.truth(body)?
        );
        if let Type::Process {
            is_optional: true, ..
        } = ty
        {
            text = format!(
                "({text} {} {})",
                if word == "forall" { "&" } else { "|" },
                self.truth(&with_value(body, slot, NONE))?
            );
        }
        self.names.namer.release(&name);
        self.names.slots[slot.index()] = outer;
        Ok(text)
    }

    fn at_least(&mut self, count: usize, slot: Slot, ty: Type, body: &ExprRef) -> Limited<String> {
        let size = ty.values(self.sizes).count();
        if count > size {
            return Ok("false".to_owned());
        } else if 2 * count > size + 1 {
            return Ok(format!(
                "(!{})",
                self.at_least(size + 1 - count, slot, ty, &Expr::negation(body.clone()))?
            ));
        } else if count > MAX_COUNT {
            return Err(Exhausted::Count {
                what: "processes that a `count` asks for, in Murphi,",
                limit: MAX_COUNT,
            });
        }
        let (mut text, mut chosen) = (String::new(), Vec::<String>::new());
        for _ in 0..count {
            let name = self.names.bind(slot, "i", ty);
            let distinct =
                String::from_iter(chosen.iter().map(|other| format!("{name} != {other} & ")));
            text += &format!(
                "{}exists {name}: {} do {distinct}{}",
                if chosen.is_empty() { "" } else { " & " },
                self.type_name(ty),
                self.truth(body)?
            );
            chosen.push(name);
        }
        chosen
            .iter()
            .for_each(|name| self.names.namer.release(name));
        Ok(text + &" end".repeat(count))
    }
}

impl WriteExpr for Writer<'_> {
    fn budget(&self) -> &Budget {
        self.budget
    }

    fn form(&mut self, expr: &Expr, ty: Type) -> Limited<String> {
        let size = |role: &RoleId| self.sizes[role.index()];
        Ok(match expr {
            Expr::Constant(value) | Expr::Literal(_, value) => self.constant(*value, ty),
            Expr::Bound(slot) => self.names.slots[slot.index()].0.clone(),
            Expr::Shared(id) => self.readings[id.index()].clone(),
            Expr::Local { process, variable } => format!(
                "{1}[{0}]",
                self.value(process, NUMBER)?,
                self.readings[variable.index()]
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
            Expr::Same(role, [left, right]) => self.same(*role, left, right)?,
            Expr::Before(_, sides) => self.joined(sides, " < ", NUMBER)?,
            Expr::First(_) => "1".to_owned(),
            Expr::Last(role) => size(role).to_string(),
            Expr::Next(role, process) => {
                format!("({1} % {0} + 1)", size(role), self.value(process, NUMBER)?)
            }
            Expr::Previous(role, process) => format!(
                "(({1} + {0} - 2) % {0} + 1)",
                size(role),
                self.value(process, NUMBER)?
            ),
            Expr::Not(operand)
                if let Expr::AtLeast {
                    count: 1,
                    slot,
                    ty,
                    body,
                } = &**operand =>
            {
                self.quantified("forall", *slot, *ty, &Expr::negation(body.clone()))?
            }
            Expr::Not(operand) => format!("(!{})", self.truth(operand)?),
            Expr::And(parts) => self.joined(parts, " & ", Type::Bool)?,
            Expr::Or(parts) => self.joined(parts, " | ", Type::Bool)?,
            Expr::If {
                condition,
                then,
                otherwise,
            } => format!(
                "({} ? {} : {})",
                self.truth(condition)?,
                self.value(then, ty)?,
                self.value(otherwise, ty)?
            ),
            Expr::AtLeast {
                count: 1,
                slot,
                ty,
                body,
            } => self.quantified("exists", *slot, *ty, body)?,
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => self.at_least(*count, *slot, *ty, body)?,
            Expr::Reaches(..) | Expr::Level(_) => {
                return Err(self.budget.internal_error("a counter is exported"));
            }
        })
    }
}
