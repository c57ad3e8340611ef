//! One instance of a protocol with its faults made explicit, for tools that know of none.
//!
//! Afterwards no expression can fail: a statement is preceded by tests that end in
//! [`Statement::Fail`]. Counters are ranges, sizes are constants, and `deadlock` is spelt out.

use super::faults::Faults;
use super::{
    BadId, Expr, ExprRef, Fault, FaultId, Level, Place, Protocol, Rule, Slot, Statement, Type,
    Value, Variable, VariableId,
};
use crate::budget::with_stack;
use itertools::Itertools;
use std::sync::Arc;

/// A range within this bound can be read back in.
const READABLE_BOUND: Value = 499_999;

struct Rewriter<'a> {
    source: &'a Protocol,
    /// Empty for any sizes.
    sizes: &'a [usize],
    result: Protocol,
}

impl Protocol {
    /// It must have no counter. The sizes of roles stay as they are.
    pub(crate) fn with_explicit_faults_for_any_sizes(&self) -> Protocol {
        self.with_explicit_faults(&[])
    }

    pub fn with_explicit_faults(&self, sizes: &[usize]) -> Protocol {
        let mut result = self.with_rules(Vec::new());
        for (id, role) in self.counters() {
            result.variables[id.index()].ty = Type::range(0, sizes[role.index()] as Value);
        }
        let mut rewriter = Rewriter {
            source: self,
            sizes,
            result,
        };
        rewriter.result.rules = self.rules.iter().map(|rule| rewriter.rule(rule)).collect();
        rewriter.result.starts = self
            .starts
            .iter()
            .map(|start| rewriter.rule(start))
            .collect();
        rewriter
            .result
            .init
            .truncate(self.init.len() - self.further_demands().len());
        for demand in self.further_demands() {
            let (holds, faults) = rewriter.expr(demand);
            rewriter
                .result
                .init
                .push(Expr::and([Expr::negation(faults.any(|_| true)), holds]));
        }
        for (at, set) in self.bad.iter().enumerate() {
            let (holds, faults) = rewriter.expr(&set.condition);
            rewriter.result.bad[at].condition = Expr::or([faults.any(|_| true), holds]);
        }
        for mut property in self.properties.iter().cloned() {
            for set in [&mut property.trigger, &mut property.waiting] {
                let (holds, faults) = rewriter.expr(set);
                *set = Expr::or([faults.any(|_| true), holds]);
            }
            rewriter.result.properties.push(property);
        }
        rewriter.result
    }
}

impl Rewriter<'_> {
    fn rule(&mut self, rule: &Rule) -> Rule {
        let (mut guard, mut body) = (rule.guard.clone(), rule.body.clone());
        for parameter in rule.parameters.iter().rev() {
            if let Some(definition) = &parameter.definition {
                let mut put_in = |expr: &ExprRef| {
                    Expr::substituted(expr, &[parameter.slot], std::slice::from_ref(definition))
                };
                (guard, body) = (put_in(&guard), Statement::rewritten(&body, &mut put_in));
            }
        }
        let (holds, faults) = self.expr(&guard);
        Rule {
            name: rule.name.clone(),
            parameters: rule
                .parameters
                .iter()
                .filter(|parameter| parameter.definition.is_none())
                .cloned()
                .collect(),
            arguments: Vec::new(),
            guard: Expr::or([faults.any(|_| true), holds]),
            body: [self.tests(faults), self.body(body)].concat(),
            fairness: rule.fairness,
        }
    }

    fn fault_of(&mut self, bad: Option<BadId>) -> FaultId {
        self.result.faults.push(Fault {
            bad,
            message: String::new(),
        });
        FaultId::new(self.result.faults.len() - 1)
    }

    fn tests(&mut self, faults: Faults) -> Vec<Statement> {
        let errors_first = faults.into_iter().sorted_by_key(|(bad, _)| bad.is_none());
        errors_first
            .flat_map(|(bad, condition)| {
                Statement::require(Expr::negation(condition), self.fault_of(bad))
            })
            .collect()
    }

    /// Only the last value of a number must be in its range. So where a cell may be assigned twice, the
    /// statements work on a wider copy of the variable.
    fn body(&mut self, mut body: Vec<Statement>) -> Vec<Statement> {
        let all = Statement::all_in(&body);
        let suspects = all.iter().filter_map(|statement| match statement {
            Statement::Assign { target, value }
                if !self
                    .source
                    .is_outside(target.variable, value, Slot(0))
                    .is(false) =>
            {
                Some(target.variable)
            }
            _ => None,
        });
        let is_assigned_twice = |&id: &VariableId| {
            all.iter()
                .filter(|statement| statement.target().is_some_and(|place| place.variable == id))
                .count()
                > 1
        };
        let is_plain = |&id: &VariableId| {
            !self.source.variable(id).ty.is_optional && !Statement::reads_new(&body)
        };
        for narrow in Vec::from_iter(suspects.unique().filter(is_assigned_twice).filter(is_plain)) {
            let (declared, wide) = (
                self.result.variable(narrow).clone(),
                VariableId::new(self.result.variables.len()),
            );
            self.result.variables.push(Variable {
                indices: declared.dimensions().collect(),
                is_temporary: true,
                ..Variable::plain(
                    format!("new_{}", declared.name),
                    Type::range(-READABLE_BOUND, READABLE_BOUND),
                )
            });
            let is_too_narrow = |statement: &&Statement| matches!(statement, Statement::Assign { target, value } if target.variable == narrow && !self.result.is_outside(wide, value, Slot(0)).is(false));
            if Statement::all_in(&body).iter().any(is_too_narrow) {
                self.result.variables[wide.index()].ty = Type::range(-(1 << 29), 1 << 29);
            }
            redirect(&mut body, narrow, wide);
            body.insert(0, self.copy(wide, narrow, Expr::Read));
            body.push(self.copy(narrow, wide, Expr::ReadNew));
        }
        self.block(&body)
    }

    fn each_cell(&mut self, variable: VariableId) -> (Vec<(Slot, Type)>, Vec<ExprRef>) {
        let types = Vec::from_iter(self.result.variable(variable).dimensions());
        let slots = Vec::from_iter(
            types
                .into_iter()
                .map(|ty| (self.result.new_slot(None, ty), ty)),
        );
        let indices = slots.iter().map(|&(slot, _)| Expr::bound(slot)).collect();
        (slots, indices)
    }

    fn copy(&mut self, to: VariableId, from: VariableId, read: fn(Place) -> Expr) -> Statement {
        let (slots, indices) = self.each_cell(to);
        let value = Arc::new(read(Place {
            variable: from,
            indices: indices.clone(),
        }));
        Statement::for_each(
            &slots,
            Statement::Assign {
                target: Place {
                    variable: to,
                    indices,
                },
                value,
            },
        )
    }

    fn block(&mut self, block: &[Statement]) -> Vec<Statement> {
        block
            .iter()
            .flat_map(|statement| with_stack(|| self.statement(statement)))
            .collect()
    }

    fn statement(&mut self, statement: &Statement) -> Vec<Statement> {
        let (mut operands, mut faults) = self.all(statement.operands());
        let mut last = || operands.pop().unwrap_or(Expr::constant(0));
        let plain = match statement {
            Statement::Assign {
                target: Place { variable, .. },
                ..
            } => {
                let (value, declared) = (last(), self.result.variable(*variable));
                if !declared.ty.is_optional
                    && self.source.out_of_range.is_some()
                    && !declared.is_temporary
                {
                    faults.then(Faults::when(
                        self.source.out_of_range,
                        self.result.is_outside(*variable, &value, Slot(0)),
                    ));
                }
                vec![Statement::Assign {
                    target: Place {
                        variable: *variable,
                        indices: operands,
                    },
                    value,
                }]
            }
            Statement::Choose { target, by } => vec![Statement::Choose {
                by: *by,
                target: Place {
                    variable: target.variable,
                    indices: operands,
                },
            }],
            Statement::If {
                then, otherwise, ..
            } => Statement::branching(last(), self.block(then), self.block(otherwise)),
            Statement::For {
                slot,
                ty,
                body,
                exposes,
            } => vec![Statement::For {
                slot: *slot,
                ty: *ty,
                body: self.block(body),
                exposes: exposes.clone(),
            }],
            Statement::Let { slot, .. } => vec![Statement::Let {
                slot: *slot,
                value: last(),
            }],
            Statement::Fail(_) => vec![statement.clone()],
            Statement::OnBag { body, .. } => self.block(body),
        };
        [self.tests(faults), plain].concat()
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e ExprRef>) -> (Vec<ExprRef>, Faults) {
        let (mut values, mut faults) = (Vec::new(), Faults::default());
        for expr in exprs {
            let (value, more) = self.expr(expr);
            values.push(value);
            faults.then(more);
        }
        (values, faults)
    }

    /// The value may be worked out only where none of the faults is met.
    fn expr(&mut self, expr: &ExprRef) -> (ExprRef, Faults) {
        with_stack(|| self.form(expr))
    }

    fn form(&mut self, expr: &ExprRef) -> (ExprRef, Faults) {
        let plain = |value| (value, Faults::default());
        let checked = |this: &mut Self,
                       value: &ExprRef,
                       fault: FaultId,
                       fails: &dyn Fn(ExprRef) -> ExprRef| {
            let (value, mut faults) = this.expr(value);
            faults.then(Faults::when(
                this.source.fault(fault).bad,
                fails(value.clone()),
            ));
            (value, faults)
        };
        match &**expr {
            Expr::Size(_) | Expr::Level(_) if self.sizes.is_empty() => plain(expr.clone()),
            Expr::Size(role) => plain(self.level(Level::FromSize(*role, 0))),
            Expr::Level(level) => plain(self.level(*level)),
            Expr::Reaches(counter, level) => plain(Expr::negation(Expr::less(
                Expr::shared(*counter),
                self.level(*level),
            ))),
            Expr::Defined { value, ty, fault } => checked(self, value, *fault, &|value| {
                Expr::equal(*ty, value, Expr::constant(ty.none()))
            }),
            Expr::Within {
                value,
                bounds,
                fault,
            } => checked(self, value, *fault, &|value| {
                Expr::or([
                    Expr::less(value.clone(), Expr::constant(bounds[0])),
                    Expr::less(Expr::constant(bounds[1]), value),
                ])
            }),
            Expr::Fail(fault) => {
                checked(self, &Expr::constant(0), *fault, &|_| Expr::constant(true))
            }
            Expr::And(parts) | Expr::Or(parts) => {
                let is_conjunction = matches!(**expr, Expr::And(_));
                let join = |parts: Vec<ExprRef>| {
                    if is_conjunction {
                        Expr::and(parts)
                    } else {
                        Expr::or(parts)
                    }
                };
                let (mut values, mut faults) = (Vec::new(), Faults::default());
                for part in parts {
                    let (value, more) = self.expr(part);
                    if !more.is_empty() {
                        let so_far = join(values.clone());
                        faults.then(more.under(&if is_conjunction {
                            so_far
                        } else {
                            Expr::negation(so_far)
                        }));
                    }
                    values.push(value);
                }
                (join(values), faults)
            }
            Expr::If {
                condition,
                then,
                otherwise,
            } => {
                let ((condition, mut faults), (if_met, of_then), (if_not, of_otherwise)) =
                    (self.expr(condition), self.expr(then), self.expr(otherwise));
                let mut of_branches = of_then.under(&condition);
                of_branches.beside(of_otherwise.under(&Expr::negation(condition.clone())));
                faults.then(of_branches);
                let value = match (&**then, &**otherwise) {
                    (Expr::Fail(_), _) => if_not,
                    (_, Expr::Fail(_)) => if_met,
                    _ => Expr::choice(condition, if_met, if_not),
                };
                (value, faults)
            }
            Expr::AtLeast { slot, ty, body, .. } | Expr::Count { slot, ty, body } => {
                let (body, mut faults) = self.expr(body);
                if self.source.slots[slot.index()].stops_early && !faults.is_empty() {
                    let earlier = self.result.new_slot(None, *ty);
                    let stops = Expr::substituted(
                        &Expr::or([faults.any(|_| true), body.clone()]),
                        &[*slot],
                        &[Expr::bound(earlier)],
                    );
                    let is_over = Expr::exists(
                        earlier,
                        *ty,
                        Expr::and([Expr::less(Expr::bound(earlier), Expr::bound(*slot)), stops]),
                    );
                    faults = faults.under(&Expr::negation(is_over));
                }
                (
                    Expr::with_operands(expr, &mut |_| body.clone()),
                    faults.map(|inner| Expr::exists(*slot, *ty, inner)),
                )
            }
            Expr::Tabulate { slots, body, .. } => {
                let (body, faults) = self.expr(body);
                let anywhere = |inner| {
                    slots.iter().rfold(inner, |inner, &slot| {
                        Expr::exists(slot, self.source.slots[slot.index()].ty, inner)
                    })
                };
                (
                    Expr::with_operands(expr, &mut |_| body.clone()),
                    faults.map(anywhere),
                )
            }
            Expr::CanRun(body) => plain(Arc::new(Expr::CanRun(self.body(body.clone())))),
            Expr::Block(body, value) => self.function(body, value),
            Expr::Deadlock => {
                let moves = Vec::from_iter(
                    self.result
                        .rules
                        .clone()
                        .iter()
                        .map(|rule| self.changes_state(rule)),
                );
                plain(Expr::negation(Expr::or(moves)))
            }
            _ => {
                let mut operands = Vec::new();
                expr.for_each_operand(|operand| operands.push(operand));
                let (mut operands, faults) = self.all(operands);
                (
                    Expr::with_operands(expr, &mut |_| operands.remove(0)),
                    faults,
                )
            }
        }
    }

    /// Its faults are found by running the same statements, with a flag in place of each fault. All count
    /// as the first kind that it has.
    fn function(&mut self, body: &[Statement], value: &ExprRef) -> (ExprRef, Faults) {
        let (mut body, (value, faults)) = (self.block(body), self.expr(value));
        body.extend(self.tests(faults));
        let kinds = Statement::all_in(&body)
            .into_iter()
            .filter_map(|statement| {
                if let Statement::Fail(fault) = statement {
                    Some(self.result.fault(*fault).bad)
                } else {
                    None
                }
            });
        let Some(kind) = kinds.min_by_key(Option::is_none) else {
            return (Arc::new(Expr::Block(body, value)), Faults::default());
        };
        let flag = Place {
            variable: VariableId::new(self.result.variables.len()),
            indices: Vec::new(),
        };
        self.result.variables.push(Variable {
            is_temporary: true,
            ..Variable::plain("has_failed".to_owned(), Type::BOOL)
        });
        let lower = Statement::Assign {
            target: flag.clone(),
            value: Expr::constant(false),
        };
        let flagging = [vec![lower], with_flag_for_faults(&body, &flag)].concat();
        Statement::retain(&mut body, &|statement| {
            !matches!(statement, Statement::Fail(_))
        });
        (
            Arc::new(Expr::Block(body, value)),
            Faults::when(
                kind,
                Arc::new(Expr::Block(flagging, Arc::new(Expr::ReadNew(flag)))),
            ),
        )
    }

    fn level(&self, level: Level) -> ExprRef {
        match level {
            Level::Constant(value) => Expr::constant(value),
            Level::FromSize(role, offset) => {
                Expr::constant(self.sizes[role.index()] as Value + offset)
            }
            Level::FromCounter(counter, offset) => Expr::plus(Expr::shared(counter), offset),
        }
    }

    /// Whether a rule that has been rewritten has a step to another state.
    fn changes_state(&mut self, rule: &Rule) -> ExprRef {
        let mut differences = Vec::new();
        for variable in Statement::written(&rule.body) {
            let Variable {
                ty,
                is_temporary: false,
                ..
            } = *self.result.variable(variable)
            else {
                continue;
            };
            let (slots, indices) = self.each_cell(variable);
            let [old, new] = [Expr::Read, Expr::ReadNew].map(|read| {
                Arc::new(read(Place {
                    variable,
                    indices: indices.clone(),
                }))
            });
            differences.push(slots.iter().rfold(
                Expr::negation(Expr::equal(ty, old, new)),
                |inner, &(slot, ty)| Expr::exists(slot, ty, inner),
            ));
        }
        let body = [
            rule.body.clone(),
            Statement::require(Expr::or(differences), self.fault_of(None)),
        ]
        .concat();
        let moves = Expr::and([rule.guard.clone(), Arc::new(Expr::CanRun(body))]);
        rule.parameters.iter().rfold(moves, |inner, parameter| {
            Expr::exists(parameter.slot, parameter.ty, inner)
        })
    }
}

/// Each fault raises the flag, and nothing runs after that.
fn with_flag_for_faults(block: &[Statement], flag: &Place) -> Vec<Statement> {
    let unless_raised = |block| {
        Statement::branching(
            Expr::negation(Arc::new(Expr::ReadNew(flag.clone()))),
            block,
            Vec::new(),
        )
    };
    let inner = |block| with_stack(|| with_flag_for_faults(block, flag));
    let mut has_fault = false;
    Vec::from_iter(block.iter().flat_map(|statement| {
        let flagged = vec![match statement {
            Statement::Fail(_) => Statement::Assign {
                target: flag.clone(),
                value: Expr::constant(true),
            },
            Statement::If {
                condition,
                then,
                otherwise,
            } => Statement::If {
                condition: condition.clone(),
                then: inner(then),
                otherwise: inner(otherwise),
            },
            Statement::For { slot, ty, body, .. } => Statement::For {
                slot: *slot,
                ty: *ty,
                body: unless_raised(inner(body)),
                exposes: vec![*ty],
            },

            _ => statement.clone(),
        }];
        let is_guarded = has_fault;
        has_fault |= Statement::all_in(std::slice::from_ref(statement))
            .iter()
            .any(|inner| matches!(inner, Statement::Fail(_)));
        if is_guarded {
            unless_raised(flagged)
        } else {
            flagged
        }
    }))
}

/// Makes the assignments to one variable go to another. A choice stays within the first one's type.
fn redirect(block: &mut Vec<Statement>, from: VariableId, to: VariableId) {
    for mut statement in std::mem::take(block) {
        let mut copy = None;
        match &mut statement {
            Statement::Assign { target, .. } if target.variable == from => target.variable = to,
            Statement::Choose { target, .. } if target.variable == from => {
                let value = Arc::new(Expr::ReadNew(target.clone()));
                copy = Some(Statement::Assign {
                    target: Place {
                        variable: to,
                        ..target.clone()
                    },
                    value,
                });
            }
            Statement::If {
                then, otherwise, ..
            } => [then, otherwise]
                .into_iter()
                .for_each(|branch| with_stack(|| redirect(branch, from, to))),
            Statement::For { body, .. } | Statement::OnBag { body, .. } => {
                with_stack(|| redirect(body, from, to))
            }
            _ => {}
        }
        block.push(statement);
        block.extend(copy);
    }
}
