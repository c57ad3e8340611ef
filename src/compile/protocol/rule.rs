//! From a rule's statements to one update for each variable.
//!
//! Every expression reads the state before the step, and the later of two assignments wins. So each
//! assignment lays `if ITS CONDITIONS then ITS VALUE else …` over what the variable had so far. The
//! question whether the value leaves its range is laid over in the same way.

use super::comparison::MAX_COUNT;
use super::sort::{Sort, Tallied, Typed};
use super::{Checked, Checker, OUT_OF_RANGE, Reported, shown};
use crate::protocol::{
    ANY, Expr, ExprRef, Level, Operator, Overflow, Parameter, RoleId, Rule, Slot, Type, Update,
    VariableId,
};
use crate::syntax::Span;
use crate::syntax::protocol::ast::{self, ExprKind, Name, Statement};
use indexmap::IndexMap;
use std::sync::Arc;

const MAX_PARAMETERS: usize = 16;
/// How many assignments one rule may have. Each can add a level to an update.
const MAX_ASSIGNMENTS: usize = 2000;

/// What a variable gets, and whether that is out of its range.
struct Effect {
    value: ExprRef,
    overflows: ExprRef,
}

/// A rule whose statements are being read.
struct Draft {
    parameters: Vec<Parameter>,
    each: Slot,
    effects: IndexMap<VariableId, Effect>,
    assignments: usize,
}

/// What encloses a statement.
#[derive(Clone)]
struct Context<'a> {
    conditions: ExprRef,
    /// The parts of those conditions, which each assignment copies.
    parts: usize,
    /// The variable of the `for`.
    looping: Option<&'a Name>,
}

impl<'a> Checker<'a> {
    pub(super) fn rule(&mut self, written: &'a ast::Rule) -> Checked<()> {
        if let Some(extra) = written.parameters.get(MAX_PARAMETERS) {
            return self.fail(
                format!("the limit of {MAX_PARAMETERS} parameters was passed"),
                extra.name.span,
                "one too many",
                "use `exists` in the guard, or `x := any`",
            );
        }
        let parameters = self.parameters(&written.parameters)?;
        let guard = written
            .guard
            .as_ref()
            .map_or(Ok(Expr::constant(true)), |guard| self.condition(guard));
        let mut draft = Draft {
            parameters,
            each: self.new_slot(),
            effects: IndexMap::new(),
            assignments: 0,
        };
        self.block(
            &written.body,
            &Context {
                conditions: Expr::constant(true),
                parts: 0,
                looping: None,
            },
            &mut draft,
        );
        let (
            guard,
            Draft {
                parameters,
                each,
                effects,
                ..
            },
        ) = (guard?, draft);

        let overflows = Expr::or(effects.iter().map(|(&variable, effect)| {
            match self.protocol.variable(variable).owner {
                Some(role) => Expr::exists(
                    each,
                    Type::Process {
                        role,
                        is_optional: false,
                    },
                    effect.overflows.clone(),
                ),
                None => effect.overflows.clone(),
            }
        }));
        if !overflows.is(false) {
            let is_stuck = Expr::and([guard.clone(), overflows.clone()]);
            let for_some_arguments = (parameters.iter())
                .rfold(is_stuck.clone(), |body, parameter| {
                    Expr::exists(parameter.slot, parameter.ty, body)
                });
            let overflow = Overflow {
                rule: self.protocol.rules.len(),
                condition: is_stuck,
            };
            let set = self.add_bad(OUT_OF_RANGE, for_some_arguments);
            set.is_invariant = false;
            set.overflows.push(overflow);
        }
        let updates = effects
            .into_iter()
            .map(|(variable, effect)| Update {
                variable,
                value: effect.value,
            })
            .collect();
        let guard = Expr::and([guard, Expr::negation(overflows)]);
        self.protocol.rules.push(Rule {
            name: written.name.text.to_string(),
            parameters,
            guard,
            updates,
            each,
        });
        Ok(())
    }

    fn block(&mut self, statements: &'a [Statement], context: &Context<'a>, draft: &mut Draft) {
        for statement in statements {
            self.statement(statement, context, draft).ok();
        }
    }

    fn statement(
        &mut self,
        statement: &'a Statement,
        context: &Context<'a>,
        draft: &mut Draft,
    ) -> Checked<()> {
        match statement {
            Statement::Assign { target, value } => {
                self.assignment(target, value.as_ref(), context, draft)?
            }
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                for (context, block) in self
                    .branches(condition, context)?
                    .iter()
                    .zip([then, otherwise])
                {
                    self.block(block, context, draft);
                }
            }
            Statement::For { variable, .. } if context.looping.is_some() => {
                return self.fail(
                    "a `for` cannot stand in another",
                    variable.span,
                    "the inner one",
                    "a process would get a value from each round of the outer loop; use `exists` \
                     or `forall` in an `if`",
                );
            }
            Statement::For {
                variable,
                role,
                body,
            } => {
                let role = self.role_named(role)?;
                self.bind(
                    variable,
                    draft.each,
                    Type::Process {
                        role,
                        is_optional: false,
                    },
                );
                self.block(
                    body,
                    &Context {
                        looping: Some(variable),
                        ..context.clone()
                    },
                    draft,
                );
                self.locals.pop();
            }
        }
        Ok(())
    }

    /// What encloses the two branches of an `if`.
    fn branches(
        &mut self,
        condition: &'a ast::Expr,
        context: &Context<'a>,
    ) -> Checked<[Context<'a>; 2]> {
        let before = self.parts;
        let holds = self.condition(condition)?;
        let parts = context.parts + self.parts - before;
        Ok([holds.clone(), Expr::negation(holds)].map(|holds| Context {
            conditions: Expr::and([context.conditions.clone(), holds]),
            parts,
            ..*context
        }))
    }

    /// The variable that is assigned, and for that of a process, which process.
    fn target(
        &mut self,
        target: &'a ast::Expr,
    ) -> Checked<(VariableId, Option<(RoleId, ExprRef)>)> {
        let help = "assign to a shared variable, `x := …`, or to a process's, `p.x := …`";
        match &target.kind {
            ExprKind::Field(owner, name) => {
                let (role, process) = self.process(owner)?;
                Ok((self.field(role, name)?, Some((role, process))))
            }
            ExprKind::Name(name) => match self.protocol.variable_named(None, &name.text) {
                Some(variable) if self.locals.iter().all(|local| local.name != &*name.text) => {
                    Ok((variable, None))
                }
                _ => {
                    self.name(name, None)?;
                    self.fail(
                        format!("{} is no variable", shown(&name.text)),
                        name.span,
                        "it cannot be assigned",
                        help,
                    )
                }
            },
            _ => self.fail(
                "only a variable can be assigned",
                target.span,
                "this is no variable",
                help,
            ),
        }
    }

    fn assignment(
        &mut self,
        target: &'a ast::Expr,
        value: Option<&'a ast::Expr>,
        context: &Context<'a>,
        draft: &mut Draft,
    ) -> Checked<()> {
        let (variable, process) = self.target(target)?;
        // A counter takes few forms of value, so a choice between two is made two assignments.
        if let (Type::Counter { .. }, Some(ExprKind::If(parts))) = (
            self.protocol.variable(variable).ty,
            value.map(|own| &own.kind),
        ) {
            let [condition, then, otherwise] = &**parts;
            for (context, value) in self
                .branches(condition, context)?
                .iter()
                .zip([then, otherwise])
            {
                self.assignment(target, Some(value), context, draft)?;
            }
            return Ok(());
        }
        let each = Expr::bound(draft.each);
        let is_chosen = match (process, context.looping) {
            (Some((_, process)), Some(_)) if process == each => Expr::constant(true),
            (_, Some(name)) => {
                let message = format!(
                    "a `for` assigns only the variables of {}",
                    shown(&name.text)
                );
                return self.fail(
                    message,
                    target.span,
                    "this would be assigned once for each process",
                    "move it out of the loop; `if exists q in ROLE: … { … }` asks about all \
                     processes",
                );
            }
            (Some((role, process)), None) => Arc::new(Expr::Same(role, [each.clone(), process])),
            (None, None) => Expr::constant(true),
        };
        draft.assignments += 1;
        if draft.assignments == MAX_ASSIGNMENTS + 1 {
            return self.fail(
                format!("the limit of {MAX_ASSIGNMENTS} assignments in a rule was passed"),
                target.span,
                "here",
                "split the rule",
            );
        } else if draft.assignments > MAX_ASSIGNMENTS {
            return Err(Reported);
        }
        self.grow(context.parts, 0, target.span)?;

        let new = self.effect(variable, value, target.span, draft)?;
        let applies = Expr::and([is_chosen, context.conditions.clone()]);
        let unchanged = match self.protocol.variable(variable) {
            own if own.owner.is_some() => Expr::local(each, variable),
            own if matches!(own.ty, Type::Counter { .. }) => {
                Arc::new(Expr::Level(Level::FromCounter(variable, 0)))
            }
            _ => Arc::new(Expr::Shared(variable)),
        };
        let old = draft.effects.entry(variable).or_insert(Effect {
            value: unchanged,
            overflows: Expr::constant(false),
        });
        old.value = Expr::choice(applies.clone(), new.value, old.value.clone());
        old.overflows = Expr::choice(applies, new.overflows, old.overflows.clone());
        Ok(())
    }

    fn effect(
        &mut self,
        variable: VariableId,
        written: Option<&'a ast::Expr>,
        target: Span,
        draft: &mut Draft,
    ) -> Checked<Effect> {
        let ty = self.protocol.variable(variable).ty;
        let in_range = |value| Effect {
            value,
            overflows: Expr::constant(false),
        };
        let value = match (written, ty) {
            (Some(written), _) => self.stored(written, ty)?,
            // A pointer is a mark on one process, so its choice is made once, like an argument's.
            (None, Type::Process { .. }) => {
                let slot = self.new_slot();
                draft.parameters.push(Parameter {
                    name: None,
                    ty,
                    slot,
                });
                return Ok(in_range(Expr::bound(slot)));
            }
            (None, Type::Counter { .. }) => return self.counter_error(target),
            (None, _) => return Ok(in_range(Expr::constant(ANY))),
        };
        match (ty, value.sort) {
            (Type::Counter { role }, _) => self.counter_effect(
                variable,
                role,
                &value,
                written.map_or(target, |own| own.span),
            ),
            (
                Type::Range { least, most },
                Sort::Number {
                    least: low,
                    most: high,
                },
            ) => {
                let too_low = (low < least).then(|| {
                    Expr::binary(Operator::Less, value.expr.clone(), Expr::constant(least))
                });
                let too_high = (high > most).then(|| {
                    Expr::binary(Operator::Less, Expr::constant(most), value.expr.clone())
                });
                Ok(Effect {
                    overflows: Expr::or(too_low.into_iter().chain(too_high)),
                    value: value.expr,
                })
            }
            _ => Ok(in_range(value.expr)),
        }
    }

    fn counter_effect(
        &mut self,
        counter: VariableId,
        role: RoleId,
        value: &Typed,
        span: Span,
    ) -> Checked<Effect> {
        let slot = self.new_slot();
        let has_fewer_than = |count: i32| {
            Expr::negation(Expr::at_least(
                count as usize,
                slot,
                Type::Process {
                    role,
                    is_optional: false,
                },
                Expr::constant(true),
            ))
        };
        let reaches = |level| Arc::new(Expr::Reaches(counter, level));
        let (level, overflows) = match (value.constant_number(), value.sort) {
            (Some(constant @ 0..=MAX_COUNT), _) => (
                Level::Constant(constant),
                if constant <= 1 {
                    Expr::constant(false)
                } else {
                    has_fewer_than(constant)
                },
            ),
            (_, Sort::Tally { offset, .. }) if offset.saturating_abs() > MAX_COUNT => {
                return self.counter_error(span);
            }
            (
                _,
                Sort::Tally {
                    of: Tallied::Size(same),
                    offset: offset @ ..=0,
                },
            ) if same == role => (
                Level::FromSize(role, offset),
                if offset >= -1 {
                    Expr::constant(false)
                } else {
                    has_fewer_than(-offset)
                },
            ),
            (
                _,
                Sort::Tally {
                    of: Tallied::Counter(_, same),
                    offset,
                },
            ) if same == counter => {
                let overflows = match offset {
                    0 => Expr::constant(false),
                    1.. => reaches(Level::FromSize(role, 1 - offset)),
                    _ => Expr::negation(reaches(Level::Constant(-offset))),
                };
                (Level::FromCounter(counter, offset), overflows)
            }
            _ => return self.counter_error(span),
        };
        Ok(Effect {
            value: Arc::new(Expr::Level(level)),
            overflows,
        })
    }

    fn counter_error<T>(&mut self, span: Span) -> Checked<T> {
        let help = format!(
            "it can be set to `k` or `size(ROLE) - k`, and raised or lowered by `k`, for a \
             constant `k` up to {MAX_COUNT}"
        );
        self.fail(
            "a counter cannot be given this value",
            span,
            "in this assignment",
            help,
        )
    }
}
