//! Murphi's expressions as a protocol's.

use super::Converter;
use super::ast::{Domain, Expr, ExprKind, Operator, Quantifier, Selection, Word};
use super::constant::{number, truth};
use super::scope::Meaning;
use crate::budget::with_stack;
use crate::formats::reading::{Converted, Level, Text};
use crate::syntax::protocol::quote;
use crate::syntax::{Problem, excerpt};

/// How long an expression may be once its aliases are written out.
const MAX_BYTES: usize = 1 << 20;

/// A variable that has been brought into scope.
pub struct Bound {
    pub name: String,
    pub domain: String,
    /// For steps of more than one, which values of the domain count.
    pub condition: Option<Text>,
    /// For steps downwards, the sum of the first value and the last.
    pub mirror: Option<String>,
}

impl<'a> Converter<'a> {
    pub(super) fn unknown<T>(&self, name: Word) -> Converted<T> {
        let problem = Problem::error(
            format!("unknown name `{}`", excerpt(name.text)),
            name.span(self.source),
            "nothing above has this name",
        );
        Err(Box::new(problem.suggest(
            name.text,
            self.scope.names(),
            "declare it before its first use",
        )))
    }

    pub(super) fn name(&mut self, name: Word<'a>) -> Converted<Text> {
        let Some(entry) = self.scope.get(name.text) else {
            return match truth(name.text) {
                Some(truth) => Ok(Text::atom(truth.to_string())),
                None if name.text.eq_ignore_ascii_case("undefined") => Ok(Text::atom("none")),
                None => self.unknown(name),
            };
        };
        match &entry.meaning {
            Meaning::Constant { sources, .. } => self.used_constants.extend(sources),
            Meaning::Substituted(text) => return Ok(text.clone()),
            Meaning::Place => {
                return self.refuse(
                    format!("`{}` is a place in a multiset", excerpt(name.text)),
                    name,
                    "used as a value",
                    "use it only as the index of that multiset",
                );
            }
            Meaning::Type(_) => {
                return self.refuse(
                    format!("`{}` is a type", excerpt(name.text)),
                    name,
                    "a value is needed here",
                    "name a variable or a constant",
                );
            }
            Meaning::Plain | Meaning::Signed => {}
        }
        Ok(Text::atom(&*entry.name))
    }

    /// The item, if this is the name of its place in a multiset.
    pub(super) fn item_at(&self, place: &Expr<'a>) -> Converted<Option<String>> {
        let entry = self.scope.get(place.word.text).filter(|entry| {
            matches!(
                (&place.kind, &entry.meaning),
                (ExprKind::Name, Meaning::Place)
            )
        });
        if entry.is_some() && self.removed.contains(&place.word.text) {
            let help = "copy the item to a variable before `multisetremove`";
            return self.refuse(
                "an item is read after it is removed".to_owned(),
                place.word,
                "it may be gone by now",
                help,
            );
        }
        Ok(entry.map(|entry| entry.name.clone()))
    }

    pub(super) fn arguments(&mut self, arguments: &'a [Expr<'a>]) -> Converted<String> {
        Ok(arguments
            .iter()
            .map(|argument| Ok(self.expr(argument)?.text))
            .collect::<Converted<Vec<_>>>()?
            .join(", "))
    }

    pub(super) fn conjuncts(&mut self, expr: &'a Expr<'a>) -> Converted<Vec<Text>> {
        match &expr.kind {
            ExprKind::Chain(Operator::And, parts) => {
                parts.iter().map(|part| self.expr(part)).collect()
            }
            _ => Ok(vec![self.expr(expr)?]),
        }
    }

    pub(super) fn expr(&mut self, expr: &'a Expr<'a>) -> Converted<Text> {
        match with_stack(|| self.form(expr))? {
            text if text.text.len() > MAX_BYTES => self.refuse(
                "this expression is too large to write out".to_owned(),
                expr.word,
                "with its aliases",
                "nest fewer of them",
            ),
            text => Ok(text),
        }
    }

    fn form(&mut self, expr: &'a Expr<'a>) -> Converted<Text> {
        Ok(match &expr.kind {
            ExprKind::Name => self.name(expr.word)?,
            ExprKind::Number if expr.word.text.contains('.') => {
                return self.refuse(
                    "`real` is not read".to_owned(),
                    expr.word,
                    "a real number",
                    "use whole numbers",
                );
            }
            // The protocol's parser refuses one that is too large.
            ExprKind::Number => Text::atom(number(expr.word.text).unwrap_or(i64::MAX).to_string()),
            ExprKind::Field(record, field) => Text::atom(format!(
                "{}.{}",
                self.expr(record)?.at(Level::Atom),
                quote(field.text)
            )),
            ExprKind::Index(parts) => Text::atom(match self.item_at(&parts[1])? {
                Some(item) => item,
                None => format!(
                    "{}[{}]",
                    self.expr(&parts[0])?.at(Level::Atom),
                    self.expr(&parts[1])?.text
                ),
            }),
            ExprKind::Call(name, arguments) => Text::atom(format!(
                "{}({})",
                self.name(*name)?.text,
                self.arguments(arguments)?
            )),
            ExprKind::Signed(Operator::Add, operand) => self.expr(operand)?,
            ExprKind::Signed(_, operand) => Text::new(
                Level::Product,
                format!("-{}", self.expr(operand)?.at(Level::Atom)),
            ),
            ExprKind::Not(operand) => self.expr(operand)?.negated(),
            ExprKind::Chain(operator, parts) => {
                let parts = parts
                    .iter()
                    .map(|part| self.expr(part))
                    .collect::<Converted<_>>()?;
                Text::joined(
                    parts,
                    if *operator == Operator::And {
                        Level::And
                    } else {
                        Level::Or
                    },
                )
            }
            ExprKind::Binary(operator, sides) => self.binary(*operator, sides)?,
            ExprKind::If(parts) => Text::choice([
                self.expr(&parts[0])?,
                self.expr(&parts[1])?,
                self.expr(&parts[2])?,
            ]),
            ExprKind::Quantified {
                is_universal,
                quantifiers,
                body,
            } => {
                let depth = self.scope.depth();
                let bound = quantifiers
                    .iter()
                    .map(|quantifier| self.bind(quantifier))
                    .collect::<Converted<Vec<_>>>()?;
                let body = self.expr(body)?;
                self.scope.leave(depth);
                bound
                    .into_iter()
                    .rfold(body, |body, bound| bound.quantified(*is_universal, body))
            }
            ExprKind::IsUndefined(operand) => {
                self.expr(operand)?.compared("==", Text::atom("none"))
            }
            ExprKind::IsMember(value, ty) => self
                .expr(value)?
                .compared("in", Text::atom(self.named_type(*ty)?.text)),
            ExprKind::Count(selection) => {
                let (item, multiset, condition) = self.selection(selection)?;
                Text::atom(match &*condition {
                    "true" => format!("size({multiset})"),
                    _ => format!("count({item} in {multiset}: {condition})"),
                })
            }
        })
    }

    /// The name of the item, the multiset and the condition.
    pub(super) fn selection(
        &mut self,
        selection: &'a Selection<'a>,
    ) -> Converted<(String, String, String)> {
        let (multiset, depth) = (self.expr(&selection.multiset)?.text, self.scope.depth());
        let removed = std::mem::take(&mut self.removed);
        self.removed
            .extend(removed.iter().filter(|name| **name != selection.name.text));
        let item = self.scope.bind(selection.name.text, Meaning::Place);
        let condition = self.expr(&selection.condition)?.text;
        self.scope.leave(depth);
        self.removed = removed;
        Ok((item, multiset, condition))
    }

    fn binary(&mut self, operator: Operator, sides: &'a [Expr<'a>; 2]) -> Converted<Text> {
        let (left, right) = (self.expr(&sides[0])?, self.expr(&sides[1])?);
        let (sign, level) = match operator {
            Operator::Implies => return Ok(left.implies(right)),
            Operator::Or | Operator::And => {
                return Ok(Text::joined(
                    vec![left, right],
                    if operator == Operator::And {
                        Level::And
                    } else {
                        Level::Or
                    },
                ));
            }
            Operator::Divide | Operator::Remainder if self.may_be_negative(&sides[0]) => {
                let function = if operator == Operator::Divide {
                    "quotient"
                } else {
                    "remainder"
                };
                return Ok(Text::atom(format!(
                    "{function}({}, {})",
                    left.text, right.text
                )));
            }
            Operator::Equal => ("==", Level::Comparison),
            Operator::Different => ("!=", Level::Comparison),
            Operator::Less => ("<", Level::Comparison),
            Operator::AtMost => ("<=", Level::Comparison),
            Operator::Greater => (">", Level::Comparison),
            Operator::AtLeast => (">=", Level::Comparison),
            Operator::Add => ("+", Level::Sum),
            Operator::Subtract => ("-", Level::Sum),
            Operator::Multiply => ("*", Level::Product),
            Operator::Divide => ("/", Level::Product),
            Operator::Remainder => ("%", Level::Product),
        };
        Ok(match level {
            Level::Comparison => left.compared(sign, right),
            _ => Text::new(
                level,
                format!(
                    "{} {sign} {}",
                    left.at(level),
                    right.at(if level == Level::Sum {
                        Level::Product
                    } else {
                        Level::Atom
                    })
                ),
            ),
        })
    }

    /// It errs on the side of yes. Murphi's division differs from a protocol's only below 0.
    pub(super) fn may_be_negative(&self, expr: &Expr) -> bool {
        self.has_negative_numbers
            || match &expr.kind {
                ExprKind::Name => self.scope.get(expr.word.text).is_some_and(|entry| {
                    matches!(entry.meaning, Meaning::Signed | Meaning::Substituted(_))
                }),
                ExprKind::Number
                | ExprKind::Field(..)
                | ExprKind::Index(_)
                | ExprKind::Count(_) => false,
                ExprKind::Binary(
                    Operator::Add | Operator::Multiply | Operator::Divide | Operator::Remainder,
                    sides,
                ) => sides.iter().any(|side| self.may_be_negative(side)),
                _ => true,
            }
    }

    /// The caller takes the name out of scope again.
    pub(super) fn bind(
        &mut self,
        Quantifier { name, domain }: &'a Quantifier<'a>,
    ) -> Converted<Bound> {
        let (from, to, step) = match domain {
            Domain::Type(ty) => {
                let domain = self.exact_type(ty, true)?.text;
                return Ok(Bound {
                    name: self.scope.bind(name.text, Meaning::Plain),
                    domain,
                    condition: None,
                    mirror: None,
                });
            }
            Domain::Steps { from, to, step } => (from, to, step),
        };
        let size = step.as_ref().map_or(Ok(1), |step| {
            self.expr(step)
                .and_then(|_| self.constant(step, &mut Vec::new()))
        })?;
        if let (0, Some(step)) = (size, step) {
            return self.refuse(
                "a step of 0 never ends".to_owned(),
                step.word,
                "this is 0",
                "give another number",
            );
        }
        let meaning = if self.may_be_negative(if size > 0 { from } else { to }) {
            Meaning::Signed
        } else {
            Meaning::Plain
        };
        let from = self.expr(from)?.at(Level::Product);
        let to = self.expr(to)?.at(Level::Sum);
        let name = self.scope.bind(name.text, meaning);
        Ok(Bound {
            condition: (size.unsigned_abs() > 1).then(|| {
                Text::new(
                    Level::Comparison,
                    format!("({name} - {from}) % {} == 0", size.unsigned_abs()),
                )
            }),
            domain: if size > 0 {
                format!("{from}..{to}")
            } else {
                format!("{to}..{from}")
            },
            mirror: (size < 0).then(|| format!("{to} + {from}")),
            name,
        })
    }
}

impl Bound {
    pub fn quantified(self, is_universal: bool, body: Text) -> Text {
        Text::quantified(
            is_universal,
            &format!("{} in {}", self.name, self.domain),
            Vec::from_iter(self.condition),
            body,
        )
    }
}
