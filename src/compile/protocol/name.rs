//! What a name means in a protocol: a parameter, a shared variable, an abbreviation, a value of an
//! enumeration, or a built-in, in that order.

use super::composite::{Location, Typed};
use super::sort::{Scalar, bounds};
use super::{Checked, Checker, Local, Reported, Site, shown};
use crate::protocol::{Base, DataType, EnumerationId, Expr, Type, Value, exactly};
use crate::syntax::protocol::ast::{self, Abbreviation, Binding, ExprKind, Name};
use crate::syntax::{Problem, Span, excerpt, takes_arguments};
use std::sync::Arc;

impl<'a> Checker<'a> {
    pub(super) fn local_named(&self, name: &str) -> Option<&Local<'a>> {
        self.locals.iter().rfind(|local| local.name == name)
    }

    /// The value of this name in each enumeration that has one.
    pub(super) fn literals(&self, name: &str) -> Vec<Scalar> {
        Vec::from_iter(
            self.protocol
                .enumerations
                .iter()
                .enumerate()
                .filter_map(|(id, known)| {
                    let id = EnumerationId::new(id);
                    let value = known.values.iter().position(|value| value == name)?;
                    let ty = Base::Enumeration {
                        id,
                        count: known.values.len() as Value,
                    };
                    Some(Scalar::of(
                        Arc::new(Expr::Literal(id, value as Value)),
                        ty.into(),
                    ))
                }),
        )
    }

    fn is_variable_name(&self, name: &str) -> bool {
        self.local_named(name).is_some() || self.protocol.declaration_named(None, name).is_some()
    }

    pub(super) fn is_value_name(&self, name: &str) -> bool {
        self.is_variable_name(name)
            || self.abbreviations.contains_key(name)
            || !self.literals(name).is_empty()
    }

    /// Whether an expression's type may depend on what it is compared with.
    pub(super) fn needs_context(&self, expr: &ast::Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(name) => !self.is_variable_name(&name.text),
            ExprKind::Braces(_) | ExprKind::Brackets(_) | ExprKind::Image(_) => true,
            ExprKind::If(parts) => parts[1..].iter().all(|branch| self.needs_context(branch)),
            _ => false,
        }
    }

    pub(super) fn name(&mut self, name: &'a Name, expected: Option<&DataType>) -> Checked<Typed> {
        let text = &*name.text;
        if let Some(Local {
            value,
            location,
            parts,
            depth,
            ..
        }) = self.local_named(text).cloned()
        {
            self.grow(parts, depth, name.span)?;
            return Ok(location.map_or(value, |location| self.read(&location)));
        }
        let wanted = expected.and_then(entry_type);
        let is_wanted = |ty: Option<Type>| {
            ty.zip(wanted)
                .is_some_and(|(ty, wanted)| ty.base == wanted.base || self.overlap(ty, wanted))
        };
        let values = self.literals(text);
        let fitting = values.iter().find(|value| is_wanted(value.ty)).cloned();
        // A variable gives way to a value of its name where only the value has the wanted type.
        match (self.protocol.declaration_named(None, text), fitting) {
            (Some(declared), fitting)
                if fitting.is_none() || is_wanted(entry_type(&declared.ty)) =>
            {
                return Ok(self.read(&Location::of(declared, None)));
            }
            (_, Some(value)) => return Ok(value.into()),
            _ if let Some(abbreviation) = self.abbreviations.get(text) => {
                return self.expand(abbreviation, &[], expected, name.span);
            }
            _ => {}
        }
        Ok(Typed::Scalar(match (text, values.as_slice()) {
            ("true" | "false", _) => Scalar::truth(Expr::constant(text == "true")),
            ("none", _)
                if values.is_empty()
                    || wanted.is_some_and(|ty| ty.is_optional || ty.role().is_some()) =>
            {
                Scalar::none()
            }
            ("deadlock", [])
                if matches!(
                    self.site,
                    Site::BadSet(_) | Site::Abbreviation | Site::Property
                ) =>
            {
                Scalar::truth(Arc::new(Expr::Deadlock(())))
            }
            ("random", []) if !self.broken.contains(text) => {
                return self.fail(
                    "`random` cannot stand inside an expression",
                    name.span,
                    "it is no value",
                    "write `x := random;`, or `if random { … } else { … }`",
                );
            }
            ("deadlock", []) => {
                let help = "a guard can ask about one rule, with `enabled(RULE)`";
                return self.fail(
                    "`deadlock` can stand only in a bad set, an invariant or a property",
                    name.span,
                    "it depends on every rule",
                    help,
                );
            }
            (_, []) => return self.unknown(name, wanted),
            (_, [first, rest @ ..]) if rest.is_empty() || expected.is_some() => first.clone(),
            _ => {
                return self.fail(
                    format!("{} is a value of several types", shown(text)),
                    name.span,
                    "nothing here says which",
                    "compare it with a variable",
                );
            }
        }))
    }

    fn unknown<T>(&mut self, name: &Name, wanted: Option<Type>) -> Checked<T> {
        if self.broken.contains(&*name.text) {
            return Err(Reported);
        }
        let (protocol, text) = (&self.protocol, &*name.text);
        let owner = protocol
            .role_ids()
            .find(|&role| protocol.declaration_named(Some(role), text).is_some());
        let problem = Problem::error(
            format!("unknown name {}", shown(text)),
            name.span,
            "no variable, parameter or value has this name",
        );
        let variables = protocol
            .declarations
            .iter()
            .filter(|declared| declared.owner.is_none())
            .map(|declared| &*declared.name);
        let near =
            Vec::from_iter(self.locals.iter().map(|local| local.name).chain(variables)).into_iter();
        let problem = match (owner, wanted) {
            (Some(role), _) => problem.help(format!(
                "each {} has one; say whose, as in `p.{}`",
                shown(&protocol.role(role).name),
                excerpt(text)
            )),
            _ if self.is_type_name(text) => problem.help(format!(
                "that is a role or a type; name one of its members with a parameter such as `p: {}`",
                excerpt(text)
            )),
            (_, Some(ty @ Type { base: Base::Enumeration { id, .. }, .. })) => {
                let values = &protocol.enumeration(id).values;
                let problem = Problem::error(
                    format!("unknown value {}", shown(text)),
                    name.span,
                    format!("expected {}", self.in_words(Some(&DataType::Scalar(ty)))),
                );
                problem.suggest(
                    text,
                    values.iter().map(String::as_str).chain(near),
                    format!("the values are {}", excerpt(&values.join(", "))),
                )
            }
            _ if matches!(text, "null" | "nil" | "undefined" | "NULL") => {
                problem.help("a pointer that names no process is `none`")
            }
            _ if matches!(text, "Nat" | "Int") => problem.help("write `nat` or `int`"),
            _ if text == "FALSE" || text == "TRUE" => problem.help("write `true` and `false`"),
            _ => {
                let values = protocol
                    .enumerations
                    .iter()
                    .flat_map(|enumeration| &enumeration.values)
                    .map(String::as_str);
                let mut abbreviations: Vec<&str> = self.abbreviations.keys().copied().collect();
                abbreviations.sort();
                problem.suggest(
                    text,
                    near.chain(abbreviations)
                        .chain(values)
                        .chain(["true", "false", "none"]),
                    "declare it with `shared`, or make it a parameter",
                )
            }
        };
        Err(self.report(problem))
    }

    /// An abbreviation's body, with the arguments in place of its parameters.
    pub(super) fn expand(
        &mut self,
        abbreviation: &'a Abbreviation,
        arguments: &'a [ast::Expr],
        wanted: Option<&DataType>,
        span: Span,
    ) -> Checked<Typed> {
        let (name, count) = (&*abbreviation.name.text, abbreviation.parameters.len());
        if arguments.len() != count {
            let names: Vec<&str> = abbreviation
                .parameters
                .iter()
                .map(|parameter| &*parameter.name.text)
                .collect();
            let message = takes_arguments(&shown(name), count);
            return self.fail(
                message,
                span,
                format!("given {}", arguments.len()),
                format!("write `{}({})`", excerpt(name), excerpt(&names.join(", "))),
            );
        } else if self.expanding.contains(&name) {
            return self.fail(
                format!("{} is defined in terms of itself", shown(name)),
                span,
                "used here",
                "a `let` only abbreviates; use a quantifier to speak of all processes",
            );
        }
        if let Some(value) = self.given_value(abbreviation)? {
            return Ok(value.into());
        }
        let mut locals = Vec::new();
        for (parameter, argument) in abbreviation.parameters.iter().zip(arguments) {
            let ty = self.parameter_type(parameter)?;
            locals.push(self.local(&parameter.name.text, |this| {
                match (this.expr(argument, Some(&ty))?, &ty) {
                    // A number keeps its own bounds, as the body is only written out.
                    (Typed::Scalar(number), DataType::Scalar(range))
                        if number.ty.is_some_and(|ty| {
                            !ty.is_optional && bounds(ty).and(bounds(*range)).is_some()
                        }) =>
                    {
                        this.check_literal(argument, &ty).map(|()| number.into())
                    }
                    (value, _) => this.converted(value, &ty, argument.span),
                }
            })?);
        }
        let outer = std::mem::replace(&mut self.locals, locals);
        self.expanding.push(name);
        let body = self.expr(&abbreviation.body, wanted);
        self.expanding.pop();
        self.locals = outer;
        body
    }

    /// The value that has been given for a constant, in place of the one in the text.
    fn given_value(&mut self, abbreviation: &Abbreviation) -> Checked<Option<Scalar>> {
        let given = self
            .constants
            .iter()
            .rfind(|(name, _)| *name == *abbreviation.name.text);
        let Some((name, text)) = given.filter(|_| abbreviation.is_constant()) else {
            return Ok(None);
        };
        let is_truth = abbreviation.body.as_name().is_some();
        let number = text
            .parse()
            .ok()
            .filter(|&number| !is_truth && exactly(number).is_ok());
        let truth = text.parse::<bool>().ok().filter(|_| is_truth);
        match number
            .map(Scalar::number)
            .or(truth.map(|truth| Scalar::truth(Expr::constant(truth))))
        {
            Some(value) => Ok(Some(value)),
            None => {
                let help = if is_truth {
                    "give `true` or `false`"
                } else {
                    "give a whole number of at most nine digits"
                };
                self.fail(
                    format!("`{}` is no value for {}", excerpt(text), shown(name)),
                    abbreviation.name.span,
                    "`--const` sets this",
                    help,
                )
            }
        }
    }

    fn parameter_type(&mut self, parameter: &'a ast::Parameter) -> Checked<DataType> {
        if parameter.binding != Binding::Typed {
            return self.fail(
                "a parameter of a `let` has a type",
                parameter.name.span,
                "this has another form",
                "write `NAME: TYPE`",
            );
        }
        self.value_type(&parameter.domain)
    }

    /// Checks an abbreviation where it is declared, so that one that is not used has no errors.
    pub(super) fn try_out(&mut self, abbreviation: &'a Abbreviation) -> Checked<()> {
        let mut declared = Default::default();
        for parameter in &abbreviation.parameters {
            self.declare(&mut declared, &parameter.name)?;
            let ty = self.parameter_type(parameter)?;
            let slot = self.protocol.new_slot(None, Type::BOOL);
            let local = self.local(&parameter.name.text, |_| {
                Ok(Typed::new(&ty, move |_, _| Expr::bound(slot)))
            })?;
            self.locals.push(local);
        }
        if matches!(
            abbreviation.body.kind,
            ExprKind::Braces(_) | ExprKind::Brackets(_)
        ) {
            return Ok(());
        }
        self.given_value(abbreviation)?;
        self.expanding.push(&abbreviation.name.text);
        // Any wanted type will do: it only keeps a value of several types from being an error here.
        let body = self.expr(&abbreviation.body, Some(&DataType::Scalar(Type::BOOL)));
        self.expanding.pop();
        body.map(drop)
    }
}

/// The type of a plain value that could be given to this one, or to each of its entries.
fn entry_type(ty: &DataType) -> Option<Type> {
    match ty {
        DataType::Scalar(ty) => Some(*ty),
        DataType::Array(_, entry) => entry_type(entry),
        _ => None,
    }
}
