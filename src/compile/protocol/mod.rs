//! Checking a protocol's names and types, and bringing it down to [`crate::protocol`]'s few forms.
//!
//! Items may come in any order, so declarations are gathered first. An error ends the expression or
//! statement that it is in, and checking goes on with the next.

mod aggregate;
mod arithmetic;
mod assignment;
mod binder;
mod call;
mod choice;
mod collection;
mod comparison;
mod composite;
mod container;
mod container_type;
mod conversion;
mod declaration;
mod expression;
mod fault;
mod function;
mod initial;
mod invariant;
mod loops;
mod name;
mod possibility;
mod progress;
mod queue;
mod routine;
mod rule;
mod sort;
mod statement;
mod step_invariant;
mod types;
mod union;
mod written_state;

pub use declaration::unknown_role;
pub use written_state::written_state;

use crate::budget::Budget;
use crate::protocol::{BadSet, BagForm, DataType, Expr, ExprRef, Heap, PossibilityKind, Protocol};
use crate::syntax::protocol::ast::{self, Item};
use crate::syntax::{Problem, Sources, Span, excerpt};
use composite::Typed;
use rule::RuleContext;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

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
    /// If it is another name for a variable or a part of one: that, which is read afresh at each use.
    location: Option<composite::Location>,
    /// What each use adds to the expression that it stands in.
    parts: usize,
    depth: usize,
}

/// The kind of item that is being checked.
#[derive(Clone, Copy, PartialEq)]
enum Site<'a> {
    Declaration,
    Abbreviation,
    Rule,
    Start,
    Property,
    /// An invariant of steps, or a constraint. A fault only makes it false.
    Step,
    BadSet(&'a str),
}

struct Checker<'a> {
    protocol: Protocol,
    sources: &'a Sources,
    budget: &'a Budget,
    problems: Vec<Problem>,
    abbreviations: FxHashMap<&'a str, &'a ast::Abbreviation>,
    rules: Vec<&'a ast::Rule>,
    assumptions: Vec<&'a ast::Expr>,
    step_invariants: Vec<step_invariant::StepInvariant<'a>>,
    has_starts: bool,
    routines: FxHashMap<&'a str, &'a ast::Routine>,
    /// How many parts the latest copy of each routine had.
    routine_sizes: FxHashMap<&'a str, usize>,
    calls: call::Calls<'a>,
    /// Where the first initial value is that is no constant.
    computed_initial: Option<Span>,
    /// The named types that are declared, and those whose definitions are yet to be read.
    types: FxHashMap<&'a str, DataType>,
    pending_types: FxHashMap<&'a str, &'a ast::Type>,
    /// Those whose definitions are being read.
    defining: Vec<&'a str>,
    bag_form: BagForm,
    /// Whether something but a bag or a collection is written otherwise in the form [`BagForm::Counted`].
    needs_counted_form: bool,
    heap: Option<Arc<Heap>>,
    /// The values that have been given for some abbreviations, each after its name.
    constants: &'a [(String, String)],
    /// Whether the text was made from another tool's file.
    is_translated: bool,
    site: Site<'a>,
    /// By fault, the name of its bad set.
    fault_sets: Vec<Option<&'a str>>,
    /// The names whose declarations have errors. Their uses are not reported again.
    broken: FxHashSet<&'a str>,
    locals: Vec<Local<'a>>,
    /// The abbreviations that are being written out.
    expanding: Vec<&'a str>,
    /// The rules that are being written out for `enabled`.
    asked_rules: Vec<&'a str>,
    rule: RuleContext<'a>,
    parts: usize,
    /// Those of the bodies that calls share, which do not make their callers larger.
    shared_parts: usize,
    depth: usize,
    deepest: usize,
}

/// The checked protocol, unless one of the problems is an error.
pub fn check(
    written: &ast::Protocol,
    constants: &[(String, String)],
    sources: &Sources,
    budget: &Budget,
) -> (Option<Protocol>, Vec<Problem>) {
    let checked = |bag_form| {
        let mut checker = Checker::new(
            Protocol::named(written.name.text.to_string()),
            bag_form,
            sources,
            budget,
        );
        checker.is_translated = sources.is_translated(written.name.span);
        checker.constants = if checker.is_translated {
            &[]
        } else {
            constants
        };
        checker.declarations(written);
        checker.declare_step_invariants(&written.items);
        checker.declare_covers_and_assumptions(&written.items);
        checker.items(&written.items);
        checker.finish_starts();
        checker.add_fault_sets();
        checker.check_property_names(written);
        let is_valid = !checker.problems.iter().any(Problem::is_error);
        if is_valid {
            checker.protocol.drop_needless_orders();
            checker.protocol.measure();
        }
        let has_other_form =
            checker.needs_counted_form || checker.protocol.has_bags() || checker.heap.is_some();
        (
            is_valid.then_some(checker.protocol),
            checker.problems,
            has_other_form,
        )
    };
    let (mut protocol, problems, has_other_form) = checked(BagForm::Sorted);
    if let Some(protocol) = protocol.as_mut().filter(|_| has_other_form) {
        protocol.with_counted_bags = checked(BagForm::Counted).0.map(Arc::new);
    }
    (protocol, problems)
}

/// A name as a message shows it.
fn shown(name: &str) -> String {
    format!("`{}`", excerpt(&crate::syntax::protocol::quote(name)))
}

impl<'a> Checker<'a> {
    fn new(
        protocol: Protocol,
        bag_form: BagForm,
        sources: &'a Sources,
        budget: &'a Budget,
    ) -> Self {
        Checker {
            protocol,
            sources,
            budget,
            problems: Vec::new(),
            abbreviations: FxHashMap::default(),
            broken: FxHashSet::default(),
            locals: Vec::new(),
            expanding: Vec::new(),
            rules: Vec::new(),
            assumptions: Vec::new(),
            step_invariants: Vec::new(),
            has_starts: false,
            needs_counted_form: false,
            heap: None,
            constants: &[],
            types: FxHashMap::default(),
            pending_types: FxHashMap::default(),
            defining: Vec::new(),
            bag_form,
            is_translated: false,
            site: Site::Declaration,
            fault_sets: Vec::new(),
            asked_rules: Vec::new(),
            routines: FxHashMap::default(),
            routine_sizes: FxHashMap::default(),
            calls: Default::default(),
            computed_initial: None,
            rule: RuleContext::default(),
            parts: 0,
            shared_parts: 0,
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
            _ if self.parts + self.shared_parts > MAX_PARTS => {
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

    /// A value that `check` gives, under a name that is yet to come into scope.
    fn local(
        &mut self,
        name: &'a str,
        check: impl FnOnce(&mut Self) -> Checked<Typed>,
    ) -> Checked<Local<'a>> {
        let (parts, outer_deepest) = (self.parts, std::mem::replace(&mut self.deepest, self.depth));
        let value = check(self)?;
        let parts = (self.parts - parts).max(1);
        let depth = (self.deepest - self.depth).max(1);
        self.deepest = self.deepest.max(outer_deepest);
        Ok(Local {
            name,
            value,
            location: None,
            parts,
            depth,
        })
    }

    /// Some text as a message shows it.
    fn quoted(&self, span: Span) -> String {
        let text = format!(
            "`{}`",
            excerpt(&invariant::on_one_line(self.sources.text(span)))
        );
        if self.is_translated {
            text + &self.on_line(span)
        } else {
            text
        }
    }

    fn on_line(&self, span: Span) -> String {
        format!(" on line {}", self.sources.line_of(span))
    }

    fn items(&mut self, items: &'a [Item]) {
        // Another tool's routine is checked by its calls, whose arguments may be narrower than its parameters.
        let is_translated = self.is_translated;
        let (late, early): (Vec<_>, Vec<_>) = items
            .iter()
            .partition(|item| is_translated && matches!(item, Item::Routine(_)));
        let mut of_rules = call::Calls::default();
        for item in early.into_iter().chain(late) {
            let is_checked = matches!(item, Item::Routine(routine) if is_translated && self.routine_sizes.contains_key(&*routine.name.text));
            if is_checked || self.problems.len() >= MAX_PROBLEMS {
                continue;
            }
            let is_rule = matches!(item, Item::Rule(_));
            self.calls = if is_rule {
                std::mem::take(&mut of_rules)
            } else {
                Default::default()
            };
            self.locals.clear();
            self.rule = RuleContext::default();
            self.item(item).ok();
            if is_rule {
                of_rules = std::mem::take(&mut self.calls);
            }
        }
    }

    fn item(&mut self, item: &'a Item) -> Checked<()> {
        self.site = match item {
            Item::Rule(_) => Site::Rule,
            Item::Bad { name, .. } => Site::BadSet(&name.text),
            Item::Let(_) | Item::Routine(_) => Site::Abbreviation,
            Item::Start(_) => Site::Start,
            Item::Live { .. } | Item::AlwaysPossibly { .. } | Item::Cover { .. } => Site::Property,
            Item::Constraint(_) => Site::Step,
            _ => Site::Declaration,
        };
        match item {
            Item::Type { .. } | Item::OrderedType { .. } | Item::Strict => {}
            Item::Live {
                name,
                parameters,
                claim,
            } => self.property(name, parameters, claim)?,
            Item::AlwaysPossibly {
                name,
                parameters,
                goal,
            } => self.possibility((name, PossibilityKind::Always), parameters, goal)?,
            Item::Cover { name, goal } => {
                self.possibility((name, PossibilityKind::Cover), &[], goal)?
            }
            Item::Assume(condition) => self.assumption(condition)?,
            Item::Constraint(condition) => {
                let condition = Expr::surely(self.condition(condition)?);
                self.protocol.constraints.push(condition);
            }
            Item::Size { name, value } => self.usual_size(name, value)?,
            Item::Routine(routine) => self.try_out_routine(routine)?,
            Item::Start(start) => {
                self.rule.reading = rule::Reading::After;
                let start = self.rule(start)?;
                self.protocol.starts.push(start);
            }
            Item::Shared(variable) => self.initial_value(None, variable)?,
            Item::Process {
                name, variables, ..
            } => {
                let role = self.protocol.role_named(&name.text).ok_or(Reported)?;
                for variable in variables {
                    self.initial_value(Some(role), variable).ok();
                }
            }
            Item::Rule(rule) => {
                let rule = self.rule(rule)?;
                self.protocol.rules.push(rule);
            }
            Item::Init(condition) => {
                let condition = self.condition(condition)?;
                self.protocol.init.push(condition);
            }
            Item::Bad {
                name, condition, ..
            } if self.add_step_invariant(&name.text, condition)? => {}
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
