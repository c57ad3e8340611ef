//! The names that a text declares, each with where it is and where it can be used.

use super::ast::{ItemKind, Name, Part, Role, StatementKind, Task};
use super::protocol::ast as protocol;
use super::{Ending, SourceId, Span, excerpt, parse};

/// What a name is declared as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named after what the manual calls it")]
pub enum SymbolKind {
    System,
    Protocol,
    Library,
    /// A `let`.
    Expression,
    Pattern,
    Group,
    Letter,
    Rule,
    BadSet,
    Type,
    Role,
    /// One of an enumeration.
    Value,
    SharedVariable,
    ProcessVariable,
    Parameter,
    /// A `live` item.
    Property,
}

pub struct Entry {
    pub name: Name,
    pub kind: SymbolKind,
    /// One line that says what it is.
    pub detail: String,
    /// The whole of a statement; for a parameter, where it can be used; otherwise the name.
    pub extent: Span,
    /// The place in the outline of the system or protocol that it is inside.
    pub parent: Option<usize>,
}

struct Outline<'a> {
    text: &'a str,
    entries: Vec<Entry>,
    parent: Option<usize>,
}

/// As far as the text can be parsed.
pub fn outline(source: SourceId, text: &str) -> Vec<Entry> {
    let mut outline = Outline {
        text,
        entries: Vec::new(),
        parent: None,
    };
    for statement in parse(source, text, Ending::Lenient).statements {
        let (name, kind) = match &statement.kind {
            StatementKind::Definition(definition) => (&definition.name, kind_of(definition.role)),
            StatementKind::System { name, .. } | StatementKind::Image { name, .. } => {
                (name, SymbolKind::System)
            }
            StatementKind::Protocol(protocol) => (&protocol.name, SymbolKind::Protocol),
            StatementKind::Library { name, .. } => (name, SymbolKind::Library),
            StatementKind::Command(command) => match &command.task {
                Task::Synth { name, .. } => (name, SymbolKind::Pattern),
                Task::Discover { name, .. } => (name, SymbolKind::Group),
                _ => continue,
            },
            StatementKind::Import { .. } | StatementKind::Broken => continue,
        };
        outline.parent = None;
        outline.add(name, kind, outline.head(statement.span), statement.span);
        outline.parent = Some(outline.entries.len() - 1);
        match &statement.kind {
            StatementKind::System { items, .. } => {
                items.iter().for_each(|item| outline.system_item(item))
            }
            StatementKind::Protocol(protocol) => protocol
                .items
                .iter()
                .for_each(|item| outline.protocol_item(item, statement.span)),
            StatementKind::Definition(definition) => {
                definition.parameters.iter().for_each(|parameter| {
                    outline.add(
                        &parameter.name,
                        SymbolKind::Parameter,
                        format!("parameter {}", parameter.name.text),
                        statement.span,
                    )
                })
            }
            _ => {}
        }
    }
    outline.entries
}

fn kind_of(role: Role) -> SymbolKind {
    match role {
        Role::Let => SymbolKind::Expression,
        Role::Pattern => SymbolKind::Pattern,
        Role::Group => SymbolKind::Group,
    }
}

impl Outline<'_> {
    fn add(&mut self, name: &Name, kind: SymbolKind, detail: String, extent: Span) {
        self.entries.push(Entry {
            name: name.clone(),
            kind,
            detail,
            extent,
            parent: self.parent,
        });
    }

    fn head(&self, span: Span) -> String {
        excerpt(
            self.text[span.range()]
                .lines()
                .next()
                .unwrap_or_default()
                .trim_end_matches(['{', ' ']),
        )
    }

    fn system_item(&mut self, item: &super::ast::Item) {
        match &item.kind {
            ItemKind::Alphabet(letters) => letters.iter().for_each(|letter| {
                self.add(
                    letter,
                    SymbolKind::Letter,
                    format!("letter {}", letter.text),
                    letter.span,
                )
            }),
            ItemKind::Definition(definition) => self.add(
                &definition.name,
                kind_of(definition.role),
                self.head(item.span),
                item.span,
            ),
            ItemKind::Part {
                part,
                name: Some(name),
                ..
            } => self.add(
                name,
                if *part == Part::Bad {
                    SymbolKind::BadSet
                } else {
                    SymbolKind::Rule
                },
                self.head(item.span),
                item.span,
            ),
            ItemKind::Live { name, .. } => {
                self.add(name, SymbolKind::Property, self.head(item.span), item.span)
            }
            ItemKind::Part { .. } => {}
        }
    }

    fn typed(&self, name: &Name, ty: &protocol::Type) -> String {
        excerpt(&format!("{}: {}", name.text, &self.text[ty.span.range()]))
    }

    fn values(&mut self, ty: &protocol::Type, type_name: Option<&Name>) {
        match &ty.kind {
            protocol::ExprKind::Braces(values) => {
                for value in values.iter().filter_map(protocol::Expr::as_name) {
                    let signature = type_name.map_or(self.typed(value, ty), |name| {
                        format!("{}: {}", value.text, name.text)
                    });
                    self.add(value, SymbolKind::Value, signature, value.span);
                }
            }
            protocol::ExprKind::Optional(plain) => self.values(plain, type_name),
            protocol::ExprKind::Binary(protocol::Operator::Of, sides) => {
                self.values(&sides[1], None)
            }
            // A field follows a dot, as a process's variable does.
            protocol::ExprKind::Record(fields) => {
                for field in fields {
                    let owner = type_name.map_or(String::new(), |name| format!("{}.", name.text));
                    self.add(
                        &field.name,
                        SymbolKind::ProcessVariable,
                        owner + &self.typed(&field.name, &field.ty),
                        field.name.span,
                    );
                    self.values(&field.ty, None);
                }
            }
            _ => {}
        }
    }

    fn protocol_item(&mut self, item: &protocol::Item, whole: Span) {
        match item {
            protocol::Item::Type { name, definition } => {
                let written = definition.as_ref().map_or(String::new(), |ty| {
                    format!(" = {}", &self.text[ty.span.range()])
                });
                self.add(
                    name,
                    SymbolKind::Type,
                    excerpt(&format!("type {}{written}", name.text)),
                    name.span,
                );
                definition.iter().for_each(|ty| self.values(ty, Some(name)));
            }
            protocol::Item::OrderedType { name, .. } => self.add(
                name,
                SymbolKind::Type,
                format!("type {}: ordered", name.text),
                name.span,
            ),
            protocol::Item::Shared(variable) => {
                self.add(
                    &variable.name,
                    SymbolKind::SharedVariable,
                    format!("shared {}", self.typed(&variable.name, &variable.ty)),
                    variable.name.span,
                );
                self.values(&variable.ty, None);
            }
            protocol::Item::Process {
                name, variables, ..
            } => {
                self.add(
                    name,
                    SymbolKind::Role,
                    format!("process {}", name.text),
                    name.span,
                );
                for variable in variables {
                    self.add(
                        &variable.name,
                        SymbolKind::ProcessVariable,
                        format!("{}.{}", name.text, self.typed(&variable.name, &variable.ty)),
                        variable.name.span,
                    );
                    self.values(&variable.ty, None);
                }
            }
            protocol::Item::Rule(protocol::Rule {
                name,
                parameters,
                guard,
                body,
                ..
            }) => {
                // A statement has no span, so a parameter is in scope until a later one hides it.
                let scope = name.span.to(whole);
                self.callable(name, SymbolKind::Rule, "rule", parameters, scope);
                guard.iter().for_each(|guard| self.binders(guard));
                self.statements(body, scope);
            }
            protocol::Item::Let(definition) => {
                self.callable(
                    &definition.name,
                    SymbolKind::Expression,
                    "let",
                    &definition.parameters,
                    definition.name.span.to(definition.body.span),
                );
                self.binders(&definition.body);
            }
            protocol::Item::Bad {
                name,
                condition,
                is_invariant,
            } => {
                self.add(
                    name,
                    SymbolKind::BadSet,
                    format!(
                        "{} {}",
                        if *is_invariant { "invariant" } else { "bad" },
                        name.text
                    ),
                    name.span,
                );
                self.binders(condition);
            }
            protocol::Item::Live {
                name,
                parameters,
                claim,
            } => {
                let (_, trigger, goal) = claim.parts();
                self.callable(
                    name,
                    SymbolKind::Property,
                    "live",
                    parameters,
                    name.span.to(goal.span),
                );
                trigger
                    .into_iter()
                    .chain([goal])
                    .for_each(|condition| self.binders(condition));
            }
            protocol::Item::AlwaysPossibly {
                name,
                parameters,
                goal,
            } => {
                self.callable(
                    name,
                    SymbolKind::Property,
                    "live",
                    parameters,
                    name.span.to(goal.span),
                );
                self.binders(goal);
            }
            protocol::Item::Cover { name, goal } => {
                self.add(
                    name,
                    SymbolKind::Property,
                    format!("cover {}", name.text),
                    name.span,
                );
                self.binders(goal);
            }
            protocol::Item::Init(condition)
            | protocol::Item::Assume(condition)
            | protocol::Item::Constraint(condition) => self.binders(condition),
            protocol::Item::Start(start) => {
                self.parameters(&start.parameters, start.name.span.to(whole));
                self.statements(&start.body, start.name.span.to(whole));
            }
            protocol::Item::Routine(routine) => {
                let keyword = if routine.result.is_some() {
                    "function"
                } else {
                    "procedure"
                };
                let scope = routine.name.span.to(whole);
                self.callable(
                    &routine.name,
                    SymbolKind::Expression,
                    keyword,
                    &routine.parameters,
                    scope,
                );
                self.statements(&routine.body, scope);
            }
            protocol::Item::Size { .. } | protocol::Item::Strict => {}
        }
    }

    fn callable(
        &mut self,
        name: &Name,
        kind: SymbolKind,
        keyword: &str,
        parameters: &[protocol::Parameter],
        scope: Span,
    ) {
        let listed = Vec::from_iter(
            parameters
                .iter()
                .map(|parameter| self.typed(&parameter.name, &parameter.domain)),
        )
        .join(", ");
        self.add(
            name,
            kind,
            format!("{keyword} {}({listed})", name.text),
            name.span,
        );
        self.parameters(parameters, scope);
    }

    fn parameters(&mut self, parameters: &[protocol::Parameter], scope: Span) {
        parameters.iter().for_each(|parameter| {
            self.add(
                &parameter.name,
                SymbolKind::Parameter,
                self.typed(&parameter.name, &parameter.domain),
                scope,
            )
        });
    }

    fn statements(&mut self, statements: &[protocol::Statement], scope: Span) {
        for statement in statements {
            match statement {
                protocol::Statement::Assign { value, .. } => {
                    value.iter().for_each(|value| self.binders(value))
                }
                protocol::Statement::AssignMember { member, .. } => self.binders(&member.domain),
                protocol::Statement::If {
                    condition,
                    then,
                    otherwise,
                } => {
                    self.binders(condition);
                    self.statements(then, scope);
                    self.statements(otherwise, scope);
                }
                protocol::Statement::For { variables, body } => {
                    for variable in variables {
                        self.parameters(
                            std::slice::from_ref(variable),
                            variable.name.span.to(scope),
                        );
                    }
                    self.statements(body, scope);
                }
                protocol::Statement::Variable(variable) => self.add(
                    &variable.name,
                    SymbolKind::Parameter,
                    self.typed(&variable.name, &variable.ty),
                    variable.name.span.to(scope),
                ),
                protocol::Statement::While { condition, body } => {
                    self.binders(condition);
                    self.statements(body, scope);
                }
                protocol::Statement::Return { value, .. } => {
                    value.iter().for_each(|value| self.binders(value))
                }
                protocol::Statement::Let { name, value }
                | protocol::Statement::Alias { name, value } => {
                    self.add(
                        name,
                        SymbolKind::Parameter,
                        format!("let {}", name.text),
                        name.span.to(scope),
                    );
                    self.binders(value);
                }
                protocol::Statement::Call { arguments, .. } => {
                    arguments.iter().for_each(|argument| self.binders(argument))
                }
                protocol::Statement::Do(body) => self.statements(body, scope),
                protocol::Statement::Ensure(condition)
                | protocol::Statement::Cover { condition, .. }
                | protocol::Statement::Assert { condition, .. } => self.binders(condition),
            }
        }
    }

    fn binders(&mut self, expr: &protocol::Expr) {
        let variables = match &expr.kind {
            protocol::ExprKind::Selection { variable, .. } => std::slice::from_ref(&**variable),
            protocol::ExprKind::Quantified { variables, .. } => variables,
            protocol::ExprKind::Image(image) => &image.variables,
            _ => &[],
        };
        self.parameters(variables, expr.span);
        expr.operands()
            .into_iter()
            .for_each(|part| self.binders(part));
    }
}
