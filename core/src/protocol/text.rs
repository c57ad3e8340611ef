//! One walk through all the text of some conditions and rules. It reads each routine once, however
//! many of them call it, so it takes time in proportion to [`Protocol::size`].

use super::{Expr, ExprRef, Protocol, Rule, Statement};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    Expr(&'a Expr),
    Statement(&'a Statement),
}

pub(super) fn for_each_part<'a>(
    conditions: impl IntoIterator<Item = &'a ExprRef>,
    rules: impl IntoIterator<Item = &'a Rule>,
    mut visit: impl FnMut(Part<'a>),
) {
    let of_expr = |expr: &'a ExprRef| Part::Expr(expr);
    let of_block = |block: &'a [Statement]| block.iter().map(Part::Statement);
    let (mut pending, mut called) = (
        Vec::from_iter(conditions.into_iter().map(of_expr)),
        FxHashSet::default(),
    );
    for rule in rules {
        let definitions = rule.parameters.iter().flat_map(|each| &each.definition);
        pending.extend(definitions.chain([&rule.guard]).map(of_expr));
        pending.extend(of_block(&rule.body));
    }
    while let Some(part) = pending.pop() {
        visit(part);
        match part {
            Part::Expr(Expr::CanRun(body)) => pending.extend(of_block(body)),
            Part::Expr(Expr::Block(body, value)) => {
                pending.extend(of_block(body).chain([of_expr(value)]))
            }
            Part::Expr(expr) => expr.for_each_operand(|operand| pending.push(of_expr(operand))),
            Part::Statement(statement) => {
                pending.extend(statement.operands().map(of_expr));
                pending.extend(statement.blocks().into_iter().flat_map(of_block));
                if let Statement::Call { routine, .. } = statement
                    && called.insert(routine.id())
                {
                    pending.extend(of_block(&routine.body));
                }
            }
        }
    }
}

impl Protocol {
    /// Works out [`Protocol::size`].
    pub fn measure(&mut self) {
        let mut size = 0;
        for_each_part(
            self.bad.iter().map(|set| &set.condition),
            &self.rules,
            |_| size += 1,
        );
        self.size = size;
    }
}
