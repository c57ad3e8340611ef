//! Warnings where CMurphi and Rumur give one file different meanings.
//!
//! CMurphi passes a record, an array or a multiset by reference even without `var`, and Rumur copies it. That
//! shows if the routine changes the argument, and then reads the parameter. So each routine is summed up by what it
//! writes, and by what it has written when it reads each such parameter. Indices are not told apart.

use super::ast::{
    Alias, Body, Declaration, Expr, ExprKind, Item, Routine, Rule, RuleKind, Statement,
    StatementKind, Type, TypeKind, Word,
};
use super::token::{Token, tokens};
use crate::budget::with_stack;
use crate::syntax::{Problem, SourceId, Span, excerpt};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

pub fn warnings(source: SourceId, text: &str, items: &[Item]) -> Vec<Problem> {
    let mut walk = Walk::default();
    items.iter().for_each(|item| walk.item(item));
    let by_reference = walk.changed_arguments.into_iter().map(|(start, text)| {
        let message = format!("CMurphi and Rumur pass `{}` differently", excerpt(text));
        let label = "the routine may change this, and then read its parameter";
        Problem::warning(message, Word { text, start }.span(source), label).help(
            "regsym passes a copy, as Rumur does, and CMurphi the variable itself; \
             declare the parameter `var`, or pass a local copy",
        )
    });
    leading_zeros(source, text).chain(by_reference).collect()
}

fn leading_zeros(source: SourceId, text: &str) -> impl Iterator<Item = Problem> {
    let numbers = tokens(text).filter(|&(_, token, _)| token == Token::Number);
    numbers.filter_map(move |(start, _, end)| {
        let decimal: u64 = text[start..end].strip_prefix('0')?.parse().ok()?;
        let message = format!("CMurphi and Rumur read `{}` differently", &text[start..end]);
        let problem = Problem::warning(message, Span::new(source, start..end), "octal in Rumur");
        let help = format!("regsym reads {decimal}, as CMurphi does; leave out the leading 0");
        (decimal >= 8).then(|| problem.help(help))
    })
}

/// A variable or a part of one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Path<'a> {
    root: Root<'a>,
    fields: Vec<&'a str>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Root<'a> {
    Global(&'a str),
    Local(&'a str),
    /// By its place.
    Parameter(usize),
}

impl Path<'_> {
    fn overlaps(&self, other: &Path) -> bool {
        self.root == other.root
            && self
                .fields
                .iter()
                .zip(&other.fields)
                .all(|(one, other)| one == other)
    }
}

/// What a routine does, as far as it has been followed.
#[derive(Clone, Default)]
struct Summary<'a> {
    written: IndexSet<Path<'a>>,
    /// For each parameter that is made of parts and has no `var`, by its place: what may have been written
    /// when it is read.
    before_reads: FxHashMap<usize, IndexSet<Path<'a>>>,
}

#[derive(Default)]
struct Walk<'a> {
    composite_types: FxHashSet<&'a str>,
    routines: FxHashMap<&'a str, Summary<'a>>,
    /// The local names, the innermost last. An alias of a value has no path.
    scope: Vec<(&'a str, Option<Path<'a>>)>,
    present: Summary<'a>,
    is_in_loop: bool,
    /// The arguments to warn of, by where they start.
    changed_arguments: IndexSet<(usize, &'a str)>,
}

impl<'a> Walk<'a> {
    fn is_composite(&self, ty: &Type) -> bool {
        match ty.kind {
            TypeKind::Named(name) => self.composite_types.contains(name.text),
            TypeKind::Record(_) | TypeKind::Array(_) | TypeKind::Multiset(..) => true,
            _ => false,
        }
    }

    fn bind(&mut self, name: Word<'a>, root: Root<'a>) {
        let fields = Vec::new();
        self.scope.push((name.text, Some(Path { root, fields })));
    }

    fn declaration(&mut self, declaration: &'a Declaration<'a>, is_local: bool) {
        match declaration {
            Declaration::Types(typed) if self.is_composite(&typed.ty) => {
                self.composite_types
                    .extend(typed.names.iter().map(|name| name.text));
            }
            Declaration::Variables(typed) if is_local => {
                typed
                    .names
                    .iter()
                    .for_each(|&name| self.bind(name, Root::Local(name.text)));
            }
            _ => {}
        }
    }

    fn item(&mut self, item: &'a Item<'a>) {
        match item {
            Item::Declaration(declaration) => self.declaration(declaration, false),
            Item::Routine(routine) => self.routine(routine),
            Item::Rule(rule) => self.rule(rule),
        }
        self.scope.clear();
    }

    fn routine(&mut self, routine: &'a Routine<'a>) {
        self.present = Summary::default();
        for formal in &routine.parameters {
            for &name in &formal.typed.names {
                let place = self.scope.len();
                self.bind(name, Root::Parameter(place));
                if !formal.is_reference && self.is_composite(&formal.typed.ty) {
                    self.present.before_reads.insert(place, IndexSet::new());
                }
            }
        }
        self.body(&routine.body);
        self.routines
            .insert(routine.name.text, std::mem::take(&mut self.present));
    }

    fn rule(&mut self, rule: &'a Rule<'a>) {
        let outer = self.scope.len();
        self.present = Summary::default();
        match &rule.kind {
            RuleKind::Step { body, .. } | RuleKind::Start(body) => self.body(body),
            RuleKind::Property(_) => {}
            RuleKind::Ruleset(_, rules) | RuleKind::Choose(.., rules) => self.rules(rules),
            RuleKind::Alias(aliases, rules) => {
                self.aliases(aliases);
                self.rules(rules);
            }
        }
        self.scope.truncate(outer);
    }

    fn rules(&mut self, rules: &'a [Rule<'a>]) {
        rules.iter().for_each(|rule| with_stack(|| self.rule(rule)));
    }

    fn aliases(&mut self, aliases: &'a [Alias<'a>]) {
        for Alias { name, value } in aliases {
            self.read(value);
            self.scope.push((name.text, self.path(value)));
        }
    }

    fn body(&mut self, body: &'a Body<'a>) {
        (body.declarations.iter()).for_each(|declaration| self.declaration(declaration, true));
        self.block(&body.statements);
    }

    fn block(&mut self, block: &'a [Statement<'a>]) {
        for statement in block {
            let outer = self.scope.len();
            with_stack(|| self.statement(statement));
            self.scope.truncate(outer);
        }
    }

    /// Just one of some blocks runs.
    fn branches(&mut self, blocks: impl Iterator<Item = &'a Vec<Statement<'a>>>) {
        let (before, mut after) = (self.present.written.len(), Vec::new());
        for block in blocks {
            self.block(block);
            after.extend(self.present.written.drain(before..));
        }
        self.present.written.extend(after);
    }

    /// A second round shows what can come after what, also in the inner loops.
    fn repeated(&mut self, condition: Option<&'a Expr<'a>>, body: &'a [Statement<'a>]) {
        let is_inner = std::mem::replace(&mut self.is_in_loop, true);
        for _ in 0..if is_inner { 1 } else { 2 } {
            condition
                .into_iter()
                .for_each(|condition| self.read(condition));
            self.block(body);
        }
        self.is_in_loop = is_inner;
    }

    fn statement(&mut self, statement: &'a Statement<'a>) {
        match &statement.kind {
            StatementKind::Assign(target, value) => {
                self.read(value);
                self.write(target);
            }
            StatementKind::Clear(target)
            | StatementKind::Undefine(target)
            | StatementKind::Remove(_, target) => self.write(target),
            StatementKind::RemoveWhere(selection) => {
                self.read(&selection.condition);
                self.write(&selection.multiset);
            }
            // It changes no item that is there already, and those are what is passed.
            StatementKind::Add(item, _) => self.read(item),
            StatementKind::Call(name, arguments) => self.call(*name, arguments),
            StatementKind::If(branches, otherwise) => {
                branches.iter().for_each(|branch| self.read(&branch.0));
                self.branches(branches.iter().map(|branch| &branch.1).chain([otherwise]));
            }
            StatementKind::Switch(subject, cases, otherwise) => {
                self.read(subject);
                self.branches(cases.iter().map(|case| &case.1).chain([otherwise]));
            }
            StatementKind::For(_, body) => self.repeated(None, body),
            StatementKind::While(condition, body) => self.repeated(Some(condition), body),
            StatementKind::Alias(aliases, body) => {
                self.aliases(aliases);
                self.block(body);
            }
            StatementKind::Return(value) => value.iter().for_each(|value| self.read(value)),
            StatementKind::Property(property) => self.read(&property.condition),
            StatementKind::Error(_) | StatementKind::Put => {}
        }
    }

    fn path(&self, expr: &Expr<'a>) -> Option<Path<'a>> {
        match &expr.kind {
            ExprKind::Name => match self.scope.iter().rfind(|local| local.0 == expr.word.text) {
                Some((_, path)) => path.clone(),
                None => Some(Path {
                    root: Root::Global(expr.word.text),
                    fields: Vec::new(),
                }),
            },
            ExprKind::Index(parts) => self.path(&parts[0]),
            ExprKind::Field(record, field) => self.path(record).map(|mut path| {
                path.fields.push(field.text);
                path
            }),
            _ => None,
        }
    }

    fn write(&mut self, target: &'a Expr<'a>) {
        self.read(target);
        self.present.written.extend(self.path(target));
    }

    fn read(&mut self, expr: &'a Expr<'a>) {
        let operands: Vec<&Expr> = match &expr.kind {
            ExprKind::Name => {
                if let Some(Root::Parameter(place)) = self.path(expr).map(|path| path.root)
                    && let Some(before) = self.present.before_reads.get_mut(&place)
                {
                    before.extend(self.present.written.iter().cloned());
                }
                return;
            }
            ExprKind::Call(name, arguments) => return self.call(*name, arguments),
            ExprKind::Number => return,
            ExprKind::Field(inner, _)
            | ExprKind::Signed(_, inner)
            | ExprKind::Not(inner)
            | ExprKind::Quantified { body: inner, .. }
            | ExprKind::IsUndefined(inner)
            | ExprKind::IsMember(inner, _) => vec![inner],
            ExprKind::Index(parts) | ExprKind::Binary(_, parts) => parts.iter().collect(),
            ExprKind::Chain(_, parts) => parts.iter().collect(),
            ExprKind::If(parts) => parts.iter().collect(),
            ExprKind::Count(selection) => vec![&selection.multiset, &selection.condition],
        };
        operands
            .into_iter()
            .for_each(|operand| with_stack(|| self.read(operand)));
    }

    fn call(&mut self, name: Word, arguments: &'a [Expr<'a>]) {
        arguments.iter().for_each(|argument| self.read(argument));
        let Some(callee) = self.routines.get(name.text) else {
            return;
        };
        let paths = Vec::from_iter(arguments.iter().map(|argument| self.path(argument)));
        let here = |path: &Path<'a>| match path.root {
            Root::Global(_) => Some(path.clone()),
            Root::Local(_) => None,
            Root::Parameter(place) => paths.get(place)?.clone().map(|mut whole| {
                whole.fields.extend(&path.fields);
                whole
            }),
        };
        for (place, (argument, path)) in arguments.iter().zip(&paths).enumerate() {
            let (Some(path), Some(before)) = (path, callee.before_reads.get(&place)) else {
                continue;
            };
            let mut before = before.iter().filter_map(here);
            // Where the argument is such a parameter itself, it depends on this routine's callers.
            if let Root::Parameter(own) = path.root
                && let Some(before_own) = self.present.before_reads.get_mut(&own)
            {
                before_own.extend(before);
            } else if before.any(|written| written.overlaps(path)) {
                self.changed_arguments
                    .insert((argument.word.start, argument.word.text));
            }
        }
        self.present
            .written
            .extend(callee.written.iter().filter_map(here));
    }
}
