//! The arithmetic of lemmas, with their counts and sums.

use super::{Notation, Writer, total};
use crate::formats::reading::{Level, Text};
use crate::logic::{Quantified, Sort, Term, TermRef, Variable};
use crate::protocol::{Operator, Type};

impl Writer<'_> {
    /// The types of some variables that meet a condition, and what is left of that: a number that it keeps from being
    /// negative is a `nat`.
    pub(super) fn with_types(
        &self,
        variables: &[Variable],
        condition: &TermRef,
    ) -> (Vec<(Variable, Type)>, TermRef) {
        let (mut conjuncts, mut typed) = (Term::conjuncts(condition), Vec::new());
        for &variable in variables {
            let is_natural = Term::negation(Term::is_below(variable.term(), Term::integer(0)));
            let is_nat = self.notation == Notation::Sym && conjuncts.contains(&is_natural);
            conjuncts.retain(|conjunct| !is_nat || *conjunct != is_natural);
            typed.push((variable, if is_nat { Type::NAT } else { variable.ty() }));
        }
        (typed, Term::and(conjuncts))
    }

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

    /// `count` or `sum`, of a body for the values of a variable that meet a condition.
    fn aggregate(
        &mut self,
        variables: &[Variable],
        condition: &TermRef,
        body: Option<&TermRef>,
    ) -> Text {
        let (binders, condition) = self.with_types(variables, condition);
        if let (None, true, Some(role)) = (body, condition.is(true), variables[0].role()) {
            return Text::atom(format!("size({})", self.role(role)));
        }
        let (outer, binders) = (self.names.len(), self.bind(&binders));
        let (word, body) = match body {
            None => ("count", self.term(&condition, None)),
            Some(body) => (
                "sum",
                self.number(&Term::choice(condition, body.clone(), Term::integer(0))),
            ),
        };
        self.names.truncate(outer);
        Text::atom(format!("{word}({binders}: {})", body.text))
    }

    pub(super) fn sum(
        &mut self,
        Quantified {
            variables, body, ..
        }: &Quantified,
    ) -> Text {
        let (condition, each) = match &**body {
            Term::If([condition, then, otherwise])
                if **otherwise == Term::Constant(Sort::Integer, 0) =>
            {
                (condition.clone(), then)
            }
            _ => (Term::truth(true), body),
        };
        self.aggregate(
            variables,
            &condition,
            Some(each).filter(|&each| *each != Term::integer(1)),
        )
    }

    pub(super) fn majority(
        &mut self,
        Quantified {
            variables, body, ..
        }: &Quantified,
    ) -> Text {
        let [count, size] =
            [body, &Term::truth(true)].map(|condition| self.aggregate(variables, condition, None));
        Text::new(Level::Sum, format!("2 * {}", count.text)).compared(">", size)
    }
}
