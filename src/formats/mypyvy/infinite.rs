//! Which sorts of a model may have to be infinite.
//!
//! mypyvy's sorts can be. A proof by lemmas holds for those too, but runs are sought only in finite instances. That
//! misses none where the formulas are *stratified*: no chain of functions, and of `exists` under `forall`, leads from
//! a sort back to itself (Ge and de Moura, 2009).

use crate::budget::with_stack;
use crate::protocol::{Expr, Protocol, RoleId, Statement};
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

/// An edge says that each member of one sort may call for a new member of another.
type SortGraph = DiGraphMap<RoleId, ()>;

/// Whether a formula is asked to be true, to be false, or either.
#[derive(Clone, Copy, PartialEq)]
enum Polarity {
    Positive,
    Negative,
    Both,
}

/// `universal` has the sorts of the enclosing `forall`s.
fn add_edges(expr: &Expr, polarity: Polarity, universal: &[RoleId], graph: &mut SortGraph) {
    let mut universal = universal.to_vec();
    if let Expr::AtLeast { ty, .. } = expr
        && let Some(role) = ty.role()
    {
        if polarity != Polarity::Negative {
            graph.extend(universal.iter().map(|&outer| (outer, role)));
        }
        universal.extend((polarity != Polarity::Positive).then_some(role));
    }
    let inner = match (expr, polarity) {
        (Expr::Not(_), Polarity::Positive) => Polarity::Negative,
        (Expr::Not(_), Polarity::Negative) => Polarity::Positive,
        (Expr::And(_) | Expr::Or(_) | Expr::AtLeast { .. }, _) => polarity,
        _ => Polarity::Both,
    };
    expr.for_each_operand(|operand| with_stack(|| add_edges(operand, inner, &universal, graph)));
}

/// The sorts that lie on a cycle, in their order.
pub fn sorts_that_may_be_infinite(protocol: &Protocol) -> Vec<RoleId> {
    let mut graph = SortGraph::new();
    for variable in &protocol.variables {
        let arguments = variable.dimensions().filter_map(|ty| ty.role());
        graph.extend(itertools::iproduct!(arguments, variable.ty.role()));
    }
    let guards = protocol.rules.iter().map(|rule| &rule.guard);
    for demand in protocol.init.iter().chain(guards) {
        add_edges(demand, Polarity::Positive, &[], &mut graph);
    }
    // A property is both assumed and denied.
    for condition in protocol.bad.iter().map(|set| &set.condition) {
        add_edges(condition, Polarity::Positive, &[], &mut graph);
        add_edges(condition, Polarity::Negative, &[], &mut graph);
    }
    for value in (protocol.rules.iter()).flat_map(|rule| Statement::expressions(&rule.body)) {
        add_edges(value, Polarity::Both, &[], &mut graph);
    }
    let is_cycle = |sorts: &Vec<RoleId>| sorts.len() > 1 || graph.contains_edge(sorts[0], sorts[0]);
    let mut sorts = Vec::from_iter(tarjan_scc(&graph).into_iter().filter(is_cycle).flatten());
    sorts.sort();
    sorts
}
