//! What can be told of each node without evaluating it.

use super::*;
use regsym_core::budget::{Budget, Limited};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    #[default]
    Constant,
    State,
    Action,
    Temporal,
}

/// What evaluation asks about.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Traits {
    pub level: Level,
    /// A set that may be large, and whose members can be recognised without listing them.
    pub is_implicit: bool,
    pub may_be_infinite: bool,
    /// A function that is applied without being built.
    pub is_pointwise: bool,
}

#[derive(Clone, Default, PartialEq)]
pub struct Facts {
    pub free: Slots,
    /// A guess, in evaluations of a simple node.
    pub cost: u32,
}

/// What a loop is guessed to multiply the cost of its body by, and what building a value adds.
const LOOP_FACTOR: u32 = 4;
const BUILDING_COST: u32 = 8;
const CALL_COST: u32 = 64;

impl Program {
    /// Fills in `traits` and `facts`. A routine's are a least fixed point.
    pub fn analyse(&mut self, budget: &Budget) -> Limited<()> {
        self.traits = vec![Traits::default(); self.nodes.len()];
        self.facts = vec![Facts::default(); self.nodes.len()];
        let of_routines = |program: &Program| {
            let bodies = program.routines.iter().map(|routine| routine.body);
            Vec::from_iter(
                bodies.map(|body| (program.level(body), program.free_slots(body).to_vec())),
            )
        };
        loop {
            let (before, mut slots) = (of_routines(self), 0);
            for node in (0..self.nodes.len() as u32).map(NodeId) {
                let facts = self.facts_of(node);
                slots += facts.free.len();
                budget.spend(1 + facts.free.len())?;
                budget.fits(slots * size_of::<Slot>())?;
                self.traits[node.0 as usize] = self.traits_of(node, &facts.free);
                self.facts[node.0 as usize] = facts;
            }
            if of_routines(self) == before {
                return Ok(());
            }
        }
    }

    fn facts_of(&self, node: NodeId) -> Facts {
        let (mut free, mut cost) = (Slots::new(), 1u32);
        let mut take = |child: NodeId, bound: &[Slot], factor: u32| {
            let facts = &self.facts[child.0 as usize];
            free.extend(
                facts
                    .free
                    .iter()
                    .copied()
                    .filter(|slot| !bound.contains(slot)),
            );
            cost = cost.saturating_add(facts.cost.saturating_mul(factor));
        };
        match &self[node] {
            Node::Loop {
                slot, set, body, ..
            } => {
                take(*set, &[], 1);
                take(*body, &[*slot], LOOP_FACTOR);
            }
            Node::Fold {
                done,
                item,
                start,
                sequence,
                step,
            } => {
                [*start, *sequence]
                    .into_iter()
                    .for_each(|child| take(child, &[], 1));
                take(*step, &[*done, *item], LOOP_FACTOR);
            }
            Node::Except {
                function,
                path,
                old,
                value,
            } => {
                path.iter()
                    .chain([function])
                    .for_each(|&child| take(child, &[], 1));
                take(*value, &[*old], 1);
            }
            Node::Call { routine, arguments } => {
                arguments.iter().for_each(|&child| take(child, &[], 1));
                let routine = self.routine(*routine);
                take(routine.body, &routine.parameters, 0);
            }
            Node::Enabled { hidden, action } | Node::Composed { hidden, action } => {
                take(*action, hidden, 2)
            }
            Node::Slot(slot) => free.push(*slot),
            Node::Unchanged(pairs) | Node::Changed(pairs) => {
                free.extend(pairs.iter().flat_map(|pair| [pair.unprimed, pair.primed]));
            }
            // It is paid for once, however often it is used.
            Node::Lazy {
                slot: Some(_),
                body,
            } => take(*body, &[], 0),
            Node::Let { lazy, body } => {
                take(*body, &[], 1);
                let kept = lazy.iter().flat_map(|&lazy| self[lazy].children());
                cost = kept.fold(cost, |cost, kept| {
                    cost.saturating_add(self.facts[kept.0 as usize].cost)
                });
            }
            other => other
                .children()
                .into_iter()
                .for_each(|child| take(child, &[], 1)),
        }
        free.sort_unstable();
        free.dedup();
        Facts {
            free,
            cost: cost.saturating_add(self.own_cost(node)),
        }
    }

    fn own_cost(&self, node: NodeId) -> u32 {
        use Binary::*;
        match self[node] {
            Node::Call { .. } | Node::Unary(Unary::Powerset | Unary::Permutations, _) => CALL_COST,
            Node::Binary(FunctionSet, ..) | Node::List(List::Product | List::RecordSet(_), _) => {
                CALL_COST
            }
            Node::Unary(Unary::BigUnion, _) | Node::Binary(Subset | Merge | Range, ..) => {
                2 * BUILDING_COST
            }
            Node::Binary(Union | Intersection | Difference, ..) => 2 * BUILDING_COST,
            Node::Loop { .. } | Node::Fold { .. } | Node::Except { .. } => BUILDING_COST,
            Node::Binary(Append | Concatenate | Maplet, ..) | Node::Unary(Unary::Tail, _) => {
                BUILDING_COST
            }
            Node::List(List::Set | List::Tuple | List::Record(_) | List::SubSeq, _) => {
                BUILDING_COST
            }
            _ => 0,
        }
    }

    fn traits_of(&self, node: NodeId, free: &[Slot]) -> Traits {
        let level_of = |slot: &Slot| match self.slot(*slot).kind {
            SlotKind::Variable => Level::State,
            SlotKind::PrimedVariable => Level::Action,
            SlotKind::Bound | SlotKind::Lazy => Level::Constant,
        };
        let children = self.successors(node);
        let is_temporal = matches!(
            self[node],
            Node::Always(_) | Node::Eventually(_) | Node::Fair { .. }
        ) || children
            .iter()
            .any(|&child| self.level(child) == Level::Temporal);
        let level = if is_temporal {
            Some(Level::Temporal)
        } else {
            free.iter().map(level_of).max()
        };
        let joined = |parts: &[NodeId]| {
            parts
                .iter()
                .map(|&part| self.traits(part))
                .fold(Traits::default(), |all, one| Traits {
                    is_implicit: all.is_implicit || one.is_implicit,
                    may_be_infinite: all.may_be_infinite || one.may_be_infinite,
                    is_pointwise: all.is_pointwise || one.is_pointwise,
                    ..all
                })
        };
        let implicit = |may_be_infinite| Traits {
            is_implicit: true,
            may_be_infinite,
            ..Traits::default()
        };
        let traits = match self[node] {
            Node::Infinite(_) | Node::Unary(Unary::Sequences, _) => implicit(true),
            Node::Binary(Binary::Range, ..) => implicit(false),
            Node::Unary(Unary::Powerset, _)
            | Node::Binary(Binary::FunctionSet, ..)
            | Node::List(List::Product | List::RecordSet(_), _) => {
                implicit(joined(&children).may_be_infinite)
            }
            Node::Binary(Binary::Intersection, one, other) => Traits {
                may_be_infinite: self.traits(one).may_be_infinite
                    && self.traits(other).may_be_infinite,
                ..joined(&children)
            },
            Node::Binary(Binary::Difference, first, _)
            | Node::Loop {
                kind: Loop::Filter,
                set: first,
                ..
            } => self.traits(first),
            Node::Unary(Unary::BigUnion, sets) => match &self[self.peeled(sets)] {
                Node::List(List::Set, members) => joined(members),
                Node::Loop {
                    kind: Loop::Map,
                    body,
                    ..
                } => self.traits(*body),
                _ => Traits::default(),
            },
            Node::Loop {
                kind: kind @ (Loop::Function | Loop::DefinedFunction),
                set,
                ..
            } => Traits {
                is_pointwise: kind == Loop::DefinedFunction || self.traits(set).may_be_infinite,
                ..Traits::default()
            },
            Node::If {
                then, otherwise, ..
            } => joined(&[then, otherwise]),
            Node::Binary(Binary::Union, ..)
            | Node::Lazy { .. }
            | Node::Let { .. }
            | Node::Cached { .. }
            | Node::Deep(_) => joined(&children),
            _ => Traits::default(),
        };
        Traits {
            level: level.unwrap_or_default(),
            ..traits
        }
    }
}
