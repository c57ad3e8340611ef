//! Definitions, libraries and systems.

use super::layout::twice;
use super::{Elaborator, Frame, Home, Value};
use crate::automata::{Intern, Interner};
use crate::compile::SystemDef;
use crate::compile::scope::{Meaning, Namespace};
use crate::compile::system::{Recipe, RuleTerm};
use crate::compile::term::{Node, Term};
use crate::model::ActionId;
use crate::syntax::ast::{
    Claim, Definition, Entry, Expr, ExprKind, Item, ItemKind, Name, Part, Role,
};
use crate::syntax::{Problem, Span, excerpt};
use indexmap::IndexMap;
use std::cell::OnceCell;
use std::rc::Rc;

impl Elaborator<'_> {
    /// The system of this name, or the one declared last. `None` after an error.
    pub(super) fn system(&mut self, name: Option<&Name>, span: Span) -> Option<Rc<SystemDef>> {
        let frame = Frame::default();
        let id = match name {
            Some(name) => self
                .scope
                .lookup(Namespace::System, &name.text, self.scope.end()),
            None => self.scope.last_system(),
        };
        let Some(id) = id else {
            let help = "declare one with `system NAME { … }`, or `import` one";
            let problem = match name {
                Some(name) => Problem::error(
                    format!("unknown system `{}`", excerpt(&name.text)),
                    name.span,
                    "no system has this name",
                )
                .suggest(&name.text, self.names_in(Namespace::System), help),
                None => {
                    Problem::error("no system has been declared", span, "this needs one").help(help)
                }
            };
            self.report(problem, &frame);
            return None;
        };
        self.note_use(id, name.map_or(span, |name| name.span), &frame);
        match &self.scope.get(id).meaning {
            Meaning::System(system) => Some(system.clone()),
            Meaning::Specification(definition) => {
                let message = format!(
                    "`{}` is a TLA+ specification, and has no letters",
                    excerpt(&definition.name)
                );
                let problem = Problem::error(
                    message,
                    name.map_or(span, |name| name.span),
                    "this needs a system or a protocol",
                );
                self.report(problem.help("name one with `on`"), &frame);
                None
            }
            _ => {
                self.is_broken = true;
                None
            }
        }
    }

    pub(super) fn names_in(&self, namespace: Namespace) -> impl Iterator<Item = &str> {
        self.scope
            .visible()
            .filter(move |(_, binding)| binding.namespace == namespace)
            .map(|(_, binding)| &*binding.name)
    }

    /// Checks a definition at top level. Also gives its term, if it has just one.
    pub fn definition(&mut self, mut definition: Definition) -> (Meaning, Option<Term>) {
        self.give_value(&mut definition);
        let home = definition
            .system
            .as_ref()
            .and_then(|name| self.system(Some(name), name.span));
        if self.is_broken {
            return (Meaning::Broken, None);
        }
        let mut frame = self.outer_frame(home.as_ref());
        let term = self.try_out(&definition, &mut frame);
        (
            Meaning::Definition {
                definition: Rc::new(definition),
                home,
                horizon: frame.horizon,
            },
            term,
        )
    }

    /// Puts the value that has been given for a constant in place of the number in the text.
    fn give_value(
        &mut self,
        Definition {
            name,
            parameters,
            body,
            ..
        }: &mut Definition,
    ) {
        let is_number =
            |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let crate::syntax::ast::ExprKind::Name(number) = &mut body.kind else {
            return;
        };
        if parameters.is_empty()
            && is_number(&number.text)
            && !self.sources.is_translated(name.span)
        {
            self.declared_constants.push(name.text.to_string());
            match self
                .constants
                .iter()
                .rfind(|(given, _)| *given == *name.text)
            {
                Some((_, value)) if is_number(value) => number.text = value.as_str().into(),
                Some((_, value)) => {
                    let problem = Problem::error(
                        format!(
                            "`{}` is no value for `{}`",
                            excerpt(value),
                            excerpt(&name.text)
                        ),
                        name.span,
                        "`--const` sets this",
                    );
                    self.report(
                        problem.help("give a whole number from 0"),
                        &Frame::default(),
                    );
                }
                None => {}
            }
        }
    }

    /// Elaborates a body with made-up arguments, so that its errors show where it is declared.
    fn try_out(&mut self, definition: &Definition, frame: &mut Frame) -> Option<Term> {
        frame.defining = Some(definition.name.text.clone());
        self.is_trial = !definition.parameters.is_empty();
        for parameter in &definition.parameters {
            if frame.variable(&parameter.name.text).is_some() {
                self.report(twice("parameter", &parameter.name), frame);
            }
            let value = if parameter.is_int {
                Value::Int(1)
            } else {
                Value::Term(Node::Hole.into_term(parameter.name.span))
            };
            frame.variables.push((parameter.name.text.clone(), value));
        }
        let term =
            if definition.role == Role::Group || self.confines(&definition.body, frame.horizon) {
                self.generators(&definition.body, frame, &mut Vec::new());
                None
            } else {
                Some(self.expr(&definition.body, frame))
            };
        self.is_trial = false;
        term.filter(|_| definition.parameters.is_empty())
    }

    pub fn library_declaration(&mut self, entries: Vec<Entry>) -> Meaning {
        let mut frame = self.outer_frame(None);
        self.entries(&entries, &mut frame);
        Meaning::Library {
            entries: entries.into(),
            horizon: frame.horizon,
        }
    }

    pub fn image_declaration(&mut self, name: &Name, image: &Expr) -> Meaning {
        let parts = match &image.kind {
            ExprKind::Call(function, arguments) if &*function.text == "image" => {
                match arguments.as_slice() {
                    [
                        pattern,
                        Expr {
                            kind: ExprKind::Name(base),
                            ..
                        },
                    ] => Some((pattern, base)),
                    _ => None,
                }
            }
            _ => None,
        };
        let Some((pattern, base)) = parts else {
            let problem = Problem::error(
                "only an image can follow `system NAME =`",
                image.span,
                "not the image of a system",
            );
            self.report(
                problem.help("write `image(PATTERN, SYSTEM)`"),
                &Frame::default(),
            );
            return Meaning::Broken;
        };
        let Some(base) = self.system(Some(base), base.span) else {
            return Meaning::Broken;
        };
        if base.protocol().is_some() {
            self.needs_words("`image`", image.span, &base, "`prove` needs no image");
            return Meaning::Broken;
        }
        let mut frame = self.outer_frame(Some(&base));
        let span = pattern.span;
        let pattern = self.regular_expr(pattern, "in `image`", &mut frame);
        // A name's term lies at its definition, but messages are about this use of it.
        let pattern = Node::Concat(vec![pattern]).into_term(span);
        let (name, layout) = (name.text.to_string(), base.layout.clone());
        Meaning::System(Rc::new(SystemDef {
            id: self.scope.end(),
            name,
            layout,
            recipe: Recipe::Image {
                pattern,
                base,
                unexamined: Default::default(),
            },
            built: OnceCell::new(),
        }))
    }

    pub fn system_declaration(&mut self, name: &Name, items: Vec<Item>) -> Meaning {
        let Some(layout) = self.layout(name, items).map(Rc::new) else {
            return Meaning::Broken;
        };
        self.alphabet = Some(layout.alphabet.clone());
        let home = Home {
            layout: layout.clone(),
            system: None,
        };
        let (mut configs, mut init, mut rules) = (None, Vec::new(), Vec::new());
        let (mut bad, mut claims): (IndexMap<&str, Vec<Term>>, _) = (IndexMap::new(), Vec::new());
        // All rules form one action; `None` is its name.
        let mut actions: Interner<Option<&str>> = Interner::default();
        for (index, item) in layout.items.iter().enumerate() {
            let (part, schedule, name) = match &item.kind {
                ItemKind::Live { claim, .. } => {
                    let frame = &mut Frame {
                        horizon: layout.horizon,
                        home: Some(home.clone()),
                        ..Frame::default()
                    };
                    let mut language = |expr| self.language_expr(expr, "`live`", frame);
                    claims.push(match claim {
                        Claim::Eventually(goal) => Claim::Eventually(language(goal)),
                        Claim::EventuallyAlways(goal) => Claim::EventuallyAlways(language(goal)),
                        Claim::AlwaysEventually(goal) => Claim::AlwaysEventually(language(goal)),
                        Claim::LeadsTo { trigger, goal } => Claim::LeadsTo {
                            trigger: language(trigger),
                            goal: language(goal),
                        },
                    });
                    continue;
                }
                ItemKind::Alphabet(_) => continue,
                ItemKind::Definition(definition) => {
                    self.try_out(
                        definition,
                        &mut Frame {
                            horizon: layout.horizon,
                            home: Some(home.clone()),
                            ..Frame::default()
                        },
                    );
                    continue;
                }
                ItemKind::Part {
                    part,
                    schedule,
                    name,
                    ..
                } => (*part, *schedule, name.as_ref().map(|name| &*name.text)),
            };
            let term = self.item_body(&home, index);
            match part {
                Part::Configs => configs = Some(term),
                Part::Init => init.push(term),
                Part::Bad => bad.entry(name.unwrap_or("bad")).or_default().push(term),
                Part::Rule | Part::Action => {
                    let action = ActionId(actions.intern(name.filter(|_| part == Part::Action)));
                    let name =
                        name.map_or_else(|| format!("rule {}", rules.len() + 1), str::to_owned);
                    rules.push(RuleTerm {
                        name,
                        action,
                        keyword: part,
                        schedule,
                        term,
                        span: item.span,
                    });
                }
            }
        }
        let union = |parts: Vec<Term>| {
            let span = parts[0].span;
            Node::Union(parts).into_term(span)
        };
        let init = (!init.is_empty()).then(|| union(init));
        let recipe = Recipe::Declared {
            configs,
            rules,
            init,
            bad: bad.into_values().map(union).collect(),
            claims,
        };
        Meaning::System(Rc::new(SystemDef {
            id: self.scope.end(),
            name: name.text.to_string(),
            layout: layout.clone(),
            recipe,
            built: OnceCell::new(),
        }))
    }

    /// The expression of a `configs`, `init`, `rule`, `action` or `bad` item, unrestricted.
    pub(super) fn item_body(&mut self, home: &Home, item: usize) -> Term {
        let Item {
            kind: ItemKind::Part {
                part, name, body, ..
            },
            ..
        } = &home.layout.items[item]
        else {
            return Node::Hole.into_term(home.layout.items[item].span);
        };
        let defining = name.as_ref().map(|name| name.text.clone());
        let frame = &mut Frame {
            horizon: home.layout.horizon,
            home: Some(home.clone()),
            defining,
            ..Frame::default()
        };
        match part {
            Part::Configs => self.language_expr(body, "`configs`", frame),
            Part::Init => self.language_expr(body, "`init`", frame),
            Part::Bad => self.language_expr(body, "`bad`", frame),
            Part::Rule | Part::Action => self.regular_expr(body, "in a rule", frame),
        }
    }
}
