//! Statements as definitions: each assignment defines a new symbol in terms of the one before.
//!
//! A loop over a role is taken for all rounds at once. That is right if no round reads what another writes.

use super::{Binding, Lowering, beyond};
use crate::budget::{Limited, with_stack};
use crate::logic::{Meaning, Sort, SymbolId, Term, TermRef, Variable};
use crate::protocol::{BadId, Core, Expr, ExprRef, Place, Slot, Statement, Type};
use itertools::Itertools;

/// Copying so many versions counts as a step.
const VERSIONS_PER_STEP: usize = 4;

/// A variable's values at some point of a step.
#[derive(Clone)]
pub(super) struct Version {
    pub symbol: SymbolId,
    /// The quantified variables that they depend on, which are the symbol's last arguments.
    captured: Vec<Variable>,
}

impl Version {
    pub fn at(&self, indices: Vec<TermRef>) -> TermRef {
        Term::apply(
            self.symbol,
            indices
                .into_iter()
                .chain(self.captured.iter().map(|variable| variable.term())),
        )
    }
}

/// The stops of some statements: the bad set that each names, and when it is reached.
#[derive(Default)]
pub(super) struct Stops(Vec<(Option<BadId>, TermRef)>);

impl Stops {
    pub fn when(&self, is_meant: impl Fn(Option<BadId>) -> bool) -> TermRef {
        Term::or(
            self.0
                .iter()
                .filter(|stop| is_meant(stop.0))
                .map(|stop| stop.1.clone()),
        )
    }
}

/// Whether each variable that a loop writes is touched only at the round's own index, or is a flag that no round reads.
fn are_rounds_apart(slot: Slot, body: &[Statement<Core>]) -> bool {
    let statements = Statement::all_in(body);
    Statement::written(body).into_iter().all(|variable| {
        let writes = || {
            statements.iter().filter(|statement| {
                statement
                    .target()
                    .is_some_and(|place| place.variable == variable)
            })
        };
        let mut places = Vec::new();
        for expr in Statement::expressions(body) {
            expr.for_each_part(&mut |part| {
                places.extend(if let Expr::ReadNew(place) = part {
                    Some(place).filter(|place| place.variable == variable)
                } else {
                    None
                })
            });
        }
        let mut constants = writes().map(|write| {
            if let Statement::Assign { value, .. } = write {
                value.as_constant()
            } else {
                None
            }
        });
        let is_flag = places.is_empty() && matches!(constants.all_equal_value(), Ok(Some(_)));
        places.extend(writes().filter_map(|write| write.target()));
        is_flag
            || (0..places[0].indices.len()).any(|position| {
                places
                    .iter()
                    .all(|place| *place.indices[position] == Expr::Bound(slot))
            })
    })
}

impl Lowering<'_> {
    /// Goes back to the state before a step.
    pub fn begin(&mut self) -> Limited<()> {
        self.budget
            .spend(self.protocol.variables.len() / VERSIONS_PER_STEP)?;
        self.versions = (0..self.protocol.variables.len())
            .map(|index| Version {
                symbol: SymbolId(index),
                captured: Vec::new(),
            })
            .collect();
        Ok(())
    }

    /// For statements within an expression, which leave no trace.
    pub fn aside(&mut self, work: impl FnOnce(&mut Self) -> Limited<TermRef>) -> Limited<TermRef> {
        self.budget.spend(self.versions.len() / VERSIONS_PER_STEP)?;
        let outer = (
            self.versions.clone(),
            std::mem::take(&mut self.loops),
            std::mem::replace(&mut self.may_choose, false),
        );
        let term = work(self);
        (self.versions, self.loops, self.may_choose) = outer;
        term
    }

    fn define(
        &mut self,
        (mut parameters, mut domain): (Vec<Variable>, Vec<Type>),
        range: Type,
        body: TermRef,
    ) -> Version {
        let captured = Vec::from_iter(
            body.free_variables()
                .into_iter()
                .filter(|variable| !parameters.contains(variable)),
        );
        parameters.extend(&captured);
        domain.extend(
            captured
                .iter()
                .map(|variable| Type::process(variable.role())),
        );
        Version {
            symbol: self
                .theory
                .add(domain, range, Meaning::Defined { parameters, body }),
            captured,
        }
    }

    /// A term by a name of its own, so that it is not copied at each use.
    fn named(&mut self, term: TermRef, ty: Type) -> TermRef {
        if term.operands().is_empty() {
            term
        } else {
            self.define(Default::default(), ty, term).at(Vec::new())
        }
    }

    /// `path` says whether the block is reached.
    pub fn block(&mut self, block: &[Statement<Core>], path: TermRef) -> Limited<Stops> {
        let mut stops = Stops::default();
        for statement in block {
            self.charge(1 + path.operands().len())?;
            stops
                .0
                .extend(with_stack(|| self.statement(statement, &path))?.0);
        }
        Ok(stops)
    }

    fn statement(&mut self, statement: &Statement<Core>, path: &TermRef) -> Limited<Stops> {
        let mut stops = Vec::new();
        match statement {
            Statement::Assign { target, value } => self.assign(target, Some(value), path)?,
            Statement::Choose { target, .. } if self.may_choose => {
                self.assign(target, None, path)?
            }
            Statement::Choose { .. } => {
                return beyond("it asks whether a rule that chooses is enabled");
            }
            Statement::Let { slot, value } => {
                let ty = super::plain(self.protocol.slots[slot.index()].ty)?;
                let value = self.term(value, Sort::of(ty))?;
                self.slots[slot.index()] = Some(Binding::Term(self.named(value, ty)));
            }
            Statement::Stop(kind) => stops.push((kind.bad_set(), path.clone())),
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                let mut condition = self.truth(condition)?;
                let is_stop = |statement: &Statement<Core>| matches!(statement, Statement::Stop(_));
                if !(then.iter().any(is_stop) && otherwise.is_empty()) {
                    condition = self.named(condition, Type::BOOL);
                }
                for (block, condition) in [
                    (then, condition.clone()),
                    (otherwise, Term::negation(condition)),
                ] {
                    stops.extend(self.block(block, Term::and([path.clone(), condition]))?.0);
                }
            }
            Statement::For { slot, ty, body, .. } => {
                for value in self.constants(*ty)? {
                    self.slots[slot.index()] = Some(Binding::Term(value));
                    stops.extend(self.block(body, path.clone())?.0);
                }
                if ty.role().is_some() {
                    if !are_rounds_apart(*slot, body) {
                        return beyond("the rounds of a loop depend on each other");
                    }
                    let member = self.theory.variable(Sort::of(*ty));
                    self.slots[slot.index()] = Some(Binding::Term(member.term()));
                    self.loops.push(member);
                    let of_round = self.block(body, path.clone())?.0;
                    self.loops.pop();
                    stops.extend(
                        of_round
                            .into_iter()
                            .map(|(bad, condition)| (bad, Term::exists(&[member], condition))),
                    );
                }
            }
            Statement::OnBag { change: never, .. } | Statement::Call { routine: never, .. } => {
                match *never {}
            }
        }
        Ok(Stops(stops))
    }

    /// With no value, it is chosen. A loop's variable that is an index becomes that parameter of the definition.
    fn assign(
        &mut self,
        target: &Place<Core>,
        value: Option<&ExprRef<Core>>,
        path: &TermRef,
    ) -> Limited<()> {
        let variable = self.protocol.variable(target.variable);
        let index = target.variable.index();
        let domain = Vec::from_iter(variable.dimensions());
        let mut parameters = Vec::new();
        let mut is_meant = vec![path.clone()];
        for (term, &ty) in self
            .indices(&target.indices, SymbolId(index))?
            .into_iter()
            .zip(&domain)
        {
            match *term {
                Term::Variable(member)
                    if self.loops.contains(&member) && !parameters.contains(&member) =>
                {
                    parameters.push(member);
                    if ty.is_optional {
                        is_meant.push(Term::negation(Term::equal(
                            member.sort,
                            term,
                            Term::constant(member.sort, ty.none()),
                        )));
                    }
                }
                _ => {
                    let parameter = self.theory.variable(Sort::of(ty));
                    parameters.push(parameter);
                    is_meant.push(Term::equal(parameter.sort, parameter.term(), term));
                }
            }
        }
        let cell = Vec::from_iter(parameters.iter().map(|parameter| parameter.term()));
        let value = match value {
            Some(value) => self.term(value, Sort::of(variable.ty))?,
            None => Term::apply(
                self.theory.add(domain.clone(), variable.ty, Meaning::Input),
                cell.clone(),
            ),
        };
        let other_loops = Vec::from_iter(
            self.loops
                .iter()
                .copied()
                .filter(|member| !parameters.contains(member)),
        );
        let body = Term::choice(
            Term::exists(&other_loops, Term::and(is_meant)),
            value,
            self.versions[index].at(cell),
        );
        self.versions[index] = self.define((parameters, domain), variable.ty, body);
        Ok(())
    }
}
