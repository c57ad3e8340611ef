//! Statements in TLA+, which has none. They are run on texts: each variable's text so far is the
//! value that the statements have given it.

use super::Writer;
use crate::budget::{Limited, with_stack};
use crate::formats::export::protocol::ENDLESS;
use crate::formats::export::protocol::WriteExpr;
use crate::protocol::{Core, Expr, FaultKind, Place, Slot, Statement, Type, VariableId};
use indexmap::IndexMap;
use itertools::Itertools;

/// What some statements come to.
#[derive(Default)]
pub struct Step {
    pub new: IndexMap<VariableId, String>,
    /// Those of a `LET`. TLC works one out only when it is needed.
    pub definitions: Vec<String>,
    /// The step ends at the first whose condition holds.
    pub faults: Vec<(FaultKind, String)>,
    /// What stands for each `any`, with the set that it is from.
    pub choices: Vec<(String, String)>,
    /// The enclosing loops whose rounds are written as one.
    loops: Vec<(String, Type)>,
}

pub fn fault_code(kind: FaultKind) -> isize {
    match kind {
        FaultKind::Error(bad) => bad.index() as isize + 2,
        FaultKind::Blocked => 1,
        FaultKind::CutOff => -1,
    }
}

impl Step {
    pub fn with_definitions(&self, text: String) -> String {
        match self.definitions[..] {
            [] => text,
            _ => format!("(LET {} IN {text})", self.definitions.join(" ")),
        }
    }

    /// The code of the first fault, or 0.
    pub fn outcome(&self) -> String {
        let cases = self
            .faults
            .iter()
            .map(|(bad, condition)| format!("IF {condition} THEN {} ELSE ", fault_code(*bad)));
        format!("({}0)", String::from_iter(cases))
    }
}

impl Writer<'_> {
    pub(super) fn run(&mut self, body: &[Statement<Core>]) -> Limited<Step> {
        self.run_from(IndexMap::new(), body)
    }

    /// `new` has the values that some variables begin with.
    pub(super) fn run_from(
        &mut self,
        new: IndexMap<VariableId, String>,
        body: &[Statement<Core>],
    ) -> Limited<Step> {
        let outer = std::mem::replace(
            &mut self.step,
            Step {
                new,
                ..Step::default()
            },
        );
        self.block(body)?;
        Ok(std::mem::replace(&mut self.step, outer))
    }

    pub(super) fn value_after(
        &mut self,
        body: &[Statement<Core>],
        value: &Expr<Core>,
        ty: Type,
    ) -> Limited<String> {
        let inner = self.run_from(self.step.new.clone(), body)?;
        let outer = std::mem::replace(&mut self.step, inner);
        let value = self.value(value, ty)?;
        Ok(std::mem::replace(&mut self.step, outer).with_definitions(value))
    }

    /// A name for a text, so that using it twice does not double it.
    fn defined(&mut self, wanted: &str, text: String) -> String {
        if text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            return text;
        }
        let name = self.names.namer.fresh(wanted);
        self.step.definitions.push(format!("{name} == {text}"));
        name
    }

    pub(super) fn current(&self, id: VariableId) -> String {
        let variable = self.protocol.variable(id);
        match self.step.new.get(&id) {
            Some(text) => text.clone(),
            None if variable.is_temporary => self.filled(
                &variable.indices,
                self.constant(variable.ty.first(), variable.ty),
            ),
            None => self.names.variables[id.index()].clone(),
        }
    }

    /// A variable's value so far, by a name.
    fn named(&mut self, id: VariableId) -> String {
        let name = self.defined(
            &format!("{}_now", self.names.variables[id.index()]),
            self.current(id),
        );
        if name != self.names.variables[id.index()] {
            self.step.new.insert(id, name.clone());
        }
        name
    }

    fn block(&mut self, block: &[Statement<Core>]) -> Limited<()> {
        for statement in block {
            // Its operands may stand under a quantifier, where no definition can be added.
            for operand in statement.operands() {
                operand.for_each_part(&mut |part| match part {
                    Expr::ReadNew(place) if self.step.new.contains_key(&place.variable) => {
                        _ = self.named(place.variable)
                    }
                    _ => {}
                });
            }
            with_stack(|| self.statement(statement))?;
            self.budget.fits(
                self.step
                    .definitions
                    .iter()
                    .chain(self.step.new.values())
                    .map(String::len)
                    .sum(),
            )?;
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement<Core>) -> Limited<()> {
        match statement {
            Statement::Assign { target, value } => {
                let value = self.value(value, self.protocol.variable(target.variable).ty)?;
                self.assign(target, value)?;
            }
            Statement::Choose { target, .. }
                if self.protocol.variable(target.variable).ty.is_unbounded() =>
            {
                return Err(ENDLESS);
            }
            Statement::For { ty, .. } if ty.is_unbounded() => return Err(ENDLESS),
            Statement::Choose { target, .. } => {
                let name = self.names.namer.fresh("chosen");
                let types = Vec::from_iter(self.step.loops.iter().map(|(_, ty)| *ty));
                self.step.choices.push((
                    name.clone(),
                    self.functions(&types, self.protocol.variable(target.variable).ty),
                ));
                self.assign(
                    target,
                    name + &String::from_iter(
                        self.step
                            .loops
                            .iter()
                            .map(|(round, _)| format!("[{round}]")),
                    ),
                )?;
            }
            Statement::If {
                condition,
                then,
                otherwise,
            } => self.branches(condition, [then, otherwise])?,
            Statement::For {
                slot,
                ty,
                body,
                exposes,
            } => match self
                .positions(*slot, *ty, body)
                .filter(|_| exposes.is_empty())
            {
                Some(positions) => self.rounds_as_one(*slot, *ty, body, &positions)?,
                None => {
                    for value in self.layout.values(*ty) {
                        self.names.slots[slot.index()] = (self.constant(value, *ty), *ty);
                        self.block(body)?;
                        Statement::written(body)
                            .into_iter()
                            .for_each(|id| _ = self.named(id));
                    }
                }
            },
            Statement::Let { slot, value } => {
                let bound = &self.protocol.slots[slot.index()];
                let value = self.value(value, bound.ty)?;
                self.names.slots[slot.index()] = (
                    self.defined(bound.name.as_deref().unwrap_or("value"), value),
                    bound.ty,
                );
            }
            Statement::Stop(kind) => self.step.faults.push((*kind, "TRUE".to_owned())),
            Statement::OnBag { change: never, .. } | Statement::Call { routine: never, .. } => {
                match *never {}
            }
        }
        Ok(())
    }

    fn assign(&mut self, target: &Place<Core>, value: String) -> Limited<()> {
        let text = match self.indices(target)? {
            none if none.is_empty() => value,
            indices => format!(
                "[{} EXCEPT !{indices} = {value}]",
                self.current(target.variable)
            ),
        };
        self.step.new.insert(target.variable, text);
        Ok(())
    }

    fn branches(
        &mut self,
        condition: &Expr<Core>,
        branches: [&[Statement<Core>]; 2],
    ) -> Limited<()> {
        let written = Vec::from_iter(branches.into_iter().flat_map(Statement::written).unique());
        let condition = self.truth(condition)?;
        let before = Vec::from_iter(written.iter().map(|&id| self.named(id)));
        let mut after = Vec::new();
        for (branch, sign) in branches.into_iter().zip(["", "~"]) {
            let first_fault = self.step.faults.len();
            self.step
                .new
                .extend(written.iter().copied().zip(before.clone()));
            self.block(branch)?;
            for (_, met) in &mut self.step.faults[first_fault..] {
                *met = if met == "TRUE" {
                    format!("{sign}{condition}")
                } else {
                    format!("({sign}{condition} /\\ {met})")
                };
            }
            after.push(Vec::from_iter(written.iter().map(|&id| self.current(id))));
        }
        for (id, then, otherwise) in itertools::izip!(written, &after[0], &after[1]) {
            self.step
                .new
                .insert(id, format!("(IF {condition} THEN {then} ELSE {otherwise})"));
        }
        Ok(())
    }

    /// Where each round has cells of its own, a cell has what its round makes of it.
    fn rounds_as_one(
        &mut self,
        slot: Slot,
        ty: Type,
        body: &[Statement<Core>],
        positions: &IndexMap<VariableId, usize>,
    ) -> Limited<()> {
        positions.keys().for_each(|&id| _ = self.named(id));
        let (round, outer) = (self.names.bind(slot, "q", ty), self.step.new.clone());
        let (first_definition, first_fault) = (self.step.definitions.len(), self.step.faults.len());
        self.step.loops.push((round.clone(), ty));
        self.block(body)?;
        self.step.loops.pop();
        let inner = Step {
            new: std::mem::replace(&mut self.step.new, outer),
            definitions: self.step.definitions.split_off(first_definition),
            faults: self.step.faults.split_off(first_fault),
            ..Step::default()
        };
        for code in inner.faults.iter().map(|(bad, _)| *bad).sorted().dedup() {
            let met = format!(
                "(\\E {round} \\in {} : {} = {})",
                self.set(ty),
                inner.with_definitions(inner.outcome()),
                fault_code(code)
            );
            self.step.faults.push((code, met));
        }
        for (&id, &position) in positions {
            let earlier = self
                .protocol
                .variable(id)
                .dimensions()
                .take(position)
                .map(|ty| (self.names.namer.fresh("i"), ty));
            let bound = Vec::from_iter(earlier.chain([(round.clone(), ty)]));
            let cell = inner
                .new
                .get(&id)
                .cloned()
                .unwrap_or_else(|| self.current(id))
                + &String::from_iter(bound.iter().map(|(name, _)| format!("[{name}]")));
            let text = bound
                .iter()
                .rfold(inner.with_definitions(cell), |text, (name, ty)| {
                    format!("[{name} \\in {} |-> {text}]", self.set(*ty))
                });
            self.step.new.insert(id, text);
        }
        Ok(())
    }

    /// For each variable that a loop writes, the place of a dimension that the loop runs through.
    fn positions(
        &self,
        slot: Slot,
        ty: Type,
        body: &[Statement<Core>],
    ) -> Option<IndexMap<VariableId, usize>> {
        let mut positions = IndexMap::new();
        for target in Statement::all_in(body)
            .into_iter()
            .filter_map(Statement::target)
        {
            let position = target
                .indices
                .iter()
                .position(|index| **index == Expr::Bound(slot))?;
            let dimension = self
                .protocol
                .variable(target.variable)
                .dimensions()
                .nth(position)?;
            let is_whole = self.layout.values(dimension) == self.layout.values(ty);
            (is_whole && *positions.entry(target.variable).or_insert(position) == position)
                .then_some(())?;
        }
        Some(positions)
    }
}
