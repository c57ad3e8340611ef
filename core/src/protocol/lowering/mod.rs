//! The one pass from a checked protocol to its [`Core`].
//!
//! It spells out all that a fault means: which operands are worked out and in what order, which fault comes
//! first, what a loop's rounds do after one, when a number is tested against its range, and which steps count
//! for `deadlock`. What is left are plain conditions, each before a [`Statement::Stop`]. So `x := a[p.next]`
//! becomes `if p.next == none { stop undefined }` and then the assignment, which can no longer fail.
//!
//! The interpreter runs the form before this pass, and so can judge it.

mod deadlock;
mod expression;
mod faults;
mod flags;
mod ranges;
mod statement;

use super::{
    Core, Expr, ExprRef, Property, Protocol, Rule, Slot, Statement, Type, Value, Variable,
    VariableId,
};
use crate::budget::{Budget, Limited};
use deadlock::CutOffCounts;
use rustc_hash::FxHashMap;
use statement::Tested;

/// About what one part of an expression costs whoever writes it out.
const BYTES_PER_PART: usize = 64;

/// Who takes the core.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// Logic or automata, for every size. A formula has a value even where it reads through `none`, so the
    /// statements after a stop run on, and their order plays no part: a stop that names a bad set is reached
    /// just where the interpreter meets that error.
    Formulas,
    /// A model checker, for one instance. It must end the step at the first stop, and work out no more of
    /// an expression than it needs. A counter becomes a range.
    Checker(&'a [usize]),
}

struct Lowering<'a> {
    source: &'a Protocol,
    target: Target<'a>,
    result: Protocol<Core>,
    /// For each rule of the result: its body, after the faults of its guard.
    bodies: Vec<Vec<Tested>>,
    /// What stands in place of some slots.
    bindings: FxHashMap<Slot, ExprRef<Core>>,
    /// For each variable whose range the present body tests only at its end, the flags that say where it has left it.
    overflows: FxHashMap<VariableId, VariableId>,
    /// How `deadlock` is read in the present condition.
    reading: CutOffCounts,
    /// How many parts the result has so far, with each shared one counted wherever it stands.
    parts: usize,
    budget: &'a Budget,
}

impl Protocol {
    /// The result can be walked as a tree within the size limit.
    pub fn lowered(&self, target: Target, budget: &Budget) -> Limited<Protocol<Core>> {
        let mut lowering = Lowering {
            source: self,
            target,
            result: self.declarations_only(),
            bodies: Vec::new(),
            bindings: FxHashMap::default(),
            overflows: FxHashMap::default(),
            reading: CutOffCounts::Always,
            parts: 0,
            budget,
        };
        for rule in &self.rules {
            let (rule, body) = lowering.rule(rule)?;
            lowering.result.rules.push(rule);
            lowering.bodies.push(body);
        }
        for start in &self.starts {
            let (start, _) = lowering.rule(start)?;
            lowering.result.starts.push(start);
        }
        lowering.add_conditions()?;
        if let Target::Checker(sizes) = target {
            for (id, role) in self.counters() {
                lowering.result.variables[id.index()].ty =
                    Type::range(0, sizes[role.index()] as Value);
            }
        }
        Ok(lowering.result)
    }
}

impl Lowering<'_> {
    fn add_conditions(&mut self) -> Limited<()> {
        for demand in self.source.further_demands() {
            let demand = self.is_true(demand)?;
            self.result.init.push(demand);
        }
        for set in &self.source.bad {
            let condition = self.is_true_or_fails(&set.condition)?;
            let premises = set
                .premises
                .iter()
                .map(|premise| self.is_true(&premise.condition));
            let set = set.with_conditions(condition, premises.collect::<Limited<_>>()?);
            self.result.bad.push(set);
        }
        for property in &self.source.properties {
            let property = Property {
                name: property.name.clone(),
                temporal: property.temporal,
                parameters: property.parameters.clone(),
                trigger: self.is_true_or_fails(&property.trigger)?,
                waiting: self.is_true_or_fails(&property.waiting)?,
            };
            self.result.properties.push(property);
        }
        Ok(())
    }

    /// Counts an expression against the limits. That must come before any walk through it, as a
    /// condition shares its parts with those of its faults.
    fn charged(&mut self, expr: ExprRef<Core>) -> Limited<ExprRef<Core>> {
        self.charge(expr.size(self.budget.max_bytes() / BYTES_PER_PART))?;
        Ok(expr)
    }

    fn charge(&mut self, parts: usize) -> Limited<()> {
        self.parts += parts;
        self.budget.spend(parts / 4)?;
        self.budget.fits(self.parts * BYTES_PER_PART)
    }

    fn is_true(&mut self, condition: &ExprRef) -> Limited<ExprRef<Core>> {
        let (holds, faults) = self.expr(condition)?;
        self.charged(Expr::and([Expr::negation(faults.any()), holds]))
    }

    fn is_true_or_fails(&mut self, condition: &ExprRef) -> Limited<ExprRef<Core>> {
        let mut parts = Vec::new();
        for &reading in self.readings(condition) {
            self.reading = reading;
            let (holds, faults) = self.expr(condition)?;
            parts.push(self.charged(Expr::or([faults.any(), holds]))?);
        }
        Ok(Expr::or(parts))
    }

    /// Its new guard is also true where the old one meets a fault, which its body then tests for first.
    fn rule(&mut self, rule: &Rule) -> Limited<(Rule<Core>, Vec<Tested>)> {
        let (mut parameters, mut faults) = (Vec::new(), faults::Faults::default());
        for parameter in &rule.parameters {
            match &parameter.definition {
                Some(definition) => faults.then(self.bind(parameter.slot, definition)?),
                None => parameters.push(parameter.clone()),
            }
        }
        let bounds = Expr::or([faults.of_kind(|_| true), self.leading_bounds(rule)?]);
        let (holds, of_guard) = self.expr(&rule.guard)?;
        faults.then(of_guard);
        let is_tried = Expr::or([faults.of_kind(|_| true), holds]);
        let guard = self.charged(Expr::and([bounds, is_tried]))?;
        let mut tested = vec![Tested::only(faults)];
        tested.extend(self.whole_body(&rule.body)?);
        let body = self.with_first_errors(&tested);
        for expr in Statement::expressions(&body) {
            self.charged(expr.clone())?;
        }
        let rule = Rule {
            name: rule.name.clone(),
            parameters,
            arguments: Vec::new(),
            guard,
            body,
            fairness: rule.fairness,
        };
        Ok((rule, tested))
    }

    /// The conjuncts of a guard before its first fault, if they may bound a number. They are repeated outside the
    /// test for faults, where a [`super::Span`] can find them.
    fn leading_bounds(&mut self, rule: &Rule) -> Limited<ExprRef<Core>> {
        let mut bounds = Vec::new();
        if rule.parameters.iter().any(|each| each.ty.is_unbounded()) && rule.guard.may_fail() {
            let conjuncts = Expr::conjuncts(&rule.guard);
            for conjunct in conjuncts.iter().take_while(|each| !each.may_fail()) {
                bounds.push(self.expr(conjunct)?.0);
            }
        }
        Ok(Expr::and(bounds))
    }

    /// Puts a value in place of a slot from now on, and gives the faults of working it out.
    fn bind(&mut self, slot: Slot, value: &ExprRef) -> Limited<faults::Faults> {
        let (value, faults) = self.expr(value)?;
        self.bindings.insert(slot, value);
        Ok(faults)
    }

    fn new_flags(&mut self, name: String, indices: Vec<Type>) -> VariableId {
        self.result.variables.push(Variable {
            indices,
            is_temporary: true,
            ..Variable::plain(name, Type::BOOL)
        });
        VariableId::new(self.result.variables.len() - 1)
    }
}
