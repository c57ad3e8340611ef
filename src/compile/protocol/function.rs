//! Calls: of an abbreviation, of a record's type, or of a built-in function, in that order.

use super::aggregate::Aggregate;
use super::composite::{Typed, fields};
use super::rule::Reading;
use super::sort::{MAX_TALLY, Scalar, Tallied, Tally};
use super::{Checked, Checker, Site, shown};
use crate::protocol::{DataType, Expr, FaultKind, Record, RoleId, RoleKind, Type};
use crate::syntax::protocol::ast::{self, Name};
use crate::syntax::{Problem, Span, excerpt};
use itertools::Itertools;
use std::sync::Arc;

const FUNCTIONS: [&str; 16] = [
    "sum",
    "min",
    "max",
    "tail",
    "take",
    "quotient",
    "remainder",
    "next",
    "prev",
    "first",
    "last",
    "count",
    "size",
    "head",
    "enabled",
    "new",
];

/// What to write in place of a function of Murphi, TLA+ or Ivy.
pub fn habit(name: &str) -> Option<&'static str> {
    Some(match &*name.to_lowercase() {
        "cardinality" | "len" | "length" | "card" => "write `size(…)`",
        "isundefined" | "isnone" => "write `x == none`",
        "undefine" => "write `x := none;`, for a variable whose type has `?`",
        "ismember" => "write `x in TYPE`",
        "append" => "write `q + [x]`, or the statement `push(q, x);`",
        "enqueue" | "send" => "write the statement `push(q, x);`",
        "tail" => "write `tail(q)`, or the statement `pop(q);`",
        "dequeue" => "write the statement `pop(q);`",
        "head" => "write `head(q)`",
        "subseq" | "slice" | "prefix" => {
            "`take(q, n)` is the first n items, and `tail(q)` all but the first"
        }
        "concat" => "write `q + r`",
        "issubset" | "subseteq" => "write `s <= t`",
        "domain" => "the places of a queue are `0..size(q) - 1`",
        "range" | "toset" => "write `{x for x in q}`",
        "choose" => "write `x := any in s;`, or give the rule a parameter `x in s`",
        "abs" => "write `max(x, -x)`",
        "multisetadd" | "insert" => "write `add(b, x);` for a bag, and `s := s + {x};` for a set",
        "multisetremove" | "delete" => {
            "write `remove(b, x);` for a bag, and `s := s - {x};` for a set"
        }
        "multisetcount" => "write `count(x in b: CONDITION)`",
        "empty" | "isempty" | "is_empty" => "write `size(x) == 0`",
        "member" | "contains" => "write `x in s`",
        "max" | "min" | "maximum" | "minimum" => {
            "write `max(a, b)` or `max(x in s: x)`, or the same with `min`"
        }
        "sum" | "sumset" | "foldset" => "write `sum(x in s: x)`",
        "succ" => "write `next(x)`",
        "old" => "outside `do`, a variable is read as it was before the step",
        _ => return None,
    })
}

impl<'a> Checker<'a> {
    pub(super) fn call(
        &mut self,
        name: &'a Name,
        arguments: &'a [ast::Expr],
        wanted: Option<&DataType>,
        span: Span,
    ) -> Checked<Typed> {
        let function = &*name.text;
        if let Some(abbreviation) = self.abbreviations.get(function) {
            return self.expand(abbreviation, arguments, wanted, span);
        } else if let Some(routine) = self.routines.get(function) {
            return self.function_value(routine, arguments, span);
        } else if let Some(DataType::Record(record)) = self.types.get(function).cloned() {
            return self.made_record(record, arguments, span);
        }
        let scalar = match (function, arguments) {
            ("next" | "prev", [argument]) => self.neighbour(function == "next", argument, span)?,
            ("first" | "last", [argument]) if let Some(name) = argument.as_name() => {
                let role = self
                    .protocol
                    .opaque_named(&name.text)
                    .map_or_else(|| self.process_role_named(name), Ok)?;
                self.check_order(role, function == "first", span)?;
                Scalar::of(
                    Arc::new(if function == "first" {
                        Expr::First(role)
                    } else {
                        Expr::Last(role)
                    }),
                    Type::process(role),
                )
            }
            ("size", [argument]) => match argument.as_name() {
                Some(name)
                    if self.protocol.role_named(&name.text).is_some()
                        || !self.is_value_name(&name.text) =>
                {
                    let role = self
                        .protocol
                        .opaque_named(&name.text)
                        .map_or_else(|| self.process_role_named(name), Ok)?;
                    let tally = (!self.protocol.is_opaque(role)).then_some(Tally {
                        role,
                        of: Tallied::Size,
                        offset: 0,
                    });
                    Scalar {
                        expr: Arc::new(Expr::Size(role)),
                        ty: Some(Type::range(1, MAX_TALLY)),
                        tally,
                    }
                }
                _ => self
                    .expr(argument, None)
                    .and_then(|collection| self.size(&collection, argument.span))?,
            },
            ("head", [argument]) => {
                let (queue, ty) = self.queue(argument, None)?;
                return self.queued((&queue, &ty), Scalar::number(0), span);
            }
            ("tail", [queue]) => return self.part_of_queue((queue, None), wanted, span),
            ("take", [queue, count]) => {
                return self.part_of_queue((queue, Some(count)), wanted, span);
            }
            ("min", [left, right]) => self.extreme_of_two(Aggregate::Min, [left, right])?,
            ("max", [left, right]) => self.extreme_of_two(Aggregate::Max, [left, right])?,
            ("sum" | "min" | "max", [collection])
                if let Some(aggregate) = Aggregate::named(function) =>
            {
                self.aggregate_of_members(aggregate, collection, span)?
            }
            ("quotient" | "remainder", [dividend, divisor]) => {
                return self.truncating(function == "quotient", [dividend, divisor]);
            }
            ("enabled", [argument]) => Scalar::truth(self.enabled(argument)?),
            ("new", [argument]) => return self.after_step(argument, wanted, span),
            _ if FUNCTIONS.contains(&function) => {
                let help = "the forms are `next(p)`, `prev(p)`, `first(ROLE)`, `last(ROLE)`, `size(ROLE)`, `size(s)`, `head(q)`, `tail(q)`, `take(q, n)`, `min(a, b)`, `max(a, b)`, `enabled(RULE)`, `new(x)`, `count(p in ROLE: CONDITION)` and `sum(p in ROLE: NUMBER)`";
                return self.fail(
                    format!("wrong arguments for `{function}`"),
                    span,
                    "in this call",
                    help,
                );
            }
            _ => return self.unknown_function(name),
        };
        Ok(scalar.into())
    }

    fn made_record(
        &mut self,
        record: Arc<Record>,
        arguments: &'a [ast::Expr],
        span: Span,
    ) -> Checked<Typed> {
        if arguments.len() != record.fields.len() {
            let (name, names) = (
                record.name.as_deref().unwrap_or_default(),
                fields(&record).map(|(name, ..)| name).join(", "),
            );
            let message = format!("{} needs a value for each of its fields", shown(name));
            return self.fail(
                message,
                span,
                format!("given {}", arguments.len()),
                format!("write `{}({})`", excerpt(name), excerpt(&names)),
            );
        }
        let parts = fields(&record)
            .zip(arguments)
            .map(|((_, first, ty), argument)| Ok((first, self.stored(argument, ty)?)));
        let parts: Vec<(usize, Typed)> = parts.try_collect()?;
        Ok(Typed::new(
            &DataType::Record(record),
            move |leaf, indices| {
                let (first, part) = &parts[parts.partition_point(|(first, _)| *first <= leaf) - 1];
                part.cell(leaf - first, indices)
            },
        ))
    }

    /// Processes form a ring. An ordered type stands for an endless line, of which an instance has
    /// the beginning.
    fn neighbour(&mut self, is_next: bool, argument: &'a ast::Expr, span: Span) -> Checked<Scalar> {
        let value = self.expr(argument, None)?;
        let (role, inner) = self.as_member(value, argument.span)?;
        self.check_order(role, is_next, span)?;
        let ty = Type::process(role);
        let mut expr = Arc::new(if is_next {
            Expr::Next(role, inner.clone())
        } else {
            Expr::Previous(role, inner.clone())
        });
        if self.protocol.is_opaque(role) {
            self.grow(inner.size(super::MAX_PARTS), 1, span)?;
            let fault = self.hindrance(
                FaultKind::CutOff,
                format!("take {}, and the last value has no next", self.quoted(span)),
            );
            expr = Expr::choice(
                Expr::equal(ty, inner, Arc::new(Expr::Last(role))),
                Arc::new(Expr::Fail(fault)),
                expr,
            );
        }
        Ok(Scalar::of(expr, ty))
    }

    fn check_order(&mut self, role: RoleId, is_forward: bool, span: Span) -> Checked<()> {
        let name = shown(&self.protocol.role(role).name);
        match self.protocol.role(role).kind {
            RoleKind::Opaque => self.fail(
                format!("{name} has no order"),
                span,
                "this needs one",
                "declare it as `type NAME: ordered;`",
            ),
            RoleKind::Ordered if !is_forward => self.fail(
                format!("{name} has only `first` and `next`"),
                span,
                "this goes the other way",
                "choose a smaller value with a parameter and `<`",
            ),
            _ => Ok(()),
        }
    }

    fn after_step(
        &mut self,
        argument: &'a ast::Expr,
        wanted: Option<&DataType>,
        span: Span,
    ) -> Checked<Typed> {
        if !self.rule.may_look_ahead && self.site != Site::Abbreviation {
            let help = "write `ensure CONDITION;` outside any `do` and `for`; in `do { … }` a statement reads what earlier ones wrote";
            return self.fail(
                "`new` can stand only in an `ensure` or an invariant",
                span,
                "the step is not over here",
                help,
            );
        }
        let outer = std::mem::replace(&mut self.rule.reading, Reading::After);
        let value = self.expr(argument, wanted);
        self.rule.reading = outer;
        value
    }

    pub(super) fn unknown_function<T>(&mut self, name: &Name) -> Checked<T> {
        let problem = Problem::error(
            format!("unknown function {}", shown(&name.text)),
            name.span,
            "no `let` has this name",
        );
        let known = self
            .abbreviations
            .keys()
            .chain(self.types.keys())
            .copied()
            .chain(FUNCTIONS)
            .sorted();
        let problem = match (&*name.text, habit(&name.text)) {
            (text, _) if self.broken.contains(text) => return Err(super::Reported),
            (text, _) if self.protocol.declaration_named(None, text).is_some() => {
                problem.help("an array is read with square brackets: `a[i, j]`")
            }
            ("push" | "pop" | "add" | "remove", _) => problem.help(
                "that is a statement, and has no value; `head(q)` is the first item of a queue",
            ),
            (_, Some(help)) => problem.help(help),
            (text, None) => problem.suggest(
                text,
                known,
                "declare it with `let NAME(p: ROLE) = …;`; a process's variable is `p.x`",
            ),
        };
        Err(self.report(problem))
    }
}
