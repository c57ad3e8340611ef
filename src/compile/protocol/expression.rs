//! The forms of a protocol's expressions.

use super::aggregate::Aggregate;
use super::binder::{Repeats, exists};
use super::composite::{Location, Typed, fields};
use super::sort::Scalar;
use super::{Checked, Checker, Reported, shown};
use crate::budget::with_stack;
use crate::protocol::{DataType, Expr, ExprRef, RoleId, Type};
use crate::syntax::protocol::ast::{self, Comparison, ExprKind, Name, Operator, Quantifier};
use crate::syntax::{Problem, Span, excerpt};

/// A test of a queue, a set or an optional value copies its operands. This bounds what comes of
/// nesting such tests.
const MAX_COPIED_PARTS: usize = 200_000;

/// A part of a value: its type, the place of its first leaf, and its index if it has one.
pub struct Part(pub DataType, pub usize, pub Option<ExprRef>);

impl<'a> Checker<'a> {
    /// `wanted` only settles the type of a value's name or of `{}`. The caller compares types.
    pub(super) fn expr(
        &mut self,
        written: &'a ast::Expr,
        wanted: Option<&DataType>,
    ) -> Checked<Typed> {
        self.grow(1, 1, written.span)?;
        self.depth += 1;
        let typed = with_stack(|| self.form(written, wanted));
        self.depth -= 1;
        let copies = matches!(
            written.kind,
            ExprKind::Field(..)
                | ExprKind::Index(..)
                | ExprKind::Binary(Operator::In | Operator::Arithmetic(_), _)
        );
        match typed? {
            Typed::Scalar(scalar)
                if copies && scalar.expr.size(MAX_COPIED_PARTS) > MAX_COPIED_PARTS =>
            {
                let message =
                    format!("the limit of {MAX_COPIED_PARTS} parts in one value was passed");
                self.fail(
                    message,
                    written.span,
                    "while writing this out",
                    "name its inner parts with `let`, inside the rule",
                )
            }
            typed => Ok(typed),
        }
    }

    pub(super) fn condition(&mut self, written: &'a ast::Expr) -> Checked<ExprRef> {
        Ok(self
            .stored(written, &DataType::Scalar(Type::BOOL))?
            .cell(0, &[]))
    }

    /// Every part is checked, even after an error in one.
    fn conditions(&mut self, parts: &'a [ast::Expr]) -> Checked<Vec<ExprRef>> {
        let checked: Vec<_> = parts.iter().map(|part| self.condition(part)).collect();
        checked.into_iter().collect()
    }

    /// A process or an opaque value, which is not `none`.
    pub(super) fn as_member(&mut self, value: Typed, span: Span) -> Checked<(RoleId, ExprRef)> {
        match value {
            Typed::Scalar(scalar) if let Some(role) = scalar.ty.and_then(Type::role) => {
                Ok((role, self.defined(scalar, span)?.expr))
            }
            _ => self.fail(
                format!(
                    "expected a process, found {}",
                    self.in_words(value.ty().as_ref())
                ),
                span,
                "this is no process",
                "a process is a parameter such as `p: ROLE`, a pointer, or `first(ROLE)`",
            ),
        }
    }

    /// Two expressions of which one may need the other's type.
    pub(super) fn pair(
        &mut self,
        [left, right]: [&'a ast::Expr; 2],
        wanted: Option<&DataType>,
    ) -> Checked<[Typed; 2]> {
        if wanted.is_none() && self.needs_context(left) && !self.needs_context(right) {
            let second = self.expr(right, None)?;
            return Ok([self.expr(left, second.ty().as_ref())?, second]);
        }
        let first = self.expr(left, wanted)?;
        let second = self.expr(right, wanted.or(first.ty().as_ref()))?;
        Ok([first, second])
    }

    pub(super) fn comparison(
        &mut self,
        comparison: Comparison,
        sides: [&'a ast::Expr; 2],
    ) -> Checked<ExprRef> {
        let typed = self.pair(sides, None)?;
        self.compared(comparison, typed, sides.map(|side| side.span))
    }

    fn form(&mut self, written: &'a ast::Expr, wanted: Option<&DataType>) -> Checked<Typed> {
        let truth = match &written.kind {
            ExprKind::Name(name) => return self.name(name, wanted),
            ExprKind::Number(value) => return Ok(Scalar::number(*value).into()),
            ExprKind::Call(name, arguments) => {
                return self.call(name, arguments, wanted, written.span);
            }
            ExprKind::Field(owner, name) => {
                let whole = self.expr(owner, None)?;
                return Ok(match self.record_field(whole.ty(), name)? {
                    Some(Part(ty, first, _)) => whole.part(&ty, first, None),
                    None => self
                        .process_field(whole, owner.span, name)
                        .map(|location| self.read(&location))?,
                });
            }
            ExprKind::Index(array, indices) => {
                let whole = self.expr(array, None)?;
                return indices
                    .iter()
                    .try_fold(whole, |whole, index| match whole.ty() {
                        Some(ty) if ty.is_queue() => {
                            let place = self.expr(index, None)?;
                            let (place, _) = self.as_number(place, index.span)?;
                            self.queued((&whole, &ty), place, written.span)
                        }
                        ty => self
                            .entry(ty, index)
                            .map(|Part(ty, first, index)| whole.part(&ty, first, index)),
                    });
            }
            ExprKind::Braces(items) => return self.listed(items, wanted, written.span),
            ExprKind::Brackets(items) => return self.listed_queue(items, wanted, written.span),
            ExprKind::Image(image) => return self.comprehension(image, wanted),
            ExprKind::Selection {
                function,
                variable,
                body,
            } => {
                return match function {
                    None => self.selected(variable, body),
                    Some(function) if let Some(aggregate) = Aggregate::named(&function.text) => {
                        Ok(self
                            .aggregate(aggregate, (variable, body), written.span)?
                            .into())
                    }
                    Some(function) => self.unknown_function(function),
                };
            }
            ExprKind::If(parts) => return self.choice(parts, wanted),
            ExprKind::Binary(Operator::Arithmetic(operator), sides) => {
                return self.arithmetic(*operator, sides, wanted);
            }
            ExprKind::Binary(Operator::Compare(comparison), sides) => {
                self.comparison(*comparison, sides.each_ref())?
            }
            ExprKind::Binary(Operator::In, sides) => self.membership(sides)?,
            ExprKind::Binary(Operator::Implies, sides) => {
                let mut sides = self.conditions(sides.as_slice())?;
                sides[0] = Expr::negation(sides[0].clone());
                Expr::or(sides)
            }
            ExprKind::Not(operand) => Expr::negation(self.condition(operand)?),
            ExprKind::And(parts) => Expr::and(self.conditions(parts)?),
            ExprKind::Or(parts) => Expr::or(self.conditions(parts)?),
            ExprKind::Quantified {
                quantifier,
                variables,
                body,
            } => self.under(variables, Repeats::DoNotMatter, |this, binders| {
                let body = this.condition(body)?;
                Ok(match quantifier {
                    Quantifier::Exists => exists(binders, body),
                    Quantifier::Forall => Expr::negation(exists(binders, Expr::negation(body))),
                })
            })?,
            ExprKind::Optional(_)
            | ExprKind::Record(_)
            | ExprKind::Binary(Operator::Range | Operator::Of, _) => {
                let help = "a type stands after `:` or `in`; `x := any;` chooses any value, and a choice is `if C then A else B`";
                return self.fail(
                    "expected a value, found a type",
                    written.span,
                    "this is a type",
                    help,
                );
            }
        };
        Ok(Scalar::truth(truth).into())
    }

    fn choice(&mut self, parts: &'a [ast::Expr; 3], wanted: Option<&DataType>) -> Checked<Typed> {
        let condition = self.condition(&parts[0])?;
        let branches = self.pair([&parts[1], &parts[2]], wanted)?;
        let spans = [parts[1].span, parts[2].span];
        let [then, otherwise] = match (branches, wanted) {
            // Two members of a union have no type in common but that.
            ([Typed::Scalar(then), Typed::Scalar(otherwise)], Some(&DataType::Scalar(union)))
                if self.as_union(union).is_some()
                    && self.common_type(then.ty, otherwise.ty).is_none() =>
            {
                let ty = DataType::Scalar(Type {
                    is_optional: then
                        .ty
                        .into_iter()
                        .chain(otherwise.ty)
                        .any(|ty| ty.is_optional),
                    ..union
                });
                [
                    self.converted(then.into(), &ty, spans[0])?,
                    self.converted(otherwise.into(), &ty, spans[1])?,
                ]
            }
            (branches, _) => self.unified(branches, spans)?,
        };
        Ok(match then.ty() {
            None => then.map(move |none| Expr::choice(condition.clone(), none.clone(), none)),
            Some(ty) => Typed::new(&ty, move |leaf, indices| {
                Expr::choice(
                    condition.clone(),
                    then.cell(leaf, indices),
                    otherwise.cell(leaf, indices),
                )
            }),
        })
    }

    /// `None` if the type is no record.
    pub(super) fn record_field(
        &mut self,
        ty: Option<DataType>,
        name: &Name,
    ) -> Checked<Option<Part>> {
        let Some(DataType::Record(record)) = &ty else {
            return Ok(None);
        };
        if let Some((_, first, ty)) = fields(record).find(|(field, ..)| *field == &*name.text) {
            return Ok(Some(Part(ty.clone(), first, None)));
        }
        let names = Vec::from_iter(fields(record).map(|(field, ..)| field));
        let problem = Problem::error(
            format!(
                "{} has no field {}",
                self.in_words(ty.as_ref()),
                shown(&name.text)
            ),
            name.span,
            "unknown",
        );
        let otherwise = format!("its fields are {}", excerpt(&names.join(", ")));
        Err(self.report(problem.suggest(&name.text, names, otherwise)))
    }

    /// A variable of a process.
    pub(super) fn process_field(
        &mut self,
        process: Typed,
        span: Span,
        name: &Name,
    ) -> Checked<Location> {
        let (role, process) = self.as_member(process, span)?;
        if let Some(declared) = self.protocol.declaration_named(Some(role), &name.text) {
            return Ok(Location::of(declared, Some(process)));
        } else if self.broken.contains(&*name.text) {
            return Err(Reported);
        }
        let declared = self
            .protocol
            .declarations
            .iter()
            .filter(|declared| declared.owner == Some(role));
        let fields = Vec::from_iter(declared.map(|declared| &*declared.name));
        let message = format!(
            "a {} has no variable {}",
            shown(&self.protocol.role(role).name),
            shown(&name.text)
        );
        let otherwise = match self.protocol.declaration_named(None, &name.text) {
            Some(_) => "it is shared, so write its name alone".to_owned(),
            None if self.protocol.is_opaque(role) => {
                "an opaque value has no variables; use it as the index of an array".to_owned()
            }
            None if fields.is_empty() => "the role has no variables yet".to_owned(),
            None => format!("its variables are {}", excerpt(&fields.join(", "))),
        };
        let problem =
            Problem::error(message, name.span, "unknown").suggest(&name.text, fields, otherwise);
        Err(self.report(problem))
    }

    /// The entry of an array at an index.
    pub(super) fn entry(&mut self, ty: Option<DataType>, index: &'a ast::Expr) -> Checked<Part> {
        let help = match &ty {
            Some(DataType::Array(key, entry)) => {
                let index = self.stored(index, &DataType::Scalar(*key))?.cell(0, &[]);
                return Ok(Part(DataType::clone(entry), 0, Some(index)));
            }
            Some(ty) if ty.is_queue() => {
                "a queue is changed as a whole, as in `q := take(q, i) + [x];`, or by `push` and `pop`"
            }
            Some(ty) if ty.as_collection().is_some() => "ask for a member with `x in s`",
            _ => "only an array takes an index, and one for each that it is declared with",
        };
        self.fail(
            format!("{} takes no index here", self.in_words(ty.as_ref())),
            index.span,
            "this index",
            help,
        )
    }
}
