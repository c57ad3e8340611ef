//! A protocol with its faults made explicit, for logic and for the checkers that know of none.
//!
//! Afterwards no expression can fail: a statement is preceded by tests that end in
//! [`Statement::Fail`]. `deadlock` is spelt out. In one instance, counters are ranges and sizes are
//! constants.

mod deadlock;
mod expression;
mod flags;
mod ranges;
mod statement;

use super::{Expr, ExprRef, Protocol, Rule, Statement, Type, Value, Variable, VariableId};
use crate::budget::{Budget, Limited};
use deadlock::CutOffCounts;
use statement::Tested;

/// About what one part of an expression costs whoever writes it out.
const BYTES_PER_PART: usize = 64;

/// The instances that the result is to stand for.
#[derive(Clone, Copy)]
pub enum Sizes<'a> {
    /// The protocol must then have no counter.
    Any,
    Fixed(&'a [usize]),
}

struct Rewriter<'a> {
    source: &'a Protocol,
    sizes: Sizes<'a>,
    result: Protocol,
    /// For each rule of the result: its body, after the faults of its guard.
    bodies: Vec<Vec<Tested>>,
    /// How `deadlock` is read in the present condition.
    reading: CutOffCounts,
    /// How many parts the result has so far, with each shared one counted wherever it stands.
    parts: usize,
    budget: &'a Budget,
}

impl Protocol {
    /// The result can be walked as a tree within the size limit.
    pub fn with_explicit_faults(&self, sizes: Sizes, budget: &Budget) -> Limited<Protocol> {
        let mut result = self.with_rules(Vec::new());
        if let Sizes::Fixed(sizes) = sizes {
            for (id, role) in self.counters() {
                result.variables[id.index()].ty = Type::range(0, sizes[role.index()] as Value);
            }
        }
        let mut rewriter = Rewriter {
            source: self,
            sizes,
            result,
            bodies: Vec::new(),
            reading: CutOffCounts::Always,
            parts: 0,
            budget,
        };
        for rule in &self.rules {
            let (rule, body) = rewriter.rule(rule)?;
            rewriter.result.rules.push(rule);
            rewriter.bodies.push(body);
        }
        for start in &self.starts {
            let (start, _) = rewriter.rule(start)?;
            rewriter.result.starts.push(start);
        }
        let first_demand = self.init.len() - self.further_demands().len();
        for (at, demand) in self.init.iter().enumerate().skip(first_demand) {
            let (holds, faults) = rewriter.expr(demand)?;
            let demand = Expr::and([Expr::negation(faults.any()), holds]);
            rewriter.result.init[at] = rewriter.charged(demand)?;
        }
        for (at, set) in self.bad.iter().enumerate() {
            rewriter.result.bad[at].condition = rewriter.set(&set.condition)?;
        }
        for mut property in self.properties.iter().cloned() {
            property.trigger = rewriter.set(&property.trigger)?;
            property.waiting = rewriter.set(&property.waiting)?;
            rewriter.result.properties.push(property);
        }
        Ok(rewriter.result)
    }
}

impl Rewriter<'_> {
    /// Counts an expression against the limits. That must come before any walk through it, as a
    /// condition shares its parts with those of its faults.
    fn charged(&mut self, expr: ExprRef) -> Limited<ExprRef> {
        self.charge(expr.size(self.budget.max_bytes() / BYTES_PER_PART))?;
        Ok(expr)
    }

    fn charge(&mut self, parts: usize) -> Limited<()> {
        self.parts += parts;
        self.budget.spend(parts / 4)?;
        self.budget.fits(self.parts * BYTES_PER_PART)
    }

    /// The states in which a condition holds or has no value.
    fn set(&mut self, condition: &ExprRef) -> Limited<ExprRef> {
        let mut parts = Vec::new();
        for &reading in self.readings(condition) {
            self.reading = reading;
            let (holds, faults) = self.expr(condition)?;
            parts.push(self.charged(Expr::or([faults.any(), holds]))?);
        }
        Ok(Expr::or(parts))
    }

    /// Its new guard is also true where the old one meets a fault, which its body then tests for first.
    fn rule(&mut self, rule: &Rule) -> Limited<(Rule, Vec<Tested>)> {
        let (mut guard, mut body) = (rule.guard.clone(), rule.body.clone());
        let mut parameters = Vec::new();
        for parameter in rule.parameters.iter().rev() {
            let Some(definition) = &parameter.definition else {
                parameters.insert(0, parameter.clone());
                continue;
            };
            let mut put_in = |expr: &ExprRef| {
                Expr::substituted(expr, &[parameter.slot], std::slice::from_ref(definition))
            };
            (guard, body) = (put_in(&guard), Statement::rewritten(&body, &mut put_in));
            self.charge_all(&guard, &body)?;
        }
        let (holds, faults) = self.expr(&guard)?;
        let guard = Expr::or([faults.of_kind(|_| true), holds]);
        let mut tested = vec![Tested::only(faults)];
        tested.extend(self.whole_body(body)?);
        let body = self.with_tests(&tested);
        self.charge_all(&guard, &body)?;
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

    fn charge_all(&mut self, guard: &ExprRef, body: &[Statement]) -> Limited<()> {
        let mut all = Statement::expressions(body).into_iter().chain([guard]);
        all.try_for_each(|expr| self.charged(expr.clone()).map(drop))
    }

    fn new_temporary(&mut self, name: String, indices: Vec<Type>, ty: Type) -> VariableId {
        self.result.variables.push(Variable {
            indices,
            is_temporary: true,
            ..Variable::plain(name, ty)
        });
        VariableId::new(self.result.variables.len() - 1)
    }
}
