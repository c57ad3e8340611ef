//! A protocol's expressions in Murphi.

use super::Writer;
use super::statement::as_none;
use crate::budget::{Budget, Limited, with_stack};
use crate::formats::export::protocol::{ENDLESS, WriteExpr, counted};
use crate::protocol::{
    Base, CompoundId, Core, Expr, ExprRef, NONE, NUMBER, Operator, Place, RoleId, Slot, Type,
    Value, not_in_core,
};

/// A table has at most 2²⁰ values, so one whose entries have more than this has a single entry.
const MAX_BASE: usize = 1024;

/// A table is a number whose digits are its entries.
pub const TABLE_FUNCTIONS: &str = "
function power_(base: 1..1024; exponent: arithmetic_): arithmetic_;
var sum_, digit_: arithmetic_;
begin
  sum_ := 1;
  digit_ := 0;
  while digit_ < exponent do sum_ := sum_ * base; digit_ := digit_ + 1; end;
  return sum_;
end;
";

impl Writer<'_> {
    /// For a scalarset's value that may be `none`, the test for that.
    pub(super) fn is_none(&mut self, process: &Expr<Core>) -> Limited<Option<String>> {
        Ok(match process {
            Expr::Constant(_) => Some("true".to_owned()),
            Expr::If {
                condition,
                then,
                otherwise,
            } => match with_stack(|| Ok((self.is_none(then)?, self.is_none(otherwise)?)))? {
                (None, None) => None,
                (then, otherwise) => {
                    let [then, otherwise] =
                        [then, otherwise].map(|test| test.unwrap_or("false".to_owned()));
                    Some(format!(
                        "({} ? {then} : {otherwise})",
                        self.truth(condition)?
                    ))
                }
            },
            _ => match self
                .names
                .type_of(self.protocol, process)
                .filter(|ty| ty.is_optional)
            {
                Some(ty) => Some(format!("isundefined({})", self.value(process, ty)?)),
                None => None,
            },
        })
    }

    fn same(&mut self, role: RoleId, sides: &[ExprRef<Core>; 2]) -> Limited<String> {
        let ty = Type::process(role);
        if !self.scalarsets.contains(&role) {
            return self.joined(sides, " = ", ty);
        }
        let tests = (self.is_none(&sides[0])?, self.is_none(&sides[1])?);
        Ok(
            match (sides.each_ref().map(|side| is_always_none(side)), tests) {
                ([true, _], (_, other)) | ([_, true], (other, _)) => {
                    other.unwrap_or("false".to_owned())
                }
                (_, (None, None)) => self.joined(sides, " = ", ty)?,
                (_, (Some(one), Some(other))) => format!(
                    "({one} | {other} ? {one} & {other} : {})",
                    self.joined(sides, " = ", ty)?
                ),
                (_, (Some(is_none), None) | (None, Some(is_none))) => {
                    format!("(!{is_none} & {})", self.joined(sides, " = ", ty)?)
                }
            },
        )
    }

    fn constant(&mut self, value: Value, ty: Type) -> String {
        match ty.base {
            // It is asked for only where it is never worked out.
            Base::Role(role) if self.scalarsets.contains(&role) => self.unused_value(role),
            Base::Role(_) => (value + 1).to_string(),
            Base::Bool if !ty.is_optional => (value != 0).to_string(),
            Base::Enumeration { id, .. } if value != NONE => {
                self.names.enumerations[id.index()].1[value as usize].clone()
            }
            _ if value < 0 => format!("({value})"),
            _ => value.to_string(),
        }
    }

    /// A scalarset has no constants, so this is a function.
    fn unused_value(&mut self, role: RoleId) -> String {
        let name = self.names.namer.fresh("unused");
        let ty = &self.names.roles[role.index()];
        self.functions +=
            &format!("\nfunction {name}(): {ty};\nbegin\n  error \"undefined\";\nend;\n");
        name + "()"
    }

    pub(super) fn indices(&mut self, place: &Place<Core>) -> Limited<String> {
        self.subscripts(
            &place.indices,
            self.protocol.variable(place.variable).dimensions(),
        )
    }

    fn quantified(
        &mut self,
        word: &str,
        slot: Slot,
        ty: Type,
        body: &ExprRef<Core>,
    ) -> Limited<String> {
        if ty.is_unbounded() {
            return Err(ENDLESS);
        } else if self.is_pointer(ty) {
            let of_none = self.truth(&as_none(body, slot))?;
            let sign = if word == "forall" { "&" } else { "|" };
            return Ok(format!(
                "({of_none} {sign} {})",
                self.quantified(word, slot, ty.plain(), body)?
            ));
        }
        // A rule's parameter may be in this slot, and is needed again afterwards.
        let outer = self.names.slots[slot.index()].clone();
        let name = self.names.bind(slot, "i", ty);
        let text = format!(
            "{word} {name}: {} do {} end",
            self.type_name(ty),
            self.truth(body)?
        );
        self.names.namer.release(&name);
        self.names.slots[slot.index()] = outer;
        Ok(text)
    }

    fn count(
        &mut self,
        expr: &Expr<Core>,
        outer: (Slot, Type),
        body: &ExprRef<Core>,
    ) -> Limited<String> {
        let (mut slots, body) = counted(body);
        slots.insert(0, outer);
        self.sum(expr, &slots, &|this, absent| {
            let body = absent
                .iter()
                .fold(ExprRef::clone(body), |body, &slot| as_none(&body, slot));
            Ok(format!("({} ? 1 : 0)", this.truth(&body)?))
        })
    }

    /// A value's place among those of its type.
    fn ordinal(&mut self, expr: &Expr<Core>, ty: Type) -> Limited<String> {
        let number = self.value(
            expr,
            if ty.base == Base::Bool {
                ty.optional()
            } else {
                ty
            },
        )?;
        Ok(format!("({number} - ({}))", first_number(ty)))
    }

    /// What one more in an entry adds to a table.
    fn weight(&mut self, table: CompoundId, indices: &[ExprRef<Core>]) -> Limited<String> {
        let ((types, entry), mut rank) = (self.protocol.table(table), "0".to_owned());
        for (index, &ty) in indices.iter().zip(types) {
            rank = format!(
                "({rank} * {} + {})",
                self.layout.count(ty),
                self.ordinal(index, ty)?
            );
        }
        Ok(match self.layout.count(entry) {
            base @ ..=MAX_BASE => format!("power_({base}, {rank})"),
            _ => "1".to_owned(),
        })
    }

    /// Murphi's division rounds towards 0.
    fn division(
        &mut self,
        operator: Operator,
        [left, right]: &[ExprRef<Core>; 2],
    ) -> Limited<String> {
        let (dividend, divisor) = (self.value(left, NUMBER)?, self.value(right, NUMBER)?);
        let size = right.as_constant().map_or(
            format!("({divisor} < 0 ? 0 - {divisor} : {divisor})"),
            |value| value.abs().to_string(),
        );
        let remainder = format!("(({dividend} % {size} + {size}) % {size})");
        Ok(if operator == Operator::Remainder {
            remainder
        } else {
            format!("(({dividend} - {remainder}) / {divisor})")
        })
    }

    /// In the form that its own type has. A constant has the type `wanted`.
    fn plain_form(&mut self, expr: &Expr<Core>, wanted: Type) -> Limited<String> {
        let protocol = self.protocol;
        let size = |this: &Self, role: &RoleId| this.layout.size(*role);
        Ok(match expr {
            Expr::Constant(value) => self.constant(*value, wanted),
            Expr::If {
                condition,
                then,
                otherwise,
            } => format!(
                "({} ? {} : {})",
                self.truth(condition)?,
                self.value(then, wanted)?,
                self.value(otherwise, wanted)?
            ),
            Expr::Literal(id, value) => {
                self.names.enumerations[id.index()].1[*value as usize].clone()
            }
            Expr::Bound(slot) => self.names.slots[slot.index()].0.clone(),
            Expr::Read(place) => {
                self.routine.old[place.variable.index()].clone() + &self.indices(place)?
            }
            Expr::ReadNew(place) => {
                self.routine.new[place.variable.index()].clone() + &self.indices(place)?
            }
            Expr::Binary(operator, sides) => {
                let ty = self.names.operand_type(protocol, sides);
                let sign = match operator {
                    Operator::Add => " + ",
                    Operator::Subtract => " - ",
                    Operator::Multiply => " * ",
                    Operator::Divide | Operator::Remainder => {
                        return self.division(*operator, sides);
                    }
                    Operator::Less => " < ",
                    // An enumeration that is never `none` has no such value.
                    _ if matches!(ty.base, Base::Enumeration { .. })
                        && ty.is_optional
                        && !self.numbered.contains(&ty.base) =>
                    {
                        return self.without_none(sides, ty.plain());
                    }
                    Operator::Equal | Operator::EqualOpaque(_) => " = ",
                };
                self.joined(sides, sign, ty)?
            }
            Expr::Same(role, sides) => self.same(*role, sides)?,
            Expr::Before(role, sides) => self.joined(sides, " < ", Type::process(*role))?,
            Expr::First(_) => "1".to_owned(),
            Expr::Last(role) | Expr::Size(role) => size(self, role).to_string(),
            Expr::Next(role, process) => format!(
                "({1} % {0} + 1)",
                size(self, role),
                self.value(process, Type::process(*role))?
            ),
            Expr::Previous(role, process) => format!(
                "(({1} + {0} - 2) % {0} + 1)",
                size(self, role),
                self.value(process, Type::process(*role))?
            ),
            Expr::Not(operand)
                if let Expr::AtLeast {
                    count: 1,
                    slot,
                    ty,
                    body,
                } = &**operand =>
            {
                self.quantified("forall", *slot, *ty, &Expr::negation(body.clone()))?
            }
            Expr::Not(operand) => format!("(!{})", self.truth(operand)?),
            Expr::And(parts) => self.joined(parts, " & ", Type::BOOL)?,
            Expr::Or(parts) => self.joined(parts, " | ", Type::BOOL)?,
            Expr::AtLeast {
                count: 1,
                slot,
                ty,
                body,
            } => self.quantified("exists", *slot, *ty, body)?,
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => format!("({} >= {count})", self.count(expr, (*slot, *ty), body)?),
            Expr::Count { slot, ty, body } => self.count(expr, (*slot, *ty), body)?,
            Expr::Entry(table, operands) => {
                let entry = protocol.table(*table).1;
                let weight = self.weight(*table, &operands[1..])?;
                let digit = format!(
                    "({} / {weight} % {})",
                    self.value(&operands[0], NUMBER)?,
                    self.layout.count(entry)
                );
                if entry == Type::BOOL {
                    format!("({digit} = 1)")
                } else {
                    format!("({digit} + ({}))", first_number(entry))
                }
            }
            Expr::Tabulate { table, slots, body } => {
                let (types, entry) = protocol.table(*table);
                let (bound, indices) = (
                    Vec::from_iter(slots.iter().copied().zip(types.iter().copied())),
                    Vec::from_iter(slots.iter().map(|&slot| Expr::bound(slot))),
                );
                self.sum(expr, &bound, &|this, _| {
                    Ok(format!(
                        "{} * {}",
                        this.ordinal(body, entry)?,
                        this.weight(*table, &indices)?
                    ))
                })?
            }
            Expr::Widen(union, member, value) => {
                let (ty, values) = self.layout.members(*union).swap_remove(*member);
                format!(
                    "({0} = 0 ? -1 : {0} + ({1}))",
                    self.ordinal(value, ty.optional())?,
                    values.start() - 1
                )
            }
            Expr::Narrow(union, member, value) => {
                let (ty, values) = self.layout.members(*union).swap_remove(*member);
                let value = self.value(value, NUMBER)?;
                let (least, most, first) = (values.start(), values.end(), first_number(ty));
                format!(
                    "({value} < {least} | {value} > {most} ? ({}) : {value} + ({}))",
                    first - 1,
                    first - least
                )
            }
            Expr::Fold {
                fold,
                slot,
                ty,
                condition,
                body,
            } => self.folded(expr, (*fold, (*slot, *ty)), [condition, body])?,
            Expr::OnCollection(..) => return Err(ENDLESS),
            Expr::CanRun(_) => self.can_run(expr)?,
            Expr::Block(_, value) => self.value_after(expr, value)?,
            not_in_core!(never) => match *never {},
        })
    }

    /// An equation in which `none` stands only as a constant.
    fn without_none(&mut self, sides: &[ExprRef<Core>; 2], ty: Type) -> Limited<String> {
        match (&*sides[0], &sides[1]) {
            (
                Expr::If {
                    condition,
                    then,
                    otherwise,
                },
                other,
            ) => {
                let [then, otherwise] =
                    [then, otherwise].map(|branch| Expr::equal(ty, branch.clone(), other.clone()));
                self.truth(&Expr::choice(condition.clone(), then, otherwise))
            }
            (_, other) if matches!(**other, Expr::If { .. }) => {
                self.without_none(&[other.clone(), sides[0].clone()], ty)
            }
            _ => Ok((is_always_none(&sides[0]) && is_always_none(&sides[1])).to_string()),
        }
    }
}

fn is_always_none(expr: &Expr<Core>) -> bool {
    *expr == Expr::Constant(NONE)
}

/// The number that Murphi has for the first value of a type. Processes count from 1.
fn first_number(ty: Type) -> Value {
    ty.first() + Value::from(ty.role().is_some())
}

impl<'a> WriteExpr<'a> for Writer<'a> {
    fn budget(&self) -> &'a Budget {
        self.budget
    }

    fn form(&mut self, expr: &Expr<Core>, ty: Type) -> Limited<String> {
        let text = self.plain_form(expr, ty)?;
        if let Expr::If { .. } = expr {
            return Ok(text);
        }
        // A truth value that may be `none` is a number.
        Ok(
            match self
                .names
                .type_of(self.protocol, expr)
                .filter(|found| found.base == Base::Bool && ty.base == Base::Bool)
            {
                Some(found) if found.is_optional && !ty.is_optional => format!("({text} = 1)"),
                Some(found) if !found.is_optional && ty.is_optional => format!("({text} ? 1 : 0)"),
                _ => text,
            },
        )
    }
}
