//! A protocol's types and expressions in TLA+. A union's value is a pair of a member's place and a value.

use super::Writer;
use super::collection::empty;
use crate::budget::{Budget, Limited};
use crate::formats::export::protocol::{ENDLESS, WriteExpr, counted};
use crate::protocol::{
    Base, Compound, Core, Expr, ExprRef, NONE, NUMBER, Operator, Place, RoleId, Slot, Span, Type,
    Value, not_in_core,
};
use itertools::Itertools;

impl Writer<'_> {
    pub(super) fn set(&self, ty: Type) -> String {
        let plain = match ty.base {
            Base::Bool => "BOOLEAN".to_owned(),
            Base::Enumeration { id, .. } => self.names.enumerations[id.index()].0.clone(),
            Base::Role(role) => self.names.roles[role.index()].clone(),
            Base::Integer { most: None, .. } => return "Int".to_owned(),
            Base::Range { .. } | Base::Counter(_) | Base::Integer { .. } => {
                let (least, most) = self.layout.values(ty).into_inner();
                return format!("{}..{}", self.constant(least, ty), self.constant(most, ty));
            }
            Base::Compound(id) => match self.protocol.compound(id) {
                Compound::Collection(collection) => format!("{{{}}}", empty(collection)),
                Compound::Table { indices, entry } => self.functions(indices, *entry),
                Compound::Union { members, .. } => {
                    format!(
                        "({})",
                        members
                            .iter()
                            .enumerate()
                            .map(|(at, &ty)| format!("({{{at}}} \\X {})", self.set(ty)))
                            .join(" \\cup ")
                    )
                }
            },
        };
        if ty.is_optional {
            format!("({plain} \\cup {{none}})")
        } else {
            plain
        }
    }

    /// The set of the arrays with these dimensions.
    pub(super) fn functions(&self, dimensions: &[Type], entry: Type) -> String {
        dimensions.iter().rfold(self.set(entry), |inner, &ty| {
            format!("[{} -> {inner}]", self.set(ty))
        })
    }

    /// The array that has one value everywhere.
    pub(super) fn filled(&self, dimensions: &[Type], value: String) -> String {
        dimensions
            .iter()
            .enumerate()
            .rfold(value, |inner, (at, &ty)| {
                format!("[_at{at} \\in {} |-> {inner}]", self.set(ty))
            })
    }

    /// The `none` of a range is the number below it.
    pub(super) fn constant(&self, value: Value, ty: Type) -> String {
        match ty.base {
            Base::Range { .. } | Base::Counter(_) | Base::Integer { .. } if value < 0 => {
                format!("({value})")
            }
            Base::Range { .. } | Base::Counter(_) | Base::Integer { .. } => value.to_string(),
            // No other collection is a constant.
            Base::Compound(_) if let Some(collection) = self.protocol.collection(ty) => {
                empty(collection).to_owned()
            }
            _ if value == NONE => "none".to_owned(),
            Base::Bool => (value != 0).to_string().to_uppercase(),
            Base::Enumeration { id, .. } => self.values[id.index()][value as usize].clone(),
            Base::Role(role) => self.at(role, (value + 1).to_string()),
            Base::Compound(id) => match self.layout.resolved(ty, value) {
                (member, _) if member == ty => self.table(id, value, &[]),
                (member, value) => {
                    let place = self
                        .protocol
                        .members(id)
                        .iter()
                        .position(|&known| known == member);
                    format!(
                        "<<{}, {}>>",
                        place.unwrap_or_default(),
                        self.constant(value, member)
                    )
                }
            },
        }
    }

    /// The part of a table at some first indices.
    fn table(&self, id: crate::protocol::CompoundId, table: Value, indices: &[Value]) -> String {
        let (types, entry) = self.protocol.table(id);
        let Some(&ty) = types.get(indices.len()) else {
            return self.constant(self.layout.entry(id, table, indices), entry);
        };
        let pair = |index| {
            format!(
                "{} :> {}",
                self.constant(index, ty),
                self.table(id, table, &[indices, &[index]].concat())
            )
        };
        format!("({})", self.layout.values(ty).map(pair).join(" @@ "))
    }

    pub(super) fn indices(&mut self, place: &Place<Core>) -> Limited<String> {
        self.subscripts(
            &place.indices,
            self.protocol.variable(place.variable).dimensions(),
        )
    }

    /// A process's number, from 1.
    pub(super) fn place(&mut self, role: RoleId, process: &Expr<Core>) -> Limited<String> {
        let process = self.value(process, Type::process(role))?;
        Ok(self.orders[role.index()]
            .as_ref()
            .map_or(process.clone(), |order| {
                format!("Place({order}, {process})")
            }))
    }

    pub(super) fn at(&self, role: RoleId, place: String) -> String {
        self.orders[role.index()]
            .as_ref()
            .map_or(format!("({place})"), |order| format!("{order}[{place}]"))
    }

    /// The values that a slot takes under a condition.
    pub(super) fn domain(
        &mut self,
        (slot, ty): (Slot, Type),
        condition: &ExprRef<Core>,
        later: &[Slot],
    ) -> Limited<String> {
        if !ty.is_unbounded() {
            return Ok(self.set(ty));
        }
        let Span([least, most]) = Span::of((slot, ty), condition, later).ok_or(ENDLESS)?;
        let (least, most) = (self.value(&least, NUMBER)?, self.value(&most, NUMBER)?);
        Ok(match ty.least() {
            Some(first) if least != first.to_string() => {
                format!("((IF {least} < {first} THEN {first} ELSE {least})..{most})")
            }
            _ => format!("({least}..{most})"),
        })
    }

    /// `wrap` is given `x \in SET : BODY`.
    fn over(
        &mut self,
        slot: Slot,
        ty: Type,
        [condition, body]: [&ExprRef<Core>; 2],
        wrap: impl FnOnce(String) -> String,
    ) -> Limited<String> {
        let domain = self.domain((slot, ty), condition, &[])?;
        let outer = self.names.slots[slot.index()].clone();
        let name = self.names.bind(slot, "i", ty);
        let bound = format!("{name} \\in {domain} : {}", self.truth(body)?);
        self.names.namer.release(&name);
        self.names.slots[slot.index()] = outer;
        Ok(wrap(bound))
    }
}

impl<'a> WriteExpr<'a> for Writer<'a> {
    fn budget(&self) -> &'a Budget {
        self.budget
    }

    fn form(&mut self, expr: &Expr<Core>, ty: Type) -> Limited<String> {
        let (protocol, sizes) = (self.protocol, self.layout.sizes().to_vec());
        Ok(match expr {
            Expr::Constant(value) => self.constant(*value, ty),
            Expr::Literal(id, value) => self.values[id.index()][*value as usize].clone(),
            Expr::Bound(slot) => self.names.slots[slot.index()].0.clone(),
            Expr::Read(place) => {
                self.names.variables[place.variable.index()].clone() + &self.indices(place)?
            }
            Expr::ReadNew(place) => self.current(place.variable) + &self.indices(place)?,
            Expr::Binary(operator @ (Operator::Divide | Operator::Remainder), [left, right]) => {
                let (left, divisor) = (self.value(left, NUMBER)?, self.value(right, NUMBER)?);
                let sign = if *operator == Operator::Divide {
                    "\\div"
                } else {
                    "%"
                };
                let negated = format!(
                    "({}({left} {sign} (-{divisor})))",
                    if *operator == Operator::Divide {
                        "-"
                    } else {
                        ""
                    }
                );
                match right.as_constant() {
                    Some(1..) => format!("({left} {sign} {divisor})"),
                    _ => format!("(IF {divisor} > 0 THEN {left} {sign} {divisor} ELSE {negated})"),
                }
            }
            Expr::Binary(operator, sides) => {
                let sign = match operator {
                    Operator::Add => " + ",
                    Operator::Subtract => " - ",
                    Operator::Multiply => " * ",
                    Operator::Less => " < ",
                    _ => " = ",
                };
                self.joined(sides, sign, self.names.operand_type(protocol, sides))?
            }
            Expr::Same(role, sides) => {
                self.joined(sides, " = ", Type::process(*role).optional())?
            }
            Expr::Before(role, [left, right]) => format!(
                "({} < {})",
                self.place(*role, left)?,
                self.place(*role, right)?
            ),
            Expr::First(role) => self.at(*role, "1".to_owned()),
            Expr::Last(role) => self.at(*role, sizes[role.index()].to_string()),
            Expr::Next(role, process) => {
                let place = format!(
                    "({} % {}) + 1",
                    self.place(*role, process)?,
                    sizes[role.index()]
                );
                self.at(*role, place)
            }
            Expr::Previous(role, process) => {
                let place = format!(
                    "((({} + {1}) - 2) % {1}) + 1",
                    self.place(*role, process)?,
                    sizes[role.index()]
                );
                self.at(*role, place)
            }
            Expr::Not(operand)
                if let Expr::AtLeast {
                    count: 1,
                    slot,
                    ty,
                    body,
                } = &**operand =>
            {
                self.over(*slot, *ty, [body, &Expr::negation(body.clone())], |bound| {
                    format!("(\\A {bound})")
                })?
            }
            Expr::Not(operand) => format!("(~{})", self.truth(operand)?),
            Expr::And(parts) => self.joined(parts, " /\\ ", Type::BOOL)?,
            Expr::Or(parts) => self.joined(parts, " \\/ ", Type::BOOL)?,
            Expr::If {
                condition,
                then,
                otherwise,
            } => format!(
                "(IF {} THEN {} ELSE {})",
                self.truth(condition)?,
                self.value(then, ty)?,
                self.value(otherwise, ty)?
            ),
            Expr::AtLeast {
                count: 1,
                slot,
                ty,
                body,
            } => self.over(*slot, *ty, [body; 2], |bound| format!("(\\E {bound})"))?,
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => self.over(*slot, *ty, [body; 2], |bound| {
                format!("(Cardinality({{{bound}}}) >= {count})")
            })?,
            Expr::Count { slot, ty, body } if ty.is_unbounded() => {
                self.over(*slot, *ty, [body; 2], |bound| {
                    format!("Cardinality({{{bound}}})")
                })?
            }
            Expr::Fold {
                fold,
                slot,
                ty,
                condition,
                body,
            } => self.folded(*fold, (*slot, *ty), [condition, body])?,
            Expr::OnCollection(id, operation, operands) => {
                let ty = Base::Compound(*id).into();
                self.on_collection(
                    (ty, protocol.collection(ty).ok_or(ENDLESS)?),
                    *operation,
                    operands,
                )?
            }
            Expr::Count { slot, ty, body } => {
                let (mut slots, body) = counted(body);
                slots.insert(0, (*slot, *ty));
                let names = Vec::from_iter(
                    slots
                        .iter()
                        .map(|&(slot, ty)| self.names.bind(slot, "i", ty)),
                );
                let holds = self.truth(body)?;
                let sets = slots
                    .iter()
                    .map(|&(_, ty)| format!("({})", self.set(ty)))
                    .join(" \\X ");
                names.iter().for_each(|name| self.names.namer.release(name));
                let bound = if names.len() > 1 {
                    format!("<<{}>>", names.join(", "))
                } else {
                    names.concat()
                };
                format!("Cardinality({{{bound} \\in {sets} : {holds}}})")
            }
            Expr::Entry(table, operands) => {
                let indices = operands[1..]
                    .iter()
                    .zip(protocol.table(*table).0)
                    .map(|(index, &ty)| Ok(format!("[{}]", self.value(index, ty)?)));
                let indices: String = indices.collect::<Limited<_>>()?;
                self.value(&operands[0], Base::Compound(*table).into())? + &indices
            }
            Expr::Tabulate { table, slots, body } => {
                let (types, entry) = protocol.table(*table);
                let names = Vec::from_iter(
                    slots
                        .iter()
                        .zip(types)
                        .map(|(&slot, &ty)| self.names.bind(slot, "i", ty)),
                );
                let body = self.value(body, entry)?;
                names.iter().for_each(|name| self.names.namer.release(name));
                names.iter().zip(types).rfold(body, |inner, (name, &ty)| {
                    format!("[{name} \\in {} |-> {inner}]", self.set(ty))
                })
            }
            Expr::Widen(union, member, value) => {
                format!(
                    "(IF {0} = none THEN none ELSE <<{member}, {0}>>)",
                    self.value(value, protocol.members(*union)[*member])?
                )
            }
            Expr::Narrow(union, member, value) => {
                format!(
                    "(IF {0} # none /\\ {0}[1] = {member} THEN {0}[2] ELSE none)",
                    self.value(value, Base::Compound(*union).into())?
                )
            }
            Expr::CanRun(body) => {
                let step = self.run(body)?;
                let ranges = String::from_iter(
                    step.choices
                        .iter()
                        .map(|(name, set)| format!("\\E {name} \\in {set} : ")),
                );
                format!("({ranges}{} = 0)", step.with_definitions(step.outcome()))
            }
            Expr::Block(body, value) => self.value_after(body, value, ty)?,
            Expr::Size(role) => sizes[role.index()].to_string(),
            not_in_core!(never) => match *never {},
        })
    }
}
