//! Roles, types and variables.

use super::sort::{Sort, Typed};
use super::{Checked, Checker, Reported, shown};
use crate::protocol::{
    Enumeration, EnumerationId, Expr, NamedType, Role, RoleId, Type, Value, Variable, VariableId,
};
use crate::syntax::Problem;
use crate::syntax::protocol::ast::{self, Item, Name, TypeKind};
use rustc_hash::FxHashMap;

/// The most values that a type may have. Automata branch on each of them.
const MAX_VALUES: Value = 1000;
const MAX_VARIABLES: usize = 1000;
const MAX_ROLES: usize = 16;
/// The largest number that may restrict a role. Automata count up to it.
const MAX_ROLE_BOUND: Value = 100;

/// Each name of one kind, with the place of its first declaration.
type Declared<'a> = FxHashMap<&'a str, &'a Name>;

impl<'a> Checker<'a> {
    pub(super) fn declare(&mut self, declared: &mut Declared<'a>, name: &'a Name) -> Checked<()> {
        let Some(first) = declared.get(&*name.text) else {
            declared.insert(&name.text, name);
            return Ok(());
        };
        let problem = Problem::error(
            format!("{} is declared twice", shown(&name.text)),
            name.span,
            "declared again here",
        );
        Err(self.report(
            problem
                .label(first.span, "first declared here")
                .help("rename one of them"),
        ))
    }

    pub(super) fn declarations(&mut self, written: &'a ast::Protocol) {
        let (mut types, mut values) = (Declared::default(), Declared::default());
        let mut pending = Vec::new();
        for item in &written.items {
            match item {
                Item::Process { name, size, .. } if self.declare(&mut types, name).is_ok() => {
                    self.role(name, size.as_ref())
                }
                Item::Type { name, definition } if self.declare(&mut types, name).is_ok() => {
                    pending.push((name, definition.as_ref()))
                }
                Item::Let(abbreviation)
                    if self.declare(&mut values, &abbreviation.name).is_ok() =>
                {
                    self.abbreviations
                        .insert(&abbreviation.name.text, abbreviation);
                }
                _ => {}
            }
        }
        if self.protocol.roles.is_empty() {
            let problem = Problem::error(
                "this protocol has no processes",
                written.name.span,
                "no role is declared",
            );
            self.report(problem.help("add one, as in `process client { busy: bool = false; }`"));
        }

        // A type may be another name for one that is declared later.
        while !pending.is_empty() {
            let waits = |definition: Option<&ast::Type>| {
                matches!(definition.map(|ty| &ty.kind), Some(TypeKind::Named { name, .. })
                if pending.iter().any(|(other, _)| other.text == name.text))
            };
            let ready = pending
                .iter()
                .position(|&(_, definition)| !waits(definition))
                .unwrap_or(0);
            let (name, definition) = pending.remove(ready);
            if self.named_type(name, definition).is_err() {
                self.broken.insert(&name.text);
            }
        }

        for item in &written.items {
            match item {
                Item::Shared(variable) => self.variable(None, variable, &mut values),
                Item::Process {
                    name, variables, ..
                } if let Some(role) = self.protocol.role_named(&name.text) => {
                    let mut fields = Declared::default();
                    variables
                        .iter()
                        .for_each(|variable| self.variable(Some(role), variable, &mut fields));
                }
                _ => {}
            }
        }
    }

    fn role(&mut self, name: &Name, size: Option<&ast::Size>) {
        let (least, most) = size.map_or((1, None), |size| {
            (size.least.value, size.most.map(|most| most.value))
        });
        let span = size.map_or(name.span, |size| {
            size.least.span.to(size.most.unwrap_or(size.least).span)
        });
        if least < 1
            || most.is_some_and(|most| most < least)
            || most.unwrap_or(least) > MAX_ROLE_BOUND
        {
            let problem = Problem::error(
                "a role cannot have this number of processes",
                span,
                "this number",
            );
            self.report(problem.help(format!(
                "give bounds from 1 to {MAX_ROLE_BOUND}, as in `^2`, `^(2..5)` or `^(3..)`"
            )));
        } else if self.protocol.roles.len() == MAX_ROLES {
            let problem = Problem::error(
                format!("the limit of {MAX_ROLES} roles was passed"),
                name.span,
                "one too many",
            );
            self.report(problem.help("tell kinds of process apart by a variable"));
        }
        self.protocol.roles.push(Role {
            name: name.text.to_string(),
            least: least as usize,
            most: most.map(|most| most as usize),
        });
    }

    fn named_type(&mut self, name: &'a Name, definition: Option<&'a ast::Type>) -> Checked<()> {
        let text = name.text.to_string();
        let ty = match definition {
            None => self.enumeration(Enumeration::opaque(text.clone())),
            Some(written) if let TypeKind::Enumeration(values) = &written.kind => {
                let values = self.values(values, written)?;
                self.enumeration(Enumeration {
                    name: Some(text.clone()),
                    values,
                    is_opaque: false,
                })
            }
            Some(written) => self.any_type(written)?,
        };
        self.protocol.named_types.push(NamedType {
            name: text,
            ty,
            variables: Vec::new(),
        });
        Ok(())
    }

    /// Enumerations without a name are the same if their values are.
    fn enumeration(&mut self, enumeration: Enumeration) -> Type {
        let (all, count) = (
            &mut self.protocol.enumerations,
            enumeration.values.len() as Value,
        );
        let index = all
            .iter()
            .position(|known| *known == enumeration)
            .unwrap_or_else(|| {
                all.push(enumeration);
                all.len() - 1
            });
        Type::Enumeration {
            id: EnumerationId::new(index),
            count,
        }
    }

    fn values(&mut self, names: &'a [Name], written: &ast::Type) -> Checked<Vec<String>> {
        self.value_count(names.len().min(Value::MAX as usize) as Value, written)?;
        let mut declared = Declared::default();
        names
            .iter()
            .map(|name| {
                self.declare(&mut declared, name)
                    .map(|()| name.text.to_string())
            })
            .collect()
    }

    fn value_count(&mut self, count: Value, written: &ast::Type) -> Checked<()> {
        match count {
            ..=0 => self.fail(
                "this type has no values",
                written.span,
                "empty",
                "list its values, as in `{idle, busy}`, or give a range such as `0..3`",
            ),
            1..=MAX_VALUES => Ok(()),
            _ => self.fail(
                format!("the limit of {MAX_VALUES} values in a type was passed"),
                written.span,
                format!("{count} values"),
                "model a large number by its few cases, or count processes with `counter(ROLE)`",
            ),
        }
    }

    /// The type of a parameter or of a quantified variable.
    pub(super) fn bound_type(&mut self, written: &'a ast::Type) -> Checked<Type> {
        match self.any_type(written)? {
            Type::Counter { .. } => self.fail(
                "only a shared variable can be a counter",
                written.span,
                "a counter",
                "a second unbounded number in one step is not regular; use a range such as `0..3`",
            ),
            ty => Ok(ty),
        }
    }

    fn any_type(&mut self, written: &'a ast::Type) -> Checked<Type> {
        Ok(match &written.kind {
            TypeKind::Range(least, most) => {
                self.value_count(most.value - least.value + 1, written)?;
                Type::Range {
                    least: least.value,
                    most: most.value,
                }
            }
            TypeKind::Enumeration(names) => {
                let values = self.values(names, written)?;
                self.enumeration(Enumeration {
                    name: None,
                    values,
                    is_opaque: false,
                })
            }
            TypeKind::Applied { name, argument } if &*name.text == "counter" => Type::Counter {
                role: self.role_named(argument)?,
            },
            TypeKind::Applied { name, .. } => return self.unknown_type(name),
            TypeKind::Named { name, is_optional } => {
                let named = self.protocol.named_type(&name.text).map(|named| named.ty);
                let role = self
                    .protocol
                    .role_named(&name.text)
                    .map(|role| Type::Process {
                        role,
                        is_optional: false,
                    });
                match (
                    named
                        .or(role)
                        .or((&*name.text == "bool").then_some(Type::Bool)),
                    is_optional,
                ) {
                    (None, _) => return self.unknown_type(name),
                    (Some(ty), false) => ty,
                    (Some(Type::Process { role, .. }), true) => Type::Process {
                        role,
                        is_optional: true,
                    },
                    (Some(_), true) => {
                        return self.fail(
                            "only a role can have `?`",
                            written.span,
                            "this is no role",
                            "add a value such as `empty` to the type",
                        );
                    }
                }
            }
        })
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
        let known = self
            .protocol
            .named_types
            .iter()
            .map(|named| &*named.name)
            .chain(self.protocol.roles.iter().map(|role| &*role.name));
        let problem = match &*name.text.to_lowercase() {
            "int" | "nat" | "integer" | "byte" => problem
                .help("numbers are bounded: write a range such as `0..3`, or `counter(ROLE)`"),
            "boolean" => problem.help("write `bool`"),
            _ => problem.suggest(
                &name.text,
                known.chain(["bool", "counter"]),
                format!(
                    "declare it, as in `type {} = {{a, b}};`",
                    crate::syntax::excerpt(&name.text)
                ),
            ),
        };
        Err(self.report(problem))
    }

    pub(super) fn role_named(&mut self, name: &Name) -> Checked<RoleId> {
        self.protocol
            .role_named(&name.text)
            .ok_or_else(|| self.report(unknown_role(&self.protocol, name)))
    }

    fn variable(
        &mut self,
        owner: Option<RoleId>,
        written: &'a ast::Variable,
        declared: &mut Declared<'a>,
    ) {
        if self
            .declare(declared, &written.name)
            .and_then(|()| self.typed_variable(owner, written))
            .is_err()
        {
            self.broken.insert(&written.name.text);
        }
    }

    fn typed_variable(&mut self, owner: Option<RoleId>, written: &'a ast::Variable) -> Checked<()> {
        let ty = if owner.is_some() {
            self.bound_type(&written.ty)?
        } else {
            self.any_type(&written.ty)?
        };
        if owner.is_some() && ty.role().is_some() {
            let help = "such steps are not regular: an automaton that reads the processes in turn \
                        cannot remember which one each points to; use a shared pointer, or a flag \
                        in the process that is named";
            return self.fail(
                "a process's variable cannot name a process",
                written.ty.span,
                "this is a role",
                help,
            );
        } else if self.protocol.variables.len() == MAX_VARIABLES {
            return self.fail(
                format!("the limit of {MAX_VARIABLES} variables was passed"),
                written.name.span,
                "one too many",
                "leave out those that the question does not need",
            );
        }
        let id = VariableId::new(self.protocol.variables.len());
        for named in &mut self.protocol.named_types {
            // A range is of a named type only if it is declared by that name.
            let is_by_name = matches!(&written.ty.kind, TypeKind::Named { name, .. }
                if *name.text == named.name);
            if is_by_name || (named.ty == ty && matches!(ty, Type::Enumeration { .. })) {
                named.variables.push(id);
            }
        }
        self.protocol.variables.push(Variable {
            name: written.name.text.to_string(),
            ty,
            owner,
            initial: None,
        });
        Ok(())
    }

    /// A constant is kept with its variable, and anything else becomes a demand of `init`.
    pub(super) fn initial_value(
        &mut self,
        owner: Option<RoleId>,
        written: &'a ast::Variable,
    ) -> Checked<()> {
        let (Some(id), Some(initial)) = (
            self.protocol.variable_named(owner, &written.name.text),
            &written.initial,
        ) else {
            return Ok(());
        };
        let ty = self.protocol.variable(id).ty;
        let value = self.stored(initial, ty)?;
        if let (Some(constant), false) =
            (value.expr.as_constant(), matches!(ty, Type::Counter { .. }))
        {
            self.protocol.variables[id.index()].initial = Some(constant);
            return Ok(());
        }
        if let Type::Counter { role } = ty {
            self.warn_of_small_sizes(role, &value, initial.span);
        }
        let each = owner.map(Type::process);
        let each = each.map(|ty| (self.protocol.new_slot(None, ty), ty));
        let variable = match each {
            Some((slot, _)) => Typed::of(Expr::local(Expr::bound(slot), id), ty),
            None => self.shared(id),
        };
        let has_value = self.compared(
            ast::Comparison::Equal,
            [variable, value],
            [written.name.span, initial.span],
        )?;
        self.protocol.init.push(match each {
            Some((slot, ty)) => Expr::forall(slot, ty, has_value),
            None => has_value,
        });
        Ok(())
    }

    /// A counter cannot start outside its range, so small instances may have no initial state.
    fn warn_of_small_sizes(&mut self, role: RoleId, initial: &Typed, span: crate::syntax::Span) {
        let needed = match (initial.constant_number(), initial.sort) {
            (Some(constant), _) => constant,
            (_, Sort::Tally { offset, .. }) => -offset,
            _ => return,
        };
        let role = self.protocol.role(role);
        if needed > role.least as Value {
            let (name, shown) = (
                crate::syntax::protocol::quote(&role.name),
                shown(&role.name),
            );
            let message = format!("with fewer than {needed} of {shown}, no state is initial");
            let help = format!(
                "`safe` says nothing of those sizes; write `process {}^({needed}..)`, or use a \
                 range",
                crate::syntax::excerpt(&name)
            );
            let label = "a counter runs from 0 to the number of processes";
            self.report(Problem::warning(message, span, label).help(help));
        }
    }

    /// An expression that a variable of this type can be given.
    pub(super) fn stored(&mut self, written: &'a ast::Expr, ty: Type) -> Checked<Typed> {
        let (wanted, value) = (Sort::of(ty), self.expr(written, Some(Sort::of(ty)))?);
        match (ty, value.sort) {
            (Type::Range { least, most }, _)
                if let ast::ExprKind::Number(number) = written.kind
                    && !(least..=most).contains(&number) =>
            {
                self.fail(
                    format!("{number} is outside the range {least}..{most}"),
                    written.span,
                    "out of range",
                    "widen the variable's range, or use a number within it",
                )
            }
            (Type::Range { .. }, Sort::Number { .. })
            | (Type::Counter { .. }, Sort::Tally { .. }) => Ok(value),
            (_, found) if wanted.joined(found) == Some(wanted) => Ok(value),
            (_, found) => self.mismatch(found, wanted, written.span),
        }
    }
}

pub fn unknown_role(protocol: &crate::protocol::Protocol, name: &Name) -> Problem {
    let roles: Vec<&str> = protocol.roles.iter().map(|role| &*role.name).collect();
    let problem = Problem::error(
        format!("unknown role {}", shown(&name.text)),
        name.span,
        "no `process` has this name",
    );
    problem.suggest(
        &name.text,
        roles.clone(),
        format!(
            "the roles are {}",
            crate::syntax::excerpt(&roles.join(", "))
        ),
    )
}
