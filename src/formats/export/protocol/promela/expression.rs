//! A protocol's expressions in Promela, with the arguments put in and the quantifiers written out.

use super::step::EACH;
use super::storage::Storage;
use crate::budget::{Budget, Limited, with_stack};
use crate::formats::export::protocol::{Names, joined};
use crate::protocol::{
    ANY, Base, CounterUse, Formula, FormulaRef, Layout, Level, NONE, NUMBER, NormalForm, Operand,
    Operator, Process, ProcessRef, RoleId, Slot, Type, Value, VariableId,
};

/// What a slot stands for.
#[derive(Clone, Copy)]
pub enum Binding {
    Value(Value),
    /// The process that a loop in the model has reached.
    LoopVariable,
}

pub struct Writer<'a> {
    pub protocol: &'a NormalForm,
    pub layout: &'a Layout,
    pub budget: &'a Budget,
    names: Names,
    storage: &'a [Storage],
    slots: Vec<Binding>,
    /// What an `any` stands for.
    pub choice: Value,
    /// Whether an `any` has been written since this was cleared.
    pub has_chosen: bool,
}

impl<'a> Writer<'a> {
    pub(super) fn new(
        protocol: &'a NormalForm,
        layout: &'a Layout,
        names: Names,
        storage: &'a [Storage],
        budget: &'a Budget,
    ) -> Self {
        Writer {
            protocol,
            layout,
            budget,
            names,
            storage,
            slots: vec![Binding::Value(0); protocol.slots.len()],
            choice: 0,
            has_chosen: false,
        }
    }

    pub fn storage(&self, id: VariableId) -> &'a Storage {
        &self.storage[id.index()]
    }

    pub fn bind(&mut self, slot: Slot, binding: Binding) {
        self.slots[slot.index()] = binding;
    }

    pub fn constant(&self, value: Value, ty: Type) -> String {
        match ty.base {
            Base::Enumeration { id, .. } if value >= 0 => {
                self.names.enumerations[id.index()].1[value as usize].clone()
            }
            _ if value < 0 => format!("({value})"),
            _ => value.to_string(),
        }
    }

    fn size(&self, role: RoleId) -> Value {
        self.layout.size(role) as Value
    }

    /// The number of a process, where the arguments alone give it.
    fn known_process(&self, process: &Process) -> Option<Value> {
        match *process {
            Process::None => Some(NONE),
            Process::Bound(slot) if let Binding::Value(value) = self.slots[slot.index()] => {
                Some(value)
            }
            Process::First(_) => Some(0),
            Process::Last(role) => Some(self.size(role) - 1),
            Process::Next(role, ref inner) => {
                Some((self.known_process(inner)? + 1) % self.size(role))
            }
            Process::Previous(role, ref inner) => {
                Some((self.known_process(inner)? + self.size(role) - 1) % self.size(role))
            }
            Process::Bound(_) | Process::Pointer(_) | Process::If(..) => None,
        }
    }

    /// The same for a value.
    fn known(&self, formula: &Formula) -> Option<Value> {
        let of = |process| self.known_process(process);
        match formula {
            Formula::Constant(value) => Some(*value),
            Formula::Bound(slot) if let Binding::Value(value) = self.slots[slot.index()] => {
                Some(value)
            }
            Formula::Same(_, [left, right]) => Some((of(left)? == of(right)?).into()),
            Formula::Before(_, [left, right]) => Some((of(left)? < of(right)?).into()),
            Formula::Not(operand) => Some((self.known(operand)? == 0).into()),
            Formula::And(parts) => parts
                .iter()
                .any(|part| self.known(part) == Some(0))
                .then_some(0),
            _ => None,
        }
    }

    /// A formula shares its parts and a text repeats them, so the text can be far the larger.
    fn within_limits(
        &mut self,
        write: impl FnOnce(&mut Self) -> Limited<String>,
    ) -> Limited<String> {
        self.budget.step()?;
        let text = with_stack(|| write(self))?;
        self.budget.fits(text.len()).map(|()| text)
    }

    pub fn truth(&mut self, formula: &Formula) -> Limited<String> {
        self.value(formula, Type::BOOL)
    }

    pub fn operand(&mut self, operand: &Operand, ty: Type) -> Limited<String> {
        match operand {
            Operand::Value(value) => self.value(value, ty),
            Operand::Process(process) => self.process(process),
        }
    }

    fn process(&mut self, process: &Process) -> Limited<String> {
        if let Some(number) = self.known_process(process) {
            return Ok(self.constant(number, NUMBER));
        }
        self.within_limits(|this| {
            Ok(match *process {
                Process::None | Process::First(_) | Process::Last(_) | Process::Bound(_) => {
                    EACH.to_owned()
                }
                Process::Pointer(variable) => this.storage(variable).read(0),
                Process::Next(role, ref inner) => {
                    format!("(({} + 1) % {})", this.process(inner)?, this.size(role))
                }
                Process::Previous(role, ref inner) => format!(
                    "(({} + {1} - 1) % {1})",
                    this.process(inner)?,
                    this.size(role)
                ),
                Process::If(ref condition, ref branches) => {
                    this.choice(condition, |this, at| this.process(&branches[at]))?
                }
            })
        })
    }

    /// `branch` writes the value for true at 0, and that for false at 1.
    fn choice(
        &mut self,
        condition: &Formula,
        branch: impl Fn(&mut Self, usize) -> Limited<String>,
    ) -> Limited<String> {
        match self.known(condition) {
            Some(holds) => branch(self, usize::from(holds == 0)),
            None => Ok(format!(
                "({} -> {} : {})",
                self.truth(condition)?,
                branch(self, 0)?,
                branch(self, 1)?
            )),
        }
    }

    fn value(&mut self, formula: &Formula, ty: Type) -> Limited<String> {
        match self.known(formula) {
            Some(ANY) => {
                self.has_chosen = true;
                Ok(self.constant(self.choice, ty))
            }
            Some(value) => Ok(self.constant(value, ty)),
            None => self.within_limits(|this| this.computed(formula, ty)),
        }
    }

    fn computed(&mut self, formula: &Formula, ty: Type) -> Limited<String> {
        let mut compared = |[left, right]: &[ProcessRef; 2], sign| {
            Ok(format!(
                "({} {sign} {})",
                self.process(left)?,
                self.process(right)?
            ))
        };
        Ok(match *formula {
            Formula::Constant(value) => self.constant(value, ty),
            Formula::Bound(_) => EACH.to_owned(),
            Formula::Shared(variable) => self.storage(variable).read(0),
            Formula::Local(_, ref process, variable) => {
                {
                    // Spin would stop at a read through `none`.
                    let index = match (self.process(process)?, self.known_process(process)) {
                        (_, Some(number)) => number.max(0).to_string(),
                        (index, _) if self.protocol.may_be_none(process) => {
                            format!("({index} < 0 -> 0 : {index})")
                        }
                        (index, _) => index,
                    };
                    self.storage(variable).read(index)
                }
            }
            Formula::Binary(operator, ref sides) => self.binary(operator, sides)?,
            Formula::Same(_, ref sides) => compared(sides, "==")?,
            Formula::Before(_, ref sides) => compared(sides, "<")?,
            Formula::Not(ref operand) => format!("(!{})", self.truth(operand)?),
            Formula::And(ref parts) => self.joined(parts, " && ", |this, part| this.truth(part))?,
            Formula::Or(ref parts) => self.joined(parts, " || ", |this, part| this.truth(part))?,
            Formula::If(ref parts) => {
                self.choice(&parts[0], |this, at| this.value(&parts[1 + at], ty))?
            }
            Formula::AtLeast(count, slot, ty, ref body) => {
                // A rule's process may be in this slot, and is needed again afterwards.
                let outer = self.slots[slot.index()];
                let sign = if count == 1 { " || " } else { " + " };
                let terms = self.joined(self.layout.values(ty), sign, |this, value| {
                    this.bind(slot, Binding::Value(value));
                    this.truth(body)
                })?;
                self.bind(slot, outer);
                if count == 1 {
                    terms
                } else {
                    format!("({terms} >= {count})")
                }
            }
            Formula::Counter(CounterUse::Level(level)) => self.level(level),
            Formula::Counter(CounterUse::Reaches(counter, level)) => format!(
                "({} >= {})",
                self.storage(counter).read(0),
                self.level(level)
            ),
        })
    }

    fn level(&self, level: Level) -> String {
        let number = |value| self.constant(value, NUMBER);
        match level {
            Level::Constant(value) => number(value),
            Level::FromSize(role, offset) => number(self.size(role) + offset),
            Level::FromCounter(counter, offset) => {
                format!("({} + {})", self.storage(counter).read(0), number(offset))
            }
        }
    }

    fn binary(&mut self, operator: Operator, sides: &[FormulaRef; 2]) -> Limited<String> {
        // A constant that a variable is compared with is written by its name.
        let read = (sides.iter()).find_map(|side| match **side {
            Formula::Shared(id) | Formula::Local(.., id) => Some(self.protocol.variable(id).ty),
            _ => None,
        });
        let ty = read.unwrap_or(NUMBER);
        let (left, right) = (self.value(&sides[0], ty)?, self.value(&sides[1], ty)?);
        let sign = match operator {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Less => "<",
            Operator::Equal | Operator::EqualOpaque(_) => "==",
            // Promela's division rounds towards 0.
            Operator::Divide | Operator::Remainder => {
                let divisor = format!("({right} == 0 -> 1 : {right})");
                let size = format!("({divisor} < 0 -> 0 - {divisor} : {divisor})");
                let remainder = format!("(({left} % {size} + {size}) % {size})");
                return Ok(match operator {
                    Operator::Remainder => remainder,
                    _ => format!("(({left} - {remainder}) / {divisor})"),
                });
            }
        };
        Ok(format!("({left} {sign} {right})"))
    }

    fn joined<T>(
        &mut self,
        parts: impl IntoIterator<Item = T>,
        sign: &str,
        write: impl Fn(&mut Self, T) -> Limited<String>,
    ) -> Limited<String> {
        let budget = self.budget;
        joined(
            parts.into_iter().map(|part| write(self, part)),
            sign,
            budget,
        )
    }
}
