//! Statements as definitions: each assignment defines a new symbol in terms of the one before.

use super::{Binding, Lowering, beyond};
use crate::budget::{Limited, with_stack};
use crate::logic::{Meaning, Sort, SymbolId, Term, TermRef, Variable};
use crate::protocol::{BadId, Core, Statement, Type};

/// Copying so many versions counts as a step.
const VERSIONS_PER_STEP: usize = 4;

/// A symbol's values at some point of a step.
#[derive(Clone)]
pub(super) struct Version {
    pub symbol: SymbolId,
    /// The quantified variables that they depend on, which are the symbol's last arguments.
    pub captured: Vec<Variable>,
    /// Of a temporary variable without indices: its value, until the end of the block that wrote it.
    pub known: Option<TermRef>,
}

impl Version {
    pub fn at(&self, indices: Vec<TermRef>) -> TermRef {
        (self.known.clone()).unwrap_or_else(|| self.on_any_path(indices))
    }

    fn on_any_path(&self, indices: Vec<TermRef>) -> TermRef {
        let captured = self.captured.iter().map(|variable| variable.term());
        Term::apply(self.symbol, indices.into_iter().chain(captured))
    }
}

/// Why a step is not taken.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stop {
    Error(BadId),
    /// It is blocked or cut off.
    Harmless,
    /// A bag would hold an item for which the theory has no symbol.
    Unforeseen,
}

/// The stops of some statements, and when each is reached.
#[derive(Default)]
pub(super) struct Stops(Vec<(Stop, TermRef)>);

impl Stops {
    pub fn one(stop: Stop, condition: TermRef) -> Stops {
        Stops(vec![(stop, condition)])
    }

    pub fn extend(&mut self, more: Stops) {
        self.0.extend(more.0);
    }

    pub fn map(mut self, change: impl Fn(TermRef) -> TermRef) -> Stops {
        for (_, condition) in &mut self.0 {
            *condition = change(condition.clone());
        }
        self
    }

    pub fn when(&self, is_meant: impl Fn(Stop) -> bool) -> TermRef {
        let meant = self.0.iter().filter(|(stop, _)| is_meant(*stop));
        Term::or(meant.map(|(_, condition)| condition.clone()))
    }
}

impl Lowering<'_> {
    /// Goes back to the state before a step.
    pub fn begin(&mut self) -> Limited<()> {
        self.budget.spend(self.stored_symbols / VERSIONS_PER_STEP)?;
        self.versions = (0..self.stored_symbols)
            .map(|index| Version {
                symbol: SymbolId(index),
                captured: Vec::new(),
                known: None,
            })
            .collect();
        Ok(())
    }

    /// For statements within an expression, which leave no trace but for what they read.
    pub fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> Limited<T>) -> Limited<T> {
        self.budget.spend(self.versions.len() / VERSIONS_PER_STEP)?;
        let (versions, may_choose) = (self.versions.clone(), self.may_choose);
        let (suspended, accesses) = (self.suspended_loops.len(), self.accesses.len());
        self.suspended_loops.append(&mut self.loops);
        self.may_choose = false;
        let result = work(self)?;
        (self.versions, self.may_choose) = (versions, may_choose);
        self.loops = self.suspended_loops.split_off(suspended);
        for access in self.accesses.iter_mut().skip(accesses) {
            access.is_write = false;
        }
        Ok(result)
    }

    pub fn define(
        &mut self,
        (mut parameters, mut domain): (Vec<Variable>, Vec<Type>),
        range: Type,
        body: TermRef,
    ) -> Version {
        let mut captured = Vec::from_iter(body.free_variables());
        captured.retain(|variable| !parameters.contains(variable));
        parameters.extend(&captured);
        domain.extend(captured.iter().map(|each| each.ty()));
        let meaning = Meaning::Defined { parameters, body };
        Version {
            symbol: self.theory.add(domain, range, meaning),
            captured,
            known: None,
        }
    }

    /// A term by a name of its own, so that it is not copied at each use.
    pub fn named(&mut self, term: TermRef, ty: Type) -> TermRef {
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
            stops.extend(with_stack(|| self.statement(statement, &path))?);
        }
        Ok(stops)
    }

    /// A block that the statements after it may be reached without.
    pub fn branch(&mut self, block: &[Statement<Core>], path: TermRef) -> Limited<Stops> {
        if path.is(false) {
            return Ok(Stops::default());
        }
        let (first_new, stops) = (self.theory.symbols.len(), self.block(block, path)?);
        self.budget.spend(self.versions.len() / VERSIONS_PER_STEP)?;
        for version in &mut self.versions {
            version.known.take_if(|_| version.symbol.0 >= first_new);
        }
        Ok(stops)
    }

    fn statement(&mut self, statement: &Statement<Core>, path: &TermRef) -> Limited<Stops> {
        match statement {
            Statement::Assign { target, value } => self.assign(target, Some(value), path),
            Statement::Choose { target, .. } if self.may_choose => self.assign(target, None, path),
            Statement::Choose { .. } => beyond("it asks whether a rule that chooses is enabled"),
            Statement::Let { slot, value } => {
                self.integer_slots.remove(slot);
                if Sort::of(self.slot_type(*slot)) == Sort::Number && self.is_integer(value) {
                    self.integer_slots.insert(*slot);
                }
                let ty = self.slot_type(*slot);
                let parts =
                    (self.component_types(ty)?.into_iter()).zip(self.components(value, ty)?);
                let value = parts.map(|(ty, term)| self.named(term, ty)).collect();
                self.slots[slot.index()] = Some(Binding::Value(value));
                Ok(Stops::default())
            }
            Statement::Stop(kind) => {
                let stop = kind.bad_set().map_or(Stop::Harmless, Stop::Error);
                Ok(Stops::one(stop, path.clone()))
            }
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
                let mut stops = self.branch(then, Term::and([path.clone(), condition.clone()]))?;
                let is_not_met = Term::and([path.clone(), Term::negation(condition)]);
                stops.extend(self.branch(otherwise, is_not_met)?);
                Ok(stops)
            }
            Statement::For { slot, ty, body, .. } => self.rounds((*slot, *ty), body, path),
            Statement::OnBag { change: never, .. } | Statement::Call { routine: never, .. } => {
                match *never {}
            }
        }
    }

    /// The version of a symbol that has a value at some arguments, if a condition holds. A loop's variable that is an
    /// argument becomes that parameter of the definition.
    pub fn updated(
        &mut self,
        symbol: SymbolId,
        arguments: Vec<TermRef>,
        value: TermRef,
        condition: TermRef,
    ) -> Version {
        self.note_access(symbol, &arguments, true);
        let (domain, range) = {
            let declared = self.theory.symbol(symbol);
            (declared.domain.clone(), declared.range)
        };
        let sharing = self
            .loops
            .iter()
            .filter(|each| !each.private.contains(&symbol));
        let mut members = Vec::from_iter(sharing.map(|each| each.member));
        let (mut parameters, mut is_meant) = (Vec::new(), vec![condition]);
        for (term, &ty) in arguments.into_iter().zip(&domain) {
            match *term {
                Term::Variable(member) if members.contains(&member) => {
                    members.retain(|&other| other != member);
                    parameters.push(member);
                    if ty.is_optional && member.role().is_some() {
                        let none = Term::constant(member.sort, ty.none());
                        is_meant.push(Term::negation(Term::equal(member.sort, term, none)));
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
        let body = Term::choice(
            Term::exists(&members, Term::and(is_meant)),
            value,
            self.versions[symbol.0].on_any_path(cell),
        );
        self.define((parameters, domain), range, body)
    }
}
