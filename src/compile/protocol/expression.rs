//! The forms of a protocol's expressions.

use super::sort::{Sort, Tallied, Typed};
use super::{Checked, Checker, Reported};
use crate::budget::with_stack;
use crate::protocol::{Expr, ExprRef, Operator, Parameter, RoleId, Type};
use crate::syntax::protocol::ast::{self, ExprKind, Quantifier};

impl<'a> Checker<'a> {
    /// `wanted` only settles which enumeration a value's name belongs to. The caller compares
    /// sorts.
    pub(super) fn expr(&mut self, written: &'a ast::Expr, wanted: Option<Sort>) -> Checked<Typed> {
        self.grow(1, 1, written.span)?;
        self.depth += 1;
        let typed = with_stack(|| self.form(written, wanted));
        self.depth -= 1;
        typed
    }

    pub(super) fn condition(&mut self, written: &'a ast::Expr) -> Checked<ExprRef> {
        match self.expr(written, Some(Sort::Bool))? {
            Typed {
                expr,
                sort: Sort::Bool,
            } => Ok(expr),
            other => self.mismatch(other.sort, Sort::Bool, written.span),
        }
    }

    /// Every part is checked, even after an error in one.
    fn conditions(&mut self, parts: &'a [ast::Expr]) -> Checked<Vec<ExprRef>> {
        let checked: Vec<_> = parts.iter().map(|part| self.condition(part)).collect();
        checked.into_iter().collect()
    }

    /// An expression that is sure to name a process.
    pub(super) fn process(&mut self, written: &'a ast::Expr) -> Checked<(RoleId, ExprRef)> {
        let Typed { expr, sort } = self.expr(written, None)?;
        match sort {
            Sort::Process {
                role,
                is_optional: false,
            } => Ok((role, expr)),
            Sort::Process { role, .. } => self.mismatch(
                sort,
                Sort::Process {
                    role,
                    is_optional: false,
                },
                written.span,
            ),
            _ => self.fail(
                format!("expected a process, found {}", self.in_words(sort)),
                written.span,
                "this is no process",
                "a process is a parameter such as `p: ROLE`, a shared pointer, or `first(ROLE)`",
            ),
        }
    }

    /// Two expressions of which one may need the other's type.
    pub(super) fn pair(
        &mut self,
        sides: [&'a ast::Expr; 2],
        wanted: Option<Sort>,
    ) -> Checked<[Typed; 2]> {
        let [left, right] = sides;
        if wanted.is_none() && self.needs_context(left) && !self.needs_context(right) {
            let second = self.expr(right, None)?;
            return Ok([self.expr(left, Some(second.sort))?, second]);
        }
        let first = self.expr(left, wanted)?;
        let second = self.expr(right, wanted.or(Some(first.sort)))?;
        Ok([first, second])
    }

    /// Brings parameters into scope. The caller takes them out again.
    pub(super) fn parameters(&mut self, written: &'a [ast::Parameter]) -> Checked<Vec<Parameter>> {
        let mut declared = Default::default();
        let mut parameters = Vec::new();
        for ast::Parameter { name, ty } in written {
            self.declare(&mut declared, name)?;
            let ty = self.bound_type(ty)?;
            let slot = self.bind(name, ty);
            parameters.push(Parameter {
                name: Some(name.text.to_string()),
                ty,
                slot,
            });
        }
        Ok(parameters)
    }

    fn under(
        &mut self,
        variables: &'a [ast::Parameter],
        body: &'a ast::Expr,
    ) -> Checked<(Vec<Parameter>, ExprRef)> {
        self.grow(variables.len(), 3 * variables.len(), body.span)?;
        let outer = self.locals.len();
        self.depth += variables.len();
        let checked = self
            .parameters(variables)
            .and_then(|variables| Ok((variables, self.condition(body)?)));
        self.depth -= variables.len();
        self.locals.truncate(outer);
        checked
    }

    fn form(&mut self, written: &'a ast::Expr, wanted: Option<Sort>) -> Checked<Typed> {
        let truth = match &written.kind {
            ExprKind::Name(name) => return self.name(name, wanted),
            ExprKind::Number(value) => return Ok(Typed::number(*value)),
            ExprKind::Call(name, arguments) => {
                return self.call(name, arguments, wanted, written.span);
            }
            ExprKind::Field(owner, name) => {
                let (role, process) = self.process(owner)?;
                let variable = self.field(role, name)?;
                return Ok(Typed::of(
                    Expr::local(process, variable),
                    self.protocol.variable(variable).ty,
                ));
            }
            ExprKind::Count { function, .. } if &*function.text != "count" => {
                return self.unknown_function(function);
            }
            ExprKind::Count { variable, body, .. } => return self.count(variable, body),
            ExprKind::If(parts) => return self.choice(parts, wanted),
            ExprKind::Binary(ast::Operator::Add, sides) => return self.sum(Operator::Add, sides),
            ExprKind::Binary(ast::Operator::Subtract, sides) => {
                return self.sum(Operator::Subtract, sides);
            }
            ExprKind::Binary(ast::Operator::Compare(comparison), sides) => {
                let typed = self.pair(sides.each_ref(), None)?;
                self.compared(*comparison, typed, sides.each_ref().map(|side| side.span))?
            }
            ExprKind::Binary(ast::Operator::Implies, sides) => {
                let mut sides = self.conditions(sides.as_slice())?;
                sides[0] = Expr::negation(sides[0].clone());
                Expr::or(sides)
            }
            ExprKind::Not(operand) => Expr::negation(self.condition(operand)?),
            ExprKind::And(parts) => Expr::and(self.conditions(parts)?),
            ExprKind::Or(parts) => Expr::or(self.conditions(parts)?),
            ExprKind::Quantified {
                quantifier,
                variables,
                body,
            } => {
                let (variables, body) = self.under(variables, body)?;
                let quantify = if *quantifier == Quantifier::Forall {
                    Expr::forall
                } else {
                    Expr::exists
                };
                variables.iter().rfold(body, |body, variable| {
                    quantify(variable.slot, variable.ty, body)
                })
            }
        };
        Ok(Typed::truth(truth))
    }

    fn count(&mut self, variable: &'a ast::Parameter, body: &'a ast::Expr) -> Checked<Typed> {
        let (variables, expr) = self.under(std::slice::from_ref(variable), body)?;
        let Parameter { ty, slot, .. } = *variables.first().ok_or(Reported)?;
        match ty {
            Type::Process {
                role,
                is_optional: false,
            } => Ok(Typed {
                expr,
                sort: Sort::Tally {
                    of: Tallied::Processes(role, slot),
                    offset: 0,
                },
            }),
            _ => self.fail(
                "`count` counts processes",
                variable.ty.span,
                "this is no role",
                "write `count(p in ROLE: CONDITION)`",
            ),
        }
    }

    fn choice(&mut self, parts: &'a [ast::Expr; 3], wanted: Option<Sort>) -> Checked<Typed> {
        let condition = self.condition(&parts[0])?;
        let [then, otherwise] = self.pair([&parts[1], &parts[2]], wanted)?;
        match (then.sort.joined(otherwise.sort), then.sort) {
            (Some(sort), _) => Ok(Typed {
                expr: Expr::choice(condition, then.expr, otherwise.expr),
                sort,
            }),
            (None, Sort::Tally { .. }) => self.mismatch(then.sort, otherwise.sort, parts[1].span),
            (None, _) => self.mismatch(otherwise.sort, then.sort, parts[2].span),
        }
    }

    fn sum(&mut self, operator: Operator, sides: &'a [ast::Expr; 2]) -> Checked<Typed> {
        let [left, right] = self.pair(sides.each_ref(), None)?;
        let moved = |tally: &Typed, of, offset| {
            Ok(Typed {
                expr: tally.expr.clone(),
                sort: Sort::Tally { of, offset },
            })
        };
        let number = Sort::Number { least: 0, most: 0 };
        match (left.sort, right.sort) {
            (
                Sort::Number { least, most },
                Sort::Number {
                    least: low,
                    most: high,
                },
            ) => {
                let (low, high) = if operator == Operator::Add {
                    (low, high)
                } else {
                    (high, low)
                };
                let sort = Sort::Number {
                    least: operator.apply(least, low),
                    most: operator.apply(most, high),
                };
                Ok(Typed {
                    expr: Expr::binary(operator, left.expr, right.expr),
                    sort,
                })
            }
            (Sort::Tally { of, offset }, _) if let Some(constant) = right.constant_number() => {
                moved(&left, of, operator.apply(offset, constant))
            }
            (_, Sort::Tally { of, offset })
                if let (Some(constant), Operator::Add) = (left.constant_number(), operator) =>
            {
                moved(&right, of, operator.apply(offset, constant))
            }
            (Sort::Number { .. }, other) => self.mismatch(other, number, sides[1].span),
            (other, _) => self.mismatch(other, number, sides[0].span),
        }
    }
}
