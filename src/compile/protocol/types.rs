//! Types, from the expressions that they are written as.

use super::container_type::CONTAINERS;
use super::declaration::Declared;
use super::sort::{Scalar, Tallied, Tally};
use super::{Checked, Checker, Reported, shown};
use crate::budget::with_stack;
use crate::protocol::{Base, DataType, Enumeration, EnumerationId, NamedType, Record, Type, Value};
use crate::syntax::protocol::ast::{self, ExprKind, Name, Operator};
use crate::syntax::{Problem, Span};
use itertools::Itertools;
use std::sync::Arc;

pub const MAX_VALUES: Value = 1_000_000;
const MAX_LEAVES: usize = 1000;
const MAX_NESTING: usize = 32;

impl<'a> Checker<'a> {
    pub(super) fn is_type_name(&self, name: &str) -> bool {
        name == "bool"
            || matches!(name, "int" | "nat") && !self.is_value_name(name)
            || self.types.contains_key(name)
            || self.pending_types.contains_key(name)
            || self.protocol.role_named(name).is_some()
    }

    /// A definition is read when its name is first met, so types may be declared in any order.
    pub(super) fn named_type(&mut self, name: &'a Name) -> Checked<DataType> {
        let text = &*name.text;
        if let Some(ty) = self.types.get(text) {
            return Ok(ty.clone());
        } else if let Some(role) = self.protocol.role_named(text) {
            return Ok(DataType::Scalar(Type::process(role)));
        }
        let Some(definition) = self.pending_types.remove(text) else {
            if self.defining.contains(&text) {
                let help = "a value cannot hold itself; to link values, make them the variables of a role, and point to its processes";
                return self.fail(
                    format!("{} is defined in terms of itself", shown(text)),
                    name.span,
                    "used here",
                    help,
                );
            }
            return match text {
                _ if self.broken.contains(text) => self.unknown_type(name),
                "bool" => Ok(DataType::Scalar(Type::BOOL)),
                "int" => Ok(DataType::Scalar(Type::INT)),
                "nat" => Ok(DataType::Scalar(Type::NAT)),
                _ => self.unknown_type(name),
            };
        };
        self.defining.push(text);
        let defined = with_stack(|| self.definition(definition, Some(text)));
        self.defining.pop();
        let mut ty = defined.inspect_err(|_| _ = self.broken.insert(text))?;
        if let DataType::Scalar(ty) = &mut ty {
            if let Base::Range { name, .. } = &mut ty.base {
                *name = Some(self.protocol.named_types.len() as u32);
            }
            self.protocol.named_types.push(NamedType {
                name: text.to_owned(),
                ty: ty.plain(),
                variables: Vec::new(),
            });
        }
        self.types.insert(text, ty.clone());
        Ok(ty)
    }

    /// Any type but a counter.
    pub(super) fn value_type(&mut self, written: &'a ast::Type) -> Checked<DataType> {
        match self.any_type(written)? {
            DataType::Scalar(Type {
                base: Base::Counter(_),
                ..
            }) => self.fail(
                "only a shared variable can be a counter",
                written.span,
                "a counter",
                "use a range such as `0..3`",
            ),
            ty => Ok(ty),
        }
    }

    /// The type of what a step works out on its way. No state holds it, so a range that is written here may be wide.
    pub(super) fn local_type(&mut self, written: &'a ast::Type) -> Checked<DataType> {
        match &written.kind {
            ExprKind::Optional(plain)
                if let ExprKind::Binary(Operator::Range, ends) = &plain.kind =>
            {
                Ok(DataType::Scalar(self.range(ends, written)?.optional()))
            }
            ExprKind::Binary(Operator::Range, ends) => {
                Ok(DataType::Scalar(self.range(ends, written)?))
            }
            _ => self.value_type(written),
        }
    }

    fn range(&mut self, ends: &'a [ast::Expr; 2], written: &ast::Type) -> Checked<Type> {
        // In `0..3?` the mark has bound to the last number.
        let (last, is_optional) = match &ends[1].kind {
            ExprKind::Optional(last) => (&**last, true),
            _ => (&ends[1], false),
        };
        let (least, most) = (self.constant(&ends[0])?, self.expr(last, None)?);
        let (most, _) = self.as_number(most, last.span)?;
        if let Some(Tally {
            role,
            of: Tallied::Size,
            offset,
        }) = most.tally
        {
            let Some(ty) = self.up_to_size(least, &most) else {
                let (name, needed) = (
                    crate::syntax::protocol::quote(&self.protocol.role(role).name),
                    least - offset,
                );
                let help = format!("write `process {name}^({needed}..)`");
                return self.fail(
                    "this type has no values in small instances",
                    written.span,
                    "it can be empty",
                    help,
                );
            };
            return Ok(Type { is_optional, ..ty });
        }
        let most = self.constant(last)?;
        if most < least {
            self.value_count(0, written.span)?;
        }
        Ok(Type {
            is_optional,
            ..Type::range(least, most)
        })
    }

    /// The numbers from a constant to the size of a role plus a constant, if the end is that and no instance leaves it empty.
    pub(super) fn up_to_size(&self, least: Value, most: &Scalar) -> Option<Type> {
        let Tally {
            role,
            of: Tallied::Size,
            offset,
        } = *most.tally.as_ref()?
        else {
            return None;
        };
        let ty = Base::Integer {
            least: Some(least),
            most: Some((role, offset)),
        };
        (least <= self.protocol.role(role).least as Value + offset).then(|| ty.into())
    }

    pub(super) fn check_narrow(&mut self, ty: Type, span: Span) -> Checked<()> {
        match ty.base {
            Base::Range { least, most, .. } => {
                self.value_count(i64::from(most) - i64::from(least) + 1, span)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn any_type(&mut self, written: &'a ast::Type) -> Checked<DataType> {
        with_stack(|| self.definition(written, None))
    }

    fn definition(&mut self, written: &'a ast::Type, name: Option<&str>) -> Checked<DataType> {
        let ty = match &written.kind {
            ExprKind::Name(name) => self.named_type(name)?,
            ExprKind::Optional(plain) => match self.value_type(plain)? {
                DataType::Scalar(ty) => DataType::Scalar(ty.optional()),
                _ => {
                    let help = "put the `?` on a field, or use `queue[1] of TYPE` for a value that may be missing";
                    return self.fail(
                        "a type that is made of parts cannot have `?`",
                        written.span,
                        "it has no `none`",
                        help,
                    );
                }
            },
            ExprKind::Binary(Operator::Range, ends) => {
                let range = self.range(ends, written)?;
                self.check_narrow(range, written.span)?;
                DataType::Scalar(range)
            }
            ExprKind::Braces(items) => {
                let values = self.values(items, written)?;
                DataType::Scalar(self.enumeration(Enumeration {
                    name: name.map(str::to_owned),
                    values,
                    is_opaque: false,
                }))
            }
            ExprKind::Call(function, arguments) => match (&*function.text, &arguments[..]) {
                ("counter", [role]) if let Some(role) = role.as_name() => {
                    DataType::Scalar(Base::Counter(self.process_role_named(role)?).into())
                }
                ("union", [_, ..]) => DataType::Scalar(self.union_type(arguments, name)?),
                _ => return self.unknown_type(function),
            },
            ExprKind::Record(fields) => self.record(fields, name)?,
            ExprKind::Binary(Operator::Of, sides) => self.container(&sides[0], &sides[1])?,
            _ => {
                let help = "a type is `bool`, `nat`, `int`, `{a, b}`, `0..3` or a name, or is made with `?`, `array`, `set`, `queue`, `bag` or `record`";
                return self.fail("expected a type", written.span, "this is no type", help);
            }
        };
        if ty.leaf_count() > MAX_LEAVES
            || ty.leaves().iter().any(|leaf| leaf.path.len() > MAX_NESTING)
        {
            let message = format!(
                "the limit of {MAX_LEAVES} fields or {MAX_NESTING} levels in a type was passed"
            );
            return self.fail(
                message,
                written.span,
                "too large",
                "leave out what the question does not need",
            );
        }
        Ok(ty)
    }

    pub(super) fn constant(&mut self, written: &'a ast::Expr) -> Checked<Value> {
        let value = self.expr(written, None)?;
        match self.as_number(value, written.span)?.0.constant_number() {
            Some(constant) => Ok(constant),
            None => self.fail(
                "expected a constant",
                written.span,
                "this can vary",
                "write a number, or name one with `let N = 3;`; a range may also end at `size(ROLE)`, and `nat` has no end",
            ),
        }
    }

    fn record(&mut self, written: &'a [ast::Variable], name: Option<&str>) -> Checked<DataType> {
        let (mut declared, mut fields) = (Declared::default(), Vec::new());
        for field in written {
            self.declare(&mut declared, &field.name)?;
            if let Some(initial) = &field.initial {
                let help = "give the variable one, as in `x: m = m(a, b);`";
                return self.fail(
                    "a field has no initial value",
                    initial.span,
                    "given here",
                    help,
                );
            }
            fields.push((field.name.text.to_string(), self.value_type(&field.ty)?));
        }
        Ok(DataType::Record(Arc::new(Record {
            name: name.map(str::to_owned),
            fields,
        })))
    }

    /// Enumerations without a name are the same if their values are.
    fn enumeration(&mut self, enumeration: Enumeration) -> Type {
        let all = &mut self.protocol.enumerations;
        let count = enumeration.values.len() as Value;
        let index = all
            .iter()
            .position(|known| *known == enumeration)
            .unwrap_or_else(|| {
                all.push(enumeration);
                all.len() - 1
            });
        Base::Enumeration {
            id: EnumerationId::new(index),
            count,
        }
        .into()
    }

    fn values(&mut self, names: &'a [ast::Expr], written: &ast::Type) -> Checked<Vec<String>> {
        self.value_count(names.len() as i64, written.span)?;
        let mut declared = Declared::default();
        names
            .iter()
            .map(|item| {
                let Some(name) = item.as_name() else {
                    return self.fail(
                        "a value of an enumeration is a name",
                        item.span,
                        "this is no name",
                        "for numbers use a range such as `0..3`",
                    );
                };
                self.declare(&mut declared, name)
                    .map(|()| name.text.to_string())
            })
            .collect()
    }

    fn value_count(&mut self, count: i64, span: Span) -> Checked<()> {
        if count < 1 {
            let help = "list its values, as in `{idle, busy}`, or give a range such as `0..3`";
            self.fail("this type has no values", span, "empty", help)
        } else if count > MAX_VALUES.into() {
            self.fail(
                format!("the limit of {MAX_VALUES} values in a type was passed"),
                span,
                format!("{count} values"),
                "use `nat` or `int`, which have no bound",
            )
        } else {
            Ok(())
        }
    }

    fn unknown_type<T>(&mut self, name: &Name) -> Checked<T> {
        if self.broken.contains(&*name.text) {
            return Err(Reported);
        }
        let problem = Problem::error(
            format!("unknown type {}", shown(&name.text)),
            name.span,
            "no type or role has this name",
        );
        let known = (self
            .types
            .keys()
            .chain(self.pending_types.keys())
            .copied()
            .sorted())
        .chain(self.protocol.roles.iter().map(|role| &*role.name));
        let problem = match &*name.text.to_lowercase() {
            "int" | "integer" | "integers" => problem.help("write `int`"),
            "nat" | "natural" | "naturals" => problem.help("write `nat`"),
            "byte" => problem.help("write a range, `0..255`"),
            "real" | "float" => problem
                .help("there are only whole numbers: `int`, `nat`, and ranges such as `0..3`"),
            "subset" => problem.help("write `set of TYPE`"),
            "multiset" => problem.help("write `bag of TYPE`, or `bag[CAPACITY] of TYPE`"),
            "seq" | "list" | "chan" | "queue" => {
                problem.help("write `queue of TYPE`, or `queue[CAPACITY] of TYPE`")
            }
            "scalarset" => {
                problem.help("declare a role, `process ROLE { … }`, or an opaque `type NAME;`")
            }
            "set" | "bag" | "array" | "map" => problem.help(CONTAINERS),
            "boolean" => problem.help("write `bool`"),
            _ => problem.suggest(
                &name.text,
                known.chain(["bool", "counter", "int", "nat"]),
                format!(
                    "declare it, as in `type {} = {{a, b}};`",
                    crate::syntax::excerpt(&name.text)
                ),
            ),
        };
        Err(self.report(problem))
    }
}
