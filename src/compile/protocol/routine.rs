//! Procedures and functions. None can call itself.

use super::composite::{Location, Typed};
use super::conversion::are_alike;
use super::fault::UNDEFINED;
use super::sort::Scalar;
use super::{Checked, Checker, Local, shown};
use crate::protocol::{DataType, Expr, ExprRef, Statement, Type, VariableId};
use crate::syntax::protocol::ast::{self, Binding, Routine};
use crate::syntax::{Span, takes_arguments};
use std::sync::Arc;

/// What a `return` writes.
#[derive(Clone, Default)]
pub struct Exit {
    /// Whether there has been one. All that could follow it stands under a test of this.
    flag: Option<Location>,
    result: Option<Location>,
    /// In a function that is part of an expression, the first of the variables that it may write.
    first_private: usize,
}

impl Exit {
    pub fn is_not_taken(&self) -> ExprRef {
        self.flag.as_ref().map_or(Expr::constant(true), |flag| {
            Expr::negation(flag.value(Expr::ReadNew).cell(0, &[]))
        })
    }

    pub fn unless_taken(&self, block: Vec<Statement>) -> Vec<Statement> {
        Statement::branching(self.is_not_taken(), block, Vec::new())
    }

    pub fn variables(&self) -> Vec<VariableId> {
        let locations = self.flag.iter().chain(&self.result);
        locations.flat_map(Location::variables).collect()
    }

    pub fn owns(&self, location: &Location) -> bool {
        location.first.index() >= self.first_private
    }
}

fn always_returns(block: &[ast::Statement]) -> bool {
    block.iter().any(|statement| match statement {
        ast::Statement::Return { .. } => true,
        ast::Statement::If {
            then, otherwise, ..
        } => always_returns(then) && always_returns(otherwise),
        _ => false,
    })
}

impl<'a> Checker<'a> {
    /// The body of a rule, a procedure or a function.
    pub(super) fn until_return(
        &mut self,
        body: &'a [ast::Statement],
        result: Option<(Location, Span)>,
    ) -> Vec<Statement> {
        let must_check = result.is_some() && !always_returns(body);
        let last_only = matches!(body, [earlier @ .., ast::Statement::Return { .. }] if !earlier.iter().any(ast::Statement::may_return));
        let needs_flag = must_check || (!last_only && body.iter().any(ast::Statement::may_return));
        let flag =
            needs_flag.then(|| self.temporary("has_returned", &DataType::Scalar(Type::BOOL)));
        let mut block = Vec::from_iter(flag.iter().map(|flag| Statement::Assign {
            target: flag.place(0, &[]),
            value: Expr::constant(false),
        }));
        let exit = Exit {
            flag,
            result: result.as_ref().map(|(location, _)| location.clone()),
            ..self.rule.exit
        };
        let outer = std::mem::replace(&mut self.rule.exit, exit);
        block.extend(self.block(body));
        if let Some((_, name)) = result.filter(|_| must_check) {
            let fault = self.error(
                UNDEFINED,
                format!("end {} without a value", self.quoted(name)),
            );
            block.extend(self.rule.exit.unless_taken(vec![Statement::Stop(fault)]));
        }
        self.rule.exit = outer;
        block
    }

    pub(super) fn leave(
        &mut self,
        value: Option<&'a ast::Expr>,
        span: Span,
        block: &mut Vec<Statement>,
    ) -> Checked<()> {
        match (value, self.rule.exit.result.clone()) {
            (None, None) => {}
            (Some(value), Some(result)) => {
                let value = self.stored(value, &result.ty)?;
                self.store(&result, &value, block);
            }
            (None, Some(_)) => {
                return self.fail(
                    "a function returns a value",
                    span,
                    "this has none",
                    "write `return VALUE;`",
                );
            }
            (Some(value), None) => {
                return self.fail(
                    "only a function returns a value",
                    value.span,
                    "this value",
                    "write `return;`",
                );
            }
        }
        block.extend(self.rule.exit.flag.iter().map(|flag| Statement::Assign {
            target: flag.place(0, &[]),
            value: Expr::constant(true),
        }));
        Ok(())
    }

    fn argument(
        &mut self,
        parameter: &'a ast::Parameter,
        ty: &DataType,
        written: &'a ast::Expr,
        block: &mut Vec<Statement>,
    ) -> Checked<Local<'a>> {
        let name = &*parameter.name.text;
        if parameter.binding == Binding::Typed {
            return self.local(name, |this| {
                this.check_literal(written, ty)?;
                let value = this.expr(written, Some(ty))?;
                // What cannot be `none` needs no test later.
                let wanted = match (&value, ty) {
                    (
                        Typed::Scalar(Scalar {
                            ty:
                                Some(Type {
                                    is_optional: false, ..
                                }),
                            ..
                        }),
                        DataType::Scalar(ty),
                    ) => DataType::Scalar(ty.plain()),
                    _ => ty.clone(),
                };
                this.converted(value, &wanted, written.span)
                    .map(|value| this.frozen(name, value, block))
            });
        }
        let local = self.alias(name, written, block)?;
        match &local.location {
            Some(location) if are_alike(&location.ty, ty) => Ok(local),
            Some(location) => self.mismatch(Some(&location.ty), ty, written.span),
            None => self.fail(
                format!("{} is a `var` parameter", shown(name)),
                written.span,
                "this is no variable",
                "pass a variable, or a part of one",
            ),
        }
    }

    /// The types of its parameters, and of its result. They see none of the caller's names.
    fn signature(&mut self, routine: &'a Routine) -> Checked<(Vec<DataType>, Option<DataType>)> {
        let (outer, mut declared) = (std::mem::take(&mut self.locals), Default::default());
        let types = routine.parameters.iter().map(|parameter| {
            self.declare(&mut declared, &parameter.name)?;
            match parameter.binding {
                Binding::Typed | Binding::Reference => self.local_type(&parameter.domain),
                _ => self.fail(
                    "this parameter needs a type",
                    parameter.name.span,
                    "this has another form",
                    "write `NAME: TYPE` or `var NAME: TYPE`",
                ),
            }
        });
        let types: Checked<Vec<_>> = types.collect();
        let result = routine
            .result
            .as_ref()
            .map(|ty| self.local_type(ty))
            .transpose();
        self.locals = outer;
        Ok((types?, result?))
    }

    /// Adds the statements of a call, and gives where a function's value then is.
    pub(super) fn call_in_order(
        &mut self,
        routine: &'a Routine,
        arguments: &'a [ast::Expr],
        span: Span,
        block: &mut Vec<Statement>,
    ) -> Checked<Option<Location>> {
        let (name, count) = (&*routine.name.text, routine.parameters.len());
        if arguments.len() != count {
            let message = takes_arguments(&shown(name), count);
            return self.fail(
                message,
                span,
                format!("given {}", arguments.len()),
                "give one for each parameter",
            );
        } else if self.expanding.contains(&name) {
            return self.fail(
                format!("{} calls itself", shown(name)),
                span,
                "called here",
                "a procedure or a function cannot be recursive; use a loop",
            );
        }
        self.grow(1, 1, span)?;
        let (types, result) = self.signature(routine)?;
        let locals = itertools::izip!(&routine.parameters, &types, arguments)
            .map(|(parameter, ty, argument)| self.argument(parameter, ty, argument, block));
        let locals = locals.collect::<Checked<_>>()?;
        self.add_call((routine, span), locals, result, block)
    }

    pub(super) fn function_value(
        &mut self,
        routine: &'a Routine,
        arguments: &'a [ast::Expr],
        span: Span,
    ) -> Checked<Typed> {
        let mut block = Vec::new();
        let is_whole = self
            .rule
            .whole_call
            .take_if(|whole| *whole == span)
            .is_some();
        let outer = (self.rule.is_in_function, self.rule.exit.first_private);
        if !is_whole {
            (self.rule.is_in_function, self.rule.exit.first_private) =
                (true, self.protocol.variables.len());
        }
        let result = self.call_in_order(routine, arguments, span, &mut block);
        (self.rule.is_in_function, self.rule.exit.first_private) = outer;
        let Some(result) = result? else {
            return self.fail(
                format!("{} has no value", shown(&routine.name.text)),
                span,
                "it is a procedure",
                "call it as a statement",
            );
        };
        let value = result.value(Expr::ReadNew);
        Ok(match &block[..] {
            [
                Statement::Assign {
                    target,
                    value: only,
                },
            ] if *target == result.place(0, &[]) => value.map({
                let only = only.clone();
                move |_| only.clone()
            }),
            _ if is_whole => {
                self.rule.before_statement.extend(block);
                value
            }
            _ => value.map(move |cell| Arc::new(Expr::Block(block.clone(), cell))),
        })
    }

    /// Checks one without a call, and keeps nothing of it but its size.
    pub(super) fn try_out_routine(&mut self, routine: &'a Routine) -> Checked<()> {
        let ((types, result), variables) =
            (self.signature(routine)?, self.protocol.variables.len());
        let locals = Vec::from_iter(routine.parameters.iter().zip(types).map(|(parameter, ty)| {
            let location = self.temporary(&parameter.name.text, &ty);
            let value = location.value(Expr::ReadNew);
            Local {
                name: &parameter.name.text,
                value,
                location: (parameter.binding == Binding::Reference).then_some(location),
                parts: 1,
                depth: 1,
            }
        }));
        let parts = (self.parts, self.shared_parts);
        self.add_copy(routine, locals, result, &mut Vec::new());
        if self.parts <= super::MAX_PARTS {
            (self.parts, self.shared_parts) = parts;
        }
        self.protocol.variables.truncate(variables);
        Ok(())
    }
}
