//! Roles and variables.

use super::{Checked, Checker, shown};
use crate::protocol::{
    Base, DataType, Declaration, Role, RoleId, RoleKind, Value, Variable, VariableId,
};
use crate::syntax::Problem;
use crate::syntax::protocol::ast::{self, Item, Name};
use rustc_hash::FxHashMap;

const MAX_VARIABLES: usize = 1000;
const MAX_ROLES: usize = 16;
/// The largest number that may restrict a role. Automata count up to it.
const MAX_ROLE_BOUND: Value = 100;

/// Each name of one kind, with the place of its first declaration.
pub type Declared<'a> = FxHashMap<&'a str, &'a Name>;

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
        let (mut defined, mut opaque) = (Vec::new(), Vec::new());
        for item in &written.items {
            match item {
                Item::Process { name, size, .. } if self.declare(&mut types, name).is_ok() => {
                    self.role(name, RoleKind::Processes, size.as_ref())
                }
                Item::Type { name, definition } if self.declare(&mut types, name).is_ok() => {
                    match definition {
                        Some(definition) => {
                            self.pending_types.insert(&name.text, definition);
                            defined.push(name);
                        }
                        None => opaque.push((name, RoleKind::Opaque)),
                    }
                }
                Item::OrderedType { name, kind } if self.declare(&mut types, name).is_ok() => {
                    if &*kind.text != "ordered" {
                        let problem = Problem::error(
                            format!("unexpected {}", shown(&kind.text)),
                            kind.span,
                            "expected `ordered`",
                        );
                        self.report(problem.help(
                            "write `type NAME;`, `type NAME: ordered;` or `type NAME = TYPE;`",
                        ));
                    }
                    opaque.push((name, RoleKind::Ordered));
                }
                Item::Let(abbreviation)
                    if self.declare(&mut values, &abbreviation.name).is_ok() =>
                {
                    self.abbreviations
                        .insert(&abbreviation.name.text, abbreviation);
                }
                Item::Rule(rule) => self.rules.push(rule),
                Item::Routine(routine) if self.declare(&mut values, &routine.name).is_ok() => {
                    self.routines.insert(&routine.name.text, routine);
                }
                Item::Strict => self.protocol.is_strict = true,
                _ => {}
            }
        }
        for (name, kind) in opaque {
            self.role(name, kind, None);
        }
        for name in defined {
            self.named_type(name).ok();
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

    fn role(&mut self, name: &Name, kind: RoleKind, size: Option<&ast::Size>) {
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
        } else if kind == RoleKind::Processes && self.protocol.roles.len() == MAX_ROLES {
            let problem = Problem::error(
                format!("the limit of {MAX_ROLES} roles was passed"),
                name.span,
                "one too many",
            );
            self.report(problem.help("tell kinds of process apart by a variable"));
        }
        self.protocol.roles.push(Role {
            name: name.text.to_string(),
            kind,
            least: least as usize,
            most: most.map(|most| most as usize),
            usual: None,
        });
    }

    pub(super) fn usual_size(&mut self, name: &Name, value: &'a ast::Expr) -> Checked<()> {
        let role = self
            .protocol
            .opaque_named(&name.text)
            .map_or_else(|| self.process_role_named(name), Ok)?;
        let size = self.constant(value)?.max(0) as usize;
        if !self.protocol.role(role).allows(size) {
            return self.fail(
                format!("{} cannot have this size", shown(&name.text)),
                value.span,
                "this number",
                "give one from 1, within the bounds of the role",
            );
        }
        self.protocol.roles[role.index()].usual = Some(size);
        Ok(())
    }

    pub(super) fn process_role_named(&mut self, name: &Name) -> Checked<RoleId> {
        (self
            .protocol
            .role_named(&name.text)
            .filter(|&role| !self.protocol.is_opaque(role)))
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
            self.value_type(&written.ty)?
        } else {
            self.any_type(&written.ty)?
        };
        if self.protocol.variables.len() + ty.leaf_count() > MAX_VARIABLES {
            let help = "leave out those that the question does not need";
            return self.fail(
                format!("the limit of {MAX_VARIABLES} variables was passed"),
                written.name.span,
                "one too many",
                help,
            );
        }
        let name = written.name.text.to_string();
        let first = self.add_leaves(&name, owner, &ty, false);
        for id in self.protocol.variable_ids().skip(first.index()) {
            let base = self.protocol.variable(id).ty.base;
            for named in &mut self.protocol.named_types {
                let is_by_name = written
                    .ty
                    .as_name()
                    .is_some_and(|name| *name.text == named.name);
                if is_by_name || (named.ty.base == base && base != Base::Bool) {
                    named.variables.push(id);
                }
            }
        }
        self.protocol.declarations.push(Declaration {
            name,
            owner,
            ty,
            is_hidden: false,
            first,
        });
        Ok(())
    }

    /// Adds a variable for each leaf of a type, and gives the first.
    pub(super) fn add_leaves(
        &mut self,
        name: &str,
        owner: Option<RoleId>,
        ty: &DataType,
        is_temporary: bool,
    ) -> VariableId {
        let first = VariableId::new(self.protocol.variables.len());
        self.protocol
            .variables
            .extend(ty.leaves().into_iter().map(|leaf| Variable {
                path: leaf.path,
                owner,
                indices: leaf.indices,
                is_temporary,
                ..Variable::plain(name.to_owned(), leaf.ty)
            }));
        first
    }
}

pub fn unknown_role(protocol: &crate::protocol::Protocol, name: &Name) -> Problem {
    let roles: Vec<&str> = protocol
        .process_roles()
        .iter()
        .map(|role| &*role.name)
        .collect();
    let problem = Problem::error(
        format!("unknown role {}", shown(&name.text)),
        name.span,
        "no `process` has this name",
    );
    problem.suggest(
        &name.text,
        roles.clone(),
        match roles[..] {
            [] => "declare one, as in `process client { busy: bool = false; }`".to_owned(),
            _ => format!(
                "the roles are {}",
                crate::syntax::excerpt(&roles.join(", "))
            ),
        },
    )
}
