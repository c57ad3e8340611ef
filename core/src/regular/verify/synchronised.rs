//! The paper's Theorem 6: (S1) for a pushdown pattern, on one stack.
//!
//! Checking a step v → w needs two copies of the pattern, one on v and one on w, and two stacks are
//! undecidable. But if the stack's height depends only on the length of the word, the copies push
//! and pop at the same moments, and one stack of pairs serves both.

use super::simulation::broken_step;
use super::{Failure, Shortest};
use crate::automata::{
    Dfa, Edge, Flow, Letter, Machine, Pair, Pushdown, Side, StackOp, StackSymbol, StateId,
    shortest_balanced,
};
use crate::budget::{Budget, Limited};
use crate::model::{Action, ActionId, System};
use rustc_hash::FxHashMap;

/// A shortest step v → w with images v′ and w′, found on one stack, where v′ → w′ is missing.
pub fn synchronised(
    system: &System,
    pushdown: &Pushdown,
    below: usize,
    budget: &Budget,
) -> Limited<Option<Failure>> {
    let mut rising: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (from, op, edge) in pushdown
        .all_moves()
        .filter(|(_, op, _)| !matches!(op, StackOp::Pop(_)))
    {
        rising
            .entry((from, edge.label.input))
            .or_default()
            .push((op, edge));
    }
    Shortest::step(system, below, |id: ActionId, action, _| {
        let product = Synchronised {
            pushdown,
            rising: &rising,
            action,
            configs: &system.configs,
        };
        Ok(shortest_balanced(&product, budget)?.map(|labels| broken_step(id, labels, true)))
    })
}

/// Two copies of the pattern on one stack of pairs, with the action and its complement.
struct Synchronised<'a> {
    pushdown: &'a Pushdown,
    /// The moves that do not pop, by state and input letter.
    rising: &'a FxHashMap<(StateId, Letter), Vec<(StackOp, Edge)>>,
    action: &'a Action,
    configs: &'a Dfa,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Product {
    step: StateId,
    copies: [StateId; 2],
    images_in_configs: [StateId; 2],
    matching: Option<StateId>,
}

impl Synchronised<'_> {
    fn advance(
        &self,
        state: Product,
        step: Edge,
        [source, target]: [Edge; 2],
    ) -> Option<((Pair, Pair), Product)> {
        let image = Pair::new(source.label.output, target.label.output);
        let inside = |side: Side| {
            self.configs.next(
                Some(state.images_in_configs[side as usize]),
                Pair::same(image.on(side)),
            )
        };
        let next = Product {
            step: step.to,
            copies: [source.to, target.to],
            images_in_configs: [inside(Side::Input)?, inside(Side::Output)?],
            matching: self.action.next(state.matching, image),
        };
        Some(((step.label, image), next))
    }
}

impl Machine for Synchronised<'_> {
    type State = Product;
    type Symbol = (StackSymbol, StackSymbol);
    type Label = (Pair, Pair);

    fn starts(&self) -> Vec<Product> {
        let Some((step, config)) = self.action.start().zip(self.configs.start()) else {
            return Vec::new();
        };
        let product = |copies| Product {
            step,
            copies,
            images_in_configs: [config; 2],
            matching: Some(step),
        };
        let starts = &self.pushdown.starts;
        starts
            .iter()
            .flat_map(|&p| starts.iter().map(move |&q| product([p, q])))
            .collect()
    }

    fn is_goal(&self, state: Product) -> bool {
        self.action.is_accepting(state.step)
            && state
                .copies
                .iter()
                .all(|copy| self.pushdown.accepting[copy.index()])
            && state
                .images_in_configs
                .iter()
                .all(|&image| self.configs.is_accepting(image))
            && !self.action.is_final(state.matching)
    }

    fn moves(
        &self,
        state: Product,
        popping: Option<Self::Symbol>,
        emit: &mut dyn FnMut(Self::Label, Option<Self::Symbol>, Product) -> Flow,
    ) -> Flow {
        let [p, q] = state.copies;
        let mut go = |step, symbol, edges| {
            self.advance(state, step, edges)
                .map_or(Ok(()), |(label, next)| emit(label, symbol, next))
        };
        if let Some((first, second)) = popping {
            for &(_, source) in self.pushdown.moves_doing(p, StackOp::Pop(first)) {
                for &(_, target) in self.pushdown.moves_doing(q, StackOp::Pop(second)) {
                    for &step in self.action.edges_labelled(
                        state.step,
                        Pair::new(source.label.input, target.label.input),
                    ) {
                        go(step, None, [source, target])?;
                    }
                }
            }
            return Ok(());
        }
        let rising = |copy, input| self.rising.get(&(copy, input)).into_iter().flatten();
        for &step in self.action.edges(state.step) {
            for &(first, source) in rising(p, step.label.input) {
                for &(second, target) in rising(q, step.label.output) {
                    match (first, second) {
                        (StackOp::Skip, StackOp::Skip) => go(step, None, [source, target])?,
                        (StackOp::Push(a), StackOp::Push(b)) => {
                            go(step, Some((a, b)), [source, target])?
                        }
                        _ => {}
                    }
                }
            }
        }
        Ok(())
    }
}
