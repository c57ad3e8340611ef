//! Rules and start states in Murphi. Its statements run in order, so a variable whose old
//! value is read after it is assigned is copied first.

use super::Writer;
use crate::budget::{Exhausted, Limited, with_stack};
use crate::formats::export::inert;
use crate::formats::export::protocol::{ENDLESS, WriteExpr};
use crate::protocol::{
    Core, Expr, ExprRef, NONE, Place, Rule, Slot, Statement, Type, Variable, VariableId,
};
use itertools::Itertools;

/// How many values one rule, or the start, may choose.
const MAX_CHOICES: usize = 2000;

/// A name, and the text of its type.
pub(super) type Declared = (String, String);

/// The rule, start state or function that is being written.
#[derive(Clone, Default)]
pub struct Routine {
    /// What each variable is called, as it was before the step and as it is now.
    pub old: Vec<String>,
    pub new: Vec<String>,
    pub(super) parameters: Vec<Declared>,
    pub(super) locals: Vec<Declared>,
    /// The local variables of enclosing routines that it is given.
    pub(super) references: Vec<String>,
    /// They stay taken, so that none hides a variable that is declared later.
    pub(super) loop_names: Vec<String>,
    /// What comes before its statements.
    pub(super) prologue: String,
    /// How often the present statement can run.
    pub(super) rounds: usize,
    pub(super) is_function: bool,
}

impl Routine {
    pub fn reading(variables: Vec<String>) -> Routine {
        Routine {
            new: variables.clone(),
            old: variables,
            rounds: 1,
            ..Routine::default()
        }
    }

    pub(super) fn inner(&self) -> Routine {
        Routine {
            new: self.new.clone(),
            is_function: true,
            ..Routine::reading(self.old.clone())
        }
    }

    pub(super) fn body(&self, statements: &str) -> String {
        let locals = if self.locals.is_empty() {
            String::new()
        } else {
            format!("var {};\n", listed(&self.locals))
        };
        let lines = self.prologue.lines().chain(statements.lines());
        format!(
            "{locals}begin\n{}end",
            String::from_iter(lines.map(|line| format!("  {line}\n")))
        )
    }
}

fn listed(declared: &[Declared]) -> String {
    declared
        .iter()
        .map(|(name, ty)| format!("{name}: {ty}"))
        .join("; ")
}

fn indented(statements: &str) -> String {
    statements
        .lines()
        .map(|line| format!("  {line}\n"))
        .collect()
}

/// Adds the variables whose old value may be read after they have been written.
fn add_stale(
    block: &[Statement<Core>],
    written: &mut Vec<VariableId>,
    stale: &mut Vec<VariableId>,
) {
    for statement in block {
        if let Statement::For { body, .. } = statement {
            written.extend(Statement::written(body));
        }
        for operand in statement.operands() {
            operand.for_each_part(&mut |part| match part {
                Expr::Read(place) if written.contains(&place.variable) => {
                    stale.push(place.variable)
                }
                Expr::CanRun(body) => stale.extend(
                    Statement::written(body)
                        .into_iter()
                        .filter(|id| written.contains(id)),
                ),
                _ => {}
            });
        }
        written.extend(statement.target().map(|place| place.variable));
        statement
            .blocks()
            .into_iter()
            .for_each(|inner| with_stack(|| add_stale(inner, written, stale)));
    }
}

impl Writer<'_> {
    fn parameter(&mut self, name: &str, ty: Type) -> String {
        let name = self.names.namer.fresh(name);
        self.routine
            .parameters
            .push((name.clone(), self.type_name(ty)));
        name
    }

    pub(super) fn local(&mut self, name: &str, ty: String) -> String {
        let name = self.names.namer.fresh(name);
        self.routine.locals.push((name.clone(), ty));
        name
    }

    /// A local variable that starts with a variable's old value.
    pub(super) fn copy(&mut self, id: VariableId, prefix: &str) -> String {
        let variable = self.protocol.variable(id);
        let source = self.routine.old[id.index()].clone();
        let copy = self.local(
            &format!("{prefix}{}", self.names.variables[id.index()]),
            self.declared_type(id),
        );
        self.routine.prologue += &match variable.dimensions().next() {
            _ if variable.is_temporary => String::new(),
            None if self.is_pointer(variable.ty) => {
                format!("if !isundefined({source}) then {copy} := {source}; end;\n")
            }
            _ => format!("{copy} := {source};\n"),
        };
        copy
    }

    /// Puts the parameters round a rule or a start state, and ends their scope.
    fn finish(&mut self, head: String, statements: &str) -> String {
        let routine = std::mem::replace(
            &mut self.routine,
            Routine::reading(self.names.variables.clone()),
        );
        let declared = routine
            .parameters
            .iter()
            .chain(&routine.locals)
            .map(|(name, _)| name);
        declared
            .chain(&routine.loop_names)
            .for_each(|name| self.names.namer.release(name));
        match routine.parameters[..] {
            [] => format!("\n{head}\n{};\n", routine.body(statements)),
            _ => format!(
                "\nruleset {} do {head}\n{} end;\n",
                listed(&routine.parameters),
                routine.body(statements)
            ),
        }
    }

    pub(super) fn start_state(&mut self, starting_types: &[Option<Type>]) -> Limited<String> {
        if !self.protocol.starts.is_empty() {
            return self
                .protocol
                .starts
                .iter()
                .map(|start| self.rule(start, true))
                .collect();
        }
        let mut text = String::new();
        let variables = itertools::izip!(
            &self.protocol.variables,
            self.names.variables.clone(),
            starting_types
        );
        for (variable, name, starting) in variables.filter(|(variable, ..)| !variable.is_temporary)
        {
            let variable = &Variable {
                ty: starting.unwrap_or(variable.ty),
                ..variable.clone()
            };
            text += &self.start_value(variable, name, &Vec::from_iter(variable.dimensions()))?;
        }
        self.finish_start(text)
    }

    fn finish_start(&mut self, mut text: String) -> Limited<String> {
        for demand in &self.protocol.init {
            text += &format!("assume {};\n", self.truth(demand)?);
        }
        Ok(self.finish("startstate \"init\"".to_owned(), &text))
    }

    fn start_value(
        &mut self,
        variable: &Variable,
        target: String,
        dimensions: &[Type],
    ) -> Limited<String> {
        let [ty, inner @ ..] = dimensions else {
            return match variable.initial {
                Some(value) => self.assign(&target, &Expr::Constant(value), variable.ty),
                None => self.choose(&target, variable.ty),
            };
        };
        let index = self.names.namer.fresh("p");
        self.looping(&index, *ty, |this| {
            this.start_value(variable, format!("{target}[{index}]"), inner)
        })
    }

    pub(super) fn looping(
        &mut self,
        name: &str,
        ty: Type,
        body: impl FnOnce(&mut Self) -> Limited<String>,
    ) -> Limited<String> {
        if ty.is_unbounded() {
            return Err(ENDLESS);
        }
        let outer = self.routine.rounds;
        self.routine.rounds = outer.saturating_mul(self.layout.count(ty));
        let body = body(self)?;
        self.routine.rounds = outer;
        self.routine.loop_names.push(name.to_owned());
        Ok(format!(
            "for {name}: {} do\n{}end;\n",
            self.type_name(ty),
            indented(&body)
        ))
    }

    pub(super) fn rule(&mut self, rule: &Rule<Core>, is_start: bool) -> Limited<String> {
        // A parameter cannot be undefined, so `none` gets a rule of its own.
        if let Some(at) = rule
            .parameters
            .iter()
            .position(|parameter| self.is_pointer(parameter.ty))
        {
            let (mut with_process, mut with_none) = (rule.clone(), rule.clone());
            with_process.parameters[at].ty.is_optional = false;
            let slot = with_none.parameters.remove(at).slot;
            (with_none.guard, with_none.body) = (
                as_none(&rule.guard, slot),
                Statement::rewritten(&rule.body, &mut |expr| as_none(expr, slot)),
            );
            return Ok(self.rule(&with_process, is_start)? + &self.rule(&with_none, is_start)?);
        }
        for parameter in &rule.parameters {
            self.names.slots[parameter.slot.index()] = (
                self.parameter(parameter.name.as_deref().unwrap_or("place"), parameter.ty),
                parameter.ty,
            );
        }
        let (guard, mut stale) = (self.truth(&rule.guard)?, Vec::new());
        add_stale(&rule.body, &mut Vec::new(), &mut stale);
        for id in stale.into_iter().unique() {
            self.routine.old[id.index()] = self.copy(id, "old_");
        }
        for id in Statement::written(&rule.body)
            .into_iter()
            .filter(|&id| self.protocol.variable(id).is_temporary)
        {
            self.routine.new[id.index()] = self.copy(id, "");
        }
        let statements = self.block(&rule.body)?;
        match is_start {
            true if rule.guard.is(true) => self.finish_start(statements),
            true => self.finish_start(format!("assume {guard};\n{statements}")),
            false => Ok(self.finish(
                format!("rule \"{}\"\n  {guard}\n==>", inert(&rule.name)),
                &statements,
            )),
        }
    }

    pub(super) fn block(&mut self, block: &[Statement<Core>]) -> Limited<String> {
        let text: String = block
            .iter()
            .map(|statement| with_stack(|| self.statement(statement)))
            .collect::<Limited<_>>()?;
        self.budget.fits(text.len()).map(|()| text)
    }

    fn statement(&mut self, statement: &Statement<Core>) -> Limited<String> {
        let protocol = self.protocol;
        let target = |this: &mut Self, place: &Place<Core>| {
            Ok((
                this.routine.new[place.variable.index()].clone() + &this.indices(place)?,
                protocol.variable(place.variable).ty,
            ))
        };
        Ok(match statement {
            Statement::Assign {
                target: place,
                value,
            } => target(self, place).and_then(|(target, ty)| self.assign(&target, value, ty))?,
            Statement::Choose { target: place, .. } => {
                target(self, place).and_then(|(target, ty)| self.choose(&target, ty))?
            }
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                let condition = self.truth(condition)?;
                let then = self.block(then)?;
                let otherwise = self.block(otherwise)?;
                let otherwise = if otherwise.is_empty() {
                    otherwise
                } else {
                    format!("else\n{}", indented(&otherwise))
                };
                format!("if {condition} then\n{}{otherwise}end;\n", indented(&then))
            }
            Statement::For { slot, ty, body, .. } => {
                let (of_none, ty) = match self.is_pointer(*ty) {
                    true => (
                        self.block(&Statement::rewritten(body, &mut |expr| {
                            as_none(expr, *slot)
                        }))?,
                        ty.plain(),
                    ),
                    false => (String::new(), *ty),
                };
                let name = self.names.bind(*slot, "q", ty);
                of_none + &self.looping(&name, ty, |this| this.block(body))?
            }
            Statement::Let { slot, value } => {
                let bound = &protocol.slots[slot.index()];
                let name = self.local(
                    bound.name.as_deref().unwrap_or("value"),
                    self.type_name(bound.ty),
                );
                self.names.slots[slot.index()] = (name.clone(), bound.ty);
                self.assign(&name, value, bound.ty)?
            }
            Statement::Stop(kind) => match kind.bad_set() {
                _ if self.routine.is_function => "return false;\n".to_owned(),
                Some(bad) => format!("error \"{}\";\n", inert(&protocol.bad_set(bad).name)),
                None => "assume false;\n".to_owned(),
            },
            Statement::OnBag { change: never, .. } | Statement::Call { routine: never, .. } => {
                match *never {}
            }
        })
    }

    fn assign(&mut self, target: &str, value: &Expr<Core>, ty: Type) -> Limited<String> {
        let is_none = if self.is_pointer(ty) {
            self.is_none(value)?
        } else {
            None
        };
        Ok(match (is_none, value) {
            (None, _) => format!("{target} := {};\n", self.value(value, ty)?),
            (_, Expr::Constant(_)) => format!("undefine {target};\n"),
            (
                _,
                Expr::If {
                    condition,
                    then,
                    otherwise,
                },
            ) => {
                let [then, otherwise] =
                    [then, otherwise].map(|branch| with_stack(|| self.assign(target, branch, ty)));
                format!(
                    "if {} then\n{}else\n{}end;\n",
                    self.truth(condition)?,
                    indented(&then?),
                    indented(&otherwise?)
                )
            }
            (Some(is_none), _) => format!(
                "if {is_none} then undefine {target}; else {target} := {}; end;\n",
                self.value(value, ty)?
            ),
        })
    }

    /// In a loop there is a parameter for each time that the statement can run.
    fn choose(&mut self, target: &str, ty: Type) -> Limited<String> {
        let rounds = self.routine.rounds;
        if ty.is_unbounded() {
            return Err(ENDLESS);
        } else if self.routine.parameters.len().saturating_add(rounds) > MAX_CHOICES {
            return Err(Exhausted::Count {
                what: "values that one step or the start chooses, in Murphi,",
                limit: MAX_CHOICES,
            });
        }
        let mut once = || match self.is_pointer(ty) {
            true => format!(
                "if {} then {target} := {}; else undefine {target}; end;",
                self.parameter("is_chosen", Type::BOOL),
                self.parameter("chosen", ty)
            ),
            false => format!("{target} := {};", self.parameter("chosen", ty)),
        };
        if rounds == 1 {
            return Ok(once() + "\n");
        }
        let choices = Vec::from_iter((0..rounds).map(|_| once()));
        let turn = self.local("turn", format!("0..{rounds}"));
        self.routine.prologue += &format!("{turn} := 0;\n");
        let cases = choices
            .iter()
            .enumerate()
            .map(|(number, choice)| format!("if {turn} = {number} then {choice} end;\n"));
        Ok(format!(
            "{}{turn} := {turn} + 1;\n",
            String::from_iter(cases)
        ))
    }
}

pub fn as_none(expr: &ExprRef<Core>, slot: Slot) -> ExprRef<Core> {
    Expr::substituted(expr, &[slot], &[Expr::constant(NONE)])
}
