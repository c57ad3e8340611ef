//! The arithmetic of lemmas, with their counts and sums.

use super::binders::Binders;
use super::{Writer, total};
use crate::formats::reading::{Level, Text};
use crate::logic::{Quantified, Term, TermRef, Variable};
use crate::protocol::Operator;

impl Writer<'_> {
    pub(super) fn calculation(&mut self, operator: Operator, sides: &[TermRef; 2]) -> Text {
        let [left, right] = sides.each_ref().map(|side| self.number(side));
        let sign = match operator {
            Operator::Less => return left.compared("<", right),
            Operator::Equal | Operator::EqualOpaque(_) => {
                return left.compared(self.either("==", "="), right);
            }
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Remainder => "%",
        };
        let is_product = |side: &Term| matches!(side, Term::Arithmetic(_, Operator::Multiply, _));
        let adds = matches!(operator, Operator::Add | Operator::Subtract);
        let [before, after] = [adds, adds && is_product(&sides[1])]
            .map(|is_bare| if is_bare { Level::Sum } else { Level::Atom });
        let text = format!("{} {sign} {}", left.at(before), right.clone().at(after));
        total::unless_by_zero(operator, (&sides[1], right), Text::new(Level::Sum, text))
    }

    /// `count` or `sum`, of a body for the values of some variables that meet a condition.
    fn aggregate(&mut self, variables: &[Variable], condition: &TermRef, body: &TermRef) -> Text {
        let (outer, mut binders, mut body) = (
            self.names.len(),
            Binders::new(variables, condition),
            body.clone(),
        );
        let whole = self.bind_item(&mut binders, Some(&mut body));
        self.bind_others(&mut binders);
        let (condition, is_count) = (Term::and(binders.conditions), body == Term::integer(1));
        let whole = whole.or(variables[0].role().map(|role| self.role(role)));
        let text = match (whole, binders.texts.join(", ")) {
            (Some(whole), _) if is_count && condition.is(true) && binders.texts.len() == 1 => {
                format!("size({whole})")
            }
            (_, binders) if is_count => {
                format!("count({binders}: {})", self.term(&condition, None).text)
            }
            (_, binders) => format!(
                "sum({binders}: {})",
                self.number(&Term::choice(condition, body, Term::integer(0)))
                    .text
            ),
        };
        self.names.truncate(outer);
        Text::atom(text)
    }

    /// The keys of a collection's items have a sum each, which are written as one.
    pub(super) fn sum(&mut self, parts: &Quantified) -> Text {
        let (mut variables, mut conditions, mut body) =
            (parts.variables.clone(), Vec::new(), &parts.body);
        loop {
            match &**body {
                Term::If([condition, then, otherwise]) if *otherwise == Term::integer(0) => {
                    conditions.push(condition.clone());
                    body = then;
                }
                Term::Sum(inner) => {
                    variables.extend(&inner.variables);
                    body = &inner.body;
                }
                _ => return self.aggregate(&variables, &Term::and(conditions), body),
            }
        }
    }

    pub(super) fn majority(
        &mut self,
        Quantified {
            variables, body, ..
        }: &Quantified,
    ) -> Text {
        let [count, size] = [body, &Term::truth(true)]
            .map(|condition| self.aggregate(variables, condition, &Term::integer(1)));
        Text::new(Level::Sum, format!("2 * {}", count.text)).compared(">", size)
    }
}
