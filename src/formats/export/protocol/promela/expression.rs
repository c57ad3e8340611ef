//! A protocol's expressions in Promela, with the arguments put in and the quantifiers written out.

use super::step::EACH;
use super::storage::Storage;
use crate::budget::{Budget, Limited};
use crate::formats::export::protocol::{NUMBER, Names, WriteExpr};
use crate::protocol::{
    ANY, Base, Expr, Layout, NormalForm, Operator, RoleId, Slot, Type, Value, VariableId,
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

    /// For a slot that holds a process, whose type no comparison asks for.
    pub fn bind(&mut self, slot: Slot, binding: Binding) {
        self.slots[slot.index()] = binding;
    }

    pub fn bind_value(&mut self, slot: Slot, ty: Type, value: Value) {
        self.bind(slot, Binding::Value(value));
        self.names.slots[slot.index()].1 = ty;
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

    /// The value of a process, where the arguments alone give it.
    fn known(&self, process: &Expr) -> Option<Value> {
        let size = |role: &RoleId| self.layout.size(*role) as Value;
        match process {
            Expr::Constant(value) => Some(*value),
            Expr::Bound(slot) => match self.slots[slot.index()] {
                Binding::Value(value) => Some(value),
                Binding::LoopVariable => None,
            },
            Expr::First(_) => Some(0),
            Expr::Last(role) => Some(size(role) - 1),
            Expr::Next(role, inner) => Some((self.known(inner)? + 1) % size(role)),
            Expr::Previous(role, inner) => Some((self.known(inner)? + size(role) - 1) % size(role)),
            Expr::Same(_, [left, right]) => Some((self.known(left)? == self.known(right)?).into()),
            Expr::Before(_, [left, right]) => Some((self.known(left)? < self.known(right)?).into()),
            Expr::Not(operand) => Some((self.known(operand)? == 0).into()),
            Expr::And(parts) => parts
                .iter()
                .any(|part| self.known(part) == Some(0))
                .then_some(0),
            _ => None,
        }
    }

    /// An expression whose value depends on the state.
    fn computed(&mut self, expr: &Expr, ty: Type) -> Limited<String> {
        let sizes = self.layout.sizes();
        Ok(match expr {
            Expr::Bound(_) => EACH.to_owned(),
            Expr::Read(place) => match place.indices.first() {
                None => self.storage(place.variable).read(0),
                Some(process) => self
                    .storage(place.variable)
                    .read(self.value(process, NUMBER)?),
            },
            Expr::Binary(Operator::Multiply, sides) => self.joined(sides, " * ", NUMBER)?,
            // Promela's division rounds towards 0.
            Expr::Binary(operator @ (Operator::Divide | Operator::Remainder), [left, right]) => {
                let (dividend, divisor) = (self.value(left, NUMBER)?, self.value(right, NUMBER)?);
                let divisor = format!("({divisor} == 0 -> 1 : {divisor})");
                let size = format!("({divisor} < 0 -> 0 - {divisor} : {divisor})");
                let remainder = format!("(({dividend} % {size} + {size}) % {size})");
                if *operator == Operator::Remainder {
                    remainder
                } else {
                    format!("(({dividend} - {remainder}) / {divisor})")
                }
            }
            Expr::Binary(Operator::Add, sides) => self.joined(sides, " + ", NUMBER)?,
            Expr::Binary(Operator::Subtract, sides) => self.joined(sides, " - ", NUMBER)?,
            Expr::Binary(Operator::Less, sides) | Expr::Before(_, sides) => {
                self.joined(sides, " < ", NUMBER)?
            }
            Expr::Binary(_, sides) => {
                self.joined(sides, " == ", self.names.operand_type(self.protocol, sides))?
            }
            Expr::Same(_, sides) => self.joined(sides, " == ", NUMBER)?,
            Expr::Next(role, process) => format!(
                "(({} + 1) % {})",
                self.value(process, NUMBER)?,
                sizes[role.index()]
            ),
            Expr::Previous(role, process) => format!(
                "(({} + {1} - 1) % {1})",
                self.value(process, NUMBER)?,
                sizes[role.index()]
            ),
            Expr::Not(operand) => format!("(!{})", self.truth(operand)?),
            Expr::And(parts) => self.joined(parts, " && ", Type::BOOL)?,
            Expr::Or(parts) => self.joined(parts, " || ", Type::BOOL)?,
            Expr::If {
                condition,
                then,
                otherwise,
            } => match self.known(condition) {
                Some(holds) => self.value(if holds == 0 { otherwise } else { then }, ty)?,
                None => format!(
                    "({} -> {} : {})",
                    self.truth(condition)?,
                    self.value(then, ty)?,
                    self.value(otherwise, ty)?
                ),
            },
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => {
                // A rule's process may be in this slot, and is needed again afterwards.
                let outer = self.slots[slot.index()];
                let (mut terms, mut bytes) = (Vec::new(), 0);
                for value in self.layout.values(*ty) {
                    self.bind_value(*slot, *ty, value);
                    let term = self.truth(body)?;
                    bytes += term.len();
                    self.budget.fits(bytes)?;
                    terms.push(term);
                }
                self.bind(*slot, outer);
                if *count == 1 {
                    format!("({})", terms.join(" || "))
                } else {
                    format!("({} >= {count})", terms.join(" + "))
                }
            }
            _ => return Err(self.budget.internal_error("a counter is exported")),
        })
    }
}

impl WriteExpr for Writer<'_> {
    fn budget(&self) -> &Budget {
        self.budget
    }

    fn form(&mut self, expr: &Expr, ty: Type) -> Limited<String> {
        match self.known(expr) {
            Some(ANY) => {
                self.has_chosen = true;
                Ok(self.constant(self.choice, ty))
            }
            Some(value) => Ok(self.constant(value, ty)),
            None => self.computed(expr, ty),
        }
    }
}
