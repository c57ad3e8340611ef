//! Checking a protocol's names and types, and bringing it down to [`crate::protocol`]'s few forms.
//!
//! Items may come in any order, so declarations are gathered first. An error ends the expression or
//! statement that it is in, and checking goes on with the next.

mod comparison;
mod declaration;
mod expression;
mod invariant;
mod name;
mod rule;
mod sort;
mod written_state;

pub use declaration::unknown_role;
pub use written_state::written_state;

use crate::budget::Budget;
use crate::protocol::{BadSet, Expr, ExprRef, Protocol, Slot, Type};
use crate::syntax::protocol::ast::{self, Item, Name};
use crate::syntax::{Problem, Sources, Span, excerpt};
use rustc_hash::{FxHashMap, FxHashSet};
use sort::Typed;

/// The bad set of the states from which a step would leave a range.
const OUT_OF_RANGE: &str = "out_of_range";

const MAX_PROBLEMS: usize = 20;
/// How many parts a protocol may have once its abbreviations are written out.
const MAX_PARTS: usize = 2_000_000;
const MAX_DEPTH: usize = 600;

/// An error that is already among the problems.
struct Reported;

type Checked<T> = Result<T, Reported>;

/// A parameter or a quantified variable, or an argument of an abbreviation.
#[derive(Clone)]
struct Local<'a> {
    name: &'a str,
    value: Typed,
    /// What each use adds to the expression that it stands in.
    parts: usize,
    depth: usize,
}

struct Checker<'a> {
    protocol: Protocol,
    sources: &'a Sources,
    budget: &'a Budget,
    problems: Vec<Problem>,
    abbreviations: FxHashMap<&'a str, &'a ast::Abbreviation>,
    /// The names whose declarations have errors. Their uses are not reported again.
    broken: FxHashSet<&'a str>,
    locals: Vec<Local<'a>>,
    /// The abbreviations that are being written out.
    expanding: Vec<&'a str>,
    /// Those of the rule that is being checked.
    assignments: usize,
    parts: usize,
    depth: usize,
    deepest: usize,
}

/// The checked protocol, unless one of the problems is an error.
pub fn check(
    written: &ast::Protocol,
    sources: &Sources,
    budget: &Budget,
) -> (Option<Protocol>, Vec<Problem>) {
    let protocol = Protocol::named(written.name.text.to_string());
    let mut checker = Checker::new(protocol, sources, budget);
    checker.declarations(written);
    for item in &written.items {
        checker.locals.clear();
        if checker.problems.len() < MAX_PROBLEMS {
            checker.item(item).ok();
        }
    }
    let Checker {
        mut protocol,
        problems,
        ..
    } = checker;
    protocol.bad.sort_by_key(|set| set.name == OUT_OF_RANGE);
    (
        (!problems.iter().any(Problem::is_error)).then_some(protocol),
        problems,
    )
}

/// A name as a message shows it.
fn shown(name: &str) -> String {
    format!("`{}`", excerpt(&crate::syntax::protocol::quote(name)))
}

impl<'a> Checker<'a> {
    fn new(protocol: Protocol, sources: &'a Sources, budget: &'a Budget) -> Self {
        Checker {
            protocol,
            sources,
            budget,
            problems: Vec::new(),
            abbreviations: FxHashMap::default(),
            broken: FxHashSet::default(),
            locals: Vec::new(),
            expanding: Vec::new(),
            assignments: 0,
            parts: 0,
            depth: 0,
            deepest: 0,
        }
    }

    fn report(&mut self, problem: Problem) -> Reported {
        if self.problems.len() < MAX_PROBLEMS
            && self
                .problems
                .iter()
                .all(|earlier| earlier.span() != problem.span())
        {
            self.problems.push(problem);
        }
        Reported
    }

    fn fail<T>(
        &mut self,
        message: impl Into<String>,
        span: Span,
        label: impl Into<String>,
        help: impl Into<String>,
    ) -> Checked<T> {
        Err(self.report(Problem::error(message, span, label).help(help)))
    }

    /// Counts parts that an expression gains, at this many levels below the present one.
    fn grow(&mut self, parts: usize, levels: usize, span: Span) -> Checked<()> {
        if self.parts > MAX_PARTS {
            return Err(Reported);
        }
        self.parts += parts;
        self.deepest = self.deepest.max(self.depth + levels);
        let message = match self.budget.step() {
            _ if self.parts > MAX_PARTS => {
                format!("the limit of {MAX_PARTS} parts in a protocol was passed")
            }
            _ if self.depth + levels > MAX_DEPTH => {
                format!("the limit of {MAX_DEPTH} levels in an expression was passed")
            }
            Err(cause) => cause.to_string(),
            Ok(()) => return Ok(()),
        };
        self.parts = MAX_PARTS + 1;
        self.fail(
            message,
            span,
            "while writing this out",
            "each use of a `let` is written out in full; nest fewer of them",
        )
    }

    /// Brings a variable into scope. The caller takes it out again.
    fn bind(&mut self, name: &'a Name, ty: Type) -> Slot {
        let slot = self.protocol.new_slot(Some(&name.text), ty);
        self.locals.push(Local {
            name: &name.text,
            value: Typed::of(Expr::bound(slot), ty),
            parts: 1,
            depth: 1,
        });
        slot
    }

    fn item(&mut self, item: &'a Item) -> Checked<()> {
        match item {
            Item::Type { .. } => {}
            Item::Shared(variable) => self.initial_value(None, variable)?,
            Item::Process {
                name, variables, ..
            } => {
                let role = self.protocol.role_named(&name.text).ok_or(Reported)?;
                for variable in variables {
                    self.initial_value(Some(role), variable).ok();
                }
            }
            Item::Rule(rule) => self.rule(rule)?,
            Item::Init(condition) => {
                let condition = self.condition(condition)?;
                self.protocol.init.push(condition);
            }
            Item::Bad {
                name,
                condition,
                is_invariant: true,
            } => self.invariant(&name.text, condition)?,
            Item::Bad {
                name, condition, ..
            } => {
                let condition = self.condition(condition)?;
                self.add_bad(&name.text, condition).is_invariant = false;
            }
            Item::Let(abbreviation) => self.try_out(abbreviation)?,
        }
        Ok(())
    }

    /// Bad sets that share a name are one.
    fn add_bad(&mut self, name: &str, condition: ExprRef) -> &mut BadSet {
        let sets = &mut self.protocol.bad;
        let index = sets
            .iter()
            .position(|set| set.name == name)
            .unwrap_or_else(|| {
                sets.push(BadSet::named(name));
                sets.len() - 1
            });
        let set = &mut sets[index];
        let earlier = match &*set.condition {
            Expr::Or(parts) => parts.clone(),
            _ => vec![set.condition.clone()],
        };
        set.condition = Expr::or(earlier.into_iter().chain([condition]));
        set
    }
}
