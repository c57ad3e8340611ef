//! The values of constant expressions.

use super::Converter;
use super::ast::{Expr, ExprKind, Operator, Word};
use super::scope::{Entry, Meaning};
use crate::formats::reading::Converted;
use crate::syntax::excerpt;

pub fn truth(name: &str) -> Option<bool> {
    name.to_ascii_lowercase().parse().ok()
}

/// A whole number, in decimal or after `0x`.
pub fn number(text: &str) -> Option<i64> {
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

fn applied(operator: Operator, left: i64, right: i64) -> Option<i64> {
    Some(match operator {
        Operator::Implies => (left == 0 || right != 0).into(),
        Operator::Or => (left != 0 || right != 0).into(),
        Operator::And => (left != 0 && right != 0).into(),
        Operator::Equal => (left == right).into(),
        Operator::Different => (left != right).into(),
        Operator::Less => (left < right).into(),
        Operator::AtMost => (left <= right).into(),
        Operator::Greater => (left > right).into(),
        Operator::AtLeast => (left >= right).into(),
        Operator::Add => left.checked_add(right)?,
        Operator::Subtract => left.checked_sub(right)?,
        Operator::Multiply => left.checked_mul(right)?,
        Operator::Divide => left.checked_div(right)?,
        Operator::Remainder => left.checked_rem(right)?,
    })
}

impl<'a> Converter<'a> {
    /// A truth value is 0 or 1. It adds the places of the constants that it is made from.
    pub(super) fn value_of(&self, expr: &Expr, sources: &mut Vec<usize>) -> Option<i64> {
        let mut of = |part| self.value_of(part, sources);
        match &expr.kind {
            ExprKind::Number => number(expr.word.text),
            ExprKind::Name => match self.scope.get(expr.word.text).map(|entry| &entry.meaning) {
                Some(Meaning::Constant {
                    value,
                    sources: more,
                }) => {
                    sources.extend(more);
                    Some(*value)
                }
                _ => truth(expr.word.text).map(i64::from),
            },
            ExprKind::Signed(operator, operand) => applied(*operator, 0, of(operand)?),
            ExprKind::Not(operand) => Some((of(operand)? == 0).into()),
            ExprKind::Binary(operator, sides) => applied(*operator, of(&sides[0])?, of(&sides[1])?),
            ExprKind::Chain(operator, parts) => parts
                .iter()
                .map(of)
                .reduce(|left, right| applied(*operator, left?, right?))?,
            ExprKind::If(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(of);
                if condition? != 0 { then } else { otherwise }
            }
            _ => None,
        }
    }

    pub(super) fn constant(&self, expr: &Expr, sources: &mut Vec<usize>) -> Converted<i64> {
        self.value_of(expr, sources).map_or_else(
            || {
                self.refuse(
                    "expected a whole number that is constant".to_owned(),
                    expr.word,
                    "this is not one",
                    "use numbers, and constants that are declared above",
                )
            },
            Ok,
        )
    }

    pub(super) fn declare_constant(
        &mut self,
        name: Word<'a>,
        expr: &'a Expr<'a>,
        is_local: bool,
    ) -> Converted<()> {
        // To be part of another constant is no use by itself. A use of that one counts for both.
        let used = self.used_constants.clone();
        let (mut text, mut sources) = (self.expr(expr)?.text, vec![name.start]);
        let mut value = self.value_of(expr, &mut sources);
        self.used_constants = used;
        if let Some((_, given)) = self
            .overrides
            .iter()
            .rfind(|(wanted, _)| wanted == name.text && !is_local)
        {
            (value, sources, text) = (
                given.parse().ok().or(truth(given).map(i64::from)),
                vec![name.start],
                given.to_ascii_lowercase(),
            );
            if value.is_none() {
                return self.refuse(
                    format!("`{}` is no value for a constant", excerpt(given)),
                    name,
                    "given to this one",
                    "give a whole number, `true` or `false`",
                );
            }
        }
        self.has_negative_numbers |= value.is_some_and(|value| value < 0);
        self.constants
            .extend((!is_local).then(|| name.text.to_owned()));
        let called = self.scope.fresh(name.text, true);
        self.items.push((name, format!("  let {called} = {text};")));
        let meaning = value.map_or(Meaning::Plain, |value| Meaning::Constant { value, sources });
        self.scope.add_item(
            name.text,
            Entry {
                name: called,
                meaning,
            },
            is_local,
        );
        Ok(())
    }
}
