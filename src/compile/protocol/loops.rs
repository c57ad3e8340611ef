//! `while` and `for`.

use super::binder::{Domain, Repeats};
use super::fault::OUT_OF_RANGE;
use super::invariant::on_one_line;
use super::{Checked, Checker, Site};
use crate::budget::with_stack;
use crate::protocol::{
    CollectionKind, DataType, Expr, Statement, Type, Value, VariableId, WrittenLoop,
};
use crate::syntax::excerpt;
use crate::syntax::protocol::ast;
use itertools::Itertools;

/// How often the body of a `while` may run in one step.
const MAX_ROUNDS: Value = 1000;

/// What decides the order of a loop's rounds.
enum Order {
    /// The values of its own variable.
    Own,
    /// Those of the types that the items of a bag are sorted by.
    Keys(Vec<Type>),
    /// The same for a bag that the rule has changed, and that is sorted only when the step ends.
    Unsorted(Vec<Type>),
}

impl<'a> Checker<'a> {
    pub(super) fn repeated(
        &mut self,
        written: &'a ast::Expr,
        body: &'a [ast::Statement],
        block: &mut Vec<Statement>,
    ) -> Checked<()> {
        if !self.runs_in_order() {
            return self.fail(
                "`while` can stand only in `do`",
                written.span,
                "this could never change",
                "put the loop in `do { … }`",
            );
        }
        self.rule.loop_depth += 1;
        let (condition, body) = (self.condition(written), self.block(body));
        self.rule.loop_depth -= 1;
        let condition = Expr::and([self.rule.exit.is_not_taken(), condition?]);
        let ty = Type::range(1, MAX_ROUNDS);
        block.push(Statement::repeating(
            self.protocol.new_slot(None, ty),
            ty,
            condition.clone(),
            body,
        ));
        let fault = self.error(
            OUT_OF_RANGE,
            format!(
                "go round more than {MAX_ROUNDS} times while {}",
                self.quoted(written.span)
            ),
        );
        block.extend(Statement::require(Expr::negation(condition), fault));
        Ok(())
    }

    /// A loop for each variable, the first outermost. Each has an order, until
    /// [`crate::protocol::Protocol::drop_needless_orders`] finds that it needs none.
    pub(super) fn loops(
        &mut self,
        variables: &'a [ast::Parameter],
        body: &'a [ast::Statement],
    ) -> Checked<Vec<Statement>> {
        let Some((variable, inner)) = variables.split_first() else {
            return Ok(self.block(body));
        };
        self.grow(1, 1, variable.name.span)?;
        let mut block = Vec::new();
        let (domain, order) = self.loop_domain(variable, &mut block)?;
        let binder = self.bind(variable, domain, Repeats::Matter)?;
        self.check_finite(&binder, variable.domain.span)
            .inspect_err(|_| _ = self.locals.pop())?;
        let head = on_one_line(
            self.sources
                .text(variable.name.span.to(variable.domain.span)),
        );
        let written = WrittenLoop {
            head: format!(
                "`for {}`{}",
                excerpt(&head),
                self.on_line(variable.name.span)
            ),
            first_private: VariableId::new(self.protocol.variables.len()),
            exit: (body.iter().any(ast::Statement::may_return)).then(|| self.rule.exit.variables()),
        };
        let outer_loops = self.rule.simultaneous_loops.len();
        if !self.runs_in_order() {
            let slots = binder.indices.slots();
            self.rule.simultaneous_loops.push((&variable.name, slots));
        }
        self.rule.loop_depth += 1;
        self.depth += 1;
        let body = with_stack(|| self.loops(inner, body));
        self.depth -= 1;
        self.rule.loop_depth -= 1;
        self.rule.simultaneous_loops.truncate(outer_loops);
        self.locals.pop();

        // No caller has said whether the bags of such a routine have been changed.
        let is_uncalled = self.is_translated && self.site == Site::Abbreviation;
        let mut body = Statement::branching(binder.condition, body?, Vec::new());
        for (slot, ty) in binder.indices.0.into_iter().rev() {
            if written.exit.is_some() {
                body = self.rule.exit.unless_taken(body);
            }
            let exposes = match &order {
                Order::Own => vec![ty],
                Order::Keys(keys) => keys.clone(),
                // Its order may be that of any loop that has added to it.
                Order::Unsorted(keys)
                    if is_uncalled
                        || self
                            .protocol
                            .writes_commute(slot, &body, written.first_private) =>
                {
                    let all = self.protocol.slots.iter().map(|slot| slot.ty);
                    all.chain(keys.iter().copied()).unique().collect()
                }
                Order::Unsorted(_) => {
                    return self.fail(
                        "the order of this loop matters",
                        variable.domain.span,
                        "the rule may have changed this bag",
                        "a bag has no order; range over it before the rule changes it",
                    );
                }
            };
            self.protocol.slots[slot.index()].written_loop = Some(written.clone());
            body = vec![Statement::For {
                slot,
                ty,
                body,
                exposes,
            }];
        }
        block.extend(body);
        Ok(block)
    }

    /// A collection that the loop's own statements may change is copied first.
    fn loop_domain(
        &mut self,
        variable: &'a ast::Parameter,
        block: &mut Vec<Statement>,
    ) -> Checked<(Domain, Order)> {
        let mut collection = match self.domain(variable, Some(block))? {
            Domain::Members(collection) => collection,
            fixed @ (Domain::Type(_) | Domain::Numbers(..)) => return Ok((fixed, Order::Own)),
        };
        let is_changing = self.reads_new(&collection);
        let order = match collection.ty() {
            Some(DataType::Interned(CollectionKind::Set | CollectionKind::Bag, item, _)) => {
                Order::Keys(item.keys.clone())
            }
            Some(DataType::Bag(_, item, _)) if is_changing => Order::Unsorted(item.keys.clone()),
            Some(DataType::Bag(_, item, _)) => Order::Keys(item.keys.clone()),
            _ => Order::Own,
        };
        if is_changing {
            collection = self.frozen(&variable.name.text, collection, block);
        }
        Ok((Domain::Members(collection), order))
    }
}
